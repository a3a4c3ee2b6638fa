"""Gathers what the orbits at one set of parameters have settled on, each set once."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from modelc._analysis.census.absence import absent_among
from modelc._analysis.census.motions import (
    CYCLE,
    OTHER,
    POINT,
    Motion,
    along_boundary,
    motion_of,
    ranges_agree,
    solved,
    with_path,
)
from modelc._analysis.census.rests import Rest
from modelc._analysis.orbits.populations import are_populations
from modelc._compiler.native.function import Array
from modelc._model import Model

CAPTURED = 2e-3
"""The share of the states' sizes within which an orbit has reached an equilibrium."""
SMALL = 1e-4
"""The share of its size below which a state that falls is taken to die out."""
SAME_CYCLE, _NEARLY = 2e-3, 0.02
"""Shares of its extents."""
_LEAST_SUNK = 3
"""Fewer orbits that sink to the boundary may only have had a wild start."""
_MOST_POINTS = 3
"""Orbits that rest at more places than this have reached a continuum."""


class Site(NamedTuple):
    """One set of parameters."""

    model: Model
    rests: Sequence[Rest]
    sizes: Array
    starts: Array


@dataclass
class Outcome:
    site: Site
    motions: list[Motion] = field(default_factory=list)
    settled: bool = True
    """Whether every orbit came to a known end."""
    escapes: bool = False
    """Whether some left the domain, or ran into a singularity."""
    grazes: bool = False
    """Whether some ended at an invariant edge that doubles do not resolve."""
    closed: list[Motion] = field(default_factory=list)
    """One for each orbit that closed, until they are confirmed."""
    _sunk: list[Array] = field(default_factory=list)

    def add(self, motion: Motion) -> None:
        if not self._is_listed(motion):
            self.motions.append(motion)

    def add_point(self, state: Array) -> None:
        absent = absent_among(self.site.model, state, np.abs(state) < CAPTURED * self.site.sizes)
        state = np.where(np.isin(np.arange(len(state)), absent), 0.0, state)
        self.add(Motion(POINT, state, state, state, np.nan, absent))

    def add_solved(self, guess: Motion) -> bool:
        cycle = solved(self.site.model, guess)
        if cycle is None or cycle.stable is not guess.attracts:
            return False
        self.add(motion_of(cycle))
        return True

    def add_sunk(self, highest: Array, is_sure: bool = False) -> None:
        """An orbit that goes from saddle to saddle, ever closer to the boundary."""
        self._sunk += [highest] * (_LEAST_SUNK if is_sure else 1)

    def add_closed(self, motion: Motion) -> None:
        """One orbit has closed. Its path is run only if no earlier one serves."""
        for known in self.closed:
            if self._is_same_cycle(known, motion):
                self.closed.append(motion._replace(path=known.path))
                return
        self.closed.append(with_path(self.site.model, motion))

    def joins_known(self, low: Array, high: Array, state: Array) -> bool:
        """Whether an orbit of this range is on a set that another has settled on. Chaos has the
        range of the long cycles in it, so those do not count."""
        for motion in (*self.closed, *self.motions):
            is_simple = motion.kind == OTHER or motion.turns <= 2
            if is_simple and self._is_on(motion, low, high, state, _NEARLY):
                if motion.kind == CYCLE:
                    self.closed.append(motion)
                return True
        return False

    def conclude(self) -> None:
        self._confirm_cycles()
        if self._sunk:
            self._confirm_sunk()
        if sum(motion.kind == POINT for motion in self.motions) > _MOST_POINTS:
            self.motions = [motion for motion in self.motions if motion.kind != POINT]
            self.settled = False

    def _confirm_sunk(self) -> None:
        """A heteroclinic cycle that persists has three populations or more."""
        high = np.max(self._sunk, axis=0)
        absent = absent_among(self.site.model, high, high < SMALL * self.site.sizes)
        present = np.delete(are_populations(self.site.model, self.site.sizes), absent)
        if len(self._sunk) >= _LEAST_SUNK and present.sum() > 2:
            self.add(along_boundary(high, absent))
        else:
            self.settled = False

    def _confirm_cycles(self) -> None:
        """A cycle that two orbits have reached attracts. One that a single orbit is on may be
        neutral, as around a centre, or a passing likeness, so it is solved for."""
        groups: list[list[Motion]] = []
        for motion in self.closed:
            for group in groups:
                if self._is_same_cycle(group[0], motion):
                    group.append(motion)
                    break
            else:
                groups.append([motion])
        for group in sorted(groups, key=len, reverse=True):
            motion = min(group, key=lambda motion: motion.period)
            if len(group) > 1 and len(groups) <= 1 + len(self.closed) // 2:
                self.add(motion)
            elif not self._is_listed(motion) and not self.add_solved(motion):
                self.settled = False
                return

    def _is_same_cycle(self, known: Motion, motion: Motion) -> bool:
        is_on = self._is_on(known, motion.low, motion.high, motion.state, SAME_CYCLE)
        return is_on and known.absent == motion.absent

    def _is_on(self, motion: Motion, low: Array, high: Array, state: Array, share: float) -> bool:
        slack = SMALL * self.site.sizes
        agree = ranges_agree(low, high, motion.low, motion.high, share, slack)
        return bool(agree) and motion.passes(state, slack)

    def _is_listed(self, motion: Motion) -> bool:
        slack = (CAPTURED if motion.kind == POINT else SMALL) * self.site.sizes
        return any(other.is_like(motion, slack) for other in self.motions)
