"""The Lagrangian bound where a site's ports are a choice, and it serves no more than they can."""

from __future__ import annotations

import numpy as np

from ...arrays import Bools, Floats, Ints, sums_by
from .port_choice import PortChoiceCost
from .problem import Problem
from .relaxation import Relaxation, Relaxed


def relax(problem: Problem, sites: Ints, forced: Bools) -> Relaxation:
    cost_function = problem.cost_function
    if isinstance(cost_function, PortChoiceCost):
        return PortRelaxation(problem, sites, forced, cost_function)
    return Relaxation(problem, sites, forced)


class PortRelaxation(Relaxation):
    """What a site earns with each option of the menu is a knapsack, which is bounded through a few prices on load."""

    def __init__(self, problem: Problem, sites: Ints, forced: Bools, cost_function: PortChoiceCost) -> None:
        super().__init__(problem, sites, forced)
        self._menu, self.costs = cost_function.menu, cost_function.option_costs(sites, problem.required[sites])
        self._site_of = np.repeat(np.arange(len(sites)), np.diff(self.starts))
        self._kind = None if problem.kind is None else problem.kind[self.row]
        # The load that an option has room for between two slopes, and beyond the last.
        room = np.diff(self._menu.rent) / np.diff(self._menu.slopes)[:, None]
        self._room = np.concatenate([room, np.full((*room.shape[:2], 1), np.inf)], axis=2)

    def over(self, some: Ints) -> Relaxation:
        return relax(self.problem, self.sites[some], self.forced[some])

    def at(self, multipliers: Floats) -> Relaxed:
        slopes, rent, size = self._menu.slopes, self._menu.rent, len(self.sites)
        groups, bins = slopes.shape
        earning = self.gain - multipliers[self.row]
        live = np.flatnonzero(earning > 0)
        earning, load, site = earning[live], self.load[live], self._site_of[live]
        per_load = earning / np.maximum(load, 1e-300)
        slot = site * bins + slopes[0, 1:].searchsorted(per_load)
        if self._kind is not None:
            fast = np.flatnonzero(self._kind[live])
            slot[fast] = (size + site[fast]) * bins + slopes[1, 1:].searchsorted(per_load[fast])
        part = np.ones(1) if self.part is None else self.part[live]
        earned, loads = (
            sums_by(slot, amount * part, groups * size * bins)
            .reshape(groups, size, bins)[..., ::-1]
            .cumsum(2)[..., ::-1]
            for amount in (earning, load)
        )
        # With a price on load, a site takes the pairs that earn more than it.
        surplus, values = earned - slopes[:, None] * loads, np.zeros((rent.shape[1], size))
        for group in range(groups):
            by_slope = np.ascontiguousarray(surplus[group].T)
            least = np.repeat(by_slope[:1], rent.shape[1], axis=0)
            for k in range(1, bins):
                np.minimum(least, by_slope[k] + rent[group, :, k, None], out=least)
            values += least
        bound, picks, margin = self._choose(np.ascontiguousarray(values.T))
        chosen, taken = np.zeros(size), np.zeros((groups, size, bins))
        for share, sites, option in picks:
            chosen[sites] += share
            # A site that is short of room keeps the pairs that earn the most for their load.
            own = loads[:, sites]
            richer = np.concatenate([own[..., 1:], 0 * own[..., :1]], axis=2)
            within = own - richer
            taken[:, sites] += share * np.clip(self._room[:, option] - richer, 0, within) / np.maximum(within, 1e-300)
        usage = sums_by(self.row[live], taken.ravel()[slot] * part, len(multipliers))
        return Relaxed(bound + float(multipliers.sum()), chosen, margin, usage, self._price)
