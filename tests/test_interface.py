"""What `help`, an editor and mypy tell a user about the public names."""

import inspect
import re
import subprocess
import sys
from pathlib import Path

import pytest

import modelc

ROOT = Path(__file__).parent.parent


def public_functions():
    for module in (modelc, modelc.exact):
        for name in module.__all__:
            value = getattr(module, name)
            if inspect.isfunction(value):
                yield pytest.param(value, id=f"{module.__name__}.{name}")
            elif inspect.isclass(value):
                for member, method in inspect.getmembers(value, inspect.isfunction):
                    is_public = not member.startswith("_") or member == "__call__"
                    if is_public and method.__module__.startswith("modelc"):
                        yield pytest.param(method, id=f"{name}.{member}")


@pytest.mark.parametrize("function", list(public_functions()))
def test_a_docstring_explains_every_argument(function):
    """In backticks, or at the head of its own entry."""
    text = inspect.getdoc(function) or ""
    names = [name for name in inspect.signature(function).parameters if name != "self"]
    pattern = r"(?m)`\**{0}\b|^\s*(\w+, )*\**{0}(, \w+)*:"
    assert [name for name in names if not re.search(pattern.format(name), text)] == []


# Strict mypy reports an ignore that is not needed, so each of those lines must be an error.
PROGRAM = """
from typing import assert_type

import numpy as np
from numpy.typing import NDArray

import modelc

Array = NDArray[np.float64]
model = modelc.load("model.toml")

hopf = modelc.locate(model, "hopf", ["mu"])
assert_type(hopf.l1, float)
assert_type(hopf.c1, complex)
assert_type(hopf.criticality, str)
assert_type(hopf.sign("l1"), int | None)
hopf.l_1  # type: ignore[attr-defined]

branch = modelc.follow(hopf, {"mu": (0, 1)})
assert_type(branch.period, Array)
assert_type(branch["mu"], Array)
branch.periods  # type: ignore[attr-defined]
assert_type(branch.points[0].period, float)
branch.points[0].perod  # type: ignore[attr-defined]
if end := branch.ends[0].point:
    assert_type(end.omega, float)

for point in modelc.diagram(model, {"mu": (0, 1), "nu": (0, 1)}).points:
    assert_type(point.l2, float)
    assert_type(point.saddle_quantity, float | None)
    modelc.follow(point, {"mu": (0, 1)})
    assert_type(modelc.unfold(point).b, float)
    modelc.unfold(point).l1  # type: ignore[attr-defined]

found = modelc.equilibria(model)
assert_type(found[1:], list[modelc.Equilibrium])
assert_type(found[0].multiplicity, int)
found[0].multiplicty  # type: ignore[attr-defined]
assert_type(modelc.cycles(model)[0].period, float)
assert_type(modelc.focus_values(model, hopf.state, 2)[1], float)

exact = modelc.exact.hopf(model, [0, 0])
assert_type(exact.criticality, str | None)
exact.l1
exact.l_1  # type: ignore[attr-defined]
"""


@pytest.mark.slow
def test_mypy_knows_the_attributes_of_results_in_a_users_program(tmp_path):
    """From the project's root, where it shares the cache of the check of the source."""
    program = tmp_path / "users_program.py"
    program.write_text(PROGRAM)
    command = [sys.executable, "-m", "mypy", "--strict", program]
    run = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr


def test_a_result_has_only_the_attributes_of_its_kind_and_all_are_declared():
    model = modelc.from_equations(
        {"x": "mu*x - y - x*(x^2 + y^2)", "y": "x + mu*y - y*(x^2 + y^2)"}, {"mu": 0.1}
    )
    hopf = modelc.locate(model, "hopf", ["mu"], [0, 0])
    focus = modelc.classify(hopf.model, hopf.state)
    branch = modelc.follow(hopf, {"mu": (-1, 0.1)})
    for result, own, foreign in (
        (hopf, "l1", "l2"),
        (focus, "order", "a"),
        (branch, "period", "omega"),
    ):
        assert own in dir(result)
        assert foreign not in dir(result)
        assert not hasattr(result, foreign)
        bases = type(result).__mro__
        declared = {name for base in bases for name in getattr(base, "__annotations__", ())}
        assert set(dir(result)) - set(dir(type(result))) - set(vars(result)) <= declared
