"""The first cycles of the curves of folds and tori that are born at a point of codimension 2."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from modelc._analysis.continuation.engine import Frame, Start
from modelc._analysis.continuation.frames import with_free
from modelc._analysis.continuation.shape import Shape
from modelc._analysis.kinds.periodic import Variational
from modelc._analysis.kinds.rows import Signal
from modelc._analysis.kinds.table import POINTS
from modelc._analysis.local.points import SpecialPoint
from modelc._analysis.orbits.births import doubled_cycle
from modelc._analysis.orbits.paths import state_sizes
from modelc._analysis.orbits.points import angle_of
from modelc._analysis.orbits.solving import Orbit, Solved, orbit_start, solve_orbit
from modelc._compiler.native.function import Array

_AMPLITUDES = (1e-2, 2.5e-3, 5e-4, 1e-4, 4e-2)
"""Of the first cycle or of its doubling, as shares of the sizes."""
_STEPS = (1e-4, 1e-3, 1e-5, 1e-6)
"""From a double multiplier, which they split by about their square roots."""
_SPLIT = (2e-3, 0.3)
"""How far from the real axis the pair of the first cycle is to be."""
_INTERVALS = 24
_NEAR = 5e-3
"""The share of the ranges within which a curve's first cycle is to lie from the point."""


class Guess(NamedTuple):
    """At the first cycle of a curve, with the arguments of `orbit_start` that lead away."""

    orbit: Orbit
    along: Shape | None = None
    scalars: Sequence[float] = ()
    angle: float | None = None


def starts_near(
    point: SpecialPoint, kind: str, free: tuple[int, ...], frame: Frame, guesses: Iterator[Guess]
) -> Iterator[Start]:
    """From a guess that is too large, Newton's method may go to another curve."""
    own, reach = point.model._values[list(free)], _NEAR * frame.ceilings[: len(free)]
    for orbit, along, scalars, angle in guesses:
        solved = solve_orbit(kind, orbit, free, along, scalars, angle=angle)
        if solved and (np.abs(solved.scalars[: len(free)] - own) < reach).all():
            yield orbit_start(
                kind, solved.orbit, free, along, scalars, None, angle_of(kind, solved)
            )


def tori_from_equilibrium(point: SpecialPoint, omega: float) -> Iterator[Guess]:
    """Their cycles have about this frequency. The other critical eigenvalues give the pair."""
    model, state, period = point.model, point.state.astype(float), 2 * math.pi / omega
    values, vectors = np.linalg.eig(model.jacobian(state))
    q = vectors[:, np.argmin(np.abs(values - 1j * omega))]
    mesh = np.linspace(0, 1, _INTERVALS + 1)
    wave = Shape.of(lambda times: 2 * np.outer(np.exp(2j * np.pi * times), q).real, mesh)
    for share in _AMPLITUDES:
        amplitude = share / 2 / np.abs(q / state_sizes(model, state)).max()
        if "omega2" in point._details:
            other = float(point.omega1 + point.omega2) - omega
        else:
            # The angle grows with the amplitude, and must stand clear of zero.
            slope = abs(2 * float(point.f011) * complex(point.g110).real) ** 0.5
            amplitude = max(amplitude, share / (slope * period))
            other = slope * amplitude
        orbit = Orbit(model, period, wave._replace(nodes=state + amplitude * wave.nodes))
        angle = abs(cmath.phase(cmath.exp(1j * other * period)))
        yield Guess(orbit, wave, angle=angle)


def tori_from_resonance(
    point: SpecialPoint, kind: str, free: tuple[int, ...], sizes: Array
) -> Iterator[Guess]:
    """From a cycle beside it, on the side where the double multiplier has become a pair. `sizes`
    are those of the free parameters."""
    place = 1 if Signal.ZERO_FREQUENCY in POINTS[point.kind].lies_on[kind] else -1
    for solved in _cycles_beside(point.cycle._orbit, place, free, sizes):
        multipliers = solved.spectrum("cycle")
        nearest = multipliers[np.nanargmin(np.abs(multipliers - place))]
        if _SPLIT[0] < abs(nearest.imag) < _SPLIT[1]:
            inward = [0.0, 0.0, 0.0, -place]
            yield Guess(solved.orbit, scalars=inward, angle=abs(cmath.phase(nearest)))


def _cycles_beside(
    orbit: Orbit, multiplier: int, free: tuple[int, ...], sizes: Array
) -> Iterator[Solved]:
    """At a fold a parameter cannot be held, so there the cycle is moved along its eigenfunction."""
    model, period, shape = orbit
    neutral = Variational(model, period, shape, 1).neutral() if multiplier == 1 else None
    for step, k, side in product(_STEPS, range(len(free)), (1, -1)):
        if neutral is None:
            value = model._values[[free[k]]] + side * step * sizes[k]
            solved = solve_orbit(
                "cycle", Orbit(with_free(model, [free[k]], value), period, shape), ()
            )
        else:
            moved = shape._replace(nodes=shape.nodes + side * step * neutral.nodes)
            guess = Orbit(model, period + side * step * neutral.period, moved)
            solved = solve_orbit("cycle", guess, [free[k]], shape._replace(nodes=neutral.nodes))
        if solved:
            yield solved


def from_doubling(point: SpecialPoint, free: tuple[int, ...]) -> Iterator[Guess]:
    """The cycles that have just doubled there have multipliers so near the critical ones that they
    serve as guesses. A pair that the point has already turns twice as far."""
    angle = abs(cmath.phase(cmath.exp(2j * point.angle))) if hasattr(point, "angle") else None
    for share, place in product(_AMPLITUDES, free):
        doubled, growth = doubled_cycle(point.cycle._orbit, share)
        if solved := solve_orbit("cycle", doubled, [place], growth):
            yield Guess(solved.orbit, growth, angle=angle)
