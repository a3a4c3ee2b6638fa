"""Values that carry labels are read by them, whatever their order."""

import copy
import pickle
from collections import namedtuple

import numpy as np
import pandas as pd
import pytest

import modelc
from modelc import SpecError

EQUATIONS = {"x": "a - x", "y": "b - y"}
MODEL = modelc.from_equations(EQUATIONS, {"a": 1, "b": 2}, initial={"y": 7}, domain={"x": (0, 9)})


class Labelled:
    """What NumPy and dict() see of a Series or a DataFrame."""

    def __init__(self, **columns):
        self._columns = columns

    def keys(self):
        return list(self._columns)

    def __getitem__(self, name):
        return self._columns[name]

    def __array__(self, dtype=None, copy=None):
        return np.array(list(self._columns.values()), dtype=float).T


def records(**columns):
    return np.rec.fromarrays(list(columns.values()), names=list(columns))


ONE = {
    "Series": lambda **values: pd.Series(values),
    "nullable Series": lambda **values: pd.Series(values, dtype="Float64"),
    "look-alike": Labelled,
    "record": lambda **values: records(**{name: [v] for name, v in values.items()})[0],
    "structured scalar": lambda **values: np.asarray(records(**values)),
    "named tuple": lambda **values: namedtuple("Row", values)(**values),
}
MANY = {
    "DataFrame": lambda **columns: pd.DataFrame(columns),
    "DataFrame by rows": lambda **columns: pd.DataFrame(columns).T,
    "look-alike": Labelled,
    "structured array": lambda **columns: np.asarray(records(**columns)),
}
one = pytest.mark.parametrize("make", ONE.values(), ids=ONE)
many = pytest.mark.parametrize("make", MANY.values(), ids=MANY)


@one
def test_a_state(make):
    state = make(y=3, x=5)
    assert MODEL.rhs(state).tolist() == [-4, -1]
    assert MODEL.rhs([state, state]).tolist() == [[-4, -1]] * 2
    assert MODEL.rhs([[state, [0, 0]]]).tolist() == [[[-4, -1], [1, 2]]]
    assert MODEL.form([0, 0], state).tolist() == [-5, -3]
    assert MODEL.with_initial(state).initial.tolist() == [5, 3]
    assert modelc.integrate(MODEL, state, (0, 1)).x[0].tolist() == [5, 3]
    swept = modelc.sweep(MODEL, {"a": [1]}, t_span=(0, 1), x0=state)
    assert swept.maximum[0] == pytest.approx([5, 3])
    assert modelc.from_equations(EQUATIONS, {"a": 1, "b": 2}, initial=state).initial[0] == 5


@one
def test_parameters(make):
    assert MODEL.with_parameters(make(b=4, a=3)).parameters == {"a": 3, "b": 4}
    model = modelc.from_equations(EQUATIONS, {"a": 1, "b": 2}, presets={"p": make(b=4, a=3)})
    assert model.with_preset("p").parameters == {"a": 3, "b": 4}


@many
def test_columns(make):
    starts, values = make(y=[3, 4], x=[5, 6]), make(b=[30, 40], a=[10, 20])
    assert MODEL.rhs(starts).tolist() == [[-4, -1], [-5, -2]]
    runs = modelc.ensemble(MODEL, starts, (0, 50), values, t_eval=[0])
    assert runs.x[:, 0].tolist() == [[5, 3], [6, 4]]
    assert runs.final == pytest.approx(np.array([[10, 30], [20, 40]]))
    swept = modelc.sweep(MODEL, values, lambda m: m.parameters["b"] - m.parameters["a"])
    assert swept.values.tolist() == [[20, 10], [30, 20]]
    assert MODEL.with_domain(starts).domain == {"x": (5, 6), "y": (3, 4)}


def test_the_sections_of_a_model():
    presets = pd.DataFrame({"b": [5, 7], "a": [4, 6]}, index=["low", "high"])
    for table in (presets, presets.T):
        model = modelc.from_equations(
            pd.Series(EQUATIONS),
            pd.Series({"b": 2, "a": 1}),
            domain=pd.DataFrame({"low": [1, 2], "high": [3, 4]}, index=["y", "x"]),
            presets=table,
            source="A book",
        )
        assert model.with_preset("high").parameters == {"a": 6, "b": 7}
    assert (model.domain, model.source) == ({"x": (2, 4), "y": (1, 3)}, "A book")


def test_the_analyses():
    from matplotlib.figure import Figure

    from modelc import exact

    model = modelc.from_equations(
        {"x": "y", "y": "a + b*x + x^2 + x*y"},
        {"a": 0, "b": 0},
        domain={"x": (-1, 1), "y": (-1, 1)},
    )
    values, state = pd.Series({"b": 2, "a": 1}), pd.Series({"y": 0, "x": -1})
    assert tuple(exact.fold(model, state, values).state) == (-1, 0)
    point = modelc.locate(model, "bt", ["a", "b"], state * 0.01)
    assert pickle.loads(pickle.dumps(point.parameters)) == point.parameters
    unfolding = modelc.unfold(point)
    assert unfolding.beta(values).tolist() == unfolding.beta({"a": 1, "b": 2}).tolist()
    branch = modelc.follow(
        modelc.classify(MODEL, pd.Series({"y": 2, "x": 1})), pd.DataFrame({"b": [0, 3]})
    )
    assert (branch["b"].min(), branch["b"].max()) == pytest.approx((0, 3))
    ends = pd.DataFrame({"y": [0, 4], "x": [0, 2]})
    assert modelc.basins(MODEL, ends).axes["x"].tolist() == [0, 2]
    assert modelc.portrait(MODEL, Figure().subplots(), window=ends).get_xlim()[1] < 3


def test_a_complex_vector_and_a_state_that_initial_completes():
    assert MODEL.form([0, 0], pd.Series({"y": 1j, "x": 2})).tolist() == [-2, -1j]
    assert MODEL.rhs(pd.Series({"x": 0})).tolist() == [1, -5]


def test_what_names_no_state_is_read_in_order():
    for state in (
        pd.Series([5, 3]),
        pd.Series([0, 5, 3])[1:],
        namedtuple("P", "prey hunter")(5, 3),
    ):
        assert MODEL.rhs(state).tolist() == [-4, -1]
    assert MODEL.rhs(pd.DataFrame([[5, 3]])).tolist() == [[-4, -1]]
    column = pd.Series([20, 10], index=["b", "a"])
    assert modelc.ensemble(MODEL, None, (0, 50), {"a": column}).final[:, 0] == pytest.approx(
        [20, 10]
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: MODEL.rhs(pd.Series({"prey": 1, "y": 2})), "unknown state 'prey'"),
        (lambda: MODEL.rhs(pd.DataFrame({"t": [0], "x": [1]})), "unknown state 't'"),
        (lambda: MODEL.rhs(pd.Series({"y": 1})), "lacks a value for x"),
        (lambda: MODEL.rhs(pd.Series([1, 2], ["x", "x"])), "'x' is given 2 times"),
        (lambda: MODEL.rhs(pd.Series({("x", "mean"): 1, ("y", "mean"): 2})), "unknown state"),
        (lambda: MODEL.with_parameters(pd.Series({"A": 1})), "did you mean 'a'"),
        (lambda: MODEL.with_parameters(pd.Series([1, 2])), "given by name"),
        (lambda: modelc.ensemble(MODEL, None, (0, 1), pd.DataFrame([[1, 2]])), "map each name"),
        (lambda: modelc.sweep(MODEL, pd.Series([1, 2]), t_span=(0, 1)), "map parameters"),
    ],
)
def test_labels_that_do_not_fit_are_refused(call, message):
    with pytest.raises(SpecError, match=message):
        call()


@pytest.mark.parametrize("mapping", [MODEL.parameters, MODEL.domain], ids=["parameters", "domain"])
def test_a_models_mappings_can_be_pickled_and_stay_read_only(mapping):
    name, before = next(iter(mapping)), dict(mapping)
    for twin in (mapping, pickle.loads(pickle.dumps(mapping)), copy.deepcopy(mapping)):
        for method, *arguments in [("__setitem__", name, 0), ("pop", name), ("update", {name: 0})]:
            with pytest.raises(TypeError, match="read-only"):
                getattr(twin, method)(*arguments)
        assert twin == before
    changed = mapping.copy()
    changed[name] = 0
    assert changed == mapping | {name: 0} != before
