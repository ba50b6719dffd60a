"""A log of charging sessions: how it is told from a list, and what it shows of each station."""

from __future__ import annotations

import math
import re
from dataclasses import replace
from functools import cached_property

import numpy as np

from ..arrays import Floats
from ..progress import Progress
from .devices import NO_COUNT, Device, Ports, strongest
from .row_kinds import grouped
from .sheets import Sheet, find_column, key_of
from .times import duration_in, moments_in

_OF = "(session|transaction|charge|charging|connection|utctransaction)?"
_WHEN = "(date|time|datetime|timestamp|at)?(utc|local)?"
_START, _END = (
    f"{_OF}start(ed)?{_WHEN} plugin{_WHEN} beginn debut",
    f"{_OF}(end(ed)?|stop){_WHEN} unplug{_WHEN} ende fin",
)
_DURATION = "(total|session|connected)?duration.* stayh connectedtime.*"
_SESSION_ID = "(session|transaction|chargingevent|cdr)(id|number)?"
ENERGY = "(total)?(energy|consumption|consumed)?(delivered|consumed)?(in)?kwh kwh(delivered|total) (total)?energy"
# Portals store a date as a moment, even beside a column for the time.
_MIDNIGHT_BEFORE_TIME = re.compile(r"[T ]00:00(:00(\.0+)?)?(Z|\+00(:?00)?)?(?= \d\d?:)")
_MANY_ROWS, _FEW_VALUES = 10, 3
# A session that starts within two minutes of another's end may have taken its port.
_HANDOVER_DAYS = 2 / 1440
_SILENT_DAYS, _LONGEST_DAYS = 90, 14


def names_sessions(header: list[str]) -> bool:
    return all(find_column(header, one) is not None for one in (_START, f"{ENERGY} {_END} {_DURATION} {_SESSION_ID}"))


def _most_at_once(starts: Floats, ends: Floats) -> int:
    """The most sessions under way together; 0 if no session's times are known. A repeated row counts once."""
    known = np.flatnonzero(ends - _HANDOVER_DAYS > starts)
    spans = np.unique(np.column_stack([starts[known], ends[known] - _HANDOVER_DAYS]), axis=0)
    under_way = np.arange(1, len(spans) + 1) - np.sort(spans[:, 1]).searchsorted(spans[:, 0], "right")
    return int(under_way.max(initial=0))


class SessionLog:
    """`devices` has one entry for each row of the sheet."""

    def __init__(self, sheet: Sheet, devices: list[Device]) -> None:
        self._sheet, self._devices = sheet, devices
        self._row = {id(device): row for row, device in enumerate(devices)}

    def _moments(self, pattern: str) -> tuple[Floats, bool]:
        """The date and the time of day may stand in two columns."""
        found = sorted(self._sheet.find_all(pattern))[:2]
        texts = (" ".join(row[k] for k in found).strip() for row in self._sheet.rows)
        return moments_in([_MIDNIGHT_BEFORE_TIME.sub("", text) for text in texts])

    @cached_property
    def _dated(self) -> tuple[Floats, bool]:
        return self._moments(_START)

    @property
    def _starts(self) -> Floats:
        return self._dated[0]

    @cached_property
    def _ends(self) -> Floats:
        ends, index = self._moments(_END)[0], self._sheet.find(_DURATION)
        if index is not None:
            unit = key_of(self._sheet.header[index])
            for row in np.flatnonzero(np.isnan(ends)).tolist():
                ends[row] = self._starts[row] + duration_in(self._sheet.rows[row][index], unit)
        # A session of weeks was never closed, or has a date whose day was taken for its month.
        return np.where(ends - self._starts < _LONGEST_DAYS, ends, np.nan)

    def _stations(self) -> list[list[Device]]:
        """A plain id that no two rows share is the session's. A station's coordinates may drift over the years."""
        ids = [device.station for device in self._devices]
        is_sessions = self._sheet.find("(station|site|location|charger)id") is None and len(set(ids)) == len(ids)

        def key(row: Device) -> tuple[str, float, float]:
            name = row.name if is_sessions else row.station or row.name
            return (name, round(row.x, 2), round(row.y, 2)) if name else ("", row.x, row.y)

        return grouped(self._devices, key)

    def is_evident(self) -> bool:
        """A list of devices may have opening dates and energy too, but not times of day or many rows to a station."""
        if not (self._sheet.rows and names_sessions(self._sheet.header)):
            return False
        sizes = [len(rows) for rows in self._stations()]
        # Dates that are ambiguous still show their times of day.
        timed = [":" in text and "00:00:00" not in text for text in self._sheet.column(_START)]
        has_times = np.mean(np.logical_or(timed, self._starts % 1 > 0)) > 0.5
        is_marked = has_times or self._sheet.find(_SESSION_ID) is not None
        return max(sizes, default=0) > 1 and (is_marked or sum(sizes) >= _MANY_ROWS * len(sizes))

    def _ports(self, rows: list[Device], notes: list[str]) -> list[Ports]:
        """The ports of one device: as it states them, or as many as are named, or as were ever in use together."""
        stated = [row for row in rows if NO_COUNT not in row.notes]
        if stated:
            return max(stated, key=lambda row: row.port_count).ports
        if any(row.port for row in rows):
            named = grouped((row for row in rows if row.port), lambda row: row.port)
            return [strongest([row.ports[0] for row in same], 1, [])[0] for same in named]
        ports = []
        for same in grouped(rows, lambda row: row.ports[0].fast):
            at = [self._row[id(row)] for row in same]
            count = _most_at_once(self._starts[at], self._ends[at])
            notes.append("begin a station with as many ports as it ever had sessions at once" if count else NO_COUNT)
            ports.append(replace(strongest([row.ports[0] for row in same], 1, [])[0], count=count or 1))
        return ports

    def sum_up(self, name: str, progress: Progress) -> None:
        """Put each station's ports on its first row, and drop the columns that describe a session."""
        stations, varying = self._stations(), set[str]()
        days = np.floor(self._starts) if self._dated[1] else np.full(len(self._starts), np.nan)
        last = max(days[np.isfinite(days)], default=math.nan)
        for rows in stations:
            progress.check()
            notes: list[str] = []
            ports = [one for unit in grouped(rows, lambda row: row.unit) for one in self._ports(unit, notes)]
            own = days[[self._row[id(row)] for row in rows]]
            own = own[np.isfinite(own)]
            if len(own) and last - own.max() > _SILENT_DAYS:
                notes.append(f"begin a station without a session in the log's last {_SILENT_DAYS} days, which is kept")
            varying |= {title for title in rows[0].fields if len({row.fields[title] for row in rows}) > _FEW_VALUES}
            station = rows[0].station if rows[0].station == rows[-1].station else ""
            for row in rows:
                row.id = station
                row.use_day = row.use_kwh / (last - own.min() + 1) if len(own) else math.nan
                row.notes = [note for note in row.notes if note != NO_COUNT]
                if row is not rows[0]:
                    row.join(rows[0])
            rows[0].ports, rows[0].notes = ports, rows[0].notes + notes
        for device in self._devices:
            device.fields = {title: text for title, text in device.fields.items() if title not in varying}
        if any(device.use_kwh > 0 for device in self._devices):
            daily = "use_day is that for each day since a station's first session"
            undated = "there is no daily figure, as the dates cannot be read; write them as 2024-01-31"
            progress.warn(f"{name}: use_kwh is the sum over the whole log, and {daily if last > 0 else undated}.")
