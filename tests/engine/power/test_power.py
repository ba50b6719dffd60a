"""No car charges faster than its port, and no station delivers more than its power."""

import numpy as np
import pytest
from engine_support import Log
from pytest import approx

from chargeplanner.engine import Assumptions, Demand, Sizing, Stations, evaluate_plan, size_stations
from chargeplanner.engine.assess.grid_impact import arriving_from_totals, hourly_kw

HERE = [[0, 0]]


def size(stations, demand, method=Sizing.WAIT_TARGET, grow=False, **assumed):
    given = Assumptions(**assumed)
    return size_stations(stations, demand, method=method, grow_existing=grow, assumptions=given, progress=Log())


def evaluate(stations, demand, days=5, **assumed):
    return evaluate_plan(stations, demand, days=days, assumptions=Assumptions(decay=0, **assumed), progress=Log())


@pytest.mark.parametrize("stay_h", [None, 0.2])
def test_a_stay_lasts_as_long_as_its_charge(stay_h):
    """Ten sessions an hour of 11 kWh at 22 kW last half an hour, so M/M/7 gives the wait."""
    demand = Demand(HERE, 2640, sessions=240, fast=1, stay_h=stay_h)
    sized = size(Stations(HERE), demand, fast_kw=22, fast_stay_h=0.1, profile=(1,) * 24)
    assert (sized.stations.fast_ports[0], sized.wait_min[0]) == approx((7, 4.86225))


def test_ports_share_a_weak_connection():
    station, demand = Stations(HERE, fast_ports=7, max_kw=7 * 22), Demand(HERE, 2640, sessions=240, fast=1)
    sized = size(station, demand, fast_stay_h=0.1, profile=(1,) * 24)
    assert (sized.peak_kw[0], sized.wait_min[0]) == approx((154, 4.86225))


def test_energy_without_sessions_still_needs_ports():
    stated, absent = (size(Stations(HERE), Demand(HERE, 200, sessions=count)) for count in (0, None))
    assert stated.stations.ports.tolist() == absent.stations.ports.tolist()


@pytest.mark.parametrize("seed", range(12))
def test_no_station_delivers_more_than_its_power(seed):
    rng, xy = np.random.default_rng(seed), np.arange(4)[:, None] * [5000, 0]
    timing = {"hour": rng.uniform(0, 24, 4), "stay_h": rng.uniform(0.1, 2, 4)} if seed % 3 else {}
    demand = Demand(xy, rng.uniform(500, 9000, 4), rng.integers(1, 60, 4), rng.choice([0, 0.5, 1], 4), **timing)
    old = Stations(xy[:2], slow_ports=rng.integers(1, 4, 2), fast_ports=rng.integers(0, 3, 2), max_kw=[np.nan, 30])
    sized = size(old.join(Stations(xy[2:], max_kw=[np.nan, 80])), demand, Sizing(seed % 4), max_ports=6)
    kw = np.fmin(sized.stations.ports @ [7.2, 50], [np.nan, 30, np.nan, 80]) + 1e-6
    assert (sized.kwh_day <= 24 * kw).all()
    found = evaluate(sized.stations, demand, patience_min=600).after
    replay, served = found.replay, found.replay.station >= 0
    assert (found.kwh.sum(axis=1) <= 24 * kw).all() and found.kw.max() <= kw.sum()
    assert served.any() and (replay.a_day(replay.kwh) <= 24 * kw).all()
    assert (replay.kwh <= replay.held_h * np.array([7.2, 50])[replay.kind] + 1e-9).all()


def test_an_existing_station_serves_its_full_power_at_most():
    old = Stations([[0, 0], [5000, 0], [9000, 0]], False, [1, 1, np.nan], max_kw=[np.nan, 5, np.nan])
    assert size(old, Demand(old.xy, 1000)).kwh_day == approx([172.8, 120, 1000])


def test_the_grid_sees_no_more_than_the_connection_and_one_kind_of_port_takes_all():
    stations, given = Stations(HERE * 3, False, [4, np.nan, 2], [np.nan, 1, 2], max_kw=[0, 0, 30]), Assumptions()
    arriving = arriving_from_totals(stations, np.full(3, 600.0), given)
    assert arriving.sum(axis=2) == approx(np.array([[600, 0], [0, 600], [402, 198]]))
    kw = hourly_kw(stations, arriving, np.array([28.8, 50, 114.4]), given, Log())
    assert kw[2].max() == 30 and kw[2].sum() == approx(600)


def test_nothing_is_built_or_paid_for_at_a_competitors_station():
    rivals = Stations([[0, 0], [5000, 0]], [False, True], 1, 0, competitor=True)
    sized = size(rivals, Demand(rivals.xy, 100), grow=True)
    assert sized.stations.ports.tolist() == [[1, 0]] * 2 and sized.cost == 0
    assert evaluate_plan(rivals, Demand(rivals.xy, 100), costs=np.full(2, 9.0), days=1, progress=Log()).cost == 0


@pytest.mark.parametrize(("hour", "stay_h"), [(9, 0.1), (9.5, 0.1), (9.5, None)])
def test_an_hours_cars_are_spread_over_it(hour, stay_h):
    start_h = evaluate(Stations(HERE, fast_ports=999), Demand(HERE, 600, 600, 1, hour, stay_h)).after.replay.start_h
    assert np.histogram(start_h % 24, 4, (9, 10))[0] / len(start_h) == approx(0.25, abs=0.03)


def test_a_request_keeps_its_exact_time():
    demand = Demand(HERE * 3, 1, [1, 1, 3], 1, [9, 9.5, 14.2], 0.1)
    assert evaluate(Stations(HERE, fast_ports=9), demand, 1).after.replay.start_h == approx([9, 9.5, 14.2, 14.2, 14.2])
