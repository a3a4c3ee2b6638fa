"""The parameters at which a rational planar model has a fold, Hopf or Bogdanov-Takens point.

Resultants give candidates, among them spurious ones: solutions at infinity, at poles, or of
different equations at different equilibria. Each candidate is then put to the original system.
"""

from __future__ import annotations

import random
from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any

import sympy

from modelc._analysis.exact.inputs import Inputs
from modelc._analysis.exact.planar import Planar, resultant, simplified, zero_factors
from modelc._analysis.exact.results import ExactConditions
from modelc._analysis.kinds.table import POINTS
from modelc._common.errors import ConvergenceError, SpecError, unknown

_VANISHING = {kind: row.planar for kind, row in POINTS.items() if row.planar}
_PRIMES = (2**61 - 1, 2**89 - 1)

_System = tuple[Any, ...]


def find_conditions(inputs: Inputs, kind: str) -> ExactConditions:
    if not isinstance(kind, str) or kind not in _VANISHING:
        raise SpecError(unknown("kind", kind, _VANISHING))
    planar = Planar(inputs)
    if not any(value.free_symbols for value in inputs.parameters.values()):
        raise SpecError("no parameter is free; give a SymPy Symbol for each one that should be")
    for rate in planar.rates:
        if not rate.is_rational_function():
            raise SpecError(f"elimination needs a model that is rational in the symbols: {rate}")
    (fx, fy), (gx, gy) = sympy.Matrix(planar.rates).jacobian(planar.states).tolist()
    invariants = {"trace": sympy.factor(fx + gy), "determinant": sympy.factor(fx * gy - fy * gx)}
    vanishing = [invariants[name] for name in _VANISHING[kind]]
    # Where a factor without states vanishes, a whole equation does, and no equilibrium is isolated.
    scales = [f for rate in planar.rates for f in zero_factors(rate) if not f.has(*planar.states)]
    excluded = [*planar.poles, *scales]
    nonzero = list(excluded)
    if "determinant" not in _VANISHING[kind]:
        nonzero.append(sympy.numer(invariants["determinant"]))
    cases: dict[frozenset[Any], _System] = {}
    for curves in product(*planar.nullclines()):
        for system in _split([*curves, *vanishing], excluded):
            for candidate in _eliminate(system, planar.states, excluded):
                for case, unknowns in _triangular(candidate, excluded):
                    if _is_met([*system, *case], nonzero, [*planar.states, *unknowns]):
                        cases.setdefault(frozenset(case), case)
    widest = [case for key, case in cases.items() if not any(other < key for other in cases)]
    parts = inputs.restore([inputs.parameters, widest, invariants["determinant"]])
    return ExactConditions(inputs.model, kind, *parts)


def _split(equations: Sequence[Any], excluded: list[Any]) -> Iterator[_System]:
    """The systems of irreducible equations whose solutions together are those of this one."""
    choices = [
        [factor for factor in zero_factors(equation) if factor not in excluded]
        for equation in equations
        if simplified(sympy.numer(equation)) != 0
    ]
    return (tuple(dict.fromkeys(choice)) for choice in product(*choices))


def _project(system: _System, variable: Any) -> tuple[Any, list[Any]]:
    """The equation of least degree in the variable, and the others with the variable removed."""
    pivot = min(
        (equation for equation in system if equation.has(variable)),
        key=lambda equation: _effort(equation, variable),
    )
    others = [equation for equation in system if equation != pivot]
    projected = [resultant(pivot, e, variable) if e.has(variable) else e for e in others]
    if 0 in projected:
        raise ConvergenceError(
            f"elimination fails, since {pivot} has a hidden factor with irrational coefficients; "
            "leave the irrational parameters free"
        )
    return pivot, projected


def _easiest(system: _System, variables: Sequence[Any]) -> Any:
    efforts = [(_effort(e, v), v) for v in variables for e in system if e.has(v)]
    return min(efforts, key=lambda pair: pair[0])[1] if efforts else None


def _effort(equation: Any, variable: Any) -> tuple[int, int, int]:
    polynomial = sympy.Poly(equation, variable)
    return polynomial.degree(), sympy.count_ops(polynomial.LC()), len(equation.args)


def _eliminate(system: _System, states: Sequence[Any], excluded: list[Any]) -> Iterator[_System]:
    variable = _easiest(system, states)
    if variable is None:
        yield system
        return
    for smaller in _split(_project(system, variable)[1], excluded):
        yield from _eliminate(smaller, states, excluded)


def _triangular(system: _System, excluded: list[Any]) -> Iterator[tuple[_System, list[Any]]]:
    """The parts of a system in the parameters, each with the parameters that it determines."""
    symbols = sorted(set().union(*(e.free_symbols for e in system)), key=str)
    variable = _easiest(system, symbols)
    if variable is None:
        yield (), []
        return
    pivot, others = _project(system, variable)
    leading, *lower = sympy.Poly(pivot, variable).all_coeffs()
    for smaller in _split(others, excluded):
        for case, unknowns in _triangular(smaller, excluded):
            # A pivot that is linear there gives the variable, and the other equation follows.
            solved = len(lower) == 1 and set(case).isdisjoint(zero_factors(leading))
            kept = [_restricted(equation, case) for equation in ((pivot,) if solved else system)]
            for part in _split(kept, excluded):
                if any(equation.has(variable) for equation in part):
                    yield tuple(dict.fromkeys((*part, *case))), [variable, *unknowns]
    if others:  # the pivot may also vanish whatever the variable is
        for factor in zero_factors(leading):
            rest = next((c for c in lower if c != 0 and factor not in zero_factors(c)), sympy.S.One)
            for smaller in _split([factor, rest], excluded):
                yield from _triangular(smaller, excluded)


def _restricted(equation: Any, case: _System) -> Any:
    """The equation with the parameters put in to which the case gives a plain number."""
    for other in case:
        symbol, *more = other.free_symbols
        if not more and sympy.degree(other, symbol) == 1:
            slope, constant = sympy.Poly(other, symbol).all_coeffs()
            equation = equation.xreplace({symbol: -constant / slope})
    return equation


def _is_met(equations: list[Any], nonzero: list[Any], unknowns: list[Any]) -> bool:
    """Whether there is a complex solution for general values of the other symbols.

    Those take random values modulo a large prime. A true case is lost only if they are a root of
    some fixed polynomial for both primes, a chance of the order of 2^-100.
    """
    if 0 in nonzero:
        return False
    generators = sympy.parallel_poly_from_expr([*equations, *nonzero, *unknowns])[1].gens
    constants = [generator for generator in generators if not generator.is_Symbol]
    if not all(constant.is_algebraic for constant in constants):
        return True  # their relations are not known, so nothing can be ruled out
    inverse, variables = sympy.Dummy(), {constant: sympy.Dummy() for constant in constants}
    relations = [sympy.minimal_polynomial(*pair) for pair in variables.items()]
    order = [inverse, *unknowns, *variables.values()]
    others = [g for g in generators if g.is_Symbol and g not in unknowns]

    def reduced(polynomial: Any, values: dict[Any, Any], prime: int) -> Any:
        named = sympy.Poly(polynomial, *generators).as_expr(*(values.get(g, g) for g in generators))
        return sympy.Poly(named, *order).clear_denoms(convert=True)[1].set_modulus(prime)

    for prime in _PRIMES:
        draw = random.Random(prime)
        values = variables | {symbol: sympy.Integer(draw.randrange(prime)) for symbol in others}
        polynomials = [reduced(equation, values, prime) for equation in equations]
        polynomials += [sympy.Poly(relation, *order, modulus=prime) for relation in relations]
        basis = sympy.groebner(polynomials, *order, order="grevlex", modulus=prime)
        unit = sympy.Poly(inverse, *order, modulus=prime)
        for factor in nonzero:
            unit = basis.reduce(unit * reduced(factor, values, prime))[1]
        basis = sympy.groebner([*basis.polys, unit - 1], *order, order="grevlex", modulus=prime)
        if basis.exprs != [1]:
            return True
    return False
