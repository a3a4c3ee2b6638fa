"""Proofs, from the characteristic polynomial, that the eigenvalues are those of a bifurcation."""

from __future__ import annotations

from typing import Any

import sympy

from modelc._analysis.exact.algebra import Exact
from modelc._analysis.exact.polynomials import characteristic, common_factor
from modelc._analysis.exact.tower import Number
from modelc._analysis.local.algebra import Matrix
from modelc._common.errors import ConvergenceError


def require_zero(number: Number, name: str, kind: str) -> None:
    if not number.is_zero():
        value = number.expression()
        size = f" = {value.evalf(6)}" if value.is_number and not value.is_Integer else ""
        raise ConvergenceError(f"this is no {kind}: {name} is {value}{size}, not 0")


def zero_eigenvalues(jacobian: Matrix, count: int, kind: str, algebra: Exact) -> list[Any]:
    """Checks that `count` zeros are all the critical eigenvalues; returns what that assumes."""
    size = len(jacobian)
    if size < count:
        raise ConvergenceError(f"a model with one state has no {kind}")
    polynomial = characteristic(jacobian)
    require_zero(polynomial[0] * (-1) ** size, "the determinant of the Jacobian", kind)
    if count == 2:
        name = "the trace" if size == 2 else f"the sum of the principal minors of order {size - 1}"
        require_zero(polynomial[1] * (-1) ** (size - 1), f"{name} of the Jacobian", kind)
    if polynomial[count].is_zero():
        times = ("once", "twice")[count - 1]
        raise ConvergenceError(f"this is no {kind}: 0 is an eigenvalue more than {times}")
    product = _opposite_pair(polynomial[count:])
    sign = -1 if product is None else algebra.field.sign(product)
    if product is None or sign == -1:
        return []
    if sign == 1:
        omega = sympy.sqrt(product.expression())
        raise ConvergenceError(f"this is no {kind}: there are also the eigenvalues ±i*{omega}")
    return [product.expression() < 0]


def imaginary_pair(jacobian: Matrix, algebra: Exact) -> tuple[Number, list[Any]]:
    """omega^2 for the only critical eigenvalues, ±i omega, and what that assumes."""
    kind, size = "Hopf point", len(jacobian)
    if size == 1:
        raise ConvergenceError(f"a model with one state has no {kind}")
    polynomial = characteristic(jacobian)
    if polynomial[0].is_zero():
        raise ConvergenceError(f"this is no {kind}: 0 is an eigenvalue")
    product = _opposite_pair(polynomial)
    if product is None:
        if size == 2:
            require_zero(-polynomial[1], "the trace of the Jacobian", kind)
        raise ConvergenceError(
            f"this is no {kind}: no two eigenvalues add up to 0, as the Hurwitz determinant of "
            f"order {size - 1} is {_hurwitz(polynomial, algebra).expression()}"
        )
    sign = algebra.field.sign(product)
    if sign == -1:
        rate = sympy.sqrt(-product.expression())
        raise ConvergenceError(f"this is no {kind} but a neutral saddle, with eigenvalues ±{rate}")
    return product, [] if sign else [product.expression() > 0]


def _opposite_pair(polynomial: list[Number]) -> Number | None:
    """The product of the two roots that add up to zero. Both the even and odd parts have them."""
    shared = common_factor(polynomial[::2], polynomial[1::2])
    if len(shared) == 1 and not shared[0].is_zero():
        return None
    if len(shared) > 2:
        raise ConvergenceError(
            f"{len(shared) - 1} pairs of eigenvalues add up to 0, as at a double Hopf point; "
            "exact work handles only one"
        )
    product: Number = shared[0] / shared[1]
    return product


def _hurwitz(polynomial: list[Number], algebra: Exact) -> Number:
    order, zero = len(polynomial) - 2, algebra.rational(0)
    falling = dict(enumerate(reversed(polynomial)))
    rows = [[falling.get(2 * j - i + 1, zero) for j in range(order)] for i in range(order)]
    determinant: Number = characteristic(algebra.array(rows))[0] * (-1) ** order
    return determinant
