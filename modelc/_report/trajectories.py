"""Plots of trajectories and ensembles."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from modelc._errors import SpecError
from modelc._flow.filling import filled_path
from modelc._flow.results import Ensemble, Solution, column
from modelc._report.style import COLOURS, axes, label, legend_beside, line_style

_MOST_IN_LEGEND = 12
_MOST_MEMBERS_DRAWN = 200


def plot_solution(solution: Solution, ax: Axes | None, phase: bool | tuple[str, str]) -> Axes:
    model = solution.model
    if phase:
        return _plot_phase(solution, ax, model.states[:2] if phase is True else phase)
    t, x = filled_path(solution)
    ax = axes(ax)
    lines = [ax.plot(t, values, linewidth=1, **line_style(i))[0] for i, values in enumerate(x.T)]
    if 1 < len(lines) <= _MOST_IN_LEGEND:
        legend_beside(ax, lines, model.states)
    return label(ax, model.name, "t", model.states[0] if len(lines) == 1 else "")


def _plot_phase(solution: Solution, ax: Axes | None, names: object) -> Axes:
    if not isinstance(names, tuple | list) or len(names) != 2:
        raise SpecError(f"a phase plot needs two states or outputs, not {names!r}")
    t, x = filled_path(solution)
    path = np.array(
        [t if name == "t" else column(solution.model, name, t, x, {}) for name in names]
    )
    jumps = np.flatnonzero(np.diff(t) == 0)
    ax = axes(ax)
    ax.plot(*np.insert(path, jumps + 1, np.nan, axis=1), color=COLOURS[0], linewidth=1)
    if jumps.size:
        ends = np.stack([path[:, jumps], path[:, jumps + 1], path[:, jumps] * np.nan], axis=-1)
        ax.plot(*ends.reshape(2, -1), ":", color="0.5", linewidth=0.7)
    return label(ax, solution.model.name, *names)


def plot_ensemble(runs: Ensemble, ax: Axes | None) -> Axes:
    ax, first = axes(ax), runs.model.states[0]
    if runs.t is not None:
        stride = -(-len(runs) // _MOST_MEMBERS_DRAWN) or 1
        ax.plot(runs.t, runs[first][::stride].T, color=COLOURS[0], linewidth=0.6, alpha=0.4)
        title = runs.model.name + (f", one member in {stride}" if stride > 1 else "")
        return label(ax, title, "t", first)
    varied = [name for name, values in runs.parameters.items() if np.any(values != values[:1])]
    if varied:
        x, y, across = varied[0], first, runs.parameters[varied[0]]
    elif len(runs.model.states) > 1:
        x, y, across = first, runs.model.states[1], runs[first]
    else:
        x, y, across = "member", first, np.arange(len(runs), dtype=float)
    ax.plot(across[runs.ok], runs[y][runs.ok], ".", color=COLOURS[0], markersize=3)
    failed = len(runs) - runs.ok.sum()
    title = f"{runs.model.name}, final states" + (
        f" ({failed} failed, not shown)" if failed else ""
    )
    return label(ax, title, x, y)
