"""What is said about a key in the wrong place, and about brackets after a value."""

import warnings

import pytest

import modelc
from modelc import SpecError

EQUATIONS = '[equations]\nx = "-k*x"\n'
PARAMETERS = "[parameters]\nk = 2\n"
AT_THE_TOP = "belongs at the top, above the first"


@pytest.fixture
def load(tmp_path):
    def load(text):
        (tmp_path / "m.toml").write_text(text)
        return modelc.load(tmp_path / "m.toml")

    return load


@pytest.mark.parametrize("line", ["time = 10", 'Time = "10/k"', "time = 2.5e3", "format = 1"])
@pytest.mark.parametrize("section", ["equations", "parameters", "definitions", "outputs"])
def test_a_valid_key_below_a_section_gets_a_warning(load, section, line):
    head = {"equations": PARAMETERS + EQUATIONS, "parameters": EQUATIONS + PARAMETERS}
    text = head.get(section, f"{EQUATIONS}{PARAMETERS}[{section}]\n") + line
    with pytest.warns(UserWarning, match=rf"line [56]: \[{section}\] .*{AT_THE_TOP}"):
        load(text)


@pytest.mark.parametrize(
    "lines",
    [
        'name = "decay"',
        'name = "k-model 2"',
        'description = "Decay of x at the rate k"',
        'source = "Smith (1990), p. 3"',
        "time = [0, 10]",
        "[initial]\ntime = 10",
        "[domain]\ntime = [0, 10]",
        "[presets.fast]\nk = 3\ntime = 10",
        '[[events]]\nname = "half"\nwhen = "x < 0.5"\ntime = 10',
    ],
)
def test_an_invalid_key_below_a_section_is_explained(load, lines):
    with pytest.raises(SpecError, match=f"line [5-8]: .*{AT_THE_TOP}"):
        load(PARAMETERS + EQUATIONS + lines)


@pytest.mark.parametrize(
    "lines",
    [
        "time = 1",
        'time = "1/x"',
        'time = 10\ny = "sin(time)"',
        "time = 10\n[initial]\ntime = 3",
        'time = 10\n[[events]]\nwhen = "x"\nset = {time = 0}',
        'source = "-k*source"',
        "source = 2",
        'name = "exp(-t)"',
        '[outputs]\ntime = "t/60"',
    ],
)
def test_a_real_name_gets_no_warning(load, lines):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        model = load(PARAMETERS + EQUATIONS + lines)
    assert {"time", "source", "name"} & {*model.states, *model.outputs}


def test_a_misspelt_formula_is_not_taken_for_text(load):
    with pytest.raises(SpecError, match="unknown name 'q'"):
        load(PARAMETERS + EQUATIONS + 'source = "q*x"')


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("x(t - 1)", "is a delay"),
        ("x(t-tau)", "is a delay"),
        ("x(-tau + t - x)", "is a delay"),
        ("kx(t - tau)", "if it is a delay"),
        ("delay(x, 1)", "is a delay"),
        ("x(t)", "is plain x"),
        ("k(t)", "is plain k"),
        ("x(t/2)", r"a product needs its \*.*a delay"),
        ("x(0)", "at another time"),
        ("k(x)", "a function is defined with its arguments"),
        ("k(x, 1)", "takes no arguments"),
    ],
)
def test_only_a_sum_in_brackets_is_taken_for_a_product(formula, message):
    with pytest.raises(SpecError, match=message) as caught:
        modelc.from_equations({"x": formula}, {"k": 1, "tau": 2})
    assert "*(...)" not in str(caught.value)
