"""The ways to search: the automatic one, and the papers' swarms."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...data import Stations
from ...progress import Progress
from ...space.reach import StraightLine
from ..common.enums import SocialSolver
from ..solver.clock import Clock
from ..solver.swarms import asapso, irdpso
from .counts import CountSearch
from .evaluate import SocialSolution, evaluate, overfull
from .improve import STAGES, Improver
from .incumbents import Incumbents
from .instance import SocialInstance, limit_of
from .lower_bound import LowerBound, lower_bound
from .model import SocialModel
from .particles import Particles

PATIENCE = 4
_NEAR = 6
# The counts that are tried beside the best of many stations, as multiples of it.
_OTHER_COUNTS = np.array([0.96, 0.98, 1.02, 1.05, 1.1])
_FEW_STATIONS = 40
_MOST_PAIRS, _FEWEST_POINTS, _ENOUGH_POINTS = 3_000_000, 1500, 4000


@dataclass(frozen=True, eq=False)
class SocialSearch:
    """The sites begin with the existing stations. With `anywhere`, new stations may stand at other places too.

    `counts` is the range of new stations that is allowed, and `asked` says which of its ends the planner gave.
    """

    instance: SocialInstance
    sites: Stations
    anywhere: bool
    counts: tuple[int, int]
    asked: tuple[bool, bool]
    clock: Clock
    rng: np.random.Generator
    progress: Progress

    def _model(self) -> SocialModel:
        """On merged points, if there would be too many pairs to search."""
        instance, xy = self.instance, self.sites.xy
        some = np.arange(0, len(instance), len(instance) // 300 + 1)
        span = instance.request.travel.span_m(instance.request.assumptions)
        reach = (
            np.minimum(instance.farthest[some], span)
            if instance.request.travel.unit == "m"
            else np.full(len(some), span)
        )
        each = np.mean(
            [(np.hypot(*(xy - point).T) <= far).sum() for point, far in zip(instance.points.xy[some], reach)]
        )
        most = min(
            max(_MOST_PAIRS / max(each, 1), _FEWEST_POINTS),
            max(_ENOUGH_POINTS, 100 * instance.request.count if self.asked[1] else 10 * len(xy)),
        )
        return SocialModel(instance.merged(int(most))[0], self.sites, self.progress.part(0, 0.1))

    def _likely_counts(self, model: SocialModel) -> tuple[int, int]:
        """Eq. 11 of Liu et al. (2024): the demand over the most and over the least that a station holds."""
        instance, (low, high), curve = self.instance, self.counts, model.cost_function.curve
        total = instance.points.kwh_day.sum()
        if not self.asked[0] and np.isfinite(model.cost_function.most_load[model.old :]).all():
            needed = (total - model.beyond_load[: model.old].sum()) / model.beyond_load[model.old :].max()
            low = int(np.clip(np.ceil(needed - 1e-6), low, high))
        if not self.asked[1]:
            smallest = curve.load[curve.lean.sum(axis=1) <= max(instance.request.assumptions.min_ports, 3)].max()
            if not (np.isfinite(limit_of(instance.request)) or instance.supply.is_limited):
                high = min(high, max(int(total / max(smallest, 1e-9)), low + PATIENCE))
            self.progress.info(f"The number of new stations is sought from {low:,}, and up to {high:,} at most.")
        return low, high

    @property
    def _patience(self) -> float:
        return np.inf if self.asked[1] else PATIENCE

    def _on_all_points(self, model: SocialModel, rough: Incumbents) -> Incumbents:
        if model.instance is self.instance:
            return rough
        found = Incumbents()
        for one in rough.best.values():
            found.offer(evaluate(self.instance, one.stations, one.candidate, self.progress))
        return found

    def _guide(self, model: SocialModel, plan: SocialSolution, counts: tuple[int, int], effort: float) -> LowerBound:
        return lower_bound(model.instance, self.sites, plan, counts, self.clock, self.progress, effort)

    def automatic(self) -> Incumbents:
        """Climb through the counts while they are few. Many stations start from the relaxed answer instead."""
        model, rough, clock, progress = self._model(), Incumbents(), self.clock, self.progress
        sweep, (low, high) = (
            CountSearch(model, rough, clock, self.rng, progress.part(0.1, 0.4)),
            self._likely_counts(model),
        )
        # A planner who gives a range of middling counts gets a plan for each.
        few = _FEW_STATIONS * (2 if self.asked[1] and high <= 2 * _FEW_STATIONS else 1)
        if (sites := sweep.greedy(low)) is None:
            return rough
        rough.offer(first := model.evaluate(sites, progress))
        many = high > few and max(low, len(overfull(model.instance, first))) > few
        if many or (sweep.climb(sites, min(high, few), self._patience) and high > few):
            guide = self._guide(model, rough.ranked()[0], self.counts, 0.75)
            many = many or max(rough.ranked()[0].count, guide.chosen[model.old :].sum()) > 0.8 * few
            if many and (sites := sweep.rounded(guide.chosen, self.counts)) is not None:
                return self._many(model, rough, evaluate(self.instance, self.sites.take(sites), sites, progress))
        return self._few(model, sweep, rough)

    def _improver(self, model: SocialModel, found: Incumbents) -> Improver:
        means = self.clock, self.rng, self.progress.part(0.55, 0.9)
        return Improver(self.instance, self.sites, self.anywhere, self.counts, model.cost_function.curve, found, means)

    def _few(self, model: SocialModel, sweep: CountSearch, rough: Incumbents) -> Incumbents:
        centre = rough.ranked()[0].count
        for count in range(centre + _NEAR, centre - _NEAR - 1, -1):
            if count in rough.best and count + 1 in rough.best and not self.clock.is_past(0.7):
                sweep.come_down(count)
        best = rough.ranked()[0]
        guide = self._guide(model, best, (best.count, best.count), 0.25)
        for outcome, rounds in zip(rough.contenders(0.01), (8,) if self.anywhere else (12, 4)):
            sweep.deepen(outcome.count, guide, rounds)
        starts, found = (
            [one for one in rough.contenders(0.01)[:3] if one.count] or [best],
            self._on_all_points(model, rough),
        )
        improver = self._improver(model, found)
        self.progress.step(0.5)
        for start in starts if len(starts) > 1 else []:
            improver.anneal(found.best[start.count], 0.3, STAGES[2::2])
        improver.anneal(found.ranked()[0] if len(starts) > 1 else found.best[starts[0].count])
        improver.repair()
        improver.exchange()
        return found

    def _many(self, model: SocialModel, rough: Incumbents, start: SocialSolution) -> Incumbents:
        found = self._on_all_points(model, rough)
        found.offer(start)
        improver = self._improver(model, found)
        self.progress.step(0.5)
        improver.anneal(start)
        improver.repair()
        best, (low, high) = found.ranked()[0], self.counts
        others = range(low, high + 1) if high - low <= 2 * _NEAR else np.round(best.count * _OTHER_COUNTS).astype(int)
        # Places of their own would each have to be measured by road again.
        costly = self.anywhere and high - low > 2 * _NEAR and not isinstance(self.instance.request.travel, StraightLine)
        for count in [] if best.remedies or costly else others:
            self.progress.step(0.9)
            if low <= count <= high and count != best.count:
                improver.anneal(best, 0.12, STAGES[3::4], int(count))
        improver.exchange()
        return found

    def by_swarm(self, solver: SocialSolver, geometric: bool, size: int, rounds: int) -> Incumbents:
        model, found, clock, instance = self._model(), Incumbents(), self.clock, self.instance
        (low, high), least, history = self._likely_counts(model), {}, []
        free = self.anywhere and isinstance(instance.request.travel, StraightLine)
        particles = Particles(model, free, clock, self.progress)
        swarm = irdpso if solver == SocialSolver.IRDPSO else asapso
        for count in range(low, high + 1):
            stations, position, least[count] = count - int(self.sites.required.sum()), np.empty(0), np.inf
            first = particles.geometric_start(stations) if stations and geometric else None
            bests = swarm(particles.costs, (size, 2 * stations), rounds, self.rng, first) if stations else iter(())
            for done, (position, least[count]) in enumerate(bests):  # noqa: B007
                self.progress.step(0.1 + 0.9 * (count - low + done / rounds) / (high - low + 1))
                history.append((count, done, float(least[count])))
                if done == rounds or clock.is_past(0.9):
                    break
            if not free:
                chosen = particles.sites(position)
                found.offer(evaluate(instance, self.sites.take(chosen), chosen, self.progress))
            elif len(xy := instance.request.allowed(particles.places(position))) >= self.counts[0]:
                rows = np.append(np.arange(model.old), np.full(len(xy), -1))
                found.offer(evaluate(instance, instance.with_existing(Stations(xy)), rows, self.progress))
            if clock.is_past(0.9) or count - min(least, key=least.__getitem__) >= self._patience:
                break
        found.history = history
        return found
