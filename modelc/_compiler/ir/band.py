"""How far from its diagonal a sparse matrix reaches, in an order that keeps that short."""

from __future__ import annotations

from typing import NamedTuple

from modelc._compiler.ir.sparse import Pattern, members

_NARROW = 16
"""A band with no longer rows is left as it is, which spares the import of SciPy."""


class Band(NamedTuple):
    below: int
    above: int
    stride: int
    """Entry (i, j) is stored at i * stride + j, which leaves room for an LU decomposition."""
    places: list[int]
    """The row and column to which each has moved."""


def narrow_band(pattern: Pattern) -> Band:
    """In the given order, or in the reverse one of Cuthill and McKee if that is narrower."""
    entries = [(i, j) for i, row in enumerate(pattern) for j in members(row)]
    given = _band(entries, list(range(len(pattern))))
    if given.stride <= _NARROW:
        return given
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    matrix = csr_array(([1] * len(entries), tuple(zip(*entries, strict=True))))
    reordered = _band(entries, reverse_cuthill_mckee(matrix).argsort().tolist())
    return reordered if reordered.stride < given.stride else given


def _band(entries: list[tuple[int, int]], places: list[int]) -> Band:
    offsets = [places[j] - places[i] for i, j in entries]
    below, above = -min(offsets), max(offsets)
    return Band(below, above, min(len(places), 2 * below + above), places)
