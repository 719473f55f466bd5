"""What a simulated person's eyes and muscles add to the signal when they are asked for a gesture."""

import re

import numpy as np
from scipy import signal

from edgebci.common.arrays import Floats
from edgebci.paradigms.gesture import ORDINARY, gesture_in

_EYES, _SIDES = np.array([0, 1, -0.2]), np.array([[-0.9, 0.3, -0.3], [0.9, 0.3, -0.3]])


def _envelope(times: Floats, start: float, length: float, rise: float, fall: float) -> Floats:
    """An envelope from 0 to 1 and back, with smooth edges. All arguments are in seconds."""
    up, down = np.clip((times - start) / rise, 0, 1), np.clip((start + length - times) / fall, 0, 1)
    return np.asarray(np.sin(np.pi / 2 * np.minimum(up, down)) ** 2)


class Face:
    """Makes a gesture once for each cue: after a moment, and never twice alike."""

    def __init__(self, places: Floats, rate: float, seed: list[int]) -> None:
        def reach(source: Floats) -> Floats:
            return np.asarray(1 / (1 + ((places - source) ** 2).sum(axis=1) / 0.45))

        self.rate, self.random = rate, np.random.default_rng(seed)
        self.eyes, self.jaw = reach(_EYES), reach(_SIDES[0]) + reach(_SIDES[1])
        self.gaze = reach((_EYES + _SIDES[1]) / 2) - reach((_EYES + _SIDES[0]) / 2)
        self.intent: str | None = None
        self.pending: Floats = np.zeros((0, len(places) + 1))

    def _muscle(self, envelope: Floats, mix: Floats) -> Floats:
        band = np.minimum([20, 150], [0.1 * self.rate, 0.45 * self.rate])
        sos = signal.butter(2, band / self.rate * 2, "band", output="sos")
        noise = signal.sosfilt(sos, self.random.standard_normal((len(envelope), len(mix))), axis=0)
        return np.asarray(noise / noise.std() * np.outer(envelope, mix))

    def _make(self, gesture: str, name: str) -> Floats:
        """Samples by channels, and a last column that is 1 while the eyes are too busy to blink."""
        start, size, pace = self.random.uniform([0.25, 0.8, 0.85], [0.6, 1.2, 1.15])
        times = (np.arange(round(2 * self.rate)) / self.rate - start) / pace
        wave: Floats
        if gesture == "blink":
            wave = np.outer(300 * _envelope(times, 0, 0.85, 0.12, 0.2), self.eyes)
        elif gesture == "double":
            wave = np.outer(260 * sum(_envelope(times, at, 0.3, 0.12, 0.18) for at in (0, 0.4)), self.eyes)
        elif gesture == "glance":
            side = -1 if re.search("left", name, re.I) else 1
            wave = np.outer(300 * side * _envelope(times, 0, 0.7, 0.06, 0.06), self.gaze)
        elif gesture == "clench":
            wave = self._muscle(120 * _envelope(times, 0, 0.8, 0.1, 0.1), self.jaw)
        else:
            raised = _envelope(times, 0, 0.8, 0.2, 0.2)
            wave = self._muscle(60 * raised, self.eyes) + np.outer(120 * raised, self.eyes)
        return np.column_stack([size * wave, _envelope(times, -0.2, 1.4, 0.15, 0.15) * (gesture != "clench")])

    def _ordinary(self, name: str) -> Floats:
        """Small shifts of the gaze, or the weak and uneven muscle activity of speech, as `_make` gives a gesture."""
        times = np.arange(round(4 * self.rate)) / self.rate
        if "look" in name:
            starts = np.cumsum(self.random.uniform(0.5, 1, 4)) - 0.5
            shifts = sum(self.random.uniform(-70, 70) * _envelope(times, at, 0.6, 0.04, 0.04) for at in starts)
            wave = np.outer(shifts, self.gaze)
        else:
            wave = self._muscle(("speak" in name) * 8 * np.sin(np.pi * 3 * times) ** 2, self.jaw)
        return np.column_stack([wave, 0 * times])

    def next(self, n: int, intent: str | None) -> tuple[Floats, Floats]:
        """Microvolts to add, (n, channels), and the gain of spontaneous blinks, (n,), which a gesture suppresses."""
        if intent != self.intent and ((gesture := gesture_in(intent)) or intent in ORDINARY):
            made = self._make(gesture, intent or "") if gesture else self._ordinary(intent or "")
            self.pending = self.pending[: len(made)]
            made[: len(self.pending), :-1] += self.pending[:, :-1]
            self.pending = made
        now = np.zeros((n, self.pending.shape[1]))
        now[: len(self.pending)] = self.pending[:n]
        self.intent, self.pending = intent, self.pending[n:]
        return now[:, :-1], 1 - now[:, -1]
