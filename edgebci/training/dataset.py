"""One person's recordings, ready to fit: signals after the front end, trials, and the table that frames them."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any, TypeVar

import numpy as np

from edgebci._core import LIMITS
from edgebci.arrays import Bools, Floats, Ints
from edgebci.dsp import Cascade
from edgebci.errors import EdgeBCIError
from edgebci.model import Model
from edgebci.recordings import Event, Recording
from edgebci.recordings.gaps import filled, lost_cells
from edgebci.table import parts
from edgebci.table.writer import encode
from edgebci.trace import Trace
from edgebci.training import filters
from edgebci.training.filters import Band
from edgebci.training.options import Options
from edgebci.training.scoring import decision_rows, stream

T = TypeVar("T")
SETTLE = 0.5  # seconds
EARLY = 1.2  # seconds in which the early taper falls to 1/e


class Dataset:
    """`runs` hold the model's channels at its rate. Methods see `names`, which eye removal mixes from them."""

    def __init__(
        self, runs: list[Recording], channels: list[str], options: Options, mains: list[int], window: float, at: float
    ) -> None:
        self.runs, self.channels, self.options, self.at = runs, channels, options, at
        self.names, self.mix = channels, np.eye(len(channels))
        self.rate = runs[0].rate
        self.hop = max(round(options.hop * self.rate), 1)
        self.window_hops = max(round(window * self.rate / self.hop), 1)
        if self.window_hops > LIMITS["window_hops"] or self.hop > LIMITS["hop"]:
            raise EdgeBCIError(
                f"a window holds at most {LIMITS['window_hops']} hops of at most {LIMITS['hop']} samples, not "
                f"{self.window_hops} of {self.hop}. Change --window, --hop or --rate"
            )
        self.window = self.hop * self.window_hops
        self.reach = self.window
        """Samples before a trial's end that any candidate window covers."""
        self.settle_hops = max(int((window + SETTLE) * self.rate + 1e-3) // self.hop - self.window_hops, 0)
        self.notches = filters.notches(mains, self.rate)
        self.weights = np.full(self.window_hops, 1 / self.window)
        self.classes: list[str] = []
        self.mapping: dict[str, str] = {}
        self.searches_window = False
        self.sources = runs
        """The recordings as they were given."""
        self._memory: dict[Hashable, Any] = {}
        pole = filters.offset_pole(self.rate)
        sos = np.vstack([[1, -1, 0, 1, -pole, 0], self.notches])
        self.lost = [self._lost(run) for run in runs]
        wholes = [filled(run.data) if lost.any() else run.data for run, lost in zip(runs, self.lost, strict=True)]
        self.raw = [Cascade(sos, len(channels)).process(whole - whole[0]) for whole in wholes]
        self.front = self._front(pole)
        self.set_cues([[] for _ in runs], [])

    @staticmethod
    def _lost(run: Recording) -> Bools:
        if np.abs([run.data.min(), run.data.max()]).max() < (run.rail or 1e12):
            return np.zeros(run.n_samples, bool)
        return np.asarray((lost_cells(run.data) | (np.abs(run.data) >= (run.rail or np.inf))).any(axis=1))

    def _front(self, pole: float) -> parts.Front:
        """An artifact is a peak well past those of ordinary seconds, blinks included."""
        second = max(round(self.rate), 1)
        peaks = [np.maximum.reduceat(np.abs(raw), np.arange(0, len(raw), second)) for raw in self.raw]
        usual, large = np.percentile(np.concatenate(peaks), [50, 95], axis=0)
        levels = np.maximum(5 * usual, 2.5 * np.minimum(large, 10 * usual))
        flat = self.hop * (1e-4 * usual.min()) ** 2
        flat_hops = min(int(np.ceil(0.5 * self.rate / self.hop)), LIMITS["window_hops"])
        bridge = min(round(0.1 * self.rate), LIMITS["hop"])
        return parts.Front(pole, self.notches, np.maximum(levels, 1e-9), flat, bridge, flat_hops, self.window_hops)

    def taper_early(self) -> None:
        """Weigh the start of the window most: the effect of imagery is strongest just after it begins."""
        falling = np.exp(-np.arange(self.window_hops) * self.hop / self.rate / (EARLY * self.window / self.rate / 3))
        self.weights = falling / falling.sum() / self.hop

    def set_cues(self, cues: list[list[Event]], classes: list[str]) -> None:
        """Make a trial of each cue that the recording lasts long enough to answer."""
        self.cues, self.classes = cues, classes
        trials = np.array([(n, cue.onset, classes.index(cue.label)) for n, run in enumerate(cues) for cue in run])
        runs, onsets, truth = trials.reshape(-1, 3).T
        ends = (decision_rows(onsets, self.at, self.rate, self.hop) + 1) * self.hop
        inside = (ends <= np.array([run.n_samples for run in self.runs])[runs.astype(int)]) & (onsets >= 0)
        self.cut_off = int((~inside).sum())
        self.run: Ints = runs[inside].astype(int)
        self.onsets: Floats = onsets[inside]
        self.truth: Ints = truth[inside].astype(int)
        self.ends: Ints = ends[inside]
        self.dropped: dict[int, str] = {}
        """Trials that are not fitted, with the reason. They are still scored."""
        for trial, (run, end) in enumerate(zip(self.run, self.ends, strict=True)):
            if end < self.window + self.settle_hops * self.hop:
                self.dropped[trial] = "it comes before the filters have settled"
            elif self.lost[run][end - self.window : end].mean() > 1 / 16:
                self.dropped[trial] = "too many of its samples are lost or railed"

    def remember(self, key: Hashable, compute: Callable[[], T]) -> T:
        """Keep a result that uses no labels, so that every fold shares it."""
        if key not in self._memory:
            self._memory[key] = compute()
        result: T = self._memory[key]
        return result

    def filtered(self, band: Band) -> list[Floats]:
        """Each run's signals through a causal band filter."""
        sos, mix = filters.band_filter(band, self.rate), self.mix.T.astype(np.float32)
        mixed: list[Floats] = self.raw if self.names is self.channels else [raw @ mix for raw in self.raw]
        return [Cascade(sos, len(self.names)).process(run) for run in mixed] if len(sos) else mixed

    def windows(self, signals: Sequence[Floats], ends: Ints | None = None) -> Floats:
        """Trials by samples by signals."""
        rows = (self.ends if ends is None else ends)[:, None] + np.arange(-self.window, 0)
        return np.stack([signals[run].take(row, axis=0, mode="clip") for run, row in zip(self.run, rows, strict=True)])

    def covariances(self, band: Band) -> tuple[Floats, list[Floats]]:
        """Of each trial's window, and of each second of each run."""

        def gram(blocks: Floats) -> Floats:
            wide = blocks.astype(float)
            return np.asarray(wide.swapaxes(1, 2) @ wide)

        def compute() -> tuple[Floats, list[Floats]]:
            signals, second, count = self.filtered(band), round(self.rate), len(self.names)
            seconds: list[Floats] = [
                gram(run[: len(run) // second * second].reshape(-1, second, count)) / second for run in signals
            ]
            taper = np.sqrt(np.repeat(self.weights, self.hop))[:, None]
            return gram(self.windows(signals) * taper) if len(self.run) else np.empty((0, count, count)), seconds

        return self.remember(("covariances", band), compute)

    def log_power(self, filters_by_band: dict[Band, Floats]) -> parts.LogPower:
        """A branch for spatial filters, given as rows over `names`."""
        return parts.LogPower(*self.projection(filters_by_band), self.weights)

    def projection(self, filters_by_band: dict[Band, Floats]) -> tuple[Floats, Floats]:
        """The matrix and the sections of a branch."""
        sos = [filters.band_filter(band, self.rate) for band, rows in filters_by_band.items() for _ in rows]
        return np.vstack(list(filters_by_band.values())) @ self.mix, np.array(sos)

    def table(self, branches: list[parts.Branch], head: parts.Head, classes: list[str] | None = None) -> parts.Table:
        """A table that gives scores and no commands."""
        classes = classes or self.classes
        never = parts.Rule(1, 1, np.full(len(classes), 2.0), np.full(len(classes), 2.0))
        timing = self.hop, self.window_hops, self.settle_hops
        return parts.Table(self.rate, self.channels, classes, *timing, self.front, branches, head, never)

    def features(self, branches: list[parts.Branch]) -> list[Trace]:
        """The core's features for these branches, over each run."""
        count = sum(map(parts.feature_count, branches))
        table = self.table(branches, parts.Linear(np.zeros((2, count)), np.zeros(2)), ["a", "b"])
        model = Model(encode(table))
        last: tuple[Model, list[Trace]] | None = self._memory.get("features")
        if not last or last[0] != model:
            last = self._memory["features"] = model, [stream(model, run, features=True) for run in self.runs]
        return last[1]
