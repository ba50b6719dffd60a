"""Sites and ports chosen together, at shared places and beside full stations."""

import numpy as np
import pytest
from engine_support import Log, town
from pytest import approx

from chargeplanner.engine import Assumptions, Demand, Stations, optimize_sites, plan_phases, size_stations

BUSY = Demand([[0, 0], [5000, 0]], [600, 20]), Stations([[0, 0], [5000, 0]])


def test_a_busy_site_is_built_as_large_as_the_budget_allows():
    plan = optimize_sites(*BUSY, budget=100_000, progress=(log := Log()))
    assert plan.stations.ports.tolist() == [[17, 0]] and plan.served_kwh == approx(381.14, abs=0.01) == plan.bound
    assert "FULL_SIZE" in log.text


def test_at_full_size_the_budget_buys_only_the_quiet_site():
    plan = optimize_sites(*BUSY, budget=100_000, full_size=True, progress=Log())
    assert (plan.candidate.tolist(), plan.served_kwh, plan.gap) == ([1], 20, 0)


def test_raising_the_limit_on_ports_never_makes_a_plan_worse():
    given = town(3, 80, 2500).scaled(4), Stations(town(4, 6, 2500).xy)
    limits = (Assumptions(max_ports=most) for most in (2, 4, 7, 12, 0))
    served = [optimize_sites(*given, budget=150_000, assumptions=one, progress=Log()).served_kwh for one in limits]
    assert (np.diff(served) > -1e-9).all() and served[-1] > 2 * served[0]


@pytest.mark.parametrize("objective", [0, 3])
@pytest.mark.parametrize(("field", "assumed"), [(60, 0), (None, 60), (60, 20)])
def test_a_station_keeps_to_its_power(field, assumed, objective):
    demand, site, given = Demand([[0, 0]], 400), Stations([[0, 0]], max_kw=field), Assumptions(max_kw=assumed)
    plan = optimize_sites(demand, site, count=1, objective=objective, assumptions=given, progress=Log())
    assert 50 < plan.sized.peak_kw[0] <= 60
    assert plan.served_kwh == approx(size_stations(site, demand, assumptions=given, progress=Log()).served_kwh)


def test_a_candidate_at_a_competitors_place_wins_half():
    demand, rival = Demand([[0, 0], [5000, 0]], [1000, 10]), Stations([[0, 0]], slow_ports=2, competitor=True)
    plan = optimize_sites(demand, Stations(demand.xy), rival, objective=1, count=1, progress=Log())
    assert (plan.objective_value, plan.bound) == approx((500, 500))


@pytest.mark.parametrize("candidates", [Stations([[100, 0], [5000, 0]]), None])
def test_a_new_station_is_credited_with_relieving_a_full_one(candidates):
    demand, full = Demand([[0, 0], [100, 0], [5000, 0]], [200, 500, 50]), Stations([[0, 0]], slow_ports=1)
    plan = optimize_sites(demand, candidates, full, count=1, progress=Log())
    assert (plan.baseline, plan.objective_value, plan.bound) == approx((24 * 7.2, 24 * 7.2 + 500, 24 * 7.2 + 500), 0.01)


def test_the_added_gap_leaves_out_what_the_existing_stations_serve():
    old = Stations(town(5, 6).xy, slow_ports=4)
    plan = optimize_sites(town(1), Stations(town(7, 60).xy), old, budget=300_000, progress=Log())
    before = size_stations(old, town(1), progress=Log()).served_kwh
    assert 0 < plan.gap < plan.added_gap == approx((plan.bound - plan.served_kwh) / (plan.bound - before))


def test_phases_keep_building_when_earlier_stations_are_full():
    demand, given = Demand([[0, 0], [200, 0]], [1500, 1500]), Assumptions(max_ports=8, fast_share=0)
    years = plan_phases(demand, Stations(demand.xy), budgets=[52_000] * 2, assumptions=given, progress=Log())
    assert years[1].served_kwh == approx(2 * years[0].served_kwh) and (years[1].unspent, years[1].year_gap) == (0, 0)


def test_stations_of_thousands_of_ports_are_sized_from_fewer_mixes(monkeypatch):
    given = town(1, 40, 3000).scaled(300), Stations(town(2, 3, 3000).xy)
    options = {"budget": 2e6, "assumptions": Assumptions(max_ports=0), "progress": Log()}
    exact = optimize_sites(*given, **options)
    monkeypatch.setattr("chargeplanner.engine.siting.served.options.MOST_MIXES", 1000)
    thinned = optimize_sites(*given, **options)
    assert exact.gap == 0 and 0.97 * exact.served_kwh < thinned.served_kwh <= exact.served_kwh <= thinned.bound


def test_nothing_is_built_where_no_candidate_can_gain():
    demand, old = Demand([[500, 500]], 10), Stations([[500, 500]], slow_ports=3)
    plan = optimize_sites(demand, Stations(town(2, 50).xy), old, budget=200_000, progress=Log())
    assert (plan.cost, plan.objective_value, plan.bound) == (0, 10, 10)
