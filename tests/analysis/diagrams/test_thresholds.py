"""Thresholds in diagrams: their direction, and the points where it turns."""

import numpy as np
import pytest

import modelc


@pytest.fixture(scope="module")
def polynomial():
    """x' = x(m + a x + c x^2 + d x^3 + e x^4)."""
    return modelc.from_equations(
        {"x": "x*(m + a*x + c*x^2 + d*x^3 + e*x^4)"},
        {"m": 0.1, "a": 0, "c": 0, "d": 0, "e": 0},
        domain={"x": (0, 3)},
    )


@pytest.mark.parametrize(
    ("terms", "kind", "direction"),
    [
        ({"a": 1}, "transcritical", "backward"),
        ({"a": -1}, "transcritical", "forward"),
        ({"c": -1}, "pitchfork", "forward"),
        ({"e": 1}, "pitchfork", "backward"),
        ({"d": 1}, "degenerate", "undecided"),
        ({}, "degenerate", "undecided"),
    ],
)
def test_the_first_term_names_a_branch_point(polynomial, terms, kind, direction):
    branch = modelc.follow(modelc.classify(polynomial.with_parameters(terms), [0]), {"m": (-1, 1)})
    assert [(p.type, p.direction) for p in branch.points] == [(kind, direction)]
    assert f"{kind}, {direction}" in str(branch)


@pytest.mark.slow
@pytest.mark.parametrize("free", [("m", "a"), ("a", "m")])
def test_the_direction_turns_where_the_quadratic_term_vanishes(polynomial, free):
    model = polynomial.with_parameters(a=0.3, c=-2)
    found = modelc.diagram(model, dict.fromkeys(free, (-1, 1.2)), regions=False)
    (point,) = found.points
    assert (point.kind, point.c, found.notes) == ("fold_transcritical", pytest.approx(-2), [])
    np.testing.assert_allclose([point.parameters[name] for name in free], 0, atol=1e-12)
    assert sorted(branch.kind for branch in found.branches) == ["branch_point", "fold"]


@pytest.mark.slow
def test_a_symmetric_pitchfork_has_no_point_where_it_turns():
    model = modelc.from_equations(
        {"x": "y - x", "y": "(a + b^2)*x - y - x*z", "z": "x*y - z + b"},
        {"a": 0.9, "b": 0.1},
    )
    curve = modelc.follow(
        modelc.locate(model, "branch_point", ["a"], [0, 0, 0]), {"a": (-3, 3), "b": (-1, 1)}
    )
    assert (curve.points, curve.notes) == ([], [])
    with pytest.raises(modelc.ConvergenceError):
        modelc.locate(model, "fold_transcritical", ["a", "b"], [0, 0, 0.1])


@pytest.mark.slow
def test_limited_treatment_turns_backward():
    """With S = 400/3 at the threshold, alpha/w = 0.01 S - 0.44, and a = 0 gives w."""
    model = modelc.from_equations(
        {
            "S": "16 - 0.12*S - 0.01*S*I/(1 + 0.001*I)",
            "I": "0.01*S*I/(1 + 0.001*I) - 0.44*I - alpha*I/(w + I)",
        },
        {"alpha": 6, "w": 7},
        domain={"S": (0, 140), "I": (0, 140)},
    )
    found = modelc.diagram(model, {"w": (7.5, 9), "alpha": (6.5, 9)}, regions=False)
    w = (4 / 3 - 0.44) / (4 / 3 * (0.01 / 0.12 + 0.001))
    (point,) = found.points
    assert (point.parameters["w"], found.notes) == (pytest.approx(w, rel=1e-10), [])
    (curve,) = [branch for branch in found.branches if branch.kind == "branch_point"]
    assert [curve.at(w=value)[0].direction for value in (7.9, 8)] == ["backward", "forward"]
    precise = modelc.locate(model, "fold_transcritical", ["w", "alpha"], [133, 0], digits=30)
    assert float(precise.parameters["w"]) == pytest.approx(w, rel=1e-14)


@pytest.mark.slow
def test_strains_of_equal_fitness_have_a_line_of_equilibria():
    model = modelc.from_equations(
        {"I": "b1*I*(1 - I - J) - I", "J": "b2*J*(1 - I - J) - J"},
        {"b1": 2, "b2": 1.5},
        domain={"I": (0, 1), "J": (0, 1)},
    )
    found = modelc.diagram(model, {"b1": (1.1, 3)}, regions=False)
    assert [(p.type, p.parameters["b1"]) for p in found.points] == [
        ("degenerate", pytest.approx(1.5))
    ] * 2
    plane = modelc.diagram(model, {"b1": (1.1, 3), "b2": (1.5, 4)}, regions=False)
    assert plane.branches
    for curve in plane.branches:
        np.testing.assert_allclose(curve["b1"], curve["b2"], atol=1e-7)


@pytest.mark.slow
def test_a_food_chain_keeps_to_its_domain_and_has_no_bautin_point_without_its_top_predator():
    """Where z = 0, the Hopf point is Rosenzweig and MacArthur's: x = 1/3, and l1 < 0 for any d2."""
    model = modelc.from_equations(
        {
            "x": "x*(1 - x) - 5*x*y/(1 + 3*x)",
            "y": "5*x*y/(1 + 3*x) - 0.1*y*z/(1 + 2*y) - d1*y",
            "z": "0.1*y*z/(1 + 2*y) - d2*z",
        },
        {"d1": 0.4, "d2": 0.01},
        domain={"x": (0, 1), "y": (0, 1), "z": (0, 20)},
    )
    found = modelc.diagram(model, {"d1": (0.6, 1), "d2": (0.014, 0.02)})
    (point,) = [p for p in found.points if not p._is_on_cycle]
    assert point.kind == "zero_hopf"
    np.testing.assert_allclose(list(point.parameters.values()), [5 / 6, 0.4 / 23], rtol=1e-7)
    assert min(branch.x[:, 2].min() for branch in found.branches) > -1e-3
    assert not [note for note in found.notes if "doubt" in note or "not be started" in note]


@pytest.mark.slow
def test_cycles_are_followed_along_an_invariant_edge_that_is_not_zero():
    """The prey is 2 - u, and falls far below the rounding of u."""
    prey = {"x": "x*(1 - x/K) - 2*x*y/(0.2 + x)", "y": "2*x*y/(0.2 + x) - 0.3*y"}
    plain = modelc.from_equations(prey, {"K": 1}, domain={"x": (0, 6), "y": (0, 30)})
    moved = modelc.from_equations(
        {
            "u": "2*(2 - u)*y/(0.2 + (2 - u)) - (2 - u)*(1 - (2 - u)/K)",
            "y": "2*(2 - u)*y/(0.2 + (2 - u)) - 0.3*y",
        },
        {"K": 1},
        domain={"u": (-4, 2), "y": (0, 30)},
    )
    found, expected = (modelc.diagram(model, {"K": (0.1, 3)}) for model in (moved, plain))
    assert found.notes == []
    assert [point.kind for point in found.points] == ["hopf"]
    assert found.points[0]["u"] == pytest.approx(2 - expected.points[0]["x"])
    (cycle,), (other,) = (each.region_at(K=2.5).cycles for each in (found, expected))
    assert other.minimum[0] < 1e-20
    assert cycle.model.domain == moved.domain
    assert cycle.period == pytest.approx(other.period, rel=1e-6)
    assert cycle.minimum == pytest.approx([2 - other.maximum[0], other.minimum[1]], rel=1e-5)
    (branch,) = (branch for branch in found.branches if branch.kind == "cycle")
    assert branch.values.max() == 3
    assert branch[5].period == pytest.approx(branch.period[5], rel=1e-6)
