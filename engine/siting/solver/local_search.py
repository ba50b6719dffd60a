"""Local search. Each round lists all moves, then makes as many of the good ones as do not disturb one another."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...arrays import Bools, Floats, Ints, members, run_heads
from .clock import Clock
from .moves import Moves, list_moves_in_blocks
from .problem import BUDGET_ROUNDING
from .solution import Solution

_MOST_ROUNDS = 200
_MOST_MISSES = 60
_PARTNERS = 400


class _Round:
    """Tries listed moves on a solution, and tracks the sites whose listed figures have gone out of date."""

    def __init__(self, solution: Solution, entering: Ints, locked: Bools, clock: Clock) -> None:
        self.solution, self.clock = solution, clock
        self.moves = list_moves_in_blocks(solution, entering, locked, clock)
        self.stale = np.zeros(len(solution.open), dtype=bool)
        self.made = 0

    def is_fresh(self, move: int) -> bool:
        return not (self.stale[self.moves.add[move]] or self.stale[self.moves.drop[move]])

    def attempt(self, chosen: list[int], is_good: Callable[[float, float], bool]) -> bool:
        self.clock.check()
        solution, problem = self.solution, self.solution.problem
        adds = [site for site in self.moves.add[chosen].tolist() if site != problem.site_count]
        drops = [site for site in self.moves.drop[chosen].tolist() if site != problem.site_count]
        change = solution.change(adds, drops)
        if change is None or not problem.least_count <= solution.count <= problem.count or not is_good(*change):
            solution.undo()
            return False
        self.stale[problem.site[members(problem.row_starts, np.concatenate(solution.moved_rows))[0]]] = True
        self.stale[adds + drops] = True
        self.made += 1
        return True


def _best_few(moves: Moves, among: Bools, merit: Floats) -> Ints:
    """The moves in falling order of merit, with no more than three swaps for any one site."""
    listed = np.flatnonzero(among)
    listed = listed[np.lexsort((-merit[listed], moves.drop[listed]))]
    position = np.arange(len(listed))
    place = position - np.maximum.accumulate(position * run_heads(moves.drop[listed]))
    listed = listed[(place < 3) | (moves.count[listed] > 0)]
    return listed[np.argsort(-merit[listed], kind="stable")]


def local_search(
    solution: Solution, clock: Clock, price: float = 0.0, *, within_budget: bool = True, locked: Bools | None = None
) -> None:
    """Improve a solution until no move helps. Locked sites stay as they are, chosen or not.

    Within the budget, `price` (value for a unit of money) only orders the moves. Otherwise the budget is set aside,
    and the search raises value - price × cost.
    """
    problem = solution.problem
    locked = np.append(problem.required, False) | (False if locked is None else locked)
    budget = problem.budget * BUDGET_ROUNDING if within_budget else np.inf
    charge = 0.0 if within_budget else price
    tiny = 1e-11 * max(abs(solution.value), 1e-9)

    def is_good(value: float, cost: float) -> bool:
        return value - charge * cost > tiny and solution.cost <= budget

    everything = True
    near = np.ones(len(solution.open), dtype=bool)
    for _ in range(_MOST_ROUNDS):
        if clock.is_past():
            return
        this = _Round(solution, np.flatnonzero((near & ~solution.open & ~locked)[:-1]), locked, clock)
        moves = this.moves
        score, merit = moves.value - charge * moves.cost, moves.value - price * moves.cost
        wanted = (score > tiny) & (moves.count >= problem.least_count - solution.count)
        fits = (moves.count <= problem.count - solution.count) & (moves.cost <= budget - solution.cost)
        for move in _best_few(moves, wanted & fits, merit).tolist():
            room = moves.count[move] <= problem.count - solution.count and moves.cost[move] <= budget - solution.cost
            if room and this.is_fresh(move):
                this.attempt([move], is_good)
        _pair_up(this, _best_few(moves, wanted & ~fits, merit), score, merit, budget, is_good)
        if not this.made and everything:
            return
        # Most of what is left to gain lies beside the last changes. A round over everything ends the search.
        everything = not this.made or this.stale.mean() > 0.7
        near = this.stale | everything


def _pair_up(
    this: _Round, blocked: Ints, score: Floats, merit: Floats, budget: float, is_good: Callable[[float, float], bool]
) -> None:
    """Make room for good moves that the limits block, each with a second move elsewhere."""
    solution, moves = this.solution, this.moves
    frees = (moves.count < 0) | ((moves.cost < 0) & np.isfinite(budget))
    partners = _best_few(moves, frees, merit)[: max(_PARTNERS, solution.count // 4)]
    if not len(partners):
        return
    add, drop, none = moves.add[partners], moves.drop[partners], solution.problem.site_count
    gain, cost, count = score[partners], moves.cost[partners], moves.count[partners]
    misses = 0
    for move in blocked[score[blocked] + gain.max() > 0].tolist():
        if not this.is_fresh(move):
            continue
        usable = ~(this.stale[add] | this.stale[drop])
        usable &= (cost <= budget - solution.cost - moves.cost[move]) & (gain > -score[move])
        usable &= count <= solution.problem.count - solution.count - moves.count[move]
        usable &= ((add != moves.add[move]) | (add == none)) & ((drop != moves.drop[move]) | (drop == none))
        if usable.any() and this.attempt([move, partners[np.where(usable, gain, -np.inf).argmax()]], is_good):
            continue
        misses += 1
        if misses > _MOST_MISSES:
            return


def repair_budget(solution: Solution, clock: Clock, gently: bool = True) -> bool:
    """Give up the least value that brings a solution within its budget. Return whether that could be done.

    Gently, a move gets no credit for saving more than is needed, which favours small changes over dropping a site.
    """
    problem = solution.problem
    locked, budget = np.append(problem.required, False), problem.budget * BUDGET_ROUNDING
    while solution.cost > budget:
        this = _Round(solution, np.flatnonzero(~solution.open[:-1]), locked, clock)
        moves = this.moves
        saving = np.minimum(-moves.cost, solution.cost - budget if gently else np.inf)
        merit = moves.value / np.maximum(saving, 1e-9)
        listed = _best_few(moves, saving > 0, merit)
        for move in listed.tolist():
            if solution.cost <= budget or this.made > solution.count // 10:
                break
            if this.is_fresh(move):
                this.attempt([move], lambda value, cost: cost < -1e-9)
        if not this.made:
            return False
    return True
