"""Continuation."""

import json
from functools import cache

import numpy as np
import pytest
from cases import CASES, COEFFICIENT, LOCATION, ORBIT, close, model_of, named_model, of_kind
from planted import Planted, rotation

import modelc
from modelc import SpecError, classify, follow, from_equations
from modelc._analysis.orbits.births import cycle_from_hopf

HARVESTS = {"h1": (0.05, 0.5), "h2": (0.05, 0.5)}
SCALAR = from_equations(
    {"x": "a + b*mu*x + c*x^2 + d*x^3 + e*mu^2"}, dict.fromkeys(["mu", "a", "b", "c", "d", "e"], 0)
)
FOCUS = from_equations(
    {"x": "g*x - w*y", "y": "w*x + g*y"},
    {"mu": 0, "nu": 0, "a": -1, "b": 0, "c": 0, "omega": 2},
    definitions={"r2": "x^2 + y^2", "g": "mu - nu*mu^2 + a*r2 + b*r2^2", "w": "omega + c*r2"},
)


@cache
def located(name):
    case = CASES[name]
    return modelc.locate(model_of(case), case["kind"], case["free"], case["state"])


def kinds(branch):
    return [point.kind for point in branch.points]


def reasons(branch):
    return [end.reason for end in branch.ends]


def is_case(point, name, tolerance=LOCATION):
    case = CASES[name]
    values = [point.parameters[free] for free in case["free"]]
    return point.kind == case["kind"] and values == close(
        [case["params"][f] for f in case["free"]], tolerance
    )


def meets(branch, *names):
    return all(any(is_case(point, name) for point in branch.points) for name in names)


def test_from_the_leslie_gower_bt_point_alone():
    bt = located("cz_bt")
    fold, hopf, loops = (follow(bt, HARVESTS, kind) for kind in ("fold", "hopf", "homoclinic"))
    assert meets(fold, "cz_bt", "cz_cusp")
    assert meets(hopf, "cz_bautin_plus")
    assert (sorted(reasons(hopf)), hopf.omega.min()) == (["bound", "bt"], 0)
    assert is_case(*loops.at(h1=0.11), "cz_homoclinic", ORBIT)
    (bautin,) = (point for point in hopf.points if point.kind == "bautin")
    assert bautin.l2 == close(CASES["cz_bautin_plus"]["expect"]["l2"], COEFFICIENT)
    assert set(hopf.l1_sign[(hopf["h1"] > 0.101) & (hopf["h1"] < 0.41)]) == {1}
    assert is_case(*follow(bautin, HARVESTS).at(h1=0.4), "cz_cycle_fold", ORBIT)


def test_from_the_holling_tanner_bt_point_alone():
    loops = follow(located("lx_bt"), {"delta": (0, 0.1), "beta": (1, 3)}, kind="homoclinic")
    assert is_case(*loops.at(beta=1.98), "lx_homoclinic", ORBIT)


@pytest.mark.sanitized
def test_the_curves_of_lorenz84():
    ranges, bt = {"F": (1, 3), "T": (-0.1, 0.1)}, located("lorenz84-bt")
    fold, hopf = follow(bt, ranges, "fold"), follow(bt, ranges, "hopf")
    assert meets(fold, "lorenz84-bt", "lorenz84-zero-hopf")
    assert kinds(fold) == ["bt", "zero_hopf", "cusp", "zero_hopf", "bt"]
    assert meets(hopf, "lorenz84-bautin", "lorenz84-double-hopf")
    crossing = follow(next(p for p in hopf.points if p.kind == "double_hopf"), ranges)
    assert meets(crossing, "lorenz84-zero-hopf")
    assert kinds(crossing) == ["double_hopf", "zero_hopf", "zero_hopf", "double_hopf"]
    assert fold.notes + hopf.notes + crossing.notes == []
    for row in (3, len(crossing) // 3, -3):
        true = np.linalg.eigvals(crossing[row].model.jacobian(crossing.x[row]))
        assert np.abs(true[:, np.newaxis] - crossing.eigenvalues[row]).min(axis=1).max() < 1e-8
        assert crossing.l1_sign[row] == np.sign(crossing[row].l1)


@of_kind("bt3")
def test_a_curve_of_bt_points_meets_the_one_of_codimension_three(case):
    ranges = {
        name: (case["params"][name] - 0.2, case["params"][name] + 0.2) for name in case["free"]
    }
    elsewhere = follow(located(case["id"]), ranges)[2]
    assert (elsewhere.kind, elsewhere.sign("b") is None) == ("bt", False)
    assert meets(follow(elsewhere, ranges), case["id"])


def test_equilibria_with_close_points_and_the_edge_of_the_domain():
    model = model_of(CASES["cz_region_III"])
    branch = follow(modelc.equilibria(model)[0], {"h2": (0, 0.7)})
    assert kinds(branch) == ["hopf", "fold", "fold", "hopf", "branch_point"]
    assert reasons(branch) == ["bound", "domain"]
    for row in range(5, len(branch) - 5, 37):
        assert branch[row].stable == branch.stable[row]
    assert len(branch.at(h2=0.12)) == 3
    axis = follow(branch.points[-1], {"h2": (0, 0.7)})
    assert (np.abs(axis["y"]).max(), reasons(axis)) == (pytest.approx(0, abs=1e-15), ["bound"] * 2)
    json.dumps(branch.to_dict(), allow_nan=False)


def test_cycles_fold_twice_and_end_as_a_loop():
    model = model_of(CASES["cz_region_III"])
    large, small = (
        follow(modelc.locate(model, "hopf", ["h2"], guess), {"h2": (0, 0.7)})
        for guess in ([0.11, 0.025], [0.391, 0.086])
    )
    assert kinds(large) == ["hopf", "cycle_fold", "cycle_fold", "homoclinic"]
    assert (reasons(small), is_case(small.points[-1], "cz_homoclinic", ORBIT)) == (
        ["hopf", "homoclinic"],
        True,
    )
    (orbit,) = large.at(h2=model.parameters["h2"])
    assert orbit.period == close(CASES["cz_cycle_III_large"]["expect"]["period"], ORBIT)
    assert not small.stable.any()
    back = follow(small.points[-1], {"h2": (0, 0.7)})
    assert back.points[-1].parameters["h2"] == close(small.points[0].parameters["h2"], LOCATION)


@pytest.mark.slow
def test_a_cascade_of_doublings_and_their_curve():
    alpha = {"alpha": (0.3, 2)}
    first = follow(located("adaptive-hopf"), alpha).points[1]
    second = follow(first, alpha).points[1]
    assert is_case(first, "adaptive-period-doubling-1", ORBIT)
    assert is_case(second, "adaptive-period-doubling-2", ORBIT)
    assert follow(first, alpha, switch=False).period.max() < 8
    curve = follow(first, alpha | {"bet": (0.3, 2)})
    assert np.abs(curve.multipliers + 1).min(axis=1).max() < 1e-6
    assert curve.at(bet=1.2)[0].multipliers[0] == close(-1, 1e-8)


@pytest.mark.slow
@pytest.mark.sanitized
def test_a_few_rows_of_each_system_of_cycles():
    k7 = {"k7": (0.5, 6)}
    branch = follow(located("steinmetz-larter-hopf"), k7)
    for point in (branch.points[1], branch.points[3]):
        curve = follow(point, k7 | {"k8": (0.1, 2)}, max_points=4)
        assert np.abs(np.abs(curve.multipliers) - 1).min(axis=1) == pytest.approx(0, abs=1e-5)


@pytest.mark.slow
def test_the_cycles_of_a_stiff_reaction():
    k7 = {"k7": (0.5, 6)}
    branch = follow(located("steinmetz-larter-hopf"), k7)
    assert kinds(branch) == ["hopf", "cycle_fold", "torus", "torus", "hopf"]
    assert is_case(branch.points[1], "steinmetz-larter-cycle-fold", ORBIT)
    assert is_case(branch.points[3], "steinmetz-larter-torus", ORBIT)
    folds, tori = (follow(branch.points[k], k7 | {"k8": (0.1, 2)}) for k in (1, 3))
    assert (reasons(folds), reasons(tori)) == (["bautin", "bound"], ["bound", "resonance"])
    assert np.abs(tori.multipliers[:-1, :2]) == pytest.approx(1, abs=1e-5)


def test_lorenz_from_its_pitchfork_to_its_loop():
    rho = {"rho": (0, 30)}
    branch = follow(located("lorenz-pitchfork"), rho)
    assert kinds(branch) == ["hopf", "branch_point", "hopf"]
    assert is_case(follow(branch.points[0], rho).points[-1], "lorenz-homoclinic", ORBIT)


def test_a_curve_of_fronts_has_its_closed_form():
    front = modelc.connection(model_of(CASES["nagumo-front"]), [0, 0], [1, 0], ["c"])
    curve = follow(front, {"a": (0.1, 0.9), "c": (-1, 1)})
    assert curve["c"] == pytest.approx(np.sqrt(2) * (0.5 - curve["a"]), abs=1e-7)
    assert (curve.kind, list(curve["a"][[0, -1]])) == ("heteroclinic", [0.1, 0.9])


def test_loops_of_the_normal_form():
    model = from_equations({"x": "y", "y": "b1 + b2*y + x^2 - x*y"}, {"b1": 0, "b2": 0})
    curve = follow(modelc.locate(model, "bt", ["b1", "b2"], [0, 0]), {"b1": (-1, 1), "b2": (-1, 1)})
    assert (curve.kind, curve["b2"].max() < 0) == ("homoclinic", True)
    assert curve["b1"][:5] / curve["b2"][:5] ** 2 == pytest.approx(-49 / 25, rel=1e-3)


def test_the_cycle_of_the_hopf_normal_form():
    (hopf,) = follow(classify(FOCUS, [0, 0]), {"mu": (-1, 1)}).points
    assert [hopf.c1.real, hopf.l1] == close([-2, -1], COEFFICIENT)
    branch = follow(hopf, {"mu": (-1, 1)})
    assert branch.multipliers[:, 0] == pytest.approx(np.exp(-2 * np.pi * branch["mu"]), rel=1e-7)
    assert [branch[-1].period, *branch[-1].multipliers] == close([np.pi, np.exp(-2 * np.pi)], 1e-9)


def test_the_predicted_cycle_has_its_frequency():
    hopf = modelc.locate(FOCUS.with_parameters(a=1, c=1, omega=1), "hopf", ["mu"], [0, 0])
    orbit = cycle_from_hopf(hopf, 0, np.sqrt(0.05)).orbit
    assert [orbit.model.parameters["mu"], 2 * np.pi / orbit.period] == close([-0.1, 1.1], 1e-12)


def test_folds_of_cycles_from_a_bautin_point():
    bautin = modelc.locate(FOCUS.with_parameters(a=0, b=-1), "bautin", ["mu", "a"], [0, 0])
    curve = follow(bautin, {"mu": (-1, 1), "a": (-1, 1)})
    assert curve["mu"] == pytest.approx(-(curve["a"] ** 2) / 4, abs=1e-9)
    assert (curve["a"][-1], reasons(curve)) == (1, ["bautin", "bound"])


@pytest.mark.parametrize("gap", [1e-2, 1e-5])
def test_two_hopf_points_inside_one_step(gap):
    model = FOCUS.with_parameters(mu=-1, nu=1 / gap)
    branch = follow(classify(model, [0, 0]), {"mu": (-2, 3)})
    assert [point.parameters["mu"] for point in branch.points] == close([0, gap], LOCATION)


def test_a_neutral_saddle_is_no_hopf_point():
    model = from_equations({"x": "y", "y": "x + mu*y"}, {"mu": -1})
    assert follow(classify(model, [0, 0]), {"mu": (-1, 1)}).points == []


@pytest.mark.parametrize(("mu", "x"), [(1, 1), (0, 0), (-1, 0)])
def test_a_pitchfork_is_reported_on_both_of_its_branches(mu, x):
    branch = follow(classify(SCALAR.with_parameters(mu=mu, b=1, d=-1), [x]), {"mu": (-1, 2)})
    (point,) = branch.points
    assert (point.kind, point.type, point.parameters["mu"]) == ("branch_point", "pitchfork", 0)
    other = follow(point, {"mu": (-1, 2)})
    trivial, curved = (other, branch) if x else (branch, other)
    assert curved["mu"] == pytest.approx(curved["x"] ** 2, abs=1e-9)
    assert (np.abs(trivial["x"]).max(), np.ptp(curved["x"])) == pytest.approx((0, 8**0.5))


def test_a_double_zero_is_reported():
    model = from_equations({"x": "mu*x", "y": "mu*y"}, {"mu": -1})
    (point,) = follow(classify(model, [0, 0]), {"mu": (-1, 2)}).points
    assert (point.parameters["mu"], list(point.eigenvalues)) == (
        pytest.approx(0, abs=1e-12),
        [0, 0],
    )


@pytest.mark.sanitized
def test_a_closed_branch_is_gone_round_once():
    branch = follow(classify(SCALAR.with_parameters(a=1, c=-1, e=-1), [1]), {"mu": (-2, 2)})
    assert (kinds(branch), reasons(branch)) == (["fold"] * 2, ["closed"] * 2)
    turn = np.ptp(np.unwrap(np.arctan2(branch["x"], branch["mu"])))
    assert turn == pytest.approx(2 * np.pi, abs=1e-6)


def test_ends_that_are_cut_short_say_so():
    start = classify(SCALAR.with_parameters(mu=1, a=-1, b=1), [1])
    assert reasons(follow(start, {"mu": (-1, 2)})) == ["diverged", "bound"]
    assert reasons(follow(start, {"mu": (0.1, 9)}, max_points=5)) == ["max_points"] * 2
    root = from_equations({"x": "sqrt(mu) - x + sqrt(x)*0.5"}, {"mu": 1})
    assert reasons(follow(classify(root, [1.64]), {"mu": (-1, 2)})) == ["stalled", "bound"]


def test_a_branch_passes_a_corner_and_reports_it():
    model = from_equations({"x": "mu - x - 0.5*abs(x - 1)"}, {"mu": 0})
    branch = follow(classify(model, [-1]), {"mu": (-1, 4)})
    assert (reasons(branch), branch["x"][-1]) == (["bound"] * 2, pytest.approx(3))


def test_a_curve_of_transcritical_points():
    model = modelc.load("group_defense_refuge")
    curve = follow(modelc.locate(model, "branch_point", ["d"]), {"K": (1, 5), "d": (0, 9)})
    p, exposed = model.parameters, curve["K"] - model.parameters["m"]
    assert curve["d"] == pytest.approx(p["c"] * exposed * np.exp(-p["beta"] * exposed), rel=1e-8)
    assert reasons(curve) == ["bound"] * 2


def test_a_cycle_that_ends_on_a_saddle_node():
    equations = {"x": "x*g - y*(mu - x)", "y": "y*g + x*(mu - x)"}
    model = from_equations(equations, {"mu": 2}, definitions={"g": "1 - x^2 - y^2"})
    branch = follow(modelc.cycle(model, [1, 0], 4), {"mu": (0, 3)})
    assert reasons(branch) == ["saddle-node homoclinic", "bound"]
    assert branch.points[0].parameters["mu"] == close(1, LOCATION)
    assert branch.period[-40:] == pytest.approx(
        2 * np.pi / np.sqrt(branch["mu"][-40:] ** 2 - 1), rel=1e-6
    )


@pytest.mark.slow
def test_hodgkin_huxley_in_millivolts_with_multipliers_that_change_sign_at_once():
    gates = {
        "m": ("0.1*(V + 40)/(1 - exp(-(V + 40)/10))", "4*exp(-(V + 65)/18)"),
        "h": ("0.07*exp(-(V + 65)/20)", "1/(1 + exp(-(V + 35)/10))"),
        "n": ("0.01*(V + 55)/(1 - exp(-(V + 55)/10))", "0.125*exp(-(V + 65)/80)"),
    }
    equations = {"V": "I - 120*m^3*h*(V - 50) - 36*n^4*(V + 77) - 0.3*(V + 54.4)"}
    equations |= {g: f"{a}*(1 - {g}) - {b}*{g}" for g, (a, b) in gates.items()}
    rest = follow(
        classify(from_equations(equations, {"I": 0}), [-65, 0.053, 0.596, 0.318]), {"I": (0, 200)}
    )
    branch = follow(rest.points[0], {"I": (0, 200)})
    fold, doubling = "cycle_fold", "period_doubling"
    assert kinds(branch) == ["hopf", fold, doubling, doubling, fold, fold, "hopf"]
    assert max(point.residual for point in branch.points) < 1e-8
    assert branch.points[-1].parameters["I"] == close(rest.points[1].parameters["I"], LOCATION)


@pytest.mark.slow
def test_a_planted_torus_point_in_five_dimensions():
    first = rotation(0, 1, "0.04 - w0^2 - w1^2", 1)
    planted = Planted([*first, *rotation(2, 3, "mu + w0^2 + w1^2", 1.3)], {"mu": -0.1}, 5, 0)
    guess = planted.origin + 0.2 * planted.frame[:, 0]
    point = modelc.locate(planted.model, "torus", ["mu"], guess, period=6)
    assert [point.parameters["mu"], point.angle] == close([-0.04, 0.6 * np.pi], 1e-8)


def test_eigenvalues_of_a_larger_model():
    n, random = 8, np.random.default_rng(3)
    matrix = np.round(random.normal(size=(n, n)), 2) * np.outer(
        10.0 ** np.arange(n), 0.1 ** np.arange(n)
    )
    rows = (" + ".join(f"({float(c)!r})*x{j}" for j, c in enumerate(row)) for row in matrix)
    model = from_equations(
        {f"x{i}": f"{row} + mu*x{i} - x{i}^3" for i, row in enumerate(rows)}, {"mu": -9}
    )
    branch, values = (
        follow(classify(model, np.zeros(n)), {"mu": (-9, 9)}),
        np.linalg.eigvals(matrix),
    )
    wanted = sorted(-values.real[values.imag >= 0])
    assert [point.parameters["mu"] for point in branch.points] == close(wanted, LOCATION)
    assert list(branch.unstable_directions[[0, -1]]) == [0, n]


@pytest.mark.parametrize(
    ("ranges", "options", "words"),
    [
        ({}, {}, "with its range"),
        ({"h9": (0, 1)}, {}, "unknown parameter"),
        ({"h1": 1}, {}, "must be a pair"),
        ({"h1": (0, np.inf)}, {}, "finite"),
        ({"h1": (0.2, 1)}, {}, "outside"),
        (HARVESTS, {"kind": "torus"}, "homoclinic in 2"),
        (HARVESTS, {"kind": "hopff"}, "did you mean"),
        (HARVESTS, {"max_step": 0}, "max_step"),
        (HARVESTS, {"mesh": 10**6}, "mesh"),
    ],
)
def test_bad_calls(ranges, options, words):
    with pytest.raises(SpecError, match=words):
        follow(located("cz_bt"), ranges, **options)


def test_a_fixed_mesh_and_step():
    hopf = modelc.locate(named_model("brusselator"), "hopf", ["b"], [1, 2])
    coarse, fine = follow(hopf, {"b": (1, 3)}, mesh=30), follow(hopf, {"b": (1, 3)}, max_step=0.01)
    assert (set(coarse._shapes.intervals), len(fine) > 5 * len(coarse)) == ({30}, True)
    assert coarse.period[-1] == close(fine.period[-1], 1e-7)


def test_a_curve_of_branch_points_along_a_parameter_that_only_sets_a_rate():
    model = modelc.from_equations(
        {"x": "x*(1 - x/K) - x*y/(1 + x)", "y": "e*y*(x/(1 + x) - 0.5)"}, {"K": 1, "e": 1}
    )
    point = modelc.locate(model, "branch_point", ["K"], [1, 0])
    curve = follow(point, {"K": (0.2, 6), "e": (0.002, 2)})
    np.testing.assert_allclose(curve["K"], 1)
    np.testing.assert_allclose([curve["e"].min(), curve["e"].max()], [0.002, 2])
