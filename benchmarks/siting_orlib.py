"""The p-median problems of OR-Library (Beasley), against their published optima."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np
from common import QUIET, data, header, row, timed
from scipy.sparse.csgraph import shortest_path
from siting_baselines import greedy_and_swaps

from chargeplanner.engine import Assumptions, CostMatrix, Demand, Objective, Stations, optimize_sites


def read(path: Path) -> tuple[np.ndarray, int]:
    (nodes, _, count), *edges = np.array(path.read_text().split(), dtype=int).reshape(-1, 3)
    graph = np.zeros((nodes, nodes))
    for one, other, cost in edges:
        graph[one - 1, other - 1] = graph[other - 1, one - 1] = cost
    return shortest_path(graph), count


def main() -> None:
    folder = data("orlib") / "pmed"
    optima = dict(re.findall(r"pmed(\d+)\s+(\d+)", (folder / "pmedopt.txt").read_text()))
    header("case", "nodes", "sites", "optimum", "ours", "bound", "seconds", "greedy and swaps", "seconds")
    excess, simple = [], []
    for number in range(1, 41, 2):
        costs, count = read(folder / f"pmed{number}.txt")
        ids, xy, optimum = np.arange(len(costs)), np.zeros((len(costs), 2)), int(optima[str(number)])
        plan, seconds = timed(
            optimize_sites,
            Demand(xy, 1, ids=ids),
            Stations(xy, ids=ids),
            objective=Objective.LEAST_TOTAL_DISTANCE,
            count=count,
            travel=CostMatrix(np.repeat(ids, len(ids)), np.tile(ids, len(ids)), costs.ravel()),
            assumptions=Assumptions(radius_m=0),
            progress=QUIET,
        )
        swapped, swap_seconds = timed(greedy_and_swaps, costs, count)
        simple.append(swapped / optimum - 1)
        row(
            f"pmed{number}",
            len(ids),
            count,
            optimum,
            f"{plan.objective_value:.0f}",
            f"{plan.bound:.0f}",
            f"{seconds:.1f}",
            f"{swapped:.0f}",
            f"{swap_seconds:.1f}",
        )
        excess.append(plan.objective_value / optimum - 1)
    for name, found in (("Charge Planner", excess), ("Greedy and swaps", simple)):
        print(f"\n{name}: optimal on {found.count(0)} of {len(found)}, and at worst {max(found):.3%} above.")


if __name__ == "__main__":
    main()
