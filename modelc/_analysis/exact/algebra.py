"""Exact numbers as a number system of the normal form engine."""

from __future__ import annotations

from typing import Any

import numpy as np
import sympy

from modelc._analysis.exact.field import NumberField
from modelc._analysis.exact.tower import Number
from modelc._analysis.local.algebra import Algebra, Matrix, Solver, eliminate
from modelc._common.errors import ConvergenceError
from modelc._compiler.ir.constants import Constant
from modelc._compiler.ir.graph import Rational
from modelc._compiler.ir.operations import OPERATIONS
from modelc._compiler.ir.symbolic import EXPRESSIONS


class Exact(Algebra):
    """The operations that switch are not among its own: `branches` has removed them before."""

    dtype = object
    epsilon = 0

    def __init__(self, field: NumberField) -> None:
        self.field = field
        self._rate: tuple[int, Number] | None = None

    def rational(self, number: Rational) -> Number:
        return self.field.rational(number.numerator, number.denominator)

    def apply(self, op: str, *args: Any) -> Any:
        if op in ("add", "sub", "mul", "div"):
            return OPERATIONS[op].value(None, *args)
        # The recurrences use these three to tell where a function is flat.
        if op == "gate":
            return args[0] * args[1]
        if op == "eq":
            return self.rational(int((args[0] - args[1]).is_zero()))
        if op == "where":
            return args[2] if args[0].is_zero() else args[1]
        values = [sympy.S.Zero if arg.is_zero() else arg.expression() for arg in args]
        result = EXPRESSIONS.apply(op, *values)
        if result.has(sympy.nan, sympy.zoo, sympy.oo, -sympy.oo, sympy.I):
            raise ArithmeticError(f"{op}({', '.join(map(str, values))}) is not a real number")
        return self.field.number(result)

    def constant(self, constant: Constant) -> Number:
        return self.field.number(constant.value(EXPRESSIONS))

    def solver(self, matrix: Matrix) -> Solver:
        return eliminate(matrix, _brevity)

    def borders(self, singular: Matrix) -> tuple[int, int]:
        """What elimination leaves over. The first column goes last, as q is scaled by it."""
        work = singular.copy()
        rows, columns = list(range(len(work))), list(range(len(work)))
        while len(rows) > 1:
            entries = [(i, j) for j in columns for i in rows if work[i, j]]
            if not entries:
                raise ConvergenceError("the critical eigenvalue has more than one eigenvector")
            i, j = max(entries, key=lambda entry: (entry[1], _brevity(work[entry])))
            rows.remove(i)
            columns.remove(j)
            if len(rows) > 1:
                for other in rows:
                    work[other] -= work[i] * (work[other, j] / work[i, j])
        return rows[0], columns[0]

    def normalized(self, vector: Matrix) -> Matrix:
        unit: Matrix = vector / next(entry for entry in vector if not entry.is_zero())
        return unit

    def adjoin_rate(self, omega_squared: Number) -> Number:
        """i omega, the one number that is not real. Odd powers of omega occur only within it."""
        value = sympy.I * sympy.sqrt(omega_squared.expression())
        rate = self.field.adjoin_root(value, [omega_squared, self.rational(0), self.rational(1)])
        self._rate = len(self.field.generators) - 1, rate
        return rate

    def parts(self, number: Number) -> tuple[Number, Number]:
        """The real u and v in u + i omega v."""
        if self._rate is None:
            return number, self.rational(0)
        index, rate = self._rate
        real, imaginary = number.coefficients(index, 2)
        return real, imaginary / rate.coefficients(index, 2)[1]

    def conjugate(self, values: Matrix) -> Matrix:
        mirrored = [self.parts(value)[0] * 2 - value for value in values.flat]
        return np.reshape(self.array(mirrored), values.shape)


def _brevity(number: Any) -> int:
    return -len(number.top)
