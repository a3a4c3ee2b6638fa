"""Starts for the cycles of saddle type along one parameter, which no simulation settles on."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

import numpy as np

from modelc._analysis.branches.branch import Branch
from modelc._analysis.branches.departures import Origin
from modelc._analysis.branches.follow import follow
from modelc._analysis.census.census import Census
from modelc._analysis.census.rests import Rest
from modelc._analysis.continuation.frames import Range
from modelc._analysis.kinds.table import POINTS
from modelc._analysis.orbits.loops import loops_near, shortest
from modelc._analysis.orbits.paths import run_from
from modelc._analysis.orbits.results import Cycle, make_cycle
from modelc._analysis.orbits.solving import polish, solve_orbit
from modelc._common.guard import FAILURES

_REACH = 3
"""In widths of the range."""
_NEARER_ZERO = 5
"""The factor by which a parameter may move towards zero, where many models are singular."""
_MOST_POINTS = 250
_NUDGE = 1e-2
_STEPS = 1500


def from_beyond(branch: Branch) -> Iterator[Cycle]:
    """Those that come into the range, if a branch that leaves it is followed on: born at the Hopf
    points of equilibria there, or turned back by a fold of cycles."""
    ((name, span),) = branch.ranges.items()
    for row, end in zip((0, -1), branch.ends, strict=True):
        edge = float(branch.values[row, 0])
        if end.reason != "bound" or (strip := _strip_beyond(span, edge)) is None:
            continue
        with suppress(*FAILURES):
            start = branch[row]
            starts: list[Origin] = [start]
            if not isinstance(start, Cycle):
                points = follow(start, {name: strip}).points
                starts = [point for point in points if "cycle" in POINTS[point.kind].born]
            for start in starts:
                yield from _arrivals(start, name, strip, edge)


def _strip_beyond(span: Range, edge: float) -> Range | None:
    low, high = span
    is_upper = abs(edge - high) < abs(edge - low)
    far = high + _REACH * (high - low) if is_upper else low - _REACH * (high - low)
    if far * edge <= 0:
        far = edge / _NEARER_ZERO
    if far == edge:
        return None
    slack = 1e-9 * (high - low)
    return (edge - slack, far) if is_upper else (far, edge + slack)


def _arrivals(start: Origin, name: str, strip: Range, edge: float) -> Iterator[Cycle]:
    with suppress(*FAILURES):
        cycles = follow(start, {name: strip}, "cycle", max_points=_MOST_POINTS)
        inward = 1e-6 * (strip[1] - strip[0])
        for row in (0, -1):
            is_start = (
                isinstance(start, Cycle) and abs(cycles.period[row] / start.period - 1) < 1e-5
            )
            if abs(cycles.values[row, 0] - edge) < inward and not is_start:
                orbit = cycles._orbit_at(row)
                at_edge = orbit._replace(model=orbit.model.with_parameters({name: edge}))
                yield make_cycle("cycle", *polish("cycle", at_edge, ()))


def around(census: Census, rest: Rest) -> Cycle | None:
    """The one that an orbit spirals out to. Unlike a census's, it starts within the invariant
    subspace that the spiral lies in, such as that without the top predator."""
    model, sizes = census.model, census.sizes
    values, vectors = np.linalg.eig(model.jacobian(rest.state) * sizes / sizes[:, np.newaxis])
    k = np.argmax(np.where(values.imag > 0, values.real, -np.inf))
    if not (values[k].imag > 0 and values[k].real > 0):
        return None
    start = rest.state + _NUDGE * sizes * (vectors[:, k].real + vectors[:, k].imag)
    if (np.abs(vectors[list(rest.absent), k]) < 1e-9).all():
        start[list(rest.absent)] = 0
    with suppress(*FAILURES):
        duration = 100 / values[k].real
        end = run_from(model, start, duration, sizes, dense=False, max_steps=_STEPS).x[-1]
        for guess in islice(loops_near(model, end, None), 1):
            if solved := solve_orbit("cycle", guess, ()):
                return make_cycle("cycle", *polish("cycle", shortest(solved.orbit), ()))
    return None
