"""The compiled derivatives that Newton's method needs, and the sizes that it measures steps by."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from modelc._analysis.local.rounding import SLACK, field_with_errors
from modelc._compiler.emit.tensors import linearisation_header
from modelc._compiler.ir.field import Field
from modelc._compiler.native.function import Array, BatchFunction
from modelc._model import Model

_BENT = 10
"""How much larger than the lower terms of the field the quadratic ones may be, over a size."""
_LOPSIDED = 1e5
_MOST_DECADES = 100
_NO_TERMS = 1e-200
"""Below this, all that is left is the allowance for underflow."""


class Linearisation(NamedTuple):
    """Derivatives are by the states, then by the free parameters."""

    field: Array
    derivatives: Array
    curvatures: Array
    """For each direction d that was given, the derivatives of `derivatives @ d`."""


def linearise(
    model: Model, state: Array, parameters: Array, free: Sequence[int], directions: Array
) -> Linearisation:
    n = len(state)
    columns = [*range(n), *(n + j for j in free)]
    points = np.zeros((max(1, len(directions)), 2 * n + len(parameters)))
    points[:, :n] = state
    points[: len(directions), [n + j for j in columns]] = directions
    out = model._kernels.get(_kernel)(0.0, points, parameters)
    return Linearisation(out[0, :n, -1], out[0, :n][:, columns], out[:, n:][:, :, columns])


def natural_sizes(model: Model, state: Array, parameters: Array, free: Sequence[int]) -> Array:
    """A size for each state and free parameter: its value, unless that is small by accident."""
    n = len(state)
    widths = np.array([np.ptp(model.domain.get(name, (0.0, 0.0))) for name in model.states])
    widths[np.isinf(widths)] = 0
    typical = np.where(widths > 0, widths, max(1.0, np.abs(state).max()))
    sizes = np.maximum(np.abs(state), 1e-3 * widths)
    sizes = _nearly_linear(model, state, parameters, np.where(sizes > 1e-30, sizes, typical))
    direction = np.append(sizes, np.zeros(len(free)))[np.newaxis]
    _, derivatives, curvatures = linearise(model, state, parameters, free, direction)
    derivatives, curvature = np.abs(np.nan_to_num([derivatives, curvatures[0]], posinf=0, neginf=0))
    rate = np.abs(np.linalg.eigvals(derivatives[:, :n])).max() or 1.0
    # A guessed size must not make the state's push on another dwarf the model's own rates.
    pushes = (derivatives[:, :n] * sizes / sizes[:, np.newaxis]).max(axis=0) / (_LOPSIDED * rate)
    sizes = np.maximum(np.abs(state), sizes / np.maximum(pushes, 1))
    # A state is at least a hundredth of how far the others move it in the model's own time.
    sizes = np.maximum(sizes, np.minimum(0.01 * derivatives[:, :n] @ sizes / rate, typical))
    effect = (np.maximum(derivatives, curvature)[:, n:] / sizes[:, np.newaxis]).max(axis=0)
    felt = np.minimum(0.01 * rate / np.maximum(effect, 1e-300), 1.0)
    values = np.abs(parameters[list(free)])
    return np.concatenate([sizes, np.where(values > 0, np.maximum(values, felt), 100 * felt)])


def _nearly_linear(model: Model, state: Array, parameters: Array, sizes: Array) -> Array:
    """Shrinks the sizes that were guessed while the field's curvature over them dwarfs its own
    terms, as it does if the domain is far wider than the dynamics."""
    n, own, terms = len(state), np.abs(state), None
    values = np.append(own, np.abs(parameters))
    for _ in range(_MOST_DECADES):
        guessed = np.where(sizes > own, sizes, 0)
        if not guessed.any():
            break
        direction = np.append(guessed, np.zeros(len(parameters)))[np.newaxis]
        found = linearise(model, state, parameters, range(len(parameters)), direction)
        slopes, curvature = np.abs(np.nan_to_num([found[1], found[2][0]], posinf=0, neginf=0))
        # Slopes that are small by cancellation count with the terms that cancel.
        linear = slopes[:, :n] @ sizes + curvature @ values
        bends = curvature[:, :n] * guessed / _BENT
        if terms is None and (bends > linear[:, np.newaxis]).any():
            terms = field_with_errors(model, state, parameters)[1] / SLACK
            terms[terms < _NO_TERMS] = 0
        limits = (linear if terms is None else linear + terms)[:, np.newaxis]
        too_wide = ((bends > limits) & (limits > 0)).any(axis=0)
        if not too_wide.any():
            break
        sizes = np.where(too_wide, np.maximum(sizes / 10, own), sizes)
    return sizes


def _kernel(field: Field) -> BatchFunction:
    n, m = len(field.states), len(field.parameters)
    return BatchFunction({"functions.h": linearisation_header(field)}, (2 * n, n + m + 1))
