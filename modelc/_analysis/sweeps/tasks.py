"""The work of one chunk. A task is pickled to workers, which compile it for their own CPU."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from modelc._analysis.flow.job import check_cancelled
from modelc._analysis.flow.problem import pose
from modelc._analysis.flow.reduced import run_reduced
from modelc._analysis.flow.results import IntegrationError
from modelc._analysis.flow.settings import Settings
from modelc._analysis.flow.starts import followed_starts
from modelc._common.errors import ConvergenceError
from modelc._common.guard import guarded
from modelc._compiler.native.function import Array
from modelc._model import Model
from modelc._model.columns import parameter_table

Chunk = dict[str, Any]
"""For each quantity, an array or a list with an entry for each point."""


def grid_points(grid: dict[str, Array], first: int, stop: int) -> dict[str, Array]:
    places = np.unravel_index(np.arange(first, stop), [len(values) for values in grid.values()])
    return {name: grid[name][place] for name, place in zip(grid, places, strict=True)}


class RunTask(NamedTuple):
    model: Model
    grid: dict[str, Array]
    start: Array
    settings: Settings
    window_start: float
    stop_at_domain: bool
    following: tuple[str, ...] = ()
    """The states whose start follows the parameters."""

    @guarded
    def compute(self, first: int, stop: int) -> Chunk:
        model, count = self.model, stop - first
        parameters = parameter_table(model, grid_points(self.grid, first, stop), (count,))
        problem = pose(model, stop_at_domain=self.stop_at_domain)
        starts = followed_starts(model, np.tile(self.start, (count, 1)), parameters, self.following)
        run = run_reduced(problem, starts, parameters, self.settings, self.window_start, threads=1)
        return run._asdict()


class FunctionTask(NamedTuple):
    model: Model
    grid: dict[str, Array]
    function: Callable[[Model], Any]

    def compute(self, first: int, stop: int) -> Chunk:
        values, errors = [], []
        for point in np.transpose(list(grid_points(self.grid, first, stop).values())):
            check_cancelled()
            value, error = None, None
            try:
                value = self.function(
                    self.model.with_parameters(dict(zip(self.grid, point, strict=True)))
                )
            except (ConvergenceError, IntegrationError) as failure:
                error = str(failure)
            values.append(value)
            errors.append(error)
        return {"values": values, "errors": errors}
