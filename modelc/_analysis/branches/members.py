"""The objects that a branch's rows stand for."""

from __future__ import annotations

from contextlib import suppress
from itertools import islice
from typing import Any

import numpy as np

from modelc._analysis.branches.rows import Rows
from modelc._analysis.branches.switches import ON_SWITCH, collision
from modelc._analysis.continuation.frames import with_free
from modelc._analysis.continuation.shape import Shape
from modelc._analysis.kinds.table import BRANCHES
from modelc._analysis.local.classify import classify_root
from modelc._analysis.local.newton import is_solution, newton
from modelc._analysis.local.solving import systems_at
from modelc._analysis.orbits.meeting import connection_from
from modelc._analysis.orbits.points import cycle_point
from modelc._analysis.orbits.results import Cycle, make_cycle
from modelc._analysis.orbits.solving import Orbit, polish, solve_orbit
from modelc._analysis.special.describing import mathematics_of
from modelc._analysis.special.locating import point_at
from modelc._common.guard import FAILURES, guarded
from modelc._compiler.native.function import Array
from modelc._model import Model

_OFF_CHORD = 1e-3
"""As a share of the ranges."""


@guarded
def member_in_row(branch: Rows, row: int) -> Any:
    """On a curve, the parameter that changes fastest there is held, and the others are free."""
    if branch.kind == "cycle":
        return cycle_in_row(branch, row)
    orbit = branch._orbit_at(row) if BRANCHES[branch.kind].system.is_orbit else None
    return _solve(branch, held_in_row(branch, row), branch._model_at(row), branch.x[row], orbit)


def held_in_row(branch: Rows, row: int) -> int:
    widths = np.ptp(list(branch.ranges.values()), axis=1)
    return int(np.argmax(np.abs(chord(branch.values, row)) / widths))


def members_at(branch: Rows, held: int, value: float) -> list[Any]:
    offsets = branch.values[:, held] - value
    rows = np.flatnonzero((offsets == 0) | (offsets * np.append(offsets[1:], 0) < 0)).tolist()
    return [_solve(branch, held, *_interpolated(branch, row, held, value)) for row in rows]


def parameters_between(branch: Rows, row: int, held: int, value: float, exact: bool) -> Array:
    """The free parameters of a curve where one has this value, between this row and the next: on
    the chord, or if `exact` and Newton's method converges, on the curve."""
    values = _on_chord(branch, row, held, value)[1]
    if not exact:
        return values
    solved = _on_curve(branch, row, held, value)
    step = np.abs(np.diff(branch.values[row : row + 2], axis=0)).sum(axis=0)
    reach = step + _OFF_CHORD * np.ptp(list(branch.ranges.values()), axis=1)
    # Newton's method may also go to another curve.
    return solved if solved is not None and (np.abs(solved - values) <= reach).all() else values


def _on_curve(branch: Rows, row: int, held: int, value: float) -> Array | None:
    (model, state, orbit), free = _interpolated(branch, row, held, value), _others(branch, held)
    if orbit is not None:
        solved = solve_orbit(branch.kind, orbit, free, mesh_tolerance=1e-9)
        return solved.orbit.model._values[list(branch._places)] if solved else None
    if branch.kind == ON_SWITCH:
        with suppress(*FAILURES):
            return collision(model, free, state).model._values[list(branch._places)]
        return None
    start = np.append(state, model._values[list(free)])
    for system in islice(systems_at(model, mathematics_of(branch.kind).spectrum, free, start), 1):
        if is_solution(system, z := newton(system, system.start)):
            return np.insert(z[len(state) : len(start)], held, value)
    return None


@guarded
def cycle_in_row(branch: Rows, row: int) -> Cycle:
    """Corrected across the branch, since at a fold the parameter cannot be held."""
    orbit = branch._orbit_at(row)
    scalars, along = cycle_chord(branch, row, orbit.shape.mesh)
    if len(branch) == 1:
        scalars = [1.0]
    return make_cycle("cycle", *polish("cycle", orbit, branch._places, along, scalars))


def cycle_chord(branch: Rows, row: int, mesh: Array) -> tuple[list[float], Shape]:
    """How the parameter and the period change across this row, and how the shape does."""
    before, after = (branch._orbit_at(k).shape for k in _neighbours(len(branch), row))
    along = Shape.of(lambda times: after(times) - before(times), mesh)
    return [float(chord(branch.values, row)[0]), float(chord(branch.period, row))], along


def chord(column: Array, row: int) -> Array:
    before, after = _neighbours(len(column), row)
    change: Array = column[after] - column[before]
    return change


def _neighbours(count: int, row: int) -> tuple[int, int]:
    return max(row - 1, 0), min(row + 1, count - 1)


def _between(first: Array, second: Array, share: float) -> Array:
    return first + share * (second - first)


def _others(branch: Rows, held: int) -> tuple[int, ...]:
    return tuple(place for k, place in enumerate(branch._places) if k != held)


def _on_chord(branch: Rows, row: int, held: int, value: float) -> tuple[float, Array]:
    first, second = branch.values[[row, min(row + 1, len(branch) - 1)]]
    share = (value - first[held]) / (second[held] - first[held]) if value != first[held] else 0.0
    values = _between(first, second, share)
    values[held] = value
    return share, values


def _interpolated(
    branch: Rows, row: int, held: int, value: float
) -> tuple[Model, Array, Orbit | None]:
    (share, values), after = _on_chord(branch, row, held, value), min(row + 1, len(branch) - 1)
    model = with_free(branch.model, branch._places, values)
    state = _between(branch.x[row], branch.x[after], share)
    if not BRANCHES[branch.kind].system.is_orbit:
        return model, state, None
    first, second = branch._orbit_at(row), branch._orbit_at(after)
    if not branch._is_periodic:  # the times of two connections do not correspond
        return model, state, (first if share < 0.5 else second)._replace(model=model)
    shape = Shape.of(lambda t: _between(first.shape(t), second.shape(t), share), first.shape.mesh)
    return model, state, Orbit(model, first.period + share * (second.period - first.period), shape)


def _solve(branch: Rows, held: int, model: Model, state: Array, orbit: Orbit | None) -> Any:
    free = _others(branch, held)
    if branch.kind == "equilibrium":
        return classify_root(model, state)
    if branch.kind == ON_SWITCH:
        return collision(model, free, state)
    if orbit is None:
        return point_at(model, branch.kind, free, state, reach=0.1)
    if branch.kind == "cycle":
        return make_cycle("cycle", *polish("cycle", orbit, ()))
    if branch._is_periodic:
        return cycle_point(branch.kind, orbit, free)
    return connection_from(orbit, free)
