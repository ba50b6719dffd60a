"""Dates and durations as logs write them, in days. What cannot be read is NaN."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from datetime import date

import numpy as np

from ..arrays import Floats
from .devices import number_in

_STAMP = re.compile(
    r"(\d{1,4})[-/.](\d\d?)[-/.](\d{1,4})(?:[ T,]+(\d\d?):(\d\d)(?::(\d\d))?[.\d]*\s*([AaPp][Mm])?)?.*", re.ASCII
)
_SPREADSHEET_ZERO = date(1899, 12, 30).toordinal()


def _moment(parts: tuple[str, ...], day_first: bool) -> float:
    first, second, third, hour, minute, seconds = map(int, parts[:6])
    if len(parts[0]) == 4:
        year, month, day = first, second, third
    else:
        year, (month, day) = third + 2000 * (third < 100), (second, first) if day_first else (first, second)
    if parts[6] != "0":
        hour = hour % 12 + 12 * (parts[6].lower() == "pm")
    try:
        return date(year, month, day).toordinal() + (hour + minute / 60 + seconds / 3600) / 24
    except ValueError:
        return math.nan


def moments_in(texts: Sequence[str]) -> Floats:
    """01/02/2024 is read only if other dates show which is the month. A plain number is a spreadsheet's date."""
    stamps = [match.groups("0") if (match := _STAMP.fullmatch(text)) else None for text in texts]
    local = [(parts, text) for parts, text in zip(stamps, texts) if parts and len(parts[0]) < 4]
    day_first = any(int(parts[0]) > 12 or text[len(parts[0])] == "." for parts, text in local)
    if local and day_first == any(int(parts[1]) > 12 for parts, _ in local):
        return np.full(len(texts), np.nan)

    def serial(text: str) -> float:
        return _SPREADSHEET_ZERO + days if 36_000 < (days := number_in(text)) < 80_000 else math.nan

    return np.array([_moment(parts, day_first) if parts else serial(text) for parts, text in zip(stamps, texts)])


def duration_in(text: str, unit: str) -> float:
    """From h:mm:ss, or from a number in the `unit` with which its column's key ends."""
    if clock := re.fullmatch(r"(\d{1,5}):(\d\d)(?::(\d\d))?", text, re.ASCII):
        return sum(int(part) / 60**place for place, part in enumerate(clock.groups("0"))) / 24
    per_day = 24 if re.search("(h|hours?|hrs?)$", unit) else 1440 if re.search("min(ute)?s?$", unit) else math.nan
    return number_in(text) / per_day
