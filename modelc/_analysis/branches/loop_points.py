"""The points on a homoclinic curve at which a test of loop_tests.h vanishes.

Such a curve can turn so sharply that its parameters stand still while the loop changes. So no
parameter is held: the engine follows a short piece of it again, on finer meshes.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from modelc._analysis.branches.members import chord
from modelc._analysis.branches.rows import Rows
from modelc._analysis.continuation.engine import Controls, Frame, Start, Stop, Trace, trace
from modelc._analysis.continuation.frames import local_width
from modelc._analysis.kinds.conditions import AT_FOCUS, ORIENTABLE, TWISTED
from modelc._analysis.kinds.queries import kind_at
from modelc._analysis.kinds.rows import Signal
from modelc._analysis.kinds.table import BRANCHES
from modelc._analysis.local.points import SpecialPoint
from modelc._analysis.orbits.results import make_connection
from modelc._analysis.orbits.solving import Solved, orbit_start, solved_at
from modelc._analysis.special.describing import special_point
from modelc._common.errors import ConvergenceError
from modelc._compiler.native.function import Array

FIRST_LOOP_TEST = 2
SIDES = ("stable", "unstable")
_TESTS, _RATES = slice(-12, -6), slice(-6, None)
"""Of a row."""

_MESH_TOLERANCES = (1e-11, 1e-9, 1e-7)
"""The first two that serve give the point and its errors."""
_SEARCH = Controls(max_points=0, max_step=0.08, first_step=1e-4, tolerance=1e-13)
_REACHES = (2, 6, 14)
"""In rows to either side, whose steps may each be twice the last."""
_GAP = 1e-6
"""As in connection.h."""
_DOUBLE = 1e-3
"""Two eigenvalues have met within this share of their size."""
_ON_BORDER = 1e-5
"""A ratio of eigenvalues that is so near to where the type changes leaves that undecided."""
_SAME = 10
"""Two points within so many times their errors may be one."""
_FLAT = 1e-8
"""Of the greatest size that a state has on the curve."""
_FARTHEST = 1e-3
"""As a share of the ranges: zeros on two meshes that lie farther apart are errors of those."""


class _Ratios(NamedTuple):
    """The rates of a side's first two modes, over that of the other side's first."""

    leading: float
    strong: float
    faces_focus: bool


def point_on_loop(branch: Rows, row: int, test: int, frame: Frame) -> SpecialPoint | None:
    """None if the test only jumps here, as where the lead passes to another mode."""
    signal, side = BRANCHES[branch.kind].tests[test], (test - FIRST_LOOP_TEST) % 2
    if signal is Signal.DOUBLE_LEAD and not _has_double(branch.eigenvalues[row]):
        return None
    found: list[Solved] = []
    for tolerance in _MESH_TOLERANCES:
        try:
            solved = _zero_near(branch, row, test, frame, tolerance)
        except ConvergenceError:
            continue
        if solved is None:
            return None
        found.append(solved)
        if len(found) == 2:
            return _described(branch, signal, side, found[0], found[1], test)
    raise ConvergenceError("no loop next to it on a finer mesh")


def is_same_on_loop(a: Any, b: Any) -> bool:
    """For two of these points. A curve that turns sharply has several at all but one place."""
    for name in a.free:
        errors = a.errors[name] + b.errors.get(name, 0)
        if abs(a.parameters[name] - b.parameters[name]) > _SAME * errors:
            return False
    own, other = (np.abs(np.diff(p.connection.x, axis=0)).sum(axis=0) for p in (a, b))
    return a.side == b.side and bool(np.allclose(own, other, rtol=1e-3, atol=1e-4 * own.max()))


def type_of_neutral(branch: Rows, row: int) -> dict[str, Any]:
    """As an attribute, for the loop of a neutral saddle in more than two states."""
    if "orientation" not in branch._columns:
        return {}
    values = branch.eigenvalues[row]
    sides = (values[values.real < 0], values[values.real > 0])
    if any(side[np.abs(side.real).argmin()].imag for side in sides):
        return {"type": AT_FOCUS}
    return {"type": {1: ORIENTABLE, -1: TWISTED}.get(branch.orientation[row], "undecided")}


def unresolved_notes(branch: Rows) -> list[str]:
    is_lost = np.isnan(branch._columns.get("orientation", np.zeros(len(branch))))
    return [
        f"{stretch} the loops are too stiff for their twist to be resolved, so flips may be missing"
        for stretch in branch._stretches(is_lost)
    ]


def _has_double(eigenvalues: Any) -> bool:
    gaps = np.abs(eigenvalues[:, np.newaxis] - eigenvalues)
    return bool(np.count_nonzero(gaps <= _DOUBLE * np.abs(eigenvalues)) > len(eigenvalues))


def _zero_near(
    branch: Rows, row: int, test: int, frame: Frame, mesh_tolerance: float
) -> Solved | None:
    start, model, system = _start_at(branch, row), branch.model, BRANCHES[branch.kind].system
    frame = frame._replace(low=frame.low - np.inf, high=frame.high + np.inf)
    for count in _REACHES:
        controls = _SEARCH._replace(max_points=count, mesh_tolerance=mesh_tolerance)
        runs = [
            trace(model, system, branch._places, way, frame, controls)
            for way in (start, start.reversed())
        ]
        values = [run.rows[:, _TESTS][:, test - FIRST_LOOP_TEST] for run in runs]
        both = np.concatenate(values)
        if (both < 0).any() and (both > 0).any() and (zero := _first_zero(runs, test)):
            which, index = zero
            if np.isnan(values[which][index]):
                return None
            return solved_at(runs[which], index, branch.kind, model, branch._places)
        if any(run.stop != Stop.POINTS for run in runs):
            raise ConvergenceError("the curve cannot be followed there")
    return None


def _first_zero(runs: list[Trace], test: int) -> tuple[int, int] | None:
    """The run and its row."""
    zeros = [
        (run.arclength[index], which, index)
        for which, run in enumerate(runs)
        for index in np.flatnonzero(run.events == test).tolist()
    ]
    return min(zeros)[1:] if zeros else None


def _start_at(branch: Rows, row: int) -> Start:
    """Towards a neighbour from the same step, since the times of other loops do not correspond."""
    orbit = branch._orbit_at(row)
    for other in {max(row - 1, 0), min(row + 1, len(branch) - 1)} - {row}:
        shape = branch._orbit_at(other).shape
        if np.array_equal(shape.mesh, orbit.shape.mesh):
            along = shape._replace(nodes=shape.nodes - orbit.shape.nodes)
            change = branch.values[other] - branch.values[row]
            return orbit_start(branch.kind, orbit, branch._places, along, change.tolist())
    return orbit_start(branch.kind, orbit, branch._places, None, chord(branch.values, row).tolist())


def _described(
    branch: Rows, signal: Signal, side: int, fine: Solved, coarse: Solved, test: int
) -> SpecialPoint | None:
    residual = abs(fine.rest[_TESTS][test - FIRST_LOOP_TEST])
    if signal is Signal.DOUBLE_LEAD and residual > _DOUBLE**2:
        return None
    loop = make_connection(_with_flat_states(fine, branch), coarse, branch.free)
    ratios = _ratios(fine.rest[_RATES], side)
    widths = list(map(local_width, branch.ranges.values(), fine.scalars))
    for name, width in zip(branch.free, widths, strict=True):
        if loop.errors[name] > _FARTHEST * width:
            raise ConvergenceError("that its zero moves with the mesh")
        loop.errors[name] += width * _truncation(signal, ratios)
    attributes = {"type": _type(signal, ratios), "side": SIDES[side]}
    rates: dict[str, float] = {"leading_ratio": ratios.leading}
    if signal is not Signal.DOUBLE_LEAD:
        rates["strong_ratio"] = ratios.strong
    return special_point(
        kind_at(branch.kind, signal),
        loop.model,
        state=loop.source,
        free=branch.free,
        eigenvalues=loop.eigenvalues,
        residual=float(residual),
        attributes={**attributes, **rates, "connection": loop},
        errors={name: loop.errors[name] for name in branch.free},
    )


def _with_flat_states(solved: Solved, branch: Rows) -> Solved:
    """A loop may flip by passing through a plane on which a state is zero. What is left of that
    state is an error, which must not be taken for its size when a curve starts from here."""
    shape, rest = solved.orbit.shape, solved.rest.copy()
    greatest = np.maximum(-branch.minimum, branch.maximum).max(axis=0)
    is_flat = np.abs(shape.nodes).max(axis=0) < _FLAT * greatest
    rest[: 2 * len(is_flat)][np.tile(is_flat, 2)] = 0
    shape = shape._replace(nodes=np.where(is_flat, 0, shape.nodes))
    return solved._replace(orbit=solved.orbit._replace(shape=shape), rest=rest)


def _ratios(rates: Array, side: int) -> _Ratios:
    (leading, _, strong), (other, turning, _) = rates.reshape(2, 3)[[side, 1 - side]].tolist()
    return _Ratios(-leading / other, -strong / other, turning != 0)


def _truncation(signal: Signal, ratios: _Ratios) -> float:
    """The error from cutting the loop off, which no mesh shows. The flow's first nonlinear term is
    of the order of the gap there, and fades as the leading mode outlasts the next."""
    if signal is Signal.DOUBLE_LEAD:
        return 1e-10
    fading = ratios.strong - ratios.leading
    if signal is Signal.STRONG_APPROACH:
        fading /= ratios.strong
    return float(max(_GAP ** (1 + fading), 1e-9))


def _type(signal: Signal, ratios: _Ratios) -> str:
    """Flips as in Homburg and Krauskopf (2000). Beside a double eigenvalue the saddle is a focus,
    which brings chaos if it turns on its slower side (Shilnikov)."""
    if ratios.faces_focus:
        return AT_FOCUS
    borders = [ratios.leading - 1]
    if signal is not Signal.DOUBLE_LEAD and ratios.leading < 1:
        borders.append(ratios.strong - 1)
        if signal is Signal.TWIST and ratios.strong > 1:
            borders.append(ratios.leading - 0.5)
    if min(map(abs, borders)) < _ON_BORDER:
        return "undecided"
    if signal is Signal.DOUBLE_LEAD:
        return "tame" if ratios.leading > 1 else "chaotic"
    if ratios.leading > 1:
        return "A"
    return "B" if min(borders[1:]) > 0 else "C"
