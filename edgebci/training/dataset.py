"""One person's recordings, ready to fit: signals after the front end, trials, and the table that frames them."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

from edgebci._core import LIMITS
from edgebci.arrays import Floats, Ints
from edgebci.dsp import Cascade
from edgebci.errors import EdgeBCIError
from edgebci.model import Model
from edgebci.recordings import Recording
from edgebci.recordings.labels import cues_of
from edgebci.table import parts
from edgebci.table.writer import encode
from edgebci.trace import Trace
from edgebci.training import filters
from edgebci.training.filters import Band
from edgebci.training.front import fit_front, unusable
from edgebci.training.options import Options
from edgebci.training.streams import decision_rows, stream

T = TypeVar("T")
SETTLE = 0.5  # seconds
EARLY = 1.2  # seconds in which the early taper falls to 1/e


class Timing(NamedTuple):
    window: float
    at: float
    """When after a cue it is answered; both are in seconds."""
    is_searched: bool
    """Whether the method chooses among the windows around an onset."""
    is_early: bool
    """Whether the start of the window counts most: the effect of imagery is strongest just after it begins."""


class Dataset:
    """`sources` are the recordings as they were given, and `runs` hold the model's channels at its rate. Methods
    see `names`, which eye removal mixes from the channels."""

    def __init__(
        self,
        sources: list[Recording],
        runs: list[Recording],
        channels: list[str],
        mapping: dict[str, str],
        options: Options,
        mains: list[int],
        timing: Timing,
    ) -> None:
        self.sources, self.runs, self.channels, self.mapping, self.options = sources, runs, channels, mapping, options
        self.names = channels
        self.mix: Floats = np.eye(len(channels))
        self.rate, self.at, self.searches_window = runs[0].rate, timing.at, timing.is_searched
        self.hop = max(round(options.hop * self.rate), 1)
        self.window_hops = max(round(timing.window * self.rate / self.hop), 1)
        if self.window_hops > LIMITS["window_hops"] or self.hop > LIMITS["hop"]:
            raise EdgeBCIError(
                f"a window holds at most {LIMITS['window_hops']} hops of at most {LIMITS['hop']} samples, not "
                f"{self.window_hops} of {self.hop}. Change --window, --hop or --rate"
            )
        self.window = self.hop * self.window_hops
        self.reach = 2 * self.window if timing.is_searched else self.window
        """Samples before a trial's end that any candidate window covers."""
        self.settle_hops = max(int((timing.window + SETTLE) * self.rate + 1e-3) // self.hop - self.window_hops, 0)
        self.weights = self._early_taper() if timing.is_early else np.full(self.window_hops, 1 / self.window)
        self.lost = [unusable(run) for run in runs]
        self.front, self.raw = fit_front(runs, self.lost, mains, self.hop, self.window_hops)
        self.classes = list(dict.fromkeys(mapping.values()))
        self.cues = [cues_of(source, mapping) for source in sources]
        self._memory: dict[Hashable, Any] = {}
        self._find_trials()

    def _early_taper(self) -> Floats:
        falling = np.exp(-np.arange(self.window_hops) * self.hop / self.rate / (EARLY * self.window / self.rate / 3))
        return np.asarray(falling / falling.sum() / self.hop)

    def _find_trials(self) -> None:
        """Make a trial of each cue that the recording lasts long enough to answer."""
        cues, classes = self.cues, self.classes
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

    def mix_into(self, names: list[str], matrix: Floats) -> None:
        """Have methods see these signals, which the matrix's rows make from the channels."""
        self.names, self.mix = names, matrix
        self._memory.clear()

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
        never = parts.Rule(1, 1, *np.full((2, len(classes)), parts.NEVER))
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
