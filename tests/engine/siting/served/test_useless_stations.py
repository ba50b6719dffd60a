"""A budget is not spent on a station that serves nothing, or adds nothing."""

from contextlib import nullcontext

import numpy as np
import pytest
from engine_support import Log, town
from oracles.served import searching
from pytest import approx

from chargeplanner.engine import Demand, InfeasibleError, Solver, Stations, optimize_sites, plan_phases

FAST, SITE = Demand([[0, 0]], 1000, fast=1), Stations([[0, 0]])
WAYS = pytest.mark.parametrize("way", [nullcontext, searching])


@pytest.mark.parametrize("objective", [0, 1, 2])
@pytest.mark.parametrize("old", [None, Stations([[300, 0]], fast_ports=4, competitor=True)])
def test_a_budget_too_small_for_the_kind_of_port_wanted_is_refused(objective, old):
    with pytest.raises(InfeasibleError, match="Raise BUDGET to 67,000"):
        optimize_sites(FAST, SITE, old, budget=30_000, objective=objective, progress=Log())
    plan = optimize_sites(FAST, SITE, old, budget=67_000, objective=objective, progress=Log())
    assert plan.stations.ports[-1].tolist() == [1, 1]


def test_a_required_site_is_built_all_the_same():
    assert optimize_sites(FAST, SITE.changed(required=True), budget=30_000, progress=Log()).cost == 22_000


def test_phases_save_up_for_a_station_that_serves():
    old = Stations([[300, 0]], slow_ports=0, fast_ports=4)
    years = plan_phases(FAST, SITE, old, budgets=[30_000, 10_000, 30_000], objective=1, progress=Log())
    assert [year.cost for year in years] == [0, 0, 67_000] and years[1].served_kwh == approx(490)


@WAYS
@pytest.mark.parametrize("solver", Solver)
def test_the_one_site_that_slow_ports_can_serve_is_found_among_cheaper_ones(way, solver):
    xy, is_last = np.arange(20)[:, None] * [5000, 0], np.arange(20) == 19
    demand, sites = Demand(xy, 100, fast=~is_last), Stations(xy, station_cost=12_000 + 1000 * is_last)
    with way():
        plan = optimize_sites(demand, sites, budget=50_000, solver=solver, sparrows=10, iterations=5, progress=Log())
    assert plan.candidate.tolist() == [19]


@WAYS
@pytest.mark.parametrize("seed", range(3))
def test_ample_money_buys_no_station_that_the_plan_is_as_good_without(way, seed):
    demand, sites = town(seed, 25, 2500).scaled(0.2), Stations(town(seed + 9, 9, 2500).xy)
    with way():
        plan = optimize_sites(demand, sites, objective=2, budget=1e7, progress=Log())
    covers = np.linalg.norm(demand.xy[:, None] - plan.stations.xy, axis=2) <= 1000
    assert plan.served_kwh == approx(demand.kwh_day @ covers.any(axis=1))
    assert covers[covers.sum(axis=1) == 1].any(axis=0).all()
