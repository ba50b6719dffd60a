"""User equilibrium on Sioux Falls and Anaheim to a relative gap of 1e-4, beside plain Frank-Wolfe and AequilibraE."""

from __future__ import annotations

import numpy as np
from common import HERE, QUIET, apart, data, header, peers_python, row, timed
from scipy.optimize import brentq

from chargeplanner.engine.arrays import Floats
from chargeplanner.engine.roads.assignment import Delay, assign, bpr
from chargeplanner.engine.roads.graph import Graph
from chargeplanner.tests import tntp

GAP = 1e-4


def frank_wolfe(graph: Graph, delay: Delay, trips: Floats) -> tuple[Floats, int]:
    """The textbook method, with an exact line search, on the same trees of fastest paths."""

    def fastest(minutes: Floats) -> Floats:
        return sum(trees.flows(trips[trees.zones]) for trees in graph.trees(minutes, np.arange(len(trips)), QUIET))

    def slope(step: float) -> float:
        return delay(flow + step * way) @ way

    flow, rounds = fastest(delay(np.zeros(len(graph.tail)))), 0
    while True:
        minutes, rounds = delay(flow), rounds + 1
        way = fastest(minutes) - flow
        if -minutes @ way <= GAP * (minutes @ flow):
            return flow, rounds
        flow = flow + way * (1 if slope(1) <= 0 else brentq(slope, 0, 1))


def compare(name: str) -> None:
    (tail, head, *costs), trips, known, through = tntp.read(data("tntp") / name)
    graph, delay = Graph(*tntp.graph_arrays(tail, head, len(trips), through)), bpr(costs[1], costs[0], *costs[2:])
    best = tntp.objective(known, *costs)

    def report(solver: str, found: tuple[Floats, int], seconds: float) -> None:
        above, error = tntp.objective(found[0], *costs) / best - 1, np.abs(found[0] - known).sum() / known.sum()
        row(name, solver, found[1], f"{above:.4%}", f"{error:.2%}", f"{seconds:.2f}")

    ours, seconds = timed(assign, graph, delay, trips, GAP, 1000, QUIET)
    report("ours", (ours.flow, ours.rounds), seconds)
    report("plain Frank-Wolfe", *timed(frank_wolfe, graph, delay, trips))
    peer = apart(HERE / "peers" / "aequilibrae_assignment.py", data("tntp") / name, python=peers_python())
    row(name, "AequilibraE", "", f"{peer['objective'] / best - 1:.4%}", "", f"{peer['seconds']:.2f}")


def main() -> None:
    header("network", "solver", "rounds", "objective above the known", "error in link flows", "seconds")
    for name in ("SiouxFalls", "Anaheim"):
        compare(name)


if __name__ == "__main__":
    main()
