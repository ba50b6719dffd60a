"""Rows for a file that has no geometry, and that a spreadsheet will open."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np
from qgis.core import QgsField

from ....engine import Progress
from ..frame import WGS84, Frame
from ..geometries import from_wkb, points_of
from ..lasting import crs_named
from .fields import NUMBER, new_field

Row = tuple[bytes, list[object]]
WITHOUT_GEOMETRY = (".csv", ".xlsx", ".ods")
_FORMULA = re.compile(r"[=@\t\r]|[+-](?![\d.,]*$)")
_COORDINATES = ("latitude", "longitude")


def _renamed(field: QgsField, name: str) -> QgsField:
    copy = QgsField(field)
    copy.setName(name)
    return copy


def with_coordinates(fields: list[QgsField], rows: Iterable[Row], frame: Frame) -> tuple[list[QgsField], Iterator[Row]]:
    """Add each row's place in WGS 84. Fields that had those names get the ending `_in`."""
    taken, kept = {field.name().lower() for field in fields}, []
    for field in fields:
        name = field.name()
        while field.name().lower() in _COORDINATES and name.lower() in taken:
            name += "_in"
        kept.append(_renamed(field, name))

    def placed() -> Iterator[Row]:
        remaining, degrees = iter(rows), crs_named(WGS84)
        while batch := list(islice(remaining, 2000)):
            xy = frame.convert_each(np.array([_place(wkb) for wkb, _ in batch]), frame.output_crs, degrees)
            for (wkb, values), place in zip(batch, xy[:, ::-1].round(8).tolist()):
                yield wkb, [*values, *(place if np.isfinite(place).all() else (None, None))]

    return kept + [new_field(name, NUMBER) for name in _COORDINATES], placed()


def _place(wkb: bytes) -> tuple[float, float]:
    shape = from_wkb(wkb)
    return (np.nan, np.nan) if shape.isNull() or shape.isEmpty() else points_of(shape)[0]


def without_formulas(
    fields: list[QgsField], rows: Iterable[Row], output: str, progress: Progress
) -> tuple[list[QgsField], Iterator[Row]]:
    """A spreadsheet would run text in a CSV file that starts like a formula, unless an apostrophe comes first."""

    def safe(value: object) -> object:
        if not (isinstance(value, str) and _FORMULA.match(value)):
            return value
        progress.warn(f"In the CSV file of {output}, text that looks like a formula starts with '.")
        return "'" + value

    headers = [_renamed(field, str(safe(field.name()))) for field in fields]
    return headers, ((wkb, list(map(safe, values))) for wkb, values in rows)
