"""The true ports, cost and served demand of choices of sites, where the search only estimates them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Floats, Ints, ratio, run_sums, starts_of
from ..sizing.knapsack import best_choice
from ..sizing.mixes import Mixes
from .case import Case
from .catchments import PointCatchments, PolygonCatchments, stacked
from .objectives import SERVING, Objective
from .port_tariff import limits_of
from .problem import BUDGET_ROUNDING

_PRICE_HALVINGS = 14
# For all the stations of one knapsack together.
_STATES = 2_000_000


@dataclass(frozen=True, eq=False)
class Outcome:
    """Chosen sites with their best ports. `inside` is the demand served in the priority zones.

    `value` counts that by its weight. `price` is about what one more unit of money would add. `doubt` is the most that
    other ports could, and 0 but for huge plans.
    """

    sites: Ints
    ports: Floats
    value: float
    inside: float
    price: float
    doubt: float


class Valuation:
    """With `on_samples`, polygons are taken at their sample points, which is quicker."""

    def __init__(self, case: Case, on_samples: bool = False) -> None:
        self.case, zones = case, case.setting.zones
        self.whole: PointCatchments | PolygonCatchments
        self.inside: PointCatchments | PolygonCatchments | None
        if case.is_integrated and not on_samples:
            self.whole = PolygonCatchments(case, case.brief.demand)
            self.inside = zones and PolygonCatchments(case, *zones.cut)
        else:
            self.whole, self.inside = PointCatchments(case), zones and PointCatchments(case, zones.inside)

    def best_of(self, choices: list[Ints], beat: float = -np.inf) -> Outcome | None:
        """The choice that serves most within the budget, if any is better than `beat`."""
        batch, best = Batch(self, choices), None
        bounds, prices = batch.bounds()
        for k in np.argsort(-bounds, kind="stable").tolist():
            if bounds[k] <= beat:
                break
            found = batch.outcome(k, prices[k])
            if found.value > beat:
                best, beat = found, found.value + 1e-11 * abs(found.value)
        return best

    def of(self, sites: Ints) -> Outcome | None:
        return self.best_of([sites])

    @cached_property
    def today(self) -> Outcome:
        """The existing stations, and those that are built, with the ports that they have."""
        batch = Batch(self, [np.arange(len(self.case.brief.built))], as_built=True)
        return batch.picking(0, batch.options.starts[:-1])


class Batch:
    """Several choices of sites. Their stations are listed one choice after another, from `starts`."""

    def __init__(self, valuation: Valuation, choices: list[Ints], as_built: bool = False) -> None:
        case = self._case = valuation.case
        self._choices, self._budget = choices, case.brief.budget * BUDGET_ROUNDING
        self.starts, self._sites = starts_of(np.array([len(one) for one in choices])), np.concatenate(choices)
        self._prices, self._limits = case.prices.take(self._sites), limits_of(case.limits, self._sites)
        if as_built:
            self._limits = replace(self._limits, most=self._limits.kept.sum(axis=1))
        draws, rows = [valuation.whole.of(sites) for sites in choices], len(case.brief.demand)
        self._loads = case.setting.loads.at_stations(stacked(draws, self.starts, rows))
        self.existing_kwh = np.array([one.existing_kwh for one in draws])
        self._inside_kwh, self.existing_inside = 0 * self._loads.kwh, 0 * self.existing_kwh
        if valuation.inside is not None:
            draws = [valuation.inside.of(sites) for sites in choices]
            self._inside_kwh = stacked(draws, self.starts, rows) @ case.setting.loads.kwh
            self.existing_inside = np.array([one.existing_kwh for one in draws])
        counts = ~case.brief.existing.competitor & (case.brief.objective != Objective.INDIVIDUAL)
        served = np.minimum(self.existing_kwh, case.market.most_kwh) * counts
        self.held_inside = (served * ratio(self.existing_inside, self.existing_kwh)).sum(axis=1)
        self.held = served.sum(axis=1) + (case.setting.weight - 1) * self.held_inside

    @cached_property
    def _wanted(self) -> Floats:
        """The ports that the stations would like, whatever their limits."""
        endless = np.full(len(self._sites), np.inf)
        unlimited = replace(self._limits, most=endless, most_kw=endless)
        return self._case.brief.rule.allotted(self._loads, self._prices, unlimited)

    @cached_property
    def _fits(self) -> Floats:
        within_power = self._wanted @ self._case.brief.rule.port_kw <= self._limits.most_kw + 1e-9
        return within_power & (self._wanted.sum(axis=1) <= self._limits.most)

    @cached_property
    def options(self) -> Options:
        case, limits, rule, loads = self._case, self._limits, self._case.brief.rule, self._loads
        wanted_costs = run_sums(self._prices.capital(self._wanted), self.starts)
        is_rich = np.repeat(wanted_costs <= self._budget, np.diff(self.starts)) & (case.setting.zones is None)
        fixed = case.full[self._sites] | np.isinf(self._budget)
        is_rich &= np.repeat(run_sums(~self._fits * 1.0, self.starts) == 0, np.diff(self.starts))
        high = np.minimum(np.maximum(self._wanted, limits.least[:, None]), limits.most[:, None] - limits.kept[:, ::-1])
        affordable = np.floor(np.minimum(self._budget, 1e300) / np.maximum(self._prices.port, 1e-6))
        high = np.where(
            fixed[:, None],
            high,
            np.minimum(high, np.maximum(affordable, np.maximum(limits.least[:, None], limits.kept))),
        )
        settled = ((fixed & self._fits) | is_rich)[:, None]
        low, high = np.where(settled, self._wanted, limits.kept), np.where(settled, self._wanted, high)
        mixes = Mixes(rule, self._prices, replace(limits, kept=0 * limits.kept), low, high)
        station, kwh = mixes.rung_station, loads.kwh[mixes.rung_station]
        if case.is_mixed:
            served = rule.served_kwh(loads.take(station), mixes.rungs)
        else:
            counts = np.unique(mixes.rungs, return_inverse=True)
            room = rule.headroom(case.unit, np.repeat(counts[0][:, None], 2, axis=1))
            room = np.take_along_axis(room, counts[1].reshape(-1, 2), axis=0) * np.where(
                case.unit.kwh > 0, case.unit.kwh, 1
            )
            served = np.where(room > kwh * (1 - 1e-9), kwh, room)
        inside = mixes.total(served * ratio(self._inside_kwh[station], kwh))
        plain = mixes.total(served)
        keep = np.flatnonzero(~fixed[mixes.station] | _is_best(plain, mixes))
        values = plain + (case.setting.weight - 1) * inside
        starts = mixes.station[keep].searchsorted(np.arange(len(fixed) + 1))
        return Options(starts, mixes.ports[keep], mixes.costs[keep], values[keep], inside[keep])

    def least_costs(self) -> Floats:
        """The least that each choice can be built for."""
        if self._case.brief.objective not in SERVING:
            ports = self._case.brief.rule.allotted(self._loads, self._prices, self._limits)
            return run_sums(self._prices.capital(ports), self.starts)
        return run_sums(np.minimum.reduceat(self.options.costs, self.options.starts[:-1]), self.starts)

    def bounds(self) -> tuple[Floats, Floats]:
        """No less than each choice's value, or minus infinity if it is too dear; and the price that shows it."""
        options, price = self.options, np.zeros(len(self._choices))
        choice = np.repeat(np.arange(len(price)), np.diff(self.starts))[options.station]

        def at(price: Floats) -> Floats:
            profit = np.maximum.reduceat(options.values - price[choice] * options.costs, options.starts[:-1])
            return self.held + run_sums(profit, self.starts) + price * min(self._budget, 1e300)

        if np.isfinite(self._budget):
            # The bound is convex in the price, which is sought on a logarithmic scale.
            price += max(ratio(options.values, options.costs).max(initial=0), 1e-300)
            for step in 8.0 / 2 ** np.arange(_PRICE_HALVINGS):
                price *= np.exp(np.where(at(price * 1.00001) < at(price), step, -step))
        bounds = np.minimum(at(price), at(0 * price))
        return np.where(self.least_costs() <= self._budget, bounds, -np.inf), price

    def outcome(self, k: int, price: float) -> Outcome:
        options, starts = self.options, self.options.starts[self.starts[k] : self.starts[k + 1] + 1]
        own, picked, doubt = slice(starts[0], starts[-1]), starts[:-1], 0.0
        if starts[-1] - starts[0] > len(picked):
            progress, budget = self._case.progress, min(self._budget, options.costs[own].sum())
            picked, doubt = best_choice(
                options.values[own],
                options.costs[own],
                starts - starts[0],
                budget,
                progress,
                _STATES // len(picked) + 100,
            )
            picked = picked + starts[0]
        return replace(self.picking(k, picked), price=float(price), doubt=doubt)

    def picking(self, k: int, picked: Ints) -> Outcome:
        """Choice k with these options for its stations."""
        options = self.options
        value, inside = self.held[k] + options.values[picked].sum(), self.held_inside[k] + options.inside[picked].sum()
        return Outcome(self._choices[k], options.ports[picked], float(value), float(inside), 0.0, 0.0)


@dataclass(frozen=True, eq=False)
class Options:
    """The ports that each station may have, from its entry in `starts`, with what they cost and serve."""

    starts: Ints
    ports: Floats
    costs: Floats
    values: Floats
    inside: Floats

    @property
    def station(self) -> Ints:
        return np.repeat(np.arange(len(self.starts) - 1), np.diff(self.starts))


def _is_best(served: Floats, mixes: Mixes) -> Floats:
    """Mark each station's cheapest mix among those that serve most."""
    most = np.maximum.reduceat(served, mixes.starts[:-1])[mixes.station]
    order = np.lexsort((mixes.costs, served < most * (1 - 1e-12), mixes.station))
    return np.isin(np.arange(len(served)), order[mixes.starts[:-1]])
