"""Anyone's list of stations: perhaps with columns for ports and power."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Collection, Mapping

import numpy as np

from ..errors import InputError
from ..progress import Progress
from .devices import NO_COUNT, Device, Ports, RowError, count_in, is_unknown, power_in
from .numbers import parse_numbers
from .port_columns import TOTAL, slow_and_fast
from .port_kinds import PortKinds
from .row_kinds import RowKind
from .session_log import ENERGY
from .sheets import Sheet, key_of

ID = "id (station|site|charger|location)id"
NAME = "name (station|site|location)name title nom naam 名称 nomstation"
_USUAL = {
    "ports": TOTAL,
    "power": "(max|rated|port)?(power|output|leistung|puissance|vermogen)?(max)?(in)?kw"
    " (max|rated)?power leistung puissance vermogen 功率 puissmax",
    "id": ID,
    "name": NAME,
    "use": "usekwh",
}
# Columns that help to read a row, and also pass through as they are.
_STATION = "(station|site|location)id idstation.*"
_UNIT = "(charger|chargepoint|chargingpoint|device|unit|cp)id unit"
_PORT = "port(id|number|no) evse(u?id|number|no) idpdc.* (outlet|socket|connector|plug)(id|number|no)"
_PERIOD = "month year week day date quarter period yearmonth monat jahr mois annee"
_TOTALS = {"total", "totals", "grandtotal", "sum", "summe", "gesamt", "totaal", "合计"}


class OwnSheet:
    """`chosen` gives the user's own column for "ports", "slow", "fast", "power" or "use"."""

    def __init__(self, sheet: Sheet, chosen: Mapping[str, str], name: str) -> None:
        self._sheet, self._name = sheet, name
        named = {
            role: sheet.require(chosen[role], role, name) for role in (*_USUAL, "slow", "fast") if chosen.get(role)
        }
        usual = {role: sheet.find(pattern) for role, pattern in _USUAL.items()}
        slow, fast = slow_and_fast(sheet, named.values())
        self._columns = {role: [k] for role, k in usual.items() if k is not None and k not in named.values()}
        self._columns |= {role: found for role, found in (("slow", slow), ("fast", fast)) if found}
        self._columns |= {role: [k] for role, k in named.items()}
        self._station, self._unit, self._port = map(sheet.column, (_STATION, _UNIT, _PORT))
        if (
            not any(self._unit)
            and all(evses := sheet.column("evseu?id"))
            and sheet.find("port(id|number|no)") is not None
        ):
            self._unit = evses
        self._kinds = PortKinds(sheet, "power" in self._columns)
        sheet.used.update(self._kinds.columns)
        # Import Stations' own output gives the power of a whole site.
        self._is_site_power = sheet.find("kwassumed") is not None and "power" not in named

    @property
    def used(self) -> list[int]:
        return [index for found in self._columns.values() for index in found]

    @property
    def has_counts(self) -> bool:
        return bool(self._columns.keys() & {"ports", "slow", "fast"})

    @property
    def has_periods(self) -> bool:
        """Whether there is a column of periods, with figures of use for them."""
        has_use = "use" in self._columns or self._sheet.find(".*kwh.* energy.* sessions") is not None
        return has_use and self._sheet.find(_PERIOD) is not None

    def take_rows_as(self, kind: RowKind, devices: list[Device]) -> None:
        """A log's energy is its use. In a list of ports, the numbers 1, 2, 1, 2 are those of two devices."""
        energy, seen = self._sheet.find(ENERGY), Counter[tuple[str, ...]]()
        if kind in (RowKind.PORT, RowKind.SESSION):
            self._sheet.used.update(self._sheet.find_all(_PORT))
        if kind is RowKind.SESSION and energy is not None:
            self._columns.setdefault("use", [energy])
        # A port has a row for each period, and for each of its plugs.
        repeats = [*self._sheet.find_all(_PERIOD), *self._sheet.find_all(_PORT)[1:]]
        for device, row, port in zip(devices, self._sheet.rows, self._port) if kind is RowKind.PORT else ():
            if device.port and len(port) <= 2:
                key = device.port, *(row[k] for k in repeats)
                seen[key] += 1
                device.port += f" {seen[key]}"

    def announce(self, coordinates: Collection[int], progress: Progress) -> None:
        """Say which columns are read. A name that stands twice must mean the same both times."""
        sheet, keys = self._sheet, [key_of(title) for title in self._sheet.header]
        for index in (*coordinates, *self.used):
            twins = [k for k, key in enumerate(keys) if key == keys[index] and k != index]
            if any(row[k] != row[index] for k in twins for row in sheet.rows):
                raise InputError(f'{self._name} has two columns named "{sheet.header[index]}" that differ. Rename one.')
        said = [
            f"{role} from " + " and ".join(f'"{sheet.header[k]}"' for k in found)
            for role, found in {
                "coordinates": coordinates,
                **self._columns,
                "kind of port": self._kinds.columns,
            }.items()
            if found
        ]
        if said:
            progress.info(f"{self._name}: {', '.join(said)}.")

    def _cell(self, row: int, role: str) -> str:
        return self._sheet.rows[row][self._columns[role][0]] if role in self._columns else ""

    def _count(self, row: int, role: str) -> int | None:
        counts = [count_in(self._sheet.rows[row][k]) for k in self._columns.get(role, ())]
        return None if set(counts) <= {None} else sum(filter(None, counts))

    def describe(self, row: int, device: Device) -> None:
        device.id, device.name = self._cell(row, "id"), self._cell(row, "name")
        device.station, device.unit = self._station[row] or device.id, self._unit[row]

    def read(self, row: int, device: Device) -> None:
        if not is_unknown(self._port[row]):
            # A port's number means something only within its device.
            device.port = f"{device.station or device.name} {device.x} {device.y} {device.unit} {self._port[row]}"
        total, slow, fast = (self._count(row, role) for role in ("ports", "slow", "fast"))
        kw = power_in(self._cell(row, "power"), device.notes, *[math.inf] * self._is_site_power)
        if total == 0 or (total is None and {slow, fast} <= {0, None} and 0 in (slow, fast)):
            raise RowError("no ports")
        if slow or fast:
            # With both kinds, one power cannot describe them both; it is taken as that of the fast ports.
            rest = max((total or 0) - (slow or 0) - (fast or 0), 0)
            device.notes += ["have more ports than slow and fast ones, so the rest count as slow"] * bool(rest)
            device.ports = [Ports((slow or 0) + rest, None if fast else kw, False), Ports(fast or 0, kw, True)]
        else:
            device.notes += [NO_COUNT] * (total is None)
            kw = kw or self._kinds.kw(row, device.notes)
            device.ports = [Ports(total or 1, kw, None if kw else self._kinds.is_fast(row))]
        if kw and self._is_site_power:
            device.ports = [Ports(one.count, kw / device.port_count, one.fast) for one in device.ports]

    def reject_totals(self, devices: list[Device]) -> None:
        """Total is also a brand. A row of totals has no place, or the sum or mean of the others' as its place."""
        named = [
            bool({key_of(one.id), key_of(one.name), key_of(row[0])} & _TOTALS)
            for one, row in zip(devices, self._sheet.rows)
        ]
        others = np.array([(one.x, one.y) for one, is_named in zip(devices, named) if not is_named]).reshape(-1, 2)
        others = others[np.isfinite(others).all(axis=1)]
        figures = [others.sum(axis=0), others.mean(axis=0)] if len(np.unique(others, axis=0)) > 1 else []
        for device in (device for device, is_named in zip(devices, named) if is_named):
            place = np.array([device.x, device.y])
            is_figure = any(np.abs(place - one).max() < limit for one, limit in zip(figures, (0.1, 1e-5)))
            if is_figure or not np.isfinite(place).all():
                device.rejected = "a row of totals"

    def add_fields(self, devices: list[Device], coordinates: Collection[int]) -> None:
        """Give each device its use, and the cells of the columns that have no other meaning."""
        header, taken = self._sheet.header, {*coordinates, *self.used}
        cells = ["" if is_unknown(cell := self._cell(row, "use")) else cell for row in range(len(devices))]
        use, unreadable = parse_numbers([re.sub(r"(?i)\s*kwh$", "", cell) for cell in cells])
        others = {k: title for k, title in enumerate(header) if title and k not in taken}
        others = {k: title if header.index(title) == k else f"{title}_{k + 1}" for k, title in others.items()}
        for device, row, kwh, wrong, cell in zip(devices, self._sheet.rows, use.tolist(), unreadable, cells):
            device.use_kwh, device.fields = kwh, {title: row[k] for k, title in others.items()}
            if (wrong or kwh < 0 or math.isinf(kwh)) and not device.rejected:
                device.rejected = f'the use, "{cell}", cannot be read as one number of 0 or more'
