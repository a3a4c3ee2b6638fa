"""A model's Taylor expansion about one point, in any number system."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from modelc._analysis.local.algebra import Algebra, Matrix
from modelc._common.forks import cached_property
from modelc._compiler.ir.field import Field
from modelc._compiler.ir.graph import Node
from modelc._compiler.ir.jets import NumericJets
from modelc._compiler.ir.recurrences import Recurrences
from modelc._model import Model


class Expansion:
    """The field near `state` and `parameters`, as a function of the states and the `free` ones."""

    def __init__(
        self,
        model: Model,
        state: Sequence[Any] | Matrix,
        parameters: Sequence[Any],
        free: Sequence[int],
        algebra: Algebra,
        linearise: Callable[[], tuple[Matrix, Matrix]] | None = None,
    ) -> None:
        """`linearise` gives `field` and `derivatives`, if jets are not to."""
        self.model = model
        self.state = list(state)
        self.parameters = list(parameters)
        self.free = tuple(free)
        self.algebra = algebra
        self._linearise = linearise

    def point(self, field: Field) -> dict[Node, Any]:
        symbols = [*field.states, *field.parameters]
        return dict(zip(symbols, [*self.state, *self.parameters], strict=True))

    def jets(self, order: int, with_parameters: bool) -> tuple[NumericJets, list[Node]]:
        """Jets that are ready for degree 1, and their inputs: the states, then the parameters."""
        free = self.free if with_parameters else ()
        field, recurrences = self.model._kernels.get(_recurrences, order, free)
        jets = self.algebra.jets(recurrences, self.point(field))
        return jets, recurrences.inputs

    @property
    def field(self) -> Matrix:
        return self._linearisation[0]

    @property
    def derivatives(self) -> Matrix:
        """A column for each state, then for each free parameter."""
        return self._linearisation[1]

    @cached_property
    def jacobian(self) -> Matrix:
        return self.derivatives[:, : len(self.state)]

    @cached_property
    def _linearisation(self) -> tuple[Matrix, Matrix]:
        if self._linearise is not None:
            return self._linearise()
        algebra = self.algebra
        jets, inputs = self.jets(1, with_parameters=True)
        zero, one = algebra.rational(0), algebra.rational(1)
        rows = jets.advance({node: {(j,): algebra.blur(one)} for j, node in enumerate(inputs)})
        matrix = [[row.get((j,), zero) for j in range(len(inputs))] for row in rows]
        return algebra.array(jets.output_values()), algebra.array(matrix)


def _recurrences(field: Field, order: int, free: tuple[int, ...]) -> tuple[Field, Recurrences]:
    inputs = [*field.states, *(field.parameters[j] for j in free)]
    return field, Recurrences(field.rhs, inputs, order)
