"""Numbers that record the arithmetic done with them, so that C can do it again."""

from __future__ import annotations

from array import array
from collections.abc import Sequence
from enum import IntEnum
from typing import Any

from modelc._compiler.ir.graph import Rational
from modelc._compiler.ir.numbers import DOUBLES
from modelc._compiler.ir.operations import OPERATIONS, OwnOperation


class Step(IntEnum):
    """What tape.c does besides the table of operations, which is numbered after these."""

    CONSTANT = 0
    OWN = 1
    SHARED = 2
    COPY = 3
    SUM = 4
    DIFFERENCE = 5
    PRODUCT = 6
    QUOTIENT = 7
    REAL = 8
    CONJUGATE = 9
    MODULUS = 10
    CHOOSE = 11
    REQUIRE_LESS = 12
    GATHER = 13
    FACTOR = 14
    SOLVE = 15
    BORDERS = 16
    FETCH = 17
    PIECE = 18
    ENTRY = 19


class Noise(IntEnum):
    """Whether a replay that draws rounding errors adds one to the result of a step."""

    NEVER = 0
    UNLESS_WHOLE = 1
    ALWAYS = 2


NUMBERED = {op: number for number, op in enumerate(OPERATIONS, len(Step))}

_KNOWN = (int, float, complex)
"""Numbers that do not wait for a replay. With 0 and 1 most arithmetic needs no step."""


class Register:
    """The result of a step. It takes part in Python's arithmetic, and in that of object arrays.

    Its value is not known yet, so it is true, as a number that may be other than zero. A comparison
    is true as well, and a replay in which it is not says that it failed.
    """

    __slots__ = ("is_complex", "place", "recorder")

    def __init__(self, recorder: Recorder, place: int, is_complex: bool) -> None:
        self.recorder, self.place, self.is_complex = recorder, place, is_complex

    def __add__(self, other: Any) -> Any:
        if isinstance(other, _KNOWN) and self._is_unchanged_by(other, 0):
            return self
        return self.recorder.combine(Step.SUM, Step.SUM, self, other)

    def __sub__(self, other: Any) -> Any:
        if isinstance(other, _KNOWN) and self._is_unchanged_by(other, 0):
            return self
        return self.recorder.combine(Step.DIFFERENCE, Step.DIFFERENCE, self, other)

    def __rsub__(self, other: Any) -> Any:
        return self.recorder.combine(Step.DIFFERENCE, Step.DIFFERENCE, other, self)

    def __mul__(self, other: Any) -> Any:
        if isinstance(other, _KNOWN):
            if not other:
                return 0j if self.is_complex or isinstance(other, complex) else 0.0
            if self._is_unchanged_by(other, 1):
                return self
        return self.recorder.combine(NUMBERED["mul"], Step.PRODUCT, self, other)

    def __truediv__(self, other: Any) -> Any:
        return self.recorder.combine(NUMBERED["div"], Step.QUOTIENT, self, other)

    def __rtruediv__(self, other: Any) -> Any:
        return self.recorder.combine(NUMBERED["div"], Step.QUOTIENT, other, self)

    def __pow__(self, exponent: float) -> Any:
        assert not self.is_complex
        if exponent == 0.5:
            return self.recorder.step(NUMBERED["sqrt"], self.place)
        return self.recorder.step(NUMBERED["pow"], self.place, self.recorder.place(exponent))

    def __neg__(self) -> Any:
        return self * -1

    def __abs__(self) -> Register:
        return self.recorder.step(Step.MODULUS if self.is_complex else NUMBERED["abs"], self.place)

    def __lt__(self, other: Any) -> bool:
        self.recorder.step(Step.REQUIRE_LESS, self.place, self.recorder.place(other))
        return True

    def __gt__(self, other: Any) -> bool:
        self.recorder.step(Step.REQUIRE_LESS, self.recorder.place(other), self.place)
        return True

    __radd__ = __add__
    __rmul__ = __mul__

    @property
    def real(self) -> Register:
        return self.recorder.step(Step.REAL, self.place) if self.is_complex else self

    def conjugate(self) -> Register:
        if not self.is_complex:
            return self
        return self.recorder.step(Step.CONJUGATE, self.place, is_complex=True)

    def _is_unchanged_by(self, other: complex, neutral: int) -> bool:
        return other == neutral and (self.is_complex or not isinstance(other, complex))


def is_complex(value: Any) -> bool:
    return value.is_complex if isinstance(value, Register) else isinstance(value, complex)


class Recorder:
    """A number system for `evaluate`, and the few steps on matrices that normal forms need."""

    def __init__(self) -> None:
        self.steps = array("i")
        """Five numbers each, as TapeStep in abi.h."""
        self.length = 0
        self.constants = array("d")
        self.lists = array("i")
        self.spare = 0
        """How many numbers the matrices and their solutions take."""
        self._known: dict[complex, int] = {}
        self._columns: dict[tuple[Any, str], int] = {}

    def inputs(self, source: Step, count: int) -> list[Register]:
        return [self.step(source, j) for j in range(count)]

    def rational(self, number: Rational) -> Any:
        value = DOUBLES.rational(number)
        return value if number.denominator == 1 else self.blurred(value, Noise.UNLESS_WHOLE)

    def apply(self, op: str, *args: Any) -> Any:
        if isinstance(op, OwnOperation):
            return self._tabulated(op, *args)
        return self.step(NUMBERED[op], *map(self.place, args), noise=Noise.UNLESS_WHOLE)

    def blurred(self, value: Any, noise: Noise = Noise.ALWAYS) -> Any:
        if not value:
            return value
        return self.step(Step.COPY, self.place(value), noise=noise, is_complex=is_complex(value))

    def choose(self, condition: Any, if_true: Any, if_false: Any) -> Register:
        places = map(self.place, (condition, if_true, if_false))
        either = is_complex(if_true) or is_complex(if_false)
        return self.step(Step.CHOOSE, *places, is_complex=either)

    def factor(self, entries: Sequence[Any], size: int) -> int:
        """The place of the LU factors of a matrix that is given row by row."""
        matrix = self._gather(entries, further=size)
        self.step(Step.FACTOR, matrix, size)
        return matrix

    def solve(self, factors: int, rhs: Sequence[Any], is_complex: bool) -> list[Register]:
        vector = self._gather(rhs)
        self.step(Step.SOLVE, factors, len(rhs), vector)
        return self._fetch(vector, len(rhs), is_complex)

    def borders(self, entries: Sequence[Any], size: int) -> list[Register]:
        """Unit vectors for a row and for a column without which a matrix of corank one is
        regular."""
        matrix = self._gather(entries, further=2 * size)
        self.step(Step.BORDERS, matrix, size, matrix + len(entries))
        return self._fetch(matrix + len(entries), 2 * size, is_complex=False)

    def combine(self, on_reals: int, on_complex: int, a: Any, b: Any) -> Any:
        if not (isinstance(a, _OPERANDS) and isinstance(b, _OPERANDS)):
            return NotImplemented
        either = is_complex(a) or is_complex(b)
        operation = on_complex if either else on_reals
        return self.step(operation, self.place(a), self.place(b), is_complex=either)

    def place(self, value: Any) -> int:
        """The register that holds a value."""
        if isinstance(value, Register):
            return value.place
        if value not in self._known:
            self._known[value] = self.step(Step.CONSTANT, len(self.constants)).place
            self.constants.extend((value.real, value.imag))
        return self._known[value]

    def step(
        self,
        operation: int,
        a: int = 0,
        b: int = 0,
        c: int = 0,
        *,
        noise: int = Noise.NEVER,
        is_complex: bool = False,
    ) -> Register:
        self.steps.extend((operation, noise, a, b, c))
        self.length += 1
        return Register(self, self.length - 1, is_complex)

    def _tabulated(self, op: OwnOperation, argument: Any) -> Any:
        """An operation of ir/tables.py."""
        table, role = op.source, op.rpartition("_")[2]
        if role in table.columns:
            return self._look_up(Step.ENTRY, table, role, argument)
        piece = self._look_up(Step.PIECE, table, "edge", argument)
        if role == "piece":
            return piece
        anchor = self._look_up(Step.ENTRY, table, "edge", self.apply("max", piece, 1))
        level, slope = (self._look_up(Step.ENTRY, table, w, piece) for w in ("level", "slope"))
        return self.apply("add", level, slope * (argument - anchor))

    def _look_up(self, step: Step, table: Any, word: str, value: Any) -> Register:
        column = table.columns[word]
        if (table, word) not in self._columns:
            self._columns[table, word] = len(self.constants)
            self.constants.extend(column)
        return self.step(step, self._columns[table, word], len(column), self.place(value))

    def _gather(self, values: Sequence[Any], further: int = 0) -> int:
        """Copies values to a new place after the registers, with room for `further` numbers."""
        start, place = len(self.lists), self.spare
        self.lists.extend(map(self.place, values))
        self.step(Step.GATHER, start, len(values), place)
        self.spare += len(values) + further
        return place

    def _fetch(self, place: int, count: int, is_complex: bool) -> list[Register]:
        return [self.step(Step.FETCH, place + j, is_complex=is_complex) for j in range(count)]


_OPERANDS = (Register, *_KNOWN)
