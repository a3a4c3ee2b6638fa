"""The bifurcations of cycles as special points."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from modelc._analysis.kinds.rows import Extra
from modelc._analysis.kinds.table import BRANCHES, POINTS
from modelc._analysis.local.gate import is_critical
from modelc._analysis.local.points import SpecialPoint
from modelc._analysis.orbits.results import Cycle, make_cycle, parameter_errors
from modelc._analysis.orbits.solving import Orbit, Solved, polish
from modelc._analysis.result import cell
from modelc._analysis.special.describing import special_point
from modelc._common.errors import ConvergenceError
from modelc._compiler.native.function import Array

MOST_MISFIT = 1e-6
"""Of a branch point, as a share of the cycle's size. The mesh breaks a symmetry by far less."""


def cycle_point(kind: str, orbit: Orbit, free: Sequence[int]) -> SpecialPoint:
    """Solves the extended system from a cycle that is next to the point."""
    fine, coarse = polish(kind, orbit, free)
    if BRANCHES[kind].extra is Extra.COSINE and not abs(fine.scalars[-1]) < 1:
        raise ConvergenceError("a neutral saddle cycle, whose reciprocal multipliers are real")
    if BRANCHES[kind].extra is Extra.MISFIT and not _has_no_misfit(fine, coarse):
        raise ConvergenceError("two branches of cycles that come close, but do not cross")
    names = tuple(orbit.model._spec.parameter_names[j] for j in free)
    point = _point(kind, make_cycle(kind, fine, coarse), parameter_errors(fine, coarse, names))
    if not is_critical(point.residual, point.errors["multipliers"]):
        raise ConvergenceError(f"a cycle with the multipliers {cell(point.multipliers[:4], 6)}")
    return point


def _has_no_misfit(fine: Solved, coarse: Solved) -> bool:
    misfit, error = fine.scalars[-1], abs(fine.scalars[-1] - coarse.scalars[-1])
    return bool(abs(misfit) < min(error + 1e-3 * MOST_MISFIT, MOST_MISFIT))


def point_from_cycle(kind: str, found: Cycle, free: tuple[str, ...], before: Array) -> SpecialPoint:
    """For a cycle at which a branch's test function is zero, with the parameters that it had on
    the branch's own mesh. The residual tells how nearly it is the point."""
    shifts = (abs(found.parameters[name] - value) for name, value in zip(free, before, strict=True))
    errors = {
        name: shift + 1e-7 * abs(found.parameters[name])
        for name, shift in zip(free, shifts, strict=True)
    }
    return _point(kind, found, errors)


def _point(kind: str, found: Cycle, errors: dict[str, Any]) -> SpecialPoint:
    condition, multipliers = POINTS[kind].multipliers, found.multipliers
    assert condition is not None
    misses = condition.misses(multipliers)
    others = multipliers[np.argsort(misses)[condition.critical :]]
    found.stable = False if (np.abs(others) > 1).any() else None
    attributes = {"period": found.period, "multipliers": multipliers, "cycle": found}
    return special_point(
        kind,
        found.model,
        state=found.state,
        free=tuple(errors),
        eigenvalues=np.empty(0, dtype=complex),
        residual=float(misses.min()),
        attributes=attributes | condition.describe(multipliers[misses.argmin()]),
        errors=found.errors | errors,
    )
