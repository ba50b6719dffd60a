"""Quick estimates of what stations cost with any load, from tables. They steer a search and are never reported."""

from __future__ import annotations

from itertools import islice

import numpy as np

from ...arrays import Floats, Ints, ratio
from ...data import Stations
from ...sizing.costs import DAYS, Prices, rated_kw
from ...sizing.queues import queue_lengths_from
from .curve import CostCurve, SocialCostFunction
from .instance import SocialInstance

_BINS = 3000
# Waiting comes mostly from the busiest hours, so a day's loads count by this power.
_POWER = 6


class _Queue:
    """One kind of port, by the load in the busiest hour. `base` is the fewest ports that keep up with it."""

    def __init__(self, instance: SocialInstance, kind: int, top: float, prices: Prices) -> None:
        given, profile = instance.request.assumptions, instance.typical.plugged[0, kind]
        self.top, self.shape = top, ratio(profile, profile.max())
        peak = top * (np.arange(_BINS + 1) / _BINS) ** 2
        self.base, extra = np.floor(peak) + (peak > 0), np.arange(int(6 + 4 * np.sqrt(top)))
        lengths = queue_lengths_from(self.base[:, None], peak[:, None] * np.append(1, self.shape))
        busiest, day = np.array(
            [(one[:, 0], one[:, 1:].sum(axis=1)) for one in islice(lengths, len(extra))]
        ).T.swapaxes(0, 1)
        self.waiting = DAYS * given.time_value * given.driver_weight * day
        # The longest mean stay with which each number of ports meets the target.
        self.longest_stay = given.max_wait_min / 60 * (peak[:, None] + 1e-9) / (busiest + 1e-100)
        ports, both = self.base[:, None] + extra, instance.typical.peak[0]
        square = prices.yearly_rate * given.square_cost * ports**2 * ratio(both.sum(), both[kind])
        self.best = self.base + (self.waiting + ports * prices.yearly_port[:, kind].mean() + square).argmin(axis=1)

    def bins(self, peak: Floats) -> Ints:
        return np.ceil(np.sqrt(np.clip(peak / self.top - 1e-10, 0, 1)) * _BINS).astype(int)


class Queues:
    """The tables. `features` are what a station sums over its points: by kind, sessions and loads by hour.

    Where all points have the same day, one load stands for all the hours.
    """

    def __init__(self, instance: SocialInstance, prices: Prices, peak: Floats) -> None:
        """`peak` is the largest load of each kind that a station has in a plan."""
        self.kinds = [_Queue(instance, k, 2 * peak[k] + 2, prices) for k in (0, 1)]
        loads, shape = instance.loads, np.array([one.shape for one in self.kinds])
        self._stay_h = instance.typical.stay_h[0]
        self._alike = np.allclose(loads.plugged, loads.peak[..., None] * shape, rtol=1e-5, atol=1e-9) and np.allclose(
            loads.plugged.sum(axis=2), loads.sessions * self._stay_h, rtol=1e-5
        )
        whole = np.concatenate([loads.sessions[..., None], loads.plugged], axis=2)
        self.features = loads.peak if self._alike else whole.reshape(len(instance), -1)
        self._lean = [one.base + (one.longest_stay < stay).sum(axis=1) for one, stay in zip(self.kinds, self._stay_h)]

    def read(self, features: Floats, kind: int) -> tuple[Floats, Ints, Floats]:
        """The peak load, the row of the table for its waiting, and the fewest ports that meet the target."""
        queue = self.kinds[kind]
        if self._alike:
            row = queue.bins(features[:, kind])
            return features[:, kind], row, self._lean[kind][row]
        sessions, hours = features[:, 25 * kind], features[:, 25 * kind + 1 : 25 * kind + 25]
        peak, cubes = hours.max(axis=1), hours * hours * hours
        like = (np.einsum("ij,ij->i", cubes, cubes) / max((queue.shape**_POWER).sum(), 1)) ** (1 / _POWER)
        row, stay_h = queue.bins(peak), hours.sum(axis=1) / np.maximum(sessions, 1e-9)
        lean = queue.base[row] + (queue.longest_stay[row] < stay_h[:, None]).sum(axis=1)
        return peak, queue.bins(np.minimum(like, peak)), lean


class QueueCosts:
    """For a queue of each kind."""

    def __init__(self, instance: SocialInstance, sites: Stations, queues: Queues) -> None:
        self._given, self._queues, self.features = instance.request.assumptions, queues, queues.features
        self._prices, self._limits = Prices.of(sites, self._given), instance.limits(sites)
        self._port, self._rival = self._prices.yearly_port, sites.competitor
        self._fixed = self._prices.site * self._prices.yearly_rate - self._prices.yearly_bulk(self._limits.kept)
        self._fixed -= (self._port * self._limits.kept).sum(axis=1)
        self._has_bulk = bool(self._given.square_cost or self._given.transformer_kw)

    def price(self, sites: Ints, features: Floats) -> tuple[Floats, Floats, Floats]:
        """Each site's yearly cost, by what share it breaks its limits, and the kW of the fewest ports that it adds."""
        given, limits, kinds = self._given, self._limits, self._queues.kinds
        peaks, rows, lean = zip(*(self._queues.read(features, kind) for kind in (0, 1)))
        kept, port, most, most_kw = limits.kept[sites], self._port[sites], limits.most[sites], limits.most_kw[sites]
        floor = np.maximum(np.column_stack(lean) * ~self._rival[sites, None], kept)
        best = [np.maximum(kinds[k].best[rows[k]], floor[:, k]) for k in (0, 1)]
        spare = np.minimum(most - floor.sum(axis=1), np.floor((most_kw - rated_kw(floor, given)) / given.fast_kw))
        best[1] = np.minimum(best[1], floor[:, 1] + np.maximum(spare, 0))

        def of_kind(kind: int, ports: Floats) -> Floats:
            table, row = kinds[kind].waiting, rows[kind]
            extra = np.clip(ports - kinds[kind].base[row], 0, table.shape[1] - 1).astype(int)
            return table[row, extra] + port[:, kind] * ports

        cost = np.full(len(sites), np.inf)
        for fast in (best[1], np.maximum(best[1] - 1, floor[:, 1])):
            room = np.minimum(most - fast, np.floor((most_kw - fast * given.fast_kw) / given.slow_kw + 1e-9))
            fewest, fast_cost = np.maximum(floor[:, 0], limits.least[sites] - fast), of_kind(1, fast)
            for fewer in range(3 if self._has_bulk else 1):
                slow = np.maximum(np.minimum(best[0], room) - fewer, fewest)
                bulk = self._prices.yearly_bulk(np.column_stack([slow, fast])) if self._has_bulk else 0
                cost = np.minimum(cost, fast_cost + of_kind(0, slow) + bulk)
        over = np.maximum(floor.sum(axis=1) / np.maximum(most, 0.5), rated_kw(floor, given) / (most_kw + 1e-6)) - 1
        for kind in (0, 1):
            over = np.maximum(over, peaks[kind] / kinds[kind].top - 1)
        return cost + self._fixed[sites], np.maximum(over, 0), rated_kw(floor - kept, given)


class CurveCosts:
    """For one queue at a mix of ports, by the curve."""

    def __init__(self, instance: SocialInstance, sites: Stations, curve: CostCurve) -> None:
        self.features, self._port_kw = instance.load[:, None], instance.request.rule.port_kw
        self._cost_function = SocialCostFunction.of(instance, sites, curve, 0.0)

    def price(self, sites: Ints, features: Floats) -> tuple[Floats, Floats, Floats]:
        cost_function, load = self._cost_function, features[:, 0]
        over = np.maximum(load / cost_function.most_load[sites] - 1, 0)
        return cost_function.price(sites, load)[1], over, cost_function.added_kw(sites, load, self._port_kw)
