"""Taylor recurrences of graph nodes, as data.

Write a_k for the part of degree k in the series of a node a. For k > 0 each operation gives its
own a_k from those of its arguments and from products of lower parts, with weights that depend on
the point alone (Griewank and Walther, Evaluating Derivatives, chapter 13). The rules do not say
what a part is, so the same ones serve tensors, normal forms and the Taylor integrator.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from modelc._compiler.ir.graph import Node, postorder
from modelc._compiler.ir.operations import OPERATIONS, Slope

_ABSORBING_ARGUMENTS = {"mul": 2, "div": 1, "pow": 1}
"""How many leading arguments make the result zero by being zero."""


class Product(NamedTuple):
    """weight * sum(left_j * right_(k-j) for 0 < j < k), each term times j/k if `ramp`."""

    weight: Node
    left: Node
    right: Node
    ramp: bool = False


class Sum(NamedTuple):
    """scale * (sum(weight * a_k for weight, a in linear) + sum(products)), or 0 where `flat`."""

    linear: list[tuple[Node, Node]]
    products: list[Product]
    scale: Node
    flat: Node


class Choice(NamedTuple):
    """The part of one of two nodes; the other is never read, so it leaks no NaN."""

    condition: Node
    if_true: Node
    if_false: Node


Rule = Sum | Choice


class Recurrences:
    """The rules for `outputs` as functions of `inputs`, in an order fit for evaluation.

    With an `order`, the rules hold up to it wherever the derivatives exist. Without one they hold
    for every order and are cheaper, but give NaN at a few points: they divide by the base of a
    power and by the argument of `exprel`, and multiply by zero an exponential that has overflowed.
    """

    def __init__(
        self, outputs: Sequence[Node], inputs: Iterable[Node], order: int | None = None
    ) -> None:
        self.outputs = outputs
        self.inputs = list(inputs)
        self.order = order
        self.rules: dict[Node, Rule] = {}
        self.lag: dict[Node, int] = {}
        """How many degrees short of `order` a node's series may stop."""
        self._graph = outputs[0].graph
        self._varies = dict.fromkeys(self.inputs, True)
        self._flat = dict.fromkeys(self.inputs, self._graph.zero)
        self._ruled = set(self.inputs)
        wanted, lag = list(outputs), 0
        while wanted and (order is None or lag < order):
            wanted, lag = self._add_rules(wanted, lag), lag + 1

    def varies(self, node: Node) -> bool:
        """Whether the node has a series beyond its value."""
        if node not in self._varies:
            for inner in postorder([node], skip=self._varies):
                moved = inner.args[1:] if inner.op == "where" else inner.args
                self._varies[inner] = any(self._varies[arg] for arg in moved) and (
                    not OPERATIONS[inner.op].stepwise
                )
        return self._varies[node]

    def weights(self) -> list[Node]:
        """The nodes whose values the rules read."""
        found = []
        for rule in self.rules.values():
            if isinstance(rule, Choice):
                found.append(rule.condition)
            else:
                found += [weight for weight, _ in rule.linear]
                found += [product.weight for product in rule.products]
                found += [rule.scale, rule.flat]
        return found

    def _add_rules(self, roots: list[Node], lag: int) -> list[Node]:
        """Adds the rules under `roots`; returns the nodes of which they read lower parts only."""
        factors = []
        for node in postorder(roots, skip=self._ruled):
            self._ruled.add(node)
            if self.varies(node):
                rule = self.rules[node] = self._rule(node)
                self.lag[node] = lag
                if isinstance(rule, Sum):
                    factors += [product.right for product in rule.products]
        return [node for node in factors if node not in self._ruled]

    def _rule(self, node: Node) -> Rule:
        one = self._graph.one
        operation = OPERATIONS[node.op]
        slope = operation.slope
        if self.order is not None and operation.safe_slope is not None:
            slope = operation.safe_slope
        if slope is not None:
            flat = self._is_flat(node) if operation.steep else None
            return self._chain_rule(node, slope(node, *node.args), flat)
        if self.order is None and node.op == "either" and node.args[0].op == "leads":
            leads, if_true, if_false = node.args
            return self._sum([(leads, if_true), (1 - leads, if_false)])
        if operation.choice is not None:
            return Choice(*operation.choice(*node.args))
        a, b = node.args
        if node.op in ("add", "sub"):
            return self._sum([(one, a), (one if node.op == "add" else -one, b)])
        if node.op == "div":
            return self._sum([(one, a), (-node, b)], [Product(-one, b, node)], scale=1 / b)
        closed = None
        if self.order is not None and node.op == "gate" and not self.varies(a):
            closed = self._is_zero(a)
        return self._sum([(b, a), (a, b)], [Product(one, a, b)], flat=closed)

    def _chain_rule(self, node: Node, slope: Slope, flat: Node | None) -> Sum:
        graph = self._graph
        pairs = list(zip(map(graph.node, slope.numerators), node.args, strict=False))
        denominator = graph.node(slope.denominator)
        products = [Product(graph.one, arg, numerator, ramp=True) for numerator, arg in pairs]
        products.append(Product(graph.minus_one, node, denominator, ramp=True))
        return self._sum(pairs, products, 1 / denominator, flat)

    def _sum(
        self,
        linear: Iterable[tuple[Node, Node]],
        products: Iterable[Product] = (),
        scale: Node | None = None,
        flat: Node | None = None,
    ) -> Sum:
        return Sum(
            [(weight, arg) for weight, arg in linear if self.varies(arg)],
            [term for term in products if self.varies(term.left) and self.varies(term.right)],
            scale or self._graph.one,
            flat or self._graph.zero,
        )

    def _is_flat(self, root: Node) -> Node:
        """The condition under which `root` is constant near the point.

        sqrt(max(0, x)) is flat for x < 0, where the chain rule alone gives infinity times zero.
        """
        for node in postorder([root], skip=self._flat):
            self._flat[node] = self._flatness(node) if self.varies(node) else self._graph.one
        return self._flat[root]

    def _flatness(self, node: Node) -> Node:
        graph, flat = self._graph, self._flat
        if choice := OPERATIONS[node.op].choice:
            condition, if_true, if_false = choice(*node.args)
            return graph.where(condition, flat[if_true], flat[if_false])
        result = graph.one
        for arg in node.args:
            result = graph.where(flat[arg], result, graph.zero)
        for factor in node.args[: _ABSORBING_ARGUMENTS.get(node.op, 0)]:
            vanishes = graph.where(flat[factor], self._is_zero(factor), graph.zero)
            result = graph.where(vanishes, graph.one, result)
        return result

    def _is_zero(self, node: Node) -> Node:
        if node.number is not None:
            return self._graph.constant(int(node.number == 0))
        return self._graph.apply("eq", node, 0)
