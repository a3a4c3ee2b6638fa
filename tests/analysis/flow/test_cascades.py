"""Events that fire one another."""

import pickle

import numpy as np
import pytest

import modelc
from modelc import IntegrationError, SpecError, from_equations
from modelc._analysis.flow.settings import METHODS
from modelc._compiler.spec.events import Event
from modelc._compiler.spec.writer import spec_text
from modelc._compiler.xpp.importer import import_model

each_method = pytest.mark.parametrize("method", METHODS)
STATES = {"x": 1, "y": 0, "n": 0}


def cascading(name, when, **keys):
    return {"name": name, "when": when, "cascade": True, **keys}


# After the kick, `down` and `up` fire each other until n has reached `turns`.
SEESAW = from_equations(
    STATES,
    {"at": 0.3, "kick": 2, "turns": 3},
    events=[
        cascading("up", "y < -1", set={"y": "where(n < turns, 2, 0)"}),
        cascading("down", "y > 1", set={"y": -2, "n": "n + 1"}),
        {"name": "kick", "when": "x > at", "set": {"y": "kick"}},
        {"name": "deaf", "when": "y > 1"},
    ],
)


@each_method
def test_each_firing_of_a_cascade_is_recorded(method):
    run = modelc.integrate(SEESAW, None, (0, 1), method=method)
    assert run.final == pytest.approx([1, 0, 3])
    assert run.events["down"].x == pytest.approx(np.array([[0.3, 2, n] for n in range(3)]))
    assert run.events["up"].t.tolist() == run.events["kick"].t.tolist() * 3
    assert len(run.events["deaf"].t) == 0
    assert run["n"][run.t == run.events["kick"].t].tolist() == [0, 3]


@each_method
def test_a_loop_ends_in_an_error(method):
    with pytest.raises(IntegrationError, match=r"t=0\.3.* events up, down .* in a loop") as caught:
        modelc.integrate(SEESAW.with_parameters(turns=1e9), None, (0, 1), method=method)
    assert caught.value.solution.status == "chattering"


@each_method
def test_each_member_has_its_own_cascade(method):
    turns = np.arange(1, 201) % 70 + 1
    ends = 2 * turns + 1 <= 108  # the limit for four events
    runs = modelc.ensemble(SEESAW, None, (0, 1), {"turns": turns}, method=method, threads=2)
    assert runs.status.tolist() == np.where(ends, "finished", "chattering").tolist()
    assert np.array_equal(runs["n"][ends], turns[ends])
    assert np.array_equal(np.bincount(runs.events["down"].member)[ends], turns[ends])


@each_method
def test_a_cascade_on_the_seam_of_a_sweep_happens_once(method):
    grid = {"at": [0.25, 0.5, 0.75, 1], "kick": [1, 2]}
    found = modelc.sweep(SEESAW, grid, t_span=(0, 1), transient=0.5, method=method)
    assert found.final[..., 2].tolist() == [[0, 3]] * 4


def test_jumps_onto_and_off_a_threshold():
    """y is 1, 2, 3, 2, 1 after the times 1 to 5."""
    expected = {
        ("y > 2", None): [3],
        ("y >= 2", None): [2],
        ("y < 2", None): [5],
        ("y <= 2", None): [4],
        ("y > 2", "down"): [4],
        ("y == 2", None): [2, 4],
        ("y - 2", "up"): [2, 3],
        ("y - 2", "down"): [4, 5],
        ("y - 2.5", None): [3, 4],
        ("y > 1 and x > 2.5", None): [2.5],
        ("y > 1 and x > 0.5", None): [2],
    }
    step = {"when": "sin(pi*t)", "set": {"y": "y + sign(3.5 - t)"}}
    events = [cascading(str(key), key[0], direction=key[1]) for key in expected]
    run = modelc.integrate(from_equations(STATES, events=[step, *events]), None, (0, 5.5))
    for key, times in expected.items():
        assert run.events[str(key)].t == pytest.approx(times), key


def test_no_reset_fires_itself_and_a_stop_ends_the_cascade():
    events = [
        cascading("reset", "x - 1", set={"x": 0, "n": "n + 1"}),
        cascading("enough", "n >= 3", set={"y": 2}, stop=True),
        cascading("late", "y > 1", set={"n": 0}),
    ]
    run = modelc.integrate(from_equations(STATES, events=events), None, (0, 9))
    assert (run.status, [run.final_time, *run.final]) == ("event", pytest.approx([3, 0, 2, 3]))


@each_method
def test_a_cascade_moves_with_the_event_that_began_it(method):
    events = [
        {"when": "x > 1", "set": {"y": "2 + a*x"}},
        cascading("second", "y > 1", set={"n": "n + a*y + t"}),
    ]
    model = from_equations({"x": "a", "y": 0, "n": "-n"}, {"a": 2}, events=events)
    run = modelc.integrate(model, [0, 0, 0], (0, 1), method=method, sensitivities=["a", "x"])
    # With s = (1 - x0)/a, n ends at (a*(2 + a) + s)*exp(s - 1).
    by_s, decay = 9.5 * np.exp(-0.5), np.exp(-0.5)
    assert run.sensitivities["a"][-1, 2] == pytest.approx(6 * decay - by_s / 4)
    assert run.sensitivities["x"][-1, 2] == pytest.approx(-by_s / 2)


def test_cascades_are_stored(tmp_path):
    events = SEESAW._spec.document.events
    modelc.save(modelc.integrate(SEESAW, None, (0, 1)), tmp_path / "run.json")
    for model in (modelc.read(tmp_path / "run.json").model, pickle.loads(pickle.dumps(SEESAW))):
        assert model._spec.document.events == events
    assert spec_text(SEESAW._spec.document).count("cascade") == 2
    assert not Event("of five fields", "x", 1, (), False).cascade
    with pytest.raises(SpecError, match="cascade: must be true or false"):
        from_equations(STATES, events={"when": "x", "cascade": 2})


HEAD = "x'=1\ny'=0\nz'=0\n"


@pytest.mark.parametrize(
    ("lines", "final"),
    [
        ("global 1 y-1 {z=5}\nglobal 1 x-.3 {y=2}", [1, 2, 5]),
        (
            "global 1 x-.3 {y=1}\nglobal 1 x-.6 {y=2}\nglobal 1 f(1) {z=z+5}\nf(u)=s-u\ns=y",
            [1, 2, 10],
        ),
        ("global 1 x-.3 {x=0;y=y+1}\nglobal -1 x-.3 {z=z+1}", [0.1, 3, 3]),
        ("global 1 x-.3 {y=2}\nglobal 1 y-1 {z=5}\nglobal 1 x-.3 {y=0}", [1, 0, 0]),
    ],
)
def test_xppaut_files_end_where_xppaut_does(tmp_path, lines, final):
    (tmp_path / "m.ode").write_text(HEAD + lines)
    (tmp_path / "m.toml").write_text(import_model("m.ode", HEAD + lines, "m").spec_text())
    for name in ("m.ode", "m.toml"):
        assert modelc.integrate(modelc.load(tmp_path / name), None, (0, 1)).final == pytest.approx(
            final
        )


def test_only_what_another_event_can_fire_asks_for_cascades():
    lines = "global 1 x-1 {x=0;y=y+1}\nglobal 1 z-1 {z=0}\nglobal 1 shift(x,1)-3 {}"
    events = import_model("m.ode", HEAD + lines, "m").document.events
    assert [event.cascade for event in events] == [False, False, True]


@pytest.mark.parametrize(
    ("lines", "warning", "initial"),
    [
        ("global 0 t {y=2}\nglobal 1 y-1 {z=5}\nglobal 1 z-5 {x=z}", "at the start", [5, 2, 5]),
        ("global 0 t {y=2}\nglobal -1 y-1 {z=5}\nglobal 1 y {x=1}", "line 6", [1, 2, 0]),
        ("global 0 t {y=y+2}", "twice at the start", [0, 2, 0]),
        ("global 0 x {y=2}", "not at the start", [0, 0, 0]),
        ("global 1 x>1 {y=2}", "never below zero", [0, 0, 0]),
        ("s=mod(t,2)\nglobal -1 s {y=2}", "never below zero", [0, 0, 0]),
    ],
)
def test_xppaut_events_that_get_a_warning(tmp_path, lines, warning, initial):
    (tmp_path / "m.ode").write_text(HEAD + lines)
    with pytest.warns(UserWarning, match=warning):
        assert modelc.load(tmp_path / "m.ode").initial.tolist() == initial
