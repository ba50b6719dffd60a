"""The one problem that the solver knows. Every objective is put in this form."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_matrix

from ...arrays import Bools, Floats, Ints, members, ratio, run_heads, run_sums, starts_of
from .cost_function import CostFunction
from .port_choice import PortChoiceCost

BUDGET_ROUNDING = 1 + 1e-12
# About how many sites want the same demand.
_OVERLAP = 10


@dataclass(frozen=True, eq=False)
class PairIndex:
    """Finds the pairs of a row or of a site. Problems over the same pairs share one, so it is worked out once."""

    row: Ints
    site: Ints
    shape: tuple[int, int]

    @cached_property
    def row_starts(self) -> Ints:
        return starts_of(np.bincount(self.row, minlength=self.shape[0]))

    @cached_property
    def by_site(self) -> tuple[Ints, Ints]:
        """Where each site's pairs begin, and the pairs grouped by site."""
        table = csr_matrix((np.arange(len(self.row), dtype=np.int32), self.site, self.row_starts), self.shape).tocsc()
        return table.indptr.astype(np.int64), table.data


@dataclass(frozen=True, eq=False)
class Problem:
    """Choose sites to maximise the sum over rows of the `gain` of the row's first chosen pair.

    Pairs are grouped by row, nearest first, and gains never rise along a row. `row`, `site`, `gain` and `load` end
    with one spare pair that stands for "no site". With a `cost_function`, a site's cost follows from the `load` of its
    pairs, and if `capped`, the load that it cannot serve is taken off the value.

    With `pull`, rows are shared instead (the Huff model): a row gives weight × A / (A + 1), where A is the sum of the
    chosen pairs' pulls, and `gain` is what a pair would give alone.

    With `part`, the problem serves only for a bound. A pair can then take only that part of its row, and the pairs of
    a row are in no order. `kind` marks the rows that want fast ports.

    The solver ignores `offset`. A value v means offset + v in the model's own unit, or offset - v if that is minimised.
    """

    row: Ints
    site: Ints
    gain: Floats
    load: Floats | None
    pull: Floats | None
    weight: Floats
    required: Bools
    index: PairIndex
    count: float = np.inf
    budget: float = np.inf
    cost_function: CostFunction | None = None
    capped: bool = False
    conflicts: tuple[Ints, Ints] | None = None
    least_count: int = 0
    part: Floats | None = None
    kind: Bools | None = None
    offset: float = 0.0

    @classmethod
    def of_pairs(
        cls,
        row: Ints,
        site: Ints,
        gain: Floats,
        load: Floats | None,
        pull: Floats | None,
        weight: Floats,
        required: Bools,
    ) -> Problem:
        """Add the spare pair, and leave out the rows that have no pairs."""
        heads = run_heads(row)
        load, pull = (None if values is None else np.append(values, 0) for values in (load, pull))
        dense_row = np.cumsum(np.append(heads, True), dtype=np.int32) - 1
        site = np.append(site, np.int32(len(required)))
        weight = weight[row[heads]]
        index = PairIndex(dense_row[:-1], site[:-1], (len(weight), len(required)))
        return cls(dense_row, site, np.append(gain, 0), load, pull, weight, required, index)

    @property
    def site_count(self) -> int:
        return len(self.required)

    @property
    def pair_count(self) -> int:
        return len(self.row) - 1

    @property
    def row_starts(self) -> Ints:
        return self.index.row_starts

    @property
    def site_starts(self) -> Ints:
        return self.index.by_site[0]

    @property
    def site_pairs(self) -> Ints:
        """The pairs, grouped by site."""
        return self.index.by_site[1]

    def pairs_of(self, site: int) -> Ints:
        starts, pairs = self.index.by_site
        return pairs[starts[site] : starts[site + 1]]

    def rivals_of(self, site: int) -> Ints:
        """The sites too close to this one to be chosen with it."""
        if self.conflicts is None:
            return np.empty(0, dtype=int)
        starts, others = self.conflicts
        return others[starts[site] : starts[site + 1]]

    def alone(self, values: Floats) -> Floats:
        """The sum of a value over each site's pairs."""
        return run_sums(values[self.site_pairs], self.site_starts)

    @property
    def ceiling(self) -> Floats:
        """The most that each row can give."""
        if self.part is not None:
            return np.maximum.reduceat(self.gain, self.row_starts[:-1])
        return self.gain[self.row_starts[:-1]] if self.pull is None else self.weight

    @cached_property
    def has_whole_values(self) -> bool:
        is_plain = self.pull is None and self.part is None and not self.capped
        return is_plain and bool((self.gain == np.round(self.gain)).all())

    def with_limits(self, **changes: object) -> Problem:
        """The same pairs under other limits or prices, without indexing them again."""
        return replace(self, **changes)  # type: ignore[arg-type]

    def at_price(self, price: float) -> Problem:
        """Where ports are a choice, the problem in which a unit of money has to bring this much value."""
        if not isinstance(self.cost_function, PortChoiceCost):
            return self
        return self.with_limits(cost_function=replace(self.cost_function, money_price=price))

    def at_first_price(self) -> Problem:
        """A first guess: the yield of the site at which the best few, each taken alone, have spent the budget."""
        if not isinstance(self.cost_function, PortChoiceCost) or self.load is None or np.isinf(self.budget):
            return self
        gain, load, price = self.alone(self.gain), self.alone(self.load), 0.0
        for _ in range(3):
            cost, loss = replace(self.cost_function, money_price=price).price(np.arange(self.site_count), load)
            yields = ratio(gain - loss, cost)
            order = np.argsort(-yields)
            last = np.cumsum(cost[order]).searchsorted(_OVERLAP * self.budget)
            price = max(float(yields[order[min(last, len(order) // 2)]]), 0.0)
        return self.at_price(price)

    def only(self, sites: Ints) -> Problem:
        """The problem over some of the sites, which must be in rising order. They are numbered afresh."""
        number = np.full(self.site_count + 1, -1, dtype=np.int32)
        number[sites] = np.arange(len(sites))
        if len(sites) * 20 < self.site_count:
            pairs = np.sort(self.site_pairs[members(self.site_starts, sites)[0]])
        else:
            pairs = np.flatnonzero(number[self.site] >= 0)
        load, pull = (None if values is None else values[pairs] for values in (self.load, self.pull))
        part = Problem.of_pairs(
            self.row[pairs], number[self.site[pairs]], self.gain[pairs], load, pull, self.weight, self.required[sites]
        )
        conflicts = None
        if self.conflicts is not None:
            held, counts = members(self.conflicts[0], sites)
            one, other = np.repeat(np.arange(len(sites)), counts), number[self.conflicts[1][held]]
            conflicts = starts_of(np.bincount(one[other >= 0], minlength=len(sites))), other[other >= 0]
        cost_function = self.cost_function and self.cost_function.take(sites)
        return replace(
            part,
            count=self.count,
            least_count=self.least_count,
            budget=self.budget,
            offset=self.offset,
            cost_function=cost_function,
            capped=self.capped,
            conflicts=conflicts,
        )
