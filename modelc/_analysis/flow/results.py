"""What `integrate` and `ensemble` return."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from modelc._analysis.result import Result, Table, plain, plotted
from modelc._common.errors import ModelcError, SpecError
from modelc._common.guard import guarded
from modelc._compiler.native.function import Array
from modelc._model import Model
from modelc._model.arguments import truth
from modelc._model.columns import column

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from modelc._show.picture import Picture

STATUSES = (
    "waiting",
    "finished",
    "event",
    "left domain",
    "step collapsed",
    "undefined",
    "too many steps",
    "chattering",
    "blew up",
)
"""The first eight are those of MemberStatus in abi.h. Checkpoints store these positions."""
LAST_SUCCESS = STATUSES.index("left domain")
_PILED_GAP = 1e-11
"""As a share of the time; CHATTER_GAP in the runtime."""


class Occurrences(NamedTuple):
    """The firings of one event.

    Attributes:
        t: The time of each.
        x: A row for each: the state just before the event assigned any.
        member: In an ensemble, whose each one is; else zeros.
    """

    t: Array
    x: Array
    member: NDArray[np.int64]

    def to_dict(self) -> dict[str, Any]:
        """The contents as data that JSON can hold; a number that is not finite becomes None."""
        return plain(self._asdict())


@dataclass(eq=False, repr=False)
class Solution(Result):
    """A trajectory. `solution["y"]` is a state or an output, and `solution(t)` interpolates.

    Attributes:
        model: The model that was run.
        t: The times of the steps, or those of `t_eval` that were reached.
        x: The states, with a row for each time.
        final: The last state reached, whatever `t_eval` asked for.
        final_time: The time of `final`.
        status: "finished", "event" or "left domain". In an IntegrationError it is "blew up", "step
            collapsed", "undefined", "chattering" or "too many steps".
        steps_by_method: The steps that each method took.
        steps: The number of steps taken.
        rejected: The number of steps that were tried and rejected.
        events: The firings of each event, by its name.
        sensitivities: By each start or parameter that was asked for: the derivative of `x`, in its
            shape.
    """

    model: Model
    t: Array
    x: Array
    final: Array
    final_time: float
    status: str
    steps_by_method: dict[str, int]
    steps: int
    rejected: int
    events: dict[str, Occurrences]
    sensitivities: dict[str, Array]
    _interpolant: Callable[[ArrayLike], Array] | None

    @property
    def method(self) -> str:
        """The methods that ran, such as "taylor+radau"."""
        return "+".join(self.steps_by_method)

    def __getitem__(self, name: str) -> Array:
        """The state, output, definition or parameter of this `name` at the times `t`.

        "t" gives those times.
        """
        if self.model._spec.declared(str(name)) == "t":
            return self.t
        return column(self.model, name, self.t, self.x, {})

    @guarded
    def __call__(self, t: ArrayLike) -> Array:
        """The state at a time `t` within the run, or at an array of them. It needs `dense=True`."""
        if self._interpolant is None:
            raise SpecError("to evaluate a solution between its steps, integrate with dense=True")
        return self._interpolant(t)[..., : len(self.model.states)]

    def to_dict(self) -> dict[str, Any]:
        """The contents as data that JSON can hold; a number that is not finite becomes None."""
        outputs = {name: self[name] for name in self.model.outputs}
        more = {"method": self.method, "outputs": outputs}
        return plain(self._model_entries() | self._fields() | more)

    @guarded
    def plot(self, ax: Axes | None = None, *, phase: bool | tuple[str, str] = False) -> Axes:
        """The states against time, or one against another.

        Args:
            ax: The Matplotlib axes to draw on and return; by default those of a new figure.
            phase: Two states or outputs to draw against each other, or True for the first two
                states.
        """
        return plotted(self._picture(phase), ax)

    def _picture(self, phase: bool | tuple[str, str] = False) -> Picture:
        from modelc._analysis.flow.pictures import phase_picture, time_picture

        model = self.model
        if not truth(phase, "phase"):
            return time_picture(model.name, model.states, *self._filled_path(), "thin series")
        names = model.states[:2] if phase is True else phase
        if not isinstance(names, tuple | list) or len(names) != 2:
            raise SpecError(f"a phase plot needs two states or outputs, not {names!r}")
        t, x = self._filled_path()
        path = [t if str(name) == "t" else column(model, name, t, x, {}) for name in names]
        return phase_picture(model.name, names, t, np.column_stack(path))

    def _filled_path(self) -> tuple[Array, Array]:
        from modelc._analysis.flow.filling import filled_path

        stiff = "radau" in self.method
        dense = self if self._interpolant else None
        return filled_path(self.model, self.t, self.x, self.steps, stiff, dense)

    def _columns(self) -> dict[str, Array]:
        states = dict(zip(self.model.states, self.x.T, strict=True))
        return {"t": self.t, **states, **{name: self[name] for name in self.model.outputs}}

    def _table(self) -> Table:
        verb = "stopped by an event" if self.status == "event" else self.status
        work = ", ".join(f"{count} steps of {name}" for name, count in self.steps_by_method.items())
        title = f"{self.model.name}: {verb} at t={self.final_time:.10g} after {work or 'no step'}"
        rows = []
        for name in (*self.model.states, *self.model.outputs):
            values = self[name]
            end = float(column(self.model, name, self.final_time, self.final, {}))
            if values.size:
                rows.append([name, values[0], values.min(), values.max(), end])
            else:
                rows.append([name, "", "", "", end])
        notes = [f"{name} fired {len(found.t)} times" for name, found in self.events.items()]
        if self.status in STATUSES[: LAST_SUCCESS + 1]:
            notes += _piles(self.events, np.array([True]))
        return Table(title, ("", "first", "least listed", "greatest listed", "final"), rows, notes)


class IntegrationError(ModelcError):
    """A trajectory stopped early. `solution` holds the part computed."""

    def __init__(self, message: str, solution: Solution) -> None:
        super().__init__(message)
        self.solution = solution

    def __reduce__(self) -> tuple[type[IntegrationError], tuple[str, Solution]]:
        return type(self), (str(self), self.solution)


@dataclass(eq=False, repr=False)
class Ensemble(Result):
    """Many trajectories. Arrays have the members along their first axis.

    Attributes:
        model: The model that was run.
        parameters: Each member's value of the parameters that were given.
        t: The times of `t_eval`, if it was given.
        x: The states at those times, of shape (members, len(t), n); NaN after a member stopped.
        final: The last state that each member reached.
        final_time: The time at which it did.
        steps_by_method: The steps that each method took, for all members together.
        steps: The number of steps that each member took.
        rejected: The number of its steps that were tried and rejected.
        events: The firings of each event, by its name.
    """

    model: Model
    parameters: dict[str, Array]
    t: Array | None
    x: Array | None
    final: Array
    final_time: Array
    steps_by_method: dict[str, int]
    steps: NDArray[np.int64]
    rejected: NDArray[np.int64]
    events: dict[str, Occurrences]
    _codes: NDArray[np.uint8]

    @property
    def status(self) -> NDArray[np.str_]:
        """How each member ended, in the words of `Solution.status`."""
        return status_names(self._codes)

    @property
    def ok(self) -> NDArray[np.bool_]:
        """Whether each member reached the end, or stopped where it was told to."""
        return self._codes <= LAST_SUCCESS

    @property
    def method(self) -> str:
        """The methods that ran, such as "taylor+radau"."""
        return "+".join(self.steps_by_method)

    def __len__(self) -> int:
        """The number of members."""
        return len(self.final)

    def __getitem__(self, name: str) -> Array:
        """What has this `name`, as in a Solution: at the `t_eval` times if any, else at the end."""
        if self.t is None or self.x is None:
            return column(self.model, name, self.final_time, self.final, self.parameters)
        varied = {key: values[:, np.newaxis] for key, values in self.parameters.items()}
        return column(self.model, name, self.t, self.x, varied)

    def to_dict(self) -> dict[str, Any]:
        """The contents as data that JSON can hold; a number that is not finite becomes None."""
        more = {"parameters": {**self.model.parameters, **self.parameters}, "method": self.method}
        more |= {"status": self.status, "ok": self.ok}
        return plain(self._model_entries() | self._fields() | more)

    @guarded
    def plot(self, ax: Axes | None = None) -> Axes:
        """The first state against time if there are `t_eval` times, else the final states.

        Args:
            ax: The Matplotlib axes to draw on and return; by default those of a new figure.
        """
        return plotted(self._picture(), ax)

    def _picture(self) -> Picture:
        from modelc._analysis.flow.pictures import final_picture, members_picture
        from modelc._show.text import Name

        title, states = self.model.name, self.model.states
        if self.t is not None:
            return members_picture(title, states[0], self.t, self[states[0]])
        varied = [name for name, values in self.parameters.items() if np.any(values != values[:1])]
        if varied:
            x, y, across = varied[0], states[0], self.parameters[varied[0]]
        elif len(states) > 1:
            x, y, across = states[0], states[1], self[states[0]]
        else:
            x, y, across = "member", states[0], np.arange(len(self), dtype=float)
        return final_picture(title, Name(x), Name(y), np.column_stack([across, self[y]]), self.ok)

    def _table(self) -> Table:
        title = f"{self.model.name}: {len(self)} members, by {self.method or 'no method'}"
        counts = Counter(self.status.tolist()).most_common()
        return Table(title, ("status", "members"), counts, _piles(self.events, self.ok))


def _piles(events: Mapping[str, Occurrences], ok: NDArray[np.bool_]) -> list[str]:
    """A note for each event whose firings came ever closer, in a member that went on."""
    notes = []
    for name, (t, _, member) in events.items():
        gaps = np.abs(np.diff(t))
        is_close = (gaps > 0) & (gaps <= _PILED_GAP * np.abs(t[1:])) & (np.diff(member) == 0)
        places = np.flatnonzero(is_close & ok[member[1:]])
        if len(places):
            notes.append(
                f"the firings of {name} pile up at t={t[places[0]]:.8g}, "
                "where rounding has decided how the run goes on"
            )
    return notes


def status_names(codes: NDArray[np.uint8]) -> NDArray[np.str_]:
    names: NDArray[np.str_] = np.array(STATUSES)[codes]
    return names
