"""Truncated multivariate Taylor series carried through the graph, one degree at a time."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any, TypeAlias, TypeVar

from modelc._compiler.ir.graph import Node
from modelc._compiler.ir.numbers import Numbers, evaluate
from modelc._compiler.ir.recurrences import Choice, Product, Recurrences, Sum

Monomial: TypeAlias = tuple[int, ...]
"""The variables of a term, sorted, each as often as its power: (0, 0, 2) is w0^2 w2."""
Polynomial: TypeAlias = dict[Monomial, Any]
Key = TypeVar("Key")


def multiply_monomials(a: Monomial, b: Monomial) -> Monomial | None:
    return tuple(sorted(a + b))


def multiply_distinct(a: Monomial, b: Monomial) -> Monomial | None:
    """The product in variables whose squares vanish, which is all a multilinear form needs."""
    return tuple(sorted(a + b)) if set(a).isdisjoint(b) else None


def accumulate(total: dict[Key, Any], polynomial: dict[Key, Any], factor: Any) -> None:
    for monomial, coefficient in polynomial.items():
        term = factor * coefficient
        total[monomial] = total[monomial] + term if monomial in total else term


class Jets:
    """Series whose coefficients are graph nodes, from which C is generated."""

    def __init__(
        self,
        recurrences: Recurrences,
        multiply: Callable[[Monomial, Monomial], Monomial | None] = multiply_monomials,
    ) -> None:
        self._recurrences = recurrences
        self._multiply = multiply
        self._graph = recurrences.outputs[0].graph
        self._parts: list[dict[Node, Polynomial]] = [{}]

    def advance(self, inputs: Mapping[Node, Polynomial]) -> list[Polynomial]:
        """Takes the inputs' parts of the next degree, and returns those of the outputs."""
        recurrences = self._recurrences
        degree, parts = len(self._parts), dict(inputs)
        self._parts.append(parts)
        for node, rule in recurrences.rules.items():
            if recurrences.order is None or degree + recurrences.lag[node] <= recurrences.order:
                if isinstance(rule, Choice):
                    if_true, if_false = parts.get(rule.if_true, {}), parts.get(rule.if_false, {})
                    parts[node] = self._choose(rule.condition, if_true, if_false)
                else:
                    parts[node] = self._sum(rule)
        return [parts.get(output, {}) for output in recurrences.outputs]

    def retreat(self) -> None:
        """Forgets the last degree, so that it can be redone with other inputs."""
        self._parts.pop()

    def _sum(self, rule: Sum) -> Polynomial:
        total: Polynomial = {}
        for weight, arg in rule.linear:
            accumulate(total, self._parts[-1].get(arg, {}), self._value(weight))
        for product in rule.products:
            accumulate(total, self._product(product), self._value(product.weight))
        if rule.scale is not self._graph.one:
            scale = self._value(rule.scale)
            total = {monomial: value * scale for monomial, value in total.items()}
        return total if rule.flat is self._graph.zero else self._choose(rule.flat, {}, total)

    def _product(self, product: Product) -> Polynomial:
        degree, multiply = len(self._parts) - 1, self._multiply
        total: Polynomial = {}
        for j in range(1, degree):
            left = self._parts[j].get(product.left)
            right = self._parts[degree - j].get(product.right)
            if not left or not right:
                continue
            if product.ramp:
                ramp = self._rational(Fraction(j, degree))
                left = {monomial: ramp * value for monomial, value in left.items()}
            for first, a in left.items():
                for second, b in right.items():
                    if (monomial := multiply(first, second)) is not None:
                        total[monomial] = total[monomial] + a * b if monomial in total else a * b
        return total

    def _value(self, node: Node) -> Any:
        return node

    def _rational(self, number: Fraction) -> Any:
        return self._graph.constant(number)

    def _choose(self, condition: Node, if_true: Polynomial, if_false: Polynomial) -> Polynomial:
        where, zero = self._graph.where, self._graph.zero
        return {
            monomial: where(condition, if_true.get(monomial, zero), if_false.get(monomial, zero))
            for monomial in if_true | if_false
        }


class NumericJets(Jets):
    """Series at one point, whose coefficients are numbers of any kind."""

    def __init__(
        self, recurrences: Recurrences, point: Mapping[Node, Any], numbers: Numbers
    ) -> None:
        super().__init__(recurrences)
        self._numbers = numbers
        self._values = evaluate([*recurrences.outputs, *recurrences.weights()], point, numbers)

    def output_values(self) -> list[Any]:
        return [self._values[output] for output in self._recurrences.outputs]

    def _value(self, node: Node) -> Any:
        return self._values[node]

    def _rational(self, number: Fraction) -> Any:
        return self._numbers.rational(number)

    def _choose(self, condition: Node, if_true: Polynomial, if_false: Polynomial) -> Polynomial:
        return if_true if self._values[condition] else if_false
