"""How far from its diagonal a field's Jacobian reaches."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from modelc._compiler.ir.graph import Node, postorder


class Band(NamedTuple):
    below: int
    above: int
    stride: int
    """Entry (i, j) is stored at i * stride + j, which leaves room for an LU decomposition."""


def jacobian_band(rhs: Sequence[Node], states: Sequence[Node]) -> Band:
    reach = {state: (j, j) for j, state in enumerate(states)}
    for node in postorder(rhs):
        if spans := [reach[arg] for arg in node.args if arg in reach]:
            reach[node] = (min(first for first, _ in spans), max(last for _, last in spans))
    rows = [(i, *reach[node]) for i, node in enumerate(rhs) if node in reach]
    below = max([0, *(i - first for i, first, _ in rows)])
    above = max([0, *(last - i for i, _, last in rows)])
    return Band(below, above, min(len(states), 2 * below + above))
