"""Reads a file as text, however an editor saved it."""

from __future__ import annotations

import codecs
import re
import warnings
from pathlib import Path

from modelc._common.errors import SpecError
from modelc._compiler.spec.limits import MAX_FILE_BYTES


def read_text(path: Path, most_bytes: int | None = MAX_FILE_BYTES) -> str:
    """The file's text with plain line ends."""
    return decoded(read_bytes(path, most_bytes), str(path))


def read_bytes(path: Path, most_bytes: int | None) -> bytes:
    try:
        with open(path, "rb") as file:
            data = file.read() if most_bytes is None else file.read(most_bytes + 1)
    except OSError as error:
        raise SpecError(f"{path}: cannot be read: {error.strerror}") from None
    if most_bytes and len(data) > most_bytes:
        raise SpecError(f"{path}: larger than the limit of {most_bytes // 10**6} MB for a spec")
    return data


def decoded(data: bytes, path: str) -> str:
    if data.startswith((b"{\\rtf", b"PK\3\4", b"%PDF")):
        raise SpecError(f"{path}: this is a formatted document; save it as plain text")
    try:
        # Joined files have a byte-order mark in the middle, and DOS ends a file with Ctrl-Z.
        text = _decode(data, path).replace("\ufeff", "").rstrip("\x1a\0")
    except UnicodeDecodeError as error:
        raise SpecError(f"{path}: damaged {error.encoding} text; save it as UTF-8") from None
    if "\0" in text:
        raise SpecError(f"{path}: not plain text; save the file as UTF-8")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _decode(data: bytes, path: str) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return data.decode("utf-32")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16")
    if 0 in data[:2]:  # with no mark, the zero byte of the first ASCII character tells the order
        return data.decode("utf-16-le" if data[0] else "utf-16-be")
    try:
        return data.decode()
    except UnicodeDecodeError:
        return _decode_declared(data) or _decode_legacy(data.removeprefix(codecs.BOM_UTF8), path)


def _decode_declared(data: bytes) -> str | None:
    """In the code page that XML names in its first line, if that fits."""
    declared = re.match(rb"\s*<\?xml\s[^>]*encoding\s*=\s*[\"']([\w.-]+)", data)
    try:
        text = data.decode(declared[1].decode()) if declared else ""
    except (LookupError, ValueError):
        return None
    return text if text.lstrip().startswith("<?xml") else None


def _decode_legacy(data: bytes, path: str) -> str:
    """Windows-1252, or UTF-8 into which a few such bytes have strayed."""
    text = data.decode(errors="surrogateescape")
    stray = "[\udc80-\udcff]"
    if 2 * len(re.findall(stray, text)) < len(re.findall(r"[^\0-\x7f]", text)):
        text = re.sub(stray, lambda m: bytes([ord(m[0]) & 0xFF]).decode("cp1252", "replace"), text)
    else:
        text = data.decode("cp1252", errors="replace")
    # Western text has no runs of accented letters, but other code pages read this way do.
    if garbled := re.search(r"[À-ÖØ-öø-ÿ]{3}|[^\0-\x7f\xa0]{4}", text):
        line = text.count("\n", 0, garbled.start()) + 1
        message = f"{garbled[0]!r} may be misread, as Windows-1252; save the file as UTF-8"
        warnings.warn(f"{path}, line {line}: {message}", stacklevel=1)
    return text
