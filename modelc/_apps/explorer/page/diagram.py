"""The diagram, with the choice of its axes."""

from __future__ import annotations

from html import escape

from bokeh import models

from modelc._apps.explorer.page.parts import Kit, Legend, bar, options, paragraphs
from modelc._apps.explorer.words import sentence
from modelc._show.live import NOTHING, Canvas, put
from modelc._show.table import cell

_NONE = "(none)"
_ONE_LINE = 80
"""In characters."""


class DiagramPanel:
    def __init__(self, kit: Kit) -> None:
        exploration = self._exploration = kit.exploration
        self._canvas = Canvas("diagram", exploration.click_chart, exploration.zoom_chart)
        self._selects = [
            kit.input(models.Select, name, lambda _: self._choose(), width=84)
            for name in ("across", "up")
        ]
        self._boxes = [
            kit.input(models.TextInput, f"{name} range", lambda _: self._choose(), width=88)
            for name in ("across", "up")
        ]
        self._home = kit.button("home", "Whole diagram", exploration.go_home)
        self._title, self._caption = kit.text("diagram title"), kit.text("diagram caption")
        self._texts: dict[str, str] = {}
        self._legend = Legend(kit, "diagram legend")
        (across, up), (width, height) = self._selects, self._boxes
        controls = bar("diagram bar", across, width, up, height, self._home)
        self.roots = [self._title, controls, self._canvas.root, self._legend.root, self._caption]

    def show(self) -> None:
        charting, values = self._exploration.charting, self._exploration.model.parameters
        chart = charting.chart
        self._show_controls()
        self._title.text = f"<h2>{escape(chart.title if chart else 'Bifurcation diagram')}</h2>"
        picture = chart.picture if chart else NOTHING
        self._canvas.show(picture, chart.tips if chart else {}, charting.window)
        free = [values.get(name) for name in (chart.recipe.last_ranges if chart else ())]
        self._canvas.point_at(*[*free, None, None][:2])
        self._legend.show(picture)
        put(self._caption, text=paragraphs([charting.worker.error], "error") + self._remark())

    def _remark(self) -> str:
        charting, chart = self._exploration.charting, self._exploration.charting.chart
        if not charting.ranges:
            return paragraphs(["Choose a parameter to vary."])
        if chart is None:
            return paragraphs(["Computing…" if charting.is_busy else "There is no diagram yet."])
        if charting.is_outdated:
            return paragraphs(["This is for the model as it was before the change."], "doubt")
        if chart.recipe.is_draft and not chart.recipe.calls:
            return paragraphs(["Equilibria alone so far, without cycles or regions."], "doubt")
        if charting.is_unfinished and not charting.worker.error:
            return paragraphs(["This is the earlier picture; the new one is not ready."], "doubt")
        hint = paragraphs(["Click to set the parameters. Drag a box or scroll to zoom."])
        if len(chart.doubts) == 1 and len(chart.doubts[0]) <= _ONE_LINE:
            return hint + paragraphs([f"{sentence(chart.doubts[0])}."], "doubt")
        if chart.doubts:
            return hint + paragraphs(["Something was left open: see Notes."], "doubt")
        return hint

    def _show_controls(self) -> None:
        model, charting = self._exploration.model, self._exploration.charting
        ranges, chart = charting.shown_ranges, charting.chart
        names, (across, up) = list(ranges), self._selects
        choices = [(_NONE, _NONE), *options(model.parameters)]
        put(across, options=choices, value=names[0] if names else _NONE)
        others = [name for name in model.parameters if name != across.value]
        heights = [*model.states, *(name for name in model.outputs if name not in model.parameters)]
        if "period" not in (*model.parameters, *heights):
            heights.append("period")
        if len(names) == 2:
            height = names[1]
        elif charting.height in heights:
            height = charting.height
        else:
            height = chart.axes[1] if chart and chart.axes[1] in heights else heights[0]
        groups = {"a state": options(heights), "a second parameter": options(others)}
        put(up, options=groups, value=height, visible=bool(names))
        self._texts = {n: f"{cell(low)}:{cell(high)}" for n, (low, high) in ranges.items()}
        for box, text in zip(self._boxes, [*self._texts.values(), "", ""], strict=False):
            put(box, value=text, visible=bool(text))
        self._home.visible = not charting.is_at_home

    def _choose(self) -> None:
        """A box that has not been typed in, or that belongs to another name, gives no range."""
        across, up = (select.value for select in self._selects)
        typed = {n: box.value for n, box in zip(self._texts, self._boxes, strict=False)}
        is_plane = up in self._exploration.model.parameters and up != across
        names = [] if across == _NONE else [across, up] if is_plane else [across]
        texts = {n: typed[n] if typed.get(n) != self._texts.get(n) else "" for n in names}
        is_height = not is_plane and up != across and list(self._texts)[:1] == [across]
        self._exploration.vary(texts, up if is_height else self._exploration.charting.height)
