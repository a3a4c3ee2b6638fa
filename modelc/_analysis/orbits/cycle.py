"""`cycle`: one periodic orbit, stable or not, from a guess."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from itertools import chain

import numpy as np

from modelc._analysis.flow.results import Solution
from modelc._analysis.local.angles import apart
from modelc._analysis.local.clocks import is_forced
from modelc._analysis.local.requirements import analysed_from, as_forced, in_kept_states
from modelc._analysis.orbits.drifting import notes_on_angles
from modelc._analysis.orbits.forced import at_phase_zero, checked_guess, forced_cycle, is_multiple
from modelc._analysis.orbits.loops import loops_near, shortest
from modelc._analysis.orbits.paths import check_has_orbits, has_orbits, state_sizes
from modelc._analysis.orbits.planar import cycles
from modelc._analysis.orbits.relaxation import jump_share, retraced
from modelc._analysis.orbits.results import Cycle, make_cycle
from modelc._analysis.orbits.solving import Orbit, polish, solve_orbit
from modelc._common.errors import ConvergenceError, SpecError
from modelc._common.guard import guarded
from modelc._compiler.native.function import Array
from modelc._model import Model
from modelc._model.arguments import StateLike

_CLOSE_ENOUGH = 0.3
"""A cycle whose distance and period are off by less than this together ends the search."""
_ON_IT = 0.03
_PERIOD_FACTOR = 2.5


@guarded
def cycle(
    model: Model, guess: StateLike | Solution | Cycle | None = None, period: float | None = None
) -> Cycle:
    """The periodic orbit of `model` near `guess`, stable or not.

    `guess` is a state, a trajectory that ends near the cycle, or a cycle at other parameters; by
    default the model's initial state. `period` is a rough one. Raises ConvergenceError if none is
    found.

    If the model is forced, a state is one at t = 0, and `period` lies near a whole multiple of
    `model.period`; by default it is that period itself.
    """
    own, kept = analysed_from(model, guess, forced=True)
    if is_forced(own):
        check_has_orbits(own)
        return forced_cycle(own, at_phase_zero(own, guess, kept), period)
    # Without amplitude, an equilibrium is the cycle from which the forcing can be turned on.
    if (idle := as_forced(model)) is not None and has_orbits(idle):
        if not is_multiple(idle, period):
            with suppress(ConvergenceError, SpecError):
                return _own_cycle(own, kept, period)
        if period is None or is_multiple(idle, period):
            kept = at_phase_zero(idle, guess, in_kept_states(idle, guess))
            return forced_cycle(idle, kept, period)
    return _own_cycle(own, kept, period)


def _own_cycle(
    model: Model, guess: StateLike | Solution | Cycle | None, period: float | None
) -> Cycle:
    check_has_orbits(model)
    state, period, guesses = orbit_guesses(model, guess, period)
    found: list[Orbit] = []
    notes: list[str] = []
    for orbit in guesses:
        solved = solve_orbit("cycle", orbit, ())
        if not solved and (exact := retraced(orbit)):
            solved = solve_orbit("cycle", exact, ())
            if not solved:
                notes.append(_too_sharp(exact))
        if solved:
            found.append(shortest(solved.orbit))
            if miss(found[-1], state, period) < _CLOSE_ENOUGH:
                break
    hints = [] if found else list(notes_on_angles(model, state))
    # From a guess between two cycles, Newton's method may have gone to the farther one.
    if not hints and not any(
        miss(o, state, None) < _ON_IT and miss(o, state, period) < _CLOSE_ENOUGH for o in found
    ):
        found += _all_planar(model, notes)
    extents = np.max([0 * state, *(np.ptp(orbit.shape.nodes, axis=0) for orbit in found)], axis=0)
    found.sort(key=lambda orbit: miss(orbit, state, period, extents))
    for orbit in found:
        if period is None or abs(np.log(orbit.period / period)) < np.log(_PERIOD_FACTOR):
            return make_cycle("cycle", *polish("cycle", orbit, ()))
    if found:
        raise ConvergenceError(
            f"no cycle of a period near {period:g} was found; found one of {found[0].period:.6g}"
        )
    if notes:
        raise ConvergenceError(f"no limit cycle was found near the guess: {notes[0]}")
    raise ConvergenceError(
        "no cycle was found near the guess: Newton's method did not converge from any loop of the "
        "trajectory through it. There may be none; else try a closer guess or period"
        + "".join(f". Note that {text}" for text in hints)
    )


def _too_sharp(orbit: Orbit) -> str:
    return (
        f"a run closes into a cycle of period {orbit.period:.8g}, but its jumps need steps of "
        f"{jump_share(orbit):.0e} of that, which is too sharp for the collocation; "
        "`integrate` still follows it"
    )


def orbit_guesses(
    model: Model, guess: StateLike | Solution | Cycle | None, period: float | None
) -> tuple[Array, float | None, Iterator[Orbit]]:
    """The checked state and period, and loops to start from."""
    period = checked_guess(model, guess, period)
    if isinstance(guess, Cycle):
        period, own = period or guess.period, guess._orbit._replace(model=model)
        return guess.state, period, chain([own], loops_near(model, guess.state, period))
    state = model._one_state(guess.final if isinstance(guess, Solution) else guess, "the guess")
    return state, period, loops_near(model, state, period)


def miss(orbit: Orbit, state: Array, period: float | None, extents: Array | None = None) -> float:
    """How far the orbit is from what was asked for, in units of its own size or of `extents`."""
    nodes = orbit.shape.nodes
    extents = np.ptp(nodes, axis=0) if extents is None else extents
    extents = np.maximum(extents, 0.05 * state_sizes(orbit.model, state))
    distance = float(np.abs(apart(orbit.model, nodes - state) / extents).max(axis=1).min())
    return distance + (abs(float(np.log(orbit.period / period))) if period else 0)


def _all_planar(model: Model, notes: list[str]) -> Iterator[Orbit]:
    if len(model.states) == 2:
        with suppress(SpecError):
            search = cycles(model)
            notes += search.notes
            yield from (found._orbit for found in search)
