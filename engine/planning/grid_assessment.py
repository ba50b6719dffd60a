"""From stations to their load by hour and its impact on the grid, for several EV shares."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arguments import checked_column
from ..arrays import Floats, Ints, given_or
from ..assess.grid_impact import (
    GridImpact,
    arriving_from_demand,
    arriving_from_totals,
    gathered,
    hourly_kw,
    impact_on,
    scenario_table,
)
from ..assumptions import DEFAULTS, Assumptions
from ..data import NO_STATIONS, Demand, Stations, lacks_ports, names_of
from ..errors import InputError
from ..geometry import Polygons
from ..power.grid import Grid
from ..progress import Progress
from ..sizing.costs import rated_kw
from ..sizing.power import connection_kw
from ..space.reach import STRAIGHT_LINE
from ..space.zones import zone_of


class UnknownPowerError(InputError):
    """`rows` are the stations at fault, so that a caller can name them in its own terms."""

    def __init__(self, stations: Stations, rows: Ints) -> None:
        super().__init__(f"The power of stations {names_of(stations, rows)} is unknown. Give them ports or peak_kw.")
        self.rows = rows


@dataclass(frozen=True, eq=False)
class GridAssessment:
    """Loads run by station or zone, share and hour. `scenarios` is a table with a row for each share."""

    ev_shares: Floats
    station_kw: Floats
    zone_kw: Floats | None
    grid: Grid | None
    impact: GridImpact | None
    scenarios: dict[str, Floats]


def _station_kw(
    stations: Stations,
    arriving: Floats,
    rated: Floats,
    full_power: bool,
    growths: Floats,
    given: Assumptions,
    progress: Progress,
) -> Floats:
    at_full = np.isnan(arriving[:, 0, 0]) | full_power
    if (unknown := at_full & np.isnan(rated)).any():
        raise UnknownPowerError(stations, np.flatnonzero(unknown))
    if at_full.any() and not full_power:
        progress.warn(f"{at_full.sum():,} stations have no kwh_day, and count at full power all day.")
    progress.step(0.5)
    cases = [hourly_kw(stations, np.nan_to_num(arriving) * growth, rated, given, progress) for growth in growths]
    full_kw = np.minimum(rated, connection_kw(stations))
    return np.where(at_full[:, None, None], full_kw[:, None, None], np.stack(cases, axis=1))


def assess_grid(
    stations: Stations | None = None,
    grid: Grid | None = None,
    *,
    kwh_day: Floats | float = np.nan,
    demand: Demand | None = None,
    peak_kw: Floats | float = np.nan,
    full_power: bool = False,
    ev_share: float = 0.1,
    ev_shares: Sequence[float] | None = None,
    base_profile: Sequence[float] = (1.0,) * 24,
    zones: Polygons | None = None,
    assumptions: Assumptions = DEFAULTS,
    progress: Progress | None = None,
) -> GridAssessment:
    """Find what stations draw hour by hour, and whether the grid can carry it.

    Args:
        stations: Leave them out to see the grid as it is.
        grid: Leave it out for the stations' load alone.
        kwh_day: Each station's daily energy. One with NaN counts at full power all day.
        demand: In place of `kwh_day`: each station draws on this, at its hours or those of its purposes.
        peak_kw: Each station's most power. Where it is NaN, that of its ports.
        full_power: Take every port at full power all day, the worst case.
        ev_share: The EV share that the energy stands for, from 0 to 1.
        ev_shares: The shares to try; by default `ev_share`. Energy grows in step, up to the stations' power.
        base_profile: 24 factors on the grid's base load, from midnight.
        zones: To add the load up by district.
        assumptions: The ports, the day's arrivals and the limits on voltage.
        progress: Takes progress and messages, and can cancel.

    Returns:
        `ev_shares` in rising order, and `station_kw` and `zone_kw` by share and hour. `scenarios` has, for each share,
        `kwh_day`, `peak_kw`, `total_kw`, `min_pu`, `loss_kw`, `loss_kwh` and `violations`. With a grid, `impact` has
        each bus's `charging_kw` and `faults`, and the `flow`.
    """
    progress, given = progress or Progress(), assumptions
    if stations is None and grid is None:
        raise InputError("There is nothing to assess. Give STATIONS, BUSES or both.")
    shares = np.unique([ev_share] if ev_shares is None else ev_shares)
    if not (len(shares) and ((shares >= 0) & (shares <= 1)).all()):
        raise InputError(f'EV_SHARES holds "{" ".join(f"{one:g}" for one in shares)}". Give fractions from 0 to 1.')
    if not 0 < ev_share <= 1:
        raise InputError(f"The EV share is {ev_share:g}. Set EV_SHARE above 0 and at most 1.")
    if stations is None:
        stations, kw = NO_STATIONS, np.zeros((0, len(shares), 24))
    else:
        rated = np.where(lacks_ports(stations), np.nan, rated_kw(stations.ports, given))
        rated = given_or(checked_column(peak_kw, len(stations), "peak_kw"), rated)
        if demand is None:
            arriving = arriving_from_totals(stations, checked_column(kwh_day, len(stations), "kwh_day"), given)
        else:
            drawing = progress.stage("Drawing demand", 0, 0.5)
            arriving = arriving_from_demand(stations, demand, STRAIGHT_LINE, given, drawing)
        kw = _station_kw(stations, arriving, rated, full_power, shares / ev_share, given, progress)
    impact = zone_kw = None
    if grid is not None:
        nodes = gathered(kw, grid.nodes_of(stations), len(grid))
        impact = impact_on(grid, nodes, base_profile, given, progress.stage("Solving the grid", 0.5, 1))
    if zones is not None:
        zone = zone_of(stations.xy, zones, progress.part(1, 1))
        if (zone < 0).any():
            progress.warn(f"{(zone < 0).sum():,} stations lie in no zone.")
        zone_kw = gathered(kw, zone, len(zones))
    return GridAssessment(shares, kw, zone_kw, grid, impact, scenario_table(shares, kw, impact))
