"""The automatic search: for each count, swaps from the plan for the count before; then more work on the best counts."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ...arrays import Floats, Ints
from ...progress import Progress
from ..solver.clock import Clock
from ..solver.greedy import fill_greedily
from ..solver.local_search import descend
from ..solver.moves import list_moves
from ..solver.problem import Problem
from ..solver.recombine import absorb
from ..solver.search import shaken
from ..solver.solution import Layout
from .incumbents import Found
from .lower_bound import LowerBound
from .model import Model, tariff_of

_TRIED_MOVES = 60
_RELIEF_ROUNDS = 40


def _layout(problem: Problem, sites: Ints) -> Layout:
    return Layout(problem.with_limits(count=len(sites), least_count=len(sites)), sites)


class Sweep:
    """Offers each plan that it finds to `found`."""

    def __init__(self, model: Model, found: Found, clock: Clock, rng: np.random.Generator, progress: Progress) -> None:
        self.model, self._found, self._clock, self._rng, self._progress = model, found, clock, rng, progress

    def greedy(self, count: int) -> Ints | None:
        """Sites for short trips, whatever they cost; or None if so many do not fit the spacing."""
        model = self.model
        plain = model.whole.with_limits(count=count + model.old, tariff=None, load=None, capped=False)
        layout = Layout(plain, np.flatnonzero(model.required))
        fill_greedily(layout, self._clock)
        return self._grown(layout.sites, count)

    def rounded(self, favour: Floats, counts: tuple[int, int]) -> Ints | None:
        """Sites that lie as densely as those of a relaxed answer: every so many, along a path through them all."""
        model = self.model
        layout, optional = Layout(model.whole, np.flatnonzero(model.required)), np.flatnonzero(~model.required)
        count = int(np.clip(round(favour[model.old :].sum()), *counts))
        if wanted := count + model.old - layout.count:
            path = optional[cKDTree(model.sites.xy[optional], leafsize=1).indices]
            along = np.cumsum(favour[path] + 1e-9)
            for site in np.unique(path[along.searchsorted((np.arange(wanted) + 0.5) / wanted * along[-1])]):
                layout.change([site], [])
        return self._grown(layout.sites, count) if counts[0] + model.old > layout.count else layout.sites

    def climb(self, start: Ints, high: int, patience: float) -> bool:
        """Every count from the start's up. Stop after `patience` counts, or a fifth more, that do not beat the best.

        Return whether the climb went on to `high`.
        """
        sites: Ints | None = start
        low = len(start) - self.model.old
        for count in range(low, high + 1):
            if (sites := self._grown(sites, count)) is None:
                return False
            self._progress.step((count - low) / (min(high, 2 * count + 10) - low + 1))
            sites = self._settle(self._improved(self.model, sites))
            best = self._found.ranked()[0]
            if self._clock.is_past(0.6) or (not best.remedies and count - best.count >= max(patience, best.count / 5)):
                return False
        return True

    def _grown(self, sites: Ints | None, count: int) -> Ints | None:
        while sites is not None and len(sites) < count + self.model.old:
            sites = self._with_one(sites, 1)
        return sites

    def _with_one(self, sites: Ints, change: int) -> Ints | None:
        """The sites with the best one added, or the least missed one dropped."""
        layout = Layout(self.model.around(sites), sites)
        entering = np.flatnonzero(~layout.open[:-1] & (change > 0))
        moves = list_moves(layout, entering, np.append(self.model.required, False))
        if not (moves.count == change).any():
            return None
        move = np.where(moves.count == change, moves.value, -np.inf).argmax()
        return np.setxor1d(sites, [moves.add[move] if change > 0 else moves.drop[move]])

    def _improved(self, model: Model, sites: Ints) -> Layout:
        layout = _layout(model.around(sites), sites)
        descend(layout, self._clock)
        return self._relieved(model, layout)

    def _relieved(self, model: Model, layout: Layout) -> Layout:
        """Swaps judged with the grid's limits, which tie distant stations together and so escape the core's lists."""
        supply, tariff = model.town.supply, tariff_of(layout)
        cost = model.estimate(layout)
        if cost <= model.stranded_cost.sum() - layout.value:
            return layout
        for _ in range(_RELIEF_ROUNDS):
            moves = list_moves(layout, np.flatnonzero(~layout.open[:-1]), np.append(layout.problem.required, False))
            swaps, sites = np.flatnonzero(moves.count == 0), layout.sites
            kw = model.node_kw(tariff, sites, layout.load[sites])
            nudged = supply.excess(
                np.column_stack([kw, kw[:, None] + np.eye(len(kw)) * (0.3 * kw.sum() / len(sites) + 1)])
            )
            strain = (nudged[1:] - nudged[0])[tariff.node]
            merits = moves.value[swaps] + 10 * tariff.scale * (strain[moves.drop[swaps]] - strain[moves.add[swaps]])
            orders = (-merits, -moves.value[swaps], self._rng.random(len(swaps)))
            tried = {}
            for move in swaps[
                np.unique([np.argsort(order, kind="stable")[:_TRIED_MOVES] for order in orders])
            ].tolist():
                if not self._clock.is_past() and layout.change([moves.add[move]], [moves.drop[move]]) is not None:
                    tried[move] = model.estimate(layout)
                    layout.undo()
            move = min(tried, key=tried.__getitem__, default=-1)
            if tried.get(move, np.inf) >= cost - 1e-9 * abs(cost):
                break
            layout.change([moves.add[move]], [moves.drop[move]])
            cost = tried[move]
        return layout

    def _settle(self, layout: Layout) -> Ints:
        """Judge a layout. Where mixed demand needs more ports than the curve said, allow less load thereabouts."""
        model, most_load = self.model, self.model.tariff.most_load
        for _ in range(6):
            sites = layout.sites
            outcome, load = model.judge(sites, self._progress), layout.load[sites]
            self._found.offer(outcome)
            limits, sized = model.town.limits(outcome.sized.stations), outcome.sized
            ports = sized.stations.slow_ports + sized.stations.fast_ports
            room = np.minimum(limits.most / np.maximum(ports, 1), limits.most_kw / np.maximum(sized.peak_kw, 1e-9))
            misjudged = (room < 1 - 1e-9) & (load <= most_load[sites]) & ~sized.stations.competitor
            if not misjudged.any() or self._clock.is_past():
                break
            nearest = cKDTree(sized.stations.xy).query(model.sites.xy)[1]
            nearest[sites] = np.arange(len(sites))
            np.minimum(
                most_load, np.where(misjudged, load * np.minimum(room, 0.97) + 1e-9, np.inf)[nearest], out=most_load
            )
            layout = self._improved(model, sites)
        return layout.sites

    def come_down(self, count: int) -> None:
        """Try the plan with one station more as a start for this count."""
        sites = self._with_one(self._found.best[count + 1].candidate, -1)
        if sites is not None and not np.array_equal(sites, self._found.best[count].candidate):
            self._settle(self._improved(self.model, sites))

    def deepen(self, count: int, guide: LowerBound, rounds: int) -> None:
        """Shake a plan among the promising sites, and keep the parts that gain."""
        model, sites = self.model, self._found.best[count].candidate
        core = np.union1d(np.argsort(-guide.profit)[: max(4 * len(sites), 150)], np.flatnonzero(guide.chosen > 0.01))
        core = np.union1d(core, sites)
        elite = _layout(model.around(sites).only(core), core.searchsorted(sites))
        for turn in range(rounds):
            if self._clock.is_past(0.7):
                break
            child = shaken(elite, guide.chosen[core], 0.0, self._rng, self._clock)
            if turn % 4 == 0:
                child = self._guided(elite, guide.chosen[core]) or child
            descend(child, self._clock)
            merged = elite.copy()
            absorb(merged, child, 0.0, self._clock)
            elite = min([elite, merged, self._relieved(model, child)], key=model.estimate)
        if not np.array_equal(core[elite.sites], sites):
            self._settle(self._improved(model, core[elite.sites]))

    def _guided(self, like: Layout, favour: Floats) -> Layout | None:
        """A fresh greedy layout of the same count that favours the sites of the relaxed answer."""
        problem = like.problem
        layout = Layout(problem.with_limits(tariff=None, load=None), np.flatnonzero(problem.required))
        fill_greedily(layout, self._clock, np.sqrt(favour + 0.01) * np.exp(self._rng.normal(0, 0.3, len(favour))))
        return Layout(problem, layout.sites) if layout.count == like.count else None
