"""Measures a state from an edge of its domain that is not zero, as x = 1 is for x' = (1 - x) f.

Orbits may pass such an edge at 1e-30, and how close they came decides when they leave. Doubles hold
that only next to zero. So the search is made in those distances, and its results are moved back.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import fields, is_dataclass, replace
from typing import Any, TypeVar, cast

import numpy as np

from modelc._analysis.branches.branch import Branch
from modelc._analysis.census.absence import blunt_edges
from modelc._analysis.census.attractors import Held
from modelc._analysis.continuation.engine import Shapes
from modelc._analysis.local.equilibria import Equilibria
from modelc._analysis.local.requirements import domain_bounds, search_box
from modelc._analysis.orbits.populations import are_populations
from modelc._compiler.reshape.recentring import origins_of
from modelc._model import Model
from modelc._model.reshaping import recentred

T = TypeVar("T")

_HOLD_STATES = ("state", "x", "nodes", "source", "target", "low", "high", "minimum", "maximum")
"""The fields and columns of results that do."""


class Recentred:
    def __init__(self, model: Model, free: Sequence[str]) -> None:
        self.model = self._original = model
        origins = _origins(model, free)
        self._offsets = np.array([_value(model, origins.get(x, "0")) for x in model.states])
        self._moved: dict[int, tuple[Any, Any]] = {}
        if origins:
            offsets = dict(zip(model.states, self._offsets.tolist(), strict=True))
            domain = {x: np.subtract(model.domain[x], offsets[x]).tolist() for x in origins}
            initial = dict(zip(model.states, (model.initial - self._offsets).tolist(), strict=True))
            moved = Model(*recentred(model._makeup(), origins))
            self.model = moved.with_domain(domain).with_initial(initial)

    def moved_back(self, result: T) -> T:
        """What was one object stays one."""
        if self.model is self._original:
            return result
        if id(result) not in self._moved:
            self._moved[id(result)] = result, self._rebuilt(result)
        return cast("T", self._moved[id(result)][1])

    def _rebuilt(self, result: Any) -> Any:
        if isinstance(result, Model):
            return self._original._with_constants(result._constants)
        if isinstance(result, Shapes):
            shapes = Shapes(result.values.copy(), result.starts, result.intervals)
            for row in range(len(shapes.starts)):
                shapes.shape(row, len(self._offsets)).nodes[:] += self._offsets
            return shapes
        if isinstance(result, Branch):
            result = replace(result, _find=result._findings)
        elif isinstance(result, Equilibria):
            result = replace(result, origin=None)
        elif isinstance(result, Held):
            names = (x for x in result.absent if not self._offsets[self.model.states.index(x)])
            result = replace(result, absent=tuple(names))
        if is_dataclass(result) and not isinstance(result, type):
            own = {field.name: getattr(result, field.name) for field in fields(result)}
            return replace(result, **self._entries(own))
        if isinstance(result, dict):
            return self._entries(result)
        if hasattr(result, "_asdict"):
            return result._replace(**self._entries(result._asdict()))
        if isinstance(result, list | tuple):
            return type(result)(map(self.moved_back, result))
        return result

    def _entries(self, entries: dict[str, Any]) -> dict[str, Any]:
        moved = {}
        for name, value in entries.items():
            if name in _HOLD_STATES and isinstance(value, np.ndarray):
                moved[name] = value + self._offsets
            else:
                moved[name] = value if name == "errors" else self.moved_back(value)
        return moved


def _origins(model: Model, free: Sequence[str]) -> dict[str, str]:
    """By state, an edge as the formulas write it. They measure the state from nothing else, or
    orbits cannot cross that edge while they can cross zero."""
    document = model._spec.document
    found: dict[str, str] = {}
    if any("(" in name for name in document.definitions):
        return found  # a function's argument may have the name of a state
    if document.events or model._spec.removed or model.angles or not model._kernels.autonomous:
        return found
    for i, state in enumerate(model.states):
        uses = origins_of(document, state) if state in model.domain else []
        for origin in dict.fromkeys(use for use in uses if use and use not in free):
            edge = _value(model, origin)
            is_edge = edge != 0 and edge in model.domain[state]
            if is_edge and (set(uses) == {origin} or _is_only_barrier(model, i, edge)):
                found[state] = origin
    return found


def _value(model: Model, origin: str) -> float:
    """NaN if it is neither a parameter nor a number."""
    return model.parameters.get(origin, np.nan) if origin.isidentifier() else float(origin)


def _is_only_barrier(model: Model, state: int, edge: float) -> bool:
    low, high = search_box(model)
    inside = low + np.outer([0.31, 0.73], high - low)
    edges = [blunt_edges(model, inside, ends)[state] for ends in domain_bounds(model)]
    is_only = edge in edges and np.isnan(edges).any()
    return bool(is_only and not are_populations(model, high - low)[state])
