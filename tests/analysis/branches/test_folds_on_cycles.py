"""The part of a fold curve that lies on a cycle, and the saddle-node loops that end it."""

import numpy as np
import pytest

import modelc
from modelc._analysis.branches.on_cycles import with_cycles_marked

RANGES = {"I": (-10, 15), "tau": (0.1, 0.3)}


def neuron(time=1, **more):
    """Izhikevich's model with a persistent sodium current and a potassium current."""
    equations = {
        "v": "k*(I - 8*(v + 80) - 20*(v - 60)/(1 + exp((-20 - v)/15)) - 10*n*(v + 90))",
        "n": "k*(1/(1 + exp((-25 - v)/5)) - n)/tau",
    }
    domain = {"v": (-90, 30), "n": (0, 1)}
    return modelc.from_equations(equations | more, {"I": 4, "tau": 0.2, "k": time}, domain=domain)


def fold_curve(model):
    guess = [-61, 0.0008, -61][: len(model.states)]
    return modelc.follow(modelc.locate(model, "fold", ["I"], guess), RANGES)


def loop_by_bisection(model, fold):
    """The least tau at which SciPy's orbit from next to the saddle-node spikes only once."""
    from scipy.integrate import solve_ivp

    low, high, start = 0.16, 0.18, np.add(fold.state, [1, 0])
    for _ in range(14):
        middle = (low + high) / 2
        rates = model.with_parameters(I=fold.parameters["I"], tau=middle).for_scipy()
        run = solve_ivp(t_span=(0, 40), y0=start, method="LSODA", rtol=1e-10, atol=1e-12, **rates)
        spikes = np.count_nonzero(np.diff((run.y[0] > -30).astype(int)) > 0)
        rests = spikes == 1 and run.y[0, -1] < fold.state[0]
        low, high = (low, middle) if rests else (middle, high)
    return high


@pytest.mark.slow
@pytest.mark.parametrize(
    ("time", "more"), [(1, {}), (-1, {}), (1, {"z": "3*(v - z)"})], ids=["plane", "reversed", "3"]
)
def test_the_part_on_a_cycle_ends_at_a_saddle_node_loop(time, more):
    curve = with_cycles_marked(fold_curve(neuron(time, **more)))
    (point,) = curve.points
    assert (point.kind, curve.notes) == ("noncentral_homoclinic", [])
    expected = loop_by_bisection(neuron(), fold_curve(neuron())[0])
    assert point.parameters["tau"] == pytest.approx(expected, abs=3e-6)
    np.testing.assert_array_equal(curve.on_cycle, curve["tau"] >= point.parameters["tau"])
    assert point.parameters["tau"] in curve["tau"]


@pytest.mark.slow
def test_the_homoclinic_curve_ends_at_the_same_point_and_the_part_is_shown(tmp_path):
    plain = fold_curve(neuron())
    (point,) = with_cycles_marked(plain).points
    loops = modelc.follow(point, RANGES)
    assert [end.reason for end in loops.ends] == ["bound", "noncentral_homoclinic"]
    other = loops.ends[1].point
    miss = abs(other.parameters["tau"] - point.parameters["tau"])
    assert miss < other.errors["tau"] + point.errors["tau"] < 1e-7
    curve = with_cycles_marked(plain, [other])
    assert curve.points[0] is other
    modelc.save(curve, tmp_path / "curve.json")
    again = modelc.read(tmp_path / "curve.json")
    assert "the fold lies on a cycle from I=4.51286" in str(again)
    (thick,) = [p for p in again._picture().parts if p.legend == "fold on a cycle"]
    assert sorted(thick.points[[0, -1], 1]) == [other.parameters["tau"], 0.3]
    assert {part.legend for part in plain._picture().parts if part.legend} == {"fold"}


def test_every_fold_of_an_invariant_circle_lies_on_a_cycle():
    """On r = 1 the angle has the rate mu - x, whatever k is."""
    model = modelc.from_equations(
        {"x": "k*x*g - y*(mu - x)", "y": "k*y*g + x*(mu - x)"},
        {"mu": 1, "k": 1},
        definitions={"g": "1 - x^2 - y^2"},
    )
    ranges = {"mu": (0.5, 2), "k": (0.5, 2)}
    curve = with_cycles_marked(modelc.follow(modelc.locate(model, "fold", ["mu"], [1, 0]), ranges))
    assert curve.on_cycle.all()
    assert curve.points == []
