"""The multiplier of the budget: the price of money at which the best choice just spends it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from ...arrays import Floats, Ints


class PricedChoice(NamedTuple):
    """What is best at some price: an option for each of the `sites`. `margin` is by how much each site is in or out."""

    value: float
    cost: float
    sites: Ints
    options: Ints
    margin: Floats


@dataclass(frozen=True, eq=False)
class BudgetPrice:
    """`blend` holds two choices with the shares in which they spend the budget. `best` is the choice at the price."""

    bound: float
    price: float
    blend: list[tuple[float, PricedChoice]]
    best: PricedChoice


def price_budget(
    best_at: Callable[[float], PricedChoice],
    over: PricedChoice,
    under: PricedChoice,
    budget: float,
    rounds: int,
    tolerance: float,
) -> BudgetPrice:
    """Cutting planes, from a choice that is `over` the budget and one that is `under` it.

    Each choice gives a line, value + price × (budget - cost). Their upper envelope is a bound at any price, and it is
    least where a line that falls meets one that rises.
    """
    for _ in range(rounds):
        price = max((over.value - under.value) / (over.cost - under.cost), 0.0)
        found = best_at(price)
        bound = found.value + price * (budget - found.cost)
        if bound <= (under.value + price * (budget - under.cost)) * (1 + tolerance):
            break
        over, under = (found, under) if found.cost > budget else (over, found)
    share = (budget - under.cost) / (over.cost - under.cost)
    return BudgetPrice(float(bound), price, [(share, over), (1 - share, under)], found)
