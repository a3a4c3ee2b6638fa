"""Branches and curves at the kinks of a field."""

import numpy as np
import pytest

import modelc


@pytest.mark.parametrize("slope", [0.1, 3, 1e4])
def test_a_branch_turns_a_corner_however_sharp(slope):
    model = modelc.from_equations({"x": "p - k*abs(x - 1)", "y": "x - y"}, {"p": 0.5, "k": slope})
    branch = modelc.follow(modelc.classify(model, [1 + 0.5 / slope] * 2), {"p": (-1, 1)})
    (point,) = branch.points
    assert (point.kind, point.type) == ("border_collision", "non-smooth")
    assert point.parameters["p"] == pytest.approx(0, abs=1e-11)
    np.testing.assert_allclose(np.sort(branch["x"][[0, -1]]), [1 - 1 / slope, 1 + 1 / slope])


@pytest.mark.slow
def test_the_fold_curve_of_stommels_model_ends_on_its_curve_of_border_collisions():
    """On T = S the flow is zero, so T = a and S = b/0.3. The fold gets there at a = 3/7."""
    model = modelc.from_equations(
        {"T": "a - T*(1 + abs(T - S))", "S": "b - S*(0.3 + abs(T - S))"},
        {"a": 3, "b": 1},
        domain={"T": (0, 5), "S": (0, 5)},
    )
    ranges = {"a": (0.2, 4), "b": (0.05, 2)}
    fold, collision = modelc.follow(modelc.equilibria(model)[0], {"b": ranges["b"]}).points
    curve = modelc.follow(collision, ranges)
    np.testing.assert_allclose(curve["b"], 0.3 * curve["a"], rtol=1e-8)
    assert curve.at(a=0.5)[0].reason == "two equilibria meet on the kink of abs()"
    assert "keeps its stability" in curve.at(a=0.4)[0].reason
    folds = modelc.follow(fold, ranges)
    assert [end.reason for end in folds.ends] == ["switch", "bound"]
    assert folds["a"][0] == pytest.approx(3 / 7, abs=1e-6)


@pytest.mark.slow
def test_a_threshold_on_a_kink_is_one_branch_point():
    model = modelc.from_equations({"x": "r*x - x*abs(x)"}, {"r": 0.5}, domain={"x": (-2, 2)})
    (point,) = modelc.diagram(model, {"r": (-1, 1)}, regions=False).points
    assert (point.kind, point.type) == ("branch_point", "non-smooth")
    assert point.parameters["r"] == pytest.approx(0, abs=1e-6)
