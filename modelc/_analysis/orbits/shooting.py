"""Finds a first connecting orbit by shooting along a saddle's manifold."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from modelc._analysis.orbits.paths import Samples, run_from
from modelc._analysis.orbits.saddles import Saddle
from modelc._compiler.native.function import Array
from modelc._model import Model

OFFSETS = np.concatenate([np.geomspace(1e-7, 0.01, 11), np.geomspace(0.016, 3, 22)])
"""How far the parameter is moved to either side, in its natural size."""
_HALVINGS = 44
NEAR_MISS = 0.2
"""A shot that comes back within this share of its excursion is worth correcting."""
_MEETING = 1e-3
_HORIZON = 500
_DIRECTIONS = 24


class Ends(NamedTuple):
    """The equilibria at one value of the parameter, in the order in which a shot meets them."""

    model: Model
    first: Saddle
    last: Saddle


class Shot(NamedTuple):
    value: float
    ends: Ends | None
    aim: Array
    side: int = 0
    """On which it passes the last equilibrium; 0 if it does not approach it."""
    miss: float = np.inf
    duration: float = 0.0


class Range:
    """Shots from one equilibrium towards another, forward or backward in `time`."""

    def __init__(
        self, ends_at: Callable[[float, Ends], Ends | None], ends: Ends, time: int, rtol: float
    ) -> None:
        self._ends_at, self._start, self.time, self._rtol = ends_at, ends, time, rtol
        self._dimension = len(ends.first.leaving(time))
        self._offset = 1e-7 if self._dimension == 1 else 1e-3

    def hits(self, value: float, size: float) -> Iterator[Shot]:
        """Shots that may be next to a connection, those nearest to `value` first."""
        if self._dimension > 1:
            return self._best_of_many(value, size)
        return chain.from_iterable(self.rounds(value, size))

    def rounds(self, value: float, size: float) -> Iterator[Iterator[Shot]]:
        """The hits along a manifold of one dimension, for each distance from `value` in turn."""
        origins = [self.shoot(value, self._start, np.array([aim])) for aim in (1.0, -1.0)]
        fronts = [(side, shot) for shot in origins for side in (1, -1)]
        for offset in OFFSETS:
            steps = [
                (side, before, self.shoot(value + side * offset * size, before.ends, before.aim))
                for side, before in fronts
                if before.ends
            ]
            yield chain.from_iterable(self.between(before, shot) for _, before, shot in steps)
            fronts = [(side, shot) for side, _, shot in steps]

    def between(self, a: Shot, b: Shot, halvings: int = _HALVINGS) -> Iterator[Shot]:
        """A connection lies where the side changes, or hides where shots cease to approach."""
        if (a.side, a.ends is None) == (b.side, b.ends is None) or not (near := a.ends or b.ends):
            return
        middle = (a.value + b.value) / 2
        stays_far = halvings < _HALVINGS - 26 and min(a.miss, b.miss) > NEAR_MISS
        if halvings == 0 or middle in (a.value, b.value) or stays_far:
            if a.ends and b.ends:
                yield min(a, b, key=lambda shot: shot.miss)
            return
        shot = self.shoot(middle, near, a.aim)
        yield from self.between(a, shot, halvings - 1)
        yield from self.between(shot, b, halvings - 1)

    def shoot(self, value: float, near: Ends, aim: Array) -> Shot:
        ends = self._ends_at(value, near)
        if ends is None:
            return Shot(value, None, aim)
        t, x = self._run(ends, aim, None)
        # In the saddle's own modes: in guessed sizes of the states, a far point may seem near.
        modes = ends.last.modes(x)
        distances = np.linalg.norm(modes, axis=1)
        shares = distances / np.maximum.accumulate(distances)
        inner = distances[1:-1]
        minima = 1 + np.flatnonzero((inner < distances[:-2]) & (inner <= distances[2:]))
        minima = minima[shares[minima] < 0.99]
        if not len(minima):
            return Shot(value, ends, aim)
        best = minima[np.argmin(np.maximum(shares[minima], 0.25))]
        growing = modes[best, ends.last.leaving(self.time)]
        side = int(np.sign(growing[0].real))
        return Shot(value, ends, aim, side, float(shares[best]), float(t[best]))

    def paths(self, shot: Shot) -> Iterator[Samples]:
        """Guesses that run from next to one equilibrium to next to the other."""
        assert shot.ends is not None
        if shot.miss < NEAR_MISS or self._dimension > 1:
            yield self._run(shot.ends, shot.aim, shot.duration)
        if self._dimension == 1 and (spliced := self._spliced(shot.ends, shot.aim)):
            yield spliced

    def _spliced(self, ends: Ends, aim: Array) -> Samples | None:
        """A canard is too sensitive for any one shot to follow, but shots from both ends meet."""
        from scipy.spatial import KDTree

        if len(ends.last.leaving(-self.time)) > 1:
            return None
        back = Range(self._ends_at, Ends(ends.model, ends.last, ends.first), -self.time, self._rtol)
        t, x = self._run(ends, aim, np.inf)
        tree, sizes = KDTree(x / ends.first.sizes), ends.first.sizes
        for side in (1.0, -1.0):
            s, y = back._run(back._start, np.array([side]), np.inf)
            gaps, partners = tree.query(y / sizes)
            away = np.linalg.norm((y - ends.last.state) / sizes, axis=1)
            k = int(np.argmax(gaps < _MEETING * away))
            if gaps[k] < _MEETING * away[k] and k:
                j = partners[k]
                times = np.append(t[: j + 1], t[j] - s[k] + s[k - 1 :: -1])
                return Samples(times, np.vstack([x[: j + 1], y[k - 1 :: -1]]))
        return None

    def _run(self, ends: Ends, aim: Array, duration: float | None) -> Samples:
        """With a `duration`, it is sampled between its steps too."""
        model, first, last = ends
        start = first.state + self._offset * first.sizes * (first.basis(self.time) @ aim)
        rate = min(first.rate(self.time), last.rate(-self.time))
        return run_from(
            model,
            start,
            self.time * min(abs(duration or np.inf), _HORIZON / rate),
            first.sizes,
            dense=duration is not None,
            max_step=0.5 / rate,
            rtol=self._rtol,
        )

    def _best_of_many(self, value: float, size: float) -> Iterator[Shot]:
        """Where the manifold has more dimensions, the aim is minimised over with the parameter."""
        from scipy.optimize import minimize

        def shot_at(v: Array) -> Shot:
            return self.shoot(value + size * v[0], self._start, v[1:] / np.linalg.norm(v[1:]))

        aims = np.random.default_rng(0).normal(
            size=(_DIRECTIONS * self._dimension, self._dimension)
        )
        # Directions in which the flow is fast would swamp the others.
        rates = np.abs(self._start.first.values.real[self._start.first.leaving(self.time)])
        aims = np.vstack([aims, aims * self._offset ** (rates / rates.min() - 1)])
        trials = [
            np.append(offset, aim / np.linalg.norm(aim))
            for offset in (0, -0.1, 0.1)
            for aim in aims
        ]
        for trial in sorted(trials, key=lambda v: shot_at(v).miss)[:6]:
            simplex = trial + np.vstack([0 * trial, 0.05 * np.eye(len(trial))])
            options = {"initial_simplex": simplex, "maxfev": 100 * len(trial)}
            best = minimize(
                lambda v: min(shot_at(v).miss, 2), trial, method="Nelder-Mead", options=options
            )
            if (shot := shot_at(best.x)).miss < 2 * NEAR_MISS:
                yield shot
