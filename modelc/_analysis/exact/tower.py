"""Arithmetic in a field that grows by one generator at a time.

A generator is free, or a root of a monic polynomial in the earlier ones. A number is an integer
polynomial in the generators, reduced by those relations, over a product of irreducible polynomials
in the free ones. Keeping the denominator factored replaces each gcd by a few trial divisions.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
import sympy
from sympy.polys.rings import PolyRing

from modelc._analysis.exact.polynomials import characteristic
from modelc._analysis.exact.witness import Witness, undecidable

_PROBE = 1009
"""Spaces the whole numbers at which polynomials are evaluated, to rule out most divisions."""


class Tower:
    def __init__(self) -> None:
        self.ring = PolyRing([], sympy.ZZ)
        self.generators: list[Any] = []
        """The SymPy expression that each variable of the ring stands for."""
        self.divisors: list[Number] = []
        self.relations: dict[int, tuple[int, Number]] = {}
        """For an algebraic generator, its degree and what that power of it equals."""
        self.witness = Witness(self.generators)

    def rational(self, numerator: int, denominator: int = 1) -> Number:
        return Number(self, self.ring(numerator), denominator)

    def adjoin(self, value: Any) -> Number:
        self.generators.append(value)
        self.ring = PolyRing([f"g{k}" for k in range(len(self.generators))], sympy.ZZ)
        return Number(self, self.ring.gens[-1])

    def adjoin_root(self, value: Any, polynomial: Sequence[Number]) -> Number:
        """`value`, which is a root of the polynomial with these coefficients, constant first."""
        *lower, leading = polynomial
        lower = [coefficient / leading for coefficient in lower]
        # A multiple of the root has a relation without fractions.
        multiple = self.rational(1)
        for coefficient in lower:
            multiple *= (coefficient * multiple).denominator()
        root, degree = self.adjoin(value * multiple.expression()), len(lower)
        terms = (-c * multiple ** (degree - k) * root**k for k, c in enumerate(lower))
        self.relations[len(self.generators) - 1] = degree, sum(terms, self.rational(0))
        return root / multiple

    def reduced(self, polynomial: Any) -> Any:
        for index, (degree, equal) in reversed(self.relations.items()):
            while high := {m: c for m, c in polynomial.items() if m[index] >= degree}:
                low = {m: c for m, c in polynomial.items() if m[index] < degree}
                shifted = {_with_power(m, index, m[index] - degree): c for m, c in high.items()}
                polynomial = polynomial.new(low) + polynomial.new(shifted) * equal.top
        return polynomial

    def product(self, powers: Counter[int]) -> Any:
        return math.prod((self.divisors[k].top ** n for k, n in powers.items()), start=1)

    def divisor_index(self, irreducible: Any) -> int:
        known = [divisor.top for divisor in self.divisors]
        if irreducible in known:
            return known.index(irreducible)
        self.divisors.append(Number(self, irreducible))
        return len(known)


class Number:
    """top / (whole * product of the tower's divisors to their `powers`), in lowest terms.

    It is false only if it is zero. One that is true may still be zero by a relation that the tower
    does not know, so decisions go through `is_zero`, as every division does.
    """

    __slots__ = ("_inverse", "_top", "powers", "tower", "whole")

    def __init__(
        self, tower: Tower, top: Any, whole: int = 1, powers: Counter[int] | None = None
    ) -> None:
        self.tower = tower
        self.powers: Counter[int] = Counter()
        for index, power in powers.items() if powers and top else ():
            while power and (quotient := _quotient(top, tower.divisors[index].top)) is not None:
                top, power = quotient, power - 1
            if power:
                self.powers[index] = power
        common = math.gcd(whole, *top.values()) * (1 if whole > 0 else -1)
        self._top = top if common == 1 else top.quo_ground(common)
        self.whole = whole // common
        self._inverse: Number | None = None

    @property
    def top(self) -> Any:
        ring = self.tower.ring
        if self._top.ring is not ring:
            padding = (0,) * (ring.ngens - self._top.ring.ngens)
            self._top = ring.from_dict({m + padding: c for m, c in self._top.items()})
        return self._top

    def denominator(self) -> Number:
        return Number(self.tower, self.tower.ring(self.whole) * self.tower.product(self.powers))

    def is_zero(self) -> bool:
        """For general values of the symbols. Raises ConvergenceError if that cannot be told."""
        if self and self.tower.witness.doubts(self.top):
            raise undecidable(self.expression())
        return not self

    def expression(self) -> Any:
        """In SymPy, factored."""
        content, factors = _factored(self.top)
        factors += [(self.tower.divisors[k].top, -n) for k, n in self.powers.items()]
        parts = [factor.as_expr(*self.tower.generators) ** n for factor, n in factors]
        size, rest = sympy.Rational(content, self.whole), sympy.Mul(*parts)
        # SymPy would multiply a number into a lone sum.
        return sympy.Mul(size, rest, evaluate=not rest.is_Add or abs(size) == 1)

    def coefficients(self, index: int, count: int) -> list[Number]:
        """Those of the first powers of an algebraic generator."""
        parts: list[dict[tuple[int, ...], int]] = [{} for _ in range(count)]
        for monomial, value in self.top.items():
            parts[monomial[index]][_with_power(monomial, index, 0)] = value
        return [Number(self.tower, self.top.new(part), self.whole, self.powers) for part in parts]

    def inverse(self) -> Number:
        if self._inverse is None:
            if self.is_zero():
                raise ZeroDivisionError("division by zero")
            self._inverse = self._inverse_of_top() * self.denominator()
        return self._inverse

    def _inverse_of_top(self) -> Number:
        tower = self.tower
        index = max((k for k in tower.relations if self.top.degree(k) > 0), default=None)
        if index is None:
            content, factors = _factored(self.top)
            powers = Counter({tower.divisor_index(factor): n for factor, n in factors})
            return Number(tower, tower.ring.one, content, powers)
        # By Cayley and Hamilton, on multiplication by the number over the field below.
        top, root = Number(tower, self.top), Number(tower, tower.ring.gens[index])
        degree = tower.relations[index][0]
        rows = [(top * root**k).coefficients(index, degree) for k in range(degree)]
        polynomial: list[Number] = characteristic(np.array(rows, dtype=object))
        norm, *rest = polynomial
        if not norm:
            raise undecidable(self.expression())
        cofactor = tower.rational(0)
        for coefficient in reversed(rest):
            cofactor = cofactor * top + coefficient
        return -cofactor / norm

    def __bool__(self) -> bool:
        return bool(self._top)

    def __add__(self, other: Number | int) -> Number:
        if isinstance(other, int):
            other = self.tower.rational(other)
        if not isinstance(other, Number):
            return NotImplemented
        if not self or not other:
            return self or other
        whole, powers = math.lcm(self.whole, other.whole), self.powers | other.powers
        first, second = (
            term.top * (self.tower.product(powers - term.powers) * (whole // term.whole))
            for term in (self, other)
        )
        return Number(self.tower, first + second, whole, powers)

    def __mul__(self, other: Number | int) -> Number:
        if isinstance(other, int):
            other = self.tower.rational(other)
        if not isinstance(other, Number):
            return NotImplemented
        if not self or not other:
            return self and other
        top = self.tower.reduced(self.top * other.top)
        return Number(self.tower, top, self.whole * other.whole, self.powers + other.powers)

    def __neg__(self) -> Number:
        return self * -1

    def __sub__(self, other: Number | int) -> Number:
        return self + -other

    def __truediv__(self, other: Number | int) -> Number:
        return self * (self.tower.rational(1, other) if isinstance(other, int) else other.inverse())

    def __rtruediv__(self, other: int) -> Number:
        return self.inverse() * other

    def __pow__(self, exponent: int) -> Number:
        base = self if exponent >= 0 else self.inverse()
        result = self.tower.rational(1)
        for bit in f"{abs(exponent):b}":
            result = result * result * base if bit == "1" else result * result
        return result

    __radd__ = __add__
    __rmul__ = __mul__


def _with_power(monomial: tuple[int, ...], index: int, power: int) -> tuple[int, ...]:
    return (*monomial[:index], power, *monomial[index + 1 :])


def _factored(polynomial: Any) -> tuple[int, list[tuple[Any, int]]]:
    content, factors = (polynomial.LC, []) if polynomial.is_ground else polynomial.factor_list()
    return int(content), factors


def _quotient(dividend: Any, divisor: Any) -> Any:
    """None unless the division is exact."""
    size = _probe(divisor)
    if size and _probe(dividend) % size:
        return None
    quotient, remainder = dividend.div(divisor)
    return None if remainder else quotient


def _probe(polynomial: Any) -> int:
    point = [_PROBE * k * k + 1 for k in range(1, polynomial.ring.ngens + 1)]
    return int(sum(c * math.prod(map(pow, point, m)) for m, c in polynomial.items()))
