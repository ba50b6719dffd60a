"""The replay against queueing theory, and the business case against closed forms."""

from math import factorial

import numpy as np
import pytest
from engine_support import Log, even_demand, town

from chargeplanner.engine import (
    Assumptions,
    Demand,
    Drivers,
    Polygons,
    Quantity,
    Sizing,
    Stations,
    Trips,
    build_service_areas,
    estimate_trip_demand,
    evaluate_plan,
    optimize_sites,
    size_stations,
)
from chargeplanner.engine.assess.business import business_case
from chargeplanner.engine.assess.fairness import by_group, by_zone, groups_of
from chargeplanner.engine.assess.replay import ALL_BUSY, OUT_OF_REACH

STEADY = {"profile": (1,) * 24, "fast_share": 0, "slow_stay_h": 1, "slow_kw": 11, "decay": 0}


def replay(stations, demand, days, **given):
    return evaluate_plan(stations, demand, days=days, assumptions=Assumptions(**given), progress=Log()).after.replay


def erlang_b(ports, load):
    return load**ports / factorial(ports) / sum(load**k / factorial(k) for k in range(ports + 1))


def test_drivers_who_never_wait_are_refused_as_erlang_b_says():
    found = replay(
        Stations([[0, 0]], new=True, slow_ports=3), Demand([[0, 0]], 480, 48), 1500, **STEADY, patience_min=0
    )
    assert found.share(ALL_BUSY) == pytest.approx(erlang_b(3, 2), rel=0.03)
    assert found.in_use[0].mean() == pytest.approx(2 * (1 - erlang_b(3, 2)), rel=0.02)


def test_drivers_who_always_wait_do_so_as_erlang_c_says():
    found = replay(
        Stations([[0, 0]], new=True, slow_ports=3), Demand([[0, 0]], 480, 48), 3000, **STEADY, patience_min=1e6
    )
    assert found.mean(found.wait_h) == pytest.approx(4 / 9, rel=0.07)


def test_with_ample_ports_it_delivers_a_sixth_of_the_disc():
    found = replay(Stations([[0, 0]], new=True, slow_ports=99, fast_ports=99), even_demand(600, 500, 2000), 300)
    assert found.served_kwh == pytest.approx(100 * np.pi, rel=0.04)
    assert found.mean(found.distance) == pytest.approx(400, rel=0.03)


def test_whole_requests_go_to_the_next_station_then_queue_then_leave():
    stations = Stations([[100, 0], [300, 0]], slow_ports=1, fast_ports=0)
    demand = Demand([[0, 0]] * 6, 7, 1, [0, 0, 0, 0, 1, 0], [9, 9.1, 9.75, 9.8, 12, 23.5], [1, 3, 4, 1, 1, 1])
    found = replay(stations, demand, 1, decay=0)
    assert found.station.tolist() == [0, 1, 0, ALL_BUSY, OUT_OF_REACH, 0]
    assert found.wait_h == pytest.approx([0, 0, 0.25, 0, 0, 0]) and found.served_kwh == 28
    assert found.in_use[0, [0, 9, 12, 14, 23]] == pytest.approx([0.5, 1.9, 1.1, 0, 0.5])


def test_whole_days_end_as_the_requests_assume_if_ports_are_ample_and_emptier_if_there_are_none():
    rng, count = np.random.default_rng(1), 200
    depart = (np.arange(3) * 5 + rng.uniform(6, 9, (count, 3))).ravel()
    columns = depart, depart + 0.5, rng.uniform(5, 120, 3 * count), rng.uniform(0, 500, (3 * count, 2))
    trips = Trips(Drivers(np.zeros((count, 2))), np.repeat(range(count), 3), *columns, np.arange(3 * count) % 3 == 2)
    asked = estimate_trip_demand(trips, ev_share=1, progress=Log())
    stations = Stations([[0, 0]], new=True, slow_ports=999, fast_ports=999)
    found = evaluate_plan(stations, asked.demand, days=asked.days, assumptions=Assumptions(decay=0), progress=Log())
    assert found.after.replay.end_charge == pytest.approx(asked.end_charge)
    assert found.after.replay.served_kwh == pytest.approx(asked.demand.kwh_day.sum())
    driven = trips.km.reshape(-1, 3).sum(axis=1) * 0.186 / 62
    assert found.before.replay.end_charge == pytest.approx(np.maximum(asked.days.charge - driven, 0))


def test_it_agrees_with_the_optimiser_and_zones_add_up():
    demand, old = town(1, 600), Stations([[2500, 2500]], slow_ports=2)
    plan = optimize_sites(
        demand, Stations(town(2, 40).xy), old, budget=4e5, assumptions=Assumptions(max_ports=5), progress=Log()
    )
    found = evaluate_plan(plan.stations, demand, days=1, progress=Log())
    assert (found.served_kwh, found.cost) == pytest.approx((plan.served_kwh, plan.cost))
    zones = by_zone(found, Polygons.boxes(np.array([[0, 0, 2000, 5000], [2000, 0, 5000, 5000]])), Log())
    assert (zones["kwh_after"].sum(), zones["cost"].sum()) == pytest.approx((plan.served_kwh, plan.cost))
    assert by_group(zones, ["a", "a"])[1]["demand_kwh"] == pytest.approx([demand.kwh_day.sum()])


def test_a_best_mix_is_judged_as_it_was_sized():
    given, demand = Assumptions(slow_kw=30, fast_kw=80, slow_port_cost=20_000), Demand([[0, 0]], 3000, fast=1)
    sized = size_stations(Stations([[0, 0]]), demand, method=Sizing.BEST_MIX, assumptions=given)
    found = evaluate_plan(sized.stations, demand, any_port=True, days=60, assumptions=given).after
    assert sized.stations.slow_ports[0] > 0 and found.sized.flag == [""] and found.sized.wait_min == sized.wait_min
    assert (found.kwh.sum(), found.replay.served_kwh) == pytest.approx((3000, 3000), rel=0.05)
    served, replay = found.replay.station >= 0, found.replay
    assert replay.held_h[served] == pytest.approx((replay.kwh / np.array([30, 80])[replay.kind] + 0.1)[served])


@pytest.mark.parametrize("demand", [town(1), even_demand(100, 2000)])
def test_weighted_stations_draw_the_demand_of_their_weighted_areas(demand):
    stations, options = Stations(town(2, 5, 3000).xy), {"weights": np.arange(1.0, 6), "progress": Log()}
    drawn = build_service_areas(stations, demand, **options).drawn_kwh
    assert drawn != pytest.approx(size_stations(stations, demand, progress=Log()).drawn_kwh)
    assert size_stations(stations, demand, **options).drawn_kwh == pytest.approx(drawn)
    assert evaluate_plan(stations, demand, days=1, **options).after.sized.drawn_kwh == pytest.approx(drawn)


def test_residents_within_a_walk_are_those_of_the_disc():
    people = Quantity(Polygons.boxes(np.array([[-1000, -1000, 1000, 1000]])), 4000)
    found = evaluate_plan(Stations([[0, 0]]), Demand([[0, 0]], 50), population=people, days=1, progress=Log())
    assert (found.before.near.sum(), found.after.near.sum()) == pytest.approx((0, 1000 * np.pi * 0.4**2))
    east = Polygons.boxes(np.array([[0, -1000, 500, 1000]]))
    found = evaluate_plan(
        Stations([[0, 0]]), Demand([[0, 0]], 50), population=people, area=east, days=1, progress=Log()
    )
    assert (found.residents.kwh_day.sum(), found.after.near.sum()) == pytest.approx((1000, 500 * np.pi * 0.4**2))


def test_the_four_groups():
    plan, today = Stations([[0, 0], [5000, 0]], new=True, slow_ports=2), Stations([[999, 0], [3000, 0]], slow_ports=2)
    found = evaluate_plan(plan, Demand([[0, 0]], 50), today, days=1, progress=Log())
    assert [*found.group_before, *found.group_after] == ["keep", "move", "matched", "new"]


def test_groups_are_texts_as_they_are_and_numbers_in_fifths_of_the_residents():
    assert groups_of(["b", None, "a"], np.ones(3))[0] == ["No value", "a", "b"]
    names, group = groups_of([*range(1, 8), None], np.array([2, 2, 1, 1, 1, 1, 2, 9]))
    assert names == ["1", "2", "3 to 4", "5 to 6", "7", "No value"] and group.tolist() == [0, 1, 2, 2, 3, 3, 4, 5]


def test_the_business_case_follows_the_annuity_formula():
    given = Assumptions(lifetime_years=20, energy_price=0.1, line_loss=0, transformer_loss=0, demand_charge=5)
    ports, capital, kwh = np.array([[2, 1]]), np.array([60_000.0]), np.array([[100.0, 100]])
    case = business_case(ports, capital, kwh, kwh, given)
    margin = 365 * (30 + 50 - 22) - 12 * 5 * 64.4 - 3000
    assert (case.revenue[0], case.energy_cost[0]) == pytest.approx((29_200, 8030))
    assert (case.payback_years[0], case.npv[0]) == pytest.approx(
        (60_000 / margin, margin / 0.1018522 - 60_000), rel=1e-6
    )
    even = kwh * case.break_even_kwh / 200
    assert business_case(ports, capital, even, even, given).npv == pytest.approx([0], abs=1e-6)
    assert np.isnan(business_case(ports, capital, kwh / 9, kwh, given).payback_years[0])


def test_use_grows_only_as_far_as_the_ports_allow():
    free = {"energy_price": 0, "demand_charge": 0, "discount_rate": 0, "slow_tariff": 1}
    kwh, given = np.array([[1.0, 0]]), Assumptions(**free, lifetime_years=4, yearly_growth=1)
    assert business_case(kwh, np.zeros(1), kwh, 3 * kwh, given).npv == pytest.approx([365 * (1 + 2 + 3 + 3)])


def test_a_plan_that_is_short_of_ports_is_compared_with_today_by_the_replay():
    demand, today = Demand([[0, 0]], 100, 10, 0, 9, 2), Stations([[0, 0]], slow_ports=2)
    found = evaluate_plan(
        Stations([[9, 0]], new=True, slow_ports=3), demand, today, assumptions=Assumptions(decay=0), progress=Log()
    )
    zones = by_zone(found, Polygons.boxes(np.array([[-5, -5, 5, 5]])), Log())
    assert (found.served_kwh, zones["kwh_before"][0], zones["kwh_after"][0]) == pytest.approx((30, 20, 30))
    assert found.business.revenue == pytest.approx([365 * 30 * 0.3])
