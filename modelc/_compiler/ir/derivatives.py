"""Partial derivatives and multilinear forms as graph nodes."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate, groupby
from math import factorial, prod
from typing import NamedTuple

from modelc._compiler.ir.graph import Node
from modelc._compiler.ir.jets import Jets, Monomial, Polynomial, multiply_distinct
from modelc._compiler.ir.recurrences import Recurrences

Partials = dict[tuple[int, Monomial], Node]
"""The partials of one order that are not identically zero, by output and sorted variables."""


def partials(outputs: Sequence[Node], variables: Sequence[Node], order: int) -> list[Partials]:
    """The partial derivatives of orders 0 to `order`."""
    graph = outputs[0].graph
    jets = Jets(Recurrences(outputs, variables, order))
    seeds: dict[Node, Polynomial] = {
        variable: {(j,): graph.one} for j, variable in enumerate(variables)
    }
    found: list[Partials] = [{(i, ()): output for i, output in enumerate(outputs)}]
    for degree in range(1, order + 1):
        parts = jets.advance(seeds if degree == 1 else {})
        found.append(
            {
                (i, monomial): part[monomial] * multiplicity(monomial)
                for i, part in enumerate(parts)
                for monomial in sorted(part)
                if part[monomial] is not graph.zero
            }
        )
    return found


class SparseJacobian(NamedTuple):
    """The diagonal and the entries that are not identically zero, as compressed columns."""

    starts: list[int]
    """Where each column's entries begin, and then where the last one's end."""
    rows: list[int]
    slopes: list[Node]


def sparse_jacobian(rhs: Sequence[Node], states: Sequence[Node]) -> SparseJacobian:
    columns = [{j: state.graph.zero} for j, state in enumerate(states)]
    for (i, (j,)), slope in partials(rhs, states, 1)[1].items():
        columns[j][i] = slope
    return SparseJacobian(
        list(accumulate(map(len, columns), initial=0)),
        [i for column in columns for i in sorted(column)],
        [column[i] for column in columns for i in sorted(column)],
    )


def multilinear_form(
    outputs: Sequence[Node], variables: Sequence[Node], vectors: Sequence[Sequence[Node]]
) -> list[Node]:
    """The derivative of order `len(vectors)` applied to them, with no tensor formed."""
    jets = Jets(Recurrences(outputs, variables, len(vectors)), multiply_distinct)
    parts = jets.advance(
        {
            variable: {(k,): vector[j] for k, vector in enumerate(vectors)}
            for j, variable in enumerate(variables)
        }
    )
    for _ in vectors[1:]:
        parts = jets.advance({})
    return [part.get(tuple(range(len(vectors))), outputs[0].graph.zero) for part in parts]


def multiplicity(monomial: Monomial) -> int:
    """The factor from a Taylor coefficient to the partial derivative."""
    return prod(factorial(len(list(repeats))) for _, repeats in groupby(monomial))
