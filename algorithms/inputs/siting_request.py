"""The inputs of Optimize Sites, which its sweeps and phases share."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from ... import engine
from ...engine import Demand, InputError, Stations
from ..framework import parameters as p
from ..framework.run import Run
from .demand import declare_demand, read_demand
from .roads import declare_roads
from .sharing import declare_building, opening_on_the_last, warn_of_other_models
from .siting import Limits, declare_sites, declare_tuning, read_limits
from .stations import StationLayer, read_candidates, read_standing
from .travel import TravelKeyword, declare_matrix, read_travel

OBJECTIVES = (
    "Regional: most for the network",
    "Individual: most for new stations",
    "Coverage: most within the radius",
    "Least total distance",
    "Fewest sites",
    "Least worst distance",
    "Market share",
    "Shared network: kerbside and hubs",
)


class SitingOptions(Limits, TravelKeyword):
    objective: engine.Objective
    cover_share: float
    area: engine.Polygons | None
    priority: engine.Priority | None
    sizing: engine.Sizing
    solver: engine.Solver
    sparrows: int
    iterations: int


@dataclass(frozen=True, eq=False)
class SitingRequest:
    """`layers` are the first three arguments of `optimize_sites`, and `options` its keywords."""

    demand: Demand
    candidates: StationLayer | None
    standing: list[StationLayer]
    existing: Stations | None
    options: SitingOptions

    @property
    def layers(self) -> tuple[Demand, Stations | None, Stations | None]:
        return self.demand, None if self.candidates is None else self.candidates.stations, self.existing


def declare_request(limits: Iterable[p.Parameter]) -> Iterator[p.Parameter]:
    yield from declare_demand()
    yield from declare_sites()
    text = "What the plan should be best at. The shared network is nearest to how real ones are used."
    yield opening_on_the_last(p.choice("OBJECTIVE", "Objective", text, OBJECTIVES))
    yield from limits
    yield from p.advanced(
        p.area("New stations must lie in this. By default the extent of the demand."),
        p.layer(
            "COMPETITORS",
            "Competitors' stations",
            "They take the demand nearest to them, and it does not count for the plan. "
            "For market share, the existing stations are the competitors unless this is given.",
            [p.POINTS, p.POLYGONS],
        ),
        p.number("COVER_SHARE", "Share of demand to cover (0 to 1)", "For the fewest sites.", 1, 0.0001, 1),
        p.field(
            "ATTRACTION_FIELD",
            "Attraction field",
            "For market share: each site's size, such as its ports. Looked for in the station layers too.",
            "CANDIDATES",
        ),
        p.layer(
            "PRIORITY_ZONES", "Priority zones", "Demand in them is favoured. Select or filter your zones.", [p.POLYGONS]
        ),
        p.number(
            "PRIORITY_WEIGHT",
            "Weight of their demand (factor)",
            "If empty, 2; with a least share, the lowest that reaches it.",
            None,
            1,
        ),
        p.number(
            "PRIORITY_SHARE",
            "Their least share (0 to 1)",
            "Of the demand that the plan serves beyond today's.",
            0,
            0,
            1,
        ),
        p.choice(
            "SIZING",
            "Price stations for",
            "The rule for their ports, as in Size Stations.",
            ["Wait target", "Energy capacity"],
        ),
        *declare_tuning(),
        *declare_building(),
        *declare_roads("Measure distance by road instead of in straight lines."),
        *declare_matrix("CANDIDATES"),
        p.choice(
            "SOLVER",
            "Solver",
            "Sparrow search is the method of Wang et al. (2025). It is slower, and is kept for comparison.",
            ["Automatic", "Sparrow search"],
        ),
        p.whole("SPARROWS", "Sparrows", "The size of the flock in sparrow search.", 100, 5),
        p.whole("ITERATIONS", "Iterations", "The rounds of sparrow search.", 200, 1),
    )


def _priority(run: Run) -> engine.Priority | None:
    weight, share = run.number_or_none("PRIORITY_WEIGHT"), run.number("PRIORITY_SHARE")
    if run.given("PRIORITY_ZONES"):
        return engine.Priority(run.table("PRIORITY_ZONES").polygons(), weight, share)
    if share or (weight or 1) > 1:
        raise InputError("PRIORITY_WEIGHT and PRIORITY_SHARE need zones. Give PRIORITY_ZONES, or leave them empty.")
    return None


def read_request(run: Run) -> SitingRequest:
    warn_of_other_models(run)
    demand = read_demand(run)
    candidates = read_candidates(run)
    standing, existing = read_standing(run, "EXISTING", "COMPETITORS")
    options: SitingOptions = {
        "objective": engine.Objective(run.choice("OBJECTIVE")),
        "cover_share": run.number("COVER_SHARE"),
        "area": run.area(),
        "priority": _priority(run),
        "sizing": (engine.Sizing.WAIT_TARGET, engine.Sizing.ENERGY_CAPACITY)[run.choice("SIZING")],
        "solver": engine.Solver(run.choice("SOLVER")),
        "sparrows": run.whole("SPARROWS"),
        "iterations": run.whole("ITERATIONS"),
        **read_limits(run),
        **read_travel(run, run.stage("Measuring distances", 0.05, 0.1)),
    }
    return SitingRequest(demand, candidates, standing, existing, options)
