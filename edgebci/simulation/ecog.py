"""A simulated person with an ECoG grid, who moves a hand or an elbow when they please."""

import numpy as np
from scipy import signal

from edgebci.recordings import Event, Recording
from edgebci.simulation.person import pink_filter

MOVEMENTS = ("hand", "elbow")


def simulate_ecog(movements: int = 60, channels: int = 16, rate: float = 400, seed: int = 0) -> Recording:
    """Gamma rises on a movement's own few channels from 0.9 s before its burst of EMG.

    The events are the true onsets; the channels "EMG hand" and "EMG elbow" are for finding them.
    """
    random = np.random.default_rng(seed)
    onsets = 3 + np.cumsum(random.uniform(3, 5, movements))
    times = np.arange(round((onsets[-1] + 4) * rate)) / rate
    kinds = random.permutation(np.arange(movements) % 2)
    gamma_gain, emg_gain = np.ones((len(times), channels)), np.ones((len(times), 2))
    for onset, kind in zip(onsets, kinds, strict=True):
        length, size = random.uniform(0.5, 1), random.uniform(0.1, 0.7)
        rise = np.interp(times - onset, [-0.9, -0.4, length, length + 0.3], [0, size, size, 0])
        gamma_gain[:, kind * (channels // 2) : kind * (channels // 2) + max(channels // 8, 1)] += rise[:, None]
        emg_gain[:, kind] += np.interp(times - onset, [0, 0.06, length - 0.1, length], [0, 25, 25, 0])

    def noise(sos: object, count: int) -> np.ndarray:
        shaped = signal.sosfilt(sos, random.standard_normal((len(times), count)), axis=0)
        return np.asarray(shaped / shaped.std())

    top = 0.45 * rate
    ecog = 50 * noise(signal.butter(2, 12, fs=rate, output="sos"), channels) + 10 * noise(pink_filter(rate), channels)
    ecog += 5 * gamma_gain * noise(signal.butter(4, (45, min(95, top)), "band", fs=rate, output="sos"), channels)
    ecog += 8 * np.sin(2 * np.pi * 60 * times)[:, None]
    emg = 4 * emg_gain * noise(signal.butter(2, (20, min(250, top)), "band", fs=rate, output="sos"), 2)
    recording = Recording(
        np.hstack([ecog, emg]),
        rate,
        [f"G{n}" for n in range(1, channels + 1)] + [f"EMG {name}" for name in MOVEMENTS],
        [Event(onset, 0, MOVEMENTS[kind]) for onset, kind in zip(onsets, kinds, strict=True)],
        kinds=["eeg"] * channels + ["emg"] * 2,
    )
    recording.is_simulated, recording.format = True, "simulation"
    return recording
