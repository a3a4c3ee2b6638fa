"""The orbits that the explorer starts."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from modelc._analysis.branches.picture import Names
from modelc._analysis.flow.results import IntegrationError, Solution
from modelc._analysis.flow.runs import integrate
from modelc._analysis.flow.settings import ATOL
from modelc._analysis.local.angles import wrapped
from modelc._analysis.local.cylinder import round_the_cylinder
from modelc._analysis.local.equilibria import Equilibria
from modelc._analysis.orbits.pictures import arrowhead
from modelc._compiler.native.function import Array
from modelc._model import Model
from modelc._model.columns import column
from modelc._model.removed import all_states, in_all_states
from modelc._show.picture import Line, Markers, Part, xy

_DURATION = 100.0
"""In units of the time that the equilibria's two rightmost eigenvalues set, if any are known."""
_PERIODS = 40
"""For a forced model, in periods of the forcing."""
_MOST_STEPS, _MOST_NUMBERS = 200_000, 2_000_000
"""Each step keeps a polynomial for every state."""
_ENOUGH_POINTS, _MOST_PARTS = 2500, 16
_MOST_STROBED = 3000
_ROUNDING = 1e-9
_LOW, _RELATIVE_ALONE = 100 * ATOL, 1e-290
_AT_REST = 1e-3
"""A swing of less than this share of a state's whole range is none."""
_TRANSIENT = 4
"""One part in so many of a run."""
_FEW_STATES = 6
_LIKE_SIZES = 30
"""States that differ by a greater factor cannot share an axis."""


@dataclass(frozen=True, eq=False)
class Run:
    model: Model
    start: dict[str, float]
    t: Array
    x: Array
    failure: str
    strobed: Array
    """The states at the `strobe_counts` of a forcing's period; without one, at none."""
    atol: list[float] | None
    """If it is not the default."""

    def __getitem__(self, name: str) -> Array:
        return self.t if name == "t" else column(self.model, name, self.t, self.x, {})

    @property
    def is_swinging(self) -> bool:
        """Whether some state still rises and falls in the second half."""
        late = self.x[np.abs(self.t - self.t[0]) >= 0.5 * abs(self.t[-1] - self.t[0])]
        slack = _AT_REST * np.ptp(self.x, axis=0)
        rise = (late - np.minimum.accumulate(late)).max(axis=0)
        fall = (np.maximum.accumulate(late) - late).max(axis=0)
        return not self.failure and bool((np.minimum(rise, fall) > slack).any())


def span_of(
    model: Model, duration: float | None, found: Equilibria | None, period: float | None
) -> tuple[float, float]:
    start = model.t_span[0] if model.t_span else 0.0
    if duration is not None:
        return start, start + duration
    if model.t_span:
        return model.t_span
    if period:
        return 0.0, _PERIODS * period
    rates = [np.log10(np.abs(point.eigenvalues[-2:])).mean() for point in found or ()]
    rates = [rate for rate in rates if np.isfinite(rate)]
    return 0.0, float(f"{_DURATION / 10 ** (np.median(rates) if rates else 0):.1g}")


def run(
    model: Model,
    reduced: Model,
    click: Mapping[str, float],
    span: tuple[float, float],
    period: float | None,
) -> Run:
    """Of the `model` as it is, with its events. The start has the totals of `reduced`."""
    start, atol = _start(model, reduced, click), None
    solution, failure = _solved(model, start, span, ATOL)
    # When a population comes back depends on how low it fell, which the tolerance would hide.
    sizes = np.abs(solution.x)
    falls = (solution.x[0] > _LOW) & ((sizes > 0) & (sizes < _LOW)).any(axis=0)
    if falls.any():
        finer = np.where(falls, _RELATIVE_ALONE, ATOL).tolist()
        again, its_failure = _solved(model, start, span, finer)
        if failure or not its_failure:
            solution, failure, atol = again, its_failure, finer
    reached = (span[0], solution.final_time)
    times = period * np.array(strobe_counts(reached, period)) if period else np.empty(0)
    strobed = solution(np.clip(times, min(reached), max(reached)))
    return Run(model, start, *_filled(solution), failure, strobed, atol)


def strobe_counts(span: tuple[float, float], period: float) -> range:
    """The whole numbers of periods from t = 0 that lie in the span."""
    first, last = sorted(end / period for end in span)
    return range(math.ceil(first - _ROUNDING), math.floor(last + _ROUNDING) + 1)[:_MOST_STROBED]


def strobed_points(run: Run, axes: Names, is_last: bool) -> Markers:
    """A single state is seen against its next value."""
    states = wrapped(run.model, run.strobed)
    x, y = (states[:, run.model.states.index(name)] for name in axes)
    points = xy(x[:-1], y[1:]) if axes[0] == axes[1] else xy(x, y)
    legend = "last orbit" if is_last else "orbits"
    return Markers(points, role="start" if is_last else "final state", legend=legend)


def end_of(run: Run, reduced: Model) -> dict[str, float]:
    return {name: float(run[name][-1]) for name in reduced.states}


def parts_of(run: Run, axes: Names, is_line: bool, is_last: bool) -> Iterator[Part]:
    """With one state, it runs along the zero line."""
    path = np.column_stack([run[axes[0]], 0 * run.t if is_line else run[axes[1]]])
    role, legend = ("own orbit", "last orbit") if is_last else ("earlier orbit", "earlier orbit")
    jumps = np.flatnonzero(np.diff(run.t) == 0)  # where an event assigns states
    line = Line(np.insert(path, jumps + 1, np.nan, axis=0), role=role, legend=legend)
    line = round_the_cylinder(run.model, axes[:1] if is_line else axes, line)
    yield line
    if jumps.size and not run.model.angles:
        ends = np.stack([path[jumps], path[jumps + 1], path[jumps] * np.nan], axis=1)
        yield Line(ends.reshape(-1, 2), role="jump")
    first_break = np.flatnonzero(np.isnan(line.points[:, 0])).min(initial=len(line.points))
    yield from arrowhead(line.points[:first_break], 0.1, role)
    yield Markers(line.points[:1], role="start")


def telling_axes(run: Run, reduced: Model) -> Names:
    """The first state that changes along the run, and the one that follows it least."""
    states = all_states(reduced)
    if len(states) == 1:
        return "t", states[0]
    first, *others = sorted(states, key=lambda name: not np.ptp(run[name]) > 0)
    late = slice(len(run.t) // _TRANSIENT, None)

    def likeness(name: str) -> float:
        x, y = (run[each][late] - run[each][late].mean() for each in (first, name))
        return float(np.nan_to_num(abs(x @ y) / np.sqrt((x @ x) * (y @ y)), nan=2))

    return first, min(others, key=likeness)


def telling_series(run: Run, axes: Names) -> tuple[str, ...]:
    """All states, if they can share a picture."""
    states, sizes = run.model.states, np.abs(run.x).max(axis=0)
    are_alike = sizes.max() <= _LIKE_SIZES * sizes[sizes > 0].min(initial=math.inf)
    if len(states) == 1 or (len(states) <= _FEW_STATES and are_alike):
        return states
    return (axes[0],)


def _solved(
    model: Model, start: dict[str, float], span: tuple[float, float], atol: float | list[float]
) -> tuple[Solution, str]:
    most = min(_MOST_STEPS, _MOST_NUMBERS // len(start))
    try:
        return integrate(model, start, span, atol=atol, dense=True, max_steps=most), ""
    except IntegrationError as error:
        return error.solution, f"an orbit stopped early: {error}"


def _start(model: Model, reduced: Model, click: Mapping[str, float]) -> dict[str, float]:
    """The initial state, moved as little as it takes to have the clicked values."""
    names, x = all_states(reduced), reduced.initial
    clicked = {name: value for name, value in click.items() if name in names}
    if not clicked:
        return dict(zip(model.states, model.initial.tolist(), strict=True))
    if clicked.keys() <= set(reduced.states):
        x = np.array([clicked.get(name, own) for name, own in zip(reduced.states, x, strict=True)])
    else:
        rows = [names.index(name) for name in clicked]
        step = np.abs(x).max() or 1.0
        here, *moved = in_all_states(reduced, np.vstack([x, x + step * np.eye(len(x))]))[:, rows]
        slopes = (np.array(moved) - here).T / step
        x = x + np.linalg.lstsq(slopes, list(clicked.values()) - here, rcond=None)[0]
    whole = dict(zip(names, in_all_states(reduced, x).tolist(), strict=True))
    return {name: whole[name] for name in model.states}


def _filled(solution: Solution) -> tuple[Array, Array]:
    """Steps of a high order are too long to join with straight lines."""
    t, x = solution.t, solution.x
    parts = min(_MOST_PARTS, 1 + _ENOUGH_POINTS // len(t))
    if len(t) < 2 or parts < 2:
        return t, x
    times = t[:-1, np.newaxis] + np.diff(t)[:, np.newaxis] * np.arange(parts) / parts
    states = solution(np.clip(times, t.min(), t.max()))
    states[:, 0] = x[:-1]
    kept = (np.arange(parts) == 0) | (np.diff(t) != 0)[:, np.newaxis]
    return np.append(times[kept], t[-1]), np.vstack([states[kept], x[-1]])
