"""The demand that lies in priority zones."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ...arrays import Floats
from ...data import Demand
from ...geometry import Polygons
from ...progress import Progress
from ...space import shapes
from ...space.sampling import Samples


class ZoneDemand:
    """`inside` is 1 for the sample points in the zones, and 0 for the others."""

    def __init__(self, zones: Polygons, demand: Demand, samples: Samples, progress: Progress) -> None:
        self._zones, self._demand, self._progress = zones, demand, progress.quiet()
        self.inside = shapes.contains(zones, samples.points.xy) * 1.0

    @cached_property
    def cut(self) -> tuple[Demand, Floats]:
        """The demand's polygons cut to the zones, and the portion of each row that is left. Rows keep their order."""
        demand, whole = self._demand, self._demand.polygons
        if whole is None:
            return demand, self.inside
        inner = shapes.cut_to(whole, self._zones, self._progress)
        portion = np.minimum(inner.areas / whole.areas, 1) * (inner.areas > 1e-9 * whole.areas)
        # A row with nothing left keeps its polygon, as demand must have an area, and has no demand in it.
        polygons = inner.join(whole).take(np.arange(len(whole)) + len(whole) * (portion == 0))
        return Demand.over(polygons, demand.kwh_day * portion), portion
