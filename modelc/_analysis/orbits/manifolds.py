"""`manifolds`: the separatrices of a planar saddle or saddle-node."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from modelc._analysis.local.requirements import analysed_at, domain_bounds, search_box
from modelc._analysis.local.results import Equilibrium
from modelc._analysis.orbits.connection import equilibrium_at
from modelc._analysis.orbits.paths import check_has_orbits, run_from, state_sizes
from modelc._analysis.orbits.pictures import manifold_lines, plane_picture, saddle_markers
from modelc._analysis.orbits.saddles import Saddle
from modelc._analysis.result import Result, Table, cell, plain, plotted
from modelc._common.errors import SpecError
from modelc._common.guard import guarded
from modelc._compiler.native.function import Array
from modelc._model import Model
from modelc._model.arguments import StateLike
from modelc._model.frame_columns import framed, state_columns
from modelc._model.removed import keeps_removed_in_domain
from modelc._show.frames import Columns
from modelc._show.picture import Picture

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_OFFSET = 1e-6
_DURATION = 300
"""In units of the saddle's slower time scale."""
_TURNS = 6
"""After so many, a manifold that winds on to a focus or a cycle is cut off."""


@dataclass(eq=False, repr=False)
class Manifolds(Result):
    """Each half of a manifold is an array of states that begins at the equilibrium."""

    model: Model
    state: Array
    stable: list[Array]
    unstable: list[Array]

    def to_dict(self) -> dict[str, Any]:
        return plain(self._model_entries() | self._fields())

    @guarded
    def plot(self, ax: Axes | None = None) -> Axes:
        """Draws the saddle and its manifolds on the Matplotlib axes `ax`, or on new ones."""
        return plotted(self._picture(), ax)

    def _picture(self) -> Picture:
        lines = manifold_lines(self.stable, self.unstable)
        parts = [*lines, saddle_markers(self.state[np.newaxis])]
        return plane_picture(f"{self.model.name}, manifolds", self.model.states, parts)

    def _frame(self) -> Columns:
        halves = [*self.stable, *self.unstable]
        lengths = [len(half) for half in halves]
        sides = ["stable"] * len(self.stable) + ["unstable"] * len(self.unstable)
        first = {
            "manifold": np.repeat(sides, lengths),
            "half": np.repeat(range(len(halves)), lengths),
        }
        return framed(
            self.model, state_columns(self.model, 0.0, np.vstack(halves), {}), first=first
        )

    def _table(self) -> Table:
        rows = [("stable", len(half), *half[-1]) for half in self.stable]
        rows += [("unstable", len(half), *half[-1]) for half in self.unstable]
        header = ("half", "points", *(f"last {name}" for name in self.model.states))
        return Table(f"Manifolds of ({cell(self.state, 6)}) in {self.model.name}", header, rows)


@guarded
def manifolds(model: Model, saddle: StateLike | Equilibrium) -> Manifolds:
    """The stable and unstable manifolds of a saddle, until they leave the domain or wind up.

    `saddle` is an equilibrium of the planar `model`, or a state next to one.

    Of a saddle-node: its strong manifold, and the half of its centre manifold that is unique.
    """
    model, saddle = analysed_at(model, saddle)
    check_has_orbits(model)
    if len(model.states) != 2:
        raise SpecError(f"manifolds needs a planar model, but this has {len(model.states)} states")
    point = equilibrium_at(model, saddle, "the saddle")
    if point.type not in ("saddle", "saddle-node"):
        raise SpecError(f"({cell(point.state, 6)}) is of type {point.type!r}, not a saddle")
    bounded = bool(np.isfinite(domain_bounds(model)).all())
    return manifolds_of(point, *search_box(model, [point.state]), bounded=bounded)


def manifolds_of(point: Equilibrium, low: Array, high: Array, bounded: bool = True) -> Manifolds:
    model = point.model
    saddle = Saddle.at(model, point.state, state_sizes(model, point.state), point.degenerate)
    margin = (1e-9 if bounded else 10) * (high - low)
    halves: dict[int, list[Array]] = {1: [], -1: []}
    for value, vector in zip(saddle.values.real, saddle.vectors.real.T * saddle.sizes, strict=True):
        time = int(np.sign(value or -saddle.values.real.sum()))
        for start in point.state + np.outer([1, -1], vector) * (_OFFSET if value else 1e-3):
            rate = value or _centre_rate(model, saddle, start)
            if rate * time > 0:
                duration = (
                    time * _DURATION / min(abs(rate), *np.abs(saddle.values[saddle.values != 0]))
                )
                wanted = steps_inside(low - margin, high + margin, _TURNS + 1)
                x = run_from(model, start, duration, saddle.sizes, max_steps=2000, wanted=wanted).x
                x = inside(np.vstack([point.state, x]), low - margin, high + margin, _TURNS)
                outside = np.flatnonzero(~keeps_removed_in_domain(model, x))
                halves[time].append(x[: 1 + outside.min(initial=len(x))])
    return Manifolds(model, point.state, halves[-1], halves[1])


def _centre_rate(model: Model, saddle: Saddle, x: Array) -> float:
    centre = np.argmin(np.abs(saddle.values))
    return float((saddle.modes(saddle.state + model.rhs(x))[centre] / saddle.modes(x)[centre]).real)


def steps_inside(low: Array, high: Array, turns: float) -> Callable[[Array], int]:
    """For `run_from`. Steps may be long, so it counts one more than `inside` keeps."""
    return lambda x: len(inside(x, low, high, turns)) + 1


def inside(x: Array, low: Array, high: Array, turns: float) -> Array:
    """Up to the first state outside the box, or so many turns, without those that are at rest."""
    u, v = x.T  # NumPy is slow on rows of two
    across, up = (u[1:] - u[:-1]) / (high[0] - low[0]), (v[1:] - v[:-1]) / (high[1] - low[1])
    lengths = np.concatenate([[0], np.sqrt(across**2 + up**2).cumsum()])
    headings = np.arctan2(up, across) / (2 * np.pi)
    bends = headings[1:] - headings[:-1]
    (wound,) = (np.abs((bends - np.rint(bends)).cumsum()) > turns).nonzero()
    (outside,) = ((u < low[0]) | (u > high[0]) | (v < low[1]) | (v > high[1])).nonzero()
    resting = lengths.searchsorted(lengths[-1] - 1e-9)
    return x[: 1 + min(len(x), resting, *outside[:1], *wound[:1] + 1)]
