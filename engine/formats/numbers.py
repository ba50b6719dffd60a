"""Numbers that were stored as text, with either decimal mark."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ..arrays import Bools, Floats
from .no_data import is_no_data_sign

_BLANKS = str.maketrans({" ": "", "\xa0": "", "\u202f": "", "\u2009": "", "'": "", "’": "", "\t": "", "\u2212": "-"})
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF0B, 0xFF1A)}
_BY_MARK = {
    ".": re.compile(r"[+-]?(\d+\.?\d*|\.\d+|[1-9]\d{0,2}(,\d{3})+(\.\d*)?)([eE][+-]?\d+)?", re.ASCII),
    ",": re.compile(r"[+-]?(\d+,?\d*|,\d+|[1-9]\d{0,2}(\.\d{3})+(,\d*)?)([eE][+-]?\d+)?", re.ASCII),
}
_TWO_WAYS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_GROUPED = re.compile(r"[+-]?\d{1,3}([ \xa0\u202f\u2009'’]\d{3})+([.,]\d*)?")
_LAKHS = re.compile(r"[+-]?[1-9]\d?(,\d\d)+,\d{3}(\.\d*)?", re.ASCII)


def _readings(text: str) -> dict[str, float]:
    """The text's value under each decimal mark that fits it."""
    text = text.strip().translate(_FULL_WIDTH).replace("\u2212", "-")
    if _LAKHS.fullmatch(text):
        return {".": float(text.replace(",", ""))}
    if _GROUPED.fullmatch(text):
        text = text.translate(_BLANKS)
    return {
        mark: float(text.replace("," if mark == "." else ".", "").replace(",", "."))
        for mark, pattern in _BY_MARK.items()
        if pattern.fullmatch(text)
    }


def decimal_marks(values: Iterable[Any]) -> set[str]:
    """The decimal marks that a column of numbers shows beyond doubt. A column of other text shows none."""
    texts = {value for value in values if isinstance(value, str) and value.strip() and not is_no_data_sign(value)}
    readings = list(map(_readings, texts))
    return _shown(readings) if all(readings) else set()


def _shown(readings: Iterable[dict[str, float]]) -> set[str]:
    return {next(iter(found)) for found in readings if len(found) == 1}


def two_ways(values: Sequence[Any]) -> Bools:
    """Mark the values such as 1.234 and 1,234, if nothing in their column shows which mark is the decimal one."""
    texts = {value for value in values if isinstance(value, str)}
    doubtful = {text for text in texts if _TWO_WAYS.fullmatch(text.strip())}
    if not doubtful or _shown(map(_readings, texts)):
        return np.zeros(len(values), dtype=bool)
    return np.array([isinstance(value, str) and value in doubtful for value in values])


def looks_grouped(texts: Iterable[str]) -> bool:
    """8.210 beside 950: a writer of decimals would have padded both with zeros, or neither."""
    stripped = {text.strip() for text in texts}
    return any(_TWO_WAYS.fullmatch(text) and text.endswith("0") for text in stripped) and any(
        text.isdigit() and text != "0" for text in stripped
    )


def parse_numbers(values: Sequence[Any], thousands: bool = True, mark: str = "") -> tuple[Floats, Bools]:
    """Read a column. Return its numbers, NaN where a value is blank or unreadable, and which are unreadable.

    "1,234" is read only if the column's other values show which mark is the decimal one, or if the column cannot hold
    `thousands`. "1.234" is read as written unless they show that it is the comma. `mark` is the decimal mark to take
    where they show none.
    """
    if not any(issubclass(kind, str) for kind in set(map(type, values))):
        try:
            return np.array(values, dtype=float), np.zeros(len(values), dtype=bool)
        except (TypeError, ValueError):
            pass  # A date or the like; the loop below marks its rows.
    readings = {value: _readings(value) for value in {value for value in values if isinstance(value, str)}}
    shown = _shown(readings.values()) or set(mark)
    numbers, unreadable = np.full(len(values), np.nan), np.zeros(len(values), dtype=bool)
    for row, value in enumerate(values):
        if isinstance(value, (int, float)):
            numbers[row] = value
        elif not isinstance(value, str):
            unreadable[row] = value is not None
        elif len(set(readings[value].values())) == 1:
            numbers[row] = next(iter(readings[value].values()))
        elif readings[value] and not thousands:
            numbers[row] = readings[value]["," if "," in value else "."]
        elif readings[value] and (len(shown) == 1 or (not shown and "." in value)):
            numbers[row] = readings[value][next(iter(shown), ".")]
        else:
            unreadable[row] = bool(value.strip())
    return numbers, unreadable
