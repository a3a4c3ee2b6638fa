import codecs

import numpy as np
import pytest
from cases import CASES, PAPERS, close

import modelc
from modelc import SpecError

SPEC = """\
description = "Räuber und Beute"

[equations]
x = "x*(1 - x) - predation"
y = "delta*y*(beta - y/x)"

[parameters]
beta = 2
delta = 0.1

[definitions]
predation = "x*y"

[presets.slow]
delta = "beta/100"
"""


def load(tmp_path, text):
    path = tmp_path / "prey.toml"
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return modelc.load(path)


def test_a_message_has_the_file_the_line_the_place_and_the_nearest_name(tmp_path):
    with pytest.raises(SpecError) as caught:
        load(tmp_path, SPEC.replace("(beta -", "(bta -"))
    assert str(caught.value).splitlines() == [
        f"{tmp_path / 'prey.toml'}, line 5: [equations] y, column 10: "
        "unknown name 'bta'; did you mean 'beta'?",
        "    delta*y*(bta - y/x)",
        "             ^^^",
    ]


@pytest.mark.parametrize(
    ("old", "new", "line", "message"),
    [
        ('"x*y"', '"2x"', 12, r"write 2\*x"),
        ('"x*y"', '"xy"', 12, r"did you mean x\*y"),
        ('"x*y"', '"x(1 - x)"', 12, r"write x\*\(\.\.\.\)"),
        ('"x*y"', '"0,5*x"', 12, "decimals take a point"),
        ('"x*y"', '"(x*y"', 12, "never closed"),
        ('"x*y"', '"x*y)"', 12, "closes nothing"),
        ('"x*y"', '"x*"', 12, "ends where a value should follow"),
        ('"x*y"', '""', 12, "is empty"),
        ('"x*y"', '"x/(1 - 1)"', 12, "division by zero"),
        ('"x*y"', '"9^9^9^9"', 12, "beyond the range"),
        ('"x*y"', '"1e999"', 12, "beyond the range"),
        ('"x*y"', '"sine(x)"', 12, "did you mean 'sin'"),
        ('"x*y"', '"atan2(x)"', 12, "takes 2 arguments, not 1"),
        ('"x*y"', '"exp*x"', 12, "is a function"),
        ('"x*y"', '"x.__class__"', 12, "unexpected character"),
        ('"x*y"', '"""x\n  * z"""', 13, "unknown name 'z'"),
        ('"x*y"', '"1 + predation"', 12, "predation -> predation"),
        ('"x*y"', "x*y", 12, "formula in quotes"),
        ('"x*y"', "true", 12, "must be a number or a formula"),
        ("beta = 2", "beta = nan", 8, "must be finite"),
        ("beta = 2", 'beta = "log(-1)"', 8, "not a finite real number"),
        ("beta = 2", 'beta = "2*x"', 8, "cannot depend on 'x'"),
        ("beta = 2", 'beta = "2*beta"', 8, "beta -> beta"),
        ("beta = 2", "t = 2", 8, "reserved"),
        ("beta = 2", "x = 2", 8, r"already declared in \[equations\]"),
        ("beta = 2", '"a b" = 2', 8, "not a name"),
        ("beta = 2", "delta = 2", 9, "given twice"),
        ("[parameters]", "[paramters]", 7, "did you mean 'parameters'"),
        ('delta = "beta/100"', "dleta = 1", 15, "did you mean 'delta'"),
        ("[presets.slow]\ndelta", "[initial]\nz", 15, "unknown state 'z'"),
        ('[presets.slow]\ndelta = "beta/100"', "[domain]\nx = [1, 0]", 15, "must be below"),
        ('[presets.slow]\ndelta = "beta/100"', "[domain]\nx = 1", 15, "must be a pair"),
        ("description", "format = 99\ndescription", 1, "upgrade"),
    ],
)
def test_faults(tmp_path, old, new, line, message):
    with pytest.raises(SpecError, match=rf"prey\.toml, line {line}: .*{message}"):
        load(tmp_path, SPEC.replace(old, new))


@pytest.mark.parametrize(
    "data",
    [codecs.BOM_UTF8 + SPEC.encode(), SPEC.encode("utf-16"), SPEC.replace("\n", "\r\n").encode()],
    ids=["bom", "utf-16", "crlf"],
)
def test_encodings(tmp_path, data):
    model = load(tmp_path, data)
    assert (model.name, model.description) == ("prey", "Räuber und Beute")


def test_missing_specs():
    with pytest.raises(SpecError, match="did you mean 'holling_tanner_refuge'"):
        modelc.load("holling_taner_refuge")


def test_a_preset_is_evaluated_once_from_the_current_values(tmp_path):
    model = load(tmp_path, SPEC).with_parameters(beta=5).with_preset("slow")
    assert model.with_parameters(beta=7).parameters == {"beta": 7, "delta": 0.05}
    assert model.with_parameters(beta="2*beta", delta="1/beta").parameters == {
        "beta": 10,
        "delta": 0.1,
    }


@pytest.mark.parametrize("name", PAPERS["models"])
def test_bundled_specs_have_the_equations_of_the_papers(name):
    model, entry = modelc.load(name), PAPERS["models"][name]
    assert set(model.parameters) == set(entry["parameters"])
    plain = modelc.from_equations(entry["equations"], model.parameters)
    points = np.random.default_rng(0).uniform(0.1, 1, (5, 2))
    assert model.rhs(points) == pytest.approx(plain.rhs(points), abs=1e-14)
    for preset in set(model.presets) & {"fold", "hopf", "bt"}:
        at = model.with_preset(preset)
        wanted = {"fold": "saddle-node", "hopf": "weak focus", "bt": "cusp"}[preset]
        assert wanted in [point.type for point in modelc.equilibria(at)]


@pytest.mark.parametrize(
    ("preset", "name"),
    [
        ("cusp", "lx_bt"),
        ("fig1b", "lx_cycle_fig1b"),
        ("fig4b", "lx_fig4b"),
        ("fig5a", "lx_fig5a"),
        ("fig5b", "lx_cycle_fig5b"),
        ("bt", "cz_bt"),
        ("region_III", "cz_region_III"),
        ("region_V", "cz_region_V"),
        ("bt_repelling", "lw_bt_repelling"),
        ("bt_attracting", "lw_bt_attracting"),
        ("bt3", "lw_bt3"),
        ("example41", "lb_bt_example41"),
        ("example43", "lb_hopf_example43"),
    ],
)
def test_presets_are_the_examples_of_the_papers(preset, name):
    case = CASES[name]
    parameters = modelc.load(case["model"]).with_preset(preset).parameters
    assert [parameters[key] for key in case["params"]] == close(
        list(case["params"].values()), 1e-15
    )
