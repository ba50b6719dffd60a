"""Work on a good plan: annealing over the sites about its stations, which are drawn afresh as it cools."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ...arrays import Floats, Ints, ratio, sums_by
from ...data import Stations
from ...progress import Progress
from ...sizing.costs import Prices
from ..clock import Clock
from .allocation import nearest_own, shared_at_places
from .annealing import Annealing, Schedule
from .curve import CostCurve
from .found import Found
from .judge import Outcome, judge
from .station_costs import CurveCosts, QueueCosts, Queues
from .town import TIE, Town, summed

_STAGES = 8
_DEPTH = 4
_MOST_PAIRS, _SITES_PER_STATION = 1_200_000, (4, 24)
# The temperature and the fine, as shares of a station's yearly cost; and how far free sites lie, as a share of a trip.
_TEMPERATURE, _FINE, _SPREAD = (0.02, 0.0007), (0.3, 20), (0.7, 0.12)
_ROUNDS = (12, 260)
_EXACT_WORK, _EXACT_MOVES_PER_STATION = 600_000, 20


class Improver:
    """With `anywhere`, stations may leave the `sites`. Every plan that it reaches is offered to `found`."""

    def __init__(
        self,
        town: Town,
        sites: Stations,
        anywhere: bool,
        counts: tuple[int, int],
        curve: CostCurve,
        found: Found,
        means: tuple[Clock, np.random.Generator, Progress],
    ) -> None:
        self._town, self._sites, self._anywhere, self._counts, self._curve = town, sites, anywhere, counts, curve
        self._found, (self._clock, self._rng, self._progress), self._old = found, means, len(town.brief.existing)
        self._tree = cKDTree(sites.xy[self._old :])

    def _about(self, stations: Stations, candidate: Ints, spread: Floats, each: int) -> tuple[Stations, Ints, Ints]:
        """Sites about the new stations and some elsewhere, their rows among all the sites, and the stations' rows."""
        old, rng, xy, size = self._old, self._rng, stations.xy[self._old :], self._tree.n
        some = rng.permutation(size)[: max(each * len(stations) // (4 if self._anywhere else 2), 20)]
        if not self._anywhere:
            near = (
                self._tree.query(xy, k=np.arange(1, min(3 * each, size) + 1))[1].reshape(len(xy), -1)
                if len(xy)
                else some[:, None]
            )
            near = near[rng.random(near.shape) < each / (each + np.arange(near.shape[1]) * 2)]
            rows = np.union1d(candidate, old + np.append(some, near))
            return self._sites.take(rows), rows, rows.searchsorted(candidate)
        steps = rng.normal(size=(len(xy), each, 2)) * spread[:, None, None] * 4 ** -rng.random((len(xy), each, 1))
        points = self._town.points
        busy = points.xy[rng.choice(len(points), len(some), p=points.kwh_day / points.kwh_day.sum())]
        others = self._town.brief.allowed(
            np.vstack([(xy[:, None] + steps).reshape(-1, 2), self._tree.data[some], busy])
        )
        others = others[cKDTree(stations.xy).query(others)[0] > 1]
        sites = self._town.with_existing(Stations(np.vstack([xy, others])))
        return sites, np.append(np.arange(old), np.full(len(sites) - old, -1)), np.arange(len(stations))

    def anneal(self, start: Outcome, effort: float = 1.0, warmth: float = 1.0) -> None:
        town, stations, candidate, progress = self._town, start.stations, start.candidate, self._progress.quiet()
        near = nearest_own(town, stations, 1, progress)[0][:, 0]
        peak = summed(shared_at_places(town, stations, near), town.loads).peak.max(axis=0)
        prices = Prices.of(self._sites, town.brief.assumptions)
        queues = None if town.is_pooled else Queues(town, prices, peak)
        unit = np.median(start.totals[stations.new if start.count else slice(None)]) + 1e-9
        # Large stations differ by a port or two, not by a share of their cost.
        heat = warmth * min(unit, 5 * prices.yearly_port.mean(axis=0).max() + 0.03 * unit)
        each = int(np.clip(_MOST_PAIRS / (1.5 * _DEPTH * len(town)), *_SITES_PER_STATION))
        rounds = int(effort * np.clip(min(len(town) / 3, 10 * len(stations)), *_ROUNDS)) + 1
        temperature, fine, spread = (np.geomspace(*ends, _STAGES + 1) for ends in (_TEMPERATURE, _FINE, _SPREAD))
        for stage in range(_STAGES):
            if self._clock.is_past(0.8):
                return
            near, cost = nearest_own(town, stations, _DEPTH, progress)
            apart = np.hypot(*(town.points.xy - stations.xy[near[:, 0]]).T) * town.load
            trip = ratio(
                *(sums_by(near[:, 0] + 1, one, len(stations) + 1)[1 + self._old :] for one in (apart, town.load))
            )
            trip = np.maximum(trip, 0.5 * apart.sum() / town.load.sum()) + 1
            sites, rows, held = self._about(stations, candidate, trip * spread[stage], each)
            pairs = town.pairs(sites, cost[:, -1] + TIE, progress)
            costs = CurveCosts(town, sites, self._curve) if queues is None else QueueCosts(town, sites, queues)
            ends = slice(stage, stage + 2)
            schedule = Schedule(tuple(heat * temperature[ends]), tuple(unit * fine[ends]), rounds)
            last, best = Annealing(town, sites, pairs, costs, self._counts).run(held, schedule, self._rng, self._clock)
            self._found.offer(judge(town, sites.take(best), rows[best], progress))
            stations, candidate = sites.take(last), rows[last]

    def exchange(self) -> None:
        """Swaps, adds and drops that are judged exactly, for the rules that the estimates only come near to."""
        town, rng, old, progress = self._town, self._rng, self._old, self._progress.quiet()
        if not (town.is_weighted or town.is_pooled):
            return
        stations = len(self._found.ranked()[0].stations)
        work = len(town) + 1500 + 500 * town.is_pooled * stations
        for _ in range(min(_EXACT_WORK // work, _EXACT_MOVES_PER_STATION * stations)):
            if self._clock.is_past(0.8):
                return
            best = self._found.ranked()[0]
            spread = np.full(best.count, best.trip.mean() / 2 + 1)
            sites, rows, held = self._about(best.stations, best.candidate, spread, _SITES_PER_STATION[0])
            movable, spare = held[old:][~sites.required[held[old:]]], np.setdiff1d(np.arange(len(sites)), held)
            if not (len(movable) and len(spare)):
                return
            drop, change = rng.choice(movable), rng.choice([-1, 0, 1], p=[0.05, 0.9, 0.05])
            nearest = spare[np.argsort(np.hypot(*(sites.xy[spare] - sites.xy[drop]).T))]
            add = rng.choice(nearest[: None if change else 8])
            if self._counts[0] <= best.count + change <= self._counts[1]:
                chosen = np.setxor1d(held, [add] * int(change >= 0) + [drop] * int(change <= 0))
                self._found.offer(judge(town, sites.take(chosen), rows[chosen], progress))
