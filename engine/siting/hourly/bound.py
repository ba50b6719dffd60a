"""The Lagrangian bound: each item gets a multiplier, and may then be served by any number of sites."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Ints, sums_by
from ...progress import Progress
from ..solver.budget_price import PricedChoice, price_budget
from ..solver.clock import Clock
from ..solver.problem import BUDGET_ROUNDING
from ..solver.subgradient import SubgradientSteps, averaging_weight
from .instance import HourlyInstance
from .needs import Filling

_FEWEST_STEPS, _MOST_STEPS = 80, 240
_PAIR_STEPS = 6e7
_STEPS_BETWEEN_FULL_PASSES = 20
_WORTHS_KEPT = 8
# A bound is a long sum, so it is raised by more than that can be rounded down.
_ROUNDING = 1 + 5e-10


@dataclass(frozen=True, eq=False)
class HourlyBound:
    """A true bound; the kWh that a last unit of money buys; and each site's mean ports in the relaxed answers.

    `worths` holds what the items were worth after their multipliers, at the last few full passes.
    """

    bound: float
    price: float
    ports: Floats
    chosen: Floats
    worths: list[Floats]


def mix_values(gains: Floats, mixes: Ints) -> Floats:
    """By site and mix, from gains by site, kind and port."""
    running = np.concatenate([np.zeros((len(gains), 2, 1)), np.cumsum(gains, axis=2)], axis=2)
    return running[:, 0, mixes[:, 0]] + running[:, 1, mixes[:, 1]]


def best_within(values: Floats, costs: Floats, budget: float) -> tuple[float, float, list[tuple[float, Ints]]]:
    """The most from one mix at each site within a budget, where a site may blend two. Also the price and the blend."""
    values, costs, every = (
        np.where(np.isinf(costs), -np.inf, values),
        np.where(np.isinf(costs), 0, costs),
        np.arange(len(values)),
    )

    def choosing(mix: Ints) -> PricedChoice:
        return PricedChoice(values[every, mix].sum(), costs[every, mix].sum(), every, mix, np.empty(0))

    def best_at(price: float) -> PricedChoice:
        return choosing((values - price * costs).argmax(axis=1))

    if (over := best_at(0)).cost <= budget:
        return over.value, 0.0, [(1.0, over.options)]
    if (under := choosing(np.where(np.isinf(values), np.inf, costs).argmin(axis=1))).cost > budget:
        return -np.inf, 0.0, []
    priced = price_budget(best_at, over, under, budget, rounds=40, tolerance=1e-6)
    return priced.bound, priced.price, [(share, one.options) for share, one in priced.blend]


def find_guide(instance: HourlyInstance, clock: Clock, progress: Progress) -> HourlyBound:
    needs, every = instance.needs, np.arange(len(instance.required))
    multipliers, costs = 0.3 * needs.worth, instance.all_costs
    steps = SubgradientSteps(needs.worth, needs.worth, (0.8, 0.2))
    bound, price, seen = float(needs.amount @ needs.worth) * _ROUNDING, 0.0, np.full(len(every), -np.inf)
    ports, chosen, everything = np.zeros((len(every), 2)), np.zeros(len(every)), needs.pairs(every)
    rounds = (
        int(np.clip(_PAIR_STEPS / (len(everything[0]) + 1), _FEWEST_STEPS, _MOST_STEPS)) // _STEPS_BETWEEN_FULL_PASSES
    )
    worths: list[Floats] = []
    for step, step_size in enumerate([*np.geomspace(0.25, 0.006, rounds * _STEPS_BETWEEN_FULL_PASSES), 0]):
        is_full = step % _STEPS_BETWEEN_FULL_PASSES == 0
        progress.step(step / (rounds * _STEPS_BETWEEN_FULL_PASSES))
        if step and clock.is_past(0.4):
            break
        if is_full:
            sites, pairs = every, everything
        filling = Filling(needs, sites, pairs, needs.worth - multipliers, instance.most)
        values = mix_values(filling.gains, instance.mixes)
        value, price, blend = best_within(values, costs[sites], instance.budget * BUDGET_ROUNDING)
        memory, usage = averaging_weight(step, 0.015), np.zeros(len(multipliers))
        ports, chosen = ports * (1 - memory), chosen * (1 - memory)
        for share, mix in blend:
            usage += share * sums_by(filling.item, filling.taken(instance.mixes[mix]), len(multipliers))
            ports[sites] += memory * share * instance.mixes[mix]
            chosen[sites] += memory * share * (mix > 0)
        if is_full:
            bound = min(bound, (value + float(multipliers @ needs.amount)) * _ROUNDING)
            worths = [needs.worth - multipliers, *worths[: _WORTHS_KEPT - 1]]
            # The steps until the next full pass look only at sites that have lately been near to paying their way.
            margin = np.where(np.isinf(costs), -np.inf, values - price * np.nan_to_num(costs, posinf=0))[:, 1:].max(
                axis=1
            )
            seen[np.argsort(-margin)[: max(3 * (blend[0][1] > 0).sum(), 40)]] = step
            sites = np.flatnonzero(
                (seen >= step - 3 * _STEPS_BETWEEN_FULL_PASSES) | (chosen > 0.02) | np.isinf(costs[:, 0])
            )
            pairs = needs.pairs(sites)
        multipliers = steps.moved(multipliers, np.minimum(usage / needs.amount - 1, 3), step_size)
    return HourlyBound(bound, price, ports, chosen, worths)
