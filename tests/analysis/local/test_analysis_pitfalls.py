"""Small models on which a local analysis is easily wrong."""

import json
import pickle

import numpy as np
import pytest

import modelc
from modelc import ConvergenceError, SpecError, from_equations

SQUARE = {"x": (-2, 2), "y": (-2, 2)}


def test_l1_is_divided_by_omega():
    model = from_equations(
        {"x": "mu*x - 2*y - x*(x^2 + y^2)", "y": "2*x + mu*y - y*(x^2 + y^2)"}, {"mu": 0.1}
    )
    hopf = modelc.locate(model, "hopf", ["mu"], [0.01, 0.01])
    assert (hopf.c1.real, hopf.l1) == pytest.approx((-2, -1))
    assert pickle.loads(pickle.dumps(hopf)).l1 == hopf.l1
    assert json.loads(json.dumps(hopf.to_dict()))["c1"] == pytest.approx([-2, 0])


@pytest.mark.parametrize(
    ("equations", "kind", "found"),
    [
        ({"x": "y", "y": "x + mu*y"}, "hopf", "neutral saddle"),
        ({"x": "y", "y": "x^2 + mu*y"}, "hopf", "double zero"),
        ({"x": "mu*x - x^2", "y": "-y"}, "fold", "branch point"),
        ({"x": "mu - x^3", "y": "-y"}, "fold", "cusp"),
        ({"x": "y", "y": "mu + x^2 + x*y"}, "fold", "double zero"),
        ({"x": "mu*x", "y": "mu*y"}, "branch_point", "double zero"),
        ({"x": "mu^2 + x^2", "y": "-y"}, "branch_point", "isolated"),
        ({"x": "mu - x^2", "y": "-y"}, "branch_point", "did not converge"),
        ({"x": "mu*x - y + x*abs(x)", "y": "x"}, "hopf", r"kink of abs\(\)"),
        ({"x": "mu*x - y + max(x, 0)^2", "y": "x"}, "hopf", r"kink of max\(\)"),
        ({"x": "mu*x - y + where(x > 0, x^3, 0)", "y": "x"}, "hopf", "comparison"),
        ({"x": "-x + mu", "y": "-y"}, "hopf", "did not converge"),
    ],
)
def test_locate_says_what_it_found_instead(equations, kind, found):
    with pytest.raises(ConvergenceError, match=found):
        modelc.locate(from_equations(equations, {"mu": 0.01}), kind, ["mu"], [0.02, 0.01])


def test_a_kink_elsewhere_does_no_harm():
    model = from_equations({"x": "mu*x - y - x^3*abs(x - 2)", "y": "x"}, {"mu": 0.1})
    assert modelc.locate(model, "hopf", ["mu"], [0.01, 0]).l1 == pytest.approx(-1.5)


def test_lotka_volterra_is_neither_sub_nor_supercritical():
    model = from_equations({"x": "x*(a - 0.7*y)", "y": "y*(0.3*x - 1.1)"}, {"a": 1.3})
    hopf = modelc.locate(model, "hopf", ["a"], [3.6, 1.8])
    assert (hopf.criticality, hopf.sign("l1"), hopf.transversal) == ("undecided", None, False)
    assert "sign undecided" in repr(hopf)
    assert modelc.focus_values(hopf.model, hopf.state, 5).signs == [None] * 5


def test_a_tiny_coefficient_keeps_its_sign():
    model = from_equations({"x": "-y + 1e-11*x^3 + x^2", "y": "x"})
    assert modelc.focus_values(model, [0, 0], 1).signs == [1]


@pytest.mark.parametrize(("c", "direction"), [(0.5, "forward"), (2, "backward")])
def test_the_direction_of_an_epidemic_threshold(c, direction):
    model = from_equations({"I": "R*I*(1 + c*I)*(1 - I) - I"}, {"R": 0.9, "c": c})
    point = modelc.locate(model, "branch_point", ["R"], [0.01])
    assert (point.type, point.direction) == ("transcritical", direction)
    assert point.branch_slope == pytest.approx([1 / (1 - c)])


@pytest.mark.parametrize("unit", [1e-9, 1e7])
def test_units_do_not_matter(unit):
    equations = {"X": "U*(a - (b + 1)*x + x^2*y)", "y": "b*x - x^2*y"}
    model = from_equations(
        equations, {"a": 2, "B": 5.2 * unit, "U": unit}, definitions={"x": "X/U", "b": "B/U"}
    )
    hopf = modelc.locate(model, "hopf", ["B"], [2.1 * unit, 2.4])
    assert hopf.parameters["B"] == pytest.approx(5 * unit, rel=1e-12)
    assert (hopf.omega, hopf.criticality) == (pytest.approx(2), "supercritical")


def test_time_dependence_is_refused():
    model = from_equations({"x": "a*sin(t) - x"}, {"a": 1})
    for call in (modelc.equilibria, lambda m: modelc.locate(m, "fold", ["a"], [0])):
        with pytest.raises(SpecError, match="depend on t"):
            call(model)


def test_a_double_zero_with_two_eigenvectors_is_degenerate():
    point = modelc.classify(from_equations({"x": "x^2 - y^2", "y": "2*x*y"}), [0, 0])
    assert (point.type, point.stable, list(point.eigenvalues)) == ("degenerate", None, [0, 0])


def test_classify_wants_an_equilibrium():
    model = from_equations({"x": "1 - x", "y": "-2*y"})
    assert modelc.classify(model, [1.001, 0.001]).type == "stable node"
    with pytest.raises(ConvergenceError, match="no equilibrium"):
        modelc.classify(model, [3, 1])
    with pytest.raises(ConvergenceError, match="no weak focus"):
        modelc.focus_values(model, [1, 0], 1)


def test_all_roots_of_an_oscillating_field_are_proved():
    model = from_equations({"x": "sin(10*x)", "y": "cos(7*y) - x/9"}, domain=SQUARE)
    found = modelc.equilibria(model)
    assert found.complete
    levels = np.arccos(np.arange(-6, 7) * np.pi / 90)
    turns = 2 * np.pi * np.arange(-3, 4)[:, np.newaxis]
    assert len(found) == np.sum(np.abs([turns + levels, turns - levels]) <= 14)


def test_roots_on_the_edge_count_and_those_just_outside_do_not():
    domain = {"x": (0, 1), "y": (0, 1)}
    found = modelc.equilibria(
        from_equations({"x": "x*(1 - x)", "y": "y*(1.000000001 - y)"}, domain=domain)
    )
    assert found.complete
    assert [list(e.state) for e in found] == [[0, 0], [1, 0]]


@pytest.mark.parametrize(("gap", "count"), [(1e-10, 2), (0, 1), (-1e-10, 0)])
def test_a_double_root_and_its_neighbours(gap, count):
    model = from_equations({"x": "x^2 - 0.6*x + 0.09 - g", "y": "x - y"}, {"g": gap}, domain=SQUARE)
    found = modelc.equilibria(model)
    assert (len(found), found.complete) == (count, True)
    assert [e.degenerate for e in found] == [gap == 0] * count


def test_a_continuum_is_unresolved_and_hides_no_isolated_root():
    ring = "(x^2 + y^2 - 1)"
    found = modelc.equilibria(from_equations({"x": f"x*{ring}", "y": f"y*{ring}"}, domain=SQUARE))
    assert not found.complete
    assert [list(e.state) for e in found] == [[0, 0]]
    assert "continuum" in repr(found)


def test_a_pole_is_not_a_root():
    found = modelc.equilibria(from_equations({"x": "1/(x - 0.3) + 1"}, domain={"x": (-2, 2)}))
    assert [e.state[0] for e in found] == pytest.approx([-0.7])
    assert all(box.low <= 0.3 <= box.high and "pole" in box.reason for box in found.unresolved)


def test_a_jump_across_zero_is_not_a_root():
    found = modelc.equilibria(from_equations({"x": "heaviside(x - 1) - 0.5"}, domain={"x": (0, 2)}))
    assert (len(found), found.complete) == (0, False)


def test_a_root_on_a_kink_has_no_linear_type():
    (point,) = modelc.equilibria(from_equations({"x": "abs(x) - 2*x"}, domain={"x": (-1, 1)}))
    assert (point.type, point.stable) == ("non-smooth", None)


@pytest.mark.parametrize("n", [2, 2.5])
def test_a_hill_function_on_the_edge(n):
    model = from_equations({"x": "3*x^n/(1 + x^n) - x"}, {"n": n}, domain={"x": (0, 4)})
    found = modelc.equilibria(model)
    assert [e.stable for e in found] == [True, False, True]
    assert found.complete or n == 2.5


def test_without_a_domain_or_with_many_states_the_list_may_be_incomplete():
    lorenz = from_equations({"x": "10*(y - x)", "y": "28*x - y - x*z", "z": "x*y - 8/3*z"})
    found = modelc.equilibria(lorenz)
    assert [e.type for e in found] == ["saddle-focus", "saddle", "saddle-focus"]
    assert "may be incomplete" in repr(found)
    chain = {f"u{i}": f"u{(i + 1) % 30} - u{i}^3" for i in range(30)}
    found = modelc.equilibria(from_equations(chain, domain=dict.fromkeys(chain, (-2, 2))))
    assert not found.complete
    assert [e.state[0] for e in found] == pytest.approx([-1, 0, 1])


def test_bad_calls():
    model = modelc.load("holling_tanner_refuge")
    for arguments, message in [
        (("hopff", ["h"]), "did you mean 'hopf'"),
        (("hopf", ["detla"]), "did you mean 'delta'"),
        (("bt", ["h"]), "2 different free parameters"),
        (("bt", ["h", "h"]), "2 different free parameters"),
        (("zero_hopf", ["h", "m"]), "at least 3 states"),
        (("hopf", ["h"], [1, 2, 3]), "needs 2 values"),
        (("hopf", ["h"], [np.nan, 2]), "finite"),
    ]:
        with pytest.raises(SpecError, match=message):
            modelc.locate(model, *arguments)


def test_a_rough_state_next_to_an_equilibrium_at_the_origin():
    model = modelc.from_equations({"u": "v", "v": "0.35*v - u*(1 - u)*(u - 0.25)"})
    assert modelc.classify(model, [1e-4, -2e-4]).state.tolist() == [0, 0]
    with pytest.raises(modelc.ConvergenceError):
        modelc.classify(modelc.load("leslie_gower_holling4"), [1e-10, 1e-10])
