"""Rounds the kinks of a field, so that the collocation equations of its orbits are smooth."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction

from modelc._compiler.ir.graph import Node, dependents, postorder, rewritten
from modelc._compiler.ir.operations import OPERATIONS

_ROUND = tuple(Fraction(c, 128) for c in (35, 140, -70, 28, -5))
"""By powers of t^2: the convex polynomial that meets |t| at 1 and -1 with four derivatives."""
_BESIDE_ARGUMENTS = 10
"""A band is this many times narrower than the arguments, which at a population's ebb are tiny."""
_KINKS = {"abs": Fraction(1), "max": Fraction(1, 2), "min": Fraction(-1, 2)}
"""Each is a smooth function, and so many times the absolute value of its switch."""


def kinks_in(rhs: Sequence[Node]) -> list[Node]:
    moving = dependents(rhs, ("x",))
    return [node for node in postorder(rhs) if node.op in _KINKS and node in moving]


def switch_of(kink: Node, args: Sequence[Node]) -> Node:
    rule = OPERATIONS[kink.op].switch
    assert rule is not None
    return rule(kink, *args)


def rounded(rhs: Sequence[Node], bands: Mapping[Node, Node]) -> list[Node]:
    """Each kink changes only where its switch is nearer to zero than its band."""
    graph, moving = rhs[0].graph, dependents(rhs, ("x",))

    def rule(node: Node, args: list[Node]) -> Node:
        exact = graph.rebuild(node, args)
        if node not in bands:
            return exact
        switch, square = switch_of(node, args), bands[node] * bands[node]
        if len(args) == 2 and moving.issuperset(node.args):
            widest = (args[0] * args[0] + args[1] * args[1]) / _BESIDE_ARGUMENTS**2
            square = square * widest / (square + widest)
        share, curve = switch * switch / square, graph.zero
        for coefficient in reversed(_ROUND):
            curve = curve * share + coefficient
        smooth = (args[0] + args[1]) / 2 if len(args) == 2 else graph.zero
        inside = smooth + graph.apply("sqrt", square) * curve * _KINKS[node.op]
        return graph.where(graph.apply("lt", share, 1), inside, exact)

    return rewritten(rhs, rule)
