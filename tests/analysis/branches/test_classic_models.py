"""Well-known models with no options, alone and in an ensemble, against SciPy and closed forms."""

from itertools import pairwise

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import modelc
from modelc import from_equations

pytestmark = pytest.mark.slow

HODGKIN_HUXLEY = {
    "V": "40*(mod(t, 20) < 0.5) - 120*m^3*h*(V - 50) - 36*n^4*(V + 77) - 0.3*(V + 54.387)",
    "m": "0.1*(V + 40)/(1 - exp(-(V + 40)/10))*(1 - m) - 4*exp(-(V + 65)/18)*m",
    "h": "0.07*exp(-(V + 65)/20)*(1 - h) - h/(1 + exp(-(V + 35)/10))",
    "n": "0.01*(V + 55)/(1 - exp(-(V + 55)/10))*(1 - n) - 0.125*exp(-(V + 65)/80)*n",
}
OREGONATOR = {
    "x": "77.27*(y + x*(1 - 8.375e-6*x - y))",
    "y": "(z - (1 + x)*y)/77.27",
    "z": "0.161*(x - z)",
}
HIRES = {
    "a": "-1.71*a + 0.43*b + 8.32*c + 0.0007",
    "b": "1.71*a - 8.75*b",
    "c": "-10.03*c + 0.43*d + 0.035*e",
    "d": "8.32*b + 1.71*c - 1.12*d",
    "e": "-1.745*e + 0.43*f + 0.43*g",
    "f": "-280*f*h + 0.69*d + 1.71*e - 0.43*f + 0.69*g",
    "g": "280*f*h - 1.81*g",
    "h": "-280*f*h + 1.81*g",
}
INFECTION = "1250*(1 + 0.1*sign(sin(2*pi*t)))*S*I"
SEASONAL_SIR = {"S": f"0.02*(1 - S) - {INFECTION}", "I": f"{INFECTION} - 73.02*I"}


def by_scipy(model, x, switches):
    """Piece by piece, with the time held inside each piece."""
    for a, b in pairwise(switches):

        def field(t, x, low=a + 1e-11, high=b - 1e-11):
            return model.rhs(x, t=min(max(t, low), high))

        x = solve_ivp(field, (a, b), x, "LSODA", rtol=1e-12, atol=1e-20).y[:, -1]
    return x


@pytest.mark.parametrize(
    ("equations", "start", "switches"),
    [
        (HODGKIN_HUXLEY, [-65, 0.05, 0.6, 0.32], [0, 0.5, 20, 20.5, 30]),
        (OREGONATOR, [1, 2, 3], [0, 360]),
        (HIRES, [1, 0, 0, 0, 0, 0, 0, 0.0057], [0, 321.8122]),
        (SEASONAL_SIR, [0.06, 1e-3], np.arange(0, 5.1, 0.5)),
    ],
    ids=["Hodgkin-Huxley", "Oregonator", "HIRES", "SIR"],
)
def test_against_scipy(equations, start, switches):
    model, span = from_equations(equations), (0, switches[-1])
    true = pytest.approx(by_scipy(model, start, switches), rel=1e-6, abs=0)
    assert modelc.integrate(model, start, span, atol=1e-20).final == true
    assert modelc.ensemble(model, start, span, atol=1e-20).final[0] == true


def test_the_spikes_of_an_izhikevich_neuron():
    spike = {"name": "spike", "when": "v >= 30", "set": {"v": -50, "u": "u + 2"}}
    model = from_equations({"v": "0.04*v^2 + 5*v + 150 - u", "u": "0.02*(0.2*v - u)"}, events=spike)
    found = modelc.integrate(model, [-65, -13], (0, 100)).events["spike"].t

    def peak(t, x):
        return x[0] - 30

    peak.terminal, field, times, x = True, model.for_scipy()["fun"], [0], [-65, -13]
    while (
        part := solve_ivp(field, (times[-1], 100), x, "DOP853", events=peak, rtol=1e-12, atol=1e-12)
    ).status:
        times.append(part.t[-1])
        x = [-50, part.y[1, -1] + 2]
    assert len(times) > 10
    assert found == pytest.approx(times[1:], abs=1e-6)


def test_an_eccentric_kepler_orbit_returns_on_time():
    pull = "/(x^2 + y^2)^1.5"
    model = from_equations({"x": "u", "y": "v", "u": f"-x{pull}", "v": f"-y{pull}"})
    run = modelc.integrate(model, [0.1, 0, 0, 19**0.5], (0, 65), rtol=1e-12, events="y > 0")
    assert run.events["event1"].t == pytest.approx(2 * np.pi * np.arange(1, 11), abs=1e-8)


def test_the_forced_duffing_oscillator():
    model = from_equations({"x": "v", "v": "x - x^3 - 0.3*v + 0.5*cos(1.2*t)"})
    section = modelc.integrate(model, [1, 0], (0, 30), events="mod(1.2*t, 2*pi)").events["event1"]
    times = 2 * np.pi / 1.2 * np.arange(1, 6)
    assert section.t == pytest.approx(times)
    assert section.x[-1] == pytest.approx(by_scipy(model, [1, 0], [0, times[-1]]), abs=1e-6)
    spectrum = modelc.lyapunov_spectrum(model, [1, 0], 5000)
    assert spectrum[0] > 0.05
    assert spectrum.sum() == pytest.approx(-0.3)
