"""What decides a sweep's results besides its function, in terms that no release need change."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from modelc._analysis.local.angles import edges_of
from modelc._analysis.sweeps.tasks import FunctionTask, RunTask
from modelc._compiler.native.cache import digest
from modelc._model import Model

EVENT_OPTIONS = "option of an event"
"""Only those that are set are listed, so that a new option leaves old checkpoints as they are."""


def sweep_identity(task: RunTask | FunctionTask, whole: bool) -> dict[str, Any]:
    """Each key completes the words "a sweep with another". `whole` is as for `model_identity`."""
    model = task.model
    fixed = {name: value for name, value in model.parameters.items() if name not in task.grid}
    grid = [[k, len(v), digest([v.astype("<f8").tobytes()])] for k, v in task.grid.items()]
    identity = model_identity(model, whole) | {"set of fixed parameters": fixed, "grid": grid}
    if isinstance(task, FunctionTask):
        return identity
    s = task.settings
    run: dict[str, Any] = {
        "start": task.start.tolist(),
        "times": [s.start, task.window_start, s.end],
    }
    run |= {"rtol": s.rtol, "atol": s.atol, "method": s.method, "max_steps": s.max_steps}
    run["max_step"] = repr(s.max_step)
    run["domain"] = edges_of(model) if task.stop_at_domain else False
    if task.following:
        run["start"] = [run["start"], _initial_formulas(model, task.following)]
    return identity | {"start, time span or tolerance": run}


def model_identity(model: Model, whole: bool) -> dict[str, Any]:
    """What a run reads of the spec, or the `whole` of what a function can."""
    document = model._spec.document
    events = [[e.when, e.direction, e.assignments, e.stop] for e in document.events]
    formulas: dict[str, Any] = {
        "equations": list(document.equations.items()),
        "definitions": document.definitions,
    }
    if document.tables:
        formulas["tables"] = [
            [n, digest([repr(table[:4]).encode()])] for n, table in document.tables
        ]
    identity: dict[str, Any] = {"model": formulas | {"events": events}}
    identity[EVENT_OPTIONS] = [
        [place, option, getattr(event, option)]
        for place, event in enumerate(document.events)
        for option, default in event._field_defaults.items()
        if getattr(event, option) != default
    ]
    if not whole:
        return identity
    if document.angles or document.period:
        identity["model"]["angles and period"] = [list(document.angles), document.period]
    initial = model.initial.tolist()
    if following := model._spec.following:
        initial = [initial, _initial_formulas(model, following)]
    return identity | {
        "time": model.t_span,
        "domain": dict(model.domain) | model._spec.removed_domain,
        "initial state": initial,
        "set of presets": document.presets,
        "set of outputs": list(document.outputs.items()),
        "order of parameters": list(model.parameters),
        "naming of events": [event.name for event in document.events],
    }


def _initial_formulas(model: Model, states: Iterable[str]) -> dict[str, str]:
    return {state: model._spec.document.initial[state] for state in states}
