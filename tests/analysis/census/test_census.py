"""The census at single parameter values, on models whose attractors are known."""

import numpy as np
import pytest

from modelc import diagram, from_equations
from modelc._analysis.census.absence import in_words
from modelc._analysis.census.attractors import held_motion
from modelc._analysis.census.motions import turns
from modelc._analysis.census.taking import Taker
from modelc._common.guard import guarded


@guarded
def censuses(model, name, *values):
    taker = Taker(model, {name: (min(values) - 1, max(values) + 1)}, most_turns=8)
    found = [taker.at((value,)) for value in values]
    taker.simulate(found)
    return found


def test_rings_in_the_plane_are_counted_with_their_stability():
    """r' = r (c - (r^2 - 2)^2): a centre's family is no cycle, so the first has none."""
    model = from_equations(
        {"x": "g*x - y", "y": "x + g*y"},
        {"c": 1, "k": 1},
        definitions={"g": "k*(c - (x^2 + y^2 - 2)^2)"},
        domain={"x": (-2, 2), "y": (-2, 2)},
    )
    none, two, one = censuses(model, "c", -1.0, 1.0, 5.0)
    radii = [sorted((m.high[0] ** 2, m.attracts) for m in c.motions) for c in (none, two, one)]
    about = lambda value: pytest.approx(value, rel=1e-3)  # noqa: E731
    assert radii == [[], [(about(1), False), (about(3), True)], [(about(2 + 5**0.5), True)]]
    assert two.differs(none)
    (neutral,) = censuses(model, "k", 0.0)
    assert (neutral.motions, neutral.settled) == ([], False)


@pytest.mark.slow
def test_the_lorenz_attractor_has_its_published_exponent():
    """0.9056, from Sprott's Chaos and Time-Series Analysis."""
    model = from_equations(
        {"x": "10*(y - x)", "y": "r*x - y - x*z", "z": "x*y - 8/3*z"},
        {"r": 28},
        domain={"x": (-60, 60), "y": (-90, 90), "z": (-1, 400)},
    )
    quiet, chaotic, doubled = censuses(model, "r", 10.0, 28.0, 100.5)
    assert (quiet.motions, quiet.settled) == ([], True)
    (motion,) = chaotic.motions
    held = held_motion(chaotic.model, motion)
    assert (held.type, held.exponent) == ("chaotic attractor", pytest.approx(0.9056, abs=0.02))
    assert {m.kind for m in doubled.motions} == {"cycle"}


@pytest.mark.slow
def test_a_heteroclinic_cycle_is_no_cycle():
    """May and Leonard (1975): it attracts where a + b > 2."""
    model = from_equations(
        {"x": "x*(1 - x - a*y - b*z)", "y": "y*(1 - y - a*z - b*x)", "z": "z*(1 - z - a*x - b*y)"},
        {"a": 0.8, "b": 1.3},
        domain=dict.fromkeys("xyz", (0, 1.5)),
    )
    inside, outside = censuses(model, "b", 1.19, 1.6)
    assert inside.motions == []
    assert "heteroclinic" in held_motion(outside.model, *outside.motions).type
    (slow,) = censuses(model.with_parameters(a=0.9999), "b", 1.001)
    assert "heteroclinic" in held_motion(slow.model, *slow.motions).type


def test_a_burst_is_one_turn_and_a_doubled_cycle_two():
    t = np.linspace(0, 2 * np.pi, 2000, endpoint=False)
    burst = np.column_stack([np.sin(9 * t), np.sin(t)])
    doubled = np.column_stack([np.cos(2 * t), np.sin(2 * t)]) * (1 + 0.1 * np.sin(t))[:, None]
    assert (turns(burst), turns(doubled)) == (1, 2)


def test_absence_in_words():
    names = ["prey", "b", "c", "d", "e"]
    domain = dict.fromkeys(names, (0, 1))
    model = from_equations({name: f"-{name}" for name in names}, domain=domain)
    assert in_words(model, ("b", "c", "d", "e")) == "prey alone"
    assert in_words(model, ("c", "d", "e")) == "prey and b alone"
    assert in_words(model, ("e",)) == "without e"
    assert in_words(model.with_domain(e=(-1, 1)), ("e",)) == ""


@pytest.mark.slow
def test_cycles_in_phase_and_out_of_phase_count_twice_though_their_ranges_agree():
    # With z = x + i y and w = u + i v, each is pushed by e times the other's square and its own
    # conjugate. The phases' difference then obeys p' = -2 e r^2 sin(2 p).
    def oscillator(x, y, u, v):
        real, imaginary = f"({u}^2 - {v}^2)", f"2*{u}*{v}"
        return {
            x: f"{x}*(1 - {x}^2 - {y}^2) - {y} + e*({real}*{x} + {imaginary}*{y})",
            y: f"{y}*(1 - {x}^2 - {y}^2) + {x} + e*({imaginary}*{x} - {real}*{y})",
        }

    equations = oscillator(*"xyuv") | oscillator(*"uvxy")
    model = from_equations(equations, {"e": 0.1}, domain=dict.fromkeys("xyuv", (-2, 2)))
    (region,) = diagram(model, {"e": (0.1, 0.2)}).regions
    phases = [np.sign(held.state[:2] @ held.state[2:]) for held in region.attractors]
    assert sorted(phases) == [-1, 1]


@pytest.mark.slow
def test_a_heteroclinic_cycle_of_three_competitors_attracts_throughout():
    model = from_equations(
        {
            "x": "x*(1 - x - 0.7762*y - b*z)",
            "y": "1.191*y*(1 - y - 0.8305*z - 1.171*x)",
            "z": "0.6307*z*(1 - z - 0.4509*x - 1.42*y)",
        },
        {"b": 1.5},
        domain=dict.fromkeys("xyz", (0, 1.5)),
    )
    (region,) = diagram(model, {"b": (1.35, 1.9)}).regions
    assert [held.kind for held in region.attractors] == ["other"]


def test_a_singular_origin_attracts_as_soon_as_an_axis_does():
    # Next to the y axis the ratio y/x grows at the rate a/b - r - d, which is zero at a = 0.55.
    eaten = "a*x*y/(x + 0.5*y)"
    equations = {"x": f"0.6*x*(1 - x) - {eaten}", "y": f"0.8*{eaten} - 0.5*y"}
    model = from_equations(equations, {"a": 1}, domain={"x": (0, 2), "y": (0, 2)})
    before, after = censuses(model, "a", 0.549, 0.551)
    assert not before.motions
    assert [(motion.kind, motion.absent) for motion in after.motions] == [("equilibrium", (0, 1))]


@pytest.mark.slow
def test_a_connection_in_space_is_found_though_only_one_census_passes_near_its_saddle():
    eaten = "1.051*x*y/(0.3824 + x)"
    rates = {"x": f"x*(1 - x/1.573) - {eaten} - 0.55*x*z", "y": f"{eaten} - 0.3822*y"}
    rates["z"] = "0.55*x*z - d*z"
    model = from_equations(
        {name: f"-({rate})" for name, rate in rates.items()},  # so that its saddles bound basins
        {"d": 0.28},
        domain={"x": (0, 4), "y": (0, 10), "z": (0, 10)},
    )
    found = diagram(model, {"d": (0.2249, 0.7635)}, regions=False)
    values = [point.parameters["d"] for point in found.points if point.kind == "heteroclinic"]
    assert pytest.approx(0.3294974, abs=1e-7) in values


@pytest.mark.slow
def test_a_cycle_along_an_edge_that_is_not_at_zero_is_said_to_be_beyond_doubles():
    """The prey of Rosenzweig and MacArthur, counted down from 8, all but vanishes on the cycle."""
    eaten = "1.75*(8 - u)*y/(0.4 + 8 - u)"
    model = from_equations(
        {"u": f"{eaten} - (8 - u)*(1 - (8 - u)/3.5)", "y": f"0.8*{eaten} - d*y"},
        {"d": 0.11},
        domain={"u": (0, 8), "y": (0, 40)},
    )
    (census,) = censuses(model, "d", 0.05)
    assert census.grazes
