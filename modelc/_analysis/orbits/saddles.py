"""Saddles and their linear flow, in states that are divided by their sizes."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from modelc._analysis.orbits.paths import Samples
from modelc._common.errors import ConvergenceError
from modelc._compiler.native.function import Array
from modelc._model import Model
from modelc._show.table import cell

_TAIL_POINTS = 120


class Saddle(NamedTuple):
    state: Array
    sizes: Array
    values: NDArray[np.complex128]
    """Sorted by real part."""
    vectors: NDArray[np.complex128]
    """In scaled states, with the first large entry of each positive."""

    @staticmethod
    def at(model: Model, state: Array, sizes: Array, has_zero: bool = False) -> Saddle:
        matrix = model.jacobian(state) * sizes / sizes[:, np.newaxis]
        if not np.isfinite(matrix).all():
            raise ConvergenceError(f"the equations have no derivative at ({cell(state, 6)})")
        values, vectors = np.linalg.eig(matrix)
        order = np.argsort(values.real, kind="stable")
        values, vectors = values[order].astype(complex), vectors[:, order].astype(complex)
        if has_zero:
            values[np.argmin(np.abs(values))] = 0
        # Fixed irregular weights orient each vector the same way at nearby parameters.
        along = np.sqrt(np.arange(2, len(state) + 2)) @ vectors.real
        return Saddle(state, sizes, values, vectors * np.where(along < 0, -1, 1))

    def leaving(self, time: int) -> NDArray[np.intp]:
        """The modes that grow in this direction of time."""
        return np.flatnonzero(time * self.values.real > 0)

    def rate(self, time: int) -> float:
        """Of the slowest of those."""
        return float(np.abs(self.values.real[self.leaving(time)]).min())

    def basis(self, time: int) -> Array:
        """Real columns that span the subspace which grows in this direction of time."""
        values, vectors = self.values[self.leaving(time)], self.vectors[:, self.leaving(time)]
        columns = np.where(values.imag < 0, vectors.imag, vectors.real)
        basis: Array = columns / np.linalg.norm(columns, axis=0)
        return basis

    def modes(self, x: Array) -> NDArray[np.complex128]:
        """Of one state, or of each row."""
        return np.linalg.solve(self.vectors, ((x - self.state) / self.sizes).T).T.astype(complex)

    def tail(self, x: Array, time: int, gap: Array) -> Samples:
        """From x, less its growing part, until it is within `gap` of the saddle."""
        shrinking = self.leaving(-time)
        distance = np.abs((x - self.state) / gap).max()
        t = time * np.linspace(0, np.log(max(distance, 2)) / self.rate(-time), _TAIL_POINTS)[1:]
        modes = self.modes(x)[shrinking] * np.exp(np.outer(t, self.values[shrinking]))
        return Samples(t, self.state + (modes @ self.vectors[:, shrinking].T).real * self.sizes)


def with_tails(samples: Samples, source: Saddle, target: Saddle) -> Samples:
    t, x = samples.forward()
    gap = 1e-6 * source.sizes * (np.ptp(x, axis=0) / source.sizes).max()
    head, tail = source.tail(x[0], -1, gap), target.tail(x[-1], 1, gap)
    times = np.concatenate([t[0] + head.t[::-1], t, t[-1] + tail.t])
    return Samples(times, np.vstack([head.x[::-1], x, tail.x]))


def nearby_equilibrium(model: Model, state: Array, sizes: Array) -> Array | None:
    """By plain Newton steps, each of which must be shorter than the last."""
    last = np.inf
    for _ in range(30):
        try:
            step = np.linalg.solve(model.jacobian(state), model.rhs(state))
        except np.linalg.LinAlgError:
            return None
        state, size = state - step, float(np.abs(step / sizes).max())
        if size < 1e-13 or last <= size < 1e-9:
            return state
        if not size < last:
            return None
        last = size
    return None
