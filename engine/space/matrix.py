"""Travel costs from the user's own table."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from scipy.sparse import csr_matrix

from ..arrays import Floats, Ints
from ..data import Demand, Stations, names_of
from ..errors import InputError, first_few
from ..ids import id_text, respellings
from ..progress import Progress
from ..travel import Pairs, Travel


class _Keys:
    """The distinct ids of one column of the table."""

    def __init__(self, ids: Sequence[Any]) -> None:
        self.index: dict[str, int] = {}
        # Pairs are numbered by a product of two keys, which 32 bits cannot hold.
        self.of_row = np.array([self.index.setdefault(id_text(one), len(self.index)) for one in ids], dtype=np.int64)

    def find(self, ids: Sequence[Any]) -> Ints:
        """The key of each id, or -1. Text decides; 007 matches 7 only where nothing else could be meant."""
        texts = [id_text(one) for one in ids]
        claimed = set(texts)
        changes = {one: other for one, other in respellings(texts, self.index).items() if other not in claimed}
        return np.array([self.index.get(changes.get(text, text), -1) for text in texts], dtype=np.int64)


class CostMatrix(Travel):
    """Costs from demand to site, to give as `travel`. A pair that is not listed cannot be travelled.

    Args:
        origin_ids: Each pair's row of demand, matched on the demand's `ids`.
        destination_ids: Each pair's site, matched on the stations' `ids`.
        cost: Each pair's cost, in any unit. The radius is taken in the same.
    """

    unit = "in the cost matrix's unit"
    by_position = False

    def __init__(self, origin_ids: Sequence[Any], destination_ids: Sequence[Any], cost: Floats) -> None:
        self._origins, self._destinations = _Keys(origin_ids), _Keys(destination_ids)
        self._cost = np.asarray(cost, dtype=float)
        if (self._cost < 0).any():
            raise InputError(f"The cost matrix is negative in rows {first_few(np.flatnonzero(self._cost < 0) + 1)}.")
        pair = self._origins.of_row * len(self._destinations.index) + self._destinations.of_row
        _, first, same = np.unique(pair, return_index=True, return_inverse=True)
        clash = np.flatnonzero(~np.isclose(self._cost, self._cost[first][same], equal_nan=True))
        if len(clash):
            raise InputError(
                f"The cost matrix gives two costs for one pair, in rows {first_few(clash + 1)}. Keep one row a pair."
            )
        self._rows = first[np.isfinite(self._cost[first])]

    def warn_of_stranded(self, places: Demand | Stations, what: str, progress: Progress) -> None:
        is_demand = isinstance(places, Demand)
        keys, column = (self._origins, "origin") if is_demand else (self._destinations, "destination")
        found = keys.find(places.ids)
        missing = np.flatnonzero(found < 0)
        if len(places) and len(missing) == len(places):
            raise InputError(
                f"No id of the {what} ({names_of(places, missing)}) is among the cost matrix's {column} ids "
                f"({first_few(keys.index)}). Choose the id fields that the matrix was made with."
            )
        if len(missing):
            progress.warn(
                f"The cost matrix has no row for {len(missing):,} of the {what}: {names_of(places, missing)}."
            )
        unmatched = np.flatnonzero(~np.isin(keys.of_row, found))
        if len(unmatched) and is_demand:
            texts = list(keys.index)
            progress.warn(
                f"{len(unmatched):,} rows of the cost matrix have an origin that is not among the {what}, and are left "
                f"out: {first_few(texts[key] for key in np.unique(keys.of_row[unmatched]))}."
            )
        shared = np.flatnonzero((found >= 0) & (np.bincount(found + 1)[found + 1] > 1))
        if len(shared) and not is_demand:
            raise InputError(
                f"Several {what} share an id ({names_of(places, shared)}), so the cost matrix cannot tell them "
                "apart. Give every existing station and candidate an id of its own."
            )

    def pairs(
        self, demand: Demand, sites: Stations, limit: float, progress: Progress, nearest: bool = False
    ) -> Iterator[Pairs]:
        site_of_key = np.full(len(self._destinations.index) + 1, -1)
        site_of_key[self._destinations.find(sites.ids)] = np.arange(len(sites))
        rows = self._rows[self._cost[self._rows] <= limit]
        rows = rows[site_of_key[self._destinations.of_row[rows]] >= 0]
        # One spare row at the end stays empty, and serves the demand whose key is -1.
        table = csr_matrix(
            (rows + 1, (self._origins.of_row[rows], site_of_key[self._destinations.of_row[rows]])),
            shape=(len(self._origins.index) + 1, len(sites)),
        )[self._origins.find(demand.ids)].tocoo()
        progress.step(1)
        yield table.row, table.col, self._cost[table.data - 1]
