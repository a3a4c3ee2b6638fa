"""Guesses at a relaxation cycle, whose jumps take a tiny share of its period.

Newton's method cannot move a jump by more than its width, so a guess must have the times of all
jumps to that accuracy. It gets them, and its mesh, from the steps of an exact loop of a run.
"""

from __future__ import annotations

import numpy as np

from modelc._analysis.continuation.shape import Shape
from modelc._analysis.local.angles import apart
from modelc._analysis.orbits.paths import Samples, run_from
from modelc._analysis.orbits.solving import Orbit
from modelc._compiler.emit.curves import DEGREE
from modelc._compiler.native.function import Array
from modelc._model import Model

_SHARP = 1e-6
"""The narrowest interval of a guess that may need this."""
_RTOL = 1e-12
_MOST_STEPS = 20_000
_ROUNDS = 6
_CLOSED = 1e-9
"""As a share of the ranges."""
_INTERVALS = 1000


def jump_share(orbit: Orbit) -> float:
    """The share of the period that its narrowest interval takes."""
    return float(np.diff(orbit.shape.mesh).min())


def retraced(guess: Orbit) -> Orbit | None:
    """The cycle near a guess with sharp jumps, if it attracts strongly in one direction of time."""
    if jump_share(guess) > _SHARP:
        return None
    model, period, shape = guess
    slowest = shape.nodes[DEGREE * int(np.diff(shape.mesh).argmax())]
    for sign in (1, -1):
        if loop := _exact_loop(model, slowest, sign * period, np.ptp(shape.nodes, axis=0)):
            return _as_orbit(model, loop.forward())
    return None


def _exact_loop(model: Model, state: Array, duration: float, ranges: Array) -> Samples | None:
    ranges = np.where(ranges > 0, ranges, 1)
    for _ in range(_ROUNDS):
        # Between the jumps, a state may be far smaller than its range.
        sizes = np.clip(np.abs(state), 1e-12 * ranges, ranges)
        t, x = run_from(model, state, duration, sizes, max_steps=_MOST_STEPS, rtol=_RTOL)
        if t[-1] != duration:
            return None
        gap = apart(model, x[-1] - x[0]) / ranges
        if np.abs(gap).max() < _CLOSED:
            return Samples(t, x)
        velocity = (x[1] - x[0]) / (t[1] - t[0]) / ranges
        excess = gap @ velocity / (velocity @ velocity)
        if not abs(excess / duration) < 0.1:
            return None
        state, duration = x[-1], duration - excess
    return None


def _as_orbit(model: Model, loop: Samples) -> Orbit:
    """The samples are evenly spaced within each step, so they serve as nodes."""
    t, x = loop
    shape = Shape((t[::DEGREE] - t[0]) / (t[-1] - t[0]), x)
    return Orbit(model, float(t[-1] - t[0]), shape.with_intervals(_INTERVALS))
