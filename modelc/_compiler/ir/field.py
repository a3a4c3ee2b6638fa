"""A vector field as graph nodes, with its events and outputs."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from modelc._compiler.ir.graph import Graph, Node, dependents, postorder
from modelc._compiler.ir.operations import OPERATIONS

_SPARE_FIRINGS = 100
"""What a cascade may take beyond two for each event. Logs keep room for all, so it is modest."""


class Trigger(NamedTuple):
    """An event: what happens when `function` crosses zero."""

    function: Node
    direction: int
    """1 for rising, -1 for falling, 0 for both."""
    assignments: dict[int, Node]
    """New values by the states' positions, all in terms of the old ones."""
    stops: bool
    continuous: bool = True
    """Or else it is a truth less one half, which jumps."""
    edge_of: int = -1
    """The state whose domain ends here, if any."""
    cascade: bool = False
    """Whether a jump that another event makes can fire it."""
    side_of_zero: int = 0
    """Where a jump to exactly zero ends: -1 below, as for `>`; 1 above, as for `>=`; 0 between."""
    delays: tuple[Node, ...] = ()
    """How much later each varied solution crosses. Assignments read them as `d[k]`, from the event
    that crossed last, since a whole cascade moves with the event that began it."""

    def nodes(self) -> list[Node]:
        return [self.function, *self.assignments.values(), *self.delays]

    def with_nodes(self, nodes: Sequence[Node]) -> Trigger:
        end = 1 + len(self.assignments)
        assignments = dict(zip(self.assignments, nodes[1:end], strict=True))
        return self._replace(function=nodes[0], assignments=assignments, delays=tuple(nodes[end:]))


class Field:
    """The right-hand side over the symbols `t`, `x[i]` and `p[j]`, in a new graph of its own."""

    def __init__(
        self,
        rhs: Sequence[Node],
        parameter_count: int,
        triggers: Sequence[Trigger] = (),
        outputs: Sequence[Node] = (),
    ) -> None:
        self.graph = graph = Graph()
        self.time = graph.symbol("t")
        self.states = [graph.symbol("x", i) for i in range(len(rhs))]
        self.parameters = [graph.symbol("p", j) for j in range(parameter_count)]
        self.rhs = graph.copy(rhs)
        self.triggers = [trigger.with_nodes(graph.copy(trigger.nodes())) for trigger in triggers]
        self.outputs = graph.copy(outputs)

    def copy(self) -> Field:
        """A private copy, for a job that adds nodes."""
        return Field(self.rhs, len(self.parameters), self.triggers, self.outputs)

    @property
    def autonomous(self) -> bool:
        return self.time not in postorder(self.rhs)

    @property
    def smooth(self) -> bool:
        return is_smooth(self.rhs)


def most_firings(field: Field) -> int:
    """At one time. A cascade that needs more is taken for a loop."""
    if any(trigger.cascade for trigger in field.triggers):
        return 2 * len(field.triggers) + _SPARE_FIRINGS
    return len(field.triggers)


def is_smooth(roots: Sequence[Node]) -> bool:
    """Whether no operation can switch along a trajectory."""
    moving = dependents(roots, ("t", "x"))
    return not any(node.args and OPERATIONS[node.op].switch for node in moving)
