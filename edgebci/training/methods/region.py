"""`region-csp`: CSP on a target joined to each region of electrodes in turn, with the region size and the target
chosen inside the training data. The method is patented in Korea (10-2043193), so `auto` never selects it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from edgebci.common.arrays import Floats, Ints
from edgebci.electrodes.channels import find_channels
from edgebci.errors import EdgeBCIError, require_range
from edgebci.training.data.filters import MOTOR, band_edges
from edgebci.training.data.split import Split, inner_folds
from edgebci.training.methods.csp import one_vs_rest
from edgebci.training.methods.layout import electrode_positions
from edgebci.training.methods.method import POWER, Fit, Method, classify
from edgebci.training.options import Options

Group = tuple[int, ...]
SIZES = range(3, 9)


@dataclass
class Search:
    """The winner, and the inner accuracy of every candidate by its region size and target."""

    positions: Floats
    regions: list[Group]
    target: Group
    scores: dict[tuple[int, Group], float]


def make_regions(positions: Floats, size: int) -> list[Group]:
    """Covers the electrodes from the outside in, each region taking near ones and preferring the uncovered."""
    distances = np.linalg.norm(positions[:, None] - positions, axis=2).round(6)
    covered, regions = np.zeros(len(positions), bool), []
    while not covered.all():
        seed = int(np.argmax(np.where(covered, -1, distances.sum(axis=1).round(4))))
        costs = distances[seed] * np.where(covered, 1.5, 1)
        costs[seed] = -1
        regions.append(tuple(sorted(np.argsort(costs, kind="stable")[:size].tolist())))
        covered[list(regions[-1])] = True
    return regions


def _fixed_targets(options: Options) -> list[str]:
    targets = options.targets
    if isinstance(targets, int) or targets == "region":
        return []
    return targets.split(",") if isinstance(targets, str) else list(targets)


def check(names: Sequence[str], options: Options) -> None:
    electrode_positions(names, options.positions)
    if len(names) < 3:
        raise EdgeBCIError(f"region-csp needs three or more channels, not {len(names)}")
    if options.region_size is not None:
        require_range(f"with {len(names)} channels, --region-size", options.region_size, 2, len(names) - 1)
    if isinstance(options.targets, int):
        require_range("the number of --targets", options.targets, 1, len(names) - 1)
    find_channels(_fixed_targets(options), names, "--channels")


def _set_filters(covariances: Floats, truth: Ints, members: Group, trains: Floats) -> tuple[Floats, Floats]:
    """For each fold, the two extreme filters of one set of channels, and their log powers in every trial."""
    places = np.array(members)
    sliced = covariances[:, places[:, None], places].reshape(len(covariances), -1)
    normalised = sliced / sliced[:, :: len(places) + 1].sum(axis=1, keepdims=True)
    weights = (truth == np.arange(truth.max() + 1)[:, None])[:, None, :] * trains
    means = (weights / weights.sum(axis=2, keepdims=True) @ normalised).reshape(*weights.shape[:2], len(places), -1)
    filters = np.concatenate(one_vs_rest(means)[1][:, :, [0, -1]], axis=1)
    powers = (filters[..., :, None] * filters[..., None, :]).reshape(*filters.shape[:2], -1) @ sliced.T
    return filters, np.log(np.maximum(powers, 1e-20)).swapaxes(1, 2)


def joined(region: Group, target: Group) -> Group:
    """A target that is already a member joins only once, which keeps the covariance regular."""
    return tuple(sorted({*region, *target}))


def _score(covariances: Floats, truth: Ints, trains: np.ndarray, regions: list[Group], target: Group) -> float:
    from sklearn.svm import LinearSVC

    sets = [_set_filters(covariances, truth, joined(region, target), trains)[1] for region in regions]
    right = 0
    for features, train in zip(np.concatenate(sets, axis=2), trains, strict=True):
        features = (features - features[train].mean(axis=0)) / (features[train].std(axis=0) + 1e-12)
        svm = LinearSVC(dual=False).fit(features[train], truth[train])
        margins = features[~train] @ svm.coef_.T + svm.intercept_
        right += np.sum((margins.argmax(axis=1) if margins.shape[1] > 1 else margins[:, 0] > 0) == truth[~train])
    return float(right / len(truth))


def search(covariances: Floats, truth: Ints, names: Sequence[str], options: Options) -> Search:
    """Several targets are added one at a time, each the best partner of those before it."""
    import sklearn

    positions, trains = electrode_positions(names, options.positions), np.array(list(inner_folds(truth)))
    sizes = [options.region_size] if options.region_size else [n for n in SIZES if n < len(names)] or [2]
    fixed = tuple(find_channels(_fixed_targets(options), names, "the usable channels"))
    scores, finalists = dict[tuple[int, Group], float](), []
    with sklearn.config_context(assume_finite=True, skip_parameter_validation=True):
        for done, size in enumerate(sizes):
            options.progress("region sizes", done, len(sizes))
            regions, best = make_regions(positions, size), tuple[int, ...]()
            score = partial(_score, covariances, truth, trains, regions)
            for _ in range(options.targets if isinstance(options.targets, int) else 1):
                singles = [(*best, c) for c in range(len(names)) if c not in best]
                candidates = [fixed] if fixed else regions if options.targets == "region" else singles
                scores |= {(size, target): score(target) for target in candidates}
                best = max(candidates, key=lambda target: scores[size, target])
            finalists.append((size, best))
    options.progress("region sizes", len(sizes), len(sizes))
    size, target = max(finalists, key=scores.__getitem__)
    return Search(positions, make_regions(positions, size), target, scores)


def fit_regions(split: Split) -> Fit:
    names, band = split.settings.names, band_edges(split.options.band or MOTOR, split.settings.rate)
    check(names, split.options)
    covariances, rows = split.covariances(band), []
    found = search(covariances, split.truth, names, split.options)
    for members in dict.fromkeys(joined(region, found.target) for region in found.regions):
        filters = _set_filters(covariances, split.truth, members, np.ones((1, len(split.truth))))[0][0]
        rows.append(filters @ np.eye(len(names))[list(members)])
    fitted = classify(split, [split.settings.log_power({band: np.vstack(rows)})], "svm")
    fitted.choices |= {"region_size": len(found.regions[0]), "targets": [names[c] for c in found.target]}
    fitted.details = found
    return fitted


METHOD = Method("region-csp", fit_regions, options=f"{POWER} band region_size targets positions", check_channels=check)
