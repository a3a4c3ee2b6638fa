"""The number system in which a computation is recorded once, for C to repeat at any point."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial, reduce
from typing import Any

import numpy as np

from modelc._analysis.local.algebra import NOISE_IN_VECTOR, Algebra, Matrix, Solver
from modelc._compiler.ir.graph import Node, Rational
from modelc._compiler.ir.jets import NumericJets, Polynomial
from modelc._compiler.ir.recorder import Recorder, is_complex
from modelc._compiler.ir.recurrences import Recurrences


class Recording(Algebra):
    """A replay is as in `DOUBLE` or, with a seed, as in `Blurred`. What those decide by looking at
    a number is a step of the tape here."""

    dtype = object

    def __init__(self, recorder: Recorder) -> None:
        self.recorder = recorder

    def rational(self, number: Rational) -> Any:
        return self.recorder.rational(number)

    def apply(self, op: str, *args: Any) -> Any:
        return self.recorder.apply(op, *args)

    def jets(self, recurrences: Recurrences, point: Mapping[Node, Any]) -> NumericJets:
        return _Jets(recurrences, point, self.recorder)

    def blur(self, value: Any) -> Any:
        if isinstance(value, np.ndarray):
            return self.array([self.blur(entry) for entry in value.flat]).reshape(value.shape)
        return self.recorder.blurred(value)

    def solver(self, matrix: Matrix) -> Solver:
        entries = matrix.ravel().tolist()
        factors = self.recorder.factor(entries, len(matrix))
        has_complex = any(map(is_complex, entries))

        def solve(rhs: Matrix) -> Matrix:
            if rhs.ndim > 1:
                return self.array([solve(column) for column in rhs.T]).T
            either = has_complex or any(map(is_complex, rhs))
            solution: Matrix = self.blur(
                self.array(self.recorder.solve(factors, rhs.tolist(), either))
            )
            return solution

        return solve

    def border_vectors(self, singular: Matrix) -> tuple[Matrix, Matrix]:
        both = self.array(self.recorder.borders(singular.ravel().tolist(), len(singular)))
        return both[: len(singular)], both[len(singular) :]

    def normalized(self, vector: Matrix) -> Matrix:
        sizes, first = np.abs(vector), vector[0]
        noise = reduce(partial(self.apply, "max"), sizes) * (NOISE_IN_VECTOR * self.epsilon)
        for entry, size in zip(vector[::-1], sizes[::-1], strict=True):
            first = self.recorder.choose(self.apply("lt", noise, size), entry, first)
        unit: Matrix = vector * (abs(first) / first / sum(sizes * sizes) ** 0.5)
        return unit


class _Jets(NumericJets):
    def __init__(
        self, recurrences: Recurrences, point: Mapping[Node, Any], recorder: Recorder
    ) -> None:
        super().__init__(recurrences, point, recorder)
        self._recorder = recorder

    def _choose(self, condition: Node, if_true: Polynomial, if_false: Polynomial) -> Polynomial:
        choose, holds = self._recorder.choose, self._values[condition]
        return {
            monomial: choose(holds, if_true.get(monomial, 0.0), if_false.get(monomial, 0.0))
            for monomial in if_true | if_false
        }
