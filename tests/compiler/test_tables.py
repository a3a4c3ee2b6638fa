"""Tables in specs: their values in every kernel, their files, and their storage."""

import math
import pickle
import sys
from importlib import import_module

import numpy as np
import pandas as pd
import pytest
import sympy

import modelc
from modelc import SpecError, from_equations
from modelc._compiler.packages.build import plan_packages, write_package

X, Y = [0, 1, 2.5, 4], [1, 3, 0, 2]
WAYS = {
    "held": {},
    "extended": {"outside": "linear"},
    "repeated": {"outside": "periodic"},
    "steps": {"between": "steps"},
}
SHAPES = from_equations(
    {f"x{k}": f"{name}(x{k})" for k, name in enumerate(WAYS)},
    {"a": "held(1/2)"},
    tables={name: {"x": X, "y": Y, **way} for name, way in WAYS.items()},
)

_random = np.random.default_rng(0)
DAYS = np.cumsum(_random.uniform(0.01, 0.19, 3000)) - 1
RAIN = _random.uniform(0, 1, 3000) ** 8
WEATHER = from_equations(
    {"total": "k*rain(t)", "sum": "daily(t)"},
    {"k": 1},
    tables={"rain": (DAYS, RAIN), "daily": {"x": DAYS, "y": RAIN, "between": "steps"}},
)
INTEGRALS = [np.trapezoid(RAIN, DAYS), RAIN[:-1] @ np.diff(DAYS)]


@pytest.mark.parametrize(
    ("u", "values", "slopes"),
    [
        (0.5, [2, 2, 2, 1], [2, 2, 2, 0]),
        (1, [3, 3, 3, 3], [-2, -2, -2, 0]),
        (-2, [1, -3, 1, 1], [0, 2, -2, 0]),
        (7, [2, 6, 2 / 3, 2], [0, 4 / 3, 4 / 3, 0]),
    ],
)
def test_values_and_slopes_between_and_beyond_the_knots(u, values, slopes):
    assert SHAPES.rhs([u] * 4) == pytest.approx(values)
    assert np.diag(SHAPES.jacobian([u] * 4)) == pytest.approx(slopes)
    symbolic = SHAPES.symbolic
    at_point = symbolic.rhs.subs(dict.fromkeys(symbolic.states, sympy.Rational(u)))
    assert list(map(float, at_point)) == pytest.approx(values)


def test_a_value_may_call_a_table_and_nan_stays_nan():
    assert pickle.loads(pickle.dumps(SHAPES)).parameters["a"] == 2
    assert np.isnan(SHAPES.rhs([math.nan] * 4)).all()


@pytest.mark.parametrize(
    "method", ["taylor", *(pytest.param(m, marks=pytest.mark.slow) for m in ("dop853", "radau"))]
)
def test_steps_land_on_thousands_of_knots(method):
    """The integrals of straight pieces are exact, whatever the tolerance."""
    run = modelc.integrate(WEATHER, None, DAYS[[0, -1]], rtol=1e-3, method=method)
    assert run.final == pytest.approx(INTEGRALS, rel=1e-11)
    back = modelc.integrate(WEATHER, run.final, DAYS[[-1, 0]], rtol=1e-3, method=method)
    assert back.final == pytest.approx([0, 0], abs=1e-9)


@pytest.mark.slow
def test_ensembles_and_sensitivities_land_on_the_knots():
    k = np.linspace(1, 2, 19)
    members = modelc.ensemble(WEATHER, None, DAYS[[0, -1]], parameters={"k": k})
    assert members["total"] == pytest.approx(k * INTEGRALS[0], rel=1e-11)
    run = modelc.integrate(WEATHER, None, DAYS[[0, -1]], sensitivities=["k"])
    assert run.sensitivities["k"][-1] == pytest.approx([INTEGRALS[0], 0], rel=1e-11)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["taylor", "dop853", "radau"])
def test_a_table_of_a_state_is_followed_through_its_knots(method):
    """On a piece from y0 to y1, x' = f(x) takes the time dx*log(y1/y0)/(y1 - y0)."""
    x, y = DAYS[:200], 1 + np.sin(np.arange(200.0)) / 2
    model = from_equations({"x": "f(x)"}, tables={"f": (x, y)})
    duration = (np.diff(x) * np.diff(np.log(y)) / np.diff(y)).sum()
    run = modelc.integrate(
        model, [x[0]], (0, duration), rtol=1e-11, method=method, sensitivities=["x"]
    )
    assert run.final == pytest.approx(x[-1:], rel=1e-8)
    assert run.sensitivities["x"][-1] == pytest.approx([y[-1] / y[0]], rel=1e-6)


@pytest.mark.slow
def test_all_equilibria_of_a_long_table_are_found():
    x = np.linspace(0, 20, 2001)
    y = np.sin(x) + 0.1
    model = from_equations(
        {"x": "f(x) - h"}, {"h": 0}, domain={"x": (-math.inf, math.inf)}, tables={"f": (x, y)}
    )
    found, k = modelc.equilibria(model), np.flatnonzero(y[:-1] * y[1:] < 0)
    slopes = np.diff(y)[k] / np.diff(x)[k]
    assert found.complete
    assert [point["x"] for point in found] == pytest.approx(x[k] - y[k] / slopes, rel=1e-13)
    assert [point.eigenvalues[0] for point in found] == pytest.approx(slopes)


@pytest.mark.slow
def test_a_hopf_point_on_a_piece_of_a_table():
    """There f(x) = 2*x - 1, and the trace is 2 - 3*x^2. At the knot below, it jumps past zero."""
    tables = {"f": ([-1, 0.25, 2, 3], [0, -0.5, 3, 3])}
    model, plain = (
        from_equations({"x": f"{f} - x^3 - y", "y": "x - a"}, {"a": 0.7}, tables=tables)
        for f in ("f(x)", "2*x - 1")
    )
    own, other = (modelc.locate(m, "hopf", ["a"], [0.7, 0], digits=30) for m in (model, plain))
    assert float(own.l1) == pytest.approx(float(other.l1), rel=1e-13)
    assert abs(3 * own["x"] ** 2 - 2) < 1e-28
    branch = modelc.follow(own, {"a": (0.05, 0.9)}, "equilibrium")
    assert [float(point["a"]) for point in branch.points] == pytest.approx([0.25, (2 / 3) ** 0.5])
    state, values = ["sqrt(2/3)", "4/3*sqrt(2/3) - 1"], {"a": "sqrt(2/3)"}
    assert modelc.exact.hopf(model, state, values).l1 == modelc.exact.hopf(plain, state, values).l1


@pytest.mark.slow
def test_a_jump_is_no_equilibrium_and_has_no_sensitivity():
    model = from_equations(
        {"x": "f(x)"},
        domain={"x": (0, 3)},
        tables={"f": {"x": [0, 1], "y": [1, -1], "between": "steps"}},
    )
    found = modelc.equilibria(model)
    assert (len(found), found.complete) == (0, False)
    with pytest.raises(SpecError, match="a table of steps"):
        modelc.integrate(model, [0], (0, 1), sensitivities=True)


def spec_with(tmp_path, data, entry=""):
    (tmp_path / "data.csv").write_bytes(data if isinstance(data, bytes) else data.encode())
    path = tmp_path / "lake.toml"
    path.write_text(f'[equations]\nx = "warm(t)"\n[tables.warm]\nfile = "data.csv"\n{entry}')
    return path


@pytest.mark.parametrize(
    ("data", "entry"),
    [
        ("0,-1.5\n2,4\n", ""),
        ("day,°C\r\n2,4\r\n0,-1.5".encode("utf-16"), ""),
        ("Lake\n\nday;°C;\n0;-1,5;\n;;\n2;4;\n".encode("cp1252"), ""),
        ('"day","T"\n"0","-1,5"\n"2","4"\n', ""),
        ("# measured\n0  -1,5\n2  4,0\n", ""),
        ("day\tT\n0\t\u22121.5\n2\t4e0\n", ""),
        ("site, T ,day\n,K,d\nA,-1.5,0\nA,4,2\n", 'columns = ["Day", "T"]'),
        ("7,0,-1.5\n7,2,4\n", "columns = [2, 3]"),
    ],
)
def test_a_file_as_people_save_it(tmp_path, data, entry):
    ((_, table),) = modelc.load(spec_with(tmp_path, data, entry))._spec.document.tables
    assert (table.x, table.y) == ((0, 2), (-1.5, 4))


@pytest.mark.parametrize(
    ("data", "entry", "message"),
    [
        ("t,y\n0,1\n1,\n2,3\n", "", "line 3: a value is missing"),
        ("t,y\n0,NA\n1,2\n2,3\n", "", "line 2: 'NA' is no number"),
        ("t,y\n2020-01-01,1\n2020-01-02,2\n", "", "'2020-01-01' is no number"),
        ("0;1,500\n1;2,250\n", "", "may mark decimals or thousands"),
        ("0,1,2\n1,2,3\n", "", "has 3 columns.*choose two"),
        ("t,y\n0,1\n1,2\n", 'columns = ["t", "z"]', "it has 't', 'y'"),
        ("0,1\n1,2\n1,3\n", "", "the argument 1 is there twice"),
        ("0,1\n2,2\n1,3\n3,0\n", "", "must be in order"),
        ("0,1\n", "", "at least two rows"),
        ("", "", "no rows of numbers"),
        ("0,1\n1,2\n", 'outside = "zero"', 'must be "constant" or'),
        ("0,1\n1,2\n", "x = [1, 2]", "either the lists x and y, or file"),
    ],
)
def test_a_faulty_table_is_refused(tmp_path, data, entry, message):
    with pytest.raises(SpecError, match=message):
        modelc.load(spec_with(tmp_path, data, entry))


def test_no_file_outside_the_folder_is_read(tmp_path):
    (tmp_path / "model").mkdir()
    outside, path = tmp_path / "other.csv", spec_with(tmp_path / "model", "")
    outside.write_text("0,1\n1,2\n")
    (tmp_path / "model" / "link.csv").symlink_to(outside)
    text = path.read_text()
    for name in ("../other.csv", outside.as_posix(), "link.csv"):
        path.write_text(text.replace("data.csv", name))
        with pytest.raises(SpecError, match="outside the model's folder"):
            modelc.load(path)
    with pytest.raises(SpecError, match="only a spec file can name a file"):
        from_equations({"x": "f(t)"}, tables={"f": {"file": str(outside)}})


def test_tables_from_pandas():
    for given in (
        pd.Series(Y, X),
        pd.DataFrame({"day": X, "T": Y}),
        pd.DataFrame({"y": Y, "x": X}),
    ):
        ((_, table),) = from_equations({"x": "f(t)"}, tables={"f": given})._spec.document.tables
        assert (list(table.x), list(table.y)) == (X, Y)
    with pytest.raises(SpecError, match="entry 2 is nan"):
        from_equations({"x": "f(t)"}, tables={"f": pd.Series([1, None, 2])})


def test_saved_results_and_packages_hold_the_data(tmp_path, monkeypatch):
    path = spec_with(tmp_path, "0,1\n2,5\n")
    modelc.save(modelc.load(path), tmp_path / "lake.json")
    (plan,), _ = plan_packages([path], tmp_path / "built")
    write_package(plan)
    (tmp_path / "data.csv").unlink()
    monkeypatch.syspath_prepend(tmp_path / "built")
    package = import_module("lake")
    del sys.modules["lake"]
    for model in (modelc.read(tmp_path / "lake.json"), package.model):
        assert model.rhs([0], t=[0.5, 9]).ravel().tolist() == [2, 5]


def test_other_data_make_another_sweep(tmp_path):
    from modelc._analysis.sweeps.identity import model_identity

    models = (modelc.load(spec_with(tmp_path, f"0,1\n2,{y}\n")) for y in (5, 5, 6))
    first, same, other = (model_identity(model, whole=False) for model in models)
    assert first == same != other
