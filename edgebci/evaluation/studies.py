"""Two studies of the signal: average information transfer around the cues, by channel and time; and histogram entropy
in every band and window, over many random splits of the epochs."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from edgebci.common.arrays import Floats, Ints
from edgebci.errors import EdgeBCIError
from edgebci.paradigms.paradigm import ONSET_WINDOWS
from edgebci.recordings import Recording
from edgebci.recordings.labels import Classes
from edgebci.scoring.streams import decision_rows, rows_of
from edgebci.training import Options
from edgebci.training.data.dataset import Dataset
from edgebci.training.data.filters import band_edges
from edgebci.training.data.split import Split
from edgebci.training.methods import METHODS, method_for
from edgebci.training.methods.entropy import BINS, bin_range, gaussian_guesses, trial_entropies, usable_bands
from edgebci.training.methods.transfer import transfer_branch

SPLITS = 1000  # as in the published study


class Flow(NamedTuple):
    times: Floats  # from the cue to the end of each window, in seconds
    by_class: Floats
    """Classes by channels by times, in standard deviations of the channel, less the second before the cue."""
    classes: list[str]
    channels: list[str]

    @property
    def difference(self) -> Floats:
        """The first class less the second."""
        return np.asarray(self.by_class[0] - self.by_class[1])


def flow_of(data: Dataset) -> Flow:
    step = data.settings.hop / data.settings.rate
    offsets = np.arange(-round(1 / step), round(max(data.settings.timing.at, 4) / step) + 1)
    traces, starts = (
        data.features([transfer_branch(data.settings)]),
        decision_rows(data.epochs.onsets, 0, data.settings.rate, data.settings.hop),
    )
    trials = np.array(
        [rows_of(traces[run].features, start + offsets) for run, start in zip(data.epochs.run, starts, strict=True)]
    )
    whole = np.isfinite(trials).all(axis=(1, 2))
    if len(set(data.epochs.truth[whole])) < len(data.settings.classes):
        raise EdgeBCIError("a class has no cue with unbroken signal from before it to 4 s after it")
    trials = trials[whole] - trials[whole][:, offsets <= 0].mean(axis=1, keepdims=True)
    trials /= trials.std(axis=(0, 1)) + 1e-12
    by_class = np.array(
        [trials[data.epochs.truth[whole] == k].mean(axis=0).T for k in range(len(data.settings.classes))]
    )
    return Flow(offsets * step, by_class, data.settings.classes, data.settings.names)


def information_flow(
    recordings: list[Recording], classes: Classes | None, channels: Sequence[str] | None = None, **options: Any
) -> Flow:
    """The window is 1 s unless `window` says otherwise."""
    chosen = Options.of(**{"window": 1.0, "at": 4.0} | options | {"method": "ste"})
    return flow_of(method_for(chosen).prepare(recordings, classes, channels, chosen).data)


class Study(NamedTuple):
    accuracy: dict[str, dict[str, float]]  # the mean balanced accuracy, by band and window
    best: tuple[str, str]
    entropies: Floats  # of the best band and window: trials by channels
    truth: Ints
    classes: list[str]
    channels: list[str]

    def rows(self) -> list[list[str]]:
        """A row a band, a column a window."""
        return [[band, *(f"{value:.1%}" for value in row.values())] for band, row in self.accuracy.items()]


def run_study(
    recordings: list[Recording], classes: Classes | None = None, channels: Sequence[str] | None = None, **options: Any
) -> Study:
    """Each split fits two thirds of each class and tests the rest. One bin range, which uses no labels, serves all."""
    own = {
        name: value for name, value in options.items() if METHODS["entropy"].takes(name) and name not in ("band", "at")
    }
    chosen = Options.of(**own | {"method": "entropy", "window": "onset"})
    split = Split(method_for(chosen).prepare(recordings, classes, channels, chosen).data)
    data, truth, random = split.data, split.truth, np.random.default_rng(split.options.seed)
    members, trains = [truth == k for k in range(len(data.settings.classes))], np.zeros((SPLITS, len(truth)), bool)
    for member in members:
        trains[:, member] = random.permuted(np.tile(np.arange(member.sum()) % 3 < 2, (SPLITS, 1)), axis=1)
    accuracy, entropies = dict[str, dict[str, float]](), {}
    for band in usable_bands(data.settings.rate):
        signals = data.filtered(band_edges(band, data.settings.rate))
        edges = bin_range(split, signals)
        for window, at in ONSET_WINDOWS.items():
            features = trial_entropies(data, signals, edges, split.options.bins or BINS[0], at)[split.trials]
            right = gaussian_guesses(features, truth, trains) == truth
            accuracy.setdefault(band, {})[window] = float(
                np.mean([right[~trains & member].mean() for member in members])
            )
            entropies[band, window] = features
    best = max(entropies, key=lambda cell: accuracy[cell[0]][cell[1]])
    return Study(accuracy, best, entropies[best], truth, data.settings.classes, data.settings.names)
