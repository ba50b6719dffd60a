"""Favouring chosen zones, by a weight on their demand or by a least share of what the plan adds."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Floats, ratio
from ...data import Stations
from ...errors import InfeasibleError, InputError
from ...progress import Progress
from ...space.reach import nearest_sites
from ..common.check import check_bound
from ..common.enums import MINIMISED, SERVING, Objective
from ..common.gaps import within_rounding
from ..common.plan import Plan, PriorityCost
from ..common.priority import Priority
from ..common.zones import ZoneDemand
from ..solver.clock import Clock
from .least_share import plan_by_enumeration, plan_by_exchanges
from .sampled import SampledDemand

_USUAL_WEIGHT = 2.0
_WEIGHTS = (1.5, 2.5, 6.0, 30.0, 1000.0)
_HALVINGS = 4


@dataclass(frozen=True, eq=False)
class _Trial:
    """`value` is the plan's objective without the weight."""

    weight: float
    plan: Plan
    value: float
    share: float
    warnings: list[str]


def _noting(progress: Progress) -> tuple[Progress, list[str]]:
    """Progress that keeps its warnings back, and the list that they go to."""
    part, warnings = progress.hushed(), list[str]()
    part.warn = warnings.append
    return part, warnings


class _Trials:
    def __init__(
        self, solve: Callable[[SampledDemand, Progress], Plan], sampled: SampledDemand, inside: Floats
    ) -> None:
        self._solve, self._setting, self._market, self._inside = solve, sampled, sampled.market, inside

    def at(self, weight: float, progress: Progress) -> _Trial:
        part, warnings = _noting(progress)
        part.info = progress.info if weight == 1 else part.info
        return self.measured(self._solve(self._setting.weighted(weight), part), weight, warnings, progress)

    def measured(self, plan: Plan, weight: float, warnings: list[str], progress: Progress) -> _Trial:
        if plan.priority is not None:
            return _Trial(weight, plan, plan.priority.plain_value, plan.priority.share, warnings)
        market = self._market
        costs = nearest_sites(market.points, plan.stations, market.travel, market.limit, progress.quiet())[1]
        added = market.points.kwh_day * (costs < market.nearest[1])
        value = self._plain_value(plan, costs, 1 + (weight - 1) * self._inside)
        return _Trial(weight, plan, value, float(ratio(added @ self._inside, added.sum())), warnings)

    def _plain_value(self, plan: Plan, costs: Floats, favour: Floats) -> float:
        market = self._market
        if plan.won_kwh is not None:
            ours = plan.stations.new | (~plan.stations.competitor & plan.stations.competitor.any())
            ours[len(market.existing) - market.built :] = True
            return float(plan.won_kwh[ours].sum())
        # Demand with no station in reach counts at one distance, which the weighted value gives away.
        reached, kwh = np.isfinite(costs), market.points.kwh_day
        far = ratio(plan.objective_value - (kwh * favour)[reached] @ costs[reached], (kwh * favour)[~reached].sum())
        return float(kwh @ np.where(reached, costs, far))


def _least_weight(trials: _Trials, first: _Trial, share: float, progress: Progress) -> list[_Trial]:
    """Every trial made on the way to the lowest weight that gives the share, if any does."""
    made, low, steps = [first], first.weight, len(_WEIGHTS) + _HALVINGS

    def reaches(weight: float) -> bool:
        made.append(trials.at(weight, progress.part((len(made) - 1) / steps, len(made) / steps)))
        return made[-1].share >= share - 1e-9

    for high in (first.weight * factor for factor in _WEIGHTS):
        if reaches(high):
            break
        low = high
    else:
        return made
    for _ in range(_HALVINGS):
        middle = (low * high) ** 0.5
        low, high = (low, middle) if reaches(middle) else (middle, high)
    return made


def _best_with_share(made: list[_Trial], share: float) -> _Trial:
    fair = [one for one in made if one.share >= share - 1e-9]
    if not fair:
        raise InfeasibleError(
            f"No plan was found that gives the priority zones {share:.0%} of the added service. Lower PRIORITY_SHARE "
            f"to {np.floor(max(one.share for one in made) * 100) / 100:g}, or add candidates in those zones."
        )
    return max(fair, key=lambda one: round(one.value, 6))


def plan_with_priority(
    solve: Callable[[SampledDemand, Progress], Plan],
    sampled: SampledDemand,
    candidates: Stations | None,
    priority: Priority,
    clock: Clock,
    progress: Progress,
) -> Plan:
    """With a weight alone, the plan's value and bound are weighted. With a least share they are plain."""
    market, share = sampled.market, priority.least_share
    if market.objective in (Objective.FEWEST_SITES, Objective.LEAST_WORST_DISTANCE):
        raise InputError("This objective does not weigh demand. Choose another OBJECTIVE, or leave PRIORITY_ZONES out.")
    if share and market.objective not in SERVING:
        raise InputError("PRIORITY_SHARE needs the regional, individual or coverage objective. Use PRIORITY_WEIGHT.")
    zones = ZoneDemand(priority.zones, sampled.request.demand, sampled.samples, progress)
    sampled, inside = replace(sampled, zones=zones), zones.inside
    if not inside.any():
        raise InputError("No demand lies in the priority zones. Check PRIORITY_ZONES.")
    trials, weight = _Trials(solve, sampled, inside), priority.weight or (1 if share else _USUAL_WEIGHT)
    end = 0.2 if share else 1
    plain = trials.at(1, progress.part(0, end / 2))
    best = plain if weight == 1 else trials.at(weight, progress.part(end / 2, end))
    plan = best.plan
    if share:
        made, found = [best], []
        if best.share < share - 1e-9:
            part, warnings = _noting(progress.part(end, 0.8))
            if exact := plan_by_enumeration(sampled, candidates, share, clock, part):
                found = [trials.measured(exact, 1, warnings, progress)]
        if best.share < share - 1e-9 and not found:
            made = _least_weight(trials, best, share, progress.part(end, 0.8))
            starts = [one.plan for one in sorted(made, key=lambda one: (one.share < share, abs(one.share - share)))]
            part, warnings = _noting(progress.part(0.8, 1))
            if exchanged := plan_by_exchanges(sampled, candidates, starts, share, clock, part):
                found = [trials.measured(exchanged, 1, warnings, progress)]
        best = _best_with_share(made + found, share)
        bound = within_rounding(min(_bound(plain, one, share) for one in (plain, *made, *found)), best.value)
        check_bound(best.value, bound, minimised=False)
        plan = replace(
            best.plan, objective_value=best.value, bound=bound, baseline=plain.plan.baseline, timed_out=clock.ran_out
        )
    for warning in best.warnings:
        progress.warn(warning)
    loss = (best.value - plain.value) * (1 if market.objective in MINIMISED else -1)
    return replace(plan, priority=PriorityCost(best.weight, best.share, plain.share, plain.value, max(loss, 0)))


def _bound(plain: _Trial, trial: _Trial, share: float) -> float:
    """A plan that adds v and keeps to the share adds at least v (1 + (weight - 1) share) to the weighted value."""
    held, weighted = np.nan_to_num([plain.plan.baseline, trial.plan.baseline])
    return float(held + (trial.plan.bound - weighted) / (1 + (trial.weight - 1) * share))
