"""The two things that every method speaks: demand and stations. Coordinates are metres."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from .arrays import Bools, Floats, Ints
from .errors import InputError, first_few
from .geometry import Polygons, extent_of
from .progress import Progress

# A column that may be left out, or given as one value for all rows.
_OPTIONAL: Any = None


def _set_points(table: Demand | Stations) -> int:
    xy = np.asarray(table.xy, dtype=float).reshape(-1, 2)
    _refuse(~np.isfinite(xy).all(axis=1), f"{type(table).__name__}.xy", "a finite pair of coordinates")
    object.__setattr__(table, "xy", xy)
    return len(xy)


def _set_column(table: Demand | Stations, name: str, size: int, absent: Any = np.nan, dtype: Any = float) -> Any:
    given = getattr(table, name)
    values = np.asarray(absent if given is None else given, dtype=dtype)
    if values.ndim and values.shape != (size,):
        raise InputError(f"{type(table).__name__}.{name} has {len(values)} values for {size} rows. Give one a row.")
    values = np.broadcast_to(values, (size,))
    if dtype is float:
        _refuse((values < 0) | np.isinf(values), f"{type(table).__name__}.{name}", "finite and not negative")
    object.__setattr__(table, name, values)
    return values


def _refuse(wrong: Bools, column: str, rule: str) -> None:
    if wrong.any():
        raise InputError(f"{column} must be {rule}. Correct rows {first_few(np.flatnonzero(wrong))}.")


@dataclass(frozen=True, eq=False)
class Demand:
    """Energy wanted from public chargers. NaN in an optional column means "use the assumption".

    Args:
        xy: Each row's place, in metres.
        kwh_day: Its daily energy.
        sessions: Its charging sessions a day.
        fast: The share of its energy that wants a fast port: 0 for slow, 1 for fast.
        hour: The hour of arrival, from 0 to below 24.
        stay_h: The hours that a car stays.
        ids: Names for messages and for a `CostMatrix`.
        polygons: With these, a row is spread evenly over its polygon and `xy` only stands for it on a map.
        high_kwh: The top of a row's interval, for robust sizing.
        home: Where its purposes are known, the share of its slow energy that is charged near home. The rest is
            charged on visits.
    """

    xy: Floats
    kwh_day: Floats
    sessions: Floats = _OPTIONAL
    fast: Floats = _OPTIONAL
    hour: Floats = _OPTIONAL
    stay_h: Floats = _OPTIONAL
    ids: Any = _OPTIONAL
    polygons: Polygons | None = None
    high_kwh: Floats = _OPTIONAL
    home: Floats = _OPTIONAL

    def __post_init__(self) -> None:
        size = _set_points(self)
        _refuse(np.isnan(_set_column(self, "kwh_day", size)), "Demand.kwh_day", "a number")
        _set_column(self, "sessions", size)
        _refuse(_set_column(self, "high_kwh", size) < self.kwh_day, "Demand.high_kwh", "at least kwh_day")
        _refuse(_set_column(self, "fast", size) > 1, "Demand.fast", "between 0 and 1")
        _refuse(_set_column(self, "home", size) > 1, "Demand.home", "between 0 and 1")
        _refuse(_set_column(self, "hour", size) >= 24, "Demand.hour", "below 24")
        _refuse(_set_column(self, "stay_h", size) == 0, "Demand.stay_h", "above 0")
        _set_column(self, "ids", size, None, object)
        if self.polygons is not None:
            if len(self.polygons) != size:
                raise InputError(f"Demand has {len(self.polygons)} polygons for {size} rows. Give one a row.")
            _refuse(self.polygons.areas <= 0, "Demand.polygons", "larger than nothing")

    @classmethod
    def over(cls, polygons: Polygons, kwh_day: Floats, **columns: Any) -> Demand:
        """Demand that is spread evenly over polygons."""
        return cls(polygons.centroids, kwh_day, polygons=polygons, **columns)

    def __len__(self) -> int:
        return len(self.xy)

    @property
    def places(self) -> Floats | Polygons:
        return self.xy if self.polygons is None else self.polygons

    @property
    def by_purpose(self) -> Floats:
        """The kWh of each row near home, on visits and fast; NaN where that is not known."""
        slow = self.kwh_day * (1 - self.fast)
        return np.array([slow * self.home, slow * (1 - self.home), self.kwh_day * self.fast])

    @property
    def extent(self) -> Floats:
        return extent_of(self.xy if self.polygons is None else self.polygons.xy)

    def scaled(self, factor: float | Floats) -> Demand:
        amounts = {name: getattr(self, name) * factor for name in ("kwh_day", "sessions", "high_kwh")}
        return replace(self, **amounts)

    def require_some(self) -> None:
        if not self.kwh_day.sum() > 0:
            raise InputError("The total demand is zero, so there is nothing to plan for. Check the demand field.")


@dataclass(frozen=True, eq=False)
class Stations:
    """Stations, or sites for them. NaN in an optional column means "unknown" or "use the assumption".

    Args:
        xy: Each one's place, in metres.
        new: Whether it is yet to be built. By default it is, unless it has ports.
        slow_ports, fast_ports: The ports that can charge at the same time.
        station_cost, slow_port_cost, fast_port_cost, max_ports: Its own values, in place of the assumptions.
        cap_kwh: Limits the daily energy that it serves.
        attraction: Its size in the Huff model.
        required: Marks candidates that every plan must hold.
        competitor: Marks stations that take demand which does not count for the plan.
        ids: Names for messages and for a `CostMatrix`.
        max_kw: The most power of its connection.
        cable_m, bus: The length of the cable to the grid node that feeds it, and that node's id.
    """

    xy: Floats
    new: Bools = _OPTIONAL
    slow_ports: Floats = _OPTIONAL
    fast_ports: Floats = _OPTIONAL
    station_cost: Floats = _OPTIONAL
    slow_port_cost: Floats = _OPTIONAL
    fast_port_cost: Floats = _OPTIONAL
    max_ports: Floats = _OPTIONAL
    cap_kwh: Floats = _OPTIONAL
    attraction: Floats = _OPTIONAL
    required: Bools = _OPTIONAL
    competitor: Bools = _OPTIONAL
    ids: Any = _OPTIONAL
    max_kw: Floats = _OPTIONAL
    cable_m: Floats = _OPTIONAL
    bus: Any = _OPTIONAL

    def __post_init__(self) -> None:
        size = _set_points(self)
        for name in ("station_cost", "slow_port_cost", "fast_port_cost", "max_ports", "cap_kwh", "max_kw", "cable_m"):
            _set_column(self, name, size)
        slow, fast = _set_column(self, "slow_ports", size), _set_column(self, "fast_ports", size)
        _set_column(self, "new", size, np.isnan(slow) & np.isnan(fast), bool)
        _refuse(~(_set_column(self, "attraction", size, 1.0) > 0), "Stations.attraction", "above 0")
        _set_column(self, "required", size, False, bool)
        _set_column(self, "competitor", size, False, bool)
        _set_column(self, "bus", size, None, object)
        _set_column(self, "ids", size, None, object)

    def __len__(self) -> int:
        return len(self.xy)

    @property
    def ports(self) -> Floats:
        """Slow and fast, by station. Those that are unknown count as none."""
        return np.nan_to_num(np.column_stack([self.slow_ports, self.fast_ports]))

    def changed(self, **columns: Any) -> Stations:
        return replace(self, **columns)

    def take(self, rows: Ints) -> Stations:
        return Stations(**{item.name: getattr(self, item.name)[rows] for item in fields(self)})

    def join(self, other: Stations) -> Stations:
        names = [item.name for item in fields(self)]
        return Stations(**{name: np.concatenate([getattr(self, name), getattr(other, name)]) for name in names})


NO_STATIONS = Stations(np.empty((0, 2)))


def lacks_ports(stations: Stations) -> Bools:
    """The stations for which neither kind of port is given."""
    return np.isnan(stations.slow_ports) & np.isnan(stations.fast_ports)


def with_known_ports(stations: Stations, slow_if_unknown: int, progress: Progress) -> Stations:
    unknown = lacks_ports(stations)
    if unknown.any():
        progress.warn(
            f"{unknown.sum():,} stations have no slow_ports or fast_ports, and count as having {slow_if_unknown} slow "
            "ports. UNKNOWN_PORTS sets this."
        )
    slow = np.where(unknown, slow_if_unknown, np.nan_to_num(stations.slow_ports))
    return stations.changed(slow_ports=slow, fast_ports=np.nan_to_num(stations.fast_ports))


def with_competitors_standing(stations: Stations, progress: Progress) -> Stations:
    """A competitor's station is never ours to build, so it counts as existing, with the ports that it has."""
    rivals = np.flatnonzero(stations.new & stations.competitor)
    if len(rivals):
        progress.warn(
            f"{len(rivals):,} new stations are a competitor's, and count as existing: {names_of(stations, rivals)}."
        )
    return stations.changed(new=stations.new & ~stations.competitor)


def names_of(table: Demand | Stations, rows: Ints) -> str:
    """Some rows, for a message: by id where they have one, otherwise counted from 1."""
    return first_few(f"#{row + 1}" if table.ids[row] is None else table.ids[row] for row in rows)
