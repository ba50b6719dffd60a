"""Opening a file that a person saved: compressed or not, in whichever encoding."""

from __future__ import annotations

import codecs
import csv
import gzip
import re
import zlib
from pathlib import Path

from ..errors import InputError
from ..limits import MAX_FILE_BYTES, refuse_above
from ..progress import Progress

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_STRAY, _ACCENTED = re.compile("[\udc80-\udcff]"), re.compile("[\xa0-\ud7ff]")
_LONGEST_CELL = 2**31 - 1
_LONGITUDE_IN_CHINESE = "经度".encode("gb18030")


def read_bytes(path: Path) -> bytes:
    try:
        refuse_above(path.stat().st_size, MAX_FILE_BYTES, f"bytes of {path.name}", "Split the file.")
        raw = path.read_bytes()
        if raw.startswith(b"\x1f\x8b"):
            with gzip.open(path) as file:
                raw = file.read(MAX_FILE_BYTES + 1)
            refuse_above(len(raw), MAX_FILE_BYTES, f"bytes of {path.name}, or more", "Split the file.")
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path} could not be read: {error}. Check the path, or download it again.") from None
    if not raw.strip():
        raise InputError(f"{path.name} is empty. Choose another file.")
    return raw


def allow_long_cells() -> None:
    """An outline in a cell exceeds the csv module's limit, which all of Python shares, so it is never lowered."""
    csv.field_size_limit(max(csv.field_size_limit(), _LONGEST_CELL))


def _evident_encoding(raw: bytes) -> str | None:
    marked = next((name for mark, name in _MARKS if raw.startswith(mark)), None)
    start = raw[:2000]
    if marked is None and start.count(0) > len(start) / 4:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    return marked or ("gb18030" if _LONGITUDE_IN_CHINESE in raw[:20_000] else None)


def decode(raw: bytes, name: str, encoding: str, progress: Progress) -> str:
    """The text, with every line ending as a newline. An `encoding` of "" means the one that the bytes show."""
    known = encoding or _evident_encoding(raw)
    try:
        text = raw.decode(known or "utf-8")
    except LookupError:
        raise InputError(f'"{encoding}" is not an encoding. Set ENCODING to one such as UTF-8 or cp1250.') from None
    except UnicodeError:
        if known:
            raise InputError(f"{name} is not valid {known} text. Set ENCODING, or save it again as UTF-8.") from None
        text = raw.decode("utf-8", "surrogateescape")
        strays = len(_STRAY.findall(text))
        # A file that is mostly UTF-8 has had a few bytes pasted in, and only those are read otherwise.
        if len(_ACCENTED.findall(text)) > 2 * strays:
            text = _STRAY.sub(lambda byte: bytes([ord(byte[0]) & 0xFF]).decode("cp1252", "replace"), text)
        else:
            text = raw.decode("cp1252", "replace")
        progress.warn(f"{name} has bytes that are not UTF-8, read as Windows-1252. If names look wrong, set ENCODING.")
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\0", "").replace("\ufeff", "").rstrip("\x1a")
