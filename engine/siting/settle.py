"""Making a chosen set of sites a finished plan: within the true budget, of the right count, and in build order."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Ints, ratio
from ..errors import InfeasibleError
from ..progress import Progress
from .case import Case, corrected
from .clock import Clock
from .descent import cut_to_budget, descend
from .greedy import fill_greedily
from .layout import Layout
from .problem import BUDGET_ROUNDING, Problem

_TRIES_TO_SPEND = 5
_TRIES_TO_SAVE = 8


def check_affordable(case: Case, problem: Problem) -> None:
    """Refuse a budget that cannot pay for the required sites, or for any station at all."""
    brief, tariff = case.brief, problem.tariff
    if tariff is None or problem.load is None or np.isinf(brief.budget):
        return
    required = np.flatnonzero(problem.required)
    if len(required):
        cost = case.size(required, new_only=True)[0].cost
        if cost > brief.budget * BUDGET_ROUNDING:
            raise InfeasibleError(
                f"The budget of {brief.budget:,.0f} is below the {cost:,.0f} that the required sites cost. "
                f"Raise BUDGET to {np.ceil(cost):,.0f}, or require fewer sites."
            )
        return
    useful = np.flatnonzero(problem.alone(problem.gain) > 0)
    if not len(useful):
        return
    costs = tariff.price(useful, problem.alone(problem.load)[useful])[0]
    if costs.min() > brief.budget * BUDGET_ROUNDING:
        site = useful[costs.argmin()]
        sized = case.size(np.array([site]), new_only=True)[0]
        slow, fast, prices = sized.stations.slow_ports[-1], sized.stations.fast_ports[-1], case.prices
        raise InfeasibleError(
            f"The budget of {brief.budget:,.0f} is below the cheapest station, {sized.cost:,.0f} (site "
            f"{prices.site[site]:,.0f} + {slow:.0f} slow ports at {prices.port[site, 0]:,.0f} + {fast:.0f} fast at "
            f"{prices.port[site, 1]:,.0f}). Raise BUDGET to {np.ceil(sized.cost):,.0f}, lower MIN_PORTS, or set "
            "FAST_SHARE to 0 for slow ports only."
        )


def within_true_budget(
    case: Case, problem: Problem, sites: Ints, core: Ints, price: float, clock: Clock, spend: bool = True
) -> Ints:
    """Price the plan by the sizing rule itself, correct the tariff where it was off, and search again.

    The tariff is off where polygons were sampled, or where demand differs in kind, hour or stay.
    """
    if problem.tariff is None or np.isinf(problem.budget):
        return sites
    part, chosen, old = problem.only(core), core.searchsorted(sites), len(case.brief.existing)
    best, best_value = None, -np.inf
    turn = 0
    while part.tariff is not None:
        layout, sized = Layout(part, chosen), case.size(core[chosen], new_only=True)[0]
        if sized.cost <= problem.budget * BUDGET_ROUNDING:
            if layout.value > best_value:
                best, best_value = chosen, layout.value
            if not spend or abs(sized.cost - layout.cost) < 1e-6 or turn >= _TRIES_TO_SPEND or clock.ran_out:
                break
        stretch = part.tariff.stretch.copy()
        stretch[chosen] = np.where(layout.load[chosen] > 0, ratio(sized.drawn_kwh[old:], layout.load[chosen]), 1)
        tariff = corrected(
            replace(part.tariff, stretch=stretch), chosen, layout.load[chosen], sized.station_costs[old:]
        )
        part = part.with_limits(tariff=tariff)
        layout, turn = Layout(part, chosen), turn + 1
        if turn > _TRIES_TO_SPEND + _TRIES_TO_SAVE or not cut_to_budget(layout, clock):
            if best is not None:
                break
            # The required sites alone are known to be affordable, so dropping the others must end.
            optional = chosen[~part.required[chosen]]
            chosen = chosen[chosen != optional[layout.load[optional].argmin()]]
            continue
        if spend and turn <= _TRIES_TO_SPEND:
            descend(layout, clock, price)
        chosen = layout.sites
    return sites if best is None else core[best]


def _nearness(case: Case, problem: Problem) -> Problem:
    """A problem that rewards bringing stations closer to demand."""
    reach, points = case.reach, case.market.points
    row, longest = reach.row, 1.01 * reach.cost.max(initial=1)
    gain = points.kwh_day[row] * np.maximum(np.minimum(case.market.nearest[1], longest)[row] - reach.cost, 0)
    plain = Problem.of_pairs(row, reach.site, gain, None, None, points.kwh_day, problem.required)
    return plain.with_limits(count=problem.count, conflicts=problem.conflicts)


def filled_to_count(case: Case, problem: Problem, sites: Ints, clock: Clock, progress: Progress) -> Ints:
    """Add sites up to the count, where the objective had no use for more."""
    brief = case.brief
    if not brief.wants_exact_count or len(sites) >= brief.count:
        return sites
    layout = Layout(_nearness(case, problem), sites)
    fill_greedily(layout, clock)
    _add_any(layout, np.arange(problem.site_count))
    if layout.count < brief.count and problem.conflicts is not None:
        packed = Layout(layout.problem, np.flatnonzero(problem.required))
        _add_any(packed, np.argsort(np.diff(problem.conflicts[0]), kind="stable"))
        if packed.count < brief.count:
            most = max(packed.count, layout.count)
            raise InfeasibleError(
                f"Room was found for only {most:,} new stations {brief.min_spacing_m:,.0f} m apart, not for "
                f"{brief.count:,.0f}. Lower COUNT to {most}, or lower MIN_SPACING."
            )
    before = Layout(problem, sites).value
    if layout.count < brief.count or Layout(problem, layout.sites).value < before * (1 - 1e-9):
        progress.warn(f"Under these limits {len(sites):,} new stations do better than {brief.count:,.0f}.")
        return sites
    progress.warn(
        f"{layout.count - len(sites):,} of the {layout.count:,} new stations add nothing to the objective, and are "
        "placed to shorten trips."
    )
    return layout.sites


def _add_any(layout: Layout, order: Ints) -> None:
    for site in order.tolist():
        if layout.count >= layout.problem.count:
            return
        if not (layout.open[site] or layout.blocked[site]):
            layout.change([site], [])


def build_order(problem: Problem, sites: Ints, clock: Clock) -> Ints:
    """Each site's rank from 1: the next to build is the one that adds most, for its cost where there is a budget."""
    part = problem.only(sites)
    costs = Layout(part, range(len(sites))).costs[:-1]
    favour = 1 / np.maximum(costs, 1e-9) if np.isfinite(problem.budget) else None
    order = fill_greedily(Layout(part.with_limits(budget=np.inf, count=np.inf, conflicts=None)), clock, favour)
    rank = np.empty(len(sites), dtype=int)
    rank[np.concatenate([order, np.setdiff1d(np.arange(len(sites)), order)]).astype(int)] = np.arange(len(sites)) + 1
    return rank
