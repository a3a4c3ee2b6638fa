"""Tells apart the sets on which trajectories have settled, by their ranges and means."""

from __future__ import annotations

import contextlib
from typing import Any, NamedTuple

import numpy as np

from modelc._analysis.flow.results import IntegrationError
from modelc._analysis.flow.runs import integrate
from modelc._analysis.local.classify import classify_root
from modelc._analysis.local.requirements import check_no_conserved_total
from modelc._analysis.result import plain
from modelc._common.guard import FAILURES
from modelc._compiler.native.function import Array
from modelc._model import Model

_MOST_RETURNS = 32
"""A cycle may cut a section so many times before it closes."""


class Attractor(NamedTuple):
    """Where trajectories ended up.

    Attributes:
        kind: "equilibrium", "cycle", or "other" for a bounded set on which no period was found.
        state: A point on it.
        low: The least value of each state on it.
        high: The greatest value of each state on it.
        type: An equilibrium's type, if it could be classified. It says if the point is in fact
            unstable.
        period: That of a cycle.
    """

    kind: str
    state: Array
    low: Array
    high: Array
    type: str | None = None
    period: float | None = None

    def to_dict(self) -> dict[str, Any]:
        """The contents as data that JSON can hold; a number that is not finite becomes None."""
        return plain(self._asdict())


def describe_rest(model: Model, state: Array) -> Attractor:
    kind = None
    with contextlib.suppress(*FAILURES):
        point = classify_root(model, state, given=True)
        if point.degenerate:
            check_no_conserved_total(model)
        state, kind = point.state, point.type
    return Attractor("equilibrium", state, state, state, kind)


def describe_motion(
    model: Model, state: Array, low: Array, high: Array, sizes: Array, duration: float
) -> Attractor:
    """Looks for a period among the returns to a section through the middle of the set."""
    i = int(np.argmax((high - low) / sizes))
    name = "section" + "".join(event.name for event in model._spec.document.events)
    section = {"name": name, "when": f"{model.states[i]} > {float(low[i] + high[i]) / 2!r}"}
    with contextlib.suppress(IntegrationError):
        t, x, _ = integrate(model, state, (0, duration), [], events=section).events[name]
        t, x = t[::-1][: _MOST_RETURNS + 1], x[::-1][: _MOST_RETURNS + 1]
        for k in range(1, len(t)):
            if (np.abs(x[k] - x[0]) <= 1e-4 * (high - low) + 1e-7 * sizes).all():
                return Attractor("cycle", x[0], low, high, period=float(t[0] - t[k]))
    return Attractor("other", state, low, high)
