"""Ports cut to a budget, against trying every mix at every station."""

from functools import reduce
from itertools import product
from math import factorial

import numpy as np
import pytest
from engine_support import Log
from pytest import approx
from scipy.optimize import brentq

from chargeplanner.engine import Assumptions, Demand, Sizing, Stations, size_stations
from chargeplanner.engine.sizing import knapsack

XY = np.arange(3)[:, None] * [5000, 0]
SESSION_KWH, STAY_H, PORT_KW = np.array([8.52, 25]), np.array([3.96, 0.6]), np.array([7.2, 50])


def wait_h(ports, load, stay_h):
    busy = load**ports / factorial(ports) * ports / (ports - load)
    return busy / (busy + sum(load**k / factorial(k) for k in range(ports))) * stay_h / (ports - load)


def capacity_kwh(ports, kind, method):
    """Under steady arrivals."""
    if method == Sizing.ENERGY_CAPACITY or not ports:
        return 24 * PORT_KW[kind] * ports
    load = brentq(lambda load: wait_h(ports, load, STAY_H[kind]) - 1 / 6, 0, ports - 1e-9)
    return 24 * load / STAY_H[kind] * SESSION_KWH[kind]


def every_sum(tables):
    return reduce(np.add.outer, tables).ravel()


@pytest.mark.parametrize("method", [Sizing.WAIT_TARGET, Sizing.ENERGY_CAPACITY])
@pytest.mark.parametrize("seed", range(10))
def test_a_short_budget_serves_the_most_that_it_can(seed, method):
    rng = np.random.default_rng(seed)
    kwh = rng.uniform(20, [200, 900] if method == Sizing.WAIT_TARGET else [900, 3000], (3, 2))
    prices, most_kw = rng.uniform([3000, 9000], [8000, 50_000], (3, 2)), rng.choice([80, 130, 999], 3)
    kept = np.array([[1, seed % 2], [0, 0], [0, 0]])
    stations = Stations(XY, [False, True, True], *kept.T, None, *prices.T, max_kw=most_kw)
    given = Assumptions(profile=(1,) * 24, max_ports=7, square_cost=300 * (seed % 3))
    options = {"method": method, "grow_existing": True, "assumptions": given, "progress": Log()}
    demand = Demand(np.repeat(XY, 2, axis=0), kwh.ravel(), fast=[0, 1] * 3)
    capacity = np.array([[capacity_kwh(ports, kind, method) for kind in (0, 1)] for ports in range(8)])

    def served(site, mix):
        return np.minimum(capacity[mix, [0, 1]], kwh[site]).sum(axis=-1)

    values, costs = [], []
    for site in range(3):
        mixes = np.array([mix for mix in product(range(8), repeat=2) if 2 * (site > 0) <= sum(mix) <= 7])
        mixes = mixes[(mixes >= kept[site]).all(axis=1) & (mixes @ PORT_KW <= most_kw[site])]
        square = given.square_cost * (mixes.sum(axis=1) ** 2 - kept[site].sum() ** 2)
        values.append(served(site, mixes))
        costs.append(12_000 * (site > 0) + (mixes - kept[site]) @ prices[site] + square)
    budget = rng.uniform(every_sum(costs).min(), size_stations(stations, demand, **options).cost)
    sized = size_stations(stations, demand, budget=budget, **options)
    found = sum(served(site, mix) for site, mix in enumerate(sized.stations.ports.astype(int)))
    assert sized.cost <= budget and found == approx(every_sum(values)[every_sum(costs) <= budget].max())


def test_at_least_cost_the_rest_of_the_money_goes_where_it_saves_most():
    load, given = np.array([1.5, 3.9, 6.2]), Assumptions(profile=(1,) * 24, max_ports=0, discount_rate=0)
    demand, budget = Demand(XY, load * 24 / 3.96 * 8.52, fast=0), 3 * 12_000 + 18 * 5000

    def yearly(ports):
        return 750 * sum(ports) + 365 * 24 * 15 * sum(map(wait_h, ports, load, load))

    sized = size_stations(
        Stations(XY), demand, method=Sizing.LEAST_COST, budget=budget, assumptions=given, progress=Log()
    )
    allowed = (ports for ports in product(range(2, 9), range(4, 11), range(7, 14)) if sum(ports) <= 18)
    assert tuple(sized.stations.slow_ports) == min(allowed, key=yearly)


@pytest.mark.parametrize("seed", range(24))
def test_the_knapsack_equals_brute_force_or_says_how_far_off_it_may_be(seed):
    rng = np.random.default_rng(seed)
    costs = rng.integers(0, 9, (7, 4)) * 50.0 if seed % 2 else rng.uniform(0, 400, (7, 4))
    values = costs + rng.normal(0, [0, 5, 200][seed % 3], (7, 4))
    budget = rng.uniform(costs.min(axis=1).sum(), costs.max(axis=1).sum())
    best = every_sum(values)[every_sum(costs) <= budget].max()
    problem = values.ravel(), costs.ravel(), np.arange(8) * 4, budget, Log()
    chosen, doubt = knapsack.best_choice(*problem)
    assert (chosen // 4).tolist() == [*range(7)] and costs.flat[chosen].sum() <= budget
    assert (values.flat[chosen].sum(), doubt) == (approx(best), 0)
    chosen, doubt = knapsack.best_choice(*problem, most_states=2)
    assert costs.flat[chosen].sum() <= budget and values.flat[chosen].sum() + doubt >= best - 1e-9
