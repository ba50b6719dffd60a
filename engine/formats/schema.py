"""A register that is a table: how it is recognised, and what one of its rows means."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from .availability import OPEN, meaning_of
from .devices import Device, RowError
from .row_kinds import RowKind
from .sheets import find_column, key_of

# Gives the row's cell in the first column that matches a pattern, or "".
Cell = Callable[[str], str]


@dataclass(frozen=True)
class Schema:
    """`needs` are patterns of columns, which allow for the ten letters that a shapefile keeps of a name.

    `screen` raises `RowError` for a row that is no public station in service. `read` fills in its ports, and `finish`
    sees all the rows together. `labels` are the patterns of id, names, operator and address. `home` holds the boxes, in
    degrees, within which its stations can lie.
    """

    name: str
    kind: RowKind
    needs: tuple[str, ...]
    labels: tuple[str, ...]
    screen: Callable[[Cell], None]
    read: Callable[[Cell, Device], None]
    home: tuple[tuple[float, float, float, float], ...] = ()
    finish: Callable[[list[Device]], None] | None = None

    def fits(self, header: list[str]) -> bool:
        return all(find_column(header, need) is not None for need in self.needs)

    def describe(self, cell: Cell, device: Device) -> None:
        ids, names, operator, *address = self.labels
        device.id, device.name = cell(ids), next(filter(None, map(cell, names.split())), "")
        device.station = device.id
        device.fields = {"operator": cell(operator), "address": " ".join(filter(None, map(cell, address)))}


def require(value: str, fault: str, *codes: str) -> None:
    """A register's value must be empty, one of its `codes`, or a word for an open station."""
    if meaning_of(value) != OPEN and key_of(value) not in ("", *codes):
        raise RowError(f"{fault} ({value})")
