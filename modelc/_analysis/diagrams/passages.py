"""The connections of a model of more than two states along one parameter, between saddles that
have one unstable direction, or one stable one with time reversed. Either way out passes such a
saddle on one side or the other, and changes sides only by running into it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from modelc._analysis.census.absence import are_amounts
from modelc._analysis.census.census import Census
from modelc._analysis.local.gate import is_in_domain
from modelc._analysis.orbits.connection import connection
from modelc._analysis.orbits.paths import run_from
from modelc._analysis.orbits.persistence import PersistentConnection
from modelc._analysis.orbits.results import Connection
from modelc._analysis.orbits.saddles import Saddle, nearby_equilibrium
from modelc._common.deadline import is_overdue
from modelc._common.guard import FAILURES
from modelc._compiler.native.function import Array
from modelc._model import Model

_OFFSET = 1e-5
_STEPS = 400
_PASSES, _HITS = 0.4, 0.05
"""Distances from a saddle, as shares of the way's extents."""
_ON_IT = 1e-5
"""A way that comes so close at two values lies in an invariant subspace."""
_HALVINGS, _HALVINGS_FROM_AFAR = 12, 4
_MOST_SADDLES = 4
_SHORT_OF_POINT = 1e-3
"""As a share of the way there from a census."""
_MOST_SWINGS = 2
"""A way that spirals between two saddles gives a connection for each number of turns, ever closer
together. They bound no cycles, so only those of up to one turn are listed."""
_LEAST_SWING = 1e-6
"""As a share of a state's extent."""
_MOST_FILLINGS = 5
"""Halvings of the step between two censuses, so that no turn is skipped."""


class _Way(NamedTuple):
    time: int
    sign: int
    """Which half of the manifold."""


class _Pass(NamedTuple):
    """The source is the saddle that is left in the way's direction of time."""

    model: Model
    way: _Way
    source: Saddle
    target: Saddle
    side: float
    """Zero if it passes too far off to have one."""
    distance: float
    swings: NDArray[np.intp]
    """How often each state turns back on the way to another saddle."""

    @property
    def spirals(self) -> bool:
        return bool(self.swings.max() > _MOST_SWINGS)


def connections_between(
    probes: Mapping[float, Census], name: str, known: list[float], fail: Callable[[str], None]
) -> Iterator[Connection]:
    """Between neighbouring censuses, or from them to the `known` values between them."""
    left_out = []
    for hit, (low, high) in _hits(probes, name, known):
        value = hit.model.parameters[name]
        if hit.spirals:
            left_out.append(value)
            continue
        try:
            found = _solved(hit, name)
        except PersistentConnection:
            continue
        except FAILURES:
            found = None
        if found is not None and low <= found.parameters[name] <= high:
            yield found
        else:
            fail(f"a connection near {name}={value:.6g} is not resolved")
    if left_out:
        place = f"{name}={left_out[0]:.6g}"
        fail(f"heteroclinic orbits that spiral on their way are left out, such as one at {place}")


def _hits(
    probes: Mapping[float, Census], name: str, known: list[float]
) -> Iterator[tuple[_Pass, tuple[float, float]]]:
    """Each with the values of the censuses on either side."""
    for way in (_Way(*signs) for signs in product((1, -1), repeat=2)):
        passes = [(value, _passes(probes[value], way)) for value in sorted(probes)]
        for (low, before), (high, after) in pairwise(passes):
            inside = [value for value in known if low < value < high]
            pairs = list(zip(before, after, strict=True)) if len(before) == len(after) else []
            if inside:
                pairs = [*_up_to(before, name, min(inside)), *_up_to(after, name, max(inside))]
            for ends in pairs:
                for first, second in pairwise([ends[0], *_filled(*ends, name), ends[1]]):
                    if (hit := _narrowed(first, second, name)) is not None:
                        yield hit, (low, high)


def _up_to(passes: list[_Pass], name: str, edge: float) -> Iterator[tuple[_Pass, _Pass]]:
    """Each with itself just short of a known point. Connections crowd next to a fold."""
    for known in passes if not is_overdue() else ():
        value = edge + _SHORT_OF_POINT * (known.model.parameters[name] - edge)
        with suppress(*FAILURES):
            if moved := _moved(known, name, value):
                yield known, moved


def _passes(census: Census, way: _Way) -> list[_Pass]:
    """A saddle that lacks a population and has several ways out bounds no basin."""
    rests = [r for r in census.rests if r.unstable == (1 if way.time > 0 else len(r.state) - 1)]
    if way.time < 0 and rests:
        amounts = are_amounts(census.model)
        rests = [r for r in rests if not amounts[list(r.absent)].any()]
    rests = sorted(rests, key=lambda rest: tuple(np.round(rest.state / census.sizes, 9)))
    saddles = [Saddle.at(census.model, rest.state, census.sizes) for rest in rests[:_MOST_SADDLES]]
    saddles = [saddle for saddle in saddles if len(saddle.leaving(way.time)) == 1]
    found = []
    for source in saddles if not is_overdue() else ():
        path = _path(census.model, source, way)
        found += [_pass_by(census.model, path, source, target, way) for target in saddles]
    return found


def _path(model: Model, saddle: Saddle, way: _Way) -> Array:
    """Only its start, if that lies outside the domain."""
    start = saddle.state + way.sign * _OFFSET * saddle.sizes * saddle.basis(way.time)[:, 0]
    if not is_in_domain(model, start, 1e-6 * _OFFSET * saddle.sizes):
        return start[np.newaxis]
    duration = way.time * 100 / min(saddle.rate(1), saddle.rate(-1))
    return run_from(model, start, duration, saddle.sizes, max_steps=_STEPS, rtol=1e-8).x


def _pass_by(model: Model, path: Array, source: Saddle, target: Saddle, way: _Way) -> _Pass:
    """The first that is close, or else the closest."""
    extents = np.clip(np.ptp(path, axis=0), 1e-2 * target.sizes, target.sizes)
    distances = np.abs((path - target.state) / extents).max(axis=1)
    inner = distances[1:-1]
    is_least = (inner < distances[:-2]) & (inner <= distances[2:])
    if source is target:
        is_least &= np.maximum.accumulate(inner) > _PASSES
    if not is_least.any():
        return _Pass(model, way, source, target, 0, np.inf, _swings(path[:1]))
    k = 1 + int(np.where(is_least, np.maximum(inner, _PASSES), np.inf).argmin())
    last_away = np.flatnonzero(distances[: k + 1] > _PASSES).max(initial=0)
    swings = _swings(path[:1] if source is target else path[: last_away + 1])
    if not distances[k] < _PASSES:
        return _Pass(model, way, source, target, 0, np.inf, swings)
    side = np.sign(target.modes(path[k])[target.leaving(way.time)[0]].real)
    return _Pass(model, way, source, target, float(side), float(distances[k]), swings)


def _swings(path: Array) -> NDArray[np.intp]:
    counts = []
    for x in path.T:
        steps = np.sign(np.diff(x))
        extremes = x[[0, *(1 + np.flatnonzero(steps[1:] != steps[:-1])), -1]]
        moves = np.diff(extremes)
        clear = np.sign(moves[np.abs(moves) > _LEAST_SWING * np.ptp(x) + 1e-9 * np.abs(x).max()])
        counts.append(np.count_nonzero(np.diff(clear)))
    return np.array(counts)


def _filled(
    first: _Pass, second: _Pass, name: str, halvings: int = _MOST_FILLINGS
) -> Iterator[_Pass]:
    """So many between these that from one to the next the way gains less than half a turn."""
    is_smooth = np.abs(first.swings - second.swings).sum() < 2
    if is_smooth or not halvings or (first.spirals and second.spirals):
        return
    with suppress(*FAILURES):
        if not is_overdue() and (middle := _halfway(first, second, name)):
            yield from _filled(first, middle, name, halvings - 1)
            yield middle
            yield from _filled(middle, second, name, halvings - 1)


def _narrowed(first: _Pass, second: _Pass, name: str) -> _Pass | None:
    """By bisection. At one end the way may pass too far off to have a side. It may also change
    sides far from the saddle, which means nothing."""
    if first.side == second.side or max(first.distance, second.distance) < _ON_IT:
        return None
    if not first.side:
        first, second = second, first
    with suppress(*FAILURES):
        for halving in range(_HALVINGS):
            middle = _halfway(first, second, name)
            if middle is None or (second.side and not middle.side):
                return None
            recedes = middle.side == first.side and middle.distance > first.distance
            if not second.side and (recedes or halving == _HALVINGS_FROM_AFAR):
                return None
            first, second = (middle, second) if middle.side == first.side else (first, middle)
        return first if max(first.distance, second.distance) < _HITS else None
    return None


def _halfway(known: _Pass, other: _Pass, name: str) -> _Pass | None:
    return _moved(known, name, (known.model.parameters[name] + other.model.parameters[name]) / 2)


def _moved(known: _Pass, name: str, value: float) -> _Pass | None:
    model, way, saddles = known.model.with_parameters({name: value}), known.way, []
    for saddle in (known.source, known.target):
        if (state := nearby_equilibrium(model, saddle.state, saddle.sizes)) is None:
            return None
        saddles.append(Saddle.at(model, state, saddle.sizes))
    if any(len(saddle.leaving(way.time)) != 1 for saddle in saddles):
        return None
    source, target = saddles[0], saddles[0 if known.source is known.target else 1]
    return _pass_by(model, _path(model, source, way), source, target, way)


def _solved(hit: _Pass, name: str) -> Connection:
    if hit.source is hit.target:
        return connection(hit.model, hit.source.state, free=[name])
    source, target = (hit.source, hit.target)[:: hit.way.time]
    return connection(hit.model, source.state, target.state, [name])
