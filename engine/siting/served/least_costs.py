"""Costs that no station can go below, for the objectives whose stations get all the ports that they need."""

from __future__ import annotations

import numpy as np

from ...arrays import cross
from ...geometry import Polygons, following
from ..common.enums import Objective
from ..solver.step_cost import StepCost
from .cost_functions import flat_cost, step_cost_lower_bound
from .instance import Instance


def _are_convex(polygons: Polygons) -> bool:
    after = following(polygons.starts)
    edges = polygons.xy[after] - polygons.xy
    return len(polygons.owner) == len(polygons) and bool((cross(edges, edges[after]) >= -1e-3).all())


def cost_lower_bound(instance: Instance, by_load: bool) -> StepCost:
    """With `by_load`, the costs rise with the load where that is certain."""
    request, limits, prices, model = instance.request, instance.limits, instance.prices, instance.sampled.loads
    by_power = np.isfinite(limits.most_kw)
    if by_load and not instance.is_integrated:
        # A station that is short of power may have the fewest ports at any load.
        most = np.where(by_power, limits.least, limits.most)
        return step_cost_lower_bound(model, request.rule, prices, most, instance.largest_kwh)
    costs, polygons = instance.least_costs, request.demand.polygons
    if (
        not instance.is_mixed
        and request.objective != Objective.MARKET_SHARE
        and (polygons is None or _are_convex(polygons))
    ):
        # A site that is nearest to a sample point draws some demand, and so has a port of each kind in the mix.
        both = instance.unit.kwh[0] > 0
        loaded = prices.site + prices.port @ both + (limits.least - both.sum()) * prices.port.min(axis=1)
        costs = np.where(by_power | instance.sites.required | (limits.most < both.sum()), costs, loaded)
    return flat_cost(costs, prices)
