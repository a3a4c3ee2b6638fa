"""The compiler and the cache."""

import json
import multiprocessing
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import platformdirs
import pytest
from typer.testing import CliRunner

import modelc
from modelc import BuildError
from modelc._apps.cli.main import app
from modelc._compiler.native import compiler, library, write_abi
from modelc._compiler.native.cache import cached
from modelc._compiler.native.folders import cache_roots

PROGRAM = "import modelc; print(modelc.from_equations({'x': '3*x'}).rhs([2])[0])"


@pytest.fixture
def cache(tmp_path, monkeypatch):
    folder = tmp_path / "cäche with spaces"
    monkeypatch.setenv("MODELC_CACHE_DIR", str(folder))
    monkeypatch.setattr(library, "_loaded", {})
    return folder


def use():
    return modelc.from_equations({"x": "3*x"}).rhs([2])[0]


def start(**environment):
    command = [sys.executable, "-c", PROGRAM]
    return subprocess.Popen(command, stdout=subprocess.PIPE, env=os.environ | environment)


def script(path, body):
    path.write_text(f"#!/bin/sh\n{body}\n")
    path.chmod(0o755)
    return str(path)


def test_an_edit_takes_effect_in_the_same_process(tmp_path, cache):
    spec = tmp_path / "decay.toml"
    for formula, rate in (("-x", -1), ("-2*x", -2)):
        spec.write_text(f'[equations]\nx = "{formula}"')
        assert modelc.load(spec).rhs([1]) == [rate]


def test_flags_compiler_and_processor_each_get_their_own_entry(cache, tmp_path, monkeypatch):
    def entries():
        assert use() == 6
        return len(list(cache.glob("*/kernel.so")))

    assert entries() == entries() == 1
    monkeypatch.setenv("MODELC_CFLAGS", "-O1")
    assert entries() == 2
    monkeypatch.setenv("CC", script(tmp_path / "my cc", 'exec cc "$@"'))
    assert entries() == 3
    monkeypatch.setattr(compiler, "_processor", lambda: "another")
    assert entries() == 4
    assert cache.stat().st_mode & 0o077 == 0


def test_a_failing_compiler(cache, tmp_path, monkeypatch):
    monkeypatch.setenv("CC", "false")
    with pytest.raises(BuildError, match=r"(?s)false --version.*apt install gcc"):
        use()
    monkeypatch.setenv("CC", script(tmp_path / "broken", "echo out of cheese >&2; exit 3"))
    with pytest.raises(BuildError, match=r"(?s)status 3.*out of cheese"):
        use()


def test_no_compiler(cache, tmp_path, monkeypatch):
    monkeypatch.delenv("CC", raising=False)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setitem(sys.modules, "ziglang", None)
    with pytest.raises(BuildError, match=r"(?s)no C compiler.*\[cc\].*apt install"):
        use()


def test_a_truncated_library_is_rebuilt(cache):
    assert start().communicate()[0] == b"6.0\n"
    (path,) = cache.glob("*/kernel.so")
    path.write_bytes(path.read_bytes()[:3000])
    assert start().communicate()[0] == b"6.0\n"


def test_a_build_killed_half_way_does_no_harm(cache, tmp_path):
    body = (
        'if [ -n "$DIE" ] && [ "$1" != --version ]; then echo half > kernel.so; kill -9 $PPID; fi'
    )
    wrapper = script(tmp_path / "cc", f'{body}\n[ "$1" != --version -a -n "$DIE" ] || exec cc "$@"')
    killed = start(CC=wrapper, DIE="yes")
    killed.communicate()
    assert killed.returncode == -9
    assert start(CC=wrapper).communicate()[0] == b"6.0\n"


def test_eight_processes_build_at_once(cache):
    processes = [start() for _ in range(8)]
    assert [process.communicate()[0] for process in processes] == [b"6.0\n"] * 8
    assert len(list(cache.glob("*/kernel.so"))) == 1


def test_a_worker_with_an_empty_cache_builds_the_model_that_it_is_sent(cache):
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        model = modelc.from_equations({"x": "a*x"}, {"a": 1}).with_parameters(a=4)
        assert pool.apply(modelc.Model.rhs, (model, [2])) == [8]
    assert len(list(cache.glob("*/kernel.so"))) == 1


def test_a_folder_that_others_can_write_gets_a_private_one_inside(cache):
    cache.mkdir()
    cache.chmod(0o777)
    assert use() == 6
    (own,) = cache.iterdir()
    assert own.stat().st_mode & 0o077 == 0
    assert len(list(own.glob("*/kernel.so"))) == 1


@pytest.fixture
def fallback(tmp_path, monkeypatch):
    (tmp_path / "tmp").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "tmp"))
    return tmp_path / "tmp" / f"modelc-{os.geteuid()}"


@pytest.mark.filterwarnings("ignore:cannot use the cache")
def test_a_cache_that_cannot_be_written_gives_way(cache, fallback):
    cache.write_text("a file in the way stops even root")
    with pytest.warns(UserWarning, match="cannot use the cache .*serves instead"):
        assert use() == 6
    assert len(list(fallback.glob("*/kernel.so"))) == 1
    fallback.chmod(0o777)
    library._loaded.clear()
    with pytest.raises(BuildError, match=r"other users can write there.*MODELC_CACHE_DIR"):
        use()


def test_a_full_disk(cache, fallback, tmp_path, monkeypatch):
    full = 'echo "ld: final link failed: No space left on device" >&2; exit 1'
    body = f'case "$PWD" in "$FULL"*) {full};; esac\nexec cc "$@"'
    monkeypatch.setenv("CC", script(tmp_path / "cc", body))
    monkeypatch.setenv("FULL", str(tmp_path))
    with pytest.raises(BuildError, match=r"No space left on device.*MODELC_CACHE_DIR"):
        use()
    assert not list(cache.glob("modelc-building-*"))
    monkeypatch.setenv("FULL", str(cache))
    with pytest.warns(UserWarning, match="No space left on device"):
        assert use() == 6


def store(number):
    """An entry of 0.1 MB."""
    return cached(
        f"{number:032x}", "data", lambda to: (to / "data").write_bytes(bytes(10**5)), Path
    )


def test_the_least_recently_used_entries_make_room(cache, monkeypatch):
    monkeypatch.setenv("MODELC_CACHE_MB", "0.5")
    paths = [store(number) for number in range(5)]
    for path, last_used in zip(paths, (9, 1, 8, 2, 7), strict=True):
        os.utime(path, (last_used, 0))
    assert all(path.exists() for path in paths)
    store(5)
    assert [path.exists() for path in paths] == [True, False, True, False, True]
    monkeypatch.setenv("MODELC_CACHE_MB", "lots")
    with pytest.raises(BuildError, match="MODELC_CACHE_MB must be a number"):
        store(6)


def test_the_command_shows_and_clears_only_what_modelc_wrote(cache, fallback):
    def command(*options):
        return json.loads(CliRunner().invoke(app, ["cache", "--json", *options]).stdout)

    assert command()["entries"] == 0
    assert not cache.exists()
    store(0)
    mine = [cache / "notes.txt", cache / ("a" * 32) / "thesis.tex"]
    for path in [*mine, cache / "modelc-building-killed/x", cache / "modelc-building-running/x"]:
        path.parent.mkdir(exist_ok=True)
        path.write_text("text")
    os.utime(cache / "modelc-building-killed", (0, 0))
    shown = {"folder": str(cache), "entries": 2, "bytes": 100_004, "bound": 10**9, "fallbacks": []}
    assert command() == shown
    assert command("--clear")["entries"] == 0
    left = {path.name for path in cache.iterdir()}
    assert left == {"notes.txt", "a" * 32, "modelc-building-running"}


@pytest.mark.parametrize("base", ["/some/where", "", None])
def test_the_default_folder_is_that_of_platformdirs(base, monkeypatch):
    monkeypatch.delenv("MODELC_CACHE_DIR")
    monkeypatch.delenv("XDG_CACHE_HOME", raising=False)
    if base is not None:
        monkeypatch.setenv("XDG_CACHE_HOME", base)
    assert next(cache_roots()) == platformdirs.user_cache_path("modelc", appauthor=False)


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere platformdirs finds the cache")
def test_a_warm_start_imports_nothing_that_only_a_build_needs(tmp_path):
    program = """
import sys, numpy
before = set(sys.modules)
import modelc
modelc.integrate(modelc.load("holling2_harvest"), None, (0, 1))
print(*set(sys.modules) - before)
"""
    variables = os.environ | {"XDG_CACHE_HOME": str(tmp_path), "MODELC_CACHE_DIR": ""}
    cold, warm = (
        set(subprocess.check_output([sys.executable, "-c", program], env=variables).split())
        for _ in range(2)
    )
    assert cold - warm >= {b"subprocess", b"modelc._compiler.native.upkeep"}
    assert not warm & {
        b"platformdirs",
        b"shutil",
        b"sympy",
        b"modelc._compiler.xpp",
        b"modelc._compiler.spec.repair",
    }


def test_the_parsed_interface_is_that_of_the_header():
    assert write_abi.PARSED.read_text().startswith(write_abi.first_line()), "run `make format`"
