"""Changes of a matrix that keep its eigenvalues, and make them easier to find."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import connected_components

from modelc._analysis.local.sparse.factors import Factors
from modelc._compiler.native.function import Array

_MOST_STEPS = 40
_BALANCED = 0.02
"""Once Newton's method changes no entry by more than this share, its next step is negligible."""
_GROUNDING = 1e-13
"""Makes the Hessian regular; a common factor of all units changes nothing."""
_MOST_DOUBLINGS = 8


def split(matrix: Any, most: int) -> tuple[NDArray[np.complex128], NDArray[np.intp], Any]:
    """The eigenvalues are those of the groups of states that all act on each other.

    Gives those of the groups of at most so many, then the states of the others, and their matrix
    without the entries from one group to another.
    """
    matrix = csr_array(matrix, copy=True)
    matrix.eliminate_zeros()
    count, groups = connected_components(matrix, connection="strong")
    sizes = np.bincount(groups)[groups]
    if count == 1 and len(groups) > most:
        return np.empty(0, dtype=complex), np.arange(len(groups)), matrix
    entries = matrix.tocoo()
    inner = groups[entries.row] == groups[entries.col]
    rows, columns, data = entries.row[inner], entries.col[inner], entries.data[inner]
    order, place = np.argsort(groups, kind="stable"), np.empty(len(groups), dtype=np.intp)
    values = [np.empty(0, dtype=complex)]
    for size in np.unique(sizes[sizes <= most]).tolist():
        states, own = order[sizes[order] == size], sizes[rows] == size
        place[states] = np.arange(len(states))
        blocks = np.zeros((len(states), size))
        blocks[place[rows[own]], place[columns[own]] % size] = data[own]
        values.append(np.linalg.eigvals(blocks.reshape(-1, size, size)).ravel())
    (left,) = (sizes > most).nonzero()
    rest = csr_array((data, (rows, columns)), matrix.shape)[left][:, left]
    return np.concatenate(values), left, rest


def balanced(matrix: Any, logarithms: Array) -> tuple[Any, Array]:
    """In the units that make the sum of its squared entries least, and their logarithms.

    That is Osborne's balancing, but by Newton's method from the given units, since his sweeps take
    long to cross a chain. It makes symmetric whatever units can, such as diffusion with a drift.
    """
    entries = matrix.tocoo()
    rows, columns, n = entries.row, entries.col, matrix.shape[0]
    links = rows != columns
    i, j, sizes = rows[links], columns[links], np.log(np.abs(entries.data[links]))
    places = (np.concatenate([i, j, np.arange(n)]), np.concatenate([j, i, np.arange(n)]))
    for _ in range(_MOST_STEPS):
        exponents = 2 * (sizes + logarithms[j] - logarithms[i])
        squares = np.exp(exponents - exponents.max()) + np.finfo(float).tiny ** 0.5
        outgoing, incoming = np.bincount(i, squares, n), np.bincount(j, squares, n)
        if (np.abs(outgoing - incoming) <= _GROUNDING * outgoing).all():
            break
        data = np.concatenate([-squares, -squares, (outgoing + incoming) * (1 + _GROUNDING)])
        step = Factors(coo_array((data, places))).solve_roughly((outgoing - incoming) / 2)
        changes = step[j] - step[i]
        logarithms = logarithms + step * _best_length(squares, changes)
        if np.abs(changes).max() < _BALANCED:
            break
    data = entries.data * np.exp(logarithms[columns] - logarithms[rows])
    return csr_array((data, (rows, columns)), matrix.shape), logarithms


def _best_length(squares: Array, changes: Array) -> float:
    """Far from the least sum, a whole step only divides the largest squares by e."""
    lengths = 2.0 ** np.arange(-_MOST_DOUBLINGS, _MOST_DOUBLINGS)
    if np.abs(changes).max() < 0.1:
        return 1.0
    gains = [squares @ np.expm1(np.minimum(2 * length * changes, 300)) for length in lengths]
    return float(lengths[np.argmin(gains)])
