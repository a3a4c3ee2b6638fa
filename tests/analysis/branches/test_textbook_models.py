"""Textbook models, given as a new user would give them, against closed forms and symmetry."""

import sys
from collections import Counter
from functools import cache

import numpy as np
import pytest
from matplotlib.figure import Figure

import modelc
from modelc import from_equations

pytestmark = pytest.mark.slow


def kinds(found):
    return Counter(item.kind for item in found)


def values(diagram, kind):
    return [p.parameters[diagram.free[0]] for p in diagram.points if p.kind == kind]


def test_sir_with_a_million_people_has_both_equilibria_and_no_cycle():
    sir = from_equations(
        {"S": "mu*N - beta*S*I - mu*S", "I": "beta*S*I - (gamma + mu)*I"},
        {"N": 1e6, "mu": 4e-5, "beta": 5e-7, "gamma": 0.1},
        domain={"S": (0, 1e6), "I": (0, 1e6)},
    )
    found = modelc.diagram(sir, {"beta": (0, 1e-6)})
    assert kinds(found.branches) == {"equilibrium": 2}
    assert kinds(found.points) == {"branch_point": 1}
    assert values(found, "branch_point") == pytest.approx([(0.1 + 4e-5) / 1e6], rel=1e-9, abs=0)
    assert [r.contents for r in found.regions] == ["stable node (S alone)", "stable focus, saddle"]
    assert not found.notes


@cache
def budworm():
    return from_equations(
        {"x": "r*x*(1 - x/k) - x^2/(1 + x^2)"}, {"r": 0.52, "k": 10}, domain={"x": (0, 40)}
    )


def budworm_folds(r):
    """The folds lie at r = 2 x^3/(1 + x^2)^2, k = 2 x^3/(x^2 - 1)."""
    roots = np.roots([r, -2, 2 * r, 0, r])
    x = roots[roots.imag == 0].real
    return sorted(2 * x**3 / (x**2 - 1))


def test_budworm_has_no_false_point_where_its_range_starts_on_a_pole():
    found = modelc.diagram(budworm(), {"k": (0, 40)})
    assert kinds(found.points) == {"fold": 2}
    assert values(found, "fold") == pytest.approx(budworm_folds(0.52), rel=1e-9)
    assert all(np.isfinite(branch.eigenvalues).all() for branch in found.branches)
    assert not found.notes


def test_a_range_of_many_decades_is_treated_by_its_logarithm():
    found = modelc.diagram(budworm(), {"k": (1e-2, 1e12)})
    assert values(found, "fold") == pytest.approx(budworm_folds(0.52), rel=1e-9)
    assert [len(region.equilibria) for region in found.regions][:3] == [2, 4, 2]
    assert found.plot(Figure().subplots()).get_xscale() == "log"


@cache
def rosenzweig_macarthur():
    return from_equations(
        {"N": "N*(1 - N/K) - N*P/(1e6 + N)", "P": "0.5*N*P/(1e6 + N) - m*P"},
        {"K": 1e7, "m": 0.05},
        domain={"N": (0, 1e7), "P": (0, 1e7)},
    )


def test_a_cycle_whose_prey_falls_by_fifty_decades_agrees_with_its_logarithm():
    from scipy.integrate import solve_ivp

    def logarithms(_, state):
        prey, predators = np.exp(state)
        return [1 - prey / 10 - predators / (1 + prey), 0.5 * prey / (1 + prey) - 0.05]

    def trough(t, state):
        return logarithms(t, state)[0]

    trough.direction = 1
    run = solve_ivp(logarithms, (0, 1200), [0, 0], "DOP853", events=trough, rtol=1e-11, atol=1e-11)
    (found,) = modelc.cycles(rosenzweig_macarthur())
    assert found.period == pytest.approx(np.diff(run.t_events[0])[-1], rel=1e-8)
    assert np.log(found.minimum[0] / 1e6) == pytest.approx(run.y_events[0][-1, 0], rel=1e-8)


def test_a_crash_beyond_double_precision_is_reported_and_not_guessed():
    found = modelc.cycles(rosenzweig_macarthur().with_parameters(m=0.005))
    assert not found
    assert "could not be resolved" in found.notes[0]
    branch = modelc.follow(modelc.cycles(rosenzweig_macarthur())[0], {"m": (0, 0.06)})
    assert [end.reason for end in branch.ends] == ["underflow", "bound"]
    assert not branch.points


def test_fitzhugh_nagumo_folds_of_canard_cycles_form_one_symmetric_curve():
    """(v, w, I) -> (-v, 2 a/b - w, 2 a/b - I) maps the model to itself."""
    model = from_equations(
        {"v": "v - v^3/3 - w + I", "w": "0.08*(v + 0.7 - b*w)"},
        {"I": 0.33, "b": 0.8},
        domain={"v": (-3, 3), "w": (-2, 4)},
    )
    fold = modelc.locate(model, "cycle_fold", free=["I"], guess=[1, 0])
    curve = modelc.follow(fold, {"I": (0, 3), "b": (0.6, 2)})
    assert [end.reason for end in curve.ends] == ["bound", "bound"]
    for b in (0.8, 1.2):
        left, right = curve.at(b=b)
        assert left.parameters["I"] + right.parameters["I"] == pytest.approx(1.4 / b, rel=1e-9)
        assert left.period == pytest.approx(right.period, rel=1e-8)
    beyond, within = (fold.parameters["I"] + shift for shift in (-1e-4, 1e-4))
    assert [len(modelc.cycles(model.with_parameters(I=i))) for i in (beyond, within)] == [0, 2]


def test_duffing_has_mirrored_loops_and_no_cycle_at_rest():
    model = from_equations(
        {"x": "y", "y": "x - x^3 - d*y"}, {"d": 0.2}, domain={"x": (-2, 2), "y": (-2, 2)}
    )
    found = modelc.diagram(model, {"d": (-1, 1)})
    assert kinds(found.points) == {"hopf": 2, "homoclinic": 2}
    reaches = [p.x[np.abs(p["x"]).argmax(), 0] for p in found.points if p.kind == "homoclinic"]
    assert sorted(reaches) == pytest.approx([-np.sqrt(2), np.sqrt(2)], rel=1e-6)
    assert not found.notes


def test_oregonator_relaxation_cycles_run_from_hopf_point_to_hopf_point():
    model = from_equations(
        {"x": "(x*(1 - x) - f*z*(x - q)/(x + q))/0.04", "z": "x - z"},
        {"q": 8e-4, "f": 1},
        domain={"x": (0, 1), "z": (0, 1)},
    )
    found = modelc.diagram(model, {"f": (0, 3)})
    (branch,) = [b for b in found.branches if b.kind == "cycle"]
    assert [end.reason for end in branch.ends] == ["hopf", "hopf"]
    assert [len(region.cycles) for region in found.regions] == [0, 2, 1, 0]
    assert not found.notes


@cache
def rossler():
    equations = {"x": "-y - z", "y": "x + a*y", "z": "b + z*(x - c)"}
    return from_equations(equations, {"a": 0.2, "b": 0.2, "c": 2.5})


def count_maxima(model):
    """How many different ones x has on the attractor."""
    run = modelc.integrate(model, [1, 1, 0], (0, 4000), t_eval=np.arange(3800, 4000, 2e-3))
    x = run["x"]
    peaks = np.sort(x[1:-1][(x[1:-1] > x[:-2]) & (x[1:-1] > x[2:])])
    return 1 + np.count_nonzero(np.diff(peaks) > 1e-3)


def test_rossler_cascade_is_found_though_no_hopf_point_leads_to_it():
    found = modelc.diagram(rossler(), {"c": (1, 4.15)})
    doublings = values(found, "period_doubling")
    assert kinds(found.points) == {"period_doubling": 3}
    for k, c in enumerate(doublings):
        counts = [count_maxima(rossler().with_parameters(c=c + shift)) for shift in (-0.02, 0.02)]
        assert counts == [2**k, 2 ** (k + 1)]


def test_doubled_cycles_end_at_the_doubling_where_they_merge_again():
    """With c a parabola in s, the first doubling is passed at s and at -s."""
    equations = {"x": "-y - z", "y": "x + 0.2*y", "z": "0.2 + z*(x - 3.5 + s^2)"}
    found = modelc.diagram(from_equations(equations, {"s": 1}), {"s": (-1.2, 1.2)})
    assert kinds(found.points) == {"period_doubling": 2}
    assert sum(values(found, "period_doubling")) == pytest.approx(0, abs=1e-9)
    ends = [[end.reason for end in b.ends] for b in found.branches if b.kind == "cycle"]
    assert ends == [["bound", "bound"], ["period_doubling", "period_doubling"]]


def test_symmetric_toggle_switch_has_a_pitchfork_and_no_fold():
    """It lies at a = n (n - 1)^(-1 - 1/n)."""
    model = from_equations(
        {"u": "a/(1 + v^n) - u", "v": "a/(1 + u^n) - v"},
        {"a": 3, "n": 2},
        domain={"u": (0, 10), "v": (0, 10)},
    )
    for n in (1.4, 1.7, 2, 2.5, 3):
        branch = modelc.follow(modelc.equilibria(model.with_parameters(a=8, n=n))[0], {"a": (0, 9)})
        assert [(p.kind, p.type) for p in branch.points] == [("branch_point", "pitchfork")]
        assert branch.points[0].parameters["a"] == pytest.approx(n * (n - 1) ** (-1 - 1 / n))
    found = modelc.diagram(model, {"a": (0, 10), "n": (1, 4)}, regions=False)
    assert kinds(found.branches) == {"branch_point": 1}
    assert not found.notes


def test_hindmarsh_rose_branch_that_snakes_is_cut_short_and_says_so(monkeypatch):
    monkeypatch.setattr(sys.modules[modelc.follow.__module__], "_MOST_ZEROS", 8)
    model = from_equations(
        {"x": "y - x^3 + 3*x^2 - z + I", "y": "1 - 5*x^2 - y", "z": "0.006*(4*(x + 1.6) - z)"},
        {"I": 5.4},
    )
    hopf = modelc.locate(model, "hopf", free=["I"], guess=[0, 1, 6.4])
    end = modelc.follow(hopf, {"I": (5, 6)}).ends[1]
    assert end.reason == "max_points"
    assert "special points follow without end" in end.message
