"""All curves in a plane of two parameters: seeded along lines, and grown from their own points."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from modelc._analysis.branches.branch import Point
from modelc._analysis.diagrams import sampling
from modelc._analysis.diagrams.atlas import Atlas
from modelc._analysis.diagrams.lines import explore_cycles, explore_equilibria, is_degenerate
from modelc._analysis.kinds.table import BRANCHES, POINTS
from modelc._analysis.orbits.paths import has_orbits
from modelc._model import Model

_SAMPLES_PER_LINE = 7


def explore_plane(atlas: Atlas, model: Model) -> None:
    lines = list(_lines(atlas, model))
    for line, moved in lines:
        explore_equilibria(line, moved, _SAMPLES_PER_LINE)
        _seed_from(atlas, line)
    lines += _lines_beside_points(atlas, model)
    # Global curves need not end at any local point, so the cycles along the lines are followed too.
    for line, moved in lines:
        if not line.branches:
            explore_equilibria(line, moved, 3)
        explore_cycles(line, moved, searches=0, doublings=0)
        _seed_from(atlas, line)
    for line, moved in lines:
        _note_what_is_left(atlas, line, moved)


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


def _seed_from(atlas: Atlas, line: Atlas) -> None:
    for point in line.points:
        if _has_curve(point) and not atlas.has(point.kind, point):
            _grow(atlas, point, point.kind)


def _note_what_is_left(atlas: Atlas, line: Atlas, model: Model) -> None:
    (held,) = atlas.ranges.keys() - line.ranges.keys()
    line.note_loose_ends()
    for text in line.failures:
        atlas.note(f"curves may be missed along {held}={model.parameters[held]:.6g}: {text}")
    for point in line.points:
        if not _has_curve(point) and not atlas.has_point_at(point):
            title = POINTS[point.kind].title
            atlas.note(f"no curve is followed through the {title} at {atlas.place(point)}")


def _grow(atlas: Atlas, origin: Point, kind: str) -> None:
    if not (branch := atlas.add(origin, kind)):
        return
    for point in atlas.new_points(branch):
        row = POINTS[point.kind]
        if row.codimension != 2:
            continue
        for other in row.lies_on:
            if other in row.starts and (other != kind or other == row.crossed_by):
                _grow(atlas, point, other)
        for born in row.born:
            if born in row.starts and has_orbits(point.model) and not atlas.ends_at(born, point):
                _grow(atlas, point, born)
