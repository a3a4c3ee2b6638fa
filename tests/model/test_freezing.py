"""`freeze`, and dependence on time that vanishes at the parameters' values."""

import numpy as np
import pytest

import modelc
from modelc import SpecError, from_equations

SLOW_FAST = from_equations(
    {"x": "z + x - x^3", "z": "-eps*x"},
    {"eps": 0.01},
    initial={"x": 1, "z": 0.25},
    domain={"x": (-3, 3), "z": (-1, 1)},
)
PULSED = from_equations(
    {
        "v": "v - v^3/3 - w + i0 + ip*heaviside(t - on)*heaviside(off - t)",
        "w": "0.08*(v + 0.7 - 0.8*w)",
    },
    {"i0": 0, "ip": 0, "on": 0, "off": 20},
    initial={"v": -1.2, "w": -0.6},
    outputs={"clock": "t"},
    presets={"kicked": {"ip": 1}, "driven": {"i0": 1}},
)


@pytest.mark.slow
def test_a_frozen_state_is_a_parameter():
    fast = SLOW_FAST.freeze("z")
    assert (fast.states, fast.parameters) == (("x",), {"eps": 0.01, "z": 0.25})
    assert fast.domain == {"x": (-3, 3)}
    for other in (SLOW_FAST.freeze(z="30*eps"), SLOW_FAST.freeze({"z": 0.3})):
        assert other.parameters["z"] == 0.3
        assert other._kernels is fast._kernels
    assert SLOW_FAST.with_initial(z=2).freeze("z").parameters["z"] == 2
    branch = modelc.follow(modelc.equilibria(fast)[0], {"z": (-1, 1)})
    assert sorted(p["z"] for p in branch.points) == pytest.approx(np.array([-2, 2]) / 27**0.5)


@pytest.mark.parametrize(
    ("names", "message"),
    [
        (["y"], "unknown state 'y'"),
        (["eps"], "eps is a parameter already"),
        (["x", "z"], "no model is left"),
        ([3], "given by name"),
        ([{"z": "x"}], "cannot depend on 'x'"),
    ],
)
def test_what_cannot_be_frozen(names, message):
    with pytest.raises(SpecError, match=message):
        SLOW_FAST.freeze(*names)


def test_frozen_time_holds_a_stimulus_on_or_off():
    model = PULSED.with_parameters(ip=0.5)
    on = model.freeze(t=6)
    assert on.parameters["t_frozen"] == 6
    assert on.rhs([1, 2], t=100.0) == pytest.approx(model.rhs([1, 2], t=6.0))
    assert model.freeze(t="off + 1").rhs([1, 2]) == pytest.approx(model.rhs([1, 2], t=21.0))
    assert model.freeze("t").parameters["t_frozen"] == 0


def test_time_is_frozen_though_a_parameter_goes_by_its_name(tmp_path):
    path = tmp_path / "warm.toml"
    path.write_text('[equations]\nx = "t_*t"\n[parameters]\nt_ = 3\n[aliases]\nt = "t_"\n')
    assert modelc.load(path).freeze(t=2).parameters == {"t_": 3, "t_frozen": 2}


def test_events_leave_a_frozen_state_alone_and_those_that_cannot_fire_go():
    events = [
        {"name": "reset", "when": "x > 1", "set": {"x": 0, "z": "z + 1"}},
        {"name": "dose", "when": "t > 5", "set": {"x": "x + 1"}},
    ]
    model = from_equations({"x": "1", "z": "-z"}, events=events)
    assert model.freeze("z")._spec.document.events[0].assignments == (("x", "0"),)
    with pytest.warns(UserWarning, match="leave out what they assign: dose"):
        assert [event.name for event in model.freeze(t=6)._spec.document.events] == ["reset"]


def test_a_pulse_of_no_height_is_no_obstacle(tmp_path):
    """The trace 1 - v^2 - 0.064 gives the Hopf points."""
    found = modelc.equilibria(PULSED)
    assert "do not depend on t at ip = 0" in repr(found)
    assert (found[0]["ip"], found.model.presets) == (0, ("driven",))
    modelc.save(found, tmp_path / "rest.json")
    branch = modelc.follow(modelc.read(tmp_path / "rest.json")[0], {"i0": (0, 2)})
    v = np.sqrt(1 - 0.064) * np.array([-1, 1])
    assert [p["i0"] for p in branch.points] == pytest.approx((v + 0.7) / 0.8 - v + v**3 / 3)


@pytest.mark.slow
def test_basins_of_a_model_whose_pulse_is_off():
    found = modelc.basins(PULSED, {"v": (-2, 2), "w": (-1, 1)}, resolution=3)
    assert [attractor.type for attractor in found.attractors] == ["stable focus"]


def test_a_parameter_that_would_wake_the_pulse_cannot_be_varied():
    rest = modelc.equilibria(PULSED)[0]
    for call in (
        lambda: modelc.follow(rest, {"ip": (0, 1)}),
        lambda: modelc.diagram(PULSED, {"i0": (0, 1), "ip": (0, 1)}),
        lambda: modelc.locate(PULSED, "hopf", ["ip"]),
        lambda: rest.model.with_parameters(ip=1),
    ):
        with pytest.raises(SpecError, match=r"depend on t once ip changes.*freeze"):
            call()


@pytest.mark.parametrize(
    "forcing",
    [
        "where(t > 1, b + a, b)",
        "b + sin(a*t)",
        "b + (a > 0)*t",
        "b + (c - b)*cos(t)",
        "b + sqrt(a)*t + a^2*t",
        "where(a > 0 and t > 1, 7, b)",
    ],
)
def test_the_ways_to_switch_forcing_off(forcing):
    from modelc._analysis.local.requirements import analysed

    model = analysed(from_equations({"x": f"k*({forcing}) - x"}, {"a": 0, "b": 2, "c": 2, "k": 1}))
    assert model._spec.field.autonomous
    assert "k" in model.parameters


def test_the_refusal_shows_the_way():
    with pytest.raises(SpecError, match=r"depend on t.*freeze\(t=0\) or --freeze t=0.* with ip=0"):
        modelc.equilibria(PULSED.with_preset("kicked"))
