"""Rewrites the removable 0/0 of u/(exp(u) - 1), common in gating rates, to `exprel`."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from math import prod

from modelc._compiler.ir.expansions import (
    MAX_TERMS,
    Expansion,
    Expansions,
    Powers,
    multiply,
    raised,
    term_node,
)
from modelc._compiler.ir.graph import Node, postorder, rewritten, summands


def remove_singularities(roots: Sequence[Node]) -> list[Node]:
    """`roots` with each quotient of c*(exp(u) - 1) and a multiple of u written with exprel(u)."""
    if not any(node.op in ("exp", "expm1") for node in postorder(roots)):
        return list(roots)
    return rewritten(roots, _Rewriter().rule)


class _Rewriter:
    def __init__(self) -> None:
        self._expansions = Expansions()

    def rule(self, node: Node, args: list[Node]) -> Node:
        rebuilt = node.graph.rebuild(node, args)
        return self._cancel(rebuilt) if rebuilt.op in ("mul", "div") else rebuilt

    def _cancel(self, product: Node) -> Node:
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
        top, bottom = self._expansions.of(node), self._expansions.of(u)
        if not bottom or len(top) != len(bottom):
            return None
        pivot, pivot_coefficient = next(iter(bottom.items()))
        inverse: Expansion = {raised(pivot, -1): 1 / Fraction(pivot_coefficient)}
        for term in top.items():
            quotient = multiply(dict([term]), inverse)
            ((powers, coefficient),) = quotient.items()
            if multiply(quotient, bottom) == top and _cancels(powers, bottom):
                return term_node(u.graph, powers, coefficient)
        return None


def _cancels(quotient: Powers, bottom: Expansion) -> bool:
    """Whether the two share a zero. Any single term is a multiple of any other, so look closer."""
    if len(bottom) > 1:
        return True
    zeros = {atom for atom, power in next(iter(bottom)) if power > 0}
    moving = {atom for atom in zeros if any(leaf.is_variable for leaf in postorder([atom]))}
    poles = {atom for atom, power in quotient if power < 0}
    return bool(zeros) and poles.isdisjoint(moving or zeros)


def _factors(product: Node) -> list[tuple[Node, int]]:
    """The factors of a product, with 1 for those above the line and -1 for those below."""
    found, stack = [], [(product, 1)]
    for _ in range(MAX_TERMS):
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
    first, second = summands(node)
    for scaled, offset in ((first, second), (second, first)):
        for factor, side in _factors(scaled):
            if factor.op == "exp" and side > 0 and scaled in (-offset * factor, -(offset * factor)):
                return -offset, factor.args[0]
    return None
