"""The points of codimension 2 on curves of cycles, and the curves that leave them."""

import math

import numpy as np
import pytest
from cycle_models import ADAPTIVE, PEROXIDASE
from scipy.integrate import solve_ivp

import modelc
from audit import cycles as planted
from audit.planted_cycles import PLANS, PlantedCycle
from modelc import follow, locate
from modelc._analysis.diagrams.atlas import Atlas
from modelc._analysis.diagrams.budget import Budget
from modelc._analysis.diagrams.growing import grow, grow_subharmonics

BOX = {"m1": (-0.1, 0.1), "m2": (-0.4, 0.4)}
FORCING = {"w": (0.75, 1.7), "a": (0.005, 0.12)}


def kinds(branch):
    return [point.kind for point in branch.points]


def place(point):
    return [point.parameters[name] for name in point.free]


@pytest.fixture(scope="module")
def radial():
    """Its period changes by `shear`, and not at all at the radius that `turn` gives."""
    return modelc.from_equations(
        {"x": "x*g - w*y", "y": "y*g + w*x"},
        {"m1": 0, "m2": 0, "shear": 0, "turn": 0.2},
        definitions={"r": "x^2 + y^2 - 1", "g": "m1 + m2*r - r^3", "w": "1 + shear*(r - turn)^2"},
    )


def test_a_cusp_of_cycles_lies_between_two_folds(radial, tmp_path):
    cusp = locate(radial, "cycle_cusp", ["m1", "m2"], [1, 0])
    assert [*place(cusp), cusp.period] == pytest.approx([0, 0, 2 * math.pi], abs=1e-9)
    assert cusp.c == pytest.approx(-8, rel=1e-7)  # r = 2 w, and r' = -2 r^3
    curve = follow(cusp, BOX)
    assert 27 * curve["m1"] ** 2 == pytest.approx(4 * curve["m2"] ** 3, abs=1e-8)
    assert curve["m1"].min() < -0.09 < 0.09 < curve["m1"].max()
    assert [label.text for label in curve._picture().labels] == ["CPC"]
    modelc.save(curve, tmp_path / "curve.json")
    (again,) = modelc.read(tmp_path / "curve.json").points
    assert (again.kind, again.c) == ("cycle_cusp", curve.points[0].c)


def test_a_pole_of_b_is_no_cusp(radial):
    model = radial.with_parameters(m2=0.27, m1=-0.05, shear=0.3)
    fold = locate(model, "cycle_fold", ["m1"], [1.15, 0])
    curve = follow(fold, BOX)
    before, after = (curve.at(m2=m2) for m2 in (0.11, 0.13))  # the pole is at 3 turn^2
    assert sorted(p.sign("b") for p in before) != sorted(p.sign("b") for p in after)
    assert (kinds(curve), curve.notes) == (["cycle_cusp"], [])


def test_locate_refuses_what_cannot_be_there(radial):
    with pytest.raises(modelc.SpecError, match="needs 2 different free parameters"):
        locate(radial, "cycle_cusp", ["m1"], [1, 0])
    with pytest.raises(modelc.ConvergenceError, match="needs at least 3 states"):
        locate(radial, "resonance_1_1", ["m1", "m2"], [1, 0])


def test_the_folds_of_canards_have_no_cusp_and_no_sign():
    model = modelc.from_equations(
        {"v": "v - v^3/3 - w + I", "w": "eps*(v + 0.7 - 0.8*w)"}, {"I": 0.3, "eps": 0.3}
    )
    cycles = follow(locate(model, "hopf", ["I"], [-0.9, -0.25]), {"I": (0, 0.8)})
    fold = next(point for point in cycles.points if point.kind == "cycle_fold")
    curve = follow(fold, {"I": (0, 1), "eps": (0.01, 0.3)})
    assert (curve.points, curve.notes) == ([], [])
    # Half the slope of the divergence's integral by the period, between neighbouring cycles.
    for eps, b in ((0.3, -0.44769996), (0.08, -1.129866), (0.04, -3.8403), (0.012, 0.95371)):
        (point,) = curve.at(eps=eps)
        assert abs(point.b - b) < point.errors["b"] + 1e-7
        assert point.sign("b") == -1 or eps < 0.08


@pytest.mark.slow
def test_the_resonances_of_a_reversible_model():
    model = modelc.from_equations(*ADAPTIVE).with_parameters(alpha=0.63)
    flip = locate(model, "period_doubling", ["alpha"], [0.75, -0.05, -0.51], period=6.4)
    ranges = {"alpha": (-1.5, 1.5), "beta": (0.1, 3)}
    curve = follow(flip, ranges)
    points = sorted((p for p in curve.points if p.kind == "resonance_1_2"), key=lambda p: p.period)
    found = np.array([[*place(p), p.period, p.a / p.period] for p in points])
    expected = [[0, 1.698711, 4.841835, -0.07330657], [0, 0.6782783, 9.058318, -10.60571]]
    assert found == pytest.approx(np.array(expected), rel=1e-5, abs=1e-9)
    assert [point.sign("b") for point in points] == [None, None]
    tori = follow(points[0], ranges)  # Re d vanishes all along
    assert kinds(tori) == ["resonance_1_2", "resonance_1_3", "resonance_1_4"]
    assert tori[10].criticality == "undecided"


@pytest.mark.slow
def test_a_torus_curve_leads_from_a_chenciner_point_to_a_fold_curve():
    model = modelc.from_equations(*PEROXIDASE).with_parameters(k7=1.757, k8=0.9125)
    point = locate(model, "chenciner", ["k7", "k8"], [7.5315, 7.0704, 0.0056, 0.0279], period=14.3)
    found = [*place(point), point.period, point.angle]
    assert found == pytest.approx([1.7573596, 0.9125781, 14.3041157, 0.6890349], rel=1e-6)
    ranges = {"k7": (1.1, 1.9), "k8": (0.6, 1)}
    (end,) = [end for end in follow(point, ranges).ends if end.reason == "resonance"]
    assert end.point.multipliers[:2] == pytest.approx(1, abs=1e-7)
    folds = follow(end.point, ranges, "cycle_fold")
    assert kinds(folds) == ["resonance_1_1"] * 2
    expected = np.array([[1.17954, 0.723952], [1.85704, 0.930346]])
    assert np.array(sorted(map(place, folds.points))) == pytest.approx(expected, rel=1e-3)


@pytest.mark.slow
def test_the_folds_of_doubled_cycles_run_to_a_generalized_doubling_and_end_there():
    kind, model = "generalized_doubling", PlantedCycle(PLANS["generalized_doubling"], [-0.7] * 4, 1)
    point = planted.located(kind, model)
    assert [*planted.faults_of_values(point, model)] == []
    curve = follow(point, planted.BOX)
    assert curve["m1"] == pytest.approx(curve["m2"] ** 2 / (4 * -0.7), abs=1e-8)
    back = follow(curve[-2], planted.BOX)
    assert sorted(end.reason for end in back.ends) == ["bound", kind]
    assert (kinds(back), place(back.points[0])) == ([kind], pytest.approx([0, 0], abs=1e-8))


@pytest.mark.slow
def test_a_planted_fold_doubling_point_is_on_both_its_curves():
    assert planted.check(list(PLANS).index("fold_doubling")).faults == []


@pytest.mark.slow
def test_tori_leave_a_zero_hopf_point_if_s_theta_is_negative():
    model = modelc.from_equations(
        {"x": "x*g - y", "y": "y*g + x", "z": "m1 + z^2 + k*(x^2 + y^2) + z^3"},
        {"m1": 0, "m2": 0, "k": 1},
        definitions={"g": "m2 - z - (x^2 + y^2)"},
    )
    ranges = {"m1": (-0.05, 0.05), "m2": (-0.2, 0.2)}
    curve = follow(locate(model, "zero_hopf", ["m1", "m2"], [0, 0, 0]), ranges, "torus")
    z, square = curve.x[:, 2], curve.x[:, 0] ** 2 + curve.x[:, 1] ** 2
    assert 2 * z + 3 * z**2 == pytest.approx(2 * square, abs=1e-7)  # the amplitudes' trace is zero
    assert [end.reason for end in curve.ends] == ["zero_hopf", "bound"]
    assert sorted(end.reason for end in follow(curve[-2], ranges).ends) == ["bound", "zero_hopf"]
    other = locate(model.with_parameters(k=-1), "zero_hopf", ["m1", "m2"], [0, 0, 0])
    with pytest.raises(modelc.SpecError, match="opposite signs"):
        follow(other, ranges, "torus")


@pytest.mark.slow
def test_two_torus_curves_leave_a_double_hopf_point():
    model = modelc.from_equations(
        {"x": "x*g - y", "y": "y*g + x", "u": "u*h - 0.37*v", "v": "v*h + 0.37*u"},
        {"m1": 0, "m2": 0},
        definitions={
            "g": "m1 - (x^2 + y^2) - 2*(u^2 + v^2)",
            "h": "m2 - 3*(x^2 + y^2) - (u^2 + v^2)",
        },
    )
    point = locate(model, "double_hopf", ["m1", "m2"], [0, 0, 0, 0])
    for switch, slope in ((True, 3), (False, 0.5)):
        curve = follow(point, {"m1": (-0.1, 0.1), "m2": (-0.1, 0.1)}, "torus", switch=switch)
        assert curve["m2"] == pytest.approx(slope * curve["m1"], abs=1e-8)
        assert ([end.reason for end in curve.ends], curve.notes) == (["double_hopf", "bound"], [])


@pytest.mark.slow
def test_the_folds_of_a_forced_oscillator_meet_in_a_cusp_as_its_frequency_varies():
    """In the frame that turns with the force it is z' = (i(1 - eta + |z|^2) - 0.1) z + f."""
    model = modelc.from_equations(
        {"x": "-0.1*x - w*y + f*cos(eta*t)", "y": "-0.1*y + w*x + f*sin(eta*t)"},
        {"eta": 1.18, "f": 0.04},
        definitions={"w": "1 + x^2 + y^2"},
    )
    cusp = locate(model, "cycle_cusp", ["eta", "f"], [0.29, -0.17])
    assert place(cusp) == pytest.approx([1 + 0.1 * 3**0.5, (0.008 / 27**0.5) ** 0.5], rel=1e-8)
    assert cusp.sign("c") == -1
    curve = follow(cusp, {"eta": (1, 1.5), "f": (0, 0.1)})
    assert (kinds(curve), curve[0].sign("b") * curve[-1].sign("b")) == (["cycle_cusp"], -1)


@pytest.mark.slow
def test_the_folds_of_rotations_meet_in_a_cusp():
    model = modelc.from_equations(
        {"p": "1 + 0.3*r", "v": "(1 + 0.3*r)*0.2*cos(p) + m1 + m2*r - r^3"},
        {"m1": 0.001, "m2": 0},
        definitions={"r": "v - 0.2*sin(p)"},
        angles=["p"],
    )
    cusp = locate(model, "cycle_cusp", ["m1", "m2"], [0, 0.1])
    assert [*place(cusp), cusp.period] == pytest.approx([0, 0, 2 * math.pi], abs=1e-8)
    (fold,) = follow(cusp, BOX).at(m1=0.002)  # at r = -0.1, where the period is 2 pi/0.97
    assert fold.b == pytest.approx(-0.97, rel=1e-7)


@pytest.mark.slow
def test_an_invasion_of_a_folding_cycle_is_no_resonance():
    model = modelc.from_equations(
        {"x": "x*g - y", "y": "y*g + x", "z": "z*(m2 + r - z)"},
        {"m1": 0.01, "m2": -0.1},
        definitions={"r": "x^2 + y^2 - 1", "g": "m1 - r^2 - 0.3*z"},
    )
    (point,) = follow(locate(model, "cycle_fold", ["m1"], [1.05, 0, 0]), BOX).points
    assert (point.kind, place(point)) == ("degenerate", pytest.approx([0, 0], abs=1e-7))
    assert "branches of cycles cross" in point.reason


@pytest.mark.slow
def test_the_pole_of_c_at_a_resonance_of_a_seasonal_model_is_no_zero():
    model = modelc.from_equations(
        {"x": "2*pi*(1 - x)*x - p*y", "y": "p*y - 2*pi*y"},
        {"b0": 0.34, "eps": 0.337},
        definitions={"p": "4*pi*x/(b0*(1 + eps*cos(2*pi*t)) + x)"},
    )
    ranges = {"b0": (0.15, 0.6), "eps": (0.02, 0.9)}
    resonance = locate(model, "resonance_1_2", ["b0", "eps"], [0.284, 0.199])
    for start in (resonance, follow(follow(resonance, ranges)[5], ranges).points[0]):
        curve = follow(start, ranges, "period_doubling")
        assert (kinds(curve), curve.notes) == ([resonance.kind, "generalized_doubling"], [])
    b0 = curve.points[1].parameters["b0"]
    assert [curve.at(b0=b0 + shift)[0].sign("c") for shift in (-1e-6, 1e-6)] == [1, -1]
    assert follow(curve.points[1], ranges).values[0] == pytest.approx(
        place(curve.points[1]), abs=1e-3
    )


@pytest.fixture(scope="module")
def resonances():
    """Those of the forced Brusselator, by their kinds."""
    model = modelc.from_equations(
        {"x": "0.4 + x^2*y - 2.2*x + a*cos(w*t)", "y": "1.2*x - x^2*y"}, {"a": 0.08, "w": 1.25}
    )
    curve = follow(locate(model, "torus", ["a"], [0.4, 2.9]), FORCING)
    return {point.kind: point for point in curve.points}


def brusselators_multipliers(curve, row):
    """By SciPy, which must also find the cycle closed."""
    (w, a), start = curve.values[row], curve.x[row]

    def rates(t, u):
        x, y = u[:2]
        jacobian = np.array([[2 * x * y - 2.2, x * x], [1.2 - 2 * x * y, -x * x]])
        own = [0.4 + x * x * y - 2.2 * x + a * math.cos(w * t), 1.2 * x - x * x * y]
        return np.append(own, jacobian @ u[2:].reshape(2, 2))

    span, first = (0, curve.period[row]), np.append(start, np.eye(2))
    end = solve_ivp(rates, span, first, "DOP853", rtol=1e-10, atol=1e-12).y[:, -1]
    assert end[:2] == pytest.approx(start, abs=1e-6)
    return np.linalg.eigvals(end[2:].reshape(2, 2))


def turns_along(curve):
    return set(np.round(curve.period * curve["w"] / (2 * math.pi), 6))


@pytest.mark.slow
def test_the_tori_of_doubled_cycles_leave_a_1_2_resonance(resonances):
    point = resonances["resonance_1_2"]
    assert turns_along(follow(point, FORCING, max_points=3)) == {1}
    curve = follow(point, FORCING, turns=2)
    assert (turns_along(curve), kinds(curve)) == ({2}, ["resonance_1_2", "resonance_1_1"])
    assert abs(brusselators_multipliers(curve, len(curve) // 2)) == pytest.approx(1, abs=1e-6)
    with pytest.raises(modelc.SpecError, match="torus has turns=1 or 2"):
        follow(point, FORCING, turns=4)


@pytest.mark.slow
def test_a_tongue_has_its_tip_at_a_1_4_resonance(resonances):
    """Unforced, the period is 16.74, so the tongue's foot lies at w = 1.5."""
    point = resonances["resonance_1_4"]
    curve = follow(point, FORCING, "cycle_fold")
    assert (turns_along(curve), kinds(curve), curve.notes) == ({4}, [point.kind], [])
    assert curve["w"][0] + 1e-3 < curve["w"][-1] == pytest.approx(1.5, abs=2e-3)
    for row in (10, -10):
        assert abs(brusselators_multipliers(curve, row)).max() == pytest.approx(1, abs=1e-5)
    (tip,) = follow(curve[10], FORCING).points
    assert (tip.kind, place(tip)) == (point.kind, pytest.approx(place(point), rel=1e-7))
    with pytest.raises(modelc.SpecError, match=r"Im A.*does not hold"):
        follow(point, FORCING, "torus", turns=4)


@pytest.mark.slow
def test_saddles_of_three_turns_pass_through_a_1_3_resonance(resonances):
    point = resonances["resonance_1_3"]
    branch = follow(point, {"a": (0.075, 0.085)}, turns=3)
    assert (turns_along(branch), sorted(branch["a"][[0, -1]])) == ({3}, [0.075, 0.085])
    assert set(branch.unstable_directions) == {1}


@pytest.mark.slow
def test_a_diagram_reaches_the_single_tori_from_the_doubled_ones(resonances):
    doubled = follow(resonances["resonance_1_2"], FORCING, turns=2)[10]
    atlas = Atlas(FORCING, lambda _: None, Budget(None, 2))
    grow(atlas, doubled, "torus", with_cycles=True)
    grow_subharmonics(atlas)
    found = {(curve.kind, *turns_along(curve)) for curve in atlas.branches}
    assert found == {("torus", 1), ("torus", 2), ("period_doubling", 1)} | {
        ("cycle_fold", 2),
        ("cycle_fold", 4),
    }
    assert atlas.notes == []


@pytest.mark.slow
def test_cycles_of_four_turns_that_come_back_to_their_resonance_are_followed_once():
    """With z = u + iv it is z' = (m1 + i(1/4 + m2) - R + 10 i R^2) z + exp(it) conj(z)^3/2, so the
    cycles at m2 = 0 have (m1/R - 1)^2 + 100 R^2 = 1/4. A run along its circle has equal steps."""
    model = modelc.from_equations(
        {
            "x": "-sin(t) + g*u - h*v + (A*cos(t) - B*sin(t))/2",
            "y": "cos(t) + g*v + h*u + (A*sin(t) + B*cos(t))/2",
        },
        {"m1": 0.001, "m2": 0.001},
        definitions={"u": "x - cos(t)", "v": "y - sin(t)", "R": "u^2 + v^2", "g": "m1 - R"}
        | {"h": "0.25 + m2 + 10*R^2", "A": "u^3 - 3*u*v^2", "B": "v^3 - 3*u^2*v"},
    )
    point = locate(model, "resonance_1_4", ["m1", "m2"], [1, 0])
    branch = follow(point, {"m1": (-0.2, 0.2)}, turns=4)
    square = ((branch.x - [1, 0]) ** 2).sum(axis=1)
    assert (branch["m1"] / square - 1) ** 2 + 100 * square**2 == pytest.approx(0.25, abs=1e-2)
    assert np.count_nonzero(np.diff(np.sign(np.diff(branch["m1"])))) == 1
