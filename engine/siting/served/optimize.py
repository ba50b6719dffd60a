"""Where to build."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...assumptions import DEFAULTS, Assumptions
from ...data import NO_STATIONS, Demand, Stations
from ...errors import InputError
from ...geometry import Polygons
from ...progress import Progress
from ...sizing.loads import LoadModel
from ...sizing.rule import PortRule, Sizing
from ...space.reach import STRAIGHT_LINE
from ...space.sampling import sample_demand
from ...travel import Travel
from ..common.enums import SERVING, WITH_DECAY, Objective, Solver
from ..common.plan import Plan
from ..common.priority import Priority
from ..common.request import Request, check_destinations, usable_candidates
from ..solver.clock import Clock
from .anywhere import lattice, refined
from .beyond_reach import beyond_reach
from .choose import Choice, choose_sites
from .finish import finish
from .instance import Instance
from .market import Market
from .priority import plan_with_priority
from .repair import filled_to_count
from .sampled import SampledDemand
from .search import bound_served
from .sparrow_siting import sites_by_sparrows
from .valuation import Valuation

DEFAULT_COUNT = 10
_LOOSE_GAP = 0.05
_MOST_FREE_SITES = 100_000
_MOST_SPARROWS = 10_000
_MOST_ITERATIONS = 100_000


def optimize_sites(
    demand: Demand,
    candidates: Stations | None = None,
    existing: Stations | None = None,
    *,
    objective: Objective = Objective.REGIONAL,
    count: int | None = None,
    budget: float | None = None,
    cover_share: float = 1.0,
    min_spacing_m: float = 0.0,
    area: Polygons | None = None,
    priority: Priority | None = None,
    sizing: Sizing = Sizing.WAIT_TARGET,
    limit_ports: bool = False,
    full_size: bool = False,
    built: Stations | None = None,
    solver: Solver = Solver.AUTOMATIC,
    sparrows: int = 100,
    iterations: int = 200,
    time_limit_s: float = 300.0,
    seed: int = 0,
    travel: Travel = STRAIGHT_LINE,
    assumptions: Assumptions = DEFAULTS,
    progress: Progress | None = None,
) -> Plan:
    """Choose up to `count` new stations that cost at most `budget`, and say how far they can be from the best.

    For the regional, individual and coverage objectives, the ports are chosen with the sites, so a station may be
    smaller than its demand wants. With `full_size`, and for the other objectives, it gets all that it needs within its
    limits. `assumptions.max_ports` applies with a budget, or with `limit_ports`; limits on power always do.

    `built` are the new stations of an earlier plan. For those three objectives they are part of this plan and of its
    budget, and may gain ports. For the others they are existing stations of one's own.

    Without candidates, sites may lie anywhere in the area. A time limit of 0 means none.
    """
    progress = progress or Progress()
    objective, existing = Objective(objective), NO_STATIONS if existing is None else existing
    demand.require_some()
    _check_choices(objective, Solver(solver), Sizing(sizing), candidates, travel)
    _check_sizes(count if candidates is None else None, (sparrows, iterations) if solver else None)
    if count is None and budget is None and objective != Objective.FEWEST_SITES:
        count = DEFAULT_COUNT if candidates is None else max(min(DEFAULT_COUNT, len(candidates)), 1)
        progress.warn(f"Neither COUNT nor BUDGET was given, so the plan has {count} new stations.")
    if objective not in WITH_DECAY and assumptions.decay:
        progress.info("This objective counts all demand in reach in full. To size its plan again, set DECAY to 0.")
        assumptions = replace(assumptions, decay=0)
    if budget is None and not limit_ports:
        assumptions = replace(assumptions, max_ports=0)
    built, own = NO_STATIONS if built is None else built.changed(new=True, competitor=False), 0
    if objective not in SERVING:
        existing, built, own = existing.join(built), NO_STATIONS, len(built)
    if len(built) and budget is None:
        raise InputError("To go on from the stations that are built, give a budget that covers them too.")
    if objective in SERVING and np.isinf(travel.limit(assumptions)):
        progress.warn("With no radius, any one station serves all the demand. Set a radius, or minimise distance.")
    request = Request(
        demand,
        existing.changed(new=False, required=False),
        objective,
        np.inf if count is None else count,
        np.inf if budget is None else budget,
        cover_share,
        min_spacing_m,
        area,
        PortRule(Sizing(sizing), assumptions),
        travel,
        built,
        full_size and objective in SERVING,
    )
    clock = Clock(time_limit_s, progress)
    request.warn_of_stranded(candidates, progress)
    samples = sample_demand(demand, travel, assumptions, progress)
    market = Market(objective, samples.points, request.existing, travel, assumptions, progress.quiet(), built=own)
    sampled = SampledDemand(request, samples, market, LoadModel(demand, assumptions))

    if demand.polygons is not None and objective not in SERVING and travel.by_position:
        progress.info(f"This objective and its bound are measured at {len(samples.row):,} points in the polygons.")

    def solve(weighted: SampledDemand, part: Progress) -> Plan:
        return _solve(weighted, candidates, flock, clock, np.random.default_rng(seed), part)

    flock = (sparrows, iterations) if solver == Solver.SPARROW_SEARCH else None
    if priority is None:
        plan = solve(sampled, progress)
    elif flock:
        raise InputError("Sparrow search takes no priority zones. Set SOLVER to 0.")
    else:
        plan = plan_with_priority(solve, sampled, candidates, priority, clock, progress)
    clock.warn_if_ran_out()
    if plan.added_gap > _LOOSE_GAP:
        progress.warn(
            f"The bound is loose here: what the plan adds is within {plan.added_gap:.1%} of the best over the "
            f"{plan.sites_weighed:,} sites weighed, and may be much nearer."
        )
    return plan


def _solve(
    sampled: SampledDemand,
    candidates: Stations | None,
    flock: tuple[int, int] | None,
    clock: Clock,
    rng: np.random.Generator,
    progress: Progress,
) -> Plan:
    """`flock` is the sparrows and their iterations, if they are to search."""
    request, objective = sampled.request, sampled.request.objective
    start, rows = None, None
    if candidates is None:
        xy, step = lattice(sampled)
        if flock is None and objective not in (Objective.FEWEST_SITES, Objective.LEAST_WORST_DISTANCE):
            xy, start = refined(sampled, xy, step, clock, progress.part(0, 0.1))
        sites = Stations(xy)
        progress.info(f"Sites may lie anywhere. The bound holds for the {len(xy):,} places that were weighed.")
    else:
        rows = usable_candidates(request, candidates, progress)
        sites = candidates.take(rows).changed(new=True, competitor=False)
    instance = Instance(sampled, sites, progress.part(0.1, 0.2))
    needed = beyond_reach(instance, progress)
    searching = progress.part(0.2, 0.9)
    valuation = Valuation(instance)
    if flock is None:
        choice = choose_sites(valuation, start, clock, rng, searching)
    else:
        valuation, chosen = sites_by_sparrows(valuation, rows is None, *flock, clock, rng, searching)
        choice = Choice(chosen, bound_served(valuation, chosen, clock, progress.quiet()))
    chosen = filled_to_count(valuation, choice.sites, clock, progress)
    if len(chosen) > len(choice.sites):
        choice = Choice(chosen, choice.bound)
    return finish(valuation, choice, rows, needed, clock, progress)


def _check_choices(
    objective: Objective, solver: Solver, sizing: Sizing, candidates: Stations | None, travel: Travel
) -> None:
    if solver == Solver.SPARROW_SEARCH and objective not in SERVING:
        raise InputError("Sparrow search solves the regional, individual and coverage objectives. Set SOLVER to 0.")
    if sizing not in (Sizing.WAIT_TARGET, Sizing.ENERGY_CAPACITY):
        raise InputError("Siting prices stations by a wait target or by energy capacity. Choose one of those.")
    check_destinations(candidates, travel)


def _check_sizes(free_count: int | None, flock: tuple[int, int] | None) -> None:
    """Refuse at once what would fill the memory or never end. `free_count` is that of sites that may lie anywhere."""
    if free_count is not None and free_count > _MOST_FREE_SITES:
        raise InputError(
            f"COUNT is {free_count:,.0f}, and at most {_MOST_FREE_SITES:,} stations can be placed without candidates. "
            "Lower COUNT, or give CANDIDATES."
        )
    for name, given, most in zip(("SPARROWS", "ITERATIONS"), flock or (), (_MOST_SPARROWS, _MOST_ITERATIONS)):
        if not 0 <= given <= most or (name, given) == ("SPARROWS", 0):
            raise InputError(f"{name} is {given:,.0f}. Set it from 1 to {most:,}.")
