"""Opening a register's file: delimited text, a workbook or JSON."""

from __future__ import annotations

import re
from pathlib import Path

from ..errors import InputError
from ..progress import Progress
from .coordinates import names_coordinates
from .features import features_in, names_other_crs, sheet_of
from .json_records import has_more_pages, main_list, parse_json, records_where, text_at
from .locations import KEYS
from .national import GERMAN_JSON, national_schema
from .open_charge_map import OPEN_CHARGE_MAP
from .registers import WANTED, Hints, Register, register_of_records, register_of_sheet
from .roaming import OCPI, OICP, with_operators
from .session_log import names_sessions
from .sheets import Sheet, find_column, read_sheet
from .text import decode, read_bytes

_JSON = re.compile(rb"[\s\0\x1e\xef\xbb\xbf\xff\xfe]*((//|```).*\s+)?(\{|\[[\s\0]*[\{\]])")
# The German records have EVSEs and coordinates as OCPI's do, so they are tried first.
_NESTED = (OPEN_CHARGE_MAP, GERMAN_JSON, OCPI, OICP)


class ProjectedFileError(InputError):
    """The file names a CRS of its own, so a GIS must read it."""


def _json_register(text: str, name: str, hints: Hints, progress: Progress) -> Register:
    found = with_operators(parse_json(text, name))
    if has_more_pages(found):
        progress.warn(f"{name} is one page of a longer list, so stations are missing. Put all pages in one JSON list.")
    if names_other_crs(found):
        raise ProjectedFileError(f"{name} is not in WGS 84. Save it in EPSG:4326.")
    for schema in _NESTED:
        if records := records_where(found, schema.fits):
            return register_of_records(records, schema, name, hints, progress)
    records = records_where(found, lambda one: text_at(one, "type") == "Feature") or main_list(found)
    return register_of_sheet(sheet_of(features_in(records), progress), name, hints, progress)


def read_register(path: Path, hints: Hints, encoding: str, progress: Progress) -> Register:
    """An `encoding` of "" means the one that the bytes show."""
    raw, name = read_bytes(path), path.name
    if _JSON.match(raw):
        return _json_register(decode(raw, name, encoding, progress), name, hints, progress)

    def is_header(cells: list[str]) -> bool:
        return names_coordinates(cells, hints.columns) or names_sessions(cells)

    def may_be_header(cells: list[str]) -> bool:
        is_keyed = hints.locations is not None and find_column(cells, KEYS) is not None
        return is_keyed or names_coordinates(cells, hints.columns, loosely=True)

    tests = (is_header, may_be_header)
    sheet = read_sheet(raw, name, tests, WANTED, progress, encoding, lambda cells: bool(national_schema(cells)))
    return register_of_sheet(sheet, name, hints, progress)


def read_locations(path: Path, progress: Progress) -> Sheet:
    """A list of stations with their coordinates, to place the rows of another."""
    return read_sheet(read_bytes(path), path.name, [lambda cells: names_coordinates(cells, {})], WANTED, progress)
