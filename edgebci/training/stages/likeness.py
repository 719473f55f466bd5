"""Fits what a person's signal is like: the pattern of its covariance over the channels, and its roughness.
docs/methods.md has the recipe."""

from dataclasses import replace

import numpy as np
from scipy import signal

from edgebci._core import LIMITS, Decoder
from edgebci.common.arrays import Floats
from edgebci.model import Model
from edgebci.table import parts
from edgebci.table.container import encode
from edgebci.table.guards import unpacked
from edgebci.training.data.filters import MOTOR, band_filter
from edgebci.training.data.linalg import mean_power
from edgebci.training.data.split import MOST_INVALID, Split
from edgebci.training.methods import Fit
from edgebci.training.stages.stage import Stage
from edgebci.training.stages.task import has_room

# Chosen on half of PhysioNet's people.
MEMORY = 5  # seconds in the running covariance
_FLOOR = 0.005  # of the mean power, added to each channel's, so that the faintest patterns do not count
_PER_CHANNEL, _OVER_OWN = 0.175, 1.85
"""The limit of the distance is the geometric mean of two guesses: so much for each channel, and so many times the 95th
percentile in training."""
_LEAST_LIMIT = 1.2
_KEEP = 0.9  # of the limit, under which the signal is like the training again
# Set by hand.
LEAST_SECONDS = 10
_ENOUGH_SECONDS = 120  # a shorter signal shows too little of how it varies, so its limit is widened
_ORDER, _ROWS_A_SECOND = 2, 40  # of the band filter; a covariance needs no more rows than this
_NEVER = 1e9
_LEAST_ROOM = 0.1  # of white noise's roughness: a person who is nearer to it than this cannot be told from it so


def _updates(split: Split, likeness: parts.Likeness) -> Floats:
    """What the core has found after each update on valid signal that may be seen, as `probe_likeness` gives it."""
    settings, found = split.settings, []
    table = settings.table(
        [settings.log_power({(0, 0): np.eye(len(settings.names))[:1]})],
        parts.Linear(np.zeros((2, 1)), np.zeros(2)),
        ["a", "b"],
    )
    table.put(likeness)
    model, length = Model(encode(table)), likeness.hops * settings.hop
    for run, held, lost in zip(split.data.runs, split.held, split.data.invalid, strict=True):
        decoder = Decoder(model, run.rail)
        before, is_out = decoder.probe_likeness(), held | lost
        for start in range(0, run.n_samples - length + 1, length):
            decoder.scan(run.part(start, start + length))
            now = decoder.probe_likeness()
            if (now != before).any() and is_out[start : start + length].mean() < MOST_INVALID:
                found.append(now)
            before = now
    return np.array(found, float).reshape(-1, 2 + len(settings.channels) * (len(settings.channels) + 1) // 2)


def _reference(covariances: Floats) -> Floats:
    """Tyler's mean: that of the covariances once each is scaled to it, as the core scales them. Its mean power is 1."""
    reference = covariances.mean(axis=0)
    for _ in range(5):
        sizes = np.einsum("nij,ij->n", covariances, np.linalg.inv(reference))
        reference = np.einsum("nij,n->ij", covariances, 1 / sizes)
    return np.asarray(reference / mean_power(reference))


def _noise_roughness(sos: Floats) -> float:
    """That of white noise behind this filter."""
    angles, response = signal.sosfreqz(sos)
    return float(np.average(2 - 2 * np.cos(angles), weights=np.abs(response) ** 2))


def make_likeness(split: Split, table: parts.Table) -> parts.Likeness | None:
    """None if the table cannot have one, or with too many channels, too low a rate or too little valid signal."""
    settings, count = split.settings, len(split.settings.channels)
    if split.options.format < 3 or "likeness" not in settings.paradigm.stages or not has_room(table):
        return None
    if count > LIMITS["likeness_channels"] or settings.branch_rate <= 2 * MOTOR[1]:
        return None
    sos, identity = band_filter(MOTOR, settings.branch_rate, _ORDER), np.eye(count)
    stride, hops = max(int(settings.branch_rate / _ROWS_A_SECOND), 1), max(round(settings.rate / settings.hop), 1)
    terms = 1, _FLOOR / count, 0, _NEVER, _NEVER, 0, _NEVER
    likeness = parts.Likeness(identity, np.array([sos] * count), stride, hops, *terms, identity, identity)
    seconds = hops * settings.hop / settings.rate
    if len(singles := _updates(split, likeness)) * seconds < LEAST_SECONDS:
        return None
    likeness = replace(likeness, share=min(seconds / MEMORY, 1), usual_roughness=singles[:, 1].mean())
    likeness = likeness.with_reference(_reference(unpacked(singles[:, 2:], count)))
    distance, roughness = np.percentile(_updates(split, likeness)[:, :2], 95, axis=0)
    limit = max(_LEAST_LIMIT**2, _PER_CHANNEL * count * _OVER_OWN * np.sqrt(max(distance, 0)))
    if old := table.find(parts.Likeness):  # when adapting: its limit knows more of how this person's signal varies
        limit = max(limit, old.enter)
    else:
        limit *= max(_ENOUGH_SECONDS / (len(singles) * seconds), 1) ** 0.5
    noise = _noise_roughness(sos)
    room = noise - likeness.usual_roughness - roughness
    most = roughness + room * 2 / 3 if room > _LEAST_ROOM * noise else _NEVER
    return replace(likeness, enter=limit, keep=_KEEP**2 * limit, most_roughness=most)


def fit_likeness(split: Split, fitted: Fit, table: parts.Table) -> None:
    if likeness := make_likeness(split, table):
        table.put(likeness)


STAGE = Stage("likeness", fit_likeness)
