"""The papers' own forms of the least-cost model, by hand."""

from dataclasses import replace

import numpy as np
import pytest
from engine_support import Log, distances, lattice, town
from pytest import approx

from chargeplanner.engine import Assumptions, Demand, InfeasibleError, InputError, Stations, optimize_social_cost

STEADY = Assumptions(radius_m=0, profile=(1,) * 24, fast_share=1)


def solve(*given, **options):
    return optimize_social_cost(*given, **{"progress": Log(), "assumptions": STEADY, **options})


def test_trips_take_the_speed_of_their_row_or_their_hour():
    demand = Demand([[5000, 0]] * 3, 50, hour=[8.5, 8.5, np.nan])
    speeds = {"hourly_kmh": [60] * 8 + [10] * 4 + [30] * 12, "speed_kmh": [np.nan, 24, np.nan]}
    plan = solve(demand, Stations([[0, 0]]), **speeds)
    hours_per_km = 1 / 10 + 1 / 24 + (8 / 60 + 4 / 10 + 12 / 30) / 24
    assert plan.items["y_travel"] == approx([365 * 15 * 2 * 6 * hours_per_km])
    assert plan.items["y_energy"] == approx([365 * 6 * 6 * 0.186 * 0.13])


def test_a_station_moves_towards_the_drivers_who_travel_in_the_rush():
    demand, sites = Demand([[0, 0], [3000, 0]], [50, 60], hour=[8, 22]), Stations([[0, 0], [3000, 0]])
    assert solve(demand, sites, max_count=1).candidate == [1]
    assert solve(demand, sites, max_count=1, hourly_kmh=[15] * 12 + [50] * 12).candidate == [0]


@pytest.mark.parametrize(
    ("speeds", "message"),
    [
        ({"hourly_kmh": [30] * 23}, "HOURLY_SPEEDS 24"),
        ({"hourly_kmh": [0] * 24}, "above 0"),
        ({"speed_kmh": [0]}, "#1"),
    ],
)
def test_bad_speeds_are_refused(speeds, message):
    with pytest.raises(InputError, match=message):
        solve(Demand([[0, 0]], 50), **speeds)


def test_the_detour_counts_towards_the_spacing():
    given = Demand([[0, 0], [1000, 0]], 100), Stations([[0, 0], [1000, 0]])
    assert len(solve(*given, min_count=2, min_spacing_m=1199, spacing_with_detour=True).stations) == 2
    for spacing, detour in ((1199, False), (1201, True)):
        with pytest.raises(InfeasibleError, match=f"{spacing:,} m apart"):
            solve(*given, min_count=2, min_spacing_m=spacing, spacing_with_detour=detour)


def test_weighted_areas_settle_where_the_weights_and_the_boundary_agree():
    """Stations at 0 and 0.5 on a line of even demand: the boundary b has b / (0.5 - b) = √((1 - b) / b)."""
    demand = Demand(np.column_stack([np.linspace(0.5, 999.5, 1000), np.zeros(1000)]), 0.5)
    sites = Stations([[0, 0], [500, 0]], required=True)
    plan = solve(demand, sites, weighted_areas=True)
    share, (left, right) = plan.sized.kwh_day[0] / 500, plan.weights
    assert solve(demand, sites).sized.kwh_day[0] == approx(125) and share == approx(0.3016, abs=0.003)
    assert share == approx(0.5 * left / (left + right), abs=0.001)


def test_the_best_mix_trades_a_fast_port_for_slow_ones_where_drivers_can_wait():
    """One session a day of 25 kWh holds a slow port for 3.57 h. With two of them the mean wait is 1.2 minutes."""
    given = Demand([[0, 0]], 25), Stations([[0, 0]])
    plan, load = solve(*given, port_mix=True), (25 / 7.2 + 0.1) / 24
    assert solve(*given).stations.ports.tolist() == [[1, 1]] and plan.stations.ports.tolist() == [[2, 0]]
    assert plan.items["y_wait"] == approx([365 * 15 * 24 * load**3 / (4 - load**2)])


@pytest.mark.parametrize("solver", [0, 2])
def test_free_sites_with_weighted_areas_and_the_best_mix(solver):
    demand, given = Demand(town(1, 40).xy, 20), replace(STEADY, max_ports=6)
    options = {"solver": solver, "particles": 8, "iterations": 6, "min_count": 3, "max_count": 3}
    plan = solve(demand, weighted_areas=True, port_mix=True, assumptions=given, **options)
    goes = (distances(demand.xy, plan.stations.xy) / plan.weights).argmin(axis=1)
    assert plan.sized.kwh_day == approx(20 * np.bincount(goes, minlength=3)) and plan.sized.wait_min.max() <= 10
    assert 0.75 * plan.total_cost < plan.bound < plan.total_cost


@pytest.mark.parametrize("solver", [1, 2])
def test_a_geometric_start_is_at_the_centres_of_gravity(solver):
    centres = lattice(2, 8000)
    demand = Demand((centres[:, None] + lattice(3, 200) - 200).reshape(-1, 2), 20)
    options = {"min_count": 4, "max_count": 4, "solver": solver, "particles": 3, "iterations": 1}
    plan = solve(demand, geometric_start=True, **options)
    assert distances(centres, plan.stations.xy).min(axis=1) == approx(0, abs=1e-6)
    assert plan.total_cost < solve(demand, **options).total_cost
