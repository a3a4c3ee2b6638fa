"""A checkpoint serves the sweep that began it, and no other."""

import json
import linecache
import os
import re
import shutil
import subprocess
import sys
from functools import partial
from itertools import count
from pathlib import Path

import pytest

import modelc
from modelc import SpecError
from modelc._analysis.sweeps import code

STORED = Path(__file__).parents[2] / "stored"
GRID = {"k": [1, 2]}
HEAD = """import argparse, dataclasses, functools, math, threading, numpy as np, pandas as pd
"""


def decay(**sections):
    return modelc.from_equations({"x": "-k*x"}, {"k": 1}, **sections)


MODEL = decay()


def rate(model):
    return model.parameters["k"]


@pytest.fixture
def swept(tmp_path):
    return lambda function, model=MODEL, **options: modelc.sweep(
        model, GRID, function, checkpoint=tmp_path / "saved", **options
    ).values.tolist()


@pytest.fixture(params=["file", "prompt"])
def define(request, tmp_path):
    """Runs a program, with a source file or without, and gives its `f`."""
    numbers = count()

    def run(text):
        path, names = tmp_path / f"program{next(numbers)}.py", {"__name__": "program"}
        if request.param == "file":
            path.write_text(HEAD + text)
        exec(compile(HEAD + text, str(path), "exec"), names)
        return names["f"]

    return run


@pytest.mark.parametrize(
    ("before", "after", "part"),
    [
        ({"time": 1}, {"time": 5}, "time"),
        ({}, {"time": 5}, "time"),
        ({"presets": {"p": {"k": 1}}}, {"presets": {"p": {"k": 2}}}, "set of presets"),
        ({"events": "x > 1"}, {"events": {"when": "x > 1", "cascade": True}}, "option of an event"),
        ({"initial": {"x": 1}}, {"initial": {"x": 2}}, "initial state"),
        ({"domain": {"x": (0, 1)}}, {"domain": {"x": (0, float("inf"))}}, "domain"),
        ({"outputs": {"y": "x"}}, {"outputs": {"y": "2*x"}}, "set of outputs"),
    ],
)
def test_a_changed_spec_is_refused(before, after, part, swept):
    assert swept(rate, decay(**before)) == swept(rate, decay(**before, description="new"))
    with pytest.raises(SpecError, match=f"another {part}"):
        swept(rate, decay(**after))


# In each, N is 2 or 3, and f gives it.
PROGRAMS = {
    "constant": "f = lambda m: N",
    "lambdas on one line": "f = [lambda m: 2, lambda m: 3][N - 2]",
    "helper": "def g(): return N\ndef f(m): return g()",
    "helper's default": "def g(a=N): return a\ndef f(m): return g()",
    "inner function": "def f(m): return sum(N for _ in 'a')",
    "closure": "def make(a): return lambda m: a[0]\nf = make([N])",
    "cached helper": "@functools.cache\ndef g(): return N\nf = lambda m: g()",
    "library function": "g = [math.floor, math.ceil][N - 2]\nf = lambda m: g(2.5)",
    "table of functions": "t = {'a': lambda: N}\nf = lambda m: t['a']()",
    "partial": "f = functools.partial(lambda a, m: a['n'], {'n': N})",
    "None": "a = [None, 1][N - 2]\nf = lambda m: 3 if a else 2",
    "set": "a = {'b', 'c', N}\nf = lambda m: 2 if 2 in a else 3",
    "long dict": "a = {i: [N] for i in range(300)}\nf = lambda m: a[299][0]",
    "list in itself": "a = [N]\na.append(a)\nf = lambda m: a[1][0]",
    "DataFrame": "a = pd.DataFrame({'n': [N], 's': ['t']})\nf = lambda m: a.n[0]",
    "polynomial": "p = np.polynomial.Polynomial([N])\nf = lambda m: p(0)",
    "namespace": "a = argparse.Namespace(n=N)\nf = lambda m: a.n",
    "callable object": "class C:\n def __call__(self, m): return self.n\nf = C()\nf.n = N",
    "its code": "class C:\n def __call__(self, m): return N\nf = C()",
    "bound method": "class B:\n def g(s): return N\nclass C(B):\n def h(s, m): return s.g()\n"
    "f = C().h",
    "property": "class C:\n @property\n def n(s): return N\nc = C()\nf = lambda m: c.n",
    "constructor": "class C:\n def __init__(s): s.n = N\nf = lambda m: C().n",
    "slots": "C = dataclasses.dataclass(type('C', (), {'__annotations__': {'n': int}}), slots=True)"
    "\nc = C(N)\nf = lambda m: dataclasses.astuple(c)[0]",
    "beside a count": "a = {'n': N, 'calls': 0}\ndef f(m):\n a['calls'] += 1\n return a['n']",
    "beside a new key": "a = {'n': N}\ndef f(m):\n a['last'] = m\n return a['n']",
}


@pytest.mark.parametrize("program", PROGRAMS.values(), ids=PROGRAMS)
def test_a_changed_function_is_refused_and_a_moved_one_is_not(program, define, swept):
    two, three = (re.sub(r"\bN\b", n, program) for n in "23")
    function = define(two)
    assert swept(function) == swept(function) == [2, 2]
    assert swept(define("# moved\n\nother = 1\n" + two)) == [2, 2]
    with pytest.raises(SpecError, match="is the checkpoint of a sweep"):
        swept(define(three))


FILLERS = {
    "list": "a = []\ndef f(m):\n a.append(m.parameters['k'])\n return 2",
    "cache": "a = {}\ndef f(m):\n a[m.parameters['k']] = 2\n return a[m.parameters['k']]",
    "array": "a = np.zeros(1)\ndef f(m):\n a[0] += 1\n return 2",
    "by a helper": "a = []\ndef g(b): b += [1]\ndef f(m):\n g(a)\n return 2",
    "nonlocal": "def g(n):\n def f(m):\n  nonlocal n\n  n += 1\n  return 2\n return f\nf = g(0)",
    "attribute": "class C:\n n = 0\n def g(s, m):\n  s.n += 1\n  return 2\nf = C().g",
    "lock and generator": "a, b = threading.Lock(), np.random.default_rng()\n"
    "def f(m):\n with a: return 2 + 0*b.random()",
    "unread attribute": "a = argparse.Namespace(n=2, seed=np.random.rand())\nf = lambda m: a.n",
}


@pytest.mark.parametrize("program", FILLERS.values(), ids=FILLERS)
def test_what_the_function_fills_or_ignores_may_differ(program, define, swept):
    function = define(program)
    assert swept(function) == swept(function) == swept(define(program)) == [2, 2]


def test_a_log_that_stayed_empty_may_differ(swept):
    failures = []

    def work(model):
        if model.parameters["k"] < 0:
            failures.append(model)
        return 2

    assert swept(work) == [2, 2]
    failures.append("from another sweep")
    assert swept(work) == [2, 2]


@pytest.mark.parametrize(
    "program",
    [
        "import aid\nf = lambda m: aid.g()",
        "from aid import g\nf = lambda m: g()",
        "def f(m):\n from aid import g\n return g()",
    ],
)
def test_a_module_of_the_users_own_is_followed(program, define, swept, tmp_path, monkeypatch):
    def with_scale(text):
        sys.modules.pop("aid", None)
        (tmp_path / "aid.py").write_text(f"SCALE = {text}\ndef g(): return SCALE")
        return define(program)

    monkeypatch.syspath_prepend(tmp_path)
    assert swept(with_scale("2")) == swept(with_scale("1 + 1")) == [2, 2]
    with pytest.raises(SpecError, match=r"another 'aid\.SCALE'"):
        swept(with_scale("30"))
    del sys.modules["aid"]


def test_under_another_python_the_source_decides(swept, tmp_path, monkeypatch):
    def defined(text):
        path, names = tmp_path / "program.py", {}
        path.write_text(text)
        linecache.clearcache()
        exec(compile(text, str(path), "exec"), names)
        return names["f"]

    assert swept(defined("g, f = lambda m: 3, lambda m: 2")) == [2, 2]
    monkeypatch.setattr(code, "MAGIC_NUMBER", b"another")
    assert swept(defined("f = lambda m: (  # two\n 2)")) == [2, 2]
    with pytest.raises(SpecError, match="another function"):
        swept(defined("f, g = lambda m: 3, lambda m: 2"))
    edited_since = defined("f = lambda m: 3")
    (tmp_path / "program.py").write_text("f = lambda m: 2 ")
    with pytest.raises(SpecError, match="another function"):
        swept(edited_since)


def test_the_order_of_sets_in_another_process_is_no_change(tmp_path):
    program = """import modelc
names = {"a", "b", "c", "d"}
f = lambda m: print("computed") or ("a" in {"a", "b", "c", "d"}) + len(names)
modelc.sweep(modelc.from_equations({"x": "k"}, {"k": 1}), {"k": [1]}, f, checkpoint="saved")"""
    printed = [
        subprocess.check_output(
            [sys.executable, "-c", program], cwd=tmp_path, env=os.environ | {"PYTHONHASHSEED": seed}
        )
        for seed in "12"
    ]
    assert printed == [b"computed\n", b""]


OFFSET = 10


# The stored checkpoints know this function, so it must stay as it is.
def shifted(model):
    return OFFSET + model.parameters["k"]


@pytest.mark.parametrize("name", ["sweep-1-function", "sweep-2"])
def test_a_stored_checkpoint_of_a_function_resumes(name, swept, tmp_path, monkeypatch):
    first = shutil.copytree(STORED / name, tmp_path / "saved") / "chunk-000000.npz"
    stamp = first.stat().st_mtime_ns
    monkeypatch.setitem(globals(), "OFFSET", 20)
    with pytest.raises(SpecError, match="another 'OFFSET'"):
        swept(shifted)
    monkeypatch.undo()
    assert swept(shifted) == swept(shifted) == [11, 12]
    assert first.stat().st_mtime_ns == stamp
    with pytest.raises(SpecError, match="another time"):
        swept(shifted, decay(time=5))


def test_a_checkpoint_of_format_one_knows_modelcs_own_function_in_any_release(swept, tmp_path):
    shutil.copytree(STORED / "sweep-1-exponents", tmp_path / "saved")
    with pytest.raises(SpecError, match="another function"):
        swept(partial(modelc.lyapunov_spectrum, x0=(1,), duration=3))
    values = swept(partial(modelc.lyapunov_spectrum, x0=(1,), duration=2))
    assert [exponent for (exponent,) in values] == pytest.approx([-1, -2])


def test_a_checkpoint_of_format_one_says_when_it_cannot_know_the_function(swept, tmp_path):
    path = shutil.copytree(STORED / "sweep-1-function", tmp_path / "saved") / "sweep.json"
    manifest = json.loads(path.read_text())
    manifest["function"][0], manifest["inputs"] = ["<lambda>", "", []], {}
    path.write_text(json.dumps(manifest))
    with pytest.warns(UserWarning, match="by its name alone") as caught:
        assert swept(eval("lambda m: 10 + m.parameters['k']")) == [11, 12]
    assert caught[0].filename == __file__


def test_a_folder_of_other_files_is_not_called_damaged(swept, tmp_path):
    (tmp_path / "saved").mkdir()
    (tmp_path / "saved/notes.txt").write_text("mine")
    with pytest.raises(SpecError, match=r"^[^:]*saved holds other files"):
        swept(rate)
