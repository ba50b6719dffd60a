"""The attribute table of a layer: its columns as checked arrays."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import qgis.core
from qgis.core import QgsFields
from qgis.PyQt.QtCore import QVariant

from ....engine import InputError, Progress
from ....engine.arrays import Bools, Floats
from ....engine.errors import first_few
from ....engine.formats.no_data import is_no_data_sign, no_data_codes, open_end
from ....engine.formats.numbers import parse_numbers
from ....engine.ids import id_text
from .decimal_marks import COORDINATES, decimal_mark

NO_DATA = "holds a code for no data"
_KEYS = ("fid", "id", "objectid", "ogc_fid", *COORDINATES)
# Newer versions of QGIS put this in a field that the database will fill.
_UNSET = getattr(qgis.core, "QgsUnsetAttributeValue", type(None))


def plain(value: object) -> object:
    """None for a null, which is a QVariant under Qt5."""
    return None if isinstance(value, _UNSET) or (isinstance(value, QVariant) and value.isNull()) else value


def _entered(value: object) -> object:
    """A value of a numeric field. Until edits are saved it may be text, or a stand-in such as "Autogenerate"."""
    if not isinstance(value, str):
        return value
    number = float(parse_numbers([value], thousands=False)[0][0])
    return None if np.isnan(number) else int(number) if number.is_integer() else number


class Attributes:
    """`separator` is that of a text file, and `typed_from` the text file from which QGIS made typed fields."""

    def __init__(self, title: str, fields: QgsFields, rows: list[tuple[object, ...]], progress: Progress) -> None:
        self.title, self.fields, self.progress = title, fields, progress
        self.row_numbers = np.arange(1, len(rows) + 1)
        self.separator, self._rows, self._all_rows = "", rows, rows
        self.typed_from: Path | None = None
        self._derived: dict[str, list[object]] = {}

    def __len__(self) -> int:
        return len(self._rows)

    def require_rows(self) -> None:
        if not len(self):
            raise InputError(f"{self.title} is empty. Choose a layer with features, or check its filter and selection.")

    def find(self, *names: str) -> str | None:
        """The first of the names that a field has, in any letter case, and with spaces for underscores."""
        listed = [*self.fields.names(), *self._derived][::-1]
        own = {"_".join(name.lower().split()): name for name in listed} | {
            name.strip().lower(): name for name in listed
        }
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

    def derive(self, name: str, values: list[object]) -> None:
        """Add a column that is read as a field is, and written to no output. A field of that name comes first."""
        if self.find(name) is None:
            self._derived[name] = values

    def take(self, rows: list[int]) -> None:
        self._rows, self.row_numbers = [self._rows[k] for k in rows], self.row_numbers[rows]
        self._derived = {name: [values[k] for k in rows] for name, values in self._derived.items()}

    def values(self, name: str | None, left_out_too: bool = False) -> list[object]:
        if name is None:
            return [None] * len(self)
        if name in self._derived:
            return self._derived[name]
        index = self.fields.names().index(name)
        values = [row[index] for row in (self._all_rows if left_out_too else self._rows)]
        kinds = set(map(type, values))
        if kinds & {QVariant, _UNSET}:
            values = list(map(plain, values))
        if str in kinds and self.fields[index].isNumeric():
            return list(map(_entered, values))
        if str in kinds and "\ufffd" in "".join([name, *(value for value in values if isinstance(value, str))]):
            self.progress.warn(
                f'{self.title}: the field "{name}" has letters that could not be read. Set the layer\'s encoding '
                "(Layer Properties, Source), often to windows-1252."
            )
        return values

    def texts(self, name: str | None) -> list[str]:
        """Values in lower case without outer spaces; "" for a null."""
        if name is None:
            return [""] * len(self)
        return ["" if value is None else id_text(value).lower() for value in self.values(name)]

    def readings(self, name: str | None, signed: bool, thousands: bool = True) -> tuple[Floats, Bools, Bools]:
        """A column's numbers, NaN where it has none; which values are unreadable; and which stand for no data."""
        values = self.values(name)
        mark = decimal_mark(self, name, values) if name and thousands else ""
        numbers, unreadable = parse_numbers(values, thousands, mark)
        coded, bounded = no_data_codes(numbers, signed), np.zeros(len(values), dtype=bool)
        for row in np.flatnonzero(unreadable).tolist():
            coded[row], bound = is_no_data_sign(str(values[row])), open_end(str(values[row]))
            if bound is not None:
                numbers[row], bounded[row] = bound, True
        unreadable &= ~coded & ~bounded
        if bounded.any() and not unreadable.any():
            self.progress.warn(self.describe(name, bounded, "is open-ended") + " Those count as their bound.")
        return np.where(coded, np.nan, numbers), unreadable, coded

    def numbers(
        self,
        name: str | None,
        *,
        needed: bool = False,
        least: float = 0,
        most: float = np.inf,
        thousands: bool = True,
        signed: bool | None = None,
        no_data: float = np.nan,
    ) -> Floats:
        """A column of finite numbers, NaN where empty or where there is no such field.

        A code for no data gives `no_data`. In a `signed` column, by default one with a `least` below 0, -1 is no code.
        """
        if name is None and not needed:
            return np.full(len(self), np.nan)
        numbers, unreadable, coded = self.readings(name, least < 0 if signed is None else signed, thousands)
        self.refuse(name, unreadable, "cannot be read as one number", "Write plain numbers, such as 1234.5")
        if needed and coded.any():
            # A word such as NaN is an empty cell, where a code is a count too small to publish.
            is_word = np.array([text.lstrip("#")[:1] == "n" and len(text) > 1 for text in self.texts(name)])
            self.refuse(name, coded & (is_word | np.isnan(no_data)), NO_DATA, "Fill these in, or filter those rows out")
        if coded.any():
            outcome = "empty" if np.isnan(no_data) else f"{no_data:g}"
            self.progress.warn(f"{self.describe(name, coded, NO_DATA)} Those count as {outcome}.")
            numbers[coded] = no_data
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

    def is_score(self, name: str) -> bool:
        """Whether a column holds only -1, 0 and 1, where -1 is a value like the others."""
        return set(self.texts(name)) <= {"", "-1", "0", "1"}

    def refuse(self, name: str | None, wrong: Bools, fault: str, remedy: str) -> None:
        if wrong.any():
            raise InputError(f"{self.describe(name, wrong, fault)} {remedy}.")

    def describe(self, name: str | None, wrong: Bools, fault: str) -> str:
        values = self.values(name)
        rows = (
            f"{self.row_numbers[k]}" + ("" if values[k] is None else f' ("{values[k]}")') for k in np.flatnonzero(wrong)
        )
        return f'{self.title}: the field "{name}" {fault} in rows {first_few(rows)}.'
