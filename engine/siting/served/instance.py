"""A request with its sites: the problem to solve, and the exact figures of any choice."""

from __future__ import annotations

import copy
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_matrix

from ...arrays import Floats, Ints, ratio, starts_of, sums_by
from ...data import Stations
from ...progress import Progress
from ...sizing.costs import Prices
from ...sizing.loads import Loads
from ...sizing.rule import PortLimits, port_limits
from ...sizing.stations import SizedStations, choose_ports, with_ports
from ...space.grouping import places_of
from ...space.reach import Reach, StraightLine
from ...space.service import drawn_shares
from ..common.enums import SERVING
from ..solver.port_choice import PortChoiceCost
from ..solver.problem import BUDGET_ROUNDING, Problem
from ..solver.step_cost import StepCost
from .cost_functions import corrected, port_choice_cost, typical_step_cost
from .formulation import formulate
from .sampled import SampledDemand


class Instance:
    """The stations that an earlier plan has built come first among the `sites`, as required ones.

    A site's `home` is the place of the existing stations where it stands, or -1.
    """

    def __init__(self, sampled: SampledDemand, sites: Stations, progress: Progress) -> None:
        self.sampled, self.request, self.market = sampled, sampled.request, sampled.market
        request, given, built = self.request, self.request.assumptions, self.request.built
        self.sites, self.progress = built.changed(required=True).join(sites) if len(built) else sites, progress.quiet()
        limits = PortLimits.of(self.sites, given, port_limits(self.sites, given.max_ports), by_power=True)
        self.limits = replace(limits, kept=np.vstack([built.ports, limits.kept[len(built) :]]))
        self.full = request.full_size & (np.arange(len(self.sites)) >= len(built))
        is_limited = bool(np.isfinite(np.minimum(limits.most, limits.most_kw)).any())
        self.is_priced = bool(np.isfinite(request.budget)) or (request.objective in SERVING and is_limited)
        self.is_integrated = request.demand.polygons is not None and isinstance(request.travel, StraightLine)
        self.home = self.market.home_of(self.sites)
        self.reach: Reach = self.market.reach(self.sites, progress)

    def relieved(self, relief: Floats) -> Instance:
        instance = copy.copy(self)
        instance.market = replace(self.market, given_relief=relief)
        instance.problem = instance.formulate()
        return instance

    @cached_property
    def place(self) -> Ints:
        """Sites at one place have the same number."""
        return places_of(self.sites.xy)[1] if self.request.travel.by_position else np.arange(len(self.sites))

    @cached_property
    def pairs_by_site(self) -> tuple[Ints, Ints]:
        """The reach table's pairs grouped by site, and where each site's begin."""
        reach = self.reach
        pairs = np.arange(len(reach.site), dtype=np.int32)
        table = csr_matrix((pairs, reach.site, reach.starts), (len(reach.starts) - 1, reach.site_count)).tocsc()
        return table.data, starts_of(np.diff(table.indptr))

    @cached_property
    def prices(self) -> Prices:
        return Prices.of(self.sites, self.request.assumptions)

    @cached_property
    def least_costs(self) -> Floats:
        """No more than each site costs with its fewest ports."""
        return self.prices.site + self.limits.least * self.prices.port.min(axis=1)

    @cached_property
    def unit(self) -> Loads:
        return self.sampled.loads.typical()

    @cached_property
    def is_mixed(self) -> bool:
        """Whether a station's ports depend on more than its daily energy, so that the search only estimates them."""
        return not self.sampled.loads.is_uniform()

    @property
    def needs_certificate(self) -> bool:
        """For the serving objectives, whether a real plan might beat the relaxation of the search's problem."""
        homes = self.home[self.home >= 0]
        is_guessed = self.is_priced and (self.is_mixed or self.sampled.weight > 1)
        return self.is_integrated or is_guessed or len(np.unique(homes)) < len(homes)

    @property
    def has_true_costs(self) -> bool:
        """For the other objectives, whether the search's problem prices every plan as sizing does."""
        is_guessed = self.is_integrated or np.isfinite(self.limits.most_kw).any()
        return not self.is_priced or not (is_guessed or self.is_mixed or self.place.max() + 1 < len(self.sites))

    @cached_property
    def _drawn(self) -> Floats:
        """What each pair's site draws from its row, if it has no new neighbour."""
        reach, row = self.reach, self.reach.row
        return self.market.drawn(row, reach.cost) * self.market.share_of(self.home[reach.site], row, reach.cost)

    @cached_property
    def alone_kwh(self) -> Floats:
        return sums_by(self.reach.site, self._drawn, len(self.sites))

    @property
    def largest_kwh(self) -> float:
        return float(self.alone_kwh.max(initial=0))

    @cached_property
    def _alone(self) -> Loads:
        """Each site's load if it has no new neighbour; only the largest, where all demand is alike."""
        if not self.is_mixed:
            return self.unit.scaled(np.array(max(self.largest_kwh, 1e-9)))
        demand, row = self.request.demand, self.sampled.samples.row[self.reach.row]
        shares = csr_matrix((self._drawn / demand.kwh_day[row], (self.reach.site, row)), (len(self.sites), len(demand)))
        return self.sampled.loads.at_stations(shares)

    @cached_property
    def most_mixes(self) -> float:
        """About the most mixes of ports that any station can choose from."""
        wanted = np.maximum(self.request.rule.needed(self._alone).max(axis=0), self.request.assumptions.min_ports)
        return float(np.prod(np.minimum(wanted, self.limits.most.max()) + 1))

    @cached_property
    def cost_function(self) -> StepCost | PortChoiceCost | None:
        request, limits, favour = self.request, self.limits, self.market.favour
        if not self.is_priced:
            return None
        if request.objective in SERVING:
            worth = np.ones(len(self.sites))
            if favour is not None:
                worth = ratio(
                    sums_by(self.reach.site, self._drawn * favour[self.reach.row], len(worth)), self.alone_kwh
                )
            budget = request.budget * BUDGET_ROUNDING
            return port_choice_cost(request.rule, self.unit, self._alone, worth, self.prices, limits, self.full, budget)
        cost_function = typical_step_cost(self.sampled.loads, request.rule, self.prices, limits, self.largest_kwh)
        if not self.is_mixed:
            return cost_function
        # Each site's cost is made right for when it is built alone.
        costs = self.prices.capital(request.rule.allotted(self._alone, self.prices, limits, in_proportion=True))
        return corrected(cost_function, np.arange(len(self.sites)), self._alone.kwh.sum(axis=1), costs)

    @cached_property
    def limited(self) -> Problem:
        """The limits alone, without pairs."""
        request, nothing = self.request, np.empty(0, dtype=np.int32)
        empty = Problem.of_pairs(nothing, nothing, nothing, None, None, nothing, self.sites.required)
        return replace(
            empty,
            count=request.count + len(request.built),
            budget=request.budget,
            conflicts=request.conflicts(self.sites),
        )

    @cached_property
    def problem(self) -> Problem:
        return self.formulate()

    def formulate(self, within: float | None = None) -> Problem:
        plain, limited = formulate(self.market, self.sites, self.reach, self.is_priced, within), self.limited
        problem = plain.with_limits(
            count=limited.count,
            budget=limited.budget,
            cost_function=self.cost_function,
            capped=isinstance(self.cost_function, PortChoiceCost),
            conflicts=limited.conflicts,
        )
        return problem.at_first_price()

    def shares(self, chosen: Ints, new_only: bool = False) -> csr_matrix:
        """The shares of the demand rows that the existing stations and the chosen sites draw."""
        request, stations = self.request, self.request.existing.join(self.sites.take(chosen))
        only = np.flatnonzero(stations.new) if new_only else None
        return drawn_shares(
            request.demand, stations, request.travel, request.assumptions, self.progress, self.sampled.samples, only
        )

    def size(self, chosen: Ints, shares: csr_matrix, ports: Floats | None = None) -> SizedStations:
        """Without `ports`, the chosen sites get those at which the last four objectives price them."""
        request, loads = self.request, self.sampled.loads.at_stations(shares)
        stations = request.existing.join(self.sites.take(chosen))
        most = np.where(stations.new, port_limits(stations, request.assumptions.max_ports), 0)
        limits = PortLimits.of(stations, request.assumptions, most, by_power=True)
        if ports is None:
            ports = request.rule.allotted(loads, Prices.of(stations, request.assumptions), limits, in_proportion=True)
        else:
            ports = np.vstack([request.existing.ports, ports])
        return with_ports(stations, loads, request.rule, limits, ports)

    def size_within_budget(self, chosen: Ints, shares: csr_matrix) -> SizedStations:
        """The ports that Size Stations gives with the same budget, unless they leave a station serving nothing."""
        priced, request, old = self.size(chosen, shares), self.request, len(self.request.existing)
        if not (priced.unmet_kwh[old:] > 0).any():
            return priced
        loads, limits = self.sampled.loads.at_stations(shares[old:]), self.limits.take(chosen)
        budget = max(request.budget, priced.cost)
        ports = choose_ports(loads, request.rule, self.prices.take(chosen), limits, budget, self.progress)
        sized = self.size(chosen, shares, ports)
        return priced if ((sized.kwh_day <= 0) & (priced.kwh_day > 0)).any() else sized
