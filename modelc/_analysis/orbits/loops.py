"""Guesses at a cycle, from trajectories that come back near their start."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from modelc._analysis.orbits.paths import Samples, run_from, state_sizes
from modelc._analysis.orbits.solving import Orbit
from modelc._compiler.native.function import Array
from modelc._model import Model

_RETURNS_TRIED = 3
_SETTLING_PERIODS = (5, 60)


def loops_near(model: Model, state: Array, period: float | None) -> Iterator[Orbit]:
    """Best first: those through the state, and then those of where it leads in either direction."""
    sizes = state_sizes(model, state)
    runs = [_run(model, state, sign, period, sizes) for sign in (1, -1)]
    returns = [found for run in runs for found in _returns(run, period)]
    for _, samples in sorted(returns, key=lambda found: found[0])[:_RETURNS_TRIED]:
        yield closed(samples).orbit(model)
    if period is not None and all(len(run.t) > 1 for run in runs):
        yield closed(_both_ways(runs, period)).orbit(model)
    for count in _SETTLING_PERIODS:
        for sign, run in zip((1, -1), runs, strict=True):
            wait = count * (period or abs(run.t[-1]) / 20)
            later = run_from(model, state, sign * wait, sizes, dense=False, max_steps=50_000).x[-1]
            found = _returns(_run(model, later, sign, period, sizes), period)
            if found:
                yield closed(min(found, key=lambda entry: entry[0])[1]).orbit(model)


def closed(samples: Samples) -> Samples:
    """With the gap between its ends spread over its length; as a factor for a state that comes
    close to zero, which must keep its sign."""
    t, x = samples
    moves = np.append(0, np.cumsum(np.linalg.norm(np.diff(x, axis=0) / _extents(x), axis=1)))
    shares = moves[:, np.newaxis] / (moves[-1] or 1)
    small = (np.sign(x) * np.sign(x[0]) > 0).all(axis=0)
    small &= np.abs(x).min(axis=0) < 1e-3 * _extents(x)
    ratios = np.divide(x[0], x[-1], out=np.ones(len(small)), where=small)
    return Samples(t, np.where(small, x * ratios**shares, x - shares * (x[-1] - x[0])))


def shortest(orbit: Orbit) -> Orbit:
    """One turn, if the orbit goes round a cycle several times."""
    model, period, shape = orbit
    shares = 1 / np.arange(shape.intervals // 2, 1, -1)
    tolerance = 1e-4 * _extents(shape.nodes)
    for share in shares[(np.abs(shape(shares) - shape.nodes[0]) <= tolerance).all(axis=1)]:
        if (np.abs(shape((shape.times + share) % 1) - shape.nodes) <= tolerance).all():
            return Orbit(model, period * share, shape.first(share))
    return orbit


def _run(model: Model, state: Array, sign: int, period: float | None, sizes: Array) -> Samples:
    if period is not None:
        return run_from(model, state, 2.2 * sign * period, sizes, max_steps=20_000)
    rates = np.abs(np.linalg.eigvals(np.nan_to_num(model.jacobian(state), posinf=0, neginf=0)))
    slowest = rates[rates > 0].min() if rates.any() else 1.0
    return run_from(model, state, sign * 1e3 / slowest, sizes, max_steps=3000)


def _returns(run: Samples, period: float | None) -> list[tuple[float, Samples]]:
    """The stretches up to each local minimum of the distance from the start, with their faults."""
    t, x = run
    if len(t) < 3:
        return []
    reach = np.maximum.accumulate(x, axis=0) - np.minimum.accumulate(x, axis=0)
    reach = np.maximum(reach, 1e-9 * np.abs(x[0]) + 1e-300)
    gaps = np.linalg.norm((x - x[0]) / reach, axis=1)
    minima = 2 + np.flatnonzero((gaps[2:-1] < gaps[1:-2]) & (gaps[2:-1] <= gaps[3:]))
    minima = minima[(gaps[minima] < 0.7) & (minima > 12)]
    if period is None:
        faults = np.log(gaps[minima] + 3e-3) + 0.5 * np.log(np.abs(t[minima] / t[minima[:1]]))
    else:
        faults = gaps[minima] + np.abs(np.log(np.abs(t[minima]) / period))
    return [(float(fault), run.until(int(k))) for fault, k in zip(faults, minima, strict=True)]


def _both_ways(runs: list[Samples], period: float) -> Samples:
    """Half a period in each direction, which strays less from a cycle of saddle type."""
    ahead, back = (run.until(max(1, int(np.sum(np.abs(run.t) < period / 2)))) for run in runs)
    return Samples(np.append(back.t[:0:-1], ahead.t), np.vstack([back.x[:0:-1], ahead.x]))


def _extents(x: Array) -> Array:
    extents = np.ptp(x, axis=0)
    found: Array = np.maximum(
        extents, 1e-9 * np.abs(x).max(axis=0) + 1e-12 * extents.max() + 1e-300
    )
    return found
