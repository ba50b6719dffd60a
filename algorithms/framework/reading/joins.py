"""Joining two tables by their ids."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping

from ....engine import InputError
from ....engine.errors import first_few
from ....engine.ids import id_text, respellings
from .table import Table


def ids_of(table: Table, name: str | None) -> list[str]:
    """In their own letter case; "" for a null."""
    return ["" if value is None else id_text(value) for value in table.values(name)]


def respelled(table: Table, ids: list[str], changes: Mapping[str, str]) -> list[str]:
    if changes:
        listed = first_few(f'"{one}" as "{other}"' for one, other in changes.items())
        table.progress.warn(f"{table.title} spells {len(changes):,} ids differently, and they are read so: {listed}.")
    return [changes.get(one, one) for one in ids]


def matched(table: Table, ids: list[str], known: Iterable[str]) -> list[str]:
    """A table's ids, spelled as the known ones are where nothing else could be meant."""
    return respelled(table, ids, respellings(ids, known))


def rows_by_id(table: Table, ids: list[str], what: str, remedy: str) -> dict[str, int]:
    if twice := [one or "empty" for one, count in Counter(ids).items() if count > 1]:
        raise InputError(f"{table.title}: several {what} share an id ({first_few(twice)}). {remedy}.")
    return {one: row for row, one in enumerate(ids)}
