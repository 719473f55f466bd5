"""Makes today's signal look to a model as that of its training did. None of it needs labels."""

import numpy as np

from edgebci.common.arrays import Floats
from edgebci.errors import EdgeBCIError
from edgebci.model import is_rest
from edgebci.table import parts
from edgebci.training.data.linalg import invsqrtm, noise_floor, sqrtm
from edgebci.training.data.split import Split
from edgebci.training.methods import METHODS
from edgebci.training.stages import warm_up
from edgebci.training.stages.warm_up import IDLE, Hops

_MOST_TASK_GAIN = 2  # set by hand: no task moves one channel's level so many times against another's
Pair = tuple[Floats, Floats] | None
"""The covariances of the training and of today, each (bands, channels, channels), if the table gives the first."""


def _diagonal_gains(old: Floats, new: Floats) -> Floats:
    return np.asarray(np.exp(np.log(np.einsum("bcc->bc", new) / np.einsum("bcc->bc", old)).mean(axis=0) / 2))


def _recovered(table: parts.Table, today: Floats) -> Floats | None:
    """The training's covariances for a table that does not note them. Some methods' filters whiten them, which gives
    them along those filters. The rest is taken from today's, at the gains that fit best."""
    method, branch = METHODS.get(str(table.info.get("method"))), table.branches[0]
    if not method or not method.white_power or len(table.classes) != 2:
        return None
    gains: Floats = np.ones(today.shape[-1])
    old = today.copy()
    for _ in range(100):
        for band, signals in enumerate(warm_up.bands_of(branch)):
            rows, guess = branch.matrix[signals], today[band] / np.outer(gains, gains)
            guess = guess + noise_floor(guess)
            gram = rows @ guess @ rows.T
            spread = guess @ rows.T @ np.linalg.pinv(gram)
            old[band] = guess + spread @ (method.white_power * np.eye(len(rows)) - gram) @ spread.T
            old[band] -= noise_floor(old[band]) * 0.99
        gains = _diagonal_gains(old + noise_floor(old), today + noise_floor(today))
    return old


def covariances_then_and_now(split: Split, table: parts.Table) -> Pair:
    if not table.has_powers:
        return None
    today, old = warm_up.band_covariances(split, table), warm_up.noted_covariances(table)
    old = _recovered(table, today) if old is None else old
    return None if old is None else (old, today)


def channel_gains(split: Split, table: parts.Table, levels: list[float], pair: Pair) -> Floats:
    """How many times as strong each channel is as in training, by the best measure that the table holds."""
    if pair:
        return _diagonal_gains(*(own + noise_floor(own) for own in pair))
    known = np.array(table.info.get("levels", ()), float)
    if len(known) == len(levels) and known.min() > 0 and min(levels) > 0:
        return np.asarray(levels / known)
    return np.asarray(split.settings.front.artifacts / table.front.artifacts)


def transport(old: Floats, new: Floats) -> Floats:
    """Parallel transport: the matrices that turn signals with the new covariances into some with the old."""
    old, new = old + noise_floor(old), new + noise_floor(new)
    return np.asarray(sqrtm(old) @ invsqrtm(invsqrtm(old) @ new @ invsqrtm(old)) @ invsqrtm(old))


def expected_change(table: parts.Table, trained: parts.WarmUp, hops: Hops, at_rest: bool) -> Floats:
    """How far today's mean logs should lie from the training's, for what the person was doing. If neither cues nor the
    user say what that was, it is estimated as warm_up.c does; a parity test holds the two together."""
    changes, count = warm_up.noted_changes(table, trained), len(trained.powers)
    rest = next((k for k, name in enumerate(table.classes) if is_rest(name) and k in changes), IDLE)
    if (hops.tasks >= 0).any() or at_rest:
        tasks = hops.tasks if (hops.tasks >= 0).any() else np.full(1, rest)
        return sum((np.mean(tasks == task) * change for task, change in changes.items()), np.zeros(count))
    change = hops.powers.mean(axis=0) - trained.powers
    spreads, along = trained.mixes[:, 0], trained.mixes[:, 1 : 1 + count] @ change
    variance = trained.caution * max(count * change.var() - along @ along, 1e-6)
    amounts = np.clip(along, -2 * spreads, 2 * spreads) * spreads**2 / (spreads**2 + variance)
    return np.asarray(amounts @ trained.mixes[:, 1 + count :])


def _valid_hops(split: Split, table: parts.Table) -> Hops:
    if len((hops := warm_up.hops_of(split, table)).powers) * table.hop < 5 * table.rate:
        raise EdgeBCIError("cannot adapt, since nearly all of the signal has gaps or artifacts. See `edgebci info`")
    return hops


def _match_drift(split: Split, table: parts.Table) -> bool:
    """Moves the biases so that the balance between the commands is that of training."""
    head, drift = table.head, table.drift
    if not drift or not isinstance(head, parts.Linear):
        return False
    logits = head.weights @ split.stream_features(table.branches).mean(axis=0) + head.biases
    shift = drift.target - drift.matrix @ logits
    head.biases = head.biases + shift
    if (prompt := table.find(parts.Prompt)) and prompt.weights.size:
        prompt.steps[:, 2:] += shift
    return True


def recentre(split: Split, table: parts.Table, gains: Floats, at_rest: bool, pair: Pair) -> list[str]:
    """Changes the table's filters, and says how."""
    trained, branch = table.find(parts.WarmUp), table.branches[0]
    expected: Floats | float = 0.0
    if trained:
        hops = _valid_hops(split, table)
        if at_rest or (hops.tasks >= 0).any() or np.ptp(np.log(gains)) < np.log(_MOST_TASK_GAIN):
            expected = expected_change(table, trained, hops, at_rest)
    if pair:
        moves = transport(pair[0], pair[1] / np.outer(gains, gains))
        for move, signals in zip(moves, warm_up.bands_of(branch), strict=True):
            branch.matrix[signals] = branch.matrix[signals] @ move
        table.info |= warm_up.covariance_note(pair[1])
    for own in table.branches:
        own.matrix = own.matrix / gains
    done = ["fitted the spatial filters to today's signal" if pair else "evened out the channels' gains"]
    if trained:
        hops = _valid_hops(split, table)
        branch.matrix *= np.exp((trained.powers + expected - hops.powers.mean(axis=0)) / 2)[:, None]
        trained.peaks = hops.peaks.mean(axis=0, dtype=float)
    elif _match_drift(split, table):
        done.append("moved the balance between the commands to where it was in training")
    elif not pair and not isinstance(table.head, parts.Value):
        done.append("left the balance between the classes alone, since this table does not hold that of its training")
    return done
