"""The zones that a plan is asked to favour."""

from __future__ import annotations

from dataclasses import dataclass

from ...errors import InputError
from ...geometry import Polygons


@dataclass(frozen=True, eq=False)
class Priority:
    """Demand that stations serve in the `zones` counts `weight` times, by default twice.

    With a `least_share`, the zones get at least that share of the service which the plan adds.
    """

    zones: Polygons
    weight: float | None = None
    least_share: float = 0.0

    def __post_init__(self) -> None:
        if not ((self.weight is None or 1 <= self.weight <= 1e6) and 0 <= self.least_share <= 1):
            raise InputError("Set PRIORITY_WEIGHT from 1 to a million, and PRIORITY_SHARE from 0 to 1.")
