"""The fixed points of a planar flow's return map to a line through an equilibrium."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from modelc._analysis.flow.job import EVENT, STATUS, STEPS, TOO_MANY_STEPS
from modelc._analysis.orbits.populations import absolute_tolerances
from modelc._analysis.orbits.sections import search_settings, stopping_job
from modelc._compiler.native.function import Array
from modelc._model import Model

RTOL = 1e-11
_NOISE = 2e-10
"""A displacement below this share of the states' sizes has no sign."""
_MOST_STEPS, _PATIENT_STEPS = 2000, 20_000
_PATIENT_SHARE = 16
"""One in so many of the orbits that are given up gets the greater number of steps."""
_ROUNDS = 11
_PIECES = 8
_MOST_REFINED = 24
_SHARES = np.unique(np.append(np.geomspace(1e-5, 1, 36), np.linspace(0, 1, 41)[1:]))


class FixedPoint(NamedTuple):
    state: Array
    time: float
    """Of its return; negative if it was found in backward time."""
    stable: bool


class _Landings(NamedTuple):
    """Of the orbits from some offsets of a section."""

    offsets: Array
    displacements: Array
    """NaN where there is no return."""
    times: Array
    steps: int
    """The most that a return took."""
    given_up: NDArray[np.bool_]


def scan(sections: Sequence[Section]) -> None:
    """Samples the return maps of one model's sections, ever closer to their fixed points. Those of
    one direction of time run together, which keeps the lanes of the ensemble full."""
    for time in (1, -1):
        found = _first_landings([section for section in sections if section.time == time])
        # Most work goes into orbits that never return, so later ones are given up sooner.
        most_steps = 150 + 3 * max((own.steps for own in found.values()), default=0)
        for rounds_left in reversed(range(_ROUNDS)):
            for section, landings in found.items():
                section.enter(landings)
            if rounds_left:
                found = _land({section: section.further_offsets() for section in found}, most_steps)


def _first_landings(sections: list[Section]) -> dict[Section, _Landings]:
    """A relaxation cycle may take many steps. A few orbits are given those, and if one then comes
    back, all are."""
    found = _land({section: section.first_offsets for section in sections}, _MOST_STEPS)
    few = {section: own.offsets[own.given_up][::_PATIENT_SHARE] for section, own in found.items()}
    slow = [section for section, own in _land(few, _PATIENT_STEPS).items() if own.steps]
    return found | _land({section: section.first_offsets for section in slow}, _PATIENT_STEPS)


def _land(wanted: dict[Section, Array], most_steps: int) -> dict[Section, _Landings]:
    """Sections without offsets are left out."""
    wanted = {section: offsets for section, offsets in wanted.items() if len(offsets)}
    if not wanted:
        return {}
    first = next(iter(wanted))
    model, atol = first.model, np.min([section.atol for section in wanted], axis=0)
    settings = search_settings(first.horizon, RTOL, atol, most_steps)
    starts = [section.states(offsets) for section, offsets in wanted.items()]
    stops = np.vstack([section.stops(x) for section, x in zip(wanted, starts, strict=True)])
    table = np.tile(model._values, (len(stops), 1))
    job = stopping_job(model, np.vstack(starts), table, stops, settings)
    job.run(wide=True)
    found, done = {}, 0
    for section, offsets in wanted.items():
        own = slice(done, done + len(offsets))
        found[section] = section.landings(offsets, job.t[own], job.x[own], job.tallies[own])
        done = own.stop
    return found


class Section:
    """The line through `centre` along one axis, with the returns in one direction of time."""

    def __init__(
        self,
        model: Model,
        centre: Array,
        axis: int,
        span: Array,
        horizon: float,
        sizes: Array,
        box: Array,
    ) -> None:
        """`span` has the least and greatest offset. Orbits that get farther from the centre than
        `box` are given up."""
        self.model, self.centre, self.horizon, self.time = model, centre, horizon, np.sign(horizon)
        self._axis, self._size, self._box = axis, sizes[axis], box
        self.atol = absolute_tolerances(model, sizes, RTOL)
        offsets = np.outer(span, _SHARES).ravel()
        self.first_offsets = offsets[offsets != 0]
        self._table = np.empty((0, 3))
        """Rows of the offset from the centre, the displacement at its return, and the time."""

    def further_offsets(self) -> Array:
        ends = self._table[self._worth_refining()[:, np.newaxis] + [0, 1], 0]
        return np.ravel(ends[:, :1] + np.diff(ends) * np.arange(1, _PIECES) / _PIECES)

    def fixed_points(self) -> list[FixedPoint]:
        """Once it is scanned. Those that repel strongly in this direction of time are left to the
        other."""
        (s, moved, times), signed = self._table.T, np.flatnonzero(self._signs())
        found = []
        for k, j in pairwise(signed):
            if moved[k] * moved[j] < 0 < s[k] * s[j] and not np.isnan(moved[k:j]).any():
                best = k + int(np.abs(moved[k : j + 1]).argmin())
                smooth = j > k + 1 or abs(times[k] / times[j] - 1) < 0.3
                if abs(moved[best]) < 1e-3 * abs(s[best]) and smooth:
                    state, stable = self.states(s[[best]])[0], moved[k] * times[k] > 0
                    found.append(FixedPoint(state, float(times[best]), bool(stable)))
        return found

    @property
    def closes_everywhere(self) -> bool:
        """Whether a band of orbits of some size returns to its start to within the noise."""
        s, moved, _ = self._table.T
        neutral = (np.abs(moved) <= _NOISE * self._size) & (np.abs(s) > 0.02 * self._size)
        band = neutral[:-1] & neutral[1:] & (s[:-1] * s[1:] > 0)
        return bool(np.diff(s)[band].sum() > 0.1 * self._size)

    def states(self, offsets: Array) -> Array:
        return self.centre + np.outer(offsets, np.eye(2)[self._axis])

    def stops(self, states: Array) -> Array:
        """For `stopping_job`: each orbit is to cross the line as it sets out across it."""
        across = 1 - self._axis
        sides = np.sign(self.model.rhs(states)[:, across] * self.time)
        normals = np.outer(np.nan_to_num(sides), np.eye(2)[across])
        return np.hstack([np.tile([*self.centre, *self._box], (len(states), 1)), normals])

    def landings(self, offsets: Array, t: Array, x: Array, tallies: NDArray[np.int64]) -> _Landings:
        """From where the orbits of these offsets have ended."""
        landed = x[:, self._axis] - self.centre[self._axis]
        # An orbit that has come to rest on the centre crosses the line by rounding.
        beyond_centre = landed * np.sign(offsets) > _NOISE * self._size
        returned = (tallies[:, STATUS] == EVENT) & beyond_centre
        returned &= (np.abs(x - self.centre) < 0.999 * self._box).all(axis=1)
        displacements = np.where(returned, landed - offsets, np.nan)
        steps = int(tallies[returned, STEPS].max(initial=0))
        return _Landings(offsets, displacements, t, steps, tallies[:, STATUS] == TOO_MANY_STEPS)

    def enter(self, found: _Landings) -> None:
        rows = np.column_stack([found.offsets, found.displacements, found.times])
        table = np.vstack([self._table, rows])
        self._table = table[np.argsort(table[:, 0])]

    def _signs(self) -> Array:
        """0 where the displacement is lost in the noise, or where there is no return."""
        moved = np.nan_to_num(self._table[:, 1])
        signs: Array = np.sign(moved) * (np.abs(moved) > _NOISE * self._size)
        return signs

    def _worth_refining(self) -> NDArray[np.intp]:
        """The gaps between neighbouring samples in which a fixed point is, or may hide."""
        (s, moved, times), signs = self._table.T, self._signs()
        sizes, lost = np.abs(moved), np.isnan(moved)
        widths = np.max([sizes[:-1], sizes[1:], np.diff(s)], axis=0)
        crossing = (
            (signs[:-1] * signs[1:] <= 0) & (signs[:-1] != signs[1:]) & ~(lost[:-1] | lost[1:])
        )
        crossing &= widths > np.where(signs[:-1] * signs[1:] < 0, 1e-5, 1e-4) * np.abs(s[1:])
        crossing &= np.abs(s[1:]) > 1e-3 * self._size * (signs[:-1] * signs[1:] == 0)
        # An orbit that is moved towards a separatrix may be held up by a cycle just inside it.
        broken = lost[:-1] | lost[1:] | ~(np.abs(np.log(np.abs(times[:-1] / times[1:]))) < 0.3)
        cornered = broken & ((signs[:-1] > 0) | (signs[1:] < 0))
        # Two cycles that are about to merge leave only a dip.
        dips = np.zeros(len(s), dtype=bool)
        neighbours = np.array([sizes[:-2], sizes[2:]])
        dips[1:-1] = (sizes[1:-1] < neighbours.min(axis=0)) & (
            1.5 * sizes[1:-1] < neighbours.max(axis=0)
        )
        dips[1:-1] &= (signs[:-2] == signs[2:]) & (signs[2:] != -signs[1:-1]) & (signs[2:] != 0)
        usable = (s[:-1] * s[1:] > 0) & (np.diff(s) > 1e-12 * self._size)
        chosen = [
            np.flatnonzero(usable & gaps) for gaps in (crossing, cornered | dips[:-1] | dips[1:])
        ]
        return np.unique(np.concatenate(chosen)[:_MOST_REFINED])
