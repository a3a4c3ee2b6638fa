"""The critical eigenspaces of the bifurcations."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from modelc._analysis.local.algebra import Algebra, Matrix


class Critical(NamedTuple):
    """Coordinates w on the critical eigenspace: x = right @ w, and left @ right is the identity."""

    right: Matrix
    left: Matrix
    turns: Matrix
    """Row j holds whole numbers; the eigenvalue of w_j is their product with `rates`."""
    rates: Sequence[Any] = ()
    """i*omega for each pair of imaginary eigenvalues."""
    nilpotent: bool = False
    """Whether w_0' = w_1."""


def semisimple(
    jacobian: Matrix, algebra: Algebra, zero: bool, rates: Sequence[Any] = ()
) -> Critical:
    """A zero eigenvalue if `zero`, then the pair +-rate for each rate."""
    right, left, turns = [], [], []
    unit = np.eye(len(rates), dtype=int)
    if zero:
        q, p = _eigenvectors(jacobian, algebra)
        right, left, turns = [q], [p], [np.zeros(len(rates), dtype=int)]
    for turn, rate in zip(unit, rates, strict=True):
        q, p = _eigenvectors(shifted(jacobian, rate, algebra), algebra)
        right += [q, algebra.conjugate(q)]
        left += [p, algebra.conjugate(p)]
        turns += [turn, -turn]
    return Critical(algebra.array(right).T, algebra.array(left), np.array(turns), rates)


def jordan_block(jacobian: Matrix, algebra: Algebra) -> Critical:
    """A q0 = 0 and A q1 = q0, with q0 normalized and q1 orthogonal to it."""
    row, column = algebra.border_vectors(jacobian)
    q0, q1 = _chain(jacobian, row, column, algebra, 2)
    p1, p0 = _chain(jacobian.T, column, row, algebra, 2)
    q1 = q1 - q0 * ((q0 @ q1) / (q0 @ q0))
    unit = algebra.normalized(q0)
    right = algebra.array([unit, q1 * ((column @ unit) / (column @ q0))]).T
    left = algebra.array([p0, p1])
    left = algebra.solver(left @ right)(left)
    return Critical(right, left, np.zeros((2, 0), dtype=int), nilpotent=True)


def bordered(matrix: Matrix, columns: Matrix, rows: Matrix, algebra: Algebra) -> Any:
    corner = algebra.identity(len(rows)) * algebra.rational(0)
    if isinstance(matrix, np.ndarray):
        return np.block([[matrix, columns], [rows, corner]])
    from modelc._analysis.local.sparse import factors

    return factors.joined([[matrix, columns], [rows, corner]])


def shifted(matrix: Matrix, value: Any, algebra: Algebra) -> Any:
    if isinstance(matrix, np.ndarray):
        return matrix - algebra.identity(len(matrix)) * value
    from modelc._analysis.local.sparse import factors

    return factors.shifted(matrix, value)


def _eigenvectors(singular: Matrix, algebra: Algebra) -> tuple[Matrix, Matrix]:
    row, column = algebra.border_vectors(singular)
    q = algebra.normalized(_chain(singular, row, column, algebra, 1)[0])
    p = _chain(singular.T, column, row, algebra, 1)[0]
    return q, p / (p @ q)


def _chain(
    singular: Matrix, row: Matrix, column: Matrix, algebra: Algebra, length: int
) -> list[Matrix]:
    """A null vector, then vectors that the matrix maps each to the one before."""
    zero, one = algebra.rational(0), algebra.rational(1)
    solve = algebra.solver(bordered(singular, row[:, np.newaxis], column[np.newaxis], algebra))
    chain = [solve(algebra.array([*[zero] * len(row), one]))[:-1]]
    while len(chain) < length:
        chain.append(solve(algebra.array([*chain[-1], zero]))[:-1])
    return chain
