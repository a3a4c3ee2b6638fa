"""Whole XPPAUT files, and their conversion."""

import math
import pickle
import re
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from test_xppaut_probes import values

import modelc
from modelc import SpecError
from modelc._compiler.xpp.importer import import_model
from modelc._model import model_from_document

NEURON = """\
# A neuron that fires and resets
" {drive=2} a note for the screen
dV/dt = (-leak + Drive - w + pulse(t))/TAU
% the recovery
w' = rate*(gate(v) - W)
leak = gL*(v - rest)
gate(V) = .1*(V+4)/(1 - exp(-(V+4)/10))
pulse(t) = heav(mod(t, period) - 1)
!rate = 1/(10*tau)
par Drive=3, tau=2 period=5.
number gL=.5,rest=-1
init v=-4
W(0)=0.25
aux LEAK=leak
aux tau=tau
aux K.E.=v^2/2
global 1 {v-1} {v=rest; w=w+.5}
set quiet {drive=0, total=5, xp=t}
@ TOTAL=40, dt=.01, meth=cvode
done
anything, even [9..1] or a \\ backslash
"""


@pytest.fixture
def load(tmp_path):
    def load(text):
        (tmp_path / "cell.ode").write_text(text)
        return modelc.load(tmp_path / "cell.ode")

    return load


def slopes(model, x=None, t=0):
    return values(model, model._spec.field.rhs, t, model.initial if x is None else x).tolist()


def test_a_whole_file(load):
    model = load(NEURON)
    assert (model.name, model.description) == ("cell", "A neuron that fires and resets")
    assert (model.states, model.outputs) == (("V", "w"), ("leak", "tau", "K_E_"))
    assert model.parameters == {"Drive": 3, "tau": 2, "period": 5}
    assert model.t_span == (0, 40)
    assert model.with_preset("quiet").parameters["Drive"] == 0
    # The start is on the removable singularity of the gate.
    assert model.rhs(model.initial, 6.5) == pytest.approx([5.25 / 2, 0.75 / 20])
    assert pickle.loads(pickle.dumps(model)).t_span == (0, 40)


def test_callers_may_use_any_letter_case(load):
    model = load(NEURON).with_parameters(DRIVE="2*TAU", Tau=1.0)
    assert model.parameters == {"Drive": 2, "tau": 1, "period": 5}
    assert model.rhs({"v": -1, "W": 0})[0] == 2
    run = modelc.integrate(model, t_span=(0, 1))
    assert [run[name][0] for name in ("v", "Leak", "TAU")] == [-4, -1.5, 1]
    assert list(modelc.ensemble(model, None, (0, 0), {"DRIVE": [1, 2]}).parameters) == ["Drive"]


def test_a_converted_spec_is_the_same_model(load, tmp_path):
    model = load(NEURON)
    text = import_model("cell.ode", NEURON, "cell").spec_text()
    assert '# the recovery\nw = "rate*(gate(V) - w)"\n' in text
    (tmp_path / "cell.toml").write_text(text)
    converted = modelc.load(tmp_path / "cell.toml")
    assert converted._spec.document[1:] == model._spec.document._replace(any_case=False)[1:]


def test_sums_shifts_and_arrays(load):
    ring = """
        par k=2
        number n=4
        next(m)=shift(x0, mod(m+1, n))
        x[0..3]'=k*next([j]) + sum(0,n-1)of(i'*shift(X0,i')) + if([j]==0)then(0)else(6/[j])
        x[0..3](0)=[j+1]
    """
    assert slopes(load(ring)) == [24, 32, 31, 24]
    with pytest.warns(UserWarning, match="line 3: a sum depends on n, so it becomes a constant"):
        model = load("par n=3,a=1\nlast=n-1\nx'=a*sum(0,last)of(sum(0,i')of(n))")
    assert (slopes(model), dict(model.parameters)) == ([18], {"a": 1})
    assert slopes(load("x'=sum(1,0)of(5)+sum(-2,-1)of(i'^2)")) == [5]


def test_an_argument_does_not_capture_a_global_name_of_a_function_written_out(load):
    assert slopes(load("par v=5\ng(k)=sum(1,k)of(v)\nf(v)=v*g(2)\nx'=f(3)")) == [30]


def test_the_old_format(load):
    model = load(
        "3\nvariables u=2,v=3\nfixed s\naux out\np a=4\nuser f 2 arg1-arg2\n"
        "odeu f(s,u)\no -v\no a*v\no u+v\nd\n"
    )
    assert (model.states, model.outputs, slopes(model)) == (("u", "v"), ("out",), [10, -3])


def test_names_that_a_spec_needs_or_forbids(load):
    model = load(
        "par where=2,and=3\nfloor(or)=flr(or)+1\n2B=and\nx'=if(where&1)then(floor(2B))else(0)"
    )
    assert (slopes(model), list(model.parameters)) == ([4], ["where_", "and_"])


@pytest.mark.parametrize(("x", "y"), [(7, 3), (-7, 3), (7, -3), (-7, -3), (-6, -3), (0, -3)])
def test_the_remainder_for_any_signs(load, x, y):
    rest = math.fmod(x, y)
    assert slopes(load("x'=mod(x,y)\ny'=0"), [x, y])[0] == (rest + y if rest < 0 else rest)


def test_events(load):
    with pytest.warns(UserWarning, match="sees the new values"):
        model = load("x'=1\ny'=0\nf(k)=k*x\nglobal 1 t-1 {x=5;y=f(2);out_put=1;arret=1}")
    run = modelc.integrate(model, None, (0, 3))
    assert [run.final_time, *run.final] == pytest.approx([1, 5, 10])
    with pytest.warns(UserWarning, match="computed once"):
        model = load("par a=2\nx'=0\ny'=0\ns=x+a\ninit x=1\nglobal 0 t {y=s^2}")
    assert model.initial.tolist() == [1, 9]


@pytest.mark.parametrize(
    ("options", "span"), [("", (0, 20)), ("@ t0=5,total=2", (5, 7)), ("@ dt=-.1 total=3", (0, -3))]
)
def test_the_time_span(load, options, span):
    assert load(f"x'=1\n{options}").t_span == span


@pytest.mark.parametrize(
    ("line", "message", "slope"),
    [
        ("par a=5.0[2,10]", "so a is 5.02", 5.02),
        ("par a=0,5", "'5' is not a name", 0),
        ("par a=1;b=2", "leading number", 1),
        ("a=z[0]\nz0=1\ny[0..0]=z0[j-1]", "subtraction", 1),
        ("!a=x+1", "holds a fixed", 1),
        ("a=1\nset s {x=2}", "x is left out", 1),
        ("a=1\noptions my.opt", "no options are read", 1),
        ("a=1\nfrom Smith (1990)", "ignores this line", 1),
    ],
)
def test_warnings(load, line, message, slope):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert slopes(load(f"x'=a\n{line}")) == [slope]
    assert re.search(message, "".join(str(warning.message) for warning in caught))


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("wiener w", r"noise \(wiener\)"),
        ("markov z 2", "markov"),
        ("volterra u=1", "volterra"),
        ("u(t)=int{exp(-t)#u}", "integral equation"),
        ("u'=int[.5]{u}", "integral equation"),
        ("u'=delay(x,1)", "a delay"),
        ("u'=del_shft(x,0,1)", "del_shft"),
        ("u(t+1)=u", "a map"),
        ("@ METHOD=Discrete", "a map"),
        ("special k=conv(even,3,1,w,x)", "special"),
        ("vector v(x,3,e,e)", "a vector"),
        ("solve y=1", "algebraic"),
        ("0=x-1", "algebraic"),
        ("export {x} {y}", "export"),
        *((f"u'={name}(1)", name) for name in ("ran", "normal", "poisson")),
        ("u'=lgamma(x)", "lgamma can be imported only"),
        ("u'=shift(x,u)", "a shift can be imported only"),
        ("u'=shift(x,2)", "nothing of its kind"),
        ("u'=2x", r"write 2\*x"),
        ("u'=x(1-x)", r"write x\*\(\.\.\.\)"),
        ("u'=-x(t-1)", "is a delay"),
        ("u'=-x(t)", "is plain x"),
        ("par k-1=3,k=2\nu'=K - 1", "'k-1' is not a name"),
        ("init u[1..3]=1,v[1..2]=2", "only one range"),
        ("u'=(x", r"'\)' is missing"),
        ("par X=1", "already declared, as x on line 1"),
        ("par T=1", "t is the time"),
        ("a=a+1", "a -> a"),
        ("f(u)=sum(0,1)of(f(u))\ny'=f(1)", "call themselves|nested too deeply"),
        ("global 1 x {q=1}", "not 'q'"),
        ("u[1..999999]'=1", "limit"),
        ("u'=sum(0,1e12)of(1)", "limit"),
        ("u'=" + "(" * 500 + "1" + ")" * 500, "limit"),
        pytest.param("u'=" + "1" * 100_000 + "x", "a value is missing", id="digits"),
        ("u'=9^(9^(9^9))", "beyond the range"),
    ],
)
def test_refusals(load, line, message):
    with pytest.raises(SpecError, match=rf"cell\.ode, line [23]: .*({message})"):
        load(f"x'=1\n{line}\n")


def test_functions_that_double_at_each_level_are_refused(load):
    levels = "".join(f"f{k + 1}(u)=f{k}(f{k}(u))\n" for k in range(40))
    for first in ("u*u+u", "sum(0,0)of(u*u+u)"):
        with pytest.raises(SpecError, match="limit"):
            load(f"f0(u)={first}\n{levels}x'=f40(x)")


def imported(text):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        return import_model("any.ode", text, "any")


BINARY = {
    "+": lambda a, b: a + b,
    "-": lambda a, b: a - b,
    "*": lambda a, b: a * b,
    "&": lambda a, b: bool(a and b),
    "|": lambda a, b: bool(a or b),
    "<": lambda a, b: a < b,
    ">=": lambda a, b: a >= b,
    "==": lambda a, b: a == b,
    "!=": lambda a, b: a != b,
}


def grown(trees):
    return st.one_of(
        st.builds(
            lambda op, a, b: (f"({a[0]}){op}({b[0]})", BINARY[op](a[1], b[1])),
            st.sampled_from(list(BINARY)),
            trees,
            trees,
        ),
        trees.map(lambda a: (f"-({a[0]})", -a[1])),
        trees.map(lambda a: (f"not({a[0]})", not a[1])),
        trees.map(lambda a: (f"({a[0]})^2", a[1] ** 2)),
    )


@given(
    st.recursive(st.sampled_from([("x", 2), ("a", -3), ("0", 0), ("1", 1)]), grown, max_leaves=8)
)
@settings(max_examples=300)
def test_dropping_brackets_keeps_the_value(tree):
    model = model_from_document(imported(f"par a=-3\ninit x=2\nx'={tree[0]}").document)
    assert slopes(model) == pytest.approx([float(tree[1])], rel=1e-14)


PIECES = [
    *"\n\n\n\t =,;'()[]{}+-*/^<&|!#%@\\\"xXaj012.e²µ\x0c",
    *("x'=", "par ", "init ", "aux ", "global 1 ", "global 0 t", "set ", "[0..2]", "[j-1]", "(0)="),
    *("f(u)=", "f(", "sum(0,", ")of(", "i'", "shift(x,", "if(", ")then(", ")else(", "not(", "mod("),
    *("1e999", "total=", "user ", "v ", "o ", "arret", "[2,3]", "t0="),
    *("\nw[0..1](0)=", "\n%[1...2]\n", "ran(", "\nglobal 0 t {v=2}\n", "\nglobal 1 w {v=0}\n"),
]
scraps = st.lists(st.sampled_from(PIECES), max_size=10).map("".join) | st.text(max_size=6)


@given(
    st.integers(0, len(NEURON)), st.integers(0, 6), scraps, st.sampled_from([NEURON, "x'=", "1\n"])
)
@settings(max_examples=600)
def test_any_text_gives_a_model_or_a_spec_error(tmp_path_factory, place, length, scrap, text):
    path = tmp_path_factory.getbasetemp() / "any.toml"
    try:
        result = imported(text[:place] + scrap + text[place + length :])
        model = model_from_document(result.document)
    except SpecError as error:
        assert "any.ode" in str(error)  # noqa: PT017
        return
    path.write_text(result.spec_text())
    assert np.array_equal(slopes(modelc.load(path), t=0.5), slopes(model, t=0.5), equal_nan=True)
