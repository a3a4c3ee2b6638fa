"""Finds the C compiler and runs it."""

from __future__ import annotations

import errno
import os
import sys
from functools import cache
from pathlib import Path
from typing import NamedTuple

from modelc._common.errors import BuildError
from modelc._common.forks import starting_process
from modelc._compiler.native.folders import scratch_folder, zig_cache
from modelc._compiler.native.strictness import strict_flags

RUNTIME = Path(__file__).parents[2] / "_runtime"

FLAGS = (
    *("-std=gnu11", "-O2", "-fno-fast-math", "-fno-math-errno", "-ffp-contract=fast"),
    *("-shared", "-fPIC", "-Wno-psabi"),
)
"""Those that serve every compiler and processor."""
# On Zen, gcc otherwise avoids chains of fused multiply-adds, which is all that a series is.
_GCC_FLAGS = ("--param=avoid-fma-max-bits=0", "-fno-tree-slp-vectorize", "-pipe")

_HOW_TO_INSTALL = (
    'modelc needs a C compiler. Its extra [cc] supplies one: `pip install ".[cc]"` in its folder, '
    "or `pip install ziglang`. So does `apt install gcc` on Debian and Ubuntu, `dnf install gcc` "
    "on Fedora, or `xcode-select --install` on macOS. Set CC to choose among several."
)


class Compiler(NamedTuple):
    command: tuple[str, ...]
    flags: tuple[str, ...]
    program: str
    """The file that changes with the compiler's version."""

    def identity(self) -> str:
        """All that decides the machine code besides the sources, found without a subprocess."""
        program = os.path.realpath(self.program)
        status = os.stat(program)
        described = (program, status.st_size, status.st_mtime_ns, _processor())
        return repr((self, _GCC_FLAGS, described))

    def build(self, main: str, folder: Path, output: str) -> None:
        """Compiles a file of the runtime, with the generated files in `folder`, to a library."""
        # Zig would keep its own copy of every kernel for ever, and /tmp may be full.
        with scratch_folder(folder / "scratch") as scratch:
            variables = os.environ | dict.fromkeys(("ZIG_LOCAL_CACHE_DIR", "TMPDIR"), str(scratch))
            if any("zig" in os.path.basename(word) for word in self.command):
                variables["ZIG_GLOBAL_CACHE_DIR"] = str(zig_cache() or scratch)
            version = self._run([*self.command, "--version"], folder, variables)
            own_flags = _GCC_FLAGS if "Free Software Foundation" in version else ()
            files = ["-I.", f"-I{RUNTIME / 'common'}", str(RUNTIME / main), "-o", output, "-lm"]
            self._run([*self.command, *own_flags, *self.flags, *files], folder, variables)
        if not (folder / output).is_file():
            raise BuildError(f"`{' '.join(self.command)}` wrote no library.\n{_HOW_TO_INSTALL}")

    def _run(self, command: list[str], folder: Path, variables: dict[str, str]) -> str:
        import shlex

        try:
            status, printed = _execute(command, folder, variables | {"LC_MESSAGES": "C"})
        except OSError as error:
            raise BuildError(f"cannot run {command[0]}: {error}\n{_HOW_TO_INSTALL}") from None
        if status != 0:
            words = printed.strip()[:4000] or "(it printed nothing)"
            if any(sign in words.lower().replace(" ", "") for sign in ("nospaceleft", "diskquota")):
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
            raise BuildError(
                f"the C compiler failed with status {status}:\n"
                f"    {shlex.join(command)}\n{words}\n{_HOW_TO_INSTALL}"
            )
        return printed


def _execute(command: list[str], folder: Path, variables: dict[str, str]) -> tuple[int, str]:
    """Its exit status, and all that it printed."""
    from subprocess import DEVNULL, PIPE, STDOUT, Popen

    with starting_process:
        process = Popen(
            command, cwd=folder, env=variables, stdin=DEVNULL, stdout=PIPE, stderr=STDOUT
        )
    with process:
        try:
            printed = process.communicate()[0]
        except BaseException:
            process.kill()
            raise
    return process.returncode, printed.decode(errors="replace")


def find_compiler() -> Compiler:
    tuning = "-march=native" if "x86" in _machine() else "-mcpu=native"
    flags = (*FLAGS, tuning, *strict_flags(_words("MODELC_CFLAGS")))
    chosen = strict_flags(_words("CC"))
    candidates = [chosen] if chosen else [["cc"], ["gcc"], ["clang"]]
    for name, *arguments in candidates:
        if program := _which(name):
            return Compiler((program, *arguments), flags, program)
    if chosen[:2] in ([], ["zig", "cc"]) and (zig := zig_compiler(flags)):
        return zig._replace(command=(*zig.command, *chosen[2:]))
    problem = f"CC names {chosen[0]!r}, which is" if chosen else "cc, gcc and clang are"
    raise BuildError(f"no C compiler: {problem} not on the path.\n{_HOW_TO_INSTALL}")


def zig_compiler(flags: tuple[str, ...]) -> Compiler | None:
    """The compiler of the extra [cc], if that is installed."""
    from importlib.util import find_spec

    package = find_spec("ziglang")
    if package is None or package.origin is None:
        return None
    return Compiler((sys.executable, "-m", "ziglang", "cc"), flags, package.origin)


def _words(variable: str) -> list[str]:
    text = os.environ.get(variable, "")
    if not text:
        return []
    if os.path.isfile(text):  # a path may have spaces in it
        return [text]
    import shlex

    def split(text: str) -> list[str]:
        words = []
        for word in shlex.split(text.replace(os.sep, "/")):
            # The compiler would read a file of flags itself, unseen by the cache and the checks.
            words += split(Path(word[1:]).read_text()) if word.startswith("@") else [word]
        return words

    try:
        return split(text)
    except (OSError, RecursionError, ValueError) as error:
        raise BuildError(f"cannot read {variable}={text!r}: {error}") from None


def _which(name: str) -> str | None:
    """Like shutil.which, whose import brings three compressors into every start-up."""
    suffixes = ("", ".exe") if sys.platform == "win32" else ("",)
    folders = [""] if os.path.dirname(name) else os.get_exec_path()
    for folder in folders:
        for path in (os.path.join(folder, name + suffix) for suffix in suffixes):
            if os.access(path, os.X_OK) and not os.path.isdir(path):
                return os.path.abspath(path)
    return None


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
