"""A vector field as graph nodes, with its events and outputs."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import islice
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
    queued: bool = False
    """Whether it fires by the rules of queue.h, to which alone the fields below belong."""
    at_start: bool = False
    persistent: bool = True
    remembered: tuple[Node, ...] = ()
    """Computed when the condition becomes true. Assignments read them as `r[k]`."""
    priority: Node | None = None

    def nodes(self) -> list[Node]:
        found = [self.function, *self.assignments.values(), *self.delays, *self.remembered]
        return [*found, self.priority] if self.priority else found

    def with_nodes(self, nodes: Sequence[Node]) -> Trigger:
        rest = iter(nodes)
        return self._replace(
            function=next(rest),
            assignments={place: next(rest) for place in self.assignments},
            delays=tuple(islice(rest, len(self.delays))),
            remembered=tuple(islice(rest, len(self.remembered))),
            priority=next(rest, None),
        )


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
    count = len(field.triggers)
    if any(trigger.cascade for trigger in field.triggers):
        count = 2 * count + _SPARE_FIRINGS
    return count + 2 * most_queued(field)  # a lane may also start its next member in that step


def most_queued(field: Field) -> int:
    count = sum(trigger.queued for trigger in field.triggers)
    return 2 * count + _SPARE_FIRINGS if count else 0


def is_smooth(roots: Sequence[Node]) -> bool:
    """Whether no operation can switch along a trajectory."""
    moving = dependents(roots, ("t", "x"))
    return not any(node.args and OPERATIONS[node.op].switch for node in moving)
