"""Fitting ports to a budget that cannot buy all that are needed."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats
from ..errors import InfeasibleError
from ..progress import Progress
from .costs import DAYS, Prices
from .knapsack import best_choice
from .loads import Loads
from .mixes import Mixes
from .queues import queue_length
from .rule import PortLimits, PortRule, Sizing


def trim_to_budget(
    rule: PortRule,
    loads: Loads,
    prices: Prices,
    wanted: Floats,
    limits: PortLimits,
    budget: float,
    progress: Progress,
) -> Floats:
    """The `wanted` ports if the budget buys them; otherwise, of all the mixes within the limits, those that serve most.

    In sizing at least cost, what is then left goes where it lowers the yearly cost most.
    """
    kept, allowance = limits.kept, budget * (1 + 1e-12)
    full = prices.capital(wanted, kept).sum()
    if full <= allowance:
        return wanted
    useful = np.maximum(np.maximum(rule.needed(loads), wanted), limits.least[:, None])
    high = np.minimum(useful, limits.most[:, None] - kept[:, ::-1])
    mixes = Mixes(rule, prices, limits, kept, high)
    lowest = np.minimum.reduceat(mixes.costs, mixes.starts[:-1]).sum()
    if lowest > allowance:
        raise InfeasibleError(
            f"The budget of {budget:,.0f} is below the {lowest:,.0f} that the new sites cost with their fewest ports. "
            f"Raise BUDGET to {lowest:,.0f}, lower MIN_PORTS, or size fewer stations."
        )
    is_limited = (wanted < rule.needed(loads))[limits.most > kept.sum(axis=1)].any()
    aim = "Coming as near to the target as the limits allow" if is_limited else "Meeting the target everywhere"
    progress.warn(f"{aim} would cost {full:,.0f}; ports were cut to the budget, {budget:,.0f}.")
    served = mixes.total(rule.served_kwh(loads.take(mixes.rung_station), mixes.rungs))
    chosen, doubt = best_choice(served, mixes.costs, mixes.starts, allowance, progress)
    if doubt:
        progress.warn(f"There are too many ways to cut the ports to try all. The best may serve {doubt:.2g} kWh more.")
    ports = mixes.ports[chosen]
    if rule.method != Sizing.LEAST_COST:
        return ports
    mixes = Mixes(rule, prices, limits, ports, high)
    yearly = _yearly_costs(mixes, loads, prices)
    return mixes.ports[best_choice(-yearly, mixes.costs, mixes.starts, allowance, progress)[0]]


def _yearly_costs(mixes: Mixes, loads: Loads, prices: Prices) -> Floats:
    """Of ports and of waiting. A queue without end is left out, as the money cannot end it."""
    given, own = prices.assumptions, prices.take(mixes.station)
    waiting_h = queue_length(mixes.rungs[..., None], loads.plugged[mixes.rung_station]).sum(axis=2)
    waiting = DAYS * given.time_value * given.driver_weight * mixes.total(np.nan_to_num(waiting_h, posinf=0))
    return waiting + (own.yearly_port * mixes.ports).sum(axis=1) + own.yearly_bulk(mixes.ports)
