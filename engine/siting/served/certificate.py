"""Problems that no real plan can beat, for the bound where the search's own problem is only an estimate.

That is so for polygons, which the search samples; for demand of mixed kinds, hours or weights, whose ports it guesses;
and for several candidates at an existing station's place.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_matrix

from ...arrays import Floats, Ints, ratio, sums_by
from ...geometry import Polygons
from ...progress import Progress
from ...sizing.loads import Loads
from ...sizing.rule import Sizing
from ...space.envelope import envelope
from ...space.mesh import Mesh
from ...space.zones import BoxIndex
from ..solver.moves import list_moves
from ..solver.port_choice import PortChoiceCost
from ..solver.port_menu import capacities, menu_by_kind
from ..solver.problem import Problem
from ..solver.solution import Solution
from .instance import Instance

# The mesh is as fine as this many pairs allow, within these steps to the radius.
_PAIRS = 1_000_000
_FEWEST_STEPS, _MOST_STEPS = 8, 24
_MOST_CELLS = 500_000
# A coarse mesh overstates a site's load by about this share.
_COARSE_STEPS, _COARSE_EXCESS = 5, 0.4
# A site contends if it may gain this share of what the weakest chosen site does.
_CONTENDER = 0.7
_BLOCK_ROWS = 100_000


@dataclass(frozen=True, eq=False)
class _Pairs:
    """Pairs over rows of their own, which have a `weight`. `load` is in the unit of the menu's capacities."""

    row: Ints
    site: Ints
    gain: Floats
    load: Floats
    part: Floats
    weight: Floats
    kind: int


def _alike(instance: Instance) -> tuple[Ints, Ints]:
    """Group the demand rows that any station draws in equal shares. Give the groups' first rows, and the groups."""
    demand, polygons = instance.request.demand, instance.request.demand.polygons
    if not instance.request.travel.by_position:
        return np.arange(len(demand)), np.arange(len(demand))
    marks = demand.xy
    if polygons is not None:
        corners = sums_by(polygons.owner, np.diff(polygons.starts), len(polygons))
        marks = np.column_stack([polygons.centroids, polygons.bounds, polygons.areas, corners])
    _, first, group = np.unique(marks, axis=0, return_index=True, return_inverse=True)
    return first, group.ravel()


def _port_use(instance: Instance, group: Ints) -> tuple[Floats, Loads]:
    """By group and kind, no more than the load that a kWh puts on ports; and a load of 1 that is the easiest to serve.

    No mean over the hours is above the busiest hour's load, and the shortest stay makes for the shortest wait.
    """
    model, size, hours = instance.sampled.loads, group.max() + 1, instance.unit.plugged[0] ** 4

    def by_group(values: Floats) -> Floats:
        return np.column_stack([sums_by(group, column, size) for column in values.T])

    hours, plugged = ratio(hours, hours.sum(axis=1)[:, None]), np.empty(model.kwh.shape)
    for first in range(0, len(group), _BLOCK_ROWS):
        rows = np.arange(first, min(first + _BLOCK_ROWS, len(group)))
        plugged[rows] = np.column_stack([model.plugged_by_hour(rows, kind) @ hours[kind] for kind in (0, 1)])
    kwh, stays = by_group(model.kwh), ratio(by_group(model.sessions * model.stay_h), by_group(model.sessions))
    shortest, steady = np.where(kwh > 0, stays, 1e9).min(axis=0), np.ones((1, 2, 24))
    use = ratio(by_group(plugged), kwh) if instance.request.rule.method == Sizing.WAIT_TARGET else np.ones(kwh.shape)
    return use, Loads(np.ones((1, 2)), 24 / shortest[None], steady, steady / 24)


def _of_points(instance: Instance, share: Floats, use: Floats, kind: int) -> _Pairs:
    """`share` is the kind's share of each demand row, and `use` its load for a kWh."""
    market, reach, of_sample = instance.market, instance.reach, instance.sampled.samples.row
    row, weight = reach.row, market.weight * share[of_sample]
    drawn = market.drawn(row, reach.cost) * share[of_sample][row]
    gain = (drawn - (market.held * share[of_sample])[row]) * (1 if market.favour is None else market.favour[row])
    part = market.share_of(instance.home[reach.site], row, reach.cost)
    return _Pairs(row, reach.site, gain, drawn * use[of_sample][row], part, weight, kind)


def _of_polygons(
    instance: Instance,
    polygons: Polygons,
    kwh: Floats,
    use: Floats,
    sites: Ints,
    steps: float,
    kind: int,
    progress: Progress,
) -> list[_Pairs]:
    market, xy = instance.market, instance.sites.xy[sites]
    radius, decay = market.limit, market.assumptions.decay
    everything = float(np.hypot(*np.ptp(np.vstack([polygons.xy, xy, market.existing.xy]), axis=0)))
    if np.isinf(radius) or (radius > everything and not decay):
        radius, decay = 1.01 * everything, 0
    index, near = BoxIndex(polygons.bounds, np.flatnonzero(kwh > 0)), np.zeros(len(kwh), dtype=bool)
    for corner in np.unique(np.floor(xy / radius), axis=0) if (kwh > 0).any() else []:
        near[index.meeting((corner - 1) * radius, (corner + 2) * radius)] = True
    if not near.any():
        return []
    rows = np.flatnonzero(near)
    step_m = max(min(radius, everything) / steps, np.sqrt(polygons.areas[rows].sum() / _MOST_CELLS))
    mesh = Mesh(polygons.take(rows), kwh[rows], use[rows], step_m, progress)
    first = np.unique(market.place, return_index=True)[1]
    found = envelope(mesh, xy, market.existing.xy[first], market.credit[first], radius, decay, progress)
    site, weight = sites[found.site], mesh.corner_weight[found.corner]
    load = weight * found.drawn * mesh.corner_least[found.corner]
    part = found.part / (1 + np.append(market.crowd, 0)[instance.home[site]])
    return [_Pairs(found.corner, site, weight * (found.drawn - found.held), load, part, mesh.corner_weight, kind)]


def _meshes(instance: Instance, plan: Solution) -> list[tuple[Ints, float]]:
    """Groups of sites, each with its steps to the radius. Groups do not compete, which can only raise the bound.

    So only sites that would not be chosen, even alone and with a coarse mesh's excess, are left to that mesh.
    """
    problem, cost_function, price = plan.problem, plan.problem.cost_function, 0.0
    merit = problem.alone(problem.gain) + _COARSE_EXCESS * instance.alone_kwh * instance.sampled.weight
    if isinstance(cost_function, PortChoiceCost):
        price = cost_function.money_price
        cost, loss = cost_function.price(np.arange(len(merit)), merit / instance.sampled.weight)
        merit = merit - loss - 0.9 * price * cost
    drops = list_moves(plan, np.empty(0, dtype=int), np.append(problem.required, False))
    is_full = plan.count >= problem.count and len(drops.value)
    bar = _CONTENDER * max((price * drops.cost - drops.value).min(), 0) if is_full else 0.0
    contends = (merit > bar) | plan.open[:-1]
    # A steep decay needs a finer mesh for the same excess.
    finest = _MOST_STEPS * max(instance.market.assumptions.decay / 2, 1)
    steps = float(np.clip(np.sqrt(_PAIRS / np.pi / max(contends.sum(), 1)), _FEWEST_STEPS, finest))
    groups = (np.flatnonzero(contends), steps), (np.flatnonzero(~contends), _COARSE_STEPS)
    return [group for group in groups if len(group[0])]


def _all_pairs(
    instance: Instance, plan: Solution, share: Floats, use: Floats, kind: int, progress: Progress
) -> list[_Pairs]:
    if not instance.is_integrated or instance.request.demand.polygons is None:
        return [_of_points(instance, share, use, kind)]
    first, group = _alike(instance)
    sampled, kwh = instance.sampled, sums_by(group, instance.request.demand.kwh_day * share, 0)
    polygons, use = instance.request.demand.polygons.take(first), use[first]
    if sampled.zones is not None and sampled.weight > 1:
        # The zones' demand is laid on top once more for each further time that it counts.
        cut, portion = sampled.zones.cut
        polygons = polygons.join((cut.polygons or polygons).take(first))
        kwh, use = np.append(kwh, kwh * portion[first] * (sampled.weight - 1)), np.append(use, use / sampled.weight)
    found = (_of_polygons(instance, polygons, kwh, use, *mesh, kind, progress) for mesh in _meshes(instance, plan))
    return [pairs for some in found for pairs in some]


def certificate(instance: Instance, plan: Solution, progress: Progress) -> Problem:
    """A problem over the same sites whose relaxation bounds what any plan adds. `plan` is the search's best."""
    problem, cost_function, kwh = plan.problem, plan.problem.cost_function, instance.sampled.loads.kwh
    if not isinstance(cost_function, PortChoiceCost) or not (instance.is_mixed or instance.sampled.weight > 1):
        return _joined(_all_pairs(instance, plan, np.ones(len(kwh)), np.ones(len(kwh)), 0, progress), problem)
    group = _alike(instance)[1]
    (use, easiest), share = _port_use(instance, group), ratio(kwh, kwh.sum(axis=1)[:, None])
    found = [
        one for kind in (0, 1) for one in _all_pairs(instance, plan, share[:, kind], use[group, kind], kind, progress)
    ]
    yields = [
        np.concatenate(
            [[], *((one.gain / np.maximum(one.load, 1e-300))[one.gain > 0] for one in found if one.kind == kind)]
        )
        for kind in (0, 1)
    ]
    capacity = capacities(instance.request.rule, easiest, len(cost_function.capacity) - 1)
    menu = menu_by_kind(capacity, yields, cost_function.menu.low.max(axis=0), cost_function.limits.most.max())
    kind = np.concatenate([[], *(np.full(len(one.weight), one.kind) for one in found)]) > 0
    return _joined(found, problem.with_limits(cost_function=replace(cost_function, menu=menu)), kind)


def _joined(found: list[_Pairs], like: Problem, kind: Ints | None = None) -> Problem:
    firsts = np.cumsum([0, *(len(one.weight) for one in found)])
    row = np.concatenate([np.empty(0, dtype=int), *(one.row + first for one, first in zip(found, firsts))])
    site, gain, load, part, weight = (
        np.concatenate([[], *(getattr(one, name) for one in found)])
        for name in ("site", "gain", "load", "part", "weight")
    )
    live, site = np.flatnonzero(gain > 0), site.astype(np.int32)
    order = csr_matrix((live + 1, (row[live], site[live])), (firsts[-1], like.site_count)).data - 1
    row = row[order]
    made = Problem.of_pairs(row, site[order], gain[order], load[order], None, weight, like.required)
    limits = {name: getattr(like, name) for name in ("count", "budget", "cost_function", "capped", "conflicts")}
    return made.with_limits(
        **limits, part=np.append(part[order], 0), kind=None if kind is None else kind[np.unique(row)]
    )
