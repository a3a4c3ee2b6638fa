"""Switches that the time alone decides."""

import numpy as np
import pytest
from scipy.special import sici

import modelc
from modelc._compiler.emit.flow import Recipe, flow_sources

METHODS = ["taylor", "dop853", "radau"]
INPUTS = modelc.from_equations(
    {
        "pulses": "mod(t - delay, period) < width",
        "season": "sin(w*t + 1) > level",
        "ramp": "max(0, t - delay)",
        "stairs": "floor(t/period)",
        "root": "sqrt(max(0, delay - t))",
        "guarded": "where(t > delay, sin(t - delay)/(t - delay), 1)",
    },
    {"delay": 2, "period": 0.7, "width": 0.1, "w": 3, "level": 0.4},
)


def integrals(t, delay, period, width, w, level):
    """Of each input, up to constants."""

    def time_on(u, turn, arc):
        turns, rest = divmod(u, turn)
        return turns * arc + min(rest, arc)

    arc, whole = 2 * np.arccos(np.clip(level, -1, 1)), np.floor(t / period)
    return np.array(
        [
            time_on(t - delay, period, width),
            time_on(w * t + 1 - np.pi / 2 + arc / 2, 2 * np.pi, arc) / w,
            max(0, t - delay) ** 2 / 2,
            whole * (t - period * (whole + 1) / 2),
            -2 / 3 * max(0, delay - t) ** 1.5,
            sici(t - delay)[0] if t > delay else t - delay,
        ]
    )


def change(span, **values):
    values = dict(INPUTS.parameters) | values
    return integrals(span[1], **values) - integrals(span[0], **values)


def is_scheduled(formula):
    field = modelc.from_equations({"x": formula}, {"a": 1})._spec.field.copy()
    return "SCHEDULED 1" in flow_sources(field, Recipe("dop853", 8, False, False))["model.h"]


def test_which_switches_are_scheduled():
    foreseen = ["x*(t < a)", "abs(2*cos(a*t) - 1)", "mod(abs(t - a), 2) > 1", "(t > 1 and t < a)"]
    assert all(map(is_scheduled, foreseen))
    watched = ["x < t", "t^2 < a", "sin(t) > t/9", "sin(t) > cos(2*t)", "(t < a) + abs(x)", "t*x"]
    assert not any(map(is_scheduled, watched))


@pytest.mark.parametrize("method", METHODS)
def test_one_run_meets_every_switch(method):
    cases = [
        ((0, 30), {}),
        ((30, -5), {}),
        ((2, 9), {"period": 1, "width": 1e-9}),  # it starts and ends on switches
        ((0, 9), {"delay": 0.3, "period": 0.1, "width": 0.1, "w": -2, "level": 1}),
        ((0, 9), {"delay": 0, "level": -1 + 1e-9}),
        ((-1e3, 3), {"period": 100, "w": 0.01, "level": 2}),
    ]
    for span, values in cases:
        run = modelc.integrate(INPUTS.with_parameters(values), [0] * 6, span, method=method)
        assert run.final[:4] == pytest.approx(change(span, **values)[:4], rel=1e-9, abs=1e-11)
        assert run.final[4:] == pytest.approx(change(span, **values)[4:], rel=1e-7, abs=1e-7)


@pytest.mark.sanitized
def test_each_member_has_its_own_schedule():
    random, span, times = np.random.default_rng(0), (0, 12), [3, 12]
    varied = {name: random.uniform(0.2, 3, 29) for name in ("delay", "period", "w")}
    runs = modelc.ensemble(INPUTS, [0] * 6, span, varied, t_eval=times, method="dop853")
    for member in range(29):
        values = {name: column[member] for name, column in varied.items()}
        true = [change((0, t), **values) for t in times]
        assert runs.x[member] == pytest.approx(np.array(true), rel=1e-7, abs=1e-7)
    last = {name: column[-2:] for name, column in varied.items()}
    again = modelc.ensemble(INPUTS, [0] * 6, span, last, t_eval=times, method="dop853")
    assert np.array_equal(again.x, runs.x[-2:])


def test_switches_finer_than_the_time_are_chattering():
    with pytest.raises(modelc.IntegrationError, match="chattering"):
        modelc.integrate(INPUTS.with_parameters(period=1e-18), [0] * 6, (3, 4), method="dop853")


def test_a_watched_function_of_time_is_found_without_the_polynomial():
    model = modelc.from_equations({"x": "sin(t^2) > 0", "y": "z", "z": "-y"})
    on = sum(np.sqrt((k + 1) * np.pi) - np.sqrt(k * np.pi) for k in range(0, 32, 2))
    run = modelc.integrate(model, [0, 0, 1], (0, 10), method="dop853", events="mod(t, 3) == 0")
    assert run.final == pytest.approx([on, np.sin(10), np.cos(10)], abs=1e-8)
    assert run.events["event1"].x[:, 1] == pytest.approx(np.sin([3, 6, 9]), abs=1e-8)
