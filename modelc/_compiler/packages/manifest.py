"""The record in a generated package of where it came from and what was written."""

from __future__ import annotations

import hashlib
import json
from pathlib import Path
from typing import NamedTuple

from modelc._common.errors import BuildError, SpecError
from modelc._compiler.spec.encoding import read_text

FORMAT = 1
HIGHEST_ORDER = 3
MANIFEST = "manifest.json"
SPEC = "spec.toml"


class Manifest(NamedTuple):
    name: str
    prefix: str
    """Of the C functions' names."""
    highest_order: int
    """Of the tensors in model.c."""
    spec: str
    """The path of the spec file, from the package's folder."""
    files: dict[str, str]
    """The digest of each file as it was written."""
    source: str = ""
    """The digest of the spec file, if spec.toml is converted from it and not a copy."""


def read_manifest(folder: Path) -> Manifest | None:
    """None if modelc did not write this folder."""
    try:
        entries = json.loads(text_or_none(folder / MANIFEST) or "")
        if entries["format"] > FORMAT:
            raise BuildError(f"{folder} was written by a newer modelc; upgrade this one")
        manifest = Manifest(**{key: entries[key] for key in entries.keys() & Manifest._fields})
    except (ValueError, KeyError, TypeError, RecursionError):
        return None
    if not all(map(isinstance, manifest, (str, str, int, str, dict, str))):
        return None
    # The prefix and the order become part of C names.
    is_sound = manifest.prefix.isidentifier() and 1 <= manifest.highest_order <= HIGHEST_ORDER
    return manifest if is_sound and "\0" not in manifest.spec else None


def text_or_none(path: Path) -> str | None:
    try:
        return read_text(path, most_bytes=None)
    except SpecError:
        return None


def text_digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]
