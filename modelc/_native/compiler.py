"""Finds the C compiler and runs it."""

from __future__ import annotations

import os
import shlex
import sys
from functools import cache
from pathlib import Path
from typing import NamedTuple

from modelc._errors import BuildError

RUNTIME = Path(__file__).parent.parent / "_runtime"

_FLAGS = ("-std=gnu11", "-O2", "-fno-math-errno", "-ffp-contract=fast", "-shared", "-fPIC")
# On Zen, gcc otherwise avoids chains of fused multiply-adds, which is all that a series is.
_GCC_FLAGS = ("--param=avoid-fma-max-bits=0", "-fno-tree-slp-vectorize", "-pipe")

_HOW_TO_INSTALL = (
    "modelc needs gcc or clang: `apt install gcc` on Debian and Ubuntu, `dnf install gcc` on "
    "Fedora, `xcode-select --install` on macOS. Set CC to choose among several."
)


class Compiler(NamedTuple):
    command: tuple[str, ...]
    flags: tuple[str, ...]

    def identity(self) -> str:
        """All that decides the machine code besides the sources, found without a subprocess."""
        program = os.path.realpath(self.command[0])
        status = os.stat(program)
        return repr((self, _GCC_FLAGS, program, status.st_size, status.st_mtime_ns, _processor()))

    def build(self, main: str, folder: Path, output: str) -> None:
        """Compiles a file of the runtime, with the generated files in `folder`, to a library."""
        version = self._run([*self.command, "--version"], folder)
        own_flags = _GCC_FLAGS if "Free Software Foundation" in version else ()
        files = ["-I.", f"-I{RUNTIME}", str(RUNTIME / main), "-o", output, "-lm"]
        self._run([*self.command, *own_flags, *self.flags, *files], folder)
        if not (folder / output).is_file():
            raise BuildError(f"`{shlex.join(self.command)}` wrote no library.\n{_HOW_TO_INSTALL}")

    def _run(self, command: list[str], folder: Path) -> str:
        import subprocess

        try:
            done = subprocess.run(
                command, cwd=folder, capture_output=True, text=True, errors="replace", check=False
            )
        except OSError as error:
            raise BuildError(f"cannot run {command[0]}: {error}\n{_HOW_TO_INSTALL}") from None
        if done.returncode != 0:
            words = (done.stderr + done.stdout).strip()[:4000] or "(it printed nothing)"
            raise BuildError(
                f"the C compiler failed with status {done.returncode}:\n"
                f"    {shlex.join(command)}\n{words}\n{_HOW_TO_INSTALL}"
            )
        return done.stdout


def find_compiler() -> Compiler:
    chosen = _words("CC")
    for name, *arguments in [chosen] if chosen else [["cc"], ["gcc"], ["clang"]]:
        if program := _which(name):
            tuning = "-march=native" if "x86" in _machine() else "-mcpu=native"
            flags = (*_FLAGS, tuning, "-Wno-psabi", *_words("MODELC_CFLAGS"))
            return Compiler((program, *arguments), flags)
    problem = f"CC names {chosen[0]!r}, which is" if chosen else "cc, gcc and clang are"
    raise BuildError(f"no C compiler: {problem} not on the path.\n{_HOW_TO_INSTALL}")


def _words(variable: str) -> list[str]:
    text = os.environ.get(variable, "")
    try:
        return [text] if os.path.isfile(text) else shlex.split(text)
    except ValueError as error:
        raise BuildError(f"cannot read {variable}={text!r}: {error}") from None


def _which(name: str) -> str | None:
    from shutil import which

    found = which(name)
    return found and os.path.abspath(found)


def _machine() -> str:
    import platform

    return platform.machine().lower().replace("amd64", "x86_64")


@cache
def _processor() -> str:
    """The CPU's model and features, which -march=native compiles for."""
    described = [sys.platform, _machine()]
    try:
        with open("/proc/cpuinfo", encoding="ascii", errors="replace") as lines:
            for line in lines:
                if not line.strip():
                    break
                if line.startswith(("model", "cpu family", "flags", "Features", "CPU part")):
                    described.append(line)
    except OSError:
        import platform

        # With no list of features, only the same host is known to have the same CPU.
        described += [platform.processor(), platform.node()]
    return " ".join(described)
