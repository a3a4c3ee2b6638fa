"""Where the files of a model are: a folder or an archive, outside which nothing is read."""

from __future__ import annotations

import io
import posixpath
import re
import zipfile
import zlib
from abc import ABC, abstractmethod
from pathlib import Path
from urllib.parse import unquote

from modelc._common.errors import SpecError, abridged
from modelc._compiler.sbml.markup import Link, Markup, each_element
from modelc._compiler.spec.encoding import decoded, read_bytes
from modelc._compiler.spec.limits import MAX_SBML_BYTES, MAX_SBML_FILES

_MANIFEST = "manifest.xml"
_ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, NotImplementedError)


class Files(ABC):
    """They are named by paths with /, from the top of the folder or archive."""

    kind: str

    def __init__(self, path: Path) -> None:
        self._path = path
        self._bytes_left = MAX_SBML_BYTES
        self._markups: dict[str, Markup] = {}

    @abstractmethod
    def main(self) -> str:
        """The file of the model that is meant."""

    @abstractmethod
    def _label(self, name: str) -> str: ...

    @abstractmethod
    def _holds(self, name: str) -> bool: ...

    @abstractmethod
    def _read(self, name: str) -> bytes:
        """It may stop once it has more than `_bytes_left`."""

    def markup(self, name: str) -> Markup:
        if name not in self._markups:
            if len(self._markups) >= MAX_SBML_FILES:
                raise SpecError(f"{self._path}: more than the limit of {MAX_SBML_FILES} SBML files")
            self._markups[name] = Markup(self._label(name), self._text(name))
        return self._markups[name]

    def linked(self, name: str, link: Link) -> str:
        """The file to which a link in the file `name` leads."""
        source = link.source.removeprefix("file:").replace("\\", "/")
        if not re.match(r"/|[A-Za-z][\w+.-]*:", source):
            for spelling in (source, unquote(source)):
                target = posixpath.normpath(posixpath.join(posixpath.dirname(name), spelling))
                if not target.startswith(("../", "/")) and self._holds(target):
                    return target
        raise SpecError(
            f"{self._label(name)}, line {link.line}: the submodel's file {link.source[:200]!r} is "
            f"not in the model's {self.kind}, and nothing outside it is read or fetched"
        )

    def _text(self, name: str) -> str:
        data = self._read(name)
        self._bytes_left -= len(data)
        if self._bytes_left < 0:
            limit = f"the limit of {MAX_SBML_BYTES // 10**6} MB"
            raise SpecError(f"{self._path}: the model's files come to more than {limit}")
        return decoded(data, self._label(name))


class Folder(Files):
    kind = "folder"

    def main(self) -> str:
        return self._path.name

    def _label(self, name: str) -> str:
        return str(self._path.parent / name)

    def _holds(self, name: str) -> bool:
        try:
            folder = self._path.parent.resolve()
            path = (folder / name).resolve()
            return path.is_relative_to(folder) and path.is_file()
        except (OSError, ValueError, RuntimeError):  # a name that is none, or a loop of links
            return False

    def _read(self, name: str) -> bytes:
        return read_bytes(self._path.parent / name, MAX_SBML_BYTES)


class Archive(Files):
    """A COMBINE archive. Nothing of it is unpacked to the disk under its own name."""

    kind = "archive"

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        try:
            self._zip = zipfile.ZipFile(io.BytesIO(read_bytes(path, MAX_SBML_BYTES)))
        except SpecError:
            raise
        except _ZIP_FAULTS:
            raise SpecError(f"{path}: this is no ZIP archive, or it is cut short") from None
        self._members = {_plain(member.filename): member for member in self._zip.infolist()}

    def main(self) -> str:
        """The manifest's master, or else the SBML file that is no submodel of another."""
        names = self._listed_models() if _MANIFEST in self._members else []
        names = names or [name for name in self._members if self._looks_like_sbml(name)]
        if not names:
            raise SpecError(f"{self._path}: this archive holds no SBML model")
        if len(names) > 1:
            links = [(n, link) for n in names for link in self.markup(n).links.values()]
            parts = {self.linked(name, link) for name, link in links}
            names = [name for name in names if name not in parts] or names
        if len(names) > 1:
            raise SpecError(
                f"{self._path}: this archive holds several models ({abridged(names, 6)}) and marks "
                "none as its one master; unpack it, and name the one that you mean"
            )
        return names[0]

    def _listed_models(self) -> list[str]:
        is_master: dict[str, bool] = {}

        def take(element: str, attributes: dict[str, str]) -> None:
            if element == "content" and re.search(r"[/.]sbml\b", attributes.get("format", "")):
                name = _plain(attributes.get("location", ""))
                name = name if name in self._members else unquote(name)
                is_master[name] = attributes.get("master", "").lower() in ("true", "1")

        each_element(self._label(_MANIFEST), self._text(_MANIFEST), take)
        names = [name for name in is_master if is_master[name]] or list(is_master)
        for name in names:
            if name not in self._members:
                raise SpecError(f"{self._path}: it lacks {name[:200]!r}, which its manifest lists")
        return names

    def _looks_like_sbml(self, name: str) -> bool:
        if not name.lower().endswith((".xml", ".sbml")) or posixpath.basename(name)[0] == ".":
            return False
        return re.search(r"<(\w+:)?sbml\s", self._text(name)) is not None

    def _label(self, name: str) -> str:
        return f"{self._path}/{name}"

    def _holds(self, name: str) -> bool:
        return name in self._members

    def _read(self, name: str) -> bytes:
        member = self._members[name]
        # Other methods unpack a whole block before its size can be checked.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise SpecError(f"{self._label(name)}: not packed as a plain ZIP; unpack it yourself")
        try:
            with self._zip.open(member) as file:
                return file.read(self._bytes_left + 1)
        except (*_ZIP_FAULTS, RuntimeError):
            raise SpecError(f"{self._label(name)}: damaged or encrypted in its archive") from None


def _plain(name: str) -> str:
    return posixpath.normpath(name.replace("\\", "/")).lstrip("/")
