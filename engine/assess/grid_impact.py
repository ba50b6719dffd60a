"""What stations draw hour by hour, and what that does to the grid."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_matrix

from ..arrays import Floats, Ints, ratio
from ..assumptions import Assumptions
from ..data import Demand, Stations, names_of
from ..errors import InputError
from ..network.streams import FAST, SLOW, streams_of
from ..power.feeder import Flow
from ..power.grid import Grid
from ..progress import Progress
from ..sizing.loads import LoadModel, lingering
from ..sizing.power import connection_kw
from ..space.service import drawn_shares
from ..travel import Travel


def arriving_from_demand(
    stations: Stations, demand: Demand, travel: Travel, given: Assumptions, progress: Progress
) -> Floats:
    """The kWh that arrive by station, kind and hour. Demand by purpose comes at its purposes' hours."""
    shares, by_purpose = drawn_shares(demand, stations, travel, given, progress), ~np.isnan(demand.home)
    if not by_purpose.any():
        return LoadModel(demand, given).at_stations(shares).arriving
    arriving = LoadModel(demand, given).at_stations(shares.multiply(~by_purpose[None]).tocsr()).arriving
    streams = streams_of(demand, given)
    for kind in (SLOW, FAST):
        kwh = streams.kwh_day * (by_purpose[streams.row] & (streams.kind == kind))
        by_timing = csr_matrix((kwh, (streams.row, streams.timing)), (len(demand), len(streams.arrivals)))
        arriving[:, kind] += shares @ by_timing @ streams.arrivals
    return arriving


def arriving_from_totals(stations: Stations, kwh_day: Floats, given: Assumptions) -> Floats:
    """The same from each station's daily energy. One with a single kind of port delivers it all there."""
    has_slow, has_fast = (stations.ports > 0).T
    fast = np.select([has_slow != has_fast, stations.fast_ports == 0], [has_fast, 0], given.fast_share)
    return (kwh_day * np.array([1 - fast, fast])).T[..., None] * np.array(given.profile) / sum(given.profile)


def hourly_kw(stations: Stations, arriving: Floats, rated_kw: Floats, given: Assumptions, progress: Progress) -> Floats:
    """Cars charge from their arrival at a port's power. What a station cannot deliver waits for the next hour."""
    hours = np.array([given.slow_session_kwh / given.slow_kw, given.fast_session_kwh / given.fast_kw])
    wanted, most = lingering(arriving, hours).sum(axis=1), np.fmin(rated_kw, connection_kw(stations))
    kw, owed = np.zeros(wanted.shape), np.zeros(len(wanted))
    # The first day only finds what is carried over midnight.
    for hour in [*range(24)] * 2:
        kw[:, hour] = np.minimum(wanted[:, hour] + owed, most)
        owed += wanted[:, hour] - kw[:, hour]
    if len(full := np.flatnonzero(wanted.sum(axis=1) > 24 * most * (1 + 1e-9))):
        progress.warn(
            f"{len(full):,} stations are asked for more than they can deliver all day: {names_of(stations, full)}."
        )
    return kw


def gathered(kw: Floats, group: Ints, count: int) -> Floats:
    """Sums by group of (station, case, hour). A group of -1 is left out."""
    inside = np.flatnonzero(group >= 0)
    members = csr_matrix((np.ones(len(inside)), (group[inside], inside)), (count, len(group)))
    return (members @ kw.reshape(len(kw), kw.shape[1] * 24)).reshape(count, -1, 24)


@dataclass(frozen=True, eq=False)
class GridImpact:
    """Arrays run by bus or line, case and hour. `faults` says, by bus and case, which limit is broken."""

    charging_kw: Floats
    base_kw: Floats
    flow: Flow | None
    faults: list[list[str]]
    line_loading: Floats

    @property
    def violations(self) -> Ints:
        return (np.array(self.faults) != "").sum(axis=0) + (self.line_loading > 1).any(axis=2).sum(axis=0)


def impact_on(
    grid: Grid, charging_kw: Floats, base_profile: Sequence[float], given: Assumptions, progress: Progress
) -> GridImpact:
    """`spare_kw` is what a node can take beyond its full base load, so there is more room when that load is lower."""
    if len(base_profile) != 24 or min(base_profile) < 0:
        raise InputError(
            f"BASE_PROFILE holds {len(base_profile)} numbers. Give 24 factors of 0 or more, from midnight."
        )
    base_kw, flows = grid.base_kva.real[:, None] * np.array(base_profile), []
    for case in range(charging_kw.shape[1]):
        progress.step(case / charging_kw.shape[1])
        flows.append(grid.flow(charging_kw[:, case], np.array(base_profile), given))
    room = (grid.spare_kw + grid.base_kva.real)[:, None] - base_kw
    faults, flow = {"over capacity": (charging_kw > room[:, None] + 1e-6).any(axis=2)}, None
    loading = np.zeros((0, *charging_kw.shape[1:]))
    if grid.feeder is not None:
        flow = Flow(
            *(np.stack([getattr(one, name) for one in flows], axis=1) for name in ("voltage_pu", "loss_kw", "line_kva"))
        )
        faults["voltage collapses"] = np.isnan(flow.voltage_pu).any(axis=2)
        faults["low voltage"] = (flow.voltage_pu < given.min_voltage).any(axis=2)
        faults["high voltage"] = (flow.voltage_pu > given.max_voltage).any(axis=2)
        loading = ratio(flow.line_kva, grid.max_kva[:, None, None])
        if faults["voltage collapses"].any():
            progress.warn(
                "In some hours the feeder cannot carry the load at any voltage. Their figures are left empty."
            )
    cases = range(charging_kw.shape[1])
    listed = [
        [", ".join(name for name, broken in faults.items() if broken[bus, case]) for case in cases]
        for bus in range(len(grid))
    ]
    return GridImpact(charging_kw, base_kw, flow, listed, loading)


def scenario_table(shares: Floats, station_kw: Floats, impact: GridImpact | None) -> dict[str, Floats]:
    """One row for each EV share."""
    charging, empty = station_kw.sum(axis=0), np.full(len(shares), np.nan)
    flow = None if impact is None else impact.flow
    return {
        "ev_share": shares,
        "kwh_day": charging.sum(axis=1),
        "peak_kw": charging.max(axis=1),
        "total_kw": (charging + (0 if impact is None else impact.base_kw.sum(axis=0))).max(axis=1),
        "min_pu": empty if flow is None else flow.voltage_pu.min(axis=(0, 2)),
        "loss_kw": empty if flow is None else flow.loss_kw.sum(axis=0).max(axis=1),
        "loss_kwh": empty if flow is None else flow.loss_kw.sum(axis=(0, 2)),
        "violations": empty if impact is None else impact.violations,
    }
