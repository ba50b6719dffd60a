"""The checks of the budget before the search, and of the plan after it."""

from __future__ import annotations

from ...arrays import Ints
from ...errors import InfeasibleError
from ...sizing.costs import rated_kw
from ..common.check import refuse_faults
from ..solver.problem import BUDGET_ROUNDING
from .instance import HourlyInstance


def check_budget(instance: HourlyInstance) -> None:
    costs = instance.all_costs
    needed, free = costs.min(axis=1).sum(), costs[:, 0] == 0
    what = "the required sites cost"
    if not needed and free.any() and not ((costs > 0) & (costs <= instance.budget)).any():
        needed, what = costs[free, 1:].min(), "the cheapest station costs"
    if needed > instance.budget * BUDGET_ROUNDING:
        raise InfeasibleError(
            f"The budget of {instance.budget:,.0f} is below the {needed:,.0f} that {what}. Raise BUDGET to that."
        )


def check_hourly_plan(instance: HourlyInstance, ports: Ints, value: float, bound: float) -> None:
    limits, built, total = instance.limits, ports.any(axis=1), ports.sum(axis=1)
    passed = {
        "it is over the budget": instance.prices.capital(ports, limits.kept)[built].sum()
        <= instance.budget * (1 + 1e-9),
        "a station has too few ports": (total >= limits.least)[built | instance.required].all(),
        "a station has too many ports": (total <= limits.most).all(),
        "a station has too much power": (rated_kw(ports, instance.prices.assumptions) <= limits.most_kw + 1e-6).all(),
        "an existing station lost ports": (ports >= limits.kept).all(),
        "its value is beyond its bound": value <= bound,
    }
    refuse_faults([fault for fault, holds in passed.items() if not holds])
