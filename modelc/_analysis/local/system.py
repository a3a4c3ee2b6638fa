"""The defining system of a special point.

The critical eigenvalues are those of the small matrix M in A V = V M, and each kind of point makes
some coefficients of its characteristic polynomial vanish. Unlike eigenvectors, V and M stay smooth
where eigenvalues collide, so a Hopf point next to a Bogdanov-Takens point is no special case.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from modelc._analysis.local.algebra import DOUBLE, Algebra, Matrix
from modelc._analysis.local.expansion import Expansion
from modelc._analysis.local.linearisation import linearise
from modelc._analysis.local.rounding import field_vanishes, is_within_rounding
from modelc._compiler.native.function import Array
from modelc._model import Model


class Spectrum(NamedTuple):
    """A condition on the eigenvalues of an equilibrium."""

    size: int
    """That of M."""
    vanishing: tuple[int, ...]
    """The j for which the coefficient of lambda^(size - j) is zero."""
    branching: bool = False
    """Whether the derivative by the free parameters, along `SHIFT`, lies in the range of A too."""


SHIFT = (1, 0.6180339887)
"""A direction in two scaled parameters that is along no curve of branch points but by chance.
equilibrium.h takes the same."""


ANY = Spectrum(0, ())
ZERO = Spectrum(1, (1,))
BRANCHING = Spectrum(1, (1,), branching=True)
OPPOSITE_PAIR = Spectrum(2, (1,))
TWO_ZEROS = Spectrum(2, (1, 2))
BRANCHING_TWO_ZEROS = Spectrum(2, (1, 2), branching=True)
ZERO_AND_PAIR = Spectrum(3, (1, 3))
TWO_PAIRS = Spectrum(4, (1, 3))


class Unknowns(NamedTuple):
    state: Matrix
    values: Matrix
    """Of the free parameters."""
    basis: Matrix
    """V, transposed."""
    block: Matrix
    """M."""
    drift: Matrix
    """At a branch point, the u with A u + f_mu = 0; else empty."""


class DefiningSystem:
    """Equations in a flat vector z of Unknowns, with the scales that make them all of size one."""

    def __init__(
        self,
        model: Model,
        spectrum: Spectrum,
        free: tuple[int, ...],
        point: Array,
        sizes: Array,
        subspace: Array,
    ) -> None:
        """`point` holds the states and free parameters. The rows of `subspace` are orthonormal,
        and span a guess at the critical subspace in states divided by their `sizes`."""
        self.model, self.spectrum, self.free = model, spectrum, free
        self.n = n = len(model.states)
        self.sizes = sizes
        self._dual = subspace / sizes[:n]
        basis = subspace * sizes[:n]
        drift = np.zeros(n if spectrum.branching else 0)
        if spectrum.branching:
            self._shift = sizes[n:] / sizes[n] * SHIFT[: len(free)]
        jacobian = self._linearise(Unknowns(point[:n], point[n:], basis, drift, drift))[1][:, :n]
        block = self._dual @ jacobian @ basis.T
        self.start = np.concatenate([point, basis.ravel(), block.ravel(), drift])
        self.columns, self.rows = self._scales()

    def unpack(self, z: Matrix) -> Unknowns:
        n, k = self.n, self.spectrum.size
        a = n + len(self.free)
        b = a + n * k
        c = b + k * k
        return Unknowns(z[:n], z[n:a], z[a:b].reshape(k, n), z[b:c].reshape(k, k), z[c:])

    def expansion(self, z: Matrix, algebra: Algebra) -> Expansion:
        state, values, *_ = self.unpack(z)
        parameters = [algebra.constant(constant) for constant in self.model._constants.values()]
        for j, value in zip(self.free, values.tolist(), strict=True):
            parameters[j] = value
        return Expansion(self.model, state.tolist(), parameters, self.free, algebra)

    def residual(self, z: Matrix, algebra: Algebra = DOUBLE) -> Matrix:
        """The equations divided by their scales."""
        u = self.unpack(z)
        if algebra is DOUBLE:
            field, derivatives, _ = self._linearise(u)
        else:
            expansion = self.expansion(z, algebra)
            field, derivatives = expansion.field, expansion.derivatives
        jacobian = derivatives[:, : self.n]
        coefficients = characteristic(u.block)[0]
        equations = [
            field,
            (u.basis @ jacobian.T - u.block.T @ u.basis).ravel(),
            (u.basis @ self._dual.T - np.eye(len(u.block))).ravel(),
            [coefficients[j] for j in self.spectrum.vanishing],
        ]
        if self.spectrum.branching:
            push = derivatives[:, self.n :] @ self._shift
            equations += [jacobian @ u.drift + push, self._dual[:1] @ u.drift]
        scaled: Matrix = np.concatenate(equations) / self.rows
        return scaled

    def is_equilibrium(self, z: Matrix) -> bool:
        """Whether the field vanishes by its own terms, whatever the scales of this system."""
        u, parameters = self.unpack(z.astype(float)), self.model._values.copy()
        parameters[list(self.free)] = u.values
        field, jacobian, _ = linearise(self.model, u.state, parameters, (), np.empty((0, self.n)))
        if is_within_rounding(field, jacobian, u.state):
            return True
        return field_vanishes(self.model, u.state, parameters)

    def matrix(self, z: Matrix) -> Array:
        """The derivative of `residual` by the scaled unknowns, always in double precision."""
        return self._unscaled_matrix(z.astype(float)) * self.columns / self.rows[:, np.newaxis]

    def _linearise(self, u: Unknowns) -> tuple[Array, Array, Array]:
        parameters = self.model._values.copy()
        parameters[list(self.free)] = u.values
        directions = np.zeros((len(u.basis) + self.spectrum.branching, self.n + len(self.free)))
        directions[: len(u.basis), : self.n] = u.basis
        if self.spectrum.branching:
            directions[-1] = [*u.drift, *self._shift]
        return linearise(self.model, u.state, parameters, self.free, directions)

    def _unscaled_matrix(self, z: Array) -> Array:
        u, n, k = self.unpack(z), self.n, self.spectrum.size
        _, derivatives, curvatures = self._linearise(u)
        jacobian, a = derivatives[:, :n], derivatives.shape[1]
        b, c = a + n * k, a + n * k + k * k
        conditions = n + n * k + k * k
        rows = conditions + len(self.spectrum.vanishing)
        further = n + 1 if self.spectrum.branching else 0
        matrix = np.zeros((rows + further, len(z)))
        matrix[:n, :a] = derivatives
        for j in range(k):
            own = slice(n + n * j, 2 * n + n * j)
            matrix[own, :a] = curvatures[j]
            for i in range(k):
                columns = slice(a + n * i, a + n * (i + 1))
                matrix[own, columns] = (i == j) * jacobian - u.block[i, j] * np.eye(n)
                matrix[own, b + i * k + j] = -u.basis[i]
                matrix[n + n * k + i * k + j, columns] = self._dual[j]
        gradients = characteristic(u.block)[1]
        for row, j in enumerate(self.spectrum.vanishing, conditions):
            matrix[row, b:c] = gradients[j].ravel()
        if self.spectrum.branching:
            matrix[rows:-1, :a], matrix[rows:-1, c:] = curvatures[-1], jacobian
            matrix[-1, c:] = self._dual[0]
        return matrix

    def _scales(self) -> tuple[Array, Array]:
        n, k, sizes = self.n, self.spectrum.size, self.sizes
        u = self.unpack(self.start)
        _, derivatives, curvatures = self._linearise(u)
        terms = np.abs(np.nan_to_num([derivatives, *curvatures[:k]], posinf=0, neginf=0)) * sizes
        speeds = terms.max(axis=(0, 2))
        speeds = np.where(speeds > 0, speeds, speeds.max() or 1.0)
        rate = max((speeds / sizes[:n]).min(), np.abs(np.nan_to_num(u.block)).max(initial=0))
        columns = [sizes, np.tile(sizes[:n], k), np.full(k * k, rate)]
        rows: list[Any] = [
            np.tile(speeds, k + 1),
            np.ones(k * k),
            [rate**j for j in self.spectrum.vanishing],
        ]
        if self.spectrum.branching:
            columns.append(sizes[:n] / sizes[n])
            rows += [speeds / sizes[n], [1 / sizes[n]]]
        return np.concatenate(columns), np.concatenate(rows)


def characteristic(block: Matrix) -> tuple[list[Any], list[Matrix]]:
    """The coefficients of lambda^(size - j) in det(lambda - block), and their gradients.

    This is the recurrence of Faddeev and LeVerrier.
    """
    identity = np.eye(len(block))
    coefficients, gradients, adjugate = [1.0], [0 * identity], identity
    for j in range(1, len(block) + 1):
        product = block @ adjugate
        coefficients.append(-np.trace(product) / j)
        gradients.append(-adjugate.T)
        adjugate = product + identity * coefficients[-1]
    return coefficients, gradients
