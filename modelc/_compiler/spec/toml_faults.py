"""Finds the lines of a TOML text that messages point to, and explains its faults of syntax."""

from __future__ import annotations

import re

from modelc._common.errors import SpecError
from modelc._compiler.spec.keys import Key, entry_name, keyword
from modelc._compiler.spec.repair import key_parts, repaired

_QUOTED_KEY = r'"[^"]*"(?:\."[^"]*")*'
_SHOWN_WIDTH = 100


def line_of(text: str, key: Key) -> int | None:
    """The line that sets `key`, or else the nearest table around it. tomllib keeps no lines."""
    table: Key = ()
    best, best_depth, events = None, 0, 0
    for number, line in enumerate(repaired(text).split("\n"), 1):
        if header := re.match(rf"\s*\[+({_QUOTED_KEY})\]", line):
            path = table = _plain(tuple(key_parts(header[1])))
            if table[:1] == ("events",):
                if len(table) == 1:  # [[events]] begins one, and [events.set] belongs to the last
                    events += 1
                path = table = ("events", str(events), *table[1:])
        elif entry := re.match(rf"\s*({_QUOTED_KEY}) =", line):
            path = _plain((*table, *key_parts(entry[1])))
        else:
            continue
        depth = min(len(path), len(key))
        if depth > best_depth and path[:depth] == _plain(key)[:depth]:
            best, best_depth = number, depth
    return best


def _plain(path: Key) -> Key:
    section = keyword("".join(path[:1]))
    return (section, *(entry_name(section, part) for part in path[1:]))


def syntax_error(file: str, text: str, message: str) -> SpecError:
    """`message` is that of tomllib, for the repaired text."""
    match = re.fullmatch(r"(?s)(.*) \(at (?:line (\d+), column \d+|end of document)\)", message)
    if match is None:
        return SpecError(f"{file}: not valid TOML: {message[:_SHOWN_WIDTH]}")
    lines = text.split("\n")
    number = int(match[2] or len(text.rstrip().split("\n")))
    if match[1] == "Unterminated string":
        openings = [i for i, line in enumerate(lines, 1) if '"""' in line]
        number = openings[-1] if len(openings) % 2 else number
    line = lines[number - 1].strip()[:_SHOWN_WIDTH]
    return SpecError(f"{file}, line {number}: {_cause(line, match[1])}\n    {line}")


def _cause(line: str, complaint: str) -> str:
    key, equals, value = (part.strip() for part in line.partition("#")[0].partition("="))
    if "overwrite" in complaint or "Duplicate" in complaint:
        return "this name is given twice"
    if "twice" in complaint:
        return "this section is given twice; join the two"
    if "'\\'" in complaint or "hex value" in complaint:
        return "a backslash in double quotes; write formulas without LaTeX, and text in '...'"
    if complaint.startswith(("Unterminated", "Illegal character '\\n'", "Expected \"'")):
        return "a closing quote is missing"
    if line.startswith(("%", "//", ";")):
        return "a comment starts with #"
    if line.startswith("["):
        return "a section starts with its name in brackets, alone on its line: [equations]"
    if not equals:
        return 'an entry has the form name = value; a formula over several lines goes in """..."""'
    if not value:
        return f"{key} has no value"
    if re.fullmatch(r"[-+−]?[\d.]+,\d+(?:[eE][-+]?\d+)?", value):
        return f"decimals take a point, and thousands no mark: {key} = {value.replace(',', '.')}"
    if value[-1] in ",;" or (re.search(r"[,;] *\w+ *=", value) and value[0] != "{"):
        return "each entry has a line of its own, with no comma or semicolon after it"
    if re.fullmatch(r"\(.*,.*\)", value):
        return f"a pair takes square brackets: {key} = [{value[1:-1]}]"
    if value[0] not in "\"'“‘[{":
        return f'a value is a number or a formula in quotes: {key} = "{value}"'
    if value[0] in "[{" and complaint.startswith(("Invalid value", "Unclosed")):
        return "in brackets too, a value is a number or a formula in quotes, with commas between"
    return complaint[0].lower() + complaint[1:]
