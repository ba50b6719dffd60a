"""A row of a station register in one form, and the readers of its cells."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, field

from .numbers import parse_numbers

_NUMBER = r"\d+(?:[.,]\d+)?"
_PLAIN = re.compile(r"-?\d+(\.\d+)?", re.ASCII)
_ANGLE = re.compile(
    rf"([nsew]?)\s*([+-]?)({_NUMBER})\s*(?:[°º]\s*(?:({_NUMBER})\s*['′’]\s*(?:({_NUMBER})\s*(?:\"|″|”|''))?)?)?\s*([nsew]?)",
    re.ASCII,
)
_POWER = re.compile(r"(?:\d+\s*[x×]\s*)?([\d.,\s]+?(?:e[+-]?\d+)?)\s*(kw|kva|mw|w)?")
_UNKNOWN = ("", "-", "–", "—", "?", "na", "n/a", "#n/a", "nan", "null", "none", "unknown", "\\n")
_MOST_PORTS = 10_000
_MOST_KW = 1500
NO_COUNT = "give no number of ports, and count as one"


class RowError(Exception):
    """Why a row cannot be used."""


@dataclass(frozen=True)
class Ports:
    """Ports of one power. `kw` is None if unknown, and `fast` is None unless the register says which kind they are."""

    count: int
    kw: float | None = None
    fast: bool | None = None


@dataclass(eq=False)
class Device:
    """`notes` name what was assumed or corrected. A row with a `rejected` reason is left out.

    `station`, `unit` and `port` are the ids by which rows belong together. `totals` are the ports of the row's whole
    station, where it repeats them. `left_out` has a reason for each of its ports that does not count. A row that is
    `part_of` another has its ports counted there.
    """

    line: int
    id: str = ""
    name: str = ""
    x: float = math.nan
    y: float = math.nan
    ports: list[Ports] = field(default_factory=list)
    most_kw: float | None = None
    use_kwh: float = math.nan
    fields: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    rejected: str = ""
    station: str = ""
    unit: str = ""
    port: str = ""
    updated: str = ""
    use_day: float = math.nan
    totals: list[Ports] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    part_of: Device | None = None

    @property
    def port_count(self) -> int:
        return sum(one.count for one in self.ports)

    def add(self, ports: Ports, fault: str) -> None:
        """Add ports, or leave them out for a `fault`."""
        if fault:
            self.left_out += [fault] * ports.count
        else:
            self.ports.append(ports)

    def require_ports(self) -> None:
        if self.left_out and not self.ports:
            raise RowError(self.left_out[0])

    def join(self, whole: Device) -> None:
        self.part_of, self.ports, self.x, self.y = whole, [], whole.x, whole.y


def is_unknown(text: str) -> bool:
    return text.strip().lower() in _UNKNOWN


def number_in(text: str) -> float:
    """NaN if the text is not a number. Either mark is the decimal one."""
    if _PLAIN.fullmatch(text):
        return float(text)
    return float(parse_numbers([text], thousands=False)[0][0])


def coordinate_in(text: str) -> float:
    """A plain number, or degrees with minutes, seconds or a compass letter."""
    if is_unknown(text):
        raise RowError("no coordinates")
    value, angle = number_in(text), _ANGLE.fullmatch(text.strip().lower())
    if math.isnan(value) and angle:
        before, sign, *parts, after = angle.groups("0")
        value = sum(number_in(part) / 60**place for place, part in enumerate(parts))
        value *= -1 if sign == "-" or {before, after} & {"s", "w"} else 1
    if not math.isfinite(value):
        raise RowError(f'the coordinate "{text}" is not a number')
    return value


def pair_in(text: str) -> tuple[float, float]:
    """Two coordinates in one cell, in the order written."""
    bare = re.sub(r"(?i)^point|[\[\]()]", " ", text).strip()
    parts = re.split(r"\s*;\s*|\s*,\s+|\s+,\s*|\s+", bare)
    parts = bare.split(",") if len(parts) == 1 else parts
    if len(parts) != 2:
        raise RowError("no coordinates" if is_unknown(bare) else f'"{text}" is not a pair of coordinates')
    return coordinate_in(parts[0]), coordinate_in(parts[1])


def count_in(text: str) -> int | None:
    if is_unknown(text):
        return None
    value = number_in(text)
    if not (0 <= value <= _MOST_PORTS and value.is_integer()):
        raise RowError(f'the number of ports, "{text}", is not a whole number from 0 to {_MOST_PORTS:,}')
    return int(value)


def power_in(text: str, notes: list[str], most_kw: float = _MOST_KW) -> float | None:
    """The power in kW. Of a list, which gives a port's several plugs, the largest. Zero means unknown."""
    powers = [0.0]
    for part in re.split(r"[;/|]|,\s", text.lower().replace("\xa0", " ")) if not is_unknown(text) else []:
        match = _POWER.fullmatch(part.strip())
        value = number_in(match[1]) if match else math.nan
        if match and math.isfinite(value):
            in_watts = match[2] == "w" or (match[2] is None and value > most_kw)
            notes += ["give their power in watts, which was converted"] * (in_watts and match[2] is None)
            powers.append(value / 1000 if in_watts else value * 1000 if match[2] == "mw" else value)
        elif part.strip():
            notes.append("have a power that is not a number, which counts as unknown")
    return max(powers) or None


def strongest(plugs: list[Ports], count: int | None, notes: list[str]) -> list[Ports]:
    """The ports of a station that can charge `count` cars at once. It may have more plugs, or list too few."""
    if not count:
        notes += ["give no number of ports, so each plug counts as one"] * bool(plugs)
        return plugs
    ports = []
    for plug in sorted(plugs, key=lambda plug: -(plug.kw or (50 if plug.fast else 0))):
        ports.append(Ports(min(plug.count, count), plug.kw, plug.fast))
        count -= ports[-1].count
    if count and ports:
        notes.append("list fewer plugs than ports, so the rest are like the weakest")
    return [*ports, Ports(count, ports[-1].kw, ports[-1].fast) if ports else Ports(count)]
