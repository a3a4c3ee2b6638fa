"""What `integrate` and `ensemble` return."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from modelc._errors import SpecError, unknown
from modelc._model import Model
from modelc._native.function import Array
from modelc._result import Result, Table, plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(eq=False, repr=False)
class Solution(Result):
    """A trajectory. `x` has one row for each time in `t`; `solution["y"]` is one state's column."""

    model: Model
    t: Array
    x: Array
    final: Array
    """The last state reached, whatever `t_eval` asked for."""
    final_time: float
    status: str
    method: str
    steps: int
    rejected: int

    def __getitem__(self, name: str) -> Array:
        return self.t if name == "t" else self.x[:, _column(self.model, name)]

    def to_dict(self) -> dict[str, Any]:
        return plain(self._model_entries() | self._fields())

    def plot(self, ax: Axes | None = None, *, phase: bool | tuple[str, str] = False) -> Axes:
        """The states against time, or with `phase` one against another (the first two if True)."""
        from modelc._report.trajectories import plot_solution

        return plot_solution(self, ax, phase)

    def _columns(self) -> dict[str, Array]:
        return {"t": self.t, **dict(zip(self.model.states, self.x.T, strict=True))}

    def _table(self) -> Table:
        title = (
            f"{self.model.name}: {self.status} at t={self.final_time:.10g} "
            f"after {self.steps} steps of {self.method or 'no method'}"
        )
        rows = [
            (name, *([column[0], column.min(), column.max()] if column.size else [""] * 3), last)
            for name, column, last in zip(self.model.states, self.x.T, self.final, strict=True)
        ]
        return Table(title, ("state", "first", "least", "greatest", "final"), rows)


@dataclass(eq=False, repr=False)
class Ensemble(Result):
    """Many trajectories. Arrays have the members along their first axis."""

    model: Model
    parameters: dict[str, Array]
    """The values given for each member."""
    t: Array | None
    x: Array | None
    """Of shape (members, len(t), n) if `t_eval` was given; NaN after a member failed."""
    final: Array
    """The last state that each member reached."""
    final_time: Array
    status: NDArray[np.str_]
    method: str
    steps: NDArray[np.int64]
    rejected: NDArray[np.int64]

    @property
    def ok(self) -> NDArray[np.bool_]:
        ok: NDArray[np.bool_] = self.status == "finished"
        return ok

    def __len__(self) -> int:
        return len(self.final)

    def __getitem__(self, name: str) -> Array:
        """One state: at the `t_eval` times if there are any, else at the end."""
        return (self.final if self.x is None else self.x)[..., _column(self.model, name)]

    def to_dict(self) -> dict[str, Any]:
        varied = {"parameters": {**self.model.parameters, **self.parameters}, "ok": self.ok}
        return plain(self._model_entries() | self._fields() | varied)

    def plot(self, ax: Axes | None = None) -> Axes:
        """The members against time if there are `t_eval` times, else their final states."""
        from modelc._report.trajectories import plot_ensemble

        return plot_ensemble(self, ax)

    def _table(self) -> Table:
        title = f"{self.model.name}: {len(self)} members, by {self.method or 'no method'}"
        return Table(title, ("status", "members"), Counter(self.status.tolist()).most_common())


def _column(model: Model, name: str) -> int:
    if name not in model.states:
        raise SpecError(unknown("state", name, model.states))
    return model.states.index(name)
