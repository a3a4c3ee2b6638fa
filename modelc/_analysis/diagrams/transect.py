"""A line of a diagram on which one parameter varies: the branches along it, and the censuses."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from modelc._analysis.branches.branch import Branch
from modelc._analysis.census.absence import absent_from
from modelc._analysis.census.census import Census
from modelc._analysis.census.motions import (
    CYCLE,
    OTHER,
    Motion,
    motion_of,
    solved,
    telling_path,
    turns_of,
)
from modelc._analysis.census.rests import with_more
from modelc._analysis.census.taking import Point
from modelc._analysis.continuation.frames import reaches_domain
from modelc._analysis.diagrams import lines, resonances, saddle_cycles
from modelc._analysis.diagrams.atlas import Atlas
from modelc._analysis.diagrams.box import Box
from modelc._analysis.diagrams.passages import connections_between
from modelc._analysis.diagrams.slices import rows_before_zero
from modelc._analysis.diagrams.stretches import is_stable_after
from modelc._analysis.local.angles import advance_of, placed_ranges, wrapped
from modelc._analysis.local.clocks import is_forced, is_planar
from modelc._analysis.orbits.results import Cycle
from modelc._common.guard import FAILURES, noting
from modelc._compiler.native.function import Array

_MOST_STARTS, _MOST_WINDOWS = 8, 3
"""Of branches of cycles from the census. Among chaos, windows of cycles have no end."""
_MOST_SUBHARMONICS = 16
"""The same for a forced model, where each lies on an isola of its own."""
_MOST_LISTED = 4


class Transect:
    def __init__(self, box: Box, axis: int, held: float | None, atlas: Atlas) -> None:
        """`held` is the value of the other parameter, if there is one."""
        self.axis, self.held, self.atlas, self.name = axis, held, atlas, box.names[axis]
        self.model = box.model
        if held is not None:
            self.model = box.model.with_parameters({box.names[1 - axis]: held})
        self.probes: dict[float, Census] = {}
        self.has_equilibria = self.has_cycles = False
        """Whether they have been followed."""
        self._has_tongues = False
        self._seen: dict[float, object] = {}
        self._tried: list[Motion] = []
        self._starts = 0
        self._doublings = lines.MOST_DOUBLINGS[1] if held is None else 0
        """A line of a plane leaves its doubled cycles to the census."""

    def point(self, value: float) -> Point:
        if self.held is None:
            return (value,)
        return (value, self.held) if self.axis == 0 else (self.held, value)

    def follow_equilibria(self, samples: int) -> None:
        """From so many values of its own, and from the censuses."""
        if not self.has_equilibria and not is_forced(self.model):
            lines.explore_equilibria(self.atlas, self.model, samples)
        self.has_equilibria = True
        for value, census in self.probes.items():
            if len(census.rests) > len(self._states_at(value)) and self._is_new(value, census):
                lines.start_from(self.atlas, census.model, [rest.state for rest in census.rests])
        for value, census in self.probes.items():
            if not census.complete and len(states := self._states_at(value)) > len(census.rests):
                census.rests = with_more(census.model, census.rests, states)

    def follow_cycles(self) -> None:
        """Those born on the line, and those of the censuses, which then learn of each other's."""
        if not self.has_cycles:
            self.has_cycles = True
            if is_forced(self.model):
                self._add_all(
                    resonances.harmonics(self.model, self.name, self.atlas.ranges[self.name])
                )
            else:
                lines.explore_cycles(self.atlas, self.model, self._doublings)
        strays = [(m, value) for value, census in self.probes.items() for m in self._strays(census)]
        most = _MOST_WINDOWS if self._has_chaos() else _MOST_STARTS
        if is_forced(self.model):
            most = _MOST_SUBHARMONICS
        for motion, value in sorted(strays, key=lambda entry: (entry[0].turns, entry[0].period)):
            census = self.probes[value]
            is_stray = any(motion is other for other in self._strays(census))
            if is_stray and census.is_regular_cycle(motion) and self._starts < most:
                self._start_from(census, motion)
        if is_forced(self.model) and self._has_chaos() and not self._has_tongues:
            self._has_tongues = True
            self._add_all(resonances.locked_cycles(self.probes, self.name))
        for census in self.probes.values():
            if census.simulated:
                self._inform(census)

    def follow_connections(self) -> None:
        """For more than two states, after the cycles."""
        atlas = self.atlas
        with noting(atlas.fail, "the search for connections"):
            known = [p.parameters[self.name] for p in atlas.points if not hasattr(p, "cycle")]
            found = list(connections_between(self.probes, self.name, known, atlas.fail))
            lines.add_connections(atlas, found, self._doublings)

    def follow_saddle_cycles(self) -> None:
        """For more than two states, after the other cycles."""
        atlas, values = self.atlas, sorted(self.probes)
        for value in values[1 :: max(1, len(values) // 2 - 1)]:
            census = self.probes[value]
            for rest in census.rests:
                crossings = self._crossings("cycle", value)
                reaches = (np.maximum(-b.minimum[row], b.maximum[row]) for b, row, _ in crossings)
                if rest.absent not in [absent_from(census.model, reach) for reach in reaches]:
                    self._add_new(saddle_cycles.around(census, rest))
        for branch in list(atlas.branches):
            spirals = branch.kind == "cycle" or branch.eigenvalues.imag.any()
            if spirals and atlas.budget.allows("some branches of orbits"):
                for cycle in saddle_cycles.from_beyond(branch):
                    self._add_new(cycle)

    def _add_all(self, cycles: Iterator[Cycle]) -> None:
        with noting(self.atlas.fail, "a search for forced cycles"):
            while self.atlas.budget.allows("some branches of orbits") and (
                new := next(cycles, None)
            ):
                if not self.atlas.has("cycle", new):
                    lines.add_cycles(self.atlas, new, self._doublings)

    def _add_new(self, cycle: Cycle | None) -> None:
        if cycle is not None and cycle.stable is not None and not self.atlas.has("cycle", cycle):
            lines.add_cycles(self.atlas, cycle, self._doublings_of_strays())

    def cycles_at(self, value: float) -> Iterator[Cycle]:
        """Those of the branches with the shortest periods there, stable or not."""
        crossings = sorted(self._crossings("cycle", value), key=lambda c: c[0].period[c[1]])
        for branch in dict.fromkeys(branch for branch, _, _ in crossings[:_MOST_LISTED]):
            with suppress(*FAILURES):
                found = branch.at({self.name: value})
                yield from (orbit for orbit in found if reaches_domain(orbit.model, orbit.x))

    def has_more_cycles(self, value: float) -> bool:
        """Than `cycles_at` is sure to give."""
        return len(list(self._crossings("cycle", value))) > _MOST_LISTED

    def _doublings_of_strays(self) -> int:
        return min(self._doublings, 1) if self._has_chaos() else self._doublings

    def _has_chaos(self) -> bool:
        return any(m.kind == OTHER for census in self.probes.values() for m in census.motions)

    def _is_new(self, value: float, census: Census) -> bool:
        seen, self._seen[value] = self._seen.get(value), census.rest_signature
        return seen != census.rest_signature

    def _start_from(self, census: Census, motion: Motion) -> None:
        if any(motion is tried for tried in self._tried):
            return
        if not self.atlas.budget.allows("some branches of orbits"):
            return
        self._tried.append(motion)
        if (cycle := solved(census.model, motion)) is None:
            return
        if cycle.stable is not motion.attracts:
            census.settled = False  # an orbit only lingered there
        if not self.atlas.has("cycle", cycle):
            self._starts += 1
            lines.add_cycles(self.atlas, cycle, self._doublings_of_strays())
        if self.atlas.has("cycle", cycle):
            census.replace(motion)  # the branch stands for it
        else:
            census.replace(motion, motion_of(cycle))
            self._tried.append(census.motions[-1])

    def _strays(self, census: Census) -> list[Motion]:
        """Its cycles that lie on no branch."""
        cycles = [motion for motion in census.motions if motion.kind == CYCLE]
        matched = [match for _, match in self._matches(census)] if cycles else []
        return [motion for motion in cycles if not any(motion is match for match in matched)]

    def _inform(self, census: Census) -> None:
        for followed, match in self._matches(census):
            if match is None:
                census.append(followed)
            elif match.turns != followed.turns:
                census.replace(match, match._replace(turns=followed.turns))

    def _matches(self, census: Census) -> list[tuple[Motion, Motion | None]]:
        """The branches' cycles there, each with a different one of the census, if it has one."""
        found: list[tuple[Motion, Motion | None]] = []
        for followed, slack in self._cycles_near(census):
            taken = [match for _, match in found if match is not None]
            found.append((followed, census.like(followed, slack, besides=taken)))
        return found

    def _cycles_near(self, census: Census) -> Iterator[tuple[Motion, Array]]:
        """Between two rows, with how far those lie apart. A census counts unstable cycles only in
        the plane."""
        model = census.model
        for branch, row, share in self._crossings("cycle", model.parameters[self.name]):
            stable = is_stable_after(branch, row)
            if not (stable or is_planar(model)):
                continue
            columns = branch.x, branch.minimum, branch.maximum, branch.period
            state, low, high, period = (_between(column, row, share) for column in columns)
            if reaches_domain(model, np.array([low, high])):
                absent = absent_from(model, np.maximum(-low, high))
                orbit = branch._orbit_at(row + (share > 0.5))
                nodes, state = orbit.shape.nodes, wrapped(model, state)
                low, high = placed_ranges(model, low, high, advance_of(model, nodes) != 0)
                steps = [np.ptp(column[row : row + 2], axis=0) for column in columns[1:3]]
                motion = Motion(
                    CYCLE, state, low, high, float(period), absent, stable, turns_of(orbit)
                )
                if is_forced(model):
                    motion = motion._replace(guess=orbit._replace(period=motion.period))
                yield motion._replace(path=telling_path(model, nodes)), np.maximum(*steps)

    def _states_at(self, value: float) -> list[Array]:
        crossings = self._crossings("equilibrium", value)
        return [_between(branch.x, row, share) for branch, row, share in crossings]

    def _crossings(self, kind: str, value: float) -> Iterator[tuple[Branch, int, float]]:
        for branch in self._branches(kind):
            offsets = branch.values[:, 0] - value
            for row in rows_before_zero(offsets).tolist():
                if offsets[row + 1] or row + 2 == len(branch):  # a row on the value counts once
                    yield branch, row, float(offsets[row] / (offsets[row] - offsets[row + 1]))

    def _branches(self, kind: str) -> list[Branch]:
        return [branch for branch in self.atlas.branches if branch.kind == kind]


def _between(column: Array, row: int, share: float) -> Array:
    value: Array = column[row] + share * (column[row + 1] - column[row])
    return value
