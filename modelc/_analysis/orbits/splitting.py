"""How far apart pairs of planar separatrices are, at many values of one parameter at once.

Each pair is followed to a line that a connection must cross: halfway between two saddles, or for
a loop, through the saddle and an equilibrium that the loop goes round.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from modelc._analysis.flow.job import EVENT, STATUS
from modelc._analysis.local.gate import is_in_domain
from modelc._analysis.local.requirements import search_box
from modelc._analysis.orbits.origin import has_singular_origin, ray_saddle, rays
from modelc._analysis.orbits.populations import absolute_tolerances, are_populations
from modelc._analysis.orbits.return_map import RTOL
from modelc._analysis.orbits.saddles import Saddle
from modelc._analysis.orbits.sections import search_settings, stopping_job
from modelc._analysis.orbits.splicing import HORIZON, OFFSET, Splice, splice
from modelc._compiler.native.function import Array
from modelc._model import Model

TIMES = (1, -1)
"""The direction in which the separatrix leaves the source, and the target."""
_MOST_STEPS = 12_000
_NEWTON_STEPS = 25
_SOLVED = 1e-10
_AT_REST = 1e-6
"""As a share of the speed that the saddle's slower rate gives over the pair's reach."""
_ZERO = 1e-9
"""A scaled state below this lies on its axis."""


class Pairs(NamedTuple):
    """Of separatrices. The fields share their leading axes, and hold scaled states."""

    values: Array
    """Of the parameter."""
    saddles: Array
    """The source and the target."""
    aims: Array
    """The directions in which the separatrices leave them."""
    pivots: Array
    """The equilibrium inside a loop; NaN for two saddles."""
    numbers: Array
    """By which each of the two separatrices is known in other pairs."""

    def at(self, index: Any) -> Pairs:
        return Pairs(*(field[index] for field in self))

    @property
    def centres(self) -> Array:
        """Where the line between the two is anchored."""
        return np.where(np.isnan(self.pivots), self.saddles.mean(axis=-2), self.pivots)

    @property
    def reaches(self) -> Array:
        reaches: Array = np.linalg.norm(self.centres - self.saddles[..., 0, :], axis=-1)
        return reaches


class Splitting:
    """For the parameter `name`, in states that are divided by `sizes`."""

    def __init__(self, model: Model, name: str, sizes: Array) -> None:
        self._model, self.name, self._sizes = model, name, sizes
        self._is_singular = has_singular_origin(model)
        low, high = search_box(model, [sizes])
        self._box = 2 * (high - low)
        self._tolerances = absolute_tolerances(model, sizes, RTOL)
        self._populations = are_populations(model, sizes)
        self.place = model._spec.parameter_names.index(name)

    def is_inside(self, states: Array) -> bool:
        """Whether these states lie in the domain, and not on an invariant axis."""
        is_on_axis = (self._populations & (np.abs(states) < _ZERO).all(axis=0)).any()
        return not is_on_axis and is_in_domain(self._model, states[len(states) // 2] * self._sizes)

    def separatrices(self, values: Array, states: Array, time: int) -> tuple[Array, Array, Array]:
        """For rows of guesses: the saddles, a direction that leaves each in this direction of
        time, and the slower rate of each. The rate is NaN where there is no saddle."""
        table, states = self._table(values), states.copy()
        aims, rates = np.empty_like(states), np.empty(len(states))
        singular = ~states.any(axis=1) & self._is_singular
        if singular.any():
            aims[singular], eigenvalues = rays(self._model, table[singular], self._sizes, time)
            rates[singular] = np.abs(eigenvalues).min(axis=1)
        if not singular.all():
            rest = ~singular
            states[rest], aims[rest], rates[rest] = self._saddles(table[rest], states[rest], time)
        return states, aims, rates

    def corrected(self, pairs: Pairs) -> tuple[Pairs, Array]:
        """From guesses, with the slower rate of each saddle."""
        values, saddles, aims = pairs.values.ravel(), pairs.saddles.copy(), pairs.aims.copy()
        rates = np.empty((*pairs.values.shape, 2))
        for end, time in enumerate(TIMES):
            found = self.separatrices(values, saddles[..., end, :].reshape(-1, 2), time)
            saddles[..., end, :], aim = (part.reshape(rates.shape) for part in found[:2])
            is_turned = (aim * aims[..., end, :]).sum(axis=-1, keepdims=True) < 0
            aims[..., end, :] = np.where(is_turned, -aim, aim)
            rates[..., end] = found[2].reshape(pairs.values.shape)
        return pairs._replace(saddles=saddles, aims=aims), rates

    def crossings(self, pairs: Pairs, rates: Array) -> Array:
        """For a list of pairs: where along its line each separatrix first crosses it, in units of
        the pair's reach. NaN if it does not."""
        centres, reaches = pairs.centres, pairs.reaches[:, np.newaxis]
        towards = (centres - pairs.saddles[:, 0]) / reaches
        sideways = towards[:, ::-1] * [-1, 1]
        # A loop sets out on one side of its line, and crosses it from there.
        side = np.sign((sideways * pairs.aims[:, 0]).sum(axis=1, keepdims=True))
        normals = np.where(np.isnan(pairs.pivots), towards, -side * sideways)
        found, table = np.empty((len(centres), 2)), self._table(pairs.values)
        for end, time in enumerate(TIMES):
            starts = pairs.saddles[:, end] + OFFSET * reaches * pairs.aims[:, end]
            durations = time * HORIZON / rates[:, end]
            landed = self._landed(table, starts, centres, time * normals, durations)
            # An orbit that has come to rest on the line crosses it by rounding.
            flows = self._model._kernels.tensor(0)(0.0, landed * self._sizes, table) / self._sizes
            speeds = np.linalg.norm(flows, axis=1)
            landed[speeds < _AT_REST * rates[:, end] * pairs.reaches] = np.nan
            found[:, end] = ((landed - centres) * normals[:, ::-1] * [-1, 1]).sum(axis=1)
        return found / reaches

    def spliced(self, pair: Pairs) -> Splice | None:
        model, ends = self._model.with_parameters({self.name: float(pair.values)}), []
        for state, time in zip(pair.saddles, TIMES, strict=True):
            if self._is_singular and not state.any():
                ends.append(ray_saddle(model, self._sizes, time))
            else:
                ends.append(Saddle.at(model, state * self._sizes, self._sizes))
        source, target = ends
        if source is None or target is None:
            return None
        return splice(model, source, target, pair.aims, float(pair.reaches))

    def _table(self, values: Array) -> Array:
        table = np.tile(self._model._values, (len(values), 1))
        table[:, self.place] = values
        return table

    def _saddles(self, table: Array, states: Array, time: int) -> tuple[Array, Array, Array]:
        kernels, sizes = self._model._kernels, self._sizes
        for _ in range(_NEWTON_STEPS):
            x = np.ascontiguousarray(states * sizes)
            f, g = (kernels.tensor(0)(0.0, x, table) / sizes).T
            matrices = kernels.tensor(1)(0.0, x, table) * sizes / sizes[:, np.newaxis]
            a, b, c, d = matrices.reshape(-1, 4).T
            determinants = a * d - b * c
            steps = np.column_stack([d * f - b * g, a * g - c * f]) / determinants[:, np.newaxis]
            states = states - steps
            if not (np.abs(steps) > _SOLVED).any():
                break
        roots = np.sqrt((a + d) ** 2 - 4 * determinants)
        leaving, arriving = (a + d + time * roots) / 2, (a + d - time * roots) / 2
        # Both columns of A - arriving I lie along the eigenvector, but one of them may vanish.
        first, second = np.column_stack([a - arriving, c]), np.column_stack([b, d - arriving])
        lengths = np.linalg.norm([first, second], axis=2, keepdims=True)
        aims = np.where(lengths[0] > lengths[1], first, second) / lengths.max(axis=0)
        is_saddle = (determinants < 0) & (np.abs(steps) <= _SOLVED).all(axis=1)
        rates = np.where(is_saddle, np.minimum(np.abs(leaving), np.abs(arriving)), np.nan)
        return states, aims, rates

    def _landed(
        self, table: Array, starts: Array, centres: Array, normals: Array, durations: Array
    ) -> Array:
        model, sizes, longest = self._model, self._sizes, durations[np.abs(durations).argmax()]
        boxes = np.tile(self._box, (len(starts), 1))
        sections = [table, centres * sizes, boxes, normals / sizes]
        rows = np.column_stack([starts * sizes, longest - durations, *sections])
        rows, members = np.unique(rows, axis=0, return_inverse=True)
        settings = search_settings(longest, RTOL, self._tolerances, _MOST_STEPS)
        table, stops = np.hsplit(rows[:, 3:], [table.shape[1]])
        job = stopping_job(model, rows[:, :2], table, stops, settings)
        job.t[:] = rows[:, 2]  # all end at the same time
        job.run(wide=True)
        landed, crossed = job.x[members.ravel()], job.tallies[members.ravel(), STATUS] == EVENT
        crossed &= (np.abs(landed - centres * sizes) < 0.999 * self._box).all(axis=1)
        return np.where(crossed[:, np.newaxis], landed / sizes, np.nan)
