"""`connection` returns the nearest loop, whatever the states' sizes and the attractors nearby."""

import pytest

import modelc


def loop_value(model, name):
    (saddle,) = [p for p in modelc.equilibria(model) if (p.eigenvalues.real > 0).sum() == 1]
    return modelc.connection(model, saddle, free=[name]).parameters[name]


@pytest.mark.parametrize("start", [-0.05, -0.07])
def test_loop_of_a_saddle_at_which_a_state_is_zero(start):
    model = modelc.from_equations(
        {"x": "y", "y": "b1 + b2*x + x^2 - x*y"},
        {"b1": start, "b2": -0.5},
        domain={"x": (-2, 2), "y": (-2, 2)},
    )
    assert abs(loop_value(model, "b1") + 0.05655517) < 1e-6


@pytest.mark.slow
@pytest.mark.parametrize(("start", "nearest"), [(42.94, 42.9364), (42.5, 42.9364), (43.1, 43.0652)])
def test_nearer_of_two_loops_of_morris_and_lecar(start, nearest):
    rate = "(I - 2*(v + 60) - 2*(1 + tanh((v + 1.2)/18))*(v - 120) - 8*n*(v + 80))/5"
    gate = "cosh((v - V3)/34.8)/15*((1 + tanh((v - V3)/17.4))/2 - n)"
    model = modelc.from_equations(
        {"v": rate, "n": gate}, {"I": start, "V3": 6}, domain={"v": (-90, 60), "n": (0, 1)}
    )
    assert abs(loop_value(model, "I") - nearest) < 1e-4


@pytest.mark.slow
@pytest.mark.parametrize("start", [-1.656, -1.66, -1.7])
def test_loop_of_a_saddle_focus_that_repels_strongly(start):
    model = modelc.from_equations(
        {
            "E": "(-E + 1.4*log(1 + exp((3.07*u*x*E + E0)/1.4)))/0.013",
            "x": "(1 - x)/0.2 - u*x*E",
            "u": "(0.3 - u)/1.5 + 0.3*(1 - u)*E",
        },
        {"E0": start},
        domain={"E": (0, 60), "x": (0, 1), "u": (0, 1)},
    )
    assert abs(loop_value(model, "E0") + 1.65563) < 1e-5
