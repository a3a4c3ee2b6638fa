"""The regions that a diagram's curves cut the parameters into, and what each holds."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from modelc._branches.branch import Branch
from modelc._branches.findings import Point
from modelc._continuation.frames import Range
from modelc._diagrams.atlas import Report
from modelc._diagrams.slices import Slicer
from modelc._local.equilibria import Equilibria, equilibria
from modelc._model import Model
from modelc._orbits.paths import has_orbits
from modelc._orbits.planar import Cycles, cycles_around
from modelc._result import Result, Table, plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_THINNEST = 1e-9
"""A gap below this share of the range is beyond the search for cycles."""


@dataclass(eq=False, repr=False)
class Region(Result):
    """A connected set of parameters with one kind of phase portrait. `model` is at its sample."""

    model: Model
    number: int
    sample: dict[str, float]
    equilibria: Equilibria
    cycles: Cycles

    @property
    def parameters(self) -> Mapping[str, float]:
        return self.model.parameters

    @property
    def contents(self) -> str:
        """The equilibria and the cycles in words."""
        words = {True: "stable cycle", False: "unstable cycle", None: "neutral cycle"}
        kinds = [
            *(point.type for point in self.equilibria),
            *(words[c.stable] for c in self.cycles),
        ]
        counts = {kind: kinds.count(kind) for kind in kinds}
        return (
            ", ".join(f"{count} × {kind}" if count > 1 else kind for kind, count in counts.items())
            or "nothing"
        )

    def to_dict(self) -> dict[str, Any]:
        return plain(self._model_entries() | self._fields())

    def plot(self, ax: Axes | None = None) -> Axes:
        """The phase portrait at the sample."""
        from modelc._report.portraits import draw_portrait

        return draw_portrait(self.equilibria, self.cycles, ax, None, f"region {self.number}")

    def _table(self) -> Table:
        return Table(
            f"Region {self.number} of {self.model.name}: {self.contents}",
            (),
            list(self.sample.items()),
        )


class _Cell(NamedTuple):
    """The stretch of one slice between two neighbouring curves."""

    column: int
    below: int
    above: int
    low: float
    high: float
    room: float
    found: Equilibria


@dataclass
class _Strip:
    """Cells of successive slices with the same curves below and above, and the same equilibria."""

    cells: list[_Cell]
    neighbours: list[_Strip] = field(default_factory=list)


def regions_on_line(
    model: Model, name: str, span: Range, points: list[Point], report: Report
) -> list[Region]:
    edges = sorted({*span, *(float(point.parameters[name]) for point in points)})
    regions: list[Region] = []
    for low, high in pairwise(edges):
        if high - low > _THINNEST * (span[1] - span[0]):
            found = equilibria(model.with_parameters({name: low + 0.4987 * (high - low)}))
            regions.append(_region(found, (name,), len(regions) + 1, report))
    return regions


def regions_in_plane(
    model: Model, ranges: dict[str, Range], branches: list[Branch], report: Report, notes: list[str]
) -> list[Region]:
    """Strips are examined where they are widest, and joined if they touch and hold the same."""
    strips = _strips(model, ranges, branches, notes)
    regions = [
        _region(max(strip.cells, key=lambda cell: cell.room).found, tuple(ranges), 0, report)
        for strip in strips
    ]
    contents = [(_signature(r.equilibria), _nesting(r)) for r in regions]
    groups = list(range(len(strips)))
    numbers = {id(strip): k for k, strip in enumerate(strips)}
    for k, strip in enumerate(strips):
        for j in (numbers[id(other)] for other in strip.neighbours):
            if contents[j] == contents[k]:
                groups = [groups[j] if group == groups[k] else group for group in groups]
    chosen = []
    for number, group in enumerate(dict.fromkeys(groups), 1):
        members = (k for k in range(len(strips)) if groups[k] == group)
        chosen.append(
            regions[max(members, key=lambda k: max(cell.room for cell in strips[k].cells))]
        )
        chosen[-1].number = number
    return chosen


def _region(found: Equilibria, free: tuple[str, ...], number: int, report: Report) -> Region:
    model = found.model
    sample = {name: model.parameters[name] for name in free}
    report("examining " + ", ".join(f"{name}={value:.6g}" for name, value in sample.items()))
    around = cycles_around(found) if has_orbits(model) else Cycles(model, [], [])
    return Region(model, number, sample, found, around)


def _strips(
    model: Model, ranges: dict[str, Range], branches: list[Branch], notes: list[str]
) -> list[_Strip]:
    slicer = Slicer(branches, *ranges.values())
    strips: list[_Strip] = []
    last: list[_Strip] = []
    before = -np.inf
    for place, cells in _columns(model, ranges, slicer, notes):
        open_ended = [] if any(before < wall < place for wall in slicer.walls) else last
        current = []
        for cell in cells:
            strip = next((s for s in open_ended if _continues(s.cells[-1], cell)), None)
            if strip is None:
                strips.append(strip := _Strip([], [s for s in last if _touches(s.cells[-1], cell)]))
            current.append(strip)
        for strip, cell in zip(current, cells, strict=True):
            strip.cells.append(cell)
        last, before = current, place
    return strips


def _columns(
    model: Model, ranges: dict[str, Range], slicer: Slicer, notes: list[str]
) -> Iterator[tuple[float, list[_Cell]]]:
    (first, across), (second, upward) = ranges.items()
    height, thin = upward[1] - upward[0], []
    for column, (place, pieces, levels, room) in enumerate(slicer.slices()):
        cells = []
        for (below, above), (low, high) in zip(pairwise(pieces), pairwise(levels), strict=True):
            if high - low > _THINNEST * height:
                found = equilibria(
                    model.with_parameters({first: place, second: low + 0.4987 * (high - low)})
                )
                space = (high - low) / height * min(1, 0.1 + 10 * room / (across[1] - across[0]))
                cells.append(_Cell(column, below, above, low, high, space, found))
            elif min(below, above) >= 0:
                thin.append(f"{first}={place:.6g}, {second}={low:.6g}")
        yield place, cells
    if thin:
        notes.append(
            f"curves run too close together to look between them at {len(thin)} places, "
            f"the first at {thin[0]}"
        )


def _continues(left: _Cell, right: _Cell) -> bool:
    same_curves = (left.below, left.above) == (right.below, right.above)
    return same_curves and _signature(left.found) == _signature(right.found)


def _touches(left: _Cell, right: _Cell) -> bool:
    overlap = min(left.high, right.high) > max(left.low, right.low)
    return overlap or left.below == right.below or left.above == right.above


def _signature(found: Equilibria) -> list[int]:
    """A node that turns into a focus changes nothing, and nor does the order of the states."""
    return sorted(int(np.count_nonzero(point.eigenvalues.real > 0)) for point in found)


def _nesting(region: Region) -> list[tuple[int, int, int]]:
    """For each cycle its stability, and the numbers of equilibria and of stable ones in its box."""
    found = []
    for orbit in region.cycles:
        inside = [
            p
            for p in region.equilibria
            if ((orbit.minimum < p.state) & (p.state < orbit.maximum)).all()
        ]
        found.append((int(bool(orbit.stable)), len(inside), sum(bool(p.stable) for p in inside)))
    return sorted(found)
