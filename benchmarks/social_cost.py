"""The automatic solver with free sites, beside k-medians and, where stations are few, five runs of each swarm.

A swarm has 100 particles and 100 rounds for each of the five counts about the best; the 56 junctions sweep 6 to 12.
Name cases as arguments to run only those, and add --no-swarms to leave out the swarms, which take most of the time.
"""

from __future__ import annotations

import sys
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from common import QUIET, SCRATCH, data, header, make_city, read_city, row, timed
from in_qgis import engine_call, run, salt_lake, salt_lake_plan
from scipy.spatial import cKDTree

from chargeplanner.engine import Assumptions, Demand, InfeasibleError, SocialSolver, Stations, optimize_social_cost
from chargeplanner.examples import fifty_six_junctions

# Hubs, as in the papers: dear sites with no limit on their ports.
HUBS = Assumptions(radius_m=0, station_cost=500_000, max_ports=0)
# The defaults, with the one port more that the busiest cell of Salt Lake's traffic needs.
STREETS = Assumptions(radius_m=0, max_ports=21)
WITH_SWARMS = "junctions", "salt-lake", "city-4", "city-5", "city-6"
LARGE = "traffic-hubs", "traffic", "traffic-existing", "residents-existing", "modelled-existing", "mixed-existing"


def roads() -> dict[str, Any]:
    return {"ROADS": salt_lake("roads"), "SPEED_FIELD": "FF_SPD", "SPEED_UNIT": 1}


@cache
def demand_of(source: str) -> Demand:
    """Salt Lake County's: from residents, counted traffic or modelled traffic; or counted, with synthetic kinds."""
    if source == "residents":
        layers = {key: value for key, value in salt_lake_plan().items() if key not in ("EXISTING", "BUDGET")}
        return engine_call("estimate_demand", "estimatedemand", **layers)[2].demand
    if source == "mixed":
        demand = demand_of("traffic")
        # Fast charging grows from the west to the east, where it comes three hours later.
        east = (demand.xy[:, 0] - demand.extent[0]) / np.ptp(demand.xy[:, 0])
        factor = np.where(demand.fast, 0.2 + 1.3 * east, 1 - 0.5 * east)
        return Demand(demand.xy, demand.kwh_day * factor, fast=demand.fast, hour=(demand.hour + (3 * east) // 1) % 24)
    flows = {"FLOW_FIELD": "AADT2019"} if source == "traffic" else {"ZONES": salt_lake("taz")}
    return engine_call("estimate_traffic_demand", "estimatetrafficdemand", **roads(), **flows)[2].demand


@cache
def existing_stations() -> Stations:
    """The register's public stations, as the algorithms read them."""
    stations = f"{SCRATCH.name}/stations.gpkg"
    run("importstations", INPUT=str(data("salt-lake") / "afdc_stations.csv"), OUTPUT=stations)
    demand = f"{SCRATCH.name}/demand.gpkg"
    run("estimatetrafficdemand", **roads(), FLOW_FIELD="AADT2019", CELL_SIZE=5000, OUTPUT=demand)
    return engine_call("size_stations", "sizestations", DEMAND=demand, STATIONS=stations)[0][0]


def case(name: str) -> tuple[Demand, dict[str, Any]]:
    if name == "junctions":
        counts = {"min_count": 6, "max_count": 12}
        return fifty_six_junctions.DEMAND, {"assumptions": fifty_six_junctions.ASSUMPTIONS, **counts}
    if name in LARGE:
        source, _, kind = name.partition("-")
        existing = existing_stations() if kind == "existing" else None
        return demand_of(source), {"assumptions": HUBS if kind == "hubs" else STREETS, "existing": existing}
    demand = demand_of("residents") if name == "salt-lake" else read_city(make_city(5000, 10, int(name[-1])))[0]
    count = len(optimize_social_cost(demand, assumptions=HUBS, progress=QUIET).stations)
    return demand, {"assumptions": HUBS, "min_count": max(count - 2, 1), "max_count": count + 2}


def cost_of(demand: Demand, candidates: Stations | None = None, **options: Any) -> float:
    try:
        return optimize_social_cost(demand, candidates, **options, time_limit_s=0, progress=QUIET).total_cost
    except InfeasibleError:
        return np.inf


def k_medians(demand: Demand, count: int, given: Assumptions, existing: Stations | None, seed: int) -> float:
    """The baseline: Weiszfeld's steps from sites drawn by demand, then a new site by each station that overflows."""
    points, place = np.unique(demand.xy, axis=0, return_inverse=True)
    kwh, rng = np.bincount(place.ravel(), demand.kwh_day), np.random.default_rng(seed)
    old = np.empty((0, 2)) if existing is None else existing.xy
    xy = np.vstack([old, points[rng.choice(len(points), count, replace=False, p=kwh / kwh.sum())]])
    for _ in range(40):
        apart, near = cKDTree(xy).query(points)
        pull = kwh / (apart + 50)
        sums = np.column_stack([np.bincount(near, pull * one, len(xy)) for one in (*points.T, 1)])
        moves = (np.arange(len(xy)) >= len(old)) & (sums[:, 2] > 0)
        xy[moves] = sums[moves, :2] / sums[moves, 2:]
    options = {"existing": existing, "progress": QUIET, "assumptions": replace(given, max_ports=0)}
    for _ in range(30):
        sites = Stations(xy[len(old) :], required=True)
        sized = optimize_social_cost(demand, sites, **options).sized
        most = np.maximum(
            given.max_ports or np.inf,
            np.append([] if existing is None else existing.ports.sum(axis=1), np.zeros(len(sites))),
        )
        apart, near = cKDTree(xy).query(points)
        full = np.flatnonzero(sized.needed_slow + sized.needed_fast > most)
        if not len(full):
            break
        xy = np.vstack([xy, points[[(kwh * apart * np.isin(near, one)).argmax() for one in full]]])
    return cost_of(demand, sites, existing=existing, assumptions=given)


def main() -> None:
    names = [name for name in sys.argv[1:] if name != "--no-swarms"] or (*WITH_SWARMS, *LARGE)
    rivals = "best k-medians", "best IRDPSO", "best ASAPSO", "time ratio"
    header("case", "new stations", "automatic", "added gap", "gap", "places weighed", "seconds", *rivals)
    for name in names:
        demand, options = case(name)
        plan, seconds = timed(optimize_social_cost, demand, **options, time_limit_s=0, progress=QUIET)
        count, swarms = int(plan.stations.new.sum()), ["", "", ""]
        # The baseline is told the best count. Where it must add stations to fit, it also starts from fewer.
        starts = [count] * 5 if name in WITH_SWARMS else [count, int(0.8 * count), int(0.6 * count)]
        given, existing = options["assumptions"], options.get("existing")
        simple = min(k_medians(demand, max(one, 1), given, existing, seed) for seed, one in enumerate(starts))
        if name in WITH_SWARMS and "--no-swarms" not in sys.argv:
            solvers = SocialSolver.IRDPSO, SocialSolver.ASAPSO
            runs = np.array(
                [[timed(cost_of, demand, **options, solver=one, seed=k) for k in range(5)] for one in solvers]
            )
            swarms = [f"{best / plan.total_cost - 1:+.2%}" for best in runs[..., 0].min(axis=1)]
            swarms.append(f"{np.median(runs[..., 1], axis=1).min() / seconds:.1f}")
        figures = f"{plan.total_cost:,.0f}", f"{plan.added_gap:.1%}", f"{plan.gap:.1%}", f"{plan.sites_weighed:,}"
        row(name, count, *figures, f"{seconds:.1f}", f"{simple / plan.total_cost - 1:+.2%}", *swarms)


if __name__ == "__main__":
    main()
