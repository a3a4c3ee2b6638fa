"""Replays of recorded arithmetic, against the same functions run in Python and in mpmath."""

import numpy as np
import pytest
from formulas import OPERATIONS, random_formula
from planted import Planted, rotation

import modelc
from modelc._analysis.local import samples
from modelc._analysis.local.quotients import stacked_eigenvalues
from modelc._compiler.ir.numbers import DOUBLES, evaluate
from modelc._compiler.ir.recorder import Recorder, Step
from modelc._compiler.native.tape import Tape

pytestmark = pytest.mark.sanitized

R2 = "(w0^2 + w1^2)"
FORMS = {
    "fold": (["mu - 1.7*w0^2"], ["mu"]),
    "cusp": (["mu + nu*w0 - 0.8*w0^3"], ["mu", "nu"]),
    "branch_point": (["mu*w0 + 1.3*w0^2"], ["mu"]),
    "hopf": (rotation(0, 1, f"mu - 0.9*{R2}", f"1.7 + 0.5*{R2}"), ["mu"]),
    "bt": (["w1", "mu + nu*w1 + 1.4*w0^2 - 0.6*w0*w1"], ["mu", "nu"]),
}


@pytest.mark.parametrize("name", OPERATIONS)
def test_every_operation_has_its_value_on_a_tape(name):
    formula = random_formula(name, 0)[0]
    model = modelc.from_equations({"x": formula, "y": "x"}, {"a": 1.3})
    field, recorder = model._spec.field, Recorder()
    symbols, point = [*field.states, *field.parameters, field.time], [0.7, -0.4, 1.3, 0.25]
    inputs = dict(zip(symbols, recorder.inputs(Step.OWN, 4), strict=True))
    tape = Tape(recorder, [evaluate(field.rhs, inputs, recorder)[field.rhs[0]]])
    expected = evaluate(field.rhs, dict(zip(symbols, point, strict=True)), DOUBLES)[field.rhs[0]]
    found, holds = tape(np.array([point] * 3), np.empty(0), seed=0, plain=1)
    assert holds
    assert found[0, 0] == pytest.approx(expected, rel=1e-13)
    assert found[1:, 0] == pytest.approx([expected] * 2, rel=1e-10)


def test_a_replay_says_when_what_it_took_for_granted_is_not_so():
    recorder = Recorder()
    a, b = recorder.inputs(Step.OWN, 2)
    assert a > 0
    (inverse,) = recorder.solve(recorder.factor([b * 1j], 1), [1.0], is_complex=True)
    tape = Tape(recorder, [inverse])
    found, holds = tape(np.array([1.0, 4.0]), np.empty(0))
    assert (found.tolist(), holds) == ([-0.25j], True)
    assert not tape(np.array([-1.0, 4.0]), np.empty(0))[1]
    assert not tape(np.array([1.0, 0.0]), np.empty(0))[1]


@pytest.mark.parametrize("kind", FORMS)
def test_recorded_coefficients_and_errors_are_those_of_the_engine(kind, monkeypatch):
    form, free = FORMS[kind]
    planted = Planted(form, dict.fromkeys(free, 0.002), 3, seed=len(form) + len(free))
    recorded = modelc.locate(planted.model, kind, free, planted.guess)
    precise = modelc.locate(planted.model, kind, free, planted.guess, digits=30)
    monkeypatch.setattr(samples, "_MOST_RECORDED_STATES", 0)
    plain = modelc.locate(planted.model, kind, free, planted.guess)
    assert recorded.errors.keys() == plain.errors.keys()
    for name, error in recorded.errors.items():
        value, truth = getattr(recorded, name), getattr(precise, name)
        assert np.asarray(value).dtype == np.asarray(getattr(plain, name)).dtype
        assert np.all(abs(value - truth) <= error)
        assert 1 / 30 < np.max(error) / np.max(plain.errors[name]) < 30


def test_an_infinite_derivative_across_the_centre_manifold_is_never_read():
    model = modelc.from_equations({"x": "z^2.5 - x^3", "z": "-z"})
    point = modelc.classify(model, [0, 0])
    assert (point.type, point.c) == ("stable non-hyperbolic node", -1)


def test_planar_eigenvalues_are_lapacks():
    random = np.random.default_rng(0)
    matrices = random.normal(size=(200, 2, 2)) * 10.0 ** random.integers(-3, 4, (200, 2, 2))
    special = [[[0, 1], [0, 0]], [[1e200, 1], [1, -1e200]], [[-1e9, 1], [1, -2e-9]]]
    for matrix in (*matrices, *np.array(special, dtype=float)):
        found, true = stacked_eigenvalues(matrix[np.newaxis])[0], np.linalg.eigvals(matrix)
        assert np.sort_complex(found) == pytest.approx(np.sort_complex(true), rel=1e-8)
