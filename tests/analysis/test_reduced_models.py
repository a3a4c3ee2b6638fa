"""Analyses of models with conserved totals, which they reduce by themselves."""

import math
from pathlib import Path

import numpy as np
import pytest

import modelc
from modelc import SpecError, from_equations

POSITIVE = (0, math.inf)
# The removed state stands in the middle, so that positions cannot pass for names.
SIRS = from_equations(
    {"S": "w*R - b*S*I", "R": "g*I - w*R", "I": "b*S*I - g*I"},
    {"b": 3, "g": 1, "w": 0.5},
    initial={"S": 0.99, "I": 0.01},
    domain=dict.fromkeys("SIR", POSITIVE),
    outputs={"incidence": "b*S*I"},
)


def endemic(total):
    infected = (total - 1 / 3) / 3
    return {"S": 1 / 3, "R": 2 * infected, "I": infected}


def test_equilibria_have_every_state_and_say_what_was_done():
    found = modelc.equilibria(SIRS)
    assert found.complete
    assert dict(found[0]) == pytest.approx(endemic(1))
    assert dict(found[1]) == {"S": pytest.approx(1), "R": 0, "I": 0}
    assert (found[0]["total"], found[0]["incidence"]) == pytest.approx((1, 2 / 9))
    assert "conserved: total = S + R + I = 1" in repr(found)
    assert repr(found).splitlines()[1].split()[:3] == ["S", "R", "I"]
    assert found.to_dict()["equilibria"][0]["removed"] == {"R": pytest.approx(4 / 9)}
    for model in (SIRS, found.model):
        assert model.rhs(found[0]) == pytest.approx(0, abs=1e-15)
    with pytest.raises(SpecError, match="did you mean 'incidence'"):
        found[0]["incidnce"]


def test_a_state_may_be_given_whole_and_an_equilibrium_keeps_its_own_totals():
    assert dict(modelc.classify(SIRS, [0.33, 0.44, 0.22])) == pytest.approx(endemic(1))
    for total in (1.01, 5):
        assert dict(modelc.classify(SIRS, endemic(total))) == pytest.approx(endemic(total))
    point = modelc.locate(SIRS, "branch_point", ["b"], [0.9, 0.2, 0.1])
    assert (point["b"], point["total"], point["R"]) == (pytest.approx(1), 1, 0)
    with pytest.raises(SpecError, match=r"needs 3 values \(S, R, I\)"):
        modelc.classify(SIRS, [1, 2, 3, 4])


def test_a_total_is_varied_and_the_result_is_stored(tmp_path):
    branch = modelc.follow(modelc.equilibria(SIRS)[0], {"total": (0, 2)})
    modelc.save(branch, tmp_path / "branch.json")
    for copy in (branch, modelc.read(tmp_path / "branch.json")):
        assert copy["R"] == pytest.approx(endemic(copy["total"])["R"], abs=1e-9)
        assert [(p.kind, p["total"]) for p in copy.points] == [
            ("branch_point", pytest.approx(1 / 3))
        ]
        assert "conserved: total" in repr(copy)


def test_a_stored_spec_that_was_reduced_and_has_a_table():
    model = modelc.load(Path(__file__).parents[1] / "stored" / "spec-2-reduced.toml")
    point = modelc.classify(model, [1, 3])
    assert dict(point) == pytest.approx({"A": 1, "B": 3})
    assert "conserved at leak = 0: total = A + B = 4" in repr(point)


# B = 1 - A has the roots B = k and B = -0.5, and a pole at B = -0.25.
LOPSIDED = from_equations(
    {"A": "v", "B": "-v"},
    {"k": 0.5},
    definitions={"v": "(B - k)*(B + 0.5)/(B + 0.25)"},
    initial={"A": 1},
    domain={"B": POSITIVE},
)


@pytest.mark.parametrize("domain", [{}, {"A": (0, 9)}, {"A": (-math.inf, math.inf)}])
def test_a_removed_state_keeps_its_domain(domain):
    found = modelc.equilibria(LOPSIDED.with_domain(domain))
    assert [point["B"] for point in found] == pytest.approx([0.5])
    assert found.complete == bool(domain)


def test_a_branch_ends_where_a_removed_state_leaves_its_domain():
    start = modelc.equilibria(LOPSIDED.with_domain(B=(0, 0.8)))[0]
    branch = modelc.follow(start, {"k": (-0.2, 2)})
    assert [(end.reason, end.message[:8]) for end in branch.ends] == [("domain", "B leaves")] * 2
    assert branch["B"][[0, -1]] == pytest.approx([0, 0.8], abs=5e-5)
    assert modelc.follow(start, {"k": (-0.2, 2)}, stop_at_domain=False)["B"].min() < -0.19


@pytest.mark.slow
def test_a_state_whose_rate_is_zero_is_a_total():
    model = from_equations({"z": "0", "x": "z - x^2"}, initial={"z": 4}, domain={"x": (-5, 5)})
    assert [dict(p) for p in modelc.equilibria(model)] == [{"z": 4, "x": -2}, {"z": 4, "x": 2}]
    assert modelc.locate(model, "fold", ["z"])["z"] == pytest.approx(0, abs=1e-12)


def test_a_total_that_only_these_parameters_conserve():
    model = from_equations(
        {"A": "B - k*A + (b - d)*A", "B": "k*A - B - leak*B"},
        {"k": 3, "b": 0.02, "d": 0.02, "leak": 0},
        initial={"A": 4},
    )
    (point,) = found = modelc.equilibria(model)
    assert dict(point) == pytest.approx({"A": 1, "B": 3})
    assert "conserved at b = 0.02, d = 0.02, leak = 0: total" in repr(found)
    with pytest.raises(SpecError, match="conserved only at leak = 0"):
        modelc.follow(point, {"leak": (0, 1)})
    assert modelc.equilibria(model.with_parameters(leak=1))[0].state.tolist() == [0, 0]


@pytest.mark.slow
def test_a_total_follows_the_parameters_that_its_states_start_from():
    model = from_equations(
        {"A": "B - k*A", "B": "k*A - B"},
        {"k": 3, "A0": 4},
        initial={"A": "A0"},
        initial_follows=True,
    )
    assert modelc.equilibria(model.with_parameters(A0=8))[0]["B"] == pytest.approx(6)
    branch = modelc.follow(modelc.equilibria(model)[0], {"A0": (1, 8)})
    assert branch["B"] == pytest.approx(0.75 * branch["A0"])
    assert branch["total"] == pytest.approx(branch["A0"])


# The Brusselator in x and y, with a reservoir that takes up what they lose.
RESERVOIR = from_equations(
    {"x": "u", "y": "v", "z": "-u - v"},
    {"b": 3},
    definitions={"u": "1 - (b + 1)*x + x^2*y", "v": "b*x - x^2*y"},
    initial={"x": 1, "y": 1, "z": 8},
    domain=dict.fromkeys("xyz", POSITIVE),
)


@pytest.mark.slow
def test_cycles_and_portraits_of_three_states_with_one_total():
    run = modelc.integrate(RESERVOIR, [1, 1, 18], (0, 100), np.linspace(80, 100, 20001))
    (orbit,) = modelc.cycles(RESERVOIR)
    assert len(orbit.multipliers) == 1
    assert orbit["z"].min() == pytest.approx(run["z"].min() - 10, rel=1e-6)
    assert modelc.cycle(RESERVOIR, run)["z"].max() == pytest.approx(run["z"].max(), rel=1e-6)
    assert modelc.follow(orbit, {"b": (2.5, 3)})["z"][-1] == pytest.approx(orbit["z"].max())
    for line in modelc.portrait(RESERVOIR).lines:
        assert not (line.get_xydata().sum(axis=1) > 10.5).any()


@pytest.mark.slow
def test_a_diagram_in_a_total_and_a_parameter():
    found = modelc.diagram(SIRS, {"total": (0.1, 2), "b": (0.5, 4)})
    (threshold,) = found.branches
    assert threshold["total"] * threshold["b"] == pytest.approx(1)
    assert [len(found.region_at(total=n, b=1).equilibria) for n in (0.5, 1.5)] == [1, 2]
    assert (len(found.regions), list(found.unexplained)) == (2, [])
    assert not any(region.notes for region in found.regions)
    assert found.notes[0].startswith("conserved: total")
