"""The portrait and the time series."""

from __future__ import annotations

from bokeh import models

from modelc._analysis.flow.pictures import MOST_IN_LEGEND
from modelc._apps.explorer.page.parts import Kit, Legend, bar, options, paragraphs
from modelc._show.live import Canvas, put
from modelc._show.table import cell

_ALL = "all states"


class PortraitPanel:
    def __init__(self, kit: Kit) -> None:
        exploration = self._exploration = kit.exploration
        self._canvas = Canvas(
            "portrait", lambda x, y, _: exploration.start_orbit(x, y), exploration.zoom_portrait
        )
        self._selects = [
            kit.input(models.Select, f"portrait {name}", lambda _: self._project(), width=84)
            for name in ("across", "up")
        ]
        self._clear = kit.button("clear", "Clear orbits", exploration.clear_orbits)
        self._caption = kit.text("portrait caption")
        controls = bar("portrait bar", *self._selects, self._clear)
        self.roots = [controls, self._canvas.root, self._caption]

    def show(self) -> None:
        exploration, look = self._exploration, self._exploration.look
        error = paragraphs([exploration.worker.error], "error")
        self._clear.disabled = not exploration.question.clicks
        for k, select in enumerate(self._selects):
            select.visible = look is not None and len(look.choices) > 2
            if select.visible and look is not None:
                axes = exploration.question.axes or look.question.axes or look.choices
                put(select, options=options(look.choices), value=axes[k])
        if look is None:
            self._caption.text = error or paragraphs(["Compiling the model…"])
            return
        hint = "" if exploration.question.clicks else "Click to start an orbit."
        strobed = f"Seen once in each period, {cell(look.period, 6)}." if look.period else ""
        summary = " ".join(filter(None, [strobed, look.summary and f"{look.summary}.", hint]))
        notes = paragraphs(look.notes, "doubt")
        self._caption.text = error + paragraphs([summary]) + notes
        self._canvas.show(look.portrait, look.tips, exploration.question.window)

    def _project(self) -> None:
        self._exploration.project(*(select.value for select in self._selects))


class PortraitLegend:
    def __init__(self, kit: Kit) -> None:
        self._exploration, self._legend = kit.exploration, Legend(kit, "portrait legend")
        self.roots = [self._legend.root]

    def show(self) -> None:
        if self._exploration.look is not None:
            self._legend.show(self._exploration.look.portrait)


class SeriesPanel:
    def __init__(self, kit: Kit) -> None:
        exploration = self._exploration = kit.exploration
        self._canvas = Canvas("series", lambda *_: None, exploration.zoom_series)
        self._names = kit.input(models.Select, "series names", self._choose, width=110)
        self._duration = kit.input(models.TextInput, "duration", exploration.run_for, width=104)
        self._duration.prefix = "time"
        self._legend = Legend(kit, "series legend")
        controls = bar("series bar", self._names, self._duration)
        self.roots = [controls, self._canvas.root, self._legend.root]

    def show(self) -> None:
        exploration, look = self._exploration, self._exploration.look
        if look is None:
            return
        model, question = exploration.model, exploration.question
        together = [(_ALL, _ALL)] if 1 < len(model.states) <= MOST_IN_LEGEND else []
        names = question.series or look.question.series or model.states
        put(self._names, options=[*together, *options((*model.states, *model.outputs))])
        self._names.value = _ALL if len(names) > 1 else names[0]
        self._duration.value = cell(question.duration or look.span[1] - look.span[0])
        self._legend.show(look.series)
        self._canvas.show(look.series, {}, exploration.series_window)

    def _choose(self, name: str) -> None:
        self._exploration.show_series(self._exploration.model.states if name == _ALL else (name,))
