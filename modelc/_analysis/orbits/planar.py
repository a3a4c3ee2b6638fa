"""`cycles`: a search for all limit cycles of a planar model."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np

from modelc._analysis.local.angles import are_angles, wrapped
from modelc._analysis.local.clocks import is_forced
from modelc._analysis.local.equilibria import Equilibria
from modelc._analysis.local.requirements import analysed, domain_bounds, search_box
from modelc._analysis.orbits.drifting import notes_on_angles
from modelc._analysis.orbits.forced import is_same_forced
from modelc._analysis.orbits.forced_search import search_forced
from modelc._analysis.orbits.loops import closed
from modelc._analysis.orbits.paths import (
    check_has_orbits,
    has_room_for_cycles,
    run_from,
    state_sizes,
)
from modelc._analysis.orbits.pictures import plane_picture
from modelc._analysis.orbits.relaxation import retraced
from modelc._analysis.orbits.results import Cycle, make_cycle
from modelc._analysis.orbits.return_map import FixedPoint, Section, scan
from modelc._analysis.orbits.rotations import rotations
from modelc._analysis.orbits.solving import polish
from modelc._analysis.result import Listing, Table, cell, plain, plotted
from modelc._analysis.steady.search import equilibria_of
from modelc._common.errors import ConvergenceError, SpecError
from modelc._common.forks import cached_property
from modelc._common.guard import FAILURES, guarded, noting
from modelc._compiler.ir.forcing import TURN
from modelc._compiler.native.function import Array
from modelc._model import Model
from modelc._model.removed import all_states
from modelc._show.picture import Line, Link, Picture, xy

if TYPE_CHECKING:
    from matplotlib.axes import Axes

NOT_SOUGHT = "cycles were not sought"
"""The note by which an empty list, also a saved one, shows that it comes from no search."""
ON_PATH = 0.15
"""The share of its extents within which a state is taken to lie on a cycle of the same ranges."""
_ROUNDING = 1e-9
_HORIZON = 300
"""How long an orbit may take to return, in units of the equilibria's slowest time scale."""
_REACH_WITHOUT_DOMAIN = 10
_ROOM_WITHOUT_DOMAIN = 100
"""A relaxation cycle may reach much farther along one axis than where it crosses the other."""


@dataclass(eq=False, repr=False)
class Cycles(Listing[Cycle]):
    """A sequence of limit cycles, smallest first. It comes from a search, and is no proof unless
    it is `complete`."""

    model: Model
    notes: list[str]
    """What the search could not decide."""
    _found: list[Cycle]
    _around: Equilibria | None = None
    """The equilibria of the planar search that it comes from, if any."""

    @property
    def complete(self) -> bool:
        """Whether it is proved that no cycle meets the domain."""
        return self.reason is not None

    @cached_property
    def reason(self) -> str | None:
        """How that was proved, if it was."""
        if self._found or self._around is None:
            return None
        from modelc._analysis.acyclic.reasons import why_no_cycle

        return why_no_cycle(self._around)

    def to_dict(self) -> dict[str, Any]:
        method = "proof" if self.complete else "search, not a proof"
        entries = {"cycles": self._found, "complete": self.complete, "method": method}
        return plain(self._model_entries() | entries | {"reason": self.reason} | self._fields())

    @guarded
    def plot(self, ax: Axes | None = None) -> Axes:
        """Draws the cycles in the plane, on the Matplotlib axes `ax`, or on new ones."""
        return plotted(self._picture(), ax)

    def _picture(self) -> Picture:
        if len(self.model.states) < 2 and has_room_for_cycles(self.model):
            lines = [
                replace(line, points=xy(c.t, c.x))
                for line, c in zip(self._lines(), self, strict=True)
            ]
            return plane_picture(f"{self.model.name}, cycles", ("t", *self.model.states), lines)
        if len(self.model.states) < 2:
            raise SpecError("a model with one state has no cycles to plot")
        return plane_picture(f"{self.model.name}, cycles", self.model.states, self._lines())

    def _lines(self, path: tuple[str, ...] = ()) -> list[Line]:
        """`path` leads from the picture's result to these cycles."""
        lines = []
        for k, orbit in enumerate(self):
            role, link = f"{orbit.stability} cycle", Link((*path, k, "x"), np.arange(len(orbit.x)))
            lines.append(Line(orbit.x[:, :2], role=role, legend=role, link=link))
        return lines

    def _table(self) -> Table:
        if NOT_SOUGHT in self.notes:
            return Table(f"{self.model.name}: {NOT_SOUGHT}", (), [])
        if self.complete:
            title = f"{self.model.name}: no cycle meets the domain; proved {self.reason}"
            return Table(title, (), [], self.notes)
        rows = [
            (
                found.stability,
                found.period,
                found.multipliers[0] if len(found.multipliers) else "",
                *(f"{a:.6g} to {b:.6g}" for a, b in found._extremes()),
            )
            for found in self
        ]
        count = "1 cycle" if len(self) == 1 else f"{len(self)} cycles"
        title = f"{self.model.name}: {count} found by a search, which is not a proof"
        return Table(title, ("", "period", "multiplier", *all_states(self.model)), rows, self.notes)


@guarded
def cycles(model: Model) -> Cycles:
    """The limit cycles of a planar or a forced `model` that a search finds, stable or not."""
    model = analysed(model, forced=True)
    check_has_orbits(model)
    if is_forced(model):
        return forced_cycles(model)
    if len(model.states) > 2:
        raise SpecError(
            f"cycles searches the plane, but {model.name} has {len(model.states)} states; "
            "use cycle with a guess, or follow from a Hopf point"
        )
    return cycles_around(equilibria_of(model))


def forced_cycles(model: Model) -> Cycles:
    found, notes, _ = search_forced(model)
    return Cycles(model, [*notes, *notes_on_angles(model)], found)


def cycles_around(points: Equilibria) -> Cycles:
    """Each cycle encloses an equilibrium that is no saddle, and so crosses the lines through it."""
    model, found, notes = points.model, list[Cycle](), list[str]()
    failed: list[FixedPoint] = []
    sections = list(_sections(points)) if len(model.states) == 2 else []
    with noting(notes.append, "the search for cycles"):
        scan(sections)
    for section in sections:
        centre, candidates = section.centre, list[FixedPoint]()
        with noting(notes.append, f"a search around ({cell(centre, 6)})"):
            candidates = section.fixed_points()
        if section.closes_everywhere:
            notes.append(
                f"orbits around ({cell(centre, 6)}) close to within the error of integration, "
                "as around a centre; they are not limit cycles"
            )
            continue
        # The displacement changes sign across another equilibrium on the line too.
        for point in (p for p in candidates if not _is_at_rest(p, points)):
            # Canards of different sizes share long stretches, but not their periods.
            alike = (c for c in found if abs(abs(point.time) / c.period - 1) < 0.02)
            if not any(_lies_on(point, known) for known in alike):
                try:
                    _add_cycle(model, point, found)
                except FAILURES:
                    failed.append(point)
    for new in rotations(model) if model.angles else ():
        if not any(is_same_cycle(new, known) for known in found):
            found.append(new)
    notes += notes_on_angles(model)
    for point in failed:
        if not any(_lies_on(point, known) for known in found):
            notes.append(f"a cycle through ({cell(point.state, 6)}) could not be resolved")
    found.sort(key=lambda known: float(np.prod(known.maximum - known.minimum)))
    return Cycles(model, list(dict.fromkeys(notes)), found, points)


def _sections(points: Equilibria) -> Iterator[Section]:
    model, ends = points.model, np.array(domain_bounds(points.model))
    low, high = search_box(model)
    rates = np.abs(np.concatenate([[], *(point.eigenvalues for point in points)]))
    slowest = rates[rates > 0].min(initial=np.inf)
    horizon = _HORIZON / (slowest if slowest < np.inf else 1e-2)
    for point in points:
        if point.type == "saddle" or _is_on_invariant_line(model, point.state, high - low):
            continue
        sizes = state_sizes(model, point.state)
        spread = np.ptp([other.state for other in points], axis=0)
        reach = _REACH_WITHOUT_DOMAIN * np.max([high - low, sizes, spread], axis=0)
        spans = np.where(np.isfinite(ends), ends - point.state, [-reach, reach]).T
        spans[are_angles(model)] = -np.pi, np.pi
        box = np.where(
            np.isfinite(ends).all(axis=0), 3 * (high - low), _ROOM_WITHOUT_DOMAIN * reach
        )
        box[are_angles(model)] = TURN
        for axis, sign in product((0, 1), (1, -1)):
            yield Section(model, point.state, axis, spans[axis], sign * horizon, sizes, box)


def _is_on_invariant_line(model: Model, state: Array, widths: Array) -> bool:
    """No cycle can go round an equilibrium on an axis that orbits cannot cross."""
    offsets = np.linspace(-1, 1, 8)[:, np.newaxis] * widths
    return any(not model.rhs(state + offsets * np.eye(2)[k])[:, 1 - k].any() for k in (0, 1))


def _is_at_rest(point: FixedPoint, points: Equilibria) -> bool:
    gaps = np.abs([other.state - point.state for other in points])
    return bool((gaps <= 1e-5 * gaps.max()).all(axis=1).any())


def _add_cycle(model: Model, point: FixedPoint, found: list[Cycle]) -> None:
    # Two cycles that are about to merge are told apart only by a guess that is closer to one.
    sizes = state_sizes(model, point.state)
    samples = run_from(model, point.state, point.time, sizes, rtol=1e-11, least_samples=3000)
    guess = closed(samples, model).orbit(model)
    new = make_cycle("cycle", *polish("cycle", retraced(guess) or guess, ()))
    if new.stable is (not point.stable):
        raise ConvergenceError("Newton's method went to a neighbouring cycle")
    if not any(is_same_cycle(new, known) for known in found):
        found.append(new)


def _lies_on(point: FixedPoint, known: Cycle) -> bool:
    if known.stable is (not point.stable):
        return False
    shape, extents = known._shape, known.maximum - known.minimum
    time = shape.times[[np.abs((shape.nodes - point.state) / extents).max(axis=1).argmin()]]
    for _ in range(3):
        gap, slope = (shape(time) - point.state)[0] / extents, shape(time, 1)[0] / extents
        time = (time - gap @ slope / (slope @ slope)) % 1
    return bool(np.abs(gap).max() < 1e-4)


def is_same_cycle(first: Cycle, second: Cycle) -> bool:
    """Two oscillators may swing together or against each other over the same ranges."""
    if is_forced(first.model):
        return is_same_forced(first._orbit, second._orbit)
    gaps = np.abs([first.minimum - second.minimum, first.maximum - second.maximum])
    agree = (gaps <= 1e-5 * np.ptp(first.x, axis=0) + 1e-12 * np.abs(first.x).max()).all()
    return (
        first.stable == second.stable
        and bool(agree)
        and is_near_path(wrapped(first.model, second.state), wrapped(first.model, first.x))
    )


def is_near_path(state: Array, path: Array, slack: Array | float = 0.0) -> bool:
    """Whether an orbit through this state, if it has the same ranges, is the one along `path`."""
    reach = ON_PATH * np.ptp(path, axis=0) + _ROUNDING * np.abs(path).max() + slack
    return bool((np.abs(path - state) <= reach).all(axis=1).any())
