"""Finds and reads spec files."""

from __future__ import annotations

import os
import tomllib
from contextlib import suppress
from decimal import Decimal
from pathlib import Path
from typing import Any

from modelc._common.errors import SpecError, nearest
from modelc._compiler.spec.document import Document, check_document
from modelc._compiler.spec.origin import Origin
from modelc._compiler.spec.placement import check_placement

_TOML_FAULTS = (ValueError, ArithmeticError, RecursionError)


def bundled_specs() -> dict[str, Path]:
    package = Path(__file__).parents[2]
    # A wheel carries the specs inside the package; a checkout has them beside it.
    folder = package / "_bundled" if (package / "_bundled").is_dir() else package.parent / "specs"
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def find_spec(name: str | os.PathLike[str]) -> Path:
    """The file at this path, or else the bundled spec of this name."""
    if not isinstance(name, str | os.PathLike):
        raise SpecError(f"a spec is named by a path or a bundled model's name, not {name!r}")
    if os.path.exists(name) and not os.path.isdir(name):
        return Path(name)
    bundled, text = bundled_specs(), os.fspath(name)
    if text in bundled:
        return bundled[text]
    if os.path.isdir(name):
        raise SpecError(f"{text} is a folder, not a spec file")
    # Notepad adds .txt to a name, and Windows hides it.
    longer = (text + suffix for suffix in (".toml", ".ode", ".xml", ".sbml", ".omex", ".txt"))
    close = next(filter(os.path.isfile, longer), None) or nearest(text, bundled)
    hint = f"did you mean {close!r}?" if close else "`modelc list` shows the bundled ones"
    raise SpecError(f"there is no spec file or bundled model {text!r}; {hint}")


def read_spec(file: str, text: str, name: str) -> Document:
    """As `parse_document`, for a file that a person wrote, in which a key may have slipped."""
    data, origin = _parse_toml(file, text), Origin(file, text)
    check_placement(data, origin)
    return check_document(data, origin, name, reads_files=True)


def parse_document(file: str, text: str, default_name: str) -> Document:
    return check_document(_parse_toml(file, text), Origin(file, text), default_name)


def _parse_toml(file: str, text: str) -> dict[str, Any]:
    with suppress(*_TOML_FAULTS):
        return tomllib.loads(text, parse_float=Decimal)
    from modelc._compiler.spec.repair import repaired
    from modelc._compiler.spec.toml_faults import syntax_error

    try:
        return tomllib.loads(repaired(text), parse_float=Decimal)
    except _TOML_FAULTS as error:
        raise syntax_error(file, text, str(error)) from None
