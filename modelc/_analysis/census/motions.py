"""What orbits settle on, other than a simple equilibrium."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from modelc._analysis.census.absence import Absent, absent_from
from modelc._analysis.local.angles import winding_of, wrapped
from modelc._analysis.local.clocks import is_forced, multiple_of
from modelc._analysis.orbits.loops import closed, shortest
from modelc._analysis.orbits.paths import Samples, run_from, state_sizes
from modelc._analysis.orbits.planar import is_near_path
from modelc._analysis.orbits.results import Cycle, make_cycle
from modelc._analysis.orbits.solving import Orbit, polish, solve_orbit
from modelc._common.guard import FAILURES
from modelc._compiler.native.function import Array
from modelc._model import Model

CYCLE, OTHER, POINT = "cycle", "other", "equilibrium"
"""A point here is a singular or a degenerate one."""

_ALIKE = {CYCLE: 0.02, OTHER: 0.3, POINT: 0.0}
"""The share of its extents by which two sightings of one set may differ."""
COUPLED_STATES = 4
"""With so many, two oscillators may swing together or against each other over the same ranges."""
_STEPS = 50_000
UNDERFLOW = 1e-250


class Motion(NamedTuple):
    kind: str
    state: Array
    low: Array
    high: Array
    period: float
    """For another set, the mean time between its returns to a section."""
    absent: Absent
    attracts: bool = True
    turns: int = 1
    cycle: Cycle | None = None
    """Once it has been solved for."""
    path: Array | None = None
    """States along a cycle, if its ranges may not tell it from others."""
    guess: Orbit | None = None
    """A forced cycle, as far as it has been solved for."""

    def is_like(self, other: Motion, slack: Array | float) -> bool:
        """`slack` is a distance that counts as none."""
        if (self.kind, self.absent, self.attracts) != (other.kind, other.absent, other.attracts):
            return False
        if not ranges_agree(self.low, self.high, other.low, other.high, _ALIKE[self.kind], slack):
            return False
        return self.path is None or other.passes(self.path[0], slack)

    def passes(self, state: Array, slack: Array | float) -> bool:
        """Whether an orbit with the same ranges, and this state, is on it."""
        return self.path is None or is_near_path(state, self.path, slack)


def ranges_agree(
    low: Array, high: Array, other_low: Array, other_high: Array, share: float, slack: Array | float
) -> NDArray[np.bool_]:
    """To within a share of the first's extents, and `slack`. Rows give a truth for each."""
    gaps = np.maximum(np.abs(low - other_low), np.abs(high - other_high))
    return np.asarray((gaps <= share * (high - low) + slack).all(axis=-1))


def telling_path(model: Model, x: Array) -> Array | None:
    return wrapped(model, x) if x.shape[1] >= COUPLED_STATES else None


def with_path(model: Model, motion: Motion) -> Motion:
    """For a cycle that was simulated."""
    if len(motion.state) < COUPLED_STATES or motion.path is not None:
        return motion
    return motion._replace(path=telling_path(model, _samples(model, motion, 300).x))


def motion_of(cycle: Cycle) -> Motion:
    low, high = cycle.minimum, cycle.maximum
    absent = absent_from(cycle.model, np.maximum(-low, high))
    return Motion(
        CYCLE,
        wrapped(cycle.model, cycle.state),
        low,
        high,
        cycle.period,
        absent,
        bool(cycle.stable),
        turns_of(cycle),
        cycle,
        telling_path(cycle.model, cycle.x),
    )


def turns_of(cycle: Cycle | Orbit) -> int:
    """A forced cycle has one for each period of the forcing, and a rotation those of its angles."""
    model, x = cycle.model, cycle.x if isinstance(cycle, Cycle) else cycle.shape.nodes
    if is_forced(model):
        return multiple_of(model, cycle.period)
    windings = [abs(count) for count in winding_of(model, x).values() if count]
    return min(windings) if windings else turns(x)


def turns(x: Array) -> int:
    """How often a closed path goes round: the fewest times that a state rises through the middle of
    its range. A burst is thus one turn, and a doubled cycle two."""
    low, high = x.min(axis=0), x.max(axis=0)
    above = x > (low + high) / 2
    rises = (above & ~np.roll(above, 1, axis=0)).sum(axis=0)
    moves = high - low > 1e-6 * np.maximum(-low, high) + 1e-12 * (high - low).max()
    return int(rises[moves].min(initial=len(x)))


def along_boundary(high: Array, absent: Absent) -> Motion:
    """A heteroclinic cycle on which each state falls from its greatest value to zero."""
    return Motion(OTHER, high / 2, 0 * high, high, np.nan, absent)


def touches_boundary(motion: Motion) -> bool:
    """Whether a state falls as far as doubles allow. It then comes back by rounding, which gives
    a heteroclinic cycle a period."""
    falls = (np.abs(motion.low) < UNDERFLOW) & (motion.high > UNDERFLOW)
    return bool(np.delete(falls, motion.absent).any())


def path_of(model: Model, motion: Motion) -> Orbit:
    if motion.guess is not None:
        return motion.guess._replace(model=model)
    return closed(_samples(model, motion, 1000), model).orbit(model)


def _samples(model: Model, motion: Motion, count: int) -> Samples:
    """One period, in the direction of time in which it attracts."""
    state = motion.state.copy()
    state[list(motion.absent)] = 0
    duration = motion.period if motion.attracts else -motion.period
    sizes = state_sizes(model, state)
    return run_from(model, state, duration, sizes, max_steps=_STEPS, least_samples=count)


def solved(model: Model, motion: Motion) -> Cycle | None:
    """The cycle next to a loop that all but closes."""
    if motion.cycle is not None:
        return motion.cycle
    try:
        found = solve_orbit("cycle", path_of(model, motion), ())
        return found and make_cycle("cycle", *polish("cycle", shortest(found.orbit), ()))
    except FAILURES:
        return None
