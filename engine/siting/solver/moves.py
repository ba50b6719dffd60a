"""What every add, drop and swap would do, worked out for all sites at once.

The figures are exact for the plain problem. With a cost function or shared rows, a swap's are close estimates: the
search tries each move on the solution before it keeps it.
"""

from __future__ import annotations

from dataclasses import dataclass, fields

import numpy as np

from ...arrays import Bools, Floats, Ints, members, ratio, run_heads, sums_by
from .clock import Clock
from .solution import Solution, saturate

_BLOCK_PAIRS = 3_000_000


@dataclass(frozen=True, eq=False)
class Moves:
    """`add` and `drop` are sites, or the spare number for none."""

    add: Ints
    drop: Ints
    value: Floats
    cost: Floats
    count: Ints


class _Groups:
    """The distinct (one, other) among many, for summing over each."""

    def __init__(self, one: Ints, other: Ints, size: int) -> None:
        key = one.astype(np.int64) * size + other
        self._order = np.argsort(key, kind="stable")
        key = key[self._order]
        self._first = np.flatnonzero(run_heads(key))
        self.one, self.other = np.divmod(key[self._first], size)

    def sums(self, values: Floats) -> Floats:
        return np.add.reduceat(values[self._order], self._first) if len(values) else np.zeros(0)


def _runners_up(solution: Solution) -> Ints:
    problem = solution.problem
    pairs = solution.open_pairs()
    pairs = pairs[~run_heads(problem.row[pairs])]
    pairs = pairs[run_heads(problem.row[pairs])]
    second = np.full(len(solution.owner), problem.pair_count, dtype=np.int32)
    second[problem.row[pairs]] = pairs
    return second


def list_moves(solution: Solution, entering: Ints, locked: Bools) -> Moves:
    """Every drop of a site that is not locked, and every add or swap that brings in one of the `entering` sites."""
    problem, first, second = solution.problem, solution.owner, _runners_up(solution)
    size, none = problem.site_count + 1, problem.site_count
    pairs = problem.site_pairs[members(problem.site_starts, entering)[0]]
    rows = problem.row[pairs]
    holder = problem.site[first]
    if problem.pull is None:
        matters = pairs < second[rows]
        pairs, rows = pairs[matters], rows[matters]
        best, next_best = problem.gain[first], problem.gain[second]
        gain, held = problem.gain[pairs], best[rows]
        adding, mending = np.maximum(gain - held, 0), np.minimum(gain, held) - next_best[rows]
        drop_value = -sums_by(holder, best - next_best, size)
    else:
        pull, weight, total = problem.pull[pairs], problem.weight[rows], solution.pull[rows]
        without = np.maximum(solution.pull - problem.pull[first], 0)[rows]
        adding = weight * (saturate(total + pull) - saturate(total))
        mending = weight * (saturate(without + pull) - saturate(without)) - adding
        held_pairs = solution.open_pairs()
        total = solution.pull[problem.row[held_pairs]]
        lost = saturate(total) - saturate(np.maximum(total - problem.pull[held_pairs], 0))
        drop_value = -sums_by(problem.site[held_pairs], problem.weight[problem.row[held_pairs]] * lost, size)
    swaps = _Groups(problem.site[pairs], holder[rows], size)
    comer, goer = swaps.one, swaps.other
    add_value = sums_by(comer, swaps.sums(adding), size)
    swap_value = add_value[comer] + drop_value[goer] + swaps.sums(mending)
    add_cost, drop_cost, swap_cost = np.zeros(size), np.zeros(size), np.zeros(len(comer))
    if problem.cost_function is not None:
        costs, losses = _priced(solution, second, pairs, rows, swaps)
        add_cost, drop_cost, swap_cost = costs
        if problem.capped:
            add_value, drop_value, swap_value = add_value - losses[0], drop_value - losses[1], swap_value - losses[2]

    adds = entering[solution.blocked[entering] == 0]
    drops = np.flatnonzero(solution.open & ~locked)
    clear = (solution.blocked[comer] == 0) | ((solution.blocked[comer] == 1) & (solution.blockers[comer] == goer))
    valid = np.flatnonzero((goer != none) & ~locked[goer] & clear)
    return Moves(
        add=np.concatenate([adds, np.full(len(drops), none), comer[valid]]),
        drop=np.concatenate([np.full(len(adds), none), drops, goer[valid]]),
        value=np.concatenate([add_value[adds], drop_value[drops], swap_value[valid]]),
        cost=np.concatenate([add_cost[adds], drop_cost[drops], swap_cost[valid]]),
        count=np.repeat([1, -1, 0], [len(adds), len(drops), len(valid)]),
    )


def list_moves_in_blocks(solution: Solution, entering: Ints, locked: Bools, clock: Clock) -> Moves:
    """The same moves, with a chance to cancel on a large problem."""
    count = np.diff(solution.problem.site_starts)[entering].sum() // _BLOCK_PAIRS + 1
    if count == 1:
        return list_moves(solution, entering, locked)
    parts: list[list[Floats]] = []
    for block in np.array_split(entering, count):
        clock.check()
        moves = list_moves(solution, block, locked)
        fresh = (moves.count >= 0) | (not parts)
        parts.append([getattr(moves, item.name)[fresh] for item in fields(Moves)])
    return Moves(*map(np.concatenate, zip(*parts)))


def _priced(solution: Solution, second: Ints, pairs: Ints, rows: Ints, swaps: _Groups) -> list[list[Floats]]:
    """The change in cost, and in unserved load, from each add, each drop and each swap."""
    problem, first, cost_function, load = (
        solution.problem,
        solution.owner,
        solution.problem.cost_function,
        solution.problem.load,
    )
    if cost_function is None or load is None:
        return []
    size, none = problem.site_count + 1, problem.site_count
    now = np.stack([solution.costs, solution.losses])

    def change(sites: Ints, more: Floats) -> Floats:
        real = np.minimum(sites, none - 1)
        return (np.stack(cost_function.price(real, solution.load[real] + more)) - now[:, real]) * (sites != none)

    nearer, inherits = pairs < first[rows], (pairs > first[rows]) & (pairs < second[rows])
    comer, goer = swaps.one, swaps.other
    won = sums_by(comer, swaps.sums(load[pairs] * nearer), size)
    relief = change(goer, -swaps.sums(load[first][rows] * nearer))
    heirs = _Groups(problem.site[first], problem.site[second], size)
    burden = change(heirs.other, heirs.sums(load[second]))
    # The part of what a dropped site's neighbours would inherit that the incoming site takes instead.
    passed_on = sums_by(problem.site[first], load[second], size)
    diverted = ratio(swaps.sums(load[second][rows] * (nearer | inherits)), passed_on[goer])
    added = change(np.arange(size), won)
    swapped_in = change(comer, won[comer] + swaps.sums(load[pairs] * inherits))
    results = []
    for k in (0, 1):
        reliefs, burdens = sums_by(comer, relief[k], size), sums_by(heirs.one, burden[k], size)
        swap = swapped_in[k] + reliefs[comer] - relief[k] - now[k, goer] + burdens[goer] * (1 - diverted)
        results.append([added[k] + reliefs, burdens - now[k], swap])
    return results
