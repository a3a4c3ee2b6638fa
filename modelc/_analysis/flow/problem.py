"""The system that a run integrates: the model's field with the events and variations asked for."""

from __future__ import annotations

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import Any, NamedTuple

from modelc._analysis.local.angles import edges_of
from modelc._common.errors import SpecError
from modelc._compiler.ir.field import Field, Trigger
from modelc._compiler.spec.events import Event, check_events
from modelc._compiler.spec.origin import Origin
from modelc._compiler.spec.spec import Spec
from modelc._model import Model
from modelc._model.arguments import known_name, truth
from modelc._model.kernels import Kernels


class Problem(NamedTuple):
    model: Model
    kernels: Kernels
    event_names: tuple[str, ...]
    stops_at_domain: bool = False
    varied: tuple[str, ...] = ()
    """The states and parameters whose variations follow the model's own states."""
    tangents: int = 0
    keeps: bool = False
    """Whether its steppers can keep the values for an orbit diagram."""


def pose(
    model: Model,
    events: Any = None,
    stop_at_domain: bool = False,
    sensitivities: bool | Iterable[str] = False,
    tangents: int = 0,
) -> Problem:
    spec, stops = model._spec, truth(stop_at_domain, "stop_at_domain")
    names = tuple(event.name for event in spec.document.events)
    if events is None and not stops and sensitivities is False and not tangents:
        return Problem(model, model._kernels, names)
    extra = () if events is None else check_events(events, Origin(), len(names) + 1)
    for event in extra:
        if event.name in names:
            raise SpecError(f"the spec already has an event named {event.name!r}")
    edges = tuple(edges_of(model).items()) if stops else ()
    if stops and not edges:
        why = "; an angle never leaves its turn" if spec.domain else ""
        raise SpecError(f"{model.name} has no [domain] to stop at{why}")
    varied = _varied(model, sensitivities)
    kernels = model._kernels.get(_extended, spec.original, extra, edges, varied, tangents)
    names += tuple(event.name for event in extra)
    return Problem(model, kernels, names, stops, varied, tangents)


def _varied(model: Model, sensitivities: bool | Iterable[str]) -> tuple[str, ...]:
    known = (*model.states, *model._spec.parameter_names)
    if not isinstance(sensitivities, Iterable):
        return known if truth(sensitivities, "sensitivities") else ()
    names = (sensitivities,) if isinstance(sensitivities, str) else tuple(sensitivities)
    return tuple(dict.fromkeys(known_name(name, "state or parameter", known) for name in names))


def _extended(
    field: Field,
    spec: Spec,
    events: tuple[Event, ...],
    edges: tuple[tuple[str, tuple[float, float]], ...],
    varied: tuple[str, ...],
    tangents: int,
) -> Kernels:
    triggers = [*field.triggers, *spec.triggers(events)]
    for name, (low, high) in edges:
        i, inside = spec.states.index(name), []
        if low > -math.inf:
            inside.append(field.states[i] - Fraction(low))
        if high < math.inf:
            inside.append(-field.states[i] + Fraction(high))
        triggers += [Trigger(distance, -1, {}, stops=True, edge_of=i) for distance in inside]
    field = Field(field.rhs, len(field.parameters), triggers)
    if varied or tangents:
        from modelc._compiler.ir.variational import with_variations

        parameters = spec.parameter_names
        places = [parameters.index(name) if name in parameters else None for name in varied]
        field = with_variations(field, places or [None] * tangents, extra_states=tangents)
    return Kernels(field)
