"""The regions that a diagram's curves cut a plane into.

Slices cut it into cells between curves, and cells between the same curves form strips. Each strip
is examined where it has most room, and strips are joined if they touch and hold the same.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from modelc._analysis.census.census import Census
from modelc._analysis.census.taking import Point
from modelc._analysis.diagrams import sampling
from modelc._analysis.diagrams.box import CHORD_ERROR
from modelc._analysis.diagrams.examining import THINNEST, Examiner, is_telling
from modelc._analysis.diagrams.regions import Region, essence
from modelc._analysis.diagrams.slices import Slice, Slicer
from modelc._analysis.diagrams.survey import Survey
from modelc._analysis.diagrams.transect import Transect
from modelc._analysis.kinds.table import BRANCHES
from modelc._analysis.local.clocks import is_beyond_plane
from modelc._common.deadline import share_of_rest, until
from modelc._compiler.native.function import Array

_PINCHED = 0.02
"""As a share of the range."""
_MOST_LINES = 60
"""Along which cycles are followed. Further samples rest on their own censuses."""


class _Cell(NamedTuple):
    """The stretch of one slice between two neighbouring curves."""

    below: tuple[int, ...]
    above: tuple[int, ...]
    """All the pieces of curves on either side, nearest first."""
    span: tuple[float, float]
    """In shares."""
    middle: Point
    room: float
    probes: list[Point]
    """The places of the censuses in it that are clear of all curves."""


@dataclass(eq=False)
class _Part:
    """Of a strip, with one kind of census. Only an unexplained boundary gives a strip several."""

    sample: Point
    room: float
    places: list[Point]


@dataclass(eq=False)
class _Strip:
    """Cells of successive slices with the same curves below and above."""

    cells: list[_Cell]
    neighbours: list[_Strip]
    parts: list[_Part] = field(default_factory=list)


class Partition:
    def __init__(self, survey: Survey, examiner: Examiner) -> None:
        self._survey, self._examiner = survey, examiner
        self._gaps = survey.gaps()
        self._too_thin: dict[tuple[int, int], Point] = {}
        self._stand_ins: dict[_Part, Point] = {}
        """The sample that is examined for each part."""
        self._columns: list[list[tuple[_Cell, _Strip]]] = []
        with until(share_of_rest(1 / 3)):
            self._slicer = Slicer(survey.atlas.branches, *survey.box.ranges.values())
            self._strips = self._make_strips()

    def regions(self) -> list[Region]:
        for strip in self._strips:
            strip.parts = self._parts(strip)
        parts = [part for strip in self._strips for part in strip.parts]
        self._survey.simulate([self._census(part.sample) for part in parts])
        for group in self._joined(parts, self._settled_signature):
            self._stand_ins |= dict.fromkeys(group, self._best(group).sample)
        doubtful: list[Point] = []
        if is_beyond_plane(self._survey.box.model):
            doubtful = [
                p.sample for s in self._strips for p in s.parts if self._may_have_cycles(s, p)
            ]
        elif self._survey.with_cycles:
            doubtful = list(self._beside_doubtful_curves())
        with until(share_of_rest(1 / 3)):
            for point in doubtful:
                self._explore(point)
        return list(map(self._region_of, self._joined(parts, self._essence)))

    def _joined(
        self, parts: list[_Part], essence_of: Callable[[_Part], object]
    ) -> list[list[_Part]]:
        essences = {part: essence_of(part) for part in parts}
        groups = {part: [part] for part in parts}
        for strip in self._strips:
            others = [part for other in (strip, *strip.neighbours) for part in other.parts]
            for a, b in ((a, b) for a in strip.parts for b in others):
                if essences[a] == essences[b] and groups[a] is not groups[b]:
                    joined = groups[b] + groups[a]
                    groups |= dict.fromkeys(joined, joined)
        return list({id(group): group for group in groups.values()}.values())

    def _settled_signature(self, part: _Part) -> object:
        """Strips that touch need only one thorough look, if their censuses agree beyond doubt."""
        census = self._census(part.sample)
        return census.signature if census.settled or not census.simulated else part

    def _best(self, parts: list[_Part]) -> _Part:
        return max(parts, key=lambda part: (is_telling(self._census(part.sample)), part.room))

    def _region_of(self, parts: list[_Part]) -> Region:
        region = self._region(self._best(parts).sample)
        region._places = np.array([place for part in parts for place in part.places])
        return region

    def unseen(self) -> list[Point]:
        """Between curves that are nowhere far enough apart to look between them. Two of one kind
        are those of mirror images, and coincide."""
        seen = {frozenset(_bounds(strip.cells[0])) for strip in self._strips}
        pieces = self._slicer.pieces
        return [
            place
            for (a, b), place in self._too_thin.items()
            if {a, b} not in seen and pieces[a].branch.kind != pieces[b].branch.kind
        ]

    def _line(self, point: Point) -> Transect:
        return self._survey.line(1, point[0])

    def _census(self, point: Point) -> Census:
        return self._survey.taker.at(point)

    def _region(self, point: Point) -> Region:
        return self._examiner.region(self._census(point), self._line(point))

    def _may_have_cycles(self, strip: _Strip, part: _Part) -> bool:
        """Whether its census has one or has not settled, or cycles begin on a curve beside it."""
        census = self._census(part.sample)
        are_born = any(self._cycles_born(k) for k in _bounds(strip.cells[0]) if k >= 0)
        return bool(census.motions or not census.settled or are_born)

    def _cycles_born(self, piece: int) -> int | None:
        return BRANCHES[self._slicer.pieces[piece].branch.kind].cycles_born

    def _essence(self, part: _Part) -> object:
        """Beyond the plane a census knows all that a closer look would."""
        census = self._census(part.sample)
        if is_beyond_plane(census.model):
            return census.signature, census.turns
        return essence(self._region(self._stand_ins[part]))

    def _explore(self, point: Point) -> None:
        survey, line = self._survey, self._line(point)
        followed = sum(other.has_cycles for other in survey.lines.values())
        is_wanted = survey.with_cycles and (line.has_cycles or followed < _MOST_LINES)
        if is_wanted and survey.atlas.budget.allows("the cycles through some regions' samples"):
            survey.simulate([survey.probe(line, point[1])])
            survey.explore(line)

    def _beside_doubtful_curves(self) -> Iterator[Point]:
        """Across a curve, the number of cycles in the plane must change as its kind says. Else
        another runs close by, or the search missed a cycle."""
        seen = set()
        for column in self._columns[len(self._columns) // 2 :] + self._columns:
            for (lower, first), (upper, second) in pairwise(column):
                is_plain = len(first.parts) == len(second.parts) == 1
                if lower.above[0] != upper.below[0] or not is_plain or (first, second) in seen:
                    continue
                seen.add((first, second))
                samples = [self._stand_ins[strip.parts[0]] for strip in (first, second)]
                counts = [len(self._region(sample).cycles) for sample in samples]
                born = self._cycles_born(lower.above[0])
                change = abs(counts[0] - counts[1]) / self._slicer.copies[lower.above[0]]
                if change not in ((0, 1) if born is None else (born,)):
                    yield from (*samples, lower.middle, upper.middle)

    def _parts(self, strip: _Strip) -> list[_Part]:
        """Clear censuses that differ give several. A thin strip has none, and is known by the
        middles of its cells."""
        box, chords = self._survey.box, self._survey.chords
        probes = [point for cell in strip.cells for point in cell.probes]
        rooms = {
            point: _room(box.shares(point), chords.distance(box.shares(point))) for point in probes
        }
        groups: dict[object, list[Point]] = {}
        for point in sorted(probes, key=lambda point: not self._census(point).settled):
            census = self._census(point)
            keys = (
                key for key, group in groups.items() if not census.differs(self._census(group[0]))
            )
            groups.setdefault(next(keys, census.signature), []).append(point)
        parts = []
        for group in groups.values():
            roomy = [point for point in group if rooms[point] > max(rooms[p] for p in group) / 2]
            best = max(
                roomy,
                key=lambda p: (is_telling(self._census(p)), self._line(p).has_cycles, rooms[p]),
            )
            parts.append(_Part(best, 1 + rooms[best], group))
        for cell in sorted(strip.cells, key=lambda cell: -cell.room):
            alike = parts
            if self._gaps:
                own = self._census(cell.middle).rest_signature
                alike = [part for part in parts if self._census(part.sample).rest_signature == own]
            if not alike:
                parts.append(_Part(cell.middle, cell.room, [cell.middle]))
            elif len(alike) == 1:
                alike[0].places.append(cell.middle)
        return parts

    def _make_strips(self) -> list[_Strip]:
        strips: list[_Strip] = []
        last: list[_Strip] = []
        before, probes = -np.inf, self._clear_probes()
        points = [
            point.parameters[self._survey.box.names[0]] for point in self._survey.atlas.points
        ]
        for cut in self._slicer.slices(list(probes)):
            is_walled = any(before < wall < cut.place for wall in self._slicer.walls)
            open_ended = {} if is_walled else {_bounds(strip.cells[-1]): strip for strip in last}
            passes_point = any(before < place < cut.place for place in points)
            column = []
            for cell in self._cells(cut, probes.get(cut.place, [])):
                strip = open_ended.get(_bounds(cell))
                # Two curves may touch at a point, and hold something else between them beyond it.
                if strip is None or (passes_point and np.ptp(cell.span) < _PINCHED):
                    touching = [other for other in last if self._touch(other.cells[-1], cell)]
                    strips.append(strip := _Strip([], touching))
                column.append((cell, strip))
            for cell, strip in column:
                strip.cells.append(cell)
            self._columns.append(column)
            last, before = [strip for _, strip in column], cut.place
        return strips

    def _touch(self, left: _Cell, right: _Cell) -> bool:
        """Whether no curve runs between two cells of successive slices. Of a thin cell, the chords
        tell nothing, and only the order of the curves does."""
        if set(left.below) & set(right.above) or set(left.above) & set(right.below):
            return False
        box, chords = self._survey.box, self._survey.chords
        if min(np.ptp(cell.span) for cell in (left, right)) < CHORD_ERROR:
            return True
        low, high = max(left.span[0], right.span[0]), min(left.span[1], right.span[1])
        ways = [(np.mean(left.span), np.mean(right.span))]
        ways += [(y, y) for y in np.linspace(low, high, 5)[1:-1] if low < high]
        first, last = box.share(0, left.middle[0]), box.share(0, right.middle[0])
        return any(not chords.part(np.array([first, a]), np.array([last, b])) for a, b in ways)

    def _clear_probes(self) -> dict[float, list[float]]:
        """By the first parameter: those of the lattice's upright lines, and those that a boundary
        runs between."""
        box, lattice = self._survey.box, self._survey.lattice
        points = [line.point(value) for line in lattice if line.axis for value in line.probes]
        points += [gap.line.point(value) for gap in self._gaps for value in (gap.low, gap.high)]
        found: dict[float, list[float]] = {}
        for x, y in dict.fromkeys(points):
            if self._survey.chords.distance(box.shares((x, y))) > CHORD_ERROR:
                found.setdefault(x, []).append(y)
        return found

    def _cells(self, cut: Slice, heights: list[float]) -> Iterator[_Cell]:
        box = self._survey.box
        across = np.ptp(box.ranges[box.names[0]])
        share = min(1, 0.1 + 10 * cut.room / across)
        for k, (low, high) in enumerate(pairwise(cut.heights)):
            first, last = box.share(1, low), box.share(1, high)
            if cut.is_rough and last - first < CHORD_ERROR:
                self._survey.atlas.budget.leave("some thin regions")
            elif last - first > THINNEST:
                middle = cut.place, box.value(1, first + sampling.MIDDLE * (last - first))
                probes: list[Point] = [(cut.place, y) for y in heights if low < y < high]
                pieces = tuple(cut.pieces[k::-1]), tuple(cut.pieces[k + 1 :])
                yield _Cell(*pieces, (first, last), middle, (last - first) * share, probes)
            elif 0 < k < len(cut.heights) - 2:
                self._too_thin[cut.pieces[k], cut.pieces[k + 1]] = cut.place, low


def _room(shares: Array, clearance: float) -> float:
    return float(min(clearance, *shares, *(1 - shares)))


def _bounds(cell: _Cell) -> tuple[int, int]:
    return cell.below[0], cell.above[0]
