import numpy as np
import pytest
from pytest import approx

from chargeplanner.engine.siting.solver.budget_price import PricedChoice, price_budget


@pytest.mark.parametrize("seed", range(5))
def test_the_bound_of_a_knapsack_is_dantzigs(seed):
    values, costs = np.random.default_rng(seed).uniform(1, 10, (2, 30))
    budget, order = 0.4 * costs.sum(), np.argsort(-values / costs)

    def best_at(price):
        taken = np.flatnonzero(values > price * costs)
        return PricedChoice(values[taken].sum(), costs[taken].sum(), taken, taken, values - price * costs)

    found = price_budget(best_at, best_at(0), best_at(100), budget, rounds=40, tolerance=1e-12)
    spent = np.cumsum(costs[order])
    assert found.bound == approx(np.interp(budget, spent, np.cumsum(values[order])))
    assert found.price == approx((values / costs)[order[spent.searchsorted(budget)]])
    assert sum(share * one.cost for share, one in found.blend) == approx(budget)
