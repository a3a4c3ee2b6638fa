"""The factors that can overflow, each as a moderate number times an exponential."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

from modelc._compiler.ir.exponents import Exponents, Race
from modelc._compiler.ir.graph import Node


class Scaled(NamedTuple):
    """mantissa * exp(exponent)"""

    mantissa: Node
    exponent: Node


class Growth(NamedTuple):
    """A factor whose value is mantissa * exp(exponent)."""

    mantissa: Node
    exponent: Node
    positive: bool = False
    """Whether it is known to be, whatever the parameters."""
    terms: tuple[Scaled, ...] = ()
    """Those of a sum."""
    shares: Mapping[Node, Node] | None = None
    """exp(e)/factor for the exponents e of its terms, where one operation gives that."""
    log: Node | None = None
    """Its logarithm, where log(mantissa) + exponent would lose digits."""


def of_exponential(exponent: Node) -> Growth:
    return Growth(exponent.graph.one, exponent, positive=True)


def of_function(op: str, u: Node, exponents: Exponents) -> Growth:
    """For cosh, sinh, expm1 and exprel."""
    graph = u.graph
    race = exponents.mirror_race(u) if op in ("cosh", "sinh") else exponents.race(u, graph.zero)
    larger, half = exponents.larger(race), Fraction(1, 2)
    if op == "cosh":
        log = larger + graph.apply("log1p", half * graph.apply("expm1", 2 * race.fold))
        return Growth(half * (1 + race.small), larger, positive=True, log=log)
    if op == "sinh":
        return Growth(half * race.either(-1, 1) * graph.apply("expm1", 2 * race.fold), larger)
    if op == "expm1":
        return Growth(race.either(-1, 1) * graph.apply("expm1", race.fold), larger)
    shares = {graph.zero: graph.apply("bernoulli", u), u: graph.apply("bernoulli", -u)}
    return Growth(1 / graph.apply("bernoulli", race.fold), larger, positive=True, shares=shares)


def of_sum(first: Scaled, second: Scaled, exponents: Exponents) -> Growth:
    graph = first.mantissa.graph
    if first.exponent is graph.zero:
        first, second = second, first
    a, b = first.mantissa, second.mantissa
    race = exponents.race(first.exponent, second.exponent, (a, b))
    if race.difference is graph.zero:
        return Growth(a + b, first.exponent)
    larger, minor = exponents.larger(race), race.either(b, a)
    # A coefficient that is zero never leads, so what it multiplies may have overflowed.
    if a is b or (a.number is not None and b.number is not None):
        minor *= race.small
    else:
        minor = graph.apply("gate", minor, race.small)
    growth = Growth(race.either(a, b) + minor, larger, terms=(first, second))
    if a is b or (a.number and b.number and a.number * b.number > 0):
        return _as_logistic(growth, race)
    if second == (graph.one, graph.zero):
        beyond = graph.apply("log", growth.mantissa) + larger
        return growth._replace(log=race.either(beyond, graph.apply("log1p", minor)))
    return growth


def _as_logistic(growth: Growth, race: Race) -> Growth:
    """a*exp(first) + b*exp(second), where a/b is a positive number."""
    graph = race.first.graph
    a, b = (term.mantissa for term in growth.terms)
    u = race.difference if a is b else race.difference + graph.apply("log", a / b)
    shares = {
        race.first: graph.apply("logistic", u) / a,
        race.second: graph.apply("logistic", -u) / b,
    }
    if b.number is None or b.number < 0:
        return growth._replace(shares=shares)
    log = None
    if race.second is graph.zero:
        log = graph.apply("softplus", u)
    elif a is b:
        log = growth.exponent + graph.apply("softplus", race.fold)
    if log is not None and b is not graph.one:
        log += graph.apply("log", b)
    return growth._replace(positive=True, shares=shares, log=log)
