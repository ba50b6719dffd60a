"""Open Charge Map's JSON."""

from __future__ import annotations

from typing import Any

from .availability import NOT_IN_SERVICE, NOT_PUBLIC
from .devices import Device, Ports, RowError, coordinate_in, count_in, power_in
from .json_records import JsonSchema, describe, list_at, text_at, value_at
from .plugs import ports_of
from .row_kinds import RowKind

_LIVE = ("", "100", "200")
_NOT_IN_SERVICE = {"100": "not operational", "150": "planned", "200": "removed", "210": "a duplicate"}
_PRIVATE = ("2", "3", "6")
_FAST_LEVEL = "3"
_STANDARDS = {"2": "chademo", "32": "ccs", "33": "ccs"}


def _code(record: Any, name: str) -> str:
    return text_at(record, f"{name}id") or text_at(record, name, "id")


def _fault(record: Any) -> str:
    """Why a station or a connection is left out, or ""."""
    status = _NOT_IN_SERVICE.get(_code(record, "statustype"))
    return f"{NOT_IN_SERVICE} ({status})" if status else ""


def _read(record: Any, device: Device) -> None:
    place = value_at(record, "addressinfo")
    device.id, device.name = text_at(record, "id"), text_at(place, "title")
    device.station = device.id
    describe(device, text_at(record, "operatorinfo", "title"), place, "addressline1", "town")
    if (submission := _code(record, "submissionstatustype") or _code(record, "submissionstatus")) not in _LIVE:
        raise RowError(f"not a live listing ({submission})")
    if fault := _fault(record):
        raise RowError(fault)
    if _code(record, "usagetype") in _PRIVATE:
        raise RowError(NOT_PUBLIC)
    device.x, device.y = coordinate_in(text_at(place, "longitude")), coordinate_in(text_at(place, "latitude"))
    standards = []
    for one in list_at(record, "connections"):
        kw, level = power_in(text_at(one, "powerkw"), device.notes), _code(one, "level")
        fast = None if kw or not level else level == _FAST_LEVEL
        device.add(Ports(count_in(text_at(one, "quantity")) or 1, kw, fast), _fault(one))
        standards += [] if _fault(one) else [_STANDARDS.get(_code(one, "connectiontype"), "")]
    device.require_ports()
    points = count_in(text_at(record, "numberofpoints"))
    if points and device.left_out:
        # The number of points may count the connections that were left out.
        points = max(min(points, device.port_count), points - len(device.left_out))
    device.ports = ports_of(list(zip(standards, device.ports)), points, device.notes)


OPEN_CHARGE_MAP = JsonSchema("Open Charge Map", RowKind.STATION, lambda one: bool(value_at(one, "addressinfo")), _read)
