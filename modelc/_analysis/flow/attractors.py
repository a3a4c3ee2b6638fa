"""Tells apart the sets on which trajectories have settled, by their ranges and means."""

from __future__ import annotations

import contextlib
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from modelc._analysis.flow.results import IntegrationError
from modelc._analysis.flow.runs import integrate
from modelc._analysis.local.angles import apart, are_angles, whole_turns, wrapped
from modelc._analysis.local.classify import classify_root
from modelc._analysis.local.clocks import is_forced, multiple_of, period_of
from modelc._analysis.local.requirements import check_no_conserved_total
from modelc._analysis.result import plain
from modelc._common.guard import FAILURES
from modelc._compiler.ir.forcing import TURN
from modelc._compiler.native.function import Array
from modelc._model import Model

_MOST_RETURNS = 32
"""A cycle may cut a section so many times before it closes."""
_ON_CYCLE = 0.02
"""As a share of its ranges."""
_SAMPLES_PER_STEP = 50


class Attractor(NamedTuple):
    """Where trajectories ended up.

    Attributes:
        kind: "equilibrium", "cycle", or "other" for a bounded set on which no period was found.
        state: A point on it; if the model is forced, at t = 0.
        low: The least value of each state on it. An angle that rotates has the ends of its turn.
        high: The greatest value of each state on it.
        type: An equilibrium's type, if it could be classified. It says if the point is in fact
            unstable. For a cycle on which an angle gains whole turns, "rotation".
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
    kind, state = None, wrapped(model, state)
    if is_forced(model):
        return Attractor("equilibrium", state, state, state)
    with contextlib.suppress(*FAILURES):
        point = classify_root(model, state, given=True)
        if point.degenerate:
            check_no_conserved_total(model)
        state, kind = point.state, point.type
    return Attractor("equilibrium", state, state, state, kind)


def describe_motion(
    model: Model, state: Array, low: Array, high: Array, sizes: Array, duration: float
) -> Attractor:
    """Looks for a period among its last returns."""
    with contextlib.suppress(IntegrationError):
        t, x = _returns(model, state, low, high, sizes, duration)
        t, x = t[::-1][: _MOST_RETURNS + 1], x[::-1][: _MOST_RETURNS + 1]
        for k in range(1, len(t)):
            if (np.abs(apart(model, x[k] - x[0])) <= 1e-4 * (high - low) + 1e-7 * sizes).all():
                kind = "rotation" if whole_turns(model, x[k] - x[0]).any() else None
                return Attractor("cycle", wrapped(model, x[0]), low, high, kind, float(t[0] - t[k]))
    return Attractor("other", wrapped(model, state), low, high)


def rotating(model: Model, low: Array, high: Array) -> NDArray[np.bool_]:
    """Which of these ranges are those of an angle that goes round."""
    return are_angles(model) & (high - low > (1 - 1e-9) * TURN)


def strobed_points(model: Model, cycle: Attractor) -> Array:
    """Of a forced cycle, after each period of the forcing."""
    assert cycle.period is not None
    times = period_of(model) * np.arange(multiple_of(model, cycle.period))
    return integrate(model, cycle.state, (0, cycle.period), times).x


def lie_on(model: Model, cycle: Attractor, states: Array, sizes: Array) -> NDArray[np.bool_]:
    """If the model is forced, the states are those at t = 0."""
    from scipy.spatial import KDTree

    assert cycle.period is not None
    if is_forced(model):
        path = strobed_points(model, cycle)
    else:
        run = integrate(model, cycle.state, (0, cycle.period), dense=True)
        steps = np.linspace(0, len(run.t) - 1, max(_SAMPLES_PER_STEP * len(run.t), 5000))
        path = run(np.interp(steps, np.arange(len(run.t)), run.t))
    angles, units = are_angles(model), cycle.high - cycle.low + 1e-3 * sizes

    def placed(x: Array) -> Array:
        return np.hstack([(x / units)[:, ~angles], np.sin(x[:, angles]), np.cos(x[:, angles])])

    gaps = KDTree(placed(path)).query(placed(states), p=np.inf)[0]
    return np.asarray(gaps < _ON_CYCLE)


def _returns(
    model: Model, state: Array, low: Array, high: Array, sizes: Array, duration: float
) -> tuple[Array, Array]:
    """To a section through the middle of the set, or to the phase zero of a forcing."""
    if is_forced(model):
        count = max(multiple_of(model, duration), 2 * _MOST_RETURNS)
        times = period_of(model) * np.arange(count - _MOST_RETURNS, count + 1)
        run = integrate(model, state, (0, times[-1]), times)
        return run.t, run.x
    i = int(np.argmax((high - low) / sizes))
    height = f"{model.states[i]} - ({float(low[i] + high[i]) / 2!r})"
    if model.states[i] in model.angles:
        height = f"sin({height})"
    name = "section" + "".join(event.name for event in model._spec.document.events)
    section = {"name": name, "when": f"{height} > 0"}
    t, x, _ = integrate(model, state, (0, duration), [], events=section).events[name]
    return t, x
