"""A region of a diagram, and what it holds."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from modelc._analysis.census.absence import absent_from, in_words
from modelc._analysis.census.attractors import Held, held_cycle, held_motion, held_rest, in_words_of
from modelc._analysis.census.census import IRREGULAR, Census
from modelc._analysis.census.motions import CYCLE, OTHER, POINT, motion_of, solved, turns_of
from modelc._analysis.census.outcomes import CAPTURED
from modelc._analysis.census.strobing import taker_for
from modelc._analysis.diagrams.box import Box
from modelc._analysis.diagrams.lines import MOST_DOUBLINGS
from modelc._analysis.diagrams.projection import projection
from modelc._analysis.diagrams.recentring import Recentred
from modelc._analysis.local.classify import classify_root
from modelc._analysis.local.clocks import is_beyond_plane, is_forced, is_planar, multiple_of
from modelc._analysis.local.equilibria import Equilibria, with_further
from modelc._analysis.local.multistart import is_same
from modelc._analysis.orbits.forced_search import no_equilibria
from modelc._analysis.orbits.paths import has_orbits
from modelc._analysis.orbits.planar import NOT_SOUGHT, Cycles, cycles_around, is_same_cycle
from modelc._analysis.orbits.portrait import portrait_picture
from modelc._analysis.orbits.results import Cycle
from modelc._analysis.orbits.strobed_portrait import strobed_portrait
from modelc._analysis.result import Result, Table, plain, plotted
from modelc._analysis.steady.search import equilibria_of
from modelc._common.deadline import is_overdue
from modelc._common.guard import FAILURES, guarded
from modelc._compiler.native.function import Array
from modelc._model import Model
from modelc._model.frame_columns import point_columns, range_entries
from modelc._show.frames import Columns
from modelc._show.picture import Picture

if TYPE_CHECKING:
    from matplotlib.axes import Axes

BEYOND_THE_PLANE = (
    "with more than two states, regions rest on equilibria, followed cycles and simulation"
)
FORCED = "under forcing, regions rest on followed cycles and simulation"
UNSETTLED = "some orbits did not settle, so an attractor may be missing"
GRAZES = (
    "some orbits come closer to an invariant edge than doubles resolve, so an attractor may be "
    "missing; it helps to measure that state from the edge"
)
_HURRIED = "the budget left no time to search for cycles, so only simulated ones are listed"
_NO_CYCLE = "no cycle (proved at this sample)"
_WINDOWS = "windows of cycles may lie within it"


@dataclass(eq=False, repr=False)
class Region(Result):
    """A connected set of parameters with one kind of phase portrait. `model` is at its sample."""

    model: Model
    number: int
    sample: dict[str, float]
    equilibria: Equilibria
    cycles: Cycles
    notes: Sequence[str] = ()
    """What the simulations at the sample left open."""
    _simulated: Sequence[Held] = ()
    """The attractors that are known from them alone."""
    _places: Array | None = None
    """Rows of the free parameters that lie in it. With one, the two ends."""

    @property
    def parameters(self) -> Mapping[str, float]:
        return self.model.parameters

    @property
    @guarded
    def attractors(self) -> list[Held]:
        """The stable equilibria and cycles at the sample, and whatever else orbits settle on."""
        rests = [held_rest(point) for point in self.equilibria if point.stable]
        return [*rests, *(held_cycle(c) for c in self.cycles if c.stable), *self._simulated]

    @property
    @guarded
    def contents(self) -> str:
        """The equilibria, cycles and other attractors in words."""
        kinds = [self._with_absent(held_rest(p)) if p.stable else p.type for p in self.equilibria]
        for orbit in self.cycles:
            stable = self._with_absent(held_cycle(orbit)) if orbit.stable else None
            kinds.append(stable or in_words_of(orbit))
        kinds += map(self._with_absent, self._simulated)
        counted = (f"{n} × {kind}" if n > 1 else kind for kind, n in Counter(kinds).items())
        return ", ".join(counted) or "nothing"

    @property
    def _description(self) -> str:
        """For tables."""
        return f"{self.contents}; {_NO_CYCLE}" if self.cycles.complete else self.contents

    def to_dict(self) -> dict[str, Any]:
        return plain(self._model_entries() | self._fields() | {"attractors": self.attractors})

    @guarded
    def plot(self, ax: Axes | None = None) -> Axes:
        """Draws the phase portrait at the sample on the Matplotlib axes `ax`, or on new ones. With
        more than two states, it shows the equilibria, cycles and attractors in two of them."""
        return plotted(self._picture(), ax)

    def _picture(self) -> Picture:
        title = f"region {self.number}"
        if is_forced(self.model):
            wandering = [held.state for held in self._simulated]
            return strobed_portrait(self.model, list(self.cycles), wandering, title)
        if len(self.model.states) > 2:
            return projection(self.equilibria, self.cycles, self._simulated, title)
        return portrait_picture(self.equilibria, self.cycles, title)

    def _frame(self) -> Columns:
        attractors = self.attractors
        rows = [
            {"kind": held.kind, "type": held.type, "period": held.period, "exponent": held.exponent}
            | range_entries(self.model.states, held.low, held.high)
            for held in attractors
        ]
        return point_columns(self.model, attractors, rows)

    def _table(self) -> Table:
        title = f"Region {self.number} of {self.model.name}: {self._description}"
        reasons = [f"no cycle, {self.cycles.reason}"] if self.cycles.complete else []
        return Table(title, (), list(self.sample.items()), [*reasons, *self.notes])

    def _with_absent(self, held: Held) -> str:
        details = [in_words(self.model, held.absent)]
        if held.exponent is not None:
            details.append(f"largest Lyapunov exponent {held.exponent:.2g}")
        words = "; ".join(filter(None, details))
        return f"{held.type} ({words})" if words else held.type


def attracting_sorts(region: Region) -> list[tuple[str, int, tuple[str, ...]]]:
    """The kind, the periods of the forcing if it is a forced cycle, and the absent states of each
    attractor, with all that is irregular as one."""
    most, model = 2 ** MOST_DOUBLINGS[len(region.sample)], region.model
    long = [c.period for c in region.cycles if c.stable and turns_of(c) > most]
    sorts, wild = [], set()
    for held in region.attractors:
        multiple = multiple_of(model, held.period) if held.period and is_forced(model) else 0
        if held.kind == OTHER or held.period in long or multiple > most:
            wild.add((IRREGULAR, 0, held.absent))
        else:
            sorts.append((held.kind, multiple, held.absent))
    return sorted([*sorts, *wild])


def signature(found: Equilibria) -> object:
    """A node that turns into a focus changes nothing, and nor does the order of the states."""
    return tuple(
        sorted(
            (np.count_nonzero(point.eigenvalues.real > 0), absent_from(found.model, point.state))
            for point in found
        )
    )


def essence(region: Region) -> object:
    """What all samples of one region share."""
    most = 2 ** MOST_DOUBLINGS[len(region.sample)]
    counts = sorted(count for c in region.cycles if c.stable and (count := turns_of(c)) <= most)
    return signature(region.equilibria), attracting_sorts(region), counts, _nesting(region)


def _nesting(region: Region) -> list[tuple[int, int, int]]:
    """For each cycle in the plane its stability, and the numbers of equilibria and of stable ones
    in its box."""
    found = []
    for orbit in region.cycles if is_planar(region.model) else ():
        inside = [
            p
            for p in region.equilibria
            if ((orbit.minimum < p.state) & (p.state < orbit.maximum)).all()
        ]
        found.append((int(bool(orbit.stable)), len(inside), sum(bool(p.stable) for p in inside)))
    return sorted(found)


def cycles_if(wanted: bool, found: Equilibria) -> Cycles:
    """Those of a search, which only the plane allows."""
    if not has_orbits(found.model):
        return Cycles(found.model, [], [])
    if not wanted:
        return Cycles(found.model, [NOT_SOUGHT], [])
    if is_forced(found.model):
        return Cycles(found.model, [FORCED], [])
    if len(found.model.states) > 2:
        return Cycles(found.model, [BEYOND_THE_PLANE], [])
    return cycles_around(found)


def examined(
    census: Census, free: Sequence[str], with_cycles: bool, followed: Iterable[Cycle] = ()
) -> Region:
    """The region of which this census is the sample. It learns of the cycles that are found."""
    model = census.model
    found = no_equilibria(model) if is_forced(model) else _equilibria_at(census)
    is_hurried = with_cycles and census.simulated and is_planar(model) and is_overdue()
    cycles = Cycles(model, [_HURRIED], []) if is_hurried else cycles_if(with_cycles, found)
    for orbit in followed:
        _add(cycles, orbit)
    simulated = list(_solve_motions(census, found, cycles))
    for orbit in cycles:
        if census.simulated and (orbit.stable or (orbit.stable is False and is_planar(model))):
            census.add(motion_of(orbit))
    sample = {name: model.parameters[name] for name in free}
    return Region(model, 0, sample, found, cycles, list(_doubts(census)), simulated)


def _equilibria_at(census: Census) -> Equilibria:
    """Where the search is not complete, the census may know more from the branches."""
    model, found = census.model, equilibria_of(census.model)
    for rest in () if found.complete else census.rests:
        if not any(is_same(model, rest.state, point.state) for point in found):
            with suppress(*FAILURES):
                found = with_further(found, [classify_root(model, rest.state)])
    return found


@guarded
def region_here(box: Box, values: Array, with_cycles: bool) -> Region:
    """From a census of its own."""
    centred = Recentred(box.model, box.names)
    taker = taker_for(centred.model, box.ranges, 2 ** MOST_DOUBLINGS[len(box.names)])
    census = taker.at(tuple(values.tolist()))
    if with_cycles and has_orbits(box.model):
        taker.simulate([census])
    return centred.moved_back(examined(census, box.names, with_cycles))


def were_cycles_sought(regions: Sequence[Region]) -> bool:
    return all(NOT_SOUGHT not in region.cycles.notes for region in regions)


def _solve_motions(census: Census, found: Equilibria, cycles: Cycles) -> Iterator[Held]:
    """Adds to `cycles` those that can be solved for, and yields the other attractors."""
    for motion in census.motions:
        if motion.kind == POINT:
            gaps = (np.abs(p.state - motion.state) / census.sizes for p in found if p.stable)
            if any(gap.max() < 2 * CAPTURED for gap in gaps):
                continue
        elif motion.kind == CYCLE:
            if any(motion_of(orbit).is_like(motion, CAPTURED * census.sizes) for orbit in cycles):
                continue
            orbit = None if is_overdue() else solved(census.model, motion)
            if orbit is not None and orbit.stable is motion.attracts:
                _add(cycles, orbit)
                continue
        if motion.attracts:
            yield held_motion(census.model, motion)


def _add(cycles: Cycles, orbit: Cycle) -> None:
    if not any(is_same_cycle(orbit, known) for known in cycles):
        cycles._found.append(orbit)
        cycles._found.sort(key=lambda known: np.prod(known.maximum - known.minimum))


def _doubts(census: Census) -> Iterator[str]:
    if any(kind == IRREGULAR for kind, _, _ in census.sorts):
        yield _WINDOWS
    if census.simulated and not census.settled and is_beyond_plane(census.model):
        yield UNSETTLED
    if census.grazes:
        yield GRAZES
    elif census.escapes:
        yield "some orbits leave the domain or meet a singularity"
