"""A model's parts after it has been frozen or reduced, with compiled code that is built once."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Hashable, Mapping, Sequence
from weakref import WeakKeyDictionary

from modelc._common.errors import SpecError, abridged, unknown
from modelc._compiler.ir.constants import Constant
from modelc._compiler.ir.field import Field
from modelc._compiler.reshape.edits import rational
from modelc._compiler.reshape.freezing import frozen_document, frozen_time_name, stilled_events
from modelc._compiler.reshape.idling import idle_document, idle_parameters, switch_of_forcing
from modelc._compiler.reshape.recentring import recentred_document
from modelc._compiler.reshape.reducing import (
    Plan,
    Planner,
    reduced_document,
    tied_document,
    totals_reading,
)
from modelc._compiler.spec.document import Document
from modelc._compiler.spec.spec import Spec, waking_message
from modelc._model.forcing import why_not_periodic
from modelc._model.kernels import Kernels, Parts

_SAME_TOTAL = 1e-12
"""A total that differs by more from that of the initial state has been set by the user."""

_derived: WeakKeyDictionary[Spec, dict[Hashable, Spec]] = WeakKeyDictionary()


def frozen(parts: Parts, names: Sequence[str], initial: Mapping[str, float]) -> Parts:
    """The new parameters have the `initial` values, and time that of the spec's start."""
    spec, time = parts.spec, "t" in names
    for name in names:
        if name in spec.parameter_names:
            raise SpecError(f"{name} is a parameter already; only states and t can be frozen")
        if name != "t" and name not in spec.states:
            raise SpecError(unknown("state", name, (*spec.states, "t")))
    states = tuple(state for state in spec.states if state in names)
    if lost := [e.name for e in stilled_events(spec, states, time) if e.assignments]:
        warnings.warn(
            f"the conditions of these events can no longer change, so analyses leave out what they "
            f"assign: {abridged(lost, 8)}; set those values with with_initial or freeze",
            stacklevel=3,
        )
    values = {state: Constant(initial.get(state, 0.0)) for state in states}
    if time:
        values[frozen_time_name(spec.document)] = Constant(spec.t_span[0] if spec.t_span else 0.0)
    return _changed(
        parts._replace(constants=parts.constants | values), frozen_document, states, time
    )


def recentred(parts: Parts, origins: Mapping[str, str]) -> Parts:
    """Its domain and initial values are still those of the old states."""
    return _changed(parts, recentred_document, tuple(origins.items()))


def reduced(parts: Parts) -> Parts:
    """By the totals that all runs conserve, at any values of the parameters."""
    planner = parts.kernels.get(_planner, parts.spec.original, True)
    return _by_plan(parts, planner.plan([c.double for c in parts.constants.values()], {}))


def reduced_at_values(parts: Parts, varied: Sequence[str]) -> Parts:
    """By all totals that the equations conserve, for as long as only `varied` parameters change."""
    planner = parts.kernels.get(_planner, parts.spec.original, False)
    doubles = [constant.double for constant in parts.constants.values()]
    if not planner.is_needless(doubles):
        entries = enumerate(parts.constants.items())
        fixed = {j: rational(value) for j, (name, value) in entries if name not in varied}
        parts = _by_plan(parts, planner.plan(doubles, fixed))
    return with_varied(parts, varied)


def without_idle_time(parts: Parts, varied: Sequence[str], forced: bool = False) -> Parts:
    """Raises a SpecError that shows the way, if the equations do depend on t; with `forced`, only
    if they do not do so periodically."""
    if parts.kernels.autonomous:
        return parts
    spec, values = parts.spec, {name: rational(c) for name, c in parts.constants.items()}
    names = idle_parameters(spec, {n: value for n, value in values.items() if n not in varied})
    if names is not None:
        return _changed(parts, idle_document, tuple((name, values[name]) for name in names))
    reason = why_not_periodic(parts, varied)
    if forced and reason is None:
        return parts
    if waking := set(idle_parameters(spec, values) or ()).intersection(varied):
        raise SpecError(waking_message(spec.document.name, min(waking)))
    switch = switch_of_forcing(spec)
    advice = "hold the forcing as it is at one time, with model.freeze(t=0) or --freeze t=0"
    if switch and switch not in varied:
        advice += f", or remove it with {switch}=0"
    problem = f"the equations of {spec.document.name} depend on t"
    if forced:
        raise SpecError(f"{problem}, but not periodically: {reason}. Or else {advice}")
    if reason is None:
        advice = f"`cycle`, `cycles` and `diagram` find its forced cycles. Or else {advice}"
    raise SpecError(f"{problem}, so it has no equilibria to analyse; {advice}")


def check_stays_periodic(parts: Parts, varied: Sequence[str]) -> None:
    if not parts.kernels.autonomous and (reason := why_not_periodic(parts, varied)):
        name = parts.spec.document.name
        raise SpecError(f"the equations of {name} depend on t, but not periodically: {reason}")


def _by_plan(parts: Parts, plan: Plan) -> Parts:
    return _changed(parts, reduced_document, plan) if plan.removals else parts


def with_varied(parts: Parts, varied: Sequence[str]) -> Parts:
    """A total is that of the initial state at each value of the `varied` parameters."""
    spec, constants = parts.spec, parts.constants
    spec.check_not_held(varied)
    names = totals_reading(spec, varied) if varied else []
    if not names:
        return parts
    formulas = {name: spec.document.parameters[name] for name in names}
    initial = spec.assign(formulas, constants)
    untouched = tuple(
        (name, formula)
        for name, formula in formulas.items()
        if math.isclose(initial[name].double, constants[name].double, rel_tol=_SAME_TOTAL)
    )
    return _changed(parts, tied_document, untouched) if untouched else parts


def _changed(parts: Parts, change: Callable[..., Document], *options: Hashable) -> Parts:
    """`change(spec, *options)` gives the new document. Its new parameters get their values from
    their formulas, unless `parts` has some."""
    spec, kernels = parts.kernels.get(_compiled, parts.spec.original, change, *options)
    if parts.spec is not parts.spec.original:  # it has other initial values or domains
        known, key = _derived.setdefault(parts.spec, {}), (change, *options)
        if key not in known:
            own = Spec(change(parts.spec, *options))
            own.original = spec
            known[key] = own
        spec = known[key]
    constants = {name: parts.constants.get(name, value) for name, value in spec.defaults.items()}
    if new := {n: f for n, f in spec.document.parameters.items() if n not in parts.constants}:
        constants = spec.assign(new, constants)
    return Parts(spec, kernels, constants)


def _compiled(
    _: Field, original: Spec, change: Callable[..., Document], *options: Hashable
) -> tuple[Spec, Kernels]:
    spec = Spec(change(original, *options))
    return spec, Kernels(spec.field)


def _planner(_: Field, spec: Spec, events: bool) -> Planner:
    return Planner(spec, events)
