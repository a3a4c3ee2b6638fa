"""A vector field as graph nodes."""

from __future__ import annotations

from collections.abc import Sequence

from modelc._ir.graph import Graph, Node, dependents, postorder
from modelc._ir.operations import OPERATIONS


class Field:
    """The right-hand side over the symbols `t`, `x[i]` and `p[j]`, in a new graph of its own."""

    def __init__(self, rhs: Sequence[Node], parameter_count: int) -> None:
        self.graph = Graph()
        self.time = self.graph.symbol("t")
        self.states = [self.graph.symbol("x", i) for i in range(len(rhs))]
        self.parameters = [self.graph.symbol("p", j) for j in range(parameter_count)]
        self.rhs = self.graph.copy(rhs)

    def copy(self) -> Field:
        """A private copy, for a job that adds nodes."""
        return Field(self.rhs, len(self.parameters))

    @property
    def autonomous(self) -> bool:
        return self.time not in postorder(self.rhs)

    @property
    def smooth(self) -> bool:
        """Whether no operation can switch along a trajectory."""
        moving = dependents(self.rhs, ("t", "x"))
        return not any(node.args and OPERATIONS[node.op].switch for node in moving)
