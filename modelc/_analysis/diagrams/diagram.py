"""`diagram`: what a model can do within ranges of one or two parameters."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from modelc._analysis.branches.branch import Branch, ListedPoint, listed, summary
from modelc._analysis.branches.follow import check_ranges
from modelc._analysis.branches.picture import Names, checked_axes
from modelc._analysis.branches.telling import states_by_interest
from modelc._analysis.continuation.frames import Range
from modelc._analysis.diagrams import sampling
from modelc._analysis.diagrams.atlas import Atlas, Report
from modelc._analysis.diagrams.lines import explore_cycles, explore_equilibria
from modelc._analysis.diagrams.near_takens import near_takens
from modelc._analysis.diagrams.picture import diagram_picture
from modelc._analysis.diagrams.planes import explore_plane
from modelc._analysis.diagrams.regions import Region, regions_in_plane, regions_on_line
from modelc._analysis.kinds.table import BRANCHES
from modelc._analysis.local.points import SpecialPoint
from modelc._analysis.local.requirements import check_autonomous, check_no_conserved_total
from modelc._analysis.orbits.paths import has_orbits
from modelc._analysis.result import Result, Table, plain, plotted
from modelc._common.errors import SpecError
from modelc._common.guard import guarded, noting
from modelc._model import Model
from modelc._model.arguments import truth
from modelc._show.picture import Picture

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SAMPLES = 24
_CYCLE_SEARCHES = 7


@dataclass(eq=False, repr=False)
class Diagram(Result):
    """Branches and special points, each once. `notes` lists what failed or was cut short."""

    model: Model
    ranges: dict[str, Range]
    branches: list[Branch]
    points: list[ListedPoint]
    regions: list[Region]
    """For models of one or two states; else empty."""
    notes: list[str]

    @property
    def free(self) -> tuple[str, ...]:
        return tuple(self.ranges)

    def to_dict(self) -> dict[str, Any]:
        return plain(self._model_entries() | self._fields())

    @guarded
    def plot(
        self,
        ax: Axes | None = None,
        *,
        axes: tuple[str, str] | None = None,
        near: SpecialPoint | None = None,
    ) -> Axes:
        """Draws the diagram on the Matplotlib axes `ax`, or on new ones.

        `axes` names two parameters, states, outputs or "period". By default they are the two free
        parameters, or the only one and the state that tells most. `near` takes a Bogdanov-Takens
        point, and shows the curves there as offsets from the fold curve, which pulls them apart.
        """
        return plotted(self._picture(axes, near), ax)

    def _picture(self, axes: Names | None = None, near: SpecialPoint | None = None) -> Picture:
        if near is not None:
            return near_takens(near, self.ranges, self.branches)
        if axes is None and len(self.free) == 1:
            axes = self.free[0], self._states_by_interest()[0]
        names = checked_axes(self.model, self.free, self.free if axes is None else axes)
        return diagram_picture(
            self.model, self.ranges, self.branches, self.points, self.regions, names
        )

    def _states_by_interest(self) -> list[str]:
        return states_by_interest(self.model, [branch._visited() for branch in self.branches])

    def __repr__(self) -> str:
        return "\n".join(str(table) for table in self._tables())

    def _tables(self) -> list[Table]:
        kinds = [BRANCHES[branch.kind].title for branch in self.branches]
        counts = ", ".join(f"{kinds.count(kind)} × {kind}" for kind in dict.fromkeys(kinds))
        title = f"{self.model.name} in {', '.join(self.free)}: {counts or 'no branches'}"
        rows = [
            (p.kind, *(p.parameters[name] for name in self.free), *p.state[:4], summary(p))
            for p in self.points
        ]
        tables = [Table(title, ("point", *self.free, *self.model.states[:4], ""), rows)]
        if self.regions:
            rows = [(r.number, *r.sample.values(), r.contents) for r in self.regions]
            tables.append(Table("Regions", ("", *self.free, "contents"), rows))
        return (
            [*tables, Table("Notes", (), [(note,) for note in self.notes])]
            if self.notes
            else tables
        )


@guarded
def diagram(
    model: Model,
    ranges: Mapping[str, Sequence[float]],
    *,
    regions: bool = True,
    cycles: bool = True,
) -> Diagram:
    """The bifurcation diagram of `model`, found without starting points.

    Args:
        ranges: The one or two parameters that vary, each with its range, as in {"h": (0, 0.3)}.
        regions: Whether to divide the ranges into regions, each with the equilibria and cycles at
            one sample. Only models of one or two states have them.
        cycles: Whether to seek cycles, with their bifurcations and the loops that they end at.
            They take most of the time.
    """
    regions, cycles = truth(regions, "regions"), truth(cycles, "cycles")
    return make_diagram(model, ranges, regions, cycles, lambda _: None)


def make_diagram(
    model: Model, ranges: Any, with_regions: bool, with_cycles: bool, report: Report
) -> Diagram:
    check_autonomous(model)
    atlas, n = Atlas(check_ranges(model, ranges), report, []), len(model.states)
    if len(atlas.ranges) > 2:
        raise SpecError(f"a diagram takes one or two parameters, not {len(atlas.ranges)}")
    middle = {
        name: low + sampling.MIDDLE * (high - low) for name, (low, high) in atlas.ranges.items()
    }
    check_no_conserved_total(model.with_parameters(middle))
    if missing := [name for name in model.states if name not in model.domain]:
        atlas.note(
            f"there is no [domain] for {', '.join(missing[:4])}, so equilibria may be missed"
        )
    if n > 1 and not has_orbits(model):
        atlas.note("the spec's events assign states, so cycles are left out")
    elif n > 1 and not with_cycles:
        atlas.note("cycles were not sought: they, their bifurcations and loops are left out")
    regions: list[Region] = []
    if len(atlas.ranges) == 1:
        explore_equilibria(atlas, model, _SAMPLES if n <= 3 else _SAMPLES // 3)
        if with_cycles:
            explore_cycles(atlas, model, _CYCLE_SEARCHES)
    else:
        explore_plane(atlas, model, with_cycles)
    atlas.note_loose_ends()
    points = sorted(atlas.points, key=lambda p: [p.parameters[name] for name in atlas.ranges])
    if with_regions and n <= 2:
        with noting(atlas.note, "the division into regions"):
            regions = _regions(model, atlas, with_cycles)
    for region in regions if with_cycles else ():
        for note in region.cycles.notes:
            atlas.note(f"in region {region.number}, {note}")
    return Diagram(model, atlas.ranges, atlas.branches, listed(points), regions, atlas.notes)


def _regions(model: Model, atlas: Atlas, with_cycles: bool) -> list[Region]:
    if len(atlas.ranges) == 2:
        return regions_in_plane(
            model, atlas.ranges, atlas.branches, with_cycles, atlas.report, atlas.notes
        )
    ((name, span),) = atlas.ranges.items()
    return regions_on_line(model, name, span, atlas.branches, with_cycles, atlas.report)
