"""Which columns of a table hold the coordinates, and in which order."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..progress import Progress
from .devices import RowError, coordinate_in, is_unknown, pair_in
from .sheets import Sheet, find_column, key_of

_UNIT = "(wgs84|dd|dg|deg|degrees|gcj02)?"
_FRENCH_XY = "coordonn.{0,2}esxy"
_LATITUDE = (
    f"(geo|gps)?lat(itude|itud|itudine)?{_UNIT} breitengrad{_UNIT} breite breedtegraad 纬度 y(coord.*)? northing"
    " .*latitude (geo.*|coord.*|location|position)lat"
)
_LONGITUDE = (
    f"(geo|gps)?(lon|lng|long)(itude|itud|itudine)?{_UNIT} l.{{0,2}}nge(ngrad)?{_UNIT} lengtegraad 经度 x(coord.*)?"
    " easting .*longitude (geo.*|coord.*|location|position)(lon|lng)"
)
_X_FIRST, _Y_FIRST = f"{_FRENCH_XY} lo?n?g?lat wkt geometry (the)?geom", "latlo?n?g? latitudelongitude geopoint(2d)?"
_EITHER_FIRST = "coordinates coords koordinaten coordonn.{0,2}es.* coordinaten coordenadas"
# Columns that hold an address as often as a pair.
_PERHAPS = "(geo|gps|new|geocoded)?(location|position) gps.* standort locatie geocodedcolumn (new)?georeference.*"


@dataclass(frozen=True)
class Coordinates:
    """Where a sheet's rows lie: at their shapes if there are no `columns`, or else by one column or by x and y."""

    sheet: Sheet
    columns: tuple[int, ...] = ()
    x_first: bool = True

    def at(self, row: int) -> tuple[float, float]:
        cells = [self.sheet.rows[row][index] for index in self.columns]
        if len(cells) == 2:
            return coordinate_in(cells[0]), coordinate_in(cells[1])
        if cells:
            first, second = pair_in(cells[0])
            return (first, second) if self.x_first else (second, first)
        if not self.sheet.shapes or not len(self.sheet.shapes[row]):
            raise RowError("no coordinates")
        return middle_of(self.sheet.shapes[row])


def middle_of(vertices: Floats) -> tuple[float, float]:
    x, y = vertices[0] if len(vertices) == 1 else np.unique(vertices, axis=0).mean(axis=0)
    return float(x), float(y)


def _patterns(chosen: Mapping[str, str]) -> tuple[str, str]:
    x, y = (re.escape(key_of(chosen.get(role, ""))) for role in ("longitude", "latitude"))
    return x or _LONGITUDE, y or _LATITUDE


def names_coordinates(header: list[str], chosen: Mapping[str, str], loosely: bool = False) -> bool:
    """`loosely` also takes the names that need not mean coordinates."""
    found = [find_column(header, pattern) is not None for pattern in _patterns(chosen)]
    if all(found) or find_column(header, f"{_X_FIRST} {_Y_FIRST} {_EITHER_FIRST}") is not None:
        return True
    is_named = any(is_found and chosen.get(role) for is_found, role in zip(found, ("longitude", "latitude")))
    return loosely and (is_named or find_column(header, _PERHAPS) is not None)


def _pairs(sheet: Sheet, index: int) -> tuple[list[str], Floats]:
    """A sample of a column's cells, and those of them that are pairs."""
    cells = [row[index] for row in sheet.rows if not is_unknown(row[index])]
    cells, pairs = cells[:: len(cells) // 200 + 1], []
    for cell in cells:
        with suppress(RowError):
            pairs.append(pair_in(cell))
    return cells, np.reshape(pairs, (-1, 2))


def _holds_pairs(sheet: Sheet, index: int) -> bool:
    cells, pairs = _pairs(sheet, index)
    # A number with a decimal comma would read as a pair of whole degrees.
    return len(pairs) > len(cells) / 2 and not all(re.fullmatch(r"-?\d+,\d+", cell) for cell in cells)


def _is_x_first(sheet: Sheet, index: int, name: str, progress: Progress) -> bool:
    (cells, pairs), title = _pairs(sheet, index), sheet.header[index]
    first, second = np.median(pairs, axis=0) if len(pairs) else (math.nan, math.nan)
    if key_of(title).startswith("coordonn") and 41 < first < 52 and -6 < second < 10:
        # Whatever the French column is called, the other order would put France in the Indian Ocean.
        return False
    if find_column([title], f"{_X_FIRST} {_Y_FIRST}") is not None:
        return find_column([title], _X_FIRST) is not None
    if min(abs(first), abs(second)) <= 90 < max(abs(first), abs(second)) <= 180:
        return bool(abs(first) > 90)
    is_wkt = any(cell.lower().startswith("point") for cell in cells)
    x_first = is_wkt or any(cell.startswith("[") for cell in cells)
    if not is_wkt:
        order = "longitude first, as GeoJSON has it" if x_first else "latitude first"
        progress.warn(f'{name}: "{title}" is taken to hold the {order}. Check the map, or give an AREA.')
    return x_first


def find_coordinates(sheet: Sheet, chosen: Mapping[str, str], name: str, progress: Progress) -> Coordinates | None:
    """A layer's shapes come before its columns, unless the user chose those."""
    named = {sheet.require(chosen[role], role, name) for role in ("longitude", "latitude") if chosen.get(role)}
    if not named and any(map(len, sheet.shapes)):
        return Coordinates(sheet)
    x, y = (sheet.find(pattern) for pattern in _patterns(chosen))
    if named:
        pair = min(named) if x == y or (len(named) == 1 and _holds_pairs(sheet, min(named))) else None
    else:
        pair = sheet.find(_FRENCH_XY)
    if pair is None and x is not None and y is not None:
        return Coordinates(sheet, (x, y))
    if pair is None and not named:
        surely = sheet.find_all(f"{_X_FIRST} {_Y_FIRST} {_EITHER_FIRST}")
        pair = next((k for k in surely + sheet.find_all(_PERHAPS) if _holds_pairs(sheet, k)), next(iter(surely), None))
    return None if pair is None else Coordinates(sheet, (pair,), _is_x_first(sheet, pair, name, progress))
