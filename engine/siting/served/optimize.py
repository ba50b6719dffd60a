"""From a request to a plan: the sites to weigh, the search, and the exact figures."""

from __future__ import annotations

from dataclasses import fields, replace

import numpy as np

from ...data import NO_STATIONS, Stations
from ...errors import InputError
from ...progress import Progress
from ...sizing.loads import LoadModel
from ...space.reach import nearest_sites
from ...space.sampling import sample_demand
from ..common.enums import SERVING, WITH_DECAY, Objective
from ..common.plan import Plan
from ..common.priority import Priority
from ..common.request import Request, candidate_sites
from ..solver.clock import Clock
from .anywhere import lattice, refined
from .beyond_reach import beyond_reach
from .choose import Choice, choose_sites
from .finish import finish
from .instance import Instance
from .market import Market
from .priority import plan_with_priority
from .repair import filled_to_count
from .request import ServedRequest
from .sampled import SampledDemand
from .search import bound_served
from .sparrow_siting import sites_by_sparrows
from .valuation import Valuation


def optimize_served(
    asked: Request,
    candidates: Stations | None,
    *,
    objective: Objective,
    cover_share: float,
    full_size: bool,
    priority: Priority | None,
    flock: tuple[int, int] | None,
    seed: int,
    clock: Clock,
    progress: Progress,
) -> Plan:
    """The options are those of `optimize_sites`. `flock` is the sparrows and their iterations, if they search."""
    request = _for_objective(asked, objective, cover_share, full_size, progress)
    demand, travel, given = request.demand, request.travel, request.assumptions
    request.warn_of_stranded(candidates, progress)
    samples = sample_demand(demand, travel, given, progress)
    own = len(asked.built) - len(request.built)
    nearest = nearest_sites(samples.points, request.existing, travel, travel.limit(given), progress.quiet())
    market = Market(objective, samples.points, request.existing, travel, given, progress.quiet(), nearest, built=own)
    sampled = SampledDemand(request, samples, market, LoadModel(demand, given))
    if demand.polygons is not None and objective not in SERVING and travel.by_position:
        progress.info(f"This objective and its bound are measured at {len(samples.row):,} points in the polygons.")

    def solve(weighted: SampledDemand, part: Progress) -> Plan:
        return _solve(weighted, candidates, flock, clock, np.random.default_rng(seed), part)

    if priority is None:
        return solve(sampled, progress)
    if flock:
        raise InputError("Sparrow search takes no priority zones. Set SOLVER to 0.")
    return plan_with_priority(solve, sampled, candidates, priority, clock, progress)


def _for_objective(
    asked: Request, objective: Objective, cover_share: float, full_size: bool, progress: Progress
) -> ServedRequest:
    """Some objectives have no decay. Where ports play no part, the stations that are built count as existing."""
    if objective not in WITH_DECAY and asked.assumptions.decay:
        progress.info("This objective counts all demand in reach in full. To size its plan again, set DECAY to 0.")
        asked = replace(asked, rule=replace(asked.rule, assumptions=replace(asked.assumptions, decay=0)))
    if objective not in SERVING:
        standing = asked.existing.join(asked.built).changed(new=False, required=False)
        asked, full_size = replace(asked, existing=standing, built=NO_STATIONS), False
    elif np.isinf(asked.travel.limit(asked.assumptions)):
        progress.warn("With no radius, any one station serves all the demand. Set a radius, or minimise distance.")
    shared = {item.name: getattr(asked, item.name) for item in fields(Request)}
    return ServedRequest(**shared, objective=objective, cover_share=cover_share, full_size=bool(full_size))


def _solve(
    sampled: SampledDemand,
    candidates: Stations | None,
    flock: tuple[int, int] | None,
    clock: Clock,
    rng: np.random.Generator,
    progress: Progress,
) -> Plan:
    request, objective = sampled.request, sampled.request.objective
    start, rows = None, None
    if candidates is None:
        xy, step = lattice(sampled)
        if flock is None and objective not in (Objective.FEWEST_SITES, Objective.LEAST_WORST_DISTANCE):
            xy, start = refined(sampled, xy, step, clock, progress.part(0, 0.1))
        sites = Stations(xy)
        progress.info(f"Sites may lie anywhere. The bound holds for the {len(xy):,} places that were weighed.")
    else:
        sites, rows = candidate_sites(request, candidates, progress)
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
