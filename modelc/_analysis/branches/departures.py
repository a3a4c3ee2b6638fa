"""Where and how a branch leaves the object that it is started from."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from itertools import product
from typing import NamedTuple, TypeAlias

import numpy as np

from modelc._analysis.branches.curve_starts import (
    Guess,
    from_doubling,
    starts_near,
    tori_from_equilibrium,
    tori_from_resonance,
)
from modelc._analysis.branches.subharmonics import Subharmonics
from modelc._analysis.continuation.engine import Frame, Start
from modelc._analysis.continuation.frames import scales
from modelc._analysis.kinds.periodic import LEAST_FORCED_AMPLITUDE
from modelc._analysis.kinds.queries import (
    kind_at,
    why_absent,
)
from modelc._analysis.kinds.rows import Extra, Signal
from modelc._analysis.kinds.table import BRANCHES, POINTS
from modelc._analysis.local.algebra import LARGE
from modelc._analysis.local.clocks import is_forced
from modelc._analysis.local.linearisation import linearise
from modelc._analysis.local.points import SpecialPoint
from modelc._analysis.local.results import Equilibrium
from modelc._analysis.local.system import SHIFT
from modelc._analysis.orbits.births import (
    cycle_from_hopf,
    doubled_cycle,
    hopf_amplitude,
    loop_from_takens,
)
from modelc._analysis.orbits.crossing import crossing_tangents
from modelc._analysis.orbits.results import Connection, Cycle
from modelc._analysis.orbits.solving import Orbit, orbit_start, solve_orbit, swell_of
from modelc._analysis.special.locating import point_at
from modelc._common.errors import ConvergenceError, SpecError
from modelc._compiler.native.function import Array

Origin: TypeAlias = Equilibrium | SpecialPoint | Cycle | Connection

_STEP_OFF = 1e-4
"""How far from a branch point its branches are taken up, in their scales."""


class Departure(NamedTuple):
    forward: Start
    backward: Start | None = None
    singular: bool = False
    """Whether the origin is a singular point of the branch, next to which the starts lie."""
    may_return: bool = False
    """Whether the forward run may come back to that by way of the backward one."""


def departures(
    origin: Origin, kind: str, free: tuple[int, ...], frame: Frame, switch: bool, turns: int
) -> Iterator[Departure]:
    """To be tried in turn, until Newton's method takes to one."""
    if kind == "equilibrium":
        assert isinstance(origin, Equilibrium | SpecialPoint)
        yield _equilibria_from(origin, free, frame, switch)
    elif not BRANCHES[kind].system.is_orbit and not BRANCHES[kind].system.vectors:
        u = np.append(origin.model._values[list(free)], origin.state)
        yield _both_ways(Start(u, scales(frame, u) * _irregular(len(u))))
    elif not BRANCHES[kind].system.is_orbit:
        assert isinstance(origin, SpecialPoint)
        yield _both_ways(_critical_start(origin, kind, free, frame, switch))
    elif turns > 1:
        assert isinstance(origin, SpecialPoint)
        yield from _with_more_turns(origin, kind, free, frame, turns)
    elif isinstance(origin, SpecialPoint) and origin._is_on_cycle:
        yield from _from_point_on_orbit(origin, kind, free, frame, switch)
    elif isinstance(origin, SpecialPoint) and BRANCHES[kind].extra is Extra.COSINE:
        _check_leaves(origin, kind, BRANCHES[kind].title)
        guesses = tori_from_equilibrium(origin, frequency_of(origin, switch))
        yield from _on_born_curve(origin, kind, free, frame, guesses)
    elif isinstance(origin, SpecialPoint):
        yield from _born_at(origin, kind, free)
    elif isinstance(origin, Connection) and kind == "cycle":
        orbit = origin._orbit
        yield Departure(orbit_start(kind, orbit, free, scalars=[0, -orbit.period]), singular=True)
    else:
        assert isinstance(origin, Cycle | Connection)
        yield _both_ways(_generic_start(kind, origin._orbit, free, frame))


def _both_ways(start: Start) -> Departure:
    return Departure(start, start.reversed())


def _on_born_curve(
    origin: SpecialPoint, kind: str, free: tuple[int, ...], frame: Frame, guesses: Iterator[Guess]
) -> Iterator[Departure]:
    for start in starts_near(origin, kind, free, frame, guesses):
        yield Departure(start, singular=True)


def _check_leaves(origin: SpecialPoint, kind: str, title: str) -> None:
    if reason := why_absent(origin, kind):
        raise SpecError(f"no {title} starts from this {POINTS[origin.kind].title}: {reason}")


def _with_more_turns(
    origin: SpecialPoint, kind: str, free: tuple[int, ...], frame: Frame, turns: int
) -> Iterator[Departure]:
    _check_leaves(origin, kind, f"{BRANCHES[kind].title} with {turns} turns")
    if turns > 2:
        yield from _from_resonance(origin, kind, free, frame)
    elif kind == "cycle":
        for share in (2e-3, 1e-2, 3e-4):
            doubled, growth = doubled_cycle(origin.cycle._orbit, share)
            yield Departure(orbit_start(kind, doubled, free, growth), singular=True)
    else:
        yield from _on_born_curve(origin, kind, free, frame, from_doubling(origin, free))


def _from_resonance(
    origin: SpecialPoint, kind: str, free: tuple[int, ...], frame: Frame
) -> Iterator[Departure]:
    """The two edges of a tongue are one curve, with the point at its tip."""
    sides = Subharmonics(origin, free, _parameter_sizes(origin, free, frame)).sides(kind)
    halves = [starts_near(origin, kind, free, frame, guesses) for guesses in sides]
    for forward, *others in zip(*halves, strict=False):
        yield Departure(forward, others[0] if others else None, singular=True, may_return=True)


def _parameter_sizes(origin: SpecialPoint, free: tuple[int, ...], frame: Frame) -> Array:
    values, count = origin.model._values[list(free)], len(free)
    sizes: Array = np.clip(np.abs(values), frame.floors[:count], frame.ceilings[:count])
    return sizes


def _irregular(count: int) -> Array:
    """A direction to which no branch is normal, except by a coincidence of many digits."""
    return np.array([np.sin(1.3 + 2.4 * k**1.5) for k in range(count)])


def _equilibria_from(
    origin: Equilibrium | SpecialPoint, free: tuple[int, ...], frame: Frame, switch: bool
) -> Departure:
    model, state = origin.model, origin.state.astype(float)
    u = np.append(model._values[list(free)], state)
    sizes, tangent = scales(frame, u), None
    if (origin.eigenvalues == 0).any():
        tangent = _tangent_at_crossing(origin, free, sizes, switch)
    if tangent is None:
        return _both_ways(Start(u, sizes * _irregular(len(u))))
    # Each of many states must move clear of rounding.
    step = _STEP_OFF * tangent / np.linalg.norm(tangent / sizes, np.inf if len(u) > LARGE else 2)
    return Departure(Start(u + step, step), Start(u - step, -step), singular=True)


def _tangent_at_crossing(
    origin: Equilibrium | SpecialPoint, free: tuple[int, ...], sizes: Array, switch: bool
) -> Array | None:
    """None at a point where the branch is regular, such as a fold."""
    model, state, n = origin.model, origin.state.astype(float), len(origin.state)
    kind = kind_at("equilibrium", Signal.BRANCHING)
    switching = switch and getattr(origin, "kind", None) == kind
    with suppress(ConvergenceError):
        point = point_at(model, kind, free, state, 1e-6, np.roll(sizes, -1))
        crossing = (
            np.append(0, point.q)
            if point.branch_slope is None
            else np.append(1, point.branch_slope)
        )
        own, other = np.append(1, point.primary_slope), crossing
        arrival = getattr(origin, "_arrival", None)
        if arrival is not None and getattr(origin, "free", ()) == point.free:
            own, other = sorted((own, other), key=lambda t: -_alignment(t / sizes, arrival / sizes))
        return other if switching else own
    if switching:
        raise SpecError("this branch point is degenerate, so the other branches are not determined")
    if n > LARGE:
        return None
    derivatives = linearise(model, state, model._values, free, np.empty((0, n + 1))).derivatives
    slope = np.linalg.lstsq(derivatives[:, :n], -derivatives[:, n], rcond=1e-9)[0]
    misfit = np.abs(derivatives @ np.append(slope, 1)).max()
    return np.append(1, slope) if misfit <= 1e-9 * np.abs(derivatives[:, n]).max() else None


def _alignment(a: Array, b: Array) -> float:
    return float(abs(a @ b) / np.linalg.norm(a) / np.linalg.norm(b))


def _critical_start(
    origin: SpecialPoint, kind: str, free: tuple[int, ...], frame: Frame, switch: bool
) -> Start:
    """With the vectors of equilibrium.h."""
    model, state, n = origin.model, origin.state.astype(float), len(origin.state)
    omega, extra = 0.0, []
    if BRANCHES[kind].extra is Extra.FREQUENCY:
        omega = frequency_of(origin, switch)
        extra = [omega**2]
    elif BRANCHES[kind].extra is Extra.MISFIT:
        extra = [0.0]
    head = np.concatenate([model._values[list(free)], extra, state])
    sizes = scales(frame, head)
    matrix = model.jacobian(state) * sizes[-n:] / sizes[-n:, np.newaxis]
    v0 = np.linalg.svd(matrix)[2][-1]
    image = v0
    if BRANCHES[kind].extra is Extra.MISFIT:
        # With v1 = 0 the system is singular, if no free parameter acts on the critical equation.
        shift = sizes[: len(free)] * SHIFT
        image = -model.parameter_jacobian(state)[:, list(free)] @ shift / sizes[-n:]
    vectors = [v0, _preimage(matrix, image, v0)]
    if omega:
        values, columns = np.linalg.eig(matrix)
        q = columns[:, np.argmin(np.abs(values - 1j * omega))]
        q = q * np.exp(-0.5j * np.angle(q @ q))
        vectors = [q.real, q.imag / omega]
    tail = (np.array(vectors[: BRANCHES[kind].system.vectors]) * sizes[-n:]).ravel()
    return Start(np.append(head, tail), np.append(sizes * _irregular(len(head)), 0 * tail))


def _preimage(matrix: Array, image: Array, null: Array) -> Array:
    """The one that is normal to the null vector."""
    found: Array = np.linalg.lstsq(np.vstack([matrix, null]), np.append(image, 0))[0]
    return found


def frequency_of(point: SpecialPoint, switch: bool) -> float:
    """Of the Hopf curve through a point. Two pass through a double Hopf point."""
    if not hasattr(point, "omega2"):
        return float(np.abs(getattr(point, "omega", 0)))
    own, other = float(point.omega2), float(point.omega1)
    if point._arrival is not None and abs(point._arrival[0] - other) < abs(point._arrival[0] - own):
        own, other = other, own
    return other if switch else own


def _angle_of(point: SpecialPoint, switch: bool) -> float | None:
    """Of the torus curve through a point, if two pass through it."""
    if not hasattr(point, "angle2"):
        return None
    own, other = point.angle2, point.angle1
    if point._arrival is not None and abs(point._arrival[0] - other) < abs(point._arrival[0] - own):
        own, other = other, own
    return other if switch else own


def _generic_start(
    kind: str, orbit: Orbit, free: tuple[int, ...], frame: Frame, angle: float | None = None
) -> Start:
    """Some change of each parameter, of the period and of the size, one of which a branch has."""
    head = np.append(orbit.model._values[list(free)], orbit.period)
    sizes = np.clip(np.abs(head), frame.floors[: len(head)], frame.ceilings[: len(head)])
    if BRANCHES[kind].system.is_connection:
        return orbit_start(kind, orbit, free, scalars=(sizes * _irregular(3))[:2].tolist())
    swell = swell_of(orbit)
    return orbit_start(
        kind, orbit, free, swell, (sizes * _irregular(len(head))).tolist(), frame, angle
    )


def _from_point_on_orbit(
    origin: SpecialPoint, kind: str, free: tuple[int, ...], frame: Frame, switch: bool
) -> Iterator[Departure]:
    orbit, row = origin.cycle._orbit, POINTS[origin.kind]
    if row.lies_on.get(kind) in (Signal.ZERO_FREQUENCY, Signal.HALF_TURN):
        guesses = tori_from_resonance(origin, kind, free, _parameter_sizes(origin, free, frame))
        yield from _on_born_curve(origin, kind, free, frame, guesses)
    elif kind == "cycle" and origin.kind == kind_at(kind, Signal.BRANCHING):
        yield from _from_crossing_cycles(origin, free, frame, switch)
    else:
        angle = _angle_of(origin, switch) if kind == row.crossed_by else None
        yield _both_ways(_generic_start(kind, orbit, free, frame, angle))


def _from_crossing_cycles(
    origin: SpecialPoint, free: tuple[int, ...], frame: Frame, switch: bool
) -> Iterator[Departure]:
    """Each start is corrected in a plane that runs beside the other branch, and so misses it."""
    orbit = origin.cycle._orbit
    start = orbit_start("cycle", orbit, free)
    weights = _cycle_weights(orbit, start.u[:2], frame)
    own, other = crossing_tangents(orbit, free[0], weights)
    arrival = origin._arrival
    if arrival is not None and origin.free == (orbit.model._spec.parameter_names[free[0]],):
        own, other = sorted((own, other), key=lambda tangent: -abs(weights * tangent @ arrival))
    taken, left = (other, own) if switch else (own, other)
    normal = taken - left * (weights * left @ taken)
    for length in (2e-3, 1e-2, 3e-4):
        ahead = Start(start.u + length * taken, normal, start.mesh)
        back = Start(start.u - length * taken, -normal, start.mesh)
        yield Departure(ahead, back, singular=True)


def _cycle_weights(orbit: Orbit, scalars: Array, frame: Frame) -> Array:
    """Of the unknowns in the norm of orbit_scales.h."""
    nodes = orbit.shape.nodes
    sizes = scales(frame, np.append(scalars, np.abs(nodes).max(axis=0)))
    least = LEAST_FORCED_AMPLITUDE if is_forced(orbit.model) else 0
    amplitudes = sizes[2:] * (np.ptp(nodes, axis=0) / sizes[2:]).max(initial=least)
    return np.append(sizes[:2] ** -2, np.outer(np.gradient(orbit.shape.times), amplitudes**-2))


def _born_at(origin: SpecialPoint, kind: str, free: tuple[int, ...]) -> Iterator[Departure]:
    names = tuple(origin.model._spec.parameter_names[j] for j in free)
    if kind == "cycle":
        for share in (2e-3, 2e-4, 2e-2):
            orbit, growth = cycle_from_hopf(origin, free[0], hopf_amplitude(origin, share))
            yield Departure(orbit_start(kind, orbit, free, growth), singular=True)
    elif BRANCHES[kind].system.is_connection:
        for share in (2e-3, 2e-4, 2e-2):
            orbit, growth = loop_from_takens(origin, kind, names, share)
            yield Departure(orbit_start(kind, orbit, free, growth), singular=True)
    else:
        # At a Bautin point the small cycles have a multiplier so near 1 that they serve as folds.
        for amplitude, place in product(_fold_amplitudes(origin), free):
            orbit, growth = cycle_from_hopf(origin, place, amplitude)
            if solved := solve_orbit("cycle", orbit, [place], growth):
                yield Departure(orbit_start(kind, solved.orbit, free, growth), singular=True)


def _fold_amplitudes(origin: SpecialPoint) -> list[float]:
    """Shares of the states' sizes. Those are mere guesses at a state of zero, so then come the
    amplitudes at which the term that makes the fold, l2 |w|^4, stands clear of rounding."""
    amplitudes = [hopf_amplitude(origin, share) for share in (2e-2, 5e-3, 8e-2)]
    if l2 := abs(float(origin.l2)):
        amplitudes += [(term / l2) ** 0.25 for term in (1e-9, 1e-7, 1e-5)]
    return amplitudes
