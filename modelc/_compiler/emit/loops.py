"""Writes the many like statements of a large model as loops.

A C compiler takes about a millisecond for a statement, and next to nothing for a row of a table.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

from modelc._compiler.emit.code import Assignment, LaneWriter, Parameter, c_function

FEWEST_STATEMENTS = 400
"""A shorter function is quick to compile as it is, and quicker to run."""
_FEWEST_TURNS = 6
"""A loop takes as long to compile as about this many statements."""
_LINES_PER_PART = 50
_NUMBERS_PER_LINE = 16

_OPERAND = re.compile(r"((?<=\[)\d+(?=\])|(?<![\w.])\d[\d.]*(?:e[+-]\d+)?)")
"""An index or a literal."""
_TEMPORARY = re.compile(r"shared\[\d+\]")

Shape = tuple[str, ...]
"""The text of a statement around its operands."""


class LoopWriter(LaneWriter):
    def looped_function(
        self, head: str, parameters: Sequence[Parameter], assignments: Sequence[Assignment]
    ) -> str:
        """As `function`, for assignments that read none of their targets."""
        plan = self._plan(assignments)
        if len(plan) < FEWEST_STATEMENTS:
            return self.batched_function(head, parameters, assignments)
        temporaries = [node for target, node in plan if target is None]
        shared = {node: f"shared[{k}]" for k, node in enumerate(temporaries)}
        name, lines = head.split()[-1], []
        tables: list[str] = []
        for shape, rows in _like_statements(self._write(plan, shared)):
            if len(rows) < _FEWEST_TURNS:
                lines += [_filled(shape, row) for row in rows]
            else:
                lines.append(_loop(shape, rows, name, tables))
        inner = [*parameters, Parameter(f"{self.real} *restrict ", "shared")]
        arguments = ", ".join(parameter.name for parameter in inner)
        parts, calls = [], [f"{self.real} shared[{len(shared) + 1}];"]
        for number, first in enumerate(range(0, len(lines), _LINES_PER_PART)):
            part = f"{name}_part{number}"
            body = lines[first : first + _LINES_PER_PART]
            parts.append(c_function(f"MC_PART void {part}", inner, body))
            calls.append(f"{part}({arguments});")
        return "\n".join([*tables, *parts, c_function(head, parameters, calls)])


def table(kind: str, name: str, values: Iterable[object]) -> str:
    """A constant array."""
    texts = list(map(str, values))
    firsts = range(0, len(texts), _NUMBERS_PER_LINE)
    lines = "".join(f"    {', '.join(texts[k : k + _NUMBERS_PER_LINE])},\n" for k in firsts)
    return f"static const {kind} {name}[] __attribute__((unused)) = {{\n{lines}}};\n"


def _like_statements(statements: Sequence[str]) -> Iterator[tuple[Shape, list[list[str]]]]:
    """Groups of one shape, with each statement's operands. A group reads only earlier ones."""
    depths: dict[str, int] = {}
    groups: dict[tuple[float, Shape], list[list[str]]] = {}
    for statement in statements:
        target, formula = statement.split(" = ")
        depth: float = math.inf  # nothing reads a result, so all can wait for one another
        if _TEMPORARY.fullmatch(target):
            read = (depths[name] for name in _TEMPORARY.findall(formula))
            depth = depths[target] = 1 + max(read, default=0)
        pieces = _OPERAND.split(statement)
        groups.setdefault((depth, tuple(pieces[::2])), []).append(pieces[1::2])
    for key in sorted(groups):
        yield key[1], groups[key]


def _loop(shape: Shape, rows: Sequence[Sequence[str]], name: str, tables: list[str]) -> str:
    """Adds to `tables` those that it reads."""
    spelled: dict[tuple[str, ...], str] = {}
    columns = list(zip(*rows, strict=True))
    for column in columns:
        if column in spelled:
            continue
        is_index = column[0].isdigit()
        if len(set(column)) == 1:
            spelled[column] = column[0]
        elif is_index and (stride := _stride(column)):
            spelled[column] = f"{column[0]} + {stride} * k"
        else:
            label = f"{name}_table{len(tables)}"
            tables.append(table("int" if is_index else "double", label, column))
            spelled[column] = f"{label}[k]"
    body = _filled(shape, [spelled[column] for column in columns])
    return f"for (int k = 0; k < {len(rows)}; k++) {body}"


def _stride(indices: Sequence[str]) -> int | None:
    steps = {b - a for a, b in pairwise(map(int, indices))}
    return steps.pop() if len(steps) == 1 else None


def _filled(shape: Shape, operands: Sequence[str]) -> str:
    return "".join(text + operand for text, operand in zip(shape, [*operands, ""], strict=True))
