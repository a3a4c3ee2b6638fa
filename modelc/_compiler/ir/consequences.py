"""Combinations of the equations, which vanish wherever they all do.

Far from the origin a single equation often has no sign: in S' = 1 - S*I - S, I' = S*I - I nothing
bounds S*I. The sum of the two, 1 - S - I, bounds both states. So terms that equations share are
eliminated here, with the parameters kept as symbols.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from itertools import combinations
from typing import TypeAlias

from modelc._compiler.ir.expansions import Expansions, Powers, term_node
from modelc._compiler.ir.field import Field
from modelc._compiler.ir.graph import Node, dependents, postorder

_MOST_TERMS = 400
"""In all combinations together, which keeps the time to compile them short."""

_Row: TypeAlias = dict[Powers, Node]
"""The products of states and their functions in an equation, with their coefficients."""


def consequences(field: Field) -> list[Node]:
    """Other forms of the equations, and combinations of them."""
    terms = _Terms(field)
    rows = [terms.row(rate) for rate in field.rhs]
    found: dict[Node, None] = {}
    size = 0
    for row, factor in _candidates(terms, rows):
        node = factor * terms.node(row)
        if node not in found and node not in field.rhs and size + len(row) <= _MOST_TERMS:
            found[node] = None
            size += len(row)
    return list(found)


def shortened_total(field: Field) -> list[Node]:
    """The sum of the equations, if any term cancels in it, as an incidence does."""
    terms = _Terms(field)
    rows = [terms.row(rate) for rate in field.rhs]
    total = _total(field, rows)
    return [terms.node(total)] if len(total) < len(set().union(*rows)) else []


def _total(field: Field, rows: list[_Row]) -> _Row:
    total: _Row = {}
    for row in rows:
        total = _combined(field.graph.one, total, field.graph.one, row)
    return total


def term_coefficients(field: Field) -> list[_Row]:
    """Each rate, multiplied out."""
    terms = _Terms(field)
    return [terms.row(rate) for rate in field.rhs]


def _candidates(terms: _Terms, rows: list[_Row]) -> Iterator[tuple[_Row, Node]]:
    """Rows, each with a factor that makes it vanish at every equilibrium."""
    graph, states = terms.field.graph, terms.field.states
    yield _total(terms.field, rows), graph.one
    plain = [(row, frozenset[Node]()) for row in rows]
    yield from ((row, graph.one) for row in rows)
    per_capita = [_per_capita(row, x) for row, x in zip(rows, states, strict=True)]
    systems = [(plain, states), (per_capita, states)]
    # A rate per capita says nothing where its population is absent, so pairs stand alone too.
    populations = [(entry, x) for entry, x in zip(per_capita, states, strict=True) if entry[1]]
    systems += [([a, b], [x, y]) for (a, x), (b, y) in combinations(populations, 2)]
    for system, unknowns in sorted(systems, key=lambda entry: len(entry[0])):
        for kept in unknowns:
            for row, divisors in _eliminations(terms, system, kept, unknowns):
                yield row, term_node(graph, frozenset((x, 1) for x in divisors), 1)


def _per_capita(row: _Row, state: Node) -> tuple[_Row, frozenset[Node]]:
    """The row over its own state if that divides every term, and what it was divided by."""
    if not all(dict(powers).get(state, 0) > 0 for powers in row):
        return row, frozenset()
    return _divided(row, state, 1), frozenset({state})


def _divided(row: _Row, divisor: Node, count: int) -> _Row:
    divided = {}
    for powers, coefficient in row.items():
        lowered = dict(powers)
        lowered[divisor] -= count
        divided[frozenset(pair for pair in lowered.items() if pair[1])] = coefficient
    return divided


def _in_order(powers: Powers) -> list[tuple[Node, int]]:
    """A set's own order changes from run to run, and the generated text must not."""
    return sorted(powers, key=lambda pair: pair[0].serial)


def _eliminations(
    terms: _Terms, system: list[tuple[_Row, frozenset[Node]]], kept: Node, unknowns: list[Node]
) -> Iterator[tuple[_Row, frozenset[Node]]]:
    """The rows that Gaussian elimination meets, as it removes the fastest growing terms first and
    those in the state `kept` last. It never divides, as a coefficient may be zero."""
    rows = list(system)
    absent = set(terms.field.states) - set(unknowns)
    products = dict.fromkeys(powers for row, _ in rows for powers in row)
    growing = [p for p in products if terms.degree(p) > 0 and absent.isdisjoint(dict(p))]
    for powers in sorted(growing, key=lambda p: (terms.is_in(p, kept), -terms.degree(p))):
        sharing = [entry for entry in rows if powers in entry[0]]
        if len(sharing) < 2:
            continue
        pivot, pivot_divisors = min(sharing, key=lambda entry: len(entry[0]))
        rows = [entry for entry in rows if powers not in entry[0]]
        for row, divisors in sharing:
            if row is not pivot:
                reduced = _without(powers, row, pivot)
                rows.append((reduced, divisors | pivot_divisors))
                yield rows[-1]


def _without(powers: Powers, row: _Row, pivot: _Row) -> _Row:
    own, other = row[powers], pivot[powers]
    one = own.graph.one
    if own is other or own is -other:
        reduced = _combined(one, row, -one if own is other else one, pivot)
    else:
        reduced = _combined(other, row, -own, pivot)
    reduced.pop(powers, None)
    return reduced


def _combined(a: Node, first: _Row, b: Node, second: _Row) -> _Row:
    zero = a.graph.zero
    sums = {p: a * first.get(p, zero) + b * second.get(p, zero) for p in first | second}
    return {powers: coefficient for powers, coefficient in sums.items() if coefficient is not zero}


class _Terms:
    def __init__(self, field: Field) -> None:
        self.field = field
        self._expansions = Expansions()
        self._moving = dependents(field.rhs, ("x",))
        self._degrees = dict.fromkeys(field.states, 1)
        for node in postorder(field.rhs, skip=field.states):
            self._degrees[node] = _degree(node.op, [self._degrees[arg] for arg in node.args])

    def row(self, rate: Node) -> _Row:
        graph, row = self.field.graph, _Row()
        for powers, number in self._expansions.of(rate).items():
            moving = frozenset(pair for pair in powers if pair[0] in self._moving)
            row[moving] = row.get(moving, graph.zero) + term_node(graph, powers - moving, number)
        return row

    def node(self, row: _Row) -> Node:
        """In Horner's form, in which large terms of opposite signs do not meet."""
        graph, total = self.field.graph, self.field.graph.zero
        while factors := Counter(atom for p in row for atom, power in _in_order(p) if power > 0):
            atom, count = factors.most_common(1)[0]
            if count < 2:
                break
            sharing = {p: c for p, c in row.items() if dict(p).get(atom, 0) > 0}
            least = min(dict(powers)[atom] for powers in sharing)
            total += graph.apply("pow", atom, least) * self.node(_divided(sharing, atom, least))
            row = {powers: c for powers, c in row.items() if powers not in sharing}
        return sum((c * term_node(graph, powers, 1) for powers, c in row.items()), start=total)

    def degree(self, powers: Powers) -> int:
        return sum(power * self._degrees[atom] for atom, power in powers)

    def is_in(self, powers: Powers, state: Node) -> bool:
        """Whether the product is a power of this state alone."""
        return all(atom is state for atom, _ in powers)


def _degree(op: str, degrees: list[int]) -> int:
    """How fast a node grows with all states; other functions than these count as bounded."""
    if op in ("add", "sub"):
        return max(degrees)
    if op == "mul":
        return degrees[0] + degrees[1]
    return degrees[0] - degrees[1] if op == "div" else 0
