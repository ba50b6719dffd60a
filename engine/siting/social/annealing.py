"""Simulated annealing over a set of sites, with many moves at once.

Whole ports and port limits make the cost a sawtooth, on which a descent soon sticks. Each round prices a batch of
swaps, adds and drops exactly in their loads, and makes those of the accepted ones that touch different stations.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_matrix
from scipy.spatial import cKDTree

from ...arrays import Floats, Ints, members, run_heads, starts_of, sums_by
from ...data import Stations
from ...travel import Pairs
from ..solver.clock import Clock
from .instance import SocialInstance
from .station_costs import CurveCosts, QueueCosts

_MOVES_PER_STATION, _FEWEST_MOVES, _MOST_PAIRS_PER_ROUND = 2, 48, 60_000
_ADD_SHARE, _DROP_SHARE = 0.15, 0.05


@dataclass(frozen=True)
class Schedule:
    """The temperature, and the fine for a broken limit, at the start and at the end; and the rounds between."""

    temperature: tuple[float, float]
    fine: tuple[float, float]
    rounds: int


class Annealing:
    """Arrays by site and by pair end with a spare entry for "none"."""

    def __init__(
        self,
        instance: SocialInstance,
        sites: Stations,
        pairs: Pairs,
        costs: QueueCosts | CurveCosts,
        counts: tuple[int, int],
    ) -> None:
        row, site, cost = pairs
        self._town, self._costs, self._none, self._xy = instance, costs, len(sites), sites.xy
        self._counts = counts[0] + len(instance.request.existing), counts[1] + len(instance.request.existing)
        self._row, self._site = row, np.append(site, self._none)
        self._travel, self._node = np.append(instance.travel_rate[row] * cost, 0), instance.nodes_of(sites)
        self._row_starts = starts_of(np.bincount(row, minlength=len(instance)))
        self._site_starts = starts_of(np.bincount(site, minlength=len(sites) + 1))
        self._site_pairs = np.argsort(site, kind="stable")
        self._locked = np.append(sites.required | ~sites.new, True)

    def _assign(self, stations: Ints) -> None:
        """Find each point's first and second pair, and each station's points, load and cost."""
        pairs = np.sort(self._site_pairs[members(self._site_starts, stations)[0]])
        self._first, self._second = np.full((2, len(self._town)), len(self._row))
        for rank in (self._first, self._second):
            heads = run_heads(self._row[pairs])
            rank[self._row[pairs[heads]]], pairs = pairs[heads], pairs[~heads]
        holder, size = self._site[self._first], self._none + 1
        self._held, self._held_starts = (
            np.argsort(holder, kind="stable"),
            starts_of(np.bincount(holder, minlength=size)),
        )
        cuts = np.append(self._held_starts[stations], self._held_starts[self._none])
        table = csr_matrix((np.ones(cuts[-1]), self._held[: cuts[-1]], cuts), (len(stations), len(holder)))
        self._load = np.vstack([table @ self._costs.features, 0 * self._costs.features[0]])
        self._slot = np.full(size, -1)
        self._slot[stations] = np.arange(len(stations))
        self._cost, self._broken, self._kw = (np.append(one, 0) for one in self._priced(stations, self._load[:-1]))
        self._stranded = len(holder) - cuts[-1]

    def _priced(self, sites: Ints, load: Floats) -> tuple[Floats, Floats, Floats]:
        cost, over, kw = self._costs.price(sites, load)
        return cost, (over > 0) * (0.5 + 5 * over), kw

    def _proposals(self, stations: Ints, rng: np.random.Generator) -> tuple[Ints, Ints]:
        """Sites to add and to drop. The one added is nearer to some point than that point's second station."""
        movable, none, sizes = stations[~self._locked[stations]], self._none, np.diff(self._held_starts)
        count = max(_MOVES_PER_STATION * len(movable), _FEWEST_MOVES)
        count = min(count, max(int(_MOST_PAIRS_PER_ROUND * none / max(len(self._row), 1)), 8))
        drop, luck = rng.choice(movable if len(movable) else [none], count), rng.random(count)
        adding = luck < (_ADD_SHARE if len(movable) else 1) * (len(stations) < self._counts[1])
        troubled = np.append(stations[self._broken[:-1] > 0], [none] * bool(self._stranded)).astype(int)
        source = np.where(adding, rng.choice(stations, count) if len(stations) else none, drop)
        if len(troubled):
            source = np.where(rng.random(count) < 0.2, rng.choice(troubled, count), source)
        at = self._held_starts[source] + (rng.random(count) * sizes[source]).astype(int)
        row = self._held[np.minimum(at, len(self._held) - 1)]
        start, end = self._row_starts[row], np.minimum(self._second[row], self._row_starts[row + 1])
        add = self._site[start + (rng.random(count) * (end - start)).astype(int)]
        add[(luck > 1 - _DROP_SHARE) & (len(stations) > self._counts[0]) & ~adding] = none
        drop = np.where(adding, none, np.where(self._locked[source], drop, source))
        usable = (self._slot[add] < 0) & (add != drop) & ((add < none) | (len(stations) > self._counts[0]))
        usable &= (drop < none) | (len(stations) < self._counts[1])
        add, drop = add[usable], drop[usable]
        if (spacing := self._town.request.min_spacing_m) and len(add) and len(stations):
            xy = self._xy[np.minimum(add, none - 1)]
            close = np.append(stations, -1)[
                cKDTree(self._xy[stations]).query(xy, 2, distance_upper_bound=spacing - 1e-6)[1]
            ]
            clear = ((close == -1) | (close == drop[:, None])).all(axis=1) | (add == none)
            add, drop = add[clear], drop[clear]
        return add, drop

    def _effects(self, add: Ints, drop: Ints) -> tuple[Ints, Ints, Floats, Floats, Floats]:
        """Each move's changed sites and the load that they gain; and its change in travel and in stranded points."""
        first, second, site, none, moves = self._first, self._second, self._site, self._none, np.arange(len(add))
        dropping = moves[drop < none]
        held, counts = members(self._held_starts, drop[dropping])
        freed, freed_by = self._held[held], np.repeat(dropping, counts)
        held, counts = members(self._site_starts, add)
        pair, move = self._site_pairs[held], np.repeat(moves, counts)
        row = self._row[pair]
        old = first[row]
        old = np.where(site[old] == drop[move], second[row], old)
        won = np.flatnonzero(pair < old)
        # The points of a dropped site pass to their second, and then the added site takes those that it is nearer to.
        row, move = np.append(freed, row[won]), np.append(freed_by, move[won])
        old, new = np.append(first[freed], old[won]), np.append(second[freed], pair[won])
        travel = sums_by(move, self._travel[new] - self._travel[old], len(add))
        stranded = sums_by(move, (site[new] == none) * 1.0 - (site[old] == none), len(add))
        keys = np.concatenate([np.tile(move, 2), moves, moves]).astype(np.int64) * (none + 1)
        keys += np.concatenate([site[old], site[new], add, drop])
        order = np.argsort(keys, kind="stable")
        signs = np.repeat([-1.0, 1.0, 0.0], [len(row), len(row), 2 * len(add)])[order]
        rows, heads = np.concatenate([row, row, 0 * add, 0 * add])[order], np.flatnonzero(run_heads(keys[order]))
        table = csr_matrix((signs, rows, np.append(heads, len(rows))), (len(heads), len(first)))
        move, changed = np.divmod(keys[order[heads]], none + 1)
        real = changed < none
        return move[real], changed[real], (table @ self._costs.features)[real], travel, stranded

    def _grid_faults(self, kw: Floats) -> Floats:
        """For each column of kW by node."""
        excess = self._town.supply.excess(kw)
        return (excess > 0) * (0.5 + 20 * excess)

    def _miscount(self, count: Ints | int) -> Floats:
        """A count outside the range is a fault, and weighs more than the overloads that mending it causes."""
        return 5.0 * np.abs(count - np.clip(count, *self._counts))

    def _made(self, add: Ints, move: Ints, site: Ints, merit: Floats) -> Ints:
        """The moves of merit below 0, the best first, as far as no two change one station or break the spacing."""
        made: list[int] = []
        busy: set[int] = set()
        cuts, sites, spacing = starts_of(np.bincount(move)).tolist(), site.tolist(), self._town.request.min_spacing_m
        for one in np.argsort(merit)[: (merit < 0).sum()].tolist():
            if busy.isdisjoint(touched := sites[cuts[one] : cuts[one + 1]]):
                if spacing and add[one] < self._none:
                    others = self._xy[[other for other in add[made] if other < self._none]]
                    if (np.hypot(*(others - self._xy[add[one]]).T) < spacing).any():
                        continue
                busy.update(touched)
                made.append(one)
        return np.array(made, dtype=int)

    def run(self, stations: Ints, schedule: Schedule, rng: np.random.Generator, clock: Clock) -> tuple[Ints, Ints]:
        """The stations at the end, and the best that were met."""
        supply, none, best, least = self._town.supply, self._none, stations, (np.inf, np.inf)
        temperatures, fines = (
            np.geomspace(*ends, schedule.rounds + 1) for ends in (schedule.temperature, schedule.fine)
        )
        made = stations[:1]
        for done, (temperature, fine) in enumerate(zip(temperatures, fines)):
            if len(made) or not done:
                self._assign(stations)
                node_kw = supply.by_node(self._node[stations], self._kw[:-1])[:, None]
                grid = self._grid_faults(node_kw)[0] if supply.is_limited else 0
                merit = (
                    self._broken.sum() + self._stranded + grid + self._miscount(len(stations)),
                    self._cost.sum() + self._travel[self._first].sum(),
                )
                best, least = (stations, merit) if merit < least else (best, least)
            if done == schedule.rounds or clock.is_past(0.8):
                break
            add, drop = self._proposals(stations, rng)
            if not len(made := add):
                continue
            move, site, gained, travel, faults = self._effects(add, drop)
            slot, stays = self._slot[site], site != drop[move]
            cost, broken, kw = (one * stays for one in self._priced(site, self._load[slot] + gained))
            faults += sums_by(move, broken - self._broken[slot], len(add))
            if supply.is_limited:
                more = sums_by(self._node[site] * len(add) + move, kw - self._kw[slot], len(node_kw) * len(add))
                faults += self._grid_faults(node_kw + more.reshape(-1, len(add))) - grid
            steps = (add < none) * 1 - (drop < none)
            faults += self._miscount(len(stations) + steps) - self._miscount(len(stations))
            change = travel + sums_by(move, cost - self._cost[slot], len(add)) + fine * faults
            made = self._made(add, move, site, change - temperature * rng.exponential(size=len(add)))
            step = steps[made]
            room = np.where(step > 0, self._counts[1] - len(stations), len(stations) - self._counts[0])
            made = made[
                np.where(step > 0, np.cumsum(step > 0), np.cumsum(step < 0) * (step < 0)) <= np.maximum(room, 0)
            ]
            stations = np.setdiff1d(np.append(stations, add[made]), np.append(drop[made], none))
        return stations, best
