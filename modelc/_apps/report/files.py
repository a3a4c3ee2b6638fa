"""The files that commands write."""

from __future__ import annotations

import csv
import zipfile
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from modelc._common.errors import SpecError
from modelc._common.files import replacing

if TYPE_CHECKING:
    from modelc._analysis.flow.results import Solution

PICTURES = (".png", ".svg", ".pdf")
TRAJECTORY_FORMATS = (".csv", ".npz", *PICTURES)


def check_output(path: Path, formats: tuple[str, ...]) -> None:
    """To be called before the work, so that a slip in the name does not waste it."""
    if path.suffix.lower() not in formats:
        raise SpecError(f"cannot write {path}: the name must end in one of {', '.join(formats)}")
    if not path.parent.is_dir():
        raise SpecError(f"cannot write {path}: there is no folder {path.parent}")


def write_trajectory(solution: Solution, path: Path) -> None:
    columns = solution._columns()
    with replacing(path) as draft:
        if path.suffix.lower() == ".csv":
            with draft.open("w", newline="", encoding="utf-8") as file:
                rows = np.column_stack(list(columns.values()))
                csv.writer(file).writerows([list(columns), *rows.tolist()])
        elif path.suffix.lower() == ".npz":
            # np.savez would take a state named `file` for its own argument.
            with zipfile.ZipFile(draft, "w") as archive:
                for name, column in columns.items():
                    with archive.open(f"{name}.npy", "w", force_zip64=True) as entry:
                        np.save(entry, column)
        else:
            from matplotlib.figure import Figure

            figure = Figure(layout="constrained")
            solution.plot(figure.subplots())
            figure.savefig(draft, dpi=150)
