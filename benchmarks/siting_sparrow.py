"""The automatic solver beside greedy and sparrow search, on Salt Lake County with sites anywhere: [FLOCKS [ROUNDS]]."""

from __future__ import annotations

import sys

import numpy as np
from common import QUIET, header, row, timed
from in_qgis import engine_call, salt_lake_plan
from siting_baselines import greedy_with_budget

from chargeplanner.engine import Objective, Solver, optimize_sites
from chargeplanner.engine.siting.common.plan import Plan


def main() -> None:
    runs, iterations = [*map(int, sys.argv[1:]), *(5, 200)[len(sys.argv) - 1 :]]
    header("objective", "solver", "kWh a day", "added to today's", "added gap", "spent", "seconds")

    def show(name: str, plan: Plan, seconds: float) -> None:
        kwh = f"{plan.objective_value:,.0f}", f"{plan.objective_value - plan.baseline:,.0f}"
        row(objective.name.lower(), name, *kwh, f"{plan.added_gap:.1%}", f"{plan.cost:,.0f}", f"{seconds:.1f}")

    for objective in (Objective.REGIONAL, Objective.INDIVIDUAL):
        given, options, plan, seconds = engine_call(
            "optimize_sites", "plannetwork", **salt_lake_plan(OBJECTIVE=int(objective))
        )
        show("automatic", plan, seconds)
        demand, _, old = given
        limits = options["budget"], objective, options["assumptions"], old
        value, seconds = timed(greedy_with_budget, demand, demand.xy, *limits)
        kwh = f"{value:,.0f}", f"{value - plan.baseline:,.0f}"
        row(objective.name.lower(), "greedy on the cells' centres", *kwh, "", "", f"{seconds:.1f}")
        options |= {"solver": Solver.SPARROW_SEARCH, "iterations": iterations, "time_limit_s": 0, "progress": QUIET}
        flocks = [timed(optimize_sites, *given, **options | {"seed": seed}) for seed in range(runs)]
        best = max((one for one, _ in flocks), key=lambda one: one.objective_value)
        show(f"best of {runs} flocks; the time of one", best, float(np.median([time for _, time in flocks])))


if __name__ == "__main__":
    main()
