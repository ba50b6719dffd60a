"""From the incumbents to a plan with its bound, or to the reason why there is none."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ...arrays import Ints
from ...data import Stations, names_of
from ...errors import InfeasibleError
from ...progress import Progress
from ..common.build_order import by_yield
from .baseline import unavoidable_costs
from .evaluate import SocialSolution, overfull
from .full_stations import Searched, as_they_stand
from .incumbents import Incumbents
from .lower_bound import lower_bound
from .plan import CountCost, SocialPlan
from .solvers import PATIENCE, SocialSearch

_LOOSE_GAP = 0.1


def _too_heavy(search: SocialSearch) -> Ints:
    """The points that need more ports, each alone, than any site allows."""
    instance = search.instance
    needed = instance.request.rule.needed(instance.loads).sum(axis=1) * (instance.rival < 0) * (not instance.is_pooled)
    return np.flatnonzero(needed > instance.limits(search.sites).most.max())


def _feasible_best(search: SocialSearch, found: Incumbents, progress: Progress) -> SocialSolution:
    (low, high), clock = search.counts, search.clock
    spacing = search.instance.request.min_spacing_m * search.instance.spacing_detour
    if not found.best:
        raise InfeasibleError(
            f"No room was found for {low:,} new stations {spacing:,.0f} m apart. Lower MIN_COUNT or MIN_SPACING."
        )
    best, tried = found.ranked()[0], max(found.best)
    if best.remedies:
        other = "allow more stations" if best.count == high else "lower MIN_SPACING" if spacing else ""
        other = "raise TIME_LIMIT" if clock.ran_out else other
        if len(heavy := _too_heavy(search)):
            other = f"spread the demand at {names_of(search.instance.points, heavy)}, which no one station can hold"
        beyond = np.intersect1d(overfull(search.instance, best), np.flatnonzero(~best.stations.new))
        named = f" These existing stations need more than they may have: {names_of(best.stations, beyond)}."
        raise InfeasibleError(
            f"No plan with {min(found.best):,} to {tried:,} new stations was found within the limits. The nearest, "
            f"with {best.count:,}, works if you {', and '.join(best.remedies)}."
            + f" Or {other}." * bool(other)
            + named * bool(len(beyond))
        )
    if clock.ran_out:
        progress.warn(f"The search was cut short at {tried:,} stations to keep to TIME_LIMIT.")
    elif tried < high:
        crowded = spacing and (search.asked[1] or tried < best.count + PATIENCE)
        why = "no more fit the spacing" if crowded else "more would cost more"
        progress.info(f"The sweep ends at {tried:,} stations, as {why}.")
    if best.count == high > low:
        progress.warn("The cheapest plan has the most stations allowed. More might be cheaper still.")
    return best


def finish(searched: Searched, existing: Stations, rows: Ints | None, progress: Progress) -> SocialPlan:
    search, found, bound = searched.search, searched.found, searched.bound
    instance, sites, best = search.instance, search.sites, _feasible_best(search, found, progress)
    new, sized, old = best.stations.new, as_they_stand(searched, best, existing, progress), len(existing)
    if rows is None:
        moved = cKDTree(sites.xy[old:]).query(best.stations.xy)[0] > 0
        sites = sites.join(best.stations.take(np.flatnonzero(new & moved)))
        progress.info(
            f"Sites may lie anywhere. The bound holds for {len(sites) - old:,} places: the plan's own, and others "
            "spread over the demand."
        )
    sure, baseline = unavoidable_costs(instance, sites, progress)
    if bound is None:
        bound = max(lower_bound(instance, sites, best, search.counts, search.clock, progress).value, sure)
    candidate = np.full(len(new), -1)
    candidate[new] = -1 if rows is None else rows[best.candidate[new] - old]
    plan = SocialPlan(
        sized,
        candidate,
        by_yield(new, sized.kwh_day, sized.station_costs),
        best.items,
        best.totals,
        best.trip,
        bound,
        [CountCost.of(found.best[count]) for count in sorted(found.best)],
        found.history,
        min(baseline, bound),
        len(sites) - old,
        best.weight if instance.is_weighted else None,
        rows is not None,
        tuple(searched.full.tolist()),
        searched.weak,
    )
    if plan.added_gap > _LOOSE_GAP:
        progress.warn(f"The bound is loose here: the plan is within {plan.added_gap:.0%} of the best, or nearer.")
    progress.step(1)
    return plan
