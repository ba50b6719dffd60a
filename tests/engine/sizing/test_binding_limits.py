"""Stations that their limits keep below what they need."""

from itertools import product

import numpy as np
import pytest
from engine_support import Log
from pytest import approx

from chargeplanner.engine import Assumptions, Demand, Sizing, Stations, optimize_sites, size_stations

XY = [[0, 0], [5000, 0]]


@pytest.mark.parametrize("method", [Sizing.WAIT_TARGET, Sizing.LEAST_COST, Sizing.ENERGY_CAPACITY])
def test_more_money_never_serves_less(method):
    demand = Demand(XY, [4000 if method == Sizing.ENERGY_CAPACITY else 1000, 60])
    options = {"method": method, "assumptions": Assumptions(max_ports=8), "progress": Log()}
    budgets = 160_000, 175_000, 180_000, 250_000, 1e6, None
    served = [size_stations(Stations(XY), demand, budget=one, **options).served_kwh for one in budgets]
    assert (np.diff(served) > -1e-9).all() and served[-1] > served[0]


@pytest.mark.parametrize("seed", range(12))
def test_the_mix_is_the_best_that_the_limits_allow(seed):
    rng = np.random.default_rng(seed)
    kwh, most_kw, kept = rng.uniform(100, [2000, 6000]), rng.choice([60, 130, 999]), [seed % 3, 0]
    station = Stations(XY[:1], not any(kept), *kept, max_kw=most_kw)
    options = {"method": Sizing.ENERGY_CAPACITY, "assumptions": Assumptions(max_ports=6), "progress": Log()}
    sized = size_stations(station, Demand(XY[:1] * 2, kwh, fast=[0, 1]), grow_existing=True, **options)
    kw = np.array([mix for mix in product(range(kept[0], 7), range(7)) if sum(mix) <= 6]) * [7.2, 50]
    best = np.minimum(24 * kw[kw.sum(axis=1) <= most_kw], kwh).sum(axis=1).max()
    assert kwh.sum() - sized.unmet_kwh[0] == approx(best)


@pytest.mark.parametrize("objective", [0, 3, 5])
@pytest.mark.parametrize("limits", [{}, {"max_ports": 8}, {"max_ports": 8, "max_kw": 60}])
@pytest.mark.parametrize("budget", [330_000, 1e6])
def test_sizing_a_plan_with_its_budget_changes_nothing(objective, limits, budget):
    demand, options = Demand(XY, [2000, 60]), {"budget": budget, "assumptions": Assumptions(**limits)}
    plan = optimize_sites(demand, Stations(XY), objective=objective, progress=Log(), **options)
    sized = size_stations(plan.stations, demand, progress=Log(), **options)
    assert sized.stations.ports.tolist() == plan.stations.ports.tolist()


def test_the_log_does_not_promise_the_target_where_a_limit_rules_it_out():
    for most, aim in ((8, "as the limits allow would cost"), (0, "Meeting the target everywhere would cost")):
        given, log = Assumptions(max_ports=most), Log()
        size_stations(Stations(XY), Demand(XY, [1000, 60]), budget=100_000, assumptions=given, progress=log)
        assert aim in log.text and "ports allowed" not in log.text
