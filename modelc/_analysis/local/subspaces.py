"""Guesses at the critical subspace of a matrix, best first."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from modelc._analysis.local.algebra import LARGE
from modelc._analysis.local.system import OPPOSITE_PAIR, ZERO_AND_PAIR, Spectrum
from modelc._compiler.native.function import Array

_GUESSES = 3
_OFFSET = 1e-3
"""Of inverse iteration, as a share of the distance to the other eigenvalues."""


def critical_subspaces(jacobian: Any, sizes: Array, spectrum: Spectrum) -> Iterator[Array]:
    """Orthonormal rows that span invariant subspaces with eigenvalues near the condition, in
    states that are divided by their sizes."""
    if not spectrum.size or (spectrum.size == len(sizes) and not spectrum.branching):
        yield np.eye(spectrum.size, len(sizes))
        return
    matrix = jacobian * sizes * (1 / sizes[:, np.newaxis])
    for rows in (_subspaces if len(sizes) <= LARGE else _sparse_subspaces)(matrix, spectrum):
        if spectrum.branching and spectrum.size > 1:
            # The drift is free along the null vector, and is made normal to the first row.
            yield np.linalg.svd(rows @ matrix @ rows.T)[2][::-1] @ rows
        else:
            yield rows


def _subspaces(matrix: Array, spectrum: Spectrum) -> Iterator[Array]:
    if spectrum.size == len(matrix):
        yield np.eye(len(matrix))
        return
    if spectrum.size == 1:
        # A singular vector exists even where the smallest eigenvalues are a complex pair.
        yield np.linalg.svd(matrix)[2][-1:]
    from scipy.linalg import schur
    from scipy.linalg.lapack import dtrsen

    form, vectors = schur(matrix)
    values = np.diag(form).astype(complex)
    conjugates = [(int(i), int(i) + 1) for i in np.flatnonzero(np.diag(form, -1))]
    for i, j in conjugates:
        values[[i, j]] = np.linalg.eigvals(form[i : j + 1, i : j + 1])
    for group in _groups(values, conjugates, spectrum)[:_GUESSES]:
        chosen = np.isin(np.arange(len(matrix)), group)
        yield dtrsen(chosen, form, vectors, job="N")[1][:, : spectrum.size].T


def _sparse_subspaces(matrix: Any, spectrum: Spectrum) -> Iterator[Array]:
    from modelc._analysis.local.sparse.factors import invariant_subspace
    from modelc._analysis.local.sparse.spectrum import Search

    found, _, noise = Search(np.ones(matrix.shape[0]))(matrix, leading=True)
    upper = found[found.imag > 0]
    values = np.concatenate([upper, upper.conj(), found[found.imag == 0]])
    conjugates = [(k, k + len(upper)) for k in range(len(upper))]
    for group in _groups(values, conjugates, spectrum)[:_GUESSES]:
        own, others = values[list(group)], np.delete(values, group)
        gap = np.abs(others[:, np.newaxis] - own).min() if len(others) else np.abs(own).max()
        yield invariant_subspace(matrix, own, _OFFSET * gap + noise)


def _groups(
    values: NDArray[np.complex128], conjugates: list[tuple[int, int]], spectrum: Spectrum
) -> list[tuple[int, ...]]:
    """Places among the eigenvalues."""
    reals = sorted(map(int, np.flatnonzero(values.imag == 0)), key=lambda i: abs(values[i]))[:4]
    if spectrum.size == 1:
        return [(i,) for i in reals[:2]]
    pairs = [*conjugates, *combinations(reals, 2)]
    if len(spectrum.vanishing) == spectrum.size:
        return sorted(pairs, key=lambda pair: np.abs(values[list(pair)]).sum())

    def damping(pair: tuple[int, int]) -> float:
        first, second = values[list(pair)]
        return float(abs(first + second) / (abs(first) + abs(second) or 1) + (first.imag == 0))

    pairs = sorted(pairs, key=damping)[:4]
    if spectrum == OPPOSITE_PAIR:
        return list(pairs)
    if spectrum == ZERO_AND_PAIR:
        return [(i, *pair) for i in reals[:2] for pair in pairs[:2] if i not in pair]
    return [(*a, *b) for a, b in combinations(pairs, 2) if set(a).isdisjoint(b)]
