"""The bridge from the graph to SymPy."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import sympy

from modelc._compiler.ir.field import Field
from modelc._compiler.ir.graph import Rational
from modelc._compiler.ir.numbers import evaluate
from modelc._compiler.ir.operations import CONDITIONS, OPERATIONS


class Expressions:
    """SymPy expressions as a kind of number in which the graph can be evaluated."""

    def rational(self, number: Rational) -> Any:
        return sympy.Rational(number.numerator, number.denominator)

    def apply(self, op: str, *args: Any) -> Any:
        result = OPERATIONS[op].sympy(sympy, *args)
        return sympy.Piecewise((1, result), (0, True)) if op in CONDITIONS else result


EXPRESSIONS = Expressions()


class Symbolic(NamedTuple):
    """A model's equations in SymPy, over real symbols with the declared names."""

    states: tuple[Any, ...]
    parameters: tuple[Any, ...]
    rhs: Any
    """A column matrix, in state order."""
    t: Any

    def _repr_latex_(self) -> str:
        rows = (
            rf"\frac{{d {sympy.latex(state)}}}{{d t}} &= {sympy.latex(formula)}"
            for state, formula in zip(self.states, self.rhs, strict=True)
        )
        return r"$$\begin{aligned}" + r" \\ ".join(rows) + r"\end{aligned}$$"

    def __repr__(self) -> str:
        pairs = zip(self.states, self.rhs, strict=True)
        return "\n".join(f"{state}' = {formula}" for state, formula in pairs)


def symbolic_view(field: Field, states: Sequence[str], parameters: Sequence[str]) -> Symbolic:
    t, *symbols = (sympy.Symbol(name, real=True) for name in ("t", *states, *parameters))
    point = dict(zip([field.time, *field.states, *field.parameters], [t, *symbols], strict=True))
    values = evaluate(field.rhs, point, EXPRESSIONS)
    rhs = sympy.ImmutableMatrix([values[node] for node in field.rhs])
    return Symbolic(tuple(symbols[: len(states)]), tuple(symbols[len(states) :]), rhs, t)
