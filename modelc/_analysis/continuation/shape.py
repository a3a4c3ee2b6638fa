"""An orbit as the collocation sees it: piecewise polynomials over the times from 0 to 1."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from modelc._compiler.emit.curves import DEGREE, lagrange_basis
from modelc._compiler.native.function import Array

_ROUNDING = 1e-14
"""As a share of the duration. Equal steps may leave a last one so short, which must get no interval
of its own."""


class Shape(NamedTuple):
    mesh: Array
    nodes: Array
    """The values at DEGREE equally spaced times in each interval, and at the end."""

    @staticmethod
    def of(function: Callable[[Array], Array], mesh: Array) -> Shape:
        return Shape(mesh, function(node_times(mesh)))

    @staticmethod
    def through(t: Array, x: Array, intervals: int) -> Shape:
        """From samples that are closer where more happens, as an integrator's steps are."""
        times = (t - t[0]) / (t[-1] - t[0])
        extents = np.ptp(x, axis=0)
        moves = np.linalg.norm(np.diff(x, axis=0) / np.where(extents > 0, extents, 1), axis=1)
        steps = np.diff(times)
        counts = (steps > _ROUNDING) / len(steps)
        effort = np.append(0, np.cumsum(moves / (moves.sum() or 1) + counts + steps / 2))
        mesh = np.interp(np.linspace(0, effort[-1], intervals + 1), effort, times)
        return Shape.of(lambda at: np.stack([np.interp(at, times, c) for c in x.T], axis=1), mesh)

    @property
    def intervals(self) -> int:
        return len(self.mesh) - 1

    @property
    def times(self) -> Array:
        return node_times(self.mesh)

    def __call__(self, times: Array, derivative: int = 0) -> Array:
        piece = np.clip(np.searchsorted(self.mesh, times, side="right") - 1, 0, self.intervals - 1)
        widths = np.diff(self.mesh)[piece]
        basis = lagrange_basis((times - self.mesh[piece]) / widths, derivative)
        nodes = self.nodes[DEGREE * piece[..., np.newaxis] + np.arange(DEGREE + 1)]
        values: Array = np.einsum("...k,...ki->...i", basis, nodes)
        return values / widths[..., np.newaxis] ** derivative

    def mean(self) -> Array:
        steps = np.diff(self.times)
        mean: Array = steps @ (self.nodes[1:] + self.nodes[:-1]) / 2
        return mean

    def with_intervals(self, count: int) -> Shape:
        places = np.linspace(0, self.intervals, count + 1)
        return Shape.of(self.__call__, np.interp(places, np.arange(self.intervals + 1), self.mesh))

    def twice(self) -> Shape:
        """The same loop, gone round twice."""
        mesh = np.concatenate([self.mesh, 1 + self.mesh[1:]]) / 2
        return Shape(mesh, np.concatenate([self.nodes, self.nodes[1:]]))

    def first(self, share: float) -> Shape:
        """This share of the orbit, over the times from 0 to 1."""
        part = Shape.of(self.__call__, np.append(self.mesh[self.mesh < 0.999 * share], share))
        return part._replace(mesh=part.mesh / share)

    def extreme_times(self) -> Array:
        """Where each component is least, and then where each is greatest."""
        times, n = self.times, self.nodes.shape[1]
        places = np.concatenate([self.nodes.argmin(axis=0), self.nodes.argmax(axis=0)])
        best, own = times[places], (np.arange(2 * n), np.tile(np.arange(n), 2))
        reach = np.gradient(times)[places]
        for _ in range(3):
            slope, bend = self(best, 1)[own], self(best, 2)[own]
            step = np.divide(slope, bend, out=np.zeros_like(slope), where=bend != 0)
            best = (best - np.clip(step, -reach, reach)) % 1
        sign = np.repeat([-1, 1], n)
        better = sign * self(best)[own] > sign * self(times[places])[own]
        found: Array = np.where(better, best, times[places])
        return found


def node_times(mesh: Array) -> Array:
    inner = mesh[:-1, np.newaxis] + np.diff(mesh)[:, np.newaxis] * np.arange(DEGREE) / DEGREE
    return np.append(inner, mesh[-1])
