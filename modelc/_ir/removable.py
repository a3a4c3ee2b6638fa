"""Rewrites the removable 0/0 of u/(exp(u) - 1), common in gating rates, to `exprel`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from math import prod

from modelc._ir.graph import Node, Rational, postorder

_MAX_TERMS = 64
"""Larger expansions and longer products are taken as they stand."""

_Powers = frozenset[tuple[Node, int]]
_Expansion = dict[_Powers, Rational]
"""A sum of products of whole powers of atoms, with rational coefficients."""


def remove_singularities(roots: Sequence[Node]) -> list[Node]:
    """`roots` with each quotient of c*(exp(u) - 1) and a multiple of u written with exprel(u)."""
    order = postorder(roots)
    if not any(node.op in ("exp", "expm1") for node in order):
        return list(roots)
    rewriter = _Rewriter()
    new: dict[Node, Node] = {}
    for node in order:
        rebuilt = node.graph.rebuild(node, [new[arg] for arg in node.args])
        new[node] = rewriter.cancel(rebuilt) if rebuilt.op in ("mul", "div") else rebuilt
    return [new[root] for root in roots]


class _Rewriter:
    def __init__(self) -> None:
        self._expansions: dict[Node, _Expansion] = {}

    def cancel(self, product: Node) -> Node:
        factors = _factors(product)
        for i, (factor, side) in enumerate(factors):
            if (match := _as_expm1(factor)) is None:
                continue
            size, u = match
            for j, (other, other_side) in enumerate(factors):
                if other_side != side and (ratio := self._ratio(other, u)) is not None:
                    factors[i] = (size * u.graph.apply("exprel", u), side)
                    factors[j] = (ratio, other_side)
                    one = product.graph.one
                    above = prod((node for node, side in factors if side > 0), start=one)
                    return above / prod((node for node, side in factors if side < 0), start=one)
        return product

    def _ratio(self, node: Node, u: Node) -> Node | None:
        """node/u with the common zero cancelled, if `node` is u times one term over another."""
        graph = u.graph
        top, bottom = self._expand(node), self._expand(u)
        if not bottom or len(top) != len(bottom):
            return None
        pivot, pivot_coefficient = next(iter(bottom.items()))
        inverse: _Expansion = {_raise(pivot, -1): 1 / Fraction(pivot_coefficient)}
        for term in top.items():
            quotient = _multiply(dict([term]), inverse)
            ((powers, coefficient),) = quotient.items()
            if _multiply(quotient, bottom) == top and _cancels(powers, bottom):
                ordered = sorted(powers, key=lambda pair: pair[0].serial)
                atoms = (graph.apply("pow", atom, power) for atom, power in ordered)
                return prod(atoms, start=graph.constant(coefficient))
        return None

    def _expand(self, root: Node) -> _Expansion:
        for node in postorder([root], skip=self._expansions):
            expansion = _expansion(node, [self._expansions[arg] for arg in node.args])
            self._expansions[node] = expansion if len(expansion) <= _MAX_TERMS else _atom(node, 1)
        return self._expansions[root]


def _cancels(quotient: _Powers, bottom: _Expansion) -> bool:
    """Whether the two share a zero. Any single term is a multiple of any other, so look closer."""
    if len(bottom) > 1:
        return True
    zeros = {atom for atom, power in next(iter(bottom)) if power > 0}
    moving = {
        atom
        for atom in zeros
        if any(leaf.symbol and leaf.symbol.array != "p" for leaf in postorder([atom]))
    }
    poles = {atom for atom, power in quotient if power < 0}
    return bool(zeros) and poles.isdisjoint(moving or zeros)


def _factors(product: Node) -> list[tuple[Node, int]]:
    """The factors of a product, with 1 for those above the line and -1 for those below."""
    found, stack = [], [(product, 1)]
    for _ in range(_MAX_TERMS):
        if not stack:
            break
        node, side = stack.pop()
        if node.op in ("mul", "div"):
            stack += [(node.args[1], side if node.op == "mul" else -side), (node.args[0], side)]
        else:
            found.append((node, side))
    return found + stack


def _as_expm1(node: Node) -> tuple[Node, Node] | None:
    """(c, u) if the node is c*(exp(u) - 1)."""
    graph = node.graph
    if node.op == "expm1":
        return graph.one, node.args[0]
    if node.op not in ("add", "sub"):
        return None
    first, second = node.args[0], node.args[1] if node.op == "add" else -node.args[1]
    for scaled, offset in ((first, second), (second, first)):
        for factor, side in _factors(scaled):
            if factor.op == "exp" and side > 0 and scaled in (-offset * factor, -(offset * factor)):
                return -offset, factor.args[0]
    return None


def _expansion(node: Node, args: list[_Expansion]) -> _Expansion:
    if node.number is not None:
        return {frozenset(): node.number} if node.number else {}
    if node.op in ("add", "sub"):
        total = dict(args[0])
        for powers, coefficient in args[1].items():
            total[powers] = total.get(powers, 0) + coefficient * (1 if node.op == "add" else -1)
        return {powers: coefficient for powers, coefficient in total.items() if coefficient}
    if node.op == "mul":
        return _multiply(*args)
    if node.op == "div":
        if len(args[1]) != 1:
            return _multiply(args[0], _atom(node.args[1], -1))
        ((powers, coefficient),) = args[1].items()
        return _multiply(args[0], {_raise(powers, -1): 1 / Fraction(coefficient)})
    return _atom(node, 1)


def _atom(node: Node, power: int) -> _Expansion:
    return {frozenset({(node, power)}): 1}


def _raise(powers: _Powers, exponent: int) -> _Powers:
    return frozenset((atom, power * exponent) for atom, power in powers)


def _multiply(a: _Expansion, b: _Expansion) -> _Expansion:
    total: _Expansion = {}
    for first, x in a.items():
        for second, y in b.items():
            counts = Counter(dict(first))
            counts.update(dict(second))
            powers = frozenset(pair for pair in counts.items() if pair[1])
            total[powers] = total.get(powers, 0) + x * y
    return {powers: coefficient for powers, coefficient in total.items() if coefficient}
