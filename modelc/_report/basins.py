"""The plot of basins of attraction."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, to_rgb
from matplotlib.patches import Patch

from modelc._flow.basins import Basins
from modelc._flow.filling import filled_path
from modelc._flow.runs import integrate
from modelc._report.style import COLOURS, axes, label, legend_beside

_WHITENESS = (0.25, 0.75, 0.5, 0.6, 0.35, 0.85)
"""Neighbouring labels differ in lightness too, so that they stay apart in grey."""
_MOST_IN_LEGEND = 12


def plot_basins(basins: Basins, ax: Axes | None) -> Axes:
    ax, model = axes(ax), basins.model
    (across, x), (up, y) = basins.axes.items()
    names, index = basins._names(), basins.labels.copy()
    shades = [_shade(k) for k in range(len(names))]
    for k, status in enumerate(np.unique(basins.status[basins.labels < 0])):
        index[basins.status == status] = len(names)
        names.append(str(status))
        shades.append((1 - 0.06 * k,) * 3)
    colours = ListedColormap(shades)
    ax.pcolormesh(x, y, index.T, cmap=colours, vmin=-0.5, vmax=len(names) - 0.5, rasterized=True)
    ax.set(xlim=ax.get_xlim(), ylim=ax.get_ylim())  # attractors outside the grid must not move them
    columns = [model.states.index(across), model.states.index(up)]
    for attractor in basins.attractors:
        if attractor.period:
            _, orbit = filled_path(integrate(model, attractor.state, (0, attractor.period)))
            ax.plot(*orbit[:, columns].T, color="black", linewidth=1.2)
        elif attractor.kind == "equilibrium":
            ax.plot(*attractor.state[columns], "o", color="black", markeredgecolor="white")
    areas = np.bincount(index.ravel(), minlength=len(names))
    listed = sorted(np.argsort(-areas, kind="stable")[:_MOST_IN_LEGEND])
    entries = [(Patch(facecolor=shades[k], edgecolor="0.3"), names[k]) for k in listed]
    if len(names) > len(listed):
        entries.append((Patch(visible=False), f"and {len(names) - len(listed)} smaller"))
    legend_beside(ax, *zip(*entries, strict=True))
    return label(ax, f"{model.name}, basins", across, up)


def _shade(k: int) -> tuple[float, float, float]:
    white = _WHITENESS[k % len(_WHITENESS)]
    red, green, blue = (white + (1 - white) * part for part in to_rgb(COLOURS[k % len(COLOURS)]))
    return red, green, blue
