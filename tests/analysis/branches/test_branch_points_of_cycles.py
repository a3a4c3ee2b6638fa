"""Where two branches of cycles cross: the point, its curve, and the branches through it."""

import numpy as np
import pytest

import modelc

RANGES = {"m": (-1, 2), "p": (-1, 3)}


def invaded(**values):
    """In z = 0 the cycle has r^2 = m. The mean of x^2 on it is m/2, so z invades at p = m/2."""
    field = {"x": "x*g - y", "y": "y*g + x", "z": "z*(p - x^2 - z) + e"}
    model = modelc.from_equations(
        field, {"m": 1, "p": 0.4, "e": 0}, definitions={"g": "m - x^2 - y^2 - z/4"}
    )
    return model.with_parameters(values)


@pytest.fixture(scope="module")
def invasion():
    return modelc.locate(invaded(), "cycle_branch_point", ["p"], [1, 0, 0], period=6.3)


def test_an_invasion_is_located_in_its_plane(invasion):
    assert invasion.parameters["p"] == pytest.approx(0.5, abs=1e-11)
    assert not invasion.cycle["z"].any()


@pytest.mark.slow
def test_the_curve_of_invasions_ends_where_the_cycle_shrinks(invasion):
    curve = modelc.follow(invasion, RANGES)
    assert curve.kind == "cycle_branch_point"
    np.testing.assert_allclose(curve["p"], curve["m"] / 2, atol=1e-7)
    assert [end.reason for end in curve.ends] == ["zero_hopf", "bound"]
    (point,) = curve.at(m=1.5)
    assert modelc.follow(point, {"p": (0.7, 1)})["z"].max() > 0.1
    assert not modelc.follow(point, {"m": (1, 2)}, switch=False)["z"].max() > 1e-12


@pytest.mark.slow
def test_an_invasion_is_the_same_point_from_the_branch_that_crosses(invasion):
    inside = modelc.follow(invasion, {"p": (0.3, 0.7)})[-1]
    (point,) = modelc.follow(inside, {"p": (0.3, 0.7)}).points
    assert point.parameters["p"] == pytest.approx(0.5, abs=1e-11)
    assert not point.cycle["z"].any()
    assert not modelc.follow(point, {"p": (0.3, 0.7)})["z"].max() > 1e-12


def test_immigration_breaks_an_invasion_up(invasion):
    curve = modelc.follow(invasion, {"p": (0, 1), "e": (-1, 1)})
    assert [end.reason for end in curve.ends] == ["not persistent"] * 2
    assert np.abs(curve["e"]).max() < 1e-5


@pytest.mark.slow
def test_the_symmetric_cycle_of_lorenz_breaks_along_a_curve():
    model = modelc.from_equations(
        {"x": "s*(y - x)", "y": "r*x - y - x*z", "z": "x*y - 8/3*z"}, {"s": 10, "r": 350}
    )
    point = modelc.locate(model, "cycle_branch_point", ["r"], modelc.cycle(model, [10, 10, 350]))
    assert point.parameters["r"] == pytest.approx(313, abs=0.1)
    curve = modelc.follow(point, {"r": (20, 600), "s": (2, 40)})
    assert [end.reason for end in curve.ends] == ["bound", "bound"]
    assert np.abs(curve.multipliers - 1).min(axis=1).max() < 1e-7

    ranges = {"r": (260, 400)}
    (met,) = modelc.follow(modelc.follow(point, ranges)[3], ranges).points
    assert met.kind == "cycle_branch_point"
    assert met.parameters["r"] == pytest.approx(point.parameters["r"], rel=1e-10)
    assert modelc.follow(met, ranges)["r"].max() == 400


@pytest.mark.slow
def test_doubled_cycles_have_no_fold_where_they_are_born():
    """The autocatalator of Peng, Scott and Showalter (1990)."""
    model = modelc.from_equations(
        {"a": "mu*(65 + c) - a*b^2 - a", "b": "(a*b^2 + a - b)/0.005", "c": "(b - c)/0.02"},
        {"mu": 0.015},
    )
    ranges = {"mu": (0.01, 0.2)}
    cycles = modelc.follow(modelc.locate(model, "hopf", ["mu"], [0.5, 1, 1]), ranges)
    for doubling in cycles.points[1:3]:
        assert [p.kind for p in modelc.follow(doubling, ranges).points] == ["period_doubling"] * 4
