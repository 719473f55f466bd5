"""Notes what the signal was like in training: its mean log powers, for a device's warm-up, and the channels' covariance
in each band, for `adapt`."""

import base64
from typing import Any, NamedTuple

import numpy as np
from scipy import signal

from edgebci.common.arrays import Floats, Ints
from edgebci.dsp import Cascade
from edgebci.model import Model
from edgebci.table import forms, parts
from edgebci.table.container import encode
from edgebci.training.data.linalg import mean_power, shrink
from edgebci.training.data.split import MOST_INVALID, Split
from edgebci.training.methods import Fit
from edgebci.training.stages.stage import Stage, cued_class, is_idle

# Set by hand.
CAUTION = 8.0  # how much likelier another day is to move the signal along a task's direction than along any other
IDLE, UNKNOWN = -2, -1
_GROSS_ARTIFACT = 5  # times the median second's power
_MOST_NUMBERS = 4000  # or else they would be most of the table
_MOST_SECONDS = 600  # of a run


def bands_of(branch: parts.Branch) -> list[Ints]:
    """The signals of each run of like filters."""
    edges = np.flatnonzero(np.diff(branch.sos, axis=0).any(axis=(1, 2))) + 1
    return np.split(np.arange(len(branch.sos)), edges)


def band_covariances(split: Split, table: parts.Table) -> Floats:
    """(bands, channels, channels), without gross artifacts. The core filters only after its spatial matrix, so this
    decimates the channels as decimate.c does; a parity test holds the two together."""
    data, branch, decimation = split.data, table.branches[0], table.find(parts.Decimation)
    form, coefficients, _ = forms.to_form(branch.sos)
    monic, step = forms.from_form(form, coefficients), decimation.factor if decimation else 1
    second, count = max(round(data.settings.rate / step), 1), len(data.settings.channels)
    taps = decimation.taps.astype(np.float32) if decimation else None
    grams: list[list[Floats]] = [[] for _ in bands_of(branch)]
    for raw, lost in zip(data.signals, data.invalid, strict=True):
        raw = raw[: _MOST_SECONDS * second * step]
        slow = signal.upfirdn(taps, raw, down=step, axis=0)[: len(raw) // step] if decimation else raw
        whole = len(slow) // second * second
        is_valid = lost[::step][:whole].reshape(-1, second).mean(axis=1) < MOST_INVALID
        for found, signals in zip(grams, bands_of(branch), strict=True):
            band = Cascade(monic[signals[0]], count).process(slow) if monic.shape[1] else slow
            seconds = band[:whole].reshape(-1, second, count)[is_valid if is_valid.any() else slice(None)].astype(float)
            found.append(seconds.swapaxes(1, 2) @ seconds / second)
    pools = [np.concatenate(found) for found in grams]
    return np.array(
        [pool[mean_power(pool).ravel() <= _GROSS_ARTIFACT * np.median(mean_power(pool))].mean(axis=0) for pool in pools]
    )


def covariance_note(covariances: Floats) -> dict[str, Any]:
    """Each band's level, and the lower triangles of the Cholesky factors as half floats."""
    levels, rows = mean_power(covariances), np.tril_indices(covariances.shape[-1])
    if len(covariances) * len(rows[0]) > _MOST_NUMBERS or not (np.isfinite(levels).all() and levels.min() > 0):
        return {}
    factors = np.linalg.cholesky(shrink(covariances / levels, 1e-6))[(..., *rows)].astype("<f2")
    logs = np.log(levels).ravel().round(4).tolist()
    return {"covariances": {"log_levels": logs, "factors": base64.b64encode(factors.tobytes()).decode()}}


def noted_covariances(table: parts.Table) -> Floats | None:
    count, bands = len(table.channels), len(bands_of(table.branches[0]))
    try:
        found, factors = table.info["covariances"], np.zeros((bands, count, count))
        packed = np.frombuffer(base64.b64decode(found["factors"]), "<f2")
        factors[(..., *np.tril_indices(count))] = packed.reshape(bands, -1)
        levels = np.exp(np.clip(found["log_levels"], -200, 200)).reshape(bands, 1, 1)
    except (KeyError, ValueError):
        return None
    return levels * factors @ factors.swapaxes(1, 2) if np.isfinite(factors).all() else None


class Hops(NamedTuple):
    """The logs of what a warm-up measures, at each valid hop."""

    peaks: Floats  # (hops, channels)
    powers: Floats  # (hops, signals)
    tasks: Ints  # a class, IDLE or UNKNOWN


def hops_of(split: Split, table: parts.Table) -> Hops:
    branch, timing = table.branches[0], (table.hop, table.window_hops, table.settle_hops)
    plain = parts.LogPower(branch.matrix, branch.sos, np.ones(table.window_hops))
    bare = parts.Table(table.rate, table.channels, table.classes, *timing, table.front, [plain], table.head, table.rule)
    bare.extras += filter(None, [table.find(parts.Decimation)])
    runs = []
    for run, found in enumerate(split.probes(Model(encode(bare)))):
        samples, kept = found.trace.sample, split.is_valid(run, found.trace)
        tasks = np.where(is_idle(split, run, samples), IDLE, cued_class(split, run, samples))
        runs.append((np.log(found.peaks[kept] + 1e-20), np.log(found.powers[kept] + 1e-20), tasks[kept]))
    return Hops._make(np.concatenate(field) for field in zip(*runs, strict=True))


def task_changes(hops: Hops) -> dict[int, Floats]:
    """How each task that lasts long enough moves the mean logs."""
    tasks = [int(task) for task in np.unique(hops.tasks) if task != UNKNOWN and np.sum(hops.tasks == task) >= 50]
    return {task: hops.powers[hops.tasks == task].mean(axis=0) - hops.powers.mean(axis=0) for task in tasks}


def put_warm_up(table: parts.Table, peaks: Floats, powers: Floats, changes: dict[int, Floats]) -> None:
    """Adds the section, with the principal directions of the tasks' `changes`. A change of all signals alike could be
    one of gain, so the directions leave that out."""
    mixes, amounts = np.empty((0, 1 + 2 * len(powers))), np.empty((len(changes), 0))
    if len(changes) > 1:
        rows = np.array(list(changes.values()), float)
        left, sizes, directions = np.linalg.svd(rows - rows.mean(axis=1, keepdims=True), full_matrices=False)
        kept = np.flatnonzero(sizes > 0.05 * sizes[0] + 1e-6)[: min(len(rows) - 1, len(powers) // 2, 4)]
        amounts = left[:, kept] * sizes[kept]
        mixes = np.column_stack(
            [np.abs(amounts).max(axis=0), directions[kept], left[:, kept].T @ rows / sizes[kept, None]]
        )
    table.put(parts.WarmUp(CAUTION / len(powers), peaks, powers, mixes))
    table.info["tasks"] = {str(task): own.round(3).tolist() for task, own in zip(changes, amounts, strict=True)}


def noted_changes(table: parts.Table, warm_up: parts.WarmUp) -> dict[int, Floats]:
    """The inverse of `put_warm_up`."""
    tasks, changes = table.info.get("tasks", {}), warm_up.mixes[:, 1 + len(warm_up.powers) :]
    known = [task for task in range(IDLE, len(table.classes)) if len(tasks.get(str(task), ())) == len(changes) > 0]
    return {task: np.array(tasks[str(task)]) @ changes for task in known}


def fit_warm_up(split: Split, fitted: Fit, table: parts.Table) -> None:
    if not table.has_powers:
        return
    table.info |= covariance_note(band_covariances(split, table))
    if split.options.format > 1 and len((hops := hops_of(split, table)).powers):
        put_warm_up(
            table, hops.peaks.mean(axis=0, dtype=float), hops.powers.mean(axis=0, dtype=float), task_changes(hops)
        )


STAGE = Stage("warm_up", fit_warm_up, in_folds=False)
