"""How many ports."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..assumptions import DEFAULTS, Assumptions
from ..data import Demand, Stations, lacks_ports, names_of, with_competitors_standing
from ..errors import InputError
from ..progress import Progress
from ..space.reach import STRAIGHT_LINE
from ..travel import Travel
from .costs import Prices
from .drawing import shares_by_weight
from .loads import LoadModel
from .robust import rise_of, worst_loads
from .rule import PortLimits, PortRule, Sizing, port_limits
from .stations import SizedStations, choose_ports, warn_of_shortfalls, with_ports


def size_stations(
    stations: Stations,
    demand: Demand,
    *,
    method: Sizing = Sizing.WAIT_TARGET,
    budget: float | None = None,
    grow_existing: bool = False,
    demand_growth: float = 0.0,
    gamma: float = 0.0,
    deviation: float = 0.2,
    keep_planned_limit: bool = False,
    travel: Travel = STRAIGHT_LINE,
    assumptions: Assumptions = DEFAULTS,
    progress: Progress | None = None,
    weights: Floats | None = None,
    added_ports: Floats | None = None,
) -> SizedStations:
    """Give new stations the ports that their demand needs. Existing stations keep theirs, and grow only if asked.

    Args:
        stations: The new and the existing ones.
        demand: The energy wanted each day, at points or over polygons.
        method: What the ports must achieve.
        budget: The most to spend. Without it, each station gets all that it needs within its limits.
        grow_existing: Let existing stations gain ports, unless they are a competitor's.
        demand_growth: A fraction: 0.2 plans for a fifth more.
        gamma: The ports hold when this many demand points are at their `high_kwh`.
        deviation: The fraction by which a point with no `high_kwh` can rise.
        keep_planned_limit: A station that arrives with more ports than `max_ports` is allowed that many.
        travel: How trips are measured: in straight lines, or by a `RoadNetwork` or a `CostMatrix`.
        assumptions: The radius, prices, ports and targets.
        progress: Takes progress and messages, and can cancel.
        weights: One a station. Demand then goes to the least distance ÷ weight instead of to the nearest.
        added_ports: The slow and fast ports that a plan adds at each existing station. They are not built yet, so
            they are chosen and paid for anew.

    Returns:
        The `stations` with their ports; for each, its `kwh_day`, `unmet_kwh`, `wait_min` and a `flag` that says why
        it misses the target; and the `cost` and `served_kwh` of all.
    """
    progress = progress or Progress()
    if not len(stations):
        raise InputError("There are no stations to size.")
    if not demand_growth > -1:
        raise InputError(f"A demand growth of {demand_growth:g} leaves no demand. Give a fraction above -1.")
    if gamma and not (gamma >= 0 and deviation >= 0):
        raise InputError("GAMMA and DEVIATION cannot be below 0.")
    demand.require_some()
    stations = with_competitors_standing(stations, progress)
    travel.warn_of_stranded(demand, "demand rows", progress)
    travel.warn_of_stranded(stations, "stations", progress)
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
