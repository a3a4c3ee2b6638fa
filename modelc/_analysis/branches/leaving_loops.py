"""The curves of cycles, and of double loops, that leave a point on a homoclinic curve.

They hug that curve too closely to be started at the point. So they are sought from the loops beside
it, and must then lead back to it.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from modelc._analysis.branches.branch import Branch, Point, end_at
from modelc._analysis.continuation.frames import Range, local_width
from modelc._analysis.kinds.queries import sheds_curves, why_absent
from modelc._analysis.kinds.rows import Signal
from modelc._analysis.kinds.table import BRANCHES, POINTS
from modelc._analysis.local.clocks import is_planar
from modelc._analysis.local.points import SpecialPoint
from modelc._analysis.orbits.double_loops import DoubleLoop, double_loops
from modelc._analysis.orbits.meeting import connection_from
from modelc._analysis.orbits.results import Connection
from modelc._common.deadline import is_overdue
from modelc._common.errors import ConvergenceError, SpecError
from modelc._common.guard import FAILURES
from modelc._compiler.native.function import Array

Follow = Callable[..., Branch]

_ROWS_AWAY = (4, 8, 16, 32, 64, 2, 128, 256)
"""The nearer the loop is to the point, the closer its cycles pass the saddle as they bifurcate."""
_MOST_CYCLES = 200
_BEST_PASSAGE = 1e-2
"""Of a double loop by the saddle, as a share of its size. Farther off the guess is poor, and nearer
the equations are."""
_MOST_GUESSES = 6
_LONGEST = 1.1
"""The period at which a curve of cycles beyond the plane is stopped, over the duration of the
point's loop. It then passes the saddle at 1e-6 of its size or less, and steps begin to crawl."""
_ROOM = 0.8
"""A start has less than this share of that period."""
_NEARER = 0.9
"""A curve leads to the point if it ends within this share of the distance at which it was found."""
_PASSED = 1.2
"""One that ends this many times as far from the point as it has been has passed it by."""
_MOST_DECADES = 4
"""By which half a turn of a focus may shrink an orbit, for a loop's mesh to resolve that turn."""
_OUT_OF_STEPS = ("max_points", "budget")


def leaves_loop(start: Any, kind: str, turns: int) -> bool:
    """Whether this kind of branch is to be had from `curve_leaving`."""
    system = BRANCHES[kind].system
    has_loop = isinstance(start, SpecialPoint) and hasattr(start, "connection")
    return has_loop and (turns > 1 or (system.is_periodic and system.free == 2))


def title_of(kind: str) -> str:
    """Here a kind of connection stands for the loops that go round twice."""
    return "curve of double loops" if BRANCHES[kind].system.is_connection else BRANCHES[kind].title


def curve_leaving(
    point: SpecialPoint, kind: str, ranges: dict[str, Range], search: Follow, run: Follow
) -> Branch:
    """`search` is `follow`, and `run` follows a start with the user's options up to a period."""
    if reason := why_absent(point, kind):
        raise SpecError(f"no {title_of(kind)} leaves this {POINTS[point.kind].title}: {reason}")
    primary = search(point.connection, ranges, max_points=max(_ROWS_AWAY) + 1)
    rows = _rows_beside(point, primary)
    longest = math.inf if is_planar(point.model) else _LONGEST * point.connection._orbit.period
    if BRANCHES[kind].system.is_connection:
        starts: Iterator[Point] = _double_loops(point, _loops_in(primary, rows))
    else:
        starts = _bifurcations(_loops_in(primary, rows), kind, ranges, search, _ROOM * longest)
    for start in starts:
        with suppress(*FAILURES):
            if curve := _leading_to(point, start, run(start, longest)):
                return curve
    raise ConvergenceError(
        f"no {title_of(kind)} could be followed from the {POINTS[point.kind].title}: "
        + _why_not_found(point, primary, rows)
    )


def distances_from(point: Point, ranges: dict[str, Range], values: Array) -> Array:
    own = np.array([point.parameters[name] for name in ranges])
    widths = list(map(local_width, ranges.values(), own))
    distances: Array = np.linalg.norm((values - own) / widths, axis=-1)
    return distances


def end_towards(point: Point, curve: Branch, inner: int) -> int | None:
    """The row of that end at which the curve heads for the point, from this row on, while its
    orbits slow down."""
    distances = distances_from(point, curve.ranges, curve.values)
    times = curve.period if curve._is_periodic else curve.duration
    for row in sorted((0, len(curve) - 1), key=lambda row: distances[row]):
        way = distances[min(row, inner) : max(row, inner) + 1]
        is_nearest = distances[row] < min(_NEARER * distances[inner], _PASSED * way.min())
        if is_nearest and times[row] > times[inner]:
            return row
    return None


def _makes_focus(point: SpecialPoint) -> bool:
    return Signal.DOUBLE_LEAD in POINTS[point.kind].lies_on.values()


def _rows_beside(point: SpecialPoint, primary: Branch) -> list[int]:
    """Short of the next points, whose own curves could be taken for this one's."""
    middle = int(distances_from(point, primary.ranges, primary.values).argmin())
    places = zip(primary.points, primary._findings.places, strict=True)
    others = [row for other, row in places if sheds_curves(other)]
    first = max((row + 1 for row in others if row < middle - 1), default=0)
    last = min((row - 1 for row in others if row > middle + 1), default=len(primary) - 1)
    rows = (min(max(middle + way * away, first), last) for away in _ROWS_AWAY for way in (1, -1))
    rows = (row for row in dict.fromkeys(rows) if row != middle)
    if _makes_focus(point):
        return [row for row in rows if _decades_in_half_turn(point, primary, row) < math.inf]
    return list(rows)


def _decades_in_half_turn(point: SpecialPoint, primary: Branch, row: int) -> float:
    """By which the leading modes on the point's side shrink an orbit."""
    values = primary.eigenvalues[row]
    side = values[(values.real < 0) == (point.side == "stable")]
    leading = side[np.abs(side.real).argmin()]
    return abs(math.pi * leading.real / leading.imag) / math.log(10) if leading.imag else math.inf


def _loops_in(primary: Branch, rows: list[int]) -> Iterator[Connection]:
    for row in rows:
        with suppress(*FAILURES):
            if not is_overdue():
                yield primary[row]


def _bifurcations(
    loops: Iterator[Connection], kind: str, ranges: dict[str, Range], search: Follow, longest: float
) -> Iterator[Point]:
    """The first of this kind on the cycles of each loop."""
    for loop in loops:
        with suppress(*FAILURES):
            cycles = search(loop, {n: ranges[n] for n in loop.free}, max_points=_MOST_CYCLES)
            yield from [p for p in cycles.points if p.kind == kind and p.period < longest][:1]


def _double_loops(point: SpecialPoint, loops: Iterator[Connection]) -> Iterator[Connection]:
    """Those that are there before the saddle has become a focus were born elsewhere."""
    older = len(double_loops(point.connection)) if _makes_focus(point) else 0
    guesses: list[DoubleLoop] = []
    for loop in loops:
        with suppress(*FAILURES):
            guesses += double_loops(loop)[older : older + 2]
    guesses.sort(key=lambda guess: abs(math.log(guess.passage / _BEST_PASSAGE)))
    for guess in guesses[:_MOST_GUESSES]:
        with suppress(*FAILURES):
            names = guess.single.model._spec.parameter_names
            yield connection_from(guess.orbit(), list(map(names.index, guess.single.free)))


def _leading_to(point: SpecialPoint, start: Point, curve: Branch) -> Branch | None:
    """The curve with the point at its end, if it heads for it there."""
    inner = int(distances_from(start, curve.ranges, curve.values).argmin())
    if (row := end_towards(point, curve, inner)) is None:
        return None
    points, places, ends, _ = curve._findings
    message = f"it is born at the {POINTS[point.kind].title}, and followed from "
    message += curve._place_of(row)
    if ends[row > 0].reason in _OUT_OF_STEPS:
        message += f", where it was stopped by its {ends[row > 0].reason}"
    else:
        message += "; nearer, it keeps too close to the homoclinic curve to be resolved"
    end = end_at(point, message)
    if row:
        points, places, ends = [*points, point], [*places, row], (ends[0], end)
    else:
        points, places, ends = [point, *points], [row, *places], (end, ends[1])
    return replace(curve, _find=curve._findings._replace(points=points, places=places, ends=ends))


def _why_not_found(point: SpecialPoint, primary: Branch, rows: list[int]) -> str:
    if is_overdue():
        return "the budget ran out"
    if _makes_focus(point) and not rows:
        return "they lie where the saddle is a focus, and these ranges hold no such loop"
    if _makes_focus(point):
        decades = min(_decades_in_half_turn(point, primary, row) for row in rows)
        if decades > _MOST_DECADES:
            return (
                "they are exponentially close to the homoclinic curve, too close for double "
                "precision. Their orbits stay at the saddle for half a turn of the focus, which "
                f"on the loops beside the point shrinks an orbit by 1e-{decades:.0f} or more. "
                "Ranges that reach to where it turns faster may show them"
            )
    if sheds_curves(point):
        return (
            "unless the point is degenerate one leaves it, but that keeps too close to the "
            "homoclinic curve to be resolved here. Wider ranges may show it"
        )
    return "its type leaves open whether there is one, which would hug the homoclinic curve"
