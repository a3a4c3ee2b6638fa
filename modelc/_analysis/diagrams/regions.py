"""The regions that a diagram's curves cut the parameters into, and what each holds."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache
from itertools import pairwise
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from modelc._analysis.branches.branch import Branch
from modelc._analysis.continuation.frames import Range, spans_decades
from modelc._analysis.diagrams import sampling
from modelc._analysis.diagrams.atlas import Report
from modelc._analysis.diagrams.slices import Slicer
from modelc._analysis.local.equilibria import Equilibria, equilibria
from modelc._analysis.orbits.paths import has_orbits
from modelc._analysis.orbits.planar import NOT_SOUGHT, Cycles, cycles_around
from modelc._analysis.orbits.portrait import portrait_picture
from modelc._analysis.result import Result, Table, plain, plotted
from modelc._common.guard import guarded
from modelc._model import Model
from modelc._show.picture import Picture

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_THINNEST = 1e-9
"""A gap below this share of the range is beyond the search for cycles."""
_MARGIN = 1e-3
"""The share of the range by which a chord may be off its curve."""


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
        kinds = [
            *(point.type for point in self.equilibria),
            *(f"{c.stability} cycle" for c in self.cycles),
        ]
        counts = {kind: kinds.count(kind) for kind in kinds}
        return (
            ", ".join(f"{count} × {kind}" if count > 1 else kind for kind, count in counts.items())
            or "nothing"
        )

    def to_dict(self) -> dict[str, Any]:
        return plain(self._model_entries() | self._fields())

    @guarded
    def plot(self, ax: Axes | None = None) -> Axes:
        """Draws the phase portrait at the sample on the Matplotlib axes `ax`, or on new ones."""
        return plotted(self._picture(), ax)

    def _picture(self) -> Picture:
        return portrait_picture(self.equilibria, self.cycles, f"region {self.number}")

    def _table(self) -> Table:
        return Table(
            f"Region {self.number} of {self.model.name}: {self.contents}",
            (),
            list(self.sample.items()),
        )


class _Cell(NamedTuple):
    """The stretch of one slice between two neighbouring curves."""

    below: tuple[int, ...]
    above: tuple[int, ...]
    """All the pieces of curves on either side, nearest first."""
    room: float
    found: Equilibria


@dataclass
class _Strip:
    """Cells of successive slices with the same curves below and above, and the same equilibria."""

    cells: list[_Cell]
    neighbours: list[_Strip] = field(default_factory=list)


def regions_on_line(
    model: Model, name: str, span: Range, branches: list[Branch], with_cycles: bool, report: Report
) -> list[Region]:
    edges = [*span, *(point.parameters[name] for branch in branches for point in branch.points)]
    points = set(edges)
    logarithmic = spans_decades(span)

    def share(value: Any) -> Any:
        low, high, at = (np.log(v) if logarithmic else v for v in (*span, value))
        return (at - low) / (high - low)

    for branch in branches:
        loose = [end.point is None and end.reason != "closed" for end in branch.ends]
        # Just past a branch point on an edge of the domain, its branch leaves.
        ends, known = branch.values[[0, -1], 0][loose], share(np.array(edges))
        edges += [end for end in ends if np.abs(share(end) - known).min() > _MARGIN]
    edges = sorted(map(float, np.clip(edges, *span)))
    regions: list[Region] = []
    for low, high in pairwise(edges):
        if share(high) - share(low) > _THINNEST:
            value = (
                low * (high / low) ** sampling.MIDDLE
                if logarithmic
                else low + sampling.MIDDLE * (high - low)
            )
            found = equilibria(model.with_parameters({name: value}))
            region = _region(found, (name,), len(regions) + 1, with_cycles, report)
            # Where a branch is merely cut short, nothing changes.
            if not regions or low in points or _contents(region) != _contents(regions[-1]):
                regions.append(region)
    return regions


def regions_in_plane(
    model: Model,
    ranges: dict[str, Range],
    branches: list[Branch],
    with_cycles: bool,
    report: Report,
    notes: list[str],
) -> list[Region]:
    """Strips are examined where they are widest, and joined if they touch and hold the same."""
    strips = _strips(model, ranges, branches, notes)
    regions = [
        _region(
            max(strip.cells, key=lambda cell: cell.room).found,
            tuple(ranges),
            0,
            with_cycles,
            report,
        )
        for strip in strips
    ]
    contents = [_contents(region) for region in regions]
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


def _region(
    found: Equilibria, free: tuple[str, ...], number: int, with_cycles: bool, report: Report
) -> Region:
    model = found.model
    sample = {name: model.parameters[name] for name in free}
    report("examining " + ", ".join(f"{name}={value:.6g}" for name, value in sample.items()))
    return Region(model, number, sample, found, cycles_if(with_cycles, found))


def cycles_if(wanted: bool, found: Equilibria) -> Cycles:
    if not has_orbits(found.model):
        return Cycles(found.model, [], [])
    return cycles_around(found) if wanted else Cycles(found.model, [NOT_SOUGHT], [])


def _strips(
    model: Model, ranges: dict[str, Range], branches: list[Branch], notes: list[str]
) -> list[_Strip]:
    slicer = Slicer(branches, *ranges.values())
    strips: list[_Strip] = []
    last: list[_Strip] = []
    before = -np.inf
    for place, cells in _columns(model, ranges, slicer, notes):
        open_ended = [] if any(before < wall < place for wall in slicer.walls) else last
        current: list[_Strip] = []
        for cell in cells:
            candidates = (s for s in open_ended if all(s is not taken for taken in current))
            strip = next((s for s in candidates if _continues(s.cells[-1], cell)), None)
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
    height, thin, hidden = upward[1] - upward[0], [], []
    for place, pieces, levels, room in slicer.slices():
        line, cells = model.with_parameters({first: place}), []
        share = min(1, 0.1 + 10 * room / (across[1] - across[0])) / height

        def found_at(level: float, line: Model = line) -> Equilibria:
            return equilibria(line.with_parameters({second: level}))

        for k, (low, high) in enumerate(pairwise(levels)):
            below, above = tuple(pieces[k::-1]), tuple(pieces[k + 1 :])
            if high - low <= _THINNEST * height:
                if 0 < k < len(levels) - 2:
                    thin.append(f"{first}={place:.6g}, {second}={low:.6g}")
                continue
            margin = _MARGIN * height
            cuts = _hidden_cuts(found_at, low + margin, high - margin, margin)
            hidden += [f"{first}={place:.6g}, {second}={cut:.4g}" for cut in cuts]
            for a, b in pairwise([low, *cuts, high]):
                cells.append(
                    _Cell(below, above, (b - a) * share, found_at(a + sampling.MIDDLE * (b - a)))
                )
        yield place, cells
    if thin:
        notes.append(f"some curves run too close together to look between them, as at {thin[0]}")
    if hidden:
        notes.append(
            f"the equilibria change where no curve is drawn, as near {hidden[len(hidden) // 2]}: "
            "one leaves the domain or meets a singular point, or a curve was missed"
        )


def _hidden_cuts(
    found_at: Callable[[float], Equilibria], low: float, high: float, finest: float
) -> list[float]:
    """Where the equilibria change between two curves, by bisection."""
    signature = cache(lambda level: _signature(found_at(level)))

    def between(a: float, b: float) -> list[float]:
        middle = a + sampling.MIDDLE * (b - a)
        if b <= a or signature(a) == signature(b):
            return []
        return [middle] if b - a < finest else between(a, middle) + between(middle, b)

    return between(low, high)


def _continues(left: _Cell, right: _Cell) -> bool:
    same_curves = (left.below[0], left.above[0]) == (right.below[0], right.above[0])
    return same_curves and _signature(left.found) == _signature(right.found)


def _touches(left: _Cell, right: _Cell) -> bool:
    """Whether no curve that crosses both slices runs between the two."""
    return set(left.below).isdisjoint(right.above) and set(left.above).isdisjoint(right.below)


def _contents(region: Region) -> object:
    return _signature(region.equilibria), _nesting(region)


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
