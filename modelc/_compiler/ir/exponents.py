"""Arithmetic on exponents, in which what cancels on paper cancels exactly.

The larger of two exponents is chosen when the formula is evaluated. A sum of two exponentials is
then the larger one times a number near 1, and that is true whichever is called the larger: the
choice changes the rounding and the range, but not the function.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from math import log
from typing import NamedTuple

from modelc._compiler.ir.expansions import Expansion, Expansions, Powers, term_node
from modelc._compiler.ir.graph import Graph, Node, Rational, postorder

_MAX_SPREAD_RACES = 3
"""Each race that a sum of exponents is worked out for doubles its cases."""
_MAX_REUSED_POWER = 4
"""Up to this power, multiplying an exponential by itself is cheaper than calling exp."""


class Moving:
    """The nodes that depend on more than the parameters."""

    def __init__(self) -> None:
        self._known: dict[Node, bool] = {}

    def __contains__(self, root: Node) -> bool:
        for node in postorder([root], skip=self._known):
            self._known[node] = node.is_variable or any(self._known[arg] for arg in node.args)
        return self._known[root]


class Race(NamedTuple):
    """Two exponents, of which the first is taken for the larger where `leads` holds."""

    first: Node
    second: Node
    difference: Node
    """A positive multiple of first - second."""
    leads: Node
    fold: Node
    """The difference, with the sign that makes it negative."""
    small: Node
    """exp(smaller - larger)"""

    def either(self, if_first: Node | int, if_second: Node | int) -> Node:
        return self.leads.graph.apply("either", self.leads, if_first, if_second)


class Exponents:
    def __init__(self, graph: Graph, moving: Moving) -> None:
        self._graph = graph
        self._moving = moving
        self._expansions = Expansions()
        self._races: dict[Node, Race] = {}
        """By the node for their larger exponent."""
        self.floored = {graph.zero}
        """The exponents that are never far below zero."""

    def race(self, first: Node, second: Node, sizes: tuple[Node, Node] | None = None) -> Race:
        """That of sizes[0]*exp(first) against sizes[1]*exp(second)."""
        graph, threshold = self._graph, self._graph.zero
        if sizes is not None and sizes[0] not in (sizes[1], -sizes[1]):
            threshold = _rough_log(sizes[1]) - _rough_log(sizes[0])
        difference = self.plus(first, -second)
        leads = graph.apply("leads", difference, threshold)
        fold = graph.apply("folded", leads, difference)
        return Race(first, second, difference, leads, fold, graph.apply("exp", fold))

    def mirror_race(self, u: Node) -> Race:
        """That of u against -u, with one call of exp for it and for exp(-|u|)."""
        half = self.race(u, self._graph.zero)
        return half._replace(second=-u, small=half.small * half.small)

    def larger(self, race: Race) -> Node:
        node = self._by_case(race, race.first, race.second)
        self._races.setdefault(node, race)
        if not self.floored.isdisjoint((race.first, race.second)) or race.second is -race.first:
            self.floored.add(node)
        return node

    def weights(self, exponent: Node) -> dict[Node, Node]:
        """exp(e - exponent), for each of the exponents e of which this is the largest."""
        found: dict[Node, Node] = {}
        stack = [(exponent, self._graph.one)]
        while stack:
            node, weight = stack.pop()
            if node not in found:
                found[node] = weight
                if (race := self._races.get(node)) is not None:
                    stack.append((race.first, weight * race.either(1, race.small)))
                    stack.append((race.second, weight * race.either(race.small, 1)))
        return {node: weight for node, weight in found.items() if node not in self._races}

    def key(self, exponent: Node) -> object:
        """The same for exponents that are equal, however they are written."""
        return frozenset(self._expansions.of(exponent).items())

    def ratio(self, node: Node, unit: Node) -> Rational | None:
        return self._expansions.ratio(node, unit)

    def plus(self, a: Node, b: Node) -> Node:
        """a + b, with a state that is in both written once, which keeps its enclosures tight."""
        graph, expansions = self._graph, self._expansions
        if a is graph.zero or b is graph.zero:
            return a + b
        if (ratio := expansions.ratio(a, b)) is not None:
            return (ratio + 1) * b
        if self._by_moving_part(a).keys() & self._by_moving_part(b).keys() <= {frozenset()}:
            return a + b
        collected = self._by_moving_part(a + b)
        if any(power > 1 for part in collected for _, power in part):
            return a + b  # (x - h)^2 multiplied out would cancel near x = h
        total = graph.zero
        for part, terms in collected.items():
            coefficient = sum((term_node(graph, *term) for term in terms.items()), start=graph.zero)
            total += coefficient * term_node(graph, part, 1)
        return total

    def total(self, terms: Sequence[tuple[Node, Node]], races: int = _MAX_SPREAD_RACES) -> Node:
        """The sum of power*exponent, worked out for each outcome of so many races among them."""
        zero = self._graph.zero
        powers: dict[Node, Node] = {}
        for power, exponent in terms:
            powers[exponent] = powers.get(exponent, zero) + power
        powers = {e: power for e, power in powers.items() if zero not in (e, power)}
        raced = [exponent for exponent in powers if exponent in self._races]
        is_simple = len(powers) == 1 and all(power.number in (None, 1) for power in powers.values())
        if is_simple or not raced or not races:
            return reduce(self.plus, (power * exponent for exponent, power in powers.items()), zero)
        outermost = max(raced, key=lambda exponent: exponent.serial)
        race, power = self._races[outermost], powers.pop(outermost)
        others = [(p, exponent) for exponent, p in powers.items()]
        if_first = self.total([*others, (power, race.first)], races - 1)
        if_second = self.total([*others, (power, race.second)], races - 1)
        return self._by_case(race, if_first, if_second)

    def exponential(self, exponent: Node) -> Node:
        """exp(exponent), from the exponentials that the races have computed if they serve."""
        graph = self._graph
        if exponent.op == "either":
            first, second = (_reused_exponential(case) for case in exponent.args[1:])
            if first is not None and second is not None:
                return graph.either(exponent.args[0], first, second)
        return _reused_exponential(exponent) or graph.apply("exp", exponent)

    def _by_moving_part(self, node: Node) -> dict[Powers, Expansion]:
        """Its terms, collected by their factors that depend on more than the parameters."""
        collected: dict[Powers, Expansion] = {}
        for powers, coefficient in self._expansions.of(node).items():
            part = frozenset(pair for pair in powers if pair[0] in self._moving)
            collected.setdefault(part, {})[powers - part] = coefficient
        return collected

    def _by_case(self, race: Race, if_first: Node, if_second: Node) -> Node:
        """Multiples of the difference are written with its fold, whose sign an enclosure knows."""
        first = self._expansions.ratio(if_first, race.difference)
        second = self._expansions.ratio(if_second, race.difference)
        if first is None or second is None:
            return race.either(if_first, if_second)
        return race.either(-first * race.fold, second * race.fold)


def _rough_log(size: Node) -> Node:
    if size.number:
        number = size.number
        return size.graph.constant(round(log(abs(number.numerator)) - log(number.denominator)))
    return size.graph.apply("rough_log", size)


def _reused_exponential(exponent: Node) -> Node | None:
    graph, power, fold = exponent.graph, 1, exponent
    if exponent is graph.zero:
        return graph.one
    if exponent.op == "mul" and isinstance(exponent.args[0].number, int):
        power, fold = exponent.args[0].number, exponent.args[1]
    if fold.op == "folded" and 0 < power <= _MAX_REUSED_POWER:
        return graph.apply("pow", graph.apply("exp", fold), power)
    return None
