"""The plot of a sweep."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from modelc._errors import SpecError
from modelc._report.style import axes, label, legend_beside, line_style
from modelc._sweeps.result import Sweep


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
    ax, (across, *rest) = axes(ax), sweep.grid
    if rest:
        ((kind, layer),) = layers.items()
        mesh = ax.pcolormesh(*sweep.grid.values(), layer.T, cmap="cividis", rasterized=True)
        bar = ax.figure.colorbar(mesh, ax=ax)
        bar.set_label(state if kind == state else f"{kind} of {state}", parse_math=False)
        return label(ax, sweep.model.name, across, rest[0])
    for k, (kind, layer) in enumerate(layers.items()):
        ax.plot(sweep.grid[across], layer, label=kind, **line_style(k))
    if len(layers) > 1:
        legend_beside(ax)
    return label(ax, sweep.model.name, across, state)
