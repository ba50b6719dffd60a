"""The shared network's formula and plans: [formula | plans | need | growth]. Cities are synthetic unless named."""

from __future__ import annotations

import json
import pickle
import sys
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
from common import QUIET, SCRATCH, apart, data, header, make_city, read_city, row, timed
from network_greedy import greedy_network

from chargeplanner.engine import Assumptions, Demand, Objective, Stations, optimize_sites
from chargeplanner.engine.data import NO_STATIONS, with_known_ports
from chargeplanner.engine.network.accounts import accounts_of
from chargeplanner.engine.network.replay import replay
from chargeplanner.engine.network.use import flows_at
from chargeplanner.engine.siting.network.sites import free_sites
from chargeplanner.engine.space.reach import STRAIGHT_LINE

GIVEN, SHARED, DAYS = Assumptions(), Objective.SHARED_NETWORK, 40


def city(seed: int, size: int = 1) -> tuple[Demand, Stations]:
    demand, sites = read_city(make_city(4000 * size, 1000 * size, seed))
    return replace(demand, home=GIVEN.home_share), sites


@cache
def salt_lake() -> tuple[Demand, Stations]:
    """Demand by purpose for 80,000 EVs, and the stations of 2022. Each is taken to have two slow ports."""
    from in_qgis import engine_call, run
    from in_qgis import salt_lake as layer

    layers = {"POPULATION": layer("taz"), "POIS": layer("poi"), "ROADS": layer("roads")}
    fields = {"POPULATION_FIELD": "TOTPOP", "JOBS_FIELD": "ALLEMP", "FLOW_FIELD": "AADT2022"}
    cells = run("estimatedemand", **layers, **fields, EV_COUNT=80_000, METHOD=1)["OUTPUT"]
    existing = str(data("salt-lake") / "afdc_stations.csv")
    (stations, demand), *_ = engine_call(
        "walks_and_drives", "buildserviceareas", STATIONS=existing, DEMAND=cells, METHOD=3
    )
    return demand, with_known_ports(stations.changed(new=False), GIVEN.unknown_ports, QUIET)


def shares(stations: Stations, demand: Demand, given: Assumptions) -> np.ndarray:
    """By the formula and in the replay: the near share and the far share."""
    flows = flows_at(stations, demand, STRAIGHT_LINE, given, QUIET)
    ends = accounts_of(flows).outcomes, replay(flows.network, stations.ports, DAYS, 1, QUIET).outcomes
    return np.array(ends).sum(axis=1)[:, :2] / demand.kwh_day.sum()


def formula() -> None:
    demand, sites = city(11)
    header("budget", "slow ports", "fast ports", "near: formula", "replay", "served: formula", "replay")
    for budget in np.geomspace(3e5, 1.6e7, 10).round(-4):
        stations = optimize_sites(demand, sites, objective=SHARED, budget=budget, progress=QUIET).stations
        figures = shares(stations, demand, GIVEN).cumsum(axis=1).T.ravel()
        row(f"{budget:,.0f}", *stations.ports.sum(axis=0).astype(int), *(f"{one:.1%}" for one in figures))


def plans() -> None:
    """Each plan's near + FAR_WEIGHT × far in the replay, as a share of the demand, for 8 million."""
    header("city", "second try", "ours", "greedy", "margin", "regional", "margin", "added gap", "seconds")
    cases = [(f"seed {seed}", *city(seed), NO_STATIONS) for seed in range(1, 6)]
    cases.append(("Salt Lake", salt_lake()[0], Stations(free_sites(salt_lake()[0], GIVEN, QUIET)), salt_lake()[1]))
    for name, demand, sites, old in cases:
        regional = optimize_sites(demand, sites, old, budget=8e6, progress=QUIET).stations
        for given in (GIVEN, replace(GIVEN, far_reach_m=0)) if "--both" in sys.argv else (GIVEN,):
            options = {"objective": SHARED, "budget": 8e6, "assumptions": given, "progress": QUIET}
            plan, seconds = timed(optimize_sites, demand, sites, old, **options)
            rivals = plan.stations, greedy_network(demand, old.join(sites), 8e6, given), regional
            ours, *others = (shares(one, demand, given)[1] @ [1, given.far_weight] for one in rivals)
            beside = (text for one in others for text in (f"{one:.1%}", f"{ours / one - 1:+.1%}"))
            row(name, bool(given.far_reach_m), f"{ours:.1%}", *beside, f"{plan.added_gap:.0%}", f"{seconds:.0f}")


def solve_once(path: str) -> None:
    demand, sites, old, budget = pickle.loads(Path(path).read_bytes())  # noqa: S301
    plan, seconds = timed(
        optimize_sites, demand, sites, old, objective=SHARED, budget=budget, time_limit_s=0, progress=QUIET
    )
    ports, new = plan.stations.ports, plan.stations.new
    changed = plan.stations.changed(slow_ports=ports[:, 0] + (np.arange(len(ports)) == 0))
    again = timed(lambda: accounts_of(flows_at(changed, demand, STRAIGHT_LINE, GIVEN, QUIET)))[1]
    figures = {
        "ports for 1,000 of 80,000 EVs": ports.sum(axis=0) / 80,
        "kWh a day at a port": plan.sized.accounts.station_kwh.sum(axis=0) / ports.sum(axis=0),
        "median ports at a site": [np.median(kind[kind > 0]) for kind in ports.T],
        "new sites with such ports": (ports[new] > 0).sum(axis=0),
        "share served near": plan.sized.accounts.near_shares,
    }
    by_kind = {name: np.round(values, 2).tolist() for name, values in figures.items()}
    print(json.dumps({"seconds": seconds, "again": again, "cost": plan.cost, "gap": plan.gap, "by kind": by_kind}))


def solved_apart(*case: object) -> dict:
    path = Path(SCRATCH.name) / "case.pickle"
    path.write_bytes(pickle.dumps(case))
    return apart(Path(__file__), "once", path)


def need() -> None:
    found = solved_apart(salt_lake()[0], None, salt_lake()[1], None)
    header("Salt Lake's whole need", "cost", "gap", "seconds", "MB", "seconds to value it again")
    row(
        "",
        f"{found['cost']:,.0f}",
        f"{found['gap']:.0%}",
        f"{found['seconds']:.0f}",
        f"{found['mb']:,.0f}",
        f"{found['again']:.2f}",
    )
    header("", "slow", "fast")
    for name, values in found["by kind"].items():
        row(name, *values)


def growth() -> None:
    header("points × candidates", "seconds", "MB", "gap")
    for size in (1, 10):
        found = solved_apart(*city(1, size), None, 8e6 * size)
        row(
            f"{4000 * size:,} × {1000 * size:,}",
            f"{found['seconds']:.1f}",
            f"{found['mb']:,.0f}",
            f"{found['gap']:.1%}",
        )


if __name__ == "__main__":
    if sys.argv[1:2] == ["once"]:
        solve_once(sys.argv[2])
    else:
        chosen = [case for case in (formula, plans, need, growth) if case.__name__ in sys.argv]
        for case in chosen or (formula, plans, need, growth):
            case()
