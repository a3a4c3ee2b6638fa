"""The plot of an unfolding."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from modelc._local.unfolding import Unfolding
from modelc._report.branches import style_near_takens
from modelc._report.style import axes, label, legend_beside

_POINTS = 16


def plot_unfolding(unfolding: Unfolding, ax: Axes | None, epsilon: float | None) -> Axes:
    centre = np.array([unfolding.model.parameters[name] for name in unfolding.free])
    sizes = np.where(centre != 0, np.abs(centre), 1)
    # The curves all leave along the direction in which beta1 stays zero.
    tangent = unfolding.jacobian[0, ::-1] * [1, -1]
    along = int(np.argmax(np.abs(tangent) / sizes))
    if epsilon is None:
        # Far enough to change a parameter by one percent.
        speed = abs(
            2 * unfolding.b / unfolding.a * tangent[along] / (unfolding.jacobian[1] @ tangent)
        )
        epsilon = min(
            float(np.sqrt(0.01 * sizes[along] / speed)), 0.1 * abs(unfolding.a / unfolding.b)
        )

    def curve(kind: str, values: np.ndarray) -> np.ndarray:
        found = (unfolding.predict(kind, value).parameters for value in values)
        return np.array([centre, *([point[name] for name in unfolding.free] for point in found)])

    steps = epsilon * np.sqrt(np.linspace(0, 1, _POINTS + 1)[1:])
    fold = np.concatenate([curve("fold", -steps)[:0:-1], curve("fold", 1.1 * steps)])
    fold_height = np.polynomial.Polynomial.fit(fold[:, along], fold[:, 1 - along], 8)
    ax = axes(ax)
    ax.plot(fold[:, along], np.zeros(len(fold)), **style_near_takens("fold", unfolding.point))
    for kind in ("hopf", "homoclinic"):
        points = curve(kind, steps)
        height = points[:, 1 - along] - fold_height(points[:, along])
        ax.plot(points[:, along], height, **style_near_takens(kind, unfolding.point))
    ax.plot(centre[along], 0, "ko")
    ax.annotate("BT", (centre[along], 0), xytext=(-16, 5), textcoords="offset points")
    ax.margins(y=0.1)
    ax.locator_params(axis="x", nbins=6)
    legend_beside(ax)
    x, y = unfolding.free[along], unfolding.free[1 - along]
    return label(
        ax, f"{unfolding.model.name}, predicted curves", x, f"{y} minus its value at the fold"
    )
