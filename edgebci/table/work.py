"""Counts the arithmetic that a table asks of the core."""

import numpy as np

from edgebci.table import forms, parts

_SECTION = (5, 7, 9)  # float operations a sample, by form
_LOG, _EXP = 15, 22


def _branch(branch: parts.Branch, table: parts.Table) -> tuple[float, float]:
    """Float and counting operations in one hop."""
    signals, channels = branch.matrix.shape
    is_pick = (np.count_nonzero(branch.matrix, axis=1) <= 1).all()
    filters = (1 if is_pick else 2 * channels) + branch.sos.shape[1] * _SECTION[forms.to_form(branch.sos).form]
    floats, samples = signals * table.hop * filters, signals * table.hop
    if isinstance(branch, parts.Entropy):
        return floats + 2 * samples + signals, 2 * samples + signals * branch.bins
    if isinstance(branch, parts.Transfer):
        comparisons = branch.order * (branch.order - 1) / 2
        steps = (branch.order + 2) / 5  # for each symbol: a higher order makes shorter runs, which count slower
        return floats + samples * comparisons, steps * (signals + 4) * samples * table.window_hops
    sums = max(signals, parts.feature_count(branch))
    products = 0.0
    if isinstance(branch, parts.Wavelet):  # it goes a row at a time, and moves its history along at each
        products = samples * 4 * branch.taps.shape[1] * (1 - 0.5**branch.levels)
    return floats + products + 2 * samples + sums * (2 * table.window_hops + _LOG), products


def operations(table: parts.Table) -> tuple[int, int]:
    """Float operations, and integer steps of counting or moving, for each second of signal."""
    front = len(table.channels) * table.hop * (5 + _SECTION[forms.SYMMETRIC] * len(table.front.notches))
    head = sum(2 * np.size(array) for array in vars(table.head).values()) + _EXP * len(table.classes)
    floats, counts = np.sum([_branch(branch, table) for branch in table.branches], axis=0)
    hops = table.rate / table.hop
    return round((front + head + floats) * hops), round(counts * hops)
