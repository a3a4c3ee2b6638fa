"""Turns the zeros of a branch's test functions into special points with their coefficients."""

from __future__ import annotations

from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from modelc._analysis.branches.branch import Branch, End, Findings, Point
from modelc._analysis.branches.curve_points import points_on_curve
from modelc._analysis.branches.cycle_points import (
    is_blur_of,
    may_be_fold,
    point_on_cycle,
    points_met_sideways,
)
from modelc._analysis.branches.departures import Origin
from modelc._analysis.branches.ends import end_of, likeliest_in_row
from modelc._analysis.branches.loop_points import (
    FIRST_LOOP_TEST,
    is_same_on_loop,
    point_on_loop,
    type_of_neutral,
    unresolved_notes,
)
from modelc._analysis.branches.lost_saddles import MOST_ERROR
from modelc._analysis.branches.members import chord, member_in_row
from modelc._analysis.branches.switches import NON_SMOOTH as NON_SMOOTH
from modelc._analysis.branches.switches import is_rounding_across_switch, point_on_switch
from modelc._analysis.continuation.engine import Frame, Stop
from modelc._analysis.continuation.frames import local_width
from modelc._analysis.kinds.periodic import extents_of
from modelc._analysis.kinds.queries import (
    ends_connections,
    has_frequency,
    junction,
    kind_at,
    kinds_at,
)
from modelc._analysis.kinds.rows import Extra, Signal
from modelc._analysis.kinds.table import BRANCHES, POINTS
from modelc._analysis.kinds.table import UNNAMED as UNNAMED
from modelc._analysis.kinds.variations import outgrows_mesh
from modelc._analysis.local.angles import apart
from modelc._analysis.local.clocks import is_forced
from modelc._analysis.local.gate import is_in_domain
from modelc._analysis.local.points import SpecialPoint
from modelc._analysis.local.requirements import domain_bounds
from modelc._analysis.local.smoothness import switch_values
from modelc._analysis.local.solving import polished_equilibrium
from modelc._analysis.orbits.forced import is_same_forced
from modelc._analysis.orbits.results import Connection, Cycle
from modelc._analysis.special.describing import special_point
from modelc._common.deadline import is_overdue
from modelc._common.guard import FAILURES
from modelc._compiler.native.function import Array

_SAME_PHASE = 0.05
"""As a share of a forced cycle's extents. In a narrow tongue, errors move it along itself."""
_SAME_ZERO = 1e-5
_SAME_AS_ORIGIN = 21 * _SAME_ZERO
"""The runs start a step away from a singular origin, and so meet its zero that much later."""
_SAME_PITCHFORK = 1e-3
"""In arclength. Rounding smears a triple root over much more than a simple one."""
_SAME_CROSSING = 1e-4
"""The same where two curves of one kind cross, which makes each zero a double root."""
_SAME_ON_CURVES = 1e-5
"""As a share of the ranges. Each curve of cycles through a point has errors of its own."""
_VANISHED, _ROWS_AROUND = 1e-2, 3
"""An eigenvalue is zero at this share of its greatest size within so many rows."""
_LEAP = 0.1
"""A multiplier that is this far from 1 where it seems to pass it has only changed its sign."""
_ON_EDGE = 1e-7
_OWN_TESTS = 2
"""The places that equilibrium.h keeps for a system's own tests, before the growth rates."""


class Detections(NamedTuple):
    events: list[tuple[int, int]]
    """The row of each zero, and the number of its test."""
    stops: list[tuple[Stop, int]]
    arclength: Array
    frame: Frame
    origin: Origin | None
    """If it is a singular point of the branch, where the arclength is zero."""


def find(detections: Detections, branch: Branch) -> Findings:
    arclength, origin = detections.arclength, detections.origin
    found: list[tuple[int, Point]] = []
    failures: list[tuple[int, int, str]] = []
    # Branch points come first, since a pitchfork explains the turn that its own branch takes.
    events = sorted(detections.events, key=lambda event: event[1] != 1)
    if any(test == 0 for _, test in events) and _is_curve_of_pitchforks(branch):
        events = [event for event in events if event[1] != 0]
    if has_frequency(branch.kind):
        events = _without_zeros_of_factors(events, branch, arclength)
    if branch.kind == "equilibrium" and not branch.model._kernels.smooth:
        events = [event for event in events if not is_rounding_across_switch(branch, event[0])]
    if origin is not None:
        row = int(np.abs(arclength).argmin())
        if isinstance(origin, SpecialPoint | Connection):
            found.append((row, origin))
        else:
            events.insert(0, (row, 1))
    ends = [
        end_of(branch, row, stop, bound, detections.frame, origin)
        for row, (stop, bound) in zip((0, len(branch) - 1), detections.stops, strict=True)
    ]
    at_ends = [(row, end.point) for row, end in zip((0, len(branch) - 1), ends, strict=True)]
    if branch.kind == "cycle":
        found += points_met_sideways(branch)

    turn = kind_at("equilibrium", Signal.TURN)

    def is_explained(row: int, by: tuple[str, ...] | None = None) -> bool:
        for other, point in (*found, *at_ends):
            if point is None:
                continue
            if branch.kind == "cycle" and is_blur_of(point, other, branch, row):
                return True
            gap = abs(arclength[other] - arclength[row])
            if point.kind == junction() and gap < _SAME_PITCHFORK:
                return True
        for other, point in found:
            kind, reach = point.kind, _SAME_AS_ORIGIN if point is origin else _SAME_ZERO
            if getattr(point, "type", None) == NON_SMOOTH:
                if abs(arclength[other] - arclength[row]) < reach:
                    return True  # every test may jump there
            elif _crosses_upright(point) and (by is None or turn in by):
                kind, reach = turn, _SAME_PITCHFORK
            if abs(arclength[other] - arclength[row]) < reach and (by is None or kind in by):
                return True
        return False

    events, notes = _without_unresolved(branch, events, arclength)
    if branch.kind in POINTS and POINTS[branch.kind].form:
        further, doubts = points_on_curve(branch, arclength)
        found += further
        notes += doubts
    is_unsure = ~branch._columns.get("complete", np.ones(len(branch), dtype=bool))
    notes += [
        f"{stretch} too many eigenvalues lie near the imaginary axis, or to its right, to find "
        "all: more directions may be unstable, and points may be missing"
        for stretch in (branch._stretches(is_unsure) if is_unsure.any() else ())
    ]
    notes += unresolved_notes(branch)
    for row, test in events:
        if BRANCHES[branch.kind].system.is_orbit and is_overdue():
            notes.append(f"the budget left no time to locate the point at {branch._place_of(row)}")
            continue
        kinds = _candidates(branch, row, test, arclength)
        if kinds is not None and not is_explained(row, kinds):
            try:
                corner = _at_switch(branch, row, arclength)
                if point := corner or _describe(branch, row, test, kinds, detections.frame):
                    found.append((row, point))
            except FAILURES as other:
                failures.append((row, test, str(other)))
    for row, test, reason in sorted(failures, key=lambda failure: -failure[1]):
        if is_explained(row):
            continue
        if test >= _OWN_TESTS and is_unsure[_rows_around(row, arclength)].any():
            continue  # an eigenvalue may only have come into sight
        if not BRANCHES[branch.kind].system.is_orbit and (
            test >= _OWN_TESTS or branch.kind == "equilibrium"
        ):
            with suppress(*FAILURES):
                turns = _turns(branch, row, arclength)
                found.append((row, _degenerate(branch, row, reason, turns)))
                continue
        notes.append(f"a test function changes sign at {branch._place_of(row)}; found {reason}")
    return _gathered(branch, found, ends, notes)


def _crosses_upright(point: Point) -> bool:
    """Whether the parameter stands still along the branch that crosses, as at a pitchfork."""
    return isinstance(point, SpecialPoint) and point._details.get("branch_slope", 0) is None


def _is_curve_of_pitchforks(branch: Branch) -> bool:
    """Symmetry keeps their coefficient at zero, so its changes of sign are those of rounding."""
    if BRANCHES[branch.kind].extra is not Extra.MISFIT:
        return False
    verdicts = []
    for row in (len(branch) // 3, 2 * len(branch) // 3):
        with suppress(*FAILURES):
            verdicts.append(_crosses_upright(member_in_row(branch, row)))
    return bool(verdicts) and all(verdicts)


def _without_zeros_of_factors(
    events: list[tuple[int, int]], branch: Branch, arclength: Array
) -> list[tuple[int, int]]:
    """The test for l1 has each real eigenvalue as a factor, against the pole at a zero-Hopf point.
    Next to an invariant plane the pole may be weaker or absent, and the test then vanishes with the
    eigenvalue, which may even keep its sign."""
    rows = [
        row
        for row, test in events
        if test >= _OWN_TESTS and not branch.eigenvalues[row, test - _OWN_TESTS].imag
    ]
    least = np.where(branch.eigenvalues.imag == 0, np.abs(branch.eigenvalues), np.inf)
    least = least[:, :-2].min(axis=1, initial=np.inf)

    def is_of_factor(row: int) -> bool:
        around = least[max(row - _ROWS_AROUND, 0) : row + _ROWS_AROUND + 1]
        if least[row] < _VANISHED * around[np.isfinite(around)].max(initial=0):
            return True
        return bool((np.abs(arclength[rows] - arclength[row]) < _SAME_CROSSING).any())

    return [(row, test) for row, test in events if test or not is_of_factor(row)]


def _gathered(
    branch: Branch, found: list[tuple[int, Point]], ends: list[End], notes: list[str]
) -> Findings:
    found.sort(key=lambda entry: entry[0])
    first, last = (
        [(row, end.point)] if end.point is not None else []
        for row, end in zip((0, len(branch) - 1), ends, strict=True)
    )
    kept: list[tuple[int, Point]] = []
    for row, point in [*first, *found, *last]:
        if not any(is_same_point(point, other, branch) for _, other in kept):
            kept.append((row, point))
    return Findings([p for _, p in kept], [row for row, _ in kept], (ends[0], ends[1]), notes)


def is_same_place(a: Point, b: Point, branch: Branch) -> bool:
    """For points of equilibria, whatever their kinds."""
    sizes = np.abs(branch.x).max(axis=0) + 1e-9 * np.abs(branch.x).max() + 1e-12
    return _gap(a, b, branch) <= 1e-7 and bool(
        (np.abs(apart(a.model, a.state - b.state)) <= 1e-5 * sizes).all()
    )


def _gap(a: Point, b: Point, branch: Branch) -> float:
    """Between their parameters, as a share of the ranges."""
    gaps = (
        abs(a.parameters[n] - b.parameters[n]) / local_width(span, a.parameters[n])
        for n, span in branch.ranges.items()
    )
    return float(max(gaps))


def is_same_point(a: Point, b: Point, branch: Branch) -> bool:
    is_extrapolated = ends_connections(a.kind)
    if a.kind == b.kind and POINTS[a.kind].least_states > 2:
        return is_same_on_loop(a, b)
    if a.kind != b.kind or _gap(a, b, branch) > _same_gap(a, is_extrapolated):
        return False
    if isinstance(a, SpecialPoint) and isinstance(b, SpecialPoint) and is_extrapolated:
        return _same_extremes(a.connection, b.connection, 0.1)
    if isinstance(a, Connection) and isinstance(b, Connection):
        return _same_extremes(a, b, 1e-2)
    if isinstance(a, SpecialPoint) and isinstance(b, SpecialPoint) and a._is_on_cycle:
        return _same_extremes(a.cycle, b.cycle, 1e-3) and abs(a.period / b.period - 1) < 1e-5
    return is_same_place(a, b, branch)


def _same_gap(point: Point, is_extrapolated: bool) -> float:
    if is_extrapolated:
        return 2 * MOST_ERROR
    row = POINTS[point.kind]
    return _SAME_ON_CURVES if row.form and row.codimension == 2 else 1e-7


def _same_extremes(a: Cycle | Connection, b: Cycle | Connection, share: float) -> bool:
    if is_forced(a.model) and not is_same_forced(a._orbit, b._orbit, _SAME_PHASE):
        return False
    ranges = [
        (c.minimum, c.maximum) if isinstance(c, Cycle) else (c.x.min(axis=0), c.x.max(axis=0))
        for c in (a, b)
    ]
    gaps = np.abs(apart(a.model, np.subtract(ranges[0], ranges[1])))
    extents = extents_of(a._shape, a.model) if is_forced(a.model) else np.ptp(a.x, axis=0)
    return bool((gaps <= share * (extents + 1e-6 * extents.max())).all())


def _candidates(branch: Branch, row: int, test: int, arclength: Array) -> tuple[str, ...] | None:
    """The kinds of point at which this test is zero; None if it marks nothing on this branch."""
    if branch.kind == "cycle":
        multiplier = [*branch.multipliers[row], 1, -1][test]
        return kinds_at(branch.kind, _signal_of(multiplier, _turns(branch, row, arclength)))
    own = BRANCHES[branch.kind].tests
    if test < len(own) and has_frequency(branch.kind) and _has_stopped_turning(branch, row):
        return (*kinds_at(branch.kind, own[test]), junction())
    if test < len(own):
        return kinds_at(branch.kind, own[test])
    if test < _OWN_TESTS or BRANCHES[branch.kind].system.is_orbit:
        return None
    eigenvalue = branch.eigenvalues[row, test - _OWN_TESTS]
    is_pair = abs(eigenvalue.imag) > abs(eigenvalue.real)
    return kinds_at(branch.kind, Signal.PAIR if is_pair else Signal.REAL)


def _has_stopped_turning(branch: Branch, row: int) -> bool:
    """Through a double zero on an invariant edge the frequency may touch zero, and rise again."""
    return bool(branch.omega[row] < _VANISHED * branch.omega.max())


def _without_unresolved(
    branch: Branch, events: list[tuple[int, int]], arclength: Array
) -> tuple[list[tuple[int, int]], list[str]]:
    """A multiplier that grows too fast for the mesh has no sign, so the tests for 1 and -1 change
    theirs at random. Nor has one that leaps past both where the branch does not turn. The tests of
    the moduli still hold. Returns the other events, and a note."""
    if branch.kind != "cycle":
        return events, []
    moduli = branch.multipliers.shape[1]
    signed = {row for row, test in events if test >= moduli}
    rows = {row for row in signed if outgrows_mesh(*branch._orbit_at(row))}
    for row, test in events:
        leaps = test == moduli and not np.abs(branch.multipliers[row] - 1).min() < _LEAP
        if leaps and not _turns(branch, row, arclength):
            rows |= signed & {row - 1, row, row + 1}
    if not rows:
        return events, []
    note = (
        f"from {branch._place_of(min(rows))} to {branch._place_of(max(rows))} the cycles repel too "
        "strongly for their largest multipliers to be resolved, so points may be missing there"
    )
    return [(row, test) for row, test in events if test < moduli or row not in rows], [note]


def _signal_of(multiplier: complex, turns: bool) -> Signal:
    """For a multiplier that crosses the unit circle."""
    if multiplier.imag:
        return Signal.PAIR
    if multiplier.real < 0:
        return Signal.FLIP
    return Signal.TURN if turns else Signal.BRANCHING


def _rows_around(row: int, arclength: Array) -> list[int]:
    """The nearest on either side that belong to another zero, with this one between them."""
    before, after = np.searchsorted(arclength, arclength[row] + np.array([-1, 1]) * _SAME_ZERO)
    return [max(before - 1, 0), row, min(after, len(arclength) - 1)]


def _at_switch(branch: Branch, row: int, arclength: Array) -> SpecialPoint | None:
    """The point at this row, if a branch of equilibria crosses a switch of the field there."""
    if branch.kind != "equilibrium" or branch.model._kernels.smooth:
        return None
    rows = _rows_around(row, arclength)
    before, here, after = (switch_values(branch._model_at(k), branch.x[k]) for k in rows)
    for node, value in here.items():
        first, last = before.get(node, 0), after.get(node, 0)
        if first * last < 0 and abs(value / (last - first)) * np.ptp(arclength[rows]) < _SAME_ZERO:
            return point_on_switch(branch, rows, node)
        if first == value == last == 0 and np.ptp(branch.unstable_directions[rows]) % 2:
            return point_on_switch(branch, rows, node)  # the whole branch lies on the switch
    return None


def _turns(branch: Branch, row: int, arclength: Array) -> bool:
    """Whether the parameter has an extremum here, or is constant to within its errors."""
    if branch.kind == "cycle" and not branch.model._kernels.smooth and may_be_fold(branch, row):
        return True
    steps = np.diff(branch.values[_rows_around(row, arclength), 0])
    width = local_width(branch.ranges[branch.free[0]], branch.values[row, 0])
    return bool(steps[0] * steps[1] < 0 or np.abs(steps).max() < 1e-8 * width)


def _describe(
    branch: Branch, row: int, test: int, kinds: tuple[str, ...], frame: Frame
) -> Point | None:
    if BRANCHES[branch.kind].system.is_connection and test >= FIRST_LOOP_TEST:
        return point_on_loop(branch, row, test, frame)
    if branch._is_periodic:
        return point_on_cycle(branch, row, kinds[0])
    if BRANCHES[branch.kind].system.is_orbit:
        return _on_loop(branch, row, kinds[0])
    point = likeliest_in_row(branch, row, kinds, frame)
    if POINTS[point.kind].crossed_by == branch.kind:
        point._arrival = _arrival(branch, row)
    return point


def _arrival(branch: Branch, row: int) -> Array:
    """What tells this branch from another of its kind that crosses it here."""
    if has_frequency(branch.kind):
        return branch.omega[[row]]
    return np.append(chord(branch.values, row), chord(branch.x, row))


def _on_loop(branch: Branch, row: int, kind: str) -> SpecialPoint:
    loop = member_in_row(branch, row)
    return special_point(
        kind,
        loop.model,
        state=loop.source,
        free=branch.free,
        eigenvalues=loop.eigenvalues,
        residual=abs(loop.saddle_quantity),
        attributes=type_of_neutral(branch, row) | {"connection": loop},
    )


def _degenerate(branch: Branch, row: int, reason: str, turns: bool) -> SpecialPoint:
    """The stability changes here, but not as at any point that has a normal form."""
    model, state = polished_equilibrium(branch._model_at(row), branch._places, branch.x[row])
    eigenvalues = np.sort_complex(branch.eigenvalues[row, ~np.isinf(branch.eigenvalues[row])])
    nearest = eigenvalues[np.argmin(np.abs(eigenvalues.real))]
    rate = branch._largest_rate(slice(max(row - 1, 0), row + 2))
    details: dict[str, Any] = {"reason": reason}
    if len(eigenvalues) < len(state):
        details["spectrum"] = f"{len(eigenvalues)} of {len(state)} eigenvalues were computed"
    kind = UNNAMED
    if branch.kind == "equilibrium" and abs(nearest) <= 1e-3 * rate and not turns:
        kind = kind_at(branch.kind, Signal.BRANCHING)
        details = {"type": "degenerate"} | details
        eigenvalues[np.abs(eigenvalues) <= max(2 * abs(nearest), 1e-12 * rate)] = 0
    residual = float(np.abs(model.rhs(state)).max())
    # A singular point on an edge of the domain is only neared, from either side.
    if is_in_domain(model, state, _ON_EDGE * np.abs(branch.x).max(axis=0)):
        state = np.clip(state, *domain_bounds(model))
    return special_point(
        kind,
        model,
        state=state,
        free=branch.free,
        eigenvalues=eigenvalues,
        residual=residual,
        attributes=details,
    )
