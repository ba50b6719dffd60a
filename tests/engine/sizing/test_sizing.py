import csv
import gzip
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from engine_support import Log
from pytest import approx

from chargeplanner.engine import Assumptions, Demand, InfeasibleError, InputError, Sizing, Stations, size_stations
from chargeplanner.engine.sizing.costs import capital_recovery
from chargeplanner.engine.sizing.queues import mean_wait_h, waiting_probability

HERE = [[0, 0]]


@pytest.mark.parametrize(
    ("arrivals", "services", "ports", "probability", "minutes"),
    [
        (10, 2, 6, 0.587516, 17.6255),
        (10, 2, 7, 0.324150, 4.86225),
        (10, 2, 8, 0.167267, 1.67267),
        (3, 0.25, 14, 0.481705, 57.8046),
        (450, 1, 480, 0.106691, 0.213381),
    ],
)
def test_erlang_c(arrivals, services, ports, probability, minutes):
    load = np.array(arrivals / services)
    assert waiting_probability(ports, load) == approx(probability, rel=1e-5)
    assert 60 * mean_wait_h(ports, load, 1 / services) == approx(minutes, rel=1e-5)


def _steady(stations, arrivals=10, method=Sizing.WAIT_TARGET, log=None, budget=None, grow=False, **assumed):
    """Sessions of half an hour and 10 kWh that arrive evenly round the clock."""
    demand = Demand(HERE, 240 * arrivals, sessions=24 * arrivals, fast=0, stay_h=0.5)
    assumptions = Assumptions(profile=(1,) * 24, slow_kw=22, **assumed)
    return size_stations(
        stations,
        demand,
        method=method,
        budget=budget,
        grow_existing=grow,
        assumptions=assumptions,
        progress=log or Log(),
    )


@pytest.mark.parametrize(("target", "ports", "minutes"), [(18, 6, 17.6255), (5, 7, 4.86225), (4.8, 8, 1.67267)])
def test_steady_arrivals_are_plain_mmc(target, ports, minutes):
    sized = _steady(Stations(HERE), max_wait_min=target)
    assert (sized.stations.slow_ports[0], sized.stations.fast_ports[0]) == (ports, 0)
    assert (sized.wait_min[0], sized.util[0], sized.peak_kw[0]) == approx((minutes, 5 / ports, 22 * ports), rel=1e-5)
    assert sized.cost == 12_000 + 5000 * ports


def test_stays_wrap_past_midnight_and_overlap():
    def ports(second_hour):
        demand = Demand(HERE * 2, 100, sessions=8, fast=0, hour=[22, second_hour], stay_h=6)
        return size_stations(Stations(HERE), demand, assumptions=Assumptions(max_ports=0)).stations.slow_ports[0]

    def fewest(load):
        return next(c for c in range(1, 99) if mean_wait_h(c, np.array(load), 6) <= 1 / 6)

    assert (ports(2), ports(10)) == (fewest(16), fewest(8))


def test_energy_capacity_is_power_times_hours():
    sized = _steady(Stations(HERE), method=Sizing.ENERGY_CAPACITY, port_hours=9)
    assert sized.stations.slow_ports[0] == np.ceil(2400 / (22 * 9))


@pytest.mark.parametrize("time_value", [0.5, 15, 200])
def test_least_cost_equals_trying_every_count(time_value):
    def yearly(ports):
        return ports * 5000 * (capital_recovery(0.08, 10) + 0.05) + 365 * 240 * time_value * mean_wait_h(
            ports, np.array(5.0), 0.5
        )

    sized = _steady(Stations(HERE), method=Sizing.LEAST_COST, time_value=time_value)
    assert sized.stations.slow_ports[0] == min(range(6, 20), key=yearly)


def test_capital_recovery():
    assert capital_recovery(0.08, 20) == approx(0.1018522, rel=1e-6)


def test_an_overloaded_station_states_its_shortfall_and_no_wait():
    log = Log()
    sized = _steady(Stations(HERE), log=log, max_ports=4)
    assert sized.flag == ["overloaded"] and np.isnan(sized.wait_min[0]) and sized.needed_slow[0] == 7
    assert sized.kwh_day[0] + sized.unmet_kwh[0] == approx(2400)
    assert 60 * mean_wait_h(4, sized.kwh_day / 480, 0.5) == approx(10)
    assert f"{sized.unmet_kwh[0]:,.1f} kWh" in log.text


def test_existing_ports_are_kept_and_grow_only_if_asked():
    small, large = (Stations(HERE, slow_ports=ports, fast_ports=1) for ports in (6, 12))
    assert (_steady(small).cost, _steady(small).flag) == (0, ["long wait"])
    assert (_steady(small, grow=True).stations.slow_ports[0], _steady(small, grow=True).cost) == (7, 5000)
    assert _steady(large, grow=True).stations.slow_ports[0] == 12


def test_limits_at_fault_are_named():
    with pytest.raises(InfeasibleError, match="Raise BUDGET to 22,000"):
        _steady(Stations(HERE), budget=20_000)
    with pytest.raises(InputError, match="Raise MAX_PORTS to 6"):
        Assumptions(min_ports=6, max_ports=4)


def test_defaults_are_those_of_the_boulder_sessions(data):
    with gzip.open(data / "boulder" / "sessions.csv.gz", "rt", encoding="utf-8-sig") as file:
        rows = [row for row in csv.DictReader(file) if float(row["Energy__kWh_"]) > 0]
    starts = [datetime.strptime(row["Start_Date___Time"] + "00", "%Y/%m/%d %H:%M:%S%z") for row in rows]
    hours = np.bincount([start.astimezone(ZoneInfo("America/Denver")).hour for start in starts]) / len(rows)
    stays = [np.dot([*map(int, row["Total_Duration__hh_mm_ss_"].split(":"))], [1, 1 / 60, 1 / 3600]) for row in rows]
    defaults = Assumptions()
    assert defaults.profile == approx(hours, abs=3e-4)
    assert defaults.slow_stay_h == approx(np.mean(stays), abs=0.01)
    assert defaults.slow_session_kwh == approx(np.mean([float(row["Energy__kWh_"]) for row in rows]), abs=0.01)
