"""The statements of a file as text: lines joined, and comments set aside."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from modelc._compiler.spec.typography import plain_text
from modelc._compiler.xpp.report import Report

RANGE = re.compile(r"\[ *([jJ] *= *)?(-?[0-9]{1,9}) *\.{2,} *(-?[0-9]{1,9}) *\]")
_END_MARK = re.compile(r"[dD](?:\[[^\[\]]*\]|[^\s=/'(])*+(\s+[^\s=]|$)")


class Line(NamedTuple):
    number: int
    text: str
    remark: str
    """What follows a # on the line."""
    comments: tuple[str, ...]
    """The comment lines above it."""
    starts_array: bool = False
    """Whether it was written as x[...](0)=, the one initial value that can be a formula."""


def statement_lines(text: str, report: Report) -> Iterator[Line]:
    """Those that start with % are the ends of blocks, and their heads if they have a range."""
    comments: list[str] = []
    lines = list(_up_to_end_mark(text, 1, report))
    in_block = False
    for (number, joined), needs_block in zip(lines, _needs_block(lines), strict=True):
        statement, _, remark = plain_text(joined).partition("#")
        if not _is_comment(joined):
            yield Line(number, statement.strip(), remark.strip(), tuple(comments))
            comments = []
        elif joined.startswith("%") and _is_head(statement, needs_block):
            yield Line(number, statement.strip(), "", ())
            comments, in_block = [], True
        elif joined == "%":
            yield Line(number, "%", "", ())
            comments, in_block = [], False
        else:
            if re.search(r"\w", joined):
                comments.append(joined.strip('#%" \t'))
            if in_block and joined.startswith("%") and not needs_block:
                yield Line(number, "%", "", ())
                in_block = False


def _is_head(text: str, needs_block: bool) -> bool:
    """Many files use % for comments, which may cite something like [1..3]."""
    return bool(RANGE.search(text) if needs_block else RANGE.fullmatch(text[1:].strip()))


def _needs_block(lines: list[tuple[int, str]]) -> list[bool]:
    """For each line, whether the next statement has an index j and no range of its own."""
    found = [False]
    for _, text in reversed(lines[1:]):
        statement = text.partition("#")[0]
        if not _is_comment(text):
            found.append(bool(re.search(r"\[ *[jJ]\b", statement)) and not RANGE.search(statement))
        elif text.startswith("%") and (text == "%" or RANGE.search(statement)):
            found.append(False)
        else:
            found.append(found[-1])
    return found[::-1][: len(lines)]


def _up_to_end_mark(text: str, first: int, report: Report) -> Iterator[tuple[int, str]]:
    """Whatever follows the end mark of a file is free text. That of an included file, which may be
    #done, ends only that one."""
    for number, joined in _joined_lines(text, first, report):
        statement = plain_text(joined).partition("#")[0].strip()
        if named := re.match(r"#include\s+([^#]*)", joined):
            yield from _up_to_end_mark(*report.include(number, named[1].strip()), report)
            continue
        if first > 1 and joined.startswith("#done"):
            return
        if _END_MARK.match(statement):
            if not "done".startswith(statement.split()[0].lower()):
                message = "a first word that starts with d ends the file in XPPAUT, and here too"
                report.warn(number, message)
            return
        if joined:
            yield number, joined


def _is_comment(text: str) -> bool:
    return text.startswith(("#", '"', "%"))


def _joined_lines(text: str, start: int, report: Report) -> Iterator[tuple[int, str]]:
    lines = enumerate(text.split("\n"), start)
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
