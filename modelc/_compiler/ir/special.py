"""Values of the operations that `math`, mpmath and SymPy lack, for the table of operations."""

from __future__ import annotations

from typing import Any

VANISHING_EXPONENT = -3000
"""Below it, no factor within the doubles brings exp(u) back from zero. The C has the same."""


def exp(library: Any, u: Any) -> Any:
    try:
        return library.exp(u)
    except OverflowError:
        return library.inf


def logistic(library: Any, u: Any) -> Any:
    small = library.exp(-abs(u))
    return (1 if u > 0 else small) / (1 + small)


def logistic_slope(library: Any, u: Any) -> Any:
    small = library.exp(-abs(u))
    return small / (1 + small) ** 2


def bernoulli(library: Any, u: Any) -> Any:
    if u > 1:
        root = library.exp(-u / 2)
        return u * root * root / -library.expm1(-u)
    return u / library.expm1(u) if u else 1


def bernoulli_slope(library: Any, u: Any, value: Any) -> Any:
    if abs(u) < 1:
        return -value * value * exprel_derivative(library, u, 1)
    return value / u * (1 - bernoulli(library, -u))


def power(library: Any, base: Any, exponent: Any) -> Any:
    if base == 0 and exponent < 0:
        return library.inf
    return base**exponent


def exprel_derivative(library: Any, u: Any, order: Any) -> Any:
    """The derivative of (exp(u) - 1)/u, which is the integral of s^order exp(u s) over [0, 1]."""
    k = int(order)
    if not abs(u) <= k + 1:
        # Integration by parts is stable only away from zero.
        value = library.expm1(u) / u
        for j in range(1, k + 1):
            value = (library.exp(u) - j * value) / u
        return value
    # On each side of zero, the series whose terms are all positive.
    total, term, j = 0 * u, (1 + 0 * u) / (k + 1), 0
    while total + term != total:
        total += term
        j += 1
        term *= (-u if u < 0 else u * (k + j) / j) / (k + j + 1)
    return total * library.exp(u) if u < 0 else total


def exact_exprel_derivative(sympy: Any, u: Any, order: Any) -> Any:
    if u.is_zero:
        return sympy.Rational(1, order + 1)
    value = (sympy.exp(u) - 1) / u
    for j in range(1, int(order) + 1):
        value = (sympy.exp(u) - j * value) / u
    return value


def truth(sympy: Any, value: Any) -> Any:
    """The SymPy condition that a number is not zero."""
    if isinstance(value, sympy.Piecewise) and [piece.expr for piece in value.args] == [1, 0]:
        return value.args[0].cond
    return sympy.Ne(value, 0)
