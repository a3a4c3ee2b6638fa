"""Ctrl-C, forks and compiler flags, each in a process of its own."""

import os
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import modelc
from modelc import BuildError
from modelc._compiler.emit.tensors import tensor_header
from modelc._compiler.native.compiler import find_compiler, zig_compiler

PATIENCE = 60


def printed(program, **variables):
    words = [sys.executable, "-c", program]
    return subprocess.check_output(words, env=os.environ | variables, text=True, timeout=PATIENCE)


def script(path, body):
    path.write_text(f"#!/bin/sh\n{body}\n")
    path.chmod(0o755)
    return str(path)


@pytest.mark.parametrize(
    "call",
    [
        "sweep(work)",
        "sweep(work, executor=ThreadPoolExecutor(1))",
        "sweep(lambda model: sweep(work))",
    ],
)
def test_ctrl_c_ends_a_sweeps_function(call):
    program = f"""
import functools, signal, modelc
from concurrent.futures import ThreadPoolExecutor
signal.signal(signal.SIGINT, signal.default_int_handler)
def work(model):
    print(flush=True)
    while True:
        model.with_parameters(a=2.0)
model = modelc.from_equations({{"x": "a"}}, {{"a": 1}})
sweep = functools.partial(modelc.sweep, model, {{"a": [1]}})
{call}
"""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, "-c", program], **pipes) as process:
        try:
            process.stdout.readline()
            process.send_signal(signal.SIGINT)
            assert process.wait(PATIENCE) == -signal.SIGINT
        finally:
            process.kill()


def test_a_users_pool_serves_again_after_a_sweep_that_failed():
    model, grid = modelc.from_equations({"x": "a"}, {"a": 1}), {"a": range(50)}
    with ThreadPoolExecutor(2) as pool:
        with pytest.raises(ZeroDivisionError):
            modelc.sweep(model, grid, lambda m: 1 / m.parameters["a"], executor=pool)
        swept = modelc.sweep(model, grid, lambda m: m.parameters["a"], executor=pool)
    assert swept.values.tolist() == list(range(50))


FORK = """
import os, pathlib, signal, sys, threading, time, warnings, modelc
warnings.simplefilter("ignore", DeprecationWarning)
model = modelc.from_equations({{"x": "3"}})
work = lambda: os.write(1, (str({work}) + "\\n").encode())  # one write: both processes print
thread = threading.Thread(target=work)
thread.start()
while not os.path.exists("held"):
    time.sleep(0.01)
if os.fork() == 0:
    signal.alarm(30)
    work()
    sys.exit()
os.wait()
os.remove("held")
thread.join()
"""
HOLDING_COMPILER = """
if [ "$1" != --version -a ! -e "$HELD" ]; then
    touch "$HELD"
    while [ -e "$HELD" ]; do sleep 0.02; done
fi
exec cc "$@"
"""


@pytest.mark.parametrize(
    "work", ["model.rhs([1])[0]", "modelc.integrate(model, [0], (0, 1)).final[0].round(6)"]
)
def test_a_fork_during_another_threads_compile(work, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    variables = {"CC": script(tmp_path / "cc", HOLDING_COMPILER), "HELD": str(tmp_path / "held")}
    assert printed(FORK.format(work=work), MODELC_CACHE_DIR="cache", **variables) == "3.0\n" * 2


def test_a_fork_during_another_threads_late_import(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("slow.py").write_text("import time\nopen('held', 'w').close()\ntime.sleep(0.3)\nx = 3")
    work = "model._kernels.get(lambda field: __import__('slow').x)"
    assert printed(FORK.format(work=work)) == "3\n" * 2


STRICT = """
import sys, modelc
try:
    run = modelc.integrate(modelc.from_equations({"x": "sqrt(x)"}), [-1], (0, 2), method="taylor")
except modelc.IntegrationError as error:
    run = error.solution
print(run.status, sys.float_info.min / 4 > 0)
"""
COMPILERS = ["gcc", "clang", "zig cc"]


@pytest.mark.parametrize("compiler", COMPILERS)
def test_loose_flags_neither_hide_a_failure_nor_flush_to_zero(compiler):
    if compiler != "zig cc" and not shutil.which(compiler):
        pytest.skip(f"{compiler} is not installed")
    variables = {"CC": f"{compiler} -ffast-math", "MODELC_CFLAGS": "-Ofast -ffinite-math-only"}
    assert printed(STRICT, **variables) == "undefined True\n"


def test_loose_flags_are_left_out_and_others_kept(tmp_path, monkeypatch):
    (tmp_path / "flags").write_text("-fno-honor-nans -g")
    monkeypatch.setenv("CC", "cc -funsafe-math-optimizations")
    loose = f"-Ofast -Xclang -menable-no-infs -mdaz-ftz @{tmp_path}/flags -ffp-contract=off"
    monkeypatch.setenv("MODELC_CFLAGS", loose)
    found = find_compiler()
    assert (found.command[1:], found.flags[-3:]) == ((), ("-O3", "-g", "-ffp-contract=off"))


@pytest.mark.skipif(not shutil.which("gcc"), reason="gcc is not installed")
def test_loose_flags_hidden_in_a_script(tmp_path, monkeypatch):
    # These compile strictly, but link the code that switches flushing on.
    before = script(tmp_path / "before", 'exec gcc -Ofast -funsafe-math-optimizations "$@"')
    program = "import sys, modelc; modelc.from_equations({'x': 'x'}).rhs([1]); "
    program += "print(sys.float_info.min / 4 > 0)"
    assert printed(program, CC=before, MODELC_CACHE_DIR=str(tmp_path / "cache")) == "True\n"
    monkeypatch.setenv("CC", script(tmp_path / "after", 'exec gcc "$@" -ffinite-math-only'))
    with pytest.raises(BuildError, match="needs IEEE arithmetic"):
        modelc.from_equations({"x": "x"}).rhs([1])


def test_without_a_home_zig_keeps_its_files_in_the_cache(tmp_path, monkeypatch):
    for name in ("XDG_CACHE_HOME", "ZIG_GLOBAL_CACHE_DIR"):
        monkeypatch.delenv(name, raising=False)
    (tmp_path / "home").write_text("a file in the way stops even root")
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.setenv("MODELC_CACHE_DIR", str(tmp_path / "cache"))
    field = modelc.from_equations({"x": "x"})._spec.field
    (tmp_path / "functions.h").write_text(tensor_header(field.copy(), 0))
    # Linking would make Zig build its C library there, which is slow.
    zig_compiler(("-c",)).build("common/evaluate.c", tmp_path, "kernel.o")
    assert (tmp_path / "cache/modelc-zig").is_dir()
