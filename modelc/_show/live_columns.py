"""A picture as the columns of a few glyphs, for live.py. Each row brings its own style, so that
another picture takes new data and no new glyph.

Places are in the picture's coordinates, and sizes in pixels.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from modelc._show import svg_marks
from modelc._show.labels import CIRCLED_FONT_SIZE, FONT_SIZE
from modelc._show.layout import View, letterings
from modelc._show.paths import simplified, visible_stretches
from modelc._show.picture import (
    Array,
    Arrowhead,
    Arrows,
    Band,
    Line,
    Link,
    Markers,
    Part,
    Picture,
    Shape,
)
from modelc._show.styles import NAMED_DASHES, OUTLINE, WHITE, Style, style_of
from modelc._show.svg import LEADER
from modelc._show.text import as_unicode

Path = tuple[str | int, ...]
Tips = Mapping[Path, str]
"""What to say under the pointer, by the path of a link."""

PIXELS_PER_POINT = 4 / 3
_STROKES = ("xs", "ys", "colour", "width", "dashes", "opacity", "tip")
GLYPHS = {
    "shapes": ("xs", "ys", "colour", "tip"),
    "field": _STROKES,
    "lines": _STROKES,
    "markers": ("x", "y", "marker", "size", "angle", "colour", "face", "tip"),
    "labels": ("x", "y", "text", "size"),
}
"""From the lowest to the highest, each with its columns."""
_ROUND = {"o": 1.0, ".": 0.5}
"""Markers that are circles, with their share of the style's size."""
_MANY_POINTS = 200
"""A longer line is simplified."""
_NEARLY_A_PIXEL = 1.1
"""A browser draws a line of one pixel several times faster than one a little wider."""
_REACH = 6
"""In points: a click so close to a marker means it."""
_BREAK = np.full((1, 2), np.nan)


class Columns:
    def __init__(self, picture: Picture, view: View, tips: Tips) -> None:
        self._view, self._tips = view, tips
        self.data: dict[str, dict[str, list[Any]]] = {
            glyph: {name: [] for name in names} for glyph, names in GLYPHS.items()
        }
        self._targets: list[tuple[Array, Path]] = []
        # Each row costs the server and the browser time, so lines that are alike become one.
        self._strokes: dict[tuple[str, Style, str], list[Array]] = defaultdict(list)
        for part in sorted(picture.parts, key=lambda part: style_of(part.role, part.variant).layer):
            self._add_part(part)
        self._add_labels(picture)
        for (glyph, style, tip), lines in self._strokes.items():
            self._add_stroke(glyph, style, tip, lines)

    def path_at(self, x: float, y: float) -> Path | None:
        """That of the marker or label next to this point."""
        place = self._view.place(np.array([x, y]))
        near = [(float(np.linalg.norm(own - place)), path) for own, path in self._targets]
        near = [(distance, path) for distance, path in near if distance <= _REACH]
        return min(near, key=lambda pair: pair[0])[1] if near else None

    def _add_part(self, part: Part) -> None:
        style, view = style_of(part.role, part.variant), self._view
        tip = self._tip(part, part.link.path if part.link else None)
        match part:
            case Line():
                self._strokes["lines", style, tip] += self._near_frame(part.points)
            case Markers():
                for k, point in enumerate(part.points):
                    path = _path_of_row(part.link, k)
                    self._add_marker(point, style, self._tip(part, path), path)
            case Arrows():
                tails, tips = (view.place(part.points + s * part.vectors) for s in (-0.5, 0.5))
                heads = svg_marks.heads(tips, tips - tails, 4 * style.width)
                gaps = np.full_like(tips, np.nan)
                arrows = np.hstack([np.stack([tails, tips, gaps], axis=1), heads, gaps[:, None]])
                self._strokes["field", style, tip].append(view.points_at(arrows.reshape(-1, 2)))
            case Arrowhead():
                tail, end = view.place(np.array([part.point - part.direction, part.point]))
                angle = float(np.arctan2(*(tail - end)))  # a triangle points upwards
                head = style._replace(marker="^", size=3 + 2 * style.width, face=None)
                self._add_marker(part.point, head, tip, None, angle)
            case Shape():
                self._add("shapes", *_joined(part.outlines), style.colour, tip)
            case Band():
                # It reaches beyond the frame, which may be dragged.
                (left, low), (right, high) = view.points_at(
                    np.array([(-1, 2), (2, -1)]) * view.size
                )
                corners = np.array([(left, low), (right, low), (right, high), (left, high)])
                ends = [0, 1, 1, 0] if part.axis == 0 else [0, 0, 1, 1]
                corners[:, part.axis] = np.array([part.low, part.high])[ends]
                self._add("shapes", *_joined([corners]), style.colour, tip)

    def _add_labels(self, picture: Picture) -> None:
        for label, middle, diameter, leader in letterings(picture, self._view):
            point, path = self._view.points_at(middle), label.link.path if label.link else None
            if leader is not None:
                self._strokes["field", LEADER, ""].append(self._view.points_at(leader))
            if label.circled:
                circle = Style(OUTLINE, marker="o", size=diameter, face=WHITE)
                self._add_marker(point, circle, self._tips.get(path or (), label.text), path)
            elif path is not None:
                self._targets.append((middle, path))
            size = PIXELS_PER_POINT * (CIRCLED_FONT_SIZE if label.circled else FONT_SIZE)
            self._add("labels", *point.tolist(), label.text, f"{size:.1f}px")

    def _near_frame(self, points: Array) -> list[Array]:
        """A browser draws every dash of a line, however far outside the frame it is."""
        size, places = self._view.size, self._view.place(points)
        is_near = (places >= -size) & (places <= 2 * size)
        if len(points) <= _MANY_POINTS and (is_near | np.isnan(places)).all():
            return [points]
        stretches = [places] if is_near.all() else visible_stretches(places, -size, 2 * size)
        return [self._view.points_at(simplified(stretch)) for stretch in stretches]

    def _add_stroke(self, glyph: str, style: Style, tip: str, lines: list[Array]) -> None:
        width = PIXELS_PER_POINT * style.width
        if width <= _NEARLY_A_PIXEL:
            width = min(width, 1)
        dashes = NAMED_DASHES[style.dashes] if isinstance(style.dashes, str) else style.dashes
        pattern = " ".join(str(max(1, round(dash * width))) for dash in dashes) or "solid"
        if lines:
            self._add(glyph, *_joined(lines), style.colour, width, pattern, style.opacity, tip)

    def _add_marker(
        self, point: Array, style: Style, tip: str, path: Path | None, angle: float = 0.0
    ) -> None:
        if not (np.isfinite(point).all() and np.isfinite(angle)):
            return
        size = PIXELS_PER_POINT * style.size * _ROUND.get(style.marker, 1)
        if style.marker in _ROUND:
            marker = "circle"
        else:
            marker = "triangle" if style.marker == "^" else f"@{style.marker}"
        colours = style.colour, style.face or style.colour
        self._add("markers", *point.tolist(), marker, size, angle, *colours, tip)
        if path is not None:
            self._targets.append((self._view.place(point), path))

    def _add(self, glyph: str, *row: Any) -> None:
        for column, value in zip(self.data[glyph].values(), row, strict=True):
            column.append(value)

    def _tip(self, part: Part, path: Path | None) -> str:
        more = "" if path is None else self._tips.get(path, "")
        return "\n".join(filter(None, [as_unicode(part.legend), more])) or part.role


def _path_of_row(link: Link | None, k: int) -> Path | None:
    if link is None:
        return None
    return link.path if link.rows is None else (*link.path, int(link.rows[k]))


def _joined(lines: Iterable[Array]) -> tuple[Array, Array]:
    points = np.vstack([piece for line in lines for piece in (line, _BREAK)] or [_BREAK])[:-1]
    return np.ascontiguousarray(points[:, 0]), np.ascontiguousarray(points[:, 1])
