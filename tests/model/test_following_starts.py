"""Initial values that follow the parameters, aliases, and definitions read from a run."""

import pickle

import numpy as np
import pytest

import modelc

SPEC = """
initial_follows = true
time = 1
[equations]
x = "-flux"
y = "flux"
[parameters]
k = 1
t_ = 3
[definitions]
flux = "k*x"
half = "t_/2"
[initial]
x = "half^2"
y = "k"
[aliases]
t = "t_"
"""


@pytest.fixture
def model(tmp_path):
    (tmp_path / "decay.toml").write_text(SPEC)
    return modelc.load(tmp_path / "decay.toml")


def test_the_start_follows_until_it_is_set(model):
    assert model.with_parameters(t_=4, k=2).initial.tolist() == [4, 2]
    assert model.with_initial(x=7).with_parameters(t_=4, k=2).initial.tolist() == [7, 2]
    assert model.with_parameters(t_=4).rhs({"y": 0}).tolist() == [-4, 4]
    copy = pickle.loads(pickle.dumps(model.with_initial(y=5)))
    assert copy.with_parameters(t=4, k=2).initial.tolist() == [4, 5]


def test_by_default_a_formula_is_evaluated_once():
    once = modelc.from_equations({"x": "-x"}, {"a": 1}, initial={"x": "2*a"})
    assert once.with_parameters(a=5).initial.tolist() == [2]


def test_each_member_has_its_own_start(model):
    values = np.array([2.0, 4.0, 6.0])
    expected = values**2 / 4 / np.e
    assert np.allclose(modelc.ensemble(model, parameters={"t": values})["x"], expected)
    assert np.allclose(modelc.ensemble(model, {"y": 0}, parameters={"t_": values})["x"], expected)
    assert np.allclose(modelc.ensemble(model, [1, 0], parameters={"t_": values})["x"], 1 / np.e)
    assert np.allclose(modelc.sweep(model, {"t_": values}, t_span=(0, 1)).final[:, 0], expected)


def test_sensitivities_include_the_start(model):
    run = modelc.integrate(model, sensitivities=["t_"])
    assert np.allclose(run.sensitivities["t_"][:, 0], 1.5 * np.exp(-run.t))
    assert not modelc.integrate(model, [1, 0], sensitivities=["t_"]).sensitivities["t_"].any()


def test_a_run_gives_definitions_and_parameters(model):
    run = modelc.integrate(model.with_parameters(k=2))
    assert np.allclose(run["flux"], 4.5 * np.exp(-2 * run.t))
    assert run["k"].tolist() == [2] * len(run.t)
    assert run["t"].tolist() == [3] * len(run.t)
    runs = modelc.ensemble(model, parameters={"k": [1, 2]})
    assert np.allclose(runs["flux"], [2.25 / np.e, 4.5 / np.e**2])
    assert runs["k"].tolist() == [1, 2]


@pytest.mark.parametrize(
    ("line", "message"), [('k = "t_"', "already declared"), ('u = "flu"', "did you mean 'flux'")]
)
def test_a_bad_alias_is_refused(tmp_path, line, message):
    (tmp_path / "bad.toml").write_text(SPEC + line)
    with pytest.raises(modelc.SpecError, match=message):
        modelc.load(tmp_path / "bad.toml")
