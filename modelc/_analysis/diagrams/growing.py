"""Grows the curves in a plane from the points along a line, and from their own points."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from modelc._analysis.branches.branch import Point
from modelc._analysis.branches.departures import frequency_of
from modelc._analysis.branches.on_cycles import with_cycles_marked
from modelc._analysis.census.motions import turns_of
from modelc._analysis.diagrams.atlas import Atlas, turns_on
from modelc._analysis.diagrams.lines import MOST_DOUBLINGS, is_degenerate
from modelc._analysis.kinds.queries import ends_connections, is_fold_curve, kind_at, why_absent
from modelc._analysis.kinds.rows import Signal
from modelc._analysis.kinds.table import BRANCHES, POINTS
from modelc._analysis.local.newton import is_solution, newton
from modelc._analysis.local.points import SpecialPoint
from modelc._analysis.local.solving import systems_at
from modelc._analysis.local.system import BRANCHING
from modelc._analysis.orbits.points import multipliers_of
from modelc._analysis.special.locating import free_places
from modelc._common.guard import FAILURES, noting

_MOST_TURNS = 2 ** MOST_DOUBLINGS[2]
_SAME_POINT = 1e-4
"""In natural sizes. A point where curves cross is a multiple root, and solved for only roughly."""


def grow_from_line(atlas: Atlas, line: Atlas, with_cycles: bool) -> None:
    for point in line.unused_points():
        has_curve = point.kind in BRANCHES and not is_degenerate(point)
        if has_curve and not atlas.has(point.kind, point):
            grow(atlas, point, point.kind, with_cycles)


def grow_born(atlas: Atlas, point: Point) -> None:
    """The curves of orbits that are born at a point of codimension 2."""
    row = POINTS[point.kind]
    for born in row.born if row.codimension == 2 else ():
        if born not in row.starts or not isinstance(point, SpecialPoint) or why_absent(point, born):
            continue
        if not atlas.ends_at(born, point):
            grow(atlas, point, born, with_cycles=True)
        if row.crossed_by:
            # One is born beside each of the two Hopf curves that cross.
            other = replace(point, _arrival=np.array([frequency_of(point, switch=True)]))
            grow(atlas, other, born, with_cycles=True)


def mark_folds_on_cycles(atlas: Atlas) -> None:
    """With the points that end those parts, and the homoclinic curves that leave them."""
    for curve in [
        b for b in atlas.branches if is_fold_curve(b.kind) and not hasattr(b, "on_cycle")
    ]:
        if atlas.budget.allows("the folds that lie on cycles"):
            with noting(atlas.note, "the search for folds that lie on cycles"):
                marked = with_cycles_marked(curve, atlas.points)
                atlas.branches[atlas.branches.index(curve)] = marked
                for point in atlas.new_points(marked):
                    grow(atlas, point, POINTS[point.kind].starts[0], with_cycles=True)


def grow(
    atlas: Atlas, origin: Point, kind: str, with_cycles: bool, turns: int | None = None
) -> None:
    """A curve, and all those that meet it."""
    if not (branch := atlas.add(origin, kind, turns)):
        return
    for point in atlas.new_points(branch):
        row = POINTS[point.kind]
        if row.codimension != 2:
            continue
        is_on_threshold, own = _is_on_threshold(atlas, point), turns_on(branch, point)
        for other in () if is_on_threshold else row.lies_on:
            if other in row.starts and ((other, 1) != (kind, own) or other == row.crossed_by):
                grow(atlas, point, other, with_cycles, turns=1)
        if ends_connections(point.kind):
            meeting = kind_at("equilibrium", Signal.BRANCHING if is_on_threshold else Signal.TURN)
            if not atlas.has(meeting, point):
                grow(atlas, point, meeting, with_cycles)
        if with_cycles:
            grow_born(atlas, point)
            atlas.waiting.append(point)


def grow_subharmonics(atlas: Atlas) -> None:
    """After the other curves, since a bursting model has so many that they use up the budget."""
    while atlas.waiting:
        _grow_subharmonic(atlas, atlas.waiting.pop(0))


def _grow_subharmonic(atlas: Atlas, point: Point) -> None:
    """A curve of doubled cycles that is there already is whole, but a tongue may lack an edge."""
    row = POINTS[point.kind]
    for kind in row.subharmonic:
        assert isinstance(point, SpecialPoint)
        turns = multipliers_of(point.kind).turns
        if why_absent(point, kind) or (turns == 2 and atlas.ends_at(kind, point, turns)):
            continue
        if turns * turns_of(point.cycle) <= _MOST_TURNS:
            grow(atlas, point, kind, with_cycles=True, turns=turns)
        else:
            atlas.note(
                f"curves of cycles with more than {_MOST_TURNS} turns are not started from the "
                f"{row.title} at {atlas.place(point)}"
            )


def _is_on_threshold(atlas: Atlas, point: Point) -> bool:
    """Whether its zero eigenvalue is that of a branch point. The systems of the other curves
    through it are singular there, so those curves are left to the lines."""
    if not isinstance(point, SpecialPoint) or not (point.eigenvalues == 0).any():
        return False
    if atlas.has(kind_at("equilibrium", Signal.BRANCHING), point):
        return True
    free = free_places(point.model, point.free, 2, "a point in a plane")
    start = np.append(point.state, point.model._values[list(free)]).astype(float)
    with suppress(*FAILURES):
        for system in systems_at(point.model, BRANCHING, free, start):
            z = newton(system, system.start)
            is_near = (np.abs(z[: len(start)] - start) < _SAME_POINT * system.sizes).all()
            if is_near and is_solution(system, z):
                return True
    return False
