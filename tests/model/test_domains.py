"""Domains without an end, and models with another domain or initial state."""

import math
import pickle

import numpy as np
import pytest
import sympy

import modelc

PREY = {"x": "x*(1 - x/K) - x*y/(1 + x)", "y": "y*(x/(1 + x) - d)"}
OPEN = {"x": (0, math.inf), "y": (0, math.inf)}


@pytest.fixture(scope="module")
def model():
    return modelc.from_equations(PREY, {"K": 4, "d": 0.5}, domain=OPEN, initial={"x": 1, "y": 1})


@pytest.mark.parametrize("end", ["inf", "+inf", '"inf"', '"∞"', '"Infinity"'])
def test_a_spec_spells_infinity_in_the_usual_ways(tmp_path, end):
    path = tmp_path / "m.toml"
    path.write_text(f'[equations]\nx = "-x"\n[domain]\nx = [-inf, {end}]\n', encoding="utf-8")
    assert modelc.load(path).domain == {"x": (-math.inf, math.inf)}


def test_a_parameter_named_inf_keeps_its_meaning():
    model = modelc.from_equations({"x": "-x"}, {"inf": 3}, domain={"x": (0, "inf")})
    assert model.domain["x"] == (0, 3)
    assert model.with_domain(x=(-sympy.oo, math.inf)).domain["x"] == (-math.inf, math.inf)


def test_a_changed_model_keeps_its_changes_when_stored(model, tmp_path):
    changed = model.with_parameters(K=7).with_domain({"x": (0, "2*K")}).with_initial(y="K/2")
    modelc.save(changed, tmp_path / "m.json")
    for copy in (changed, modelc.read(tmp_path / "m.json"), pickle.loads(pickle.dumps(changed))):
        assert copy.domain == {"x": (0, 14), "y": (0, math.inf)}
        assert copy.initial.tolist() == [1, 3.5]
    assert model.domain == OPEN
    assert model.initial.tolist() == [1, 1]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda m: m.with_domain(z=(0, 1)), "unknown state"),
        (lambda m: m.with_domain(x=(math.inf, 0)), "must be below"),
        (lambda m: m.with_domain(x=(0, math.nan)), "finite"),
        (lambda m: m.with_domain(x=3), "pair"),
        (lambda m: m.with_domain([0, 1]), "by name"),
        (lambda m: m.with_initial(x=math.inf), "finite"),
        (lambda m: m.with_initial(K=1), "unknown state"),
        (lambda m: modelc.basins(m), "finite"),
    ],
)
def test_bad_changes_are_refused(model, change, message):
    with pytest.raises(modelc.SpecError, match=message):
        change(model)


def test_a_run_stops_at_the_one_end_that_there_is():
    falling = modelc.from_equations({"x": "-1"}, domain={"x": (0, math.inf)})
    for edge in (0, 1):
        model = falling.with_domain(x=(edge, math.inf))
        run = modelc.integrate(model, [3], (0, 9), stop_at_domain=True)
        assert (run.status, run.final[0]) == ("left domain", edge)
        assert run.final_time == pytest.approx(3 - edge)


@pytest.mark.slow
def test_cycles_and_diagrams_need_no_upper_end(model):
    (cycle,) = modelc.cycles(model)
    (bounded,) = modelc.cycles(model.with_domain(x=(0, 5), y=(0, 5)))
    assert cycle.period == pytest.approx(bounded.period, rel=1e-8)
    found = modelc.diagram(model, {"K": (0.5, 4)})
    assert [point.kind for point in found.points] == ["branch_point", "hopf"]
    assert np.allclose([point.parameters["K"] for point in found.points], [1, 3])
    assert min(branch["y"].min() for branch in found.branches if branch.kind != "cycle") > -1e-3
