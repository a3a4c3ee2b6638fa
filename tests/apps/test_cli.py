"""The command line, and the packages that it generates."""

import ast
import csv
import errno
import importlib
import json
import re
import shutil
import subprocess
import sys
import threading
from itertools import takewhile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import modelc
from modelc._apps.cli.main import main
from modelc._compiler.packages.build import plan_packages, write_package
from modelc._compiler.spec.writer import spec_text
from modelc.packaged import open_package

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
    assert package.sparse_jacobian([2, 0], λ=3).toarray().tolist() == [[-12, 0], [1, 1]]
    assert package.jacobian_pattern().toarray().tolist() == [[True, False], [True, True]]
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
    beta_decay_sparse_jacobian(0, beta_decay_initial, beta_decay_parameters, out);
    for (int j = 0; j < BETA_DECAY_STATES; j++)
        for (int k = beta_decay_jacobian_starts[j]; k < beta_decay_jacobian_starts[j + 1]; k++)
            printf(", %d %d %g", beta_decay_jacobian_rows[k], j, out[k]);
    printf(", %d", BETA_DECAY_JACOBIAN_ENTRIES);
    return 0;
}
""")
    flags = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror"]
    subprocess.run(["cc", *flags, "main.c", "generated/beta_decay/model.c", "-lm"], check=True)
    assert subprocess.check_output("./a.out") == b"-2 0 1 1, 0 0 -2, 1 0 1, 1 1 1, 3"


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
        ("simulate holling2_harvest --time 0,5", 2, "decimals take a point"),
        ("simulate holling2_harvest --time 1 --set h=1,5e-3", 2, "decimals take a point"),
        ("simulate holling2_harvest --time 1 --set h=1h=2", 2, "commas between"),
        ("simulate holling2_harvest --time 1 --rtol 1,5e-6", 2, "decimals take a point"),
        ("convert specs/decay.toml", 2, "a spec already"),
        ("new specs/", 2, "does not name a file"),
        ("new specs/decay.toml/x", 2, "cannot write"),
        ("analyze holling2_harvest --vary h", 2, "takes NAME=LOW:HIGH"),
        ("build --check --watch", 2, "cannot go with"),
        ("build -o specs/decay.toml", 2, "cannot write"),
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


ODE = "par Rate=1/2\nV'=-rate*v\ninit v=1\n@ total=2\n"


def test_commands_take_xppaut_files(run):
    Path("cell.ode").write_text(ODE)
    status, output, errors = run(
        "simulate", "cell.ode", "--set", "RATE=2", "--from", "v=3", "--json"
    )
    assert (status, json.loads(output)["t"][-1]) == (0, 2)
    assert json.loads(output)["x"][-1] == pytest.approx([3 * np.exp(-4)])
    assert errors == (
        "warning: cell.ode, line 1: XPPAUT reads only the leading number of '1/2', so Rate is 1\n"
    )
    assert "stable" in run("equilibria", "cell.ode")[1]


def test_convert_and_new_never_overwrite(run):
    Path("specs/cell.ode").write_text(ODE)
    assert run("convert", "specs/cell.ode")[:2] == (0, "cell.toml\n")
    text = Path("cell.toml").read_text()
    assert "# Warning for its line 1" in text
    assert run("convert", "specs/cell.ode", "-o", "-")[1] == text
    assert modelc.integrate(modelc.load("cell.toml")).final == pytest.approx([np.exp(-2)])
    for command in (("convert", "specs/cell.ode"), ("new", "cell")):
        status, _, errors = run(*command)
        assert (status, Path("cell.toml").read_text()) == (2, text)
        assert "exists already" in errors


def test_the_starter_spec_works_with_all_its_parts(run):
    assert run("new", "more/prey")[:2] == (0, "more/prey.toml\n")
    found = modelc.equilibria(modelc.load("more/prey.toml").with_preset("hopf"))
    assert "weak focus" in [point.type for point in found]
    start, mark, rest = Path("more/prey.toml").read_text().partition("# [outputs]")
    Path("more/prey.toml").write_text(start + re.sub(r"(?m)^# ", "", mark + rest))
    solution = modelc.integrate(modelc.load("more/prey.toml"))
    assert (solution.t[-1], solution["y"].max()) == (200, pytest.approx(2))
    assert solution["total"][0] == 2


@pytest.mark.parametrize(
    "arguments",
    [
        ["--time", "2", "--set", "λ=2.5e−1", "--from", "int=1,file=0"],
        ["–time", "2", "--set", "“𝜆 = 2⁻²”", "--from", "int = 1; file = 0"],
        ["--time", "'8×λ'", "--set", "λ='1/4'", "--from", "int=1,", "--rtol", "10^−9"],
    ],
)
def test_values_as_people_paste_them(run, arguments):
    output = run("simulate", "specs/decay.toml", "--json", *arguments)[1]
    assert json.loads(output)["x"][-1][0] == pytest.approx(2 / 3)


def test_a_package_from_an_xppaut_file(run):
    Path("specs/decay.toml").unlink()
    Path("specs/beta_decay.ode").write_text(ODE)
    assert run("build")[0] == run("build", "--check")[0] == 0
    assert imported().rhs([2], Rate=3) == [-6]
    edit("specs/beta_decay.ode", "1/2", "0.5")
    with pytest.warns(UserWarning, match=r"beta_decay\.ode has changed"):
        imported()
    run("convert", "specs/beta_decay.ode", "-o", "specs/beta_decay.toml")
    assert run("build")[0] == 0
    assert imported().rhs([2]) == [-1]


def test_a_package_of_the_first_format_still_opens():
    model = open_package(str(Path(__file__).parents[1] / "stored/package-1/__init__.py"))
    fresh = modelc.load("holling2_harvest").with_parameters(model.parameters)
    assert model.tensor(2, [0.2, 0.4]) == pytest.approx(fresh.tensor(2, [0.2, 0.4]))


def test_a_large_package_leaves_its_large_tensors_to_the_spec(run):
    Path("specs/decay.toml").unlink()
    Path("specs/beta_decay.ode").write_text("x[1..40]'=x[j]^3")
    run("build")
    assert "tensor3" not in Path("generated/beta_decay/model.c").read_text()
    assert [imported().tensor(k, np.ones(40)).sum() for k in (2, 3)] == [240, 240]


def contents(folder="generated/beta_decay"):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def test_edits_and_other_files_in_a_package_are_kept(run):
    run("build")
    Path("generated/beta_decay/notes.txt").write_text("mine")
    before = contents()
    for text in ("first", "second"):
        Path("generated/beta_decay/model.c").write_text(text)
        assert "model.c had been edited" in run("build")[2]
    assert contents() == before | {"model.c.edited": b"first", "model.c.edited1": b"second"}


def test_a_disk_that_fills_during_a_build_leaves_the_package_whole(run, monkeypatch):
    run("build")
    before, write = contents(), Path.write_bytes

    def fill_up(path, data):
        write(path, data[:9] if path.suffix == ".toml" else data)
        if path.suffix == ".toml":
            raise OSError(errno.ENOSPC, "No space left on device")

    edit("specs/decay.toml", "^2", "^3")
    monkeypatch.setattr(Path, "write_bytes", fill_up)
    assert "No space left on device" in run("build")[2]
    assert contents() == before


def test_the_package_of_a_renamed_model_is_reported_and_kept(run):
    run("build")
    edit("specs/decay.toml", "β decay", "other")
    assert "generated/beta_decay now builds generated/other" in run("build")[2]
    assert Path("generated/beta_decay/model.c").exists()


def test_watch_rebuilds_on_save_and_survives_a_broken_spec(run):
    def next_round():
        return "".join(takewhile(lambda line: "waiting" not in line, process.stdout))

    def save(old, new):
        Path("draft").write_text(SPEC.replace(old, new))
        Path("draft").replace("specs/decay.toml")

    command = [sys.executable, "-m", "modelc", "build", "--watch"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen(command, **pipes) as process:
        deadline = threading.Timer(60, process.kill)
        deadline.start()
        try:
            assert "created" in next_round()
            save("^2", "^")
            assert "line 5" in next_round()
            assert "int^2" in Path("generated/beta_decay/spec.toml").read_text()
            save("^2", "^3")
            assert "updated" in next_round()
            assert imported().rhs([2, 0])[0] == -4
            shutil.rmtree("specs")
            assert "error" in next_round()
            Path("specs").mkdir()
            save("^2", "^4")
            assert "updated" in next_round()
        finally:
            process.terminate()
            deadline.cancel()


HOSTILE = st.lists(
    st.sampled_from(
        [*"/\\.*?\"'\n\r\0%{}# Xβ\u202e\u2028", "..", "*/", "??/", '"""', "con", "import", "P"]
    )
    | st.characters(codec="utf-8"),
    max_size=8,
).map("".join)


@given(HOSTILE, HOSTILE, st.sampled_from(["rhs", "STATES", "PARAMETERS", "NULL", "β", "out"]))
@example("X", "", "rhs")
@example("p", "", "PARAMETERS")
@settings(max_examples=40)
def test_texts_stay_text(tmp_path_factory, name, description, word):
    folder = tmp_path_factory.mktemp("hostile")
    sections = ({word: "a"}, {"a": 1}) if name != "p" else ({"a": word}, {word: 1})
    model = modelc.from_equations(*sections, name=name, description=f"{description} ! {name}")
    (folder / "any.toml").write_text(spec_text(model._spec.document), encoding="utf-8")
    (plan,), _ = plan_packages([folder / "any.toml"], folder / "out")
    write_package(plan)
    assert plan.folder.parent == folder / "out"
    assert re.fullmatch(r"[A-Za-z]\w*", plan.folder.name, re.ASCII)
    statements = ast.parse(plan.files["__init__.py"]).body
    assert len(statements) == 15
    checks = ["-std=c99", "-Wall", "-Werror", "-fsyntax-only"]
    subprocess.run(["cc", *checks, plan.folder / "model.c"], check=True)
    assert open_package(str(plan.folder / "__init__.py")).description == model.description
