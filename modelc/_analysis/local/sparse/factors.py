"""Sparse LU factors, in an order of SuperLU's own choice, whatever that of the states."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import bmat, csr_array, identity
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

_LAST_RESORT = 2.0**-20
"""The weight of a full row, such as a border. As an early pivot it would fill all the others."""
_SINGULAR_SHIFT = 2.0**-40
"""As a share of the matrix. It makes a singular one regular, and leaves its null vectors."""
_INVERSE_ITERATIONS = 3


class Factors:
    """Raises LinAlgError if the matrix is singular, or not finite."""

    def __init__(self, matrix: Any) -> None:
        self._matrix = matrix = csr_array(matrix)
        n, counts = matrix.shape[0], np.diff(matrix.indptr)
        if not (counts.all() and np.isfinite(matrix.data).all()):
            raise np.linalg.LinAlgError("the matrix is singular, or not finite")
        sizes = np.maximum.reduceat(np.abs(matrix.data), matrix.indptr[:-1])
        self._weights = 1 / np.where(sizes > 0, sizes, 1)
        self._weights[counts > 2 * n**0.5] *= _LAST_RESORT
        data = matrix.data * np.repeat(self._weights, counts)
        try:
            self._lu = splu(csr_array((data, matrix.indices, matrix.indptr), (n, n)).tocsc())
        except RuntimeError as error:
            raise np.linalg.LinAlgError(str(error)) from None

    def solve(self, rhs: NDArray[Any], transposed: bool = False) -> NDArray[Any]:
        """With one step of refinement, which makes up for pivots that were chosen to save fill."""
        x = self.solve_roughly(rhs, transposed)
        matrix = self._matrix.T if transposed else self._matrix
        solution: NDArray[Any] = x + self.solve_roughly(rhs - matrix @ x, transposed)
        return solution

    def solve_roughly(self, rhs: NDArray[Any], transposed: bool = False) -> NDArray[Any]:
        if rhs.dtype.kind == "c" and self._matrix.dtype.kind != "c":
            real, imaginary = (self.solve_roughly(x, transposed) for x in (rhs.real, rhs.imag))
            return real + 1j * imaginary
        weights = self._weights if rhs.ndim == 1 else self._weights[:, np.newaxis]
        x: NDArray[Any] = (
            self._lu.solve(rhs, "T") * weights if transposed else self._lu.solve(rhs * weights)
        )
        return x

    def sign(self) -> int:
        """That of the determinant of a real matrix."""
        lu = self._lu
        flips = np.count_nonzero(lu.U.diagonal() < 0) + _swaps(lu.perm_r) + _swaps(lu.perm_c)
        return -1 if flips % 2 else 1


def shifted(matrix: Any, value: complex) -> Any:
    return matrix - diagonal(value, matrix.shape[0])


def diagonal(value: complex, size: int) -> Any:
    return value * csr_array(identity(size, format="csr"))


def joined(blocks: list[list[Any]]) -> Any:
    return csr_array(bmat([[csr_array(block) for block in row] for row in blocks]))


def norm(matrix: Any) -> float:
    """The largest sum of a row."""
    return float(abs(matrix).sum(axis=1).max())


def generic_vectors(*shape: int) -> NDArray[np.float64]:
    """The same in every run, and normal to nothing but by chance."""
    return np.random.default_rng(0).standard_normal(shape)


def null_vectors(singular: Any) -> tuple[NDArray[Any], NDArray[Any]]:
    """The left one and the right one, roughly."""
    factors = Factors(shifted(singular, _SINGULAR_SHIFT * (norm(singular) or 1)))
    left, right = generic_vectors(2, singular.shape[0])
    for _ in range(_INVERSE_ITERATIONS):
        left = factors.solve_roughly(left / np.abs(left).max(), transposed=True)
        right = factors.solve_roughly(right / np.abs(right).max())
    return left, right


def invariant_subspace(matrix: Any, values: NDArray[Any], offset: float) -> NDArray[np.float64]:
    """Orthonormal rows, for these eigenvalues among which each has its conjugate. The `offset` from
    them is far less than that of any other."""
    inverses = [Factors(shifted(matrix, value + offset)) for value in values.tolist()]
    block = generic_vectors(matrix.shape[0], len(values))
    for factors in inverses * _INVERSE_ITERATIONS:
        block = np.linalg.qr(factors.solve(block))[0]
    parts = np.vstack([block.real.T, block.imag.T])
    return np.linalg.svd(parts, full_matrices=False)[2][: len(values)]


def _swaps(permutation: NDArray[Any]) -> int:
    n = len(permutation)
    links = csr_array((np.ones(n), permutation, np.arange(n + 1)), (n, n))
    return int(n - connected_components(links, directed=False, return_labels=False))
