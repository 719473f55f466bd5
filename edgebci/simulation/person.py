"""A simulated person with scalp electrodes, who imagines what they are told to."""

import re
from collections.abc import Sequence

import numpy as np
from scipy import signal

from edgebci.common.arrays import Floats, Samples
from edgebci.electrodes.channels import MOTOR_8
from edgebci.electrodes.positions import position
from edgebci.paradigms.gesture import gesture_in
from edgebci.recordings import Event, Recording
from edgebci.simulation.gestures import Face

# Imagery weakens the rhythms over the part of the motor strip that would move the limb.
_SITES = {"left": "C4", "right": "C3", "feet": "Cz"}
_RHYTHMS = (((9, 12), 9.0), ((17, 24), 4.5))  # mu and beta: band, and microvolts at the source


class _Noise:
    """White noise of unit variance through a filter that keeps its state."""

    def __init__(self, sos: Floats, count: int, seed: Sequence[int]) -> None:
        self.sos, self.state = sos, np.zeros((len(sos), 2, count))
        self.gain = 1 / np.sqrt(np.mean(np.abs(signal.sosfreqz(sos, 4096)[1]) ** 2))
        self.random = np.random.default_rng(seed)

    def next(self, n: int) -> Floats:
        white = self.random.standard_normal((n, self.state.shape[2]))
        shaped, self.state = signal.sosfilt(self.sos, white, axis=0, zi=self.state)
        return np.asarray(shaped * self.gain)


def pink_filter(rate: float) -> Floats:
    """Poles and zeros in turn, half a decade apart, which makes the power fall as 1/f."""
    corners = np.exp(-2 * np.pi * 0.3 * 10 ** (np.arange(6) / 2) / rate)
    return np.asarray(signal.zpk2sos(corners[1::2], corners[::2], 1))


class Person:
    """A 1/f background, mu and beta sources and blinks, mixed by distance, with mains hum and electrode offsets.

    `seed` fixes the person, and `session` the noise. `effect` is the share of a rhythm that imagery removes.
    """

    def __init__(
        self,
        channels: Sequence[str] = MOTOR_8,
        rate: float = 250,
        *,
        seed: int = 0,
        session: int = 0,
        effect: float = 0.5,
        offset: float = 20_000,
    ) -> None:
        anatomy = np.random.default_rng(seed)
        self.channels, self.rate, self.effect = list(channels), rate, effect
        self.intent: str | None = None
        """What the person imagines now: a name that holds left, right or feet. Or a gesture, which they make once:
        blink (a long one), double-blink, clench, brows, glance-left or glance-right. Anything else is rest."""
        known = [position(name) for name in channels]
        places = np.array([position(MOTOR_8[n % 8]) if p is None else p for n, p in enumerate(known)])

        def reach(sources: Floats, width: float) -> Floats:
            return np.asarray(np.exp(-((sources[:, None] - places) ** 2).sum(axis=2) / (2 * width**2)))

        scattered = anatomy.standard_normal((24, 3))
        scattered[:, 2] = np.abs(scattered[:, 2])
        self.background_mix = 7 * reach(scattered / np.linalg.norm(scattered, axis=1, keepdims=True), 0.55)
        sites = np.array([position(site) for site in _SITES.values()]) + anatomy.normal(0, 0.04, (len(_SITES), 3))
        self.rhythm_mix = reach(sites, 0.35)
        self.blink_mix = reach(np.array([[0, 1, -0.2]]), 0.55)[0]
        self.hum, self.offsets = anatomy.uniform(3, 12, len(places)), anatomy.uniform(-offset, offset, len(places))
        self.background = _Noise(pink_filter(rate), 24, [seed, session, 0])
        self.rhythms = [
            (_Noise(signal.butter(2, band, "band", fs=rate, output="sos"), len(_SITES), [seed, session, n]), size)
            for n, (band, size) in enumerate(_RHYTHMS, 1)
        ]
        self.sensors, self.blinks = (np.random.default_rng([seed, session, n]) for n in (3, 4))
        self.face = Face(places, rate, [seed, session, 5])
        self.strength, self.done, self.blink_at = np.ones(len(_SITES)), 0, 2.0

    def _blinks(self, times: Floats) -> Floats:
        wave = np.zeros(len(times))
        while True:
            phase = (times - self.blink_at) / 0.35
            wave += np.where((phase > 0) & (phase < 1), 180 * np.sin(np.pi * phase) ** 2, 0)
            if phase[-1] < 1:
                return wave
            self.blink_at += 1 + self.blinks.exponential(4)

    def next(self, n: int) -> Samples:
        """The next samples, (n, channels), in microvolts."""
        if not n:
            return np.empty((0, len(self.channels)), np.float32)
        times = (self.done + np.arange(n)) / self.rate
        self.done += n
        imagined = "" if gesture_in(self.intent) else self.intent or ""
        target = np.array([1 - self.effect * bool(re.search(name, imagined, re.I)) for name in _SITES])
        strength = target + (self.strength - target) * np.exp(-np.arange(1, n + 1) / (0.25 * self.rate))[:, None]
        self.strength = strength[-1]
        data = self.background.next(n) @ self.background_mix + self.sensors.normal(0, 2, (n, len(self.hum)))
        data += sum(noise.next(n) * size for noise, size in self.rhythms) * strength @ self.rhythm_mix
        gesture, blink_gain = self.face.next(n, self.intent)
        blinks = self._blinks(times) * blink_gain
        data += np.outer(blinks, self.blink_mix) + np.outer(np.sin(2 * np.pi * 50 * times), self.hum)
        return np.asarray(data + gesture + self.offsets, np.float32)


def simulate(person: Person, trials: int = 20, classes: Sequence[str] = ("left", "right")) -> Recording:
    """A cued run with `trials` of each class: 4 s of imagery, each after 4 s of rest."""
    order = np.random.default_rng(person.sensors.integers(1 << 32)).permutation(list(classes) * trials)
    length, pieces, events = round(4 * person.rate), [], []
    for n, label in enumerate([part for cue in order for part in ("rest", str(cue))] + ["rest"]):
        person.intent = label
        pieces.append(person.next(length))
        events.append(Event(n * length / person.rate, length / person.rate, label))
    recording = Recording(np.concatenate(pieces), person.rate, person.channels, events)
    recording.is_simulated, recording.format = True, "simulation"
    return recording
