"""Formulas multiplied out, to tell when two are multiples of each other."""

from __future__ import annotations

from collections import Counter
from fractions import Fraction
from math import prod
from typing import TypeAlias

from modelc._compiler.ir.graph import Graph, Node, Rational, postorder

MAX_TERMS = 64
"""Larger expansions and longer products are taken as they stand."""

Powers: TypeAlias = frozenset[tuple[Node, int]]
Expansion: TypeAlias = dict[Powers, Rational]
"""A sum of products of whole powers of atoms, with rational coefficients."""


class Expansions:
    def __init__(self, longest_sum: int = MAX_TERMS) -> None:
        """A product of two sums never has more than MAX_TERMS."""
        self._longest_sum = longest_sum
        self._known: dict[Node, Expansion] = {}

    def of(self, root: Node) -> Expansion:
        for node in postorder([root], skip=self._known):
            args = [self._known[arg] for arg in node.args]
            limit = self._longest_sum
            if node.op == "mul" and min(map(len, args)) > 1:
                limit = MAX_TERMS
            expansion = _expansion(node, args) if prod(map(len, args)) <= limit**2 else None
            if expansion is None or len(expansion) > limit:
                expansion = _atom(node, 1)
            self._known[node] = expansion
        return self._known[root]

    def ratio(self, node: Node, unit: Node) -> Rational | None:
        """node/unit, if that is a number."""
        if node is unit:
            return 1
        if node.number == 0:
            return 0
        top, bottom = self.of(node), self.of(unit)
        if not bottom or top.keys() != bottom.keys():
            return None
        ratios = {Fraction(top[powers]) / bottom[powers] for powers in bottom}
        return ratios.pop() if len(ratios) == 1 else None


def term_node(graph: Graph, powers: Powers, coefficient: Rational) -> Node:
    ordered = sorted(powers, key=lambda pair: pair[0].serial)
    atoms = (graph.apply("pow", atom, power) for atom, power in ordered)
    return prod(atoms, start=graph.constant(coefficient))


def _expansion(node: Node, args: list[Expansion]) -> Expansion:
    if node.number is not None:
        return {frozenset(): node.number} if node.number else {}
    if node.op in ("add", "sub"):
        total = dict(args[0])
        for powers, coefficient in args[1].items():
            total[powers] = total.get(powers, 0) + coefficient * (1 if node.op == "add" else -1)
        return {powers: coefficient for powers, coefficient in total.items() if coefficient}
    if node.op == "mul":
        return multiply(*args)
    if node.op == "div":
        if len(args[1]) != 1:
            return multiply(args[0], _atom(node.args[1], -1))
        ((powers, coefficient),) = args[1].items()
        return multiply(args[0], {raised(powers, -1): 1 / Fraction(coefficient)})
    return _atom(node, 1)


def _atom(node: Node, power: int) -> Expansion:
    return {frozenset({(node, power)}): 1}


def raised(powers: Powers, exponent: int) -> Powers:
    return frozenset((atom, power * exponent) for atom, power in powers)


def multiply(a: Expansion, b: Expansion) -> Expansion:
    total: Expansion = {}
    for first, x in a.items():
        for second, y in b.items():
            counts = Counter(dict(first))
            counts.update(dict(second))
            powers = frozenset(pair for pair in counts.items() if pair[1])
            total[powers] = total.get(powers, 0) + x * y
    return {powers: coefficient for powers, coefficient in total.items() if coefficient}
