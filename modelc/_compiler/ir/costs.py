"""What formulas cost to evaluate."""

from __future__ import annotations

from collections.abc import Sequence

from modelc._compiler.ir.graph import Node, dependents
from modelc._compiler.ir.operations import EXP_COST, OPERATIONS

_MOST_BRIEF_OPERATIONS = 60


def cost(roots: Sequence[Node]) -> int:
    """In multiplications, without what depends on the parameters alone."""
    return sum(OPERATIONS[node.op].cost for node in dependents(roots, ("t", "x")) if node.args)


def is_brief(roots: Sequence[Node]) -> bool:
    """Whether their code is worth inlining. A Runge-Kutta step has a dozen copies of it, and with
    more operations, or more functions than one exp, those would outgrow the caches."""
    costs = [OPERATIONS[node.op].cost for node in dependents(roots, ("t", "x")) if node.args]
    functions = sum(cost for cost in costs if cost >= EXP_COST)
    return len(costs) <= _MOST_BRIEF_OPERATIONS and functions < 2 * EXP_COST
