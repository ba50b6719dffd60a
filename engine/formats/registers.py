"""Reading a station register, whichever it is: rows in, devices out."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ..errors import InputError, first_few
from ..progress import Progress
from .coordinates import Coordinates, find_coordinates, names_coordinates
from .devices import Device, RowError
from .json_records import JsonSchema
from .locations import placed_by
from .national import national_schema
from .osm_chargers import Charger, charger_devices
from .osm_tables import chargers_in, has_osm_tags, tag_columns
from .own_sheet import OwnSheet
from .port_columns import looking_like_ports
from .row_kinds import RowKind, count_as, tell_kind
from .schema import Schema
from .screening import reasons_to_leave_out
from .session_log import SessionLog, names_sessions
from .sheets import Sheet

WANTED = "columns for latitude and longitude. Name them so, or set LATITUDE_FIELD and LONGITUDE_FIELD."
_PORT_ROLES = ("ports", "slow", "fast", "power")


@dataclass(frozen=True, eq=False)
class Hints:
    """What the user says of a register. `columns` names the column for "latitude", "longitude", "ports", "slow",
    "fast", "power" or "use". `locations` places rows that have no coordinates."""

    columns: Mapping[str, str] = field(default_factory=dict)
    kind: RowKind | None = None
    locations: Sheet | None = None


@dataclass(frozen=True, eq=False)
class Register:
    """One device for every row of the file, rejected or not. `in_degrees` is False if the file names no CRS."""

    name: str
    devices: list[Device]
    kind: RowKind
    home: tuple[tuple[float, float, float, float], ...] = ()
    in_degrees: bool = False


def _fill(devices: list[Device], read: Callable[[int, Device], None], progress: Progress) -> list[Device]:
    for row, device in enumerate(devices):
        progress.step(row / len(devices))
        try:
            read(row, device)
        except RowError as fault:
            device.rejected = str(fault)
    return devices


def _leave_out(devices: list[Device], reasons: list[str]) -> None:
    for device, reason in zip(devices, reasons):
        if reason:
            device.rejected, device.left_out = reason, []


def _settle(name: str, form: str, told: RowKind, why: str, hints: Hints, progress: Progress) -> RowKind:
    """Say what the file and one of its rows are taken to be."""
    kind = hints.kind or told
    because = "as ROW_KIND says" if hints.kind else f"as {why}. ROW_KIND overrules that"
    progress.info(f"{name} is read as {form}. One row is {kind.value}, {because}.")
    return kind


def _settle_known(name: str, schema: Schema | JsonSchema, hints: Hints, progress: Progress) -> RowKind:
    if hints.columns.get("use") or hints.kind is RowKind.SESSION:
        given = "USAGE_FIELD" if hints.columns.get("use") else "ROW_KIND"
        raise InputError(f"{name} is {schema.name}, which holds no use or sessions. Leave {given} out.")
    return _settle(name, schema.name, schema.kind, "that form has it", hints, progress)


def register_of_records(
    records: list[Any], schema: JsonSchema, name: str, hints: Hints, progress: Progress
) -> Register:
    """A device's `line` is its place in the list."""
    kind = _settle_known(name, schema, hints, progress)
    if any(hints.columns.values()) or hints.locations:
        progress.warn(f"{name} is {schema.name}, so the columns and LOCATIONS that were given are not used.")
    devices = [Device(line + 1) for line in range(len(records))]
    count_as(kind, _fill(devices, lambda row, device: schema.read(records[row], device), progress))
    return Register(name, devices, kind, schema.home(records))


def register_of_chargers(chargers: Sequence[Charger], name: str, hints: Hints, progress: Progress) -> Register:
    """OpenStreetMap's objects, in degrees."""
    kind = _settle(name, "OpenStreetMap's chargers", RowKind.STATION, "charge points join theirs", hints, progress)
    devices = charger_devices(chargers, progress)
    count_as(kind, [device for device in devices if device.part_of is None])
    return Register(name, devices, kind, in_degrees=True)


def _read_national(
    coordinates: Coordinates, devices: list[Device], schema: Schema, name: str, hints: Hints, progress: Progress
) -> RowKind:
    sheet, kind = coordinates.sheet, _settle_known(name, schema, hints, progress)

    def read(row: int, device: Device) -> None:
        schema.describe(sheet.cells_of(row), device)
        device.x, device.y = coordinates.at(row)
        schema.read(sheet.cells_of(row), device)

    _leave_out(_fill(devices, read, progress), reasons_to_leave_out(sheet, name, progress))
    if schema.finish and hints.kind in (None, RowKind.STATION):
        schema.finish(devices)
    else:
        count_as(kind, devices)
    return kind


def _read_own(coordinates: Coordinates, devices: list[Device], name: str, hints: Hints, progress: Progress) -> RowKind:
    sheet = coordinates.sheet
    own, log = OwnSheet(sheet, hints.columns, name), SessionLog(sheet, devices)

    def read(row: int, device: Device) -> None:
        own.describe(row, device)
        device.x, device.y = coordinates.at(row)
        own.read(row, device)

    own.reject_totals(_fill(devices, read, progress))
    if hints.kind is None and not log.is_evident():
        told = tell_kind(devices, own.has_counts, own.has_periods)
    else:
        told = RowKind.SESSION, "stations recur with times of charging"
    kind = _settle(name, "a list of your own", *told, hints, progress)
    _leave_out(devices, reasons_to_leave_out(sheet, name, progress, is_log=kind is RowKind.SESSION))
    own.take_rows_as(kind, devices)
    own.announce(coordinates.columns, progress)
    own.add_fields(devices, coordinates.columns)
    sheet.used.update(own.used)
    if kind is RowKind.SESSION:
        log.sum_up(name, progress)
    else:
        count_as(kind, devices)
    return kind


def _located(sheet: Sheet, name: str, hints: Hints, progress: Progress) -> Coordinates:
    if hints.locations is not None:
        return Coordinates(placed_by(sheet, hints.locations, name, progress))
    coordinates = find_coordinates(sheet, hints.columns, name, progress)
    if coordinates is None and (lower := sheet.from_header(lambda cells: names_coordinates(cells, hints.columns))):
        coordinates = find_coordinates(lower, hints.columns, name, progress)
    if coordinates is None and names_sessions(sheet.header):
        raise InputError(
            f"{name} is a log of charging sessions without coordinates. "
            "Set LOCATIONS to a layer of its stations, with the same names or ids."
        )
    if coordinates is None:
        raise InputError(f"{name} has no {WANTED} It holds: {first_few(filter(None, sheet.header), 12)}.")
    return coordinates


def register_of_sheet(sheet: Sheet, name: str, hints: Hints, progress: Progress) -> Register:
    """A national register is read as a list of the user's own, with its filters, if they choose columns for ports."""
    if not sheet.rows and not sheet.overfull:
        raise InputError(f"{name} has no rows. Choose another file, or check the layer's filter and selection.")
    coordinates = _located(sheet, name, hints, progress)
    sheet, is_chosen = coordinates.sheet, any(hints.columns.get(role) for role in _PORT_ROLES)
    schema = national_schema(sheet.header)
    if has_osm_tags(sheet) and not is_chosen and not hints.columns.get("use"):
        found = register_of_chargers(chargers_in(sheet, coordinates), name, hints, progress)
        devices, kind = found.devices, found.kind
        for device, line in zip(devices, sheet.lines):
            device.line = line
        sheet.used.update(tag_columns(sheet))
    else:
        devices = [Device(line) for line in sheet.lines]
        if schema is None or is_chosen:
            kind = _read_own(coordinates, devices, name, hints, progress)
        else:
            kind = _read_national(coordinates, devices, schema, name, hints, progress)
    if unused := looking_like_ports(sheet, sheet.used):
        listed = first_few((f'"{title}"' for title in unused), 10)
        if kind is RowKind.PORT:
            progress.info(f"{name}: as one row is a port, these columns are not added up: {listed}.")
        else:
            progress.warn(
                f"{name}: these columns look like ports and were not used: {listed}. "
                "PORTS_FIELD, SLOW_PORTS_FIELD and FAST_PORTS_FIELD choose columns."
            )
    reason = "more cells than the header has; quote any text or number that holds the separator"
    devices += [Device(line, name=" ".join(cells)[:80], rejected=reason) for line, cells in sheet.overfull]
    devices.sort(key=lambda device: device.line)
    home = schema.home if schema and not is_chosen else ()
    return Register(name, devices, kind, home, sheet.in_degrees and not coordinates.columns)
