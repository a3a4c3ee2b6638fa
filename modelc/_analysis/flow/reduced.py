"""Ensembles that keep only each member's range, mean and final state."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from modelc._analysis.flow.job import Job
from modelc._analysis.flow.members import run_members
from modelc._analysis.flow.problem import Problem
from modelc._analysis.flow.settings import Settings
from modelc._compiler.native.function import Array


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
    def run(job: Job) -> None:
        job.run(wide=True, threads=threads, until=window_start)
        job.start_reducing()
        job.run(wide=True, threads=threads)

    job, codes = run_members(problem, starts, parameters, settings, run)
    assert job.reductions is not None
    elapsed = job.t - window_start
    elapsed[elapsed * (settings.end - settings.start) <= 0] = np.nan
    job.reductions[np.isnan(elapsed)] = np.nan
    least, greatest, integral = job.reductions.transpose(1, 0, 2)
    return Reduced(codes, job.t, job.x, least, greatest, integral / elapsed[:, np.newaxis])
