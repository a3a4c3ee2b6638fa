"""All curves in a plane of two parameters: seeded along lines, and grown from their own points."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from modelc._analysis.branches.branch import Point
from modelc._analysis.branches.findings import NON_SMOOTH
from modelc._analysis.diagrams import sampling
from modelc._analysis.diagrams.atlas import Atlas
from modelc._analysis.diagrams.lines import explore_cycles, explore_equilibria, is_degenerate
from modelc._analysis.kinds.table import BRANCHES, POINTS
from modelc._analysis.local.newton import is_solution, newton
from modelc._analysis.local.points import SpecialPoint
from modelc._analysis.local.solving import systems_at
from modelc._analysis.local.system import BRANCHING
from modelc._analysis.orbits.paths import has_orbits
from modelc._analysis.special.locating import free_places
from modelc._common.guard import FAILURES
from modelc._model import Model

_SAMPLES_PER_LINE = 7
_SAME_POINT = 1e-4
"""In natural sizes. A point where curves cross is a multiple root, and solved for only roughly."""


def explore_plane(atlas: Atlas, model: Model, with_cycles: bool) -> None:
    lines = list(_lines(atlas, model))
    for line, moved in lines:
        explore_equilibria(line, moved, _SAMPLES_PER_LINE)
        _seed_from(atlas, line, with_cycles)
    lines += _lines_beside_points(atlas, model)
    # Global curves need not end at any local point, so the cycles along the lines are followed too.
    for line, moved in lines:
        if not line.branches:
            explore_equilibria(line, moved, 3)
        if with_cycles:
            explore_cycles(line, moved, searches=0, doublings=0)
        _seed_from(atlas, line, with_cycles)
    for line, moved in lines:
        _note_failures(atlas, line, moved)
    _note_points_left(atlas, [point for line, _ in lines for point in line.points])


def _lines(atlas: Atlas, model: Model) -> Iterator[tuple[Atlas, Model]]:
    for held, (low, high) in atlas.ranges.items():
        own = model.parameters[held]
        shares = sampling.LINES if len(model.states) <= 4 else sampling.LINES[:3]
        values = [low + share * (high - low) for share in shares]
        for value in sampling.own_if_inside(own, low, high) + values:
            yield _line(atlas, model, held, value)


def _lines_beside_points(atlas: Atlas, model: Model) -> list[tuple[Atlas, Model]]:
    """Between the known Bogdanov-Takens points and cusps, where the others may miss much."""
    held, (low, high) = next(iter(atlas.ranges.items()))
    values = sorted(
        {low, high, *(p.parameters[held] for p in atlas.points if POINTS[p.kind].crowded)}
    )
    middles = (np.array(values[1:]) + values[:-1]) / 2
    narrow = np.diff(values) < 0.25 * (high - low)
    return [_line(atlas, model, held, float(value)) for value in middles[narrow][:6]]


def _line(atlas: Atlas, model: Model, held: str, value: float) -> tuple[Atlas, Model]:
    """A line only gives seeds, so of its notes only the failures reach the diagram."""
    ranges = {name: span for name, span in atlas.ranges.items() if name != held}
    line = Atlas(ranges, lambda text: atlas.report(f"at {held}={value:.6g}: {text}"), [])
    return line, model.with_parameters({held: value})


def _has_curve(point: Point) -> bool:
    """Whether a point that was met along a line can be followed in the plane."""
    return point.kind in BRANCHES and not is_degenerate(point)


def _seed_from(atlas: Atlas, line: Atlas, with_cycles: bool) -> None:
    for point in line.points:
        if _has_curve(point) and not atlas.has(point.kind, point):
            _grow(atlas, point, point.kind, with_cycles)


def _note_failures(atlas: Atlas, line: Atlas, model: Model) -> None:
    (held,) = atlas.ranges.keys() - line.ranges.keys()
    line.note_loose_ends()
    for text in line.failures:
        atlas.note(f"curves may be missed along {held}={model.parameters[held]:.6g}: {text}")


def _note_points_left(atlas: Atlas, points: list[Point]) -> None:
    """One note for each sort, since many lines may cross the same curve."""
    places: dict[tuple[str, str], list[str]] = {}
    for point in points:
        if not _has_curve(point) and not atlas.has_point_at(point):
            why = ""
            if isinstance(point, SpecialPoint) and getattr(point, "type", None) == NON_SMOOTH:
                why = f", where {point.reason}"
            places.setdefault((POINTS[point.kind].title, why), []).append(atlas.place(point))
    for (title, why), (first, *others) in places.items():
        more = f"; nor through {len(others)} more of its kind" if others else ""
        atlas.note(f"no curve is followed through the {title} at {first}{why}{more}")


def _grow(atlas: Atlas, origin: Point, kind: str, with_cycles: bool) -> None:
    if not (branch := atlas.add(origin, kind)):
        return
    for point in atlas.new_points(branch):
        row = POINTS[point.kind]
        if row.codimension != 2:
            continue
        others = [k for k in row.lies_on if k in row.starts and (k != kind or k == row.crossed_by)]
        for other in () if _is_on_threshold(point) else others:
            _grow(atlas, point, other, with_cycles)
        for born in row.born if with_cycles else ():
            if born in row.starts and has_orbits(point.model) and not atlas.ends_at(born, point):
                _grow(atlas, point, born, with_cycles)


def _is_on_threshold(point: Point) -> bool:
    """Whether its zero eigenvalue is that of a branch point. The systems of the other curves
    through it are singular there, so those curves are left to the lines."""
    if not isinstance(point, SpecialPoint) or not (point.eigenvalues == 0).any():
        return False
    free = free_places(point.model, point.free, 2, "a point in a plane")
    start = np.append(point.state, point.model._values[list(free)]).astype(float)
    with suppress(*FAILURES):
        for system in systems_at(point.model, BRANCHING, free, start):
            z = newton(system, system.start)
            is_near = (np.abs(z[: len(start)] - start) < _SAME_POINT * system.sizes).all()
            if is_near and is_solution(system, z):
                return True
    return False
