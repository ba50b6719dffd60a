"""Every objective and feature against brute force, in `oracles/served.py`."""

from dataclasses import replace

import numpy as np
import pytest
from engine_support import Log, town
from oracles import served
from oracles.served_cases import FEATURES, Case

from chargeplanner.engine import ChargePlannerError, Objective, Stations, optimize_sites
from chargeplanner.engine.siting.served import search as engine_served
from chargeplanner.engine.siting.solver import moves, search


@pytest.mark.parametrize("seed", range(1, 31))
def test_small_cases_are_solved_exactly_with_a_true_bound(seed):
    assert served.judge(Case(seed)) == (False, 0)


@pytest.mark.parametrize(("seed", "feature"), list(enumerate(FEATURES)))
def test_each_feature_alone_is_solved_exactly(seed, feature):
    assert served.judge(Case(seed, seed % 3, {feature})) == (False, 0)


@pytest.mark.parametrize(
    ("objective", "features", "most_gap"),
    [
        *((objective, "existing", 0.02) for objective in Objective if objective != Objective.SHARED_NETWORK),
        (0, "polygons competitors", 0.03),
        (1, "polygons existing same_place", 0.05),
        (2, "polygons existing weight", 0.06),
        (0, "budget competitors same_place power_limit", 0.15),
        (0, "budget polygons existing", 0.15),
        (1, "budget mixed existing", 0.5),
        (0, "budget weight required", 0.2),
        (3, "budget mixed", 0.5),
    ],
)
def test_the_bound_of_a_large_case_is_true_and_close(objective, features, most_gap):
    case = Case(3, objective, features.split())
    with served.searching():
        plan = case.solve()
    is_false, short = served.judged(served.Truth(case, case.budget), plan)
    assert not is_false and short < 0.04 and plan.gap <= most_gap


@pytest.mark.parametrize("features", ["budget polygons existing", "budget mixed spacing", "budget weight required"])
def test_branching_on_true_values_closes_the_gap(features):
    case = Case(3, Objective.REGIONAL, features.split())
    with served.searching(branching=True):
        plan = case.solve()
    assert served.judged(served.Truth(case, case.budget), plan) == (False, 0) and plan.gap < 0.005


@pytest.mark.parametrize("limit", [{"count": 2}, {"budget": 1e5}])
def test_a_bound_below_the_plan_is_an_error_and_is_never_clamped(limit, monkeypatch):
    def too_low(*given, **options):
        found = search.solve(*given, **options)
        return replace(found, bound=0.999 * found.value, root=replace(found.root, value=0.999 * found.value))

    monkeypatch.setattr(engine_served, "solve", too_low)
    with served.searching(branching=True), pytest.raises(ChargePlannerError, match="beyond its bound"):
        optimize_sites(town(1, 50), Stations(town(2, 8).xy), **limit, progress=Log())


@pytest.mark.parametrize("seed", [961, 969])
def test_a_plan_of_a_few_stations_gets_past_what_single_moves_can_find(seed):
    with served.searching():
        assert served.judge(Case(seed)) == (False, 0)


def test_the_oracle_sees_a_false_bound_and_a_poor_plan():
    case = Case(0, Objective.REGIONAL, {"budget"})
    plan = case.solve()
    case.budget *= 2
    is_false, short = served.judged(served.Truth(case, case.budget), plan)
    assert is_false and short > 0.1


def test_listing_moves_in_blocks_finds_the_same_plan(monkeypatch):
    given = town(1, 60), Stations(town(2, 12).xy)
    whole = optimize_sites(*given, count=4, objective=2, progress=Log())
    monkeypatch.setattr(moves, "_BLOCK_PAIRS", 20)
    monkeypatch.setattr(search, "_BRANCH_WORK", 0)
    assert np.isclose(optimize_sites(*given, count=4, objective=2, progress=Log()).served_kwh, whole.served_kwh)
