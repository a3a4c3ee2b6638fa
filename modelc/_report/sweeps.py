"""The plot of a sweep."""

from __future__ import annotations

import math

import numpy as np
from matplotlib.axes import Axes

from modelc._errors import SpecError
from modelc._native.function import Array
from modelc._report.style import axes, label, legend_beside, line_style
from modelc._sweeps.result import Sweep

_MOST_MARKED = 40


def plot_sweep(sweep: Sweep, ax: Axes | None, state: str | None, of: str) -> Axes:
    if len(sweep.grid) > 2:
        raise SpecError("only a sweep over one or two parameters can be plotted")
    state = state or sweep.model.states[0]
    if sweep.values is not None:
        if sweep.values.dtype.kind != "f" or sweep.values.ndim != len(sweep.grid):
            raise SpecError("only a function that gives one real number can be plotted")
        state, layers = "value", {"value": sweep.values}
    else:
        kinds = ("maximum", "mean", "minimum") if len(sweep.grid) == 1 else (of,)
        layers = {kind: np.where(sweep.ok, sweep.select(kind, state), np.nan) for kind in kinds}
    order = np.ix_(*(np.argsort(values) for values in sweep.grid.values()))
    layers = {kind: layer[order] for kind, layer in layers.items()}
    grid = [np.sort(values) for values in sweep.grid.values()]
    ax, (across, *rest), failed = axes(ax), sweep.grid, np.count_nonzero(~sweep.ok)
    title = sweep.model.name + (f" ({failed} failed, left blank)" if failed else "")
    for values, set_scale in zip(grid, (ax.set_xscale, ax.set_yscale), strict=False):
        if _is_geometric(values):
            set_scale("log")
    if rest:
        ((kind, layer),) = layers.items()
        mesh = ax.pcolormesh(*map(_edges, grid), layer.T, cmap="cividis", rasterized=True)
        bar = ax.figure.colorbar(mesh, ax=ax)
        bar.set_label(state if kind == state else f"{kind} of {state}", parse_math=False)
        return label(ax, title, across, rest[0])
    marker = "." if len(grid[0]) <= _MOST_MARKED else ""
    for k, (kind, layer) in enumerate(layers.items()):
        ax.plot(grid[0], layer, label=kind, marker=marker, **line_style(k))
    ax.set_xlim(*_edges(grid[0])[[0, -1]])
    if len(layers) > 1:
        legend_beside(ax)
    return label(ax, title, across, state)


def _is_geometric(values: Array) -> bool:
    if len(values) < 3 or values[0] <= 0 or values[-1] < 10 * values[0]:
        return False
    ratios = values[1:] / values[:-1]
    return bool(np.allclose(ratios, ratios[0]))


def _edges(values: Array) -> Array:
    """Of cells around the sorted values, which have a width even if there is only one."""
    if _is_geometric(values):
        return np.append(values[0] ** 2 / values[1], values) * math.sqrt(values[1] / values[0])
    if values[0] == values[-1]:
        half = abs(float(values[0])) / 2 or 0.5
        return np.linspace(float(values[0]) - half, float(values[0]) + half, len(values) + 1)
    wider = np.pad(values, 1, "reflect", reflect_type="odd")
    return (wider[1:] + wider[:-1]) / 2
