"""Newton's method from many starts at once, where subdivision cannot decide."""

from __future__ import annotations

import numpy as np

from modelc._model import Model
from modelc._native.function import Array

_ITERATIONS = 60


def scattered(low: Array, high: Array, count: int) -> Array:
    """Points in a box; half of them crowd towards zero, where small populations live."""
    random = np.random.default_rng(0)
    points = low + (high - low) * random.uniform(size=(count, len(low)))
    anchor = np.clip(0, low, high)
    shrink = 10 ** random.uniform(-4, 0, (count // 2, len(low)))
    points[: count // 2] = anchor + (points[: count // 2] - anchor) * shrink
    # Large networks often have a uniform equilibrium, which independent draws never come near.
    points[-(count // 8) :] = low + (high - low) * random.uniform(size=(count // 8, 1))
    return points


def newton_from(model: Model, starts: Array, widths: Array) -> Array:
    """The different points at which the iteration settled. They are candidates, not yet roots."""
    x, settled = starts.copy(), []
    for iteration in range(_ITERATIONS):
        field, jacobian = model.rhs(x), model.jacobian(x) * widths
        usable = np.isfinite(field).all(axis=1) & np.isfinite(jacobian).all(axis=(1, 2))
        x, field, jacobian = x[usable], field[usable], jacobian[usable]
        if not len(x):
            break
        steps = _solve(jacobian, field)
        sizes = np.abs(steps).max(axis=1) / np.maximum(1, np.abs(x / widths).max(axis=1))
        x = x - widths * steps / np.maximum(1, 4 * sizes)[:, np.newaxis]
        done = sizes < (1e-13 if iteration < _ITERATIONS - 1 else 1e-5)
        settled.append(x[done])
        x = x[~done]
    candidates = np.concatenate([starts[:0], *settled])
    return candidates[np.unique(np.round(candidates / widths, 7), axis=0, return_index=True)[1]]


def _solve(matrices: Array, vectors: Array) -> Array:
    try:
        return np.linalg.solve(matrices, vectors[..., np.newaxis])[..., 0].astype(float)
    except np.linalg.LinAlgError:
        solutions: Array = (np.linalg.pinv(matrices) @ vectors[..., np.newaxis])[..., 0]
        return solutions
