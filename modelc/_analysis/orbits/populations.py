"""States that stay zero once they are. When one comes back depends on how low it fell, so its
errors must be small relative to itself."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from modelc._analysis.local.clocks import ANY_TIME, is_forced
from modelc._compiler.native.function import Array
from modelc._model import Model

_LEAST = 1e-290
_UNDERSHOOT = 1e-3
_SHARES = np.geomspace(0.013, 7.1, 4)[:, np.newaxis]
_TIMES = ANY_TIME * np.geomspace(1, 700, 4)[:, np.newaxis]


def are_populations(model: Model, sizes: Array) -> NDArray[np.bool_]:
    n = len(sizes)
    others = _SHARES * sizes * (1.5 + np.sin(np.arange(n)))
    times = _TIMES if is_forced(model) else 0.0
    rates = model.rhs(others[:, np.newaxis] * (1 - np.eye(n)), times)
    found: NDArray[np.bool_] = (np.diagonal(rates, axis1=1, axis2=2) == 0).all(axis=0)
    return found


def absolute_tolerances(model: Model, sizes: Array, rtol: float) -> Array:
    return np.where(are_populations(model, sizes), _LEAST, 1e-2 * rtol * sizes)


def falls_through_zero(model: Model, x: Array) -> bool:
    """No orbit does that, so these states are not resolved where they are small."""
    least, greatest, sizes = x.min(axis=0), x.max(axis=0), np.abs(x).max(axis=0)
    overshoot = np.minimum(-least, greatest)
    doubtful = (overshoot > 0) & (overshoot < _UNDERSHOOT * sizes) & (sizes > 1e-12 * sizes.max())
    return bool(doubtful.any() and (doubtful & are_populations(model, sizes)).any())
