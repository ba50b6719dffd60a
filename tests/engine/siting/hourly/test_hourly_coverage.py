"""Hourly coverage against brute force and against the plain integer program."""

from dataclasses import replace

import numpy as np
import pytest
from engine_support import Log
from hourly_program import greedy, plain_program, served
from oracles import hourly
from scipy import optimize

from chargeplanner.engine import (
    Assumptions,
    Cancelled,
    ChargePlannerError,
    Demand,
    InfeasibleError,
    Stations,
    optimize_hourly_coverage,
)
from chargeplanner.engine.siting.hourly import enumeration, solve

PRICES = {"station_cost": 5500, "slow_port_cost": 2500, "fast_port_cost": 5500, "min_ports": 1}


needs_milp = pytest.mark.skipif(not hasattr(optimize, "milp"), reason="This scipy has no integer solver")


def requests(rng, count, side_m):
    fast = rng.random(count) < 0.25
    stay_h = np.where(fast, 0.8, rng.uniform(0.5, 9, count))
    hour = rng.normal(13, 5, count) % 24
    kwh = np.minimum(rng.uniform(5, 45, count), stay_h * np.where(fast, 50, 7.2))
    return Demand(rng.uniform(0, side_m, (count, 2)), kwh, 1, fast, hour, stay_h)


def plan_for(demand, xy, budget, given, existing=None, **options):
    progress = options.pop("progress", Log())
    return optimize_hourly_coverage(
        demand, Stations(xy), existing, budget=budget, assumptions=given, progress=progress, **options
    )


@pytest.mark.parametrize("seed", range(44))
def test_small_cases_equal_brute_force(seed):
    assert hourly.check(seed) == (False, 0)


@pytest.mark.parametrize("seed", range(2))
@needs_milp
def test_fourteen_sites_reach_the_integer_programs_optimum_and_each_bound_holds(seed, monkeypatch):
    rng, given = np.random.default_rng(seed), Assumptions(**PRICES, max_ports=4)
    demand, xy = requests(rng, 70, 4500), rng.uniform(0, 4500, (14, 2))
    plan, best = plan_for(demand, xy, 50_000, given), plain_program(demand, xy, 50_000, given)
    ports = plan.stations.ports.astype(int)
    assert (plan.objective_value, served(demand, plan.stations.xy, ports), plan.gap) == pytest.approx((best, best, 0))
    monkeypatch.setattr(solve, "_QUICK_WORK", 0)
    monkeypatch.setattr(solve, "_MOST_WORK", 30_000 * seed)
    plan = plan_for(demand, xy, 50_000, given)
    assert 0.98 * best <= plan.objective_value <= best + 1e-6 <= plan.bound + 2e-6 < 1.05 * best


def test_many_sites_beat_the_greedy_rule():
    rng, given = np.random.default_rng(5), Assumptions(**PRICES, max_ports=8)
    demand, xy = requests(rng, 150, 6000), rng.uniform(0, 6000, (30, 2))
    plan, ports = plan_for(demand, xy, 1e5, given), greedy(demand, xy, 1e5, given)
    assert 95_000 < (ports @ [2500, 5500] + 5500 * ports.any(axis=1)).sum() <= 1e5
    assert 0.9 * plan.bound < served(demand, xy, ports) <= plan.objective_value


@needs_milp
def test_a_station_far_away_adds_its_own_demand_and_leaves_the_added_gap_alone(monkeypatch):
    rng, given = np.random.default_rng(11), Assumptions(**PRICES, max_ports=4)
    demand, xy, old = requests(rng, 30, 2500), rng.uniform(0, 2500, (5, 2)), Stations([[5e4, 0]], fast_ports=99)
    far = {"kwh_day": 4000, "sessions": 99, "fast": 1, "hour": 9, "stay_h": 1}
    more = Demand([*demand.xy, *old.xy], **{name: [*getattr(demand, name), one] for name, one in far.items()})
    best = plain_program(demand, xy, 30_000, given)
    plan = plan_for(more, xy, 30_000, given, old)
    assert (plan.baseline, plan.objective_value, plan.bound) == pytest.approx((4000, 4000 + best, 4000 + best))
    monkeypatch.setattr(enumeration, "_FEW_SITES", -1)
    plan = plan_for(more, xy, 30_000, given, old)
    assert plan.added_gap == pytest.approx((plan.bound - plan.objective_value) / (plan.bound - 4000))
    assert plan.added_gap > 5 * plan.gap > 0 and plan.sites_weighed == 5


def test_a_bound_below_the_plan_is_a_fault_and_is_not_raised_to_it(monkeypatch):
    find_guide = solve.find_guide
    monkeypatch.setattr(enumeration, "_FEW_SITES", -1)
    monkeypatch.setattr(solve, "find_guide", lambda *given: replace(find_guide(*given), bound=20.9999999))
    with pytest.raises(ChargePlannerError, match="beyond its bound"):
        plan_for(Demand([[0, 0]], 21, 1, 0, 9, 3), [[0, 0]], 1e6, Assumptions(**PRICES))


def test_a_site_gets_no_more_power_than_it_may_have():
    demand, site = Demand([[0, 0]], 300, 10, 1, 9, 1), Stations([[0, 0]], max_kw=50)
    plan = optimize_hourly_coverage(demand, site, budget=1e6, progress=Log())
    assert (plan.stations.ports.tolist(), plan.objective_value) == ([[0, 1]], pytest.approx(30))


@pytest.mark.parametrize("option", ["grow_existing", "reallocate"])
def test_a_competitors_station_stays_as_it_is(option):
    old = Stations([[0, 0], [9000, 0]], slow_ports=1, fast_ports=0, competitor=[True, False])
    plan = plan_for(Demand([[0, 0]], 200, 10, 0, 9, 4), [[300, 0]], 8000, Assumptions(**PRICES), old, **{option: True})
    assert (plan.stations.slow_ports[0], plan.station_costs[0], plan.baseline) == (1, 0, pytest.approx(20))
    assert plan.budget == 8000 + 8000 * (option == "reallocate")


def test_two_stations_cannot_both_count_one_request():
    plan = plan_for(Demand([[0, 0]], 21, 1, 0, 9, 3), [[100, 0], [0, 100]], 1e6, Assumptions(**PRICES))
    assert (plan.objective_value, plan.cost) == (pytest.approx(21), 8000)


def test_a_session_that_is_cut_short_counts_only_without_whole_sessions():
    demand = Demand([[0, 0]] * 2, [18, 6], 1, 0, [9, 11], [3, 2])
    plan = plan_for(demand, [[0, 0]], 8000, Assumptions(**PRICES))
    assert (plan.objective_value, plan.whole_kwh) == pytest.approx((21, 18))


def test_reallocating_spends_what_the_papers_stations_are_worth():
    rng = np.random.default_rng(1)
    old = Stations(rng.uniform(0, 9000, (109, 2)), slow_ports=np.bincount(np.arange(516) % 109), fast_ports=0)
    plan = plan_for(requests(rng, 30, 2000), [[900, 900]], None, Assumptions(**PRICES), old, reallocate=True)
    assert plan.budget == 1_889_500 and plan.stations.new.all()
    new = Stations(np.zeros((64, 2)), slow_ports=np.bincount(np.arange(313) % 64), fast_ports=[3] * 8 + [2] * 56)
    assert (
        plan_for(requests(rng, 30, 2000), [[900, 900]], None, Assumptions(**PRICES), new, reallocate=True).budget
        == 1_882_500
    )


def test_existing_ports_are_kept_and_grow_only_if_asked():
    demand, old = Demand([[0, 0]], 42, 3, 0, 9, 2), Stations([[0, 0]], slow_ports=1, fast_ports=0)
    kept, grown = (
        plan_for(demand, [[50, 0]], 8000, Assumptions(**PRICES), old, grow_existing=on) for on in (False, True)
    )
    assert (kept.stations.slow_ports.tolist(), kept.objective_value) == ([1, 1], pytest.approx(28))
    assert (grown.stations.slow_ports.tolist(), grown.cost) == ([3], 5000)


@pytest.mark.parametrize(("site", "kwh", "cost"), [([50, 0], 42, 10_500), ([9000, 0], 14, 0)])
def test_with_no_limit_on_money_only_useful_ports_are_built(site, kwh, cost):
    demand, old = Demand([[0, 0]], 42, 3, 0, 9, 2), Stations([[0, 0]], slow_ports=1, fast_ports=0)
    plan = plan_for(demand, [site], np.inf, Assumptions(**PRICES), old)
    assert (plan.objective_value, plan.cost, plan.added_gap) == pytest.approx((kwh, cost, 0))


def test_a_budget_below_any_station_is_refused():
    with pytest.raises(InfeasibleError, match="8,000"):
        plan_for(Demand([[0, 0]], 10), [[0, 0]], 7000, Assumptions(**PRICES))


def test_it_repeats_stops_and_cancels():
    rng, given = np.random.default_rng(3), Assumptions(**PRICES, max_ports=8)
    case = requests(rng, 150, 6000), rng.uniform(0, 6000, (30, 2)), 1e5, given
    one, two, log = plan_for(*case), plan_for(*case), Log()
    assert one.candidate.tolist() == two.candidate.tolist()
    hasty = plan_for(*case, time_limit_s=1e-9, progress=log)
    assert "TIME_LIMIT" in log.text and hasty.bound >= one.objective_value and 0 < hasty.cost <= 1e5
    with pytest.raises(Cancelled):
        plan_for(*case, progress=Log(is_cancelled=lambda: True))
