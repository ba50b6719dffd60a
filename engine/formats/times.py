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
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_NAMED = re.compile(
    rf"(?:(\d\d?)[ -])?({'|'.join(_MONTHS)})[a-z]*[ -](?:(\d\d?),? )?(\d{{4}})", re.IGNORECASE | re.ASCII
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


def _in_figures(named: re.Match[str]) -> str:
    return f"{named[4]}-{_MONTHS.index(named[2].lower()) + 1}-{named[1] or named[3]}"


def moments_in(texts: Sequence[str]) -> tuple[Floats, bool]:
    """The moments, and whether the dates show which part of 01/02/2024 is the month.

    If they do not, moments are right only within a day. A plain number is a spreadsheet's date.
    """
    texts = [_NAMED.sub(_in_figures, text) for text in texts]
    stamps = [match.groups("0") if (match := _STAMP.fullmatch(text)) else None for text in texts]
    local = [(parts, text) for parts, text in zip(stamps, texts) if parts and len(parts[0]) < 4]
    day_first = any(int(parts[0]) > 12 or text[len(parts[0])] == "." for parts, text in local)
    is_sure = not local or day_first != any(int(parts[1]) > 12 for parts, _ in local)

    def serial(text: str) -> float:
        return _SPREADSHEET_ZERO + days if 36_000 < (days := number_in(text)) < 80_000 else math.nan

    moments = [_moment(parts, day_first) if parts else serial(text) for parts, text in zip(stamps, texts)]
    return np.array(moments), is_sure


def duration_in(text: str, unit: str) -> float:
    """From h:mm:ss, or from a number in the `unit` with which its column's key ends."""
    if clock := re.fullmatch(r"(\d{1,5}):(\d\d)(?::(\d\d))?", text, re.ASCII):
        return sum(int(part) / 60**place for place, part in enumerate(clock.groups("0"))) / 24
    per_day = 24 if re.search("(h|hours?|hrs?)$", unit) else 1440 if re.search("min(ute)?s?$", unit) else math.nan
    return number_in(text) / per_day
