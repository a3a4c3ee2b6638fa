"""`reduced`: which totals are found, and that the reduced model has the runs of the whole."""

import math
import pickle

import numpy as np
import pytest

import modelc
from modelc import SpecError, from_equations
from modelc._compiler.ir.numbers import DOUBLES, evaluate


def totals(model):
    return dict(model.reduced()._spec.document.reduction.totals)


def values(model, nodes, state):
    """Without a compiler."""
    field = model._spec.field
    known = dict(zip(field.states, (state[name] for name in model.states), strict=True))
    known |= dict(zip(field.parameters, model.parameters.values(), strict=True))
    found = evaluate(nodes, known | {field.time: 0.3}, DOUBLES)
    return [found[node] for node in nodes]


def assert_same_rates(model):
    """At the initial state, from which the totals are taken."""
    reduced, state = model.reduced(), dict(zip(model.states, model.initial, strict=True))
    rates = dict(zip(model.states, values(model, model._spec.field.rhs, state), strict=True))
    own = values(reduced, reduced._spec.field.rhs, state)
    assert own == pytest.approx([rates[name] for name in reduced.states], rel=1e-9, abs=1e-12)
    outputs = values(reduced, reduced._spec.field.outputs, state)
    assert outputs == pytest.approx([state[name] for name in reduced.outputs], rel=1e-9)


ENZYME = {"E": "v2 - v1", "S": "-v1 + w", "C": "v1 - v2", "P": "v2 - w"}
RATES = {"v1": "a*E*S - b*C", "v2": "c*C", "w": "d*P/(1 + P)"}


@pytest.mark.parametrize(
    ("equations", "expected"),
    [
        ({"A": "B - a*A", "B": "a*A - B"}, {"total": "A + B"}),
        ({"M": "2*D - 2*a*M^2", "D": "a*M^2 - D", "z": "M - z"}, {"total": "M + 2*D"}),
        (ENZYME, {"total_E": "E + C", "total_S": "S + C + P"}),
        ({"A": "(B - A)/a", "B": "(A - B)/b"}, {"total": "a*A + b*B"}),
        ({"A": "(B - A)/a", "B": "(A - B)/(1 - a)"}, {"total": "a*A + (1 - a)*B"}),
        ({"A": "B - A", "B": "(A - B)/0.185"}, {"total": "A + 0.185*B"}),
        ({"A": "1 - A*B", "B": "1 - A*B"}, {"total": "-A + B"}),
        ({"x": "z - x", "z": "0"}, {"z": "z"}),
        ({"A": "sin(t)*(B - A)", "B": "A*sin(t) - sin(t)*B"}, {"total": "A + B"}),
        (
            {"S": "-a*S*I", "I": "a*S*I - (b + c)*I", "R": "b*I", "D": "c*I"},
            {"total_S": "S + I + R + D"},
        ),
        ({"A": "B - A", "B": "A - 1.0000000000000000001*B"}, {}),
        ({"A": "B - A", "B": "A - B - (a - 0.3)*B"}, {}),
        ({"A": "exp(t)*(B - A)", "B": "A - B"}, {}),
    ],
)
def test_the_totals_that_hold_for_all_parameters(equations, expected):
    model = from_equations(
        equations,
        {"a": 0.3, "b": 0.7, "c": 1.1, "d": 1.9},
        definitions=RATES if equations is ENZYME else {},
        initial={name: 0.1 + 0.2 * k for k, name in enumerate(equations)},
    )
    found = totals(model)
    assert list(found.values()) == list(expected.values())
    assert len(model.reduced().states) == len(equations) - len(found)
    assert_same_rates(model)
    if not expected:
        assert model.reduced() is model


def test_a_total_is_exact_and_has_a_name_of_its_own():
    model = from_equations(
        {"A": "B - A", "B": "A - B"}, {"Total": 5}, initial={"A": 0.1, "B": 0.2}
    ).reduced()
    assert model.parameters == {"Total": 5, "total_": 0.3}
    assert (model.states, model.outputs) == (("A",), ("B",))
    assert model.reduced() is model


def test_a_population_stays_a_state():
    model = from_equations({"S": "g*I - b*S*I", "I": "b*S*I - g*I"}, {"b": 2, "g": 1})
    assert model.reduced().states == ("I",)


@pytest.mark.slow
def test_a_total_counts_only_if_the_events_conserve_it():
    equations = {"S": "R - S", "R": "S - R", "n": "0"}
    moves = {"when": "t > 1", "set": {"S": "S/2", "R": "R + S/2", "n": "n + 1"}}
    model = from_equations(equations, initial={"S": 1}, events=moves, time=2)
    assert totals(model) == {"total": "S + R"}
    whole, part = (modelc.integrate(m, t_eval=[0.5, 2]) for m in (model, model.reduced()))
    for name in equations:
        assert part[name] == pytest.approx(whole[name], rel=1e-7)
    assert totals(from_equations(equations, events={"when": "t > 1", "set": {"S": 2}})) == {
        "n": "n"
    }


def test_a_total_is_no_parameter_of_the_whole_model_but_of_exact_points_of_the_reduced_one():
    model = from_equations({"A": "B^2 - k", "B": "k - B^2"}, {"k": 0}, initial={"A": 3})
    with pytest.raises(SpecError, match=r"is a parameter of model\.reduced\(\)"):
        model.with_parameters(total=2)
    fold = modelc.exact.fold(model.reduced(), [3])
    assert (fold["A"], fold["B"], fold["total"]) == (3, 0, 3)


def test_nothing_left_is_refused():
    with pytest.raises(SpecError, match="every state of model would be constant"):
        from_equations({"x": "0"}).reduced()


def binding_network(seed, proteins, complexes):
    """Each complex forms from two earlier species, in one of three compartments."""
    random, size = np.random.default_rng(seed), proteins + complexes
    parts, rates, gains = list(np.eye(proteins, dtype=int)), {}, [[] for _ in range(size)]
    for k in range(proteins, size):
        i, j = random.integers(min(k, 2 * proteins), size=2)
        parts.append(parts[i] + parts[j])
        rates[f"v{k}"] = f"on{k % 7}*x{i}*x{j} - off{k % 5}*x{k}"
        for species, sign in ((i, "-"), (j, "-"), (k, "+")):
            gains[species].append(f"{sign} v{k}")
    order = random.permutation(size)
    equations = {f"x{i}": f"(0 {' '.join(gains[i])})/V{i % 3}" for i in order}
    names = [f"{stem}{k}" for stem, n in (("on", 7), ("off", 5), ("V", 3)) for k in range(n)]
    model = from_equations(
        equations,
        dict(zip(names, random.uniform(0.5, 2, len(names)), strict=True)),
        definitions=rates,
        initial=dict(zip(equations, random.uniform(0.5, 2, size), strict=True)),
    )
    return model, np.array(parts)


@pytest.mark.parametrize(("seed", "proteins", "complexes"), [(0, 3, 8), (1, 6, 20), (2, 40, 260)])
def test_the_totals_of_a_binding_network_are_those_of_its_proteins(seed, proteins, complexes):
    model, parts = binding_network(seed, proteins, complexes)
    members = {
        frozenset(term.split("*")[-1] for term in total.split(" + "))
        for total in totals(model).values()
    }
    assert members == {frozenset(f"x{i}" for i in np.flatnonzero(held)) for held in parts.T}
    assert_same_rates(model)


def test_a_reduced_model_keeps_the_domains_and_is_stored_whole(tmp_path):
    model = from_equations(
        {"A": "B - A", "B": "A - B"}, initial={"A": 2}, domain=dict.fromkeys("AB", (0, math.inf))
    )
    reduced = model.reduced().with_parameters(total=3).with_domain(B=(0, 1))
    modelc.save(reduced, tmp_path / "model.json")
    for copy in (
        reduced,
        modelc.read(tmp_path / "model.json"),
        pickle.loads(pickle.dumps(reduced)),
    ):
        assert copy.parameters == {"total": 3}
        assert (copy.domain, copy._spec.removed_domain) == ({"A": (0, math.inf)}, {"B": (0, 1)})


def test_other_initial_states_share_the_compiled_code():
    model = from_equations({"A": "B - A", "B": "A - B"}, initial={"A": 2})
    first, second = model.reduced(), model.with_initial(B=3).reduced()
    assert (first.parameters["total"], second.parameters["total"]) == (2, 5)
    assert first._kernels is second._kernels
