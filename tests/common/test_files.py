"""Every file that modelc writes: links, modes, and the drafts of a process that was killed."""

import os
import stat
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

import modelc
from modelc import SpecError
from modelc._apps.cli.main import app
from modelc._common.drafts import new_mark

KILLED_BEFORE_THE_RENAME = """
import os, modelc
os.replace = os.rename = lambda *_: os.kill(os.getpid(), 9)
"""
SWEEP = (
    """modelc.sweep(modelc.from_equations({"x": "k"}, {"k": 1}), {"k": [1]}, id, checkpoint="c")"""
)
BUILD = "from modelc._apps.cli.main import app; app(['build', 'm.toml'], standalone_mode=False)"


@pytest.fixture(autouse=True)
def in_a_folder_with_a_spec(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("m.toml").write_text('time = 1\n[equations]\nx = "-x"\n')


def command(line):
    result = CliRunner().invoke(app, line.split())
    assert result.exit_code == 0, result.exception


def mode(path):
    return stat.S_IMODE(os.stat(path).st_mode)


@pytest.mark.parametrize(
    ("name", "write", "start"),
    [
        ("out.json", lambda: modelc.save([2], "out.json"), b'{"what"'),
        ("out.csv", lambda: command("simulate m.toml -o out.csv"), b"t,x"),
        ("out.svg", lambda: command("simulate m.toml -o out.svg"), b"<?xml"),
    ],
)
def test_a_link_is_written_through_and_the_mode_kept(name, write, start):
    real = Path("elsewhere/real")
    real.parent.mkdir()
    Path(name).symlink_to(real)
    write()
    assert mode(real) == mode("m.toml")
    real.write_text("old")
    real.chmod(0o640)
    write()
    assert Path(name).is_symlink()
    assert real.read_bytes().startswith(start)
    assert (mode(real), os.listdir("elsewhere")) == (0o640, ["real"])


def test_links_in_a_package():
    command("build m.toml")
    for name in ("model.c", "model.h"):
        Path("generated/m", name).rename(name)
        Path("generated/m", name).symlink_to(f"../../{name}")
    Path("model.h").write_text("my own work")
    Path("m.toml").write_text('[equations]\nx = "-1234*x"\n')
    command("build m.toml")
    assert "1234" in Path("model.c").read_text()
    assert Path("model.h").read_text() == "my own work"
    command("build m.toml --check")


def test_a_pipe_is_written_to_and_a_loop_of_links_refused():
    os.mkfifo("pipe")
    with open(os.open("pipe", os.O_RDONLY | os.O_NONBLOCK), "rb") as pipe:
        modelc.save([2], "pipe")
        assert pipe.read().startswith(b'{"what"')
    Path("loop").symlink_to("loop")
    with pytest.raises(SpecError, match="cannot write loop"):
        modelc.save([2], "loop")


@pytest.mark.parametrize("name", ["run.csv", "m.toml", "RUN.NPZ", "run.json.gz"])
def test_save_warns_of_another_formats_suffix(name):
    with pytest.warns(UserWarning, match="save writes JSON") as caught:
        modelc.save([2], name)
    assert (modelc.read(name), caught[0].filename) == ([2], __file__)
    for quiet in ("run", "run.json", "run-0.25"):
        modelc.save([2], quiet)


@pytest.mark.parametrize(
    "work",
    [
        "modelc.save([2], 'out.json')",
        SWEEP,
        BUILD,
        "modelc.from_equations({'x': '17*x'}).rhs([1])",
    ],
    ids=["save", "checkpoint", "package", "kernel"],
)
def test_the_drafts_of_a_killed_process_go_at_the_next_try(work, monkeypatch):
    def drafts():
        return [*Path().rglob(".modelc-draft-*"), *Path().rglob("modelc-building-*")]

    monkeypatch.setenv("MODELC_CACHE_DIR", "cache")
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    assert subprocess.call([sys.executable, "-c", KILLED_BEFORE_THE_RENAME + work]) == -9
    assert drafts()
    exec(work, {"modelc": modelc})
    assert not drafts()


def test_a_draft_in_use_stays_and_another_machines_until_it_is_old():
    ours, young, old = (
        Path(f".modelc-draft-{mark}.json")
        for mark in (new_mark(), "00000000-999999999-00000000", "00000000-999999999-11111111")
    )
    for path in (ours, young, old):
        path.touch()
    os.utime(old, (0, 0))
    modelc.save([2], "out.json")
    assert [path.exists() for path in (ours, young, old)] == [True, True, False]
