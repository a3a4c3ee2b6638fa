"""Number systems, and the values of graph nodes in them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any, Protocol

from modelc._compiler.ir.graph import Node, Rational, postorder
from modelc._compiler.ir.operations import OPERATIONS


class Numbers(Protocol):
    """A kind of number in which the graph can be evaluated."""

    def rational(self, number: Rational) -> Any: ...

    def apply(self, op: str, *args: Any) -> Any: ...


class Reals:
    """Floating point of some precision. What is undefined is NaN, as in C, not an exception."""

    def __init__(self, library: Any, real: Any) -> None:
        self.library = library
        self.real = real

    def rational(self, number: Rational) -> Any:
        return self.real(number.numerator) / number.denominator

    def apply(self, op: str, *args: Any) -> Any:
        try:
            return self.real(OPERATIONS[op].value(self.library, *args))
        except (ArithmeticError, ValueError, TypeError):  # TypeError: the result is complex
            return self.library.nan


class Doubles(Reals):
    def __init__(self) -> None:
        super().__init__(math, float)

    def rational(self, number: Rational) -> float:
        try:
            return float(number)
        except OverflowError:
            return math.inf if number > 0 else -math.inf


DOUBLES = Doubles()


@cache
def multiprecision(digits: int) -> Reals:
    """mpmath numbers in a context of their own, which leaves the user's precision alone."""
    import mpmath

    context = mpmath.mp.clone()
    context.dps = digits
    return Reals(context, context.mpf)


def evaluate(roots: Iterable[Node], known: Mapping[Node, Any], numbers: Numbers) -> dict[Node, Any]:
    """The value of every node under `roots`, given those of the symbols."""
    values = dict(known)
    for node in postorder(roots, skip=known):
        if node.number is not None:
            values[node] = numbers.rational(node.number)
        else:
            values[node] = numbers.apply(node.op, *[values[arg] for arg in node.args])
    return values
