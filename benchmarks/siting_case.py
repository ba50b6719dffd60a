"""One solve of a synthetic city in a process of its own, to measure its memory: FOLDER CASE SITES [greedy]."""

from __future__ import annotations

import json
import sys
from time import perf_counter
from typing import Any

import numpy as np
from common import read_city, timed
from siting_baselines import greedy, greedy_with_budget

from chargeplanner.engine import Assumptions, Demand, Objective, Progress, Stations, optimize_sites


def options(case: str, sites: int) -> dict[str, Any]:
    return {
        "regional": {"count": sites},
        "coverage": {"count": sites, "objective": Objective.COVERAGE},
        "budget": {"budget": 100_000 * sites, "assumptions": Assumptions(max_ports=8)},
    }[case]


def baseline(demand: Demand, candidates: Stations, given: dict[str, Any]) -> float:
    objective = given.get("objective", Objective.REGIONAL)
    if "budget" in given:
        return greedy_with_budget(demand, candidates.xy, given["budget"], objective, given["assumptions"])
    return greedy(demand, candidates.xy, given["count"], objective)[1]


def main() -> None:
    folder, case, sites = sys.argv[1], sys.argv[2], int(sys.argv[3])
    city = read_city(folder)
    if sys.argv[4:]:
        print(json.dumps(dict(zip(("value", "seconds"), timed(baseline, *city, options(case, sites))))))
        return
    checks: list[float] = []
    watching = Progress(on_warning=lambda message: None, is_cancelled=lambda: bool(checks.append(perf_counter())))
    plan, seconds = timed(optimize_sites, *city, **options(case, sites), time_limit_s=0, progress=watching)
    full = int((plan.sized.unmet_kwh > 0).sum())
    figures = {"value": plan.objective_value, "gap": plan.gap, "sites": len(plan.stations), "full": full}
    print(json.dumps(figures | {"seconds": seconds, "pause": np.diff(checks).max()}))


if __name__ == "__main__":
    main()
