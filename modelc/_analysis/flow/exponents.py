"""`lyapunov_spectrum`, by the method of Benettin, Galgani, Giorgilli and Strelcyn (1980)."""

from __future__ import annotations

import math

import numpy as np

from modelc._analysis.flow.job import Job
from modelc._analysis.flow.problem import pose
from modelc._analysis.flow.results import IntegrationError
from modelc._analysis.flow.runs import solve_one
from modelc._analysis.flow.settings import ATOL, MAX_STEPS, RTOL, check_settings
from modelc._common.errors import SpecError
from modelc._common.guard import guarded
from modelc._compiler.native.function import Array
from modelc._model import Model
from modelc._model.arguments import StateLike, finite_number, whole_number


@guarded
def lyapunov_spectrum(
    model: Model,
    x0: StateLike | None,
    duration: float,
    *,
    transient: float | None = None,
    count: int | None = None,
    rtol: float = RTOL,
    atol: StateLike = ATOL,
    method: str = "auto",
    max_steps: int = MAX_STEPS,
) -> Array:
    """The Lyapunov exponents along one trajectory, largest first.

    They are not the Lyapunov coefficients of a Hopf point. Raises IntegrationError if the run
    fails, or if an event stops it.

    Args:
        model: From `load` or `from_equations`.
        x0: The start at t = 0, in the order of `model.states` or by name; None for `model.initial`.
        duration: The time over which they are averaged.
        transient: The time to run before that; by default a tenth of `duration`.
        count: How many of the largest to compute; by default all.
        rtol: The relative error allowed in one step.
        atol: The absolute error allowed in one step: one number, or one for each state.
        method: "taylor", "dop853", "radau" for stiff models, or "auto", which chooses and may
            change on the way.
        max_steps: The most steps of one run, rejected ones included.
    """
    duration = finite_number(duration, "duration")
    transient = duration / 10 if transient is None else finite_number(transient, "transient")
    if duration <= 0 or transient < 0:
        raise SpecError("duration must be positive, and transient not negative")
    span = (0.0, transient + duration)
    settings = check_settings(model, span, None, rtol, atol, method, math.inf, max_steps)
    n = len(model.states)
    count = n if count is None else whole_number(count, "count", 1, n)
    # A random frame lies in no invariant subspace, as an axis might.
    frame = np.linalg.qr(np.random.default_rng(0).normal(size=(n, count)))[0].T
    start = np.concatenate([model._one_state(x0, "the start"), frame.ravel(), np.zeros(count)])
    settings = settings._replace(atol=settings.atol + [settings.rtol] * (len(start) - n))
    job = Job(pose(model, tangents=count), start[np.newaxis], model._values, settings)
    job.run(wide=False, until=transient)
    job.x[0, -count:] = 0
    solution = solve_one(job, start, log=False)
    if solution.status != "finished":
        raise IntegrationError(f"an event stopped the run at t={solution.final_time:g}", solution)
    return np.sort(job.x[0, -count:] / duration)[::-1]
