"""Takes common factors out of sums, as in a*(1 - g) - b*g = a - (a + b)*g.

Each product of two series costs the Taylor method an inner product at every order, and a sum next
to nothing. What may cancel in the new form is no more than a rounding of g would change in the old.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from modelc._compiler.ir.graph import Node, dependents, postorder


class Multiple(NamedTuple):
    """slope * base + offset, of which only the base moves."""

    base: Node
    slope: Node
    offset: Node


def as_multiple(node: Node, moving: set[Node], shifts: bool = True) -> Multiple:
    """For a node that moves. Without `shifts`, the offset is zero."""
    slope, offset = node.graph.one, node.graph.zero
    while node.op in ("mul", "div") or (shifts and node.op in ("add", "sub")):
        first, second = node.args
        if first in moving and second not in moving:
            inner, fixed, sign = first, second, 1
        elif first not in moving and node.op != "div":
            inner, fixed, sign = second, first, -1
        else:
            break
        if node.op == "add":
            offset += slope * fixed
        elif node.op == "sub":
            slope, offset = sign * slope, offset - sign * slope * fixed
        else:
            slope = node.graph.apply(node.op, slope, fixed)
        node = inner
    return Multiple(node, slope, offset)


def with_common_factors(roots: Sequence[Node]) -> list[Node]:
    return _Factoring(roots).roots


class _Factoring:
    def __init__(self, roots: Sequence[Node]) -> None:
        order = postorder(roots)
        self._moving = dependents(roots, ("t", "x"))
        self._uses = Counter([*roots, *(arg for node in order for arg in node.args)])
        self._factors = {
            node: [as_multiple(arg, self._moving) for arg in node.args]
            for node in order
            if node.op == "mul" and self._moving.issuperset(node.args)
        }
        self._pairs = Counter(map(self._pair, self._factors))
        self._new: dict[Node, Node] = {}
        inner = {arg for node in order if self._is_linear(node) for arg in node.args}
        for node in order:
            self._new[node] = node.graph.rebuild(node, [self._new[arg] for arg in node.args])
            if self._is_linear(node) and (node not in inner or self._uses[node] > 1):
                self._factor(node)
        self.roots = [self._new[root] for root in roots]

    def _pair(self, product: Node) -> frozenset[Node]:
        return frozenset(factor.base for factor in self._factors[product])

    def _is_linear(self, node: Node) -> bool:
        is_scaled = node.op == "mul" and node not in self._factors
        return node in self._moving and (is_scaled or node.op in ("add", "sub"))

    def _terms(self, total: Node) -> list[tuple[Node, Node]]:
        """With their weights. A part that is used elsewhere too stays whole."""
        terms, stack = [], [(total, total.graph.one)]
        while stack:
            node, weight = stack.pop()
            if not self._is_linear(node) or (node is not total and self._uses[node] > 1):
                terms.append((node, weight))
            elif node.op == "mul":
                fixed, inner = sorted(node.args, key=self._moving.__contains__)
                stack.append((inner, weight * fixed))
            else:
                first, second = node.args
                stack += [(second, weight if node.op == "add" else -weight), (first, weight)]
        return terms

    def _bases(self, term: Node) -> frozenset[Node]:
        """Those that may be taken out of it: none if its product is needed anyway."""
        if term in self._factors and self._uses[term] == self._pairs[self._pair(term)] == 1:
            return self._pair(term)
        return frozenset()

    def _factor(self, total: Node) -> None:
        terms, new = self._terms(total), self._new
        counts = Counter(base for term, _ in terms for base in self._bases(term))
        if max(counts.values(), default=0) < 2:
            return
        rest, groups = total.graph.zero, dict[Node, list[tuple[Node, Node]]]()
        for term, weight in terms:
            common = max(self._bases(term), key=lambda b: (counts[b], b.serial), default=None)
            if common is None or counts[common] < 2:
                rest += weight * new[term]
            else:
                side = [factor.base for factor in self._factors[term]].index(common)
                pair = (term.args[side], weight * new[term.args[1 - side]])
                groups.setdefault(common, []).append(pair)
        new[total] = sum(map(self._one_product, groups.values()), start=rest)

    def _one_product(self, pairs: list[tuple[Node, Node]]) -> Node:
        """The sum of their products, where the first of each is a multiple of the same base."""
        # A common 1 - g stays whole, so that a run which starts at g = 1 stays exactly there.
        multiples = [as_multiple(factor, self._moving, shifts=False) for factor, _ in pairs]
        if len({multiple.base for multiple in multiples}) > 1:
            multiples = [as_multiple(factor, self._moving) for factor, _ in pairs]
        rest = cofactor = multiples[0].base.graph.zero
        for (_, slope, offset), (_, other) in zip(multiples, pairs, strict=True):
            rest, cofactor = rest + offset * other, cofactor + slope * other
        return rest + self._new[multiples[0].base] * cofactor
