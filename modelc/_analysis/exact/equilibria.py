"""The equilibria of a rational planar model: x from a resultant, then y from a gcd."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import sympy

from modelc._analysis.exact.field import NumberField, in_new_field, sign_of
from modelc._analysis.exact.inputs import Inputs
from modelc._analysis.exact.planar import Planar, resultant, simplified, zero_factors
from modelc._analysis.exact.polynomials import common_factor, without_repeated_roots
from modelc._analysis.exact.results import ExactEquilibria, ExactEquilibrium
from modelc._common.errors import ConvergenceError


class _Root(NamedTuple):
    value: Any
    conditions: tuple[Any, ...] = ()
    equation: Any = None
    """For a root without a formula, whose value is a Symbol: the polynomial that defines it."""


def find_equilibria(inputs: Inputs) -> ExactEquilibria:
    planar = Planar(inputs)
    first, second = planar.nullclines()
    found = []
    for (i, f), (j, g) in product(enumerate(first), enumerate(second)):
        # A point on an earlier curve as well has been listed with that curve.
        excluded = [*planar.poles, *first[:i], *second[:j]]
        for x, y in _crossings(f, g, planar):
            if state := in_new_field(partial(_admitted, x, y, excluded, planar)):
                conditions = (*x.conditions, *y.conditions)
                found.append(ExactEquilibrium(*inputs.restore([state, conditions])))
    if all(value.is_number for equilibrium in found for value in equilibrium.state):
        found.sort(key=lambda equilibrium: [value.evalf(30) for value in equilibrium.state])
    return ExactEquilibria(found, inputs.model, inputs.restore(inputs.parameters))


def _crossings(f: Any, g: Any, planar: Planar) -> Iterator[tuple[_Root, _Root]]:
    projection = simplified(resultant(f, g, planar.y)) if f.has(planar.y) or g.has(planar.y) else f
    if projection == 0:
        raise _continuum(f)
    for x in _real_roots(projection, planar.x):
        for y in _real_roots(in_new_field(partial(_fibre, f, g, x, planar)), planar.y):
            yield x, y


def _fibre(f: Any, g: Any, x: _Root, planar: Planar, field: NumberField) -> Any:
    """The polynomial in y whose simple roots are the common zeros of f and g above x."""
    _adjoin(x, field)
    above = (_coefficients(curve, planar.y) for curve in (f, g))
    rows = [[field.number(c.xreplace({planar.x: x.value})) for c in row] for row in above]
    shared = common_factor(*rows)
    if not shared:
        raise _continuum(f)
    if len(shared) == 1 and not shared[0].is_zero():
        return sympy.S.One
    simple = without_repeated_roots(shared)
    return sympy.Add(*((c / simple[-1]).expression() * planar.y**k for k, c in enumerate(simple)))


def _admitted(
    x: _Root, y: _Root, excluded: list[Any], planar: Planar, field: NumberField
) -> tuple[Any, ...] | None:
    _adjoin(x, field)
    _adjoin(y, field)
    point = {planar.x: x.value, planar.y: y.value}
    if any(field.number(curve.xreplace(point)).is_zero() for curve in excluded):
        return None
    return tuple(field.number(value).expression() for value in point.values())


def _real_roots(polynomial: Any, variable: Any) -> Iterator[_Root]:
    if sympy.degree(polynomial, variable) == 1:
        constant, slope = _coefficients(polynomial, variable)
        yield _Root(-constant / slope)
        return
    for factor in zero_factors(polynomial, thorough=True):
        coefficients = _coefficients(factor, variable)
        if len(coefficients) == 2:
            yield _Root(-coefficients[0] / coefficients[1])
        elif len(coefficients) == 3:
            yield from _quadratic_roots(*coefficients)
        elif len(coefficients) > 3 and all(c.is_number and c.is_algebraic for c in coefficients):
            roots = sympy.Poly(factor, variable, extension=True).real_roots(radicals=False)
            yield from map(_Root, roots)
        elif len(coefficients) > 3:
            yield _Root(variable, (sympy.Eq(factor.collect(variable), 0, evaluate=False),), factor)


def _quadratic_roots(c: Any, b: Any, a: Any) -> Iterator[_Root]:
    discriminant = simplified(b * b - 4 * a * c)
    sign = sign_of(discriminant)
    conditions = (discriminant.as_content_primitive()[1] >= 0,) if sign is None else ()
    for side in {-1: (), 0: (0,), 1: (-1, 1), None: (-1, 1)}[sign]:
        yield _Root((side * sympy.sqrt(discriminant) - b) / (2 * a), conditions)


def _adjoin(root: _Root, field: NumberField) -> None:
    if root.equation is not None:
        relation = [field.number(c) for c in _coefficients(root.equation, root.value)]
        field.known[root.value] = field.adjoin_root(root.value, relation)


def _coefficients(polynomial: Any, variable: Any) -> list[Any]:
    return list(reversed(sympy.Poly(polynomial, variable).all_coeffs()))


def _continuum(curve: Any) -> ConvergenceError:
    return ConvergenceError(f"the equilibria are not isolated: both rates vanish on {curve} = 0")
