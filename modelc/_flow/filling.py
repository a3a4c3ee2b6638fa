"""Points between the steps of a run, which at high order are too long to draw as straight lines."""

from __future__ import annotations

import contextlib
import math

import numpy as np

from modelc._errors import IntegrationError
from modelc._flow.job import Job
from modelc._flow.problem import Problem
from modelc._flow.results import Solution
from modelc._flow.runs import solve_one
from modelc._flow.settings import check_settings
from modelc._native.function import Array

_ENOUGH_POINTS = 10_000
_MOST_PARTS = 24


def filled_path(solution: Solution) -> tuple[Array, Array]:
    """Times and states that include the solution's own. Those of a `t_eval` are left alone."""
    t, x = solution.t, solution.x
    parts = min(_MOST_PARTS, _ENOUGH_POINTS // max(1, len(t)))
    if parts < 3 or not 0 < solution.steps < len(t) <= 2 * solution.steps + 1:
        return t, x
    atol = 1e-8 * np.abs(x).max(axis=0, initial=0, where=np.isfinite(x))
    times, states = [t[:1]], [x[:1]]
    for k in range(len(t) - 1):
        if t[k] != t[k + 1]:
            with contextlib.suppress(IntegrationError):
                inside = np.linspace(t[k], t[k + 1], parts + 1)[:-1]
                states.append(_states_at(solution, x[k], inside, atol)[1:])
                times.append(inside[1:])
        times.append(t[k + 1 : k + 2])
        states.append(x[k + 1 : k + 2])
    return np.concatenate(times), np.concatenate(states)


def _states_at(solution: Solution, start: Array, times: Array, atol: Array) -> Array:
    """Within one step, where no event fires."""
    if solution._interpolant:
        return solution(times)
    model, method = solution.model, "radau" if "radau" in solution.method else "dop853"
    settings = check_settings(model, times[[0, -1]], times, 1e-6, atol, method, math.inf, 1000)
    problem = Problem(model, model._kernels.without_events(), ())
    return solve_one(Job(problem, start[np.newaxis], model._values, settings), start).x
