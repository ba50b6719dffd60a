"""The US Alternative Fuels Data Center: its file of stations, and its file of charging units."""

from __future__ import annotations

from dataclasses import replace

from .availability import NOT_IN_SERVICE, NOT_PUBLIC
from .devices import Device, Ports, count_in, power_in, strongest
from .row_kinds import RowKind, grouped
from .schema import Cell, Schema, require
from .sheets import find_column

_LEVEL_1, _LEVEL_2, _FAST = "evlevel1(evsenum)?", "evlevel2(evsenum)?", "evdcfast.*"
# Whether each connector is for direct current. J3400 (NACS) serves both kinds.
_CONNECTORS = {"j1772": False, "ccs": True, "chademo": True, "j3271": True, "j3400": None}
_MOST_AC_KW = 22


def has_its_codes(header: list[str]) -> bool:
    """True also of an extract without the columns for ports."""
    return find_column(header, "fueltypecode groupswithaccesscode") is not None


def _screen(cell: Cell) -> None:
    require(cell("fueltype(code)?"), "another fuel", "elec")
    require(cell("statusco(de?)?"), NOT_IN_SERVICE)
    require(cell("accessco(de?)?") or cell("groupswith(accesscode)?").split(" ")[0], NOT_PUBLIC)


def _station(cell: Cell, device: Device) -> None:
    level_1, level_2, fast = (count_in(cell(name)) or 0 for name in (_LEVEL_1, _LEVEL_2, _FAST))
    device.ports = [Ports(level_1 + level_2, fast=False), Ports(fast, fast=True)]


def _unit(cell: Cell, device: Device) -> None:
    """The row repeats its station's totals, and only its connectors are its own. Several plugs share one port."""
    _station(cell, device)
    device.totals, plugs = device.ports, []
    for name, fast in _CONNECTORS.items():
        count = count_in(cell(f"ev{name}connectorcount"))
        kw = power_in(cell(f"ev{name}poweroutputkw"), device.notes)
        if count:
            is_fast = (kw > _MOST_AC_KW if kw else bool(device.totals[1].count)) if fast is None else fast
            plugs.append(Ports(1, kw, is_fast))
    device.ports = strongest(plugs, 1, [])[:1]


def _match_totals(devices: list[Device]) -> None:
    """Where a station's rows do not come to its totals, the totals count, with the powers that the rows give."""
    for rows in grouped(devices):
        ports = []
        for total in rows[0].totals:
            own = [one for row in rows for one in row.ports if one.fast == total.fast]
            if total.count:
                ports += strongest(own, total.count, []) if own else [total]
        listed = sorted(one.fast is True for row in rows for one in row.ports)
        if not ports:
            continue
        if listed != sorted(one.fast is True for one in ports for _ in range(one.count)):
            rows[0].notes.append("begin a station whose rows do not come to its totals of ports, so the totals count")
        for row in rows[1:]:
            row.join(rows[0])
        rows[0].ports = ports


STATIONS = Schema(
    "the US Alternative Fuels Data Center",
    RowKind.STATION,
    (f"{_LEVEL_2} {_FAST}",),
    ("id", "stationna(me)?", "evnetwork", "streetadd(ress)?", "city"),
    _screen,
    _station,
    ((-180, 15, -50, 84), (144, 13, 147, 21), (-171.5, -15, -168, -11)),
)
UNITS = replace(
    STATIONS,
    name="the charging units of the US Alternative Fuels Data Center",
    kind=RowKind.PORT,
    needs=(*STATIONS.needs, f"ev({'|'.join(_CONNECTORS)})connectorcount"),
    read=_unit,
    finish=_match_totals,
)
