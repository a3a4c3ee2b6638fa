"""The compiler and the cache."""

import os
import subprocess
import sys

import pytest

import modelc
from modelc import BuildError
from modelc._native import compiler, library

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
