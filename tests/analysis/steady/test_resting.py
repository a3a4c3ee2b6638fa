"""Equilibria that are found by running towards rest."""

import math

import pytest

import modelc


def cascade(levels):
    """A switch at its head, then steep enzymes, with negative roots beyond their poles."""
    equations = {"x0": "0.01 + 2*x0^4/(1 + x0^4) - x0"}
    for k in range(1, levels):
        equations[f"x{k}"] = f"x{k - 1}/(1 + x{k - 1}) - x{k}/(unit + x{k})"
    return modelc.from_equations(
        equations, {"unit": 1e-3}, domain=dict.fromkeys(equations, (0, math.inf))
    )


def test_both_resting_states_of_a_long_cascade_however_small_its_concentrations():
    """Each level is a thousandth of the one before, down to 1e-44."""
    found = [point for point in modelc.equilibria(cascade(15)) if point.stable]
    assert [round(point["x0"], 2) for point in found] == [0.01, 1.85]
    for point in found:
        assert point.state[1:] == pytest.approx(1e-3 * point.state[:-1], rel=1e-9, abs=0)


@pytest.mark.slow
def test_of_a_continuum_the_point_that_the_initial_state_leads_to():
    """The epidemic ends where log(S0/S) = 2*(1 - S)."""
    model = modelc.from_equations(
        {"S": "-2*S*I", "I": "2*S*I - I", "R": "I"},
        initial={"S": 0.99, "I": 0.01},
        domain=dict.fromkeys("SIR", (0, math.inf)),
    )
    (point,) = (point for point in modelc.equilibria(model) if 0.1 < point["S"] < 0.3)
    assert (point["I"], point.degenerate) == (0, True)
    assert math.log(0.99 / point["S"]) == pytest.approx(2 * point["R"], rel=1e-10)
