"""The attribute table of a layer: its columns as checked arrays."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from qgis.core import QgsFields
from qgis.PyQt.QtCore import QVariant

from ...engine import InputError, Progress
from ...engine.arrays import Bools, Floats
from ...engine.errors import first_few
from ...engine.formats.numbers import parse_numbers
from ...engine.ids import id_text

LATITUDES, LONGITUDES = ("latitude", "lat"), ("longitude", "lon", "long", "lng")
_KEYS = ("fid", "id", "objectid", "ogc_fid", "x", "y", *LATITUDES, *LONGITUDES)


def plain(value: Any) -> Any:
    """None for a null, which is a QVariant under Qt5."""
    return None if isinstance(value, QVariant) and value.isNull() else value


class Attributes:
    def __init__(self, title: str, fields: QgsFields, rows: list[tuple[Any, ...]], progress: Progress) -> None:
        self.title, self.fields, self._rows, self._progress = title, fields, rows, progress
        self.row_numbers = np.arange(1, len(rows) + 1)

    def __len__(self) -> int:
        return len(self._rows)

    def require_rows(self) -> None:
        if not len(self):
            raise InputError(f"{self.title} is empty. Choose a layer with features, or check its filter and selection.")

    def find(self, *names: str) -> str | None:
        own = {name.strip().lower(): name for name in reversed(self.fields.names())}
        return next((own[name.strip().lower()] for name in names if name.strip().lower() in own), None)

    def require(self, name: str, parameter: str) -> str:
        found = name if name in self.fields.names() else self.find(name)
        if found is None:
            raise InputError(f'{self.title} has no field "{name}". Set {parameter} to one of: {self.listed([])}.')
        return found

    def needs(self, name: str) -> str:
        """A field that must go by this name."""
        found = self.find(name)
        if found is None:
            raise InputError(f'{self.title} has no field "{name}". Add it, or rename one of: {self.listed([])}.')
        return found

    def own_fields(self) -> list[str]:
        return [name for name in self.fields.names() if name.lower() != "fid"] or self.fields.names()

    def listed(self, names: Sequence[str]) -> str:
        return first_few(names or self.fields.names() or ["(it has no fields)"], 15)

    def numeric_fields(self) -> list[str]:
        return [field.name() for field in self.fields if field.isNumeric() and field.name().lower() not in _KEYS]

    def values(self, name: str | None) -> list[Any]:
        if name is None:
            return [None] * len(self)
        index = self.fields.names().index(name)
        values = [row[index] for row in self._rows]
        return list(map(plain, values)) if QVariant in set(map(type, values)) else values

    def texts(self, name: str | None) -> list[str]:
        """Values in lower case without outer spaces; "" for a null."""
        if name is None:
            return [""] * len(self)
        return ["" if value is None else id_text(value).lower() for value in self.values(name)]

    def numbers(
        self, name: str | None, *, needed: bool = False, least: float = 0, most: float = np.inf, thousands: bool = True
    ) -> Floats:
        """A column of finite numbers, NaN where empty or where there is no such field."""
        if name is None and not needed:
            return np.full(len(self), np.nan)
        numbers, unreadable = parse_numbers(self.values(name), thousands)
        self.refuse(name, unreadable, "cannot be read as one number", "Write plain numbers, such as 1234.5")
        self.refuse(name, np.isnan(numbers) & needed, "is empty", "Fill these in, with 0 if that is meant")
        span = (
            f"from {least:g} to {most:g}" if most < np.inf else f"of {least:g} or more" if least > -np.inf else "only"
        )
        self.refuse(
            name,
            (numbers < least) | (numbers > most) | np.isinf(numbers),
            "is out of range",
            f"Give finite numbers {span}",
        )
        return numbers

    def refuse(self, name: str | None, wrong: Bools, fault: str, remedy: str) -> None:
        if wrong.any():
            raise InputError(f"{self.describe(name, wrong, fault)} {remedy}.")

    def describe(self, name: str | None, wrong: Bools, fault: str) -> str:
        values = self.values(name)
        rows = (
            f"{self.row_numbers[k]}" + ("" if values[k] is None else f' ("{values[k]}")') for k in np.flatnonzero(wrong)
        )
        return f'{self.title}: the field "{name}" {fault} in rows {first_few(rows)}.'
