"""Ports at the least yearly cost to the operator and to waiting drivers: the marginal analysis of Liu et al. (2024)."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats
from .costs import DAYS, Prices, rated_kw
from .queues import queue_lengths_from

_BLOCK = 256
_MOST_EXTRA_PORTS = 400


def _waiting_costs(plugged: Floats, floor: Floats, port_cost: Floats, hour_cost: float, at_least: int) -> Floats:
    """The yearly cost of waiting with the floor, one port more, and so on, until no next port pays for itself."""
    costs: list[Floats] = []
    for lengths in queue_lengths_from(floor[:, None], plugged):
        costs.append(hour_cost * lengths.sum(axis=1))
        if len(costs) > max(at_least, 1) and (costs[-2] - costs[-1] <= port_cost + 1e-6).all():
            break
        if len(costs) > max(at_least, _MOST_EXTRA_PORTS):
            break
    return np.column_stack(costs)


def least_cost_ports(
    plugged: Floats, prices: Prices, floor: Floats, least: Floats, most: Floats, most_kw: Floats
) -> tuple[Floats, Floats]:
    """The best ports from `floor` up, which must be enough to keep up; and their weighted yearly cost with waiting.

    The square term, transformers and limits tie the two kinds together, so every pair of counts is tried.
    Where no pair is within the limits, the floor comes back.
    """
    given = prices.assumptions
    hour_cost, best, cost = DAYS * given.time_value * given.driver_weight, floor.copy(), np.zeros(len(floor))
    for first in range(0, len(floor), _BLOCK):
        rows = np.arange(first, min(first + _BLOCK, len(floor)))
        port, short = prices.yearly_port[rows], int((least[rows] - floor[rows].sum(axis=1)).max())
        slow, fast = (_waiting_costs(plugged[rows, k], floor[rows, k], port[:, k], hour_cost, short) for k in (0, 1))
        extra = np.mgrid[: slow.shape[1], : fast.shape[1]].reshape(2, -1).T
        ports = floor[rows, None] + extra
        total = slow[:, extra[:, 0]] + fast[:, extra[:, 1]] + prices.yearly_bulk(ports)
        total += ports[..., 0] * port[:, :1] + ports[..., 1] * port[:, 1:]
        count = ports[..., 0] + ports[..., 1]
        allowed = (count >= least[rows, None]) & (count <= most[rows, None])
        allowed &= rated_kw(ports, given) <= most_kw[rows, None] + 1e-9
        pick = np.arange(len(rows)), np.where(allowed, total, np.inf).argmin(axis=1)
        best[rows], cost[rows] = ports[pick], total[pick]
    return best, cost
