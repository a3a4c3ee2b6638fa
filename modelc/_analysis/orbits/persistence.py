"""Tells connections that fix no parameter. Their equations are singular, but rounding may let
Newton's method converge on them, at a value that means nothing."""

from __future__ import annotations

import numpy as np

from modelc._analysis.continuation.derivatives import crosses_kink
from modelc._analysis.local.linearisation import natural_sizes
from modelc._analysis.orbits.results import CONNECTIONS, Connection
from modelc._analysis.orbits.solving import solve_orbit
from modelc._common.errors import ConvergenceError
from modelc._compiler.native.function import Array

_FLAT = 1e-9
"""The share of a vector that may lie outside a subspace by rounding."""
_NUDGE = 1e-7
"""As a share of the parameter's size: far above its error, and too little to lose a saddle."""


class PersistentConnection(ConvergenceError):
    pass


def persists(found: Connection, place: int) -> bool:
    """As the parameter at this place changes."""
    model = found.model
    sizes = natural_sizes(model, np.abs(found.x).max(axis=0), model._values, [place])
    return _is_kept_by_subspace(found, place, sizes) or not _is_found_again(found, place, sizes[-1])


def _is_kept_by_subspace(found: Connection, place: int, sizes: Array) -> bool:
    """Whether it lies in one, such as an axis, which the parameter does not push it out of, and in
    which the source has more unstable directions than the target."""
    model, x, units = found.model, found.x, sizes[:-1]
    _, extents, axes = np.linalg.svd((x - x[0]) / units, full_matrices=False)
    inside, outside = axes[extents > _FLAT * extents[0]], axes[extents <= _FLAT * extents[0]]
    if not len(outside):
        return False
    pushes = model.parameter_jacobian(x)[..., place] * sizes[-1] / units
    if np.abs(pushes @ outside.T).max() > _FLAT * np.abs(model.rhs(x) / units).max():
        return False
    jacobians = model.jacobian(x[[0, -1]]) * units / units[:, np.newaxis]
    leaving, staying = (np.linalg.eigvals(inside @ jacobians @ inside.T).real > 0).sum(axis=1)
    return bool(leaving > staying)


def _is_found_again(found: Connection, place: int, size: float) -> bool:
    """Whether Newton's method comes back to it from another value."""
    (name,), value = found.free, found.model._values[place]
    offset = max(_NUDGE * size, 100 * found.errors[name])
    if crosses_kink(found.model, found.x):  # it was solved for with a narrower band
        same = solve_orbit(CONNECTIONS, found._orbit, [place], mesh_tolerance=0)
        value = same.scalars[0] if same else value
    for start in (value + offset, value - offset):
        moved = found._orbit._replace(model=found.model.with_parameters({name: start}))
        again = solve_orbit(CONNECTIONS, moved, [place], mesh_tolerance=0)
        if again and abs(again.scalars[0] - value) < 0.05 * offset:
            return True
    return False
