"""Writes abi.py, cffi's parsed form of abi.h. Parsing it would add a tenth to a cold start."""

from __future__ import annotations

from pathlib import Path

from modelc._compiler.native.cache import digest
from modelc._compiler.native.compiler import RUNTIME

PARSED = Path(__file__).with_name("abi.py")
DECLARATIONS = RUNTIME / "common/abi.h"


def first_line() -> str:
    mark = digest([DECLARATIONS.read_text(encoding="utf-8")])[:16]
    return f"# Generated from abi.h ({mark}) by `make format`. Do not edit.\n"


def write() -> None:
    import cffi
    from cffi.recompiler import make_py_source

    parser = cffi.FFI()
    parser.cdef(DECLARATIONS.read_text(encoding="utf-8"))
    make_py_source(parser, "abi", str(PARSED))
    PARSED.write_text(first_line() + PARSED.read_text(encoding="utf-8"), encoding="utf-8")


if __name__ == "__main__":
    write()
