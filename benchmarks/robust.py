"""The trip-chain study's comparison, on the 56 junctions: plans for each Γ, met by a fifth more demand.

The baseline is a plain margin: sizing for a little more demand everywhere.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from common import QUIET, header, row

from chargeplanner.engine import Stations, optimize_social_cost, size_stations
from chargeplanner.examples.fifty_six_junctions import ASSUMPTIONS, DEMAND

DRAWS = 200


def main() -> None:
    given = replace(ASSUMPTIONS, decay=0, max_ports=0)
    sites = optimize_social_cost(DEMAND, min_count=9, max_count=9, assumptions=given, progress=QUIET).stations
    options = {"assumptions": given, "progress": QUIET}
    bare = sites.changed(slow_ports=None, fast_ports=None)
    nominal = size_stations(bare, DEMAND, **options).cost
    rises = 1 + 0.2 * (np.random.default_rng(1).random((DRAWS, len(DEMAND))) < 1 / 3)

    def missing(stations: Stations, rise: np.ndarray | float) -> int:
        risen = replace(DEMAND, kwh_day=DEMAND.kwh_day * rise, sessions=DEMAND.sessions * rise)
        return (size_stations(stations.changed(new=False), risen, **options).unmet_kwh > 0).sum()

    header(
        "plan", "ports", "cost of protection", f"of {len(sites)} stations, miss the target: all rise", "a third rise"
    )
    plans = {f"Γ = {gamma}": {"gamma": gamma} for gamma in (0, 1, 2, 4, len(DEMAND))}
    plans |= {f"margin of {margin:.0%}": {"demand_growth": margin} for margin in (0.05, 0.1, 0.15, 0.2)}
    for name, protection in plans.items():
        sized = size_stations(bare, DEMAND, **protection, **options)
        misses = missing(sized.stations, 1.2), f"{np.mean([missing(sized.stations, rise) for rise in rises]):.2f}"
        row(name, f"{sized.stations.ports.sum():.0f}", f"{sized.cost / nominal - 1:.1%}", *misses)


if __name__ == "__main__":
    main()
