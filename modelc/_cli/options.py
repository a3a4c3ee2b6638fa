"""The options that several commands share, and their meaning."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING, Annotated, Any

import typer

from modelc._errors import SpecError

if TYPE_CHECKING:
    from modelc._model import Model

SpecArgument = Annotated[
    str, typer.Argument(metavar="SPEC", help="A spec file or a bundled model.")
]
SetOption = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="NAME=VALUE", help="Change parameters; a value may be a formula."
    ),
]
PresetOption = Annotated[str | None, typer.Option(metavar="NAME", help="Start from a preset.")]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON instead of a table.")]


def chosen_model(spec: str, preset: str | None, settings: list[str] | None) -> Model:
    from modelc._model import load

    model, values = load(spec), assignments(settings, "--set")
    if preset is None:
        return model.with_parameters(values)
    # One set of formulas, so that the preset's own read the values given with --set.
    return model.with_parameters(model._spec.preset_formulas(preset) | values)


def assignments(texts: list[str] | None, option: str) -> dict[str, str]:
    """The pairs in options such as `a=1,b=max(2, 3)`."""
    found: dict[str, str] = {}
    for entry in listed(texts):
        name, equals, value = (part.strip() for part in entry.partition("="))
        if not equals or not name:
            hint = "; decimals take a point" if entry.isdigit() and found else ""
            raise SpecError(f"{option} takes NAME=VALUE, not {entry!r}{hint}")
        if name in found:
            raise SpecError(f"{option} gives {name} twice")
        found[name] = value
    return found


def listed(texts: list[str] | None) -> list[str]:
    """The entries of a repeated option, split at the commas outside brackets."""
    entries = []
    for text in texts or ():
        depth, start = 0, 0
        for place, character in enumerate(text):
            depth += (character == "(") - (character == ")")
            if character == "," and depth == 0:
                entries.append(text[start:place])
                start = place + 1
        entries.append(text[start:])
    return [entry.strip() for entry in entries if entry.strip()]


def number(model: Model, text: str, label: str) -> float:
    return model._spec.constant(label, text, model._constants).double


def state(model: Model, texts: list[str] | None, option: str) -> dict[str, float] | None:
    values = assignments(texts, option)
    return {name: number(model, text, f"{option} {name}") for name, text in values.items()} or None


def show(result: Any, as_json: bool) -> None:
    if as_json:
        data = result.to_dict() if hasattr(result, "to_dict") else result
        print(json.dumps(data, allow_nan=False))
    else:
        print(result)


def note(message: str) -> None:
    typer.echo(message, err=True)
