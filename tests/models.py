"""Models for tests, trained on a simulated person once in each process."""

import warnings
from functools import cache

import numpy as np
from scipy import signal

import edgebci
from edgebci.electrodes.channels import MOTOR_8
from edgebci.simulation import Person, simulate
from edgebci.training import CLASSIFIERS, METHODS

HANDS = {"left": "left", "right": "right"}
EVERY_KIND = [*METHODS, *(f"csp+{name}" for name in CLASSIFIERS if name != "lda")]
"""From the product's own lists, so that a new method or classifier is covered by itself."""


@cache
def run(session=0, channels=MOTOR_8, rate=250, trials=12, seed=0):
    return simulate(Person(channels, rate, seed=seed, session=session), trials)


def train_kind(kind, recordings, classes, channels, **options):
    """Feedback takes the first four channels for the forehead, which exercises its arithmetic all the same."""
    method, _, classifier = kind.partition("+")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", edgebci.EdgeBCIWarning)
        channels = channels[:4] if method == "alpha" else channels
        return edgebci.train(recordings, classes, channels, method, classifier=classifier or None, folds=0, **options)


@cache
def gestures(session=0, channels=MOTOR_8, rate=250, classes=("blink", "clench")):
    return simulate(Person(channels, rate, session=session), 10, classes)


@cache
def model(kind="auto", channels=MOTOR_8, rate=250, **options):
    if kind == "gesture":
        return train_kind(kind, [gestures(0, channels, rate)], ("blink", "clench"), channels, **options)
    return train_kind(kind, [run(0, channels, rate)], HANDS, channels, **options)


@cache
def validated(format=3):
    """With cross-validation, without which a model trusts its answers little."""
    return edgebci.train(run(0, trials=20), HANDS, format=format)


def samples_for(trained, session=1):
    return run(session).pick(trained.channels).data


def accuracy(trained):
    return trained.info["cross_validation"]["accuracy"]


def shuffled(recording, seed=0):
    cues = [event for event in recording.events if event.label != "rest"]
    labels = np.random.default_rng(seed).permutation([event.label for event in cues])
    events = [event._replace(label=str(label)) for event, label in zip(cues, labels, strict=True)]
    return edgebci.Recording(recording.data, recording.rate, recording.channels, events, kinds=recording.kinds)


def coupled():
    """The cue decides which of two channels drives the other; their power stays the same."""
    base = run(channels=("FC3", "C3", "C4", "CP4"), rate=100, trials=30)
    data = signal.lfilter([1], [1, -0.3], np.random.default_rng(0).normal(0, 10, base.data.shape), axis=0)
    for event in (event for event in base.events if event.label != "rest"):
        source, start = int(event.label == "left"), round(event.onset * 100)
        data[start : start + 400, 1 - source] = data[start - 1 : start + 399, source]
    return base.with_data(data)
