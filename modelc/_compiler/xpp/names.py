"""The names that a file declares, which match in any letter case, and what each one reads."""

from __future__ import annotations

import re
from collections.abc import Container, Iterable

from modelc._common.errors import SpecError, quoted
from modelc._compiler.spec.limits import MAX_NAME_LENGTH
from modelc._compiler.xpp.report import Report
from modelc._compiler.xpp.statements import Entry, Statements
from modelc._compiler.xpp.syntax import is_word, words

FUNCTIONS = {"ln": "log", "heav": "heaviside", "flr": "floor"} | {
    name: name
    for name in [
        "sin",
        "cos",
        "tan",
        "asin",
        "acos",
        "atan",
        "atan2",
        "sinh",
        "cosh",
        "tanh",
        "exp",
        "sqrt",
        "abs",
        "erf",
        "log",
        "log10",
        "sign",
        "max",
        "min",
        "mod",
    ]
}
"""XPPAUT's functions that a spec has too, with their names there."""
ANY_MOD = "xpp_mod"
DEFINITIONS = ("function", "fixed", "derived")
"""The kinds of names that stand for a formula."""

_SPEC_WORDS = {*FUNCTIONS.values(), "where", "and", "or", "not", ANY_MOD}
_ROWS = {"parameter": "parameter", "number": "parameter", "derived": "parameter"}


class Names:
    def __init__(self, statements: Statements, report: Report) -> None:
        self._report = report
        self.entries: dict[str, Entry] = {}
        """By their names in lower case. Outputs are not among them, as no formula can read one."""
        self.outputs = [entry for entry in statements.declarations if entry.kind == "aux"]
        for entry in statements.declarations:
            if entry.kind != "aux":
                self._add(entry)
        self._add_commented_out(statements)
        self._check_misnamed(statements)
        self._rows: dict[str, list[str]] = {}
        self._places: dict[str, int] = {}
        for key, entry in self.entries.items():
            row = self._rows.setdefault(_ROWS.get(entry.kind, entry.kind), [])
            self._places[key] = len(row)
            row.append(key)
        self._reads = {
            key: set(words(entry.text)) - set(map(str.lower, entry.arguments))
            for key, entry in self.of_kind(*DEFINITIONS).items()
        }
        self._check_order()
        self._check_derived()

    def of_kind(self, *kinds: str) -> dict[str, Entry]:
        return {key: entry for key, entry in self.entries.items() if entry.kind in kinds}

    def in_spec(self, name: str) -> str:
        """A declared name or an argument, kept apart from the words that formulas need."""
        if name in _SPEC_WORDS:
            return unused(name + "_", self.entries)
        return unused(name, self.entries) if name[0].isdigit() else name

    def spelling(self, key: str) -> str:
        """In the spec, of the name that is declared under this key."""
        return self.in_spec(self.entries[key].name)

    def shifted(self, key: str, places: int) -> str | None:
        """The name declared so many places after another of its kind."""
        kind = self.entries[key].kind
        row, place = self._rows[_ROWS.get(kind, kind)], self._places[key] + places
        return row[place] if 0 <= place < len(row) else None

    def reached(
        self, start: Iterable[str], line: int, kinds: Container[str] = ("function",)
    ) -> set[str]:
        """These words, and all that the definitions of these kinds among them read."""
        found, waiting = set(start), list(start)
        while waiting:
            key = waiting.pop()
            if key in self.entries and self.entries[key].kind in kinds:
                self._report.spend(line, len(self._reads[key]))
                waiting += self._reads[key] - found
                found |= self._reads[key]
        return found

    def _add(self, entry: Entry) -> None:
        key, line = entry.name.lower(), entry.line.number
        if not is_word(entry.name):
            raise self._not_a_name(entry)
        if key == "t":
            raise self._report.error(line, "t is the time in any letter case; choose another name")
        if earlier := self.entries.get(key):
            message = f"{entry.name} is already declared, as {earlier.name}"
            raise self._report.error(
                line, f"{message} on {self._report.place(earlier.line.number)}"
            )
        if len(set(map(str.lower, entry.arguments))) < len(entry.arguments):
            raise self._report.error(line, "two arguments have the same name")
        self.entries[key] = entry

    def _add_commented_out(self, statements: Statements) -> None:
        if not statements.commented_out:
            return
        used: set[str] = set()
        for entry in statements.formulas():
            used |= set(words(entry.text)) - set(map(str.lower, entry.arguments))
        for entry in statements.commented_out:
            if (key := entry.name.lower()) in used - {"t", "pi"} and key not in self.entries:
                message = (
                    f"XPPAUT declares {entry.name} though it stands after a #, and so does this"
                )
                self._report.warn(entry.line.number, message)
                self._add(entry)

    def _check_misnamed(self, statements: Statements) -> None:
        """XPPAUT would find a parameter named k-1 in a formula, where a spec would subtract."""
        if not statements.misnamed:
            return
        formulas = "\n".join("".join(entry.text.split()) for entry in statements.formulas()).lower()
        for entry in statements.misnamed:
            self._report.spend(entry.line.number, 1 + len(formulas) // 1000)
            if re.search(rf"(?<![\w.]){re.escape(entry.name.lower())}", formulas):
                raise self._not_a_name(entry)
            message = (
                f"{quoted(entry.name)} is not a name, and no formula uses it, so it is ignored"
            )
            self._report.warn(entry.line.number, message)

    def _not_a_name(self, entry: Entry) -> SpecError:
        rule = f"use letters, digits and _, fewer than {MAX_NAME_LENGTH} of them"
        return self._report.error(entry.line.number, f"{quoted(entry.name)} is not a name; {rule}")

    def _check_derived(self) -> None:
        moving = {"t", *self.of_kind("state")}
        for key, entry in self.of_kind("derived").items():
            if self.reached(self._reads[key], entry.line.number) & moving:
                message = f"XPPAUT holds {entry.name} fixed during a run, and modelc lets it change"
                self._report.warn(entry.line.number, message)

    def _check_order(self) -> None:
        fixed = self.of_kind("fixed")
        unreported = set(fixed)
        for key, entry in fixed.items():
            unreported.discard(key)
            for used in sorted(self.reached(self._reads[key], entry.line.number)):
                if used in unreported:
                    unreported.remove(used)
                    self._report.warn(
                        entry.line.number,
                        f"{fixed[used].name} is used above its definition on "
                        f"{self._report.place(fixed[used].line.number)}; XPPAUT takes the value "
                        "left from the previous evaluation, and modelc the current one",
                    )


def unused(name: str, taken: Container[str]) -> str:
    """A valid name like this one, whose lower case is not `taken`."""
    name = re.sub(r"\W|^(?=\d|$)", "_", name)
    while name.lower() in taken:
        name += "_"
    return name
