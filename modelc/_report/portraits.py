"""`portrait`: the phase plane."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from modelc._arguments import finite_array
from modelc._errors import SpecError, unknown
from modelc._guard import guarded
from modelc._labels import by_label
from modelc._local.classify import Equilibrium
from modelc._local.equilibria import Equilibria, equilibria
from modelc._local.requirements import check_autonomous, domain_bounds, search_box
from modelc._model import Model
from modelc._native.function import Array
from modelc._orbits.manifolds import inside, manifolds_of
from modelc._orbits.paths import has_orbits, run_from
from modelc._orbits.planar import Cycles, cycles_around
from modelc._report.labels import finish
from modelc._report.orbits import draw_arrow, draw_cycles, draw_manifolds
from modelc._report.style import COLOURS, axes

Box = tuple[Array, Array]

_ARROWS = 19
_NULLCLINE_GRID = 300
_STARTS = ((0.12, 0.88), (0.5, 0.93), (0.92, 0.7), (0.88, 0.12), (0.35, 0.06), (0.06, 0.4))
_ORBIT_TURNS = 1.5
_SHAPES = {"node": "s", "focus": "o", "saddle": "X"}


@guarded
def portrait(
    model: Model, ax: Axes | None = None, *, window: Mapping[str, Sequence[float]] | None = None
) -> Axes:
    """The direction field, nullclines, equilibria, saddles' manifolds, cycles and some orbits of a
    planar model, in its domain or in a `window` of ranges by state. With one state, its rate."""
    check_autonomous(model)
    if len(model.states) > 2:
        raise SpecError(
            f"a portrait needs one or two states, but {model.name} has {len(model.states)}"
        )
    window = by_label(window, model.states)
    if not isinstance(window, Mapping | None):
        raise SpecError("window must map states to their ranges, as in {'x': (0, 1)}")
    found = equilibria(model)
    around = cycles_around(found) if has_orbits(model) else Cycles(model, [], [])
    box = whole_view(found, around)
    for name, pair in model._spec.by_declared(window or {}).items():
        if name not in model.states:
            raise SpecError(unknown("state", name, model.states))
        ends = finite_array(pair, f"the window of {name}")
        if ends.shape != (2,) or not ends[0] < ends[1]:
            raise SpecError(f"the window of {name} must be a pair (low, high)")
        box[0][model.states.index(name)], box[1][model.states.index(name)] = ends
    return draw_portrait(found, around, ax, box, model.name)


def draw_portrait(
    found: Equilibria, around: Cycles, ax: Axes | None, box: Box | None, title: str
) -> Axes:
    ax, model, (low, high) = axes(ax), found.model, box or whole_view(found, around)
    margin = 0.02 * (high - low)
    ax.set_xlim(low[0] - margin[0], high[0] + margin[0])
    with np.errstate(all="ignore"):
        if len(model.states) == 1:
            return _draw_phase_line(ax, found, np.linspace(low, high, 400), title)
        ax.set_ylim(low[1] - margin[1], high[1] + margin[1])
        _draw_field(ax, model, low, high)
        _draw_orbits(ax, model, low, high)
        outer = np.array([*whole_view(found, around), low, high])
        for point in found:
            if point.type in ("saddle", "saddle-node"):
                draw_manifolds(ax, manifolds_of(point, outer.min(axis=0), outer.max(axis=0)))
    draw_cycles(ax, around)
    for point in found:
        if ((low - margin <= point.state) & (point.state <= high + margin)).all():
            ax.plot(*point.state, **_marker(point))
    ax.locator_params(nbins=6)
    return finish(ax, title, (model.states[0], model.states[1]), [])


def whole_view(found: Equilibria, around: Cycles) -> Box:
    """The domain; where it has no end, a range that holds all that was found."""
    model, (low, high) = found.model, search_box(found.model)
    states = [*(p.state for p in found), *(x for c in around for x in (c.minimum, c.maximum))]
    if not states:
        return low, high
    least, most = np.min(states, axis=0), np.max(states, axis=0)
    margin = 0.35 * np.where(most > least, most - least, 3 * np.where(least, np.abs(least), 1))
    low, high = domain_bounds(model)
    return (
        np.where(np.isfinite(low), low, least - margin),
        np.where(np.isfinite(high), high, most + margin),
    )


def close_views(found: Equilibria, around: Cycles) -> Iterator[Box]:
    """Around all cycles if they fill little of the whole view; then around a cycle, or a pair of
    equilibria, that is still too small to see."""
    low, high = whole_view(found, around)
    states = [point.state for point in found]
    groups = [[orbit.minimum, orbit.maximum] for orbit in around]
    if (
        groups
        and np.max(share := np.ptp(np.vstack(groups), axis=0) / (high - low)) > 0.15
        and np.prod(share) < 0.2
    ):
        low, high = _with_margin(np.vstack(groups), 0.15 * np.ptp(np.vstack(groups), axis=0))
        yield low, high
    groups += [[a, b] for k, a in enumerate(states) for b in states[:k]]
    small = [group for group in groups if (np.ptp(group, axis=0) < 0.15 * (high - low)).all()]
    if small and len(low) == 2:
        centre, extent = np.mean(small[0], axis=0), np.ptp(small[0], axis=0)
        extent = np.maximum(extent, 0.05 * (high - low) * (extent / (high - low)).max())
        group = np.array(
            [*small[0], *(x for x in states if (np.abs(x - centre) < 4 * extent).all())]
        )
        yield _with_margin(group, 0.5 * np.maximum(np.ptp(group, axis=0), extent))


def _with_margin(states: Array, margin: Array) -> Box:
    return states.min(axis=0) - margin, states.max(axis=0) + margin


def _grid(low: Array, high: Array, count: int) -> Array:
    """The middles of cells, which keeps it off the edges, where models have their poles."""
    shares = (np.arange(count) + 0.5) / count
    grid: Array = low + (high - low) * np.stack(np.meshgrid(shares, shares), axis=-1)
    return grid


def _draw_field(ax: Axes, model: Model, low: Array, high: Array) -> None:
    grid = _grid(low, high, _ARROWS)
    rates = model.rhs(grid) / (high - low)
    arrows = np.ma.masked_invalid(rates / np.linalg.norm(rates, axis=-1, keepdims=True)) * (
        high - low
    )
    sizes: dict[str, Any] = {
        "angles": "xy",
        "scale_units": "xy",
        "scale": 1.7 * _ARROWS,
        "width": 0.0025,
    }
    ax.quiver(*grid.T, *arrows.T, color="0.78", pivot="mid", headwidth=4, **sizes)
    grid = _grid(low, high, _NULLCLINE_GRID)
    rates = model.rhs(grid)
    for i, (colour, dashes) in enumerate(((COLOURS[2], (1, 1.5)), (COLOURS[3], (5, 1.5, 1, 1.5)))):
        style: dict[str, Any] = {"color": colour, "linestyle": (0, dashes), "linewidth": 1.1}
        for path in _zero_lines(grid, rates[..., i], model, i):
            ax.plot(*path.T, label=f"nullcline of {model.states[i]}", **style)


def _zero_lines(grid: Array, rates: Array, model: Model, i: int) -> list[Array]:
    from contourpy import contour_generator

    lines: Any = contour_generator(grid[..., 0], grid[..., 1], np.ma.masked_invalid(rates)).lines(
        0.0
    )
    # A rate changes sign across a pole too, but there it is not small.
    typical = np.nanmedian(np.abs(rates))
    return [np.where(np.abs(model.rhs(line)[:, [i]]) <= typical, line, np.nan) for line in lines]


def _draw_orbits(ax: Axes, model: Model, low: Array, high: Array) -> None:
    for start in low + (high - low) * np.array(_STARTS):
        speed = np.abs(model.rhs(start) / (high - low)).max()
        if 0 < speed < np.inf:
            x = run_from(model, start, 1e3 / speed, high - low, max_steps=600, rtol=1e-9).x
            path = inside(x, low, high, _ORBIT_TURNS)
            ax.plot(*path.T, color="0.5", linewidth=0.7, label="orbit")
            draw_arrow(ax, path, 0.15, "0.5")


def _draw_phase_line(ax: Axes, found: Equilibria, x: Array, title: str) -> Axes:
    name = found.model.states[0]
    ax.axhline(0, color="0.6", linewidth=0.7)
    ax.plot(x, found.model.rhs(x), color=COLOURS[0])
    for point in found:
        ax.plot(point.state[0], 0, **_marker(point))
    return finish(ax, title, (name, f"d{name}/dt"), [])


def _marker(point: Equilibrium) -> dict[str, Any]:
    """Filled if stable, with a shape for each type."""
    shape = _SHAPES.get(point.type.split()[-1], "D") if point.hyperbolic else "D"
    name = point.type
    if name in ("weak focus", "centre"):
        shape, name = "H", {True: "stable ", False: "unstable ", None: ""}[point.stable] + name
    face = "black" if point.stable else "white"
    return {
        "marker": shape,
        "linestyle": "None",
        "markerfacecolor": face,
        "color": "black",
        "markersize": 7.5,
        "label": name,
        "zorder": 5,
    }
