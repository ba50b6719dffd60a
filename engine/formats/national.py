"""The national registers of Germany, France and the United Kingdom."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

from . import afdc
from .availability import NOT_IN_SERVICE, NOT_PUBLIC, meaning_of, reason_for, truth_of
from .devices import Device, Ports, RowError, coordinate_in, count_in, power_in
from .json_records import JsonSchema, describe, list_at, text_at, value_at
from .plugs import PAIRED, ports_of
from .row_kinds import RowKind
from .schema import Cell, Schema, require
from .sheets import key_of

_GERMANY = ((5.5, 47, 15.5, 55.3),)
_GERMAN_COUNT, _GERMAN_KIND = "anzahl(der)?lad(epunkte)?", "artderla(deeinrich.*)?"
_FRENCH_PORT, _FRENCH_POWER = "idpdciti(nerance)?", "puissancenominale puissancemaxkw puissance"
_MOST_AC_KW = 22.2


def _is_fast_device(kind: str) -> bool | None:
    return key_of(kind).startswith("schnell") if kind else None


def _bundesnetzagentur(cell: Cell, device: Device) -> None:
    # Identical rows are separate devices.
    device.most_kw = power_in(cell("nennleistungladeeinrichtungkw anschlussl.*"), device.notes, math.inf)
    powers = [power_in(cell(f"p{k}kw nennleistungstecker{k}"), device.notes) for k in range(1, 7)]
    listed = [kw for kw in powers if kw]
    count = count_in(cell(_GERMAN_COUNT)) or len(listed)
    device.ports = [Ports(1, kw) for kw in listed[:count]]
    device.ports.append(Ports(count - len(device.ports), fast=_is_fast_device(cell(_GERMAN_KIND))))


def _bundesnetzagentur_json(record: Any, device: Device) -> None:
    operator = text_at(record, "operator", "companyname")
    device.id, device.name = text_at(record, "id"), text_at(record, "operator", "displayname") or operator
    device.station = device.id
    describe(device, operator, record, "street", "house_no", "city")
    require(text_at(record, "status", "operational"), NOT_IN_SERVICE)
    device.x, device.y = (coordinate_in(text_at(record, "coordinates", axis)) for axis in ("longitude", "latitude"))
    device.most_kw = power_in(text_at(record, "max_electric_power_station"), device.notes, math.inf)
    for evse in list_at(record, "evses"):
        powers = ";".join(text_at(one, "max_electric_power_connector") for one in list_at(evse, "connectors"))
        kw = power_in(powers, device.notes)
        device.ports.append(Ports(1, kw, None if kw else _is_fast_device(text_at(record, "type"))))


def _screen_irve(cell: Cell) -> None:
    require(cell("statut.* etatpdc"), NOT_IN_SERVICE, "inconnu")
    flag = cell("stationde(uxroues)? stationnement2roues")
    # Some operators set this flag on every row, and no two-wheeler takes such a plug or power.
    has_car_plug = any(truth_of(cell(f"prisetype{plug}")) for plug in ("comboccs", "chademo"))
    if truth_of(flag) and not has_car_plug and (power_in(cell(_FRENCH_POWER), []) or 0) <= _MOST_AC_KW:
        raise RowError(f"for two-wheelers ({flag})")


def _irve(cell: Cell, device: Device) -> None:
    """A row is one port, whatever `nbre_pdc` says. `id` is left empty unless it names that port."""
    if key_of(device.id).startswith("nonconcern"):
        device.id = ""
    device.port, device.station, device.updated = device.id, "", cell("datemaj datemiseajour")
    if truth_of(cell("stationde(uxroues)? stationnement2roues")):
        device.notes.append("are marked for two-wheelers, but have a car's plug or power, and are kept")
    if key_of(cell("conditions?d?acces")) == "accesreserve":
        device.notes.append('have "Accès réservé", which may be no more than a barrier, and are kept')
    device.ports = [Ports(1, power_in(cell(_FRENCH_POWER), device.notes))]


def _screen_ncr(cell: Cell) -> None:
    require(cell("chargedevicestatus"), NOT_IN_SERVICE)
    if key_of(cell("locationtype")) == "privatehome":
        raise RowError(f"{NOT_PUBLIC} ({cell('locationtype')})")


def _national_chargepoint_registry(cell: Cell, device: Device) -> None:
    standards = []
    for k in range(1, 9):
        name, kw, status, plug = (cell(f"connector{k}{part}") for part in ("id", "ratedoutputkw", "status", "type"))
        if name or kw:
            fault = reason_for(meaning_of(status), status)
            device.add(Ports(1, power_in(kw, device.notes)), fault)
            standards += [] if fault else [key_of(plug)]
    if len(ports := ports_of(list(zip(standards, device.ports)), None, [])) < len(device.ports):
        device.ports = ports
        device.notes.append(PAIRED)
    device.require_ports()


_IRVE = Schema(
    "the French register (IRVE)",
    RowKind.PORT,
    (f"puissancenominale {_FRENCH_PORT}", f"coordonn.{{0,2}}esxy {_FRENCH_PORT}"),
    (_FRENCH_PORT, "nomstation? nomenseig(ne)?", "nomoperat(eur)?", "adressest(ation)?"),
    _screen_irve,
    _irve,
)
_TABLES = (
    afdc.UNITS,
    afdc.STATIONS,
    Schema(
        "the German register (Bundesnetzagentur)",
        RowKind.DEVICE,
        (f"{_GERMAN_COUNT} p1kw", f"{_GERMAN_KIND} p1kw nennleistung(stecker1|ladeeinrichtungkw) anschlussl.*"),
        ("ladeeinrichtungsid", "anzeigenamekarte betreiber", "betreiber", "stra.{0,2}e", "hausnummer", "ort"),
        lambda cell: require(cell("status"), NOT_IN_SERVICE),
        _bundesnetzagentur,
        _GERMANY,
    ),
    replace(_IRVE, name="the register of Paris (Belib')", needs=(_FRENCH_PORT, "statutdupointdecharge")),
    _IRVE,
    Schema(
        "the UK National Chargepoint Registry",
        RowKind.DEVICE,
        ("connector1id connector1ratedoutputkw",),
        ("chargedeviceid", "name", "devicecontrollername", "street", "town"),
        _screen_ncr,
        _national_chargepoint_registry,
        ((-11, 49, 2.2, 61.2),),
    ),
)
GERMAN_JSON = JsonSchema(
    "the German register (Bundesnetzagentur)",
    RowKind.DEVICE,
    lambda one: value_at(one, "max_electric_power_station") is not None,
    _bundesnetzagentur_json,
    lambda records: _GERMANY,
)


def national_schema(header: list[str]) -> Schema | None:
    return next((schema for schema in _TABLES if schema.fits(header)), None)
