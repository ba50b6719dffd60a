"""What one row of a register is, and how its ports are counted for that."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from enum import Enum

from .devices import NO_COUNT, Device, strongest

# The share of stations whose number of rows must equal their number of ports, for a row to be taken as a port.
_MOSTLY = 0.8
# The share of stations that recur in a list of ports. Any long list has a few rows at one place.
_OFTEN = 0.5


class RowKind(Enum):
    PORT = "a port"
    DEVICE = "a device"
    STATION = "a station"
    SESSION = "a charging session"


def station_of(device: Device) -> Hashable:
    """Ids recur between operators, so rows that lie apart are never one station."""
    if device.station:
        return device.station, round(device.x, 2), round(device.y, 2)
    return device.name, device.x, device.y


def grouped(devices: Iterable[Device], key: Callable[[Device], Hashable] = station_of) -> list[list[Device]]:
    """The rows that are used, by station or by another key."""
    groups = defaultdict(list)
    for device in devices:
        if not device.rejected:
            groups[key(device)].append(device)
    return list(groups.values())


def _repeats_total(rows: list[Device]) -> bool:
    return all(row.port_count == len(rows) for row in rows)


def tell_kind(devices: list[Device], has_counts: bool, has_periods: bool) -> tuple[RowKind, str]:
    """The kind of row in a list of unknown form, and the evidence. `has_periods`: a column holds months or the like."""
    stations, names_ports = grouped(devices), any(device.port for device in devices)
    repeated = any(len(rows) > 1 for rows in stations)
    if repeated and has_periods and not names_ports:
        return RowKind.STATION, "stations recur for several periods"
    if not has_counts and names_ports:
        return RowKind.PORT, "each names its port"
    if not has_counts and repeated:
        if sum(len(rows) > 1 for rows in stations) >= _OFTEN * len(stations):
            return RowKind.PORT, "stations recur, and no column counts ports"
        return RowKind.DEVICE, "few stations recur"
    for key in (station_of, lambda row: (row.name, row.x, row.y), lambda row: (row.x, row.y)):
        groups = grouped(devices, key)
        sizes = [len(rows) for rows in groups if _repeats_total(rows)]
        # Two rows of two ports may as well be two devices.
        if len(sizes) >= _MOSTLY * len(groups) and max(sizes, default=0) > (1 if names_ports else 2):
            return RowKind.PORT, "a station has as many rows as the number of ports that each repeats"
    if not repeated:
        return RowKind.STATION, "none recurs"
    for rows in stations:
        if len(rows) > 1 and rows[0].port_count > 1 and all(row.ports == rows[0].ports for row in rows):
            for row in rows[1:]:
                row.notes.append("repeat another's station and ports, and are added to it; if wrong, set ROW_KIND")
    return RowKind.DEVICE, "stations recur with ports of their own"


def _as_ports(devices: list[Device]) -> None:
    """Rows with one port id are one port. The row that was updated last stands for it, or else the strongest."""
    for device in devices:
        device.ports = strongest([one for one in device.ports if one.count], 1, [])[:1]
        device.notes = [note for note in device.notes if note != NO_COUNT]
    for rows in grouped((device for device in devices if device.port), lambda row: row.port.upper()):
        kept = max(rows, key=lambda row: (row.updated, row.ports[0].kw or 0))
        uses = [row.use_kwh for row in rows if row.use_kwh >= 0]
        kept.use_kwh = sum(uses) if len(set(uses)) > 1 else max(uses, default=kept.use_kwh)
        for row in rows:
            row.rejected = "" if row is kept else f"the same port as another row (line {kept.line})"


def _as_stations(devices: list[Device]) -> None:
    """A station's totals count once, however many rows repeat them."""
    for rows in grouped(devices):
        kept = max(rows, key=lambda row: row.port_count)
        is_total = len({row.use_kwh for row in rows}) == 1
        for row in rows:
            if row is not kept and row.part_of is None:
                row.join(kept)
                row.notes.append("repeat a station, whose ports count once")
                row.use_kwh *= not is_total


def count_as(kind: RowKind, devices: list[Device]) -> None:
    """Leave each row with the ports that it adds. Those of devices add up as they are."""
    if kind is RowKind.PORT:
        _as_ports(devices)
    elif kind is not RowKind.DEVICE:
        _as_stations(devices)
