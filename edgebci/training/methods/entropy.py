"""`entropy`: each channel's histogram entropy in one band and window, with a Gaussian likelihood for each class."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from edgebci._core import apply_gaussian
from edgebci.common.arrays import Bools, Floats, Ints
from edgebci.dsp import Entropy
from edgebci.errors import EdgeBCIError
from edgebci.paradigms import Movement
from edgebci.paradigms.paradigm import ONSET_WINDOWS
from edgebci.scoring.streams import decision_rows
from edgebci.table import forms, parts
from edgebci.training.data.dataset import Dataset
from edgebci.training.data.filters import Band, band_edges
from edgebci.training.data.split import Split, inner_folds
from edgebci.training.methods.method import Fit, Method, classify, select_setting
from edgebci.training.options import BANDS, Options

BINS = (32, 16, 64)  # those that are searched; the first is the default
MAX_CHANNELS = 128


def check(names: Sequence[str], _options: Options) -> None:
    if len(names) > MAX_CHANNELS:
        raise EdgeBCIError(f"entropy takes at most {MAX_CHANNELS} channels, not {len(names)}. Choose with --channels")


def usable_bands(rate: float) -> list[str]:
    return [name for name, (low, _) in BANDS.items() if low < 0.4 * rate]


def bin_range(split: Split, signals: list[Floats]) -> tuple[Floats, Floats]:
    """Over the whole training signal, so that entropy follows amplitude. The robust range ignores the extreme
    thousandth at each end, which one artifact would otherwise stretch."""
    seen, names = np.concatenate(split.signal(signals)), split.settings.names
    if split.options.bin_range == "full":
        low, high = seen.min(axis=0).astype(float), seen.max(axis=0).astype(float)
    else:
        low, high = np.percentile(seen[:: len(seen) // 20_000 + 1].astype(float), [0.1, 99.9], axis=0)
    if not (high > low).all():
        raise EdgeBCIError(f"{names[np.argmin(high - low)]} is constant, so it has no histogram. Leave it out")
    return low, high


def trial_entropies(data: Dataset, signals: list[Floats], edges: tuple[Floats, Floats], bins: int, at: float) -> Floats:
    """The kernel's entropies in the window that ends `at` seconds after each onset: (epochs, channels), in bits."""
    kernel = Entropy(*edges, bins, data.settings.window)
    ends = (decision_rows(data.epochs.onsets, at, data.settings.rate, data.settings.hop) + 1) * data.settings.hop
    return np.array([kernel.process(window) for window in data.windows(signals, ends)], float)


def gaussian_guesses(features: Floats, truth: Ints, trains: Bools) -> Ints:
    """Fits a Gaussian head to each row of `trains`, and returns the core's answer to every epoch: (splits, epochs)."""
    features = (features - features.mean(axis=0)) / (features.std(axis=0) + 1e-9)
    members = trains[:, None] & (truth == np.arange(truth.max() + 1)[:, None])
    shares = members / members.sum(axis=2, keepdims=True)
    means = shares @ features
    variances = np.maximum(shares @ features**2 - means**2, 0) + 1e-3
    arrays = features, means, 0.5 / variances, -0.5 * np.log(variances).sum(axis=2)
    return np.asarray(apply_gaussian(*(np.ascontiguousarray(array, np.float32) for array in arrays)).argmax(axis=2))


def _disjoint_folds(split: Split) -> tuple[Bools, Bools]:
    """Inner folds whose training windows share no sample with their test windows: slow bands would win by that."""
    settings, tests = split.settings, ~np.array(list(inner_folds(split.truth)))
    runs, ends = split.epochs.run, split.epochs.ends
    trains = ~(tests @ ((runs[:, None] == runs) & (np.abs(ends[:, None] - ends) < settings.reach)))
    enough = np.all([(trains & (split.truth == k)).sum(axis=1) >= 2 for k in range(len(settings.classes))], axis=0)
    return (trains[enough], tests[enough]) if enough.any() else (~tests, tests)


def fit_entropy(split: Split) -> Fit:
    data, settings, options = split.data, split.settings, split.options
    forms.n_log_n(settings.window)  # refuses a window too long to count, before the search
    is_cued = settings.timing.at > settings.window / settings.rate  # then a cue draws the gaze, which shows below 7 Hz
    names = [name for name in usable_bands(settings.rate) if not is_cued or BANDS[name][0] >= 7]
    bands: list[str | Band] = [*names]
    if options.band:
        bands = [options.band if isinstance(options.band, str) else (options.band[0], options.band[1])]
    times = sorted(ONSET_WINDOWS.values(), reverse=True) if settings.timing.searches_window else [settings.timing.at]
    (trains, tests), ranges, correct = _disjoint_folds(split), {}, {}
    for band in bands:
        signals = data.filtered(band_edges(band, settings.rate))
        ranges[band] = bin_range(split, signals)
        for at, bins in product(times, [options.bins] if options.bins else BINS):
            features = trial_entropies(data, signals, ranges[band], bins, at)[split.trials]
            correct[band, at, bins] = ((gaussian_guesses(features, split.truth, trains) == split.truth) & tests).sum(0)
    band, at, bins = select_setting(split, correct, default=next(iter(correct)))
    projection = settings.projection({band_edges(band, settings.rate): np.eye(len(settings.names))})
    fitted = classify(split, [parts.Entropy(*projection, bins, *ranges[band])], "gaussian", at)
    window = next((name for name, end in ONSET_WINDOWS.items() if end == at), f"{settings.window / settings.rate:g} s")
    fitted.choices |= {"band": band, "bins": bins, "window": window}
    return fitted


METHOD = Method(
    "entropy",
    fit_entropy,
    options="classifier remove_eyes band bins bin_range",
    top=13,
    paradigm=Movement(searches_window=True),
    is_wideband=True,
    has_study=True,
    check_channels=check,
)
