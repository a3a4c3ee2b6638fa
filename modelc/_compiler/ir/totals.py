"""The linear totals that a field conserves, found from its formulas in exact arithmetic.

Each rate is multiplied out, and the weights of a total must make every term cancel. A weight may be
a product of parameters, as volumes and yields are. To find such weights by elimination in rational
numbers, each parameter stands in as a large prime of its own, which shows again in the factors of
the result. The weights are then checked in the formulas themselves, so no chance is involved.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import count
from math import gcd, lcm, prod
from typing import NamedTuple, TypeAlias

from modelc._compiler.ir.expansions import Expansion, Expansions, Powers, multiply, raised
from modelc._compiler.ir.field import Field
from modelc._compiler.ir.folding import folded
from modelc._compiler.ir.graph import Graph, Node, Rational, dependents, postorder
from modelc._compiler.ir.jets import accumulate

_LONGEST_SUM = 1024
"""The terms of one rate. Beyond these, a part of it counts as one term."""
_FIRST_PRIME = 100_000_000
"""Above the factors of the numbers that people type."""
_GREATEST_WHOLE_WEIGHT = 100
"""Weights that would need greater whole numbers, as 1 and 0.185 do, are left as decimals."""

_Vector: TypeAlias = dict[int, Rational]
"""By the positions of the states, without the zeros."""
_Column: TypeAlias = dict[int, Expansion]
"""The coefficients that one product of states has in the rates."""


class Weight(NamedTuple):
    number: Rational
    powers: Powers
    """Of parameters, or of functions of them."""


class Total(NamedTuple):
    weights: dict[int, Weight]
    """By the positions of the states, in their order."""
    own: list[int]
    """The states that no later total has, nor any other of those found together with it."""


class Terms:
    """The rates of a field, multiplied out. With `events`, so are the jumps that those make."""

    def __init__(self, field: Field, events: bool) -> None:
        self._field = field
        changes = [dict(enumerate(field.rhs))]
        for trigger in field.triggers if events else ():
            changes.append({i: new - field.states[i] for i, new in trigger.assignments.items()})
        nodes = [node for change in changes for node in change.values()]
        moving = dependents(nodes, ("x", "t", "r"))  # r is what an event has remembered
        expansions = Expansions(_LONGEST_SUM)
        columns: dict[tuple[int, Powers], _Column] = defaultdict(lambda: defaultdict(dict))
        for k, change in enumerate(changes):
            for i, node in change.items():
                for powers, number in expansions.of(node).items():
                    variable = frozenset(pair for pair in powers if pair[0] in moving)
                    columns[k, variable][i][powers - variable] = number
        self._columns = sorted(columns.values(), key=len)
        pairs = {pair for c in self._columns for e in c.values() for powers in e for pair in powers}
        self._atoms = sorted({atom for atom, _ in pairs}, key=lambda atom: atom.serial)
        self._divisors = {atom for atom, power in pairs if power < 0}
        self.parameters = {leaf.symbol.position for leaf in postorder(self._atoms) if leaf.symbol}
        """Those that the coefficients read."""
        self.populations = {
            i
            for i, (x, rate) in enumerate(zip(field.states, field.rhs, strict=True))
            if all(dict(powers).get(x, 0) > 0 for powers in expansions.of(rate))
        }
        """The states that divide their own rates, and so stay zero once they are."""
        self.witnesses = self._witnesses()
        """Parameters of which one must be zero if anything is conserved; None if none are known.
        This spares most models all further work."""

    def totals(self, known: Mapping[int, Rational]) -> list[Total]:
        """Those that hold at these values of some parameters, whatever the others are."""
        columns = self._columns_at(known)
        states = range(len(self._field.states))
        found = list(_weighted(columns, states, self._atoms))
        if all(found):
            return [total for total in found if total]
        # Some weights are no products, as where one reactant decays into two ends, and these may
        # have spoilt the plain totals.
        plain = [
            Total(_normalised({i: Weight(w, frozenset()) for i, w in vector.items()}), own)
            for vector, own in _null_space(list(_term_by_term(columns)), states)
        ]
        plain = [total._replace(own=total.own[-1:]) for total in plain]
        rest = sorted(set(states) - {total.own[0] for total in plain})
        return [*plain, *filter(None, _weighted(columns, rest, self._atoms))]

    def _columns_at(self, known: Mapping[int, Rational]) -> list[_Column]:
        if not known:
            return self._columns
        graph, parameters = Graph(), self._field.parameters
        nodes = folded(graph, self._atoms, {parameters[j]: value for j, value in known.items()})
        numbers = {
            atom: Fraction(node.number)
            for atom, node in zip(self._atoms, nodes, strict=True)
            if node.number is not None and (node.number or atom not in self._divisors)
        }
        return [{i: _at(entry, numbers) for i, entry in c.items()} for c in self._columns]

    def _witnesses(self) -> list[int] | None:
        """A term that only one rate has rules that state out, and then perhaps a further one."""
        left, found = set(range(len(self._field.states))), set[int]()
        columns = self._columns
        while left:
            before = len(left)
            columns = [column for column in columns if not left.isdisjoint(column)]
            for column in columns:
                rows = [i for i in column if i in left]
                if len(rows) == 1 and len(column[rows[0]]) == 1:
                    (powers,) = column[rows[0]]
                    factors = [atom for atom, power in powers if power > 0]
                    if all(atom.symbol for atom in factors):
                        found.update(atom.symbol.position for atom in factors if atom.symbol)
                        left.remove(rows[0])
            if len(left) == before:
                return None
            columns = columns[::-1]  # a chain of states may run either way
        return sorted(found)


def _at(entry: Expansion, numbers: Mapping[Node, Fraction]) -> Expansion:
    total: Expansion = {}
    for powers, number in entry.items():
        rest = frozenset(pair for pair in powers if pair[0] not in numbers)
        factor = prod(numbers[atom] ** power for atom, power in powers - rest)
        accumulate(total, {rest: number}, factor)
    return {powers: number for powers, number in total.items() if number}


def _term_by_term(columns: Sequence[_Column]) -> Iterator[_Vector]:
    for column in columns:
        split: dict[Powers, _Vector] = defaultdict(dict)
        for i, entry in column.items():
            for powers, number in entry.items():
                split[powers][i] = number
        yield from split.values()


def _weighted(
    columns: Sequence[_Column], states: Collection[int], atoms: Sequence[Node]
) -> Iterator[Total | None]:
    """The totals of these states, with None for one whose weights are no products."""
    primes = {atom: Fraction(prime) for atom, prime in zip(atoms, _primes(), strict=False)}
    equations = [
        {i: value for i, entry in column.items() for value in _at(entry, primes).values()}
        for column in columns
    ]
    for vector, own in _null_space(equations, states):
        weights = {i: _factorised(Fraction(w), primes) for i, w in vector.items()}
        is_conserved = all(_cancels(column, weights) for column in columns)
        yield Total(_normalised(weights), own) if is_conserved else None


def _primes() -> Iterator[int]:
    """Numbers that pass Fermat's test serve: a factor that two shared would only hide a total."""
    return (n for n in count(_FIRST_PRIME + 1, 2) if pow(2, n - 1, n) == 1)


def _factorised(value: Fraction, primes: Mapping[Node, Fraction]) -> Weight:
    powers: Counter[Node] = Counter()
    for atom, prime in primes.items():
        if max(abs(value.numerator), value.denominator) < _FIRST_PRIME:
            break
        while value.numerator % prime.numerator == 0:
            value /= prime
            powers[atom] += 1
        while value.denominator % prime.numerator == 0:
            value *= prime
            powers[atom] -= 1
    return Weight(value, frozenset(powers.items()))


def _cancels(column: _Column, weights: Mapping[int, Weight]) -> bool:
    total: Expansion = {}
    for i in column.keys() & weights.keys():
        accumulate(total, multiply(column[i], {weights[i].powers: 1}), weights[i].number)
    return not any(total.values())


def _normalised(weights: Mapping[int, Weight]) -> dict[int, Weight]:
    """With no parameter that divides, and with small whole numbers where there are any."""
    exponents = [dict(weight.powers) for weight in weights.values()]
    atoms = {atom for powers in exponents for atom in powers}
    common = frozenset((atom, min(powers.get(atom, 0) for powers in exponents)) for atom in atoms)
    numbers = [Fraction(weights[i].number) for i in sorted(weights)]
    unit = Fraction(gcd(*(w.numerator for w in numbers)), lcm(*(w.denominator for w in numbers)))
    if max(map(abs, numbers)) > _GREATEST_WHOLE_WEIGHT * unit:
        unit = abs(numbers[0])
    found = {}
    for i, (number, powers) in sorted(weights.items()):
        ((scaled, factor),) = multiply({powers: number}, {raised(common, -1): 1 / unit}).items()
        found[i] = Weight(factor, scaled)
    return found


def _null_space(
    equations: Sequence[_Vector], states: Collection[int]
) -> list[tuple[_Vector, list[int]]]:
    """A basis, each vector with the places at which no other has an entry.

    It starts as one vector for each state, and each equation uses one of them up. If that one is
    alone with its sign, as a complex is against its parts, the others only gain by it. Equations
    wait for this to be so, which keeps the weights positive wherever it can be done in this way.
    """
    basis = _Basis(states)
    waiting = list(equations)
    while waiting:
        later = [equation for equation in waiting if not basis.meet(equation, forced=False)]
        if len(later) == len(waiting):
            basis.meet(later.pop(0), forced=True)
        waiting = later
    found = [
        (vector, sorted(i for i in vector if len(basis.holders[i]) == 1))
        for vector in basis.vectors.values()
    ]
    return sorted(found, key=lambda entry: entry[1])


class _Basis:
    def __init__(self, states: Collection[int]) -> None:
        self.vectors: dict[int, _Vector] = {i: {i: 1} for i in states}
        self.holders = {i: {i} for i in states}
        """For each state, the vectors that have it."""

    def meet(self, equation: _Vector, forced: bool) -> bool:
        """Makes all vectors satisfy the equation, and says whether it has."""
        misses: _Vector = {}
        for i, number in equation.items():
            accumulate(misses, {k: self.vectors[k][i] for k in self.holders.get(i, ())}, number)
        above, below = ([k for k in sorted(misses) if sign * misses[k] > 0] for sign in (1, -1))
        if not above and not below:
            return True
        choice = [k for side in (above, below) if forced or len(side) == 1 for k in side]
        if not choice:
            return False
        used = min(choice, key=lambda k: len(self.vectors[k]))
        pivot = self.vectors.pop(used)
        for i in pivot:
            self.holders[i].remove(used)
        for k in (*above, *below):
            if k != used:
                self._add(k, pivot, -Fraction(misses[k]) / misses[used])
        return True

    def _add(self, k: int, other: _Vector, factor: Fraction) -> None:
        vector = self.vectors[k]
        accumulate(vector, other, factor)
        for i in other:
            if vector[i]:
                self.holders[i].add(k)
            else:
                del vector[i]
                self.holders[i].remove(k)
