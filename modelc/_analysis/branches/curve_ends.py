"""Where a curve of folds or tori of cycles ends on another curve of cycles."""

from __future__ import annotations

from contextlib import suppress
from functools import partial

import numpy as np

from modelc._analysis.branches.branch import Branch, End, end_at
from modelc._analysis.branches.curve_points import widths_at
from modelc._analysis.branches.curve_tests import (
    Coefficient,
    least_growth,
    point_at_zero,
    turn_beyond,
)
from modelc._analysis.continuation.engine import Shapes, Stop, Trace
from modelc._analysis.continuation.frames import with_free
from modelc._analysis.continuation.shape import Shape
from modelc._analysis.kinds.periodic import extents_of
from modelc._analysis.kinds.queries import ends_at_doublings, kind_at, kinds_at
from modelc._analysis.kinds.rows import Extra, Signal
from modelc._analysis.kinds.table import BRANCHES, POINTS
from modelc._analysis.local.angles import apart
from modelc._analysis.local.clocks import is_forced, is_planar, multiple_of
from modelc._analysis.local.points import SpecialPoint
from modelc._analysis.orbits.points import multipliers_of
from modelc._analysis.orbits.solving import Orbit
from modelc._analysis.orbits.zeros import Test, Zero
from modelc._common.errors import ConvergenceError
from modelc._common.guard import FAILURES
from modelc._compiler.native.function import Array
from modelc._model import Model

_HALF_TIMES = np.linspace(0, 1, 16, endpoint=False)
_WITHIN_STEP = 0.3
"""The share of its extents by which a cycle's halves may differ, one step from being the same."""
_THROUGH = 0.1
"""As a share of a step, how near to zero the difference of the halves passes in that."""
_LIKE_HALVES = 2
"""Next to a 1:4 resonance, a cycle's quarters differ by less than this many times its halves."""
_NEARLY_REAL = 0.05
"""The angle from 1 or -1 within which a torus curve may stall, as its system turns singular."""
_ASIDE = np.outer([1e-6, 1e-4], [0.81, 0.59])
"""Steps along the other curve, as shares of the ranges. Next to a cusp it bends within the second,
and across a kink the first is lost in the errors."""
_REACH = 0.05
"""How far from the last row the point may be, in the same shares."""


def cut_where_halved(run: Trace, kind: str, model: Model, free: tuple[int, ...]) -> Trace:
    """Beyond that point a curve of doubled cycles would go back over itself."""
    if not ends_at_doublings(kind) or len(run.rows) < 2:
        return run
    if not _may_be_doubled(with_free(model, free, run.rows[0]), run.rows[0, len(free)]):
        return run
    before = None
    for row in range(len(run.rows)):
        gap = _between_halves(model, run.shapes.shape(row, len(model.states)))
        if before is not None and _passes_zero(before, gap):
            shapes = Shapes(run.shapes.values, run.shapes.starts[:row], run.shapes.intervals[:row])
            return Trace(
                run.arclength[:row], run.events[:row], run.rows[:row], shapes, Stop.HALVED, 0
            )
        before = gap
    return run


def _between_halves(model: Model, shape: Shape) -> Array:
    first, second = shape(_HALF_TIMES).reshape(2, len(_HALF_TIMES) // 2, -1)
    return np.ravel(apart(model, second - first) / extents_of(shape, model))


def _may_be_doubled(model: Model, period: float) -> bool:
    return multiple_of(model, period) % 2 == 0 if is_forced(model) else not is_planar(model)


def _passes_zero(before: Array, after: Array) -> bool:
    if before @ after >= 0 or np.abs([before, after]).max() > _WITHIN_STEP:
        return False
    step = after - before
    nearest = before - step * (before @ step) / (step @ step)
    return bool(np.linalg.norm(nearest) < _THROUGH * np.linalg.norm(step))


def is_resonant(curve: Branch, row: int, stop: Stop, bound: int) -> bool:
    """Whether it is a torus curve whose multipliers have met at 1 or -1 in this last row."""
    row_of_kind = BRANCHES[curve.kind]
    if row_of_kind.extra is not Extra.COSINE:
        return False
    if stop == Stop.BOUND:
        return bound == row_of_kind.system.scalars - 1
    return stop == Stop.STALLED and bool(np.sin(curve.angle[row]) < _NEARLY_REAL)


def end_on_curve(curve: Branch, row: int, stop: Stop, bound: int) -> End | None:
    """None if it ends otherwise, or the point is not found."""
    resonant = is_resonant(curve, row, stop, bound)
    may_halve = resonant or stop in (Stop.HALVED, Stop.STALLED)
    if may_halve and ends_at_doublings(curve.kind):
        with suppress(*FAILURES):
            point = _with_fewer_turns(curve, row, curve._orbit_at(row))
            share = "half" if multipliers_of(point.kind).turns == 2 else "a quarter of"
            message = f"it ends at the {POINTS[point.kind].title} of {share} its period"
            return end_at(point, f"{message}, next to {curve._place_of(row)}")
    if resonant:
        with suppress(*FAILURES):
            other = kind_at("cycle", Signal.TURN if curve.angle[row] < 1 else Signal.FLIP)
            point = _point_near(curve, row, curve._orbit_at(row), other, least_growth, None)
            message = f"it ends at the {POINTS[point.kind].title} at {curve._place_of(row)}"
            return end_at(point, message, reason="resonance")
    return None


def _with_fewer_turns(curve: Branch, row: int, orbit: Orbit) -> SpecialPoint:
    gap = np.abs(_between_halves(orbit.model, orbit.shape)).max()
    if gap > _WITHIN_STEP or not _may_be_doubled(orbit.model, orbit.period):
        raise ConvergenceError("a cycle that is not doubled")
    if (orbit.gap_after(0.25) / extents_of(orbit.shape, orbit.model)).max() < _LIKE_HALVES * gap:
        quarter = Orbit(orbit.model, orbit.period / 4, orbit.shape.first(0.25))
        tori, turn = kind_at("cycle", Signal.PAIR), partial(turn_beyond, np.pi / 2)
        return _point_near(curve, row, quarter, tori, turn, Signal.QUARTER_TURN)
    half = Orbit(orbit.model, orbit.period / 2, orbit.shape.first(0.5))
    other = kind_at("cycle", Signal.FLIP)
    if curve.kind in POINTS[kinds_at(other, Signal.COEFFICIENT)[0]].subharmonic:
        test = Coefficient(other, curve._places, widths_at(curve, row))
        return _point_near(curve, row, half, other, test, Signal.COEFFICIENT)
    return _point_near(curve, row, half, other, least_growth, None)


def _point_near(
    curve: Branch, row: int, orbit: Orbit, other: str, test: Test, signal: Signal | None
) -> SpecialPoint:
    """On the curve of the other kind that passes next to this orbit."""
    free, widths = curve._places, widths_at(curve, row)
    for step in _ASIDE:
        moved = with_free(orbit.model, free, curve.values[row] + step * widths)
        with suppress(*FAILURES):
            solutions = Zero(other, free, (orbit, orbit._replace(model=moved)), test).solutions()
            gaps = np.abs(solutions[0].scalars[:2] - curve.values[row])
            if (gaps < _REACH * widths).all():
                return point_at_zero(other, signal, solutions, free)
    raise ConvergenceError("no point next to it")
