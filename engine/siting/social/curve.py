"""A station's yearly cost as a function of its daily energy, so that a search need not size it each time."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace

import numpy as np

from ...arrays import Floats, Ints
from ...data import Stations
from ...progress import Progress
from ...sizing.costs import Prices, rated_kw, weighted_total, yearly_loss_per_kwh
from ...sizing.least_cost import least_cost_ports
from ...sizing.rule import PortLimits
from .evaluate import costed, port_choices
from .grid_ports import port_fronts
from .instance import SocialInstance

_POINTS, _POOLED_POINTS = 1200, 120
# Beyond the load of this many slow ports, the cost of a pooled station grows in proportion.
_MOST_POOLED_PORTS = 80
# A broken limit costs this share of a whole plan, and more the further it is broken.
FINE = 0.05


class CostCurve:
    """For demand of the average mix, at the lowest port prices and the widest limits of any site.

    Of the ports that meet the wait target, `lean` are the fewest, `frugal` draw the least power and `ports` cost least.
    """

    def __init__(self, instance: SocialInstance, prices: Prices, limits: PortLimits, span_kwh: Floats) -> None:
        rule, unit = instance.request.rule, instance.typical
        given, most, most_kw = rule.assumptions, limits.most.max(), limits.most_kw.max()
        top = most / unit.peak.sum()
        if instance.is_pooled:
            top = min(most * given.fast_kw, _MOST_POOLED_PORTS * given.slow_kw if np.isinf(most) else np.inf)
            top /= unit.arriving.sum(axis=1).max()
        top, size = min(span_kwh[1], top), 1 + (_POOLED_POINTS if instance.is_pooled else _POINTS)
        self.load = np.append(0, np.geomspace(min(span_kwh[0], top / 50), top * (1 + 1e-9), size - 1))
        loads = unit.scaled(self.load[:, None])
        cheapest = replace(prices, site=np.zeros(size), port=np.tile(prices.port.min(axis=0), (size, 1)))
        self.yearly_port = cheapest.yearly_port[0]
        if instance.is_pooled:
            most_ports, power = (np.nan_to_num(np.full(size, one), posinf=0) for one in (most, most_kw))
            alike = Stations(np.zeros((size, 2)), max_ports=most_ports, max_kw=power)
            self.ports, self.lean = port_choices(instance, alike, loads, Progress())
            cost = weighted_total(costed(instance, alike, loads, self.ports, np.zeros((2, size)))[1], given)
            plain = Prices.of(alike, given)
            self.cost = cost - plain.site * plain.yearly_rate + self.ports @ (self.yearly_port - plain.yearly_port[0])
        else:
            self.lean, widest = rule.needed(loads), (np.full(size, one) for one in (given.min_ports, most, most_kw))
            self.ports, cost = least_cost_ports(loads.plugged, cheapest, self.lean, *widest)
            self.lean[:, 0] += np.maximum(given.min_ports - self.lean.sum(axis=1), 0)
            self.cost = cost + given.operator_weight * sum(yearly_loss_per_kwh(given).values()) * self.load
        self.lean_kw, self.frugal = rated_kw(self.lean, given), self.lean
        if instance.is_pooled and instance.supply.is_limited:
            fronts = port_fronts(instance, alike, loads, self.ports, self.lean, Progress())
            self.frugal = np.concatenate([one.ports[0] for one in fronts])
        # The cost jumps where the wait target calls for another port, so that stretch takes its upper value.
        smooth = np.append(False, (self.lean[1:] == self.lean[:-1]).all(axis=1))
        self._slope = smooth * np.append(0, np.diff(self.cost) / np.diff(self.load))
        self._slope[-1] = max(self._slope[-1], self.cost[-1] / self.load[-1])

    def steps(self, load: Floats) -> Ints:
        return np.minimum(self.load.searchsorted(load), len(self.load) - 1)

    def at(self, load: Floats, step: Ints) -> Floats:
        return self.cost[step] + self._slope[step] * (load - self.load[step])

    def most_load(self, limits: PortLimits) -> tuple[Floats, Floats]:
        """For each site, a load that its limits surely allow, and one that they do not allow it to pass."""
        by_ports = np.maximum.accumulate(self.lean.sum(axis=1)).searchsorted(limits.most, "right")
        by_power = np.maximum.accumulate(self.lean_kw).searchsorted(limits.most_kw + 1e-9, "right")
        beyond = np.maximum(np.minimum(by_ports, by_power), 2)
        return self.load[beyond - 1], self.load[np.minimum(beyond, len(self.load) - 1)]


@dataclass(frozen=True, eq=False)
class SocialCostFunction:
    """The solver's `CostFunction`: what a site costs in a year is its "loss", and there is no budget.

    By site: `fixed` is its own yearly cost, `dearer` how much more its ports cost than the curve's, `kept` the ports
    that it has, `most_load` the load beyond which it breaks a limit, and `node` its grid node.
    """

    fixed: Floats
    dearer: Floats
    kept: Floats
    most_load: Floats
    node: Ints
    curve: CostCurve
    scale: float

    @classmethod
    def of(cls, instance: SocialInstance, sites: Stations, curve: CostCurve, scale: float) -> SocialCostFunction:
        """A competitor's ports are free, and it is sent no more than it can take."""
        prices, limits, rival = Prices.of(sites, instance.request.assumptions), instance.limits(sites), sites.competitor
        endless = rival | np.isinf(np.minimum(limits.most, limits.most_kw))
        most_load, kept = np.where(endless, np.inf, curve.most_load(limits)[0]), limits.kept + 1e9 * rival[:, None]
        dearer = prices.yearly_port - curve.yearly_port
        return cls(prices.site * prices.yearly_rate, dearer, kept, most_load, instance.nodes_of(sites), curve, scale)

    def take(self, sites: Ints) -> SocialCostFunction:
        return replace(self, **{item.name: getattr(self, item.name)[sites] for item in fields(self)[:5]})

    def price(self, sites: Ints, load: Floats) -> tuple[Floats, Floats]:
        step = self.curve.steps(load)
        ports, most = self.curve.ports[step], self.most_load[sites]
        paid = np.minimum(ports, self.kept[sites])
        own = (ports - paid) * self.dearer[sites] - paid * self.curve.yearly_port
        fine = (load > most) * self.scale * (FINE + load / most - 1)
        return np.zeros(len(load)), self.fixed[sites] + self.curve.at(load, step) + own[:, 0] + own[:, 1] + fine

    def least_costs(self) -> Floats:
        return np.zeros(len(self.fixed))

    def added_kw(self, sites: Ints, load: Floats, port_kw: Floats) -> Floats:
        return np.maximum(self.curve.frugal[self.curve.steps(load)] - self.kept[sites], 0) @ port_kw
