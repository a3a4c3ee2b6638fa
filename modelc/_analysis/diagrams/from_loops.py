"""The curves of cycles and of double loops that leave the points on a diagram's homoclinic curves.

A single curve of folds or doublings is started. Double loops could not be told from the single ones
beside them, and some points have curves without end, so those are only noted.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from modelc._analysis.branches.branch import Branch, end_at
from modelc._analysis.branches.leaving_loops import distances_from, end_towards, title_of
from modelc._analysis.diagrams.atlas import Atlas
from modelc._analysis.diagrams.growing import grow
from modelc._analysis.kinds.conditions import has_endless_curves
from modelc._analysis.kinds.queries import is_on_connection, sheds_curves, why_absent
from modelc._analysis.kinds.table import BRANCHES, POINTS
from modelc._analysis.local.points import SpecialPoint

_LINGERING = ("infinite period", "stalled", "mesh", "max_points", "underflow", "canard")
"""How a curve may stop whose orbits pass ever closer to a saddle."""
_STOPS_SHORT = 0.03
"""As a share of the ranges."""


def grow_from_loops(atlas: Atlas) -> None:
    for point in _points_on_loops(atlas):
        if sheds_curves(point) and not has_endless_curves(point):
            for kind in _missing(atlas, point):
                if BRANCHES[kind].system.is_periodic:
                    grow(atlas, point, kind, with_cycles=True)
    atlas.branches = [_joined(atlas, b) if b._is_periodic else b for b in atlas.branches]


def note_left_at_loops(atlas: Atlas) -> None:
    for point in _points_on_loops(atlas):
        own = f"the {POINTS[point.kind].title} at {atlas.place(point)}"
        if has_endless_curves(point):
            atlas.note(
                "infinitely many curves of folds of cycles, doublings and double loops crowd at "
                f"{own}; none is started from there"
            )
            continue
        for kind in _missing(atlas, point):
            if not sheds_curves(point):
                atlas.note(f"curves may leave {own}, whose type does not tell; none is started")
            elif not atlas.was_tried(point, kind):
                atlas.note(f"a {title_of(kind)} leaves {own}. It is not drawn; `follow` starts it")


def _joined(atlas: Atlas, curve: Branch) -> Branch:
    """It nears the point that it is born at only as 1 / period, and so stops short of that."""
    ends = list(curve.ends)
    for side, row in enumerate((0, len(curve) - 1)):
        if ends[side].reason not in _LINGERING or ends[side].point is not None:
            continue
        for point in _points_on_loops(atlas):
            is_near = distances_from(point, curve.ranges, curve.values[row]) < _STOPS_SHORT
            is_born = curve.kind in POINTS[point.kind].needs and not why_absent(point, curve.kind)
            if is_near and is_born and _comes_from(atlas, point, curve):
                message = f"{ends[side].message}, towards the {POINTS[point.kind].title}"
                ends[side] = end_at(point, message, reason=ends[side].reason)
    if all(new is old for new, old in zip(ends, curve.ends, strict=True)):
        return curve
    return replace(curve, _find=curve._findings._replace(ends=(ends[0], ends[1])))


def _points_on_loops(atlas: Atlas) -> list[SpecialPoint]:
    return [
        point
        for point in atlas.points
        if isinstance(point, SpecialPoint)
        and is_on_connection(point.kind)
        and POINTS[point.kind].needs
    ]


def _missing(atlas: Atlas, point: SpecialPoint) -> list[str]:
    return [
        kind
        for kind in POINTS[point.kind].needs
        if not why_absent(point, kind)
        and not any(_comes_from(atlas, point, b) for b in atlas.branches if b.kind == kind)
    ]


def _comes_from(atlas: Atlas, point: SpecialPoint, curve: Branch) -> bool:
    """Such a curve stops well before the point, so it may head for several. The nearest has it."""
    if any(end.point is point for end in curve.ends):
        return True
    for row, end in zip((0, len(curve) - 1), curve.ends, strict=True):
        if end.reason in _LINGERING and end_towards(point, curve, _middle_row(curve)) == row:
            rivals = [p for p in _points_on_loops(atlas) if not why_absent(p, curve.kind)]
            gaps = [float(distances_from(p, curve.ranges, curve.values[row])) for p in rivals]
            if rivals[gaps.index(min(gaps))] is point:
                return True
    return False


def _middle_row(curve: Branch) -> int:
    """By length, since rows crowd at such an end."""
    steps = np.diff(curve.values, axis=0) / np.ptp(list(curve.ranges.values()), axis=1)
    lengths = np.cumsum(np.linalg.norm(steps, axis=1))
    return int(np.searchsorted(lengths, lengths[-1] / 2))
