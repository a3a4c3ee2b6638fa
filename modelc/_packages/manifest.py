"""The record in a generated package of where it came from and what was written."""

from __future__ import annotations

import hashlib
import json
from pathlib import Path
from typing import NamedTuple

from modelc._errors import BuildError

FORMAT = 1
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


def read_manifest(folder: Path) -> Manifest | None:
    """None if modelc did not write this folder."""
    try:
        entries = json.loads((folder / MANIFEST).read_text(encoding="utf-8-sig"))
        if entries["format"] > FORMAT:
            raise BuildError(f"{folder} was written by a newer modelc; upgrade this one")
        manifest = Manifest(*(entries[field] for field in Manifest._fields))
    except (OSError, ValueError, KeyError, TypeError):
        return None
    kinds = (str, str, int, str, dict)
    return manifest if all(map(isinstance, manifest, kinds)) else None


def text_digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]
