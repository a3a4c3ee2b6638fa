"""What `orbit_diagram` returns."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from modelc._analysis.flow.job import FINISHED
from modelc._analysis.flow.results import STATUSES, status_names
from modelc._analysis.result import Result, Table, plain, plotted
from modelc._analysis.sweeps.picture import is_geometric
from modelc._common.errors import SpecError
from modelc._common.guard import guarded
from modelc._compiler.native.function import Array
from modelc._model import Model
from modelc._model.arguments import truth
from modelc._model.frame_columns import framed
from modelc._show.frames import Columns
from modelc._show.picture import Axis, Line, Link, Markers, Picture, xy
from modelc._show.text import Name

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_STRETCHES = 16
_FEW_RUNS = 150
_UNSEEN = 1e-3
"""A share of the height of the picture, within which dots are drawn as one."""


@dataclass(eq=False, repr=False)
class OrbitDiagram(Result):
    """What runs keep to after their transient, for each value of one parameter.

    Attributes:
        model: The model that was swept.
        grid: The parameter, with its values.
        state: The name of the state that was kept.
        keep: "maxima", "minima" or "stroboscopic".
        values: A row for each run: what it kept, in the order of time, and then NaN. One that
            rests without any extreme has the value at which it does.
        repeats: After how many values the later half of each row repeats itself: 2 after a
            doubling. It is 0 if it does not within 64, as in chaos, on a torus, or in a transient.
        lyapunov: The largest Lyapunov exponent of each run, or None if there are none.
    """

    model: Model
    grid: dict[str, Array]
    state: str
    keep: str
    values: Array
    repeats: NDArray[np.int64]
    lyapunov: Array | None
    _codes: NDArray[np.uint8]
    _notes: list[str]

    @property
    def ok(self) -> NDArray[np.bool_]:
        """Whether each run reached its end. The others have only NaN."""
        return np.equal(self._codes, FINISHED)

    @property
    def status(self) -> NDArray[np.str_]:
        """The words of `Solution.status`."""
        return status_names(self._codes)

    @property
    def notes(self) -> list[str]:
        """What is left blank, and why."""
        notes = [
            f"{count} of the runs ended as {STATUSES[code]!r}, and kept nothing"
            for code, count in enumerate(np.bincount(self._codes))
            if count and code != FINISHED
        ]
        if empty := np.count_nonzero(self.ok & np.isnan(self.values[:, 0])):
            reason = " yet; give a longer t_span"
            if self.state in self.model.angles and self.keep != "stroboscopic":
                reason = f": an angle that rotates has no {self.keep}, so keep another state"
            notes.append(f"{empty} of the runs had nothing to keep{reason}")
        return notes + self._notes

    def to_dict(self) -> dict[str, Any]:
        """The contents as data that JSON can hold; a number that is not finite becomes None."""
        more = {"status": self.status, "notes": self.notes}
        return plain(self._model_entries() | self._fields() | more)

    @guarded
    def plot(self, ax: Axes | None = None, *, lyapunov: bool = False) -> Axes:
        """Draws the values as dots on the Matplotlib axes `ax`, or on new ones.

        On the axes of a branch or a diagram they go behind its lines. With `lyapunov`, the exponent
        is drawn instead.
        """
        return plotted(self._picture(truth(lyapunov, "lyapunov")), ax)

    def _frame(self) -> Columns:
        """A row for each value."""
        runs, places = np.nonzero(np.isfinite(self.values))
        named = {name: values[runs] for name, values in self.grid.items()}
        further = {name: column[runs] for name, column in self._by_run().items()}
        return framed(self.model, named | {self.state: self.values[runs, places]}, further)

    def _named_frames(self) -> dict[str, Callable[[], Columns]]:
        further = self._by_run() | {"status": self.status}
        return {"runs": lambda: framed(self.model, dict(self.grid), further)}

    def _by_run(self) -> Columns:
        found: Columns = {"repeats": self.repeats}
        return found if self.lyapunov is None else found | {"lyapunov": self.lyapunov}

    def _picture(self, lyapunov: bool = False) -> Picture:
        ((name, values),) = self.grid.items()
        order = np.argsort(values)
        across = Axis(Name(name), log=is_geometric(values[order]), margin=0)
        if not lyapunov:
            title = f"{self.model.name}, orbit diagram"
            if blank := np.count_nonzero(np.isnan(self.values[:, 0])):
                title += f" ({blank} left blank)"
            words = f"{self.keep} of " if self.keep != "stroboscopic" else "stroboscopic "
            return Picture(title, across, Axis((words, Name(self.state))), self._dots(values))
        if self.lyapunov is None:
            raise SpecError("this orbit diagram has no Lyapunov exponents")
        parts = [
            Line(xy(values[order[[0, -1]]], [0, 0]), role="zero line"),
            Line(
                xy(values, self.lyapunov)[order],
                role="thin series",
                link=Link(("lyapunov",), order),
            ),
        ]
        return Picture("", across, Axis("largest Lyapunov exponent"), parts)

    def _dots(self, parameters: Array) -> list[Markers]:
        """Without those that would hide each other, as nearly all of a cycle's do."""
        values = np.sort(self.values, axis=1)
        is_drawn = np.isfinite(values)
        if is_drawn.any():
            # In proportion to each value too, for the sake of a logarithmic axis.
            cells = [values / np.ptp(values[is_drawn]), np.log(np.abs(values))]
            is_drawn[:, 1:] &= (np.diff(np.floor(np.divide(cells, _UNSEEN))) != 0).any(axis=0)
        # Where runs repeat, their few dots must be larger to make a line.
        variants = np.where(self.repeats > 0, 1, 0) + (len(parameters) < _FEW_RUNS)
        parts = []
        for variant in np.unique(variants).tolist():
            rows, columns = np.nonzero(is_drawn & (variants == variant)[:, np.newaxis])
            points, link = xy(parameters[rows], values[rows, columns]), Link(("values",), rows)
            parts.append(Markers(points, role="kept value", variant=variant, link=link))
        return parts

    def _table(self) -> Table:
        """The longest stretches of runs that repeat alike."""
        ((name, values),) = self.grid.items()
        order = np.argsort(values)
        repeats = np.where(np.isnan(self.values[:, 0]), -1, self.repeats)[order]
        stretches = np.split(np.arange(len(order)), np.flatnonzero(np.diff(repeats)) + 1)
        longest = sorted(stretches, key=len, reverse=True)[:_MOST_STRETCHES]
        rows = []
        for stretch in sorted(longest, key=min):
            runs, count = order[stretch], int(repeats[stretch[0]])
            words = {-1: "nothing kept", 0: "not seen"}.get(count, f"after {count}")
            exponent = () if self.lyapunov is None else (f"{self.lyapunov[runs].max():.3g}",)
            rows.append((f"{values[runs[0]]:.6g}", f"{values[runs[-1]]:.6g}", words, *exponent))
        notes = self.notes
        if len(stretches) > len(longest):
            notes = [f"{len(stretches) - len(longest)} shorter stretches are left out", *notes]
        heads = (f"from {name}", "to", "repeats", "greatest exponent")[: len(rows[0])]
        what = "stroboscopic values" if self.keep == "stroboscopic" else self.keep
        title = f"Orbit diagram of {self.model.name}: {what} of {self.state}, {len(values)} runs"
        return Table(title, heads, rows, notes)
