"""Plots of cycles, connections and manifolds."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from modelc._errors import SpecError
from modelc._flow.results import column
from modelc._native.function import Array
from modelc._orbits.manifolds import Manifolds
from modelc._orbits.planar import Cycles
from modelc._orbits.results import Connection, Cycle, Path
from modelc._report.labels import finish
from modelc._report.style import COLOURS, axes, label, legend_beside, line_style

CYCLE_STYLES: dict[bool | None, dict[str, Any]] = {
    True: {"label": "stable cycle", "linestyle": "-"},
    False: {"label": "unstable cycle", "linestyle": (0, (3, 1.5))},
    None: {"label": "neutral cycle", "linestyle": (0, (4, 1.5, 1, 1.5))},
}
_MANIFOLD_STYLES: tuple[dict[str, Any], ...] = (
    {"label": "stable manifold", "color": COLOURS[0], "linewidth": 1.2},
    {
        "label": "unstable manifold",
        "color": COLOURS[1],
        "linewidth": 1.2,
        "linestyle": (0, (5, 1.5)),
    },
)


def plot_orbit(orbit: Path, ax: Axes | None, phase: bool | tuple[str, str]) -> Axes:
    ax, model = axes(ax), orbit.model
    title = f"{model.name}, {getattr(orbit, 'kind', 'periodic')} orbit"
    if phase is False:
        for number, name in enumerate(model.states[:12]):
            ax.plot(orbit.t, orbit[name], **line_style(number))
        legend_beside(ax, ax.lines[-len(model.states[:12]) :], model.states[:12])
        return label(ax, title, "t", "")
    names = model.states[:2] if phase is True else phase
    if isinstance(names, str) or len(names) != 2:
        raise SpecError("phase takes True, False or two names")
    path = np.column_stack([orbit[name] for name in names])
    if isinstance(orbit, Connection):
        ends = [
            column(model, name, 0.0, np.array([orbit.source, orbit.target]), {}) for name in names
        ]
        ax.plot(*ends, "X", color="black", label="saddle", zorder=5)
    style = CYCLE_STYLES[orbit.stable] if isinstance(orbit, Cycle) else {}
    ax.plot(*path.T, color=COLOURS[0], linewidth=2, **style)
    draw_arrow(ax, path, 0.5, COLOURS[0])
    return finish(ax, title, (names[0], names[1]), [])


def plot_cycles(found: Cycles, ax: Axes | None) -> Axes:
    ax = axes(ax)
    draw_cycles(ax, found)
    return finish(
        ax, f"{found.model.name}, cycles", (found.model.states[0], found.model.states[1]), []
    )


def plot_manifolds(found: Manifolds, ax: Axes | None) -> Axes:
    ax = axes(ax)
    draw_manifolds(ax, found)
    ax.plot(*found.state, "X", color="black", label="saddle", zorder=5)
    return finish(
        ax, f"{found.model.name}, manifolds", (found.model.states[0], found.model.states[1]), []
    )


def draw_cycles(ax: Axes, found: Cycles) -> None:
    for orbit in found:
        ax.plot(*orbit.x.T, color="black", linewidth=2.2, zorder=4, **CYCLE_STYLES[orbit.stable])


def draw_manifolds(ax: Axes, found: Manifolds) -> None:
    for halves, style in zip((found.stable, found.unstable), _MANIFOLD_STYLES, strict=True):
        for half in halves:
            ax.plot(*half.T, zorder=3, **style)


def draw_arrow(ax: Axes, path: Array, share: float, colour: str) -> None:
    """An arrowhead at this share of the path's length."""
    extents = np.ptp(path, axis=0) + 1e-300
    lengths = np.cumsum(np.linalg.norm(np.diff(path, axis=0) / extents, axis=1))
    if len(lengths) and lengths[-1] > 0:
        k = int(np.searchsorted(lengths, share * lengths[-1]))
        head = {
            "arrowstyle": "-|>",
            "color": colour,
            "linewidth": 0,
            "mutation_scale": 15,
            "shrinkA": 0,
            "shrinkB": 0,
        }
        start = path[k + 1] - 1e-3 * extents * (path[k + 1] - path[k]) / extents / np.linalg.norm(
            (path[k + 1] - path[k]) / extents
        )
        ax.annotate(
            "", tuple(path[k + 1]), xytext=tuple(start), arrowprops=head, in_layout=False, zorder=2
        )
