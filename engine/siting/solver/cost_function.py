"""What the solver needs to know of the cost of a site."""

from __future__ import annotations

from typing import Protocol

from ...arrays import Floats, Ints


class CostFunction(Protocol):
    """The searches take any. The Lagrangian bound can price only a `StepCost` or a `PortChoiceCost`."""

    def take(self, sites: Ints) -> CostFunction:
        """The function for some of the sites, numbered afresh."""

    def price(self, sites: Ints, load: Floats) -> tuple[Floats, Floats]:
        """What the sites take of the budget at these loads, and the value that is lost there."""

    def least_costs(self) -> Floats:
        """No more than each site takes of the budget at any load."""
