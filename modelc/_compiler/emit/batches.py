"""Finds the calls in one trajectory's formulas that can share a vector."""

from __future__ import annotations

from collections.abc import Container, Sequence
from typing import NamedTuple

from modelc._compiler.ir.graph import Node, postorder
from modelc._compiler.ir.operations import LANE_FUNCTIONS, OPERATIONS

BATCH_SIZE = 4
"""As in lane_functions.h."""
_SHARES_WORK_WITH = {"cos": "sin"}
_QUICK_ALONE = ("exp", "log", "pow", "sqrt", "logistic", "logistic_slope", "tanh_slope")
"""On one number, these are no slower as scalars than in a vector."""


class Batch(NamedTuple):
    """One function on BATCH_SIZE sets of arguments, of which the first fills unused places."""

    op: str
    arguments: list[tuple[Node, ...]]
    places: dict[Node, int]
    """Where each call finds its result."""


def call_batches(roots: Sequence[Node], known: Container[Node]) -> list[Batch]:
    """In an order in which the arguments of each need only the results of earlier ones."""
    depths: dict[Node, int] = {}
    groups: dict[tuple[int, str], dict[tuple[Node, ...], list[Node]]] = {}
    for node in postorder(roots, skip=known):
        depths[node] = max((depths.get(arg, 0) for arg in node.args), default=0)
        if node.args and OPERATIONS[node.op].lanes == LANE_FUNCTIONS:
            depths[node] += 1
            key = (depths[node], _SHARES_WORK_WITH.get(node.op, node.op))
            groups.setdefault(key, {}).setdefault(node.args, []).append(node)
    batches = []
    for (_, family), calls in sorted(groups.items(), key=lambda group: group[0]):
        everything = list(calls)
        for first in range(0, len(everything), BATCH_SIZE):
            arguments = everything[first : first + BATCH_SIZE]
            if len(arguments) == 1 and family in _QUICK_ALONE:
                continue
            padded = arguments + arguments[:1] * (BATCH_SIZE - len(arguments))
            places: dict[str, dict[Node, int]] = {}
            for place, args in enumerate(arguments):
                for call in calls[args]:
                    places.setdefault(call.op, {})[call] = place
            batches += [Batch(op, padded, found) for op, found in places.items()]
    return batches
