"""Picks the reader of a model file by its name."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from modelc._common.errors import SpecError
from modelc._compiler.spec.document import Document
from modelc._compiler.spec.encoding import read_bytes, read_text
from modelc._compiler.spec.files import read_spec
from modelc._compiler.spec.limits import MAX_SBML_BYTES

if TYPE_CHECKING:
    from modelc._compiler.spec.imported import Imported


def is_xpp(path: Path) -> bool:
    return _suffix(path) == ".ode"


def is_sbml(path: Path) -> bool:
    return _suffix(path) in (".xml", ".sbml", ".omex")


def model_name(path: Path) -> str:
    return Path(path.stem).stem if path.suffix.lower() == ".txt" else path.stem


def read_document(path: Path, default_name: str | None = None, noise: bool = True) -> Document:
    name = default_name or model_name(path)
    if is_xpp(path) or is_sbml(path):
        return import_file(path, name, noise).document
    return read_spec(str(path), read_text(path), name)


def import_file(path: Path, name: str, noise: bool = True) -> Imported:
    """An SBML file, or else an XPPAUT file."""
    if is_sbml(path):
        return _import_sbml(path, name)
    from modelc._compiler.xpp.importer import import_model

    return import_model(str(path), read_text(path), name, noise)


def source_text(path: Path) -> str:
    """What a document keeps of its file, by which a change to that is noticed."""
    if not is_sbml(path):
        return read_text(path, most_bytes=None)
    from hashlib import sha256

    return sha256(read_bytes(path, MAX_SBML_BYTES).replace(b"\r\n", b"\n")).hexdigest()


def _import_sbml(path: Path, name: str) -> Imported:
    try:
        import libsbml  # noqa: F401
    except ImportError as error:
        raise SpecError(
            f'{path}: reading SBML needs the extra [sbml]: `pip install ".[sbml]"` in modelc\'s '
            f"folder, or `pip install python-libsbml` ({error})"
        ) from None
    from modelc._compiler.sbml.importer import import_model
    from modelc._compiler.sbml.sources import Archive, Folder

    files = Archive(path) if _suffix(path) == ".omex" else Folder(path)
    return import_model(files, source_text(path), name)


def _suffix(path: Path) -> str:
    """Notepad adds .txt to a name."""
    return Path(path.name.lower().removesuffix(".txt")).suffix
