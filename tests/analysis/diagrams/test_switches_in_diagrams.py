"""Equilibria that meet or lose their stability on a switch of the field."""

import pytest

import modelc


@pytest.mark.slow
def test_two_equilibria_meet_where_treatment_saturates():
    """On I = 5, lam S = 0.82 + r and S = (60 - 5 lam S)/0.8."""
    model = modelc.from_equations(
        {"S": "60 - 0.8*S - lam*S*I", "I": "lam*S*I - 0.82*I - r*min(I, 5)"},
        {"lam": 0.03, "r": 2},
        domain={"S": (0, 100), "I": (0, 100)},
    )
    found = modelc.diagram(model, {"lam": (0.01, 0.06)}, regions=False)
    assert [p.kind for p in found.points] == [
        "fold",
        "branch_point",
        "heteroclinic",
        "border_collision",
    ]
    point = found.points[-1]
    assert (point.type, point.reason) == ("non-smooth", "two equilibria meet on the kink of min()")
    assert (point.parameters["lam"], found.notes) == (pytest.approx(2.82 / 57.375, rel=1e-7), [])
    plane = modelc.diagram(model, {"lam": (0.01, 0.06), "r": (1, 3)}, regions=False)
    (curve,) = [branch for branch in plane.branches if branch.kind == "border_collision"]
    rate = 0.82 + curve["r"]
    assert curve["lam"] == pytest.approx(0.8 * rate / (60 - 5 * rate), rel=1e-7)
    assert not plane.unexplained


@pytest.mark.slow
def test_a_focus_turns_unstable_on_a_kink_and_stable_at_a_hopf_point():
    """The equilibrium has x = m, and the trace is -1 - 3 m^2, or 1 - 3 m^2 where m > 0."""
    model = modelc.from_equations({"x": "y - x + 2*max(x, 0) - x^3", "y": "m - x"}, {"m": 0.1})
    jump, hopf = modelc.follow(modelc.classify(model, [0.1, -0.099]), {"m": (-1, 1)}).points
    assert (jump.type, jump.reason) == ("non-smooth", "the eigenvalues jump on the kink of max()")
    assert jump.parameters["m"] == pytest.approx(0, abs=1e-8)
    assert (hopf.kind, hopf.parameters["m"]) == ("hopf", pytest.approx(3**-0.5))
