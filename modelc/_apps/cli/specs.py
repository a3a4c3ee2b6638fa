"""`modelc new` and `modelc convert`, which write spec files."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from modelc._apps.cli.options import NoNoiseOption, note
from modelc._common.errors import SpecError


def new(
    name: Annotated[str, typer.Argument(metavar="NAME", help="Such as prey, or specs/prey.")],
) -> None:
    """Write a commented starter spec, NAME.toml."""
    import shlex

    if Path(name).name.lower() in ("", "..", ".toml") or name.endswith(("/", "\\")):
        raise SpecError(f"{name!r} does not name a file; try `modelc new prey`")
    path = Path(name if name.lower().endswith(".toml") else f"{name}.toml")
    _create(path, (Path(__file__).parent / "starter.toml").read_text(encoding="utf-8"))
    note(f"edit it, and try `modelc simulate {shlex.quote(str(path))}`")


def convert(
    model: Annotated[str, typer.Argument(metavar="MODEL", help="An XPPAUT or SBML file.")],
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="By default MODEL.toml here; - for standard output."),
    ] = None,
    no_noise: NoNoiseOption = False,
) -> None:
    """Write an XPPAUT or SBML model as a spec."""
    from modelc._compiler.readers import import_file, model_name
    from modelc._compiler.spec.files import find_spec
    from modelc._compiler.spec.spec import Spec

    path = find_spec(model)
    if path.suffix.lower() == ".toml":
        raise SpecError(f"{model} is a spec already; convert takes an XPPAUT .ode file, or SBML")
    imported = import_file(path, model_name(path), not no_noise)
    Spec(imported.document)  # what would not load is not written
    if output == Path("-"):
        typer.echo(imported.spec_text().encode(), nl=False)
    else:
        _create(output or Path(f"{model_name(path)}.toml"), imported.spec_text())


def _create(path: Path, text: str) -> None:
    import os

    from modelc._common.files import replacing

    if os.path.lexists(path):
        raise SpecError(f"{path} exists already; move it away, or choose another name")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise SpecError(f"cannot write {path}: {error.strerror}") from None
    with replacing(path) as draft:
        draft.write_bytes(text.encode())
    print(path)
