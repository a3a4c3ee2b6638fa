"""`integrate` and `ensemble`."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from modelc._arguments import StateLike, broadcast, finite_array, whole_number
from modelc._errors import IntegrationError, SpecError, unknown
from modelc._flow.job import FINISHED, Job
from modelc._flow.outcomes import explain, status_names
from modelc._flow.results import Ensemble, Solution
from modelc._flow.settings import MAX_STEPS, check_settings
from modelc._model import Model
from modelc._native.function import Array, allocate

_MEMBERS_PER_THREAD = 8
"""A thread with fewer members would leave lanes idle."""


def integrate(
    model: Model,
    x0: StateLike | None,
    t_span: Sequence[float],
    t_eval: ArrayLike | None = None,
    rtol: float = 1e-9,
    atol: StateLike = 1e-12,
    method: str = "auto",
    *,
    max_step: float = math.inf,
    max_steps: int = MAX_STEPS,
) -> Solution:
    """One trajectory from `x0` (None for `model.initial`), at every step or at `t_eval`.

    Raises IntegrationError, with the part computed, if it cannot reach the end of `t_span`.
    """
    settings = check_settings(model, t_span, t_eval, rtol, atol, method, max_step, max_steps)
    start = model._one_state(x0, "the start")
    job = Job(model, start[np.newaxis], model._values, settings)
    if settings.times is None:
        job.log_every_step()
    job.run(wide=False)
    status, steps, rejected, sampled = job.tallies[0].tolist()
    if settings.times is None or job.samples is None:
        rows = job.logged()
        t, x = rows[:, 0], rows[:, 1:]
    else:
        t, x = settings.times[:sampled], job.samples[0, :sampled]
    name = "finished" if status == FINISHED else str(status_names(job, start)[0])
    ran = "+".join(job.methods)
    solution = Solution(model, t, x, job.x[0], float(job.t[0]), name, ran, steps, rejected)
    if status != FINISHED:
        raise IntegrationError(explain(solution, settings), solution)
    return solution


def ensemble(
    model: Model,
    x0s: StateLike | None,
    t_span: Sequence[float],
    parameters: Mapping[str, ArrayLike] | None = None,
    rtol: float = 1e-9,
    atol: StateLike = 1e-12,
    threads: int | None = None,
    *,
    t_eval: ArrayLike | None = None,
    method: str = "auto",
    max_step: float = math.inf,
    max_steps: int = MAX_STEPS,
) -> Ensemble:
    """Many trajectories at once. Starts and parameter values are given for each member or for all.

    A member that fails is marked in `ok` and `status`, and never stops the others.
    """
    settings = check_settings(model, t_span, t_eval, rtol, atol, method, max_step, max_steps)
    threads = available_cores() if threads is None else whole_number(threads, "threads", 1, 4096)
    starts, varied = _members(model, x0s, parameters)
    job = Job(model, starts, _parameter_table(model, varied, len(starts)), settings)
    if job.samples is not None:
        job.samples[:, job.tallies[:1, 3].sum() :] = np.nan
    job.run(wide=True, threads=max(1, min(threads, len(starts) // _MEMBERS_PER_THREAD)))
    status, ran = status_names(job, starts), "+".join(job.methods)
    steps, rejected = job.tallies[:, 1], job.tallies[:, 2]
    return Ensemble(
        model, varied, settings.times, job.samples, job.x, job.t, status, ran, steps, rejected
    )


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _members(
    model: Model, x0s: StateLike | None, parameters: Mapping[str, ArrayLike] | None
) -> tuple[Array, dict[str, Array]]:
    """The starts, and the values of the parameters that were given, for each member."""
    starts = finite_array(model.initial if x0s is None else model._state(x0s, "x0s"), "x0s")
    if not isinstance(parameters, Mapping | None):
        raise SpecError("parameters must map each name to its values, as in {'h': values}")
    varied = {}
    for name, values in (parameters or {}).items():
        if name not in model.parameters:
            raise SpecError(unknown("parameter", name, model.parameters))
        varied[name] = finite_array(values, name)
    shape = broadcast({"x0s": starts.shape[:-1]} | {name: v.shape for name, v in varied.items()})
    if len(shape) > 1:
        raise SpecError(f"members must lie along one axis, but form the shape {shape}")
    count = shape[0] if shape else 1
    starts = np.broadcast_to(starts, (count, len(model.states)))
    return starts, {name: np.broadcast_to(v, count).copy() for name, v in varied.items()}


def _parameter_table(model: Model, varied: Mapping[str, Array], count: int) -> Array:
    if not varied:
        return model._values
    table = allocate((count, len(model._values)))
    for j, (name, value) in enumerate(model.parameters.items()):
        table[:, j] = varied.get(name, value)
    return table
