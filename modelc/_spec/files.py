"""Finds and reads spec files."""

from __future__ import annotations

import codecs
import os
import re
import tomllib
from decimal import Decimal
from pathlib import Path

from modelc._errors import SpecError, nearest
from modelc._spec.document import Document, check_document
from modelc._spec.origin import Origin


def bundled_specs() -> dict[str, Path]:
    package = Path(__file__).parent.parent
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
    close = f"{text}.toml" if os.path.isfile(f"{text}.toml") else nearest(text, bundled)
    hint = f"did you mean {close!r}?" if close else "`modelc list` shows the bundled ones"
    raise SpecError(f"there is no spec file or bundled model {text!r}; {hint}")


def read_text(path: Path) -> str:
    """The file's text with plain line ends, whichever Unicode encoding it was saved in."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise SpecError(f"{path}: cannot be read: {error.strerror}") from None
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = data.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise SpecError(f"{path}, line {line}: not Unicode text; save the file as UTF-8") from None
    if "\0" in text:
        raise SpecError(f"{path}: not plain text; save the file as UTF-8")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def read_document(path: Path, default_name: str | None = None) -> Document:
    origin = Origin(str(path), read_text(path))
    try:
        data = tomllib.loads(origin.text, parse_float=Decimal)
    except (ValueError, ArithmeticError, RecursionError) as error:
        raise _syntax_error(origin, str(error)) from None
    return check_document(data, origin, default_name or path.stem)


def _syntax_error(origin: Origin, message: str) -> SpecError:
    match = re.fullmatch(r"(.*) \(at (?:line (\d+), column (\d+)|end of document)\)", message)
    if match is None:
        return SpecError(f"{origin.file}: not valid TOML: {message}")
    lines = origin.text.split("\n")
    number = int(match[2] or len(origin.text.rstrip().split("\n")))
    line = lines[number - 1]
    column = int(match[3] or len(line) + 1)
    problem = match[1][0].lower() + match[1][1:]
    if "overwrite" in problem:
        problem = "this name is given twice"
    elif re.match(r"[^=]+=\s*[^\s\"'\[{]", line[:column]):
        problem += "; a value is a number or a formula in quotes"
    marker = " " * (column - 1) + "^"
    return SpecError(f"{origin.file}, line {number}: {problem}\n    {line}\n    {marker}")
