"""What the pictures of branches and diagrams claim, against what is known of their models."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.path import Path

import modelc
from modelc import from_equations
from modelc._analysis.diagrams.faces import faces_of
from modelc._show.picture import Band, Line, Shape, xy
from modelc._show.text import Name, as_unicode

PREDATION = from_equations(
    {"x": "x*(1 - x/K) - x*y/(1 + x)", "y": "e*y*(x/(1 + x) - d)"},
    {"K": 4, "d": 0.5, "e": 1},
    domain={"x": (0, 12), "y": (0, 12)},
)


def predation_has(K, d=0.5, e=1):
    prey = d / (1 - d)
    if prey > K:
        return "stable: equilibrium (y = 0)"
    return "stable: equilibrium" if 1 + 2 * prey > K else "stable: cycle"


def shades_at(picture, point):
    found = []
    for part in picture.parts:
        if isinstance(part, Band) and part.low < point[part.axis] < part.high:
            found.append(as_unicode(part.legend))
        if isinstance(part, Shape) and any(Path(o).contains_point(point) for o in part.outlines):
            found.append(as_unicode(part.legend))
    return found


def lines(picture):
    return [part for part in picture.parts if isinstance(part, Line)]


@pytest.mark.slow
@pytest.mark.parametrize(
    "ranges",
    [{"K": (0.2, 4), "d": (0.45, 0.9)}, {"K": (0.2, 2.5), "e": (1e-3, 10)}, {"K": (0.2, 4)}],
    ids=["slanted", "upright and logarithmic", "line"],
)
def test_shades_tell_what_attracts(ranges):
    found = modelc.diagram(PREDATION, ranges)
    names = (*ranges, "y")[:2]
    # The second picture is on its side, and must find out again what the other regions hold.
    straight = found._picture()
    turned = replace(found, regions=found.regions[:1])._picture(names[::-1])
    for values in np.random.default_rng(1).uniform(
        *np.array([*ranges.values()]).T, (40, len(ranges))
    ):
        point, wanted = [*values, 1][:2], predation_has(**dict(zip(ranges, values, strict=True)))
        assert shades_at(straight, point) == shades_at(turned, point[::-1]) == [wanted]
    assert not replace(found, regions=[])._picture().keys


def test_a_shade_ends_where_an_equilibrium_leaves_the_domain():
    model = from_equations({"x": "a + b - x"}, {"a": 0, "b": 0}, domain={"x": (0, 9)})
    picture = modelc.diagram(model, {"a": (-1, 1), "b": (-1, 2)})._picture()
    for a in (-0.9, -0.2, 0.5):
        assert shades_at(picture, (a, 0.02 - a)) == ["stable: equilibrium"]
        assert shades_at(picture, (a, -0.02 - a)) == ["no attractor found"]
    (boundary,) = lines(picture)
    assert (boundary.legend, np.abs(boundary.points.sum(axis=1)).max() < 1e-3) == (
        "unexplained",
        True,
    )


def test_faces_are_closed_by_curves_that_stop_just_short():
    angles = np.linspace(0, 2 * np.pi, 400)
    ring = xy(0.25 + 0.1 * np.cos(angles), 0.25 + 0.1 * np.sin(angles))
    wall, shelf = xy([0.5, 0.5], [1e-5, 1]), xy([0.5 + 1e-4, 1 - 1e-4], [0.3, 0.3])
    stub, wedge = xy([0.7, 0.9], [0.8, 0.7]), xy([0, 0.49], [0.6, 0.995])
    areas = sorted(face.area for face in faces_of([ring, wall, shelf, stub, wedge]))
    disc = np.pi / 100
    assert areas == pytest.approx([disc, 0.099, 0.15, 0.35, 0.401 - disc], abs=1e-3)


@pytest.mark.parametrize("betas", [(0.05, 1), (0.5, 1)], ids=["across", "above the threshold"])
@pytest.mark.slow
def test_the_infectious_are_shown_by_default(betas):
    equations = {
        "S": "0.02 - beta*S*I - 0.02*S + 0.01*R",
        "R": "0.2*I - 0.03*R",
        "E": "beta*S*I - 0.52*E",
        "I": "0.5*E - 0.22*I",
    }
    model = from_equations(equations, {"beta": 0.8}, domain=dict.fromkeys("SREI", (0, 1.2)))
    found = modelc.diagram(model, {"beta": betas})
    ax = found.plot(Figure().subplots())
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("β", "I")
    endemic = max(modelc.equilibria(model), key=lambda point: point.state[3])
    assert modelc.follow(endemic, {"beta": (0.05, 1)})._picture().y.label == Name("I")


@cache
def cycles_to_a_saddle_node():
    """The unit circle, of period 2 pi / sqrt(mu^2 - 1)."""
    model = from_equations(
        {"x": "x*(1 - x^2 - y^2) - y*(mu - y)", "y": "y*(1 - x^2 - y^2) + x*(mu - y)"},
        {"mu": 1.5},
        domain={"x": (-2, 2), "y": (-2, 2)},
        outputs={"total": "x + y"},
    )
    return modelc.follow(modelc.cycle(model, [1, 0], period=5.6), {"mu": (0.5, 2)})


@pytest.mark.parametrize(("name", "size"), [("x", 1), ("y", 1), ("total", 2**0.5)])
def test_cycles_are_not_joined_to_the_saddle_node_on_them(name, size):
    branch = cycles_to_a_saddle_node()
    assert "saddle-node homoclinic" in [end.reason for end in branch.ends]
    greatest, least = lines(branch._picture(("mu", name)))
    assert greatest.legend == least.legend == "cycles, stable"
    assert greatest.points[:, 1] == pytest.approx(size, abs=5e-3)
    assert least.points[:, 1] == pytest.approx(-size, abs=5e-3)
    assert least.points[:, 0].tolist() == branch["mu"][least.link.rows].tolist()


def test_a_diverging_period_leaves_room_for_the_others():
    branch = cycles_to_a_saddle_node()
    ax = branch.plot(Figure().subplots(), axes=("mu", "period"))
    low, high = ax.get_ylim()
    assert ax.get_xscale() == "linear"
    assert ax.get_yscale() == "log"
    assert low < 2 * np.pi / 3**0.5
    assert 2 * np.pi / (1.005**2 - 1) ** 0.5 < high < 500 < branch.period.max()


def test_cycles_from_a_supercritical_hopf_point_are_stable_up_to_it():
    hopf = modelc.locate(PREDATION, "hopf", ["K"], [1, 1.3])
    drawn = lines(modelc.follow(hopf, {"K": (2, 4)})._picture(("K", "x")))
    assert [line.legend for line in drawn] == ["cycles, stable"] * 2
    for line in drawn:
        assert line.points[line.points[:, 0].argmin()] == pytest.approx([3, 1])


def test_dashed_branches_on_one_level_do_not_fill_each_others_gaps():
    picture = modelc.diagram(PREDATION, {"K": (0.2, 2)}, regions=False)._picture()
    assert picture.y.label == Name("y")
    dashed = [line.points for line in lines(picture) if line.legend == "equilibria, unstable"]
    level = [points for points in dashed if np.nanmax(np.abs(points[:, 1])) < 1e-9]
    length = sum(np.nansum(np.abs(np.diff(points[:, 0]))) for points in level)
    assert length == pytest.approx(1.8, abs=0.05)


def test_a_phase_line_is_not_drawn_across_a_pole():
    model = from_equations({"x": "(1 - x)/(x - 2)"}, domain={"x": (0, 3.1)})
    x, rate = modelc.portrait(model, Figure().subplots()).lines[1].get_data()
    assert x[np.flatnonzero(rate[:-1] * rate[1:] < 0)] == pytest.approx([1], abs=0.01)
