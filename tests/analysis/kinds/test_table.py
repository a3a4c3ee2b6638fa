"""The rows of the tables of kinds fit together, and nothing else knows the kinds by name."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

import modelc
from modelc._analysis.kinds.queries import kinds_at, locatable
from modelc._analysis.kinds.table import BRANCHES, POINTS

PACKAGE = Path(modelc.__file__).parent
SOURCES = {
    path.relative_to(PACKAGE).as_posix(): path.read_text()
    for path in PACKAGE.rglob("*")
    if path.suffix in (".py", ".pyi", ".c", ".h", ".jinja")
}
WORDS_OF_PROSE = ("fold", "hopf", "cusp", "bt", "torus", "homoclinic", "heteroclinic", "degenerate")
WORDS_OF_PROSE += ("nilpotent",)
"""Comments and messages use these freely, so they count only in quotes."""
OTHER_MEANINGS = {
    # A type of equilibrium, and of a double zero at a branch point
    "nilpotent": ("local/degenerate.py", "local/kinds.py"),
    # A type of equilibrium, and the preset in an example
    "cusp": ("local/degenerate.py", "local/leftovers.py", "spec/keys.py"),
    # A type of equilibrium or of branch point, a property of one, and a criticality
    "degenerate": (
        "local/kinds.py",
        "local/degenerate.py",
        "local/classify.py",
        "local/results.py",
        "exact/points.py",
    ),
}


@pytest.mark.parametrize("kind", POINTS)
def test_the_name_of_a_kind_stands_in_at_most_three_files(kind):
    pattern = re.compile(f"[\"']{kind}[\"']" if kind in WORDS_OF_PROSE else f"(?i){kind}")
    files = [name for name, text in SOURCES.items() if pattern.search(text)]
    files = [name for name in files if not name.endswith(OTHER_MEANINGS.get(kind, ()))]
    assert "_analysis/kinds/table.py" in files
    assert len(files) <= 3, files


@pytest.mark.parametrize("kind", POINTS)
def test_a_row_names_only_what_exists(kind):
    row = POINTS[kind]
    assert {*row.lies_on, *row.born, *row.starts} <= set(BRANCHES)
    assert {*row.needs, *row.subharmonic} <= set(row.starts)
    assert row.crossed_by is None or row.crossed_by in row.lies_on
    assert all(BRANCHES[name].system.free == row.codimension for name in (*row.lies_on, *row.born))
    declared = {
        name
        for base in modelc.SpecialPoint.__mro__
        for name in getattr(base, "__annotations__", ())
    }
    assert set(row.coefficients) <= declared


def test_labels_differ_and_every_test_function_has_a_meaning():
    assert len({row.label for row in POINTS.values()}) == len(POINTS)
    for kind, row in BRANCHES.items():
        assert all(kinds_at(kind, signal) for signal in row.tests)


def test_the_manual_lists_what_locate_takes():
    manual = "".join(path.read_text() for path in (Path(__file__).parents[3] / "docs").glob("*.md"))
    assert [kind for kind in locatable() if f"`{kind}`" not in manual] == []


def test_only_the_help_of_locate_reads_the_table():
    def help_of(*command):
        arguments = [sys.executable, "-X", "importtime", "-m", "modelc", *command, "--help"]
        return subprocess.run(arguments, capture_output=True, text=True, check=True)

    assert "numpy" not in help_of().stderr
    assert set(locatable()) <= set(re.findall(r"\w+", help_of("locate").stdout))
