"""Searches a parameter for the value at which two saddles' manifolds meet."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction

import numpy as np

from modelc._analysis.continuation.frames import with_free
from modelc._analysis.local.linearisation import natural_sizes
from modelc._analysis.local.newton import is_solution, newton
from modelc._analysis.local.results import Equilibrium
from modelc._analysis.local.solving import systems_at
from modelc._analysis.local.system import ZERO
from modelc._analysis.orbits.paths import state_sizes
from modelc._analysis.orbits.persistence import PersistentConnection, persists
from modelc._analysis.orbits.results import (
    CONNECTIONS,
    Connection,
    connection_between,
    make_connection,
)
from modelc._analysis.orbits.saddles import Saddle, nearby_equilibrium, with_tails
from modelc._analysis.orbits.shooting import OFFSETS, Ends, Range, Shot
from modelc._analysis.orbits.solving import Orbit, polish, solve_orbit
from modelc._common.errors import ConvergenceError, SpecError
from modelc._common.guard import guarded
from modelc._compiler.ir.field import Field
from modelc._compiler.native.function import Array
from modelc._model import Model
from modelc._model.kernels import Kernels

_RTOL = 1e-10
_SAME_HIT = 1e-6
"""A shot that is nearer than a known connection by less than this share is that one again."""
_SEPARATRIX_RTOL = 1e-13
_MOST_MOVED = 0.2
"""Saddles that the correction moves by more than this share of their sizes are other ones."""


@guarded
def connection_from(orbit: Orbit, free: Sequence[int]) -> Connection:
    """From a guess whose ends lie next to the saddles."""
    names = tuple(orbit.model._spec.parameter_names[j] for j in free)
    if not (solved := solve_orbit(CONNECTIONS, orbit, free)):
        raise ConvergenceError("Newton's method did not converge on the collocation equations")
    return make_connection(*polish(CONNECTIONS, solved.orbit, free), names)


def isolated_connection(orbit: Orbit, free: Sequence[int]) -> Connection:
    """The same, if it exists only at one value of the parameter."""
    found = connection_from(orbit, free)
    if persists(found, free[0]):
        raise PersistentConnection(f"the connection persists as {found.free[0]} changes")
    return found


class Search:
    def __init__(
        self, model: Model, first: Equilibrium, last: Equilibrium, free: tuple[int, ...]
    ) -> None:
        self._free, self._value = free, float(model._values[free[0]])
        self._size = float(natural_sizes(model, first.state, model._values, free[:1])[-1])
        sizes = np.maximum(state_sizes(model, first.state), state_sizes(model, last.state))
        source, target = (Saddle.at(model, p.state, sizes, not p.hyperbolic) for p in (first, last))
        self._time = _better_direction(source, target)
        self._ends = Ends(model, *(source, target)[:: self._time])

    def collocated(self) -> Connection | None:
        model, first, last = self._ends
        if len(first.leaving(self._time)) == 1:
            ranges = [Range(self._ends_at, self._ends, self._time, _RTOL)]
            if len(last.leaving(-self._time)) == 1:
                ranges.append(Range(self._ends_at, Ends(model, last, first), -self._time, _RTOL))
            return self._nearest(ranges)
        for ends in (*_with_one_way_out(self._ends, self._time), self._ends):
            shots = Range(self._ends_at, ends, self._time, _RTOL)
            for shot in shots.hits(self._value, self._size):
                if found := self._corrected(shots, shot):
                    return found
        return None

    def _nearest(self, ranges: list[Range]) -> Connection | None:
        """Shots in one direction of time may be drawn off by an attractor that the others avoid,
        so all move outward together. A correction may land farther out than its shot."""
        found: list[Connection] = []
        rounds = zip(*(shots.rounds(self._value, self._size) for shots in ranges), strict=True)
        for offset, hits in zip(OFFSETS, rounds, strict=True):
            for shots, own in zip(ranges, hits, strict=True):
                for shot in own:
                    nearest = min(map(self._distance, found), default=np.inf)
                    is_nearer = abs(shot.value - self._value) < (1 - _SAME_HIT) * nearest
                    if is_nearer and (corrected := self._corrected(shots, shot)):
                        found.append(corrected)
            if any(self._distance(each) <= offset * self._size for each in found):
                break
        return min(found, key=self._distance, default=None)

    def _distance(self, found: Connection) -> float:
        return abs(float(found.model._values[self._free[0]]) - self._value)

    def _corrected(self, shots: Range, shot: Shot) -> Connection | None:
        assert shot.ends is not None
        model = with_free(self._ends.model, self._free, np.array([shot.value]))
        for orbit in _orbits(shots, shot):
            with suppress(ConvergenceError):
                found = isolated_connection(orbit._replace(model=model), self._free)
                moved = _states(shots, shot) - [found.source, found.target]
                if np.abs(moved / shot.ends.first.sizes).max() < _MOST_MOVED:
                    return found
        return None

    def separatrix(self) -> Connection | None:
        """By shooting alone, since a saddle-node has no projection that Newton's method could use.
        The error is estimated by shooting again with a looser tolerance."""
        name = self._ends.model._spec.parameter_names[self._free[0]]
        if not self._ends_at(self._value + 1e-4 * self._size, self._ends):
            raise SpecError(
                f"the saddle-node does not persist as {name} changes; free a second parameter, "
                "which will keep it on its fold"
            )
        shots = Range(self._ends_at, self._ends, self._time, _SEPARATRIX_RTOL)
        loose = Range(self._ends_at, self._ends, self._time, 100 * _SEPARATRIX_RTOL)
        for shot in shots.hits(self._value, self._size):
            assert shot.ends is not None
            below = loose.shoot(shot.value - 1e-6 * self._size, shot.ends, shot.aim)
            above = loose.shoot(shot.value + 1e-6 * self._size, shot.ends, shot.aim)
            again = next(loose.between(below, above), None)
            if again and shot.miss < 1e-3:
                orbit = next(_orbits(shots, shot))
                assert again.ends is not None
                own, other = shot.ends.model.parameters, again.ends.model.parameters
                names = tuple(shot.ends.model._spec.parameter_names[j] for j in self._free)
                errors = {n: abs(own[n] - other[n]) + 1e-11 * abs(own[n]) for n in names}
                return connection_between(orbit, _states(shots, shot), names, errors)
        return None

    def _ends_at(self, value: float, near: Ends) -> Ends | None:
        model, first = with_free(near.model, self._free, np.array([value])), near.first
        if (first.values == 0).any():
            start = np.append(first.state, model._values[list(self._free[1:])])
            system = next(systems_at(model, ZERO, self._free[1:], start), None)
            if system is None or not is_solution(system, z := newton(system, system.start)):
                return None
            model, first = with_free(model, self._free[1:], z[2:]), first._replace(state=z[:2])
        moved = [_moved(model, saddle) for saddle in (first, near.last)]
        return Ends(model, moved[0], moved[1]) if moved[0] and moved[1] else None


def _states(shots: Range, shot: Shot) -> Array:
    assert shot.ends is not None
    return np.array([shot.ends.first.state, shot.ends.last.state][:: shots.time])


def _orbits(shots: Range, shot: Shot) -> Iterator[Orbit]:
    assert shot.ends is not None
    source, target = (shot.ends.first, shot.ends.last)[:: shots.time]
    for samples in shots.paths(shot):
        yield with_tails(samples, source, target).orbit(shot.ends.model)


def _with_one_way_out(ends: Ends, time: int) -> list[Ends]:
    """Where several modes grow, a stand-in whose faster ones decay instead. It has the same
    equilibria, and nearly the same orbits where those modes follow the others."""
    model, first, last = ends
    growing = first.leaving(time)[::time]
    if len(growing) == 1 or first.values[growing[0]].imag:
        return []
    part = (first.vectors[:, growing[1:]] @ np.linalg.inv(first.vectors)[growing[1:]]).real
    mirror = np.eye(len(part)) - 2 * part * first.sizes[:, np.newaxis] / first.sizes
    kernels = model._kernels.get(_mirrored, tuple(map(tuple, mirror.tolist())))
    model = Model(model._spec, kernels, model._constants)
    first, last = (Saddle.at(model, saddle.state, saddle.sizes) for saddle in (first, last))
    return [Ends(model, first, last)] if len(last.leaving(time)) == 1 else []


def _mirrored(field: Field, mirror: tuple[tuple[float, ...], ...]) -> Kernels:
    terms = (zip(row, field.rhs, strict=True) for row in mirror)
    rhs = [sum((f * Fraction(w) for w, f in row if w), field.graph.zero) for row in terms]
    return Kernels(Field(rhs, len(field.parameters)))


def _moved(model: Model, saddle: Saddle) -> Saddle | None:
    has_zero = bool((saddle.values == 0).any())
    state = saddle.state if has_zero else nearby_equilibrium(model, saddle.state, saddle.sizes)
    if state is None or not np.isfinite(model.jacobian(state)).all():
        return None
    moved = Saddle.at(model, state, saddle.sizes, has_zero)
    if (np.sign(moved.values.real) != np.sign(saddle.values.real)).any():
        return None
    turned = np.sum(moved.vectors.conj() * saddle.vectors, axis=0).real < 0
    return moved._replace(vectors=moved.vectors * np.where(turned, -1, 1))


def _better_direction(source: Saddle, target: Saddle) -> int:
    """Shots start from a saddle-node, or else along the smaller manifold. If that leaves a choice,
    they come closest to a saddle that attracts faster than it repels."""
    if (source.values == 0).any() or (target.values == 0).any():
        return 1 if (source.values == 0).any() else -1
    forward, backward = len(source.leaving(1)), len(target.leaving(-1))
    if forward != backward:
        return 1 if forward < backward else -1
    return 1 if target.rate(-1) / target.rate(1) >= source.rate(1) / source.rate(-1) else -1
