"""A demand layer against the use that stations really saw."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arguments import checked_column, checked_points
from ..arrays import Floats, Ints, given_or, sums_by
from ..assumptions import DEFAULTS, Assumptions
from ..data import Demand, Stations
from ..demand.skill import least_skill, rank_correlation
from ..errors import InputError
from ..geometry import Polygons
from ..progress import Progress
from ..space.grouping import places_of
from ..space.reach import STRAIGHT_LINE
from ..space.service import drawn_shares
from ..space.zones import squares_around, zone_of, zone_shares

_FEWEST = 3


@dataclass(frozen=True, eq=False)
class Comparison:
    """`modelled` is scaled to the observed total, by `scale`: demand is what is wanted, and use what was got."""

    observed: Floats
    modelled: Floats
    scale: float

    @classmethod
    def of(cls, observed: Floats, demand: Floats) -> Comparison:
        scale = observed.sum() / demand.sum() if demand.any() else 0.0
        return cls(observed, demand * scale, float(scale))

    @property
    def residual(self) -> Floats:
        return self.observed - self.modelled

    @property
    def spearman(self) -> float | None:
        # Rounding noise must not break ties.
        ranked = self.modelled.astype(np.float32)
        return rank_correlation(self.observed, ranked) if len(self.observed) >= _FEWEST else None

    @property
    def mae(self) -> float:
        return float(np.abs(self.residual).mean())

    @property
    def rmse(self) -> float:
        return float(np.sqrt((self.residual**2).mean()))

    @property
    def flat_rmse(self) -> float:
        """The error of guessing the mean everywhere."""
        return float(self.observed.std())

    @property
    def has_skill(self) -> bool:
        return (self.spearman or 0) >= least_skill(len(self.observed))


@dataclass(frozen=True, eq=False)
class Validation:
    """`station_rows` are the first rows of the places with observed use, and `zone_rows` the zones that hold one."""

    by_station: Comparison
    station_rows: Ints
    by_zone: Comparison
    zones: Polygons
    zone_rows: Ints
    by_hour: Comparison | None


def _by_hour(demand: Demand, drawn: Floats, use: Floats, hour: Floats, progress: Progress) -> Comparison | None:
    timed, seen = ~np.isnan(demand.hour), ~np.isnan(hour * use)
    if not (timed.any() and seen.any()):
        if timed.any() or seen.any():
            progress.info(f"Only the {'demand has' if timed.any() else 'stations have'} hours, so none are compared.")
        return None
    wanted = sums_by(demand.hour[timed].astype(int), drawn[timed], 24)
    return Comparison.of(sums_by(hour[seen].astype(int), use[seen], 24), wanted)


def validate_demand(
    demand: Demand,
    xy: Floats,
    use_kwh: Floats,
    hour: Floats | float = np.nan,
    *,
    zones: Polygons | None = None,
    zone_size_m: float = 2000.0,
    assumptions: Assumptions = DEFAULTS,
    progress: Progress | None = None,
) -> Validation:
    """Check demand against the use that stations really saw, by station, by zone and by hour.

    Args:
        demand: From any method. Each station is given the demand nearest to it.
        xy: The place of each row of use. Rows at one place, such as a station's hours or sessions, are added up.
        use_kwh: Each row's daily energy, NaN where it was not observed.
        hour: Each row's hour of arrival, from 0 to 24, NaN where unknown.
        zones: Districts to compare by. By default the squares of a grid.
        zone_size_m: The side of such a square.
        assumptions: Its `radius_m` and `decay` say what a station draws.
        progress: Takes progress and messages, and can cancel.

    Returns:
        `by_station`, `by_zone` and `by_hour` (None unless both have hours), each with `observed`, `modelled`,
        `residual`, `spearman`, `mae`, `rmse` and `scale`. `station_rows` and `zone_rows` say which rows were compared.
    """
    progress, xy = progress or Progress(), checked_points(xy, "xy")
    use_kwh, hour = checked_column(use_kwh, len(xy), "use_kwh"), checked_column(hour, len(xy), "hour") % 24
    first, place = places_of(xy)
    known = np.flatnonzero(sums_by(place, ~np.isnan(use_kwh), len(first)))
    use = sums_by(place, given_or(use_kwh, 0), len(first))[known]
    if len(known) < _FEWEST or not use.any():
        raise InputError(
            f"Validation needs {_FEWEST} or more stations with observed use, not all zero. Check USAGE_FIELD."
        )
    if len(first) < len(xy):
        progress.info(f"{len(xy):,} rows stand at {len(first):,} places, and are added up by place.")
    if len(known) < len(first):
        progress.warn(
            f"{len(first) - len(known):,} stations have no observed use. They draw demand but are not scored."
        )
    shares = drawn_shares(demand, Stations(xy[first]), STRAIGHT_LINE, assumptions, progress.part(0, 0.6))[known]
    drawn = shares @ demand.kwh_day
    if not drawn.any():
        raise InputError("No demand lies within the radius of a station with observed use. Raise RADIUS.")

    places = xy[first[known]]
    zones = squares_around(places, zone_size_m) if zones is None else zones
    zone = zone_of(places, zones, progress)
    zone_rows = np.unique(zone[zone >= 0])
    if not len(zone_rows):
        raise InputError("No station with observed use lies in any of the ZONES. Check that they cover the same place.")
    if (zone < 0).any():
        progress.warn(f"{(zone < 0).sum():,} stations lie in no zone, and are left out of the figures by zone.")
    zones = zones.take(zone_rows)
    wanted = zone_shares(demand.places, zones, progress.part(0.6, 1)) @ demand.kwh_day
    by_zone = Comparison.of(sums_by(zone + 1, use, 1)[1:][zone_rows], wanted)
    by_hour = _by_hour(demand, np.ones(len(known)) @ shares * demand.kwh_day, use_kwh, hour, progress)
    return Validation(Comparison.of(use, drawn), first[known], by_zone, zones, zone_rows, by_hour)
