"""Turns generated files into a loaded library."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from modelc._native.cache import cached, digest
from modelc._native.compiler import RUNTIME, find_compiler

_LIBRARY = "kernel.so"
_INTERFACE = "interface.py"

_loaded: dict[str, Any] = {}


def load_library(main: str, generated: Mapping[str, str]) -> Any:
    """The runtime file `main`, compiled with the `generated` files that it includes."""
    compiler = find_compiler()
    texts = (part for file in sorted(generated.items()) for part in file)
    key = digest([main, _runtime_digest(), compiler.identity(), *texts])

    def build(folder: Path) -> None:
        for name, text in generated.items():
            (folder / name).write_text(text, encoding="utf-8")
        compiler.build(main, folder, _LIBRARY)

    if key not in _loaded:
        _loaded[key] = cached(key, _LIBRARY, build, lambda path: interface().dlopen(str(path)))
    return _loaded[key]


def interface() -> Any:
    """The cffi view of abi.h. Threads must all get the same one, or their types would differ."""
    return _loaded.get(_INTERFACE) or _loaded.setdefault(_INTERFACE, _parsed_interface())


@cache
def _parsed_interface() -> Any:
    """The parsed form is kept on disk, as importing the parser takes 25 ms."""
    import _cffi_backend

    declarations = (RUNTIME / "abi.h").read_text(encoding="utf-8")

    def build(folder: Path) -> None:
        import cffi
        from cffi.recompiler import make_py_source

        parser = cffi.FFI()
        parser.cdef(declarations)
        make_py_source(parser, "interface", str(folder / _INTERFACE))

    key = digest([declarations, _cffi_backend.__version__])
    module: dict[str, Any] = {}
    exec(cached(key, _INTERFACE, build, Path.read_bytes), module)
    return module["ffi"]


@cache
def _runtime_digest() -> str:
    return digest(path.read_bytes() for path in sorted(RUNTIME.glob("*.[ch]")))
