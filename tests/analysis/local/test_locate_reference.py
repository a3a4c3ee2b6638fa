"""Every special point of the reference cases, from starts moved off the answer."""

import numpy as np
import pytest
from cases import CASES, COEFFICIENT, LOCATION, close, complex_list, model_of, moved_off, of_kind

import modelc

KINDS = ("fold", "hopf", "bt", "cusp", "bautin", "bt3", "zero_hopf", "double_hopf")
POINT_CASES = of_kind(*KINDS, "transcritical", "branch_point", without=["lx_backward"])

DERIVED = {
    "re_c1": lambda point: point.c1.real,
    "re_c2": lambda point: point.c2.real,
    "abs_a": lambda point: abs(point.a),
    "abs_b": lambda point: abs(point.b),
    "sign_ab": lambda point: point.sign("a") * point.sign("b"),
    "smooth": lambda point: point.type == "transcritical",
}
NOT_COMPUTED = ("sigma_variant", "generic_triples")


def kind_of(case):
    return "branch_point" if case["kind"] == "transcritical" else case["kind"]


def check(point, case):
    assert point.kind == kind_of(case)
    assert list(point.state) == close(case["state"], LOCATION)
    assert list(point.parameters.values()) == close(
        [case["params"][name] for name in point.parameters], LOCATION
    )
    for name, expected in case["expect"].items():
        if name in NOT_COMPUTED:
            continue
        value = DERIVED[name](point) if name in DERIVED else getattr(point, name)
        if name == "eigenvalues":
            expected = complex_list(expected)
        if isinstance(expected, str | bool):
            assert value == expected, name
        else:
            assert np.asarray(value).tolist() == close(expected, COEFFICIENT), name


@POINT_CASES
@pytest.mark.parametrize("seed", range(2))
def test_from_a_start_a_few_percent_off(case, seed):
    model, guess = moved_off(case, seed=seed)
    check(modelc.locate(model, kind_of(case), case["free"], guess), case)


@of_kind(*KINDS, "transcritical", "branch_point", without=["lx_backward", "lb_hopf_supercritical"])
def test_without_a_guess(case):
    point = modelc.locate(moved_off(case, share=0.002)[0], kind_of(case), case["free"])
    # A model may have several points of a kind, so this need not be the case's own.
    assert point.residual < 1e-13
    assert np.abs(point.model.rhs(point.state)).max() < 1e-11
    again = modelc.locate(point.model, point.kind, point.free, point.state)
    assert list(again.state) == close(point.state, LOCATION)


@of_kind("fold", "hopf", "bt", "cusp", "bautin", "bt3", without=["lb_bt_double_root"])
def test_error_estimates_cover_the_error_and_digits_agree_with_the_reference(case):
    rough = modelc.locate(model_of(case), case["kind"], case["free"], case["state"])
    fine = modelc.locate(model_of(case), case["kind"], case["free"], case["state"], digits=30)
    for name, error in rough.errors.items():
        if np.ndim(error) == 0:
            value = getattr(rough, name)
            assert abs(value - complex(getattr(fine, name))) <= error, name
            assert error < 1e-7 * (abs(value) if rough.sign(name) else 1), name
            assert fine.errors[name] < 1e-30 * (1 + abs(value)), name


def test_without_a_guess_a_point_outside_the_domain_is_named_but_not_returned():
    with pytest.raises(modelc.ConvergenceError, match=r"outside the domain.*y=147\.7"):
        modelc.locate(model_of(CASES["lb_hopf_supercritical"]), "hopf", ["h"])


def test_a_collision_at_a_singular_point_is_not_passed_off_as_a_branch_point():
    case = CASES["lx_backward"]
    with pytest.raises(modelc.ConvergenceError, match=r"singular.*0/0"):
        modelc.locate(model_of(case), "branch_point", ["h"], [0, 0])
    with pytest.raises(modelc.ConvergenceError, match=r"singular.*0/0"):
        modelc.locate(model_of(case).with_parameters(h=0.114), "branch_point", ["h"], [1e-3, 2e-3])
    with pytest.raises(modelc.ConvergenceError, match=r"0/0.*collide"):
        modelc.classify(model_of(case), [0, 0])


@pytest.mark.parametrize(
    ("start", "nearest"), [((0.5, 0.2), (0.4536, 0.1751)), ((0.85, 0.01), (0.8607, 0.0061))]
)
def test_without_a_guess_the_nearest_of_bazykins_points_is_found(start, nearest):
    model = modelc.from_equations(
        {"x": "x - x*y/(1 + a*x) - 0.01*x^2", "y": "x*y/(1 + a*x) - y - d*y^2"},
        dict(zip("ad", start, strict=True)),
    )
    point = modelc.locate(model, "bt", ["a", "d"])
    assert (point["a"], point["d"]) == pytest.approx(nearest, abs=1e-4)
