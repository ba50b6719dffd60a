"""The ports of least cost that the grid can carry: a multiple-choice knapsack, solved by merging Pareto fronts."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Ints
from ...data import Stations
from ...progress import Progress
from ...sizing.costs import DAYS, Prices, rated_kw
from ...sizing.loads import Loads
from ...sizing.mix import pooled
from ...sizing.queues import mean_wait_h, queue_length
from .instance import SocialInstance

# The most partial answers that are carried along. On a feeder each costs a load flow, so a large one carries fewer.
_WIDTH, _FEEDER_WIDTH, _FEEDER_WORK = 2000, 24, 20_000


@dataclass(frozen=True, eq=False)
class Front:
    """Ways to equip some stations: the added kW, the yearly cost, and the ports by way, station and kind."""

    kw: Floats
    cost: Floats
    ports: Floats

    def take(self, ways: Ints) -> Front:
        return Front(self.kw[ways], self.cost[ways], self.ports[ways])


def _undominated(kw: Floats, cost: Floats) -> Ints:
    """By rising power, the ways that cost less than any with no more power."""
    order = np.lexsort((cost, kw.round(6)))
    return order[cost[order] < np.minimum.accumulate(np.append(np.inf, cost[order][:-1]))]


def port_fronts(
    instance: SocialInstance, stations: Stations, loads: Loads, wanted: Floats, lean: Floats, progress: Progress
) -> list[Front]:
    """For each station, the ports that meet the wait and its limits, from the least power up to those `wanted`."""
    given, limits, port_kw = instance.request.assumptions, instance.limits(stations), instance.request.rule.port_kw
    prices, fronts = Prices.of(stations, given), []
    for one, (kept, floor) in enumerate(zip(limits.kept, limits.kept if instance.is_pooled else lean)):
        progress.check()
        if floor.sum() == limits.least[one]:
            # The ports that only make up the fewest allowed may be of either kind.
            floor = kept
        spare = min(rated_kw(wanted[one], given), limits.most_kw[one]) - rated_kw(floor, given) + 1e-9
        extra = np.minimum(spare // port_kw, limits.most[one] - floor.sum()).clip(0).astype(int)
        more = np.mgrid[: extra[0] + 1, : extra[1] + 1].reshape(2, -1).T
        count = floor.sum() + more.sum(axis=1)
        ports = floor + more[(more @ port_kw <= spare) & (count >= limits.least[one]) & (count <= limits.most[one])]
        cost = np.zeros(len(ports))
        if len(ports) > 1:
            own, price = loads.take(np.full(len(ports), one)), prices.take(np.array([one]))
            own, queues = pooled(own, ports, port_kw) if instance.is_pooled else (own, ports)
            meets = (mean_wait_h(queues, own.peak, own.stay_h) <= given.max_wait_min / 60).all(axis=1)
            ports, waiting = ports[meets], queue_length(queues[meets, :, None], own.plugged[meets]).sum(axis=(1, 2))
            cost = ports @ price.yearly_port[0] + price.yearly_bulk(ports)
            cost += DAYS * given.time_value * given.driver_weight * waiting
        if not len(ports) or rated_kw(lean[one], given) > limits.most_kw[one] + 1e-9:
            ports, cost = lean[[one]], np.zeros(1)
        kw = rated_kw(ports - kept, given)
        fronts.append(Front(kw, cost, ports[:, None]).take(_undominated(kw, cost)))
    return fronts


def _thinned(ways: Ints, width: int) -> Ints:
    return ways if len(ways) <= width else ways[np.linspace(0, len(ways) - 1, width).astype(int)]


def _ports_of(fronts: Sequence[Front], picks: Ints) -> Floats:
    return np.concatenate([front.ports[pick] for front, pick in zip(fronts, picks.T)], axis=1)


def _merged(fronts: Sequence[Front], most_kw: float) -> tuple[Front, bool]:
    """The front of several under a limit on their total power, which their least must keep; and whether it is whole."""
    kw, cost, picks, is_whole = np.array([sum(one.kw[0] for one in fronts)]), np.zeros(1), np.zeros((1, 0), int), True
    for front in fronts:
        kw, cost = np.add.outer(kw, front.kw - front.kw[0]).ravel(), np.add.outer(cost, front.cost).ravel()
        ways = _undominated(kw, cost)
        ways = ways[(kw[ways] <= most_kw) | (ways == 0)]
        is_whole &= len(ways) <= _WIDTH
        ways = _thinned(ways, _WIDTH)
        kw, cost, picks = kw[ways], cost[ways], np.column_stack([picks[ways // len(front.kw)], ways % len(front.kw)])
    return Front(kw, cost, _ports_of(fronts, picks)), is_whole


def _on_feeder(instance: SocialInstance, nodes: Ints, fronts: Sequence[Front], least: Floats) -> tuple[Floats, bool]:
    """Node by node, the combinations that the load flow allows while the later nodes draw their `least`.

    A kW weighs differently at each node, so none dominates another. If there are too many, the cheapest go on, with
    the cheapest for each total of power.
    """
    kw, cost, picks, is_whole = least[:, None], np.zeros(1), np.zeros((1, 0), int), True
    width = max(_FEEDER_WORK // (len(least) * len(nodes)), _FEEDER_WIDTH)
    for node, front in zip(nodes, fronts):
        before, pick = np.divmod(np.arange(len(cost) * len(front.kw)), len(front.kw))
        kw, cost = kw[:, before], cost[before] + front.cost[pick]
        kw[node] = front.kw[pick]
        ways = np.flatnonzero((instance.supply.excess(kw) == 0) | (before + pick == 0))
        if len(ways) > width and node != nodes[-1]:
            frugal = _thinned(ways[_undominated(kw[:, ways].sum(axis=0), cost[ways])], width // 2)
            ways, is_whole = np.union1d(frugal, ways[np.argsort(cost[ways], kind="stable")[: width // 2]]), False
        kw, cost, picks = kw[:, ways], cost[ways], np.column_stack([picks[before[ways]], pick[ways]])
    return _ports_of(fronts, picks[[cost.argmin()]])[0], is_whole


def added_kw(instance: SocialInstance, stations: Stations, ports: Floats) -> Floats:
    """By node."""
    added = ports - instance.limits(stations).kept
    return instance.supply.by_node(instance.nodes_of(stations), rated_kw(added, instance.request.assumptions))


def within_grid(
    instance: SocialInstance, stations: Stations, loads: Loads, wanted: Floats, lean: Floats, progress: Progress
) -> tuple[Floats, bool]:
    """The ports of least cost that the grid can carry, or those of least power if it can carry none.

    Also whether they are surely the best. More load is taken never to relieve the grid.
    """
    supply, grid, node = instance.supply, instance.supply.grid, instance.nodes_of(stations)
    if not supply.remedies(added_kw(instance, stations, wanted)):
        return wanted, True
    fronts = port_fronts(instance, stations, loads, wanted, lean, progress)
    ports = np.concatenate([one.ports[0] for one in fronts])
    if supply.remedies(least := added_kw(instance, stations, ports)):
        return ports, True
    nodes, order = np.unique(node), np.argsort(node, kind="stable")
    by_node, is_best = [], True
    for one in nodes:
        spare = np.inf if grid is None else np.nan_to_num(grid.spare_kw[one], nan=np.inf)
        front, is_whole = _merged([fronts[k] for k in np.flatnonzero(node == one)], spare + 1e-6)
        by_node.append(front)
        is_best &= is_whole
    ports[order] = np.concatenate([one.ports[-1] for one in by_node])
    if not supply.remedies(added_kw(instance, stations, ports)):
        return ports, is_best
    front, is_whole = _merged(by_node, supply.most_added_kw)
    ports[order] = front.ports[-1]
    if supply.remedies(added_kw(instance, stations, ports)):
        ports[order], is_whole = _on_feeder(instance, nodes, by_node, least)
    return ports, is_best and is_whole
