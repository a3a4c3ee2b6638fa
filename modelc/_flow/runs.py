"""`integrate` and `ensemble`."""

from __future__ import annotations

import contextlib
import math
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from modelc._arguments import StateLike, broadcast, finite_array, whole_number
from modelc._errors import IntegrationError, SpecError, unknown
from modelc._flow.dense import Interpolant
from modelc._flow.job import FINISHED, LEFT_DOMAIN, REJECTED, SAMPLED, STEPS, Job
from modelc._flow.outcomes import explain, final_codes
from modelc._flow.plain import plain_job
from modelc._flow.problem import Problem, pose
from modelc._flow.results import LAST_SUCCESS, STATUSES, Ensemble, Occurrences, Solution
from modelc._flow.retries import DOUBTFUL, doubtful, second_try
from modelc._flow.settings import MAX_STEPS, Settings, check_settings, check_span
from modelc._model import Model
from modelc._native.function import Array, allocate, check_fits


def integrate(
    model: Model,
    x0: StateLike | None = None,
    t_span: Sequence[float] | None = None,
    t_eval: ArrayLike | None = None,
    rtol: float = 1e-9,
    atol: StateLike = 1e-12,
    method: str = "auto",
    *,
    dense: bool = False,
    events: Any = None,
    stop_at_domain: bool = False,
    sensitivities: bool | Iterable[str] = False,
    max_step: float = math.inf,
    max_steps: int = MAX_STEPS,
) -> Solution:
    """One trajectory from `x0` (None for `model.initial`), at every step or at `t_eval`.

    `t_span` is by default the spec's `time`. Raises IntegrationError, with the part computed, if
    the run fails before its end.
    """
    plain = t_eval is None and events is None and not (dense or stop_at_domain)
    job = (
        plain
        and sensitivities is False
        and plain_job(model, rtol, atol, method, max_step, max_steps)
    )
    if job:
        (t0, end), start = check_span(model, t_span), model._one_state(x0, "the start")
        try:
            return job.solve(model, start, t0, end)
        except IntegrationError as failure:
            if solution := _solve_again(failure, job.problem, start, job.settings, dense):
                return solution
            raise
    settings = check_settings(model, t_span, t_eval, rtol, atol, method, max_step, max_steps)
    problem = pose(model, events, stop_at_domain, sensitivities)
    start = model._one_state(x0, "the start")
    try:
        return _solve(problem, start, settings, dense)
    except IntegrationError as failure:
        if solution := _solve_again(failure, problem, start, settings, dense):
            return solution
        raise


def _solve_again(
    failure: IntegrationError, problem: Problem, start: Array, settings: Settings, dense: bool
) -> Solution | None:
    if failure.solution.status in DOUBTFUL and (again := second_try(settings)):
        with contextlib.suppress(IntegrationError):
            return _solve(problem, start, again, dense)
    return None


def _solve(problem: Problem, start: Array, settings: Settings, dense: bool) -> Solution:
    model = problem.model
    if problem.varied:
        seeds = [[float(name == state) for state in model.states] for name in problem.varied]
        start = np.append(start, seeds)
        settings = settings._replace(atol=settings.atol * (1 + len(seeds)))
    job = Job(problem, start[np.newaxis], model._values, settings)
    if dense:
        job.polynomials = []
    return solve_one(job, start)


def solve_one(job: Job, start: Array, log: bool = True) -> Solution:
    problem, settings = job.problem, job.settings
    recorder = job.log_every_step() if settings.times is None and log else None
    if problem.event_names:
        job.events = []
    job.run(wide=False)
    code, steps, rejected, sampled = job.tallies.tolist()[0]
    if code != FINISHED:
        code = final_codes(job, start)[0]
    if recorder:
        rows = recorder.rows()
        if code == LEFT_DOMAIN:
            rows[-1, 1:] = job.x
        t, x = rows[:, 0], rows[:, 1:]
    elif settings.times is not None and job.samples is not None:
        t, x = settings.times[:sampled], job.samples[0, :sampled]
    else:
        t, x = job.t, job.x
    final, end, n = job.x[0], job.t.item(), len(problem.model.states)
    slopes = {name: x[:, k * n : (k + 1) * n] for k, name in enumerate(problem.varied, 1)}
    if len(final) > n:
        x, final = x[:, :n], final[:n]
    dense = (
        None
        if job.polynomials is None
        else Interpolant(job.polynomials, start, (settings.start, end))
    )
    counts = (job.steps_by_method, steps, rejected)
    solution = Solution(
        problem.model, t, x, final, end, STATUSES[code], *counts, _occurrences(job), slopes, dense
    )
    if code > LAST_SUCCESS:
        raise IntegrationError(explain(solution, settings), solution)
    return solution


def ensemble(
    model: Model,
    x0s: StateLike | None = None,
    t_span: Sequence[float] | None = None,
    parameters: Mapping[str, ArrayLike] | None = None,
    rtol: float = 1e-9,
    atol: StateLike = 1e-12,
    threads: int | None = None,
    *,
    t_eval: ArrayLike | None = None,
    method: str = "auto",
    events: Any = None,
    stop_at_domain: bool = False,
    max_step: float = math.inf,
    max_steps: int = MAX_STEPS,
) -> Ensemble:
    """Many trajectories at once. Starts and parameter values are given for each member or for all.

    A member that fails is marked in `ok` and `status`, and never stops the others.
    """
    settings = check_settings(model, t_span, t_eval, rtol, atol, method, max_step, max_steps)
    problem, threads = pose(model, events, stop_at_domain), check_threads(threads)
    starts, varied = _members(model, x0s, parameters)
    table = parameter_table(model, varied, len(starts))
    job, codes = _run_members(problem, starts, table, settings, threads)
    counts = (job.steps_by_method, job.tallies[:, STEPS], job.tallies[:, REJECTED])
    return Ensemble(
        model, varied, settings.times, job.samples, job.x, job.t, *counts, _occurrences(job), codes
    )


def _run_members(
    problem: Problem, starts: Array, table: Array, settings: Settings, threads: int
) -> tuple[Job, NDArray[np.uint8]]:
    job = Job(problem, starts, table, settings)
    if job.samples is not None:
        job.samples[:, job.tallies[:1, SAMPLED].sum() :] = np.nan
    if problem.event_names:
        job.events = []
    job.run(wide=True, threads=threads)
    codes = final_codes(job, starts)
    if (again := second_try(settings)) and len(failed := doubtful(codes)):
        table = table[failed] if table.ndim == 2 else table
        other, outcomes = _run_members(problem, starts[failed], table, again, threads)
        saved = outcomes <= LAST_SUCCESS
        codes[failed[saved]] = outcomes[saved]
        _adopt(job, other, failed, saved)
    return job, codes


def _adopt(job: Job, other: Job, members: NDArray[np.intp], saved: NDArray[np.bool_]) -> None:
    """`other` has run these `members` of `job` again; its results replace those that it `saved`."""
    places = members[saved]
    for name in ("x", "t", "tallies", *(() if job.samples is None else ("samples",))):
        getattr(job, name)[places] = getattr(other, name)[saved]
    for method, steps in other.steps_by_method.items():
        job.steps_by_method[method] = job.steps_by_method.get(method, 0) + steps
    if job.events is not None:
        job.events = [rows[~np.isin(rows[:, 0], places)] for rows in job.events]
        for rows in other.events or ():
            owners = rows[:, 0].astype(np.intp)
            rows[:, 0] = members[owners]
            job.events.append(rows[saved[owners]])


def check_threads(threads: int | None) -> int:
    return _available_cores() if threads is None else whole_number(threads, "threads", 1, 4096)


def _occurrences(job: Job) -> dict[str, Occurrences]:
    if job.events is None:
        return {}
    rows = np.concatenate([np.empty((0, job.x.shape[1] + 3)), *job.events])
    if len(job.x) > 1:
        rows = rows[np.argsort(rows[:, 0], kind="stable")]
    found, n = {}, len(job.problem.model.states)
    for j, name in enumerate(job.problem.event_names):
        own = rows[rows[:, 1] == j]
        found[name] = Occurrences(own[:, 2], own[:, 3 : 3 + n], own[:, 0].astype(np.int64))
    return found


def _available_cores() -> int:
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
    for name, values in model._spec.by_declared(parameters or {}).items():
        if name not in model.parameters:
            raise SpecError(unknown("parameter", name, model.parameters))
        varied[name] = finite_array(values, name)
    shape = broadcast({"x0s": starts.shape[:-1]} | {name: v.shape for name, v in varied.items()})
    if len(shape) > 1:
        raise SpecError(f"members must lie along one axis, but form the shape {shape}")
    count = shape[0] if shape else 1
    check_fits((count, 2 * len(model.states) + len(model.parameters) + 6))
    starts = np.broadcast_to(starts, (count, len(model.states)))
    return starts, {name: np.broadcast_to(v, count).copy() for name, v in varied.items()}


def parameter_table(model: Model, varied: Mapping[str, Array], count: int) -> Array:
    if not varied:
        return model._values
    table = allocate((count, len(model._values)))
    for j, (name, value) in enumerate(model.parameters.items()):
        table[:, j] = varied.get(name, value)
    return table
