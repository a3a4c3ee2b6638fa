"""What the reader of another program's files gives."""

from __future__ import annotations

from typing import NamedTuple

from modelc._compiler.spec.document import Document
from modelc._compiler.spec.keys import Key
from modelc._compiler.spec.writer import spec_text


class Imported(NamedTuple):
    document: Document
    comments: dict[Key, list[str]]

    def spec_text(self) -> str:
        return spec_text(self.document, self.comments)
