"""`auto` and `pretrained`: logistic regression in tangent space, regularised toward the population prior, and compiled
to spatial filters. `pretrained` is the prior alone, and needs no cues. docs/methods.md has the recipe."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import linalg, special

from edgebci.common.arrays import Floats, Ints
from edgebci.common.text import listing
from edgebci.errors import EdgeBCIError
from edgebci.model import is_rest
from edgebci.recordings.labels import hand_classes
from edgebci.table import parts
from edgebci.training.data.dataset import TAPERS, Settings
from edgebci.training.data.linalg import Tangent
from edgebci.training.data.split import Split
from edgebci.training.methods.method import POWER, Fit, Method, classify
from edgebci.training.prior import BANDS, load_prior

# Chosen on PhysioNet.
PENALTY = 4.0  # the L2 penalty toward the prior
LATERAL_REGULARISATION, REGULARISATION = 0.3, 2.0
"""Added to a band's level, as a share of its usual power, before each hop is divided by it. Left and right differ only
in where the power is, and other classes also in how much."""
# Set by hand.
CONTRADICTION = -2.5  # the t statistic of the prior's score, below which the prior is set aside
LEAST_SECONDS = 20  # of signal, for `pretrained`
_MILD_BONUS = 0.3  # standard errors by which another taper must beat the mild one


class Contrast(NamedTuple):
    """One score: the classes on its two sides, and what it adds to each class's logit."""

    sides: Ints  # per class: 1, -1, or 0 for neither
    shares: Floats


def contrasts_of(classes: list[str]) -> list[Contrast]:
    """Two classes need one score. Rest and two commands need two: whether, and which. More need one each."""
    rest = np.array([is_rest(name) for name in classes])
    if len(classes) == 2 or (len(classes) == 3 and rest.sum() == 1):
        which = np.zeros(len(classes), int)
        which[np.array(hand_classes(classes) or np.flatnonzero(~rest | (len(classes) == 2)))] = -1, 1
        return [Contrast(which, which / 2)] + [Contrast(np.where(rest, -1, 1), -1.0 * rest)] * (len(classes) - 2)
    return [Contrast(2 * row.astype(int) - 1, row) for row in np.eye(len(classes))]


def prior_weights(split: Split) -> tuple[Floats | None, str]:
    """The prior's weights, (bands, signals, signals), or None if it does not apply; and a note that says which."""
    prior, names = load_prior(split.options.prior), split.settings.names
    known = np.array([place is not None for place in prior.places(names)])
    unknown = listing((name for name, is_known in zip(names, known, strict=True) if not is_known), 8)
    if len(names) < 2 and known.all():
        return None, "one channel is too few for the prior"
    if known.sum() < max(2, len(names) / 2):
        return None, f"the prior does not know the electrodes {unknown}"
    people = split.settings.prior_people
    if people is None or not people.any():
        return None, "the prior holds nobody but this person"
    weights = np.zeros((len(BANDS), len(names), len(names)))
    weights[np.ix_(np.arange(len(BANDS)), known, known)] = prior.direction(np.array(names)[known].tolist(), people)
    if not np.abs(weights).max() > 1e-9:
        return None, "these electrodes all lie on the midline, where the prior cannot tell left from right"
    note = f"started from a prior of {people.sum()} people"
    if not people.all():
        note += f", without {listing(np.array(prior.people)[~people])}, whose recordings these are"
    return weights, note + ("" if known.all() else f"; it does not know {unknown}")


def eigenfilters(weights: Floats, counts: Sequence[int]) -> tuple[list[Floats], Floats]:
    """A weight matrix's largest eigenvectors are spatial filters, and its eigenvalues weigh their log powers. `weights`
    is contrasts by bands by matrix, and `counts` says how many each band keeps for a contrast. Returns each band's
    filters over the whitened signals, and contrasts by all the filters."""
    filters, spreads = [], []
    for matrices, count in zip(weights.swapaxes(0, 1), counts, strict=True):
        values, vectors = np.linalg.eigh(matrices)
        order = np.argsort(-np.abs(values), axis=-1)[:, :count]
        filters.append(np.vstack([own[:, best].T for own, best in zip(vectors, order, strict=True)]))
        spreads.append(linalg.block_diag(*np.take_along_axis(values, order, axis=-1)))
    return filters, np.hstack(spreads)


def to_filters(split: Split, space: Tangent, weights: Floats) -> tuple[parts.LogPower, Floats]:
    """A branch for weights in tangent space, and each contrast's weights over its features."""
    counts = [split.options.components or max(8 - 2 * (len(weights) - 1), 4)] * len(BANDS)
    if len(weights) == 1 and weights.shape[-1] >= 8 and not split.options.components and split.options.format > 1:
        counts = [8, 4, 4]  # the beta bands' further filters cost a third of the work, and add no accuracy
    filters, spread = eigenfilters(weights, counts)
    branch = split.settings.log_power(
        {band: own @ w for band, own, w in zip(BANDS, filters, space.whitener, strict=True)}
    )
    return _normalised(split.settings, branch, len(filters[0])), spread


def _normalised(settings: Settings, branch: parts.LogPower, group: int) -> parts.LogPower:
    """The same filters, scaled so that a usual hop sums to 1, in a branch that divides each hop by the mean power of
    its band of `group` signals."""
    if settings.options.format == 1 or min(group, len(settings.names)) < 3:
        return branch
    rows, classes = settings.hop / (settings.decimation.factor if settings.decimation else 1), settings.classes
    span = next((hops for hops in (3, 2) if settings.window_hops % hops == 0 and settings.window_hops >= 8 * hops), 1)
    is_lateral = not classes or (len(classes) == 2 and hand_classes(classes))
    regularisation = LATERAL_REGULARISATION if is_lateral else REGULARISATION
    return parts.BandPower(branch.matrix / np.sqrt(rows), branch.sos, branch.weights, group, span, regularisation)


def choose_taper(split: Split, branch: parts.LogPower, weights: Floats) -> str:
    """Gives the branch the taper under which this person's classes lie furthest apart, and returns its name."""
    settings, contrasts = split.settings, contrasts_of(split.settings.classes)
    if split.options.taper or not settings.timing.is_sustained or settings.window_hops == 1:
        return split.options.taper or "flat"
    probes, hops = split.probes(settings.bare_model([branch])), np.arange(-settings.window_hops, 0)
    pairs = zip(split.epochs.run, split.epochs.ends // settings.hop, strict=True)
    powers = np.array([probes[run].powers[end + hops] for run, end in pairs])

    def separation(name: str) -> float:
        scores, total = np.log(settings.taper(name) @ powers + 1e-20) @ weights.T, 0.0
        for own, contrast in zip(scores.T, contrasts, strict=True):
            low, high = (own[contrast.sides[split.truth] == side] for side in (-1, 1))
            total += np.log(max(high.mean() - low.mean(), 1e-9) / np.sqrt(low.var() + high.var() + 1e-12))
        return float(total / len(contrasts) + _MILD_BONUS * (name == "mild") / np.sqrt(len(powers)))

    best = max(TAPERS, key=separation)
    branch.weights = settings.taper(best)
    return best


def tangent_space(split: Split) -> Tangent:
    return Tangent(np.array([split.mean_covariance(band) for band in BANDS]))


def logistic(features: Floats, is_positive: Floats, start: Floats, penalty: float = PENALTY) -> Floats:
    """The weights of a logistic regression on (epochs, features), with an L2 penalty toward `start`. Both sides weigh
    the same. It is Newton's method in the dual, since epochs are fewer than weights."""
    weight = np.where(is_positive, 0.5 / is_positive.mean(), 0.5 / (1 - is_positive.mean()))
    kernel = features @ features.T / penalty + 10  # the 10 leaves the bias nearly free
    offset = features @ start
    dual = np.zeros(len(features))

    def loss(dual: Floats) -> float:
        logits = offset + kernel @ dual
        return float(weight @ (np.logaddexp(0, logits) - is_positive * logits) + dual @ kernel @ dual / 2)

    for _ in range(50):
        p = special.expit(offset + kernel @ dual)
        system = np.eye(len(dual)) + (weight * p * (1 - p))[:, None] * kernel
        step = np.linalg.solve(system, weight * (is_positive - p) - dual)
        while np.abs(step).max() > 1e-6 and loss(dual + step) > loss(dual):
            step /= 2
        dual += step
        if np.abs(step).max() < 1e-5:
            break
    return np.asarray(start + features.T @ dual / penalty)


def _weights(tangents: Floats, sides: Ints, prior: Floats | None) -> tuple[Floats, bool]:
    """The weight matrices of one contrast, and whether the prior held."""
    features, is_positive = tangents[sides != 0].reshape(np.count_nonzero(sides), -1), sides[sides != 0] > 0
    features = features - features.mean(axis=0)
    start = np.zeros(features.shape[1])
    if prior is not None:
        scores = features @ prior.ravel()
        agreement = np.corrcoef(scores, is_positive)[0, 1] if scores.std() > 0 else -1
        if agreement * np.sqrt((len(scores) - 2) / max(1 - agreement**2, 1e-9)) > CONTRADICTION:
            start = prior.ravel() / scores.std()
    return logistic(features, is_positive.astype(float), start).reshape(tangents.shape[1:]), bool(start.any())


def fit_auto(split: Split) -> Fit:
    classes, space = split.settings.classes, tangent_space(split)
    tangents = space.map(np.stack([split.covariances(band) for band in BANDS], axis=1))
    contrasts = contrasts_of(classes)
    prior, note = None, "the prior knows only the classes left and right, with or without rest"
    if hand_classes(classes) and len(contrasts) < len(classes):
        prior, note = prior_weights(split)
    fits = [_weights(tangents, c.sides[split.truth], None if n else prior) for n, c in enumerate(contrasts)]
    uses_prior = fits[0][1]
    if not uses_prior:
        note = f"used this person's own trials only: {note if prior is None else 'they contradict the prior'}"
    branch, weights = to_filters(split, space, np.array([weights for weights, _ in fits]))
    taper = choose_taper(split, branch, weights)
    if split.options.classifier:
        fitted = classify(split, [branch], split.options.classifier)
    else:
        features, truth = split.trial_features([branch])
        scores = features @ weights.T
        middles = [
            np.mean([scores[c.sides[truth] == side, n].mean() for side in (-1, 1)]) for n, c in enumerate(contrasts)
        ]
        shares = np.array([contrast.shares for contrast in contrasts]).T
        fitted = Fit([branch], parts.Linear(shares @ weights, -shares @ middles))
    fitted.choices |= {"uses_prior": uses_prior, "taper": taper}
    fitted.notes.append(note)
    return fitted


def fit_pretrained(split: Split) -> Fit:
    classes = split.settings.classes or ["left", "right"]
    if len(classes) != 2 or not hand_classes(classes):
        raise EdgeBCIError(f"pretrained tells left from right only, not {listing(classes)}. Use --method auto")
    if (seconds := sum(run.duration for run in split.data.runs)) < LEAST_SECONDS:
        raise EdgeBCIError(f"pretrained needs {LEAST_SECONDS} s of signal, and better a minute, not {seconds:.0f} s")
    prior, note = prior_weights(split)
    if prior is None:
        raise EdgeBCIError(f"pretrained cannot be used: {note}. Name them with --inputs, or use --method auto")
    branch, weights = to_filters(split, tangent_space(split), prior[None])
    branch.weights = split.settings.taper(split.options.taper or "mild")
    scores = split.stream_features([branch]) @ weights[0]
    shares = contrasts_of(classes)[0].shares[:, None] / (scores.std() + 1e-12)
    head = parts.Linear(shares @ weights, -shares[:, 0] * scores.mean())
    return Fit([branch], head, {"uses_prior": True}, [note], classes=classes)


_TANGENT = partial(Method, montage="motor", decimates=True, white_power=1)
AUTO = _TANGENT("auto", fit_auto, options=f"{POWER} components prior")
PRETRAINED = _TANGENT("pretrained", fit_pretrained, options="taper remove_eyes components prior", needs_labels=False)
