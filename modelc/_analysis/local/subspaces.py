"""Guesses at the critical subspace of a matrix, best first."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations, islice

import numpy as np

from modelc._analysis.local.system import OPPOSITE_PAIR, ZERO_AND_PAIR, Spectrum
from modelc._compiler.native.function import Array

_GUESSES = 3


def critical_subspaces(matrix: Array, spectrum: Spectrum) -> Iterator[Array]:
    """Orthonormal rows that span invariant subspaces with eigenvalues near the condition."""
    for rows in _subspaces(matrix, spectrum):
        if spectrum.branching and spectrum.size > 1:
            # The drift is free along the null vector, and is made normal to the first row.
            yield np.linalg.svd(rows @ matrix @ rows.T)[2][::-1] @ rows
        else:
            yield rows


def _subspaces(matrix: Array, spectrum: Spectrum) -> Iterator[Array]:
    if spectrum.size in (0, len(matrix)):
        yield np.eye(len(matrix))[: spectrum.size]
        return
    if spectrum.size == 1:
        # A singular vector exists even where the smallest eigenvalues are a complex pair.
        yield np.linalg.svd(matrix)[2][-1:]
    from scipy.linalg import schur
    from scipy.linalg.lapack import dtrsen

    form, vectors = schur(matrix)
    for group in islice(_groups(form, spectrum), _GUESSES):
        chosen = np.isin(np.arange(len(matrix)), group)
        yield dtrsen(chosen, form, vectors, job="N")[1][:, : spectrum.size].T


def _groups(form: Array, spectrum: Spectrum) -> list[tuple[int, ...]]:
    """Places on the diagonal of a real Schur form."""
    values = np.diag(form).astype(complex)
    conjugates = [(int(i), int(i) + 1) for i in np.flatnonzero(np.diag(form, -1))]
    for i, j in conjugates:
        values[[i, j]] = np.linalg.eigvals(form[i : j + 1, i : j + 1])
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
