"""The ports that stations get where the grid binds."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from engine_support import Log
from oracles import social as oracle
from pytest import approx

from chargeplanner.engine import Assumptions, Demand, Grid, InfeasibleError, Stations, optimize_social_cost
from chargeplanner.engine.siting.social import grid_ports

PLAIN = Assumptions(radius_m=0, cable_cost=0, grid_margin=0)
MIXED = replace(PLAIN, slow_kw=30, fast_kw=80, slow_port_cost=30_000, fast_port_cost=75_000)


def at_one_site(given, **options):
    return optimize_social_cost(Demand([[0, 0]], 400), Stations([[100, 0]]), assumptions=given, **options)


@pytest.mark.parametrize(
    ("given", "kw", "mix"), [(PLAIN, 214, False), (replace(PLAIN, time_value=50), 221, False), (MIXED, 100, True)]
)
def test_a_limit_gives_the_same_ports_at_the_station_at_its_bus_or_on_the_whole_grid(given, kw, mix):
    own = at_one_site(replace(given, max_kw=kw), port_mix=mix)
    assert own.total_cost > at_one_site(given, port_mix=mix).total_cost
    for limit in ({"grid": Grid(["a"], [[100, 0]], spare_kw=kw)}, {"total_capacity_kw": kw}):
        plan = at_one_site(given, port_mix=mix, **limit)
        assert plan.total_cost == approx(own.total_cost) and plan.gap == 0


def test_a_refused_mix_names_the_least_power_that_works():
    with pytest.raises(InfeasibleError, match="TOTAL_CAPACITY to 90 kW"):
        at_one_site(MIXED, port_mix=True, total_capacity_kw=89)


@pytest.mark.parametrize(("seed", "feature"), [(2, "port_mix"), (5, "existing"), (4, "bulk"), (0, "mixed")])
def test_a_binding_grid_against_brute_force(seed, feature):
    case = oracle.make_case(seed, ["grid", feature])
    assert oracle.compare(case, oracle.Oracle(case).costs()) == (False, 0)


def test_stations_along_a_feeder_share_its_voltage_at_the_least_cost(monkeypatch):
    xy, kwh = [[0, 0], [9000, 0], [18_000, 0]], [150, 200, 120]
    given = replace(PLAIN, fast_share=0, time_value=200, min_voltage=0.95)
    lines = {"from_bus": "sab", "to_bus": "abc", "r_ohm": 0.0155, "base_kv": 0.4}
    grid = Grid(list("sabc"), [[-9000, 0], *xy], is_source=np.arange(4) == 0, **lines)

    def alone(one, ports):
        try:
            limited = replace(given, max_ports=ports)
            return optimize_social_cost(Demand([xy[one]], kwh[one]), Stations([xy[one]]), assumptions=limited)
        except InfeasibleError:
            return None

    def fits(plans):
        kw = [[0], *([plan.stations.ports[0] @ [given.slow_kw, given.fast_kw]] for plan in plans)]
        return grid.flow(np.array(kw), 1.0, given).voltage_pu.min() >= 0.95

    def together():
        sites = Stations(xy, required=True)
        return optimize_social_cost(Demand(xy, kwh), sites, grid=grid, assumptions=given, progress=Log())

    menus = [[plan for ports in range(6, 16) if (plan := alone(one, ports))] for one in range(3)]
    least = min(sum(plan.total_cost for plan in plans) for plans in product(*menus) if fits(plans))
    assert not fits([menu[-1] for menu in menus])
    plan = together()
    assert plan.total_cost == approx(least) and plan.gap == 0
    monkeypatch.setattr(grid_ports, "_FEEDER_WORK", 0)
    monkeypatch.setattr(grid_ports, "_FEEDER_WIDTH", 2)
    rough = together()
    assert rough.bound < least * (1 - 1e-6) < rough.total_cost
