"""What the census adds to a diagram: missed curves, regions in any dimension, and honest gaps."""

import time
from functools import cache

import numpy as np
import pytest
from matplotlib.figure import Figure

import modelc
from modelc import SpecError, from_equations
from modelc._analysis.diagrams import planes
from modelc._analysis.diagrams.notes import condensed

RINGS = from_equations(
    {"x": "x*g - y", "y": "y*g + x"},
    {"a": 2.5, "b": 1},
    definitions={"g": "-1 + a*(x^2 + y^2) - b*(x^2 + y^2)^2"},
    domain={"x": (-3, 3), "y": (-3, 3)},
)
FOOD_CHAIN = from_equations(
    {
        "x": "x*(1 - x) - 5*x*y/(1 + b1*x)",
        "y": "5*x*y/(1 + b1*x) - 0.1*y*z/(1 + 2*y) - d1*y",
        "z": "0.1*y*z/(1 + 2*y) - d2*z",
    },
    {"b1": 3, "d1": 0.4, "d2": 0.01},
    domain={"x": (0, 1), "y": (0, 1), "z": (0, 20)},
)


@cache
def strains():
    model = from_equations(
        {"I": "b1*I*(1 - I - J) - I", "J": "b2*J*(1 - I - J) - J"},
        {"b1": 2, "b2": 1.7},
        domain={"I": (0, 1), "J": (0, 1)},
    )
    return modelc.diagram(model, {"b1": (0.5, 3), "b2": (0.5, 4)})


@pytest.mark.slow
def test_regions_differ_by_who_is_left():
    found = strains()
    assert (found.notes, found.unexplained, len(found.regions)) == ([], [], 5)
    points = np.random.default_rng(0).uniform((0.5, 0.5), (3, 4), (30, 2)).tolist()
    for b1, b2 in [*points, (2, 2 + 1e-7), (2, 2 - 1e-7), (1 + 1e-7, 0.7), (3, 4), (0.5, 0.5)]:
        region = found.region_at(b1=b1, b2=b2)
        absent, words = (("J",), "I alone") if b1 > b2 else (("I",), "J alone")
        if max(b1, b2) < 1:
            absent, words = ("I", "J"), "all absent"
        assert [held.absent for held in region.attractors] == [absent]
        assert f"({words})" in region.contents


@pytest.mark.slow
@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"b1": 1}, "needs a value for b2"),
        ({"b1": 1, "b2": 1, "b3": 1}, "unknown free parameter"),
        ({"b1": 9, "b2": 1}, "outside"),
        ({"b1": np.nan, "b2": 1}, "finite"),
    ],
)
def test_region_at_names_what_is_wrong(values, words):
    with pytest.raises(SpecError, match=words):
        strains().region_at(values)


@pytest.mark.slow
@pytest.mark.parametrize("seed_lines", [True, False])
def test_a_curve_that_no_point_leads_to_is_found(seed_lines, monkeypatch):
    """There are two cycles where a^2 > 4b. The census finds that with no line to start from."""
    if not seed_lines:
        monkeypatch.setattr(planes, "_lines", lambda survey: [])
    found = modelc.diagram(RINGS, {"a": (1, 3), "b": (0.5, 1.5)})
    (curve,) = found.branches
    assert (curve.kind, found.notes) == ("cycle_fold", [])
    np.testing.assert_allclose(curve["a"] ** 2, 4 * curve["b"], rtol=1e-5)
    assert [len(found.region_at(a=2 + side, b=1).cycles) for side in (-1e-5, 1e-5)] == [0, 2]


@pytest.mark.slow
def test_a_curve_that_cannot_be_followed_is_drawn_and_noted(monkeypatch):
    monkeypatch.setattr("modelc._analysis.diagrams.transect.solved", lambda *_: None)
    found = modelc.diagram(RINGS, {"a": (1, 3), "b": (0.5, 1.5)})
    (boundary,), (note,) = found.unexplained, found.notes
    a, b = boundary.values.T
    np.testing.assert_allclose(a, 2 * np.sqrt(b), atol=0.02)
    assert np.ptp(b) > 0.9
    assert note.startswith("no curve is drawn where a cycle begins or ends: from a=")
    assert [len(found.region_at(a=a, b=1).cycles) for a in (1.2, 1.97, 2.03, 2.8)] == [0, 0, 2, 2]
    assert "unexplained" in [line.get_label() for line in found.plot(Figure().subplots()).lines]


@pytest.mark.slow
def test_a_doubling_far_from_any_hopf_point_divides_a_food_chain():
    """Hastings and Powell (1991)."""
    found = modelc.diagram(FOOD_CHAIN, {"b1": (2.25, 2.35), "d2": (0.0098, 0.0102)})
    crossings = [p.parameters["b1"] for curve in found.branches for p in curve.at(d2=0.01)]
    assert crossings == [pytest.approx(2.29088, abs=1e-5)]
    before, after = (found.region_at(b1=b1, d2=0.01).attractors for b1 in (2.28, 2.3))
    assert after[0].period / before[0].period == pytest.approx(2, rel=0.15)
    assert "rest on equilibria, followed cycles and simulation" in str(found)
    assert found.regions[0].plot(Figure().subplots()).lines


@pytest.mark.slow
def test_the_crisis_of_the_lorenz_attractor_is_an_unexplained_point():
    """It is born at r = 24.06 (Yorke and Yorke 1979). Below, transients outlast simulations."""
    model = from_equations(
        {"x": "10*(y - x)", "y": "r*x - y - x*z", "z": "x*y - 8/3*z"},
        {"r": 28},
        domain={"x": (-60, 60), "y": (-90, 90), "z": (-1, 120)},
    )
    found = modelc.diagram(model, {"r": (0.5, 40)})
    assert all(21 < boundary.values[0, 0] < 24.1 for boundary in found.unexplained)
    assert "irregular motion begins" in found.notes[-1]
    kinds = [sorted(held.kind for held in found.region_at(r=r).attractors) for r in (18, 24.4, 30)]
    assert kinds == [["equilibrium"] * 2, ["equilibrium", "equilibrium", "other"], ["other"]]
    assert "chaotic attractor (largest Lyapunov exponent" in found.region_at(r=30).contents


@pytest.mark.slow
def test_a_budget_leaves_the_equilibria_and_says_what_is_missing(monkeypatch):
    """The clock stands still until cycles are sought."""
    now = [0.0]
    monkeypatch.setattr(time, "monotonic", lambda: now[0])
    explore = planes.explore_cycles

    def late(*arguments):
        now[0] = 100.0
        explore(*arguments)

    monkeypatch.setattr(planes, "explore_cycles", late)
    ranges = {"d1": (0.3, 1), "d2": (0.014, 0.02)}
    found = modelc.diagram(FOOD_CHAIN, ranges, budget=5)
    alone = modelc.diagram(FOOD_CHAIN, ranges, regions=False, cycles=False)
    assert [b.kind for b in found.branches] == [b.kind for b in alone.branches]
    assert found.notes[0].startswith("the budget of 5 s did not suffice")
    assert "branches of orbits" in found.notes[0]
    assert "the regions" in found.notes[0]
    with pytest.raises(SpecError, match="no regions"):
        found.region_at(d1=0.5, d2=0.015)


@pytest.mark.parametrize("budget", [0, -1, "soon", np.nan])
def test_a_budget_is_a_positive_number(budget):
    with pytest.raises(SpecError, match="budget"):
        modelc.diagram(RINGS, {"a": (1, 3)}, budget=budget)


def test_notes_that_differ_in_their_places_become_one():
    notes = ["it stalls at a=1, b=-2e-05", "other", "it stalls at a=0.5, b=3", "other"]
    assert condensed(notes) == ["it stalls at a=1, b=-2e-05; likewise at a=0.5, b=3", "other"]


@pytest.mark.slow
def test_liu_and_xings_heteroclinic_curve_needs_no_hints():
    model = modelc.load("holling_tanner_refuge")
    found = modelc.diagram(model, {"delta": (0.01, 0.1), "h": (0.12, 0.14)}, regions=False)
    (curve,) = [branch for branch in found.branches if branch.kind == "heteroclinic"]
    (link,) = curve.at(h=0.1309)
    assert (link.parameters["delta"], found.notes) == (pytest.approx(0.085582797, rel=1e-6), [])


@pytest.mark.slow
def test_a_saddle_cycle_without_the_top_predator_needs_no_hopf_point():
    """d2 does not act in the plane z = 0, whose cycle the top predator can invade."""
    found = modelc.diagram(FOOD_CHAIN.with_parameters(d1=0.7), {"d2": (0.011, 0.013)})
    (region,) = found.regions
    (orbit,) = region.cycles
    assert (orbit.stable, [held.kind for held in region.attractors]) == (False, ["equilibrium"])
    assert np.abs(orbit["z"]).max() < 1e-12


@pytest.mark.slow
def test_a_front_is_found_beside_a_third_state():
    """Nagumo's front from u = 1 to u = 0 has the speed (1 - 2a)/sqrt(2)."""
    model = from_equations(
        {"u": "v", "v": "-c*v - u*(1 - u)*(u - 0.3)", "w": "u - 2*w"},
        {"c": 0.2},
        domain={"u": (-0.5, 1.5), "v": (-1, 1), "w": (-1, 1)},
    )
    found = modelc.diagram(model, {"c": (0.1, 0.6)}, regions=False)
    speeds = [p.parameters["c"] for p in found.points if p.kind == "heteroclinic"]
    assert speeds == [pytest.approx(0.4 / 2**0.5, rel=1e-7)]


@pytest.mark.slow
def test_curves_that_touch_hold_different_regions_on_the_two_sides():
    eaten = "1.065*x*y/(0.8847 + x)"
    model = modelc.from_equations(
        {
            "x": f"0.9431*x*(1 - x/K)*(x - 0.2844) - {eaten} - h*x",
            "y": f"0.8236*{eaten} - 0.4735*y",
        },
        {"K": 2.426, "h": 0.1247},
        domain={"x": (0, 8), "y": (0, 40)},
    )
    found = modelc.diagram(model, {"K": (0.7272, 5.672), "h": (0.1027, 0.6755)})
    assert [point.kind for point in found.points] == ["double_zero"]
    assert len(found.regions) == 6
    assert "x alone" in found.region_at(K=1.2217, h=0.1607).contents
    assert "x alone" not in found.region_at(K=4.4, h=0.62).contents


@pytest.mark.slow
def test_a_diagram_does_not_depend_on_the_number_of_threads(monkeypatch):
    model, ranges = modelc.load("holling_tanner_refuge"), {"delta": (0.002, 0.02)}
    found = []
    for cores in (1, 4):
        monkeypatch.setattr("modelc._analysis.flow.ensembles._available_cores", lambda n=cores: n)
        found.append(modelc.diagram(model, ranges).to_dict())
    assert len(found[0]["regions"]) > 1
    assert found[0] == found[1]
