"""What a model must be like to have isolated equilibria, and the one place where it is made so."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from modelc._analysis.local.angles import are_angles, edges_of, turn_bounds
from modelc._analysis.local.rounding import field_vanishes
from modelc._common.errors import SpecError
from modelc._common.labels import by_label
from modelc._compiler.native.function import Array
from modelc._model import Model, check_model
from modelc._model.arguments import finite_number, real_array
from modelc._model.removed import (
    all_states,
    keeps_removed_in_domain,
    linear_form,
    removed_bounds,
)

_ROUGH = 0.02
"""A state whose totals are within this share of the model's is taken to have been rounded."""
_ROOM = 1e-9
"""The share by which a bound that a total implies is widened, for the rounding in it."""


def analysed(model: Model, varied: Any = (), forced: bool = False) -> Model:
    """The model that every analysis works on: without a dependence on t that vanishes, and without
    conserved totals, for as long as only the `varied` parameters change. Only an analysis
    that takes `forced` models gets one that depends on t, and then periodically."""
    from modelc._model import reshaping

    parts, names = check_model(model)._makeup(), _names(model, varied)
    changed = reshaping.reduced_at_values(reshaping.without_idle_time(parts, names, forced), names)
    return model if changed is parts else Model(*changed)


def as_forced(model: Model) -> Model | None:
    """As `analysed`, for a periodic forcing that is to stay even if its amplitude is zero."""
    from modelc._model import reshaping

    if check_model(model).period is None:
        return None
    return Model(*reshaping.reduced_at_values(model._makeup(), ()))


def if_time_is_idle(model: Model) -> Model:
    """Without a dependence on t that vanishes; with any other, as it is."""
    from modelc._model import reshaping

    parts = check_model(model)._makeup()
    with suppress(SpecError):
        if (changed := reshaping.without_idle_time(parts, ())) is not parts:
            return Model(*changed)
    return model


def with_varied(model: Model, varied: Any) -> Model:
    """For the model of a result, whose states must stay as they are."""
    from modelc._model import reshaping

    parts = model._makeup()
    reshaping.check_stays_periodic(parts, _names(model, varied))
    changed = reshaping.with_varied(parts, _names(model, varied))
    return model if changed is parts else Model(*changed)


def analysed_from(
    model: Model, guess: Any, varied: Any = (), forced: bool = False
) -> tuple[Model, Any]:
    """Also the guess, in the states that are left. It says nothing of the totals, unless it is a
    run, which has conserved its own."""
    if hasattr(guess, "final"):
        return analysed_at(model, guess, varied, forced)
    reduced = analysed(model, varied, forced)
    return reduced, in_kept_states(reduced, guess)


def analysed_at(
    model: Model, state: Any, varied: Any = (), forced: bool = False
) -> tuple[Model, Any]:
    """For a state that is meant to be an equilibrium, and so may have totals of its own."""
    reduced = analysed(model, varied, forced)
    named, kept = _by_name(reduced, state), in_kept_states(reduced, state)
    if named is None or named.keys() != set(all_states(reduced)):
        return reduced, kept
    own = _with_totals_of(reduced, named)
    is_far = (np.abs(own._values - reduced._values) > _ROUGH * np.abs(own._values)).any()
    is_exact = hasattr(state, "model") or field_vanishes(own, own._one_state(kept, "the state"))
    return own if is_far or is_exact else reduced, kept


def in_kept_states(model: Model, state: Any) -> Any:
    """A state, run or point that may have all the states of the model this one was reduced from."""
    named = _by_name(model, state)
    if named is None:
        return state
    return {name: value for name, value in named.items() if name not in model._spec.removed}


def check_no_conserved_total(model: Model) -> None:
    """After a failure, of which this may be the cause."""
    totals = analysed(model, forced=True)._spec.document.reduction.totals
    if further := totals[len(model._spec.document.reduction.totals) :]:
        raise SpecError(
            f"{model.name} conserves the total {further[0][1]} here, so its equilibria are not "
            "isolated. The total changes with a varied parameter in a way that modelc cannot "
            "follow: give it a parameter, and write one of its states in [definitions]"
        )


def search_box(model: Model, states: Sequence[Array] = ()) -> tuple[Array, Array]:
    """The domain; where it has no end, a range around the initial state and these `states`."""
    return finite_box(model, *implied_bounds(model), states)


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
    domain, everything = edges_of(model), (-np.inf, np.inf)
    low, high = np.array([domain.get(name, everything) for name in model.states]).T
    return low, high


def without_domain(model: Model) -> list[str]:
    """The states that a search has no range for."""
    known = {*model.domain, *model.angles}
    return [name for name in model.states if name not in known]


def implied_bounds(model: Model) -> tuple[Array, Array]:
    """The domain at the model's totals: no state has more than the others leave to it. An angle
    has one turn."""
    low, high = domain_bounds(model)
    if model.angles:
        low, high = np.where(are_angles(model), turn_bounds(model), (low, high))
    if not model._spec.removed_domain:
        return low, high
    (offsets, slopes), (least, most) = linear_form(model), removed_bounds(model)
    with np.errstate(all="ignore"):
        # Each edge of a removed state is a condition `row @ x <= limit`.
        rows, limits = np.vstack([-slopes, slopes]), np.append(offsets - least, most - offsets)
        corners = np.where(rows > 0, low, np.where(rows < 0, high, 0))
        terms = rows * corners
        room = limits - terms.sum(axis=1) + _ROOM * (np.abs(limits) + np.abs(terms).sum(axis=1))
        # Without any room the box stays, since its widths serve as scales.
        ends = np.where(room[:, np.newaxis] > 0, corners + room[:, np.newaxis] / rows, np.nan)
    return (
        np.fmax.reduce([low, *np.where(rows < 0, ends, np.nan)]),
        np.fmin.reduce([high, *np.where(rows > 0, ends, np.nan)]),
    )


def into_domain(model: Model, states: Array) -> Array:
    """States of shape (..., n). Those that have more than a total allows are moved towards zero."""
    low, high = domain_bounds(model)
    states = np.clip(states, low, high)
    if keeps_removed_in_domain(model, states).all():
        return states
    anchor = np.clip(0, low, high)
    if not keeps_removed_in_domain(model, anchor):
        anchor = np.clip(model.initial, low, high)
    for offset, row, least, most in zip(*linear_form(model), *removed_bounds(model), strict=True):
        own, values = offset + row @ anchor, offset + states @ row
        is_outside = (values < least) | (values > most)
        span = np.where(is_outside & (values != own), values - own, np.inf)
        share = np.clip((np.clip(values, least, most) - own) / span, 0, 1)
        # Not all on to the edge, which orbits may never leave.
        share = np.where(is_outside, share * (1 + share) / 2, 1)[..., np.newaxis]
        states = np.where(row != 0, anchor + share * (states - anchor), states)
    return states


def _names(model: Model, varied: Any) -> list[str]:
    """Whatever is wrong with them is for the analysis to say."""
    varied = [varied] if isinstance(varied, str) else by_label(varied, model._constants)
    given = varied if isinstance(varied, Collection) else ()
    return [model._spec.declared(name) for name in given if isinstance(name, str)]


def _by_name(model: Model, state: Any) -> dict[str, Any] | None:
    """None for what needs no change, or is for the analysis to refuse."""
    names, own = all_states(model), getattr(state, "model", None)
    if state is None or not model._spec.removed:
        return None
    if own is not None and not hasattr(state, "keys"):
        if own.states == model.states or not hasattr(state, "final"):
            return None
        return dict(zip(own.states, state.final.tolist(), strict=True))
    state = by_label(state, names)
    if isinstance(state, Mapping):
        return model._spec.by_declared(state)
    array = real_array(state, "the state")
    if array.shape == (len(names),):
        return dict(zip(names, array.tolist(), strict=True))
    if array.size != len(model.states):
        raise SpecError(
            f"the state needs {len(names)} values ({', '.join(names[:8])}), "
            f"but has shape {array.shape}"
        )
    return None


def _with_totals_of(model: Model, state: Mapping[str, Any]) -> Model:
    numbers = {name: f"({finite_number(value, name)!r})" for name, value in state.items()}
    return model.with_parameters(
        {
            name: re.sub(r"(?<![\w.])[^\W\d]\w*", lambda word: numbers.get(word[0], word[0]), text)
            for name, text in model._spec.document.reduction.totals
            if name in model.parameters
        }
    )
