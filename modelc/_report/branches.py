"""Plots of branches, in the field's habits: solid where stable, and the usual labels."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from modelc._branches.branch import TITLES, Branch
from modelc._branches.findings import Point
from modelc._errors import SpecError, unknown
from modelc._flow.results import column
from modelc._local.points import SpecialPoint
from modelc._native.function import Array
from modelc._report.labels import Label, finish
from modelc._report.style import COLOURS, axes

ABBREVIATIONS = {
    "fold": "LP",
    "hopf": "H",
    "branch_point": "BP",
    "cusp": "CP",
    "bautin": "GH",
    "bt": "BT",
    "bt3": "BT3",
    "zero_hopf": "ZH",
    "double_hopf": "HH",
    "cycle_fold": "LPC",
    "period_doubling": "PD",
    "torus": "NS",
    "cycle_branch_point": "BPC",
    "homoclinic": "Hom",
    "neutral_homoclinic": "NSH",
    "degenerate": "D",
}

_BLUE, _RED, _GREEN, _PINK, _ORANGE, _SKY, _BLACK = COLOURS
_DASHED = (0, (4, 2))
CURVE_STYLES: dict[str, dict[str, Any]] = {
    "fold": {"label": "fold", "color": _BLACK, "linewidth": 1.1},
    "hopf": {"label": "Hopf", "color": _BLUE, "linewidth": 2.0},
    "branch_point": {"label": "branch point", "color": "0.55", "linewidth": 1.1},
    "bt": {"label": "Bogdanov-Takens", "color": _BLACK, "linewidth": 1.6},
    "homoclinic": {"label": "homoclinic", "color": _RED, "linestyle": (0, (5, 1.5, 1, 1.5))},
    "heteroclinic": {"label": "heteroclinic", "color": _PINK, "linestyle": (0, (8, 2, 1, 2))},
    "cycle_fold": {
        "label": "fold of cycles",
        "color": _GREEN,
        "linestyle": (0, (1, 1)),
        "linewidth": 2,
    },
    "period_doubling": {"label": "period doubling", "color": _ORANGE, "linestyle": (0, (8, 2))},
    "torus": {"label": "torus", "color": _PINK, "linestyle": (0, (4, 1.5, 1, 1.5, 1, 1.5))},
}
"""Each differs from the others in more than its colour."""
_BRANCH_STYLES: dict[str, dict[str, Any]] = {
    "equilibrium": {"label": "equilibria", "color": _BLACK, "linewidth": 1.2},
    "cycle": {"label": "cycles", "color": _BLUE, "linewidth": 2.2},
}


def style_near_takens(kind: str, point: SpecialPoint) -> dict[str, Any]:
    """There the sign of ab says whether the Hopf curve is subcritical."""
    signs = (point.sign("a"), point.sign("b"))
    if kind != "hopf" or None in signs:
        return CURVE_STYLES[kind]
    word, dashes = ("sub", _DASHED) if signs[0] == signs[1] else ("super", "-")
    return CURVE_STYLES[kind] | {"label": f"Hopf, {word}critical", "linestyle": dashes}


def plot_branch(branch: Branch, ax: Axes | None, names: tuple[str, str] | None) -> Axes:
    title = f"{branch.model.name}, {TITLES[branch.kind]}"
    ax, names = axes(ax), chosen_axes([branch], branch.model.states, branch.free, names)
    draw_branch(ax, branch, names)
    return finish(ax, title, names, mark_points(ax, branch.points, names))


def chosen_axes(
    branches: Sequence[Branch], states: Sequence[str], free: Sequence[str], names: Any
) -> tuple[str, str]:
    if names is None:
        return free[0], free[1] if len(free) > 1 else states[0]
    if isinstance(names, str) or len(names) != 2:
        raise SpecError(f"axes takes two names, such as ({free[0]!r}, {states[0]!r})")
    known = [*free, *states, "period", *(name for b in branches[:1] for name in b.model.outputs)]
    for name in names:
        if name not in known:
            raise SpecError(unknown("axis", name, known))
    return names[0], names[1]


def draw_branch(ax: Axes, branch: Branch, names: tuple[str, str]) -> None:
    if "period" in names and "period" not in (*branch._columns, *branch.model.states, *branch.free):
        return
    rows = np.arange(len(branch))
    for side in (
        (np.max, np.min)
        if branch.kind == "cycle" and set(names) & set(branch.model.states)
        else (np.max,)
    ):
        path = np.column_stack([_values(branch, name, side is np.max) for name in names])
        head, tail = ([_place(end.point, names, side)] if end.point else [] for end in branch.ends)
        path = np.array([*head, *path, *tail], dtype=float)
        rows = np.clip(np.arange(len(path)) - len(head), 0, len(branch) - 1)
        for stretch, style in _stretches(branch, rows):
            ax.plot(*path[stretch].T, **style)


def mark_points(ax: Axes, points: Sequence[Point], names: tuple[str, str]) -> list[Label]:
    labels = [Label(ABBREVIATIONS[p.kind], *_place(p, names, np.max)) for p in points]
    labels = [entry for entry in labels if np.isfinite([entry.x, entry.y]).all()]
    ax.plot(
        [e.x for e in labels],
        [e.y for e in labels],
        "o",
        color=_BLACK,
        markersize=4.5,
        markerfacecolor="white",
        zorder=5,
    )
    return labels


def _values(branch: Branch, name: str, greatest: bool) -> Array:
    if name in branch.model.states and branch.kind == "cycle" and not greatest:
        least: Array = branch.minimum[:, branch.model.states.index(name)]
        return least
    return branch[name]


def _place(point: Point, names: tuple[str, str], side: Any) -> tuple[float, float]:
    """For an orbit, `side` picks the greatest or the least value."""
    orbit = point.cycle if isinstance(point, SpecialPoint) and point._is_on_cycle else point
    x, model = getattr(orbit, "x", point.state[np.newaxis]).astype(float), point.model

    def value(name: str) -> float:
        if name in model.parameters:
            return model.parameters[name]
        if name == "period" and name not in model.states:
            return float(getattr(orbit, "period", 2 * np.pi / getattr(point, "omega", np.nan)))
        return float(side(column(model, name, 0.0, x, {})))

    return value(names[0]), value(names[1])


def _stretches(branch: Branch, rows: Any) -> Iterator[tuple[slice, dict[str, Any]]]:
    if branch.kind not in ("equilibrium", "cycle", "hopf"):
        yield slice(None), CURVE_STYLES[branch.kind]
        return
    if branch.kind == "hopf":
        state = branch.l1_sign[rows]
        style, words = CURVE_STYLES["hopf"], ("supercritical", "subcritical", "degenerate")
    else:
        state = np.where(branch.stable, -1, np.sign(branch.unstable_directions))[rows]
        state[np.isin(rows, branch._findings.places)] = 0
        style, words = _BRANCH_STYLES[branch.kind], ("stable", "unstable", "neutral")
    names = [f"{style['label']}, {word}" for word in words]
    if not state.any():
        yield slice(None), style | {"linestyle": (0, (1, 2)), "label": names[2]}
        return
    # A row on which the stability changes has none of its own, and belongs to both sides.
    solid = state[:-1] + state[1:] < 0
    changes = 1 + np.flatnonzero(solid[1:] != solid[:-1])
    for first, last in pairwise([0, *changes.tolist(), len(solid)]):
        if first < last:
            dashes = {"linestyle": "-" if solid[first] else _DASHED}
            yield slice(first, last + 1), style | dashes | {"label": names[not solid[first]]}
