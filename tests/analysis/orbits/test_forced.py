"""Cycles of periodically forced models, against closed forms and shooting with SciPy."""

import math

import numpy as np
import pytest

import modelc
from modelc import ConvergenceError, SpecError, from_equations

DUFFING = from_equations({"q": "v", "v": "0.05*cos(eta*t) - 0.1*v - q + q^3"}, {"eta": 0.7})
PULSED = from_equations(
    {"x": "a*(mod(t - shift, T) < width) - k*x"},
    {"a": 1, "k": 2, "T": 1.5, "width": 0.3, "shift": 0},
)


def values(branch, kind, name):
    return sorted(p.parameters[name] for p in branch.points if p.kind == kind)


@pytest.mark.parametrize(
    ("forcing", "period"),
    [
        ("cos(w*t)", math.pi),
        ("sin(2*pi*(t - 3)/365)", 365),
        ("sin(x - w*t)", math.pi),
        ("cos(-w*t) + sin(3*w*t/2)", 2 * math.pi),
        ("cos(w*t) + cos(3*t)", 2 * math.pi),
        ("sin(t + sin(t/2))", 4 * math.pi),
        ("sin(t)^2", math.pi),
        ("abs(sin(pi*t/w))*x", 2),
        ("sin(t)*cos(3*t)", math.pi),
        ("max(0, sin(t))", 2 * math.pi),
        ("mod(t, w) < 0.5", 2),
        ("t - w*floor(t/w)", 2),
        ("mod(floor(t), 3)", 3),
        ("1", None),
        ("t*sin(t)", None),
        ("sin(t^2)", None),
        ("sin(x*t)", None),
        ("sin(t)*(t > 5)", None),
        ("cos(t) + cos(sqrt(2)*t)", None),
    ],
)
def test_the_period_is_read_from_the_formulas(forcing, period):
    model = from_equations({"x": f"({forcing}) - x"}, {"w": 2})
    assert model.period == (period and pytest.approx(period, rel=1e-14))


@pytest.mark.parametrize(
    ("forcing", "keys", "message"),
    [
        ("cos(6.28*t) + sin(2*pi*t)", {}, "periods 1, 1.000507215 are incommensurate"),
        ("exp(-t)", {}, "t stands outside.*`period`"),
        ("cos(t)", {"period": 6.28}, "do not repeat after the spec's period"),
    ],
)
def test_a_forcing_without_a_period_is_refused_with_the_reason(forcing, keys, message):
    with pytest.raises(SpecError, match=message):
        modelc.cycle(from_equations({"x": f"{forcing} - x"}, **keys), [0])


def test_the_keys_survive_saving_and_reshaping(tmp_path):
    model = from_equations(
        {"p": "v", "v": "cos(eta*t) + off*t - sin(p)"},
        {"eta": 2, "off": 0},
        angles=["p"],
        period="2*pi/eta",
    )
    modelc.save(model, tmp_path / "model.json")
    again = modelc.read(tmp_path / "model.json").with_parameters(eta=4)
    assert (again.angles, again.period) == (("p",), pytest.approx(math.pi / 2))
    assert again.with_parameters(off=1).period is None
    assert (again.freeze("p").angles, again.freeze(t=0).period) == ((), None)


def test_the_frequency_response_of_duffings_oscillator():
    orbit = modelc.cycle(DUFFING, [0.1, 0], period=9)
    assert (orbit.multiple, orbit.period) == (1, pytest.approx(2 * math.pi / 0.7, rel=1e-14))
    assert np.prod(orbit.multipliers).real == pytest.approx(math.exp(-0.1 * orbit.period))
    branch = modelc.follow(orbit, {"eta": (0.6, 1.6)})
    np.testing.assert_allclose(branch.period, 2 * np.pi / branch["eta"], rtol=1e-14)
    assert values(branch, "cycle_fold", "eta") == pytest.approx([0.8627056, 0.8927792], abs=1e-7)
    states = [[0.27411696, 0.19211875], [0.11058735, 0.49780959]]
    np.testing.assert_allclose([p.state for p in branch.points], states, atol=1e-6)
    assert [c.stable for c in branch.at(eta=0.88)] == [True, False, True]


@pytest.mark.slow
def test_what_is_no_multiple_or_has_no_cycle_is_said():
    with pytest.raises(SpecError, match=r"whole multiple.* 1\.5 times"):
        modelc.cycle(DUFFING, [0.1, 0], period=1.5 * DUFFING.period)
    with pytest.raises(ConvergenceError, match=r"no cycle of 2 periods.*found one of 1"):
        modelc.cycle(PULSED, [0.1], period=3)
    with pytest.raises(SpecError, match=r"depend on t.*`cycle`"):
        modelc.equilibria(DUFFING)


@pytest.mark.parametrize(
    ("name", "span"), [("width", (0.01, 1.4)), ("T", (0.5, 4)), ("k", (1, 9)), ("shift", (-2, 2))]
)
def test_pulses_are_followed_as_their_edges_move(name, span):
    orbit = modelc.cycle(PULSED, [0.1])
    branch = modelc.follow(orbit, {name: span})
    assert [end.reason for end in branch.ends] == ["bound", "bound"]
    k, period, width = (branch[name] for name in ("k", "T", "width"))
    peak = np.expm1(-k * width) / np.expm1(-k * period) / k
    np.testing.assert_allclose(branch["x"], peak, rtol=1e-5)
    np.testing.assert_allclose(branch.multipliers[:, 0], np.exp(-k * period), rtol=1e-6)
    assert orbit(0.3)[0] == pytest.approx(math.expm1(-0.6) / math.expm1(-3) / 2, rel=1e-10)


@pytest.mark.slow
def test_all_responses_within_the_hysteresis_of_duffings_oscillator():
    found = modelc.cycles(DUFFING.with_parameters(eta=0.88))
    assert [c.stable for c in found if abs(c.state[0]) < 0.9] == [True, False, True]
    assert sorted(round(c.state[0]) for c in found if abs(c.state[0]) > 0.9) == [-1, 1]
    assert not found.complete


@pytest.mark.slow
def test_a_run_is_a_guess_whenever_it_ends():
    model = DUFFING.with_parameters(eta=0.88)
    small, large = (c for c in modelc.cycles(model) if c.stable)
    for orbit in (small, large):
        run = modelc.integrate(model, orbit.state, (0, 10.4 * model.period))
        np.testing.assert_allclose(run.final, orbit(run.final_time), atol=1e-7)
        np.testing.assert_allclose(modelc.cycle(model, run).state, orbit.state, atol=1e-9)


@pytest.mark.slow
def test_a_frequency_that_would_break_the_common_period_cannot_be_varied():
    orbit = modelc.cycle(from_equations({"x": "cos(t) + cos(w*t) - x"}, {"w": 2}), [1])
    assert orbit.state == pytest.approx([1 / 2 + 1 / 5])
    with pytest.raises(SpecError, match="common period only at this value of w"):
        modelc.follow(orbit, {"w": (1, 3)})


def test_the_forcing_is_turned_on_from_an_equilibrium():
    rest = modelc.cycle(PULSED.with_parameters(a=0), [0])
    (orbit,) = modelc.follow(rest, {"a": (0, 2)}).at(a=1)
    assert orbit(0.3)[0] == pytest.approx(math.expm1(-0.6) / math.expm1(-3) / 2, rel=1e-10)


PREDATION = from_equations(
    {"x": "2*pi*(1 - x)*x - p*y", "y": "p*y - 2*pi*y"},
    {"b0": 0.25},
    definitions={"p": "4*pi*x/(b0*(1 + 0.2*cos(2*pi*t)) + x)"},
    initial={"x": 0.3, "y": 0.3},
)


@pytest.mark.slow
def test_the_subharmonics_of_a_seasonal_predator_are_found_without_a_start():
    found = modelc.diagram(PREDATION, {"b0": (0.12, 0.4)}, regions=False)
    for kind, multiple, expected in [
        ("torus", 1, [0.3356174]),
        ("cycle_fold", 2, [0.2211292, 0.3397454]),
        ("cycle_fold", 3, [0.1349429, 0.1886007]),
        ("period_doubling", 3, [0.1423259, 0.1778447]),
    ]:
        own = [p for p in found.points if p.kind == kind and p.cycle.multiple == multiple]
        assert [p["b0"] for p in own] == pytest.approx(expected, abs=2e-7)


@pytest.mark.slow
def test_the_first_tongue_of_mathieus_equation():
    """Without damping its edges are the characteristic values b1(q) and a1(q)."""
    from scipy.special import mathieu_a, mathieu_b

    model = from_equations(
        {"x": "v", "v": "-2*c*v - (a + c^2 - 2*q*cos(2*t))*x - x^3"},
        {"a": 0.2, "q": 0.5, "c": 1e-3},
    )
    branch = modelc.follow(modelc.cycle(model, [0, 0]), {"a": (0, 2)})
    assert not branch.maximum.any()
    edges = [mathieu_b(1, 0.5), mathieu_a(1, 0.5)]
    assert values(branch, "period_doubling", "a") == pytest.approx(edges, abs=2e-5)
    curve = modelc.follow(branch.points[1], {"a": (1.2, 2), "q": (0.3, 1)})
    np.testing.assert_allclose(curve["a"], mathieu_a(1, curve["q"]), atol=3e-5)
    doubled = modelc.follow(branch.points[1], {"a": (0, 2)})
    assert (doubled[-1].multiple, doubled[-1].parameters["a"]) == (2, pytest.approx(0, abs=1e-8))


@pytest.mark.slow
def test_a_seasonal_disease_invades_where_its_mean_rate_does():
    """Its total is conserved, and the threshold of an SIR model does not feel the seasons."""
    model = from_equations(
        {"S": "m*(I + R) - new", "I": "new - (g + m)*I", "R": "g*I - m*R"},
        {"beta": 8, "g": 10, "m": 0.5},
        definitions={"new": "beta*(1 + 0.3*sin(2*pi*t))*S*I"},
        initial={"S": 1},
        domain={"S": (0, 1), "I": (0, 1), "R": (0, 1)},
    )
    (point,) = modelc.follow(modelc.cycle(model), {"beta": (5, 15)}).points
    assert (point.kind, point["beta"]) == ("cycle_branch_point", pytest.approx(10.5, rel=1e-9))
    (endemic,) = modelc.follow(point, {"beta": (5, 15)}).at(beta=14)
    assert endemic.stable
    assert endemic["I"].min() > 1e-3


@pytest.mark.slow
def test_the_torus_around_a_centre_that_is_moved():
    """In u and w it is r' = mu r - r^3, and r^2 is twice the normal form's squared modulus."""
    model = from_equations(
        {"x": "mu*u - 0.37*w - u*r2 - a*eta*sin(eta*t)", "w": "0.37*u + mu*w - w*r2"},
        {"mu": -0.1, "a": 0.5, "eta": 1},
        definitions={"u": "x - a*cos(eta*t)", "r2": "u^2 + w^2"},
    )
    point = modelc.locate(model, "torus", ["mu"], [0.5, 0])
    assert (point["mu"], point.d.real) == pytest.approx((0, -2), abs=1e-8)
    curve = modelc.follow(point, {"mu": (-1, 1), "eta": (0.8, 1.05)})
    np.testing.assert_allclose(curve.angle, 0.37 * 2 * np.pi / curve["eta"], rtol=1e-6)


@pytest.mark.slow
def test_an_isola_closes_only_after_its_mirror_images():
    """Half a period on, van der Pol's equation is the same with x and y negated."""
    model = from_equations({"x": "y", "y": "(1 - x^2)*y - x + 1.07*cos(w*t)"}, {"w": 1.457})
    branch = modelc.follow(modelc.cycle(model, [2, 0], 3 * model.period), {"w": (1.4, 1.5)})
    assert (branch.ends[0].reason, len(branch.points)) == ("closed", 4)
    first, second = (orbit for orbit in branch.at(w=1.4575) if orbit.stable)
    np.testing.assert_allclose(first.minimum, -second.maximum, atol=1e-7)


@pytest.mark.parametrize("absent", ["I", pytest.param("IJ", marks=pytest.mark.slow)])
def test_an_absent_population_keeps_its_multiplier_through_a_long_bad_season(absent):
    """Each falls by e^140 and recovers, in opposite seasons."""
    rates = {
        "I": "(490*(1 + 0.9*cos(2*pi*t))*S - 500)*I",
        "J": "(503*(1 - 0.9*cos(2*pi*t))*S - 500)*J",
    }
    rates = {name: rates[name] for name in absent} | {"S": f"1 - S - 500*S*({'+'.join(absent)})"}
    orbit = modelc.cycle(from_equations(rates), [0] * len(absent) + [1])
    assert np.log(orbit.multipliers) == pytest.approx([3, -1, -10][-len(rates) :], abs=1e-3)


@pytest.mark.sanitized
def test_a_stiff_multiplier_keeps_its_digits_along_a_branch():
    """In a frame that turns with t, the Jacobian is constant and diagonal."""
    rates = {"x": "cos(t) - x - y - k*u*cos(t)", "y": "x - y - k*u*sin(t)"}
    model = from_equations(rates, {"k": 1}, definitions={"u": "x*cos(t) + y*sin(t)"})
    branch = modelc.follow(modelc.cycle(model, [0, 0]), {"k": (0.5, 40)})
    wanted = -model.period * np.column_stack([np.ones(len(branch)), 1 + branch["k"]])
    np.testing.assert_allclose(np.log(branch.multipliers), wanted, atol=1e-7)
