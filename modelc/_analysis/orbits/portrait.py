"""`portrait`: the phase plane."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from modelc._analysis.local.angles import are_angles
from modelc._analysis.local.clocks import is_forced
from modelc._analysis.local.cylinder import round_the_cylinder
from modelc._analysis.local.equilibria import Equilibria
from modelc._analysis.local.requirements import analysed, into_domain
from modelc._analysis.local.results import Equilibrium
from modelc._analysis.orbits.forced_search import search_forced
from modelc._analysis.orbits.manifolds import inside, manifolds_of, steps_inside
from modelc._analysis.orbits.origin_picture import origin_parts
from modelc._analysis.orbits.paths import check_has_orbits, has_orbits, run_from
from modelc._analysis.orbits.pictures import arrowhead, manifold_lines
from modelc._analysis.orbits.planar import Cycles, cycles_around
from modelc._analysis.orbits.strobed_portrait import Window, strobed_portrait
from modelc._analysis.orbits.views import Box, whole_view
from modelc._analysis.result import plotted
from modelc._analysis.steady.search import equilibria_of
from modelc._common.errors import SpecError, abridged, unknown
from modelc._common.guard import guarded, noting
from modelc._common.labels import by_label
from modelc._compiler.ir.forcing import TURN
from modelc._compiler.native.function import Array
from modelc._model import Model
from modelc._model.arguments import finite_array
from modelc._model.removed import keeps_removed_in_domain
from modelc._show.picture import Arrows, Axis, Line, Link, Markers, Part, Picture, xy
from modelc._show.text import Name

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ARROWS = 19
_NULLCLINE_GRID = 240
_THINNING = 7
"""Every so many of its rates tell their typical size."""
_STARTS = ((0.12, 0.88), (0.5, 0.93), (0.92, 0.7), (0.88, 0.12), (0.35, 0.06), (0.06, 0.4))
_ORBIT_TURNS = 1.5
_PHASE_LINE_POINTS = 400
_MARGIN = 0.02


@guarded
def portrait(
    model: Model, ax: Axes | None = None, *, window: Mapping[str, Sequence[float]] | None = None
) -> Axes:
    """The direction field, nullclines, equilibria, saddles' manifolds, cycles and some orbits of a
    planar `model`. With one state, its rate. For a forced model, its stroboscopic map.

    They are drawn on the Matplotlib axes `ax`, or on new ones. `window` maps states to the ranges
    to show, as in {"x": (0, 1)}; by default the domain.
    """
    model = analysed(model, forced=True)
    if len(model.states) > 2 and not is_forced(model):
        raise SpecError(
            f"a portrait needs one or two states, but {model.name} has {len(model.states)}"
        )
    ranges = _checked_window(model, window)
    if is_forced(model):
        check_has_orbits(model)
        cycles, _, site = search_forced(model)
        wandering = [other.points[-1] for other in site.others]
        return plotted(strobed_portrait(model, cycles, wandering, model.name, ranges), ax)
    found = equilibria_of(model)
    around = cycles_around(found) if has_orbits(model) else Cycles(model, [], [])
    box = whole_view(found, around)
    for i, ends in ranges.items():
        box[0][i], box[1][i] = ends
    return plotted(portrait_picture(found, around, model.name, box), ax)


def _checked_window(model: Model, window: Any) -> Window:
    window, ranges = by_label(window, model.states), Window()
    if not isinstance(window, Mapping | None):
        raise SpecError("window must map states to their ranges, as in {'x': (0, 1)}")
    for name, pair in model._spec.by_declared(window or {}).items():
        if name in model._spec.removed:
            raise SpecError(f"a total determines {name}, so the axes are {', '.join(model.states)}")
        if name not in model.states:
            raise SpecError(unknown("state", name, model.states))
        ends = finite_array(pair, f"the window of {name}")
        if ends.shape != (2,) or not ends[0] < ends[1]:
            raise SpecError(f"the window of {name} must be a pair (low, high)")
        ranges[model.states.index(name)] = float(ends[0]), float(ends[1])
    return ranges


def portrait_picture(
    found: Equilibria, around: Cycles, title: str, box: Box | None = None
) -> Picture:
    """Its links begin at a result that has these as `equilibria` and `cycles`."""
    if is_forced(found.model):
        return strobed_portrait(found.model, list(around), None, title)
    model, (low, high) = found.model, box or whole_view(found, around)
    first, last = low - _MARGIN * (high - low), high + _MARGIN * (high - low)
    axes = [Axis(Name(name), (first[i], last[i])) for i, name in enumerate(model.states)]
    markers = [
        equilibrium_marker(point, Link(("equilibria", k)))
        for k, point in enumerate(found)
        if ((first <= point.state) & (point.state <= last)).all()
    ]
    if len(model.states) == 1:
        zero = Line(xy([first[0], last[0]], [0, 0]), role="zero line")
        rate = Axis(("d", Name(model.states[0]), "/dt"))
        return Picture(title, axes[0], rate, [zero, _rate_line(found, low, high), *markers])
    outer = np.array([*whole_view(found, around), low, high])
    outer[:2] += np.outer([-1, 1], 1.5 * TURN * are_angles(model))  # manifolds go round
    notes: list[str] = []
    paths = [
        *_manifolds(found, outer.min(axis=0), outer.max(axis=0), notes),
        *around._lines(("cycles",)),
    ]
    if model.angles:
        paths = [round_the_cylinder(model, model.states, line) for line in paths]
    parts = [
        _field(model, low, high),
        *_nullclines(model, low, high),
        *_orbits(model, low, high, notes),
        *paths,
        *markers,
    ]
    if found.origin and ((first <= 0) & (high > 0)).all():
        parts += origin_parts(found.origin, high, notes)
    x, y = (axis._replace(most_ticks=6) for axis in axes)
    remarks = ["some orbits failed"] if notes else []
    if model._spec.removed:
        remarks.append(f"totals determine {abridged(model._spec.removed, 3)}")
    return Picture(title, x, y, parts, legend_note="; ".join(remarks))


def _grid(low: Array, high: Array, count: int) -> Array:
    """The middles of cells, which keeps it off the edges, where models have their poles."""
    shares = (np.arange(count) + 0.5) / count
    return np.stack(np.meshgrid(*(low + np.outer(shares, high - low)).T), axis=-1)


def _field(model: Model, low: Array, high: Array) -> Arrows:
    """All arrows have one length, a little over half their spacing."""
    grid = _grid(low, high, _ARROWS).reshape(-1, 2)
    grid = grid[keeps_removed_in_domain(model, grid)]
    rates = model.rhs(grid) / (high - low)
    directions = rates / np.linalg.norm(rates, axis=-1, keepdims=True)
    return Arrows(grid, directions * (high - low) / (1.7 * _ARROWS), role="field")


def _nullclines(model: Model, low: Array, high: Array) -> Iterator[Line]:
    grid = _grid(low, high, _NULLCLINE_GRID)
    rates = model.rhs(grid)
    rates[~keeps_removed_in_domain(model, grid)] = np.nan
    places = np.ascontiguousarray(np.moveaxis(grid, -1, 0))  # or contourpy copies them each time
    for i, name in enumerate(model.states):
        for path in _zero_lines(places, rates[..., i].copy(), model, i):
            yield Line(path, role="nullcline", variant=i, legend=("nullcline of ", Name(name)))


def _zero_lines(places: Array, rates: Array, model: Model, i: int) -> list[Array]:
    from contourpy import contour_generator

    if not (is_finite := np.isfinite(rates)).any():
        return []
    heights = rates if is_finite.all() else np.ma.masked_array(rates, ~is_finite)
    lines: Any = contour_generator(places[0], places[1], heights).lines(0.0)
    # A rate changes sign across a pole too, but there it is not small.
    typical = np.median(np.abs(rates[is_finite][::_THINNING]))
    return [np.where(np.abs(model.rhs(line)[:, [i]]) <= typical, line, np.nan) for line in lines]


def _orbits(model: Model, low: Array, high: Array, notes: list[str]) -> Iterator[Part]:
    starts = low + (high - low) * np.array(_STARTS)
    for start in into_domain(model, starts) if model._spec.removed_domain else starts:
        speed = np.abs(model.rhs(start) / (high - low)).max()
        if 0 < speed < np.inf:
            with noting(notes.append, "a sample orbit"):
                wanted = steps_inside(low, high, _ORBIT_TURNS + 1)
                run = run_from(model, start, 1e3 / speed, high - low, max_steps=600, wanted=wanted)
                path = inside(run.x, low, high, _ORBIT_TURNS)
                yield Line(path, role="sample orbit", legend="orbit")
                yield from arrowhead(path, 0.15, "sample orbit")


def _manifolds(found: Equilibria, low: Array, high: Array, notes: list[str]) -> Iterator[Line]:
    for k, point in enumerate(found):
        if point.type in ("saddle", "saddle-node"):
            with noting(notes.append, "a manifold"):
                halves = manifolds_of(point, low, high)
                for line in manifold_lines(halves.stable, halves.unstable):
                    yield replace(line, link=Link(("equilibria", k)))


def _rate_line(found: Equilibria, low: Array, high: Array) -> Line:
    """It breaks where the rate changes sign without an equilibrium, as across a pole."""
    x = np.linspace(low, high, _PHASE_LINE_POINTS)
    points = xy(x, found.model.rhs(x))
    zeros = np.searchsorted(x[:, 0], [point.state[0] for point in found])
    changes = 1 + np.flatnonzero(points[:-1, 1] * points[1:, 1] < 0)
    breaks = np.setdiff1d(changes, zeros)
    return Line(np.insert(points, breaks, np.nan, axis=0), role="series")


def equilibrium_marker(point: Equilibrium, link: Link) -> Markers:
    """Filled if stable, with a shape for each type. With one state it stands on the zero line."""
    shape, legend = point.type.split()[-1], point.type
    if point.type in ("weak focus", "centre"):
        shape = "weak focus"
        legend = {True: "stable ", False: "unstable ", None: ""}[point.stable] + point.type
    elif not point.hyperbolic or shape not in ("node", "focus", "saddle"):
        shape = "equilibrium"
    role = shape if shape == "saddle" else f"{'stable' if point.stable else 'unstable'} {shape}"
    return Markers(np.append(point.state, 0)[np.newaxis, :2], role=role, legend=legend, link=link)
