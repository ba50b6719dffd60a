"""The mixes of slow and fast ports that stations may have."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Floats, Ints, spans, starts_of
from ..limits import MAX_CELLS, refuse_above
from .costs import Prices

if TYPE_CHECKING:
    from .rule import PortLimits, PortRule


def _counting(counts: Ints) -> tuple[Ints, Ints]:
    """For each station, the numbers from 0 to below its count. Give the station and the number."""
    return np.repeat(np.arange(len(counts)), counts), spans(np.zeros(len(counts), dtype=np.int64), counts)


class Mixes:
    """Every mix of ports within the limits, from `low` to `high` of each kind, station by station.

    A rung is a count of ports of each kind, at the station that `rung_station` gives.
    """

    def __init__(self, rule: PortRule, prices: Prices, limits: PortLimits, low: Floats, high: Floats) -> None:
        sizes = (high - low + 1).astype(np.int64)
        refuse_above(sizes.prod(axis=1).sum(), MAX_CELLS, "mixes of ports", "Set MAX_PORTS, or size fewer stations.")
        station, number = _counting(sizes.prod(axis=1))
        extra = np.column_stack(np.divmod(number, sizes[station, 1]))
        ports = low[station] + extra
        allowed = (ports.sum(axis=1) >= limits.least[station]) & (ports.sum(axis=1) <= limits.most[station])
        allowed &= ports @ rule.port_kw <= limits.most_kw[station] + 1e-9
        self.station, self.ports = station[allowed], ports[allowed]
        self.starts = self.station.searchsorted(np.arange(len(low) + 1))
        self.costs = prices.take(self.station).capital(self.ports, limits.kept[self.station])
        # The kinds are separate queues, so each count of ports is worked out once, and not once a mix.
        self.rung_station, rung = _counting(sizes.max(axis=1))
        self.rungs = low[self.rung_station] + rung[:, None]
        self._rung_of = starts_of(sizes.max(axis=1))[self.station, None] + extra[allowed]

    def total(self, by_rung: Floats) -> Floats:
        """For each mix, the sum of a figure that is given by rung and kind."""
        return np.take_along_axis(by_rung, self._rung_of, axis=0).sum(axis=1)
