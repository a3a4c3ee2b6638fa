"""What an SBML model means. Most values are computed from the graph, which spares the compiler."""

import math

import numpy as np
import pytest
from sbml_files import (
    CELL,
    DECAY,
    event,
    function,
    parameter,
    rate,
    reaction,
    rule,
    sbml,
    species,
    start,
)
from sbml_files import math as mathml

import modelc
from modelc._compiler.ir.graph import postorder
from modelc._compiler.ir.numbers import DOUBLES, evaluate
from modelc._compiler.readers import import_file
from modelc._compiler.spec.writer import spec_text


@pytest.fixture
def load(tmp_path):
    def load(*parts, text=None, **more):
        """The model, after checking that its spec reads back as the same."""
        path = tmp_path / "model.xml"
        path.write_text(text or sbml(*parts, **more))
        imported = import_file(path, "model")
        (tmp_path / "model.toml").write_text(imported.spec_text())
        model = modelc.load(tmp_path / "model.toml")
        assert spec_text(model._spec.document).split() == spec_text(imported.document).split()
        return model

    return load


def at_start(model, nodes):
    inputs = {"x": model.initial, "p": model._values, "t": [0.0]}
    leaves = [node for node in postorder(nodes) if node.symbol]
    known = {leaf: float(inputs[leaf.symbol.array][leaf.symbol.position]) for leaf in leaves}
    found = evaluate(nodes, known, DOUBLES)
    return [found[node] for node in nodes]


def rates(model):
    return dict(zip(model.states, at_start(model, model._spec.written.rhs), strict=True))


def value(model, name):
    return at_start(model, [model._spec.defined()[name]])[0]


def test_a_run_gives_every_id(load):
    model = load(*DECAY, species("E", initialAmount=4, boundaryCondition=True))
    run = modelc.integrate(model, None, (0, 2))
    assert np.allclose(run["A"], 3 * np.exp(-run.t / 2))
    assert np.allclose(run["B"], 6 - 2 * run["A"])
    assert np.allclose(run["decay"], run["A"])
    assert [run[name][-1] for name in ("cell", "k", "E")] == [2, 0.5, 2]
    assert dict(model.domain) == {"A": (0, math.inf), "B": (0, math.inf)}


def test_amounts_and_concentrations(load):
    model = load(
        CELL,
        '<compartment id="point" spatialDimensions="0" constant="true"/>',
        species("A", initialConcentration=3, hasOnlySubstanceUnits=True),
        species("B", initialAmount=1),
        species("C", initialAmount=5, compartment="point"),
        species("V", initialConcentration=-60),
        reaction("r", {"A": 1, "V": 1}, {"B": 1, "C": 1}, "A"),
    )
    assert model.initial.tolist() == [6, 0.5, 5, -60]
    assert rates(model) == {"A": -6, "B": 3, "C": 6, "V": -3}
    assert model.with_parameters(cell=4).initial.tolist() == [12, 0.25, 5, -60]
    assert "V" not in model.domain


def test_a_growing_compartment_dilutes(load):
    model = load(
        *DECAY,
        species("C", initialConcentration=1, constant=True),
        parameter("slope"),
        rate("cell", "1"),
        rule("slope", "rateOf(A)"),
    )
    assert rates(model) == {"cell": 1, "A_amount": -3, "B_amount": 6}
    run = modelc.integrate(model, None, (0, 2), [0, 2])
    assert np.allclose(run["A"], [3, 6 / math.e / 4])
    assert np.allclose(run["C"], [1, 0.5])
    assert np.allclose(run["slope"], -run["A"] * (0.5 + 1 / run["cell"]))


def test_a_size_may_follow_a_diluted_species(load):
    model = load(
        CELL,
        rate("cell", "1"),
        species("osmolyte", initialConcentration=4),
        '<compartment id="vacuole" constant="false"/>',
        rule("vacuole", "osmolyte"),
        species("A", compartment="vacuole", initialConcentration=1),
    )
    assert value(model.with_initial(cell=4), "A") == 2


def test_initial_assignments_follow_parameters(load):
    model = load(
        *DECAY,
        *map(parameter, ("double", "clock", "seen")),
        start("double", "2*k"),
        start("A", "double + 1"),
        rule("clock", "time + A"),
        start("seen", "clock + decay"),
        start("B", "seen"),
    )
    assert model.initial.tolist() == [2, 4]
    changed = model.with_parameters(k=2)
    assert changed.initial.tolist() == [5, 25]
    assert value(changed.with_initial(A=0), "seen") == 25
    with pytest.raises(modelc.SpecError, match=r"'double'; it is defined as '2\*k'"):
        model.with_parameters(double=1)
    with pytest.raises(modelc.SpecError, match="'A'; it is a state"):
        model.with_parameters(A=1)


def test_a_start_that_another_reads_is_a_parameter(load):
    model = load(
        *(parameter("x", 3), parameter("y"), start("y", "10 - x"), rate("x", "y"), rate("y", "0"))
    )
    assert model.with_parameters(x_initial=4).initial.tolist() == [4, 6]


def test_local_parameters_hide_others(load):
    model = load(
        *DECAY[:4],
        reaction("one", {"A": 1}, {}, "k*own*twice", k=2, own=3, twice=5),
        reaction("two", {}, {"B": 1}, "k*twice", twice=8),
    )
    expected = {"k": 0.5, "cell": 2, "one_k": 2, "own": 3, "one_twice": 5, "two_twice": 8}
    assert dict(model.parameters) == expected
    assert rates(model) == {"A": -15, "B": 2}


def test_stoichiometries_and_conversion_factors(load):
    model = load(
        CELL,
        species("A", initialAmount=2, conversionFactor="own"),
        species("B", initialAmount=2),
        species("E", initialAmount=2),
        parameter("own", 10),
        parameter("all", 100),
        rule("n", "A + 2"),
        reaction("r", {"A": 0.1, "E": 1}, {"A": 0.3, "B": "n", "E": 1}, "1"),
        model='conversionFactor="all"',
    )
    assert rates(model) == {"A": 1, "B": 150}
    assert model.parameters["E"] == 1


def test_levels_1_and_2(load):
    one = """<sbml xmlns="http://www.sbml.org/sbml/level1" level="1" version="2"><model name="m">
    <listOfCompartments><compartment name="c"/></listOfCompartments>
    <listOfSpecies><species name="S" compartment="c" initialAmount="3"/></listOfSpecies>
    <listOfReactions><reaction name="r"><listOfReactants>
    <speciesReference species="S" stoichiometry="1" denominator="2"/></listOfReactants>
    <kineticLaw formula="k*pow(S, 2)*log(exp(2))">
    <listOfParameters><parameter name="k" value="2"/></listOfParameters></kineticLaw>
    </reaction></listOfReactions></model></sbml>"""
    assert rates(load(text=one)) == {"S": -18}
    two = f"""<sbml xmlns="http://www.sbml.org/sbml/level2/version4" level="2" version="4"><model>
    <listOfCompartments><compartment id="c" size="2"/></listOfCompartments>
    <listOfSpecies><species id="S" compartment="c" initialAmount="6"/></listOfSpecies>
    <listOfReactions><reaction id="r" fast="false"><listOfProducts><speciesReference species="S">
    <stoichiometryMath>{mathml("S + 1")}</stoichiometryMath></speciesReference></listOfProducts>
    <kineticLaw>{mathml("S")}</kineticLaw></reaction></listOfReactions></model></sbml>"""
    assert rates(load(text=two)) == {"S": 6}
    with pytest.raises(modelc.SpecError, match="line 4: the fast reaction r cannot be imported"):
        load(text=two.replace('fast="false"', 'fast="true"'))


MATHML = {
    "-x^2": -6.25,
    "(-x)^2": 6.25,
    "(2^3)^2 - 2^(3^2)": -448,
    "x - (1 - x) - -x": 6.5,
    "12/(x*2)/2": 1.2,
    "ceil(x) + floor(-x)": 0,
    "10*quotient(-7, 2) + rem(-7, 2)": -31,
    "factorial(2*x)": 120,
    "factorial(0) + factorial(23)": math.factorial(23) + 1,
    "root(3, -8) + root(4, 16) + sqrt(9)": 3,
    "log(2, 8) + log10(100) + ln(exponentiale)": 6,
    "sec(x) + csc(x) + cot(x)": (1 + math.cos(2.5)) / math.sin(2.5) + 1 / math.cos(2.5),
    "sech(x) + csch(x) + coth(x)": (1 + math.cosh(2.5)) / math.sinh(2.5) + 1 / math.cosh(2.5),
    "arcsec(x) + 2*arccsc(x) + arccot(-x)": math.acos(0.4) + 2 * math.asin(0.4) - math.atan(0.4),
    "arcsech(1/x) + arccsch(x) + arccoth(x)": math.acosh(2.5) + math.asinh(0.4) + math.atanh(0.4),
    "piecewise(1, x < 0, 2, x < 3, 3)": 2,
    "lt(1, x, 2) + 2*lt(1, x, 3)": 2,
    "xor(true, x, x > 1) + 2*implies(true, false) + 4*and(x) + 8*or()": 5,
    "(x > 1) > 0.5": 1,
    "max(1, x, 2) + min(x) + times() + plus()": 6,
    "avogadro/1e23 + 1.5e-3 + pi": 6.02214179 + 0.0015 + math.pi,
    '<cn type="rational">1<sep/>4</cn>': 0.25,
}


def test_mathml(load):
    names = {f"y{k}": formula for k, formula in enumerate(MATHML)}
    model = load(parameter("x", 2.5), *map(parameter, names), *map(rule, names, names.values()))
    found = {formula: value(model, name) for name, formula in names.items()}
    assert found == pytest.approx(MATHML, rel=1e-14)


def test_values_that_are_not_finite(load):
    formulas = {"a": "-INF", "b": "piecewise(1, time > 1)", "c": "1/0", "d": "factorial(0.5)"}
    model = load(
        *map(parameter, formulas),
        *map(rule, formulas, formulas.values()),
        *(parameter("e", "INF"), parameter("unused")),
    )
    run = modelc.integrate(model, None, (0, 2), [0, 2])
    found = [run[name][0] for name in (*formulas, "e", "unused")]
    np.testing.assert_array_equal(found, [-np.inf, np.nan, np.inf, np.nan, np.inf, np.nan])
    assert run["b"][1] == 1


def test_functions(load):
    model = load(
        function("outer", "lambda(exp, t, inner(exp, t) + two())"),
        function("inner", "lambda(a, b, a - b)"),
        function("two", "lambda(2)"),
        function("late", "lambda(a, a*exp(time))"),
        function("uncalled", "lambda(a, delay(a, 1))"),
        parameter("x"),
        start("x", "late(7)"),
        rate("x", "outer(x, 1)"),
    )
    assert rates(model) == {"x": 8}
    assert "inner(a, b)" in model._spec.document.definitions


def test_ids_that_a_spec_cannot_have(load):
    long = "a" * 300
    product = "".join(f"<ci>{name}</ci>" for name in ("t", "exp", "pi", "and", "sin", long))
    model = load(
        *(parameter(name, 2) for name in ("t", "exp", "pi", "and", "sin", "t_", long)),
        parameter("x", 0),
        rate("x", f"<apply><times/>{product}<apply><exp/><cn>0</cn></apply><pi/></apply>"),
    )
    assert {"pi", "sin", "t_"} < set(model.parameters)
    changed = model.with_parameters({"t": 3, "exp": 5, "and": 7, long: 11})
    assert rates(changed)["x"] == pytest.approx(3 * 5 * 7 * 11 * 4 * math.pi)


def test_a_long_formula(load):
    total = f"<apply><plus/>{'<ci>x</ci>' * 3000}</apply>"
    assert rates(load(parameter("x", 1), rate("x", total))) == {"x": 3000}


@pytest.mark.parametrize(
    ("parts", "message", "expected"),
    [
        (('<compartment id="cell" constant="true"/>', *DECAY[1:]), "no size for cell", -3),
        ((CELL, species("A"), *DECAY[2:]), "no initial value for A", 0),
        ((*DECAY, reaction("other", {"A": 1}, {}, None)), "no kinetic law for other", -1.5),
        ((*DECAY[:4], reaction("r", {"A": "n"}, {}, "4")), "stoichiometry that is not given", -2),
    ],
)
def test_gaps_are_filled_with_a_warning(load, parts, message, expected):
    with pytest.warns(UserWarning, match=message):
        assert rates(load(*parts))["A"] == expected


FBC = 'xmlns:fbc="http://www.sbml.org/sbml/level3/version1/fbc/version2" fbc:required="false"'
QUAL = 'xmlns:qual="http://www.sbml.org/sbml/level3/version1/qual/version1" qual:required="true"'
LAWLESS = (reaction("r", {"A": 1}, {}, None), reaction("s", {"B": 1}, {}, None))
RANDOM = function("f", "lambda(a, a)").replace(
    "<math", '<annotation><d xmlns="http://sbml.org/annotations/distribution"/></annotation><math'
)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (sbml(*DECAY, rule("k", "delay(A, 1)")), r"line \d+: a delay cannot be imported"),
        (sbml(*DECAY, f"<algebraicRule>{mathml('k - 1')}</algebraicRule>"), "an algebraic rule"),
        (sbml(*DECAY, event("A < 1", {"A": "2"}, delay="k")), "the delay of the event event1"),
        (sbml(*DECAY[:4], *LAWLESS, root=FBC), "flux balance"),
        (sbml(*DECAY[:4], *LAWLESS), "no kinetic law"),
        (sbml(*DECAY, root=QUAL), "package 'qual'"),
        (sbml(*DECAY, RANDOM, rule("k", "f(1)")), "random number"),
        (sbml(*DECAY[:3], parameter("k"), DECAY[4]), "needs k, but has no value"),
        (sbml(*DECAY, rule("k", "nothing")), "'nothing', which is not declared"),
        (sbml(*DECAY, rule("k", "f(1)")), "function 'f' is not defined"),
        (sbml(*DECAY, function("f", "lambda(a, a)"), rule("k", "f(1, 2)")), "f takes 1 argument"),
        (sbml(*DECAY, function("f", "lambda(a, f(a))")), "calls itself"),
        (sbml(*DECAY, rule("k", "decay")), "in terms of itself"),
        (sbml(*DECAY, start("A", "B"), start("B", "A")), "in terms of itself"),
        (sbml(*DECAY, rule("k", "rateOf(A)")), "in terms of itself"),
        (sbml(*DECAY, parameter("x"), rule("x", "rateOf(k)"), rule("k", "A")), "no rateOf k"),
        (sbml(*DECAY, rule("k", "1"), rate("k", "1")), "k has two rules"),
        (sbml(*DECAY, rate("A", "1")), "both a rule and reactions change A"),
        (sbml(*DECAY, rule("k", "1"), event("A < 1", {"k": "2"})), "also by a rule"),
        (sbml(*DECAY, rate("nothing", "1")), "is no species, compartment or parameter"),
        (sbml(*DECAY, parameter("A", 1)), "'A' is declared twice"),
        (sbml(*DECAY[1:]), "not declared|no compartment"),
        (sbml(*DECAY).replace('value="0.5"', 'value="0,5"'), r"line \d+: not valid SBML"),
    ],
    ids=lambda value: value[:30] if len(value) < 100 else "",
)
def test_refusals(tmp_path, text, message):
    (tmp_path / "model.sbml").write_text(text)
    with pytest.raises(modelc.SpecError, match=rf"model\.sbml.*({message})"):
        modelc.load(tmp_path / "model.sbml")
