"""The number systems of the local analysis, each with the linear algebra that it needs."""

from __future__ import annotations

import random
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from modelc._common.forks import cached_property
from modelc._compiler.ir.constants import Constant
from modelc._compiler.ir.graph import Node, Rational
from modelc._compiler.ir.jets import NumericJets
from modelc._compiler.ir.numbers import DOUBLES, multiprecision
from modelc._compiler.ir.recurrences import Recurrences

Matrix: TypeAlias = NDArray[Any]
"""An array of floats, or of objects in the other number systems."""
Solver: TypeAlias = Callable[[Matrix], Matrix]

LARGE = 200
"""With more states, matrices of doubles are SciPy's sparse ones, and only some eigenvalues are
computed."""
NOISE_IN_VECTOR = 1e4
"""In roundings of its largest component."""
_BLUR = 3
"""The largest error that is drawn, in roundings. tape.c takes the same."""


class Algebra:
    """Double precision. The other number systems override what differs."""

    epsilon: Any = 2.0**-52
    dtype: Any = None
    seed: int | None = None
    """That of the errors that it draws, if it does."""

    def rational(self, number: Rational) -> Any:
        return DOUBLES.rational(number)

    def apply(self, op: str, *args: Any) -> Any:
        return DOUBLES.apply(op, *args)

    def constant(self, constant: Constant) -> Any:
        return constant.double

    def jets(self, recurrences: Recurrences, point: Mapping[Node, Any]) -> NumericJets:
        return NumericJets(recurrences, point, self)

    def array(self, values: Any) -> Matrix:
        return np.array(values, dtype=self.dtype)

    def identity(self, size: int) -> Matrix:
        zero, one = self.rational(0), self.rational(1)
        return self.array(np.where(np.eye(size, dtype=bool), self.array(one), self.array(zero)))

    def blur(self, value: Any) -> Any:
        """A number or array as another rounding might have left it."""
        return value

    def solver(self, matrix: Matrix) -> Solver:
        """Raises ArithmeticError or LinAlgError, now or when called, if the matrix is singular."""
        if not isinstance(matrix, np.ndarray):
            from modelc._analysis.local.sparse.factors import Factors

            return Factors(matrix).solve
        return lambda rhs: np.linalg.solve(matrix, rhs)

    def borders(self, singular: Matrix) -> tuple[int, int]:
        """A row and a column without which a matrix of corank one is regular."""
        if not isinstance(singular, np.ndarray):
            from modelc._analysis.local.sparse.factors import null_vectors

            row, column = (int(np.argmax(np.abs(vector))) for vector in null_vectors(singular))
            return row, column
        matrix = singular.astype(complex)
        for axis in (1, 0):
            size = np.abs(matrix).max(axis=axis, keepdims=True)
            # The square root evens out units, but leaves a vanishing row or column small.
            matrix = matrix / np.sqrt(np.where(size > 0, size, 1))
        left, _, right = np.linalg.svd(matrix)
        return int(np.argmax(np.abs(left[:, -1]))), int(np.argmax(np.abs(right[-1])))

    def border_vectors(self, singular: Matrix) -> tuple[Matrix, Matrix]:
        """The unit vectors of that row and that column."""
        zero, one = self.rational(0), self.rational(1)
        row, column = (
            self.array([one if i == place else zero for i in range(singular.shape[0])])
            for place in self.borders(singular)
        )
        return row, column

    def normalized(self, vector: Matrix) -> Matrix:
        """Of length one, with its first component that is not rounding noise real and positive."""
        sizes = np.abs(vector)
        first = vector[np.argmax(sizes > NOISE_IN_VECTOR * self.epsilon * sizes.max())]
        unit: Matrix = vector * (abs(first) / first / sum(sizes * sizes) ** 0.5)
        return unit

    def conjugate(self, values: Matrix) -> Matrix:
        return self.array([value.conjugate() for value in values.flat]).reshape(values.shape)


DOUBLE = Algebra()


class Multiprecision(Algebra):
    dtype = object

    def __init__(self, digits: int) -> None:
        self._numbers = multiprecision(digits)
        self.epsilon = self._numbers.library.eps * 1

    def rational(self, number: Rational) -> Any:
        return self._numbers.rational(number)

    def apply(self, op: str, *args: Any) -> Any:
        return self._numbers.apply(op, *args)

    def constant(self, constant: Constant) -> Any:
        return constant.value(self._numbers)

    def solver(self, matrix: Matrix) -> Solver:
        return eliminate(matrix, abs)

    def lift(self, values: Any) -> Matrix:
        return self.array([self._numbers.real(value) for value in values])


class Blurred(Algebra):
    """Another algebra with random errors of the size of its rounding, to estimate their effect."""

    def __init__(self, base: Algebra, seed: int) -> None:
        self._base, self.seed = base, seed
        self.epsilon, self.dtype = base.epsilon, base.dtype

    @cached_property
    def _random(self) -> random.Random:
        return random.Random(self.seed)

    def rational(self, number: Rational) -> Any:
        return self.blur_input(self._base.rational(number))

    def apply(self, op: str, *args: Any) -> Any:
        return self.blur_input(self._base.apply(op, *args))

    def constant(self, constant: Constant) -> Any:
        return self.blur_input(self._base.constant(constant))

    def blur_input(self, value: Any) -> Any:
        """Whole numbers stay whole: they may be exponents of a negative base, or truths."""
        return value if abs(value) < 2**31 and value == int(value) else self.blur(value)

    def blur(self, value: Any) -> Any:
        if isinstance(value, np.ndarray):
            return self.array([self.blur(entry) for entry in value.flat]).reshape(value.shape)
        return value + value * (self._random.uniform(-_BLUR, _BLUR) * self.epsilon)

    def solver(self, matrix: Matrix) -> Solver:
        solve = self._base.solver(matrix)
        return lambda rhs: self.blur(solve(rhs))


def blurred_copies(vector: Matrix, epsilon: Any, count: int) -> Matrix:
    """Rows that are the vector as other roundings might have left it."""
    copies: Matrix = vector + vector * (_draws(count, len(vector)) * epsilon)
    return copies


@lru_cache(maxsize=64)
def _draws(count: int, length: int) -> Matrix:
    draw = random.Random(length).uniform
    return np.array([[draw(-_BLUR, _BLUR) for _ in range(length)] for _ in range(count)])


def eliminate(matrix: Matrix, merit: Callable[[Any], Any]) -> Solver:
    """Gaussian elimination on objects. Each pivot is the entry of greatest `merit`."""
    work = matrix.copy()
    order = list(range(len(work)))
    for k in order.copy():
        candidates = [i for i in range(k, len(work)) if work[i, k]]
        if not candidates:
            raise ZeroDivisionError("singular matrix")
        pivot = max(candidates, key=lambda i: merit(work[i, k]))
        work[[k, pivot]], order[k], order[pivot] = work[[pivot, k]], order[pivot], order[k]
        for i in range(k + 1, len(work)):
            if work[i, k]:
                work[i, k] = work[i, k] / work[k, k]
                work[i, k + 1 :] -= work[k, k + 1 :] * work[i, k]

    def solve(rhs: Matrix) -> Matrix:
        x = rhs.astype(object)[order]
        for i in range(1, len(x)):
            x[i] = x[i] - work[i, :i] @ x[:i]
        for i in reversed(range(len(x))):
            rest = x[i] - work[i, i + 1 :] @ x[i + 1 :] if i + 1 < len(x) else x[i]
            x[i] = rest / work[i, i]
        return x

    return solve
