"""Says why a branch stopped, and finds the special point that it stopped at."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from modelc._analysis.branches.branch import Branch, End, end_at
from modelc._analysis.branches.curve_ends import end_on_curve, is_resonant
from modelc._analysis.branches.departures import Origin
from modelc._analysis.branches.lost_saddles import is_shut_out, lost_saddle
from modelc._analysis.branches.switches import collision, switch_beside
from modelc._analysis.continuation.engine import Frame, Stop
from modelc._analysis.continuation.frames import has_diverged, local_width
from modelc._analysis.kinds.periodic import Variational
from modelc._analysis.kinds.queries import (
    birthplaces,
    has_frequency,
    junction,
    kind_at,
    kinds_at,
)
from modelc._analysis.kinds.rows import Extra, Signal
from modelc._analysis.kinds.table import BRANCHES, POINTS
from modelc._analysis.kinds.variations import decades_of_growth
from modelc._analysis.local.clocks import is_forced, is_planar
from modelc._analysis.local.points import SpecialPoint
from modelc._analysis.local.smoothness import switch_name
from modelc._analysis.orbits.chains import legs_of, limit_on_boundary
from modelc._analysis.orbits.connection import loop_of
from modelc._analysis.orbits.meeting import connection_from, isolated_connection
from modelc._analysis.orbits.points import cycle_point
from modelc._analysis.orbits.results import Connection
from modelc._analysis.orbits.solving import Orbit, solve_orbit
from modelc._analysis.special.locating import point_at
from modelc._common.errors import ConvergenceError
from modelc._common.guard import FAILURES

CUT_SHORT = (
    "stalled",
    "max_points",
    "mesh",
    "underflow",
    "budget",
    "canard",
    "narrow tongue",
    "long period",
)
"""The reasons that mean that the branch may go on."""

ON_BOUNDARY = "heteroclinic cycle"

_AT_LIMIT = 1e-5
"""Cycles whose parameter is within this share of a connection's have reached it."""

_BEFORE_BOUNDARY = 1e-2
"""The same for a heteroclinic cycle on the boundary, which populations underflow on the way to."""

_DECADES_IN_DOUBLES = 14
"""Of their sixteen, Newton's method needs two."""
_SHRUNK = 1e-2
"""A share of the greatest size that the orbits of a branch have."""
_CRAWLING = 5e-2
"""The same for a loop on its way to a double zero on an edge, where steps are short."""
_SLOW = 0.1
"""The same, of its greatest frequency."""
_ALONG_CIRCLE, _NARROW = 0.05, 1e-2
"""A share of a cycle's extents, and that of a parameter's range over the whole of those."""
_AT_TIP = 1e-4
"""A tongue that gets within this share of a range from its end has its tip there."""
_ON_SWITCH = 1e-3
"""As a share of a connection's extents."""

_AT_WEAK_SADDLE = (Stop.SADDLE, Stop.STALLED, Stop.MESH, Stop.PERIOD)
"""How a curve of connections may stop as an eigenvalue of a saddle falls to zero."""

_MESSAGES = {
    Stop.CLOSED: ("closed", "the branch closes on itself"),
    Stop.STALLED: ("stalled", "Newton's method does not converge even for the shortest step"),
    Stop.POINTS: ("max_points", "max_points was reached"),
    Stop.ZEROS: ("max_points", "special points follow without end (give max_points to go on)"),
    Stop.OVERDUE: ("budget", "its share of the budget ran out"),
    Stop.MESH: ("mesh", "the finest mesh does not resolve the orbit"),
    Stop.SHRANK: ("shrank", "the orbit shrinks to a point"),
    Stop.PERIOD: ("infinite period", "the time that the orbit takes diverges"),
    Stop.SADDLE: ("saddle lost", "an eigenvalue of the saddle nears the imaginary axis"),
    Stop.HALVED: ("halved", "the two halves of the orbit become one"),
    Stop.UNDERFLOW: ("underflow", "a state comes closer to zero than double precision allows"),
    Stop.NO_START: ("stalled", "Newton's method does not converge on this side of the start"),
}


def point_in_row(branch: Branch, row: int, kind: str, frame: Frame) -> SpecialPoint:
    """The point at this row, or that its orbit has all but shrunk to. The branch's scales know
    better than the point itself whether a value there is small by accident."""
    state = branch._orbit_at(row).shape.mean() if branch._is_periodic else branch.x[row]
    reach = 5e-2 if BRANCHES[branch.kind].system.is_orbit else 1e-2
    floors = np.append(frame.floors[-len(state) :], frame.floors[: len(branch.free)])
    sizes = np.maximum(np.abs(np.append(state, branch.values[row])), floors)
    return point_at(branch._model_at(row), kind, branch._places, state, reach, sizes)


def likeliest_in_row(branch: Branch, row: int, kinds: Sequence[str], frame: Frame) -> SpecialPoint:
    """The first of these kinds that is there. One that the parameters do not unfold gives way to a
    later one."""
    points: list[SpecialPoint] = []
    problems: list[Exception] = []
    for kind in kinds:
        try:
            points.append(point_in_row(branch, row, kind, frame))
        except FAILURES as other:
            problems.append(other)
            continue
        if getattr(points[-1], "transversal", True):
            break
    if points:
        return points[-1]
    if not problems:
        raise ConvergenceError("a further eigenvalue on the imaginary axis")
    # A branch of equilibria that turned would have said so by a test of its own.
    raise problems[-1 if branch.kind == "equilibrium" else 0]


def end_of(
    branch: Branch, row: int, stop: Stop, bound: int, frame: Frame, origin: Origin | None
) -> End:
    place = branch._place_of(row)
    if (
        stop == Stop.NO_START
        and BRANCHES[branch.kind].system.is_orbit
        and isinstance(origin, SpecialPoint | Connection)
    ):
        return end_at(origin, f"it is born at the {POINTS[origin.kind].title} next to {place}")
    if is_resonant(branch, row, stop, bound) and _is_small(branch, row):
        stop = Stop.SHRANK  # the angle falls with the size, next to a zero-Hopf point
    if end := end_on_curve(branch, row, stop, bound):
        return end
    if stop == Stop.BOUND:
        return _at_bound(branch, row, bound, frame)
    for kind in birthplaces(branch.kind) if _has_shrunk(branch, row, stop) else ():
        with suppress(*FAILURES):
            point = point_in_row(branch, row, kind, frame)
            return end_at(point, f"it shrinks to the {POINTS[kind].title} next to {place}")
    if BRANCHES[branch.kind].system.is_connection and _is_small(branch, row, _CRAWLING):
        with suppress(*FAILURES):
            point = point_in_row(branch, row, junction(), frame)
            return end_at(point, f"it shrinks to the {POINTS[point.kind].title} next to {place}")
    if stop == Stop.SHRANK and branch.kind == "cycle" and not branch.model._kernels.smooth:
        with suppress(*FAILURES):
            return _at_switch(branch, row)
    may_linger = branch.kind == "cycle" and not is_forced(branch.model)
    if stop in (Stop.PERIOD, Stop.STALLED, Stop.MESH, Stop.UNDERFLOW) and may_linger:
        # Next to several saddles the equations turn singular before the period is seen to diverge.
        with suppress(*FAILURES):
            if link := _link_of_chain(branch, row):
                title = POINTS[link.kind].title
                return end_at(link, f"the period diverges at the {title} next to {place}")
        with suppress(*FAILURES):
            if end := _on_boundary(branch, row):
                return end
    if stop == Stop.PERIOD and branch.kind == "cycle":
        with suppress(*FAILURES):
            return _at_infinite_period(branch, row)
    if stop in _AT_WEAK_SADDLE and BRANCHES[branch.kind].system.is_connection:
        if switch := _switch_at_saddle(branch, row):
            return End("switch", f"its saddle reaches {switch}, at {place}")
        with suppress(*FAILURES):
            return _at_lost_saddle(branch, row)
    if stop == Stop.HALVED and branch.kind == "cycle":
        model, period, shape = branch._orbit_at(row)
        half = Orbit(model, period / 2, shape.first(0.5))
        with suppress(*FAILURES):
            point = cycle_point(kind_at("cycle", Signal.FLIP), half, branch._places)
            return end_at(point, f"it ends at the {POINTS[point.kind].title} next to {place}")
    if stop == Stop.STALLED and _may_lose_frequency(branch, row):
        end = _at_zero_frequency(branch, row, frame)
        if end.point is not None:
            return end
    if stop in (Stop.STALLED, Stop.MESH) and (end := _why_stalled(branch, row)):
        return end
    reason, message = _MESSAGES[stop]
    return End(reason, f"{message}, at {place}")


def _has_shrunk(branch: Branch, row: int, stop: Stop) -> bool:
    """The saddle of a loop that shrinks grows weak as well, which may stop it first."""
    if stop in _AT_WEAK_SADDLE and BRANCHES[branch.kind].system.is_connection:
        return _is_small(branch, row)
    return stop == Stop.SHRANK


def _is_small(branch: Branch, row: int, share: float = _SHRUNK) -> bool:
    extents = branch.maximum - branch.minimum
    return bool((extents[row] <= share * extents.max(axis=0)).all())


def _at_switch(branch: Branch, row: int) -> End:
    (name,), value = branch.free, branch.values[row, 0]
    point = collision(branch._model_at(row), branch._places, branch._orbit_at(row).shape.mean())
    if abs(point.parameters[name] - value) > _SHRUNK * local_width(branch.ranges[name], value):
        raise ConvergenceError("no equilibrium on a switch next to it")
    title = POINTS[point.kind].title
    return end_at(point, f"it shrinks to the {title} next to {branch._place_of(row)}")


def _switch_at_saddle(branch: Branch, row: int) -> str | None:
    """The name of the one that an end of this row's connection all but lies on."""
    margins = _ON_SWITCH * (branch.maximum[row] - branch.minimum[row])
    for saddle in (branch.x[row], branch.target[row]):
        if found := switch_beside(branch._model_at(row), saddle, margins):
            return switch_name(found[0])
    return None


def _why_stalled(branch: Branch, row: int) -> End | None:
    """For a curve of bifurcations, if its own system must fail here."""
    system, place = BRANCHES[branch.kind].system, branch._place_of(row)
    if not system.vectors:
        return None
    if not system.is_orbit:
        found = switch_beside(branch._model_at(row), branch.x[row])
        return End("switch", f"it ends on {switch_name(found[0])}, at {place}") if found else None
    if _is_in_narrow_tongue(branch, row):
        for value, (name, span) in zip(branch.values[row], branch.ranges.items(), strict=True):
            if np.abs(np.subtract(span, value)).min() < _AT_TIP * local_width(span, value):
                return End("bound", f"{name} reaches the end of its range, at {place}")
        return End("narrow tongue", f"its tongue becomes too narrow to be resolved, at {place}")
    decades = decades_of_growth(*branch._orbit_at(row))
    if is_planar(branch.model) or decades < _DECADES_IN_DOUBLES:
        return None
    message = (
        f"its cycle is a canard that magnifies errors by 1e{decades:.0f}, so that its multipliers "
        f"are beyond double precision, at {place}"
    )
    return End("canard", message)


def _is_in_narrow_tongue(branch: Branch, row: int) -> bool:
    """Whether a forced fold's cycle lies on a circle of orbits that all but close: those from a
    little way along its critical direction do so too."""
    if not is_forced(branch.model) or branch.kind != kind_at("cycle", Signal.TURN):
        return False
    with suppress(*FAILURES):
        model, period, shape = orbit = branch._orbit_at(row)
        along = shape._replace(nodes=Variational(model, period, shape, 1).neutral().nodes)
        moved = orbit._replace(
            shape=shape._replace(nodes=shape.nodes + _ALONG_CIRCLE * along.nodes)
        )
        for name, place in zip(branch.free, branch._places, strict=True):
            solved = solve_orbit("cycle", moved, [place], along)
            value = model.parameters[name]
            width = _NARROW * _ALONG_CIRCLE**2 * local_width(branch.ranges[name], value)
            if solved and abs(solved.orbit.model.parameters[name] - value) < width:
                return True
    return False


def _at_bound(branch: Branch, row: int, bound: int, frame: Frame) -> End:
    place, scalars = branch._place_of(row), BRANCHES[branch.kind].system.scalars
    if bound < len(branch.free):
        return End("bound", f"{branch.free[bound]} reaches the end of its range, at {place}")
    if bound >= len(frame.low):
        name = branch.model._spec.removed[bound - len(frame.low)]
        return End("domain", f"{name} leaves the domain, at {place}")
    if bound >= scalars:
        name = branch.model.states[bound - scalars]
        states = branch._orbit_at(row).shape.nodes if branch._is_periodic else branch.x[[row]]
        if not has_diverged(frame, bound, np.abs(states[:, bound - scalars]).max()):
            return End("domain", f"{name} leaves the domain, at {place}")
        return End("diverged", f"{name} grows without bound, towards {place}")
    if bound == len(branch.free) and branch._is_periodic:
        message = "its cycles take longer than the loop that it leaves is resolved for"
        return End("long period", f"{message}, at {place}")
    if BRANCHES[branch.kind].extra is Extra.COSINE:
        return End("resonance", f"the multipliers meet at 1 or -1, at {place}")
    if BRANCHES[branch.kind].extra is Extra.MISFIT:
        return End("not persistent", f"the branch point breaks up as the parameters leave {place}")
    return _at_zero_frequency(branch, row, frame)


def _may_lose_frequency(branch: Branch, row: int) -> bool:
    """A focus value drowns in rounding before the frequency has reached its bound."""
    if not (has_frequency(branch.kind) and BRANCHES[branch.kind].system.coefficients):
        return False
    return bool(branch.omega[row] < _SLOW * branch.omega.max())


def _at_zero_frequency(branch: Branch, row: int, frame: Frame) -> End:
    place = branch._place_of(row)
    try:
        point = likeliest_in_row(branch, row, kinds_at(branch.kind, Signal.ZERO_FREQUENCY), frame)
    except FAILURES as other:
        return End("zero frequency", f"the frequency falls to zero at {place}; found {other}")
    return end_at(point, f"it ends at the {POINTS[point.kind].title} at {place}")


def _at_lost_saddle(branch: Branch, row: int) -> End:
    point, meeting = lost_saddle(branch, row)
    place = ", ".join(f"{name}={point.parameters[name]:.8g}" for name in branch.free)
    if is_shut_out(point.connection, meeting):
        message = (
            f"its saddle comes too near to the {POINTS[meeting.kind].title} at {place} to be told "
            "from it; that point has no loop, as no orbit enters the invariant set that it lies in"
        )
        return End(_MESSAGES[Stop.SADDLE][0], message)
    return end_at(point, f"a saddle is lost in a {POINTS[meeting.kind].title}, at {place}")


def _link_of_chain(branch: Branch, row: int) -> Connection | None:
    """The connection that closes a chain of saddles, if the cycle of this row has all but become
    that chain. Other links may persist, as one on an invariant axis does, and fix no parameter."""
    (name,), value = branch.free, branch.values[row, 0]
    reach = _AT_LIMIT * max(local_width(branch.ranges[name], value), abs(value))
    for leg in legs_of(branch._orbit_at(row)):
        with suppress(*FAILURES):
            link = isolated_connection(leg, branch._places)
            if abs(link.parameters[name] - value) + link.errors[name] < reach:
                return _or_whole_loop(link, branch, row)
    return None


def _on_boundary(branch: Branch, row: int) -> End | None:
    (name,), value = branch.free, branch.values[row, 0]
    reach = _BEFORE_BOUNDARY * local_width(branch.ranges[name], value)
    if (limit := limit_on_boundary(branch._orbit_at(row), name, reach)) is None:
        return None
    message = f"it becomes a heteroclinic cycle on the boundary at {name}={limit:.10g}"
    return End(ON_BOUNDARY, f"{message}, just beyond {branch._place_of(row)}")


def _or_whole_loop(link: Connection, branch: Branch, row: int) -> Connection:
    """A cycle that passes one saddle twice may become a loop of two turns, next to that of one."""
    (name,), value = branch.free, branch.values[row, 0]
    if link.saddle_quantity is not None and len(branch.model.states) > 2:
        with suppress(*FAILURES):
            whole = connection_from(loop_of(branch._orbit_at(row)), branch._places)
            if 2 * abs(whole.parameters[name] - value) < abs(link.parameters[name] - value):
                return whole
    return link


def _at_infinite_period(branch: Branch, row: int) -> End:
    orbit, place = branch._orbit_at(row), branch._place_of(row)
    with suppress(*FAILURES):
        loop = connection_from(loop_of(orbit), branch._places)
        if branch.kind in POINTS[loop.kind].starts:
            title = POINTS[loop.kind].title
            return end_at(loop, f"the period diverges at the {title} next to {place}")
    nodes = orbit.shape.nodes
    speeds = np.linalg.norm(orbit.model.rhs(nodes) / (np.ptp(nodes, axis=0) + 1e-300), axis=1)
    sizes = np.append(np.abs(nodes).max(axis=0), np.ptp(branch.ranges[branch.free[0]]))
    sizes = np.maximum(sizes, 1e-9 * sizes.max())
    kind = kind_at("equilibrium", Signal.TURN)
    fold = point_at(orbit.model, kind, branch._places, nodes[speeds.argmin()], 1e-2, sizes)
    message = f"the period diverges at the orbit that is homoclinic to the saddle-node at {place}"
    return end_at(fold, message, reason="saddle-node homoclinic")
