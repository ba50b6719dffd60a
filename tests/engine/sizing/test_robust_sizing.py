"""Robust sizing, the best mix, limits on power, and weighted areas."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from engine_support import Log, distances, even_demand, town
from pytest import approx

from chargeplanner.engine import (
    Assumptions,
    Demand,
    InfeasibleError,
    Polygons,
    Sizing,
    Stations,
    build_service_areas,
    optimize_sites,
    size_stations,
)
from chargeplanner.engine.sizing.queues import mean_wait_h
from chargeplanner.engine.space.zones import zone_of

WIDE = Assumptions(radius_m=0, max_ports=0)


def size(stations, demand, assumptions=WIDE, **options):
    return size_stations(stations, demand, assumptions=assumptions, progress=Log(), **options)


def waits(sized, demand):
    return size(sized.stations.changed(new=False), demand).wait_min


@pytest.mark.parametrize("seed", range(6))
def test_robust_ports_hold_in_every_scenario_and_never_fall(seed):
    rng, count = np.random.default_rng(seed), 12
    timing = {"fast": rng.random(count) < 0.4, "hour": rng.uniform(6, 20, count), "stay_h": rng.uniform(0.3, 5, count)}
    xy, kwh, rise = rng.uniform(0, 3000, (count, 2)), rng.uniform(20, 200, count), rng.uniform(0, 1.5, count)
    demand, stations, last = (
        Demand(xy, kwh, high_kwh=kwh * (1 + rise), **timing),
        Stations(xy[:2] + 9),
        np.zeros((2, 2)),
    )
    for gamma in (0, 0.5, 1.5, 4, count):
        sized = size(stations, demand, gamma=gamma)
        ports = np.array([sized.stations.slow_ports, sized.stations.fast_ports])
        # A port that only makes up the minimum may change its kind.
        assert ((ports >= last).all(axis=0) | (np.sum(last, axis=0) == 2)).all()
        last = ports
        for _ in range(12):
            top = rng.permutation(np.clip(gamma - np.arange(count), 0, 1))
            assert waits(sized, Demand(xy, kwh * (1 + top * rise), **timing)).max() <= 10 + 1e-9


def test_gamma_counts_the_largest_places_and_fractions_of_them():
    demand = Demand([[0, 0], [0, 0], [5, 0], [9, 0]], 1000, high_kwh=[1400, 1400, 1600, 1100])
    for gamma, total in ((1, 4800), (1.5, 5100), (99, 5500)):
        robust, plain = size(Stations([[0, 0]]), demand, gamma=gamma), size(Stations([[0, 0]]), Demand([[0, 0]], total))
        assert (robust.cost, robust.worst_wait_min[0]) == approx((plain.cost, plain.wait_min[0]))
        assert robust.protection[0] == plain.cost - size(Stations([[0, 0]]), demand).cost


@pytest.mark.parametrize("method", [one for one in Sizing if one != Sizing.SHARED_NETWORK])
@pytest.mark.parametrize("as_polygons", [False, True])
def test_a_row_that_is_usually_zero_counts_at_its_top(method, as_polygons):
    def demand(kwh, **columns):
        boxes = Polygons.boxes(np.array([[0, 0, 9, 9], [10, 0, 19, 9]]))
        return Demand(boxes.centroids, kwh, fast=[0, 1], polygons=boxes if as_polygons else None, **columns)

    robust = size(Stations([[0, 0]]), demand([20, 0], high_kwh=[20, 2500]), gamma=1, method=method)
    plain = size(Stations([[0, 0]]), demand([20, 2500]), method=method)
    assert robust.stations.ports.tolist() == plain.stations.ports.tolist() and robust.served_kwh == approx(20)


def test_a_fifth_more_demand_breaks_the_nominal_plan_and_not_the_robust_one():
    demand, stations = Demand(town(1).xy, 40), Stations(town(2, 7).xy)
    risen = Demand(demand.xy, 1.2 * demand.kwh_day)
    nominal, robust = size(stations, demand), size(stations, demand, gamma=len(demand), deviation=0.2)
    assert (~(waits(nominal, risen) <= 10)).sum() >= 5 and waits(robust, risen).max() <= 10
    assert robust.protection.sum() == size(stations, risen).cost - nominal.cost > 0


@pytest.mark.parametrize(("fast_cost", "most"), [(20_000, 0), (90_000, 0), (90_000, 9)])
def test_the_best_mix_equals_trying_every_mix(fast_cost, most):
    prices = {"slow_kw": 30, "fast_kw": 80, "slow_port_cost": 8000, "fast_port_cost": fast_cost, "discount_rate": 0}
    given = replace(WIDE, **prices, profile=(1,) * 24, max_ports=most)

    def yearly(slow, fast):
        stay_h = (slow + fast) / (slow / (30 / 30 + 0.1) + fast / (30 / 80 + 0.1))
        wait_h = mean_wait_h(slow + fast, np.array(10 * stay_h), stay_h)
        allowed = wait_h <= 1 / 6 and slow + fast <= (most or 99)
        return 0.15 * (8000 * slow + fast_cost * fast) + 365 * 240 * 15 * wait_h if allowed else np.inf

    sized = size(Stations([[0, 0]]), Demand([[0, 0]], 7200, sessions=240), given, method=Sizing.BEST_MIX)
    best = min((mix for mix in product(range(30), range(15)) if sum(mix) > 1), key=lambda mix: yearly(*mix))
    assert (sized.stations.slow_ports[0], sized.stations.fast_ports[0]) == best and sized.wait_min[0] <= 10


@pytest.mark.parametrize("method", [one for one in Sizing if one != Sizing.SHARED_NETWORK])
def test_a_cap_on_power_is_kept_and_its_shortfall_stated(method):
    sized = size(Stations([[0, 0], [9000, 0]], max_kw=[70, np.nan]), Demand([[0, 0], [9000, 0]], 3000), method=method)
    assert 55 < sized.peak_kw[0] <= 70 < sized.peak_kw[1] and sized.unmet_kwh[0] > 0 == sized.unmet_kwh[1]
    with pytest.raises(InfeasibleError, match=r"max_kw field to 14\.4"):
        size(Stations([[0, 0]], max_kw=10), Demand([[0, 0]], 1), method=method)


@pytest.mark.parametrize("full_size", [0, 1])
def test_siting_prices_transformers_and_squares_as_sizing_does(full_size):
    given = Assumptions(square_cost=400, transformer_kw=(80, 200), transformer_costs=(9000, 30_000), shed_cost=50)
    plan = optimize_sites(
        town(1), Stations(town(2, 30).xy), budget=600_000, full_size=full_size, assumptions=given, progress=Log()
    )
    sized = size(plan.stations, town(1), given, budget=None if full_size else 600_000)
    assert 520_000 < plan.cost == sized.cost <= 600_000


def test_weights_from_capacity_reach_the_papers_fixed_point():
    stations, capacity = Stations([[-1000, 0], [1000, 300], [0, 1500]]), np.array([1.0, 4, 2])
    areas = build_service_areas(stations, even_demand(100, 500), capacity=capacity, assumptions=WIDE)
    assert areas.weights == approx(np.sqrt(capacity / 7 / (areas.kwh_day / 3600)), rel=0.02)
    assert areas.kwh_day == approx(areas.polygons.areas * 1e-4, rel=1e-3) and areas.kwh_day[1] > 1.5 * areas.kwh_day[0]


@pytest.mark.parametrize("seed", range(3))
def test_weighted_polygons_agree_with_the_assignment(seed):
    demand, xy, weights = town(seed, 2000), town(seed + 9, 12).xy, np.random.default_rng(seed).uniform(1, 3, 12)
    areas = build_service_areas(Stations(xy), demand, weights=weights, assumptions=WIDE)
    owner = (distances(demand.xy, xy) / weights).argmin(axis=1)
    assert (zone_of(demand.xy, areas.polygons, Log()) == owner).mean() > 0.995
    assert areas.kwh_day == approx(np.bincount(owner, demand.kwh_day, 12))
