"""Connections along one parameter are found from the equilibria alone."""

import numpy as np
import pytest

import modelc
from modelc._analysis.diagrams import separatrices

OSCILLATOR = modelc.from_equations(
    {"x": "y", "y": "b + k*(x^3 - x) + (mu - e*x^2)*y"},
    {"mu": 0.1, "k": 1, "b": 0, "e": 1},
    domain={"x": (-2, 2), "y": (-2, 2)},
)


def search(model, name, span, **values):
    model, failures = model.with_parameters(values), []
    branches = modelc.diagram(model, {name: span}, regions=False, cycles=False).branches
    return separatrices.connections_along(model, name, span, branches, failures.append), failures


def along(model, name, span, **values):
    found, failures = search(model, name, span, **values)
    assert failures == []
    return [each.kind for each in found], [each.parameters[name] for each in found]


@pytest.mark.slow
def test_the_connections_of_liu_and_xing():
    model = modelc.load("holling_tanner_refuge")
    kinds, values = along(model, "delta", (0.01, 0.1), h=0.1309)
    assert kinds == ["homoclinic", "heteroclinic"]
    assert values == pytest.approx([0.05151173927, 0.08558279697611272], rel=1e-9)
    # A canard, where both lie within rounding of each other.
    kinds, values = along(model, "delta", (0.001, 0.1))
    assert sorted(kinds) == ["heteroclinic", "homoclinic"]
    assert values == pytest.approx([0.003011965662490489] * 2, rel=1e-9)


@pytest.mark.slow
def test_each_of_a_symmetric_pair_is_listed_once():
    kinds, values = along(OSCILLATOR, "mu", (-0.2, 0.5))
    assert (kinds, values) == (["heteroclinic"] * 2, pytest.approx([0.2011682] * 2, abs=1e-7))


@pytest.mark.slow
def test_a_broken_figure_of_eight_has_two_small_loops_and_a_large_one():
    found, _ = search(OSCILLATOR, "mu", (-0.2, 1.5), k=-1, b=0.05)
    sides = [(each["x"].min() < -1, each["x"].max() > 1) for each in found]
    assert sides == [(True, False), (True, True), (False, True)]


@pytest.mark.slow
def test_loops_that_an_energy_keeps_are_not_listed_but_connections_that_it_breaks_are():
    assert along(OSCILLATOR, "b", (-0.3, 0.31), k=-1, mu=0, e=0) == ([], [])
    kinds, values = along(OSCILLATOR, "b", (-0.3, 0.31), mu=0, e=0)
    assert (kinds, values) == (["heteroclinic"] * 2, pytest.approx([0, 0], abs=1e-13))


@pytest.mark.slow
@pytest.mark.parametrize(("push", "expected"), [("mu", [0]), ("mu*y", [])])
def test_a_connection_on_an_axis_is_listed_only_if_the_parameter_breaks_it(push, expected):
    box = {"x": (-2, 2), "y": (-2, 2)}
    model = modelc.from_equations({"x": "1 - x^2", "y": f"x*y + {push}"}, {"mu": 0.1}, domain=box)
    np.testing.assert_allclose(along(model, "mu", (-0.9, 0.7))[1], expected, atol=1e-13)


@pytest.mark.slow
def test_a_connection_that_cannot_be_solved_for_is_reported(monkeypatch):
    def refuse(*_):
        raise modelc.ConvergenceError("no")

    monkeypatch.setattr(separatrices, "isolated_connection", refuse)
    found, failures = search(OSCILLATOR, "mu", (-0.2, 0.5))
    assert found == []
    assert len(failures) == 1
    assert "mu=0.2011682" in failures[0]
