"""The loop that checks a diagram.

Censuses are taken along a lattice of lines, and on both sides of each curve that crosses one. Two
that differ with no curve between them mean that something was missed. Then the branches along that
line are followed, and curves are grown from their points. What still differs is narrowed down by
bisection, and stays as an unexplained boundary.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from modelc._analysis.census.census import Census
from modelc._analysis.census.motions import Motion
from modelc._analysis.census.strobing import taker_for
from modelc._analysis.diagrams import sampling
from modelc._analysis.diagrams.atlas import Atlas
from modelc._analysis.diagrams.box import Box, Chords
from modelc._analysis.diagrams.growing import grow_from_line
from modelc._analysis.diagrams.lines import MOST_DOUBLINGS
from modelc._analysis.diagrams.transect import Transect
from modelc._analysis.local.clocks import is_forced
from modelc._common.guard import noting

_BESIDE = 8e-3
"""The share of the range between a curve and its censuses. Nearer, orbits settle slowly."""
_FINEST = {1: 3e-4, 2: 3e-3}
"""The share to which a boundary is narrowed."""
_MOST_ROUNDS = 40
_SAMPLES = 3


class Gap(NamedTuple):
    """Two values on a line whose censuses differ, with nothing known between them to explain it."""

    line: Transect
    low: float
    high: float

    @property
    def censuses(self) -> tuple[Census, Census]:
        return self.line.probes[self.low], self.line.probes[self.high]

    @property
    def ends(self) -> list[tuple[float, str, str]]:
        """Those of branches within it: the value, the kind of branch, and the reason."""
        return [
            (float(branch.values[row, 0]), branch.kind, end.reason)
            for branch in self.line.atlas.branches
            for row, end in zip((0, -1), branch.ends, strict=True)
            if self.low <= branch.values[row, 0] <= self.high and end.reason != "closed"
        ]


class Survey:
    def __init__(self, box: Box, atlas: Atlas) -> None:
        self.box, self.atlas, self.is_plane = box, atlas, len(box.names) == 2
        self.with_cycles = False
        """Equilibria come first."""
        self.taker = taker_for(box.model, box.ranges, 2 ** MOST_DOUBLINGS[len(box.names)])
        self.lines: dict[tuple[int, float | None], Transect] = {}
        steps = sampling.lattice_steps(len(box.model.states))
        self._nodes = sampling.lattice(steps if self.is_plane else 2 * steps)
        self.lattice = self._lattice()
        """The lines that are checked, from the middle outward."""
        self._sought: set[tuple[Census, Census]] = set()
        self._chords: tuple[list[int], Chords] = [], Chords([])

    def line(self, axis: int, held: float | None) -> Transect:
        if (axis, held) not in self.lines:
            atlas = self.atlas
            if held is not None:
                atlas = atlas.along(self.box.names[axis], f"{self.box.names[1 - axis]}={held:.6g}")
            self.lines[axis, held] = Transect(self.box, axis, held, atlas)
        return self.lines[axis, held]

    @property
    def chords(self) -> Chords:
        """Of the plane's curves."""
        known = list(map(id, self.atlas.branches))
        if known != self._chords[0]:
            self._chords = known, Chords(list(map(self.box.curve, self.atlas.branches)))
        return self._chords[1]

    def probe(self, line: Transect, value: float) -> Census:
        line.probes[value] = self.taker.at(line.point(value))
        return line.probes[value]

    def take(self) -> None:
        """The censuses that the lattice still lacks."""
        self.atlas.report("taking the census")
        for line in self.lattice:
            for share in self._wanted(line):
                value = self.box.value(line.axis, share)
                if value not in line.probes and self.atlas.budget.allows("part of the census"):
                    with noting(self.atlas.fail, f"the census at {self.place(line, value)}"):
                        self.probe(line, value)
        self.simulate([census for line in self.lattice for census in line.probes.values()])

    def simulate(self, censuses: list[Census]) -> None:
        fresh = [census for census in censuses if not census.simulated]
        if self.with_cycles and fresh and self.atlas.budget.allows("part of the census"):
            with noting(self.atlas.fail, "the simulations of the census"):
                self.taker.simulate(fresh)

    def explore(self, line: Transect, samples: int = _SAMPLES) -> None:
        """Follows the branches along a line, and grows curves from their points."""
        is_new = self.with_cycles and not line.has_equilibria
        if is_new and not self.atlas.budget.allows("some branches of orbits"):
            return
        line.follow_equilibria(samples)
        if self.with_cycles:
            line.follow_cycles()
        if self.is_plane:
            grow_from_line(self.atlas, line.atlas, self.with_cycles)

    def explore_saddles(self, seeding: list[Transect]) -> None:
        """Their connections along the lines of the lattice that seed curves, and the cycles of
        saddle type along the middle ones, since those are dear and change nothing that attracts."""
        if len(self.box.model.states) <= 2 or is_forced(self.box.model):
            return
        for line in self.lattice[:2]:
            self.explore(line)
            line.follow_connections()
            with noting(self.atlas.fail, "the search for cycles of saddle type"):
                line.follow_saddle_cycles()
            self.explore(line)
        for line in self.lattice[2:]:
            if line in seeding and line.has_cycles:
                line.follow_connections()
                self.explore(line)

    def close_loop(self) -> None:
        """Until a round changes nothing."""
        for _ in range(_MOST_ROUNDS):
            before = self._progress()
            self.take()
            for line in self.lattice:
                if not self.is_plane or self._is_doubtful(line):
                    self.explore(line)
            if self._progress() != before:
                continue
            gaps = self.gaps()
            if not (self._seek(gaps) or self._bisect(gaps)):
                return

    def gaps(self) -> list[Gap]:
        return [gap for line in self.lattice for gap in self._gaps(line)]

    def outline(self) -> object:
        """What the division into regions rests on."""
        return list(map(id, self.atlas.branches)), [(gap.low, gap.high) for gap in self.gaps()]

    def place(self, line: Transect, value: float) -> str:
        return self.box.place(line.point(value))

    def _lattice(self) -> list[Transect]:
        if not self.is_plane:
            return [self.line(0, None)]
        shares = sorted(self._nodes, key=lambda share: abs(share - 0.5))
        return [self.line(k, self.box.value(1 - k, share)) for share in shares for k in (0, 1)]

    def _progress(self) -> object:
        censuses = [census for line in self.lattice for census in line.probes.values()]
        return list(map(id, self.atlas.branches)), [census.signature for census in censuses]

    def _cuts(self, line: Transect) -> list[float]:
        """The shares at which something is known to change. A line's own points are exact, where
        a chord may pass on the wrong side of a census."""
        cuts = [self.box.share(line.axis, p.parameters[line.name]) for p in line.atlas.points]
        if line.held is not None:
            level = self.box.share(1 - line.axis, line.held)
            cuts += self.chords.crossings(line.axis, level).tolist()
        return sorted(cuts)

    def _wanted(self, line: Transect) -> Iterator[float]:
        yield from (sampling.FIRST, *self._nodes, sampling.LAST)
        known = self.box.scales[line.axis].share(np.array(list(line.probes)))
        for low, high in pairwise([0.0, *self._cuts(line), 1.0]):
            if high - low > 3 * _BESIDE:
                for share in (low + _BESIDE, high - _BESIDE):
                    if not (np.abs(known - share) < _BESIDE / 2).any() and 0.01 < share < 0.99:
                        yield share

    def _stretches(self, line: Transect) -> Iterator[list[float]]:
        """The values of the censuses between one cut and the next."""
        values = np.array(sorted(line.probes))
        numbers = np.searchsorted(self._cuts(line), self.box.scales[line.axis].share(values))
        for number in np.unique(numbers):
            yield values[numbers == number].tolist()

    def _gaps(self, line: Transect) -> Iterator[Gap]:
        """A census that has not settled may agree with both of its neighbours, so those are
        compared as well."""
        probes = line.probes
        for values in self._stretches(line):
            pairs = [(a, b) for a, b in pairwise(values) if probes[a].differs(probes[b])]
            for a, b in pairwise(value for value in values if probes[value].settled):
                if probes[a].differs(probes[b]) and not any(a <= low < b for low, _ in pairs):
                    pairs.append((a, b))
            yield from (Gap(line, a, b) for a, b in pairs)

    def _is_doubtful(self, line: Transect) -> bool:
        """Once its cycles are followed, only a gap counts. Before, so does a doubled cycle, and a
        census that has not settled does not."""
        for gap in self._gaps(line):
            first, second = gap.censuses
            if not self.with_cycles or first.motions_differ(second) or not gap.ends:
                return True
        if line.has_cycles or not self.with_cycles:
            return False
        for values in self._stretches(line):
            settled = (line.probes[value] for value in values if line.probes[value].settled)
            if len({census.turns for census in settled}) > 1:
                return True
        return False

    def _seek(self, gaps: list[Gap]) -> bool:
        """Looks at each end of a gap for what the other has."""
        wanted: dict[Census, list[Motion]] = {}
        for gap in gaps:
            for here, there in (gap.censuses, gap.censuses[::-1]):
                if here.lacks(there) and (here, there) not in self._sought:
                    self._sought.add((here, there))
                    wanted.setdefault(here, []).extend(there.motions)
        if not wanted or not self.atlas.budget.allows("part of the census"):
            return False
        before = [census.signature for census in wanted]
        with noting(self.atlas.fail, "the simulations of the census"):
            self.taker.seek(wanted)
        return before != [census.signature for census in wanted]

    def _bisect(self, gaps: list[Gap]) -> bool:
        """Not a gap in which a branch ends, nor one in which orbits no longer settle."""
        added = []
        for gap in gaps:
            line = gap.line
            inside = sorted(value for value in line.probes if gap.low <= value <= gap.high)
            shares = [self.box.share(line.axis, value) for value in inside]
            low, high = max(pairwise(shares), key=lambda pair: pair[1] - pair[0])
            if high - low > _FINEST[len(self.box.names)] and len(inside) <= 4 and not gap.ends:
                if not self.atlas.budget.allows("the exact places of unexplained boundaries"):
                    break
                value = self.box.value(line.axis, low + sampling.MIDDLE * (high - low))
                with noting(self.atlas.fail, f"the census at {self.place(line, value)}"):
                    added.append(self.probe(line, value))
        self.simulate(added)
        return bool(added)
