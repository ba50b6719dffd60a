"""The public choices of objective and solver."""

from __future__ import annotations

from enum import IntEnum


class Objective(IntEnum):
    """What a plan is best at.

    `REGIONAL` serves the most at all stations but the competitors', and `INDIVIDUAL` at the new ones. `COVERAGE` is
    regional without decay. `LEAST_TOTAL_DISTANCE` is the p-median, `FEWEST_SITES` set covering and
    `LEAST_WORST_DISTANCE` the p-centre. `MARKET_SHARE` wins the most demand in the Huff model.
    `SHARED_NETWORK` is for drivers who share ports: the most served with a budget, or else the least cost that meets
    the targets.
    """

    REGIONAL = 0
    INDIVIDUAL = 1
    COVERAGE = 2
    LEAST_TOTAL_DISTANCE = 3
    FEWEST_SITES = 4
    LEAST_WORST_DISTANCE = 5
    MARKET_SHARE = 6
    SHARED_NETWORK = 7

    @property
    def label(self) -> str:
        return self.name.capitalize().replace("_", " ")


SERVING = (Objective.REGIONAL, Objective.INDIVIDUAL, Objective.COVERAGE)
WITH_DECAY = (Objective.REGIONAL, Objective.INDIVIDUAL, Objective.MARKET_SHARE)
MINIMISED = (Objective.LEAST_TOTAL_DISTANCE, Objective.FEWEST_SITES, Objective.LEAST_WORST_DISTANCE)


class Solver(IntEnum):
    """How `optimize_sites` searches.

    `AUTOMATIC` is exact on small cases, and otherwise a local search that a Lagrangian bound guides. `SPARROW_SEARCH`
    is the swarm of Wang et al. (2025), for the regional, individual and coverage objectives.
    """

    AUTOMATIC = 0
    SPARROW_SEARCH = 1


class SocialSolver(IntEnum):
    """How `optimize_social_cost` searches.

    `AUTOMATIC` tries every choice in small cases, and otherwise uses local search and annealing. `IRDPSO` is the
    improved random-drift particle swarm, and `ASAPSO` the adaptive simulated-annealing one.
    """

    AUTOMATIC = 0
    IRDPSO = 1
    ASAPSO = 2
