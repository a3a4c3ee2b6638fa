"""What all plots share."""

from __future__ import annotations

from typing import Any

from matplotlib.axes import Axes

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
"""Okabe and Ito's palette, which colour-blind readers can tell apart."""
_DASHES = ("-", "--", "-.", ":")


def axes(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained")[1]


def line_style(number: int) -> dict[str, Any]:
    """Lines differ in their dashes too, so that they stay apart in grey."""
    return {"color": COLOURS[number % len(COLOURS)], "linestyle": _DASHES[number % len(_DASHES)]}


def label(ax: Axes, title: str, x: str, y: str) -> Axes:
    """Text from a spec is never read as mathematics."""
    ax.set_title(title, parse_math=False)
    ax.set_xlabel(x, parse_math=False)
    ax.set_ylabel(y, parse_math=False)
    return ax


def legend_beside(ax: Axes, *entries: Any) -> None:
    """Outside the axes, where it covers nothing."""
    legend = ax.legend(*entries, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    for text in legend.get_texts():
        text.set_parse_math(False)
