"""The variational equation of a cycle as one sparse system, by the same collocation as the orbit.

A product of transfer matrices would lose the critical direction beside a large multiplier.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from modelc._analysis.continuation.shape import Shape
from modelc._analysis.local.angles import are_angles
from modelc._analysis.local.clocks import in_own_time, is_forced
from modelc._compiler.emit.curves import DEGREE, gauss_rule, lagrange_basis
from modelc._compiler.native.function import Array
from modelc._model import Model

_DETUNED = 1 + 1e-13
"""The factor on the multiplier that keeps the factorisation from meeting an exact zero."""
_DAMPING = 60
"""As in cycle.h."""
LEAST_FORCED_AMPLITUDE = 0.25
"""As in orbit_scales.h."""
_NO_PART = 1e-6
"""A share of a right-hand side that may be an error of the mesh."""


class Change(NamedTuple):
    """Of a cycle, to first order."""

    period: float
    nodes: Array


def extents_of(shape: Shape, model: Model | None = None) -> Array:
    """Of the states; one that stands still gets the largest. With the `model`, a forced cycle has
    extents even if it stands still as a whole."""
    extents = np.ptp(shape.nodes, axis=0)
    if model is not None and is_forced(model):
        sizes = np.where(are_angles(model), np.pi, np.abs(shape.nodes).max(axis=0))
        extents = np.maximum(extents, LEAST_FORCED_AMPLITUDE * sizes) if sizes.any() else 1 + sizes
    found: Array = np.where(extents > 1e-9 * extents.max(), extents, extents.max())
    return found


class Variational:
    """v' = T A v + sigma f + g with v(1) = v(0) and v normal to the flow, or for the multiplier -1,
    v' = T A v + g with v(1) = -v(0). The cycle is to have that multiplier, so this is singular.

    If it is `damped`, the part of v along the flow decays as in cycle.h, and sigma is zero. A
    forced cycle has neither sigma nor damping, and its time is counted in periods of the forcing.
    """

    def __init__(
        self, model: Model, period: float, shape: Shape, multiplier: int, damped: bool = False
    ) -> None:
        self._shape, self._extents = shape, extents_of(shape, model)
        self.model, period = in_own_time(model, period)
        self.period = period
        """In the time of that model."""
        self._widths = np.diff(shape.mesh)
        self.times = shape.mesh[:-1, np.newaxis] + np.outer(self._widths, gauss_rule()[0])
        """The Gauss points, with a row for each interval."""
        self.states = shape(self.times)
        rates = self.model.rhs(self.states, period * self.times)
        jacobians = period * self.model.jacobian(self.states, period * self.times)
        if damped and not is_forced(model):
            dual = rates / self._extents**2
            dual /= np.sum(dual * rates, axis=-1, keepdims=True)
            jacobians -= _DAMPING * np.einsum("mgi,mgj->mgij", rates, dual)
        self._matrix = self._collocation(jacobians, multiplier)
        if multiplier == 1 and not damped and not is_forced(model):
            flow = model.rhs(shape.nodes) / self._extents * np.gradient(shape.times)[:, np.newaxis]
            column = -period * self._right_side(rates)
            self._matrix = _bordered(self._matrix, column, flow.ravel() / np.abs(flow).max())
        self._null, self._adjoint = null_vectors(self._matrix)

    def neutral(self) -> Change:
        """The solution for g = 0, about as large as the cycle."""
        return self._change(self._null / np.abs(self._null[: self._shape.nodes.size]).max())

    def pushes(self) -> Array:
        """The g of each parameter, along the last axis."""
        return self.period * self.model.parameter_jacobian(self.states, self.period * self.times)

    def obstruction(self, g: Array) -> float:
        """Zero if there is a solution for this g, given at the Gauss points."""
        side = self._right_side(g)
        return float(self._adjoint[: len(side)] @ side)

    def is_obstructed(self, g: Array) -> bool:
        return bool(abs(self.obstruction(g)) > _NO_PART * np.linalg.norm(self._right_side(g)))

    def response(self, g: Array) -> Change:
        """The solution that is normal to the neutral one, for a g without its obstruction."""
        side = np.zeros(len(self._null) + 1)
        side[: self._shape.nodes.size] = self._right_side(g)
        return self._change(
            _factors(_bordered(self._matrix, self._adjoint, self._null)).solve(side)
        )

    def _change(self, solution: Array) -> Change:
        size = self._shape.nodes.size
        sigma = self.period * float(solution[size]) if len(solution) > size else 0.0
        return Change(sigma, solution[:size].reshape(self._shape.nodes.shape) * self._extents)

    def _right_side(self, g: Array) -> Array:
        scaled = g / self._extents * self._widths[:, np.newaxis, np.newaxis]
        return np.append(scaled, np.zeros(len(self._extents)))

    def _collocation(self, jacobians: Array, multiplier: int) -> Any:
        from scipy.sparse import coo_array

        points, n, size = gauss_rule()[0], len(self._extents), self._shape.nodes.size
        i, j = np.nonzero(jacobians.any(axis=(0, 1)) | np.eye(n, dtype=bool))
        entries = jacobians[:, :, i, j] * self._extents[j] / self._extents[i]
        values = np.einsum("gk,e->gke", lagrange_basis(points, 1), i == j) - np.einsum(
            "m,gk,mge->mgke", self._widths, lagrange_basis(points), entries
        )
        interval, point, node, entry = np.indices(values.shape)
        last = np.arange(size - n, size)
        rows = np.append((DEGREE * interval + point) * n + i[entry], [last, last])
        columns = np.append((DEGREE * interval + node) * n + j[entry], [last, np.arange(n)])
        values = np.append(values, np.repeat([1, -multiplier * _DETUNED], n))
        return coo_array((values, (rows, columns)), shape=(size, size))


def _bordered(matrix: Any, column: Array, row: Array) -> Any:
    from scipy.sparse import bmat

    return bmat([[matrix, column[:, np.newaxis]], [row[np.newaxis], None]])


def _factors(matrix: Any) -> Any:
    from scipy.sparse.linalg import splu

    try:
        # The default order fills in, because of the dense border.
        return splu(matrix.tocsc(), "MMD_AT_PLUS_A")
    except RuntimeError as error:
        raise np.linalg.LinAlgError(str(error)) from None


def null_vectors(matrix: Any) -> tuple[Array, Array]:
    """The right one and the left one, by inverse iteration for the least singular value."""
    factors = _factors(matrix)
    right = left = np.random.default_rng(0).normal(size=matrix.shape[0])
    for _ in range(2):
        left = factors.solve(right, "T")
        left /= np.linalg.norm(left)
        right = factors.solve(left)
        right /= np.linalg.norm(right)
    return right, left
