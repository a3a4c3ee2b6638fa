"""The command line, and the packages that it generates."""

import csv
import importlib
import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import modelc
from modelc._cli.main import main

SPEC = """\
name = "β decay"
description = "*/ #error \\\\ ??/ \\"\\"\\" \\n import os"

[equations]
int = "-λ*int^2"
file = "int*exprel(file)"

[parameters]
"λ" = 0.5

[initial]
int = 2
file = 0
"""


@pytest.fixture
def run(capsys, monkeypatch, tmp_path):
    folder = tmp_path / "my pröject"
    (folder / "specs").mkdir(parents=True)
    (folder / "specs" / "decay.toml").write_text(SPEC)
    monkeypatch.chdir(folder)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["modelc", *arguments])
        with pytest.raises(SystemExit) as exit:
            main()
        return (exit.value.code, *capsys.readouterr())

    return run


def imported(folder="generated"):
    spec = importlib.util.spec_from_file_location("decay", f"{folder}/beta_decay/__init__.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def edit(path, old, new):
    Path(path).write_text(Path(path).read_text().replace(old, new))


def test_build_rewrites_only_what_changed(run):
    assert run("build", "--check")[:2] == (1, "missing    generated/beta_decay\n")
    assert not Path("generated").exists()
    assert run("build", "specs") == (0, "created    generated/beta_decay\n", "")
    assert run("build", "--check") == (0, "unchanged  generated/beta_decay\n", "")
    header = Path("generated/beta_decay/model.h").stat()
    edit("specs/decay.toml", "^2", "^3")
    assert run("build", "--check")[0] == 1
    assert (
        run("build")[1] == "updated    generated/beta_decay (model.c, spec.toml, manifest.json)\n"
    )
    assert Path("generated/beta_decay/model.h").stat().st_mtime_ns == header.st_mtime_ns


def test_a_package_computes_with_its_own_c_and_can_be_moved(run):
    run("build")
    shutil.move("generated", "../elsewhere")
    package, model = imported("../elsewhere"), modelc.load("specs/decay.toml")
    assert package.rhs([2, 0], λ=3).tolist() == [-12, 2]
    for order in range(5):
        assert package.tensor(order, [2, 0.3]) == pytest.approx(model.tensor(order, [2, 0.3]))
    assert package.parameter_jacobian([2, 0]).tolist() == [[-4], [0]]
    assert package.model._kernels._functions
    assert modelc.integrate(package.model, None, (0, 1))["int"][-1] == pytest.approx(1)


def test_a_stale_package_warns_and_an_edited_one_is_refused(run):
    run("build")
    edit("specs/decay.toml", "0.5", "0.6")
    with pytest.warns(
        UserWarning, match=r"decay\.toml has changed.*modelc build '.*decay\.toml' -o"
    ):
        assert imported().model.parameters["λ"] == 0.5
    edit("generated/beta_decay/model.c", "out[0]", "out[9]")
    with pytest.raises(modelc.BuildError, match=r"model\.c is not as modelc wrote it"):
        imported()


def test_a_c_program_can_use_a_package(run):
    run("build")
    Path("main.c").write_text("""
#include <stdio.h>
#include "generated/beta_decay/model.h"
int main(void) {
    double out[BETA_DECAY_STATES * BETA_DECAY_STATES];
    beta_decay_jacobian(0, beta_decay_initial, beta_decay_parameters, out);
    printf("%g %g %g %g", out[0], out[1], out[2], out[3]);
    return 0;
}
""")
    flags = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror"]
    subprocess.run(["cc", *flags, "main.c", "generated/beta_decay/model.c", "-lm"], check=True)
    assert subprocess.check_output("./a.out") == b"-2 0 1 1"


def test_build_never_writes_over_what_is_not_its_own(run):
    Path("generated/beta_decay").mkdir(parents=True)
    Path("generated/beta_decay/model.c").write_text("mine")
    status, _, errors = run("build")
    assert (status, Path("generated/beta_decay/model.c").read_text()) == (2, "mine")
    assert "not written by modelc" in errors


def test_a_broken_spec_leaves_the_package_whole_and_a_missing_one_is_reported(run):
    run("build")
    edit("specs/decay.toml", "^2", "^")
    assert run("build")[0] == 2
    Path("specs/decay.toml").unlink()
    assert imported().rhs([2, 0])[0] == -2
    assert "spec of generated/beta_decay is gone" in run("build", "holling2_harvest")[2]


def test_the_committed_packages():
    from generated import holling_tanner_refuge as ht

    model = modelc.load("holling_tanner_refuge").with_parameters(h=0.1)
    assert ht.rhs([0.2, 0.4], h=0.1) == pytest.approx(model.rhs([0.2, 0.4]))
    assert ht.jacobian([0.2, 0.4]) == pytest.approx(model.jacobian([0.2, 0.4]))


def test_simulate(run):
    command = (
        "simulate",
        "specs/decay.toml",
        "--time",
        "2",
        "--from",
        "int=max(1, 0)",
        "--set",
        "λ=1/4",
    )
    assert json.loads(run(*command, "--json")[1])["x"][-1][0] == pytest.approx(2 / 3)
    for name in ("out.csv", "out.npz", "out.png"):
        assert run(*command, "--points", "3", "-o", name)[0] == 0
    header, *rows = csv.reader(Path("out.csv").read_text().splitlines())
    with np.load("out.npz") as arrays:
        assert (
            np.array([arrays[name] for name in header]).T.tolist() == np.array(rows, float).tolist()
        )
    assert Path("out.png").read_bytes().startswith(b"\x89PNG")


def test_a_failed_run_keeps_the_part_computed(run):
    status, _, errors = run("simulate", "specs/decay.toml", "--time", "-5", "-o", "part.csv")
    assert status == 1
    assert "blew up near t=-1" in errors
    assert len(Path("part.csv").read_text().splitlines()) > 10


def test_locate_equilibria_and_list(run):
    command = (
        "locate",
        "holling_tanner_refuge",
        "hopf",
        "--free",
        "delta",
        "--near",
        "x=0.19,y=0.37",
    )
    assert json.loads(run(*command, "--json")[1])["l1"] == pytest.approx(47.06321368631007)
    assert "subcritical" in run(*command)[1]
    output = run(
        "equilibria", "holling_tanner_refuge", "--preset", "cusp", "--set", "a=2", "--json"
    )[1]
    assert "cusp" in [point["type"] for point in json.loads(output)["equilibria"]]
    assert len(json.loads(run("list", "--json")[1])) == 9
    assert "leslie_gower_holling4" in run("list")[1]


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("simulate nowhere.toml --time 1", 2, "no spec file"),
        ("simulate specs --time 1", 2, "is a folder"),
        ("simulate holling2_harvest", 2, "--time"),
        ("simulate holling2_harvest --time soon", 2, "unknown name 'soon'"),
        ("simulate holling2_harvest --time 1 --set h=0,5", 2, "decimals take a point"),
        ("simulate holling2_harvest --time 1 --from z=1", 2, "unknown state 'z'"),
        ("simulate holling2_harvest --time 1 --preset hopff", 2, "did you mean 'hopf'"),
        ("simulate holling2_harvest --time 1 -o out.xls", 2, "must end in"),
        ("simulate holling2_harvest --time 1 -o no/out.csv", 2, "no folder"),
        ("locate holling2_harvest bt --free h", 2, "2 different"),
        ("locate specs/decay.toml hopf --free λ", 1, "no Hopf point"),
    ],
)
def test_mistakes_end_in_one_message(run, arguments, status, message):
    result = run(*arguments.split())
    assert result[:2] == (status, "")
    assert message in result[2]
