"""Cuts a cycle of long period at the saddles that it lingers at."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from modelc._analysis.local.angles import advance_of
from modelc._analysis.orbits.origin import has_singular_origin, ray_saddle
from modelc._analysis.orbits.paths import Samples
from modelc._analysis.orbits.populations import are_populations
from modelc._analysis.orbits.saddles import Saddle, nearby_equilibrium, with_tails
from modelc._analysis.orbits.solving import Orbit
from modelc._analysis.orbits.splicing import splice
from modelc._common.errors import ConvergenceError
from modelc._compiler.native.function import Array
from modelc._model import Model

_PASSES = 0.03
"""A cycle passes a saddle if it comes within this share of its extents."""
_LEAVES = 0.2
"""It has left the saddle beyond this share; a spiral may cross the first limit many times."""
_LINEAR = 1e-3
"""Within this share the linear flow takes its place."""
_NONE = 1e-9
"""A population below this share is absent."""
_MOST_TRIED = 12
"""Of the slowest places, as starts of Newton's method."""


class _Passage(NamedTuple):
    node: int
    saddle: Saddle


def legs_of(orbit: Orbit) -> Iterator[Orbit]:
    """Guesses at the connections from each saddle to the next; none unless it passes two, or one
    twice. A singular origin counts as one."""
    if (advance := advance_of(orbit.model, orbit.shape.nodes)).any():
        # So that no visit to a saddle is parted by a whole turn.
        speeds = np.abs(orbit.model.rhs(orbit.shape.nodes[:-1]) @ advance)
        orbit = orbit.begun_at(float(orbit.shape.times[speeds.argmax()]))
    model, period, shape = orbit
    x, extents = shape.nodes[:-1], np.ptp(shape.nodes, axis=0)
    sizes = np.maximum(extents, 1e-6 * extents.max())
    passages = [
        _Passage(node, saddle)
        for saddle in _saddles_near(model, x, sizes)
        for node in _closest_nodes(_distances(x, saddle))
    ]
    if has_singular_origin(model):
        for passage in passages:
            yield from _legs_at_origin(model, passage.saddle)
    if len(passages) < 2:
        return
    passages.sort(key=lambda passage: passage.node)
    two_turns = np.append(shape.times[:-1], 1 + shape.times)
    for (first, source), (last, target) in zip(passages, passages[1:] + passages[:1], strict=True):
        if len(source.leaving(1)) != len(target.leaving(1)):
            continue
        nodes = np.arange(first, last if last > first else last + len(x), 1 / 3)
        times = np.interp(nodes, np.arange(len(two_turns)), two_turns)
        path = orbit.around(times)
        if last <= first:
            target = target._replace(state=target.state + advance)
        away = np.minimum(_distances(path, source), _distances(path, target)) > _LINEAR
        begin, end = np.flatnonzero(away)[[0, -1]]
        samples = Samples(period * times[begin : end + 1], path[begin : end + 1])
        yield with_tails(samples, source, target).orbit(model)


def limit_on_boundary(orbit: Orbit, name: str, reach: float) -> float | None:
    """The value of a parameter at which the cycle becomes a chain of saddles that each lack some
    populations. Such a chain persists. A cycle lies next to it if it can stay at each saddle so
    long that every population gains as much as it loses (Hofbauer and Sigmund 1998, chapter 17).
    None if there is no such value within `reach`."""
    from scipy.optimize import brentq

    model, _, shape = orbit
    extents = np.ptp(shape.nodes, axis=0)
    sizes = np.maximum(extents, 1e-6 * extents.max())
    saddles = _saddles_near(model, shape.nodes[:-1], sizes)
    absent = [np.flatnonzero(np.abs(s.state) < _NONE * s.sizes).tolist() for s in saddles]
    moves = are_populations(model, sizes) & (extents > _NONE * extents.max())
    takers = [i for i in np.flatnonzero(moves) if any(i in lacking for lacking in absent)]
    if len(takers) != len(saddles) or len(saddles) < 3:
        return None

    def imbalance(value: float) -> float:
        moved, rates = model.with_parameters({name: value}), []
        for saddle, lacking in zip(saddles, absent, strict=True):
            if (state := nearby_equilibrium(moved, saddle.state, saddle.sizes)) is None:
                raise ConvergenceError("a saddle of the chain is lost")
            own = np.diagonal(moved.jacobian(state))
            rates.append([own[i] if i in lacking else 0.0 for i in takers])
        return float(np.linalg.det(rates))

    low, high = model.parameters[name] - reach, model.parameters[name] + reach
    if not imbalance(low) * imbalance(high) < 0:
        return None
    return float(brentq(imbalance, low, high, xtol=1e-12 * reach))


def _legs_at_origin(model: Model, saddle: Saddle) -> Iterator[Orbit]:
    """To a singular origin and from it. A cycle may turn off the ray long before it gets there, so
    these are made of the separatrices instead."""
    reach = float(np.linalg.norm(saddle.state / saddle.sizes)) / 2
    for time in (1, -1):
        if not (origin := ray_saddle(model, saddle.sizes, -time)):
            continue
        source, target = (saddle, origin)[::time]
        for sign in (1, -1):
            aims = np.array([sign * saddle.basis(time)[:, 0], origin.basis(-time)[:, 0]])[::time]
            joined = splice(model, source, target, aims, reach)
            if joined and joined.gap < _PASSES:
                yield joined.orbit()


def _distances(x: Array, saddle: Saddle) -> Array:
    distances: Array = np.abs((x - saddle.state) / saddle.sizes).max(axis=1)
    return distances


def _saddles_near(model: Model, x: Array, sizes: Array) -> list[Saddle]:
    speeds = np.linalg.norm(model.rhs(x) / sizes, axis=1)
    slow = np.flatnonzero((speeds <= np.roll(speeds, 1)) & (speeds < np.roll(speeds, -1)))
    saddles: list[Saddle] = []
    starts = x[slow[np.argsort(speeds[slow])]]
    for _ in range(_MOST_TRIED):
        if not len(starts):
            break
        state, starts = nearby_equilibrium(model, starts[0], sizes), starts[1:]
        if state is None or any(_distances(state[np.newaxis], s)[0] < _LINEAR for s in saddles):
            continue
        if np.abs(state / sizes).max() < _LINEAR and has_singular_origin(model):
            continue
        saddle = Saddle.at(model, state, sizes)
        if len(saddle.leaving(1)) and len(saddle.leaving(-1)):
            saddles.append(saddle)
            starts = starts[_distances(starts, saddle) > _PASSES]
    return saddles


def _closest_nodes(distances: Array) -> list[int]:
    """One for each visit of the cycle to a saddle."""
    order = np.roll(np.arange(len(distances)), -int(distances.argmax()))
    visits = np.split(order, np.flatnonzero(distances[order] > _LEAVES)[1:])
    closest = [int(visit[distances[visit].argmin()]) for visit in visits]
    return [node for node in closest if distances[node] < _PASSES]
