"""Brings a folder of generated packages up to date with their specs."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from modelc._errors import SpecError
from modelc._packages.manifest import MANIFEST, read_manifest
from modelc._packages.text import package_files, package_name
from modelc._report.files import replacing
from modelc._spec.files import find_spec, read_document
from modelc._spec.spec import Spec


class Plan(NamedTuple):
    """What one package should hold, and which of its files differ from that."""

    spec: Path
    folder: Path
    files: dict[str, str]
    stale: list[str]
    is_new: bool


def spec_paths(arguments: Iterable[str]) -> list[Path]:
    """Each argument is a spec file, a folder of them, or a bundled model's name."""
    found: dict[Path, Path] = {}
    for argument in arguments:
        if os.path.isdir(argument):
            paths = sorted(Path(argument).glob("*.[tT][oO][mM][lL]"))
            paths = [p for p in paths if p.name != "pyproject.toml" and not p.name.startswith(".")]
            if not paths:
                raise SpecError(f"there are no .toml specs in {argument}")
        else:
            paths = [find_spec(argument)]
        found |= {path.resolve(): path for path in paths}
    return list(found.values())


def plan_packages(paths: Iterable[Path], output: Path) -> list[Plan]:
    """Reads and checks everything, so that a fault in one spec changes no package."""
    plans: dict[str, Plan] = {}
    for path in paths:
        spec = Spec(read_document(path))
        folder = output / package_name(spec.document.name)
        if earlier := plans.get(folder.name.lower()):
            raise SpecError(f"{earlier.spec} and {path} would both be written to {folder}")
        is_new = read_manifest(folder) is None
        files = package_files(
            spec, Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
        )
        stale = [name for name, text in files.items() if _read(folder / name) != text]
        if is_new and (folder.is_file() or any((folder / name).exists() for name in stale)):
            raise SpecError(f"{folder} was not written by modelc; move it, or choose another -o")
        plans[folder.name.lower()] = Plan(path, folder, files, stale, is_new)
    return list(plans.values())


def write_package(plan: Plan) -> None:
    try:
        plan.folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise SpecError(f"cannot write {plan.folder}: {error.strerror}") from None
    # The manifest goes first: it marks the folder as ours, and an import finds any file behind it.
    for name in sorted(plan.stale, key=lambda name: name != MANIFEST):
        with replacing(plan.folder / name) as draft:
            draft.write_bytes(plan.files[name].encode())


def orphans(output: Path) -> Iterator[Path]:
    """The packages whose spec file is gone."""
    for folder in sorted(output.iterdir()) if output.is_dir() else ():
        if (manifest := read_manifest(folder)) and not (folder.resolve() / manifest.spec).exists():
            yield folder


def _read(path: Path) -> str | None:
    try:
        return path.read_text(encoding="utf-8")
    except (OSError, ValueError):
        return None
