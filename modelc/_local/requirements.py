"""What a model must be like to have isolated equilibria."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from modelc._errors import SpecError
from modelc._ir.field import Field
from modelc._model import Model, check_model
from modelc._native.function import Array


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
    """Weights c with c @ f = 0 at many scattered points, which for a smooth field is everywhere."""
    low, high = search_box(model)
    n = len(low)
    shares = np.modf(np.sqrt(np.arange(2, 2 + (2 * n + 24) * n) * 1e5 * np.pi))[0].reshape(-1, n)
    points, anchor = low + (high - low) * shares, np.clip(0, low, high)
    # In a domain far wider than the dynamics, the highest powers alone may keep a total.
    nearer = anchor + (points - anchor) * np.geomspace(1, 1e-30, len(points))[:, np.newaxis]
    rates = model.rhs(np.concatenate([points, nearer]))
    rates = rates[np.isfinite(rates).all(axis=1)]
    if len(rates) < 2 * n + 8:
        return None
    # Each point counts alike, however large the field is there.
    rates = rates / np.maximum(np.abs(rates).max(axis=1, keepdims=True), 1e-300)
    sizes = np.abs(rates).max(axis=0)
    sizes = np.where(sizes > 0, sizes, 1)
    _, values, vectors = np.linalg.svd(rates / sizes, full_matrices=False)
    null = vectors[values <= 1e-13 * values[0]]
    if not len(null):
        return None
    # Of several totals, take one without the states that the others start with.
    for row in range(len(null)):
        column = np.argmax(np.abs(null[row]) > 1e-8)
        null[row + 1 :] -= np.outer(null[row + 1 :, column] / null[row, column], null[row])
    weights: Array = np.where(np.abs(null[-1]) > 1e-8 * np.abs(null[-1]).max(), null[-1], 0) / sizes
    return weights / float(weights[np.flatnonzero(weights)[0]])


def _linear(terms: list[tuple[float, str]]) -> str:
    text = ""
    for weight, name in terms:
        size = Fraction(abs(weight)).limit_denominator(12)
        factor = (
            str(size) if abs(size - abs(weight)) < 1e-9 * abs(weight) else f"{abs(weight):.10g}"
        )
        text += (" - " if weight < 0 else " + ") + (name if factor == "1" else f"{factor}*{name}")
    return text[3:] if text.startswith(" +") else "-" + text[3:]
