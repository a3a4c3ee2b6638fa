import pytest

import modelc
from modelc._compiler.native.compiler import Compiler


def follow_line(formula):
    model = modelc.from_equations({"x": formula}, {"p": 1})
    return modelc.follow(modelc.classify(model, [1]), {"p": (0.5, 2)})


def test_a_second_model_of_the_same_size_compiles_no_engine(monkeypatch):
    follow_line("p - x^5")
    built, build = [], Compiler.build
    monkeypatch.setattr(Compiler, "build", lambda *args: (built.append(args[1]), build(*args)))
    branch = follow_line("p - x^7")
    assert branch["x"] ** 7 == pytest.approx(branch["p"])
    assert "curve/curve.c" not in built


def test_a_failure_of_the_compiler_ends_a_diagram(monkeypatch):
    def refuse(*_):
        raise modelc.BuildError("no compiler")

    monkeypatch.setattr("modelc._analysis.continuation.engine.load_library", refuse)
    model = modelc.from_equations({"x": "p - x^9"}, {"p": 1}, domain={"x": (0, 2)})
    with pytest.raises(modelc.BuildError):
        modelc.diagram(model, {"p": (0.5, 2)})
