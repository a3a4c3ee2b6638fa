"""The Jacobian as Radau stores it, and the tables of its linear systems."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import accumulate
from typing import NamedTuple

from modelc._compiler.emit.code import defines
from modelc._compiler.emit.loops import table
from modelc._compiler.ir.band import narrow_band
from modelc._compiler.ir.sparse import Pattern, factors_of, members, plan_eliminations

_LONG_ROW = 16
"""With more multiplications than this for each state, blocks of pivots pay for their code."""


class Layout(NamedTuple):
    header: str
    places: dict[tuple[int, int], int]
    """Where the Jacobian's entry of each row and column goes."""


def sparse_layout(pattern: Pattern) -> Layout:
    """For radau_sparse.h; sparse_lu.h explains the tables."""
    rows = [[i, *sorted(members(row ^ 1 << i))] for i, row in enumerate(pattern)]
    entries = [(i, j) for i, row in enumerate(rows) for j in row]
    places = {entry: place for place, entry in enumerate(entries)}
    eliminations = plan_eliminations(pattern)
    factors = factors_of(eliminations)
    work = sum(step.multiplications() for step in eliminations)
    sizes = defines(
        EXCHANGES_ROWS=False,
        JACOBIAN_ENTRIES=len(entries),
        FACTOR_ENTRIES=len(factors.columns),
        USES_BLOCKS=work > _LONG_ROW * len(rows) and len(rows) > _LONG_ROW,
    )
    tables = _tables(
        JACOBIAN_STARTS=accumulate(map(len, rows), initial=0),
        JACOBIAN_COLUMNS=(j for _, j in entries),
        JACOBIAN_MIRRORS=(places.get((j, i), len(entries)) for i, j in entries),
        PIVOTS=factors.order,
        PIVOT_NUMBERS=_inverse(factors.order),
        BLOCK_ENDS=factors.block_ends,
        FACTOR_STARTS=factors.starts,
        FACTOR_DIAGONALS=factors.diagonals,
        FACTOR_COLUMNS=factors.columns,
    )
    return Layout(sizes + tables, places)


def band_layout(pattern: Pattern) -> Layout:
    """For radau_pivoting.h."""
    below, above, stride, moved = narrow_band(pattern)
    places = {
        (i, j): moved[i] * stride + moved[j] for i, row in enumerate(pattern) for j in members(row)
    }
    reorders = moved != sorted(moved)
    header = defines(EXCHANGES_ROWS=True, REORDERS=reorders)
    header += defines(BAND_BELOW=below, BAND_ABOVE=above, BAND_STRIDE=stride)
    if reorders:
        header += _tables(BAND_PLACES=moved)
    return Layout(header, places)


def _inverse(order: Sequence[int]) -> list[int]:
    return sorted(range(len(order)), key=order.__getitem__)


def _tables(**tables: Iterable[int]) -> str:
    return "".join(table("int", name, values) for name, values in tables.items())
