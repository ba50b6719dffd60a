"""The chain of Yi et al. (2023) on Salt Lake County, and hourly coverage beside a greedy rule and an integer program.

The requests are kept in build/. `benchmarks/run people coverage` takes them from there, and skips the simulation.
"""

from __future__ import annotations

import resource
import sys

import numpy as np
from common import HERE, QUIET, SCRATCH, data, header, row, timed
from in_qgis import engine_call, salt_lake

from chargeplanner.engine import Assumptions, Demand, Stations, Trips, estimate_trip_demand, optimize_hourly_coverage

sys.path.append(str(HERE.parent / "tests"))
PAPER = Assumptions(station_cost=5500, slow_port_cost=2500, fast_port_cost=5500, min_ports=1, max_ports=8)
BUDGET = 1_890_000
KEPT = HERE.parent / "build" / "salt_lake_requests.npz"


def simulate() -> Trips:
    inputs = {"ZONES": salt_lake("taz"), "POIS": salt_lake("poi"), "ROADS": salt_lake("roads")}
    inputs |= {
        "SPEED_FIELD": "FF_SPD",
        "SPEED_UNIT": 1,
        "DRIVER_COUNT": 532_460,
        "OUTPUT": f"{SCRATCH.name}/trips.gpkg",
    }
    inputs |= {"OD": str(data("salt-lake") / "od_home_work.csv"), "OD_ZONES": salt_lake("districts")}
    inputs |= {"ORIGIN_FIELD": "home_district", "DESTINATION_FIELD": "work_district", "TRIPS_FIELD": "trips_2023"}
    inputs |= {"OD_ZONE_ID_FIELD": "DISTSML", "OD_BOTH_WAYS": True}
    (_, _, found, _), seconds = timed(engine_call, "simulate_trips", "simulatetrips", **inputs)
    trips, peak_mb = found.trips, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    header("drive that day", "trips", "km each", "days unmapped", "seconds, with reading and writing", "peak MB")
    counts = f"{len(trips.drivers):,}", f"{len(trips):,}", f"{trips.km.sum() / len(trips.drivers):.1f}"
    row(*counts, f"{found.unmapped:.3%}", f"{seconds:.0f}", f"{peak_mb:,.0f}")
    return trips


def requests(trips: Trips) -> None:
    found = estimate_trip_demand(trips, ev_share=0.043, seed=1, progress=QUIET)
    starts_low = np.isin(found.person, np.flatnonzero(found.days.is_ev)[found.days.charge < 0.5])
    header("EVs", "requests", "slow", "drivers who ask", "requests of drivers who start below half")
    asking, slow = len(np.unique(found.person)), 1 - found.demand.fast.mean()
    row(f"{found.days.is_ev.sum():,}", f"{len(found.demand):,}", f"{slow:.0%}", f"{asking:,}", f"{starts_low.sum():,}")


def keep_requests(trips: Trips) -> None:
    """The share of EVs is the one that gives about the paper's number of requests."""
    demand = estimate_trip_demand(trips, ev_share=0.057, seed=1, progress=QUIET).demand
    KEPT.parent.mkdir(exist_ok=True)
    np.savez(KEPT, **{name: getattr(demand, name) for name in ("xy", "kwh_day", "sessions", "fast", "hour", "stay_h")})


def coverage(demand: Demand) -> None:
    """Sites are on a lattice of 600 m. Our ports and the greedy rule's are valued by the same matching."""
    from hourly_program import greedy, plain_program, served

    xy = (np.unique(np.floor(demand.xy / 600), axis=0) + 0.5) * 600
    plan, seconds = timed(
        optimize_hourly_coverage, demand, Stations(xy), budget=BUDGET, assumptions=PAPER, progress=QUIET
    )

    def result(name: str, kwh: float, taken: float, whole: str = "") -> None:
        size = f"{len(demand):,}", f"{len(xy):,}"
        row(name, *size, f"{kwh:,.0f}", f"{1 - kwh / plan.bound:.2%}", whole, f"{taken:.1f}")

    header("solver", "requests", "candidates", "kWh a day", "gap to our bound", "with whole sessions", "seconds")
    ours = served(demand, plan.stations.xy, plan.stations.ports.astype(int))
    result("ours", ours, seconds, f"{plan.whole_kwh:,.0f}")
    ports, taken = timed(greedy, demand, xy, BUDGET, PAPER)
    result("greedy", served(demand, xy, ports), taken)
    for presolve in (True, False):
        found = timed(plain_program, demand, xy, BUDGET, PAPER, time_limit=10 * seconds, presolve=presolve)
        result("HiGHS" + " without presolve" * (not presolve) + ", stopped unfinished", *found)


if __name__ == "__main__":
    if sys.argv[1:] != ["coverage"] or not KEPT.exists():
        simulated = simulate()
        requests(simulated)
        keep_requests(simulated)
    coverage(Demand(**np.load(KEPT)))
