from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
import tntp
from engine_support import Log, lattice, street_grid
from pytest import approx

from chargeplanner.engine import (
    Assumptions,
    InputError,
    Lines,
    Mode,
    OdTable,
    Quantity,
    RoadNetwork,
    Stations,
    Zones,
    estimate_chain_demand,
    estimate_traffic_demand,
    size_stations,
)
from chargeplanner.engine.demand.traffic.chain_days import car_day, taxi_day
from chargeplanner.engine.demand.traffic.chain_demand import build_world
from chargeplanner.engine.demand.traffic.flow_demand import willing_share
from chargeplanner.engine.demand.traffic.flows import from_zones, gravity
from chargeplanner.engine.demand.traffic.inputs import mileage_by_hour
from chargeplanner.engine.demand.traffic.routes import Routes, kwh_per_km
from chargeplanner.engine.geometry import line_wkb, subdivide
from chargeplanner.engine.roads.assignment import assign, bpr, speed_flow
from chargeplanner.engine.roads.graph import Graph

GIVEN = Assumptions()
ZONES = Zones(lattice(3, 9000) + 1010, homes=np.arange(1, 10) * 2000.0, jobs=np.arange(9, 0, -1.0))


def network(lines, **options):
    return RoadNetwork(lines, mode=Mode.DRIVING_TIME, progress=Log(), **options)


def drawn(*paths, **options):
    return network(Lines.from_wkb(line_wkb(np.reshape(path, (-1, 2))) for path in paths), **options)


@pytest.fixture(scope="module")
def grid():
    return network(street_grid(11, 2000), speed_kmh=50, max_snap_m=1500)


def test_published_checks():
    assert willing_share(np.array([0.2, 0.5, 0.9]), GIVEN) == approx([0.65097, 0.13766, 0.00503], abs=1e-5)
    assert mileage_by_hour(GIVEN)[:12].sum() == approx(0.42119, abs=1e-5)
    assert speed_flow(np.ones(2), 100, 1.726, 3.15, 3)(np.array([50, 100])) == approx(
        [1 + 0.5 ** (1.726 + 3.15 / 8), 2]
    )
    assert kwh_per_km(np.array([50, 1]), np.array([True, False]), GIVEN) == approx([0.13084, 0.3531])


def test_braess_paradox():
    graph = Graph(np.array([0, 0, 1, 2, 1]), np.array([1, 2, 3, 3, 2]), np.array([0, 3]), np.array([0, 3]))
    found = assign(
        graph, lambda x: [0, 50, 50, 0, 10] + x * [10, 1, 1, 10, 1], np.array([[0, 6.0], [0, 0]]), 1e-9, 99, Log()
    )
    assert found.flow == approx([4, 2, 2, 4, 2]) and found.zone_min[0, 1] == approx(92)


@pytest.mark.parametrize(("name", "known"), [("SiouxFalls", 4_231_335.287), ("Anaheim", 1_286_032.171)])
def test_published_equilibria(data, name, known):
    (tail, head, capacity, free, b, power), trips, flows, through = tntp.read(data / "tntp" / name)
    found = assign(
        Graph(*tntp.graph_arrays(tail, head, len(trips), through)),
        bpr(free, capacity, b, power),
        trips,
        1e-4,
        300,
        Log(),
    )
    assert found.gap <= 1e-4 and tntp.objective(found.flow, capacity, free, b, power) == approx(known, rel=5e-4)
    assert np.abs(found.flow - flows).sum() < 0.02 * flows.sum()


@pytest.mark.parametrize("seed", range(5))
def test_flow_is_conserved_at_every_node(seed):
    rng = np.random.default_rng(seed)
    tail, head = (
        np.append(np.arange(30), rng.integers(0, 30, 90)),
        np.append(np.roll(np.arange(30), 1), rng.integers(0, 30, 90)),
    )
    trips, zones = rng.uniform(0, 60, (8, 8)), np.arange(8)
    flow = assign(
        Graph(tail, head, zones, zones), bpr(rng.uniform(1, 9, 120), 200, 0.15, 4), trips, 1e-5, 500, Log()
    ).flow
    assert np.bincount(head, flow) - np.bincount(tail, flow) == approx(
        [*(trips.sum(axis=0) - trips.sum(axis=1)), *[0] * 22], abs=1e-6
    )
    assert flow.min() >= 0


def test_two_routes_take_equally_long_at_the_peak():
    roads = drawn([0, 0, 6000, 0], [0, 0, 0, 500, 6000, 500, 6000, 0], speed_kmh=60, capacity=1000)
    table = OdTable(np.array([0]), np.array([1]), np.array([9000.0]), hour=7)
    flows = estimate_traffic_demand(roads, zones=Zones(np.array([[0, 0], [6000, 0.0]])), table=table, gap=1e-8).flows
    assert flows.daily.sum() == approx(9000) and 6 / flows.peak_kmh[0] == approx(7 / flows.peak_kmh[1])
    assert flows.forward == approx(flows.daily) and flows.peak_load[0] == approx(flows.daily[0] / 3000)


def test_each_row_has_the_congested_speed_of_its_hour():
    # Three quarters of the day's vehicles pass in the hour from 7, and the rest in the hour from 17.
    given = replace(GIVEN, periods=tuple(range(24)), mileage_curve=(3, 7.5, 0.05, 1, 17.5, 0.05))
    roads = drawn([0, 0, 4000, 0], speed_kmh=60, capacity=1000)
    found = estimate_traffic_demand(roads, flow=[4000], assumptions=given)
    for hour, load in ((7.5, 1.5), (17.5, 0.5)):
        assert np.unique(found.speed_kmh[found.demand.hour == hour].round(6)) == approx([60 / (1 + 0.15 * load**4)])


def test_a_speed_is_distance_over_time_on_the_roads_nearby():
    roads = drawn([0, 0, 900, 0], [0, 99, 900, 99], speed_kmh=np.array([20, 60]), capacity=1e9)
    assert estimate_traffic_demand(roads, flow=[100, 300], progress=Log()).speed_kmh == approx(40)


@pytest.mark.parametrize("method", [0, 1])
def test_the_fast_share_can_follow_the_hour(method):
    def by_hour(**changes):
        given = replace(GIVEN, **changes)
        demand = estimate_traffic_demand(drawn([0, 0, 4000, 0]), flow=[1000], method=method, assumptions=given).demand
        return [np.bincount(demand.hour.astype(int), demand.kwh_day * part) for part in (1, demand.fast)]

    shares = np.linspace(0, 1, 24)
    total, fast = by_hour(fast_by_hour=tuple(shares))
    assert total == approx(by_hour()[0]) and fast == approx(total * shares)


def test_impedance_factors_add_minutes_to_each_km_and_turn_traffic_away():
    roads = drawn([0, 0, 6000, 0], [0, 0, 0, 500, 6000, 500, 6000, 0], speed_kmh=60, capacity=1000)
    signals_and_lanes = {"impedance_factors": [[3, 2], [np.nan, 1]], "progress": Log()}
    given = replace(GIVEN, impedance_weights=(0.2, -0.1), periods=(0,))
    flows = estimate_traffic_demand(roads, flow=[48_000, 0], assumptions=given, **signals_and_lanes).flows
    assert 60 / flows.peak_kmh == approx([1.15 + 0.6 - 0.2, 1 - 0.1])
    zones = Zones(np.array([[0, 0], [6000, 0.0]]), homes=50)
    assert estimate_traffic_demand(roads, zones=zones).flows.daily == approx([240, 0])
    assert estimate_traffic_demand(roads, zones=zones, assumptions=given, **signals_and_lanes).flows.daily == approx(
        [0, 240]
    )
    for weights, message in (((0.2,), "names 2 fields, and IMPEDANCE_WEIGHTS holds 1"), ((0, -0.6), "roads 1 would")):
        with pytest.raises(InputError, match=message):
            wrong = replace(GIVEN, impedance_weights=weights)
            estimate_traffic_demand(roads, zones=zones, assumptions=wrong, **signals_and_lanes)


def test_impedance_factors_reach_the_gravity_model():
    # The west road takes 6 minutes, and the east one 6 + 6. With equal zones, trips go as 1/6, 1/12 and 1/18.
    roads = drawn([0, 0, 6000, 0], [6000, 0, 12_000, 0], speed_kmh=60, capacity=1e9)
    given = replace(GIVEN, impedance_weights=(1,), deterrence=1, trips_per_person=1)
    zones = Zones(np.array([[0, 0], [6000, 0], [12_000, 0.0]]), homes=110)
    found = estimate_traffic_demand(roads, zones=zones, impedance_factors=[0, 1], assumptions=given)
    assert found.flows.daily == approx([180 + 60, 90 + 60])


def test_trips_with_no_route_are_reported():
    roads, log = drawn([0, 0, 3000, 0], [0, 5000, 3000, 5000]), Log()
    zones = Zones(np.array([[0, 0], [2000, 0], [0, 5000], [9e4, 0.0]]), ids=list("abcd"))
    found = estimate_traffic_demand(
        roads, zones=zones, table=OdTable(np.zeros(3, int), np.arange(1, 4), np.array([10.0, 20, 40])), progress=log
    )
    assert (
        (found.unrouted, found.vehicle_km) == approx((60, 20))
        and "60 of the 70 trips" in log.text
        and "no trips: d" in log.text
    )


def test_absurd_traffic_is_refused_by_name():
    roads, ends = drawn([0, 0, 4000, 0]), np.array([[0, 0], [4000, 0.0]])
    for name, source in (
        ("FLOW_FIELD", {"flow": [1e9]}),
        ("POPULATION_FIELD", {"zones": Zones(ends, homes=1e12)}),
        ("TRIPS_FIELD", {"zones": Zones(ends), "table": OdTable(np.array([0]), np.array([1]), np.array([1e12]))}),
    ):
        with pytest.raises(InputError, match=name):
            estimate_traffic_demand(roads, **source)


def test_gravity_follows_mass_over_time():
    shares = gravity(
        Zones(np.zeros((3, 2)), [1, 2, 4]),
        np.array([[0, 10, 20], [10, 0, 5], [20, 5, 0.0]]),
        replace(GIVEN, deterrence=1),
    )
    assert shares[np.triu_indices(3, 1)] == approx(np.array([0.2, 0.2, 1.6]) / 4)


@pytest.mark.parametrize("method", [0, 1])
@pytest.mark.parametrize("source", ["flow", "zones", "counts"])
def test_splitting_roads_leaves_demand_unchanged(source, method):
    def total(longest):
        whole = street_grid(4, 3000)
        start, end, line = subdivide(whole.xy[::2], whole.xy[1::2], longest)
        given = {
            "flow": 1000.0 * (1 + line),
            "zones": Zones(lattice(2, 7000) + np.array([130, 1700]), homes=[9e3, 2e4, 4e4, 1e4]),
            "counts": Quantity(lattice(4, 3000), 100.0 * np.arange(1, 17)),
        }
        return estimate_traffic_demand(
            network(Lines.between(start, end)), **{source: given[source]}, method=method, gap=1e-7, progress=Log()
        ).demand.kwh_day.sum()

    assert total(700) == approx(total(9000), rel=1e-9 if source == "flow" else 0.005)


def test_a_count_at_a_crossing_is_shared_among_its_legs():
    found = estimate_traffic_demand(
        drawn([-900, 0, 900, 0], [0, -900, 0, 900]), counts=Quantity(np.zeros((1, 2)), 1000), ev_share=0.5
    )
    assert found.flows.daily == approx([500] * 4) and found.demand.kwh_day.sum() == approx(1800 * 0.5 * 0.186 * 0.2)


def test_sessions_are_the_change_in_the_willing_share():
    found = estimate_traffic_demand(drawn([0, 0, 4000, 0]), flow=[1000], ev_share=1, method=1)
    assert found.demand.sessions.sum() == approx(
        100 * np.diff(willing_share(np.array([0.6, 0.6 - 7.44 / 62]), GIVEN))[0]
    )


@pytest.mark.parametrize("seed", range(6))
def test_no_more_is_charged_than_is_driven(seed):
    rng = np.random.default_rng(seed)
    given = replace(
        GIVEN, start_charge=rng.uniform(0.1, 0.5), battery_kwh=rng.uniform(20, 100), km_per_day=rng.uniform(10, 300)
    )
    options = {"method": seed % 2, "charging_share": rng.random(), "assumptions": given, "progress": Log()}
    found = estimate_traffic_demand(drawn([0, 0, 4000, 0]), flow=[1000], **options)
    evs, total = 400 / given.km_per_day, found.demand.kwh_day.sum()
    assert found.driven_kwh == approx(74.4) and total <= 74.4 * (1 + 1e-9)
    if seed % 2:
        # Each session fills at least what lies between the first charge and the last.
        assert total >= min(found.demand.sessions.sum() * (0.9 - given.start_charge) * given.battery_kwh, 74.399)
    else:
        assert total == approx(min(evs * options["charging_share"] * given.battery_kwh, 74.4))


@pytest.fixture(scope="module")
def routes(grid):
    return Routes.of(from_zones(grid, ZONES, None, 1, 0.01, GIVEN, Log())[0], ZONES.radius_m, GIVEN, Log())


def test_nine_trips_in_ten_take_the_fastest_path():
    roads = drawn(
        [0, 0, 6000, 0], [0, 0, 0, 500, 6000, 500, 6000, 0], [0, 0, 0, -900, 6000, -900, 6000, 0], speed_kmh=60
    )
    zones = Zones(np.array([[0, 0], [6000, 0.0]]), homes=1e-3)
    found = Routes.of(from_zones(roads, zones, None, 0, 0.01, GIVEN, Log())[0], zones.radius_m, GIVEN, Log())
    hours, _ = found.drive(np.zeros(20_000), np.zeros(20_000, int), np.ones(20_000, int), 0.9, np.random.default_rng(0))
    minutes, counts = np.unique(hours.round(4) * 60, return_counts=True)
    assert minutes == approx([6, 7, 7.8], abs=0.01) and counts / 20_000 == approx([0.9, 0.05, 0.05], abs=0.01)


@pytest.mark.parametrize("day", [car_day, taxi_day])
@pytest.mark.parametrize(("battery", "steady"), [(4, True), (15, False), (62, True)])
def test_each_vehicles_energy_balances_and_its_charge_stays_in_range(routes, day, battery, steady):
    given = replace(GIVEN, battery_kwh=battery, start_spread=0.4)
    fleet = day(build_world(routes, ZONES, None, (500, 100), steady, 1, given), np.random.default_rng(battery))
    assert (fleet.charge - fleet.start) * battery == approx(fleet.charged - fleet.driven, abs=1e-9)
    assert -1e-9 <= fleet.lowest <= fleet.highest <= 1 + 1e-9
    assert np.hstack(fleet.requests)[3].sum() == approx(fleet.charged.sum()) and fleet.driven.min() > 0


def test_a_settled_fleet_charges_what_it_drives(grid):
    found = estimate_chain_demand(
        grid, ZONES, taxi_count=0, days=30, assumptions=replace(GIVEN, home_charging=0), progress=Log()
    )
    assert found.demand.kwh_day.sum() == approx(found.driven_kwh, rel=0.05)


def test_a_seed_repeats_whoever_runs_the_days_and_feeds_robust_sizing(grid):
    def simulate(seed, executor=None):
        return estimate_chain_demand(
            grid, ZONES, car_count=300, taxi_count=50, days=25, seed=seed, executor=executor, progress=Log()
        )

    with ThreadPoolExecutor(2) as pool:
        one, same, other = simulate(3), simulate(3, pool), simulate(4)
    assert one.demand.kwh_day.tolist() == same.demand.kwh_day.tolist() != other.demand.kwh_day.tolist()
    assert (one.low_kwh <= one.demand.kwh_day).all() and one.demand.high_kwh.sum() > 1.2 * one.demand.kwh_day.sum()
    assert size_stations(Stations(ZONES.xy), one.demand, gamma=1, deviation=0, progress=Log()).protection.sum() > 0


def test_taxis_keep_to_their_table(grid):
    table = OdTable(np.array([2, 6]), np.array([6, 2]), np.ones(2))
    found = estimate_chain_demand(grid, ZONES, car_count=0, taxi_count=40, days=3, taxi_table=table, progress=Log())
    assert set(found.zone) == {2, 6} and found.demand.fast.all()
    by_day = (found.demand.hour > 6) & (found.demand.hour < 19)
    assert found.speed_kmh[by_day].max() < found.speed_kmh[~by_day].min() <= found.speed_kmh.max() <= 50
