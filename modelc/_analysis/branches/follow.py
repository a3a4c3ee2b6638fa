"""`follow`: the branch through an equilibrium, a special point, a cycle or a connection."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from modelc._analysis.branches.branch import Branch
from modelc._analysis.branches.curve_ends import cut_where_halved
from modelc._analysis.branches.departures import Departure, Origin, departures, frequency_of
from modelc._analysis.branches.from_model import start_of, with_notes
from modelc._analysis.branches.joining import join
from modelc._analysis.branches.leaving_loops import curve_leaving, leaves_loop
from modelc._analysis.branches.removed_edges import within_removed_domain
from modelc._analysis.continuation.engine import Controls, Frame, Start, Stop, Trace, trace
from modelc._analysis.continuation.frames import DOMAIN_SLACK, Range, frame_at
from modelc._analysis.continuation.shape import Shape
from modelc._analysis.kinds.queries import turns_from
from modelc._analysis.kinds.rows import Extra
from modelc._analysis.kinds.table import BRANCHES, POINTS, UNNAMED
from modelc._analysis.local.points import SpecialPoint
from modelc._analysis.local.requirements import (
    analysed,
    check_no_conserved_total,
    domain_bounds,
    with_varied,
)
from modelc._analysis.local.results import Equilibrium
from modelc._analysis.orbits.paths import check_has_orbits
from modelc._analysis.orbits.points import MOST_MISFIT
from modelc._analysis.orbits.populations import are_populations
from modelc._analysis.orbits.results import Connection, Cycle
from modelc._common.errors import ConvergenceError, SpecError, unknown
from modelc._common.guard import guarded
from modelc._common.labels import by_label
from modelc._compiler.native.function import Array
from modelc._model import Model
from modelc._model.arguments import finite_number, truth, whole_number

_RESONANCE = 1 - 1e-7
"""The cosine of the angle at which a torus curve has reached a multiplier of 1 or -1."""
_NOT_PERSISTENT = 1e-7
"""The misfit at which a branch point has broken up, as a share of the model's rates."""
_UNDER_WAY = 0.1
_RETURNED = 0.05
"""As a share of how far a run has gone."""
_GROWN = 3
"""The factor by which a loop must grow from its birth, to be under way."""
_FAR_OUTSIDE = 100
"""In widths of the domain. A cycle may reach out of it and come back, but hardly from so far."""
_MOST_ZEROS = 100
"""Of the test functions. A branch that snakes gains a turn and some points at every bend."""
_ZERO_FREQUENCY = 2e-5
"""As a share of that at the start. With symmetry its square may touch zero, and never cross."""


class _Options(NamedTuple):
    """The arguments of `follow`, checked."""

    kind: str
    ranges: dict[str, Range]
    switch: bool
    stop_at_domain: bool
    controls: Controls
    mesh: int | None


@guarded
def follow(
    start: Origin | Model,
    ranges: Mapping[str, Sequence[float]],
    kind: str | None = None,
    *,
    switch: bool = True,
    turns: int | None = None,
    stop_at_domain: bool = True,
    max_step: float | None = None,
    max_points: int | None = None,
    tolerance: float = 1e-9,
    mesh: int | None = None,
) -> Branch:
    """The branch through `start`, in both directions, as the parameters vary within their `ranges`.

    Args:
        start: An equilibrium, a special point, a cycle or a connection. Its model gives the values
            of the other parameters. A model stands for its equilibrium nearest to the initial
            state; if it is forced, or with `kind="cycle"`, for its cycle from there.
        ranges: The one to three parameters that vary, each with its range, as in {"h": (0, 0.3)}.
            The start must lie within them.
        kind: The kind of branch. It follows from the start and the number of parameters; where
            there is a choice, the default is the branch that is born there. docs/continuation.md
            lists the choices.
        switch: At a branch point, a period doubling, a double Hopf point or a double torus point,
            True gives the branch that crosses, and False the one that the point was found on.
        turns: How often the branch's orbits go round the start's own: 2 where a multiplier is -1
            or for the double loops of a point on a homoclinic curve, and 3 or 4 at those
            resonances. By default 1, except where only more exist, and for the cycles from a
            period doubling.
        stop_at_domain: Whether equilibria stop at the edge of the model's domain, and cycles once
            they reach 100 of its widths beyond it, or a population on them turns negative.
        max_step: The largest relative change in one step, from 1e-7 to 1. By default 0.02, and for
            orbits 0.08.
        max_points: The most rows in each direction. By default 20,000, and for orbits 3,000, or
            as many as a given `max_step` calls for. Unless it is given, a branch of orbits also
            ends after 100 special points.
        tolerance: The relative tolerance of the corrector, from 1e-15 to 1e-4.
        mesh: For orbits, a fixed number of collocation intervals in place of an adaptive mesh.

    Raises ConvergenceError if the branch cannot be started. `ends` tells why it stops.
    """
    notes: list[str] = []
    if isinstance(start, Model):
        own = analysed(start, ranges, forced=True)
        start, notes = start_of(own, check_ranges(own, ranges), kind)
    elif isinstance(start, SpecialPoint) and start._is_on_cycle and start.kind == UNNAMED:
        start = start.cycle
    if not isinstance(start, Equilibrium | SpecialPoint | Cycle | Connection):
        raise SpecError(
            "follow starts from a model, an equilibrium, a special point, a cycle or a connection, "
            f"not from {type(start).__name__}"
        )
    start = _for_varied(start, ranges)
    model, checked = start.model, check_ranges(start.model, ranges)
    switch, stop_at_domain = truth(switch, "switch"), truth(stop_at_domain, "stop_at_domain")
    turns = None if turns is None else whole_number(turns, "turns", 1)
    kind = _choose_kind(start, len(checked), kind, turns)
    turns = turns or _default_turns(start, kind, switch)
    for name, (low, high) in checked.items():
        if not low <= (value := model.parameters[name]) <= high:
            raise SpecError(f"the start has {name}={value:.10g}, outside ({low:g}, {high:g})")
    if BRANCHES[kind].system.is_orbit:
        check_has_orbits(model)
    if mesh is not None:
        mesh = whole_number(
            mesh, "mesh", 4, BRANCHES[kind].system.most_intervals(len(model.states)) or None
        )
    controls = _controls(kind, max_step, max_points, tolerance, mesh)
    options = _Options(kind, checked, switch, stop_at_domain, controls, mesh)
    if leaves_loop(start, kind, turns):
        assert isinstance(start, SpecialPoint)
        return curve_leaving(start, kind, checked, follow, partial(_branch_from, options, 1))
    return with_notes(_branch_from(options, turns, start), notes)


def _branch_from(options: _Options, turns: int, start: Origin, longest: float = np.inf) -> Branch:
    """Cycles stop at the period `longest`."""
    kind, checked, switch, stop_at_domain, controls, mesh = options
    model = start.model
    if BRANCHES[kind].system.is_orbit and hasattr(start, "connection"):
        loop: Connection = start.connection
        start, model = loop, loop.model
    free = tuple(map(model._spec.parameter_names.index, checked))
    frame = _frame(start, kind, free, list(checked.values()), stop_at_domain, switch)
    if BRANCHES[kind].system.is_periodic:
        frame.high[len(free)] = longest
    found = None
    for departure in departures(start, kind, free, frame, switch, turns):
        if runs := _run(model, kind, free, departure, frame, controls, mesh, stop_at_domain):
            found = join(start, kind, checked, frame, runs, departure.singular)
            if not all(_is_false_start(run, kind, departure.singular) for run in runs):
                break
    if found is not None:
        return found
    check_no_conserved_total(model)
    title = BRANCHES[kind].title + (f" with {turns} turns" if turns > 1 else "")
    raise ConvergenceError(
        f"the {title} could not be started: Newton's method did not converge "
        f"next to the start. The point may be degenerate, or {' and '.join(checked)} may not "
        "unfold it"
    )


def _for_varied(start: Origin, ranges: Any) -> Origin:
    """With a model in which the totals follow the parameters that vary."""
    model = with_varied(start.model, ranges)
    if model is start.model:
        return start
    if isinstance(start, SpecialPoint) and start._is_on_cycle:
        start = replace(
            start, _details=start._details | {"cycle": _for_varied(start.cycle, ranges)}
        )
    if isinstance(start, SpecialPoint) and hasattr(start, "connection"):
        details = start._details | {"connection": _for_varied(start.connection, ranges)}
        start = replace(start, _details=details)
    return replace(start, model=model)


def check_ranges(model: Model, ranges: Any) -> dict[str, Range]:
    ranges = by_label(ranges, model.parameters)
    if not isinstance(ranges, Mapping) or not ranges:
        raise SpecError("give each parameter that varies with its range, as in {'h': (0, 0.3)}")
    checked = {}
    for given, pair in ranges.items():
        name = model._spec.declared(given) if isinstance(given, str) else given
        if name not in model.parameters:
            raise SpecError(unknown("parameter", name, model.parameters))
        try:
            first, second = pair
        except (TypeError, ValueError):
            raise SpecError(
                f"the range of {name} must be a pair (low, high), not {pair!r}"
            ) from None
        low, high = sorted(
            finite_number(end, f"an end of the range of {name}") for end in (first, second)
        )
        if not 0 < high - low < np.inf:
            raise SpecError(f"the range of {name}, ({low:g}, {high:g}), is empty or too wide")
        checked[name] = (low, high)
    return checked


def _kind_of(start: Origin) -> str:
    return getattr(start, "kind", "cycle" if isinstance(start, Cycle) else "equilibrium")


def _choose_kind(start: Origin, count: int, kind: str | None, turns: int | None) -> str:
    own = _kind_of(start)
    starts = POINTS[own].starts if own in POINTS else (own,)
    possible = starts
    if kind is not None:
        name = kind.lower().replace("-", "_") if isinstance(kind, str) else kind
        name = {"equilibria": "equilibrium", "cycles": "cycle"}.get(str(name), name)
        if not isinstance(name, str) or name not in BRANCHES:
            raise SpecError(unknown("kind of branch", kind, BRANCHES))
        possible = (name,) if name in starts else ()
    if chosen := [name for name in possible if BRANCHES[name].system.free == count]:
        return chosen[0] if turns is None else _first_with_turns(own, chosen, turns)
    options = ", ".join(f"{name} in {BRANCHES[name].system.free}" for name in starts)
    advice = (
        f"the kinds that do, with their parameters: {options}" if options else "start next to it"
    )
    parameters = "1 parameter" if count == 1 else f"{count} parameters"
    raise SpecError(
        f"no {kind or 'such'} branch in {parameters} starts from a point of kind {own}; {advice}"
    )


def _first_with_turns(own: str, kinds: list[str], turns: int) -> str:
    for name in kinds:
        if turns in turns_from(own, name):
            return name
    options = "; ".join(
        f"{name} has turns={' or '.join(map(str, sorted(turns_from(own, name))))}" for name in kinds
    )
    raise SpecError(f"no branch with turns={turns} starts from a point of kind {own}; {options}")


def _default_turns(start: Origin, kind: str, switch: bool) -> int:
    possible = turns_from(_kind_of(start), kind)
    return possible[0] if switch else min(possible)


def _controls(
    kind: str, max_step: Any, max_points: Any, tolerance: Any, mesh: int | None
) -> Controls:
    orbit = BRANCHES[kind].system.is_orbit
    step = (0.08 if orbit else 0.02) if max_step is None else finite_number(max_step, "max_step")
    tolerance = finite_number(tolerance, "tolerance")
    if not (1e-7 <= step <= 1 and 1e-15 <= tolerance <= 1e-4):
        raise SpecError("max_step must lie from 1e-7 to 1, and tolerance from 1e-15 to 1e-4")
    limits = {"max_zeros": _MOST_ZEROS} if orbit and max_points is None else {}
    if max_points is None:
        max_points = (3000 if orbit else 20_000) if max_step is None else int(min(400 / step, 1e6))
    return Controls(
        whole_number(max_points, "max_points", 1, 10**7),
        step,
        min(step, 1e-2 if orbit else 1e-3),
        tolerance,
        1e-7 if mesh is None else 0.0,
        BRANCHES[kind].least_size,
        **limits,
    )


def _frame(
    start: Origin,
    kind: str,
    free: tuple[int, ...],
    ranges: list[Range],
    in_domain: bool,
    switch: bool,
) -> Frame:
    model, system, state = start.model, BRANCHES[kind].system, start.state.astype(float)
    orbit = start.cycle if isinstance(start, SpecialPoint) and start._is_on_cycle else start
    typical = np.abs(orbit.x).max(axis=0) if isinstance(orbit, Cycle | Connection) else state
    frame = frame_at(model, system, free, typical, ranges, in_domain and not system.is_orbit)
    if in_domain and system.is_periodic:
        _keep_near_domain(frame, model, typical, state, system.scalars)
    extra, sizes = system.scalars - 1, frame.floors[system.scalars :]
    meaning = BRANCHES[kind].extra
    if meaning is Extra.MISFIT and system.is_periodic:
        frame.low[extra], frame.high[extra] = -MOST_MISFIT, MOST_MISFIT
    elif meaning in (Extra.FREQUENCY, Extra.MISFIT):
        assert isinstance(start, SpecialPoint)
        rate = np.abs(model.jacobian(state) * sizes / sizes[:, np.newaxis]).max() or 1.0
        if meaning is Extra.FREQUENCY:
            omega = frequency_of(start, switch) or rate
            frame.low[extra] = (_ZERO_FREQUENCY * min(omega, rate)) ** 2
            frame.floors[extra] = max(omega, 1e-2 * rate) ** 2
        else:
            frame.low[extra], frame.high[extra] = -_NOT_PERSISTENT * rate, _NOT_PERSISTENT * rate
            frame.floors[extra] = rate
    elif meaning is Extra.COSINE:
        frame.low[extra], frame.high[extra] = -_RESONANCE, _RESONANCE
    return frame


def _keep_near_domain(frame: Frame, model: Model, typical: Array, state: Array, first: int) -> None:
    """Orbits cannot cross the zero of a population, so beyond it they are wholly outside."""
    populations = are_populations(model, frame.floors[first:])
    for i, (least, most) in enumerate(zip(*domain_bounds(model), strict=True)):
        margin = _FAR_OUTSIDE * max(most - least, typical[i])
        if margin < np.inf:
            frame.low[first + i], frame.high[first + i] = least - margin, most + margin
        slack = DOMAIN_SLACK * max(typical[i], frame.floors[first + i])
        if populations[i] and least == 0 and state[i] > -slack:
            frame.low[first + i] = -slack


def _run(
    model: Model,
    kind: str,
    free: tuple[int, ...],
    departure: Departure,
    frame: Frame,
    controls: Controls,
    mesh: int | None,
    in_domain: bool,
) -> list[Trace]:
    """The forward run, and the backward one if there is any. None at all if the start fails."""
    runs: list[Trace] = []
    system = BRANCHES[kind].system
    for start in (departure.forward, departure.backward):
        if start is not None and not (runs and _has_come_round(runs[0], departure, len(free))):
            if mesh is not None and start.mesh is not None:
                start = _on_intervals(start, system.scalars, mesh)
            run_in = partial(trace, model, system, free, start, controls=controls)
            if in_domain and model._spec.removed_domain and not system.is_orbit:
                runs.append(within_removed_domain(model, system, free, frame, run_in))
            else:
                runs.append(cut_where_halved(run_in(frame), kind, model, free))
    return [run for run in runs if len(run.rows)]


def _has_come_round(run: Trace, departure: Departure, count: int) -> bool:
    """Whether the forward run has been where the backward one would go."""
    if not departure.may_return or run.stop not in (Stop.HALVED, Stop.STALLED):
        return run.stop == Stop.CLOSED
    values = run.rows[:, :count]
    return bool((np.abs(values[-1] - values[0]) < _RETURNED * np.ptp(values, axis=0)).all())


def _is_false_start(run: Trace, kind: str, is_born: bool) -> bool:
    """An orbit can be so small that it is solved for, but that rounding then stops it."""
    system = BRANCHES[kind].system
    if run.stop not in (Stop.STALLED, Stop.MESH):
        return False
    if is_born and system.is_connection:
        amplitudes = run.rows[:, system.scalars + 1]
        return bool(amplitudes.max() < _GROWN * amplitudes[0])
    return bool(run.arclength[-1] < _UNDER_WAY)


def _on_intervals(start: Start, scalars: int, count: int) -> Start:
    assert start.mesh is not None
    nodes, moved = len(Shape(start.mesh, start.u).times), []
    for vector in (start.u, start.direction):
        shape = Shape(start.mesh, vector[scalars:].reshape(nodes, -1)).with_intervals(count)
        moved.append(np.append(vector[:scalars], shape.nodes))
    return Start(moved[0], moved[1], shape.mesh, start.shift)
