"""The family of common spatial patterns (CSP): `csp` in one band, `fbcsp` in a filter bank, and `rcsp` and `sbrcsp`,
whose class covariances are regularised toward other people's and toward the identity."""

from itertools import product

import numpy as np

from edgebci.common.arrays import Bools, Floats, Ints
from edgebci.recordings.labels import hand_classes
from edgebci.training.data.filters import MOTOR, Band, band_edges
from edgebci.training.data.linalg import log_powers, mean_power, shrink, spatial_patterns
from edgebci.training.data.split import Split, inner_folds
from edgebci.training.methods.method import POWER, Fit, Method, classify, select_setting
from edgebci.training.prior import BANDS, load_prior

BANK: list[Band] = [(low, low + 4) for low in range(8, 32, 4)]
_TOWARD_OTHERS, _TOWARD_IDENTITY = (0.3, 0.0, 0.6), (0.01, 0.001, 0.1)  # set by hand; the first of each is the default


def class_means(covariances: Floats, truth: Ints) -> Floats:
    """(epochs, ...) to (classes, ...)."""
    return np.array([covariances[truth == k].mean(axis=0) for k in range(truth.max() + 1)])


def one_vs_rest(means: Floats) -> tuple[Floats, Floats]:
    """`spatial_patterns` of each class against the mean of the others; of the first only, if there are two."""
    targets = means[: 1 if len(means) == 2 else None]
    return spatial_patterns(targets, (means.sum(axis=0) - targets) / (len(means) - 1))


def best_filters(means: Floats, count: int) -> Floats:
    """The `count` filters whose power differs most between the classes, shared out among them: (count, signals)."""
    shares, filters = one_vs_rest(means)
    order = np.argsort(-np.abs(shares - 0.5), axis=1)[:, : max(-(-count // len(shares)), min(count, 2))]
    return np.vstack([own[best] for own, best in zip(filters, order, strict=True)])


def fit_csp(split: Split) -> Fit:
    band = band_edges(split.options.band or MOTOR, split.settings.rate)
    filters = best_filters(class_means(split.covariances(band), split.truth), split.options.components or 6)
    return classify(split, [split.settings.log_power({band: filters})], "lda")


def fit_fbcsp(split: Split) -> Fit:
    """Two pairs of filters a band. Those with the most information on the class stay, each with its partner."""
    from sklearn.feature_selection import mutual_info_classif

    pairs, features = [], []
    for band in BANK:
        covariances = split.covariances(band)
        for filters in one_vs_rest(class_means(covariances, split.truth))[1]:
            for depth in range(min(max(len(filters) // 2, 1), 2)):
                pairs.append((band, filters[[depth, -1 - depth]]))
                features.append(log_powers(pairs[-1][1], covariances))
    information = mutual_info_classif(np.hstack(features), split.truth, random_state=split.options.seed)
    count = split.options.components or 4 * (len(split.settings.classes) - 1)
    chosen: dict[Band, list[Floats]] = {}
    for place in np.unique(np.argsort(-information, kind="stable")[:count] // 2):
        chosen.setdefault(pairs[place][0], []).append(pairs[place][1])
    fitted = classify(
        split, [split.settings.log_power({band: np.vstack(rows) for band, rows in chosen.items()})], "lda"
    )
    fitted.choices["bands"] = list(chosen)
    return fitted


def _from_recordings(split: Split, bands: list[Band]) -> tuple[Floats, str]:
    means = []
    for other in map(Split, split.data.others):
        covariances = np.stack([other.covariances(band) for band in bands], axis=1)
        means.append(class_means(covariances / mean_power(covariances), other.truth))
    return np.mean(means, axis=0), f"shrunk toward {len(means)} other people"


def _others(split: Split, bands: list[Band]) -> tuple[Floats | None, str]:
    """Other people's class covariances at unit trace, (classes, bands, signals, signals), and a note."""
    if split.data.others:
        return _from_recordings(split, bands)
    prior, hands = load_prior(split.options.prior), hand_classes(split.settings.classes)
    people = split.settings.prior_people
    if (
        not hands
        or len(split.settings.classes) > 2
        or None in prior.places(split.settings.names)
        or people is None
        or not people.any()
    ):
        return (None, "shrunk toward the identity only: the prior lacks these classes or electrodes. See --others")
    means = prior.subset(split.settings.names)[people][:, 1 + np.argsort(hands)]
    means = means.sum(axis=2, keepdims=True) if len(bands) == 1 else means
    return (means / mean_power(means)).mean(axis=0), f"shrunk toward a prior of {people.sum()} people"


def _discriminate(features: Floats, truth: Ints, train: np.ndarray) -> Bools:
    """Which of the other epochs a shrinkage LDA gets right: a quick stand-in for the classifier."""
    means = class_means(features[train], truth[train])
    residuals = features[train] - means[truth[train]]
    weights = np.linalg.solve(shrink(residuals.T @ residuals + 1e-12 * np.eye(features.shape[1]), 0.1), means.T)
    guesses = (features[~train] @ weights - (means.T * weights).sum(axis=0) / 2).argmax(axis=1)
    return np.asarray(guesses == truth[~train])


def fit_regularised(split: Split, bands: list[Band], count: int) -> Fit:
    others, note = _others(split, bands)
    covariances, truth = np.stack([split.covariances(band) for band in bands], axis=1), split.truth
    normalised = covariances / mean_power(covariances)

    def filters(train: np.ndarray, beta: float, gamma: float) -> list[Floats]:
        means = class_means(normalised[train], truth[train])
        means = shrink(means if others is None else (1 - beta) * means + beta * others, gamma)
        return [best_filters(means[:, b], split.options.components or count) for b in range(len(bands))]

    def correct(setting: tuple[float, float]) -> Floats:
        found = np.zeros(len(truth))
        for train in inner_folds(truth):
            features = [log_powers(rows, covariances[:, b]) for b, rows in enumerate(filters(train, *setting))]
            found[~train] = _discriminate(np.hstack(features), truth, train)
        return found

    settings = list(product((0.0,) if others is None else _TOWARD_OTHERS, _TOWARD_IDENTITY))
    beta, gamma = select_setting(split, {setting: correct(setting) for setting in settings}, settings[0])
    branch = split.settings.log_power(dict(zip(bands, filters(truth >= 0, beta, gamma), strict=True)))
    fitted = classify(split, [branch], "lda")
    fitted.choices |= {"toward_others": beta, "toward_identity": gamma}
    fitted.notes.append(note)
    return fitted


def fit_rcsp(split: Split) -> Fit:
    return fit_regularised(split, [MOTOR], 6)


def fit_sbrcsp(split: Split) -> Fit:
    return fit_regularised(split, list(BANDS), 4)


CSP = Method("csp", fit_csp, options=f"{POWER} band components", white_power=0.5)
FBCSP = Method("fbcsp", fit_fbcsp, options=f"{POWER} components", top=32)
RCSP = Method("rcsp", fit_rcsp, options=f"{POWER} components prior others")
SBRCSP = Method("sbrcsp", fit_sbrcsp, options=f"{POWER} components prior others")
