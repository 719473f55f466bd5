"""Fits the shipped prior of ordinary blinks and eye movements: `python -m benchmarks.ordinary`."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from scipy import signal
from sklearn.cluster import MiniBatchKMeans

import edgebci
from benchmarks.common import data_folder
from edgebci.training.data.filters import offset_pole
from edgebci.training.gestures.others import PRIOR, PRIOR_HOP, PRIOR_HOPS

LARGE, CLUSTERS = 0.5, 1500  # the share of the windows that is kept, and the means that stand for them
CLIP = 400  # microvolts, beyond which no detector sees a difference
CREDIT = "Fitted to github.com/MikeMpapa/EEG-Dataset--Sequence-Learning, which is under the MIT licence"


def people() -> tuple[list[Path], list[Path]]:
    """Those in the prior, and every third, who is set aside."""
    every = sorted((data_folder() / "gestures" / "idle").glob("*.edf"))
    return [path for path in every if path not in every[2::3]], every[2::3]


def windows_of(path: Path) -> np.ndarray:
    """(windows, 2, hops) at TP9 and TP10, after the front end's high-pass, and turned so that a blink goes up."""
    run = edgebci.read(path).pick(["TP9", "TP10"])
    slow = -signal.lfilter([1, -1], [1, -offset_pole(run.rate)], run.data - run.data[0], axis=0)
    edges = np.rint(np.arange(0, run.duration, PRIOR_HOP) * run.rate).astype(int)
    means = np.add.reduceat(slow, edges)[:-1] / np.diff(edges)[:, None]
    return np.lib.stride_tricks.sliding_window_view(means.clip(-CLIP, CLIP), PRIOR_HOPS, axis=0)


def build(paths: Sequence[Path], output: Path) -> None:
    windows = np.concatenate([windows_of(path) for path in paths])
    sizes, minutes = np.abs(windows[..., -14:]).sum(axis=(1, 2)), len(windows) * PRIOR_HOP / 60
    large = windows[sizes > np.quantile(sizes, 1 - LARGE)]
    fitted = MiniBatchKMeans(CLUSTERS, batch_size=8192, random_state=0).fit(large.reshape(len(large), -1))
    counts = np.bincount(fitted.labels_, minlength=CLUSTERS)
    means = np.rint(fitted.cluster_centers_[counts > 0].reshape(-1, 2, PRIOR_HOPS)).astype(np.int16)
    np.savez_compressed(output, windows=means, per_minute=np.float32(counts[counts > 0] / minutes), credit=CREDIT)


if __name__ == "__main__":
    build(people()[0], PRIOR)
