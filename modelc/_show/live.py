"""Shows pictures in a plot of Bokeh's, one after another. It draws no `Picture.image`."""

from __future__ import annotations

import pickle
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from bokeh import events, models

from modelc._common.guard import guarded
from modelc._show import svg_marks
from modelc._show.layout import view_of
from modelc._show.live_columns import GLYPHS, PIXELS_PER_POINT, Columns, Path, Tips
from modelc._show.picture import Axis, Picture, Window, windowed
from modelc._show.styles import BLACK, OUTLINE, style_of
from modelc._show.svg import SAMPLE, legend_rows
from modelc._show.text import Text, as_unicode

_FIRST_SIZE = (480, 300)
"""Of the frame in pixels, until the browser has told it."""
_HOVER_WIDTH = 10
_TIP = '<div style="white-space: pre-line; max-width: 26em; font-size: 12px">@tip</div>'
_ONLY_THE_HIGHEST = """
export default ({sources}, tool, {data_source}) =>
    sources.find((source) => !source.inspected.is_empty()) === data_source
"""
_POLYGON = """
export default ({corners}, glyph, {r}) =>
    new Path2D("M" + corners.map(([x, y]) => `${2*r*x} ${2*r*y}`).join("L") + "Z")
"""


class Canvas:
    """`root` goes on the page. `on_click` gets a point, and the path of what is marked there.
    `on_zoom` gets the new window, or None for the whole picture."""

    def __init__(
        self,
        name: str,
        on_click: Callable[[float, float, Path | None], None],
        on_zoom: Callable[[Window | None], None],
    ) -> None:
        self._name, self._on_click, self._on_zoom = name, on_click, on_zoom
        self.root = models.Column(name=name, sizing_mode="stretch_both")
        self._sources = {
            glyph: models.ColumnDataSource({c: [] for c in columns}, name=f"{name} {glyph}")
            for glyph, columns in GLYPHS.items()
        }
        self._shown: tuple[Picture, Tips, Window | None] | None = None
        self._columns: Columns | None = None
        self._limits: Window | None = None
        """As they were last set, here or by the user."""
        self._plot: Any
        self._size = list(_FIRST_SIZE)
        self._make_plot(False, False)

    def show(self, picture: Picture, tips: Tips, window: Window | None) -> None:
        if self._shown and self._shown[0] is picture and self._shown[2] == window:
            return
        before, self._shown = self._shown, (picture, tips, window)
        if pickle.dumps(before) != pickle.dumps(self._shown):
            self._draw()

    def point_at(self, x: float | None, y: float | None) -> None:
        """With a line across the picture for each."""
        for line, value in zip(self._cross, (x, y), strict=True):
            put(line, visible=value is not None, location=value)

    @guarded
    def _draw(self) -> None:
        if self._shown is None:
            return
        picture, tips, window = self._shown
        picture = windowed(picture, window)
        if (picture.x.log, picture.y.log) != self._logs:
            self._make_plot(picture.x.log, picture.y.log)
        width, height = (length / PIXELS_PER_POINT for length in self._size)
        view, plot = view_of(picture, (width, height)), self._plot
        limits = (picture.x.limits or view.x[:2], picture.y.limits or view.y[:2])
        if limits != self._limits:  # else the user may be in the middle of a drag
            self._limits = limits
            for ends, scale in ((plot.x_range, view.x), (plot.y_range, view.y)):
                put(ends, start=float(scale.low), end=float(scale.high))
        for (ruler,), axis in ((plot.below, picture.x), (plot.left, picture.y)):
            put(ruler, axis_label=without_tex(axis.label))
        put(plot, visible=picture is not NOTHING)
        before, self._columns = self._columns, Columns(picture, view, tips)
        for glyph, data in self._columns.data.items():
            if before is None or pickle.dumps(data) != pickle.dumps(before.data[glyph]):
                self._sources[glyph].data = data

    def _make_plot(self, *logs: bool) -> None:
        """A plot cannot change its kind of axis."""
        self._logs = logs
        self._limits = None
        x_scale, y_scale = (models.LogScale() if log else models.LinearScale() for log in logs)
        plot = self._plot = models.Plot(
            name=f"{self._name} plot",
            x_range=models.Range1d(1, 10),
            y_range=models.Range1d(1, 10),
            x_scale=x_scale,
            y_scale=y_scale,
            title=None,
            sizing_mode="stretch_both",
            min_border_left=54,
            min_border_top=8,
            outline_line_color=OUTLINE,
            reset_policy="event_only",
            visible=False,
        )
        for log, side in zip(logs, ("below", "left"), strict=True):
            plot.add_layout(_ruler(log), side)
        self._add_tools(plot, self._add_glyphs(plot))
        colour = style_of("own orbit").colour
        # On the overlay, they move without the picture being painted again.
        self._cross = [
            models.Span(dimension=way, line_color=colour, level="overlay", visible=False)
            for way in ("height", "width")
        ]
        plot.center += self._cross
        # A click soon after another is a double one, wherever it is, and a slow one is a press.
        for click in (events.Tap, events.DoubleTap, events.PressUp):
            plot.on_event(click, self._clicked)
        plot.on_event(events.RangesUpdate, self._zoomed)
        plot.on_event(events.Reset, lambda _: self._on_zoom(None))
        for side in ("inner_width", "inner_height"):
            plot.on_change(side, self._resized)
        self.root.children = [plot]

    def _add_glyphs(self, plot: Any) -> list[Any]:
        """Returns what has tips, from the highest to the lowest."""
        sources = self._sources
        pen = {"line_color": "colour", "line_width": "width", "line_alpha": "opacity"}
        shapes = models.Patches(xs="xs", ys="ys", fill_color="colour", line_color=None)
        filled = plot.add_glyph(sources["shapes"], shapes)
        for name in ("field", "lines"):
            strokes = models.MultiLine(xs="xs", ys="ys", line_dash="dashes", **pen)
            plot.add_glyph(sources[name], strokes)
        wide = models.MultiLine(xs="xs", ys="ys", line_width=_HOVER_WIDTH, line_alpha=0)
        near_lines = plot.add_glyph(sources["lines"], wide)
        polygons = {
            f"@{letter}": models.CustomJS(args={"corners": corners.tolist()}, code=_POLYGON)
            for letter, corners in svg_marks.OUTLINES.items()
        }
        markers = models.Scatter(x="x", y="y", marker="marker", size="size", angle="angle")
        markers.update(line_color="colour", fill_color="face", line_width=1.2, defs=polygons)
        marked = plot.add_glyph(sources["markers"], markers)
        labels = models.Text(x="x", y="y", text="text", text_font_size={"field": "size"})
        labels.update(text_color=BLACK, text_align="center", text_baseline="middle")
        plot.add_glyph(sources["labels"], labels)
        return [marked, near_lines, filled]

    def _add_tools(self, plot: Any, with_tips: list[Any]) -> None:
        sources = [renderer.data_source for renderer in with_tips]
        hover = models.HoverTool(
            renderers=with_tips,
            tooltips=_TIP,
            filters={"@tip": models.CustomJS(args={"sources": sources}, code=_ONLY_THE_HIGHEST)},
            limit=1,
            point_policy="follow_mouse",
            line_policy="interp",
            visible=False,
        )
        box, wheel = models.BoxZoomTool(), models.WheelZoomTool(visible=False)
        plot.add_tools(box, models.PanTool(), wheel, models.ResetTool(), hover)
        plot.toolbar.update(logo=None, active_drag=box, active_scroll=wheel)

    @guarded
    def _clicked(self, event: Any) -> None:
        across, up = self._plot.x_range, self._plot.y_range
        if self._columns is None or event.x is None or event.y is None:
            return
        path = self._columns.path_at(event.x, event.y)
        if path or (across.start <= event.x <= across.end and up.start <= event.y <= up.end):
            self._on_click(event.x, event.y, path)

    def _zoomed(self, event: Any) -> None:
        if event.x0 < event.x1 and event.y0 < event.y1:
            self._limits = (event.x0, event.x1), (event.y0, event.y1)
            self._on_zoom(self._limits)

    def _resized(self, attribute: str, old: Any, new: int) -> None:
        """Labels and arrowheads are laid out for the size of the frame."""
        axis = 0 if attribute == "inner_width" else 1
        if new > 0 and new != self._size[axis]:
            self._size[axis] = new
            self._draw()


NOTHING = Picture("", Axis(""), Axis(""), [])


def put(model: Any, **properties: Any) -> None:
    """Sets those that differ. Bokeh validates a value before it compares it, which is slow."""
    for name, value in properties.items():
        if getattr(model, name) != value:
            setattr(model, name, value)


def legend_html(picture: Picture) -> str:
    rows = legend_rows(replace(picture, legend_note=""))
    frame = {"viewBox": f"-1 -6 {SAMPLE + 2:g} 12", "width": SAMPLE + 2, "height": 12}
    return "".join(
        f"<span>{svg_marks.element('svg', sample, **frame)}"
        f"{svg_marks.plain(as_unicode(words))}</span>"
        for sample, words in rows
    )


def without_tex(text: Text) -> str:
    """Bokeh typesets what stands between $$ and $$, or after a backslash. A space of no width
    parts those."""
    return as_unicode(text).replace("$", "$\u200b").replace("\\", "\\\u200b")


def _ruler(log: bool) -> Any:
    return (models.LogAxis if log else models.LinearAxis)(
        axis_label_text_font_style="normal",
        axis_label_text_font_size="14px",
        axis_label_text_color=BLACK,
        axis_label_standoff=3,
        axis_line_color=None,
        major_tick_in=0,
        major_tick_out=4,
        minor_tick_line_color=None,
    )
