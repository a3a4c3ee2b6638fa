import numpy as np
import pytest
from cases import CASES, model_of, of_kind
from planted import Planted

import modelc

ROOT = np.sqrt(17)


def point_of(case):
    return modelc.locate(model_of(case), case["kind"], case["free"], case["state"])


@pytest.mark.parametrize(
    ("kind", "kappa"),
    [
        ("fold", -(5 + 3 * ROOT) / 32),
        ("hopf", (ROOT - 5) / 2),
        ("homoclinic", (107 * ROOT - 475) / 100),
    ],
)
def test_curvatures_in_the_leslie_gower_model(kind, kappa):
    unfolding = modelc.unfold(point_of(CASES["cz_bt"]))

    def curvature(epsilon):
        parameters = unfolding.predict(kind, epsilon).parameters
        mu = parameters["h1"] - 0.1
        return 0.9 * (parameters["h2"] - 0.1 - mu) / mu**2

    assert (4 * curvature(1e-3) - curvature(2e-3)) / 3 == pytest.approx(kappa, rel=1e-5)


def test_the_textbook_homoclinic_curve():
    model = modelc.from_equations(
        {"x": "y", "y": "b1 + b2*y + x^2 - x*y"}, {"b1": 0.01, "b2": 0.01}
    )
    unfolding = modelc.unfold(modelc.locate(model, "bt", ["b1", "b2"], [0.01, 0.01]))
    assert unfolding.jacobian == pytest.approx(np.eye(2))
    assert (unfolding.regular, unfolding.cycle) == (True, "stable")
    b1, b2 = unfolding.predict("homoclinic", 0.01).parameters.values()
    assert b2 < 0
    assert b1 == pytest.approx(-49 / 25 * b2**2, rel=1e-3)


def test_the_map_to_the_normal_form_is_right_to_second_order():
    form = ["w1", "(mu + 2*nu^2) + (3*nu - mu + nu^2)*w1 + w0^2 + w0*w1"]
    model = modelc.from_equations(dict(zip(["w0", "w1"], form, strict=True)), {"mu": 0, "nu": 0})
    unfolding = modelc.unfold(modelc.locate(model, "bt", ["mu", "nu"], [0, 0]))
    assert unfolding.beta({"mu": 0.01, "nu": 0.1}) == pytest.approx([0.03, 0.3])


@pytest.mark.parametrize("kind", ["fold", "hopf"])
@pytest.mark.parametrize("name", ["lx_bt", "lorenz84-bt", "morris-lecar-bt"])
def test_the_error_of_a_predictor_falls_with_the_right_slope(name, kind):
    unfolding = modelc.unfold(point_of(CASES[name]))
    free = unfolding.free[int(np.argmax(np.abs(unfolding.jacobian[0])))]

    def error(epsilon):
        guess = unfolding.predict(kind, epsilon)
        point = modelc.locate(guess.model, kind, [free], guess.state)
        return abs(point.parameters[free] - guess.parameters[free])

    epsilon = 0.1 * abs(unfolding.a / unfolding.b)
    # Second order in the parameters is epsilon^4, so the error must fall like epsilon^6 or faster.
    assert error(epsilon / 2) < error(epsilon) / 2**5.8 + 1e-15


@pytest.mark.parametrize("n", [2, 4])
def test_the_homoclinic_profile_solves_the_equations_ever_better(n):
    form = ["w1", "mu + nu*w1 + w0^2 - 1.5*w0*w1 + w0^3 + 2*w0^2*w1 + nu*w0*w1"]
    planted = Planted(form, {"mu": 0, "nu": 0}, n, seed=1)
    unfolding = modelc.unfold(modelc.locate(planted.model, "bt", ["mu", "nu"], planted.origin))

    def error(epsilon):
        orbit, part = unfolding.predict("homoclinic", epsilon), slice(170, 231)
        t = orbit.t[part]
        true = modelc.integrate(orbit.model, orbit.x[part][0], t[[0, -1]], t, 1e-14, 1e-15)
        size = np.abs(orbit.x - orbit.state).max()
        assert np.abs(orbit.x[[0, -1]] - orbit.state).max() < 1e-7 * size
        return np.abs(true.x - orbit.x[part]).max() / size

    assert error(0.02) < min(1e-4, error(0.04) / 2**3.8)


def test_the_predicted_loop_is_near_the_true_one():
    true = CASES["cz_homoclinic"]["params"]
    unfolding = modelc.unfold(point_of(CASES["cz_bt"]))
    epsilon = 0.02
    for _ in range(8):
        parameters = unfolding.predict("homoclinic", epsilon).parameters
        epsilon *= np.sqrt(0.01 / (parameters["h1"] - 0.1))
    # The curve to second order is 2.2e-7 away.
    assert parameters["h2"] == pytest.approx(true["h2"], abs=2e-8)


@of_kind("bt3")
def test_which_triples_unfold_the_codimension_three_point(case):
    from itertools import combinations

    point = point_of(case)
    triples = combinations(["K", "beta", "m", "c", "d"], 3)
    regular = [list(free) for free in triples if modelc.unfold(point, free).regular]
    assert regular == case["expect"]["generic_triples"]


def test_parameters_that_do_not_unfold_the_point_give_no_curves():
    unfolding = modelc.unfold(point_of(CASES["cz_bt"]), free=["delta", "h2"])
    assert not unfolding.regular
    with pytest.raises(modelc.ConvergenceError, match="do not unfold"):
        unfolding.predict("hopf", 0.01)
    assert not modelc.unfold(point_of(CASES["lb_bt_double_root"])).regular


def test_bad_calls():
    unfolding = modelc.unfold(point_of(CASES["cz_bt"]))
    with pytest.raises(modelc.SpecError, match="did you mean 'homoclinic'"):
        unfolding.predict("homoclinc", 0.01)
    with pytest.raises(modelc.SpecError, match="positive"):
        unfolding.predict("hopf", -0.01)
    with pytest.raises(modelc.ConvergenceError, match="beyond the reach"):
        unfolding.predict("homoclinic", 30)
    with pytest.raises(modelc.SpecError, match="bt or bt3"):
        modelc.unfold(point_of(CASES["cz_cusp"]))
