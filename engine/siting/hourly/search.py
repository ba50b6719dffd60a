"""The search: start from the relaxed answer, improve at the price of money, and fit the budget."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from heapq import heapify, heappop, heappush

import numpy as np
from scipy.sparse.csgraph import connected_components

from ...arrays import Ints
from ...progress import Progress
from ..solver.clock import Clock
from ..solver.problem import BUDGET_ROUNDING
from .bound import HourlyBound, mix_values
from .instance import HourlyInstance
from .needs import Filling
from .solution import Change, HourlySolution

_STEPS = ((1, 0), (0, 1), (-1, 0), (0, -1), (1, -1), (-1, 1))
_MOVES_PER_SITE = 3
_ROUNDS = 14
_WORK = 6e6
_PAIRS_PER_WORK = 5
_NEAR_ENOUGH = 0.003
_USUAL_STATIONS = 70


class HourlySearch:
    def __init__(
        self, instance: HourlyInstance, guide: HourlyBound, clock: Clock, rng: np.random.Generator, progress: Progress
    ) -> None:
        self._market, self._guide, self._clock, self._rng, self._progress = instance, guide, clock, rng, progress
        self.solution, self._costs, self._least = HourlySolution(instance), instance.all_costs, instance.least
        self.best, self.best_value = self.solution.ports.copy(), self.solution.value
        self._overlap = (instance.overlap[0] + instance.overlap[1]).tocsr()
        self._alone = self._overlap.diagonal()
        self._budget = instance.budget * BUDGET_ROUNDING
        self._most_work, self._turn = _WORK * max(guide.chosen.sum() / _USUAL_STATIONS, 1), 0

    def _report(self) -> None:
        self._progress.step(max(self._turn / _ROUNDS, self.solution.work / (self.solution.work + self._most_work / 2)))

    def _resizings(self, site: int) -> Iterator[Change]:
        slow, fast = self.solution.mix(site)
        for mix in [(slow + one, fast + other) for one, other in _STEPS] + [(0, 0)]:
            if min(mix) >= 0 and np.isfinite(self._market.cost(site, mix)):
                yield {site: mix}

    def _moves(self, site: int) -> Iterator[Change]:
        """The station as it is, on closed sites that reach much the same demand and that the bound favours."""
        row, mix = self._overlap[site], self.solution.mix(site)
        odds = row.data**2 / self._alone[row.indices] * (self._guide.chosen[row.indices] + 0.02)
        odds *= ~self.solution.ports[row.indices].any(axis=1) * self._rng.lognormal(0, 0.7, len(odds))
        for other in row.indices[np.argsort(-odds)[: min(_MOVES_PER_SITE, (odds > 0).sum())]].tolist():
            if np.isfinite(self._market.cost(site, (0, 0)) + self._market.cost(other, mix)):
                yield {site: (0, 0), other: mix}

    def _openings(self, price: float, spare: float, count: int) -> list[Change]:
        """The closed sites that promise most, each with its best mix.

        Sites that share demand are not listed together.
        """
        instance, closed = self._market, np.flatnonzero(~self.solution.ports.any(axis=1))
        filling = Filling(
            instance.needs, closed, instance.needs.pairs(closed), self.solution.details()[1], instance.most
        )
        values = mix_values(filling.gains, instance.mixes)
        self.solution.work += len(instance.needs.site_items) / _PAIRS_PER_WORK
        costs = self._costs[closed]
        profit = np.where(costs <= spare, values - price * np.nan_to_num(costs, posinf=0), 0)
        found: list[Change] = []
        taken = np.zeros(len(instance.required), dtype=bool)
        for row in np.argsort(-profit.max(axis=1, initial=0), kind="stable"):
            if profit[row].max() <= 1e-9 or len(found) >= count:
                break
            if not taken[closed[row]]:
                slow, fast = instance.mixes[profit[row].argmax()].tolist()
                found.append({int(closed[row]): (slow, fast)})
                taken[self._overlap[closed[row]].indices] = True
        return found

    def _try(self, changes: list[Change], price: float, budget: float) -> bool:
        """Make the best of some changes, if it gains."""
        self._report()
        solution, best, most = self.solution, None, 1e-9 * (1 + self.solution.value)
        for change in changes:
            dearer = solution.dearer(change)
            if (
                solution.cost + dearer <= budget
                and not self._clock.is_past()
                and (gain := solution.gain(change) - price * dearer) > most
            ):
                best, most = change, gain
        if best is not None:
            solution.gain(best, keep=True)
        return best is not None

    def _local_search(self, price: float, budget: float, moving: bool = True) -> None:
        for _ in range(6):
            improved = False
            for site in self._rng.permutation(self.solution.open).tolist():
                if self.solution.work > self._most_work:
                    return
                while self.solution.ports[site].any() and self._try(list(self._resizings(site)), price, budget):
                    improved = True
                improved |= (
                    moving and self.solution.ports[site].any() and self._try(list(self._moves(site)), price, budget)
                )
            for change in self._openings(price, min(budget - self.solution.cost, 1e300), 10 + len(self.solution.open)):
                improved |= self._try([change], price, budget)
            if not improved or self._clock.is_past():
                return

    def _ranked(self, changes: list[Change]) -> list[tuple[float, float, Change]]:
        ranked = []
        for change in changes:
            self._report()
            ranked.append((self.solution.gain(change), self.solution.dearer(change), change))
        return ranked

    def _all_resizings(self) -> list[Change]:
        return [change for site in self.solution.open for change in self._resizings(site)]

    def _in_order(
        self, changes: list[Change], merit: Callable[[float, float], float], wanted: Callable[[float, float], bool]
    ) -> bool:
        """Make the changes from the best down, one a site, for as long as they are wanted. Give whether any was made.

        Each is weighed again in its turn, and is put off if the others have made it worse than the next.
        """
        solution, made = self.solution, set[int]()
        queue = [(-merit(gain, dearer), k) for k, (gain, dearer, _) in enumerate(self._ranked(changes))]
        heapify(queue)
        while queue and len(made) <= len(solution.open) // 5 and not self._clock.is_past():
            number = heappop(queue)[1]
            if made & changes[number].keys():
                continue
            ((gain, dearer, change),) = self._ranked([changes[number]])
            if not wanted(gain, dearer):
                continue
            if made and queue and -merit(gain, dearer) > queue[0][0] + 1e-12:
                heappush(queue, (-merit(gain, dearer), number))
            else:
                solution.gain(change, keep=True)
                made |= change.keys()
        return bool(made)

    def _repair_budget(self) -> None:
        """Give up the least for the money saved, then spend what is left where it brings the most."""
        solution, slack = self.solution, self._rng.random()

        def for_saving(gain: float, dearer: float) -> float:
            return gain / min(-dearer, max(solution.cost - self._budget, 1e-9) - slack * dearer)

        while solution.cost > self._budget:
            cuts = [change for change in self._all_resizings() if solution.dearer(change) < 0]
            if not self._in_order(cuts, for_saving, lambda gain, dearer: solution.cost > self._budget):
                solution.become(self.best if cuts else self._least)
                return
        while not self._clock.is_past():
            spare = self._budget - solution.cost
            adds = [change for change in self._all_resizings() if solution.dearer(change) <= spare]
            added = self._in_order(
                adds + self._openings(self._guide.price, spare, 2) + self._openings(0, spare, 2),
                lambda gain, dearer: gain / max(dearer, 1e-9),
                lambda gain, dearer: gain > 1e-9 * (1 + solution.value) and solution.cost + dearer <= self._budget,
            )
            if not added and (solution.work > 2 * self._most_work or not self._trade()):
                return

    def _trade(self) -> bool:
        """A cut at one station that pays for a gain at another."""
        ranked, spare = self._ranked(self._all_resizings()), self._budget - self.solution.cost
        cuts, adds = [one for one in ranked if one[1] < 0], [one for one in ranked if one[0] > 0]
        pairs = [
            (cut[0] + add[0], cut[2] | add[2])
            for cut in cuts
            for add in adds
            if cut[0] + add[0] > 0 and cut[1] + add[1] <= spare
        ]
        return self._try(
            [change for _, change in sorted(pairs, key=lambda pair: -pair[0]) if len(change) == 2][:5], 0, self._budget
        )

    def _rounded(self, noise: float) -> Ints:
        """The relaxed answer made whole.

        A site that is taken uses up the shares of those that reach the same demand.
        """
        guide, ports = self._guide, self._least.copy()
        left, own = guide.chosen * self._rng.lognormal(0, noise, len(ports)), self._alone
        while left.max() > 0.25:
            site = left.argmax()
            near = np.abs(self._market.mixes - guide.ports[site] / guide.chosen[site]).sum(axis=1)
            ports[site] = self._market.mixes[np.where(np.isinf(self._costs[site]), np.inf, near).argmin()]
            row = self._overlap[site]
            left[row.indices] -= (
                np.maximum(1 - guide.chosen[site], 0) * row.data / np.maximum(own[row.indices], own[site])
            )
            left[site] = 0
        return ports

    def run(self) -> None:
        solution, price, elite = self.solution, self._guide.price, None
        for turn in range(_ROUNDS):
            self._turn = turn
            solution.become(self._rounded(0.3 * (turn > 0)))
            self._local_search(price, np.inf)
            if elite is not None:
                self._recombine(elite, price)
            elite = solution.ports.copy()
            price *= 1 + np.clip(0.2 * (solution.cost / max(self._budget, 1e-9) - 1), -0.03, 0.03)
            self._repair_budget()
            if solution.value > self.best_value and solution.cost <= self._budget:
                self.best, self.best_value = solution.ports.copy(), solution.value
            if (
                self.best_value >= self._guide.bound * (1 - _NEAR_ENOUGH)
                or solution.work > self._most_work
                or self._clock.is_past()
            ):
                break
        solution.become(self.best)

    def _recombine(self, other: Ints, price: float) -> None:
        """Take over each neighbourhood of another solution that is better than this one's."""
        differs = np.flatnonzero((other != self.solution.ports).any(axis=1))
        count, label = connected_components(self._overlap[differs][:, differs], directed=False)
        for part in range(count):
            self._try(
                [{site: (int(other[site, 0]), int(other[site, 1])) for site in differs[label == part].tolist()}],
                price,
                np.inf,
            )
