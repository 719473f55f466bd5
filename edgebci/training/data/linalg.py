"""Functions of covariance matrices. Each takes a stack of them, (..., n, n)."""

from collections.abc import Callable

import numpy as np

from edgebci.common.arrays import Floats

_NOISE_FLOOR = 0.003  # of the mean power. On PhysioNet a floor gained up to 0.8 points with 16 channels


def _apply(matrices: Floats, function: Callable[[Floats], Floats]) -> Floats:
    values, vectors = np.linalg.eigh(matrices)
    floor = np.maximum(values[..., -1:] * 1e-10, 1e-30)
    return np.asarray((vectors * function(np.maximum(values, floor))[..., None, :]) @ vectors.swapaxes(-1, -2))


def invsqrtm(matrices: Floats) -> Floats:
    return _apply(matrices, lambda values: values**-0.5)


def sqrtm(matrices: Floats) -> Floats:
    return _apply(matrices, np.sqrt)


def logm(matrices: Floats) -> Floats:
    return _apply(matrices, np.log)


def mean_power(matrices: Floats) -> Floats:
    """The mean of the diagonal, (..., 1, 1)."""
    return np.asarray(np.trace(matrices, axis1=-2, axis2=-1)[..., None, None] / matrices.shape[-1])


def shrink(matrices: Floats, share: float) -> Floats:
    """Shrinkage regularisation: (1 - share) C + share trace(C) / n I."""
    return np.asarray((1 - share) * matrices + share * mean_power(matrices) * np.eye(matrices.shape[-1]))


def noise_floor(mean: Floats) -> Floats:
    return np.asarray(_NOISE_FLOOR * mean_power(mean) * np.eye(mean.shape[-1]))


class Tangent:
    """The tangent space at a mean covariance. A noise floor keeps weak directions from dominating."""

    def __init__(self, mean: Floats) -> None:
        self.floor = noise_floor(mean)
        self.whitener = invsqrtm(mean + self.floor)

    def map(self, covariances: Floats) -> Floats:
        """logm(W C W), where W whitens the mean."""
        return logm(self.whitener @ (covariances + self.floor) @ self.whitener)


def spatial_patterns(target: Floats, other: Floats) -> tuple[Floats, Floats]:
    """Common spatial patterns: each filter's share of power from `target`, rising, and the filters as rows."""
    whitener = invsqrtm(shrink(target + other, 1e-6))
    shares, vectors = np.linalg.eigh(whitener @ shrink(target, 1e-6) @ whitener)
    return shares, vectors.swapaxes(-1, -2) @ whitener


def log_powers(filters: Floats, covariances: Floats) -> Floats:
    """log(w C w) for (filters, n) rows and (epochs, n, n) covariances: (epochs, filters)."""
    return np.asarray(np.log(np.maximum(((filters @ covariances) * filters).sum(axis=-1), 1e-20)))


def without_gain(tangents: Floats) -> Floats:
    """Tangent matrices (..., bands, n, n), less the multiple of the identity that a gain would add to every band's."""
    return np.asarray(tangents - mean_power(tangents).mean(axis=-3, keepdims=True) * np.eye(tangents.shape[-1]))
