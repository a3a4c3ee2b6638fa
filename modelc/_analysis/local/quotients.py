"""The eigenvalues of Jacobians on the quotients by their critical subspaces."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from modelc._compiler.ir.numbers import multiprecision
from modelc._compiler.native.function import Array

_SWAMPED = 1e-11
_REFINED_DIGITS = 80
_MOST_REFINED = 12
_LEAST_SQUARE = 1e-280


def eigenvalues_across(jacobians: Array, bases: Array, sizes: Array) -> NDArray[np.complex128]:
    """A row for each Jacobian, given the rows that span its subspace."""
    count, k, n = bases.shape
    if k == n:
        return np.empty((count, 0), dtype=complex)
    matrices = jacobians * (sizes / sizes[:, np.newaxis])
    if k:
        across = np.linalg.svd(np.where(np.isfinite(bases), bases, 0) / sizes)[2][:, k:]
        matrices = across @ matrices @ across.transpose(0, 2, 1)
    spectra = stacked_eigenvalues(matrices)
    if 1 < n - k <= _MOST_REFINED:
        # In doubles an eigenvalue errs by a share of the largest, which may swamp a slow rate.
        moduli = np.abs(spectra)
        for row in (moduli.min(axis=1) < _SWAMPED * moduli.max(axis=1)).nonzero()[0]:
            spectra[row] = _refined(matrices[row], moduli[row].max())
    return spectra


def stacked_eigenvalues(matrices: Array) -> NDArray[np.complex128]:
    """The first matrix must be finite. Another that is not has NaN for its eigenvalues."""
    if matrices.shape[1] == 1 and abs(matrices[0, 0, 0]) < np.inf:
        return matrices[:, 0].astype(complex)
    if matrices.shape[1] == 2:
        pairs = [_pair(*entries) for entries in matrices.reshape(-1, 4).tolist()]
        if None not in pairs:
            return np.array(pairs, dtype=complex)
    try:
        return np.linalg.eigvals(matrices).astype(complex)
    except np.linalg.LinAlgError:
        usable = [0, *(k for k in range(1, len(matrices)) if np.isfinite(matrices[k]).all())]
        spectra = np.full(matrices.shape[:2], np.nan, dtype=complex)
        spectra[usable] = np.linalg.eigvals(matrices[usable])
        return spectra


def _pair(a: float, b: float, c: float, d: float) -> tuple[complex, complex] | None:
    """Those of a planar matrix, at a tenth of the cost of a call to LAPACK. None if the squares
    leave the range of doubles."""
    half = (a - d) / 2
    if not _LEAST_SQUARE < half * half + abs(b * c) < math.inf:
        return None
    discriminant = half * half + b * c
    if discriminant < 0:
        value = complex((a + d) / 2, math.sqrt(-discriminant))
        return value, value.conjugate()
    shift = half + math.copysign(math.sqrt(discriminant), half)
    # Each is a correction to its own diagonal entry, so a slow rate keeps its digits.
    return a + b * c / shift, d - b * c / shift


def _refined(matrix: Array, largest: float) -> NDArray[np.complex128]:
    context = multiprecision(_REFINED_DIGITS).library
    found = context.eig(context.matrix(matrix.tolist()), left=False, right=False)
    values = np.array([complex(value) for value in found])
    values[np.abs(values) < 10.0 ** (20 - _REFINED_DIGITS) * largest] = 0
    values.imag[np.abs(values.imag) < 2.0**-52 * np.abs(values)] = 0
    return values
