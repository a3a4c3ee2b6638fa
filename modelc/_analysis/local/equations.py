"""The equations of a defining system as graph nodes. system.py explains them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from modelc._analysis.local.algebra import Matrix
from modelc._compiler.ir.derivatives import multilinear_form
from modelc._compiler.ir.field import Field
from modelc._compiler.ir.graph import Node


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


def unpack(z: Matrix, n: int, free: int, k: int) -> Unknowns:
    a = n + free
    b = a + n * k
    c = b + k * k
    return Unknowns(z[:n], z[n:a], z[a:b].reshape(k, n), z[b:c].reshape(k, k), z[c:])


class Equations(NamedTuple):
    residuals: list[Node]
    unknowns: list[Node]
    givens: list[Node]
    """All parameters, the rows that fix the basis, and the shift of the free parameters."""


def defining_equations(
    field: Field, free: tuple[int, ...], k: int, vanishing: tuple[int, ...], branching: bool
) -> Equations:
    """The last three arguments are those of a `Spectrum`."""
    n, symbol = len(field.states), field.graph.symbol
    variables = [*field.states, *(field.parameters[j] for j in free)]
    count = n * k + k * k + (n if branching else 0)
    unknowns = [*variables, *(symbol("z", j) for j in range(count))]
    givens = [symbol("g", j) for j in range(n * k + len(free))]
    u = unpack(np.array(unknowns, dtype=object), n, len(free), k)
    duals, shift = [givens[n * j : n * (j + 1)] for j in range(k)], givens[n * k :]
    residuals = list(field.rhs)
    for vector, column in zip(u.basis, u.block.T, strict=True):
        image = multilinear_form(field.rhs, field.states, [vector.tolist()])
        residuals += [image[i] - _dot(column.tolist(), u.basis[:, i].tolist()) for i in range(n)]
    for i, vector in enumerate(u.basis):
        residuals += [_dot(vector.tolist(), dual) - int(i == j) for j, dual in enumerate(duals)]
    coefficients = characteristic(u.block)
    residuals += [coefficients[j] for j in vanishing]
    if branching:
        residuals += multilinear_form(field.rhs, variables, [[*u.drift, *shift]])
        residuals.append(_dot(u.drift.tolist(), duals[0]))
    return Equations(residuals, unknowns, [*field.parameters, *givens])


def characteristic(block: Matrix) -> list[Any]:
    """The coefficients of lambda^(size - j) in det(lambda - block), by the recurrence of Faddeev
    and LeVerrier."""
    coefficients: list[Any] = [1]
    product = block
    for j in range(1, len(block) + 1):
        if j > 1:
            product = block @ product + block * coefficients[-1]
        coefficients.append(-sum(product.diagonal()) / j)
    return coefficients


def _dot(first: Sequence[Node], second: Sequence[Node]) -> Node:
    """Summed in halves, since each partial sum of a chain would carry its whole gradient."""
    if len(first) == 1:
        return first[0] * second[0]
    half = len(first) // 2
    return _dot(first[:half], second[:half]) + _dot(first[half:], second[half:])
