"""`follow`: the branch through an equilibrium, a special point, a cycle or a connection."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from modelc._analysis.branches.branch import TITLES, Branch
from modelc._analysis.branches.departures import Departure, Origin, departures, frequency_of
from modelc._analysis.branches.joining import join
from modelc._analysis.continuation.engine import SYSTEMS, Controls, Frame, Start, Stop, Trace, trace
from modelc._analysis.continuation.frames import Range, frame_at
from modelc._analysis.continuation.shape import Shape
from modelc._analysis.local.points import SpecialPoint
from modelc._analysis.local.requirements import check_no_conserved_total
from modelc._analysis.local.results import Equilibrium
from modelc._analysis.orbits.paths import check_has_orbits
from modelc._analysis.orbits.results import Connection, Cycle
from modelc._common.errors import ConvergenceError, SpecError, unknown
from modelc._common.guard import guarded
from modelc._common.labels import by_label
from modelc._model import Model
from modelc._model.arguments import finite_number, truth, whole_number

_KINDS_FROM = {
    "equilibrium": "equilibrium",
    "degenerate": "equilibrium",
    "fold": "equilibrium fold",
    "branch_point": "equilibrium branch_point",
    "hopf": "cycle equilibrium hopf",
    "cusp": "equilibrium fold",
    "bautin": "cycle equilibrium cycle_fold hopf",
    "bt": "equilibrium homoclinic fold hopf bt",
    "zero_hopf": "equilibrium hopf fold",
    "double_hopf": "equilibrium hopf",
    "bt3": "equilibrium fold hopf bt",
    "cycle": "cycle",
    "cycle_branch_point": "",
    "cycle_fold": "cycle cycle_fold",
    "period_doubling": "cycle period_doubling",
    "torus": "cycle torus",
    "homoclinic": "cycle homoclinic",
    "heteroclinic": "heteroclinic",
}
"""For each number of parameters, the first is the default."""

_RESONANCE = 1 - 1e-7
"""The cosine of the angle at which a torus curve has reached a multiplier of 1 or -1."""
_NOT_PERSISTENT = 1e-7
_UNDER_WAY = 0.1
_MOST_ZEROS = 100
"""Of the test functions. A branch that snakes gains a turn and some points at every bend."""
_ZERO_FREQUENCY = 2e-5
"""As a share of that at the start. With symmetry its square may touch zero, and never cross."""


@guarded
def follow(
    start: Origin,
    ranges: Mapping[str, Sequence[float]],
    kind: str | None = None,
    *,
    switch: bool = True,
    stop_at_domain: bool = True,
    max_step: float | None = None,
    max_points: int | None = None,
    tolerance: float = 1e-9,
    mesh: int | None = None,
) -> Branch:
    """The branch through `start`, in both directions, as the parameters vary within their `ranges`.

    Its `kind` follows from the start and the number of parameters; where there is a choice, the
    default is the branch that is born there. With `switch=False` a branch point, a period doubling
    or a double Hopf point gives the branch that it lies on instead of the one that crosses.
    """
    if isinstance(start, SpecialPoint) and start.kind == "neutral_homoclinic":
        start = start.connection
    if not isinstance(start, Equilibrium | SpecialPoint | Cycle | Connection):
        raise SpecError(
            "follow starts from an equilibrium, a special point, a cycle or a connection, "
            f"not from {type(start).__name__}"
        )
    model, checked = start.model, check_ranges(start.model, ranges)
    switch, stop_at_domain = truth(switch, "switch"), truth(stop_at_domain, "stop_at_domain")
    kind = _choose_kind(start, len(checked), kind)
    for name, (low, high) in checked.items():
        if not low <= (value := model.parameters[name]) <= high:
            raise SpecError(f"the start has {name}={value:.10g}, outside ({low:g}, {high:g})")
    if SYSTEMS[kind].is_orbit:
        check_has_orbits(model)
    if mesh is not None:
        mesh = whole_number(
            mesh, "mesh", 4, SYSTEMS[kind].most_intervals(len(model.states)) or None
        )
    controls = _controls(kind, max_step, max_points, tolerance, mesh)
    free = tuple(map(model._spec.parameter_names.index, checked))
    frame = _frame(start, kind, free, list(checked.values()), stop_at_domain, switch)
    found = None
    for departure in departures(start, kind, free, frame, switch):
        if runs := _run(model, kind, free, departure, frame, controls, mesh):
            found = join(start, kind, checked, frame, runs, departure.singular)
            if not all(map(_is_false_start, runs)):
                break
    if found is not None:
        return found
    check_no_conserved_total(model)
    raise ConvergenceError(
        f"the {TITLES[kind]} could not be started: Newton's method did not converge next to the "
        f"start. The point may be degenerate, or {' and '.join(checked)} may not unfold it"
    )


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


def _choose_kind(start: Origin, count: int, kind: str | None) -> str:
    own = getattr(start, "kind", "cycle" if isinstance(start, Cycle) else "equilibrium")
    possible = _KINDS_FROM[own].split()
    if kind is not None:
        name = kind.lower().replace("-", "_") if isinstance(kind, str) else kind
        name = {"equilibria": "equilibrium", "cycles": "cycle"}.get(str(name), name)
        if not isinstance(name, str) or name not in SYSTEMS:
            raise SpecError(unknown("kind of branch", kind, SYSTEMS))
        possible = [name] if name in possible else []
    if chosen := [name for name in possible if SYSTEMS[name].free == count]:
        return chosen[0]
    options = ", ".join(f"{name} in {SYSTEMS[name].free}" for name in _KINDS_FROM[own].split())
    raise SpecError(
        f"no {kind or 'such'} branch in {count} parameter{'s' * (count > 1)} starts from a point "
        f"of kind {own}; "
        + (
            f"the kinds that do, with their parameters: {options}"
            if options
            else "start next to it"
        )
    )


def _controls(
    kind: str, max_step: Any, max_points: Any, tolerance: Any, mesh: int | None
) -> Controls:
    orbit = SYSTEMS[kind].is_orbit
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
        1e-2 if kind == "cycle_fold" else 1e-3,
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
    model, system, state = start.model, SYSTEMS[kind], start.state.astype(float)
    orbit = start.cycle if isinstance(start, SpecialPoint) and start._is_on_cycle else start
    typical = np.abs(orbit.x).max(axis=0) if isinstance(orbit, Cycle | Connection) else state
    frame = frame_at(model, system, free, typical, ranges, in_domain and not system.is_orbit)
    extra, sizes = system.scalars - 1, frame.floors[system.scalars :]
    if kind in ("hopf", "branch_point"):
        assert isinstance(start, SpecialPoint)
        rate = np.abs(model.jacobian(state) * sizes / sizes[:, np.newaxis]).max() or 1.0
        if kind == "hopf":
            omega = frequency_of(start, switch) or rate
            frame.low[extra] = (_ZERO_FREQUENCY * min(omega, rate)) ** 2
            frame.floors[extra] = max(omega, 1e-2 * rate) ** 2
        else:
            frame.low[extra], frame.high[extra] = -_NOT_PERSISTENT * rate, _NOT_PERSISTENT * rate
            frame.floors[extra] = rate
    elif kind == "torus":
        frame.low[extra], frame.high[extra] = -_RESONANCE, _RESONANCE
    return frame


def _run(
    model: Model,
    kind: str,
    free: tuple[int, ...],
    departure: Departure,
    frame: Frame,
    controls: Controls,
    mesh: int | None,
) -> list[Trace]:
    """The forward run, and the backward one if there is any. None at all if the start fails."""
    runs: list[Trace] = []
    for start in (departure.forward, departure.backward):
        if start is not None and not (runs and runs[0].stop == Stop.CLOSED):
            if mesh is not None and start.mesh is not None:
                start = _on_intervals(start, SYSTEMS[kind].scalars, mesh)
            runs.append(trace(model, SYSTEMS[kind], free, start, frame, controls))
    return [run for run in runs if len(run.rows)]


def _is_false_start(run: Trace) -> bool:
    """An orbit can be so small that it is solved for, but that rounding then stops it."""
    return run.stop in (Stop.STALLED, Stop.MESH) and run.arclength[-1] < _UNDER_WAY


def _on_intervals(start: Start, scalars: int, count: int) -> Start:
    assert start.mesh is not None
    nodes, moved = len(Shape(start.mesh, start.u).times), []
    for vector in (start.u, start.direction):
        shape = Shape(start.mesh, vector[scalars:].reshape(nodes, -1)).with_intervals(count)
        moved.append(np.append(vector[:scalars], shape.nodes))
    return Start(moved[0], moved[1], shape.mesh)
