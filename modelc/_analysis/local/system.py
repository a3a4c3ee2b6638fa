"""The defining system of a special point.

The critical eigenvalues are those of the small matrix M in A V = V M, and each kind of point makes
some coefficients of its characteristic polynomial vanish. Unlike eigenvectors, V and M stay smooth
where eigenvalues collide, so a Hopf point next to a Bogdanov-Takens point is no special case.
"""

from __future__ import annotations

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from modelc._analysis.local.algebra import DOUBLE, LARGE, Algebra, Blurred, Matrix, blurred_copies
from modelc._analysis.local.entries import record_entries
from modelc._analysis.local.equations import Equations, Unknowns, defining_equations, unpack
from modelc._analysis.local.expansion import Expansion
from modelc._analysis.local.inverses import Linear
from modelc._analysis.local.rounding import SLACK, field_vanishes
from modelc._common.forks import cached_property
from modelc._compiler.ir.field import Field
from modelc._compiler.ir.numbers import evaluate
from modelc._compiler.native.function import Array
from modelc._model import Model

_NO_RANK = 1e-7
_REMEMBERED = 2
"""Points whose numbers a system keeps: Newton's method ends on the one before its last trial."""


class Spectrum(NamedTuple):
    """A condition on the eigenvalues of an equilibrium."""

    size: int
    """That of M."""
    vanishing: tuple[int, ...]
    """The j for which the coefficient of lambda^(size - j) is zero."""
    branching: bool = False
    """Whether the derivative by the free parameters, along `SHIFT`, lies in the range of A too."""

    @property
    def zeros(self) -> int:
        """How many of the critical eigenvalues are zero."""
        return self.size if len(self.vanishing) == self.size else self.size % 2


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


class _Pattern:
    """The tape of one kind of system, and where its derivatives belong."""

    def __init__(self, field: Field, free: tuple[int, ...], spectrum: Spectrum) -> None:
        residuals, unknowns, givens = defining_equations(field, free, *spectrum)
        self.tape, self.rows, self.columns = record_entries(residuals, unknowns, unknowns, givens)
        self.shape = (len(residuals), len(unknowns))
        n, k = len(field.states), spectrum.size
        self.jacobian = self._block(n, n)
        self.derivatives = self._block(n, n + len(free))
        self.linear = Linear
        if n > LARGE:
            from modelc._analysis.local.sparse_inverses import SparseLinear

            self.linear = SparseLinear
        self.terms = self._block(n * (k + 1), n + len(free))
        """The derivatives of f and of A V, by the states and the free parameters."""

    def _block(self, height: int, width: int) -> tuple[NDArray[np.intp], ...]:
        """The places among the tape's outputs, the rows and the columns."""
        (inside,) = ((self.rows < height) & (self.columns < width)).nonzero()
        return self.shape[0] + inside, self.rows[inside], self.columns[inside]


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
        self.model, self.spectrum, self.free, self.sizes = model, spectrum, free, sizes
        self.n, k = len(model.states), spectrum.size
        n, self._pattern = self.n, model._kernels.get(_Pattern, free, spectrum)
        dual, shift = subspace / sizes[:n], np.zeros(len(free))
        if spectrum.branching:
            shift = sizes[n:] / sizes[n] * SHIFT[: len(free)]
        self._givens = np.concatenate([model._values, dual.ravel(), shift])
        self.start = np.zeros(self._pattern.shape[1])
        self.start[: len(point)] = point
        unknowns = self.unpack(self.start)
        unknowns.basis[:] = subspace * sizes[:n]
        found = self._pattern.tape(self.start, self._givens)[0]
        unknowns.block[:] = dual @ found[n : n + n * k].reshape(k, n).T  # A V, while M is zero
        self.columns, self.rows = self._scales(found, unknowns.block)
        self._factors = self.columns[self._pattern.columns] / self.rows[self._pattern.rows]
        self._remembered: dict[bytes, tuple[Array, Linear]] = {}
        if spectrum.branching and n <= LARGE:
            unknowns.drift[:] = self._best_drift()

    @cached_property
    def sizes_and_parameters(self) -> Array:
        return np.concatenate([self.sizes[: self.n], self.model._values])

    def unpack(self, z: Matrix) -> Unknowns:
        return unpack(z, self.n, len(self.free), self.spectrum.size)

    def expansion(self, z: Matrix, algebra: Algebra) -> Expansion:
        state, values, *_ = self.unpack(z)
        parameters = [algebra.constant(constant) for constant in self.model._constants.values()]
        for j, value in zip(self.free, values.tolist(), strict=True):
            parameters[j] = value
        linearise = None
        if self.n > LARGE and algebra.dtype is None:
            linearise = partial(self._sparse_linearisation, z, algebra.seed)
        return Expansion(self.model, state.tolist(), parameters, self.free, algebra, linearise)

    def residual(self, z: Matrix, algebra: Algebra = DOUBLE) -> Matrix:
        """The equations divided by their scales."""
        if algebra is DOUBLE:
            return self._evaluated(z)[0][: len(self.rows)] / self.rows
        residuals, unknowns, givens = self.model._kernels.get(_equations, self.free, self.spectrum)
        parameters = [algebra.constant(constant) for constant in self.model._constants.values()]
        known = dict(zip(givens, [*parameters, *self._givens[len(parameters) :]], strict=True))
        values = evaluate(residuals, known | dict(zip(unknowns, z, strict=True)), algebra)
        scaled: Matrix = algebra.array([values[node] for node in residuals]) / self.rows
        return scaled

    def blurred_residuals(self, z: Matrix, algebra: Algebra, count: int) -> Matrix:
        """A row for each of the first seeds, which blurs the unknowns too."""
        places = blurred_copies(z, algebra.epsilon, count)
        if algebra is DOUBLE:
            found = self._pattern.tape(places, self._givens, seed=0)[0]
            return found[:, : len(self.rows)] / self.rows
        rows = [self.residual(place, Blurred(algebra, seed)) for seed, place in enumerate(places)]
        return algebra.array(rows)

    def jacobians(self, places: Matrix, algebra: Algebra, seed: int) -> Any:
        """Of the field, in doubles: at the first place as it is, and at the others blurred."""
        if algebra is not DOUBLE or self.n > LARGE:
            algebras = [algebra, *(Blurred(algebra, seed + k) for k in range(len(places) - 1))]
            found = [each.jacobian.astype(float) for each in map(self.expansion, places, algebras)]
            return found if self.n > LARGE else np.array(found)
        outputs, rows, columns = self._pattern.jacobian
        entries = self._pattern.tape(places, self._givens, seed, plain=1)[0]
        jacobians = np.zeros((len(places), self.n, self.n))
        jacobians[:, rows, columns] = entries[:, outputs]
        return jacobians

    def is_equilibrium(self, z: Matrix) -> bool:
        """Whether the field vanishes by its own terms, whatever the scales of this system."""
        z, n, (outputs, rows, columns) = z.astype(float), self.n, self._pattern.jacobian
        found = self._evaluated(z)[0]
        # Most roots pass by the rounding of each state alone.
        allowed = SLACK * np.bincount(rows, np.abs(found[outputs] * z[columns]), n)
        if ((np.abs(found[:n]) <= allowed) & (allowed < np.inf)).all():
            return True
        parameters = self.model._values.copy()
        parameters[list(self.free)] = z[n : len(self.sizes)]
        return field_vanishes(self.model, z[:n], parameters)

    def at(self, z: Matrix) -> Linear:
        """The derivative of `residual` by the scaled unknowns, always in double precision."""
        return self._evaluated(z.astype(float, copy=False))[1]

    def _evaluated(self, z: Array) -> tuple[Array, Linear]:
        key, pattern, remembered = z.tobytes(), self._pattern, self._remembered
        if (found := remembered.pop(key, None)) is None:
            outputs = pattern.tape(z, self._givens)[0]
            entries = outputs[len(self.rows) :] * self._factors
            found = outputs, pattern.linear(entries, pattern.rows, pattern.columns, pattern.shape)
            if len(remembered) == _REMEMBERED:
                del remembered[next(iter(remembered))]
        remembered[key] = found
        return found

    def _best_drift(self) -> Array:
        """At the start. Where the system is singular, Newton's method would else move the point to
        make up for it."""
        pattern, first = self._pattern, len(self.start) - self.n
        outputs = self._evaluated(self.start)[0]
        own = pattern.columns >= first
        matrix = np.zeros((len(self.rows), self.n))
        entries = outputs[len(self.rows) :] * self._factors
        matrix[pattern.rows[own], pattern.columns[own] - first] = entries[own]
        if not np.isfinite(outputs).all():
            return np.zeros(self.n)
        scaled = np.linalg.lstsq(matrix, -self.residual(self.start), rcond=_NO_RANK)[0]
        drift: Array = scaled * self.columns[first:]
        return drift

    def _sparse_linearisation(self, z: Array, seed: int | None) -> tuple[Array, Any]:
        from scipy.sparse import csr_array

        found = self._pattern.tape(z, self._givens, seed)[0]
        outputs, rows, columns = self._pattern.derivatives
        shape = (self.n, len(self.sizes))
        return found[: self.n], csr_array((found[outputs], (rows, columns)), shape)

    def _scales(self, found: Array, block: Array) -> tuple[Array, Array]:
        n, k, sizes = self.n, self.spectrum.size, self.sizes
        outputs, rows, columns = self._pattern.terms
        terms, speeds = np.abs(found[outputs]) * sizes[columns], np.zeros(n)
        np.maximum.at(speeds, rows % n, np.where(terms < np.inf, terms, 0))
        if not speeds.all():
            speeds[speeds == 0] = speeds.max() or 1.0
        rates = [abs(entry) for entry in block.ravel().tolist() if abs(entry) < np.inf]
        rate = max([(speeds / sizes[:n]).min(), *rates])
        by_column = [sizes, *[sizes[:n]] * k, np.full(k * k, rate)]
        conditions = [1.0] * (k * k) + [rate**j for j in self.spectrum.vanishing]
        by_row = [*[speeds] * (k + 1), np.array(conditions)]
        if self.spectrum.branching:
            by_column.append(sizes[:n] / sizes[n])
            by_row += [speeds / sizes[n], 1 / sizes[n : n + 1]]
        return np.concatenate(by_column), np.concatenate(by_row)


def _equations(field: Field, free: tuple[int, ...], spectrum: Spectrum) -> Equations:
    return defining_equations(field, free, *spectrum)
