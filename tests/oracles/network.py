"""Brute force for the shared network. It lists and prices every plan itself; only their values are the engine's.

The formula is held to closed forms and to a separate simulation in tests/engine/network.
"""

from itertools import combinations, product

import numpy as np

from chargeplanner import engine as e
from chargeplanner.engine.network.accounts import station_energy
from chargeplanner.engine.network.use import network_of
from chargeplanner.engine.space.reach import STRAIGHT_LINE

QUIET = e.Progress().hushed()


def _case(rng):
    rows, side, new, old = rng.integers(3, 10), rng.choice([700, 2000, 9000]), rng.integers(2, 5), rng.integers(0, 3)
    xy = rng.uniform(0, side, (rows, 2))
    demand = e.Demand(
        xy, rng.lognormal(rng.uniform(2, 4.5), 0.8, rows), home=rng.random(rows), fast=rng.uniform(0, 0.6)
    )
    given = e.Assumptions(
        far_reach_m=rng.choice([0, 3000, 20_000]),
        far_weight=rng.choice([0, 0.5, 1]),
        max_ports=int(rng.integers(3, 5)),
        min_ports=int(rng.integers(1, 3)),
        min_fast_ports=int(rng.integers(1, 3)),
        max_kw=rng.choice([0, 0, 110]),
        hub_cost=rng.choice([0, 15_000]),
        fast_port_cost=20_000,
        least_use_kwh=0,
        slow_target=rng.uniform(0.1, 0.5),
        fast_target=rng.choice([0, 0.4]),
    )
    places = xy[rng.integers(rows, size=new + old)] + rng.normal(0, 200, (new + old, 2))
    existing = e.Stations(
        places[:old], slow_ports=rng.integers(1, 4, old), fast_ports=0, competitor=rng.random(old) < 0.4
    )
    costs = np.where(rng.random(new) < 0.3, rng.uniform(0, 3e4, new), np.nan)
    candidates = e.Stations(places[old:], station_cost=costs, required=np.arange(new) < (rng.random() < 0.2))
    limits = {
        "budget": float(rng.uniform(4.5e4, 1.1e5)) if rng.random() < 0.7 else None,
        "count": int(rng.integers(1, 3)) if rng.random() < 0.3 else None,
        "min_spacing_m": 300 * (not old and rng.random() < 0.5),
    }
    return demand, candidates, existing, given, limits


def _options(sites, row, given):
    """Each allowed pair of slow and fast ports at a site, with its cost."""
    had, is_new = sites.ports[row], sites.new[row]
    if not sites.required[row]:
        yield (*had, 0.0)
    for slow, fast in product(range(given.max_ports + 1), repeat=2):
        fits = given.min_ports * is_new <= slow + fast <= given.max_ports and (not fast or fast >= given.min_fast_ports)
        fits &= not given.max_kw or 7.2 * slow + 50 * fast <= given.max_kw
        if fits and slow >= had[0] and (slow, fast) != tuple(had) and not sites.competitor[row]:
            site = is_new * np.nan_to_num(sites.station_cost[row], nan=12_000)
            yield slow, fast, site + 5000 * (slow - had[0]) + 20_000 * fast + given.hub_cost * (fast > 0)


def _plans(sites, given, most_cost, count, min_spacing_m):
    plans = np.zeros((1, 0, 3))
    for row in range(len(sites)):
        options = np.array(list(_options(sites, row, given)))
        plans = np.hstack([np.repeat(plans, len(options), axis=0), np.tile(options, (len(plans), 1))[:, None]])
        plans = plans[plans[..., 2].sum(axis=1) <= most_cost + 1e-6]
    opened = plans[..., :2].any(axis=2) & sites.new
    allowed = opened.sum(axis=1) <= (count or np.inf)
    for one, other in combinations(range(len(sites)), 2):
        if np.linalg.norm(sites.xy[one] - sites.xy[other]) < min_spacing_m:
            allowed &= ~(opened[:, one] & opened[:, other])
    return plans[allowed, :, :2], plans[allowed, :, 2].sum(axis=1)


def _figures(network, plans, sites, far_weight):
    """By plan: the value, and the near kWh of each kind."""
    flows, figures = network.flows(plans, QUIET), np.zeros((3, len(plans)))
    for kind, (ports, energy) in enumerate(zip(flows.kinds, station_energy(flows))):
        near, far = energy.sum(axis=1)
        figures[0] += np.bincount(ports.plan, (near + far_weight * far) * ~sites.competitor[ports.site], len(plans))
        figures[1 + kind] = np.bincount(ports.plan, near, len(plans))
    return figures


def check(seed):
    """Whether the bound was false, and the share by which the plan is short of the optimum."""
    demand, candidates, existing, given, limits = _case(np.random.default_rng(seed))
    options = {"objective": 7, "assumptions": given, "progress": QUIET, **limits}
    plan, sites = e.optimize_sites(demand, candidates, existing, **options), existing.join(candidates)
    plans, costs = _plans(sites, given, limits["budget"] or plan.cost, limits["count"], limits["min_spacing_m"])
    network = network_of(demand, sites, np.ones((len(sites), 2), bool), STRAIGHT_LINE, given, QUIET)
    batches = np.array_split(plans, len(plans) // 2000 + 1)
    value, *near = np.hstack([_figures(network, batch, sites, given.far_weight) for batch in batches])
    if limits["budget"]:
        return bool(value.max() > plan.bound * (1 + 1e-5)), max(
            1 - plan.objective_value / max(value.max(), 1e-9), 0
        ) * (value.max() > 1e-9)
    wanted = plan.sized.accounts.outcomes.sum(axis=1) * [given.slow_target, given.fast_target]
    reached = plan.sized.accounts.outcomes[:, 0]
    meets = (np.transpose(near) >= np.minimum(1.0002 * wanted, reached * (1 - 1e-6))).all(axis=1)
    least = costs[meets].min()
    return bool(least < plan.bound - 1e-3), 1 - least / plan.cost if plan.cost else 0.0
