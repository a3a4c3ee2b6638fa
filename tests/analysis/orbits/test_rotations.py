"""States that are angles: rotations, loops round the cylinder, and phase locking."""

import math
from pathlib import Path

import mpmath
import numpy as np
import pytest

import modelc
from modelc import ConvergenceError, SpecError, from_equations

EQUATIONS = {"p": "v", "v": "-eps*v - sin(p) + I"}
PENDULUM = from_equations(EQUATIONS, {"eps": 0.1, "I": 0.4}, angles=["p"], domain={"v": (-15, 15)})
ADLER = from_equations({"p": "w - sin(p)"}, {"w": 2}, angles=["p"])
LOOP = 0.1270088598
"""By shooting with SciPy. Melnikov's method gives 4 eps/pi."""


def test_a_rotation_of_the_pendulum(tmp_path):
    modelc.save(modelc.cycle(PENDULUM, [0, 4]), tmp_path / "rotation.json")
    orbit = modelc.read(tmp_path / "rotation.json")
    assert (orbit.period, orbit.winding) == (pytest.approx(1.5738796959, rel=1e-10), {"p": 1})
    assert orbit.multipliers == pytest.approx([math.exp(-0.1 * orbit.period)])
    p, v = orbit(np.linspace(-orbit.period, orbit.period, 100_001)).T
    assert np.interp(0, p, v) == pytest.approx(4.2461796509, abs=1e-8)
    kicked, plain = (
        modelc.integrate(PENDULUM, orbit(0.5) + np.array([0, kick]), (0, 250), rtol=1e-12).final
        for kick in (1e-4, 0)
    )
    advance = (kicked[0] - plain[0]) / plain[1] / 1e-4
    assert orbit.phase_response(0.5)[1] == pytest.approx(advance, rel=1e-3)
    assert orbit(2.5 * orbit.period) - orbit(0.5 * orbit.period) == pytest.approx([4 * math.pi, 0])


def test_a_single_angle_rotates_until_it_locks():
    branch = modelc.follow(modelc.cycle(ADLER, [0]), {"w": (0, 3)})
    assert branch.at(w=2)[0].period == pytest.approx(2 * math.pi / math.sqrt(3), rel=1e-11)
    assert branch.ends[0].reason == "saddle-node homoclinic"
    assert branch.ends[0].point["w"] == pytest.approx(1)


@pytest.mark.parametrize("domain", [{}, {"p": (0, 2 * math.pi)}])
def test_equilibria_are_listed_once_and_their_branch_closes(domain):
    found = modelc.equilibria(ADLER.with_parameters(w=0).with_domain(domain))
    assert found.complete
    assert [point["p"] for point in found] == pytest.approx([0, math.pi])
    branch = modelc.follow(found[0], {"w": (-2, 2)})
    assert branch.ends[0].reason == "closed"
    assert sorted(point["w"] for point in branch.points) == pytest.approx([-1, 1])
    assert len(branch.at(w=0)) == 2


def test_what_is_no_angle_is_refused():
    with pytest.raises(SpecError, match="unknown state 'q'"):
        from_equations({"p": "sin(p)"}, angles=["q"])
    with pytest.raises(SpecError, match=r"change when p grows by 2\*pi"):
        from_equations({"q": "sin(q - 2*p)", "p": "sin(p/2)"}, angles=["q", "p"])


@pytest.mark.slow
def test_a_state_that_drifts_is_suggested_as_an_angle():
    with pytest.raises(SpecError, match=r'with angles = \["p"\], a rotation is a cycle'):
        modelc.cycle(from_equations({"p": "2 - sin(p)"}))
    with pytest.raises(ConvergenceError, match=r'with angles = \["p"\]'):
        modelc.cycle(from_equations(EQUATIONS, {"eps": 0.1, "I": 0.4}), [0, 4])


@pytest.mark.slow
def test_a_loop_round_the_cylinder():
    loop = modelc.connection(PENDULUM.with_parameters(I=0.12), [3, 0], free=["I"])
    assert (loop.kind, loop.parameters["I"]) == ("homoclinic", pytest.approx(LOOP, rel=1e-9))
    assert loop.target - loop.source == pytest.approx([2 * math.pi, 0])
    (orbit,) = modelc.follow(loop, {"I": (0, 0.5)}).at(I=0.4)
    assert orbit.period == pytest.approx(1.5738796959, rel=1e-9)


@pytest.mark.slow
def test_the_diagram_of_the_pendulum():
    found = modelc.diagram(PENDULUM, {"I": (0, 1.3)})
    assert [(p.kind, p.parameters["I"]) for p in found.points] == [
        ("homoclinic", pytest.approx(LOOP, rel=1e-8)),
        ("fold", pytest.approx(1)),
    ]
    assert [len(region.attractors) for region in found.regions] == [1, 2, 1]
    assert not found.notes


@pytest.mark.slow
def test_the_tongues_of_a_driven_phase_are_found_without_a_start():
    """In the frame of the drive this is Adler's equation, so it locks where |w - 1| < a."""
    model = from_equations({"p": "w + a*sin(t - p)"}, {"w": 1, "a": 0.1}, angles=["p"])
    found = modelc.diagram(model, {"w": (0.8, 1.23), "a": (0, 0.15)}, regions=False)
    curves = [curve for curve in found.branches if curve._multiple == 1]
    assert sorted(np.sign(curve["w"].mean() - 1) for curve in curves) == [-1, 1]
    for curve in curves:
        np.testing.assert_allclose(np.abs(curve["w"] - 1), curve["a"], atol=1e-6)
        assert (curve["a"].min(), curve["a"].max()) == pytest.approx((0, 0.15), abs=1e-4)


@pytest.mark.slow
def test_a_drive_doubles_the_pendulum_alike_as_a_time_and_as_an_angle():
    rates = {"p": "v", "v": "g*cos(drive) - v/2 - sin(p)"}
    forced = from_equations(rates, {"g": 1.06}, definitions={"drive": "2*t/3"}, angles=["p"])
    turning = from_equations(rates | {"drive": "2/3"}, {"g": 1.06}, angles=["p", "drive"])
    first = modelc.locate(forced, "period_doubling", ["g"], [-0.22, 1.96])
    second = modelc.locate(turning, "period_doubling", ["g"], [-0.22, 1.96, 0])
    assert (second["g"], second.c) == pytest.approx((first["g"], first.c), rel=1e-7)
    doubled = modelc.follow(second, {"g": (1, 1.075)})[-1]
    assert (doubled.winding, doubled.stable) == ({"p": 0, "drive": 2}, True)
    assert first.criticality == "supercritical"


def test_a_stored_spec_keeps_its_angles_and_period():
    model = modelc.load(Path(__file__).parents[2] / "stored" / "spec-2-forced.toml")
    assert tuple(model.angles) == ("p",)
    assert model.period == pytest.approx(8 * np.pi)


def test_an_angle_never_leaves_its_domain():
    model = PENDULUM.with_domain({"p": (-math.pi, math.pi), "v": (-6, 6)}).with_parameters(I=1)
    run = modelc.integrate(model, [7, 4], (0, 100), stop_at_domain=True)
    assert run.final[0] > 20
    assert run.final[1] == pytest.approx(6)
    with pytest.raises(SpecError, match="an angle never leaves"):
        modelc.integrate(ADLER.with_domain({"p": (0, 7)}), [0], (0, 1), stop_at_domain=True)


def test_a_point_is_within_its_turn_to_all_digits():
    fold = modelc.locate(ADLER.with_parameters(w=0.9), "fold", ["w"], [14], digits=30)
    with mpmath.workdps(40):
        assert abs(fold.state[0] - mpmath.pi / 2) < 1e-30


@pytest.mark.slow
def test_an_orbit_diagram_says_that_a_rotation_has_no_maxima():
    found = modelc.orbit_diagram(ADLER, {"w": [0.5, 2]}, t_span=(0, 99), x0=[7], lyapunov=False)
    assert found.values[:, 0] == pytest.approx([math.pi / 6, math.nan], nan_ok=True)
    assert "an angle that rotates has no maxima" in found.notes[0]


@pytest.mark.slow
def test_the_basins_of_the_pendulum():
    found = modelc.basins(PENDULUM, {"p": [0.4, 0.4 + 4 * math.pi], "v": [0, 4]})
    rest, rotation = found.attractors
    assert found.labels.tolist() == [[0, 1], [0, 1]]
    assert rest.state == pytest.approx([math.asin(0.4), 0])
    assert (rotation.type, rotation.period) == ("rotation", pytest.approx(1.5738797))


@pytest.mark.slow
@pytest.mark.parametrize("k", [0.1, 0.0005])
def test_rotations_that_differ_only_in_their_phases_have_their_own_basins(k):
    rates = {"a": "1 + k*sin(2*(b - a))", "b": "1 + k*sin(2*(a - b))"}
    found = modelc.basins(from_equations(rates, {"k": k}, angles=["a", "b"]), resolution=9)
    assert [cycle.period for cycle in found.attractors] == pytest.approx([2 * math.pi] * 2)
    assert (found.labels == (np.cos(np.subtract.outer(*found.axes.values())) < 0)).all()


@pytest.mark.slow
def test_a_driven_phase_locks_in_either_of_two_ways():
    rates = {"p": "1 + sin(2*(t - p))/5", "y": "-y"}
    model = from_equations(rates, angles=["p"], period="2*pi")
    found = modelc.basins(model, {"p": [0.3, 2, 4, 6], "y": [1]})
    assert found.labels.ravel().tolist() == [0, 1, 1, 0]
    assert [cycle.period for cycle in found.attractors] == pytest.approx([math.pi * 2] * 2)


@pytest.mark.slow
def test_an_overdamped_junction_has_whole_steps_only():
    """At each edge, SciPy closes the orbit and finds the multiplier 1."""
    model = from_equations({"p": "I + cos(t) - sin(p)"}, {"I": 3}, angles=["p"])
    found = modelc.diagram(model, {"I": (2, 3.3)})
    edges = [point.parameters["I"] for point in found.points]
    assert edges == pytest.approx([2.1515236, 2.3634541, 3.152646, 3.1935614])
    assert [len(region.cycles) for region in found.regions] == [0, 2, 0, 2, 0]
    assert not found.notes
    for start in found.branches[-1].at(I=found.branches[-1]["I"].mean()):
        step = modelc.follow(start, {"I": (2, 3.3)})
        assert (step.ends[0].reason, len(step.at(I=start.parameters["I"]))) == ("closed", 2)


@pytest.mark.slow
def test_each_rotation_of_a_shaken_pendulum_has_its_saddle():
    rates = {"p": "v", "v": "-0.1*v - (1 + 0.6*cos(2*t))*sin(p)"}
    found = modelc.cycles(from_equations(rates, angles=["p"], domain={"v": (-4, 4)}))
    rotations = [(c.winding["p"], c.stable) for c in found if c.winding["p"]]
    assert sorted(rotations) == [(-1, False), (-1, True), (1, False), (1, True)]
