"""Writes out the lines and blocks that have a range, such as x[1..9]."""

from __future__ import annotations

import operator
import re
from collections import deque
from collections.abc import Iterable, Iterator

from modelc._compiler.spec.limits import MAX_STATES
from modelc._compiler.xpp.lines import RANGE, Line
from modelc._compiler.xpp.report import Report

_INDEX = re.compile(r"(\w?)\[ *(?:([jJ]) *(?:([-+*]) *([0-9]{1,9}))?|([0-9]{1,9})) *\]")
_ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul}
_FIXED_INDEX = re.compile(r"(?<=\w)(?<!int)\[([0-9]+)\]")
_ARRAY_START = re.compile(r"\w+\[[^\[\]]*\]\(0\)\s*=")


def written_out(lines: Iterable[Line], report: Report) -> Iterator[Line]:
    waiting = deque(lines)
    while waiting:
        line = waiting.popleft()
        if line.text.startswith("%"):
            if RANGE.search(line.text):
                yield from _repeated(line, _block(waiting), report)
            continue
        line = line._replace(starts_array=bool(_ARRAY_START.match(line.text)))
        if RANGE.search(line.text):
            yield from _repeated(line, [line._replace(text=RANGE.sub("[j]", line.text))], report)
            continue
        if line.starts_array:
            _warn_of_ignored_start(line, report)
        yield line._replace(text=_FIXED_INDEX.sub(r"\1", line.text))


def _block(waiting: deque[Line]) -> list[Line]:
    """Takes the lines up to the next that starts with %."""
    block = []
    while waiting and not waiting[0].text.startswith("%"):
        block.append(waiting.popleft())
    return block


def _repeated(head: Line, block: list[Line], report: Report) -> Iterator[Line]:
    indices = _indices(head, report)
    report.spend(head.number, len(indices) * sum(1 + len(line.text) // 8 for line in block))
    for j in indices:
        for member in block:
            indexed = member._replace(text=_with_index(member, j, report))
            yield indexed if j == indices[0] else indexed._replace(comments=())


def _indices(line: Line, report: Report) -> range:
    ranges = RANGE.findall(line.text)
    if len({(int(first), int(last)) for _, first, last in ranges}) > 1:
        raise report.error(line.number, "one line can have only one range; give each its own line")
    if len(ranges) > 1:
        message = (
            "XPPAUT runs through only the last range of a line, and modelc through all of them; "
            "both would with [j] for the later ones"
        )
        report.warn(line.number, message)
    named, first, last = ranges[0][0], int(ranges[0][1]), int(ranges[0][2])
    if named and first != 0:
        message = f"XPPAUT 6.11 starts a range with j= at 0, and modelc at {first}"
        report.warn(line.number, message)
    if abs(last - first) >= MAX_STATES:
        raise report.error(line.number, f"a range has at most the limit of {MAX_STATES:,} members")
    if first <= last:
        return range(first, last + 1)
    if line.starts_array:
        _warn_of_ignored_start(line, report)
    return range(first, last - 1, -1)


def _warn_of_ignored_start(line: Line, report: Report) -> None:
    message = "XPPAUT ignores an array's initial value without a rising range, and modelc takes it"
    report.warn(line.number, message)


def _with_index(line: Line, j: int, report: Report) -> str:
    def index_text(match: re.Match[str]) -> str:
        letter, name, sign, operand, fixed = match.groups()
        if fixed:
            index = int(fixed)
        elif sign:
            index = _ARITHMETIC[sign](j, int(operand))
        else:
            index = j
        if letter and index < 0:
            report.warn(line.number, f"the index {index} is read as a subtraction, as in XPPAUT")
        elif index < 0 and line.text[match.end() :].lstrip().startswith(("^", "**")):
            report.warn(line.number, f"as in XPPAUT, the index {index} gets no brackets in a power")
        if name == "J":
            report.warn(line.number, "XPPAUT 6.11 reads the index J as 0, and modelc as j")
        return f"{letter}{index}"

    return _INDEX.sub(index_text, line.text)
