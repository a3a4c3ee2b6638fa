"""A field extended by its variational equations."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain

from modelc._common.errors import SpecError
from modelc._compiler.ir.derivatives import partials
from modelc._compiler.ir.field import Field, Trigger
from modelc._compiler.ir.graph import Node, postorder
from modelc._compiler.ir.operations import OPERATIONS


def with_variations(field: Field, parameters: Sequence[int | None], extra_states: int = 0) -> Field:
    """Appends a vector of n states for each entry: the derivative of the solution by that
    parameter, or for None by a change of its start. Then come `extra_states` constant ones."""
    graph, n = field.graph, len(field.states)
    varied = [field.parameters[j] for j in sorted({j for j in parameters if j is not None})]
    _check_continuous(
        [*field.rhs, *(e.function for e in field.triggers if e.assignments)],
        [*field.states, *varied],
    )
    directions = []
    for k, j in enumerate(parameters, 1):
        direction = {state: graph.symbol("x", k * n + i) for i, state in enumerate(field.states)}
        if j is not None:
            direction[field.parameters[j]] = graph.one
        directions.append(direction)
    variables = [*field.states, *varied, field.time]
    rates = _derivatives(field.rhs, variables, directions)
    rhs = [*field.rhs, *(rate for vector in rates for rate in vector), *[graph.zero] * extra_states]
    triggers = [_with_jumps(field, trigger, variables, directions) for trigger in field.triggers]
    return Field(rhs, len(field.parameters), triggers)


def _derivatives(
    nodes: Sequence[Node], variables: Sequence[Node], directions: Sequence[dict[Node, Node]]
) -> list[list[Node]]:
    found = [[nodes[0].graph.zero] * len(nodes) for _ in directions]
    for (i, (j,)), slope in partials(nodes, variables, 1)[1].items():
        for vector, direction in zip(found, directions, strict=True):
            if variables[j] in direction:
                vector[i] += slope * direction[variables[j]]
    return found


def _with_jumps(
    field: Field, trigger: Trigger, variables: list[Node], directions: list[dict[Node, Node]]
) -> Trigger:
    """A changed solution meets the event at another time, which the saltation term accounts for."""
    if not trigger.assignments:
        return trigger
    graph, n = field.graph, len(field.states)
    after = [trigger.assignments.get(i, state) for i, state in enumerate(field.states)]
    flow = dict(zip([*field.states, field.time], [*field.rhs, graph.one], strict=True))
    if count := len(trigger.remembered):  # each direction remembers their derivatives too
        slopes = _derivatives(trigger.remembered, variables, directions)
        trigger = trigger._replace(remembered=(*trigger.remembered, *chain(*slopes)))
        symbols = [graph.symbol("r", i) for i in range(count)]
        variables = [*variables, *symbols]
        directions = [
            direction | {r: graph.symbol("r", k * count + i) for i, r in enumerate(symbols)}
            for k, direction in enumerate(directions, 1)
        ]
    (speed, *drift), *changes = _derivatives(
        [trigger.function, *after], variables, [flow, *directions]
    )
    rhs_after = graph.copy(field.rhs, dict(zip(field.states, after, strict=True)))
    assignments, delays = dict(trigger.assignments), []
    for k, (shift, *change) in enumerate(changes, 1):
        delays.append(-shift / speed if trigger.continuous else graph.zero)
        delay = graph.symbol("d", k - 1)
        for i in range(n):
            assignments[k * n + i] = change[i] + (drift[i] - rhs_after[i]) * delay
    return trigger._replace(assignments=assignments, delays=tuple(delays))


def _check_continuous(roots: Sequence[Node], variables: Sequence[Node]) -> None:
    moved = set(variables)
    for node in postorder(roots):
        if not moved.isdisjoint(node.args):
            moved.add(node)
            operation = OPERATIONS[node.op]
            if (operation.stepwise and not operation.guides) or operation.jumps:
                raise SpecError(
                    "the variational equations would miss a jump of the field: a comparison, "
                    "heaviside, sign, floor, mod or a table of steps depends on what is varied. "
                    "Kinks (abs, min, max), jumps at fixed times and events on a smooth function "
                    "are handled"
                )
