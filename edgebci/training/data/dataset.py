"""One person's recordings, ready to fit: the settings of the model, the epochs, and the signals."""

import copy
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from edgebci._core import LIMITS
from edgebci.common.arrays import Bools, Floats, Ints
from edgebci.common.trace import Trace
from edgebci.dsp import Cascade
from edgebci.errors import EdgeBCIError
from edgebci.model import Model
from edgebci.paradigms.paradigm import SETTLE, Paradigm, Timing
from edgebci.recordings import Event, Recording
from edgebci.recordings.gaps import runs_of
from edgebci.recordings.labels import cues_of
from edgebci.recordings.rejected import REPEAT, accepted, bad_annotations, overlaps_events
from edgebci.scoring.streams import decision_rows, stream
from edgebci.table import parts
from edgebci.table.container import encode
from edgebci.training.data import filters
from edgebci.training.data.filters import Band
from edgebci.training.data.front import fit_floor, fit_front, invalid_samples
from edgebci.training.options import Options

TAPERS = {"early": 1.2, "mild": 2.5, "flat": np.inf}
"""Seconds in which each falls to 1/e, in a window of 3 s. Chosen on PhysioNet, where imagery shows most at first."""
_UNSUPERVISED = parts.Transfer, parts.Wavelet  # they take each signal as it is, so no label goes into their features
_MOST_INVALID = 1 / 16  # of the samples of an epoch that is fitted; half of what the core bridges


@dataclass(frozen=True)
class Settings:
    """All that is settled before a method is fitted. It holds no label and no signal, so every fold shares it."""

    options: Options
    paradigm: Paradigm
    timing: Timing
    mapping: dict[str, str]  # from the labels of events to classes
    channels: list[str]
    rate: float
    hop: int  # samples
    window_hops: int
    mains: list[int]  # Hz, each with a notch
    front: parts.Front
    floor: parts.Floor
    decimation: parts.Decimation | None = None
    eye_removal: tuple[list[str], Floats] | None = None  # signals, and their (signals, channels) mixing matrix
    prior_people: Bools | None = None  # which people of the prior may be used: those who are not this person

    @property
    def classes(self) -> list[str]:
        return list(dict.fromkeys(self.mapping.values()))

    @property
    def names(self) -> list[str]:
        """Of the signals that a method sees."""
        return self.eye_removal[0] if self.eye_removal else self.channels

    @property
    def mix(self) -> Floats:
        return self.eye_removal[1] if self.eye_removal else np.eye(len(self.channels))

    @property
    def window(self) -> int:
        """Samples in an epoch."""
        return self.hop * self.window_hops

    @property
    def reach(self) -> int:
        """Samples before an epoch's end that any candidate window covers."""
        return 2 * self.window if self.timing.searches_window else self.window

    @property
    def settle_hops(self) -> int:
        return max(int((self.timing.window + SETTLE) * self.rate + 1e-3) // self.hop - self.window_hops, 0)

    @property
    def memory(self) -> int:
        """Samples before an epoch's end that must be valid, the filters' settling included."""
        return self.reach + self.settle_hops * self.hop

    def taper(self, name: str | None = None) -> Floats:
        """The weight of each of the window's hops, oldest first. By default, that of the options."""
        seconds = TAPERS[name or self.options.taper or "flat"]
        falling = np.exp(-np.arange(self.window_hops) * self.hop / self.rate / (seconds * self.window / self.rate / 3))
        return np.asarray(falling / falling.sum() / self.hop)

    @property
    def branch_rate(self) -> float:
        """Samples a second that a branch takes."""
        return self.rate / self.decimation.factor if self.decimation else self.rate

    def projection(self, filters_by_band: dict[Band, Floats], order: int = 4) -> tuple[Floats, Floats]:
        """A branch's (signals, channels) matrix and its (signals, sections, 6) filters, from rows over `names`."""
        sos = [
            filters.band_filter(band, self.branch_rate, order) for band, rows in filters_by_band.items() for _ in rows
        ]
        return np.vstack(list(filters_by_band.values())) @ self.mix, np.array(sos)

    def log_power(self, filters_by_band: dict[Band, Floats]) -> parts.LogPower:
        return parts.LogPower(*self.projection(filters_by_band), self.taper())

    def table(self, branches: list[parts.Branch], head: parts.Head, classes: list[str] | None = None) -> parts.Table:
        """A table that gives scores and no commands."""
        classes = classes or self.classes
        never = parts.Rule(1, 1, *np.full((2, len(classes)), parts.NEVER))
        timing = self.hop, self.window_hops, self.settle_hops
        table = parts.Table(self.rate, self.channels, classes, *timing, self.front, branches, head, never)
        table.extras += filter(None, [self.decimation])
        return table

    def bare_model(self, branches: list[parts.Branch]) -> Model:
        """A model that only computes these branches' features."""
        count = sum(branch.features for branch in branches)
        return Model(encode(self.table(branches, parts.Linear(np.zeros((2, count)), np.zeros(2)), ["a", "b"])))


class Epochs(NamedTuple):
    """One entry an epoch, in the order of time."""

    run: Ints
    cue: Ints  # its place among the cues of that run
    onsets: Floats  # of the cue, in seconds
    truth: Ints  # the class
    ends: Ints  # the sample after its last

    def take(self, rows: Ints | Bools) -> "Epochs":
        return Epochs._make(column[rows] for column in self)


@dataclass
class Dataset:
    """Each list has an entry a run."""

    settings: Settings
    epochs: Epochs
    runs: list[Recording]  # the model's channels at its rate
    signals: list[Floats]  # (samples, channels) in microvolts, after the front end
    invalid: list[Bools]  # the samples that are lost or railed
    cue_spans: list[Floats]  # (cues, 2): the start and end of every cue, in seconds
    rejections: list[Floats]  # (marks, 2): the onset and duration of the time that is marked BAD, in seconds
    sources: list[Recording] = field(default_factory=list)  # as they were given. A fold has none: they hold labels
    others: list["Dataset"] = field(default_factory=list)  # the people of --others
    dropped: dict[int, str] = field(default_factory=dict)  # epochs that are scored but not fitted, with the reason
    unused: dict[str, int] = field(default_factory=dict)  # how many cues made no epoch, by the reason
    _covariances: dict[Band, tuple[Floats, list[Floats]]] = field(default_factory=dict, init=False)
    _features: tuple[Model, list[Trace], bool] | None = field(default=None, init=False)  # the flag: unsupervised

    if not TYPE_CHECKING:

        def __getattr__(self, name):
            """A released program finds the fields of the settings and the epochs here too."""
            if name.startswith("_") or name in ("settings", "epochs"):
                raise AttributeError(name)
            homes = self.settings, self.epochs, self.settings.timing
            return getattr(next((home for home in homes if hasattr(home, name)), self.settings), name)

    def cues(self, run: int) -> list[Event]:
        return cues_of(self.sources[run], self.settings.mapping)

    def is_scored(self, run: int, ends: Ints) -> Bools:
        """Whether the decisions that end at these samples rest on no rejected time."""
        rejections = [Event(onset, duration, "") for onset, duration in self.rejections[run]]
        return ~overlaps_events(rejections, self.settings.rate, ends, self.settings.memory)

    def subset(self, runs: dict[int, Recording], epochs: Ints) -> "Dataset":
        """A dataset of these epochs, with these signals for the runs of those numbers. It shares no array with this
        one, so nothing in it leads to what was left out."""
        settings = copy.deepcopy(replace(self.settings, options=Options()))
        settings = replace(settings, options=replace(self.settings.options, others=()))
        numbers, chosen = list(runs), self.epochs.take(epochs)
        chosen = chosen._replace(run=np.searchsorted(numbers, chosen.run))
        spans, rejections = ([own[n].copy() for n in numbers] for own in (self.cue_spans, self.rejections))
        part = Dataset(settings, chosen, [], [], [], spans, rejections, others=list(self.others))
        for number, run in runs.items():
            is_whole = run is self.runs[number]
            bare = Recording(run.data.copy() if is_whole else run.data, run.rate, run.channels)  # no events or file
            bare.rail = run.rail
            part.runs.append(bare)
            part.invalid.append(self.invalid[number].copy() if is_whole else invalid_samples(bare))
            if is_whole:
                part.signals.append(self.signals[number].copy())
            else:
                part.signals += fit_front([bare], part.invalid[-1:], settings.mains, settings.hop, 1)[1]
        if all(run is self.runs[number] for number, run in runs.items()):  # or the filters ran through held-out time
            for band, (of_epochs, of_seconds) in self._covariances.items():
                part._covariances[band] = of_epochs[epochs], [of_seconds[number].copy() for number in numbers]
            if self._features and self._features[2]:
                part._features = (
                    self._features[0],
                    copy.deepcopy([self._features[1][number] for number in numbers]),
                    True,
                )
        return part

    def filtered(self, band: Band, order: int = 4) -> list[Floats]:
        """Each run through a causal band filter: (samples, names), in microvolts."""
        settings, mixed = self.settings, self.signals
        sos = filters.band_filter(band, settings.rate, order)
        if settings.eye_removal:
            mixed = [run @ settings.mix.T.astype(np.float32) for run in mixed]
        return [Cascade(sos, len(settings.names)).process(run) for run in mixed] if len(sos) else mixed

    def windows(self, signals: Sequence[Floats], ends: Ints | None = None) -> Floats:
        """The epochs of these signals, or the windows with other ends: (epochs, samples, signals)."""
        rows = (self.epochs.ends if ends is None else ends)[:, None] + np.arange(-self.settings.window, 0)
        pairs = zip(self.epochs.run, rows, strict=True)
        return np.stack([signals[run].take(row, axis=0, mode="clip") for run, row in pairs])

    def covariances(self, band: Band) -> tuple[Floats, list[Floats]]:
        """Of each tapered epoch, (epochs, names, names); and per run, of each second. In squared microvolts."""
        if band not in self._covariances:
            settings, signals = self.settings, self.filtered(band)
            second, count = round(settings.rate), len(settings.names)
            blocks = (run[: len(run) // second * second].reshape(-1, second, count) for run in signals)
            of_seconds: list[Floats] = [_gram(own) / second for own in blocks]
            taper = np.sqrt(np.repeat(settings.taper(), settings.hop))[:, None]
            pairs = zip(self.epochs.run, self.epochs.ends[:, None] + np.arange(-settings.window, 0), strict=True)
            windows = (signals[run].take(rows, axis=0, mode="clip") * taper for run, rows in pairs)
            self._covariances[band] = np.array([own.T @ own for own in windows]).reshape(-1, count, count), of_seconds
        return self._covariances[band]

    def features(self, branches: list[parts.Branch]) -> list[Trace]:
        """The core's features for these branches, over each run."""
        model = self.settings.bare_model(branches)
        if not self._features or self._features[0] != model:
            is_unsupervised = all(isinstance(branch, _UNSUPERVISED) for branch in branches)
            self._features = model, [stream(model, run, features=True) for run in self.runs], is_unsupervised
        return self._features[1]


def _gram(blocks: Floats) -> Floats:
    """X'X of each block in double precision, a few at a time to keep the copies small."""
    wides = (own.astype(float) for own in np.array_split(blocks, len(blocks) // 64 + 1))
    return np.concatenate([wide.swapaxes(1, 2) @ wide for wide in wides])


def find_epochs(sources: list[Recording], lengths: list[int], settings: Settings) -> tuple[Epochs, dict[str, int]]:
    """An epoch for each cue that its run, of so many samples, lasts long enough to answer, outside rejected time; and
    how many other cues there are, by the reason."""
    found, unused = [], dict.fromkeys(("cut_off", "rejected", "repeated"), 0)
    for number, (source, length) in enumerate(zip(sources, lengths, strict=True)):
        cues, rejections = cues_of(source, settings.mapping), bad_annotations(source, settings.mapping)
        onsets = np.array([cue.onset for cue in cues], float)
        truth = np.array([settings.classes.index(cue.label) for cue in cues], int)
        ends = (decision_rows(onsets, settings.timing.at, settings.rate, settings.hop) + 1) * settings.hop
        inside = (ends <= length) & (onsets >= 0)
        is_out = overlaps_events(rejections, settings.rate, ends, settings.memory)
        is_repeat = overlaps_events(
            [mark for mark in rejections if mark.label == REPEAT], settings.rate, ends, settings.memory
        )
        for reason, which in zip(unused, (~inside, inside & is_out & ~is_repeat, inside & is_repeat), strict=True):
            unused[reason] += int(which.sum())
        epochs = Epochs(np.full(len(cues), number), np.arange(len(cues)), onsets, truth, ends)
        found.append(epochs.take(inside & ~is_out))
    return Epochs._make(map(np.concatenate, zip(*found, strict=True))), unused


def make_dataset(
    sources: list[Recording],
    runs: list[Recording],
    channels: list[str],
    mapping: dict[str, str],
    options: Options,
    mains: list[int],
    paradigm: Paradigm,
    timing: Timing,
) -> Dataset:
    """Fits the front end to `runs`, which are the `sources` with the model's channels and rate, and cuts epochs."""
    rate = runs[0].rate
    hop = max(round(options.hop * rate), 1)
    window_hops = max(round(timing.window * rate / hop), 1)
    if window_hops > LIMITS["window_hops"] or hop > LIMITS["hop"]:
        raise EdgeBCIError(
            f"a window holds at most {LIMITS['window_hops']} hops of at most {LIMITS['hop']} samples, not "
            f"{window_hops} of {hop}. Change --window, --hop or --rate"
        )
    invalid, kept = list(map(invalid_samples, runs)), [accepted(run, mapping) for run in runs]
    front, signals = fit_front(runs, invalid, mains, hop, window_hops)
    if not all(mask.all() for mask in kept):  # rejected seconds would count as quiet ones
        spans = ((run, span) for run, mask in zip(runs, kept, strict=True) for span in runs_of(mask))
        pieces = [run.with_data(run.data[start:stop]) for run, (start, stop) in spans]
        front = fit_front(pieces, list(map(invalid_samples, pieces)), mains, hop, window_hops)[0]
    floor = fit_floor(signals, invalid, rate, hop, front.pole)
    settings = Settings(options, paradigm, timing, mapping, channels, rate, hop, window_hops, mains, front, floor)
    epochs, unused = find_epochs(sources, [run.n_samples for run in runs], settings)
    cue_spans = [paradigm.cue_spans(cues_of(source, mapping), timing.at) for source in sources]
    rejections: list[Floats] = [
        np.reshape([mark[:2] for mark in bad_annotations(own, mapping)], (-1, 2)) for own in sources
    ]
    data = Dataset(settings, epochs, runs, signals, invalid, cue_spans, rejections, sources, unused=unused)
    for epoch, (run, end) in enumerate(zip(epochs.run, epochs.ends, strict=True)):
        if end < settings.window + settings.settle_hops * hop:
            data.dropped[epoch] = "it comes before the filters have settled"
        elif invalid[run][end - settings.window : end].mean() > _MOST_INVALID:
            data.dropped[epoch] = "too many of its samples are lost or railed"
    return data
