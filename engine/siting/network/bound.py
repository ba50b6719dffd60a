"""What no plan can beat, by a Lagrangian relaxation of the formula.

Two things are true of any plan's flows: a station takes no more load in a period than it has working ports, and it
serves near only the drivers whose way reaches it. The relaxation keeps those, and prices the rule that nobody is served
twice. It forgets that cars arrive at random, so it is loose by about the share of drivers that find a port busy by
chance.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_matrix

from ...arrays import Floats, Ints, ratio, run_heads
from ...network.streams import FAST, SLOW
from ...progress import Progress
from .instance import SharedInstance

_STEPS, _PRICE_STEPS = 120, 16
# The fixed point is not met exactly, so a station may take a trace more than its ports.
_ALLOWANCE = 1.001


class _KindRelaxation:
    """The sites' side of the relaxation for one kind of port. Costs that it leaves out only loosen it."""

    def __init__(self, instance: SharedInstance, kind: int, counted: Floats) -> None:
        given, limits = instance.network.assumptions, instance.limits
        origins, self._near = instance.network.drivers.origins[kind], instance.network.ways.near[kind]
        self.value = origins.kwh * instance.weights[kind]
        self.rate = ratio(self.value, origins.load)
        # No origin can be served near beyond the share of its drivers that reach its nearest site.
        self.willing = np.zeros(len(origins.points))
        heads = run_heads(self._near.origin)
        self.willing[self._near.origin[heads]] = self._near.willing[heads]
        entries = self._near.willing * counted[self._near.site], (self._near.site, self._near.origin)
        self._reach = csr_matrix(entries, (len(instance), len(origins.points)))
        self.working = _ALLOWANCE * given.uptime * counted

        self._kept, self._port = limits.kept[:, kind], instance.prices.port[:, kind]
        is_hub_site = instance.kinds[:, FAST]
        fewest = (
            np.where(is_hub_site, 0, limits.least) if kind == SLOW else np.full(len(instance), given.min_fast_ports)
        )
        self._least = np.maximum(fewest, self._kept + 1)
        by_power = (
            self._kept
            + (limits.most_kw - limits.kept @ [given.slow_kw, given.fast_kw]) / (given.slow_kw, given.fast_kw)[kind]
        )
        self._most = np.minimum(np.minimum(limits.most - limits.kept[:, 1 - kind], np.floor(by_power + 1e-9)), 1e7)
        self._open = instance.kinds[:, kind] & (self._least <= self._most)
        own_site = instance.prices.site * ~instance.required
        self._fixed = own_site if kind == SLOW else given.hub_cost * (self._kept == 0)
        self._open &= self._fixed + self._port * (self._least - self._kept) <= instance.budget + 1e-6
        self._most = np.minimum(
            self._most,
            self._kept + np.floor((instance.budget + 1e-6) / np.maximum(self._port, 1e-9))
            if np.isfinite(instance.budget)
            else np.inf,
        )

    def options(self, charged: Floats, far_rate: float) -> tuple[Floats, Floats, Floats, Floats]:
        """For each count worth trying and each site: the near profit, the cost, the far profit, and how full it is.

        `charged` is the share of each origin's value that the multipliers take. Profit is concave in the ports, so it
        is greatest at a limit or where a period's drivers run out.
        """
        worth = (self._reach @ (self.value * (1 - charged)).T).T
        by_port = (self.rate * (1 - charged)).max(axis=1, initial=0)[:, None] * self.working
        corners = np.vstack([self._least, self._most, ratio(worth, by_port)])
        ports = np.vstack([self._kept, np.where(self._open, np.clip(corners, self._least, self._most), self._kept)])
        near = np.minimum(worth, ports[:, None] * by_port)
        cost = (self._fixed + self._port * (ports - self._kept)) * (ports > self._kept)
        return near.sum(axis=1), cost, ports * self.working * far_rate, ratio(near, worth)

    def served(self, filled: Floats) -> Floats:
        """The share of each origin that the relaxed answer serves."""
        return ratio(((self._reach.T @ filled.T).T * self.value).sum(axis=0), self.value.sum(axis=0))


def _chosen(profit: Floats, cost: Floats, price: float) -> tuple[Ints, float, float]:
    option, site = (profit - price * cost).argmax(axis=0), np.arange(profit.shape[1])
    return option, float(profit[option, site].sum()), float(cost[option, site].sum())


def _relax(
    kinds: list[_KindRelaxation],
    far_rates: list[float],
    near_weight: float,
    is_dear: Callable[[float, float], bool],
    bound_of: Callable[[float, float], float],
    progress: Progress,
) -> float:
    """The least `bound_of(total, price)` over the multipliers, where total is the relaxed value less price × cost.

    The price of money is found by bisection: `is_dear(value, cost)` says that it must rise.
    """
    charged, best = [np.full(len(kind.willing), 0.5) for kind in kinds], np.inf
    momentum = [np.zeros(len(own)) for own in charged]
    price = 1.0
    for step in range(_STEPS):
        progress.step(step / _STEPS)
        options = [kind.options(own, rate) for kind, own, rate in zip(kinds, charged, far_rates)]
        profit = np.hstack([near_weight * near + far for near, _, far, _ in options])
        cost = np.hstack([one[1] for one in options])
        paid = near_weight * sum((kind.value * own * kind.willing).sum() for kind, own in zip(kinds, charged))
        low, high = (-25.0, 10.0) if step % 10 == 0 else (np.log(price) - 2, np.log(price) + 2)
        for _ in range(_PRICE_STEPS):
            price = np.exp((low + high) / 2)
            option, value, spent = _chosen(profit, cost, price)
            best = min(best, bound_of(paid + value - price * spent, price))
            low, high = ((low + high) / 2, high) if is_dear(paid + value, spent) else (low, (low + high) / 2)
        for kind, own, push, (*_, filled), chosen in zip(
            kinds, charged, momentum, options, np.split(option, len(kinds))
        ):
            excess = kind.served(filled[chosen, :, np.arange(len(chosen))].T) - kind.willing
            push += 0.3 * (np.minimum(excess, 8) - push)
            own[:] = np.clip(own + 0.12 * 0.97**step * np.clip(push, -1, 2), 0, 1)
    return best


def most_value(instance: SharedInstance, progress: Progress) -> float:
    """For a budget. The value is (1 - w) × near + w × served, and served is at most the demand, and the ports' room."""
    origins, far_weight = instance.network.drivers.origins, instance.far_weight * instance.network.has_second_try
    kinds = [_KindRelaxation(instance, kind, instance.counts.astype(float)) for kind in (SLOW, FAST)]
    budget = instance.budget - instance.prices.site[instance.required].sum()
    everything = sum(kind.value.sum() for kind in kinds)

    def relaxed(far_rates: list[float], part: Progress) -> float:
        return _relax(
            kinds,
            far_rates,
            1 - far_weight,
            lambda _, cost: cost > budget,
            lambda total, price: total + price * budget,
            part,
        )

    bound = relaxed([0, 0], progress.part(0, 0.5)) + far_weight * everything
    if far_weight:
        slow = kinds[SLOW].rate.max(axis=1, initial=0)
        stopping = ratio(origins[SLOW].arriving * instance.weights[SLOW], origins[SLOW].fast_load)
        fast = np.hstack([kinds[FAST].rate, stopping]).max(axis=1, initial=0)
        bound = min(bound, relaxed([far_weight * slow.sum(), far_weight * fast.sum()], progress.part(0.5, 1)))
    return min(bound, everything) * (1 + 1e-7)


def least_cost(instance: SharedInstance, near_kwh: Floats, progress: Progress) -> float:
    """Of any plan that serves this much of each kind near."""
    cost = float(instance.prices.site[instance.required].sum())
    for kind in np.flatnonzero(near_kwh).tolist():
        one = _KindRelaxation(instance, kind, np.ones(len(instance)))
        cost += _least_cost_of(one, float(near_kwh[kind]), progress.part(kind / 2, (kind + 1) / 2))
    return cost


def _least_cost_of(kind: _KindRelaxation, kwh: float, progress: Progress) -> float:
    def saving(total: float, price: float) -> float:
        return (total - kwh * (1 - 1e-9)) / price

    return max(-_relax([kind], [0], 1, lambda value, _: value > kwh, saving, progress), 0)
