"""Guesses at the loops that go twice round a homoclinic orbit h, by Lin's (1990) method.

Two copies of h, the second later by a lag, each miss the saddle's stable manifold by the product of
the other with the bounded solution psi of the adjoint equation. A parameter moves both misses
alike, so it can close both only where

    psi(t).h(t + lag) + psi(t + lag).h(t) = 0,

with h taken from the saddle, and t such that the orbit is next to that at both times.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from modelc._analysis.continuation.shape import Shape
from modelc._analysis.kinds.periodic import extents_of, null_vectors
from modelc._analysis.kinds.variations import transfer_matrices
from modelc._analysis.orbits.results import Connection
from modelc._analysis.orbits.saddles import Saddle
from modelc._analysis.orbits.solving import Orbit
from modelc._compiler.native.function import Array

_INTERVALS = 200
"""At least, since the loop's own mesh is sparse along its tails."""
_LAGS = np.linspace(0, 1, 400)[1:-1]
"""As shares of the loop's duration."""
_FARTHEST = 0.3
"""The share of its extents within which the orbit must pass the saddle between its turns."""


class DoubleLoop(NamedTuple):
    single: Connection
    lag: float
    """As a share of that one's duration."""
    passage: float
    """How near to the saddle it comes between its turns, as a share of its extents."""

    def orbit(self) -> Orbit:
        (model, duration, shape), lag = self.single._orbit, self.lag

        def states(times: Array) -> Array:
            own = times * (1 + lag)
            return shape(np.minimum(own, 1)) + shape(np.maximum(own - lag, 0)) - self.single.source

        # The points of the two meshes may all but coincide.
        points = np.sort(np.append(shape.mesh, shape.mesh + lag)) / (1 + lag)
        mesh = np.concatenate([[0], (points[1:-2] + points[2:-1]) / 2, [1]])
        return Orbit(model, duration * (1 + lag), Shape.of(states, mesh))


def double_loops(loop: Connection) -> list[DoubleLoop]:
    """Those that linger least between their turns come first."""
    model, duration, shape = loop._orbit
    counts = np.append(0, np.cumsum(np.ceil(np.diff(shape.mesh) * _INTERVALS)))
    mesh = np.interp(np.arange(counts[-1] + 1), counts, shape.mesh)
    orbit = Orbit(model, duration, Shape.of(shape.__call__, mesh))
    misses, distances = _misses(loop, orbit)
    rows = np.flatnonzero((misses[:-1] * misses[1:] < 0) & (distances[:-1] < _FARTHEST))
    lags = _LAGS[rows] - misses[rows] * np.diff(_LAGS)[rows] / np.diff(misses)[rows]
    return [DoubleLoop(loop, *own) for own in zip(lags.tolist(), distances[rows], strict=True)]


def _misses(loop: Connection, orbit: Orbit) -> tuple[Array, Array]:
    """For each lag: that sum, and how near to the saddle the turns are joined."""
    shape, sizes = orbit.shape, extents_of(orbit.shape)
    mesh, states = shape.mesh, shape(shape.mesh)
    leaving = np.maximum.accumulate(np.abs((states - loop.source) / sizes).max(axis=1))
    arriving = np.maximum.accumulate(np.abs((states - loop.target) / sizes).max(axis=1)[::-1])[::-1]
    later = np.interp(mesh + _LAGS[:, np.newaxis], mesh, arriving, right=np.inf)
    distances = np.maximum(leaving, later)
    # The adjoint solution is known at the points of the mesh, so each product takes one of those.
    early = distances.argmin(axis=1)
    late = np.searchsorted(mesh, mesh[early] + _LAGS)
    adjoint = _adjoint(orbit, Saddle.at(orbit.model, loop.source, sizes))
    products = adjoint[early] * (shape(mesh[early] + _LAGS) - loop.target)
    products += adjoint[late] * (shape(mesh[late] - _LAGS) - loop.source)
    return (products / sizes).sum(axis=1), distances.min(axis=1)


def _adjoint(orbit: Orbit, saddle: Saddle) -> Array:
    """At the points of the mesh, for the saddle's scaled states. It is normal to the unstable
    subspace at the start, and to the stable one at the end."""
    from scipy.sparse import block_diag, eye_array, vstack

    sizes, n = saddle.sizes, len(saddle.sizes)
    steps = transfer_matrices(*orbit)[:, -1] * sizes / sizes[:, np.newaxis]
    size = n * len(steps)
    earlier, later = eye_array(size, size + n), eye_array(size, size + n, k=n)
    rows = [
        saddle.basis(1).T @ eye_array(n, size + n),
        earlier - block_diag(list(steps.swapaxes(1, 2))) @ later,
        saddle.basis(-1).T @ eye_array(n, size + n, k=size),
    ]
    return null_vectors(vstack(rows))[0].reshape(-1, n)
