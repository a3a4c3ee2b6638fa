"""What must hold between correct diagrams. Each function yields the breaches that it finds."""

from collections import Counter
from typing import NamedTuple

import numpy as np

import modelc
from audit.diagrams.simulation import fate
from audit.diagrams.views import (
    CYCLES,
    HAIR,
    ORBITS,
    SAME_STATE,
    Spot,
    View,
    is_near,
    lies_on,
    tally,
)

SIMULATED_PLACES = 10
STARTS_PER_PLACE = 3
COMPARED_PLACES = 20
SAME_PERIOD = 0.02
"""Relative. At a fold of canards the period moves while the parameter does not."""
CURVES = ("fold", "hopf", "branch_point", "homoclinic", "heteroclinic", *CYCLES[1:])
"""The kinds of point that lie on a curve of the same name."""


class Breach(NamedTuple):
    text: str
    places: np.ndarray
    """One place, or those of a stretch of a branch."""
    is_of_cycles: bool
    is_stretch: bool = False
    lacking: View | None = None
    """The diagram whose region lacks an attractor, or a point that one ends at."""


def excuse(breach, others, views):
    """Either "cascade", where the diagram says that it leaves one, or "marked", or None."""
    if breach.is_of_cycles and is_near(breach.places, [m for v in views for m in v.stops()]):
        return "cascade"
    marks = [mark for view in views for mark in view.marks()]
    if is_near(breach.places, marks):
        return "marked"
    if breach.lacking is not None and breach.lacking.is_unsettled(breach.places):
        return "marked"
    # A point is lost with the stretch that it lies on, which is marked where it was cut short.
    if breach.is_stretch:
        return None
    stretches = [o for o in others if o.is_stretch and lies_on(breach.places[0], o.places)]
    return next(filter(None, (excuse(stretch, (), views) for stretch in stretches)), None)


def simulated(view, draws, counts):
    """Every attractor that a trajectory reaches is one of the region's."""
    for place in _random_places(view, draws, SIMULATED_PLACES):
        if view.is_at_bifurcation(place):
            continue
        model = view.found.model.with_parameters(view.values(place))
        horizon = view.variant.structure.horizon
        fates = [fate(model, horizon, draws) for _ in range(STARTS_PER_PLACE)]
        counts.update(f"trajectories: {kind}" for kind, _ in fates)
        reached = {tuple(f) for f in fates if f.kind not in ("outside", "undecided")}
        listed = tally(view.attractors(place))
        for attractor in sorted(reached):
            if _lacking(Counter([attractor]), listed):
                text = f"at {view.words(place)} a trajectory reaches {_words([attractor])}"
                text += f", but the region has {_words(listed.elements())}"
                yield Breach(text, place[None], attractor[0] != "equilibrium", lacking=view)


def agreement(whole, other, draws, counts):
    """Each shows what the other does, wherever both their boxes and both their domains reach."""
    if other.variant.relation == "line":
        yield from _crossings(whole, other, counts)
    else:
        for first, second in ((whole, other), (other, whole)):
            yield from _missing_points(first, second, counts)
            yield from _missing_stretches(first, second, counts)
    if other.variant.pace > 0:  # reversed, the attractors are others
        yield from _different_regions(whole, other, draws, counts)


def _label(view):
    return f"the {view.variant.relation}"


def _is_reversed_beyond_plane(first, second):
    return first.variant.pace * second.variant.pace < 0 and len(first.variant.domain) > 2


def _owed_tracks(first, second):
    """Beyond the plane a cycle is found as an attractor, or from where it is born. Only the second
    way is left when time is reversed."""
    if not _is_reversed_beyond_plane(first, second):
        return first.tracks
    return [
        track
        for track in first.tracks
        if track.kind not in ORBITS
        or any(end.reason in ("hopf", "bautin", "bt") for end in track.branch.ends)
    ]


def _owed_spots(first, second):
    spots, tracks = first.spots, _owed_tracks(first, second)
    if _is_reversed_beyond_plane(first, second):
        kept = [first.spot(point) for track in tracks for point in track.branch.points]
        spots = [s for s in spots if not (s.kind in ORBITS or s.period) or _is_among(s, kept)]
    if "added state" in (first.variant.relation, second.variant.relation):
        # The added eigenvalue may be the one that a saddle quantity is made of.
        spots = [spot for spot in spots if spot.kind != "neutral_homoclinic"]
    return spots


def _is_shared(item, places, views):
    return np.logical_and.reduce(
        [view.is_in_box(places) & view.is_in_domain(item.low, item.high) for view in views]
    )


def _is_among(spot, others):
    return any(
        other.kind == spot.kind
        and np.abs(other.place - spot.place).max() <= max(spot.slack, other.slack)
        and not (spot.period and abs(other.period / spot.period - 1) > SAME_PERIOD)
        and {spot.l1_sign, other.l1_sign} != {1, -1}
        for other in others
    )


def _lost_spot(spot, first, second):
    text = f"{_label(first)} has a {spot.kind} at {first.words(spot.place)}"
    if spot.period:
        text += f" of period {spot.period:.5g}"
    text, is_of_cycles = f"{text}, which {_label(second)} lacks", spot.kind in CYCLES
    return Breach(text, spot.place[None], is_of_cycles, lacking=second if is_of_cycles else None)


def _missing_points(first, second, counts):
    for spot in _owed_spots(first, second):
        if _is_shared(spot, spot.place, (first, second)):
            counts["compared: points"] += 1
            if not _is_among(spot, second.spots):
                yield _lost_spot(spot, first, second)


def _missing_stretches(first, second, counts):
    """Curves are compared by their parameters, and branches in one parameter by states as well."""
    widths = np.ptp(list(first.variant.structure.domain.values()), axis=1)
    for track in _owed_tracks(first, second):
        is_missing = _is_shared(track, track.places, (first, second))
        if not is_missing.any():
            continue
        counts["compared: branches"] += 1
        reach = np.abs(np.vstack([track.low[is_missing], track.high[is_missing]])).max(axis=0)
        sizes = np.maximum(reach, 1e-3 * widths)
        rows = track.places if len(first.names) == 2 else _coordinates(track, sizes)
        slack = np.where(np.arange(rows.shape[1]) < len(first.names), HAIR, SAME_STATE)
        for other in second.tracks:
            if other.kind == track.kind:
                own = second.drawn(other) if len(first.names) == 2 else _coordinates(other, sizes)
                is_missing[is_missing] = ~lies_on(rows[is_missing], own, slack)
        for run in np.split(np.arange(len(rows)), np.flatnonzero(np.diff(is_missing)) + 1):
            if is_missing[run[0]]:
                start, end = (first.words(track.places[row]) for row in run[[0, -1]])
                text = f"{_label(first)} has a {track.kind} branch from {start} to {end}"
                text += f" ({len(run)} rows, {np.count_nonzero(track.stable[run])} stable)"
                text += f", which {_label(second)} lacks"
                yield Breach(text, track.places[run], track.kind in CYCLES, is_stretch=True)


def _coordinates(track, sizes):
    return np.hstack([track.places, track.low / sizes, track.high / sizes])


def _crossings(plane, line, counts):
    """The line's points are on the plane's curves, which cross the line nowhere else."""
    views = plane, line
    for spot in line.spots:
        if spot.kind in CURVES and _is_shared(spot, spot.place, views):
            counts["compared: points"] += 1
            if not any(t.kind == spot.kind and lies_on(spot.place, t.places) for t in plane.tracks):
                yield _lost_spot(spot, line, plane)
    (held,) = plane.variant.ranges.keys() - line.variant.ranges.keys()
    for track in plane.tracks:
        for spot in _spots_at(plane, track, held, line.variant.values[held]):
            if spot.kind in CURVES and _is_shared(spot, spot.place, views):
                counts["compared: points"] += 1
                if not _is_among(spot, line.spots):
                    yield _lost_spot(spot, plane, line)


def _spots_at(view, track, held, value):
    """Solved for; or, where `at` finds no regular point, to within a chord."""
    try:
        return [view.spot(point) for point in track.branch.at({held: value})]
    except modelc.ConvergenceError:
        offsets = track.branch[held] - value
    spots = []
    for row in np.flatnonzero(offsets[:-1] * offsets[1:] < 0):
        chord = track.places[row + 1] - track.places[row]
        place = track.places[row] + chord * offsets[row] / (offsets[row] - offsets[row + 1])
        slack = HAIR + np.abs(chord).max()
        spots.append(Spot(track.kind, place, track.low[row], track.high[row], slack=slack))
    return spots


def _different_regions(whole, other, draws, counts):
    with_absent = not other.variant.shifts
    shared = _random_places(other, draws, COMPARED_PLACES)
    for first, second in ((whole, other), (other, whole)):
        places = [first.place(region.sample) for region in first.found.regions]
        # Whether an attractor of a wider domain is in the narrower one is known only at its sample.
        if first is whole or first.variant.domain == second.variant.domain:
            places += shared
        for place in places:
            if not _is_open(place, first) or not _is_open(place, second):
                continue
            counts["compared: regions"] += 1
            owed = [a for a in first.attractors(place) if _is_owed(a, first, second)]
            listed = tally(second.attractors(place), with_absent)
            if lacking := _lacking(tally(owed, with_absent), listed):
                text = f"at {first.words(place)} {_label(first)} has "
                text += f"{_words(tally(owed, with_absent).elements())}, but "
                text += f"{_label(second)} has {_words(listed.elements())}"
                is_of_cycles = all(kind != "equilibrium" for kind, _ in lacking)
                yield Breach(text, place[None], is_of_cycles, lacking=second)


def _is_owed(attractor, first, second):
    return first.variant.domain == second.variant.domain or second.is_in_domain(*attractor[2:])


def _is_open(place, view):
    """Whether it is in the box, and not within a hair of a bifurcation."""
    low, high = view.corners
    is_on_line = (np.abs(place - low) < 1e-12)[low == high].all()
    return is_on_line and view.is_in_box(place) and not view.is_at_bifurcation(place)


def _lacking(wanted, listed):
    """Chaos and tori are riddled with windows of cycles, so where a region has an "other"
    attractor, cycles with the same absent states may stand in its place."""
    return [
        (kind, absent)
        for kind, absent in wanted - listed
        if kind == "equilibrium" or not listed["other", absent]
    ]


def _random_places(view, draws, count):
    """One in each of `count` strips along every parameter."""
    low, high = view.corners
    strips = np.transpose([draws.sample(range(count), count) for _ in low])
    shares = (strips + [[draws.random() for _ in low] for _ in strips]) / count
    return [place for place in low + shares * (high - low) if view.is_in_box(place)]


def _words(attractors):
    names = [
        f"{kind} without {', '.join(absent)}" if absent else kind for kind, absent in attractors
    ]
    return f"[{'; '.join(sorted(names))}]"
