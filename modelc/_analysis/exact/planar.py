"""A rational planar model as polynomials, and the steps of elimination."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import product
from typing import Any

import sympy

from modelc._analysis.exact.field import in_new_field
from modelc._analysis.exact.inputs import Inputs
from modelc._common.errors import SpecError
from modelc._compiler.ir.graph import postorder
from modelc._compiler.ir.numbers import evaluate
from modelc._compiler.ir.symbolic import EXPRESSIONS

_MAX_SYLVESTER_SIZE = 14


class Planar:
    def __init__(self, inputs: Inputs) -> None:
        model, field = inputs.model, inputs.model._spec.written
        if len(model.states) != 2:
            count = len(model.states)
            raise SpecError(
                f"elimination needs a planar model, but {model.name} has {count} states"
            )
        self.states = self.x, self.y = [sympy.Symbol(name, real=True) for name in model.states]
        for name, value in inputs.parameters.items():
            if {symbol.name for symbol in value.free_symbols} & set(model.states):
                raise SpecError(f"{name}: a symbol has the name of a state")
        point = [*self.states, *inputs.parameters.values()]
        known = dict(zip([*field.states, *field.parameters], point, strict=True))
        values = evaluate(field.rhs, known, EXPRESSIONS)
        for name, node in zip(model.states, field.rhs, strict=True):
            if values[node].has(sympy.zoo, sympy.nan, sympy.I):
                raise SpecError(f"{name}' is undefined at these parameters")
            if not values[node].is_rational_function(*self.states):
                raise SpecError(
                    f"elimination needs a rational model, but {name}' = {values[node]} is not a "
                    "quotient of polynomials in the states"
                )
        # Not `simplified`, which would make a denominator rational and so add its conjugate's pole.
        self.rates = [sympy.factor(values[node]) for node in field.rhs]
        # A divisor counts even if it cancels, since the model as written is 0/0 there.
        divisors = [values[node.args[1]] for node in postorder(field.rhs) if node.op == "div"]
        divisors += [sympy.denom(rate) for rate in self.rates]
        self.poles = _distinct(
            f for divisor in divisors for f in zero_factors(sympy.factor(divisor))
        )
        """The irreducible polynomials at whose zeros the model is undefined."""

    def nullclines(self) -> list[list[Any]]:
        """For each equation, the irreducible curves on which it vanishes."""
        if any(simplified(sympy.numer(rate)) == 0 for rate in self.rates):
            raise SpecError("one equation is identically 0, so no equilibrium is isolated")
        return [[f for f in zero_factors(rate) if f.has(*self.states)] for rate in self.rates]


def simplified(expression: Any) -> Any:
    return in_new_field(lambda field: field.number(expression).expression())


def zero_factors(expression: Any, thorough: bool = False) -> list[Any]:
    """The factors of the numerator that have a symbol in them.

    Only a `thorough` search, which is slow in several symbols, splits x^2 - 2 sqrt(2) x + 2.
    """
    factors = []
    for part in sympy.Mul.make_args(simplified(sympy.numer(expression))):
        base, power = part.as_base_exp() if part.is_Pow and part.exp.is_Integer else (part, 1)
        if power > 0 and base.free_symbols:
            factors += _split_over_numbers(base) if thorough else [base]
    return _distinct(factor for factor in factors if factor.free_symbols)


def _split_over_numbers(polynomial: Any) -> list[Any]:
    if not any(g.is_number and g.is_algebraic for g in sympy.Poly(polynomial).gens):
        return [polynomial]
    return [f.as_expr() for f, _ in sympy.Poly(polynomial, extension=True).factor_list()[1]]


def resultant(first: Any, second: Any, variable: Any) -> Any:
    """It is free of the variable, and vanishes wherever both polynomials do."""
    # Naming every generator keeps the work over the integers.
    generators = sympy.parallel_poly_from_expr([first, second])[1].gens
    order = [variable, *(generator for generator in generators if generator != variable)]
    polynomials = [sympy.Poly(p, *order).clear_denoms(convert=True)[1] for p in (first, second)]
    degrees = [polynomial.degree() for polynomial in polynomials]
    if len(order) <= 2 or sum(degrees) > _MAX_SYLVESTER_SIZE:
        return polynomials[0].resultant(polynomials[1]).as_expr()
    # SymPy's dense subresultants are slow in many variables, where sparse minors are not.
    rows = []
    for polynomial, shifts in zip(polynomials, reversed(degrees), strict=True):
        coefficients = polynomial.eject(*order[1:]).rep.to_list()
        rows += [dict(enumerate(coefficients, shift)) for shift in range(shifts)]
    return _determinant(sorted(rows, key=min)).as_expr()


def _determinant(rows: list[dict[int, Any]]) -> Any:
    """Up to its sign. The minors of the rows so far are kept by their sets of columns, as bits."""
    minors: dict[int, Any] = {0: 1}
    for row in rows:
        larger: dict[int, Any] = {}
        for (used, minor), (column, entry) in product(minors.items(), row.items()):
            # No later row reaches left of this one, so those columns must be taken by now.
            if not used >> column & 1 and not ~used % (1 << min(row)):
                term = minor * entry * (-1) ** (used >> column).bit_count()
                larger[used | 1 << column] = larger.get(used | 1 << column, 0) + term
        minors = larger
    (determinant,) = minors.values()
    return determinant


def _distinct(factors: Iterable[Any]) -> list[Any]:
    return list(dict.fromkeys(-f if f.could_extract_minus_sign() else f for f in factors))
