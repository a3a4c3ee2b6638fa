"""`ensemble`."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from modelc._analysis.flow.job import REJECTED, SAMPLED, STEPS, Job
from modelc._analysis.flow.members import run_members
from modelc._analysis.flow.outcomes import occurrences
from modelc._analysis.flow.problem import pose
from modelc._analysis.flow.results import Ensemble
from modelc._analysis.flow.settings import ATOL, MAX_STEPS, RTOL, check_settings
from modelc._analysis.flow.starts import followed_starts, following_states
from modelc._common.errors import SpecError, unknown
from modelc._common.guard import guarded
from modelc._common.labels import by_label
from modelc._compiler.native.function import Array, check_fits
from modelc._model import Model
from modelc._model.arguments import StateLike, broadcast, finite_array, whole_number
from modelc._model.columns import parameter_table


@guarded
def ensemble(
    model: Model,
    x0s: StateLike | None = None,
    t_span: Sequence[float] | None = None,
    parameters: Mapping[str, ArrayLike] | None = None,
    rtol: float = RTOL,
    atol: StateLike = ATOL,
    threads: int | None = None,
    *,
    t_eval: ArrayLike | None = None,
    method: str = "auto",
    events: Any = None,
    stop_at_domain: bool = False,
    max_step: float = math.inf,
    max_steps: int = MAX_STEPS,
) -> Ensemble:
    """Many trajectories at once.

    A member that fails is marked in `ok` and `status`, and never stops the others.

    Args:
        model: From `load` or `from_equations`.
        x0s: The starts, of shape (members, n) or by name, or one start for all; by default
            `model.initial`.
        t_span: (start, end), which may run backward; by default the spec's `time`.
        parameters: By name, a value for each member or one for all. Others keep the model's values.
        rtol: The relative error allowed in one step.
        atol: The absolute error allowed in one step: one number, or one for each state.
        threads: How many to work on; by default one for each core. The results do not depend on it.
        t_eval: The times to record, in the order of the run; by default only the final states and
            the events are kept.
        method: "taylor", "dop853", "radau" for stiff models, or "auto", which chooses and may
            change on the way.
        events: Events besides the spec's: a condition such as "y < 0", a mapping with the keys of a
            spec's [[events]], or a list of either.
        stop_at_domain: Whether a run ends at an edge of `model.domain`.
        max_step: The longest step.
        max_steps: The most steps of one run, rejected ones included.
    """
    settings = check_settings(model, t_span, t_eval, rtol, atol, method, max_step, max_steps)
    problem, threads = pose(model, events, stop_at_domain), check_threads(threads)
    starts, varied = _members(model, x0s, parameters)
    table = parameter_table(model, varied, (len(starts),))
    starts = followed_starts(model, starts, table, following_states(model, x0s))

    def run(job: Job) -> None:
        if job.samples is not None:
            at_start = job.tallies[:, SAMPLED].max(initial=0)
            job.samples[:, at_start:] = np.nan  # a member that stops early leaves its rest so
        if problem.event_names:
            job.events = []
        job.run(wide=True, threads=threads)

    job, codes = run_members(problem, starts, table, settings, run)
    counts = (job.steps_by_method, job.tallies[:, STEPS], job.tallies[:, REJECTED])
    return Ensemble(
        model, varied, settings.times, job.samples, job.x, job.t, *counts, occurrences(job), codes
    )


def check_threads(threads: int | None) -> int:
    return _available_cores() if threads is None else whole_number(threads, "threads", 1, 4096)


def _available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _members(
    model: Model, x0s: StateLike | None, parameters: Mapping[str, ArrayLike] | None
) -> tuple[Array, dict[str, Array]]:
    """The starts, and the values of the parameters that were given, for each member."""
    starts = finite_array(model.initial if x0s is None else model._state(x0s, "x0s"), "x0s")
    parameters = by_label(parameters, model.parameters)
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
