"""The baseline for the shared network: plain greedy on the same formula."""

from __future__ import annotations

import numpy as np
from common import QUIET

from chargeplanner.engine import Assumptions, Demand, Stations
from chargeplanner.engine.siting.network.moves import estimated, fewest_added, independent, promising
from chargeplanner.engine.siting.network.solution import SharedSolution
from chargeplanner.engine.siting.network.solve import instance_of
from chargeplanner.engine.space.reach import STRAIGHT_LINE

_STEP = 0.01


def greedy_network(demand: Demand, sites: Stations, budget: float, given: Assumptions) -> Stations:
    """Again and again, buy the smallest addition that yields most for its money: a port, a new site or a hub.

    Slow moves are ranked by their estimates, which are within a few percent, and those that lie apart are bought a
    hundredth of the budget at a time. The best fast moves are valued by the formula itself.
    """
    instance = instance_of(demand, sites, np.ones(len(sites), bool), budget, np.inf, None, STRAIGHT_LINE, given, QUIET)
    solution = SharedSolution(instance, instance.cheapest, QUIET)
    while True:
        ports, left, found = solution.ports, budget - solution.cost, []
        for kind in (0, 1):
            rows = np.union1d(promising(solution, kind), np.flatnonzero(ports[:, kind]))
            moves = estimated(solution, kind, rows, fewest_added(instance, ports, rows, kind)[:, None])
            moves = moves.take((moves.cost <= left) & (moves.gain > moves.least_use))
            found.append(moves.best_by_site(moves.yields))
        slow, fast = found
        to_beat = slow.yields[0] if len(slow) else 0
        fast = fast.take(fast.yields > to_beat)
        fast = fast.take(fast.is_hub).take(slice(2)).join(fast.take(~fast.is_hub).take(slice(1)))
        tried = [SharedSolution(instance, fast.take([k]).applied_to(ports), QUIET, solution) for k in range(len(fast))]
        yields = [(one.value - solution.value) / (one.cost - solution.cost) for one in tried]
        if yields and max(yields) > to_beat:
            solution = tried[int(np.argmax(yields))]
        elif len(slow):
            slow = independent(instance, ports, slow, _STEP * budget)
            solution = SharedSolution(
                instance, slow.take(slow.cost.cumsum() <= left).applied_to(ports), QUIET, solution
            )
        else:
            built = np.flatnonzero(ports.any(axis=1))
            return sites.take(built).changed(slow_ports=ports[built, 0], fast_ports=ports[built, 1])
