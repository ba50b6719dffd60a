"""Priority zones, phases and sweeps."""

from concurrent.futures import ThreadPoolExecutor
from itertools import combinations

import numpy as np
import pytest
from engine_support import Log, distances, town
from oracles.served import searching

from chargeplanner.engine import (
    Assumptions,
    Demand,
    InfeasibleError,
    InputError,
    Objective,
    Polygons,
    Priority,
    Stations,
    optimize_sites,
    plan_phases,
    sweep_budgets,
)

HALVES = Polygons.boxes(np.array([[0, 0, 1000, 2500], [1000, 0, 2500, 2500]]))
WEST = HALVES.take(np.array([0]))


def small_case(seed):
    rng = np.random.default_rng(seed)
    demand = Demand(rng.uniform(0, 2500, (40, 2)), rng.lognormal(3.3, 0.8, 40))
    return demand, Stations(rng.uniform(0, 2500, (7, 2))), Stations([[1800, 1200]], slow_ports=4)


def every_distance(demand, sites, old):
    """For each choice of up to three sites, the distance from each row to its station."""
    choices = (list(some) for size in range(4) for some in combinations(range(7), size))
    return [distances(demand.xy, np.vstack([old.xy, sites.xy[chosen]])).min(axis=1) for chosen in choices]


def every_plan(demand, *stations):
    """For each such choice, what is served of each row."""
    return [demand.kwh_day * np.maximum(1 - apart / 1000, 0) ** 2 for apart in every_distance(demand, *stations)]


def favouring(case, priority, **more):
    more = {"assumptions": Assumptions(max_ports=5), "count": 3} | more
    return optimize_sites(*case, priority=priority, **more, progress=Log())


@pytest.mark.parametrize("seed", [0, 2, 4])
def test_a_weight_gives_the_weighted_optimum_and_its_true_cost(seed):
    case = small_case(seed)
    west, plans, plan = case[0].xy[:, 0] < 1000, every_plan(*case), favouring(case, Priority(WEST, 4))
    best = max(served.sum() + 3 * served @ west for served in plans)
    assert (plan.objective_value, plan.bound) == pytest.approx((best, best))
    assert plan.priority.loss == pytest.approx(max(served.sum() for served in plans) - plan.served_kwh, abs=1e-6)


@pytest.mark.parametrize("seed", [0, 2, 4])
def test_a_least_share_gives_the_best_plan_that_keeps_to_it(seed):
    case = small_case(seed)
    west, served = case[0].xy[:, 0] < 1000, every_plan(*case)
    best = max(one.sum() for one in served if (one - served[0]) @ west >= 0.55 * (one - served[0]).sum())
    plan = favouring(case, Priority(WEST, least_share=0.55))
    assert (plan.served_kwh, plan.objective_value, plan.bound) == pytest.approx((best,) * 3)
    assert plan.priority.share >= 0.55
    with searching():
        plan = favouring(case, Priority(WEST, least_share=0.55))
    assert (
        plan.served_kwh == pytest.approx(best) and best - 1e-6 <= plan.bound < max(one.sum() for one in served) + 1e-6
    )


def test_a_least_share_may_leave_a_station_out_or_be_refused():
    case, log = (Demand([[500, 500], [2400, 500]], [10, 90]), Stations([[500, 500], [2400, 500]])), Log()
    plan = optimize_sites(*case, count=2, priority=Priority(WEST, least_share=0.5), progress=log)
    assert plan.served_kwh == pytest.approx(10) and "has 1 of the 2 new stations" in log.text
    with pytest.raises(InfeasibleError, match=r"Lower PRIORITY_SHARE to 0\.1,"):
        favouring((case[0], case[1].changed(required=True)), Priority(WEST, least_share=0.5), count=2)


def test_a_weight_counts_in_the_total_distance_too():
    case = small_case(1)
    kwh, apart = case[0].kwh_day, every_distance(*case)
    weighted = kwh * np.where(case[0].xy[:, 0] < 1000, 9, 1)
    plan = favouring(case, Priority(WEST, 9), objective=3, assumptions=Assumptions(radius_m=0))
    best = min(apart, key=lambda one: weighted @ one)
    assert (plan.objective_value, plan.priority.loss) == pytest.approx(
        (weighted @ best, kwh @ best - min(kwh @ one for one in apart))
    )
    with pytest.raises(InputError, match="does not weigh demand"):
        favouring(case, Priority(WEST), objective=Objective.FEWEST_SITES)


@pytest.mark.parametrize("anywhere", [False, True])
def test_phases_are_nested_and_keep_to_each_years_money(anywhere):
    demand, budgets, log = town(1, 60, 2500), [6e4, 0, 6e4], Log()
    sites = None if anywhere else Stations(town(2, 12, 2500).xy)
    phases = plan_phases(demand, sites, Stations([[0, 0]], slow_ports=1), budgets=budgets, growths=[0.3], progress=log)
    assert [one.growth for one in phases] == pytest.approx(1.3 ** np.arange(1, 4))
    assert np.cumsum([one.spent.sum() for one in phases]) == pytest.approx([one.cost for one in phases])
    assert (np.cumsum(budgets) >= [one.cost for one in phases]).all() and "Year 2: no station is added" in log.text
    for before, after in zip(phases, phases[1:]):
        kept = after.stations.take(np.arange(len(before.stations)))
        assert np.array_equal(kept.xy, before.stations.xy) and kept.slow_ports[0] == 1
        assert (kept.slow_ports >= before.stations.slow_ports).all() and after.served_kwh > before.served_kwh
    last = phases[-1].stations
    assert last.ports[: len(phases[0].stations)].sum() > phases[0].stations.ports.sum()
    assert phases[-1].cost == (12_000 + 5000 * last.slow_ports + 50_000 * last.fast_ports)[last.new].sum()


def test_one_phase_is_the_ordinary_plan():
    case = small_case(2)
    (phase,), plan = (
        plan_phases(*case, budgets=[3e5], progress=Log()),
        optimize_sites(*case, budget=3e5, progress=Log()),
    )
    assert (phase.served_kwh, phase.cost) == pytest.approx((plan.served_kwh, plan.cost))


def test_a_sweep_holds_the_best_plans_and_its_districts_add_up():
    case, budgets, log = small_case(3), [100, 5e4, 9e4], Log()
    options = {"budgets": budgets, "count": 3, "districts": HALVES, "assumptions": Assumptions(max_ports=5)}
    sweep = sweep_budgets(*case, **options, progress=log)
    same = {"count": 3, "assumptions": options["assumptions"], "progress": Log()}
    best = [every_plan(*case)[0].sum(), *(optimize_sites(*case, budget=one, **same).served_kwh for one in budgets[1:])]
    assert sweep.served_kwh[0, :, 0] == pytest.approx(best) and "budget 100: Nothing is built" in log.text
    assert sweep.served_kwh[..., 1:].sum(axis=2) == pytest.approx(sweep.served_kwh[..., 0])
    assert (sweep.new_kwh[1, :, 0] >= sweep.new_kwh[0, :, 0] - 1e-9).all()
    with ThreadPoolExecutor(2) as executor:
        assert np.array_equal(
            sweep_budgets(*case, **options, executor=executor, progress=Log()).served_kwh, sweep.served_kwh
        )
    apart = sweep_budgets(*case, **options, each_district=True, progress=Log())
    assert (apart.cost[..., 1:] <= np.array(budgets)[:, None]).all() and apart.cost[0, 1, 0] > budgets[1]
