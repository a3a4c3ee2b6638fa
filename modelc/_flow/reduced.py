"""Ensembles that keep only each member's range, mean and final state."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from modelc._flow.job import Job
from modelc._flow.outcomes import final_codes
from modelc._flow.problem import Problem
from modelc._flow.results import LAST_SUCCESS
from modelc._flow.retries import doubtful, second_try
from modelc._flow.settings import Settings
from modelc._native.function import Array


class Reduced(NamedTuple):
    """Ranges and means are over the part of the window that a member lived through; NaN if none."""

    codes: NDArray[np.uint8]
    final_time: Array
    final: Array
    minimum: Array
    maximum: Array
    mean: Array


def run_reduced(
    problem: Problem,
    starts: Array,
    parameters: Array,
    settings: Settings,
    window_start: float,
    threads: int,
) -> Reduced:
    job = Job(problem, starts, parameters, settings)
    job.run(wide=True, threads=threads, until=window_start)
    reductions = job.start_reducing()
    job.run(wide=True, threads=threads)
    elapsed = job.t - window_start
    elapsed[elapsed * (settings.end - settings.start) <= 0] = np.nan
    reductions[np.isnan(elapsed)] = np.nan
    least, greatest, integral = reductions.transpose(1, 0, 2)
    codes = final_codes(job, starts)
    found = Reduced(codes, job.t, job.x, least, greatest, integral / elapsed[:, np.newaxis])
    if (again := second_try(settings)) and len(failed := doubtful(codes)):
        parameters = parameters[failed] if parameters.ndim == 2 else parameters
        other = run_reduced(problem, starts[failed], parameters, again, window_start, threads)
        saved = other.codes <= LAST_SUCCESS
        for name in Reduced._fields:
            getattr(found, name)[failed[saved]] = getattr(other, name)[saved]
    return found
