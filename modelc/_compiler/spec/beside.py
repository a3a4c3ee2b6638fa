"""The files that a model names. A model is data, so it reaches nothing outside its folder."""

from __future__ import annotations

from pathlib import Path

from modelc._common.errors import SpecError, quoted


def file_beside(model_file: str, name: str) -> Path:
    """In the folder of `model_file` or below it, also once links are followed. A SpecError says
    why not, and the caller adds the place."""
    folder = Path(model_file).parent
    path = folder / name.replace("\\", "/")
    try:
        is_inside = path.resolve().is_relative_to(folder.resolve())
        is_there = is_inside and path.is_file()
    except (OSError, RuntimeError, ValueError):  # an impossible name, or links in a circle
        is_inside, is_there = True, False
    if not is_inside:
        raise SpecError(f"{quoted(name)} lies outside the model's folder, so it is not read")
    if not is_there:
        raise SpecError(f"there is no file {quoted(name)} beside the model")
    return path
