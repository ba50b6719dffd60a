"""OpenStreetMap's tags in a table or a layer, as Overpass, QuickOSM and GDAL export them."""

from __future__ import annotations

import re
from contextlib import suppress

import numpy as np

from .coordinates import Coordinates
from .devices import RowError
from .osm_chargers import Charger
from .osm_tags import Tags, parse_tags
from .sheets import Sheet

_PACKED = "othertags alltags"
_CUT = re.compile("socket[_:](?!mcs|ccs)...")
_SOCKET = re.compile(r"socket_(.+?)(?:_(output|current|voltage))?")


def _key(title: str) -> str:
    """The tag that a column holds. Some formats put an underscore for each colon."""
    key = re.sub(r"^tags\.", "", title.lower())
    if _CUT.fullmatch(key):
        return key.replace(":", "_")
    if socket := _SOCKET.fullmatch(key):
        return ":".join(filter(None, ("socket", *socket.groups())))
    return re.sub(r"^(charging_station|capacity|disused|construction|proposed|planned)_", r"\1:", key)


def _is_filtered(sheet: Sheet) -> bool:
    """Whether the query chose the chargers, and the export left out the tag that says so."""
    has_sockets = any(re.match(r"(tags\.)?socket:", title) for title in sheet.header)
    return has_sockets and sheet.find(f"(tags)?(amenity|manmade) {_PACKED}") is None


def has_osm_tags(sheet: Sheet) -> bool:
    columns = sheet.find_all(f".*amenity .*manmade {_PACKED}")
    marked = any("charging_station" in row[k] or "charge_point" in row[k] for k in columns for row in sheet.rows)
    return marked or _is_filtered(sheet)


def tag_columns(sheet: Sheet) -> list[int]:
    """Those that count ports as tags do. A shapefile's cut names, such as socket_typ, do not say which socket."""
    keys = {k: _key(title) for k, title in enumerate(sheet.header) if not _CUT.fullmatch(title.lower())}
    return [k for k, key in keys.items() if key.startswith(("socket:", "capacity"))]


def tags_of_rows(sheet: Sheet) -> list[Tags]:
    keys, implied = (
        [_key(title) for title in sheet.header],
        {"amenity": "charging_station"} if _is_filtered(sheet) else {},
    )
    return [
        implied | {key: cell for key, cell in zip(keys, row) if cell} | parse_tags(packed)
        for row, packed in zip(sheet.rows, sheet.column(_PACKED))
    ]


def chargers_in(sheet: Sheet, coordinates: Coordinates) -> list[Charger]:
    chargers = []
    for row, tags in enumerate(tags_of_rows(sheet)):
        name = next((tags[key] for key in ("@id", "full_id", "osm_id", "osm_way_id", "id") if key in tags), "")
        xy, vertices = (np.nan, np.nan), np.empty((0, 2))
        with suppress(RowError):
            xy = coordinates.at(row)
            vertices = np.array([xy]) if coordinates.columns else sheet.shapes[row]
        chargers.append(Charger(name, tags, xy, vertices))
    return chargers
