"""What operators publish through the roaming protocols: OCPI's locations and OICP's EVSE data. An EVSE is a port."""

from __future__ import annotations

import math
from typing import Any

from .availability import NOT_FOR_CARS, NOT_IN_SERVICE, NOT_PUBLIC, meaning_of, reason_for, truth_of
from .devices import Device, Ports, RowError, coordinate_in, number_in, pair_in, power_in, strongest
from .json_records import JsonSchema, describe, list_at, text_at, value_at
from .row_kinds import RowKind

_CLOSED_BAYS = {"EMPLOYEES": NOT_PUBLIC, "TAXIS": NOT_PUBLIC, "TENANTS": NOT_PUBLIC, "MOTORCYCLES": NOT_FOR_CARS}
_SWITZERLAND = ((5.5, 45.5, 11, 48.2),)


def _plug(kw: float | None, current: str, volts: str, amperes: str) -> Ports:
    """Without a stated power, volts times amperes on each phase."""
    if not kw:
        voltage = number_in(volts)
        # OCPI asks for the voltage to neutral, but many give the 400 V between two phases.
        phases = (math.sqrt(3) if voltage > 300 else 3) if "3" in current else 2 if current == "AC_2_PHASE" else 1
        kw = round(voltage * number_in(amperes) * phases / 1000, 1)
    return Ports(1, kw) if 0 < kw < math.inf else Ports(1, fast=current == "DC" if current else None)


def _connector(one: Any, notes: list[str]) -> Ports:
    kw = number_in(text_at(one, "max_electric_power")) / 1000
    if 0 < kw < 1:
        notes.append("give a power in kW where watts are due, which was converted")
        kw *= 1000
    volts, amperes = (text_at(one, f"max_{name}") or text_at(one, name) for name in ("voltage", "amperage"))
    return _plug(kw if kw > 0 else None, text_at(one, "power_type").upper(), volts, amperes)


def _evse_fault(evse: Any) -> str:
    status = text_at(evse, "status")
    closed = [bay for bay in map(str, list_at(evse, "parking_restrictions")) if bay in _CLOSED_BAYS]
    return reason_for(meaning_of(status), status) or (f"{_CLOSED_BAYS[closed[0]]} ({closed[0]})" if closed else "")


def _location(record: Any, device: Device) -> None:
    device.id, device.name = text_at(record, "id"), text_at(record, "name") or text_at(record, "address")
    device.station = device.id and text_at(record, "party_id") + device.id
    describe(device, text_at(record, "operator", "name"), record, "address", "city")
    if truth_of(text_at(record, "publish")) is False:
        raise RowError(f"{NOT_PUBLIC} (publish is false)")
    device.x, device.y = (coordinate_in(text_at(record, "coordinates", axis)) for axis in ("longitude", "latitude"))
    for evse in list_at(record, "evses"):
        plugs = [_connector(one, device.notes) for one in list_at(evse, "connectors")]
        device.add(strongest(plugs, 1, [])[0], _evse_fault(evse))
    device.require_ports()
    if not device.ports:
        raise RowError("no ports")


def _evse_record(record: Any, device: Device) -> None:
    names = [text_at(one, "value") for one in list_at(record, "chargingstationnames")]
    device.id = device.port = text_at(record, "evseid")
    device.name = next(filter(None, names), text_at(record, "chargingstationname"))
    device.updated = text_at(record, "lastupdate")
    describe(device, text_at(record, "operatorname"), value_at(record, "address"), "street", "housenum", "city")
    if text_at(record, "deltatype").lower() == "delete":
        raise RowError(f"{NOT_IN_SERVICE} (deleted)")
    access = text_at(record, "accessibility")
    if reason := reason_for(meaning_of(access), access):
        raise RowError(reason)
    place = value_at(record, "geocoordinates")
    if decimal := value_at(place, "decimaldegree"):
        device.x, device.y = coordinate_in(text_at(decimal, "longitude")), coordinate_in(text_at(decimal, "latitude"))
    else:
        device.y, device.x = pair_in(text_at(place, "google", "coordinates") or text_at(place, "google"))
    for one in list_at(record, "chargingfacilities"):
        kw, current = power_in(text_at(one, "power"), device.notes), text_at(one, "powertype").upper()
        device.ports.append(_plug(kw, current, text_at(one, "voltage"), text_at(one, "amperage")))
    device.ports = strongest(device.ports, 1, [])[:1]


def with_operators(found: Any) -> Any:
    """OICP names an operator once, above its records. Give each of them that name."""
    for operator in list_at(found, "evsedata"):
        for record in list_at(operator, "evsedatarecord"):
            if isinstance(record, dict):
                record.setdefault("OperatorName", value_at(operator, "operatorname"))
    return found


def _home(records: list[Any]) -> tuple[tuple[float, float, float, float], ...]:
    countries = {text_at(record, "address", "country").upper() for record in records}
    return _SWITZERLAND if countries <= {"CHE", "CH", "LIE", "LI"} else ()


OCPI = JsonSchema(
    "OCPI locations",
    RowKind.STATION,
    lambda one: bool(value_at(one, "evses") and value_at(one, "coordinates")),
    _location,
)
OICP = JsonSchema(
    "OICP's EVSE data, as in the Swiss register",
    RowKind.PORT,
    lambda one: bool(value_at(one, "evseid") and value_at(one, "geocoordinates")),
    _evse_record,
    _home,
)
