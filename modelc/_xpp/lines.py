"""The statements of a file as text: lines joined, comments set aside and arrays written out."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import takewhile
from typing import NamedTuple

from modelc._spec.limits import MAX_STATES
from modelc._spec.typography import plain_text
from modelc._xpp.report import Report

_RANGE = re.compile(r"\[ *(?:[jJ] *= *)?(-?[0-9]{1,9}) *\.\. *(-?[0-9]{1,9}) *\]")
_INDEX = re.compile(r"(\w?)\[ *(?:[jJ] *(?:([-+*]) *([0-9]{1,9}))?|([0-9]{1,9})) *\]")


class Line(NamedTuple):
    number: int
    text: str
    remark: str
    """What follows a # on the line."""
    comments: tuple[str, ...]
    """The comment lines above it."""


def statement_lines(text: str, report: Report) -> Iterator[Line]:
    """Lazy, since whatever follows the end mark of a file is free text."""
    lines = _without_comments(text, report)
    for line in lines:
        bounds = set(_RANGE.findall(line.text))
        if line.text == "%":
            continue
        if len(bounds) > 1:
            raise report.error(line.number, "one line can have only one range")
        if not bounds:
            yield line._replace(text=re.sub(r"(?<=\w)(?<!int)\[([0-9]+)\]", r"\1", line.text))
            continue
        block = [line._replace(text=_RANGE.sub("[j]", line.text))]
        if line.text.startswith("%"):
            block = list(takewhile(lambda inner: inner.text != "%", lines))
        first, last = map(int, bounds.pop())
        if not 0 <= last - first < MAX_STATES:
            message = f"a range goes upward, over at most the limit of {MAX_STATES:,} members"
            raise report.error(line.number, message)
        report.spend(line.number, (last - first + 1) * sum(1 + len(x.text) // 8 for x in block))
        for j in range(first, last + 1):
            for member in block:
                indexed = member._replace(text=_with_index(member, j, report))
                yield indexed if j == first else indexed._replace(comments=())


def _without_comments(text: str, report: Report) -> Iterator[Line]:
    comments: list[str] = []
    for number, joined in _joined_lines(text, report):
        if re.match(r"#include\s", joined):
            raise report.error(number, "#include is not followed; paste that file in")
        if _is_comment(joined):
            comments += [joined.strip('#%" \t')] if re.search(r"\w", joined) else []
        elif joined:
            statement, _, remark = plain_text(joined).partition("#")
            yield Line(number, statement.strip(), remark.strip(), tuple(comments))
            comments = []


def _is_comment(text: str) -> bool:
    starts_block = text.startswith("%") and _RANGE.fullmatch(text[1:].strip())
    return text.startswith(("#", '"', "%")) and text != "%" and not starts_block


def _joined_lines(text: str, report: Report) -> Iterator[tuple[int, str]]:
    lines = enumerate(text.split("\n"), 1)
    for first, line in lines:
        number, pieces, in_comment = first, [], _is_comment(line.strip())
        while "\\" in line:
            kept, _, dropped = line.partition("\\")
            pieces.append(kept)
            if dropped.strip(" \t\\") and not in_comment:
                report.warn(number, "XPPAUT drops the text after a backslash, and so does this")
            in_comment = in_comment or "#" in kept
            number, line = next(lines, (number, ""))
            if in_comment and line.strip() and not _is_comment(line.strip()):
                report.warn(number, "a backslash above makes this line part of a comment")
        yield first, "".join([*pieces, line]).strip()


def _with_index(line: Line, j: int, report: Report) -> str:
    def written_out(match: re.Match[str]) -> str:
        letter, sign, operand, fixed = match.groups()
        k = int(operand or 0)
        index = int(fixed) if fixed else j * k if sign == "*" else j - k if sign == "-" else j + k
        if letter and index < 0:
            report.warn(line.number, f"the index {index} is read as a subtraction, as in XPPAUT")
        return f"{letter}{index}"

    return _INDEX.sub(written_out, line.text)
