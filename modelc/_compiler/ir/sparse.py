"""Plans the LU decomposition of a sparse matrix: an order that fills in little, and that fill.

All pivots lie on the diagonal, so the plan holds for any values. Whether it is accurate for them
is for the numeric code to check. A set of places is an integer with a bit for each.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import lru_cache
from heapq import heapify, heappop, heappush
from itertools import accumulate, count
from typing import NamedTuple, TypeAlias

from modelc._compiler.ir.graph import Node, postorder

Pattern: TypeAlias = tuple[int, ...]
"""For each row, the set of columns in which it may have entries."""

_RANKINGS_PER_ROW = 40
"""With one for each entry, enough to plan a band or a plane grid, and quick beside compiling it."""
_MOST_ENTRIES = 500_000
"""A pattern with more comes from sums over most states, and takes long even to read."""


class Elimination(NamedTuple):
    """Pivots that are taken together, since their rows have one pattern and their columns too."""

    pivots: list[int]
    below: int
    """The later rows that have entries in their columns."""
    right: int
    """The later columns in which their rows have entries."""

    def multiplications(self) -> int:
        below, right = self.below.bit_count(), self.right.bit_count()
        return sum((below + k) * (right + k + 1) for k in range(len(self.pivots)))

    def entries(self) -> int:
        size = len(self.pivots)
        return size * (size + self.below.bit_count() + self.right.bit_count())


class Factors(NamedTuple):
    """The pattern of L and U, by rows in the order of their elimination."""

    order: list[int]
    """The row and column of each pivot."""
    starts: list[int]
    """Where the entries of each pivot's row begin, and then where the last one's end."""
    diagonals: list[int]
    """Where the pivot is among them."""
    columns: list[int]
    """Of each entry, in the numbering of the matrix. In a row they follow `order`."""
    block_ends: list[int]
    """For each pivot, the first that is not of its Elimination."""


def jacobian_pattern(rhs: Sequence[Node], states: Sequence[Node]) -> Pattern:
    """The states that each equation reads, and its own."""
    reads = {state: 1 << j for j, state in enumerate(states)}
    for node in postorder(rhs, skip=reads):
        reads[node] = 0
        for arg in node.args:
            reads[node] |= reads[arg]
    return tuple(reads[node] | 1 << i for i, node in enumerate(rhs))


def members(places: int) -> Iterator[int]:
    """Those of a set, from the highest down."""
    while places:
        place = places.bit_length() - 1
        places ^= 1 << place
        yield place


@lru_cache(maxsize=4)  # each order of Radau asks for the same
def plan_eliminations(pattern: Pattern) -> tuple[Elimination, ...]:
    return tuple(_eliminations(pattern))


@lru_cache(maxsize=4)
def planned_size(pattern: Pattern) -> tuple[int, int]:
    """The entries of the factors, and the multiplications that find them.

    A run that is not stiff should not wait for a long plan, so what is left of one counts as dense.
    """
    left, entries, multiplications = len(pattern), 0, 0
    given = sum(row.bit_count() for row in pattern)
    allowed = _RANKINGS_PER_ROW * left + given if given <= _MOST_ENTRIES else 0
    steps = _eliminations(pattern)
    while left and allowed > 0:
        step = next(steps)
        left -= len(step.pivots)
        entries += step.entries()
        multiplications += step.multiplications()
        allowed -= (step.below | step.right).bit_count()
    return entries + left**2, multiplications + left**3 // 3


def _eliminations(pattern: Pattern) -> Iterator[Elimination]:
    """Takes the pivot that makes the least fill, as far as a cheap estimate tells.

    The estimate is Markowitz's count of the entries that a pivot changes, less those that the
    latest elimination next to it has already filled. Of equals, the one that has waited longest
    goes first, so that work on independent rows alternates and the processor can overlap it.
    """
    rows, columns, stamps = list(pattern), [0] * len(pattern), count()
    for i, row in enumerate(rows):
        for j in members(row):
            columns[j] |= 1 << i

    def rank(k: int, below: int = 0, right: int = 0) -> tuple[int, int, int]:
        changed = (rows[k].bit_count() - 1) * (columns[k].bit_count() - 1)
        filled = (rows[k] & right).bit_count() * (columns[k] & below).bit_count()
        return changed - filled, next(stamps), k

    ranks = {k: rank(k) for k in range(len(rows))}
    queue = list(ranks.values())
    heapify(queue)
    while ranks:
        best = heappop(queue)
        if ranks.get(best[-1]) is not best:
            continue  # it has been ranked anew, or eliminated
        step = _eliminate(best[-1], rows, columns)
        yield step
        for k in step.pivots:
            del ranks[k]
        for k in members(step.below | step.right):
            ranks[k] = rank(k, step.below, step.right)
            heappush(queue, ranks[k])


def _eliminate(pivot: int, rows: list[int], columns: list[int]) -> Elimination:
    """Takes with it the pivots that then have its pattern, and leaves the fill in the rest."""
    below, right = columns[pivot], rows[pivot]
    twins = [
        k
        for k in members(below & right)
        if k != pivot and rows[k] | right == right and columns[k] | below == below
    ]
    later = ~sum(1 << k for k in (pivot, *twins))
    below, right = below & later, right & later
    for i in members(below):
        rows[i] = (rows[i] | right) & later
    for j in members(right):
        columns[j] = (columns[j] | below) & later
    return Elimination([pivot, *twins], below, right)


def factors_of(eliminations: Sequence[Elimination]) -> Factors:
    order = [k for step in eliminations for k in step.pivots]
    position = {k: place for place, k in enumerate(order)}
    lower: dict[int, list[int]] = {k: [] for k in order}
    columns: list[int] = []
    starts, diagonals = [0], []
    for step in eliminations:
        right = sorted(members(step.right), key=position.__getitem__)
        for number, k in enumerate(step.pivots):
            diagonals.append(len(columns) + len(lower[k]) + number)
            columns += [*lower.pop(k), *step.pivots, *right]
            starts.append(len(columns))
        for i in members(step.below):
            lower[i] += step.pivots
    ends = accumulate(len(step.pivots) for step in eliminations)
    block_ends = [end for end, step in zip(ends, eliminations, strict=True) for _ in step.pivots]
    return Factors(order, starts, diagonals, columns, block_ends)
