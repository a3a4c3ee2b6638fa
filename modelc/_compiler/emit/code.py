"""Writes graph nodes as C statements and functions."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

from modelc._compiler.emit.batches import call_batches
from modelc._compiler.ir.graph import Node, Rational, postorder
from modelc._compiler.ir.numbers import DOUBLES
from modelc._compiler.ir.operations import LANE_FUNCTIONS, OPERATIONS, OwnOperation

_SUM, _PRODUCT, _SIGN, _ATOM = range(4)
_PRECEDENCE = {"add": _SUM, "sub": _SUM, "mul": _PRODUCT, "div": _PRODUCT}

_OPERATIONS_PER_LINE = 5
_STATEMENTS_PER_PART = 100
"""Compilers take more than linear time in the length of a function, so long ones are split."""

_MOST_INLINED_CALLS = 16
"""Of the functions in lane_functions.h, each of which is some dozens of instructions."""
_BATCH = "batch_"
"""Begins the name of an operation that stands for a batch of calls. No table has it."""

_NAME = re.compile(r"(?<![\w>])[a-zA-Z_]\w*")
"""In C, but not as the member after an arrow."""

Assignment = tuple[str, Node]


class Parameter(NamedTuple):
    """A parameter of a C function; `type` ends with a space or a star."""

    type: str
    name: str


class Writer:
    """Writes C on doubles. `names` spells the nodes that are read rather than computed."""

    real = "double"

    def __init__(self, names: Mapping[Node, str] | None = None) -> None:
        self.names = dict(names or {})
        self._tables: dict[str, bool] = {}
        """The C of each table that has been called, and whether it has been written."""

    def function(
        self,
        head: str,
        parameters: Sequence[Parameter],
        assignments: Sequence[Assignment],
        before: Sequence[str] = (),
        after: Sequence[str] = (),
    ) -> str:
        """A function, named by the last word of `head`, that makes the assignments in order."""
        plan = self._plan(assignments)
        tables = self._new_tables()
        if len(plan) <= 2 * _STATEMENTS_PER_PART:
            return tables + c_function(head, parameters, [*before, *self._write(plan, {}), *after])
        part_of = {entry: i // _STATEMENTS_PER_PART for i, entry in enumerate(plan)}
        shared = self._shared(part_of)
        inner = [*parameters, Parameter(f"{self.real} *", "shared")]
        arguments = ", ".join(parameter.name for parameter in inner)
        parts, calls = [], [f"{self.real} shared[{len(shared) + 1}];"]
        for number, entries in groupby(plan, part_of.__getitem__):
            name = f"{head.split()[-1]}_part{number}"
            body = self._write(list(entries), shared)
            parts.append(c_function(f"MC_PART void {name}", inner, body))
            calls.append(f"{name}({arguments});")
        parts.append(c_function(head, parameters, [*before, *calls, *after]))
        return tables + "\n".join(parts)

    def _new_tables(self) -> str:
        """What must stand before the function that has just been planned."""
        text = "".join(table for table, is_written in self._tables.items() if not is_written)
        self._tables = dict.fromkeys(self._tables, True)
        return text

    def _plan(self, assignments: Sequence[Assignment]) -> list[tuple[str | None, Node]]:
        """The statements in order; a target of None stands for a temporary."""
        roots = [node for _, node in assignments]
        order = postorder(roots, skip=self.names)
        uses = Counter([*roots, *(arg for node in order for arg in node.args)])
        for node in order:
            if isinstance(node.op, OwnOperation):
                self._tables.setdefault(node.op.source.definition, False)
        sizes = dict.fromkeys(self.names, 0)
        plan: list[tuple[str | None, Node]] = []
        pending = iter(order)
        for target, root in assignments:
            while root not in sizes:
                node = next(pending)
                size = 0  # the operations that its text would hold
                if node.args:
                    size = 1 + sum(sizes[arg] for arg in node.args)
                if size and (uses[node] > 1 or (size >= _OPERATIONS_PER_LINE and node is not root)):
                    plan.append((None, node))
                    size = 0
                sizes[node] = size
            plan.append((target, root))
        return plan

    def _shared(self, part_of: Mapping[tuple[str | None, Node], int]) -> dict[Node, str]:
        """Places for the temporaries that a later part reads."""
        shared: dict[Node, str] = {}
        for (target, root), part in part_of.items():
            stack = [root] if target else list(root.args)
            while stack:
                node = stack.pop()
                if (home := part_of.get((None, node))) is None:
                    if node not in self.names:
                        stack += node.args
                elif home != part:
                    shared.setdefault(node, f"shared[{len(shared)}]")
        return shared

    def _write(
        self, plan: Sequence[tuple[str | None, Node]], shared: Mapping[Node, str]
    ) -> list[str]:
        local: dict[Node, str] = {}

        def spell(node: Node) -> tuple[str, int]:
            name = local.get(node) or shared.get(node) or self.names.get(node)
            return (name, _ATOM) if name else compute(node)

        def compute(node: Node) -> tuple[str, int]:
            return self._expression(node, [spell(arg) for arg in node.args])

        lines = []
        for target, node in plan:
            if target is not None:
                lines.append(f"{target} = {self._whole(node, spell(node)[0])};")
            elif node in shared:
                lines.append(f"{shared[node]} = {compute(node)[0]};")
            else:
                lines.append(f"const {self.real} v{len(local)} = {compute(node)[0]};")
                local[node] = f"v{len(local)}"
        return lines

    def _expression(self, node: Node, args: list[tuple[str, int]]) -> tuple[str, int]:
        """The text and its precedence. Brackets keep the graph's order of operations exactly."""
        if node.number is not None:
            return literal(node.number), _ATOM if node.number >= 0 else _SIGN
        if node.symbol is not None:
            array, position = node.symbol
            return array if array == "t" else f"{array}[{position}]", _ATOM
        if (precedence := _PRECEDENCE.get(node.op)) is None:
            return self._call(node, [text for text, _ in args]), _ATOM
        if node.op == "mul" and node.args[0] is node.graph.minus_one:
            return f"-{_bracket(args[1], _ATOM)}", _SIGN
        if node.args[1].number == 0:  # a division by zero, which is not folded to a constant
            left = self._whole(node.args[0], args[0][0])
        else:
            left = _bracket(args[0], precedence)
        return f"{left} {OPERATIONS[node.op].c} {_bracket(args[1], precedence + 1)}", precedence

    def _call(self, node: Node, args: list[str]) -> str:
        name = OPERATIONS[node.op].c
        return f"{name}({', '.join(args)})" if args else name

    def _whole(self, node: Node, text: str) -> str:
        """The text of a node where a bare literal would have the wrong type."""
        return text


class LaneWriter(Writer):
    """Writes C on the type `real` of lanes.h, which is a double unless `wide`."""

    real = "real"

    def __init__(self, wide: bool, names: Mapping[Node, str] | None = None) -> None:
        super().__init__(names)
        self.wide = wide
        self._called: Counter[str] = Counter()
        """The operations that have been written on vectors."""

    def batched_function(
        self, head: str, parameters: Sequence[Parameter], assignments: Sequence[Assignment]
    ) -> str:
        """As `function`, for assignments that read none of their targets. A single trajectory has
        no lanes to fill a vector with, so it puts several calls of one function there."""
        batches = [] if self.wide else call_batches([node for _, node in assignments], self.names)
        if not batches:
            return self.function(head, parameters, assignments)
        graph, names, calls = assignments[0][1].graph, dict(self.names), []
        for k, (op, arguments, places) in enumerate(batches):
            operands = (arg for column in zip(*arguments, strict=True) for arg in column)
            calls.append((f"called[{k}]", graph.apply(_BATCH + op, *operands)))
            self.names |= {call: f"called[{k}].at[{place}]" for call, place in places.items()}
        name, inner = (
            f"{head.split()[-1]}_in_batches",
            [*parameters, Parameter("Batch *", "called")],
        )
        text = self.function(f"INLINE void {name}", inner, [*calls, *assignments])
        self.names = names
        body = [f"Batch called[{len(calls)}];", f"{name}({', '.join(p.name for p in inner)});"]
        return f"{text}\n{c_function(head, parameters, body)}"

    def prelude(self) -> str:
        """The definitions that the functions written so far need."""
        text = "".join(self._tables)
        calls = sum(n for op, n in self._called.items() if OPERATIONS[op].lanes == LANE_FUNCTIONS)
        if calls:
            text = (
                defines(FEW_CALLS=calls <= _MOST_INLINED_CALLS) + f'#include "{LANE_FUNCTIONS}"\n'
            )
        for op in self._called:
            operation = OPERATIONS[op]
            if not self.wide:
                text += f"BATCHED{operation.arity}({op})\n"
            elif not operation.lanes:
                text += f"LANEWISE{operation.arity}({op}, {operation.c})\n"
        return text

    def _new_tables(self) -> str:
        return ""  # they are in the prelude

    def _call(self, node: Node, args: list[str]) -> str:
        if node.op.startswith(_BATCH):
            self._called[node.op.removeprefix(_BATCH)] += 1
            return f"{node.op}({', '.join(args)})"
        if not self.wide:
            return super()._call(node, args)
        if not args:
            return f"splat({super()._call(node, args)})"
        self._called[node.op] += 1
        return f"lane_{node.op}({', '.join(map(self._whole, node.args, args))})"

    def _whole(self, node: Node, text: str) -> str:
        return f"splat({text})" if self.wide and node.number is not None else text


def literal(number: Rational) -> str:
    value = DOUBLES.rational(number)
    if math.isfinite(value):
        return repr(value)
    return "HUGE_VAL" if value > 0 else "-HUGE_VAL"


def c_function(head: str, parameters: Sequence[Parameter], body: Iterable[str]) -> str:
    lines = list(body)
    mentioned = set(_NAME.findall(" ".join(lines)))
    unused = [f"(void){name};" for _, name in parameters if name not in mentioned]
    signature = ", ".join(kind + name for kind, name in parameters)
    return f"{head}({signature}) {{\n" + "".join(f"    {line}\n" for line in unused + lines) + "}\n"


def defines(**values: object) -> str:
    return "".join(
        f"#define {name} {int(value) if isinstance(value, bool) else value}\n"
        for name, value in values.items()
    )


def _bracket(spelling: tuple[str, int], least_precedence: int) -> str:
    text, precedence = spelling
    return text if precedence >= least_precedence else f"({text})"
