"""The branches and points found so far, each once."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import nullcontext
from typing import TypeVar

import numpy as np

from modelc._analysis.branches.branch import Branch, ListedPoint, Point
from modelc._analysis.branches.departures import Origin
from modelc._analysis.branches.ends import CUT_SHORT
from modelc._analysis.branches.findings import UNNAMED, is_same_place, is_same_point
from modelc._analysis.branches.follow import follow
from modelc._analysis.branches.leaving_loops import distances_from
from modelc._analysis.census.motions import COUPLED_STATES
from modelc._analysis.continuation.frames import Range, local_width, reaches_domain, with_free
from modelc._analysis.diagrams.box import nearest_on_chords
from modelc._analysis.diagrams.budget import Budget
from modelc._analysis.kinds.periodic import extents_of
from modelc._analysis.kinds.queries import (
    has_frequency,
)
from modelc._analysis.kinds.table import BRANCHES
from modelc._analysis.local.angles import apart, wrapped
from modelc._analysis.local.clocks import is_forced, multiple_of
from modelc._analysis.local.points import SpecialPoint
from modelc._analysis.orbits.forced import strobed_states
from modelc._analysis.orbits.planar import is_near_path
from modelc._analysis.orbits.results import Connection, Cycle
from modelc._common.guard import FAILURES
from modelc._compiler.native.function import Array

Report = Callable[[str], None]
P = TypeVar("P", bound=Point)

_MOST_BRANCHES = 120
_MOST_ROWS = 700
"""Of a curve of orbits, each way. One that takes more crawls towards a loop or a canard."""
_LOOSE = (*CUT_SHORT, "saddle lost")
"""A curve of connections may go on with a saddle that is too weak to be followed."""
_BEND = 0.1
"""How far a branch may lie from the chord between two rows, as a share of its length."""
_STROBED_SLACK = 0.01
"""As a share of a cycle's extents. One state may bend where the cycle as a whole does not."""
_OVERLAP = 1e-4
"""As a share of the ranges. Two branches that stop closer together stop for one cause."""
_PROBES = (0.1, 0.3, 0.5, 0.7, 0.9)


class Atlas:
    def __init__(self, ranges: dict[str, Range], report: Report, budget: Budget) -> None:
        self.ranges, self.report, self.budget = ranges, report, budget
        self.notes: list[str] = []
        self.branches: list[Branch] = []
        self.points: list[Point] = []
        self.waiting: list[Point] = []
        """Those from which curves of cycles with more turns are still to be grown."""
        self._found_on: list[Branch] = []
        self._used = 0
        self.failures: list[str] = []
        self._failed_starts: dict[str, tuple[str, SpecialPoint, int | None]] = {}
        self._tried: list[tuple[Origin, str]] = []
        self._widths = np.ptp(list(ranges.values()), axis=1)

    def along(self, name: str, held: str) -> Atlas:
        """For a line on which only this parameter varies."""
        ranges = {name: self.ranges[name]}
        return Atlas(ranges, lambda text: self.report(f"at {held}: {text}"), self.budget)

    def add(self, origin: Origin, kind: str, turns: int | None = None) -> Branch | None:
        """The branch of this kind from `origin`, if it is new."""
        if len(self.branches) >= _MOST_BRANCHES:
            self.fail(f"no more than {_MOST_BRANCHES} branches are followed; others were left out")
            return None
        if not self.contains(origin):
            return None
        is_orbit = BRANCHES[kind].system.is_orbit
        if not self.budget.allows(f"some branches of {'orbits' if is_orbit else 'equilibria'}"):
            return None
        self._tried.append((origin, kind))
        self.report(f"following a {BRANCHES[kind].title} from {self.place(origin)}")
        try:
            allowance = self.budget.for_one_branch if is_orbit else nullcontext
            with allowance():
                branch = follow(
                    origin, self.ranges, kind, turns=turns, max_points=self._most_rows(kind)
                )
            with allowance():
                ends = branch.ends  # found on first use, which may fail too
        except FAILURES as error:
            self.fail(text := f"from {self.place(origin)}: {error}")
            if isinstance(origin, SpecialPoint):
                self._failed_starts[text] = kind, origin, turns
            return None
        rivals = [other for other in self.branches if other.kind == kind]
        if len(branch) < 2 and any(end.reason in CUT_SHORT for end in ends):
            self.fail(
                f"the {BRANCHES[kind].title} from {self.place(origin)} is cut short at its start"
            )
        if len(branch) < 2 or self._is_covered(branch, rivals):
            return None
        self.branches = [
            b for b in self.branches if b not in rivals or not self._is_covered(b, [branch])
        ]
        self.branches.append(branch)
        return branch

    def was_tried(self, origin: Origin, kind: str) -> bool:
        """Then the branch is there, or a note says why not."""
        return any(origin is other and kind == own for other, own in self._tried)

    def _most_rows(self, kind: str) -> int | None:
        return _MOST_ROWS if BRANCHES[kind].system.is_orbit and len(self.ranges) == 2 else None

    def new_points(self, branch: Branch) -> list[ListedPoint]:
        return self.enter(branch.points, branch)

    def enter(self, points: Sequence[P], branch: Branch) -> list[P]:
        """Lists those that are new, and returns them. `branch` gives the scales."""
        new = [p for p in points if self.contains(p) and not self._is_listed(p, branch)]
        self.points += new
        self._found_on += [branch] * len(new)
        return new

    def named_points(self) -> list[Point]:
        """One curve may call a point degenerate that another has the name for."""
        named = [point for point in self.points if point.kind != UNNAMED]
        return named + [
            point
            for point, branch in zip(self.points, self._found_on, strict=True)
            if point.kind == UNNAMED
            and not any(is_same_place(point, other, branch) for other in named)
        ]

    def unused_points(self) -> list[Point]:
        """Those that no earlier call gave."""
        unused, self._used = self.points[self._used :], len(self.points)
        return unused

    def _is_listed(self, point: Point, branch: Branch) -> bool:
        """A branch in an invariant plane has no scale for the state that is zero there."""
        return any(
            is_same_point(point, other, branch) or is_same_point(point, other, its_branch)
            for other, its_branch in zip(self.points, self._found_on, strict=True)
        )

    def has(self, kind: str, origin: Origin) -> bool:
        """Whether a known branch of this kind passes through `origin`."""
        values = np.array([origin.parameters[name] for name in self.ranges], dtype=float)
        place = np.append(values, _features(origin))
        state = origin.state.astype(float)
        return any(self._passes(b, place, state) for b in self.branches if b.kind == kind)

    def has_state(self, values: Array, state: Array) -> list[Branch]:
        """The branches of equilibria that pass close to this state."""
        place = np.append(values, state)
        return [
            b for b in self.branches if b.kind == "equilibrium" and self._passes(b, place, state)
        ]

    def ends_at(self, kind: str, point: Point, turns: int | None = None) -> bool:
        """With `turns`, only a branch counts whose cycles go round the point's so often."""
        return any(
            end.point is not None
            and is_same_point(point, end.point, branch)
            and turns in (None, turns_on(branch, end.point))
            for branch in self.branches
            if branch.kind == kind
            for end in branch.ends
        )

    def contains(self, origin: Origin) -> bool:
        """Branches of orbits go on beyond the domain, and have points that lie wholly outside."""
        orbit = _orbit_of(origin)
        states = origin.state[np.newaxis] if orbit is None else orbit.x
        if not reaches_domain(origin.model, states.astype(float)):
            return False
        return all(
            low <= origin.parameters[name] <= high for name, (low, high) in self.ranges.items()
        )

    def place(self, origin: Origin) -> str:
        return ", ".join(f"{name}={origin.parameters[name]:.6g}" for name in self.ranges)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def note_loose_ends(self) -> None:
        """A branch that could not be started at a point may have reached it from elsewhere."""
        reached = [text for text, start in self._failed_starts.items() if self.ends_at(*start)]
        self.notes = [text for text in self.notes if text not in reached]
        self.failures = [text for text in self.failures if text not in reached]
        for branch in self.branches:
            ends = zip((0, -1), branch.ends, strict=True)
            loose = [
                e.message for k, e in ends if e.reason in _LOOSE and not self._goes_on(branch, k)
            ]
            for text in (
                *(f"is cut short: {message}" for message in loose),
                *(f"has a doubt: {n}" for n in branch.notes),
            ):
                self.fail(f"a {BRANCHES[branch.kind].title} {text}")

    def _goes_on(self, branch: Branch, row: int) -> bool:
        """Whether another branch runs through this end, and so takes up where it was cut short."""
        place = _places(branch)[row]
        for other in (b for b in self.branches if b.kind == branch.kind and b is not branch):
            gaps = np.abs(other.values[[0, -1]] - branch.values[row]) / self._widths
            if gaps.max(axis=1).min() > _OVERLAP and self._passes(other, place, branch.x[row]):
                return True
        return False

    def fail(self, text: str) -> None:
        self.failures.append(text)
        self.note(text)

    def _is_covered(self, branch: Branch, others: list[Branch]) -> bool:
        """Rows crowd where a branch is hard to follow, so its length is probed instead."""
        places = _places(branch)
        extents = np.maximum(np.ptp(places, axis=0), 1e-3 * np.abs(places).max())
        extents[: len(self._widths)] = self._widths
        lengths = np.cumsum(np.linalg.norm(np.diff(places, axis=0) / extents, axis=1))
        rows = np.searchsorted(lengths, np.array(_PROBES) * lengths[-1])
        return all(
            any(self._passes(other, places[row], branch.x[row]) for other in others) for row in rows
        )

    def _passes(self, branch: Branch, place: Array, state: Array) -> bool:
        """`state` lies on the orbit that has this place."""
        places, k, model = _places(branch), len(self._widths), branch.model
        if is_forced(model):
            here = with_free(model, branch._places, place)
            if multiple_of(here, place[-1]) != branch._multiple:
                return False
        # Each chord has its own units, lest a long way in one state excuse a gap in another.
        sizes = np.maximum(np.abs(places[:-1]), np.abs(places[1:]))
        sizes = np.maximum(sizes, np.abs(place)) + 1e-3 * np.median(sizes, axis=0)
        sizes += 1e-6 * sizes[:, k:].max(axis=1, keepdims=True) + 1e-300
        if branch._shapes is not None:
            sizes *= 30  # a branch knows an orbit's extremes only roughly
        sizes[:, :k] = list(map(local_width, self.ranges.values(), place))
        rows, chords = (places[:-1] - place) / sizes, np.diff(places, axis=0) / sizes
        for block in range(_state_blocks(branch) if model.angles else 0):
            own = slice(k + block * len(state), k + (block + 1) * len(state))
            rows[:, own] = apart(model, places[:-1, own] - place[own]) / sizes[:, own]
        shares, gaps = nearest_on_chords(-rows, chords)
        slack = 1e-7 if branch._shapes is None else 1e-4
        near = np.flatnonzero(gaps <= _BEND * np.linalg.norm(chords, axis=1) + slack)
        if is_forced(model):
            return any(_is_strobed_after(branch, row, state) for row in near.tolist())
        if branch._is_periodic and len(state) >= COUPLED_STATES:
            paths = (branch._orbit_at(k + int(shares[k] > 0.5)).shape.nodes for k in near.tolist())
            return any(is_near_path(wrapped(model, state), wrapped(model, path)) for path in paths)
        return bool(len(near))


def turns_on(branch: Branch, point: Point) -> int:
    """How often a branch's cycles go round that of one of its points, next to that."""
    if not (branch._is_periodic and isinstance(point, SpecialPoint) and point._is_on_cycle):
        return 1
    row = distances_from(point, branch.ranges, branch.values).argmin()
    return round(float(branch.period[row] / point.period))


def _is_strobed_after(branch: Branch, row: int, state: Array) -> bool:
    """Whether a cycle between this row and the next has the state after some whole period. The two
    edges of a narrow tongue differ in nothing else."""
    first, second = branch._orbit_at(row), branch._orbit_at(row + 1)
    units, starts = extents_of(first.shape, first.model), strobed_states(first)
    offsets = apart(branch.model, state - starts) / units
    chords = (strobed_states(second) - starts) / units
    _, gaps = nearest_on_chords(offsets, chords)
    return bool((gaps <= 3 * _BEND * np.linalg.norm(chords, axis=1) + _STROBED_SLACK).any())


def _places(branch: Branch) -> Array:
    """Numbers that tell the rows of different branches apart, as `_features` gives them."""
    if branch._shapes is None:
        more = [branch.omega[:, np.newaxis]] if has_frequency(branch.kind) else []
        return np.hstack([branch.values, branch.x, *more])
    last = branch.period[:, np.newaxis] if branch._is_periodic else branch.x
    return np.hstack([branch.values, branch.minimum, branch.maximum, last])


def _state_blocks(branch: Branch) -> int:
    """How many whole states follow the parameters in those places."""
    if branch._shapes is None:
        return 1
    return 2 if branch._is_periodic else 3


def _orbit_of(origin: Origin) -> Cycle | Connection | None:
    orbit = origin.cycle if isinstance(origin, SpecialPoint) and origin._is_on_cycle else origin
    return orbit if isinstance(orbit, Cycle | Connection) else None


def _features(origin: Origin) -> Array:
    if (orbit := _orbit_of(origin)) is not None:
        if isinstance(orbit, Cycle):
            return np.concatenate([orbit.minimum, orbit.maximum, [orbit.period]])
        return np.concatenate([orbit.x.min(axis=0), orbit.x.max(axis=0), orbit.source])
    if isinstance(origin, SpecialPoint) and has_frequency(origin.kind):
        return np.append(origin.state, origin.omega)
    return origin.state
