"""Weights for sample households that meet zone controls with the most entropy, and whole households from them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Ints, ratio, spans, starts_of, sums_by
from ...errors import InputError
from ...limits import MAX_FEATURES, MAX_PAIRS, refuse_above
from ...progress import Progress

_MOST_SWEEPS = 600
_MOST_SWAPS = 400
_SWAPPED_TYPES = 200


@dataclass(frozen=True, eq=False)
class Control:
    """A total that `synthesize_population` must meet.

    Args:
        name: For messages.
        counts: How much each sample household adds.
        targets: The total wanted in each area.
        area_of_zone: Places every zone in one of those areas, counted from 0.
        importance: The lower it is, the sooner the control gives way.
    """

    name: str
    counts: Floats
    targets: Floats
    area_of_zone: Ints
    importance: float = 1000.0


@dataclass(frozen=True, eq=False)
class Synthesis:
    """Each whole household's `zone` and `sample` row; each sample household's total `weight`; and, for each control,
    its totals by area from the weights (`balanced`) and from the whole households (`drawn`).
    """

    zone: Ints
    sample: Ints
    weight: Floats
    balanced: list[Floats]
    drawn: list[Floats]


class _ControlCells:
    """Households that no control tells apart are one type. A cell is a type in a zone that may use it."""

    def __init__(self, controls: list[Control], weights: Floats, pool: Ints, pool_of_zone: Ints) -> None:
        table = np.column_stack([pool, *(control.counts for control in controls)])
        distinct, type_of = np.unique(table, axis=0, return_inverse=True)
        self.type_of, self.counts = type_of.ravel(), distinct[:, 1:]
        self.type_weight = sums_by(self.type_of, weights, 1)
        first, last = (distinct[:, 0].searchsorted(pool_of_zone, side) for side in ("left", "right"))
        refuse_above(
            (last - first).sum(),
            MAX_PAIRS // 3,
            "pairs of zone and type of household",
            "Use fewer controls, or set SEED_ZONE_FIELD.",
        )
        self.starts, self.type = starts_of(last - first), spans(first, last - first)
        self.zone = np.repeat(np.arange(len(first)), last - first)

    def totals(self, amounts: Floats, controls: list[Control]) -> list[Floats]:
        return [
            sums_by(control.area_of_zone[self.zone], amounts * self.counts[self.type, k], len(control.targets))
            for k, control in enumerate(controls)
        ]


def _balanced(
    cells: _ControlCells, controls: list[Control], start: Floats, factors: tuple[float, float], progress: Progress
) -> Floats:
    """Each control in turn scales the weights that it counts, and gives way a little itself. The first never does."""
    weights, relaxed, parts = start.copy(), [control.targets.astype(float) for control in controls], []
    for k, control in enumerate(controls):
        counted = np.flatnonzero((cells.counts[cells.type, k] > 0) & (start > 0))
        count = cells.counts[cells.type[counted], k]
        parts.append((counted, control.area_of_zone[cells.zone[counted]], count, bool((count == 1).all())))
    for sweep in range(_MOST_SWEEPS):
        progress.step(sweep / _MOST_SWEEPS)
        before = weights.copy()
        for k in [*sorted(range(1, len(controls)), key=lambda k: controls[k].importance), 0]:
            (counted, area, count, is_plain), size = parts[k], len(relaxed[k])
            held = weights[counted]
            total = sums_by(area, held if is_plain else held * count, size)
            stiffness = 1 if is_plain else np.maximum(ratio(sums_by(area, held * count**2, size), total), 1e-9)
            # Importance fades as the sweeps go on, so that controls which contradict each other come to rest.
            give = (k > 0) / max(controls[k].importance / 2 ** (sweep // 40), 1)
            step = np.log(np.maximum(relaxed[k], 1e-9) / np.maximum(total, 1e-300)) / (stiffness + give) * (total > 0)
            relaxed[k] = relaxed[k] * np.exp(-np.clip(step, -30, 30) * give)
            held *= np.exp(np.clip(step, -30, 30))[area] if is_plain else np.exp(np.clip(step[area] * count, -30, 30))
            weights[counted] = (
                held if factors == (0, np.inf) else np.clip(held, *(factor * start[counted] for factor in factors))
            )
        if np.abs(weights - before).sum() <= 1e-6 * weights.sum():
            break
    return weights


def _whole(weights: Floats, counts: Floats, targets: Floats, care: Floats, rng: np.random.Generator) -> Floats:
    """Whole numbers for one zone: a systematic draw, then swaps for as long as one brings the controls nearer."""
    total = round(targets[0])
    if not (total and weights.any()):
        return np.zeros(len(weights))
    weights = weights * (total / weights.sum())
    whole = np.diff(np.floor(np.append(0, np.cumsum(weights)) + rng.uniform(1e-6, 1 - 1e-6)))
    scaled, usable = counts * np.sqrt(care), np.flatnonzero(weights > 0)
    sizes = (scaled**2).sum(axis=1)
    for _ in range(_MOST_SWAPS):
        pull = 2 * scaled @ ((whole @ counts - targets) * np.sqrt(care))
        # Among swaps that are equally good, the one nearest to the weights wins.
        surplus = 1e-4 * (whole - weights) / (1 + weights) - 1e-6 * np.log(np.maximum(weights, 1e-300))
        present = np.flatnonzero(whole)
        out = present[np.argsort(-(pull + surplus)[present], kind="stable")[:_SWAPPED_TYPES]]
        change = (pull + sizes)[usable] + (sizes - pull)[out, None] - 2 * scaled[out] @ scaled[usable].T
        one, other = np.unravel_index((change + surplus[usable] - surplus[out, None]).argmin(), change.shape)
        if change[one, other] > -1e-3:
            break
        whole[out[one]] -= 1
        whole[usable[other]] += 1
    return whole


def synthesize_households(
    controls: list[Control],
    weights: Floats,
    *,
    pool: Ints | None = None,
    pool_of_zone: Ints | None = None,
    factors: tuple[float, float] = (0, np.inf),
    seed: int = 0,
    progress: Progress | None = None,
) -> Synthesis:
    """The first control must be the number of households in each zone. A zone draws on the sample households of its
    `pool`. No weight moves from its start by less or more than the `factors`.
    """
    progress, rng, households = (
        progress or Progress(),
        np.random.default_rng(seed),
        controls[0].targets[controls[0].area_of_zone],
    )
    refuse_above(households.sum(), MAX_FEATURES, "households", "Synthesize a part of the zones.")
    if any((control.counts < 0).any() for control in controls):
        raise InputError("A control's expression gives values below 0. Write it as a condition or a count.")
    pool = np.zeros(len(weights), dtype=int) if pool is None else pool
    cells = _ControlCells(
        controls, weights, pool, np.zeros(len(households), dtype=int) if pool_of_zone is None else pool_of_zone
    )
    start = cells.type_weight[cells.type]
    available = sums_by(cells.zone, start * cells.counts[cells.type, 0], len(households))
    if (empty := (available == 0) & (households > 0)).any():
        raise InputError(
            f"{empty.sum():,} zones have households but no sample to draw on. Check SEED_ZONE_FIELD and WEIGHT_FIELD."
        )
    balanced = _balanced(
        cells,
        controls,
        start * ratio(households, available)[cells.zone] * (cells.counts[cells.type, 0] > 0),
        factors,
        progress.part(0, 0.7),
    )

    whole, owed = np.zeros(len(balanced)), [np.zeros(len(control.targets)) for control in controls]
    is_local = np.array([len(np.unique(control.area_of_zone)) == len(households) for control in controls])
    care = np.array([np.log10(10 + control.importance) for control in controls]) * np.where(is_local, 1, 0.05)
    for zone, (first, end) in enumerate(zip(cells.starts, cells.starts[1:])):
        progress.step(0.7 + 0.3 * zone / len(households))
        counts, areas = cells.counts[cells.type[first:end]], [control.area_of_zone[zone] for control in controls]
        # A control on a larger area asks for this zone's share, and for what rounding in its other zones has left over.
        share = balanced[first:end] @ counts + [left[area] for left, area in zip(owed, areas)]
        targets = np.where(is_local, [control.targets[area] for control, area in zip(controls, areas)], share)
        whole[first:end] = _whole(balanced[first:end], counts, targets, care, rng)
        for left, area, miss in zip(owed, areas, share - whole[first:end] @ counts):
            left[area] = miss

    cell, order = np.repeat(np.arange(len(whole)), whole.astype(int)), np.argsort(cells.type_of, kind="stable")
    share = ratio(weights, cells.type_weight[cells.type_of])
    running = np.cumsum(
        share[order] + (cells.type_weight == 0)[cells.type_of[order]] / np.bincount(cells.type_of)[cells.type_of[order]]
    )
    sample = order[running.searchsorted(cells.type[cell] + rng.uniform(1e-7, 1 - 1e-7, len(cell)))]
    weight = share * sums_by(cells.type, balanced, len(cells.counts))[cells.type_of]
    return Synthesis(cells.zone[cell], sample, weight, cells.totals(balanced, controls), cells.totals(whole, controls))
