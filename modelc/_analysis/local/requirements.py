"""What a model must be like to have isolated equilibria."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from modelc._common.errors import SpecError
from modelc._compiler.ir.consequences import term_coefficients
from modelc._compiler.ir.expansions import Powers
from modelc._compiler.ir.field import Field
from modelc._compiler.ir.graph import Node
from modelc._compiler.ir.numbers import DOUBLES, evaluate
from modelc._compiler.native.function import Array
from modelc._model import Model, check_model


def check_autonomous(model: Model) -> None:
    if not check_model(model)._kernels.get(_is_autonomous):
        raise SpecError(
            f"the equations of {model.name} depend on t, so it has no equilibria to analyse; "
            "make the forcing a parameter, or add states that generate it"
        )


def check_no_conserved_total(model: Model) -> None:
    weights = _conserved_total(model)
    if weights is None:
        return
    terms = [(w, name) for w, name in zip(weights, model.states, strict=True) if w]
    last = terms[-1]
    rest = _linear([(1 / last[0], "total"), *((-w / last[0], name) for w, name in terms[:-1])])
    raise SpecError(
        f"{model.name} conserves the total {_linear(terms)}, so its equilibria are not isolated. "
        f"Remove the equation for {last[1]}, add a parameter `total`, "
        f'and put {last[1]} = "{rest}" in [definitions]'
    )


def search_box(model: Model, states: Sequence[Array] = ()) -> tuple[Array, Array]:
    """The domain; where it has no end, a range around the initial state and these `states`."""
    return finite_box(model, *domain_bounds(model), states)


def finite_box(
    model: Model, low: Array, high: Array, states: Sequence[Array] = ()
) -> tuple[Array, Array]:
    known = np.clip([model.initial, *states], low, high)
    size = np.abs([*known, *np.nan_to_num([low, high], posinf=0, neginf=0)]).max(axis=0)
    reach = 2 * np.where(size > 0, size, 1)
    return (
        np.where(np.isfinite(low), low, known.min(axis=0) - reach),
        np.where(np.isfinite(high), high, known.max(axis=0) + reach),
    )


def domain_bounds(model: Model) -> tuple[Array, Array]:
    domain, everything = model.domain, (-np.inf, np.inf)
    low, high = np.array([domain.get(name, everything) for name in model.states]).T
    return low, high


def _is_autonomous(field: Field) -> bool:
    return field.autonomous


def _conserved_total(model: Model) -> Array | None:
    """Weights c with which every term of c @ f cancels, at the model's parameters."""
    field, rows = model._kernels.get(_multiplied_out, model._spec.written)
    known = dict(zip(field.parameters, model._values.tolist(), strict=True))
    numbers = evaluate((node for row in rows for node in row.values()), known, DOUBLES)
    places = {term: k for k, term in enumerate(dict.fromkeys(t for row in rows for t in row))}
    terms = np.zeros((max(len(places), len(rows)), len(rows)))
    for i, row in enumerate(rows):
        terms[[places[term] for term in row], i] = [numbers[node] for node in row.values()]
    if not np.isfinite(terms).all():
        return None
    # Each term counts alike, and so does each equation.
    sizes = np.abs(terms).max(axis=0)
    sizes = np.where(sizes > 0, sizes, 1)
    scaled = terms / sizes
    scaled /= np.maximum(np.abs(scaled).max(axis=1, keepdims=True), 1e-300)
    _, values, vectors = np.linalg.svd(scaled, full_matrices=False)
    null = vectors[values <= 1e-13 * values[0]]
    if not len(null):
        return None
    # Of several totals, take one without the states that the others start with.
    for k in range(len(null)):
        column = np.argmax(np.abs(null[k]) > 1e-8)
        null[k + 1 :] -= np.outer(null[k + 1 :, column] / null[k, column], null[k])
    weights: Array = np.where(np.abs(null[-1]) > 1e-8 * np.abs(null[-1]).max(), null[-1], 0) / sizes
    if (np.abs(terms @ weights) > 1e-11 * np.abs(terms) @ np.abs(weights)).any():
        return None
    return weights / float(weights[np.flatnonzero(weights)[0]])


def _multiplied_out(_: Field, written: Field) -> tuple[Field, list[dict[Powers, Node]]]:
    field = written.copy()
    return field, term_coefficients(field)


def _linear(terms: list[tuple[float, str]]) -> str:
    text = ""
    for weight, name in terms:
        size = Fraction(abs(weight)).limit_denominator(12)
        factor = (
            str(size) if abs(size - abs(weight)) < 1e-9 * abs(weight) else f"{abs(weight):.10g}"
        )
        text += (" - " if weight < 0 else " + ") + (name if factor == "1" else f"{factor}*{name}")
    return text[3:] if text.startswith(" +") else "-" + text[3:]
