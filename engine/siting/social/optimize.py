"""How many stations, where, and with how many ports, at the least cost to operator and drivers together."""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from ...arrays import Floats, Ints
from ...assumptions import Assumptions
from ...data import NO_STATIONS, Demand, Stations, lacks_ports
from ...errors import InfeasibleError, InputError
from ...geometry import Polygons
from ...power.grid import Grid
from ...power.supply import Supply
from ...progress import Progress
from ...sizing.loads import LoadModel
from ...sizing.rule import PortRule, Sizing
from ...space.reach import STRAIGHT_LINE, StraightLine
from ...travel import Travel
from ..brief import Brief
from ..clock import Clock
from ..objectives import Objective
from ..places import sites_and_places
from ..plan import AnyPlan, by_yield, gap_between
from .judge import Outcome, judge
from .lower_bound import lower_bound
from .model import Model, Town, limit_of
from .particles import Particles
from .swarms import asapso, irdpso
from .sweep import Sweep

_PATIENCE = 4
_NEAR = 6
_FEW_STATIONS = 25
_MANY_POINTS = 300
_MOST_PAIRS = 3_000_000
_NO_RADIUS = Assumptions(radius_m=0, radius_min=0)


class SocialSolver(IntEnum):
    AUTOMATIC = 0
    IRDPSO = 1
    ASAPSO = 2


@dataclass(frozen=True, eq=False)
class CountCost:
    """The best plan found for one count. `remedies` say what would make it feasible, and are empty if it is."""

    count: int
    total_cost: float
    items: dict[str, float]
    ports: tuple[float, float]
    remedies: list[str]


@dataclass(frozen=True, eq=False)
class SocialPlan(AnyPlan):
    """Costs are yearly; `items` and `totals` have one value a station.

    `convergence` holds the count, the round and the best cost so far.
    """

    items: dict[str, Floats]
    totals: Floats
    longest_trip: Floats
    bound: float
    sweep: list[CountCost]
    convergence: list[tuple[int, int, float]]

    @property
    def total_cost(self) -> float:
        return float(self.totals.sum())

    @property
    def gap(self) -> float:
        return gap_between(self.total_cost, self.bound)


def optimize_social_cost(
    demand: Demand,
    candidates: Stations | None = None,
    existing: Stations | None = None,
    *,
    min_count: int | None = None,
    max_count: int | None = None,
    min_spacing_m: float = 0.0,
    area: Polygons | None = None,
    grid: Grid | None = None,
    total_capacity_kw: float | None = None,
    solver: SocialSolver = SocialSolver.AUTOMATIC,
    particles: int = 100,
    iterations: int = 100,
    time_limit_s: float = 300.0,
    seed: int = 0,
    travel: Travel = STRAIGHT_LINE,
    assumptions: Assumptions = _NO_RADIUS,
    progress: Progress | None = None,
) -> SocialPlan:
    """Serve all demand, each point at its nearest station, within the wait target and the radius.

    The counts are of new stations; one left out follows from the demand and from what a station can hold.
    Existing stations stay, and get the further ports that they need.
    """
    progress, existing = progress or Progress(), (NO_STATIONS if existing is None else existing)
    demand.require_some()
    if (min_count or 0) > (np.inf if max_count is None else max_count):
        raise InputError(f"MIN_COUNT, {min_count}, is above MAX_COUNT, {max_count}. Raise MAX_COUNT to {min_count}.")
    rule = PortRule(Sizing.LEAST_COST, replace(assumptions, decay=0), within_wait=True)
    count, standing = max_count or np.inf, existing.changed(new=False, required=False)
    brief = Brief(demand, standing, Objective.FEWEST_SITES, count, np.inf, 1.0, min_spacing_m, area, rule, travel)
    clock, rng = Clock(time_limit_s, progress), np.random.default_rng(seed)
    model, rows = _model(
        brief, candidates, Supply(grid, total_capacity_kw or np.inf, assumptions), progress.part(0, 0.1)
    )
    low, high = _counts(model, min_count, max_count, progress)
    sweep = Sweep(model, clock, rng, progress.part(0.1, 0.9))
    free, patience = rows is None and isinstance(travel, StraightLine), _PATIENCE if max_count is None else np.inf
    if solver == SocialSolver.AUTOMATIC:
        _search(sweep, low, high, patience, rows is None, clock)
    else:
        _swarm(
            sweep,
            range(low, high + 1),
            patience,
            free,
            SocialSolver(solver),
            (particles, iterations),
            clock,
            rng,
            progress,
        )
    return _finish(sweep, (low, high), max_count is None, rows, clock, progress)


def _model(brief: Brief, candidates: Stations | None, supply: Supply, progress: Progress) -> tuple[Model, Ints | None]:
    if unknown := lacks_ports(brief.existing).sum():
        progress.warn(
            f"{unknown:,} existing stations have no slow_ports or fast_ports, and are sized as if they had none."
        )
    sites, rows, places = sites_and_places(brief, candidates, limit_of(brief), _MOST_PAIRS, progress)
    return Model(Town(brief, places, LoadModel(brief.demand, brief.assumptions), supply), sites, progress), rows


def _counts(model: Model, low: int | None, high: int | None, progress: Progress) -> tuple[int, int]:
    """Eq. 11 of Liu et al. (2024): the demand over the most and over the least that a station holds."""
    total, curve, sites = model.town.places.points.kwh_day.sum(), model.tariff.curve, len(model.sites) - model.old
    fewest = max(int(model.sites.required.sum()), int(model.old == 0))
    if low is not None and low > sites:
        raise InfeasibleError(f"MIN_COUNT is {low:,}, but there are only {sites:,} usable sites. Lower it to {sites}.")
    most = min(sites if high is None else high, sites)
    if low is None:
        needed = (total - model.beyond_load[: model.old].sum()) / model.beyond_load[model.old :].max()
        low = min(int(np.ceil(needed - 1e-6)) if model.town.loads.is_uniform() else 0, most)
    low = max(low, fewest)
    if high is None:
        smallest = curve.load[curve.lean.sum(axis=1) <= max(model.town.brief.assumptions.min_ports, 3)].max()
        limited = np.isfinite(limit_of(model.town.brief)) or model.town.supply.is_limited
        most = most if limited else min(most, max(int(total / max(smallest, 1e-9)), low + _PATIENCE))
        progress.info(f"The number of new stations is sought from {low:,}, and up to {most:,} at most.")
    return low, max(most, low)


def _search(sweep: Sweep, low: int, high: int, patience: float, anywhere: bool, clock: Clock) -> None:
    sweep.climb(low, high, patience)
    if not sweep.best:
        return
    centre = sweep.ranked()[0].count
    for count in range(min(max(sweep.best) - 1, centre + _NEAR), max(low, centre - _NEAR) - 1, -1):
        if not clock.is_past(0.8):
            sweep.come_down(count)
    town = sweep.model.town
    is_smooth = centre <= _FEW_STATIONS and len(town.places.points) > _MANY_POINTS
    polishing = anywhere and is_smooth and isinstance(town.brief.travel, StraightLine)
    for outcome, rounds in zip(sweep.contenders(0.01), (8,) if polishing else (12, 4)):
        guide = lower_bound(sweep.model, outcome, (outcome.count,) * 2, clock, effort=0.4)[1]
        sweep.deepen(outcome.count, guide, rounds)
    if polishing:
        sweep.add_plans(sweep.polish())
    elif anywhere:
        sweep.add_plans([sweep.refine(outcome.count) for outcome in sweep.contenders(0.001)[:2]])


def _swarm(
    sweep: Sweep,
    counts: range,
    patience: float,
    free: bool,
    solver: SocialSolver,
    effort: tuple[int, int],
    clock: Clock,
    rng: np.random.Generator,
    progress: Progress,
) -> None:
    model, plans, history, least = sweep.model, [], [], {}
    particles, swarm = Particles(model, free, clock, progress), irdpso if solver == SocialSolver.IRDPSO else asapso
    for count in counts:
        stations = count - int(model.sites.required.sum())
        position, least[count] = np.empty(0), np.inf
        rounds = swarm(particles.costs, (effort[0], 2 * stations), effort[1], rng) if stations else iter(())
        for done, (position, least[count]) in enumerate(rounds):  # noqa: B007
            progress.step(0.1 + 0.8 * (count - counts[0] + done / effort[1]) / len(counts))
            history.append((count, done, float(least[count])))
            if done == effort[1] or clock.is_past(0.9):
                break
        if free:
            plans.append(model.town.brief.allowed(particles.places(position)))
        else:
            sweep.offer(judge(model, particles.sites(position), progress))
        if clock.is_past(0.9) or count - min(least, key=least.__getitem__) >= patience:
            break
    if free:
        sweep.add_plans([xy for xy in plans if len(xy) >= counts[0]])
    sweep.history = history


def _finish(
    sweep: Sweep, counts: tuple[int, int], derived: bool, rows: Ints | None, clock: Clock, progress: Progress
) -> SocialPlan:
    model, spacing = sweep.model, sweep.model.town.brief.min_spacing_m
    if not sweep.best:
        raise InfeasibleError(
            f"No room was found for {counts[0]:,} new stations {spacing:,.0f} m apart. Lower MIN_COUNT or MIN_SPACING."
        )
    best, tried = sweep.ranked()[0], max(sweep.best)
    if best.remedies:
        other = "allow more stations" if best.count == counts[1] else "lower MIN_SPACING" if spacing else ""
        other = "raise TIME_LIMIT" if clock.ran_out else other
        raise InfeasibleError(
            f"No plan with {counts[0]:,} to {tried:,} new stations was found within the limits. The nearest, with "
            f"{best.count:,}, works if you {', and '.join(best.remedies)}." + f" Or {other}." * bool(other)
        )
    if clock.ran_out:
        progress.warn(f"The search was cut short at {tried:,} stations to keep to TIME_LIMIT.")
    elif tried < counts[1]:
        why = (
            "as the cost keeps rising" if derived and tried >= best.count + _PATIENCE else "as no more fit the spacing"
        )
        progress.info(f"The sweep ends at {tried:,} stations, {why}.")
    if best.count == counts[1] > counts[0]:
        progress.warn("The cheapest plan has the most stations allowed. More might be cheaper still.")
    bound = min(lower_bound(model, best, counts, clock)[0], best.total)
    if rows is None:
        progress.info(f"Sites may lie anywhere. The bound holds for the {len(model.sites):,} places that were weighed.")
    if gap_between(best.total, bound) > 0.1:
        progress.warn(
            f"The bound is loose here: the plan is within {1 - bound / best.total:.0%} of the best, or nearer."
        )
    new, sized = best.sized.stations.new, best.sized
    candidate = np.full(len(new), -1)
    candidate[new] = -1 if rows is None else rows[best.candidate[new] - model.old]
    rank = by_yield(new, sized.kwh_day, sized.station_costs)
    table = [_summary(sweep.best[count]) for count in sorted(sweep.best)]
    progress.step(1)
    return SocialPlan(sized, candidate, rank, best.items, best.totals, best.trip, bound, table, sweep.history)


def _summary(outcome: Outcome) -> CountCost:
    items, stations = {name: float(values.sum()) for name, values in outcome.items.items()}, outcome.sized.stations
    return CountCost(
        outcome.count, outcome.total, items, (stations.slow_ports.sum(), stations.fast_ports.sum()), outcome.remedies
    )
