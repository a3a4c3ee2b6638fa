"""`diagram`: what a model can do within ranges of one or two parameters."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import compress, product
from typing import TYPE_CHECKING, Any

import numpy as np

from modelc._analysis.branches.branch import Branch, ListedPoint, first_states, listed, summary
from modelc._analysis.branches.follow import check_ranges
from modelc._analysis.branches.picture import Names, checked_axes
from modelc._analysis.branches.telling import states_by_interest
from modelc._analysis.continuation.derivatives import ROUNDED_KINKS
from modelc._analysis.continuation.frames import Range
from modelc._analysis.diagrams import sampling
from modelc._analysis.diagrams.atlas import Atlas, Report
from modelc._analysis.diagrams.box import Box
from modelc._analysis.diagrams.budget import Budget
from modelc._analysis.diagrams.lookup import region_holding
from modelc._analysis.diagrams.near_takens import near_takens
from modelc._analysis.diagrams.notes import condensed
from modelc._analysis.diagrams.picture import diagram_picture
from modelc._analysis.diagrams.preparing import preparing
from modelc._analysis.diagrams.recentring import Recentred
from modelc._analysis.diagrams.regions import BEYOND_THE_PLANE, FORCED, Region
from modelc._analysis.diagrams.searching import search
from modelc._analysis.diagrams.slices import Slicer
from modelc._analysis.diagrams.unexplained import Boundary
from modelc._analysis.kinds.table import BRANCHES
from modelc._analysis.local.clocks import is_forced
from modelc._analysis.local.points import SpecialPoint
from modelc._analysis.local.requirements import (
    analysed,
    check_no_conserved_total,
    search_box,
    without_domain,
)
from modelc._analysis.orbits.drifting import notes_on_angles
from modelc._analysis.orbits.paths import check_has_orbits, has_orbits
from modelc._analysis.orbits.populations import are_populations
from modelc._analysis.result import Result, Table, plain, plotted, points_frame
from modelc._common.deadline import on_clock
from modelc._common.errors import SpecError, unknown
from modelc._common.forks import cached_property
from modelc._common.guard import guarded
from modelc._model import Model
from modelc._model.arguments import finite_number, truth
from modelc._model.frame_columns import fixed_parameters, framed, joined
from modelc._model.model import by_name
from modelc._model.removed import all_states, reduction_notes
from modelc._show.frames import Columns
from modelc._show.picture import Picture

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(eq=False, repr=False)
class Diagram(Result):
    """Branches and special points, each once. `notes` lists what failed or was cut short."""

    model: Model
    ranges: dict[str, Range]
    branches: list[Branch]
    points: list[ListedPoint]
    regions: list[Region]
    notes: list[str]
    unexplained: Sequence[Boundary] = ()
    """Where the census changes along no curve, or at no listed point."""

    @property
    def free(self) -> tuple[str, ...]:
        return tuple(self.ranges)

    def to_dict(self) -> dict[str, Any]:
        return plain(self._model_entries() | self._fields())

    @guarded
    def region_at(self, values: Mapping[str, float] | None = None, /, **named: float) -> Region:
        """The region that holds a point of the ranges.

        Give each free parameter in the mapping `values` or `named` as a keyword, as in
        region_at({"h1": 0.2, "h2": 0.3}) or region_at(h1=0.2, h2=0.3).
        """
        given = self.model._spec.by_declared(by_name(values, named, "free parameters", self.free))
        for name in given.keys() - set(self.free):
            raise SpecError(unknown("free parameter", name, self.free))
        if missing := [name for name in self.free if name not in given]:
            raise SpecError(f"region_at needs a value for {' and '.join(missing)}")
        point = [finite_number(given[name], name) for name in self.free]
        for value, (name, (low, high)) in zip(point, self.ranges.items(), strict=True):
            if not low <= value <= high:
                raise SpecError(f"{name}={value:g} lies outside the diagram's ({low:g}, {high:g})")
        if not self.regions:
            raise SpecError(
                "this diagram has no regions: they were not asked for, or a note says why"
            )
        box, known = Box(self.model, self.ranges), (self.regions, self.unexplained)
        return region_holding(box, self.branches, self._slicer, *known, np.array(point))

    @cached_property
    def _slicer(self) -> Slicer | None:
        return Slicer(self.branches, *self.ranges.values()) if len(self.ranges) == 2 else None

    @guarded
    def plot(
        self,
        ax: Axes | None = None,
        *,
        axes: tuple[str, str] | None = None,
        near: SpecialPoint | None = None,
    ) -> Axes:
        """Draws the diagram on the Matplotlib axes `ax`, or on new ones.

        `axes` names two parameters, states, outputs, "period" or "frequency". By default they are
        the two free parameters, or the only one and the state that tells most. `near` takes a
        Bogdanov-Takens point, and shows the curves there as offsets from the fold curve, which
        pulls them apart.
        """
        return plotted(self._picture(axes, near), ax)

    def _picture(self, axes: Names | None = None, near: SpecialPoint | None = None) -> Picture:
        if near is not None:
            return near_takens(near, self.ranges, self.branches)
        if axes is None and len(self.free) == 1:
            axes = self.free[0], self._states_by_interest()[0]
        names = checked_axes(self.model, self.free, self.free if axes is None else axes)
        box = Box(self.model, self.ranges)
        return diagram_picture(
            box, self.branches, self.points, self.regions, self.unexplained, names
        )

    def _states_by_interest(self) -> list[str]:
        return states_by_interest(self.model, [branch._visited() for branch in self.branches])

    def _region_notes(self) -> list[str]:
        """What the regions rest on, and what their simulations left open."""
        bases = [
            b for b in (BEYOND_THE_PLANE, FORCED) if any(b in r.cycles.notes for r in self.regions)
        ]
        numbers: dict[str, list[str]] = {}
        for region in self.regions:
            for note in region.notes:
                numbers.setdefault(note, []).append(str(region.number))
        notes = [f"in {', '.join(own)}: {note}" for note, own in numbers.items()]
        return [*bases, *notes]

    def _frame(self) -> Columns:
        return points_frame(self.model, self.points, self.free)

    def _named_frames(self) -> dict[str, Callable[[], Columns]]:
        return {
            "points": self._frame,
            "branches": self._branches_frame,
            "regions": self._regions_frame,
        }

    def _branches_frame(self) -> Columns:
        columns = joined(
            branch._frame({"branch": np.full(len(branch), k), "kind": branch.kind})
            for k, branch in enumerate(self.branches)
        )
        fixed = fixed_parameters(self.model, self.free)
        rest = {name: values for name, values in columns.items() if name not in fixed}
        return framed(self.model, rest or {name: [] for name in self.free})

    def _regions_frame(self) -> Columns:
        samples = {name: [region.sample[name] for region in self.regions] for name in self.free}
        contents = {"contents": [region.contents for region in self.regions]}
        return framed(self.model, samples, contents, {"region": [r.number for r in self.regions]})

    def _tables(self) -> list[Table]:
        kinds = [BRANCHES[branch.kind].title for branch in self.branches]
        counts = ", ".join(f"{kinds.count(kind)} × {kind}" for kind in dict.fromkeys(kinds))
        title = f"{self.model.name} in {', '.join(self.free)}: {counts or 'no branches'}"
        rows = [
            (p.kind, *(p.parameters[name] for name in self.free), *first_states(p), summary(p))
            for p in self.points
        ]
        remarks = [text for branch in self.branches for text in branch._parts_on_cycles()]
        if any(branch._crosses_kinks() for branch in self.branches):
            remarks.append(ROUNDED_KINKS)
        tables = [
            Table(title, ("point", *self.free, *all_states(self.model)[:4], ""), rows, remarks)
        ]
        if self.regions:
            rows = [(r.number, *r.sample.values(), r._description) for r in self.regions]
            tables.append(
                Table("Regions", ("", *self.free, "contents"), rows, self._region_notes())
            )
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
    budget: float | None = None,
) -> Diagram:
    """The bifurcation diagram of `model`, found without starting points.

    Args:
        ranges: The one or two parameters that vary, each with its range, as in {"h": (0, 0.3)}.
        regions: Whether to divide the ranges into regions, each with the equilibria, cycles and
            attractors at one sample.
        cycles: Whether to seek cycles and other attractors, with the bifurcations of cycles and the
            loops that they end at. They take most of the time.
        budget: Seconds after which to return what is known, with a note on what was left.
            Equilibria come first. By default 75 of processor time for up to ten states, and more
            beyond.
    """
    regions, cycles = truth(regions, "regions"), truth(cycles, "cycles")
    return make_diagram(model, ranges, regions, cycles, budget, lambda _: None)


def make_diagram(
    model: Model, ranges: Any, with_regions: bool, with_cycles: bool, seconds: Any, report: Report
) -> Diagram:
    model = analysed(model, ranges, forced=True)
    if is_forced(model):
        check_has_orbits(model)
        if not with_cycles:
            raise SpecError(f"{model.name} is forced, so it has only cycles to seek")
    box = Box(model, check_ranges(model, ranges))
    if len(box.names) > 2:
        raise SpecError(f"a diagram takes one or two parameters, not {len(box.names)}")
    if seconds is not None and (seconds := finite_number(seconds, "budget")) <= 0:
        raise SpecError(f"the budget must be a positive number of seconds, not {seconds:g}")
    check_no_conserved_total(box.model_at(box.values([sampling.MIDDLE] * len(box.names))))
    atlas = Atlas(box.ranges, report, Budget(seconds, len(model.states)))
    _note_limits(atlas, model, with_cycles)
    corners = product((sampling.FIRST, sampling.LAST), repeat=len(box.names))
    for note in notes_on_angles(model, others=[box.model_at(box.values(c)) for c in corners]):
        atlas.note(note)
    centred = Recentred(model, box.names)
    box = Box(centred.model, box.ranges)
    with on_clock(atlas.budget.clock), preparing(box, with_cycles):
        regions, unexplained = search(box, atlas, with_regions, with_cycles)
    points = sorted(atlas.named_points(), key=lambda point: box.point_of(point.parameters))
    branches, points, regions = centred.moved_back((atlas.branches, points, regions))
    notes = [*reduction_notes(model, box.names), *atlas.budget.notes(), *condensed(atlas.notes)]
    return Diagram(model, box.ranges, branches, listed(points), regions, notes, unexplained)


def _note_limits(atlas: Atlas, model: Model, with_cycles: bool) -> None:
    if (missing := without_domain(model)) and not is_forced(model):
        atlas.note(
            f"there is no [domain] for {', '.join(missing[:4])}, so equilibria may be missed"
        )
    if len(model.states) > 1 and not has_orbits(model):
        atlas.note("the spec's events assign states, so cycles are left out")
    elif has_orbits(model) and not with_cycles:
        atlas.note("cycles were not sought: they, their bifurcations and loops are left out")
    elif has_orbits(model) and len(model.states) > 2 and (names := _singular_together(model)):
        atlas.note(
            f"the field is 0/0 where {names} are zero; connections to there are sought only in "
            "models of two states"
        )


def _singular_together(model: Model) -> str:
    """The populations, if it is so where all are absent."""
    low, high = search_box(model)
    populations = are_populations(model, high - low)
    if not np.isnan(model.rhs(np.where(populations, 0, (low + high) / 2))).any():
        return ""
    names = list(compress(model.states, populations))
    return " and ".join(names[:4]) if len(names) > 1 else ""
