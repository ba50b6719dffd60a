"""The multiple-choice knapsack: one option from each group, for the most value within a budget.

It is solved by dynamic programming over a core that expands from the linear relaxation.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Ints, ratio
from ..progress import Progress

_MOST_STATES = 100_000


def _undominated(values: Floats, costs: Floats) -> Ints:
    """The options that are worth more than every cheaper one, cheapest first."""
    order = np.lexsort((-values, costs))
    return order[values[order] > np.maximum.accumulate(np.append(-np.inf, values[order]))[:-1]]


def relaxed_choice(values: Floats, costs: Floats, starts: Ints, budget: float) -> tuple[float, Ints]:
    """The least price of money at which each group's most profitable option fits the budget, and those options.

    The groups are as for `best_choice`.
    """
    counts, position = np.diff(starts), np.arange(len(values))

    def at(price: float) -> Ints:
        profit = values - price * costs
        is_best = profit == np.repeat(np.maximum.reduceat(profit, starts[:-1]), counts)
        return np.minimum.reduceat(np.where(is_best, position, len(values)), starts[:-1])

    under, over = np.lexsort((-values, costs, np.repeat(starts[:-1], counts)))[starts[:-1]], at(0)
    if costs[over].sum() <= budget:
        return 0.0, over
    # Each step takes the price at which a choice under the budget and one over it tie, until none beats them.
    while True:
        price = float(ratio((values[over] - values[under]).sum(), (costs[over] - costs[under]).sum()))
        found = at(price)
        gain = (values[found] - values[under] - price * (costs[found] - costs[under])).sum()
        if gain <= 1e-13 * np.abs(values[over]).sum():
            return price, under
        under, over = (found, over) if costs[found].sum() <= budget else (under, found)


def _spendable(spare: float, dearer: Floats) -> float:
    """Where all prices are multiples of one amount, the rest of the money buys nothing and only weakens the bounds."""
    if (dearer != dearer.round()).any() or not 0 < np.abs(dearer).max() < 2**53:
        return spare
    unit = float(np.gcd.reduce(dearer.astype(np.int64)))
    return spare // unit * unit


def best_choice(
    values: Floats, costs: Floats, starts: Ints, budget: float, progress: Progress, most_states: int = _MOST_STATES
) -> tuple[Ints, float]:
    """The option to take from each group, and the most that a better choice could add, which is 0 but for huge cases.

    Group k holds the options from `starts[k]` to `starts[k + 1]`. The cheapest of each must fit the budget together.
    """
    groups = [first + _undominated(values[first:end], costs[first:end]) for first, end in zip(starts, starts[1:])]
    option, counts = np.concatenate(groups), [len(one) for one in groups]
    values, costs, starts = values[option], costs[option], np.append(0, np.cumsum(counts))
    price, chosen = relaxed_choice(values, costs, starts, budget)
    gain, dearer = values - np.repeat(values[chosen], counts), costs - np.repeat(costs[chosen], counts)
    spare, slope = _spendable(max(budget - costs[chosen].sum(), 0), dearer), ratio(gain, dearer)
    # What a unit of money brings at most in each group, and what saving one loses at least.
    up = np.maximum.reduceat(np.where(dearer > 0, slope, 0), starts[:-1])
    down = np.minimum.reduceat(np.where(dearer < 0, slope, 1e100), starts[:-1])
    order = np.argsort(np.minimum(price - up, down - price), kind="stable")
    up_after = np.append(np.maximum.accumulate(up[order][::-1])[-2::-1], 0)
    down_after = np.append(np.minimum.accumulate(down[order][::-1])[-2::-1], 1e100)

    # A state is a whole choice, told by its difference from the relaxed one, and may be over the budget.
    spent, gained, tolerance = np.zeros(1), np.zeros(1), 1e-12 * np.abs(values[chosen]).sum()
    best, best_at, dropped = 0.0, (-1, 0, 0), 0.0
    trail: list[tuple[Ints, Ints]] = []
    for step, group in enumerate(order):
        progress.check()
        own = np.arange(starts[group], starts[group + 1])
        own = own[price * (dearer[own] - spare) - gain[own] <= tolerance - best]
        parent, pick = np.tile(np.arange(len(spent)), len(own)), np.repeat(own, len(spent))
        spent, gained = spent[parent] + dearer[pick], gained[parent] + gain[pick]
        feasible = np.where(spent <= spare, gained, -np.inf)
        if feasible.max(initial=-np.inf) > best:
            best, best_at = feasible.max(), (step, parent[feasible.argmax()], pick[feasible.argmax()])
        bound = gained + (spare - spent) * np.where(spent <= spare, up_after[step], down_after[step])
        live = np.flatnonzero(bound > best + tolerance)
        live = live[_undominated(gained[live], spent[live])]
        if len(live) > most_states:
            live = live[np.argsort(-bound[live], kind="stable")]
            live, dropped = live[:most_states], max(dropped, bound[live[most_states]])
        if not len(live):
            break
        spent, gained = spent[live], gained[live]
        trail.append((parent[live].astype(np.int32), pick[live].astype(np.int32)))

    step, state, last = best_at
    if step >= 0:
        chosen[order[step]] = last
    for earlier in range(step - 1, -1, -1):
        parent, pick = trail[earlier]
        chosen[order[earlier]], state = pick[state], parent[state]
    return option[chosen], max(dropped - best, 0.0)
