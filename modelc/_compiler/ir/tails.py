"""Care for functions far out in their tails, where they are flat or straight."""

from __future__ import annotations

from collections.abc import Sequence

from modelc._compiler.ir.graph import Node, postorder

_LIMITS: dict[str, tuple[int, int | None]] = {
    "exp": (0, None),
    "expm1": (-1, None),
    "softplus": (0, None),
    "logistic": (0, 1),
    "tanh": (-1, 1),
    "erf": (-1, 1),
}
"""What the functions reach exponentially fast, far to the left and far to the right."""

WITH_FLAT_TAILS = frozenset({*_LIMITS, "bernoulli"})
"""Far from zero, the series of these functions show nothing of what they do near it."""

_GROWING = ("exp", "expm1", "exprel", "sinh", "cosh")
_PASSING_GROWTH = ("add", "sub", "mul", "div", "either")


def flatten_far_tails(roots: Sequence[Node]) -> list[Node]:
    """Keeps the overflow of an inner exponential out of a function that has long gone flat.

    The slope of exp(-exp(u)) at u = 800 is zero, where the chain rule gives zero times infinity.
    """
    new: dict[Node, Node] = {}
    large: set[Node] = set()
    for node in postorder(roots):
        graph = node.graph
        value = graph.rebuild(node, [new[arg] for arg in node.args])
        if node.op in _LIMITS and node.args[0] in large:
            u, (left, right) = new[node.args[0]], _LIMITS[node.op]
            value = graph.apply("either", graph.apply("vanishes", u), left, value)
            if right is not None:
                value = graph.apply("either", graph.apply("vanishes", -u), right, value)
        new[node] = value
        if _starts_growth(node) or (node.op in _PASSING_GROWTH and not large.isdisjoint(node.args)):
            large.add(node)
    return [new[root] for root in roots]


def _starts_growth(node: Node) -> bool:
    if node.op == "pow":
        return node.args[0].number is not None
    return node.op in _GROWING and node.args[0].op != "folded"
