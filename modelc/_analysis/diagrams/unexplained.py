"""The places at which something changes along no curve or branch of a diagram."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from modelc._analysis.branches.ends import ON_BOUNDARY
from modelc._analysis.branches.findings import NON_SMOOTH
from modelc._analysis.census.census import IRREGULAR
from modelc._analysis.census.motions import CYCLE, POINT
from modelc._analysis.census.taking import Point
from modelc._analysis.diagrams import sampling
from modelc._analysis.diagrams.box import CHORD_ERROR, Box
from modelc._analysis.diagrams.lines import is_degenerate
from modelc._analysis.diagrams.notes import listed
from modelc._analysis.diagrams.survey import Gap, Survey
from modelc._analysis.kinds.table import POINTS
from modelc._analysis.local.points import SpecialPoint
from modelc._analysis.result import plain
from modelc._compiler.native.function import Array

_AT_ENDS = {
    ("equilibrium", "domain"): "an equilibrium leaves the domain",
    ("equilibrium", "diverged"): "an equilibrium goes to infinity",
    ("cycle", "domain"): "a cycle grows far beyond the domain",
    ("cycle", "diverged"): "a cycle grows without bound",
}
"""By the kind of branch and the reason of its end. Along one parameter, that end says it all."""
_LOST = {
    ON_BOUNDARY: "a cycle becomes a heteroclinic cycle on the boundary",
    "infinite period": "the period of a cycle diverges",
    "stalled": "a branch of stable cycles could not be followed on",
}
_OF_MOTIONS = {
    CYCLE: "a cycle begins or ends",
    IRREGULAR: "irregular motion begins or ends",
    POINT: "a singular or degenerate point begins to attract",
}


class Boundary(NamedTuple):
    """Where something changes along no curve of the diagram.

    Attributes:
        values: Rows of the free parameters, in their order along it. With one parameter, or if it
            was met only once, there is one row.
        change: What happens there, in words.
    """

    values: Array
    change: str

    def to_dict(self) -> dict[str, Any]:
        """The contents as data that JSON can hold."""
        return plain(self._asdict())


def boundaries(survey: Survey) -> list[Boundary]:
    marks: dict[str, list[Point]] = {}
    for gap in survey.gaps():
        value, change = _located(gap)
        if survey.is_plane or change not in _AT_ENDS.values():
            marks.setdefault(change, []).append(gap.line.point(value))
    for point, change in (*_points_without_curves(survey), *_cycles_lost(survey)):
        marks.setdefault(change, []).append(point)
    marks = {change: list(dict.fromkeys(points)) for change, points in marks.items()}
    reach = 1.5 / sampling.lattice_steps(len(survey.box.model.states)) if survey.is_plane else 0
    return [
        Boundary(np.array(points)[chain], change)
        for change, points in marks.items()
        for chain in _chains(survey.box.shares(points), reach)
    ]


def notes_on(box: Box, found: Sequence[Boundary]) -> Iterator[str]:
    """One for each sort of change."""
    for change in dict.fromkeys(boundary.change for boundary in found):
        places = [
            f"from {box.place(values[0])} to {box.place(values[-1])}"
            if len(values) > 1
            else f"near {box.place(values[0])}"
            for values, its_change in found
            if its_change == change
        ]
        nothing = "no curve is drawn" if len(box.names) == 2 else "no point is listed"
        yield f"{nothing} where {change}: {listed(places)}"


def _located(gap: Gap) -> tuple[float, str]:
    for value, _, reason in gap.ends:
        if reason == ON_BOUNDARY:
            return value, _LOST[reason]
    first, second = gap.censuses
    if first.rest_signature != second.rest_signature:
        kind, change = "equilibrium", "the equilibria change"
    else:
        kinds = {sort[0] for sort in first.lacks(second) + second.lacks(first)}
        kind = next(kind for kind in (IRREGULAR, CYCLE, POINT) if kind in kinds)
        change = _OF_MOTIONS[kind]
    for value, its_kind, reason in gap.ends:
        if its_kind == kind:
            return value, _AT_ENDS.get((kind, reason), change)
    return (gap.low + gap.high) / 2, change


def _points_without_curves(survey: Survey) -> Iterator[tuple[Point, str]]:
    for line in survey.lines.values() if survey.is_plane else ():
        for point in line.atlas.points:
            values = survey.box.point_of(point.parameters)
            if survey.chords.distance(survey.box.shares(values)) > CHORD_ERROR:
                change = f"a {POINTS[point.kind].title} was found"
                if isinstance(point, SpecialPoint) and getattr(point, "type", None) == NON_SMOOTH:
                    change = str(point.reason)
                elif is_degenerate(point):
                    change = "equilibria change at a singular or degenerate point"
                yield values, change


def _cycles_lost(survey: Survey) -> Iterator[tuple[Point, str]]:
    """Where the lines' stable cycles end on no curve. The censuses miss that next to one."""
    for line in survey.lines.values() if survey.is_plane else ():
        for branch in (b for b in line.atlas.branches if b.kind == "cycle"):
            for row, end in zip((0, -1), branch.ends, strict=True):
                point = line.point(float(branch.values[row, 0]))
                is_lost = end.reason in _LOST and branch.stable[row]
                if is_lost and survey.chords.distance(survey.box.shares(point)) > CHORD_ERROR:
                    yield point, _LOST[end.reason]


def _chains(points: Array, reach: float) -> list[list[int]]:
    """Joins the nearest first, and only at the ends of chains."""
    chains = {k: [k] for k in range(len(points))}
    pairs = [(np.linalg.norm(points[i] - points[j]), i, j) for i, j in combinations(chains, 2)]
    for distance, i, j in sorted(pairs):
        first, second = chains[i], chains[j]
        at_ends = i in (first[0], first[-1]) and j in (second[0], second[-1])
        if distance < reach and first is not second and at_ends:
            joined = (first if first[-1] == i else first[::-1]) + (
                second if second[0] == j else second[::-1]
            )
            chains |= dict.fromkeys(joined, joined)
    return sorted({id(chain): chain for chain in chains.values()}.values(), key=lambda c: -len(c))
