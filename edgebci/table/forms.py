"""Coefficients in the forms that the kernels take."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from edgebci.common.arrays import Floats, Ints
from edgebci.errors import EdgeBCIError

BANDPASS, SYMMETRIC, GENERAL = range(3)
TERMS = (2, 3, 5)  # coefficients of a biquad section in each form
OPERATIONS = (5, 7, 9)  # float operations of a section on one sample, in each form
MAX_BINS, MAX_COUNT, MAX_ORDER, MAX_LAG, MAX_DELTA, MAX_LEVELS, MAX_TAPS = 256, 65535, 5, 64, 1024, 6, 32


class Sections(NamedTuple):
    form: int
    coefficients: Floats  # sections by terms by signals
    gains: Floats  # per signal, what was taken out of the numerators


def _is_band_pass(numerators: Floats) -> bool:
    """Whether half of each signal's zeros lie at 0 Hz and half at Nyquist. SciPy pairs like with like, but the
    filter is the same with one of each in every section."""
    pairs = np.array([[1, 0, -1], [1, 2, 1], [1, -2, 1]])
    is_pair = (np.abs(numerators[..., None, :] - pairs) <= 1e-12).all(axis=-1).any(axis=-1)
    return bool(is_pair.all() and not np.rint(numerators[..., 1]).sum(axis=-1).any())


def to_form(sos: Floats) -> Sections:
    """The cheapest form that holds every section of `sos`, which is signals by sections by 6."""
    sos = sos / sos[..., 3:4]
    gains = sos[..., 0].prod(axis=1)
    form, numerators = GENERAL, sos[..., :3]
    if np.all((np.abs(gains) > 1e-10) & (np.abs(gains) < 1e10)):
        numerators = numerators / sos[..., :1]
        if _is_band_pass(numerators):
            form = BANDPASS
        elif np.allclose(numerators[..., 2], 1, rtol=0, atol=1e-12):
            form = SYMMETRIC
    else:
        if gains.all():  # shared out, so that no section's output leaves the range of a float
            share = (np.abs(gains) ** (1 / sos.shape[1]))[:, None, None]
            numerators = numerators / np.abs(sos[..., :1]) * share
        gains = np.ones(len(sos))
    terms = np.stack([-sos[..., 4], -sos[..., 5], numerators[..., 1], numerators[..., 0], numerators[..., 2]])
    return Sections(form, terms[: TERMS[form]].transpose(2, 0, 1), gains)


def from_form(form: int, coefficients: Floats) -> Floats:
    """Signals by sections by 6, in SciPy's layout."""
    terms = coefficients.transpose(1, 2, 0)
    one = np.ones_like(terms[0])
    b1 = terms[2] if form != BANDPASS else 0 * one
    b0, b2 = terms[3:5] if form == GENERAL else (one, one if form == SYMMETRIC else -one)
    return np.ascontiguousarray(np.stack([b0, b1, b2, one, -terms[0], -terms[1]], axis=-1))


@lru_cache(maxsize=8)
def n_log_n(window: int) -> tuple[Ints, float]:
    """n log2 n from 0 to `window`, in the finest fixed point that stays under 2^30, and its step in bits."""
    if not 2 <= window <= MAX_COUNT:
        raise EdgeBCIError(f"a window of {window} samples cannot be counted: use 2 to {MAX_COUNT}")
    n = np.arange(window + 1)
    exact = n * np.log2(np.maximum(n, 1))
    step = 2.0 ** (np.floor(np.log2(exact[-1])) - 29)
    return np.rint(exact / step).astype(np.uint32), float(step)


def width_of(count: int) -> int:
    """`count` rounded up to a multiple of 4, as the core stores signals."""
    return (count + 3) // 4 * 4


def padded(values: Floats | Ints) -> Floats:
    """A float32 copy, with zeros that bring the last axis to a multiple of 4."""
    result = np.zeros((*values.shape[:-1], width_of(values.shape[-1])), np.float32)
    result[..., : values.shape[-1]] = values
    return result
