"""Polynomials in one variable over exact numbers, as lists with the constant term first."""

from __future__ import annotations

from typing import Any

import numpy as np

from modelc._analysis.local.algebra import Matrix


def characteristic(matrix: Matrix) -> list[Any]:
    """det(s - matrix) by Faddeev and LeVerrier's recurrence, which divides by integers only."""
    size = len(matrix)
    coefficients, product = [matrix[0, 0] * 0 + 1], matrix.copy()
    for k in range(1, size + 1):
        coefficients.append(-product.trace() / k)
        if k < size:
            product[np.diag_indices(size)] += coefficients[-1]
            product = matrix @ product
    return coefficients[::-1]


def trimmed(polynomial: list[Any]) -> list[Any]:
    length = max((k for k, value in enumerate(polynomial, 1) if value), default=0)
    return polynomial[:length]


def divide(dividend: list[Any], divisor: list[Any]) -> tuple[list[Any], list[Any]]:
    """The quotient and the remainder."""
    rest, quotient = list(dividend), list[Any]()
    inverse = 1 / divisor[-1]
    while len(rest) >= len(divisor):
        quotient.insert(0, rest.pop() * inverse)
        for k, value in enumerate(divisor[:-1], len(rest) - len(divisor) + 1):
            rest[k] -= quotient[0] * value
    return quotient, trimmed(rest)


def common_factor(first: list[Any], second: list[Any]) -> list[Any]:
    """A greatest common divisor. It is empty if both are zero."""
    first, second = trimmed(first), trimmed(second)
    while len(second) > 1:
        first, second = second, divide(first, second)[1]
    return second or first


def without_repeated_roots(polynomial: list[Any]) -> list[Any]:
    slope = [value * k for k, value in enumerate(polynomial)][1:]
    repeated = common_factor(polynomial, slope)
    return divide(polynomial, repeated)[0] if len(repeated) > 1 else polynomial
