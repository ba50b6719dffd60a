"""The ports of stations that each serve the demand nearest to them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..assumptions import Assumptions
from ..data import Demand, Stations, lacks_ports, names_of
from ..progress import Progress
from ..travel import Travel
from .costs import Prices
from .drawing import shares_by_weight
from .loads import LoadModel
from .robust import rise_of, worst_loads
from .rule import PortLimits, PortRule, Sizing, port_limits
from .stations import SizedStations, choose_ports, warn_of_shortfalls, with_ports


def size_alone(
    stations: Stations,
    demand: Demand,
    *,
    method: Sizing,
    budget: float | None,
    grow_existing: bool,
    demand_growth: float,
    gamma: float,
    deviation: float,
    keep_planned_limit: bool,
    travel: Travel,
    assumptions: Assumptions,
    progress: Progress,
    weights: Floats | None,
    added_ports: Floats | None,
) -> SizedStations:
    """The arguments are those of `size_stations`, which has checked them."""
    shares = shares_by_weight(demand, stations, weights, travel, assumptions, progress.part(0, 0.8))
    model, shares = LoadModel(demand, assumptions), shares * (1 + demand_growth)
    loads, most = model.at_stations(shares), np.full(len(stations), float(assumptions.max_ports))
    if keep_planned_limit and assumptions.max_ports:
        most = np.fmax(most, stations.ports.sum(axis=1))
    enlarged = np.zeros(len(stations), dtype=bool)
    if added_ports is not None:
        enlarged = ~stations.new & np.any(added_ports, axis=1)
        slow, fast = np.maximum([stations.slow_ports, stations.fast_ports] - enlarged * np.transpose(added_ports), 0)
        stations = stations.changed(slow_ports=slow, fast_ports=fast)
    growing = stations.new | ((grow_existing | enlarged) & ~stations.competitor)
    limits = PortLimits.of(stations, assumptions, np.where(growing, port_limits(stations, most), 0), by_power=True)
    rule, prices = PortRule(Sizing(method), assumptions), Prices.of(stations, assumptions)
    sized = with_ports(stations, loads, rule, limits, choose_ports(loads, rule, prices, limits, budget, progress))
    if gamma:
        if np.isnan(demand.high_kwh).any():
            progress.info(f"Demand with no kwh_high can rise by {deviation:.0%}. DEVIATION sets this.")
        rise = rise_of(demand, deviation)
        # Stations draw nothing of a row that is usually zero, so their shares of those are found apart.
        dormant = replace(rise, kwh_day=rise.kwh_day * (demand.kwh_day == 0))
        if dormant.kwh_day.any():
            more = shares_by_weight(dormant, stations, weights, travel, assumptions, progress.quiet())
            shares += more * (1 + demand_growth)
        worst = worst_loads(loads, rise, shares, gamma, assumptions, progress)
        ports = choose_ports(worst, rule, prices, limits, budget, progress)
        safe, strained = (with_ports(stations, one, rule, limits, ports) for one in (loads, worst))
        exposed = np.flatnonzero(growing & (strained.unmet_kwh > 0))
        if len(exposed):
            progress.warn(
                f"{len(exposed):,} stations miss the target in the worst case: {names_of(stations, exposed)}."
            )
        sized = replace(safe, protection=safe.station_costs - sized.station_costs, worst_wait_min=strained.wait_min)
    warn_of_shortfalls(sized, progress)
    unknown = ~stations.new & lacks_ports(stations)
    for among, outcome in ((growing, "They are sized as if they had none"), (~growing, "Their waits are left empty")):
        if count := (unknown & among).sum():
            progress.warn(f"{count:,} existing stations have no slow_ports or fast_ports. {outcome}.")
    return sized
