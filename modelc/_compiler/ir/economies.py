"""Cheaper ways to the values of a field, for the steppers. Nothing is derived or proved from them.

Exponentials whose arguments are u and m*u + c come from one call, as exp(c)*exp(u)^m. That adds
about m + |c| roundings, where the rounding of the argument itself already makes about |m*u + c|.
It overflows or underflows early only for results beyond 1e300 or below 1e-300.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from fractions import Fraction
from math import exp, factorial
from typing import NamedTuple

from modelc._compiler.ir.expansions import Expansions
from modelc._compiler.ir.graph import Node, dependents, postorder

_MOST_POWER = 8
_MOST_SHIFT = 16
_SIGN_OF_EXPONENT = {"exp": 1, "logistic": -1, "bernoulli": 1, "cosh": 1}
"""The functions of u that follow from exp(u) or from exp(-u)."""
_BERNOULLI_NUMBERS = ("1/6", "-1/30", "1/42", "-1/30", "5/66", "-691/2730", "7/6")
_BERNOULLI_REACH = Fraction(1, 2)
"""Within it exp(u) - 1 would cancel, and the series of those numbers is good to a rounding."""


class _Exponent(NamedTuple):
    """slope * direction + shift, with the two numbers exact."""

    call: Node
    slope: Fraction
    shift: Fraction


class _Share(NamedTuple):
    """An exponential as exp(shift) times a power of the one in the call `base`."""

    base: Node
    power: int
    shift: Fraction


def cheapened(roots: Sequence[Node]) -> list[Node]:
    order = postorder(roots)
    if not any(node.op == "pow" or node.op in _SIGN_OF_EXPONENT for node in order):
        return list(roots)
    moving = dependents(roots, ("t", "x"))
    shares = _shares([node for node in order if node.op in _SIGN_OF_EXPONENT and node in moving])
    users = Counter(share.base for share in shares.values())
    new: dict[Node, Node] = {}
    for node in order:
        graph, args = node.graph, [new[arg] for arg in node.args]
        share = shares.get(node)
        # A logistic is always taken apart, so that its exponential can join others in a vector.
        if share and (users[share.base] > 1 or node.op == "logistic"):
            new[node] = _from_exponential(node.op, args[0], _exponential(share, new))
        elif node.op == "pow" and node in moving and _is_small_half(args[1]):
            new[node] = _half_power(*args)
        else:
            new[node] = graph.rebuild(node, args)
    return [new[root] for root in roots]


def _exponent(op: str, u: Node) -> Node:
    """That of the exponential from which op(u) follows. A fold only chooses its sign."""
    return _SIGN_OF_EXPONENT[op] * (u.args[1] if _is_fold(op, u) else u)


def _is_fold(op: str, u: Node) -> bool:
    return op == "exp" and u.op == "folded"


def _shares(calls: Sequence[Node]) -> dict[Node, _Share]:
    expansions = Expansions()
    families: dict[object, list[_Exponent]] = {}
    for call in calls:
        terms = dict(expansions.of(_exponent(call.op, call.args[0])))
        shift = Fraction(terms.pop(frozenset(), 0))
        if terms:
            first = min(terms, key=lambda powers: sorted((a.serial, n) for a, n in powers))
            slope = Fraction(terms[first])
            direction = frozenset((powers, size / slope) for powers, size in terms.items())
            families.setdefault(direction, []).append(_Exponent(call, slope, shift))
    shares = {}
    for family in families.values():
        bases: list[_Exponent] = []
        for exponent in sorted(family, key=lambda e: (abs(e.slope), abs(e.shift))):
            share = next(filter(None, (_share(exponent, base) for base in reversed(bases))), None)
            if share is None:
                bases.append(exponent)
            shares[exponent.call] = share or _Share(exponent.call, 1, Fraction(0))
    return shares


def _share(exponent: _Exponent, base: _Exponent) -> _Share | None:
    power = exponent.slope / base.slope
    shift = exponent.shift - power * base.shift
    if power.denominator == 1 and abs(power) <= _MOST_POWER and abs(shift) <= _MOST_SHIFT:
        return _Share(base.call, power.numerator, shift)
    return None


def _exponential(share: _Share, new: Mapping[Node, Node]) -> Node:
    graph, u = share.base.graph, share.base.args[0]
    base = graph.apply("exp", _exponent(share.base.op, new.get(u, u)))
    power = graph.apply("pow", base if share.power > 0 else 1 / base, abs(share.power))
    return Fraction(exp(share.shift)) * power


def _from_exponential(op: str, u: Node, exponential: Node) -> Node:
    if op == "logistic":
        return 1 / (1 + exponential)
    if op == "cosh":
        return Fraction(1, 2) * (exponential + 1 / exponential)
    if _is_fold(op, u):
        return u.graph.either(u.args[0], 1 / exponential, exponential)
    if op == "exp":
        return exponential
    graph, series = u.graph, u.graph.zero
    for k, number in reversed(list(enumerate(_BERNOULLI_NUMBERS, 1))):
        series = series * (u * u) + Fraction(number) / factorial(2 * k)
    is_near = graph.apply("lt", u * u, _BERNOULLI_REACH**2)
    near = (1 - Fraction(1, 2) * u) + series * (u * u)
    return graph.where(is_near, near, u / (exponential - 1))


def _is_small_half(exponent: Node) -> bool:
    number = exponent.number
    return number is not None and number.denominator == 2 and abs(number.numerator) < _MOST_POWER


def _half_power(base: Node, exponent: Node) -> Node:
    """As x^-1.5 = 1/(x*sqrt(x))."""
    assert exponent.number is not None
    graph = base.graph
    power = graph.apply("pow", base, abs(exponent.number.numerator) // 2) * graph.apply(
        "sqrt", base
    )
    return power if exponent.number > 0 else 1 / power
