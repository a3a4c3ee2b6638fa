"""`basins`: which attractor each point of a grid reaches.

All points run through windows of doubling length. A point has settled when it is at rest, or when
its range over a window is that of the window before. A rotation has a whole turn as its range,
which tells nothing, so a point must also lie on it. With a forcing, windows last whole periods.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from modelc._analysis.flow.attractors import (
    Attractor,
    describe_motion,
    describe_rest,
    lie_on,
    rotating,
)
from modelc._analysis.flow.basin_picture import basin_picture
from modelc._analysis.flow.ensembles import check_threads
from modelc._analysis.flow.job import FINISHED
from modelc._analysis.flow.problem import pose
from modelc._analysis.flow.reduced import Reduced, run_reduced
from modelc._analysis.flow.results import STATUSES
from modelc._analysis.flow.settings import check_settings
from modelc._analysis.local.angles import are_angles, placed_ranges, turn_bounds, wrapped
from modelc._analysis.local.clocks import is_forced, period_of
from modelc._analysis.local.requirements import if_time_is_idle, search_box
from modelc._analysis.result import Result, Table, cell, plain, plotted
from modelc._common.errors import SpecError, unknown
from modelc._common.guard import guarded
from modelc._common.labels import by_label
from modelc._compiler.ir.field import Field
from modelc._compiler.ir.forcing import TURN
from modelc._compiler.ir.graph import postorder
from modelc._compiler.native.function import Array, check_fits
from modelc._model import Model
from modelc._model.arguments import StateLike, finite_array, finite_number, whole_number
from modelc._model.forcing import why_not_periodic
from modelc._model.frame_columns import flattened, framed, point_columns, range_entries
from modelc._show.frames import Columns
from modelc._show.picture import Picture

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_WINDOWS = 9
_FIRST_WINDOW = 100
"""In units of the model's typical time."""
_AT_REST = 1e-5
"""A range below this share of the states' sizes."""
_REPEATS, _REPEATS_ROUGHLY = 1e-4, 0.1
"""Shares of its own range by which a range may change; the second holds in the last window."""
_MEAN_SLACK = 0.15
"""Means converge slowly, but they tell apart mirror images that share their ranges."""
_MOST_ATTRACTORS = 64
_MOST_STRAYS = 8
"""In one window: the points that are run on, and turn out not to have settled on a rotation."""
_TURNS_WATCHED = 200
"""For the period of a rotation. A steady one may make millions in a few steps."""
_PHASE_ERROR, _LEAST_RTOL = 1e-5, 1e-13
_STEPS_PER_WINDOW = 1_000_000


@dataclass(eq=False, repr=False)
class Basins(Result):
    """Which attractor each point of a grid reaches.

    Attributes:
        model: The model that was run.
        axes: The starting values of each of the two states.
        attractors: The sets on which points settled.
        labels: At [i, j], for the i-th value of the first axis and the j-th of the second: a
            position in `attractors`, or -1 where `status` says why there is none.
        status: In the shape of `labels`: "settled", "unsettled", "too many sets", or the status
            with which the trajectory stopped.
    """

    model: Model
    axes: dict[str, Array]
    attractors: list[Attractor]
    labels: NDArray[np.int64]
    status: NDArray[np.str_]

    def to_dict(self) -> dict[str, Any]:
        """The contents as data that JSON can hold; a number that is not finite becomes None."""
        return plain(self._model_entries() | self._fields())

    @guarded
    def plot(self, ax: Axes | None = None) -> Axes:
        """A map of the basins, with their equilibria and cycles.

        Args:
            ax: The Matplotlib axes to draw on and return; by default those of a new figure.
        """
        return plotted(self._picture(), ax)

    def _picture(self) -> Picture:
        names = self._names()
        return basin_picture(
            self.model, self.axes, self.attractors, names, self.labels, self.status
        )

    def _names(self) -> list[str]:
        return [_few_words(attractor) for attractor in self.attractors]

    def _frame(self) -> Columns:
        starts = dict(zip(self.axes, np.ix_(*self.axes.values()), strict=True))
        return flattened(framed(self.model, starts, {"label": self.labels, "status": self.status}))

    def _named_frames(self) -> dict[str, Callable[[], Columns]]:
        return {"attractors": self._attractors_frame}

    def _attractors_frame(self) -> Columns:
        rows = [
            {"kind": found.kind, "label": k, "type": found.type, "period": found.period}
            | {"share": np.mean(self.labels == k)}
            | range_entries(self.model.states, found.low, found.high)
            for k, found in enumerate(self.attractors)
        ]
        return point_columns(self.model, self.attractors, rows)

    def _table(self) -> Table:
        rows: list[tuple[object, str, str]] = [
            (k, name, f"{np.mean(self.labels == k):.1%}") for k, name in enumerate(self._names())
        ]
        for status in np.unique(self.status[self.labels < 0]):
            rows.append((-1, status, f"{np.mean(self.status == status):.1%}"))
        title = (
            f"Basins of {self.model.name} on a grid of {' by '.join(map(str, self.labels.shape))}"
        )
        return Table(title, ("label", "reaches", "share"), rows)


def _few_words(attractor: Attractor) -> str:
    if attractor.kind == "equilibrium":
        place = cell(attractor.state[:3], 4)
        if len(attractor.state) > 3:
            place += ", ..."
        return f"{attractor.type or 'rest'} at ({place})"
    if attractor.period:
        return f"{attractor.type or 'cycle'} of period {attractor.period:.5g}"
    return "aperiodic set"


@guarded
def basins(
    model: Model,
    axes: Mapping[str, ArrayLike] | None = None,
    *,
    resolution: int = 100,
    base: StateLike | None = None,
    duration: float | None = None,
    stop_at_domain: bool = False,
    rtol: float = 1e-8,
    atol: StateLike = 1e-11,
    threads: int | None = None,
) -> Basins:
    """Where each point of a grid over two states ends up.

    Args:
        model: One that depends on t only periodically, if at all. Runs start at t = 0.
        axes: For each of the two states a tuple (low, high), or a list of rising values; by default
            the first two states over the domain, or an angle over its turn.
        resolution: The number of cells into which a tuple (low, high) is cut. Runs start at their
            centres.
        base: A state that gives the starts of the other states; by default `model.initial`.
        duration: The longest that a point runs; by default chosen from the model's rates. Raise it
            if points stay "unsettled". It is rounded up to a multiple of 511 periods of a forcing.
        stop_at_domain: Whether a run ends at an edge of `model.domain`.
        rtol: The relative error allowed in one step.
        atol: The absolute error allowed in one step: one number, or one for each state.
        threads: How many to work on; by default one for each core.
    """
    model = if_time_is_idle(model)
    _check_windows_are_alike(model)
    grid = _grid(model, axes, whole_number(resolution, "resolution", 1))
    shape = tuple(map(len, grid.values()))
    check_fits((*shape, 12 * len(model.states)))
    x = np.tile(model._one_state(base, "base"), (math.prod(shape), 1))
    for name, values in zip(grid, np.meshgrid(*grid.values(), indexing="ij"), strict=True):
        x[:, model.states.index(name)] = values.ravel()
    window = _first_window(model, x, duration)
    if is_forced(model):
        window = period_of(model) * math.ceil(window / period_of(model))
    problem, threads = pose(model, stop_at_domain=stop_at_domain), check_threads(threads)
    tally = _Tally(model, x)
    for remaining in reversed(range(_WINDOWS)):
        span = (0.0, window)
        settings = check_settings(
            model, span, None, rtol, atol, "auto", math.inf, _STEPS_PER_WINDOW
        )
        settings = settings._replace(rtol=min(settings.rtol, _rtol_for_angles(model, x, window)))
        x = tally.sort(
            run_reduced(problem, x, model._values, settings, window / 2, threads),
            window,
            last=not remaining,
        )
        window *= 2
        if not len(x):
            break
    return Basins(
        model, grid, tally.attractors, tally.labels.reshape(shape), tally.status.reshape(shape)
    )


class _Tally:
    """Knows each set by its print: the least, greatest and mean value of each state on it."""

    def __init__(self, model: Model, starts: Array) -> None:
        self.attractors: list[Attractor] = []
        self.labels = np.full(len(starts), -1)
        self.status = np.full(len(starts), "unsettled", dtype="U16")
        self._model = model
        low, high = search_box(model)
        spread = np.ptp(starts, axis=0)
        self._sizes = np.where(spread > 0, spread, high - low)
        self._open = np.arange(len(starts))
        self._before = np.full((len(starts), 2, starts.shape[1]), np.nan)
        self._prints: list[Array] = []

    def sort(self, run: Reduced, window: float, last: bool) -> Array:
        """Labels the points that have settled or failed, and returns the states of the others."""
        alive = run.codes == FINISHED
        self.status[self._open[~alive]] = np.array(STATUSES)[run.codes[~alive]]
        turns = (run.maximum - run.minimum)[:, are_angles(self._model)].sum(axis=1) / TURN
        watches = window / 2 / np.maximum(turns / _TURNS_WATCHED, 1 / 8)
        run = _within_turns(self._model, run)
        ranges = np.stack([run.minimum, run.maximum], axis=1)
        extent = ((run.maximum - run.minimum) / self._sizes).max(axis=1)
        change = (np.abs(ranges - self._before) / self._sizes).max(axis=(1, 2))
        # A passage by a saddle can be slow enough to look like rest, but not for two windows.
        resting = (extent < _AT_REST) & (change < 100 * _AT_REST)
        share = _REPEATS_ROUGHLY if last else _REPEATS
        settled = alive & (resting | (change < share * extent))
        prints = np.concatenate([ranges, run.mean[:, np.newaxis]], axis=1) / self._sizes
        range_slack = 2 * _REPEATS_ROUGHLY if last else 100 * _REPEATS
        slack = np.array([range_slack, range_slack, _MEAN_SLACK])[:, np.newaxis]
        slack = slack * extent[:, np.newaxis, np.newaxis] + 10 * _AT_REST
        rotates = np.asarray(rotating(self._model, run.minimum, run.maximum).any(axis=1))
        waiting, k, strays = settled.copy(), 0, 0
        while waiting.any() and k < _MOST_ATTRACTORS:
            if k == len(self._prints):
                first = int(np.argmax(waiting))
                found = self._describe(run, first, bool(resting[first]), watches[first])
                if rotates[first] and not self._is_new_rotation(found, run.final[first], last):
                    strays += 1
                    unsettled = rotates & waiting if strays == _MOST_STRAYS else first
                    settled[unsettled] = waiting[unsettled] = False
                    continue
                self._prints.append(prints[first])
                self.attractors.append(found)
            alike = waiting & (np.abs(prints - self._prints[k]) <= slack).all(axis=(1, 2))
            if self.attractors[k].period and (alike & rotates).any():
                alike[alike] = self._lie_on(self.attractors[k], run.final[alike])
            self.labels[self._open[alike]], self.status[self._open[alike]] = k, "settled"
            waiting, k = waiting & ~alike, k + 1
        self.status[self._open[waiting]] = "too many sets"
        going = alive & ~settled
        self._open, self._before = self._open[going], ranges[going]
        states: Array = run.final[going]
        return states

    def _is_new_rotation(self, found: Attractor, state: Array, last: bool) -> bool:
        """Phases may take long to lock, so one without a period counts only in the last window."""
        if not found.period:
            return last
        cycles = (known for known in self.attractors if known.period)
        is_known = any(self._lie_on(known, found.state[np.newaxis])[0] for known in cycles)
        return not is_known and bool(self._lie_on(found, state[np.newaxis])[0])

    def _lie_on(self, cycle: Attractor, states: Array) -> NDArray[np.bool_]:
        return lie_on(self._model, cycle, states, self._sizes)

    def _describe(self, run: Reduced, i: int, resting: bool, watch: float) -> Attractor:
        if resting:
            return describe_rest(self._model, run.final[i])
        return describe_motion(
            self._model, run.final[i], run.minimum[i], run.maximum[i], self._sizes, watch
        )


def _rtol_for_angles(model: Model, x: Array, window: float) -> float:
    """A tolerance is relative to the angle, which grows through the window."""
    if not model.angles:
        return math.inf
    speed = np.median(np.abs(model.rhs(x)[:, are_angles(model)]).max(axis=1))
    return float(np.fmax(_PHASE_ERROR / (speed * window + TURN), _LEAST_RTOL))


def _within_turns(model: Model, run: Reduced) -> Reduced:
    if not model.angles:
        return run
    rotates = rotating(model, run.minimum, run.maximum)
    low, high = placed_ranges(model, run.minimum, run.maximum, rotates)
    mean = np.where(rotates, (low + high) / 2, run.mean + (low - run.minimum))
    # An angle that has grown is integrated less accurately, but an event may count on its value.
    final = run.final if model._spec.document.events else wrapped(model, run.final)
    return run._replace(minimum=low, maximum=high, mean=mean, final=final)


def _check_windows_are_alike(model: Model) -> None:
    """Each begins at t = 0."""
    if model._kernels.get(_events_read_time):
        raise SpecError(
            f"{model.name} depends on t in an event that acts; for basins, add a state that "
            "keeps the time"
        )
    if is_forced(model) and (reason := why_not_periodic(model._makeup(), ())):
        raise SpecError(
            f"{model.name} depends on t, and basins need equations that repeat, but {reason}"
        )


def _events_read_time(field: Field) -> bool:
    acting = [node for e in field.triggers if e.assignments or e.stops for node in e.nodes()]
    return field.time in postorder(acting)


def _grid(model: Model, axes: Mapping[str, Any] | None, resolution: int) -> dict[str, Array]:
    if axes is None:
        turns = dict(zip(model.states, zip(*turn_bounds(model, 0), strict=True), strict=True))
        ranges = {name: turns[name] for name in model.angles} | dict(model.domain)
        axes = {name: ranges.get(name, (-np.inf, np.inf)) for name in model.states[:2]}
        axes = {name: ends for name, ends in axes.items() if np.isfinite(ends).all()}
    axes = by_label(axes, model.states)
    if not isinstance(axes, Mapping) or len(axes) != 2:
        raise SpecError("basins needs ranges for two states, from axes= or a finite [domain]")
    grid = {}
    for name, entry in model._spec.by_declared(axes).items():
        if name not in model.states:
            raise SpecError(unknown("state", name, model.states))
        values = finite_array(entry, name)
        if values.ndim != 1 or not values.size or np.any(np.diff(values) <= 0):
            raise SpecError(f"{name} needs a tuple (low, high), or a list of rising values")
        if isinstance(entry, tuple) and len(entry) == 2:
            # The cells' centres, which keeps the points off invariant axes and poles at the edges.
            values = values[0] + np.ptp(values) * (np.arange(resolution) + 0.5) / resolution
        grid[name] = values
    return grid


def _first_window(model: Model, starts: Array, duration: float | None) -> float:
    if duration is not None:
        if finite_number(duration, "duration") <= 0:
            raise SpecError("duration must be positive")
        return float(duration / (2**_WINDOWS - 1))  # the doubling windows add up to it
    jacobians = model.jacobian(starts[:: len(starts) // 64 + 1])
    jacobians = jacobians[np.isfinite(jacobians).all(axis=(1, 2))]
    rates = np.abs(np.linalg.eigvals(jacobians))
    rates = rates[rates > 1e-14 * rates.max(axis=1, keepdims=True)]  # the others are rounding
    return float(_FIRST_WINDOW / (np.quantile(rates, 0.25) if rates.size else 1))
