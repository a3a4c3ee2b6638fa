"""Turns generated files into a loaded library."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from modelc._common.forks import ForkSafeLock
from modelc._compiler.native.abi import ffi
from modelc._compiler.native.cache import cached, digest
from modelc._compiler.native.compiler import RUNTIME, find_compiler
from modelc._compiler.native.strictness import keeping_float_environment

_LIBRARY = "kernel.so"

_loaded: dict[str, Any] = {}
_building: dict[str, ForkSafeLock] = {}
"""Threads build different libraries side by side, and wait for each other on the same."""


def load_library(main: str, generated: Mapping[str, str]) -> Any:
    """The runtime file `main`, compiled with the `generated` files that it includes."""
    compiler = find_compiler()
    texts = (part for file in sorted(generated.items()) for part in file)
    key = digest([main, _runtime_digest(main.partition("/")[0]), compiler.identity(), *texts])

    def build(folder: Path) -> None:
        for name, text in generated.items():
            (folder / name).write_text(text, encoding="utf-8")
        compiler.build(main, folder, _LIBRARY)

    if key not in _loaded:
        with _building.setdefault(key, ForkSafeLock()):
            if key not in _loaded:
                _loaded[key] = cached(key, _LIBRARY, build, _open)
    return _loaded[key]


def _open(path: Path) -> Any:
    with keeping_float_environment():
        return ffi.dlopen(str(path))


def interface() -> Any:
    """The cffi view of abi.h."""
    return ffi


@cache
def _runtime_digest(program: str) -> str:
    """Of the files that a program can include."""
    folders = (RUNTIME / name for name in sorted({program, "common"}))
    paths = (path for folder in folders for path in sorted(folder.iterdir()))
    return digest(path.read_bytes() for path in paths if path.suffix in (".c", ".h"))
