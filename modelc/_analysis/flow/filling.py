"""Points between the steps of a run, which at high order are too long to draw as straight lines."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from modelc._analysis.flow.job import FINISHED, STATUS, Job
from modelc._analysis.flow.problem import Problem
from modelc._analysis.flow.settings import check_settings
from modelc._compiler.native.function import Array
from modelc._model import Model

_ENOUGH_POINTS = 10_000
_MOST_PARTS = 24


def filled_path(
    model: Model,
    t: Array,
    x: Array,
    steps: int,
    stiff: bool,
    interpolant: Callable[[Array], Array] | None,
) -> tuple[Array, Array]:
    """Times and states that include the run's own. Those of a `t_eval` are left alone."""
    parts = min(_MOST_PARTS, _ENOUGH_POINTS // max(1, len(t)))
    if parts < 3 or not 0 < steps < len(t) <= 2 * steps + 1:
        return t, x
    atol = 1e-8 * np.abs(x).max(axis=0, initial=0, where=np.isfinite(x))
    times, states = [t[:1]], [x[:1]]
    for k in range(len(t) - 1):
        if t[k] != t[k + 1]:
            inside = np.linspace(t[k], t[k + 1], parts + 1)[:-1]
            found = interpolant(inside) if interpolant else _run(model, x[k], inside, atol, stiff)
            if found is not None:
                states.append(found[1:])
                times.append(inside[1:])
        times.append(t[k + 1 : k + 2])
        states.append(x[k + 1 : k + 2])
    return np.concatenate(times), np.concatenate(states)


def _run(model: Model, start: Array, times: Array, atol: Array, stiff: bool) -> Array | None:
    """Within one step, where no event fires. None if it fails."""
    method = "radau" if stiff else "dop853"
    settings = check_settings(model, times[[0, -1]], times, 1e-6, atol, method, math.inf, 1000)
    problem = Problem(model, model._kernels.without_events(), ())
    job = Job(problem, start[np.newaxis], model._values, settings)
    job.run(wide=False)
    if job.samples is None or job.tallies[0, STATUS] != FINISHED:
        return None
    states: Array = job.samples[0]
    return states
