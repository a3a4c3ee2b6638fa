"""Chooses a method for a run, and builds its kernel."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from modelc._emit.flow import flow_sources, operation_count
from modelc._emit.taylor import TaylorRecurrences
from modelc._flow.settings import Settings
from modelc._ir.field import Field
from modelc._ir.graph import dependents
from modelc._model import Model
from modelc._native.library import load_library

_OPERATIONS_BETWEEN_PAUSES = 20_000_000
"""Some tens of milliseconds, so that Ctrl-C is answered at once and pausing costs nothing."""
_MOST_TAYLOR_OPERATIONS = 300
_COSTS = {"add": 1, "sub": 1, "mul": 1, "div": 4, "sqrt": 6}
_FUNCTION_COST = 25


class Stepper(NamedTuple):
    """A compiled method for one model."""

    method: str
    library: Any
    workspace_bytes: int
    budget: int
    """Steps between pauses."""


class _Costs(NamedTuple):
    """What a model's steps cost, in multiplications."""

    states: int
    operations: int
    field: int
    products: int | None
    """The inner products of its Taylor series, or None if that method is out of the question."""


def first_stepper(model: Model, settings: Settings, wide: bool) -> Stepper:
    digits = -math.log10(settings.rtol)
    order = (12 if digits <= 6 else 16 if digits <= 10.25 else 20) - (2 if wide else 0)
    if settings.method == "taylor" or (
        settings.method == "auto" and _taylor_pays(model._kernels.get(_costs), digits, order, wide)
    ):
        return stepper(model, "taylor", wide, order)
    return stepper(model, "dop853", wide)


def stepper(model: Model, method: str, wide: bool, order: int = 8) -> Stepper:
    return model._kernels.get(_build, method, wide, order)


def _taylor_pays(costs: _Costs, digits: float, order: int, wide: bool) -> bool:
    """Compares the two methods' work at equal error. The factors are from timings on AVX2."""
    states, operations, field, products = costs
    if products is None:
        return False
    runge_kutta = 12 * field + 55 * states
    taylor = 2 * field + order * (0.35 * order * products + 1.5 * operations + 3 * states)
    taylor *= (0.55 + products / 64) * (1 if wide else 0.7)
    more_steps = 1.3 * 10 ** ((digits - 8) / 14.5)
    return bool(taylor < more_steps * runge_kutta)


def _costs(field: Field) -> _Costs:
    moving = [node.op for node in dependents(field.rhs, ("t", "x")) if node.args]
    cost = sum(_COSTS.get(op, _FUNCTION_COST) for op in moving)
    suits = len(moving) <= _MOST_TAYLOR_OPERATIONS and field.smooth
    products = TaylorRecurrences(field, field.rhs, 2).product_count if suits else None
    return _Costs(len(field.states), len(moving), cost, products)


def _build(field: Field, method: str, wide: bool, order: int) -> Stepper:
    work = (operation_count(field) + 8 * len(field.states)) * (12 if method == "dop853" else order)
    library = load_library("flow.c", flow_sources(field, method, wide, order))
    budget = 1 + _OPERATIONS_BETWEEN_PAUSES // (work * (4 if wide else 1))
    return Stepper(method, library, library.modelc_flow_workspace(), budget)
