"""What a diagram shows, in the units of the original model and as shares of the original box."""

import re
from collections import Counter
from typing import NamedTuple

import numpy as np

import modelc

HAIR = 1e-3
"""So near to an edge of the box, a point or a curve, nothing is asked."""
SAME_PLACE = 1e-4
SAME_STATE = 0.02
"""As a share of a state's greatest size. Branches stop a little short of the points they end at."""
BEND = 0.1
"""How far a branch may lie from the chord between two rows, as a share of the chord's length."""
NEAR = 0.02
"""How near a note or an unexplained boundary must be to mark a place."""
LONGEST_STRETCH = 0.5
"""A note on more of the box than this marks no place."""

CYCLES = ("cycle", "cycle_fold", "period_doubling", "torus", "cycle_branch_point")
ORBITS = (
    *CYCLES,
    "homoclinic",
    "heteroclinic",
    "neutral_homoclinic",
    "belyakov",
    "orbit_flip",
    "inclination_flip",
)
NUMBER = r"[-+]?\d+\.?\d*(?:e[-+]?\d+)?"


class Spot(NamedTuple):
    """A special point, or the place where a curve crosses a line."""

    kind: str
    place: np.ndarray
    low: np.ndarray
    high: np.ndarray
    period: float | None = None
    l1_sign: int | None = None
    slack: float = SAME_PLACE


class Track(NamedTuple):
    """A branch, with a row of each array for each of its rows."""

    kind: str
    places: np.ndarray
    low: np.ndarray
    high: np.ndarray
    stable: np.ndarray
    branch: modelc.Branch


class View:
    def __init__(self, found, variant, box):
        self.found, self.variant, self.names = found, variant, list(box)
        self._start, self._widths = np.array([*box.values()])[:, 0], np.ptp([*box.values()], axis=1)
        self._states = list(variant.domain)
        self._columns = [found.model.states.index(x) for x in self._states]
        self.corners = [
            self.place({name: span[end] for name, span in variant.ranges.items()}) for end in (0, 1)
        ]
        self.spots = [self.spot(point) for point in found.points]
        self.tracks = [self._track(branch) for branch in found.branches]

    def place(self, values):
        """Of one point or of columns. A parameter that is left out has the model's value."""
        columns = [values.get(name, self.variant.values[name]) for name in self.names]
        return (np.stack(np.broadcast_arrays(*columns), axis=-1) - self._start) / self._widths

    def values(self, place):
        return dict(zip(self.names, (self._start + place * self._widths).tolist(), strict=True))

    def words(self, place):
        return ", ".join(f"{name}={value:.7g}" for name, value in self.values(place).items())

    def spot(self, point):
        is_of_cycles = isinstance(getattr(point, "cycle", None), modelc.Cycle)
        orbit = point.cycle if is_of_cycles else getattr(point, "connection", point)
        is_orbit = isinstance(orbit, modelc.Cycle | modelc.Connection)
        x = self._unscaled(orbit.x if is_orbit else [point.state])
        spot = Spot(point.kind, self.place(point.parameters), x.min(axis=0), x.max(axis=0))
        if is_of_cycles:
            return spot._replace(period=point.period * abs(self.variant.pace))
        if point.kind == "hopf" and (sign := point.sign("l1")):
            return spot._replace(l1_sign=sign if self.variant.pace > 0 else -sign)
        return spot

    def attractors(self, place):
        """Those of the region there. Their states are the structure's own."""
        values = self.values(place)
        region = self.found.region_at({name: values[name] for name in self.variant.ranges})
        return [
            (a.kind, tuple(sorted(a.absent)), self._unscaled(a.low), self._unscaled(a.high))
            for a in region.attractors
        ]

    def is_in_box(self, places):
        """By more than a hair."""
        low, high = self.corners
        is_inside = (low + HAIR < places) & (places < high - HAIR)
        return (is_inside | (low == high)).all(axis=-1)

    def is_in_domain(self, low, high):
        edges = np.transpose([self.variant.domain[x] for x in self._states])
        slack = 1e-7 * np.ptp([self.variant.structure.domain[x] for x in self._states], axis=1)
        return ((edges[0] - slack <= low) & (high <= edges[1] + slack)).all(axis=-1)

    def is_at_bifurcation(self, place):
        if any(np.abs(spot.place - place).max() < HAIR for spot in self.spots):
            return True
        return len(self.variant.ranges) == 2 and any(lies_on(place, t.places) for t in self.tracks)

    def marks(self):
        """Polylines: the unexplained boundaries, and the places and stretches that notes name."""
        free = list(self.variant.ranges)
        for boundary in self.found.unexplained:
            yield self.place(dict(zip(free, np.transpose(boundary.values), strict=True)))
        yield from self._noted()

    def is_unsettled(self, places):
        """Whether this is one place, in a region that says that an attractor may be missing."""
        if len(places) > 1 or not self.is_in_box(places[0]):
            return False
        values = self.values(places[0])
        region = self.found.region_at({name: values[name] for name in self.variant.ranges})
        return any("an attractor may be missing" in note for note in region.notes)

    def stops(self):
        """The noted places at which the diagram leaves a cascade of period doublings."""
        doublings = [(s.place[None], s.period) for s in self.spots if s.kind == "period_doubling"]
        for track in self.tracks:
            if track.kind == "period_doubling":
                doublings.append((track.places, track.branch.period.min() * abs(self.variant.pace)))
        # The third doubling of a cascade is that of a cycle with about four times the first period.
        first = min((period for _, period in doublings), default=0)
        late = [places for places, period in doublings if period > 3 * first]
        for mark in self._noted():
            if any(lies_on(end, places) for end in mark for places in late):
                yield mark

    def _noted(self):
        for note in self.found.notes:
            for stretch in places_in(note, list(self.variant.ranges)):
                mark = np.array([self.place(values) for values in stretch])
                if np.ptp(mark, axis=0).max() <= LONGEST_STRETCH:
                    yield mark

    def _track(self, branch):
        places = self.place(dict(zip(branch.free, branch.values.T, strict=True)))
        low, high = (branch.minimum, branch.maximum) if branch.kind in ORBITS else (branch.x,) * 2
        extremes = self._unscaled(low), self._unscaled(high)
        return Track(branch.kind, places, *extremes, branch.stable, branch)

    def drawn(self, track):
        """A curve in a plane is drawn on to the points that it ends at."""
        ends = [[self.place(e.point.parameters)] if e.point else [] for e in track.branch.ends]
        return np.array([*ends[0], *track.places, *ends[1]])

    def _unscaled(self, x):
        shifts = [self.variant.shift(name) for name in self._states]
        sizes = [self.variant.size(name) for name in self._states]
        return (np.asarray(x, dtype=float)[..., self._columns] - shifts) / sizes


def places_in(note, names):
    """Lists of one place, or of the two ends of a stretch. A place has a value for every name."""
    pairs = rf"(\bto )?\b({'|'.join(names)})=({NUMBER}(?:, {NUMBER})*)"
    found, values, is_end = [], {}, False
    for to, name, numbers in re.findall(pairs, note):
        is_end = is_end or bool(to and found)
        for number in numbers.split(", "):
            values[name] = float(number)
            if len(values) < len(names):
                continue
            if is_end:
                found[-1].append(values)
            else:
                found.append([values])
            values, is_end = {}, False
    return found


def gaps_to(points, rows):
    """From each point to each chord, in each coordinate; and the lengths of the chords."""
    if len(rows) == 1:
        rows = np.vstack([rows, rows])
    chords, offsets = np.diff(rows, axis=0), points[..., None, :] - rows[:-1]
    squares = np.maximum((chords**2).sum(axis=1), 1e-200)
    shares = np.clip((offsets * chords).sum(axis=-1) / squares, 0, 1)
    return np.abs(offsets - shares[..., None] * chords), np.sqrt(squares)


def lies_on(points, rows, slack=HAIR):
    """For each point, whether it may be on the branch through `rows`."""
    gaps, lengths = gaps_to(points, rows)
    return (gaps <= slack + BEND * lengths[:, None]).all(axis=-1).any(axis=-1)


def is_near(places, marks):
    return any(gaps_to(places, mark)[0].max(axis=-1).min() <= NEAR for mark in marks)


def tally(attractors, with_absent=True):
    return Counter((kind, absent if with_absent else ()) for kind, absent, *_ in attractors)
