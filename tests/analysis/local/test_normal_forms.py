"""Normal forms whose coefficients are known by construction."""

import mpmath
import numpy as np
import pytest
from planted import Planted, rotation

import modelc

R2 = "(w0^2 + w1^2)"


def near(value):
    return pytest.approx(value, rel=1e-7)


def locate(planted, kind):
    point = modelc.locate(planted.model, kind, list(planted.model.parameters), planted.guess)
    assert point.state == pytest.approx(planted.origin, abs=1e-9)
    assert list(point.parameters.values()) == pytest.approx([0] * len(point.free), abs=1e-9)
    return point


def plant(normal_form, n, *names):
    return Planted(normal_form, dict.fromkeys(names, 0.002), n, seed=len(normal_form) + len(names))


@pytest.mark.parametrize("n", [2, 4, 6])
def test_fold_and_cusp(n):
    planted = plant(["mu - 1.7*w0^2 + 0.4*w0^3"], n, "mu")
    assert locate(planted, "fold").a == near(-1.7 / planted.signed_length(0))
    planted = plant(["mu + nu*w0 - 0.8*w0^3"], n, "mu", "nu")
    assert locate(planted, "cusp").c == near(-0.8 / planted.length(0) ** 2)


@pytest.mark.parametrize("n", [2, 5])
def test_branch_points(n):
    planted = plant(["mu*w0 + 1.3*w0^2"], n, "mu")
    point = locate(planted, "branch_point")
    assert (point.type, point.a) == ("transcritical", near(1.3 / planted.signed_length(0)))
    assert point.branch_slope == near(-planted.frame[:, 0] / 1.3)
    assert point.primary_slope == pytest.approx(np.zeros(n), abs=1e-9)
    planted = plant(["mu*w0 + 0.6*w0^3"], n, "mu")
    point = locate(planted, "branch_point")
    assert (point.type, point.direction) == ("pitchfork", "backward")
    assert point.c == near(0.6 / planted.length(0) ** 2)


@pytest.mark.parametrize("n", [2, 3, 6])
def test_hopf_and_bautin(n):
    planted = plant(rotation(0, 1, f"mu - 0.9*{R2}", f"1.7 + 0.5*{R2}"), n, "mu")
    point, scale = locate(planted, "hopf"), planted.length(0, 1) ** 2
    assert (point.omega, point.c1) == (near(1.7), near((-0.9 + 0.5j) / scale))
    assert (point.l1, point.criticality) == (near(-0.9 / scale / 1.7), "supercritical")
    planted = plant(rotation(0, 1, f"mu + nu*{R2} + 0.7*{R2}^2", f"0.6 + 0.5*{R2}"), n, "mu", "nu")
    assert locate(planted, "bautin").l2 == near(0.7 / planted.length(0, 1) ** 4 / 0.6)


@pytest.mark.parametrize("n", [2, 3, 6])
def test_bogdanov_takens(n):
    planted = plant(["w1", "mu + nu*w1 + 1.4*w0^2 - 0.6*w0*w1 + w0^3"], n, "mu", "nu")
    point, scale = locate(planted, "bt"), planted.signed_length(0)
    assert (point.a, point.b) == (near(1.4 / scale), near(-0.6 / scale))
    assert (point.cycle, point.transversal) == ("stable", True)


@pytest.mark.parametrize("n", [2, 4, 6])
def test_codimension_three_is_blind_to_a_change_of_time(n):
    clock = "(1 + 0.7*w0 - 0.4*w1 + 0.3*w0^2)"
    form = [f"{clock}*w1", f"{clock}*(mu + nu*w1 + xi*w0*w1 + w0^2 - 2.5*w0^3*w1)"]
    point = locate(plant(form, n, "mu", "nu", "xi"), "bt3")
    assert (point.E, point.transversal) == (near(-2.5), True)
    assert modelc.unfold(point).regular


@pytest.mark.parametrize(("n", "cubic"), [(3, 0.8), (4, -0.8), (6, 0.3)])
def test_zero_hopf(n, cubic):
    # Gavrilov's form, in which the one cubic term is e.
    form = [
        "mu + 1.2*w0^2 - 0.7*(w1^2 + w2^2)",
        *rotation(1, 2, f"nu + 0.9*w0 + {cubic}*w0^2", 1.3),
    ]
    planted = plant(form, n, "mu", "nu")
    point = locate(planted, "zero_hopf")
    assert (point.omega, point.s, point.theta) == (near(1.3), -1, near(0.9 / 1.2))
    assert (point.e, point.sign_e) == (near(cubic / planted.length(0) ** 2), np.sign(cubic))


@pytest.mark.parametrize("n", [4, 6])
def test_double_hopf(n):
    other = "(w2^2 + w3^2)"
    form = rotation(0, 1, f"mu - {R2} + 2*{other}", 1.9)
    form += rotation(2, 3, f"nu + 0.5*{R2} + 0.8*{other}", 0.7)
    planted = plant(form, n, "mu", "nu")
    point = locate(planted, "double_hopf")
    assert (point.omega1, point.omega2) == (near(1.9), near(0.7))
    assert (point.theta, point.delta) == (near(2 / 0.8), near(-0.5))
    assert point.p11 == near(-1 / planted.length(0, 1) ** 2)


@pytest.mark.parametrize(("n", "order"), [(2, 5), (4, 3)])
def test_a_weak_focus_of_high_order(n, order):
    planted = plant(rotation(0, 1, f"-0.4*{R2}^{order}", f"1.5 + {R2}"), n)
    values = modelc.focus_values(planted.model, planted.origin, order)
    assert values.signs == [None] * (order - 1) + [-1]
    assert values[-1] == near(-0.4 / planted.length(0, 1) ** (2 * order) / 1.5)


@pytest.mark.parametrize("n", [2, 4])
@pytest.mark.parametrize(
    ("form", "name"),
    [
        (["w0^2"], "saddle-node"),
        (["-w0^3"], "stable non-hyperbolic node"),
        (["w0^3"], "non-hyperbolic saddle"),
        (["w1", "w0^2 + w0*w1"], "cusp"),
        (["w1", "w0^3 + w0*w1"], "nilpotent saddle"),
        (["w1", "-w0^3 + 2*w0*w1"], "nilpotent focus"),
        (["w1", "-w0^3 + 3*w0*w1"], "nilpotent elliptic"),
        (rotation(0, 1, 0, f"1 + {R2}"), "centre"),
    ],
)
def test_classification(form, name, n):
    planted = plant(form, n)
    assert modelc.classify(planted.model, planted.origin).type == name


def test_fifty_digits():
    model = modelc.from_equations(
        {"x": "a - (b + 1)*x + x^2*y", "y": "b*x - x^2*y"}, {"a": "sqrt(3)", "b": 3.9}
    )
    point = modelc.locate(model, "hopf", ["b"], [1.7, 2.3], digits=50)
    with mpmath.workdps(70):
        l1 = -mpmath.mpf(5) / 14 / mpmath.sqrt(3)
        assert abs(point.parameters["b"] - 4) < 1e-50
        assert abs(point.l1 - l1) <= point.errors["l1"] < 1e-50
        assert abs(modelc.focus_values(point.model, point.state, 1, digits=50)[0] - l1) < 1e-50
    assert mpmath.mp.dps == 15


def test_l1_predicts_the_amplitude_of_the_cycle():
    model = modelc.load("holling2_harvest")
    hopf = modelc.locate(model, "hopf", ["h"], [0.4, 0.32])
    past = hopf.model.with_parameters(h=hopf.parameters["h"] + 2e-5)
    focus = modelc.classify(past, hopf.state)
    radius = np.sqrt(-focus.eigenvalues[0].real / hopf.c1.real)
    times = np.linspace(4e5, 4e5 + 30, 500)
    orbit = modelc.integrate(past, focus.state + 1e-3, (0, times[-1]), times)
    assert np.ptp(orbit["x"]) / 2 == pytest.approx(2 * radius * abs(hopf.q[0]), rel=1e-2)
