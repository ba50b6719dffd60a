"""Tables saved as text, with any separator, encoding or compression, and perhaps a title above the header."""

from __future__ import annotations

import csv
import gzip
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from itertools import islice
from pathlib import Path
from typing import IO, Optional, cast

from ..errors import ChargePlannerError, InputError, first_few
from ..limits import MAX_FEATURES, MAX_FILE_BYTES, refuse_above
from ..progress import Progress
from .text import allow_long_cells, decode

_NAME = re.compile(r".*\.(csv|tsv|txt)(\.gz|\.zst)?", re.IGNORECASE)
_NUMBER = re.compile(r"\s*[+-]?\d+([.,]\d+)*\s*")
# In a tie the earlier wins: a comma is the likeliest to stand inside a value.
_SEPARATORS = "\t;|,"
_ZSTANDARD = ("compression.zstd", "backports.zstd", "zstandard", "pyzstd")
_SAMPLE_ROWS = 200
_NOTE = re.compile(r"(?i)\s*($|©|\*+ ?\w|(sources?|notes?|footnotes?|quelle|bron|fuente|fonte) ?:|copyright\b)")
Row = tuple[Optional[str], ...]
_UNCLOSED = "{}: a quotation mark in row {} is never closed. Remove it."


@dataclass(frozen=True, eq=False)
class Delimited:
    """Every row has a value for each name, which is None where the cell is empty."""

    names: list[str]
    rows: list[Row]
    separator: str


def is_delimited(path: Path) -> bool:
    try:
        return _NAME.fullmatch(path.name) is not None and path.is_file()
    except OSError:
        return False


def _opened(path: Path) -> IO[bytes]:
    with path.open("rb") as file:
        magic = file.read(4)
    if magic.startswith(b"\x1f\x8b"):
        return cast(IO[bytes], gzip.open(path))
    if magic != b"\x28\xb5\x2f\xfd":
        return path.open("rb")
    for module in _ZSTANDARD:
        with suppress(ImportError):
            return import_module(module).open(path, "rb")
    raise InputError(
        f"{path.name} is compressed with Zstandard, which this Python cannot unpack. Unpack it with zstd or 7-Zip, "
        "or install the Python package zstandard. MATSim writes gzip if its compressionType says so."
    )


def _text(path: Path, progress: Progress) -> str:
    raw = bytearray()
    try:
        with _opened(path) as file:
            while len(raw) <= MAX_FILE_BYTES and (block := file.read(1 << 22)):
                progress.check()
                raw += block
    except ChargePlannerError:
        raise
    except Exception as error:  # Each decompressor has errors of its own.
        raise InputError(f"{path} could not be read: {error}. Save or download it again.") from None
    refuse_above(len(raw), MAX_FILE_BYTES, f"bytes of {path.name}, or more", "Split the file.")
    guessed: list[str] = []
    try:
        text = decode(bytes(raw), path.name, "", Progress(on_warning=guessed.append))
    except InputError:
        raise InputError(f"{path.name} is cut short, or mixes encodings. Save it again as UTF-8.") from None
    if guessed:
        progress.warn(
            f"{path.name} is not UTF-8, and is read as Windows-1252. If names look wrong, save it as UTF-8, "
            "or load it as a layer and set its encoding."
        )
    return text


def _cells(text: str, separator: str) -> Iterator[list[str]]:
    allow_long_cells()
    return csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=separator != "\t")


def _filled(row: list[str]) -> int:
    return sum(bool(cell.strip()) for cell in row)


def _has_number(row: list[str]) -> bool:
    return any(map(_NUMBER.fullmatch, row))


def _header_row(rows: list[list[str]], width: int) -> int:
    """The first row that is no title, remark or row of names for groups of columns."""
    first, fullest = next((at for at, row in enumerate(rows) if _filled(row)), 0), max(map(_filled, rows))
    for at, row in enumerate(rows[first:], first):
        is_padded = 2 * _filled(row) <= fullest and _filled(row[:1]) >= _filled(row[-1:]) == 0
        is_remark = len(row) > width and row[0].startswith("#")
        below, next_below = [*rows[at + 1 : at + 3], [], []][:2]
        names_groups = _filled(row[1:]) < _filled(below[1:]) and not _has_number(below) and _has_number(next_below)
        if len(row) >= width and not (is_padded or is_remark or names_groups):
            return first if _has_number(row) else at
    return first


def _is_spaced(text: str) -> bool:
    """Whether spaces alone part the header's names, and as many values in each row, some of them numbers."""
    lines = [line.strip() for line in islice(io.StringIO(text[:500_000]), _SAMPLE_ROWS)]
    if len(lines) < 2 or not lines[0] or set(lines[0]) & set(_SEPARATORS):
        return False
    rows = [row for row in _cells("\n".join(lines), " ") if row]
    return len({len(row) for row in rows}) == 1 and len(rows[0]) > 1 and any(map(_has_number, rows))


def _layout(text: str) -> tuple[str, int]:
    """The separator under which most rows have one width, and the number of rows above the header."""
    if _is_spaced(text):
        return " ", 0
    best, found = (0, 0), (",", 1, [[""]])
    for separator in _SEPARATORS:
        with suppress(csv.Error):
            rows = list(islice(_cells(text[:500_000], separator), _SAMPLE_ROWS))
            widths = Counter(len(row) for row in rows if len(row) > 1 and _filled(row))
            score = max(((count, width) for width, count in widths.items()), default=(0, 0))
            if score[0] > best[0]:
                best, found = score, (separator, score[1], rows)
    separator, width, rows = found
    return separator, _header_row(rows, width)


def separator_of(path: Path) -> str:
    """From the start of the file; "" if that cannot be read."""
    with suppress(OSError, EOFError, InputError), _opened(path) as file:
        return _layout(file.read(50_000).decode("latin-1").replace("\0", "").replace("\r", "\n"))[0]
    return ""


def _is_header(row: list[str], below: list[str]) -> bool:
    """A name may be a number, such as a year, if another column turns from text to numbers."""
    turns = (_NUMBER.fullmatch(under) and not _NUMBER.fullmatch(over) for over, under in zip(row, below) if over)
    return not _has_number(row) or any(turns)


def _names(header: list[str]) -> list[str]:
    """Blank and repeated names are numbered as QGIS numbers them."""
    names = [cell.strip() or f"field_{number}" for number, cell in enumerate(header, 1)]
    seen: Counter[str] = Counter()
    for at, name in enumerate(names):
        seen[name] += 1
        names[at] = name if seen[name] == 1 else f"{name}_{seen[name]}"
    return names


def _without_remarks(rows: list[Row], name: str, progress: Progress) -> list[Row]:
    """Leave out the US Census Bureau's second header, and notes under the table."""
    start, end = (
        int(bool(rows) and "Geography" in rows[0][:2] and not _has_number([cell or "" for cell in rows[0]])),
        len(rows),
    )
    while end > start and not any(rows[end - 1][1:]) and _NOTE.match(rows[end - 1][0] or ""):
        end -= 1
    if end == start or len(rows[0]) == 1:
        return rows
    if start:
        progress.info(f"{name}: the row of labels under the header is passed over.")
    if notes := [row[0] for row in rows[end:] if row[0]]:
        progress.info(f'{name}: the notes under the table are passed over, from "{notes[0][:60]}".')
    return rows[start:end]


def read_delimited(path: Path, progress: Progress) -> Delimited:
    text = _text(path, progress)
    separator, above = _layout(text)
    rows: list[Row] = []
    overlong = []
    try:
        header, below = [*islice(_cells(text[:1_000_000], separator), above, above + 2), [], []][:2]
        has_header, width = _is_header(header, below), len(header)
        for row in filter(None, islice(_cells(text, separator), above + has_header, None)):
            if not len(rows) % 5000:
                progress.check()
                refuse_above(len(rows), MAX_FEATURES, f"rows of {path.name}, or more", "Cut it to the area.")
            if len(row) != width:
                if _filled(row[width:]) and not row[0].startswith("#"):
                    overlong.append(len(rows) + 1)
                row = (row + [""] * width)[:width]
            rows.append(tuple([cell or None for cell in row] if "" in row else row))
    except csv.Error:
        raise InputError(_UNCLOSED.format(path.name, len(rows) + 1)) from None
    if rows and any("\n" in cell for cell in rows[-1] if cell) and text.count('"') % 2:
        raise InputError(_UNCLOSED.format(path.name, len(rows)))
    if overlong:
        raise InputError(
            f"{path.name} has more values than its {width} columns in rows {first_few(overlong)}. "
            f'Put quotation marks around values that hold "{separator}".'
        )
    if above:
        progress.info(f"{path.name}: the table starts in line {above + 1}.")
    return Delimited(
        _names(header if has_header else [""] * width), _without_remarks(rows, path.name, progress), separator
    )


def under_header(cells: list[list[str]]) -> Delimited | None:
    """The table in the cells of a sheet; None if it has no header. A sheet stores its numbers with a point."""
    at = _header_row(cells[:_SAMPLE_ROWS], len(cells[0]))
    if _has_number(cells[at]):
        return None
    return Delimited(_names(cells[at]), [tuple(cell or None for cell in row) for row in cells[at + 1 :]], ",")
