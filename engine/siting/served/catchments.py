"""The demand that any choice of sites would draw, found quickly enough to compare many choices."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_matrix
from scipy.spatial import cKDTree

from ...arrays import Floats, Ints, members, run_heads, starts_of, sums_by
from ...data import Demand
from ...space.service import drawn_shares
from ...travel import distance_factor
from .instance import Instance

_NONE = np.empty(0, dtype=int)


@dataclass(frozen=True, eq=False)
class Drawn:
    """The `share` of each demand `row` that goes to each chosen `station`, and what each existing station keeps."""

    station: Ints
    row: Ints
    share: Floats
    existing_kwh: Floats


def stacked(draws: list[Drawn], starts: Ints, row_count: int) -> csr_matrix:
    """The shares of all the choices' stations, of which those of choice k begin at `starts[k]`."""
    station = np.concatenate([one.station + first for one, first in zip(draws, starts)])
    row, share = np.concatenate([one.row for one in draws]), np.concatenate([one.share for one in draws])
    return csr_matrix((share, (station, row)), (starts[-1], row_count))


class PointCatchments:
    """Read from the reach table. Only the `portion` of each sample point is counted."""

    def __init__(self, instance: Instance, portion: Floats | float = 1.0) -> None:
        self._case, market, reach, samples = instance, instance.market, instance.reach, instance.sampled.samples
        self._row, self._share = reach.row, samples.share * portion
        self._pairs, self._starts = instance.pairs_by_site
        self._held = market.drawn(slice(None), market.nearest[1]) * portion
        # The last place stands for none.
        self._place = np.append(market.place, len(market.crowd))[market.nearest[0]]
        self._place_kwh = sums_by(self._place, self._held, len(market.crowd) + 1)

    def of(self, chosen: Ints) -> Drawn:
        instance, market, reach = self._case, self._case.market, self._case.reach
        _, first, place, counts = np.unique(
            instance.place[chosen], return_index=True, return_inverse=True, return_counts=True
        )
        held, sizes = members(self._starts, chosen[first])
        pairs, owner = self._pairs[held], np.repeat(np.arange(len(first)), sizes)
        order = np.argsort(pairs)
        order = order[run_heads(self._row[pairs[order]])]
        pairs, owner, sample = pairs[order], owner[order], self._row[pairs[order]]
        # The new stations at a place share it equally with any existing ones there.
        taken = instance.market.share_of(instance.home[chosen[first]][owner], sample, reach.cost[pairs], counts[owner])
        share = self._share[sample] * distance_factor(reach.cost[pairs], market.limit, market.assumptions.decay) * taken
        kept = self._place_kwh - sums_by(
            self._place[sample], self._held[sample] * taken * counts[owner], len(self._place_kwh)
        )
        station, copies = members(starts_of(counts), owner)
        return Drawn(
            np.argsort(place, kind="stable")[station],
            np.repeat(instance.sampled.samples.row[sample], copies),
            np.repeat(share, copies),
            np.maximum(kept[market.place], 0) / market.crowd[market.place],
        )

    def shares(self, chosen: Ints) -> csr_matrix:
        return self._case.shares(chosen)


class PolygonCatchments:
    """Integrated exactly, once for each station and set of neighbours. Each polygon is the `portion` of its row."""

    def __init__(self, instance: Instance, demand: Demand, portion: Floats | float = 1.0) -> None:
        self._case, self._demand, self._portion = instance, demand, np.broadcast_to(portion, len(demand))
        self._known: dict[tuple[int, ...], tuple[Ints, Floats, float]] = {}

    def _drawn(self, chosen: Ints) -> list[tuple[Ints, Floats, float]]:
        """For each existing and chosen station: its rows, their shares, and its energy."""
        instance, request, old = self._case, self._case.request, len(self._case.request.existing)
        xy = np.vstack([request.existing.xy, instance.sites.xy[chosen]])
        near: list[list[int]] = [[]] * len(xy)
        if len(chosen):
            near = cKDTree(xy[old:]).query_ball_point(xy, min(2 * instance.market.limit + 1, 1e12))
        names = [*range(-old, 0), *chosen.tolist()]
        keys = [(name, *sorted(names[old + k] for k in others)) for name, others in zip(names, near)]
        missing = np.array([k for k, key in enumerate(keys) if key not in self._known], dtype=int)
        if len(missing):
            stations = request.existing.join(instance.sites.take(chosen))
            found = drawn_shares(
                self._demand, stations, request.travel, request.assumptions, instance.progress, only=missing
            )
            for k in missing.tolist():
                row, share = (one[found.indptr[k] : found.indptr[k + 1]] for one in (found.indices, found.data))
                share = share * self._portion[row]
                self._known[keys[k]] = row, share, float(share @ request.demand.kwh_day[row])
        return [self._known[key] for key in keys]

    def of(self, chosen: Ints) -> Drawn:
        drawn, old = self._drawn(chosen), len(self._case.request.existing)
        return Drawn(*_listed(drawn[old:]), np.array([kwh for _, _, kwh in drawn[:old]]))

    def shares(self, chosen: Ints) -> csr_matrix:
        station, row, share = _listed(drawn := self._drawn(chosen))
        return csr_matrix((share, (station, row)), (len(drawn), len(self._demand)))


def _listed(drawn: list[tuple[Ints, Floats, float]]) -> tuple[Ints, Ints, Floats]:
    station = np.repeat(np.arange(len(drawn)), [len(row) for row, _, _ in drawn])
    return (
        station,
        np.concatenate([_NONE, *(one[0] for one in drawn)]),
        np.concatenate([[], *(one[1] for one in drawn)]),
    )
