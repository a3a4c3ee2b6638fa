"""Specs as people save, type and paste them, and specs that are too large."""

import codecs
import time

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from test_xppaut_probes import values

import modelc
from modelc import SpecError
from modelc._compiler.spec import limits
from modelc._compiler.spec.writer import spec_text

CLEAN = """\
format = 1
description = "Räuber – Beute"
time = 50

[equations]
x = "x*(1 - x^2) - predation"
y = "d*y*(b - y/x)"  # a remark

[parameters]
b = 2
d = -0.0015

[definitions]
predation = "hill(x, 2)*y"
"hill(u, n)" = "u^n/(1 + u^n)"

[initial]
x = 0.5
y = 3

[domain]
x = [-1, 0.5]

[presets.slow]
d = "b/100"

[[events]]
when = "x >= 2"
direction = "up"
set = { y = 0.5 }
stop = true
"""


@pytest.fixture
def load(tmp_path):
    def load(text):
        (tmp_path / "prey.toml").write_bytes(text if isinstance(text, bytes) else text.encode())
        return modelc.load(tmp_path / "prey.toml")

    return load


def summary(model):
    field = model._spec.field
    ((*nodes, direction, stops),) = [(*t.nodes(), t.direction, t.stops) for t in field.triggers]
    return (
        (model.description, model.states, model.initial.tolist(), model.domain, model.t_span),
        (model.parameters, model.with_preset("slow").parameters, direction, stops),
        values(model, [*field.rhs, *nodes], 0, [0.3, 0.7]).tolist(),
    )


@pytest.mark.parametrize(
    "data",
    [
        *(CLEAN.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")),
        *(CLEAN.encode(code) for code in ("utf-32", "cp1252")),
        codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
        CLEAN.replace("\n", "\r\n").encode("cp1252") + b"\x1a",
        CLEAN.replace("\n", "\r").encode(),
        CLEAN.encode().replace(b"remark", b"r\xe9mark"),
        f"```toml\n{CLEAN}```\n".encode(),
        CLEAN.replace("x^2)", "x²)").replace("d*y", "d×y").encode("cp1252"),
    ],
    ids=range(12),
)
def test_ways_to_save(load, data):
    assert summary(load(data)) == summary(load(CLEAN))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("[equations]", "[Equations]"),
        ("[presets.slow]", "[ PRESETS.slow ]"),
        ("[[events]]\nwhen", "[[Events]]\nWhen"),
        ("description", "Description"),
        ('"up"', '"Up"'),
        ("true", "True"),
        *(('x = "x*', f'{key} = "x*') for key in ("x'", "x′", "x’", "dx/dt", "d x / d t", '"x\'"')),
        ('x = "x*', '𝑑𝑥/𝑑𝑡 = "𝑥*'),
        ("x = 0.5", "x(0) = 0.5"),
        ('"hill(u, n)"', "hill(u, n)"),
        ("format = 1", 'format = "1"'),
        ("time = 50", 'time = [0, "25*b"]'),
        *(("b = 2", f"b = {two}") for two in ('"2"', "' 2.0 '", "2.", "+2", "02", "“2”", "２")),
        *(("-0.0015", small) for small in ("−0.0015", "-.0015", "–1.5e−3", "−1.5 × 10⁻³")),
        ("-0.0015", '"-1.5·10⁻³"'),
        ("[-1, 0.5]", "[\n  −1,  # low\n  .5,\n]"),
        ("{ y = 0.5 }", "{ 𝑦 = .5 }"),
        ("b = 2", "\u00a0b\u00a0=\u20092\u200b"),
        ('"x*(1 - x^2) - predation"', '"𝑥·(1\u00a0−\u00a0𝑥²) – predation"'),
        ('"x*(1 - x^2) - predation"', "“x × (1 − xˆ2) − predation”"),
        ('"x*(1 - x^2) - predation"', '"x*(1 - x^2)\n     - predation"'),
        ('"x*(1 - x^2) - predation"', '"x*(1 - x^2) \\\n     - predation"'),
        ('"x*(1 - x^2) - predation"', '"""\n  x*(1 - x^2)  # growth\n  - predation\n"""'),
        ('"x*(1 - x^2) - predation"', "'''x*(1 - x^2) \\\n  - predation'''"),
        ("x >= 2", "x ≥ 2"),
        ("y/x", "y ÷ x"),
        ("hill(x", "ℎ𝑖𝑙𝑙(x"),
    ],
)
def test_ways_to_type(load, old, new):
    assert old in CLEAN
    assert summary(load(CLEAN.replace(old, new))) == summary(load(CLEAN))


def test_another_code_page_is_not_misread_in_silence(load):
    with pytest.warns(UserWarning, match="line 2: .* save the file as UTF-8"):
        load(CLEAN.replace("Räuber", "Хищник").encode("cp1251"))


def test_greek_names(load):
    model = load(
        '[equations]\nθ\' = "𝛽*µ*θ + k₁*π + ϵ - ε"\n[parameters]\nβ = 2\nμ = 3\nk1 = 0\n'
        "ϵ = 5\nε = 1\n[presets.α]\nµ = 4"
    )
    assert (model.states, list(model.parameters)) == (("θ",), ["β", "μ", "k1", "ϵ", "ε"])
    assert model.with_preset("α").with_parameters({"𝛽": "10⁻¹"}).rhs({"𝜃": 5}) == pytest.approx([6])


@pytest.mark.parametrize(
    ("old", "new", "line", "message"),
    [
        ("d*y*(", "dy*(", 7, r"did you mean d\*y\?"),
        ("d*y*(", "bdy*(", 7, r"did you mean b\*d\*y\?"),
        ("d*y*(", "dy(", 7, r"did you mean d\*y\*\("),
        ("d*y*(", "y²d*(", 7, r"write 2\*d"),
        ("d*y*(", "2·5*(", 7, "decimal point or"),
        ("d*y*(", "exp(0,5)*(", 7, "decimals take a point"),
        ("d*y*(", "√y*(", 7, "write sqrt"),
        ("d*y*(", "x'*(", 7, "cannot use a derivative"),
        ("d*y*(", "\\delta*(", 7, "LaTeX"),
        ("d*y*(", "\\beta*(", 7, "LaTeX"),
        ('y = "d*y*(', 'dy/dt = "q*(', 7, "unknown name 'q'"),
        ('y = "d*y*(', "y'' = \"(", 7, "only first derivatives"),
        ('y = "d*y*(', 'dy/dx = "(', 7, "always t"),
        ('y = "d*y*(', "x' = \"(", 6, "given twice"),
        ('y/x)"', "y/x)", 7, "closing quote is missing"),
        ('predation"\n', "predation\n", 6, "closing quote is missing"),
        ('"hill(x, 2)*y"', '"""x', 14, "closing quote is missing"),
        ('"hill(x, 2)*y"', '"x"\n  + "y"', 15, "several lines"),
        ('"hill(x, 2)*y"', "hill(x, 2)*y", 14, r'in quotes: predation = "hill\(x, 2\)\*y"'),
        ("b = 2", "b = 0,5", 10, r"b = 0\.5"),
        ("b = 2", "b = 1/4", 10, 'b = "1/4"'),
        ("b = 2", "b = 2;", 10, "no comma or semicolon"),
        ("b = 2", "b = 2, c = 3", 10, "line of its own"),
        ("b = 2", "b =", 10, "no value"),
        ("b = 2", "b: 2", 10, "name = value"),
        ("b = 2", "% rates", 10, "starts with #"),
        ("[-1, 0.5]", "(-1, 0.5)", 22, "square brackets"),
        ("[-1, 0.5]", "[-1, 0,5]", 22, "decimals take a point"),
        ("[-1, 0.5]", "[-1, 2*b]", 22, "formula in quotes"),
        ("[initial]", "[Initial Conditions]", 17, "did you mean 'initial'"),
        ("[initial]", "[parameters]", 17, "section is given twice"),
        ("[initial]", "[Parameters]", 9, "given twice"),
        ("[initial]", "[initial", 17, "name in brackets"),
        ("[equations]", "", 6, "in no section"),
        ("u^n/(", "predation/(", 14, r"predation -> hill\(u, n\) -> predation"),
    ],
)
def test_doubts_get_one_message(load, old, new, line, message):
    with pytest.raises(SpecError, match=rf"prey\.toml, line {line}: .*{message}"):
        load(CLEAN.replace(old, new))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "needs .equations."),
        (b"{\\rtf1 [equations]}", "formatted document"),
        (b"\x7fELF\2\1\0\0x", "not plain text"),
        (CLEAN.encode("utf-16")[:-1], "damaged"),
    ],
)
def test_files_that_are_no_specs(load, data, message):
    with pytest.raises(SpecError, match=message):
        load(data)


DOUBLING = '"f0(u)" = "u*u + u"\n' + "".join(
    f'"f{k + 1}(u)" = "f{k}(f{k}(u))"\n' for k in range(60)
)
TOO_LARGE = {
    "file": ("#" * limits.MAX_FILE_BYTES, "limit of 4 MB"),
    "states": ("".join(f"x{k} = 0\n" for k in range(limits.MAX_STATES)), "limit of 10,000"),
    "depth": (f'y = "{"(" * 20_000}x{")" * 20_000}"', "nested deeper"),
    "powers": (f'y = "{"x^" * 20_000}x"', "nested deeper"),
    "name": (f'y = "{"x" * 100_000}"', "at most 200 characters"),
    "functions": (f"[definitions]\n{DOUBLING}", "function expands beyond"),
    "tower": ('y = "9^9^9^9"', "beyond the range"),
    "real tower": ('[parameters]\na = "9.5^9.5^9.5^9.5^9.5"', "not a finite"),
    "exponentials": ('[parameters]\na = "sin(exp(exp(exp(99))))"', "not a finite"),
    "integer": (f"y = 0x{'f' * 9000}", "beyond the range"),
    "arrays": (f"y = {'[' * 50_000}", "not valid TOML"),
}


@pytest.mark.parametrize("case", TOO_LARGE)
def test_limits_are_met_quickly(load, case):
    text, message = TOO_LARGE[case]
    start = time.process_time()
    with pytest.raises(SpecError, match=message) as caught:
        load(f'[equations]\nx = "-x"\n{text}')
    assert time.process_time() - start < 5
    assert len(str(caught.value)) < 600


def test_a_value_may_pass_through_numbers_beyond_a_double():
    model = modelc.from_equations({"x": "a"}, {"a": "1/(1 + exp(5000))", "b": "log(exp(5000))"})
    assert model.parameters == {"a": 0, "b": 5000}


def test_the_limits_on_calls_and_on_derivatives(monkeypatch):
    monkeypatch.setattr(limits, "MAX_EXPANSION", 100)
    with pytest.raises(SpecError, match="calls of functions expand beyond"):
        modelc.from_equations({"x": "+".join(["f(x)"] * 60)}, definitions={"f(u)": "u*u"})
    monkeypatch.setattr("modelc._compiler.ir.graph.MAX_NODES", 2000)
    with pytest.raises(SpecError, match="this order of its derivatives"):
        modelc.from_equations(dict.fromkeys("xyz", "exp(x*y*z)/(x + y)")).tensor(12, [1, 1, 1])


PIECES = [
    *"\n\n =,.'\"“”[]{}()#\\-−*^²·xyb01e\u00a0𝑥β\t\x0c\x1b",
    *('"""', "'''", "[[events]]", "[Equations]", "[presets]", "dx/dt", "true", "nan", "1e999"),
    *("time = ", "set = ", "direction = ", "[]", "{}", "1979-05-27", "07:32:00", "''", '""'),
]
scraps = st.lists(st.sampled_from(PIECES), max_size=6).map("".join) | st.text(max_size=6)


@given(st.integers(0, len(CLEAN)), st.integers(0, 12), scraps)
@settings(max_examples=600)
def test_any_text_gives_a_model_or_a_spec_error(tmp_path_factory, place, length, scrap):
    path = tmp_path_factory.getbasetemp() / "any.toml"
    path.write_text(CLEAN[:place] + scrap + CLEAN[place + length :])
    try:
        model = modelc.load(path)
    except SpecError as error:
        assert "any.toml" in str(error)  # noqa: PT017
        return
    path.write_text(spec_text(model._spec.document))
    again = modelc.load(path)
    assert (again.description, again.states, again.parameters, again.presets) == (
        (model.description, model.states, model.parameters, model.presets)
    )


@pytest.mark.filterwarnings("ignore:.*may be misread")
@given(st.binary(max_size=40))
def test_any_bytes_give_a_spec_error(tmp_path_factory, data):
    path = tmp_path_factory.getbasetemp() / "bytes.toml"
    path.write_bytes(data)
    with pytest.raises(SpecError):
        modelc.load(path)
