"""Pictures of branches, in the field's habits: solid where stable, and the usual labels."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from modelc._analysis.kinds.queries import (
    look_of,
)
from modelc._analysis.kinds.table import BRANCHES, POINTS
from modelc._analysis.local.angles import range_of
from modelc._analysis.local.cylinder import round_the_cylinder
from modelc._analysis.local.points import SpecialPoint
from modelc._analysis.orbits.results import Connection, Cycle
from modelc._common.errors import SpecError
from modelc._compiler.native.function import Array
from modelc._model import Model
from modelc._model.arguments import known_name
from modelc._model.columns import column
from modelc._show.picture import Axis, Label, Line, Link, Markers, Part, Picture
from modelc._show.text import Name

Point = SpecialPoint | Connection
Names = tuple[str, str]

_LONGEST_JOIN = 0.1
"""The share of its extent by which a branch may stop short of the point that it ends at."""
_SAME_VALUE = 1e-3
"""A relative difference that no picture shows."""
_LEVEL = 1e-9
"""A line is level if it rises by less than this share of the height of all."""
_UNDECIDED_AT_POINT = 2
"""So many segments in a row may lack a sign merely because they lie at special points."""
_WIDE_PERIODS = 10
"""The ratio of periods from which their axis is logarithmic."""
_UPRIGHT = 2e-3
"""Within this share of the axis from its end, a branch is a vertical line to the eye."""
_HEADROOM = 2
"""The factor by which the axis goes on above the period where a branch becomes that."""


class Course(NamedTuple):
    """What a picture needs of a branch."""

    kind: str
    sides: list[Array]
    """A point for each row. Cycles have two sides: their greatest values, and their least."""
    signs: NDArray[Any]
    """For each row, negative where it is stable or supercritical, and zero where undecided."""
    ends: Sequence[Point | None]
    """The points that the rows converge to, at the first and at the last."""
    path: tuple[str | int, ...] = ()
    """From the result to the branch."""
    multiple: int | None = None
    """The periods of the forcing that its cycles last."""


def checked_axes(model: Model, free: Sequence[str], names: Any) -> Names:
    if isinstance(names, str) or not hasattr(names, "__len__") or len(names) != 2:
        raise SpecError(f"axes takes two names, such as ({free[0]!r}, {model.states[0]!r})")
    known = [*free, *model.states, "period", "frequency", *model.outputs]
    first, second = (known_name(name, "axis", known) for name in names)
    return first, second


def is_period(model: Model, name: str) -> bool:
    """Or the frequency. A model may have a name of its own that is spelt so."""
    is_own = name in (*model.states, *model.parameters, *model.outputs)
    return name in ("period", "frequency") and not is_own


def branches_picture(
    title: str, model: Model, names: Names, courses: Sequence[Course], points: Sequence[Point]
) -> Picture:
    lines: list[Line] = []
    for course in courses:
        own = _lines(course, names)
        if model.angles and not BRANCHES[course.kind].system.is_orbit:
            own = (round_the_cylinder(model, names, line) for line in own)
        lines += own
    parts: list[Part] = list(_without_repeats(lines))
    places = np.array([_place(point, names, np.max) for point in points]).reshape(-1, 2)
    shown = np.flatnonzero(np.isfinite(places).all(axis=1))
    parts.append(Markers(places[shown], role="special point", link=Link(("points",), shown)))
    labels = [
        Label(POINTS[points[k].kind].label, places[k, 0], places[k, 1], link=Link(("points", k)))
        for k in shown.tolist()
    ]
    x, y = (_axis(model, name, courses, places[shown], k) for k, name in enumerate(names))
    return Picture(title, x, y, parts, labels)


def _axis(model: Model, name: str, courses: Sequence[Course], marked: Array, axis: int) -> Axis:
    if not is_period(model, name):
        return Axis(Name(name))
    return _period_axis(courses, marked, axis) if name == "period" else Axis(name)


def _lines(course: Course, names: Names) -> Iterator[Line]:
    for side, extreme in zip(course.sides, (np.max, np.min), strict=False):
        head, tail = (
            _joined(course, side[row], _place(point, names, extreme)) if point else []
            for row, point in zip((0, -1), course.ends, strict=True)
        )
        path = np.array([*head, *side, *tail], dtype=float)
        rows = np.clip(np.arange(len(path)) - len(head), 0, len(side) - 1)
        for stretch, sign in _stretches(course, rows):
            role, variant, legend = look_of(course.kind, sign)
            if course.multiple and course.kind == "cycle":
                role, variant = "forced cycles", 3 * (course.multiple - 1) + variant
                legend = legend.replace("cycles", f"period {course.multiple}")
            link = Link(course.path, rows[stretch])
            yield Line(path[stretch], role=role, variant=variant, legend=legend, link=link)


def _without_repeats(lines: Sequence[Line]) -> Iterator[Line]:
    """Several branches lie on one level where a population is absent. Drawn over each other,
    their dashes would fill each other's gaps, and look stable."""
    heights = np.concatenate([[], *(line.points[:, 1] for line in lines)])
    heights = heights[np.isfinite(heights)]
    tolerance = _LEVEL * np.ptp(heights) if len(heights) else 0
    level: list[Line] = []
    for line in lines:
        x, y = line.points.T
        if len(x) < 2 or not np.ptp(y) <= tolerance:
            yield line
            continue
        middles, fresh = (x[1:] + x[:-1]) / 2, np.ones(len(x) - 1, dtype=bool)
        for other in level:
            if other.legend == line.legend and abs(other.points[0, 1] - y[0]) <= tolerance:
                fresh &= (middles < other.points[:, 0].min()) | (middles > other.points[:, 0].max())
        level.append(line)
        if fresh.any():
            kept = np.append(fresh, False) | np.append(False, fresh)
            yield replace(line, points=np.where(kept[:, np.newaxis], line.points, np.nan))


def _joined(course: Course, last: Array, place: Array) -> list[Array]:
    """The point, if on these axes it continues the line: a doubled cycle, for one, ends at a
    cycle of half its period."""
    reach = _LONGEST_JOIN * np.ptp(np.vstack(course.sides), axis=0) + _SAME_VALUE * np.abs(last)
    return [place] if (np.abs(place - last) <= reach).all() else []


def _place(point: Point, names: Names, extreme: Any) -> Array:
    """For an orbit, `extreme` picks the greatest or the least value."""
    orbit = point.cycle if isinstance(point, SpecialPoint) and point._is_on_cycle else point
    x, model = getattr(orbit, "x", point.state[np.newaxis]).astype(float), point.model

    def value(name: str) -> float:
        if name in model.parameters:
            return model.parameters[name]
        if is_period(model, name):
            period = getattr(orbit, "period", 2 * np.pi / getattr(point, "omega", np.nan))
            if isinstance(point, Connection):
                period = np.inf
            return float(period if name == "period" else 1 / period)
        if isinstance(orbit, Cycle) and name in model.angles:
            return float(
                extreme([ends[model.states.index(name)] for ends in (orbit.minimum, orbit.maximum)])
            )
        if isinstance(orbit, Connection) and name in model.angles:
            return float(extreme([ends[model.states.index(name)] for ends in range_of(model, x)]))
        return float(
            extreme(column(model, name, orbit.t if isinstance(orbit, Cycle) else 0.0, x, {}))
        )

    return np.array([value(name) for name in names])


def _stretches(course: Course, rows: NDArray[np.intp]) -> Iterator[tuple[slice, int | None]]:
    """A row on which the sign changes has none of its own, and belongs to both sides."""
    if not BRANCHES[course.kind].stretches:
        yield slice(None), None
        return
    signs = course.signs[rows]
    if len(signs) == 1 or not signs.any():
        yield slice(None), int(signs[0])
        return
    before, after = signs[:-1], signs[1:]
    segments = np.where(before * after < 0, 1, np.sign(before + after)).astype(int)
    for first, last, sign in _runs(segments.tolist()):
        if sign == 0 and last - first <= _UNDECIDED_AT_POINT:
            segments[first:last] = segments[first - 1 if first else last]
    for first, last, sign in _runs(segments.tolist()):
        yield slice(first, last + 1), sign


def _runs(values: list[int]) -> Iterator[tuple[int, int, int]]:
    """Of equal values: where each begins, where the next does, and the value."""
    first = 0
    for value, run in groupby(values):
        last = first + len(list(run))
        yield first, last, value
        first = last


def _period_axis(courses: Sequence[Course], marked: Array, axis: int) -> Axis:
    """A period that diverges leaves through the end of the axis, and does not squeeze the rest."""
    paths = [course.sides[0] for course in courses]
    if not paths:
        return Axis("period")
    everything = np.vstack([*paths, marked])
    width = np.ptp(everything[:, 1 - axis])
    telling = [*marked[:, axis], *(_telling_period(path, axis, width) for path in paths)]
    least, greatest = everything[:, axis].min(), everything[:, axis].max()
    top = _HEADROOM * max(telling)
    if top >= greatest:
        return Axis("period", log=bool(greatest > _WIDE_PERIODS * least))
    if top > _WIDE_PERIODS * least:
        return Axis("period", (least * (least / top) ** 0.05, top), log=True)
    return Axis("period", (least - 0.05 * (top - least), top))


def _telling_period(path: Array, axis: int, width: float) -> float:
    """The longest period, but for those at an end where nothing else changes any more."""
    periods, others = path[:, axis], path[:, 1 - axis]
    upright = np.zeros(len(path), dtype=bool)
    for order in (slice(None), slice(None, None, -1)):
        near_end = np.abs(others[order] - others[order][0]) <= _UPRIGHT * width
        falling = np.append(np.diff(periods[order]) < 0, False)
        upright[order] |= np.logical_and.accumulate(near_end & falling)
    return float(periods[~upright].max(initial=periods.min()))
