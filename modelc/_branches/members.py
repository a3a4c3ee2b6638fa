"""The objects that a branch's rows stand for."""

from __future__ import annotations

from typing import Any

import numpy as np

from modelc._branches.branch import Branch
from modelc._continuation.engine import SYSTEMS
from modelc._continuation.frames import with_free
from modelc._continuation.shape import Shape
from modelc._local.classify import classify_root
from modelc._local.locate import point_at
from modelc._model import Model
from modelc._native.function import Array
from modelc._orbits.meeting import connection_from
from modelc._orbits.points import cycle_point
from modelc._orbits.results import Cycle, make_cycle
from modelc._orbits.solving import Orbit, polish


def member_in_row(branch: Branch, row: int) -> Any:
    """On a curve, the parameter that changes fastest there is held, and the others are free."""
    with np.errstate(all="ignore"):
        if branch.kind == "cycle":
            return cycle_in_row(branch, row)
        widths = np.ptp(list(branch.ranges.values()), axis=1)
        held = int(np.argmax(np.abs(chord(branch.values, row)) / widths))
        orbit = branch._orbit_at(row) if SYSTEMS[branch.kind].is_orbit else None
        return _solve(branch, branch._model_at(row), held, branch.x[row], orbit)


def members_at(branch: Branch, held: int, value: float) -> list[Any]:
    found, offsets = [], branch.values[:, held] - value
    for row in np.flatnonzero((offsets == 0) | (offsets * np.append(offsets[1:], 0) < 0)).tolist():
        after = min(row + 1, len(branch) - 1)
        share = offsets[row] / (offsets[row] - offsets[after]) if offsets[row] else 0.0
        values = _between(branch.values[row], branch.values[after], share)
        values[held] = value
        model, orbit = with_free(branch.model, branch._places, values), None
        if SYSTEMS[branch.kind].is_orbit:
            orbit = _orbit_between(branch._orbit_at(row), branch._orbit_at(after), share, model)
        with np.errstate(all="ignore"):
            state = _between(branch.x[row], branch.x[after], share)
            found.append(_solve(branch, model, held, state, orbit))
    return found


def cycle_in_row(branch: Branch, row: int) -> Cycle:
    """Corrected across the branch, since at a fold the parameter cannot be held."""
    orbit = branch._orbit_at(row)
    before, after = (branch._orbit_at(k).shape for k in _neighbours(len(branch), row))
    along = Shape.of(lambda times: after(times) - before(times), orbit.shape.mesh)
    scalars = [float(chord(branch.values, row)[0]), float(chord(branch.period, row))]
    if len(branch) == 1:
        scalars = [1.0]
    return make_cycle("cycle", *polish("cycle", orbit, branch._places, along, scalars))


def chord(column: Array, row: int) -> Array:
    before, after = _neighbours(len(column), row)
    change: Array = column[after] - column[before]
    return change


def _neighbours(count: int, row: int) -> tuple[int, int]:
    return max(row - 1, 0), min(row + 1, count - 1)


def _between(first: Array, second: Array, share: float) -> Array:
    return first + share * (second - first)


def _orbit_between(first: Orbit, second: Orbit, share: float, model: Model) -> Orbit:
    shape = Shape.of(lambda t: _between(first.shape(t), second.shape(t), share), first.shape.mesh)
    return Orbit(model, first.period + share * (second.period - first.period), shape)


def _solve(branch: Branch, model: Model, held: int, state: Array, orbit: Orbit | None) -> Any:
    free = tuple(place for k, place in enumerate(branch._places) if k != held)
    if branch.kind == "equilibrium":
        return classify_root(model, state)
    if orbit is None:
        return point_at(model, branch.kind, free, state, reach=0.1)
    if branch.kind == "cycle":
        return make_cycle("cycle", *polish("cycle", orbit, ()))
    if branch._is_periodic:
        return cycle_point(branch.kind, orbit, free)
    return connection_from(orbit, free)
