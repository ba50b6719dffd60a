"""The zones that a plan is asked to favour."""

from __future__ import annotations

from dataclasses import dataclass

from ...errors import InputError
from ...geometry import Polygons


@dataclass(frozen=True, eq=False)
class Priority:
    """Zones whose demand a plan favours.

    Args:
        zones: Their polygons.
        weight: How many times the demand that is served in them counts: by default twice, or once with a least share.
        least_share: The fraction of the service added by the plan that they must get.
    """

    zones: Polygons
    weight: float | None = None
    least_share: float = 0.0

    def __post_init__(self) -> None:
        if not ((self.weight is None or 1 <= self.weight <= 1e6) and 0 <= self.least_share <= 1):
            raise InputError("Set PRIORITY_WEIGHT from 1 to a million, and PRIORITY_SHARE from 0 to 1.")
