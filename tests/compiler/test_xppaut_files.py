"""XPPAUT's tables, included files, options and noise. The values are those of XPPAUT 6.11."""

import pytest

import modelc
from modelc import SpecError
from modelc._compiler.ir.numbers import DOUBLES, evaluate
from modelc._compiler.spec.files import parse_document
from modelc._compiler.spec.writer import spec_text
from modelc._model import model_from_document


@pytest.fixture
def load(tmp_path):
    def with_files(text, noise=True, **files):
        (tmp_path / "model").mkdir(exist_ok=True)
        for name, content in {"cell.ode": text, **files}.items():
            (tmp_path / "model" / name).write_text(content)
        return modelc.load(tmp_path / "model" / "cell.ode", noise=noise)

    return with_files


def rate(model, x):
    """Of the first state, without a compiler."""
    field = model._spec.field
    known = dict(zip(field.parameters, model.parameters.values(), strict=True))
    return evaluate(field.rhs, known | dict.fromkeys(field.states, x), DOUBLES)[field.rhs[0]]


SQUARES = {-1: -1, 0.5: 0.5, 2.5: 6.5, 4: 16, 6: 30}
CUBIC = {-1: 5, 0.5: 2, 1.5: 2.5625, 2.25: 3.3046875, 3.75: 3.7265625, 4.5: 7}


@pytest.mark.parametrize(
    ("line", "file", "values"),
    [
        ("table w % 5 0 4 t^2", "", SQUARES),
        ("tabular W % 5 0 4 f(t) * t\nf(u)=u", "", SQUARES),
        ("table w % 5 0 4 k*t^2\npar k=1,u=0,s=0", "", SQUARES),
        ("table w data", "5\n0\n4\n0\n1\n4\n9\n16\n", SQUARES),
        ("table w data", "5 points\n0 low\n4\n0\n1\n4\n9\n16", SQUARES),
        ("table w data", "i5\n0\n4\n0\n1\n4\n9\n16\n", SQUARES | {0.5: 0, 2.5: 4}),
        ("table w data", "s6\n0\n5\n3\n1\n4\n1\n5\n9\n", CUBIC),
    ],
)
def test_a_table_and_its_conversion(load, line, file, values):
    model = load(f"x'=w(x)\n{line}\n", data=file)
    converted = model_from_document(parse_document("", spec_text(model._spec.document), "cell"))
    for own in (model, converted):
        assert {x: rate(own, x) for x in values} == pytest.approx(values)


@pytest.mark.slow
def test_a_table_follows_its_parameters(load):
    model = load("table w % 5 0 4 k*t^2\npar k=1\nx'=w(t)\n").with_parameters(k=2)
    assert modelc.integrate(model, None, (0, 6), rtol=1e-3).final == pytest.approx([136], rel=1e-12)


@pytest.mark.parametrize(
    ("line", "file", "message"),
    [
        ("table w none", "", "line 1: there is no file 'none' beside the model"),
        ("table w ../data", "", "outside the model's folder"),
        ("table w data", "5\n0\n4\n1\n2\n", "announces 5 values, one to a line, but has 2"),
        ("table w data", "2\n0\n4\n1,5\n2\n", "data, line 4: '1,5' is not one number"),
        ("table w data", "2\n4\n0\n1\n2\n", "low end, 4, must be below"),
        ("table w data", "", "should begin with the number of points"),
        ("table w % 1 0 4 t", "", "from 2 to"),
        ("table w % 5 0 4", "", "this should be table name file"),
        ("table w % 5 0 4 x*t", "", "cannot read the state x"),
        ("table w % 5 0 4 ln(t)", "", "no finite number at t=0"),
        ("#include ../data", "", "outside the model's folder"),
        ("#include data", "#include data", "does one include itself"),
        ("#include data", "par a=1\nw(u)=u+b", "cell.ode, line 2 of data: unknown name 'b'"),
    ],
)
def test_a_fault_names_its_place(load, line, file, message):
    with pytest.raises(SpecError, match=message):
        load(f"{line}\nx'=w(x)\n", data=file)


def test_included_files_stand_in_their_places_up_to_their_own_end_marks(load):
    files = {"a": "y'=k\n#include b\n#done\nv'=1", "b": "par k=3\ndone\nw'=1"}
    model = load("x'=k\n#include a\nz'=1\n", **files)
    assert (model.states, model.parameters) == (("x", "y", "z"), {"k": 3})


OLD_OPTIONS = "9x15\nfixed\n0\n0\n1\n1\n0\n1\n40\n3 method\n1\n8000\n50 total\n.05 dt\n2 t0\n0\n"


@pytest.mark.parametrize("options", [OLD_OPTIONS, "# shared\n@ total=50, t0=2\n"])
def test_a_file_of_options_gives_way_to_the_model(load, options):
    assert load("x'=1\noptions common\n", common=options).t_span == (2, 52)
    assert load("x'=1\n@ total=7\noptions common\n", common=options).t_span == (2, 9)


def test_a_missing_file_of_options_does_not_stop_the_model(load):
    with pytest.warns(UserWarning, match="no options are read: there is no file 'common'"):
        assert load("x'=1\noptions common\n").t_span == (0, 20)


@pytest.mark.parametrize(
    ("text", "mean"),
    [
        ("wiener w, v\nx'=2+w+3*v", 2),
        ("wiener w[1..2]\nx'=2+w1+w2", 2),
        ("x'=normal(2,7)+ran(1)+poisson(3)", 5.5),
        ("table w % 3 0 1 ran(4)\nx'=w(x)", 2),
    ],
)
def test_noise_is_off_only_when_asked(load, text, mean):
    with pytest.raises(SpecError, match="noise=False or --no-noise"):
        load(text)
    model = load(text, noise=False)
    assert (rate(model, 0.3), model.parameters) == (mean, {})


def test_the_command_line_turns_noise_off_and_freezes(tmp_path):
    from modelc._apps.cli.options import chosen_model

    path = tmp_path / "cell.ode"
    path.write_text("wiener n\nA'=b-z*a*heav(t-1)+n\nB'=z*a*heav(t-1)-b\nZ'=-z\ninit a=1,z=3\n")
    model = chosen_model(str(path), None, ["total=5"], ["b=0:9"], ["z,t=2"], no_noise=True)
    assert model.parameters == {"Z": 3, "t_frozen": 2, "total": 5}
    assert (model.states, model._spec.removed_domain) == (("A",), {"B": (0, 9)})
