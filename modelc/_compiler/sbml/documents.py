"""Has libSBML read a model's files, and flatten its submodels into one model."""

from __future__ import annotations

import re
import tempfile
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import Any

import libsbml

from modelc._common.errors import SpecError, quoted
from modelc._compiler.sbml.markup import Markup
from modelc._compiler.sbml.sources import Files
from modelc._compiler.spec.hints import ONLY_ODES
from modelc._compiler.spec.limits import MAX_EXPANSION, MAX_SUBMODEL_DEPTH

_READ_PACKAGES = ("comp", "distrib", "l3v2extendedmath", "layout", "render", "groups", "fbc")
"""Of distrib and fbc, what would change a run is refused where it stands."""
_DECORATIVE_PACKAGES = ("layout", "render", "groups", "fbc")
_HARMLESS_FAULTS = {
    *range(10401, 10405),  # in annotations
    *range(10801, 10806),  # in notes
    libsbml.AnnotationNotesNotAllowedLevel1,
    libsbml.InvalidMetaidSyntax,
    libsbml.InvalidSBOTermSyntax,
    libsbml.InvalidUnitIdSyntax,
    libsbml.EmptyListElement,
    libsbml.EmptyListInReaction,
    libsbml.EmptyListInKineticLaw,
    libsbml.IncorrectOrderInModel,
}
_HARMLESS_OMISSION = re.compile(r"attribute '(constant|reversible|fast)' is missing")
_MOST_QUOTED = 400


def read_flat(files: Files, name: str) -> Any:
    """The SBMLDocument of this file, with a model that has no submodels."""
    markup = files.markup(name)
    if "" not in markup.parts:
        raise SpecError(f"{markup.file}: this SBML file holds no model")
    if not any(part.submodels for part in markup.parts.values()):
        return _read(markup, dict.fromkeys(markup.links, "unused"))
    reached = _reached_files(files, name)
    # libSBML would look for linked files anywhere, so it is led to checked copies of them.
    with tempfile.TemporaryDirectory() as folder:
        copies = {file: Path(folder, f"{k}.xml").as_posix() for k, file in enumerate(reached)}
        nowhere, documents = Path(folder, "unused.xml").as_posix(), {}
        for file, targets in reached.items():
            part = files.markup(file)
            sources = {
                own: copies[targets[own]] if own in targets else nowhere for own in part.links
            }
            documents[file] = _read(part, sources)
            Path(copies[file]).write_bytes(part.text(sources).encode())
        _flatten(documents[name], markup.file)
    return documents[name]


def _read(markup: Markup, sources: dict[str, str]) -> Any:
    for package in markup.required:
        if package not in _READ_PACKAGES:
            message = f"the SBML package {package[:200]!r} cannot be imported; {ONLY_ODES}"
            raise SpecError(f"{markup.file}: {message}")
    document = libsbml.readSBMLFromString(markup.text(sources))
    if fault := _first_fault(document):
        place = f", line {fault.getLine()}" if fault.getLine() else ""
        raise SpecError(f"{markup.file}{place}: not valid SBML: {_described(fault)}")
    if "" in markup.parts and document.getModel() is None:
        raise SpecError(f"{markup.file}: not valid SBML: its <model> is misplaced")
    return document


def _first_fault(document: Any) -> Any:
    for fault in map(document.getError, range(document.getNumErrors())):
        is_harmless = (
            fault.getErrorId() in _HARMLESS_FAULTS
            or fault.getPackage() in _DECORATIVE_PACKAGES
            or _HARMLESS_OMISSION.search(fault.getMessage())
        )
        if (fault.isError() or fault.isFatal()) and not is_harmless:
            return fault
    return None


def _described(fault: Any) -> str:
    """libSBML's messages give a rule, a reference, and then what is wrong in this file."""
    detail = re.split(r"Reference: .*", fault.getMessage())[-1].strip()
    text = detail or fault.getShortMessage()
    return " ".join(text.split())[:_MOST_QUOTED].rstrip(".")


def _reached_files(files: Files, main: str) -> dict[str, dict[str, str]]:
    """For each file that the model needs, where its links lead. Checks the size of the whole."""
    reached: dict[str, dict[str, str]] = {main: {}}
    holds: dict[tuple[str, str], list[tuple[str, str]]] = {}
    pending = [(main, "")]
    while pending:
        file, model = key = pending.pop()
        if key in holds:
            continue
        markup, targets = files.markup(file), reached.setdefault(file, {})
        if model in markup.links:
            targets[model] = files.linked(file, markup.links[model])
            holds[key] = [(targets[model], markup.links[model].model)]
        elif model in markup.parts:
            holds[key] = [(file, submodel) for submodel in markup.parts[model].submodels]
        else:
            raise SpecError(f"{markup.file}: there is no model {quoted(model)} for a submodel")
        pending += holds[key]
    _check_size(files, holds, files.markup(main).file)
    return reached


def _check_size(
    files: Files, holds: dict[tuple[str, str], list[tuple[str, str]]], label: str
) -> None:
    try:
        order = list(TopologicalSorter(holds).static_order())
    except CycleError:
        raise SpecError(f"{label}: a model is a submodel of itself") from None
    sizes: dict[tuple[str, str], int] = {}
    depths: dict[tuple[str, str], int] = {}
    for key in order:
        part = files.markup(key[0]).parts.get(key[1])
        sizes[key] = (part.elements if part else 0) + sum(sizes[inner] for inner in holds[key])
        depths[key] = 1 + max((depths[inner] for inner in holds[key]), default=0)
        if sizes[key] > MAX_EXPANSION or depths[key] > MAX_SUBMODEL_DEPTH:
            raise SpecError(
                f"{label}: its submodels expand beyond the limit of {MAX_EXPANSION:,} elements, "
                f"or of {MAX_SUBMODEL_DEPTH} levels"
            )


def _flatten(document: Any, label: str) -> None:
    options = libsbml.ConversionProperties()
    options.addOption("flatten comp", True)
    options.addOption("performValidation", False)  # it would refuse for a slip in the units
    options.addOption("abortIfUnflattenable", "none")
    options.addOption("stripUnflattenablePackages", False)
    document.getErrorLog().clearLog()
    status = document.convert(options)
    fault = _first_fault(document)
    if status != libsbml.LIBSBML_OPERATION_SUCCESS or fault:
        cause = f": {_described(fault)}" if fault else ""
        raise SpecError(f"{label}: its submodels cannot be put together{cause}")
