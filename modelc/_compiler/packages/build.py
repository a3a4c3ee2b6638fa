"""Brings a folder of generated packages up to date with their specs."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from itertools import count
from pathlib import Path
from typing import NamedTuple

from modelc._common.errors import SpecError
from modelc._common.files import remove_abandoned_drafts, replacing
from modelc._compiler.packages.manifest import (
    MANIFEST,
    SPEC,
    read_manifest,
    text_digest,
    text_or_none,
)
from modelc._compiler.packages.text import package_files, package_name
from modelc._compiler.readers import is_sbml, is_xpp, read_document
from modelc._compiler.spec.files import find_spec
from modelc._compiler.spec.spec import Spec

_XML_HEAD_BYTES = 20_000
"""Room for the comments above the first element."""


class Plan(NamedTuple):
    """What one package should hold, and which of its files differ from that."""

    spec: Path
    folder: Path
    files: dict[str, str]
    stale: list[str]
    edited: list[str]
    """The stale files that hold someone's own work."""
    is_new: bool


def is_spec(path: Path) -> bool:
    """Whether a folder's file counts as one. Editors' locks and drafts start with a dot."""
    is_toml = path.suffix.lower() == ".toml" and path.name != "pyproject.toml"
    return (is_toml or is_xpp(path) or _holds_sbml(path)) and not path.name.startswith(".")


def _holds_sbml(path: Path) -> bool:
    """Other XML may lie among the specs."""
    if path.suffix.lower() != ".xml":
        return is_sbml(path)
    if not path.is_file():
        return False
    try:
        with open(path, "rb") as file:
            head = file.read(_XML_HEAD_BYTES).replace(b"\0", b"")  # as in UTF-16
    except OSError:
        return False
    return re.search(rb"<(\w+:)?sbml\s", head) is not None


def spec_paths(arguments: Iterable[str]) -> list[Path]:
    """Each argument is a spec file, a folder of them, or a bundled model's name."""
    found: dict[Path, Path] = {}
    for argument in arguments:
        paths = _specs_in(Path(argument)) if os.path.isdir(argument) else [find_spec(argument)]
        found |= {path.resolve(): path for path in paths}
    return list(found.values())


def _specs_in(folder: Path) -> list[Path]:
    try:
        paths = [path for path in sorted(folder.iterdir()) if is_spec(path) and path.is_file()]
    except OSError as error:
        raise SpecError(f"{folder}: cannot be read: {error.strerror}") from None
    if not paths:
        raise SpecError(f"there are no .toml or .ode specs, and no SBML files, in {folder}")
    # Once a model has been converted, its spec takes over.
    imported = [path for path in paths if is_xpp(path) or is_sbml(path)]
    return [path for path in paths if not (path in imported and path.with_suffix(".toml") in paths)]


def plan_packages(paths: Iterable[Path], output: Path) -> tuple[list[Plan], list[SpecError]]:
    """The plans of the good specs and the faults of the others. Nothing is written."""
    plans: dict[str, Plan] = {}
    faults = []
    for path in paths:
        try:
            plan = _plan(path, output)
            # Some file systems ignore the letter case.
            if (earlier := plans.setdefault(plan.folder.name.lower(), plan)) is not plan:
                raise SpecError(f"{earlier.spec} and {path} would both be written to {plan.folder}")
        except SpecError as fault:
            faults.append(fault)
    return list(plans.values()), faults


def _plan(path: Path, output: Path) -> Plan:
    around = read_manifest(path.parent) if path.name == SPEC else None
    spec = Spec(read_document(path, around.name if around else None))
    folder = output / package_name(spec.document.name)
    files = package_files(spec, _location(path, folder))
    texts = {name: text_or_none(folder / name) for name in files}
    stale = [name for name in files if texts[name] != files[name]]
    present = [name for name in stale if os.path.lexists(folder / name)]
    manifest = read_manifest(folder)
    if manifest is None:
        if present or os.path.isfile(folder):
            raise SpecError(f"{folder} was not written by modelc; move it, or choose another -o")
        return Plan(path, folder, files, stale, [], is_new=True)
    edited = [
        name
        for name in present
        if name != MANIFEST and text_digest(texts[name] or "") != manifest.files.get(name)
    ]
    return Plan(path, folder, files, stale, edited, is_new=False)


def _location(path: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:  # they are on different drives
        return path.resolve().as_posix()


def write_package(plan: Plan) -> list[Path]:
    """Returns where the edited files have been put aside."""
    try:
        plan.folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise SpecError(f"cannot write {plan.folder}: {error.strerror}") from None
    remove_abandoned_drafts(plan.folder)
    # No file takes its place until all are written. The manifest is entered first and so moves
    # last: until then it still tells which of the old files are modelc's own.
    with ExitStack() as drafts:
        for name in sorted(plan.stale, key=lambda name: name != MANIFEST):
            # A link to someone's own work is put aside, and that work left as it is.
            draft = drafts.enter_context(replacing(plan.folder / name, name not in plan.edited))
            draft.write_bytes(plan.files[name].encode())
        return [_put_aside(plan.folder / name) for name in plan.edited]


def _put_aside(path: Path) -> Path:
    names = (path.with_name(f"{path.name}.edited{number or ''}") for number in count())
    return path.rename(next(name for name in names if not os.path.lexists(name)))


def orphans(output: Path, plans: Sequence[Plan]) -> Iterator[tuple[Path, str]]:
    """The packages that no spec keeps up to date any more, each with the reason."""
    if not output.is_dir():
        return
    built = {plan.spec.resolve(): plan.folder for plan in plans}
    for folder in sorted(output.iterdir()):
        if manifest := read_manifest(folder):
            spec = (folder.resolve() / manifest.spec).resolve()
            if not os.path.exists(spec):
                yield folder, "is gone"
            elif folder not in built.values() and spec in built:
                yield folder, f"now builds {built[spec]}"
