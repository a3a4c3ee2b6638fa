"""Functions given by a table, as operations of the graph.

The knots cut the line into pieces, numbered from 0 for that below the first, and the function is a
straight line on each. A table brings rows for the table of operations, and its nodes carry them in
their `op`, so that they last no longer than the models that use them.
"""

from __future__ import annotations

import hashlib
from bisect import bisect_right
from collections.abc import Callable
from fractions import Fraction
from textwrap import wrap
from typing import Any, NamedTuple

from modelc._common.forks import cached_property
from modelc._compiler.ir.graph import Node
from modelc._compiler.ir.operations import Operation, OwnOperation, Pieces, Slope

FAR = 1e300
"""Where the outermost pieces end. Steppers subtract it, so it is finite."""
_MOST_SYMBOLIC_KNOTS = 20
"""A longer table is an undefined function to SymPy."""


class Table(NamedTuple):
    x: tuple[float, ...]
    """Rising."""
    y: tuple[float, ...]
    between: str = "linear"
    """Or "steps", which holds each value until the next knot."""
    outside: str = "constant"
    """Or "linear", through the two outermost points, or "periodic"."""
    file: str = ""
    """From which it was read, if any."""


class Tabulated:
    def __init__(self, name: str, table: Table) -> None:
        self.name, self.table = name, table
        digest = hashlib.sha256(repr((name, *table[:4])).encode()).hexdigest()
        self._c = c = f"table_{digest[:16]}"
        x, y = table.x, table.y
        slopes = [self._line(piece, float)[2] for piece in range(len(x) + 1)]
        self.columns = {"edge": [-FAR, *x, FAR], "level": [y[0], *y], "slope": slopes}
        """As mc_table in modelc_math.h has them."""
        self._is_level = not any(slopes)
        self._edge, self._level, self._slope = map(self._column, self.columns)
        switches = Operation(
            1,
            f"{c}_piece",
            lambda library, u: u if library.isnan(u) else bisect_right(x, u),
            lambda s, u: s.Integer(bisect_right(x, u)),
            switch=lambda f, u: self._past_nearest_knot(u),
            frozen=lambda mode, u: mode,
            pieces=Pieces(lambda u: _call(self._piece, u), lambda k: _call(self._edge, k)),
            stepwise=True,
            interval=f"interval_table_piece(&{c}, {{}})",
            in_formulas=False,
        )
        self._piece = self._own(switches)
        self._value = self._own(
            switches._replace(
                c=f"{c}_value",
                value=self._evaluate,
                sympy=self._symbolic,
                slope=lambda f, u: Slope((_call(self._slope, _call(self._piece, u)),)),
                frozen=self._on_piece,
                stepwise=self._is_level,
                jumps=table.between == "steps",
                interval=f"interval_table_value(&{c}, {{}})",
            )
        )

    def __call__(self, u: Node) -> Node:
        if self.table.outside == "periodic":
            first, last = (Fraction(repr(self.table.x[k])) for k in (0, -1))
            u = u.graph.apply("mod", u - first, last - first) + first
        return _call(self._value, u)

    @cached_property
    def definition(self) -> str:
        """In C. Several functions of one file may each bring it."""
        c, jumps = self._c, int(self.table.between == "steps")
        columns = self.columns
        lines = [f"#ifndef {c}_value"]
        for word, column in columns.items():
            numbers = ", ".join(map(repr, column))
            lines += [f"static const double {c}_{word}s[] = {{", *_indented(numbers), "};"]
            lines += [f"#define {c}_{word}(k) {c}.{word}s[mc_place(k, {len(column)})]"]
        members = ", ".join(f"{c}_{word}s" for word in columns)
        lines += [
            f"static const mc_table {c} = {{{len(self.table.x)}, {jumps},",
            f"    {members}}};",
        ]
        lines += [f"#define {c}_{w}(u) mc_table_{w}(&{c}, u)" for w in ("piece", "value")]
        return "\n".join([*lines, "#endif", ""])

    def exact_line(self, piece: int) -> tuple[Fraction, Fraction, Fraction]:
        """A point of this piece and its slope, taking each number for its shortest decimal."""
        return self._line(piece, lambda number: Fraction(repr(number)))

    def _line(self, piece: int, real: Callable[[float], Any]) -> tuple[Any, Any, Any]:
        x, y, between, outside, _ = self.table
        anchor, left = max(piece - 1, 0), min(max(piece - 1, 0), len(x) - 2)
        slope = real(0.0)
        if (between if 0 < piece < len(x) else outside) == "linear":
            slope = (real(y[left + 1]) - real(y[left])) / (real(x[left + 1]) - real(x[left]))
        return real(x[anchor]), real(y[anchor]), slope

    def _evaluate(self, library: Any, u: Any) -> Any:
        if library.isnan(u):
            return u
        real = getattr(library, "mpf", float)
        x, y, slope = self._line(bisect_right(self.table.x, u), lambda v: real(repr(v)))
        return y + slope * (u - x) if slope else y

    def _symbolic(self, sympy: Any, u: Any) -> Any:
        knots = self.table.x

        def line(piece: int) -> Any:
            x, y, slope = map(sympy.Rational, self.exact_line(piece))
            return y + slope * (u - x)

        def knot(number: float) -> Any:
            return sympy.Rational(repr(number))

        if u.is_comparable:
            return line(bisect_right(knots, u, key=knot))
        if len(knots) > _MOST_SYMBOLIC_KNOTS:
            return sympy.Function(self.name, real=True)(u)
        cases = ((line(k), u < knot(x)) for k, x in enumerate(knots))
        return sympy.Piecewise(*cases, (line(len(knots)), True))

    def _on_piece(self, piece: Node, u: Node) -> Node:
        level = _call(self._level, piece)
        if self._is_level:
            return level
        anchor = _call(self._edge, piece.graph.apply("max", piece, 1))
        return level + _call(self._slope, piece) * (u - anchor)

    def _past_nearest_knot(self, u: Node) -> Node:
        piece = _call(self._piece, u)
        past, short = u - _call(self._edge, piece), u - _call(self._edge, piece + 1)
        return u.graph.where(u.graph.apply("lt", past, -short), past, short)

    def _column(self, word: str) -> OwnOperation:
        """Its entry for the number of a piece."""
        column = self.columns[word]
        return self._own(
            Operation(
                1,
                f"{self._c}_{word}",
                lambda _, k: column[min(max(round(float(k)), 0), len(column) - 1)],
                lambda s, k: s.Rational(repr(column[int(k)])),
                stepwise=True,
                interval=f"interval_entries({self._c}.{word}s, {len(column)}, {{}})",
                in_formulas=False,
                cost=1,
            )
        )

    def _own(self, operation: Operation) -> OwnOperation:
        return OwnOperation(operation, self)


def _call(op: str, u: Node) -> Node:
    return u.graph.apply(op, u)


def _indented(text: str) -> list[str]:
    return wrap(text, 100, initial_indent="    ", subsequent_indent="    ", break_on_hyphens=False)
