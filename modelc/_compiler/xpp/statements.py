"""Sorts the statements of a file by their kind. Formulas stay text."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from modelc._common.errors import MOST_QUOTED, SpecError, quoted
from modelc._compiler.spec.tokens import NUMBER
from modelc._compiler.xpp.arrays import written_out
from modelc._compiler.xpp.lines import Line, statement_lines
from modelc._compiler.xpp.report import Report
from modelc._compiler.xpp.syntax import is_word

_NOT_ODES = {
    "ma": "a Markov chain (markov)",
    "ve": "a vector",
    "v": "an integral equation (volterra)",
    "sp": "a special function of arrays (special)",
    "so": "an algebraic equation (solve)",
    "ex": "a call of outside code (export)",
}
_NOT_OLD_ODES = {
    "m": _NOT_ODES["ma"],
    "k": "an integral equation (kernel)",
    "i": "an integral equation",
}
_OLD_OPTIONS = {"meth": 10, "total": 13, "dt": 14, "t0": 15}
"""The lines at whose heads they stand in a file of options. The method 0 is a map."""
_SLIDER_RANGE = r"\[ *([-+]?[0-9]*)[^\[\],]*,[^\[\]]*\]"
"""As in a=5.0[2,10], which other programs write."""


class Entry(NamedTuple):
    name: str
    text: str
    line: Line
    kind: str = ""
    """Of a declaration: state, parameter, number, derived, fixed, function, table or aux."""
    arguments: tuple[str, ...] = ()


class Global(NamedTuple):
    sign: int
    condition: str
    assignments: list[Entry]
    line: Line


class TableSource(NamedTuple):
    file: str = ""
    grid: tuple[str, ...] = ()
    """For one from a formula: the number of points, the low end and the high end."""


class Statements:
    """Reads a file. Every list is in the file's order."""

    def __init__(self, text: str, report: Report) -> None:
        self.declarations: list[Entry] = []
        self.commented_out: list[Entry] = []
        """Parameters after a #, which XPPAUT declares all the same."""
        self.misnamed: list[Entry] = []
        """Parameters with names such as v(0), which XPPAUT takes and a spec cannot have."""
        self.initial: list[Entry] = []
        self.initial_formulas: list[Entry] = []
        self.events: list[Global] = []
        self.sets: dict[str, list[Entry]] = {}
        self.options: list[Entry] = []
        """A later one overrides an earlier one."""
        self.tables: dict[str, TableSource] = {}
        self.heading: tuple[str, ...] = ()
        self._report = report
        self._old_names: dict[str, list[Entry]] = {"state": [], "fixed": [], "aux": []}
        self._old_formulas: list[Entry] = []
        self._read(written_out(statement_lines(text, report), report))

    def formulas(self) -> list[Entry]:
        """All entries whose text is a formula."""
        found = [entry for entry in self.declarations if entry.kind not in ("parameter", "number")]
        for event in self.events:
            found += [Entry("", event.condition, event.line), *event.assignments]
        return found + self.initial_formulas

    def _read(self, lines: Iterator[Line]) -> None:
        is_old = False
        for place, line in enumerate(lines):
            if place == 0 or (place == 1 and is_old):
                self.heading, line = self.heading + line.comments, line._replace(comments=())
            if place == 0 and re.match(r"[1-9][0-9]*(\s|$)", line.text):
                is_old = True
                continue
            if re.search(r"(?i)\bint *[{\[]", line.text):
                raise self._report.not_an_ode(line.number, "an integral equation (int)")
            if line.text.startswith("@"):
                self._options(line)
            elif line.text and is_old:
                self._old_statement(line)
            elif line.text:
                self._statement(line)
        if is_old:
            self._pair_old_formulas()

    def _statement(self, line: Line) -> None:
        word, gap, rest = _first_word(re.sub(r"^!\s+", "!", line.text))
        if not rest.startswith("=") and (gap or not rest):
            if not self._command(word.lower(), rest, line):
                self._report.warn(line.number, "XPPAUT ignores this line, and so does this import")
            elif gap.startswith("\t"):
                message = "XPPAUT needs a space after the first word; the tab is read as one"
                self._report.warn(line.number, message)
            return
        left, equals, formula = rest.partition("=")
        left = re.sub(r"\s", "", left)
        if not equals:
            self._report.warn(line.number, "this line has no = and is ignored")
        elif left.startswith("("):
            self._with_brackets(word, left, formula, line)
        elif left == "'" or (left.lower() == "/dt" and word[:1] in ("d", "D")):
            self._declare("state", word if left == "'" else word[1:], formula, line)
        elif left:
            message = "only x'= and dx/dt= give a derivative; XPPAUT would misread this as one"
            raise self._report.error(line.number, message)
        elif word == "0":
            raise self._report.not_an_ode(line.number, "an algebraic equation (0=)")
        elif word.startswith("!"):
            self._declare("derived", word[1:], formula, line)
        else:
            self._declare("fixed", word, formula, line)

    def _with_brackets(self, name: str, left: str, formula: str, line: Line) -> None:
        arguments = tuple(left[1:].removesuffix(")").split(","))
        if line.starts_array:
            self.initial_formulas.append(Entry(name, formula, line))
        elif left == "(0)":
            self.initial.append(Entry(name, self._initial_number(name, formula, line), line))
        elif left.lower() == "(t+1)":
            raise self._report.not_an_ode(line.number, "a map (x(t+1)=)")
        elif left.endswith(")") and all(map(is_word, arguments)):
            self._declare("function", name, formula, line, arguments)
        else:
            message = "before the = should stand x(0), or a function with its arguments' names"
            raise self._report.error(line.number, message)

    def _initial_number(self, name: str, text: str, line: Line) -> str:
        """Of x(0)=, which XPPAUT reads in another way than the values of a list."""
        text = re.sub(_SLIDER_RANGE, r"[\1]", text)
        match = re.match(rf"[-+]?{NUMBER}", text.strip())
        if match and not text.startswith("-"):
            compact = "".join(text.split()) + ("#" if line.remark else "")
            seen = re.match(rf"{NUMBER}(?=$|[-+*/^,)\[])", compact)
            number, theirs = _plain_number(match[0]), seen[0] if seen else "0"
            if float(theirs) != float(number):
                message = (
                    f"XPPAUT 6.11 starts {name} at {theirs}, for what stands around the number, "
                    f"and modelc at {number}; {name}(0)={number} alone would make sure"
                )
                self._report.warn(line.number, message)
                return number
        return self._leading_number(name, text.strip(), line)

    def _command(self, word: str, rest: str, line: Line) -> bool:
        """Says whether XPPAUT knows the word, which it tells by the first letters."""
        for start, what in _NOT_ODES.items():
            if word.startswith(start) and rest:
                raise self._report.not_an_ode(line.number, what)
        if word.startswith("w") and rest:
            self._wiener(rest, line)
        elif word.startswith("ta") and rest:
            self._table(rest, line)
        elif word.startswith("i"):
            self.initial += self._values("", rest, line)
        elif word.startswith("au"):
            name, equals, formula = rest.partition("=")
            if not equals:
                raise self._report.error(line.number, "this should be aux name=formula")
            self._declare("aux", name.strip(), formula, line)
        elif word.startswith("se"):
            self._set(rest, line)
        elif word.startswith("op") or word == "o":
            self._file_of_options(rest, line)
        elif not word.startswith(("on", "gr")):
            return self._common_command(word, rest, line)
        return True

    def _common_command(self, word: str, rest: str, line: Line) -> bool:
        """Those that both formats have. Boundary conditions mean nothing to a trajectory."""
        if word.startswith(("p", "n")):
            kind = "parameter" if word[0] == "p" else "number"
            for entry in self._values(kind, rest, line):
                if is_word(entry.name):
                    self.declarations.append(entry)
                else:
                    self.misnamed.append(entry)
            for name, value in re.findall(rf"\b(\w++) *= *([-+]?{NUMBER})", line.remark):
                self.commented_out.append(Entry(name, _plain_number(value), line, kind))
        elif word.startswith("g"):
            self._global(rest, line)
        return word.startswith(("p", "n", "g", "b"))

    def _wiener(self, text: str, line: Line) -> None:
        self._report.check_noise_is_off(line.number, "noise (wiener)")
        for name, _ in _pairs(text):
            self._declare("number", name, "0", line)

    def _table(self, text: str, line: Line) -> None:
        if match := re.fullmatch(r"([^\s%]+)\s*%\s*(\S+)\s+(\S+)\s+(\S+)\s+(.+)", text):
            name, *numbers, formula = match.groups()
            labels = (f"the {word} of {name}" for word in ("length", "low end", "high end"))
            grid = (self._leading_number(*pair, line) for pair in zip(labels, numbers, strict=True))
            source = TableSource(grid=tuple(grid))
        elif match := re.fullmatch(r"([^\s%]+)\s+([^%@].*)", text):
            name, formula, source = match[1], "", TableSource(match[2])
        else:
            message = "this should be table name file, or table name % points low high formula"
            raise self._report.error(line.number, message)
        self._declare("table", name, formula, line, ("t",))
        self.tables[name.lower()] = source

    def _file_of_options(self, name: str, line: Line) -> None:
        """It has @ lines, or is in the old format. The model's own options override it."""
        try:
            rows = self._report.text_beside(line.number, name).strip().split("\n")
        except SpecError as error:
            self._report.warn(line.number, f"no options are read: {self._report.cause(error)}")
            return
        settings = [row.strip() for row in rows if row.lstrip().startswith("@")]
        heads = {place: row.split()[0] for place, row in enumerate(rows, 1) if row.strip()}
        values = {option: heads.get(place, "") for option, place in _OLD_OPTIONS.items()}
        if not settings and all(re.fullmatch(rf"[-+]?{NUMBER}", v) for v in values.values()):
            values["meth"] = "discrete" if values["meth"] == "0" else "continuous"
            settings = [f"@ {option}={value}" for option, value in values.items()]
        if not settings:
            self._report.warn(line.number, f"{quoted(name)} is no file of options, and is ignored")
        own, self.options = self.options, []
        for setting in settings:
            self._options(line._replace(text=setting.partition("#")[0], remark=""))
        self.options += own

    def _declare(
        self, kind: str, name: str, formula: str, line: Line, arguments: tuple[str, ...] = ()
    ) -> None:
        self.declarations.append(Entry(name, formula, line, kind, arguments))

    def _values(self, kind: str, text: str, line: Line) -> list[Entry]:
        entries = []
        for name, value in _pairs(re.sub(_SLIDER_RANGE, r"[\1]", text)):
            if is_word(name) or value:
                entries.append(Entry(name, self._leading_number(name, value, line), line, kind))
                line = line._replace(comments=(), remark="")
            elif name != ";":
                self._report.warn(line.number, f"{quoted(name)} is not a name and is ignored")
        return entries

    def _leading_number(self, name: str, text: str, line: Line) -> str:
        if slider := re.fullmatch(rf"([-+]?{NUMBER})\[([-+]?[0-9]*)\]", text):
            # XPPAUT takes the bracket for an index, and pastes its first integer to the number.
            pasted = slider[1] + (slider[2] if slider[2][:1].isdigit() else "")
            if float(pasted) != float(slider[1]):
                message = f"XPPAUT joins the range in brackets to the value, so {name} is {pasted}"
                self._report.warn(line.number, message)
            return _plain_number(pasted)
        match = re.match(rf"[-+]?{NUMBER}", text)
        number = _plain_number(match[0]) if match else "0"
        if text[match.end() if match else 0 :].strip(";, \t"):
            self._report.warn(
                line.number,
                f"XPPAUT reads only the leading number of {quoted(text)}, so {name} is {number}",
            )
        return number

    def _global(self, text: str, line: Line) -> None:
        match = re.fullmatch(r"([-+]?[01])\s+(?:\{([^{}]*)\}\s*|([^{}]+))\{([^{}]*)\}", text)
        parts = []
        if match:
            parts = [part.partition("=") for part in match[4].split(";") if part.strip()]
        if not match or not all(equals for _, equals, _ in parts):
            message = (
                "this should be global sign condition {name=formula; ...}, with sign 1, -1 or 0"
            )
            raise self._report.error(line.number, message)
        assignments = [Entry(name.strip(), formula, line) for name, _, formula in parts]
        self.events.append(Global(int(match[1]), match[2] or match[3] or "", assignments, line))

    def _set(self, text: str, line: Line) -> None:
        name, _, values = text.rstrip("}").partition("{")
        pairs = _pairs(values.replace(";", ","))
        # A range repeats the line, and each repetition adds to the set.
        same_line = [e for e in self.sets.get(name.strip(), ()) if e.line.number == line.number]
        self.sets[name.strip()] = same_line + [Entry(key, value, line) for key, value in pairs]

    def set_value(self, entry: Entry) -> str:
        """Asked only for the entries of a set that are parameters; the rest are options."""
        return self._leading_number(entry.name, entry.text, entry.line)

    def _options(self, line: Line) -> None:
        if hidden := re.search(r"(?i)(?<![^\s,])(total\w*|t0|dt|meth\w*)=[^\s,]+", line.remark):
            setting = hidden[0][:MOST_QUOTED]
            message = f"XPPAUT obeys {setting} though it stands after a #; modelc does not"
            self._report.warn(line.number, message)
        for name, before, after, value in re.findall(r"\b(\w++)(\s*)=(\s*)([^\s,]*)", line.text):
            if not (option := re.match(r"total|t0$|dt$|meth", name.lower())):
                continue
            if before or after:
                message = f"XPPAUT ignores {name} because of the blanks at its =, and so does this"
                self._report.warn(line.number, message)
            elif option[0] == "meth":
                self.options.append(Entry("meth", value.lower(), line))
            else:
                self.options.append(Entry(option[0], self._leading_number(name, value, line), line))

    def _old_statement(self, line: Line) -> None:
        word, rest = [*line.text.split(None, 1), ""][:2]
        letter = word[0].lower()
        if letter in _NOT_OLD_ODES:
            raise self._report.not_an_ode(line.number, _NOT_OLD_ODES[letter])
        if kind := {"v": "state", "f": "fixed", "a": "aux"}.get(letter):
            entries = self._values(kind, rest, line)
            self._old_names[kind] += entries
            if kind == "state":
                self.initial += entries
        elif letter == "w":
            self._wiener(rest, line)
        elif letter == "t":
            self._table(rest, line)
        elif letter == "o":
            self._old_formulas.append(Entry("", rest, line))
        elif letter == "u":
            if not (match := re.fullmatch(r"(\S+)\s+([1-9][0-9]?)\s+(.*)", rest)):
                raise self._report.error(line.number, "this should be user name count formula")
            arguments = tuple(f"arg{k + 1}" for k in range(int(match[2])))
            self._declare("function", match[1], match[3], line, arguments)
        elif not self._common_command(word.lower(), rest, line):
            self._report.warn(line.number, "this line means nothing in the old format; ignored")

    def _pair_old_formulas(self) -> None:
        """The formulas serve the states, then the fixed quantities, then the outputs."""
        names = [entry for entries in self._old_names.values() for entry in entries]
        if len(names) < len(self._old_formulas):
            raise self._report.error(
                self._old_formulas[len(names)].line.number, "no name is left for this formula"
            )
        if unpaired := names[len(self._old_formulas) :]:
            raise self._report.error(unpaired[0].line.number, f"{unpaired[0].name} has no formula")
        for declared, formula in zip(names, self._old_formulas, strict=True):
            self._declare(declared.kind, declared.name, formula.text, formula.line)


def _first_word(text: str) -> tuple[str, str, str]:
    """The word, the blanks after it, and the rest."""
    word = re.split(r"[\s=/'(]", text, maxsplit=1)[0]
    rest = text[len(word) :].lstrip()
    return word, text[len(word) : len(text) - len(rest)], rest


def _pairs(text: str) -> Iterator[tuple[str, str]]:
    for entry in "=".join(part.strip() for part in text.split("=")).replace(",", " ").split():
        name, _, value = entry.partition("=")
        yield name, value


def _plain_number(text: str) -> str:
    """0.5 for +.5, and 5 for 5."""
    return re.sub(r"\.(?![0-9])", "", re.sub(r"(?<![0-9])\.", "0.", text.removeprefix("+")))
