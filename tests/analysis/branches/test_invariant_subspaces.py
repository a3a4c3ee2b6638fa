import math

import numpy as np
import pytest

import modelc

pytestmark = pytest.mark.slow

EATEN = "2*a*x/(0.861 + x^2)*y"
GROUP_DEFENCE = {"x": f"1.026*x*(1 - x/K) - {EATEN} - 0.08485*x", "y": f"0.6167*{EATEN} - 0.3832*y"}


def loop_of(equations):
    model = modelc.from_equations(equations, {"a": 1.3, "K": 3.982})
    start = modelc.cycle(model, [1] * len(equations))
    ends = modelc.follow(start, {"a": (1, 1.4)}).ends
    (loop,) = [end.point for end in ends if end.reason == "homoclinic"]
    return loop


def test_a_loop_need_not_arrive_along_the_leading_mode():
    planar, added = loop_of(GROUP_DEFENCE), loop_of(GROUP_DEFENCE | {"z": "0.129*(1 - z)"})
    assert added.parameters["a"] == pytest.approx(planar.parameters["a"], rel=1e-8)


def test_where_a_saddle_counts_as_lost_does_not_depend_on_the_steps():
    loop, ranges = loop_of(GROUP_DEFENCE), {"a": (1, 2), "K": (3.5, 6)}
    lasts = [modelc.follow(loop, ranges, max_step=step)["K"].max() for step in (0.08, 0.03)]
    assert lasts[0] < 6
    assert lasts[0] == pytest.approx(lasts[1], abs=2e-3)


def test_a_cycle_without_the_top_predator_stays_without_it():
    first, second = "4.65*x*y/(1 + 1.932*x)", "0.5289*y*z/(1 + 1.389*y)"
    model = modelc.from_equations(
        {
            "x": f"x*(1 - x/0.8531) - {first}",
            "y": f"{first} - 0.3569*y - {second}",
            "z": f"{second} - d*z",
        },
        {"d": 0.15},
        domain=dict.fromkeys("xyz", (0, math.inf)),
    )
    branch = modelc.follow(modelc.cycle(model, [0.5, 0.3, 0]), {"d": (0.09, 0.23)})
    assert [end.reason for end in branch.ends] == ["bound", "bound"]
    assert not branch.minimum[:, 2].any()
    assert not branch.maximum[:, 2].any()


def test_cycles_go_on_where_an_infection_ebbs_far_below_rounding():
    new = "2.225*S*I*(1 + 2.445*I)"
    model = modelc.from_equations(
        {"S": f"0.02366*(1 - S) - {new}", "I": f"{new} - 0.19926*I - u*I/(1 + 18.62*I)"},
        {"u": 0.4},
        domain={"S": (0, 1), "I": (0, 1)},
    )
    hopf = modelc.locate(model, "hopf", ["u"], [0.165, 0.048])
    branch = modelc.follow(hopf, {"u": (0.1, 3)})
    assert [end.reason for end in branch.ends] == ["hopf", "hopf"]
    assert 0 < branch.minimum[:, 1].min() < 1e-20


def test_a_fast_invader_leaves_the_other_multipliers_their_digits():
    model = modelc.from_equations(
        {
            "x": "m*x - y - x*(x^2 + y^2) + 3*z",
            "y": "x + m*y - y*(x^2 + y^2)",
            "z": "z*(16 + x)",
            "w": "x - 2*w + z",
        },
        {"m": 0.1},
    )
    branch = modelc.follow(modelc.locate(model, "hopf", ["m"], [0, 0, 0, 0]), {"m": (-1, 0.5)})
    rates = np.log(np.abs(branch.multipliers)) / (2 * np.pi)
    expected = np.column_stack(np.broadcast_arrays(16, -2 * branch["m"], -2))
    assert rates == pytest.approx(expected, abs=1e-5)
    assert [point.kind for point in branch.points] == ["hopf"]
