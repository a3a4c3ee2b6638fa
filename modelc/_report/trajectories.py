"""Plots of trajectories and ensembles."""

from __future__ import annotations

from matplotlib.axes import Axes

from modelc._errors import SpecError
from modelc._flow.results import Ensemble, Solution
from modelc._report.style import COLOURS, axes, label, legend_beside, line_style

_MOST_IN_LEGEND = 12
_MOST_MEMBERS_DRAWN = 200


def plot_solution(solution: Solution, ax: Axes | None, phase: bool | tuple[str, str]) -> Axes:
    model = solution.model
    if phase is True and len(model.states) < 2:
        raise SpecError("a phase plot needs two states")
    if phase:
        x, y = model.states[:2] if isinstance(phase, bool) else phase
        across, up = solution[x], solution[y]
        ax = axes(ax)
        ax.plot(across, up, color=COLOURS[0], linewidth=1)
        return label(ax, model.name, x, y)
    ax = axes(ax)
    lines = [
        ax.plot(solution.t, column, linewidth=1, **line_style(i))[0]
        for i, column in enumerate(solution.x.T)
    ]
    if 1 < len(lines) <= _MOST_IN_LEGEND:
        legend_beside(ax, lines, model.states)
    return label(ax, model.name, "t", model.states[0] if len(lines) == 1 else "")


def plot_ensemble(runs: Ensemble, ax: Axes | None) -> Axes:
    ax, first = axes(ax), runs.model.states[0]
    if runs.t is not None:
        stride = -(-len(runs) // _MOST_MEMBERS_DRAWN) or 1
        ax.plot(runs.t, runs[first][::stride].T, color=COLOURS[0], linewidth=0.6, alpha=0.4)
        title = runs.model.name + (f", one member in {stride}" if stride > 1 else "")
        return label(ax, title, "t", first)
    columns = {**runs.parameters, **{name: runs[name] for name in runs.model.states[:2]}}
    x = next(iter(columns))
    y = first if x != first else runs.model.states[:2][-1]
    ax.plot(columns[x][runs.ok], columns[y][runs.ok], ".", color=COLOURS[0], markersize=3)
    failed = len(runs) - runs.ok.sum()
    title = f"{runs.model.name}, final states" + (
        f" ({failed} failed, not shown)" if failed else ""
    )
    return label(ax, title, x, y)
