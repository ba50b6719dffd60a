"""Served demand against the budget, by district and by objective: Figures 6 and 7 of Wang et al. (2025)."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import csr_matrix, vstack

from ..arrays import Floats, ratio, sums_by
from ..assumptions import DEFAULTS
from ..data import NO_STATIONS, Demand, Stations, with_known_ports
from ..errors import InfeasibleError, InputError
from ..geometry import Polygons
from ..jobs import run_jobs
from ..network.accounts import BUSY
from ..network.use import used
from ..progress import Progress
from ..siting.common.enums import Objective
from ..sizing.power import power_kw
from ..space.reach import STRAIGHT_LINE
from ..space.service import drawn_shares
from ..space.zones import zone_of, zone_shares
from .sites import optimize_sites

_MOST_PLANS = 2000


@dataclass(frozen=True, eq=False)
class Sweep:
    """Arrays run by objective, budget and place. The first place is the whole area, and the others are the districts.

    `new_kwh` is what the new stations serve. The gaps hold over the sites that each plan weighed, and are NaN where
    no plan of its own was made.
    """

    objectives: list[Objective]
    budgets: Floats
    today_kwh: Floats
    served_kwh: Floats
    new_kwh: Floats
    new_stations: Floats
    cost: Floats
    gap: Floats
    added_gap: Floats

    @property
    def added_kwh(self) -> Floats:
        return self.served_kwh - self.today_kwh


@dataclass(frozen=True, eq=False)
class _Job:
    """One plan.

    `shares` puts demand rows in places, and `own` is the district that has the budget to itself, if any.
    """

    demand: Demand
    candidates: Stations | None
    existing: Stations
    districts: Polygons | None
    shares: csr_matrix
    own: int
    options: dict[str, Any]
    is_shared: bool

    def shared(self, stations: Stations, progress: Progress) -> Floats:
        """By place: what the shared network serves, and what its new stations there do."""
        travel, given = self.options.get("travel", STRAIGHT_LINE), self.options.get("assumptions", DEFAULTS)
        sized = used(
            with_known_ports(stations, given.unknown_ports, progress), self.demand, travel, given, progress.quiet()
        )
        served = sized.accounts.by_row[..., :BUSY].sum(axis=(1, 2))
        return np.array([self.shares @ served, self.by_place(stations, sized.kwh_day * stations.new, progress)])

    def by_place(self, stations: Stations, values: Floats, progress: Progress) -> Floats:
        inside = (
            np.zeros(0)
            if self.districts is None
            else sums_by(zone_of(stations.xy, self.districts, progress) + 1, values, self.shares.shape[0])[1:]
        )
        return np.append(values.sum(), inside)

    def served(self, stations: Stations, taken: Floats, progress: Progress) -> Floats:
        """By place, with the sweep's own decay whatever the objective. `taken` is each station's share served."""
        travel, given = self.options.get("travel", STRAIGHT_LINE), self.options.get("assumptions", DEFAULTS)
        drawn = drawn_shares(self.demand, stations, travel, given, progress.quiet())
        kwh = drawn @ self.demand.kwh_day
        within_power = ratio(np.minimum(kwh, 24 * power_kw(stations, given)), kwh)
        taken = np.minimum(taken, within_power[:, None])
        return (self.shares @ (self.demand.kwh_day * (drawn.T @ taken).T).T).T


def _solve(job: _Job, progress: Progress) -> tuple[Floats | None, list[str]]:
    """The six figures of a sweep by place, or None if no plan is feasible; and the warnings."""
    warnings: list[str] = []
    progress.warn = warnings.append
    try:
        plan = optimize_sites(job.demand, job.candidates, job.existing, **job.options, progress=progress)
    except InfeasibleError as error:
        return None, [*warnings, f"Nothing is built. {error}"]
    stations, places = plan.stations, job.shares.shape[0]
    taken = np.where(stations.new, ratio(plan.sized.kwh_day, plan.sized.drawn_kwh), 1)
    taken = np.column_stack([taken, taken * stations.new])
    served = job.shared(stations, progress) if job.is_shared else job.served(stations, taken, progress)
    built = [job.by_place(stations, values, progress) for values in (stations.new, plan.sized.station_costs)]
    gaps = np.where(np.arange(places) == job.own, [[plan.gap], [plan.added_gap]], np.nan)
    return np.vstack([served, built, gaps]), warnings


def sweep_budgets(
    demand: Demand,
    candidates: Stations | None = None,
    existing: Stations | None = None,
    *,
    budgets: Sequence[float],
    objectives: Sequence[Objective] = (Objective.REGIONAL, Objective.INDIVIDUAL),
    districts: Polygons | None = None,
    each_district: bool = False,
    executor: Executor | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Sweep:
    """Make one plan for each budget and objective, to show what more money buys.

    Args:
        demand: The energy wanted each day, at points or over polygons.
        candidates: The sites to choose from. Without them, stations may lie anywhere in the area.
        existing: The stations that stand, competitors' included.
        budgets: The amounts to try. They are sorted, and each is tried once.
        objectives: The objectives to compare.
        districts: Places whose figures are also given apart.
        each_district: Give every district the budget for stations within it, as Wang et al. (2025) do. The whole
            area's figures are then the sums of theirs.
        executor: Makes the plans side by side. Without it they are made in turn.
        progress: Takes progress and messages, and can cancel.
        options: Those of `optimize_sites`.

    Returns:
        `served_kwh`, `added_kwh`, `new_stations`, `cost` and `gap`, as arrays by objective, budget and place. The
        first place is the whole area, and the others are the districts.
    """
    progress, existing, amounts = (
        progress or Progress(),
        NO_STATIONS if existing is None else existing,
        np.unique(budgets),
    )
    if not len(amounts) or not (np.isfinite(amounts) & (amounts >= 0)).all():
        raise InputError("Give BUDGETS one or more amounts of 0 or more.")
    if each_district and districts is None:
        raise InputError("EACH_DISTRICT needs districts. Give DISTRICTS, or switch it off.")
    shares = csr_matrix(np.ones((1, len(demand))))
    if districts is not None:
        shares = vstack([shares, zone_shares(demand.places, districts, progress.part(0, 0.05))]).tocsr()
    owners = range(1, shares.shape[0]) if each_district else [0]
    if (count := len(objectives) * len(amounts) * len(owners)) > _MOST_PLANS:
        raise InputError(
            f"The sweep would make {count:,} plans, and the most is {_MOST_PLANS:,}. Give fewer BUDGETS or DISTRICTS."
        )
    jobs = []
    for objective, budget, own in ((a, b, c) for a in objectives for b in amounts.tolist() for c in owners):
        area = {"area": districts.take(np.array([own - 1]))} if own and districts is not None else {}
        changed = options | {"objective": Objective(objective), "budget": budget} | area
        jobs.append(
            _Job(demand, candidates, existing, districts, shares, own, changed, Objective.SHARED_NETWORK in objectives)
        )
    first = jobs[0]
    today = (
        first.shared(existing, progress)
        if first.is_shared
        else first.served(existing, np.ones((len(existing), 1)), progress)
    )[0]
    nothing = np.vstack([today, np.zeros((3, len(today))), np.full((2, len(today)), np.nan)])
    figures = np.tile(nothing, (len(objectives) * len(amounts), 1, 1))
    said: dict[str, _Job] = {}
    for number, (job, (found, warnings)) in enumerate(
        zip(jobs, run_jobs(_solve, jobs, executor, progress.part(0.05, 1)))
    ):
        said |= {text: job for text in warnings if text not in said and not (job.own and "outside the area" in text)}
        if found is not None and job.own:
            figures[number // len(owners), :, job.own] = found[:, job.own]
            figures[number // len(owners), :4, 0] += (found - nothing)[:4, job.own]
        elif found is not None:
            figures[number] = found
    for text, job in said.items():
        where = f", district {job.own}" if job.own else ""
        progress.warn(f"{job.options['objective'].label}, budget {job.options['budget']:,.0f}{where}: {text}")
    by_figure = np.moveaxis(figures.reshape(len(objectives), len(amounts), 6, -1), 2, 0)
    return Sweep(list(map(Objective, objectives)), amounts, today, *by_figure)
