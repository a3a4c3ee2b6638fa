"""The recurrences of the Taylor integrator, which hold for every order and need few products."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence

from modelc._compiler.ir.factors import as_multiple
from modelc._compiler.ir.graph import Node, dependents
from modelc._compiler.ir.operations import OPERATIONS
from modelc._compiler.ir.recurrences import Product, Recurrences, Rule, Sum

_SIGN_OF_EXPONENT = {"exp": 1, "logistic": -1, "bernoulli": 1}


class SeriesRules(Recurrences):
    """Exponentials, logistics and gating rates whose exponents differ by constants share the series
    e of exp(u - u_0). That begins with 1, so it does not overflow where exp(u_0) does."""

    def __init__(self, outputs: Sequence[Node], inputs: Iterable[Node]) -> None:
        self._moving = dependents(outputs, ("t", "x"))
        calls = (node for node in self._moving if node.op in _SIGN_OF_EXPONENT)
        self._users = Counter(map(self._exponent, calls))
        super().__init__(outputs, inputs)

    def _exponent(self, call: Node) -> tuple[Node, Node]:
        """As a base and its factor, without the constant."""
        if call not in self._moving:  # a slope has brought it in
            self._moving |= dependents([call], ("t", "x"))
        base, slope, _ = as_multiple(call.args[0], self._moving)
        return base, _SIGN_OF_EXPONENT[call.op] * slope

    def _rule(self, node: Node) -> Rule:
        if formula := OPERATIONS[node.op].series:
            return self._sum([(self._graph.one, self._with_rules(formula(*node.args)))])
        if node.op == "sqrt" or (node.op == "pow" and not self.varies(node.args[1])):
            return self._power_rule(node)
        if node.op not in _SIGN_OF_EXPONENT:
            return super()._rule(node)
        exponent = self._exponent(node)
        if self._users[exponent] < 2 and node.op != "bernoulli":
            return super()._rule(node)
        e = self._growth(*exponent)
        if node.op == "exp":
            return self._sum([(node, e)])
        return self._quotient_rule(node, e)

    def _power_rule(self, f: Node) -> Rule:
        """The chain rule's, with the product that weighs f by its orders written in other ones."""
        rule, minus_one = super()._rule(f), self._graph.minus_one
        assert isinstance(rule, Sum)
        if f.op == "sqrt":
            return rule._replace(products=[Product(minus_one, f, f)])
        u, n = f.args
        return rule._replace(products=[Product(n + 1, u, f, ramp=True), Product(minus_one, u, f)])

    def _quotient_rule(self, f: Node, e: Node) -> Rule:
        """From f*(E*e + 1) = 1 for the logistic, and f*(E*e - 1) = u for u/(exp(u) - 1). There E is
        the exponential's value, and `share` is E over the bracket's."""
        graph, u = self._graph, f.args[0]
        if f.op == "logistic":
            linear = []
            share = graph.where(graph.apply("lt", u, 0), 1 - f, f * graph.apply("exp", -u))
        else:
            inverse = f / u
            linear = [(inverse, u)]
            far_below = graph.apply("lt", u, -1)
            share = graph.where(far_below, inverse * graph.apply("exp", u), 1 + inverse)
        return self._sum([*linear, (-share * f, e)], [Product(-share, f, e)])

    def _growth(self, base: Node, slope: Node) -> Node:
        """The node only names the series e. No rule reads its value."""
        e = self._graph.apply("growth", base, slope)
        if e not in self.rules:
            self._varies[e] = True
            self._ruled.add(e)
            self.rules[e] = self._sum([(slope, base)], [Product(slope, base, e, ramp=True)])
        return e

    def _with_rules(self, formula: Node) -> Node:
        wanted = [formula]
        while wanted:
            wanted = self._add_rules(wanted, 0)
        return formula
