"""The true ports, cost and served demand of choices of sites, where the search only estimates them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...arrays import Floats, Ints, ratio, run_sums, starts_of
from ...sizing.knapsack import best_choice
from ..common.enums import SERVING, Objective
from ..solver.problem import BUDGET_ROUNDING
from .catchments import PointCatchments, PolygonCatchments, stacked
from .instance import Instance
from .options import Options, port_options

# Values within this share of each other are equal.
TIE = 1e-10
_PRICE_HALVINGS = 14
_CHOICES_A_BATCH, _MIXES_A_BATCH = 256, 200_000
# The most states that a knapsack keeps, times its options.
_STATES = 20_000_000


@dataclass(frozen=True, eq=False)
class SizedChoice:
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

    def __init__(self, instance: Instance, on_samples: bool = False) -> None:
        self.instance, zones = instance, instance.sampled.zones
        self.whole: PointCatchments | PolygonCatchments
        self.inside: PointCatchments | PolygonCatchments | None = None
        is_exact = instance.is_integrated and not on_samples
        self.whole = PolygonCatchments(instance, instance.request.demand) if is_exact else PointCatchments(instance)
        if zones is not None:
            self.inside = (
                PolygonCatchments(instance, *zones.cut) if is_exact else PointCatchments(instance, zones.inside)
            )

    def batches(self, choices: list[Ints]) -> Iterator[Batch]:
        size = 1
        if len(choices) > 1:
            size = int(
                np.clip(_MIXES_A_BATCH / self.instance.most_mixes / max(1, *map(len, choices)), 1, _CHOICES_A_BATCH)
            )
        for first in range(0, len(choices), size):
            yield Batch(self, choices[first : first + size])

    def best_of(self, choices: list[Ints], beat: float = -np.inf) -> SizedChoice | None:
        """The choice that serves most within the budget, if any is better than `beat`. Of equals, the smallest."""
        best, has_budget = None, np.isfinite(self.instance.request.budget)
        for batch in self.batches(choices):
            (bounds, prices), sizes = batch.bounds(), np.diff(batch.starts)
            for k in np.argsort(-bounds, kind="stable").tolist():
                bar = beat
                if best is not None:
                    bar = best.value * (1 - TIE if has_budget and sizes[k] < len(best.sites) else 1 + TIE)
                if bounds[k] > bar and (found := batch.outcome(k, prices[k])).value > bar:
                    best = found
        return best

    def of(self, sites: Ints) -> SizedChoice | None:
        return self.best_of([sites])

    @cached_property
    def today(self) -> SizedChoice:
        """The existing stations, and those that are built, with the ports that they have."""
        batch = Batch(self, [np.arange(len(self.instance.request.built))], as_built=True)
        return batch.picking(0, batch.options.starts[:-1])


class Batch:
    """Several choices of sites. Their stations are listed one choice after another, from `starts`."""

    def __init__(self, valuation: Valuation, choices: list[Ints], as_built: bool = False) -> None:
        instance = self._case = valuation.instance
        self._choices, self._budget = choices, instance.request.budget * BUDGET_ROUNDING
        self.starts, self._sites = starts_of(np.array([len(one) for one in choices])), np.concatenate(choices)
        self._prices, self._limits = instance.prices.take(self._sites), instance.limits.take(self._sites)
        if as_built:
            self._limits = replace(self._limits, most=self._limits.kept.sum(axis=1))
        draws, rows = [valuation.whole.of(sites) for sites in choices], len(instance.request.demand)
        self._loads = instance.sampled.loads.at_stations(stacked(draws, self.starts, rows))
        self.existing_kwh = np.array([one.existing_kwh for one in draws])
        self._inside_kwh, self.existing_inside = 0 * self._loads.kwh, 0 * self.existing_kwh
        if valuation.inside is not None:
            draws = [valuation.inside.of(sites) for sites in choices]
            self._inside_kwh = stacked(draws, self.starts, rows) @ instance.sampled.loads.kwh
            self.existing_inside = np.array([one.existing_kwh for one in draws])
        counts = ~instance.request.existing.competitor & (instance.request.objective != Objective.INDIVIDUAL)
        served = np.minimum(self.existing_kwh, instance.market.most_kwh) * counts
        self.held_inside = (served * ratio(self.existing_inside, self.existing_kwh)).sum(axis=1)
        self.held = served.sum(axis=1) + (instance.sampled.weight - 1) * self.held_inside

    @cached_property
    def options(self) -> Options:
        return port_options(self._case, self._sites, self.starts, self._loads, self._inside_kwh, self._limits)

    def least_costs(self) -> Floats:
        """The least that each choice can be built for; infinite if one of its stations would serve nothing."""
        if self._case.request.objective not in SERVING:
            ports = self._case.request.rule.allotted(self._loads, self._prices, self._limits, in_proportion=True)
            return run_sums(self._prices.capital(ports), self.starts)
        costs = run_sums(np.minimum.reduceat(self.options.costs, self.options.starts[:-1]), self.starts)
        return np.where(run_sums(self.options.is_idle * 1.0, self.starts) > 0, np.inf, costs)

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

    def outcome(self, k: int, price: float) -> SizedChoice:
        options, starts = self.options, self.options.starts[self.starts[k] : self.starts[k + 1] + 1]
        own, picked, doubt = slice(starts[0], starts[-1]), starts[:-1], 0.0
        if starts[-1] - starts[0] > len(picked):
            states = max(_STATES // (starts[-1] - starts[0]), 20)
            progress, budget = self._case.progress, min(self._budget, options.costs[own].sum())
            picked, doubt = best_choice(
                options.values[own],
                options.costs[own],
                starts - starts[0],
                budget,
                progress,
                states,
            )
            picked = picked + starts[0]
        return replace(self.picking(k, picked), price=float(price), doubt=doubt)

    def picking(self, k: int, picked: Ints) -> SizedChoice:
        """Choice k with these options for its stations."""
        options = self.options
        value, inside = self.held[k] + options.values[picked].sum(), self.held_inside[k] + options.inside[picked].sum()
        return SizedChoice(self._choices[k], options.ports[picked], float(value), float(inside), 0.0, 0.0)
