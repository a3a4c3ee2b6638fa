"""SymPy expressions as numbers of a tower, whose generators are chosen to be independent."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, TypeVar

import sympy
from sympy.functions.elementary.hyperbolic import HyperbolicFunction

from modelc._analysis.exact.tower import Number, Tower
from modelc._common.errors import ConvergenceError

T = TypeVar("T")

_X = sympy.Dummy("x")


class _StepTooCoarseError(Exception):
    """exp(a/2) has turned up after exp(a) was made a generator."""


def in_new_field(work: Callable[[NumberField], T]) -> T:
    """`work(field)`, begun again whenever an exponential needs a finer generator."""
    steps: dict[tuple[Any, Any], Any] = {}
    while True:
        try:
            return work(NumberField(steps))
        except _StepTooCoarseError:
            continue


def sign_of(expression: Any) -> int | None:
    """The sign of a factored expression for general values of its symbols, if it has one."""
    if expression == 0:
        return 0
    if expression.is_number:
        return 1 if expression.evalf(15, maxn=2000, strict=True) > 0 else -1
    if expression.is_Mul:
        signs = [sign_of(factor) or 0 for factor in expression.args]
        return math.prod(signs) or None
    if expression.is_Pow and expression.exp.is_Rational and not expression.exp.is_odd:
        return 1  # an even power, or a root that is taken to be real
    return 1 if expression.is_nonnegative else -1 if expression.is_nonpositive else None


class NumberField(Tower):
    def __init__(self, steps: dict[tuple[Any, Any], Any]) -> None:
        super().__init__()
        self.known: dict[Any, Number] = {}
        self._steps = steps
        """For a base and a term of an exponent, the multiple of the term in their generator."""
        self._algebraic: dict[Any, Number] = {}

    def number(self, expression: Any) -> Number:
        if expression not in self.known:
            self.known[expression] = self._convert(expression)
        return self.known[expression]

    def sign(self, number: Number) -> int | None:
        return 0 if number.is_zero() else sign_of(number.expression())

    def _convert(self, expression: Any) -> Number:
        if expression.is_Rational:
            return self.rational(expression.p, expression.q)
        if expression.is_Add:
            return sum(map(self.number, expression.args), self.rational(0))
        if expression.is_Mul:
            return math.prod(map(self.number, expression.args), start=self.rational(1))
        if expression.is_Pow and expression.exp.is_Integer:
            return self.number(expression.base) ** int(expression.exp)
        if expression.is_extended_real is False or expression is sympy.nan:
            raise ArithmeticError(f"{expression} is not a real number")
        if expression is sympy.E or isinstance(expression, sympy.exp):
            return self._power(sympy.E, expression.as_base_exp()[1])
        if expression.is_Pow:
            return self._power(self._simplified(expression.base), expression.exp)
        if expression.is_Function:
            rewritten = self._rewritten(expression)
            if rewritten != expression:
                return self.number(rewritten)
        return self._atom(expression)

    def _simplified(self, expression: Any) -> Any:
        return self.number(expression).expression()

    def _rewritten(self, call: Any) -> Any:
        """A function in terms of the fewest others."""
        if isinstance(call, sympy.Piecewise):
            raise ConvergenceError(f"cannot decide which case of {call} holds")
        if isinstance(call, HyperbolicFunction):
            return call.rewrite(sympy.exp)
        if isinstance(call, sympy.tan):
            return sympy.sin(*call.args) / sympy.cos(*call.args, evaluate=False)
        if isinstance(call, sympy.Abs):
            return call.args[0] * sympy.sign(call.args[0])
        if isinstance(call, sympy.log):
            factors = _positive_factors(self._simplified(call.args[0]))
            return sympy.Add(*(power * sympy.log(base) for base, power in factors))
        call = call.func(*(sympy.expand(self._simplified(arg)) for arg in call.args))
        return call if call.is_number and call.is_algebraic else sympy.expand_trig(call)

    def _atom(self, atom: Any) -> Number:
        if atom.is_number and atom.is_algebraic:
            return self._algebraic_number(atom)
        one, zero = self.rational(1), self.rational(0)
        if isinstance(atom, sympy.cos):
            return self.adjoin_root(atom, [self.number(sympy.sin(*atom.args)) ** 2 - 1, zero, one])
        if isinstance(atom, sympy.sign):
            return self.adjoin_root(atom, [-one, zero, one])
        return self.adjoin(atom)

    def _power(self, base: Any, exponent: Any) -> Number:
        result = self.rational(1)
        for summand in sympy.Add.make_args(sympy.expand(self._simplified(exponent))):
            multiple, term = summand.as_coeff_Mul()
            if base is sympy.E:
                result *= self._exponential(base, term, multiple)
            elif term == 1:
                result *= self._root(base, multiple.q) ** multiple.p
            else:
                for factor, power in _positive_factors(base):
                    share, rest = (power * term).as_coeff_Mul()
                    result *= self._exponential(factor, rest, multiple * share)
        return result

    def _exponential(self, base: Any, term: Any, multiple: Any) -> Number:
        """base^(multiple*term), as a whole power of one generator for all multiples."""
        if not multiple:
            return self.rational(1)
        if base is sympy.E and not isinstance(sympy.exp(term), sympy.exp | type(sympy.E)):
            return self.number(sympy.exp(term) ** multiple)  # the term is a logarithm
        step = self._steps.setdefault((base, term), abs(multiple))
        if not (multiple / step).is_Integer:
            self._steps[base, term] = sympy.gcd(step, multiple)
            raise _StepTooCoarseError
        generator = base ** (step * term)
        if generator not in self.known:
            self.known[generator] = self.adjoin(generator)
        return self.known[generator] ** int(multiple / step)

    def _root(self, radicand: Any, degree: int) -> Number:
        if degree == 1 or radicand == 0:
            return self.number(radicand)
        if sign_of(radicand) == -1:
            raise ArithmeticError(f"{radicand} is negative, and has no real root")
        result = self.rational(1)
        for base, power in _positive_factors(radicand, primes=False):
            exponent = power / degree
            if not exponent.is_Rational:
                result *= self.number(base**exponent)
            elif exponent.q == 1:
                result *= self.number(base) ** exponent.p
            else:
                result *= self._simple_root(base, exponent.q) ** exponent.p
        return result

    def _simple_root(self, base: Any, degree: int) -> Number:
        if base is sympy.E:
            return self._exponential(base, sympy.S.One, sympy.Rational(1, degree))
        root = sympy.Pow(base, sympy.Rational(1, degree), evaluate=False)
        if root not in self.known:
            if base.is_number and base.is_algebraic:
                self.number(base)
                self.known[root] = self._algebraic_number(sympy.root(base, degree))
            else:
                middle = [self.rational(0)] * (degree - 1)
                relation = [-self.number(base), *middle, self.rational(1)]
                self.known[root] = self.adjoin_root(sympy.root(base, degree), relation)
        return self.known[root]

    def _algebraic_number(self, value: Any) -> Number:
        """It is adjoined only if the algebraic numbers met so far do not already give it."""
        minimal = sympy.minimal_polynomial(value, _X, polys=True)
        if self._algebraic and minimal.degree() > 1:
            relation = self._relative_polynomial(value, minimal)
        else:
            relation = [self.number(c) for c in reversed(minimal.all_coeffs())]
        if len(relation) == 2:
            return -relation[0] / relation[1]
        self._algebraic[value] = self.adjoin_root(value, relation)
        return self._algebraic[value]

    def _relative_polynomial(self, value: Any, minimal: Any) -> list[Number]:
        """The factor of `minimal` that has this root, over the algebraic numbers met so far."""
        defining, weights = sympy.primitive_element(list(self._algebraic), _X, polys=True)
        primitive = sympy.Add(*(w * a for w, a in zip(weights, self._algebraic, strict=True)))
        domain = sympy.QQ.algebraic_field((defining, primitive))
        factors = [factor for factor, _ in minimal.set_domain(domain).factor_list()[1]]
        near = value.evalf(100)
        factor = min(factors, key=lambda f: abs(f.monic().as_expr().evalf(100, subs={_X: near})))
        pairs = zip(weights, self._algebraic.values(), strict=True)
        generator = sum((number * int(weight) for weight, number in pairs), self.rational(0))
        relation = []
        for coefficient in reversed(factor.rep.to_list()):
            total = self.rational(0)
            for digit in coefficient.to_list():
                total = total * generator + self.number(sympy.QQ.to_sympy(digit))
            relation.append(total)
        return relation


def _positive_factors(product: Any, primes: bool = True) -> list[tuple[Any, Any]]:
    """Bases and exponents of a positive product, split as far as the signs are known."""
    factors, rest = [], sympy.S.One
    for factor in sympy.Mul.make_args(product):
        base, power = (factor, sympy.S.One) if factor.is_Rational else factor.as_base_exp()
        sign = sign_of(base)
        if sign is None and power.is_even:
            factors.append((sympy.Abs(base), power))
        elif sign is None:
            rest *= factor
        else:
            rest *= sign**power
            if base.is_Rational and primes:
                parts = sympy.factorrat(abs(base), limit=10**4).items()
                factors += [(sympy.Integer(prime), power * count) for prime, count in parts]
            else:
                factors.append((sign * base, power))
    return [(base, power) for base, power in [*factors, (rest, sympy.S.One)] if base != 1]
