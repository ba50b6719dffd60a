"""The refusal of a budget that buys no plan."""

from __future__ import annotations

import numpy as np

from ...errors import InfeasibleError
from ..solver.port_choice import PortChoiceCost
from ..solver.problem import BUDGET_ROUNDING
from .valuation import Batch, Valuation

_CHEAPEST_TRIED, _AT_A_TIME = 12, 256


def check_affordable(valuation: Valuation) -> None:
    """Refuse a budget that cannot pay for the required sites, or for any station that serves something."""
    instance, budget = valuation.instance, valuation.instance.request.budget
    if np.isinf(budget):
        return
    required = np.flatnonzero(instance.sites.required)
    if len(required):
        cost = Batch(valuation, [required]).least_costs()[0]
        if cost > budget * BUDGET_ROUNDING:
            raise InfeasibleError(
                f"The budget of {budget:,.0f} is below the {cost:,.0f} that the required sites cost. "
                f"Raise BUDGET to {np.ceil(cost):,.0f}, or require fewer sites."
            )
        return
    problem, prices = instance.problem, instance.prices
    useful = np.flatnonzero(problem.alone(problem.gain) > 0)
    if not len(useful) or problem.cost_function is None or problem.load is None:
        return
    if isinstance(problem.cost_function, PortChoiceCost) and not instance.request.full_size:
        guess = problem.cost_function.least_costs()[useful]
    else:
        guess = problem.cost_function.price(useful, problem.alone(problem.load)[useful])[0]
    likely = useful[np.argsort(guess, kind="stable")[:_CHEAPEST_TRIED]]
    if problem.capped and not instance.request.full_size:
        # The guess does not know which kind of port a site needs in order to serve anything.
        likely = np.append(likely, np.setdiff1d(useful[guess <= budget * BUDGET_ROUNDING], likely))
    costs = np.empty(0)
    for some in np.split(likely, np.arange(_CHEAPEST_TRIED, len(likely), _AT_A_TIME)):
        instance.progress.check()
        costs = np.concatenate([costs, *(batch.least_costs() for batch in valuation.batches(list(some[:, None])))])
        if costs.min() <= budget * BUDGET_ROUNDING:
            return
    if np.isfinite(costs.min()):
        site = prices.site[likely[costs.argmin()]]
        smaller = "switch FULL_SIZE off" if instance.request.full_size else "set FAST_SHARE to 0 for slow ports only"
        remedy = (
            ", or lower MIN_PORTS"
            if problem.capped and not instance.request.full_size
            else f", lower MIN_PORTS, or {smaller}"
        )
        raise InfeasibleError(
            f"The budget of {budget:,.0f} is below the cheapest station, {costs.min():,.0f} (site {site:,.0f} + ports "
            f"{costs.min() - site:,.0f}). Raise BUDGET to {np.ceil(costs.min()):,.0f}{remedy}."
        )
