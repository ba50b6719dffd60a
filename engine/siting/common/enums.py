"""The public choices of objective and solver."""

from __future__ import annotations

from enum import IntEnum


class Objective(IntEnum):
    """What a plan is best at."""

    REGIONAL = 0
    INDIVIDUAL = 1
    COVERAGE = 2
    LEAST_TOTAL_DISTANCE = 3
    FEWEST_SITES = 4
    LEAST_WORST_DISTANCE = 5
    MARKET_SHARE = 6

    @property
    def label(self) -> str:
        return self.name.capitalize().replace("_", " ")


SERVING = (Objective.REGIONAL, Objective.INDIVIDUAL, Objective.COVERAGE)
WITH_DECAY = (Objective.REGIONAL, Objective.INDIVIDUAL, Objective.MARKET_SHARE)
MINIMISED = (Objective.LEAST_TOTAL_DISTANCE, Objective.FEWEST_SITES, Objective.LEAST_WORST_DISTANCE)


class Solver(IntEnum):
    AUTOMATIC = 0
    SPARROW_SEARCH = 1


class SocialSolver(IntEnum):
    AUTOMATIC = 0
    IRDPSO = 1
    ASAPSO = 2
