"""`locate` for the points of codimension 2 on cycles: follows the curves near the guess."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from modelc._analysis.branches.follow import follow
from modelc._analysis.branches.locating import MOST_POINTS, CycleSearch
from modelc._analysis.continuation.frames import Range
from modelc._analysis.kinds.table import POINTS
from modelc._analysis.local.points import SpecialPoint
from modelc._analysis.orbits.points import cycle_point
from modelc._analysis.orbits.results import Cycle
from modelc._analysis.orbits.solving import swell_of
from modelc._common.guard import FAILURES
from modelc._compiler.native.function import Array

_MOST_CYCLES = 2
_MOST_CURVES = 4
"""For each cycle and reach."""


def locate_on_curve(search: CycleSearch) -> SpecialPoint:
    curves, found = tuple(POINTS[search.kind].lies_on), None
    for cycle in islice(search.cycles(), _MOST_CYCLES):
        found = f"no {POINTS[curves[0]].title} there, or none with a point on its curve"
        for ranges in search.ranges_around(cycle):
            starts = _starts(cycle, curves, search.places, ranges, search.sizes)
            for start in islice(starts, _MOST_CURVES):
                if point := search.nearest(_points_from(start, ranges)):
                    return point
    raise search.failure(found)


def _starts(
    cycle: Cycle,
    curves: tuple[str, ...],
    places: tuple[int, ...],
    ranges: dict[str, Range],
    sizes: Array,
) -> Iterator[SpecialPoint]:
    """First by Newton's method, as next to a cusp no branch may meet a fold. It holds the size of
    the cycle, or else a parameter."""
    orbit = cycle._orbit
    swell = swell_of(orbit)
    for curve in curves:
        for along, scalars in ((swell, []), (None, [sizes[0], 0]), (None, [0, sizes[1]])):
            with suppress(*FAILURES):
                point = cycle_point(curve, orbit, places, along, scalars)
                if all(low <= point.parameters[n] <= high for n, (low, high) in ranges.items()):
                    yield point
                    break
    for name, span in ranges.items():
        yield from (point for point in _points_from(cycle, {name: span}) if point.kind in curves)


def _points_from(start: Cycle | SpecialPoint, ranges: dict[str, Range]) -> list[SpecialPoint]:
    with suppress(*FAILURES):
        points = follow(start, ranges, max_points=MOST_POINTS).points
        return [point for point in points if isinstance(point, SpecialPoint)]
    return []
