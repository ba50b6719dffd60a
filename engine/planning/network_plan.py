"""From what is known of an area to a costed plan: demand, sites, ports and service areas."""

from __future__ import annotations

from dataclasses import dataclass

from ..areas.service_areas import ServiceAreas, build_service_areas
from ..assess.evaluate import Evaluation, evaluate_plan
from ..assumptions import DEFAULTS, Assumptions
from ..data import Stations
from ..demand.estimate import DemandEstimate, estimate_demand
from ..demand.inputs import Observed, Surroundings
from ..geometry import Polygons
from ..progress import Progress
from ..siting.common.enums import Objective
from ..siting.common.plan import Plan
from .sites import optimize_sites
from .size import size_stations


@dataclass(frozen=True, eq=False)
class NetworkPlan:
    """`baseline_kwh` is what the existing stations serve alone. The fields after it are what the plan was made from."""

    estimate: DemandEstimate
    plan: Plan
    areas: ServiceAreas
    baseline_kwh: float
    surroundings: Surroundings
    area: Polygons | None
    seed: int
    assumptions: Assumptions

    @property
    def added_kwh(self) -> float:
        return self.plan.served_kwh - self.baseline_kwh

    def evaluate(self, progress: Progress | None = None) -> Evaluation:
        """The plan beside today's stations. It replays every car, so it is made only when asked for."""
        return evaluate_plan(
            self.plan.stations,
            self.estimate.demand,
            population=self.surroundings.population,
            area=self.area,
            seed=self.seed,
            assumptions=self.assumptions,
            progress=progress,
        )


def plan_network(
    surroundings: Surroundings,
    candidates: Stations | None = None,
    existing: Stations | None = None,
    *,
    observed: Observed | None = None,
    area: Polygons | None = None,
    ev_count: float | None = None,
    cell_size_m: float = 250.0,
    objective: Objective = Objective.REGIONAL,
    count: int | None = None,
    budget: float | None = None,
    min_spacing_m: float = 0.0,
    limit_ports: bool = False,
    full_size: bool = False,
    time_limit_s: float = 300.0,
    seed: int = 0,
    assumptions: Assumptions = DEFAULTS,
    progress: Progress | None = None,
) -> NetworkPlan:
    """Estimate demand, choose and size sites, and draw their service areas, in one call.

    Args:
        surroundings: Residents, and whatever else is known of the area.
        candidates: Where stations may be built. Without them, anywhere in the area.
        existing: The stations that stand today.
        observed, ev_count, cell_size_m: As in `estimate_demand`.
        area: Demand, new stations and service areas lie in this.
        objective, count, budget, min_spacing_m, limit_ports, full_size, time_limit_s: As in `optimize_sites`.
        seed: The same seed gives the same result.
        assumptions: The fleet, the reach of a station, ports and prices.
        progress: Takes progress and messages, and can cancel.

    Returns:
        The `estimate` of demand, the `plan`, its `areas`, and the `added_kwh` that it serves a day beyond today's
        `baseline_kwh`. Its method `evaluate()` gives what `evaluate_plan` does.
    """
    progress = progress or Progress()
    estimate = estimate_demand(
        surroundings,
        observed,
        area=area,
        cell_size_m=cell_size_m,
        ev_count=ev_count,
        seed=seed,
        assumptions=assumptions,
        progress=progress.stage("Estimating demand", 0, 0.25),
    )
    plan = optimize_sites(
        estimate.demand,
        candidates,
        existing,
        objective=objective,
        count=count,
        budget=budget,
        min_spacing_m=min_spacing_m,
        area=area,
        limit_ports=limit_ports,
        full_size=full_size,
        time_limit_s=time_limit_s,
        seed=seed,
        assumptions=assumptions,
        progress=progress.stage("Choosing and sizing sites", 0.25, 0.9),
    )
    drawing = progress.stage("Building service areas", 0.9, 1)
    areas = build_service_areas(plan.stations, area=area, assumptions=assumptions, progress=drawing)
    today = 0.0
    if existing is not None:
        today = size_stations(existing, estimate.demand, assumptions=assumptions, progress=drawing.quiet()).served_kwh
    return NetworkPlan(estimate, plan, areas, today, surroundings, area, seed, assumptions)
