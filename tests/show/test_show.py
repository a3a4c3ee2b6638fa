"""Pictures as data, and their two renderers."""

import base64
import io
import re
from itertools import combinations
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.image import imread
from matplotlib.text import Text

from modelc._analysis.kinds.queries import look_of
from modelc._analysis.kinds.table import BRANCHES
from modelc._show.axes import draw
from modelc._show.paths import simplified, visible_stretches
from modelc._show.picture import Axis, Image, Key, Label, Line, Markers, Picture, xy
from modelc._show.scales import Scale
from modelc._show.styles import channels, style_of
from modelc._show.svg import as_svg
from modelc._show.text import Name, as_unicode

SVG = "{http://www.w3.org/2000/svg}"
UNIT = Axis("", (0, 1))


def inside_frame(picture, size=(200, 100)):
    return ElementTree.fromstring(as_svg(picture, size)).find(f"{SVG}svg")


def points_of(path):
    steps = re.findall(r"-?[\d.]+", path.get("d"))
    return np.cumsum(np.array(steps, dtype=float).reshape(-1, 2), axis=0)


@pytest.mark.parametrize(
    ("name", "shown"),
    [
        ("omega", "ω"),
        ("Omega", "Ω"),
        ("h1", "h₁"),
        ("x_12", "x₁₂"),
        ("beta2", "β₂"),
        ("λ0", "λ₀"),
        ("tau_alpha", "τ_α"),
        *((word, word) for word in ("birth_rate", "CD4", "betas", "x_", "_x", "prey_1")),
    ],
)
def test_names_are_typeset_and_words_are_not(name, shown):
    assert as_unicode(Name(name)) == shown


def test_both_renderers_lower_letters_and_keep_text_as_text():
    title = "$\\frac$ <b>\x00"
    line = Line(xy([0, 1], [0, 1]), role="orbit", legend=("$1 or $2 of ", Name("beta_max")))
    picture = Picture(title[:-1], Axis(Name("I_app")), Axis("omega"), [line])
    ax = draw(picture, Figure().subplots())
    ax.figure.draw_without_rendering()
    assert (ax.get_xlabel(), ax.get_ylabel()) == (r"I$_{\mathregular{app}}$", "omega")
    root = ElementTree.fromstring(as_svg(Picture(title, picture.x, picture.y, [line])))
    assert [span.text for span in root.iter(f"{SVG}tspan")] == ["app", "max"]
    assert {"$\\frac$ <b>\ufffd", "$1 or $2 of β", "omega"} <= set(root.itertext())


def test_names_suit_the_settings_of_a_paper():
    picture = Picture("", Axis(Name("beta1")), Axis(Name("x")), [])
    with matplotlib.rc_context({"text.usetex": True}):
        assert draw(picture, Figure().subplots()).get_xlabel() == r"$\beta _{\mathrm{1}}$"
    with matplotlib.rc_context({"font.family": "cmss10", "axes.unicode_minus": False}):
        draw(picture, Figure().subplots()).figure.draw_without_rendering()  # no glyph is missing


def test_svg_puts_points_where_the_axes_say():
    line = Line(xy([1, 10, 1e9], [0, 4, 4]), role="orbit")
    dots = Markers(xy([100, 1e6, np.nan], [1, 1, 1]), role="special point")
    frame = inside_frame(Picture("", Axis("", (1, 1e4), log=True), Axis("", (0, 8)), [line, dots]))
    assert points_of(frame.find(f"{SVG}path")).tolist() == [[0, 100], [50, 50], [205, 50]]
    assert [(c.get("cx"), c.get("cy")) for c in frame.iter(f"{SVG}circle")] == [("100", "87.5")]


def test_svg_puts_cells_where_their_edges_say():
    keys = [Key("basin", k, "") for k in range(4)]
    image = Image(np.array([0, 0.1, 1]), np.array([0, 0.8, 1]), np.array([[0, 1], [2, 3]]), keys)
    address = inside_frame(Picture("", UNIT, UNIT, [], image=image))[0].get("href")
    pixels = imread(io.BytesIO(base64.b64decode(address.split(",")[1])))[::-1, :, :3]
    for k, (x, y) in enumerate([(0.09, 0.79), (0.09, 0.81), (0.11, 0.79), (0.11, 0.81)]):
        colour = pixels[int(y * len(pixels)), int(x * pixels.shape[1])]
        assert np.rint(255 * colour).tolist() == channels(style_of("basin", k).colour)


@pytest.mark.parametrize(
    "y",
    [
        [],
        [np.nan, np.inf],
        [0, 0],
        [7],
        [1, 1 + 1e-15],
        [1, 1 + 1e-11],
        [0, 1e-320],
        [-1e308, 1e308],
    ],
)
def test_svg_takes_any_numbers(y):
    line = Line(xy(np.arange(len(y)), y), role="sampled series", legend="a")
    svg = as_svg(Picture("", Axis(""), Axis(""), [line], [Label("H", 0, 0)]))
    ElementTree.fromstring(svg)
    assert not re.search("nan|inf", svg)


def test_ticks_say_their_values():
    rng = np.random.default_rng(0)
    for _ in range(200):
        low = rng.normal() * 10.0 ** rng.integers(-9, 9)
        high = low + abs(low) * 10 ** rng.uniform(-7, 2)
        values, texts, factor = Scale(low, high).ticks(9)
        power = factor[3:].translate(str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")) or 0
        read = [float(text.replace("−", "-")) * 10.0 ** int(power) for text in texts]
        assert 3 <= len(values) <= 10
        assert read == pytest.approx(values, rel=0, abs=1e-6 * (high - low))
    assert Scale(15, 600, log=True).ticks(9).texts == ["20", "50", "100", "200", "500"]


def test_a_simplified_line_keeps_its_course_and_its_spikes():
    angles = np.linspace(0, 2 * np.pi, 5000)
    circle = simplified(100 * xy(np.cos(angles), np.sin(angles)))
    assert len(circle) < 200
    assert np.linalg.norm((circle[1:] + circle[:-1]) / 2, axis=1).min() > 99.89
    noise = xy(np.linspace(0, 300, 100_000), np.random.default_rng(0).normal(0, 20, 100_000))
    kept = simplified(noise)
    assert len(kept) < 2500
    assert np.ptp(kept[:, 1]) == np.ptp(noise[:, 1])


def test_a_line_is_cut_at_the_frame_and_at_gaps():
    line = xy([0.5, 0.5, 0.7, np.nan, -1, 2], [0.5, 1e15, 0.5, 0, 0.2, 0.2])
    with np.errstate(all="ignore"):
        up, down, across = visible_stretches(line, np.zeros(2), np.ones(2))
    assert up == pytest.approx(xy([0.5, 0.5], [0.5, 1]))
    assert down[:, 0] == pytest.approx(0.7)
    assert across == pytest.approx(xy([0, 1], [0.2, 0.2]))


def test_every_kind_of_branch_has_a_look_of_its_own():
    looks = [look_of(kind, sign) for kind in BRANCHES for sign in (-1, 0, 1)]
    styles = {legend: style_of(role, variant) for role, variant, legend in looks}
    in_grey = {(style.width, style.dashes, style.colour == "#000000") for style in styles.values()}
    assert len(in_grey) == len(styles)


def test_crowded_labels_do_not_overlap():
    places = np.random.default_rng(0).normal(0.5, 0.02, (200, 2))
    crowd = [Label(("PD", "LPC")[k % 2], *place) for k, place in enumerate(places)]
    ax = Figure().subfigures(1, 1).subplots()
    draw(Picture("", UNIT, UNIT, [], [*crowd, Label("H", 0.5, 0.5)]), ax)
    ax.figure.figure.draw_without_rendering()
    assert {text.get_text() for text in ax.texts} == {"H", "LPC", "PD"}
    boxes = [Text.get_window_extent(text) for text in ax.texts]
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
