"""Anyone's list of stations: columns for the coordinates, and perhaps for ports and power."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping

from ..errors import InputError, first_few
from ..progress import Progress
from .devices import Device, Ports, RowError, coordinate_in, count_in, is_unknown, pair_in, power_in
from .national import Cell, Layout
from .numbers import parse_numbers
from .sheets import Sheet, find_column, key_of

_UNIT = "(wgs84|dd|deg|degrees|gcj02)?"
USUAL = {
    "latitude": f"(geo|gps)?lat(itude|itud|itudine)?{_UNIT}"
    " breitengrad breite breedtegraad 纬度 y(coord.*)? northing .*latitude",
    "longitude": f"(geo|gps)?(lon|lng|long)(itude|itud|itudine)?{_UNIT}"
    " l.{0,2}nge(ngrad)? lengtegraad 经度 x(coord.*)? easting .*longitude",
    "lat_lon": "latlo?n?g? latitudelongitude coordinates coords koordinaten geopoint(2d)?",
    "lon_lat": "lo?n?g?lat wkt geometry (the)?geom",
    "ports": "(total|numberof|noof|num|n)?(ports|charg(e|ing)points|chargers|evses?|connectors|plugs|sockets|points)"
    " (port|charge|charger|pile|evse)(count|num) count (anzahl)?ladepunkte",
    "slow": "(slow|ac|level2|l2)(ports|count|chargers)?",
    "fast": "(fast|rapid|dc|dcfast|dcfc)(ports|count|chargers)?",
    "power": "(max|rated|port)?(power|output|leistung|puissance|vermogen)?(in)?kw"
    " (max|rated)?power leistung puissance vermogen 功率",
    "id": "id (station|site|charger|location)id",
    "name": "name (station|site|location)name title nom naam 名称",
    "use": "usekwh",
}
_TOTALS = {"total", "totals", "grandtotal", "sum", "summe", "gesamt", "totaal", "合计"}
_NOT_IN_SERVICE = ("planned", "proposed", "closed", "removed", "decommissioned", "outofservice", "inactive")


class OwnSheet:
    """`chosen` gives the user's own column for any of the keys of `USUAL`."""

    def __init__(self, chosen: Mapping[str, str]) -> None:
        self._chosen = {role: name for role, name in chosen.items() if name}
        self._patterns = USUAL | {role: re.escape(key_of(name)) for role, name in self._chosen.items()}

    @property
    def is_chosen(self) -> bool:
        return bool(self._chosen.keys() - {"use"})

    def is_header(self, cells: list[str]) -> bool:
        found = {role for role, pattern in self._patterns.items() if find_column(cells, pattern) is not None}
        return {"latitude", "longitude"} <= found or bool(found & {"lat_lon", "lon_lat"})

    def layout(self, sheet: Sheet, name: str, progress: Progress) -> Layout:
        found = {role: index for role, pattern in self._patterns.items() if (index := sheet.find(pattern)) is not None}
        for role in self._chosen.keys() - found.keys():
            listed = first_few(filter(None, sheet.header), 15)
            raise InputError(f'{name} has no column "{self._chosen[role]}". Set the {role} column to one of: {listed}.')
        keys = [key_of(title) for title in sheet.header]
        for index in found.values():
            twins = [k for k, key in enumerate(keys) if key == keys[index] and k != index]
            if any(row[k] != row[index] for k in twins for row in sheet.rows):
                raise InputError(f'{name} has two columns named "{sheet.header[index]}" that differ. Rename one.')
        self._found = found
        progress.info(f"{name}: " + ", ".join(f'{role} from "{sheet.header[k]}"' for role, k in found.items()) + ".")
        return Layout("a list of your own", (), self._read)

    def _read(self, cell: Cell, device: Device) -> None:
        value = {role: cell(self._patterns[role]) for role in USUAL}
        device.id, device.name = value["id"], value["name"]
        if {key_of(text) for text in (device.id, device.name, cell(".*"))} & _TOTALS:
            raise RowError("a row of totals")
        if key_of(cell("status")) in _NOT_IN_SERVICE:
            raise RowError(f"not in service ({cell('status')})")
        if {"latitude", "longitude"} <= self._found.keys():
            device.x, device.y = coordinate_in(value["longitude"]), coordinate_in(value["latitude"])
        else:
            device.x, device.y = (
                pair_in(value["lon_lat"]) if "lon_lat" in self._found else pair_in(value["lat_lon"])[::-1]
            )
        total, slow, fast = (count_in(value[role]) for role in ("ports", "slow", "fast"))
        kw = power_in(value["power"], device.notes)
        if total == 0 or (total is None and {slow, fast} <= {0, None} and 0 in (slow, fast)):
            raise RowError("no ports")
        if slow or fast:
            # With both kinds, one power cannot describe them both; it is taken as that of the fast ports.
            rest = max((total or 0) - (slow or 0) - (fast or 0), 0)
            device.ports = [Ports((slow or 0) + rest, None if fast else kw, False), Ports(fast or 0, kw, True)]
        else:
            device.notes += ["give no number of ports, and count as one"] * (total is None)
            device.ports = [Ports(total or 1, kw)]

    def add_fields(self, sheet: Sheet, devices: list[Device]) -> None:
        """Give each device its use, and the cells of the columns that have no other meaning."""
        cells = ["" if is_unknown(cell) else cell for cell in sheet.column(self._patterns["use"])]
        use, unreadable = parse_numbers(cells)
        others = {k: title for k, title in enumerate(sheet.header) if title and k not in self._found.values()}
        others = {k: title if sheet.header.index(title) == k else f"{title}_{k + 1}" for k, title in others.items()}
        for device, row, kwh, wrong, cell in zip(devices, sheet.rows, use.tolist(), unreadable, cells):
            device.use_kwh, device.fields = kwh, {title: row[k] for k, title in others.items()}
            if (wrong or kwh < 0 or math.isinf(kwh)) and not device.rejected:
                device.rejected = f'the use, "{cell}", cannot be read as one number of 0 or more'
