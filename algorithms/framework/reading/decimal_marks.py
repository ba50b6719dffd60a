"""Whether 12.345 means twelve or twelve thousand, where its own column does not say."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ....engine import InputError, Progress
from ....engine.formats.delimited import read_delimited
from ....engine.formats.numbers import decimal_marks, looks_grouped, two_ways

if TYPE_CHECKING:
    from .attributes import Attributes

LATITUDES, LONGITUDES = ("latitude", "lat"), ("longitude", "lon", "long", "lng")
COORDINATES = ("x", "y", *LATITUDES, *LONGITUDES)
_SAMPLE = 2000


def _mark_of_file(columns: dict[str, list[object]], name: str, separator: str, written: str) -> str | None:
    """The decimal mark of a column whose doubtful values hold the mark `written`.

    It is "" if nothing speaks against a decimal point, and None if the signs conflict or point neither way.
    """
    shown: set[str] = set()
    for other, values in columns.items():
        marks = decimal_marks(values[:_SAMPLE])
        # Coordinates are often pasted in with a point, whatever the language of the sheet.
        is_pasted = other.strip().lower() in COORDINATES and (separator != "," or written == ".")
        shown |= marks - {"."} if is_pasted else marks
    is_grouped = looks_grouped(one for one in columns[name] if isinstance(one, str))
    if len(shown) == 1:
        (mark,) = shown
        # A file is separated by semicolons where the comma is the decimal mark.
        return None if (is_grouped if written == mark else (written, separator) == (",", ";")) else mark
    return "" if written == "." and not (shown or is_grouped or separator == ";") else None


def _refuse_if_mistyped(table: Attributes, name: str, values: list[object]) -> None:
    """Add Delimited Text Layer turns 12.345 into twelve, even in a file with decimal commas."""
    numbers = np.array([one for one in values if isinstance(one, float)])
    if table.typed_from is None or not (numbers % 1).any() or not np.allclose(numbers, numbers.round(3), 0, 1e-9):
        return
    try:
        text = read_delimited(table.typed_from, Progress())
    except InputError:
        return  # QGIS was told of a layout that is not known here.
    columns = dict(zip(text.names, map(list, zip(*text.rows))))
    doubtful = [one for one, marked in zip(columns.get(name, []), two_ways(columns.get(name, []))) if marked]
    if doubtful and "." in doubtful[0] and _mark_of_file(columns, name, text.separator, ".") in (",", None):
        raise InputError(
            f'{table.title}: QGIS took the point in "{doubtful[0]}" of the field "{name}" for a decimal mark, and it '
            "may mark thousands. Load the layer without Detect field types, or write the numbers without that mark."
        )


def decimal_mark(table: Attributes, name: str, values: list[object]) -> str:
    """The mark that the rest of the table shows, or "" if none is needed. A column that stays in doubt is refused."""
    if table.typed_from is not None:
        _refuse_if_mistyped(table, name, values)
    doubtful = two_ways(values)
    if not doubtful.any():
        return ""
    example = str(values[int(doubtful.argmax())]).strip()
    written = "." if "." in example else ","
    columns = {other: table.values(other) for other in [*table.fields.names(), name]}
    mark = _mark_of_file(columns, name, table.separator, written)
    if mark is None:
        whole = example.replace(written, "")
        remedy = f"Its mark may be for thousands or decimals: write {whole}, or {example.replace(',', '.')}0"
        table.refuse(name, doubtful, "cannot be read as one number", remedy)
    reading = example.replace(written, "." if (mark or ".") == written else "")
    said = f'{table.title}: "{example}" in the field "{name}" is read as {reading}'
    if mark:
        table.progress.info(f'{said}, as other fields have "{mark}" for their decimal mark.')
    else:
        table.progress.warn(f"{said}. If its point marks thousands, write the numbers without it.")
    return mark or "."
