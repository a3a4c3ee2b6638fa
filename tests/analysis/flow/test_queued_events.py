"""Queued events, and SBML's events as such."""

from pathlib import Path

import numpy as np
import pytest
from sbml_files import CELL, event, parameter, rate, rule, sbml, species

import modelc


def queued(when, assignments, **more):
    return {"when": when, "set": assignments, "queued": True, **more}


@pytest.fixture(scope="module")
def counter():
    """Each state counts the firings of one event."""
    conditions = {
        "reaches": ("t >= a", False),
        "passes": ("t > a", False),
        "meets": ("t == a or x == 2.5", False),
        "ticks": ("t - a*floor(t/a) == 0", False),
        "leaves": ("x > 0", False),
        "starts": ("x >= 0", True),
        "never": ("x >= 0", False),
        "between": ("x > 0.2 and x < 0.2001", False),
    }
    events = [
        queued(when, {name: f"{name} + 1"}, name=name, at_start=at_start)
        for name, (when, at_start) in conditions.items()
    ]
    return modelc.from_equations({"x": 1} | dict.fromkeys(conditions, 0), {"a": 1}, events=events)


@pytest.mark.sanitized
def test_what_makes_a_condition_true(counter):
    run = modelc.integrate(counter, None, (0, 3.5), [0, 0.5, 1, 3.5])
    assert {name: run[name].tolist() for name in counter.states[1:]} == {
        "reaches": [0, 0, 1, 1],
        "passes": [0, 0, 0, 1],
        "meets": [0, 0, 1, 2],
        "ticks": [0, 0, 1, 3],
        "leaves": [0, 1, 1, 1],
        "starts": [1, 1, 1, 1],
        "never": [0, 0, 0, 0],
        "between": [0, 1, 1, 1],
    }
    assert np.allclose(run.events["meets"].t, [1, 2.5], rtol=1e-12)


def test_a_run_goes_on_without_losing_or_repeating(counter):
    state = counter.initial
    for start, end in ((0, 1), (1, 2), (2, 3.5)):
        state = modelc.integrate(counter, state, (start, end), []).final
    assert state[1:].tolist() == [1, 1, 2, 3, 1, 1, 0, 1]


@pytest.mark.slow
@pytest.mark.sanitized
@pytest.mark.parametrize("method", ["dop853", "radau"])
def test_members_have_their_own_queues(counter, method):
    periods = np.linspace(0.31, 0.97, 40)
    runs = modelc.ensemble(counter, None, (0, 3.5), {"a": periods}, t_eval=[0, 3.5], method=method)
    assert np.array_equal(runs["ticks"][:, 1], np.floor(3.5 / periods))
    assert (runs["starts"] == 1).all()
    assert (runs["meets"] == [0, 2]).all()


def run_sbml(tmp_path, *parts, end=2, **options):
    (tmp_path / "model.xml").write_text(sbml(*parts))
    return modelc.integrate(modelc.load(tmp_path / "model.xml"), None, (0, end), **options)


@pytest.mark.sanitized
def test_the_order_of_simultaneous_events(tmp_path):
    values = {"a": 1, "b": 2, "early": 0, "late": 0, "kept": 0, "dropped": 0, "digits": 0}
    run = run_sbml(
        tmp_path,
        *map(parameter, values, values.values()),
        event("time >= 1", {"early": "a", "digits": "digits + 100"}, priority="1"),
        event("time >= 1", {"late": "a", "digits": "10*digits + 3"}, early=False, priority="0"),
        event("time >= 1", {"a": "b", "b": "a"}, priority="5", delay="0"),
        event("time >= 1 && a == 1", {"kept": "1"}, priority="4"),
        event("time >= 1 && a == 1", {"dropped": "1"}, priority="4", persistent=False),
        event("a > 1", {"digits": "7"}, priority="b + 1"),
    )
    expected = {"a": 2, "b": 1, "early": 1, "late": 2, "kept": 1, "dropped": 0, "digits": 1003}
    assert {name: run[name][-1] for name in values} == expected


def test_equal_priorities_draw_lots():
    events = [
        queued("t >= due", {"due": "due + 1", name: f"{name} + 1"}, priority=1, persistent=False)
        for name in "abc"
    ]
    model = modelc.from_equations(dict.fromkeys(["due", *"abc"], 0), events=events)
    counts = modelc.integrate(model, [1, 0, 0, 0], (0, 3000.5), []).final[1:]
    assert counts.sum() == 3000
    assert np.abs(counts - 1000).max() < 100  # four standard deviations


def test_a_new_size_keeps_the_amounts(tmp_path):
    run = run_sbml(
        tmp_path,
        CELL,
        parameter("radius", 1),
        rule("cell", "2*radius"),
        *(species(name, initialConcentration=6) for name in ("still", "set", "ruled")),
        rate("ruled", "1"),
        event("time > 1", {"radius": "2", "set": "1"}),
    )
    assert np.allclose([run[name][-1] for name in ("still", "set", "ruled")], [3, 0.5, 4.5])


@pytest.mark.slow
def test_sensitivities_pass_through_doses(tmp_path):
    doses = [event("time >= 1", {"x": "x + dose"}), event("time >= 1", {"y": "x*x"})]
    parts = (parameter("dose", 2), parameter("x", 3), parameter("y", 0), rate("x", "-x"), *doses)
    run = run_sbml(tmp_path, *parts, sensitivities=["dose", "x"])
    assert np.allclose(run.sensitivities["dose"][-1], [1 / np.e, 0])
    assert np.allclose(run.sensitivities["x"][-1], [np.e**-2, 6 * np.e**-2])


@pytest.mark.sanitized
@pytest.mark.parametrize("start", [0, 1])
def test_an_endless_cascade_is_reported(start):
    events = [
        queued("t >= a and x == 0", {"x": 1}, at_start=True),
        queued("x == 1", {"x": 0}),
    ]
    model = modelc.from_equations({"x": 0}, {"a": start}, events=events)
    with pytest.raises(modelc.IntegrationError, match="event1, event2 fire again") as caught:
        modelc.integrate(model, None, (0, 2))
    assert caught.value.solution.final_time == pytest.approx(start, abs=1e-12)


def test_firings_that_pile_up():
    """x and y meet after 1/2, 3/4, 7/8 and so on; with `stuck`, they never get past each other."""
    reset = queued("x > y", {"x": "1", "y": "where(stuck, 1, y)"})
    model = modelc.from_equations({"x": 1, "y": -1}, {"stuck": 0}, events=reset)
    run = modelc.integrate(model, [1, 2], (0, 3))
    assert np.allclose(run.final, [3, -1])
    assert "the firings of event1 pile up at t=1," in str(run)
    assert "pile up" not in str(modelc.integrate(model, [1, 2], (0, 0.99)))
    with pytest.raises(modelc.IntegrationError, match=r"chattering at t=0\.5,"):
        modelc.integrate(model.with_parameters(stuck=1), [1, 2], (0, 3))


def test_a_stored_spec_of_format_2(tmp_path):
    model = modelc.load(Path(__file__).parents[2] / "stored/spec-2.toml")
    modelc.save(model.with_parameters(t=4), tmp_path / "model.json")
    run = modelc.integrate(modelc.read(tmp_path / "model.json"))
    assert run.x[[0, 1, -1]].tolist() == [[8, 0], [0, 8], [0, 8]]


def test_a_bounce_fires_once_beside_other_events():
    ball = modelc.from_equations({"y": "v", "v": -2}, events=queued("y == 0", {"v": "-v"}))
    run = modelc.integrate(ball, [1, 0], (0, 6), events={"name": "top", "when": "v < 0"})
    assert np.allclose(run.events["event1"].t, [1, 3, 5])
    assert np.allclose(run.events["top"].t[:2], [2, 4])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"priority": 1}, "only an event with queued = true"),
        ({"queued": True, "direction": "up"}, "a queued event has none"),
        ({"queued": True, "remember": {"a b": 1}}, "not a name"),
        ({"queued": True, "remember": {"old": "x"}, "priority": "old"}, "unknown name 'old'"),
    ],
)
def test_faults(keys, message):
    with pytest.raises(modelc.SpecError, match=message):
        modelc.from_equations({"x": 1}, events={"when": "x > 1", **keys})
