"""What the engine needs from a way of measuring distance."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np

from .arrays import Bools, Floats, Ints
from .assumptions import Assumptions
from .data import Demand, Stations
from .progress import Progress

Pairs = tuple[Ints, Ints, Floats]
FEWER_PAIRS = "Lower RADIUS (0 means no limit), or use fewer demand points or sites."


class Travel(ABC):
    """A way to get from demand to a station: in a straight line, by road, or by the user's table."""

    unit = "m"
    radius_parameter = "RADIUS"
    # False where costs come by id, so that positions play no part.
    by_position = True

    def limit(self, assumptions: Assumptions) -> float:
        """The service radius in this travel's unit; infinite for no limit."""
        return assumptions.radius_m or np.inf

    def span_m(self, assumptions: Assumptions) -> float:
        """The longest straight line that a trip within the limit can cover."""
        return self.limit(assumptions)

    def warn_of_stranded(self, places: Demand | Stations, what: str, progress: Progress) -> None:  # noqa: B027
        """Report the places from which no trip can start."""

    def is_stranded(self, xy: Floats, progress: Progress) -> Bools:
        """Whether no trip can start at each point."""
        return np.zeros(len(xy), dtype=bool)

    def by_kind(self) -> tuple[Travel, Travel]:
        """How drivers reach slow ports, and how fast ones."""
        return self, self

    def backwards(self) -> Travel | None:
        """The same trips from their other end, where it is quicker to search from the fewer places."""
        return None

    @abstractmethod
    def pairs(
        self, demand: Demand, sites: Stations, limit: float, progress: Progress, nearest: bool = False
    ) -> Iterator[Pairs]:
        """Blocks of (demand row, site, cost) for trips within the limit, each pair once.

        With `nearest`, pairs that cannot be a row's cheapest may be left out.
        """


class WalkAndDrive(Travel):
    """For the shared network: one way of travel to slow ports, and another to fast ones and at a second try.

    The other models only walk.

    Args:
        walk, drive: Usually two `RoadNetwork`s, for walking and for driving distance.
    """

    def __init__(self, walk: Travel, drive: Travel) -> None:
        self._walk, self._drive = walk, drive
        self.unit, self.radius_parameter = walk.unit, walk.radius_parameter
        self.by_position = walk.by_position and drive.by_position

    def limit(self, assumptions: Assumptions) -> float:
        return self._walk.limit(assumptions)

    def span_m(self, assumptions: Assumptions) -> float:
        return self._walk.span_m(assumptions)

    def warn_of_stranded(self, places: Demand | Stations, what: str, progress: Progress) -> None:
        for travel in self.by_kind():
            travel.warn_of_stranded(places, what, progress)

    def by_kind(self) -> tuple[Travel, Travel]:
        return self._walk, self._drive

    def pairs(
        self, demand: Demand, sites: Stations, limit: float, progress: Progress, nearest: bool = False
    ) -> Iterator[Pairs]:
        return self._walk.pairs(demand, sites, limit, progress, nearest)


def distance_factor(cost: Floats, limit: float, decay: float) -> Floats:
    """The share of demand that makes a trip of this cost: (1 - cost / limit) ** decay within the limit."""
    if decay == 0 or np.isinf(limit):
        return (np.isfinite(cost) & (cost <= limit)).astype(float)
    return np.maximum(1 - cost / limit, 0) ** decay
