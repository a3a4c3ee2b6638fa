"""The presets, and a slider and a box for each parameter."""

from __future__ import annotations

import numpy as np
from bokeh import models

from modelc._analysis.continuation.frames import Range, spans_decades
from modelc._apps.explorer.page.parts import Kit, paragraphs
from modelc._show.live import put, without_tex
from modelc._show.scales import Scale
from modelc._show.table import cell
from modelc._show.text import Name, as_unicode

_MOST_SHOWN = 16
"""A browser takes seconds to lay out hundreds. The others are found by name."""
_STEP = 1e-3
_PROMPT, _LOADED = "prompt", "loaded"
_PRESET = "preset "


class Sliders:
    def __init__(self, kit: Kit) -> None:
        self._kit, self._exploration = kit, kit.exploration
        wide = {"sizing_mode": "stretch_width"}
        self._presets = kit.input(models.Select, "presets", self._use_preset, value=_PROMPT, **wide)
        self._search = kit.widget(models.TextInput, "search", placeholder="Find by name", **wide)
        self._search.on_change("value_input", lambda attribute, old, new: self._find())
        self._count = kit.text("count")
        self._rows: dict[str, _Row] = {}
        self._list = models.Column(self._count, spacing=3, **wide)
        children = [self._presets, self._search, self._list]
        self.roots = [models.Column(name="sliders", children=children, spacing=6, **wide)]

    def show(self) -> None:
        model, search = self._exploration.model, self._search.value_input.strip().casefold()
        presets = [(_PRESET + name, name) for name in model.presets]
        prompt = "Presets…" if presets else "Reset…"
        choices = [(_PROMPT, prompt), (_LOADED, "the values as loaded"), *presets]
        put(self._presets, options=choices, value=_PROMPT)
        is_long = self._search.visible = len(model.parameters) > _MOST_SHOWN
        names = list(model.parameters)
        if is_long:
            names = [n for n in names if search in f"{n} {as_unicode(Name(n))}".casefold()]
            names.sort(key=lambda name: name not in self._exploration.charting.ranges)
        more = f"and {len(names) - _MOST_SHOWN} more" if len(names) > _MOST_SHOWN else ""
        self._count.text = paragraphs([more if names else "No parameters."])
        if (names := names[:_MOST_SHOWN]) != list(self._rows):
            self._rows = {name: self._rows.get(name) or _Row(self._kit, name) for name in names}
        for row in self._rows.values():
            row.show()
        put(self._list, children=[*(row.root for row in self._rows.values()), self._count])

    def _find(self) -> None:
        with self._kit.showing():
            self.show()

    def _use_preset(self, choice: str) -> None:
        if choice != _PROMPT:
            name = None if choice == _LOADED else choice.removeprefix(_PRESET)
            self._exploration.use_preset(name)


class _Row:
    """The slider's value is a share of the range, which may be logarithmic."""

    def __init__(self, kit: Kit, name: str) -> None:
        self._exploration, self._name = kit.exploration, name
        self._slider = kit.input(
            models.Slider, f"slider {name}", self._slid, start=0, end=1, value=0
        )
        self._slider.update(step=_STEP, show_value=False, tooltips=False, bar_color="#9cc3dc")
        self._slider.update(title=without_tex(Name(name)), sizing_mode="stretch_width")
        self._box = kit.input(models.TextInput, f"box {name}", self._typed, width=92, align="end")
        self._standing: tuple[float, Range] | None = None
        children = [self._slider, self._box]
        self.root = models.Row(children=children, spacing=12, sizing_mode="stretch_width")

    def show(self) -> None:
        value, span = wanted = self._wanted()
        put(self._box, value=cell(value, _digits(value, span)))
        low, high = (cell(end, _digits(end, span)) for end in span)
        put(self._slider, styles={"--span": f'"{low} to {high}"'})  # widgets.css shows it
        # Its own move is not sent back to it, since the hand has gone on by then.
        if wanted != self._standing:
            self._slider.value = float(_scale(span).share(np.array(value)))
            self._standing = wanted

    def _wanted(self) -> tuple[float, Range]:
        return self._exploration.model.parameters[self._name], self._exploration.span_of(self._name)

    def _slid(self, share: float) -> None:
        if self._standing is not None and self._name in self._exploration.model.parameters:
            value = _scale(self._standing[1]).value(np.array(share))
            self._exploration.slide(self._name, float(value))
            self._standing = self._wanted()

    def _typed(self, formula: str) -> None:
        self._exploration.type_in(self._name, formula)


def _scale(span: Range) -> Scale:
    return Scale(*span, spans_decades(span))


def _digits(value: float, span: Range) -> int:
    """Enough to show one step of the slider."""
    return max(6, 4 + int(np.log10(1 + abs(value) / (span[1] - span[0]))))
