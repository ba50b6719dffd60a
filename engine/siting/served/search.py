"""The search and the bound for the three objectives that serve demand."""

from __future__ import annotations

import numpy as np

from ...arrays import Floats, Ints
from ...progress import Progress
from ..common.enums import Objective
from ..solver.bound import Bound, first_multipliers, subgradient_bound
from ..solver.branch import FEW_SITES, branch
from ..solver.clock import Clock
from ..solver.moves import list_moves_in_blocks
from ..solver.port_relaxation import relax
from ..solver.problem import Problem
from ..solver.search import find_bound, money_price, solve
from ..solver.solution import Solution
from .certificate import certificate
from .enumeration import choices_among
from .exchange import exchanged_for_service, is_worth_exchanging
from .instance import Instance
from .options import lists_every_mix
from .prune import affordable_part
from .valuation import TIE, Batch, SizedChoice, Valuation

_MOST_POLISHED, _MOST_MIXES_POLISHED = 100, 2000
_POLISHING_ROUNDS = 20
_POOL = 8
_MANY_ROWS = 50_000
# The adds, drops and swaps that one round of polishing values in full.
_TRIED = {1: 8, -1: 4, 0: 16}
_RELIEF_STEPS = 0.5, 0.25, 0.125
_CERTIFICATE_STEPS = 80
_BRANCH_WORK = 6e7


def search_served(
    valuation: Valuation, start: Ints | None, clock: Clock, rng: np.random.Generator, progress: Progress
) -> tuple[Ints, float]:
    """The best sites found, and a bound on the value of any.

    An existing station that is full loses nothing to a new neighbour until it is full no longer. The search sees a
    straight line in place of that bend, and tilts it where the plan goes past. Any tilt gives a true bound.
    """
    instance, bound = valuation.instance, _all_there_is(valuation.instance)
    quick, best = Valuation(instance, on_samples=True), None
    for step in _RELIEF_STEPS:
        problem, is_estimate = instance.problem, instance.is_priced or instance.needs_certificate
        # Choosing the ports afresh does much of what more rounds of search would.
        effort = 1.0 if not instance.is_priced else 0.3 if len(problem.weight) <= _MANY_ROWS else 0.2
        found = solve(problem, clock, rng, progress.part(0, 0.7), start=start, effort=effort, branches=not is_estimate)
        sites, core, root, added = found.sites, found.core, found.root, found.bound
        if instance.is_priced or instance.market.relief.any():
            outcome = _polished(quick, problem.only(core), core, sites, clock)
            if root is not None and (better := _best_of_pool(quick, outcome, core, root, clock)):
                outcome = _polished(quick, problem.only(core), core, better.sites, clock)
            best = outcome if best is None or outcome.value > best.value else best
            sites = best.sites
        if instance.needs_certificate:
            plan = Solution(problem.at_price(found.price), sites)
            problem, root, added = _certified(instance, plan, clock, progress.part(0.7, 1))
        held, relief = _held(instance, valuation), _tilted(instance, quick, sites, step)
        is_last = step == _RELIEF_STEPS[-1] or (relief == instance.market.relief).all() or clock.is_past()
        if is_last and best is not None and is_worth_exchanging(instance, best.value - held, min(added, bound - held)):
            sites = exchanged_for_service(valuation, quick, sites, clock)
        is_small = problem.site_count <= FEW_SITES and (not instance.is_priced or lists_every_mix(instance))
        serves_all = best is not None and not instance.is_integrated and best.value >= bound * (1 - TIE)
        if is_last and is_estimate and is_small and root is not None and not serves_all:
            sites, added = _branched(valuation, problem, sites, root, held, clock)
        bound = min(bound, held + added)
        if is_last:
            break
        instance, start, progress = instance.relieved(relief), sites, progress.quiet()
    return sites, bound


def _branched(
    valuation: Valuation, problem: Problem, sites: Ints, root: Bound, held: float, clock: Clock
) -> tuple[Ints, float]:
    """Branch and bound on true values, less what is `held`."""

    def value_of(some: Ints) -> float:
        is_allowed = len(some) <= problem.count and not any(np.isin(problem.rivals_of(one), some).any() for one in some)
        outcome = valuation.of(some) if is_allowed else None
        return -np.inf if outcome is None else outcome.value - held

    return branch(problem, sites, value_of, root, _BRANCH_WORK, lambda value: value + 1e-10 * abs(value), clock)


def bound_served(valuation: Valuation, sites: Ints, clock: Clock, progress: Progress) -> float:
    """A bound on the value of any plan, for sites that another solver chose."""
    instance = valuation.instance
    plan = Solution(instance.problem.at_price(money_price(instance.problem, clock)), sites)
    if instance.needs_certificate:
        added = _certified(instance, plan, clock, progress)[2]
    else:
        added = find_bound(plan, clock, time_share=1).value if plan.problem.pair_count else 0
    return min(_held(instance, valuation) + added, _all_there_is(instance))


def _all_there_is(instance: Instance) -> float:
    """A bound that needs no search: all the demand, or at points what the nearest of all places would draw."""
    sampled, market, reach = instance.sampled, instance.market, instance.reach
    if instance.is_integrated:
        inside = 0 if sampled.zones is None else sampled.zones.cut[0].kwh_day.sum()
        return float(instance.request.demand.kwh_day.sum() + (sampled.weight - 1) * inside)
    nearest, rows = market.nearest[1].copy(), np.flatnonzero(np.diff(reach.starts))
    nearest[rows] = np.minimum(nearest[rows], reach.cost[reach.starts[rows]])
    return float((market.drawn(slice(None), nearest) * (1 if market.favour is None else market.favour)).sum())


def _held(instance: Instance, valuation: Valuation) -> float:
    """What the existing stations give by the straight lines, before any new station draws from them."""
    if instance.request.objective == Objective.INDIVIDUAL:
        return 0.0
    today, relief = Batch(valuation, [np.empty(0, dtype=int)]), instance.market.relief
    drawn, inside = today.existing_kwh[0], today.existing_inside[0]
    spare = np.where(relief > 0, instance.market.most_kwh, drawn) - drawn
    return float(
        (drawn + (instance.sampled.weight - 1) * inside + relief * spare) @ ~instance.request.existing.competitor
    )


def _tilted(instance: Instance, valuation: Valuation, sites: Ints, step: float) -> Floats:
    relief = instance.market.relief
    if not relief.any():
        return relief
    is_full = valuation.whole.of(sites).existing_kwh >= instance.market.most_kwh
    return np.clip(relief + np.where(is_full, step, -step) * (relief > 0), 0, 1)


def _certified(
    instance: Instance, plan: Solution, clock: Clock, progress: Progress
) -> tuple[Problem, Bound | None, float]:
    problem = certificate(instance, plan, progress)
    if not problem.pair_count:
        return problem, None, 0.0
    whole = relax(problem, np.arange(problem.site_count), problem.required)
    step_sizes = np.geomspace(0.3, 0.004, _CERTIFICATE_STEPS)
    found = subgradient_bound(whole, *first_multipliers(problem, plan.sites), step_sizes, -np.inf, clock)
    return problem, found, min(found.value, float(problem.ceiling.sum()))


def _polished(valuation: Valuation, problem: Problem, core: Ints, sites: Ints, clock: Clock) -> SizedChoice:
    """Local search on true values, with the ports chosen afresh for each move. `problem` is over the `core`."""
    best = affordable_part(valuation, sites)
    is_quick = len(sites) <= _MOST_POLISHED and valuation.instance.most_mixes <= _MOST_MIXES_POLISHED
    for _ in range(_POLISHING_ROUNDS if is_quick and len(core) else 0):
        if clock.is_past():
            break
        solution = Solution(problem.at_price(best.price), core.searchsorted(best.sites))
        moves = list_moves_in_blocks(
            solution, np.flatnonzero(~solution.open[:-1]), np.append(problem.required, False), clock
        )
        order = np.argsort(best.price * moves.cost - moves.value, kind="stable")
        order = order[moves.count[order] <= problem.count - solution.count]
        tried = np.concatenate([order[moves.count[order] == change][:most] for change, most in _TRIED.items()])
        changed = (np.setdiff1d(np.append(solution.sites, moves.add[k]), [moves.drop[k], len(core)]) for k in tried)
        better = valuation.best_of([core[one] for one in changed], best.value * (1 + 1e-9))
        if better is None:
            break
        best = better
    return best


def _best_of_pool(valuation: Valuation, best: SizedChoice, core: Ints, root: Bound, clock: Clock) -> SizedChoice | None:
    """A plan of a few stations may need several moves at once, so try every choice of its sites and the likeliest."""
    instance, required = valuation.instance, valuation.instance.sites.required
    own, others = best.sites[~required[best.sites]], np.setdiff1d(core[~required[core]], best.sites)
    if (
        len(own) > _POOL - 3
        or len(best.sites) > 2 * _POOL
        or instance.most_mixes > _MOST_MIXES_POLISHED
        or clock.is_past()
    ):
        return None
    likeliest = others[np.lexsort((-root.margin[others], -root.chosen[others].round(2)))[: _POOL - len(own)]]
    choices = choices_among(instance, np.isin(np.arange(len(required)), np.append(own, likeliest)), np.inf)
    return valuation.best_of(choices or [], best.value * (1 + 1e-9))
