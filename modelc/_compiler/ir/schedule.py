"""Works out how long it is until the next switch, where the time alone decides that.

That is so for a switching function a*t + b or a*sin(w*t + d) + b, whose coefficients may depend on
the parameters and on the modes of other such switches.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from modelc._compiler.ir.graph import Node, dependents, postorder
from modelc._compiler.ir.switches import Frozen


class _Line(NamedTuple):
    """slope * variable + offset, where the variable is the time, a wave, or None for a constant."""

    variable: Node | None
    slope: Node
    offset: Node


def time_to_switch(frozen: Frozen, direction: Node, longest: Node) -> Node | None:
    """The time for which all modes still hold, up to `longest`; None if that cannot be foreseen.

    Rounding may make it zero or negative next to a switch, but never skips one.
    """
    lines = _lines(frozen.functions)
    if not frozen.functions or lines is None:
        return None
    graph, soonest = direction.graph, longest
    for function, side in zip(frozen.functions, frozen.sides, strict=True):
        line = lines[function]
        if line.variable is None:
            continue
        if line.variable.op == "symbol":
            speed = line.slope * direction
            wait = graph.where(graph.apply("lt", side * speed, 0), -function / speed, longest)
        else:
            rate = lines[line.variable.args[0]].slope * direction
            speed, wait = line.slope * rate, _rest_of_arc(line, side, rate, longest)
        if side.number is None:  # a function that is on zero leaves it at once, if it moves at all
            leaving = graph.where(graph.apply("eq", speed, 0), longest, graph.zero)
            wait = graph.where(graph.apply("eq", side, 0), leaving, wait)
        soonest = graph.where(graph.apply("lt", wait, soonest), wait, soonest)  # which drops a NaN
    return soonest


def _rest_of_arc(line: _Line, side: Node, rate: Node, longest: Node) -> Node:
    """A cosine is above a level on an arc around 0, and below it on an arc around pi.

    The phase is measured from the middle of the arc that `side` names, so that a phase which
    rounding has put just outside it does not count as a whole turn away.
    """
    assert line.variable is not None
    graph = side.graph
    pi, level, phase = graph.apply("pi"), -line.offset / line.slope, line.variable.args[0]
    if line.variable.op == "sin":
        phase -= pi / 2
    is_above = graph.apply("lt", 0, side * line.slope)
    half_arc = graph.apply("acos", graph.where(is_above, level, -level))
    phase -= graph.where(is_above, graph.zero, pi)
    phase -= 2 * pi * graph.apply("floor", phase / (2 * pi) + Fraction(1, 2))
    wait = half_arc / graph.apply("abs", rate) - phase / rate
    crosses = graph.apply("lt", graph.apply("abs", level), 1)
    return graph.where(graph.apply("eq", rate, 0), longest, graph.where(crosses, wait, longest))


def _lines(roots: Sequence[Node]) -> dict[Node, _Line] | None:
    """Every node under `roots` as a line, or None if one is not."""
    if dependents(roots, ("x",)):
        return None
    lines: dict[Node, _Line] = {}
    for node in postorder(roots):
        if (line := _line(node, [lines[arg] for arg in node.args])) is None:
            return None
        lines[node] = line
    return lines


def _line(node: Node, args: list[_Line]) -> _Line | None:
    graph = node.graph
    time, itself = graph.symbol("t"), _Line(node, graph.one, graph.zero)
    variables = {arg.variable for arg in args if arg.variable is not None}
    if not variables:
        return itself if node is time else _Line(None, graph.zero, node)
    variable = variables.pop()
    if variables:
        return None
    if node.op in ("sin", "cos"):
        return itself if variable is time else None
    if node.op in ("add", "sub"):
        slopes, offsets = [arg.slope for arg in args], [arg.offset for arg in args]
    elif node.op in ("mul", "div") and args[1].variable is None:
        slopes, offsets = [args[0].slope, node.args[1]], [args[0].offset, node.args[1]]
    elif node.op in ("mul", "where") and args[0].variable is None:
        slopes = [node.args[0], *(arg.slope for arg in args[1:])]
        offsets = [node.args[0], *(arg.offset for arg in args[1:])]
    else:
        return None
    return _Line(variable, graph.apply(node.op, *slopes), graph.apply(node.op, *offsets))
