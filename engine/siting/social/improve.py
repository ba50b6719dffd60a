"""Work on a good plan: annealing over the sites about its stations, which are drawn afresh as it cools."""

from __future__ import annotations

import numpy as np

from ...arrays import Ints
from ...data import Stations
from ...progress import Progress
from ...sizing.costs import Prices
from ...space.reach import StraightLine
from ..solver.clock import Clock
from .allocation import nearest_own, shared_at_places
from .annealing import Annealing, Schedule
from .curve import CostCurve
from .evaluate import SocialSolution, evaluate, overfull
from .incumbents import Incumbents
from .instance import TIE, SocialInstance, summed
from .neighbourhood import Neighbourhood
from .station_costs import CurveCosts, QueueCosts, Queues

STAGES = range(9)
_DEPTH, _REPAIRS = 4, 3
_MOST_PAIRS, _SITES_PER_STATION = 600_000, (4, 24)
# The temperature and the fine, as shares of a station's yearly cost; and how far free sites lie, as a share of a trip.
_TEMPERATURE, _FINE, _SPREAD = (0.02, 0.0004), (0.3, 30), (0.8, 0.05)
_ROUNDS = (20, 260)
_EXACT_WORK, _EXACT_MOVES_PER_STATION = 600_000, 20


class Improver:
    """With `anywhere`, stations may leave the `sites`. Every plan that it reaches is offered to `found`."""

    def __init__(
        self,
        instance: SocialInstance,
        sites: Stations,
        anywhere: bool,
        counts: tuple[int, int],
        curve: CostCurve,
        found: Incumbents,
        means: tuple[Clock, np.random.Generator, Progress],
    ) -> None:
        self._town, self._sites, self._counts, self._curve, self._found = instance, sites, counts, curve, found
        self._clock, self._rng, self._progress = means
        self._near = Neighbourhood(instance, sites, anywhere, self._rng)

    def anneal(
        self, start: SocialSolution, effort: float = 1.0, stages: range = STAGES, count: int | None = None
    ) -> None:
        """Later `stages` are cooler, and move free stations less far. With a `count`, the plan is brought to it."""
        counts = self._counts if count is None else (count, count)
        instance, stations, candidate, progress = self._town, start.stations, start.candidate, self._progress.quiet()
        near = nearest_own(instance, stations, 1, progress)[0][:, 0]
        peak = summed(shared_at_places(instance, stations, near), instance.loads).peak.max(axis=0)
        prices = Prices.of(self._sites, instance.request.assumptions)
        queues = None if instance.is_pooled else Queues(instance, prices, peak)
        unit = np.median(start.totals[stations.new if start.count else slice(None)]) + 1e-9
        # Large stations differ by a port or two, not by a share of their cost.
        heat = min(unit, 5 * prices.yearly_port.mean(axis=0).max() + 0.03 * unit)
        # Trips by road take long to measure, so fewer sites are drawn, and less often.
        draws = 1 if isinstance(instance.request.travel, StraightLine) else 3
        each = int(
            np.clip(
                _MOST_PAIRS / (1.5 * _DEPTH * len(instance)),
                _SITES_PER_STATION[0],
                max(_SITES_PER_STATION[1] / draws**2, _SITES_PER_STATION[0]),
            )
        )
        rounds = int(effort * np.clip(min(len(instance) / 3, 10 * len(stations)), *_ROUNDS)) + 1
        temperature, fine, spread = (np.geomspace(a, b, len(STAGES) + 1) for a, b in (_TEMPERATURE, _FINE, _SPREAD))
        crowded = self._crowded(start)
        for first in range(0, len(stages), draws):
            if self._clock.is_past(0.8):
                return
            if stages is STAGES:
                self._progress.step(first / len(stages))
            some = stages[first : first + draws]
            sites, rows, held = self._near.about(stations, candidate, spread[some[len(some) // 2]], each, crowded)
            pairs = instance.pairs(sites, nearest_own(instance, stations, _DEPTH, progress)[1][:, -1] + TIE, progress)
            costs = CurveCosts(instance, sites, self._curve) if queues is None else QueueCosts(instance, sites, queues)
            ends = [some[0], some[-1] + 1]
            schedule = Schedule(tuple(heat * temperature[ends]), tuple(unit * fine[ends]), rounds * len(some))
            last, best = Annealing(instance, sites, pairs, costs, counts).run(held, schedule, self._rng, self._clock)
            self._found.offer(outcome := evaluate(instance, sites.take(best), rows[best], progress))
            stations, candidate, crowded = sites.take(last), rows[last], self._crowded(outcome)

    def _crowded(self, plan: SocialSolution) -> Ints:
        """The points that are nearest to a station beyond its limits."""
        if not len(full := overfull(self._town, plan)):
            return full
        return np.flatnonzero(np.isin(nearest_own(self._town, plan.stations, 1, self._progress.quiet())[0], full))

    def repair(self) -> None:
        """More cool stages, for as long as the best plan has a station beyond its limits."""
        for _ in range(_REPAIRS):
            if len(overfull(self._town, best := self._found.ranked()[0])):
                self.anneal(best, 0.5, STAGES[4:5])

    def exchange(self) -> None:
        """Swaps, adds and drops that are evaluated exactly, for the rules that the estimates only come near to."""
        instance, rng, old, progress = self._town, self._rng, len(self._town.request.existing), self._progress.quiet()
        if not (instance.is_weighted or instance.is_pooled):
            return
        stations = len(self._found.ranked()[0].stations)
        work = len(instance) + 1500 + 500 * instance.is_pooled * stations
        for _ in range(min(_EXACT_WORK // work, _EXACT_MOVES_PER_STATION * stations)):
            if self._clock.is_past(0.8):
                return
            best = self._found.ranked()[0]
            sites, rows, held = self._near.about(
                best.stations, best.candidate, _SPREAD[0], _SITES_PER_STATION[0], self._crowded(best)
            )
            movable, spare = held[old:][~sites.required[held[old:]]], np.setdiff1d(np.arange(len(sites)), held)
            if not len(spare):
                return
            drop = rng.choice(movable if len(movable) else held)
            change = rng.choice([-1, 0, 1], p=[0.05, 0.9, 0.05]) if len(movable) else 1
            nearest = spare[np.argsort(np.hypot(*(sites.xy[spare] - sites.xy[drop]).T))]
            add = rng.choice(nearest[: None if change else 8])
            if self._counts[0] <= best.count + change <= self._counts[1]:
                chosen = np.setxor1d(held, [add] * int(change >= 0) + [drop] * int(change <= 0))
                self._found.offer(evaluate(instance, sites.take(chosen), rows[chosen], progress))
