"""The demand as the model sees it, before any sites are given."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ...sizing.loads import LoadModel
from ...space.sampling import Samples
from ..common.zones import ZoneDemand
from .market import Market
from .request import ServedRequest


@dataclass(frozen=True, eq=False)
class SampledDemand:
    """All that does not depend on the sites. Demand in the `zones` counts `weight` times."""

    request: ServedRequest
    samples: Samples
    market: Market
    loads: LoadModel
    zones: ZoneDemand | None = None
    weight: float = 1.0

    def weighted(self, weight: float) -> SampledDemand:
        favour = None if weight == 1 or self.zones is None else 1 + (weight - 1) * self.zones.inside
        return replace(self, market=replace(self.market, favour=favour), weight=weight)
