"""The fixed points of a planar flow's return map to a line through an equilibrium."""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from modelc._analysis.flow.job import EVENT, STATUS, STEPS
from modelc._analysis.orbits.populations import absolute_tolerances
from modelc._analysis.orbits.sections import search_settings, stopping_job
from modelc._compiler.native.function import Array
from modelc._model import Model

RTOL = 1e-11
_NOISE = 2e-10
"""A displacement below this share of the states' sizes has no sign."""
_MOST_STEPS = 2000
_ROUNDS = 11
_PIECES = 8
_MOST_REFINED = 24
_SHARES = np.unique(np.append(np.geomspace(1e-5, 1, 36), np.linspace(0, 1, 41)[1:]))


class FixedPoint(NamedTuple):
    state: Array
    time: float
    """Of its return; negative if it was found in backward time."""
    stable: bool


class Section:
    """The line through `centre` along one axis, with the returns in one direction of time."""

    def __init__(
        self, model: Model, centre: Array, axis: int, horizon: float, sizes: Array, box: Array
    ):
        """Orbits that get farther from the centre than `box` are given up."""
        self._box = box
        self._model, self._centre, self._axis, self._size = model, centre, axis, sizes[axis]
        atol = absolute_tolerances(model, sizes, RTOL)
        self._settings = search_settings(horizon, RTOL, atol, _MOST_STEPS)
        self._table = np.empty((0, 3))
        """Rows of the offset from the centre, the displacement at its return, and the time."""

    def fixed_points(self, low: float, high: float) -> list[FixedPoint]:
        """Between these offsets. Those that repel strongly in this direction of time are left to
        the other."""
        offsets = np.append(low * _SHARES, high * _SHARES)
        for _ in range(_ROUNDS):
            self._add(offsets[offsets != 0])
            ends = self._table[self._worth_refining()[:, np.newaxis] + [0, 1], 0]
            offsets = (ends[:, :1] + np.diff(ends) * np.arange(1, _PIECES) / _PIECES).ravel()
            if not len(offsets):
                break
        (s, moved, times), signed = self._table.T, np.flatnonzero(self._signs())
        found = []
        for k, j in pairwise(signed):
            if moved[k] * moved[j] < 0 < s[k] * s[j] and not np.isnan(moved[k:j]).any():
                best = k + int(np.abs(moved[k : j + 1]).argmin())
                smooth = j > k + 1 or abs(times[k] / times[j] - 1) < 0.3
                if abs(moved[best]) < 1e-3 * abs(s[best]) and smooth:
                    state, stable = self._states(s[[best]])[0], moved[k] * times[k] > 0
                    found.append(FixedPoint(state, float(times[best]), bool(stable)))
        return found

    @property
    def closes_everywhere(self) -> bool:
        """Whether a band of orbits of some size returns to its start to within the noise."""
        s, moved, _ = self._table.T
        neutral = (np.abs(moved) <= _NOISE * self._size) & (np.abs(s) > 0.02 * self._size)
        band = neutral[:-1] & neutral[1:] & (s[:-1] * s[1:] > 0)
        return bool(np.diff(s)[band].sum() > 0.1 * self._size)

    def _states(self, offsets: Array) -> Array:
        return self._centre + np.outer(offsets, np.eye(2)[self._axis])

    def _add(self, offsets: Array) -> None:
        states, across = self._states(offsets), 1 - self._axis
        sides = np.sign(self._model.rhs(states)[:, across] * self._settings.end)
        normals = np.outer(np.nan_to_num(sides), np.eye(2)[across])
        table = np.tile(self._model._values, (len(states), 1))
        stops = np.hstack([np.tile([*self._centre, *self._box], (len(states), 1)), normals])
        job = stopping_job(self._model, states, table, stops, self._settings)
        job.run(wide=True)
        landed = job.x[:, self._axis] - self._centre[self._axis]
        # An orbit that has come to rest on the centre crosses the line by rounding.
        beyond_centre = landed * np.sign(offsets) > _NOISE * self._size
        returned = (job.tallies[:, STATUS] == EVENT) & beyond_centre
        returned &= (np.abs(job.x - self._centre) < 0.999 * self._box).all(axis=1)
        if not len(self._table):
            # Most work goes into orbits that never return, so later ones are given up sooner.
            steps = int(job.tallies[returned, STEPS].max(initial=0))
            self._settings = self._settings._replace(max_steps=150 + 3 * steps)
        rows = np.column_stack([offsets, np.where(returned, landed - offsets, np.nan), job.t])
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
