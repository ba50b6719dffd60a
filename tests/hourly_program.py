"""Hourly coverage without the engine: the paper's integer program solved by HiGHS, and a greedy rule."""

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, linear_sum_assignment
from scipy.sparse import coo_matrix
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist


def request_hours(demand):
    """Each request holds a port in every hour that it touches. Give the request, the slot and the kWh of each."""
    first = np.floor(demand.hour).astype(int)
    count = np.ceil(demand.hour + demand.stay_h - 1e-9).astype(int) - first
    request = np.repeat(np.arange(len(demand)), count)
    hour = np.concatenate([start + np.arange(hours) for start, hours in zip(first, count)]) % 24
    return request, demand.fast[request].astype(int) * 24 + hour, (demand.kwh_day / count)[request]


def served(demand, xy, ports, radius_m=1000):
    """In each hour, the best matching of requests to single ports."""
    request, slot, kwh = request_hours(demand)
    total = 0.0
    for one in np.unique(slot):
        near = cdist(demand.xy[request[slot == one]], np.repeat(xy, ports[:, one // 24], axis=0)) <= radius_m
        worth = kwh[slot == one, None] * near
        total += worth[linear_sum_assignment(worth, maximize=True)].sum()
    return total


def greedy(demand, xy, budget, given):
    """Again and again, buy the ports at one site that serve the most of what is left for their whole price."""
    request, slot, kwh = request_hours(demand)
    near = [np.array(one, dtype=int) for one in cKDTree(demand.xy[request]).query_ball_point(xy, given.radius_m)]
    ports, left = np.zeros((len(xy), 2), dtype=int), np.ones(len(kwh), dtype=bool)
    mixes = np.array([mix for mix in np.ndindex(given.max_ports + 1, given.max_ports + 1) if sum(mix)])

    def best_buy(site):
        items = near[site][left[near[site]]]
        items = items[np.lexsort((-kwh[items], slot[items]))]
        kind, turn = slot[items] // 24, np.arange(len(items)) - slot[items].searchsorted(slot[items])
        is_taken, count = turn < mixes[:, kind], mixes.sum(axis=1) + ports[site].sum()
        cost = mixes @ [given.slow_port_cost, given.fast_port_cost] + given.station_cost * (not ports[site].any())
        rate = is_taken @ kwh[items] / cost * (cost <= budget) * (given.min_ports <= count) * (count <= given.max_ports)
        best = rate.argmax()
        return rate[best], mixes[best], cost[best], items[is_taken[best]]

    # A site's rate is worked out afresh only when it comes to the top.
    rates = np.full(len(xy), np.inf)
    while rates.max() > 0:
        site = rates.argmax()
        rates[site], mix, cost, taken = best_buy(site)
        if 0 < rates[site] == rates.max():
            ports[site] += mix
            left[taken], budget, rates[site] = False, budget - cost, np.inf
    return ports


def plain_program(demand, xy, budget, given, **options):
    """The variables: whether each site opens, its slow and fast ports, and who is served where in each hour."""
    from scipy.optimize import milp

    request, slot, kwh = request_hours(demand)
    near = cKDTree(xy).query_ball_point(demand.xy[request], given.radius_m)
    item, site = np.repeat(np.arange(len(near)), [len(one) for one in near]), np.concatenate(near).astype(int)
    sites, every = len(xy), np.arange(len(xy))
    served, size = 3 * sites + np.arange(len(item)), 3 * sites + len(item)
    used, row = np.unique(site * 48 + slot[item], return_inverse=True)

    def at_most(limit, *terms):
        rows, columns, values = map(np.concatenate, zip(*(np.broadcast_arrays(*term) for term in terms)))
        return LinearConstraint(coo_matrix((values, (rows, columns)), (rows.max() + 1, size)).tocsr(), -np.inf, limit)

    slow, fast = sites + every, 2 * sites + every
    constraints = [
        at_most(1, (item, served, 1)),
        at_most(0, (row, served, 1), (np.arange(len(used)), (1 + used % 48 // 24) * sites + used // 48, -1)),
        at_most(0, (every, slow, 1), (every, fast, 1), (every, every, -given.max_ports)),
        at_most(0, (every, slow, -1), (every, fast, -1), (every, every, given.min_ports)),
        at_most(
            budget, (0, every, given.station_cost), (0, slow, given.slow_port_cost), (0, fast, given.fast_port_cost)
        ),
    ]
    upper = np.concatenate([np.ones(sites), np.full(2 * sites, given.max_ports), np.ones(len(item))])
    found = milp(
        np.append(np.zeros(3 * sites), -kwh[item]),
        constraints=constraints,
        integrality=np.arange(size) < 3 * sites,
        bounds=Bounds(0, upper),
        options={"mip_rel_gap": 1e-9, **options},
    )
    return 0.0 if found.x is None else -found.fun
