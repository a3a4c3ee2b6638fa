"""Picks the reader of a model file by its name."""

from __future__ import annotations

from pathlib import Path

from modelc._compiler.spec.document import Document
from modelc._compiler.spec.encoding import read_text
from modelc._compiler.spec.files import read_spec


def is_xpp(path: Path) -> bool:
    return path.name.lower().endswith((".ode", ".ode.txt"))


def model_name(path: Path) -> str:
    return Path(path.stem).stem if path.suffix.lower() == ".txt" else path.stem


def read_document(path: Path, default_name: str | None = None) -> Document:
    text, name = read_text(path), default_name or model_name(path)
    if is_xpp(path):
        from modelc._compiler.xpp.importer import import_model

        return import_model(str(path), text, name).document
    return read_spec(str(path), text, name)
