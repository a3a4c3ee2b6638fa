"""The renderer for the browser, as far as it can be seen without one."""

import numpy as np
import pytest

from modelc._show.layout import view_of
from modelc._show.live import Canvas, legend_html
from modelc._show.live_columns import Columns
from modelc._show.picture import Arrowhead, Axis, Band, Label, Line, Link, Markers, Picture, xy

UNIT = Axis("", (0, 1))


def columns_of(*parts, labels=(), tips=None):
    picture = Picture("", UNIT, UNIT, parts, labels)
    with np.errstate(all="ignore"):
        return Columns(picture, view_of(picture, (300, 200)), tips or {})


def test_a_click_finds_the_row_of_the_nearest_marker_and_its_tip():
    points = Markers(
        xy([0.5, 0.52], [0.5, 0.5]), role="special point", link=Link(("points",), np.array([4, 7]))
    )
    region = Label("1", 0.2, 0.8, circled=True, link=Link(("regions", 0)))
    columns = columns_of(points, labels=[region], tips={("points", 7): "Hopf"})
    assert columns.path_at(0.515, 0.5) == ("points", 7)
    assert columns.path_at(0.505, 0.51) == ("points", 4)
    assert columns.path_at(0.2, 0.8) == ("regions", 0)
    assert columns.path_at(0.6, 0.5) is None
    assert columns.data["markers"]["tip"] == ["special point", "Hopf", "1"]


def test_a_line_far_beyond_the_frame_is_cut_and_keeps_its_course():
    lines = columns_of(Line(xy([-1e9, 1e9], [-5e8, 5e8]), role="unstable cycle")).data["lines"]
    ((x,), (y,)) = lines["xs"], lines["ys"]
    assert x == pytest.approx([-1, 2], abs=1e-5)
    assert y == pytest.approx(np.divide(x, 2), abs=1e-5)
    assert lines["dashes"] == ["9 4"]


def test_like_lines_share_a_row_and_higher_layers_come_later():
    line = xy([0, 1], [0, 1])
    roles = ("stable cycle", "sample orbit", "sample orbit")
    lines = columns_of(*(Line(line, role=role) for role in roles)).data["lines"]
    assert lines["tip"] == ["sample orbit", "stable cycle"]
    np.testing.assert_array_equal(lines["xs"][0], [0, 1, np.nan, 0, 1])


@pytest.mark.parametrize(("direction", "degrees"), [((0, 1), 0), ((-1, 0), 90), ((2, 3), -45)])
def test_an_arrowhead_points_along_its_line_as_that_is_seen(direction, degrees):
    head = Arrowhead(np.array([0.5, 0.5]), 1e-3 * np.array(direction), role="orbit")
    assert np.degrees(columns_of(head).data["markers"]["angle"]) == pytest.approx([degrees])


@pytest.mark.parametrize(("axis", "own", "other"), [(0, "xs", "ys"), (1, "ys", "xs")])
def test_a_band_crosses_the_whole_frame(axis, own, other):
    shapes = columns_of(Band(axis, 0.2, 0.3, role="region")).data["shapes"]
    assert set(shapes[own][0]) == {0.2, 0.3}
    assert min(shapes[other][0]) < 0 < 1 < max(shapes[other][0])


def test_a_canvas_takes_a_window_and_another_kind_of_axis_and_keeps_text_as_text():
    canvas, line = Canvas("c", print, print), Line(xy([1, 9], [1, 9]), role="series", legend="<b>")
    picture = Picture("", Axis(r"$$\x$$", log=True), UNIT, [line])
    canvas.show(picture, {}, ((2, 3), None))
    (plot,) = canvas.root.children
    assert type(plot.x_scale).__name__ == "LogScale"
    assert [plot.x_range.start, plot.x_range.end, plot.y_range.end] == pytest.approx([2, 3, 1])
    assert "$$" not in plot.below[0].axis_label
    assert "&lt;b&gt;" in legend_html(picture)


def test_a_canvas_lays_out_an_equal_picture_only_once():
    canvas, drawn = Canvas("c", print, print), []
    for height in (1, 1, 0.5):
        canvas.show(
            Picture("", UNIT, UNIT, [Line(xy([0, 1], [0, height]), role="orbit")]), {}, None
        )
        drawn.append(canvas._columns)
    assert drawn[0] is drawn[1]
    assert drawn[2].data["lines"]["ys"][0].tolist() == [0, 0.5]
