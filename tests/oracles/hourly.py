"""Hourly coverage by brute force, on small synthetic cases. Only the call under test touches the engine.

Every layout is valued by the theorem of flows and cuts: what a set of demand can be given in one hour is the least,
over sets of stations, of their ports plus the demand that reaches any other station.
"""

from itertools import product
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np

from chargeplanner import engine
from chargeplanner.engine.siting.hourly import enumeration

RADIUS, SIDE = 1000, 2200
SESSION_KWH, STAY_H = np.array([8.52, 25]), np.array([3.96, 0.6])
FEATURES = ("existing", "competitor", "grow", "required", "polygons", "mixed", "ports", "power", "prices", "reallocate")


def draw(seed):
    """The seeds take turns: one feature with what it needs, and then several together."""
    rng = np.random.default_rng([seed, 13])
    odds = [0.08 if name in ("polygons", "reallocate") else 0.5 for name in FEATURES]
    turn = seed // 2 % (len(FEATURES) + 1)
    on = {name for name, odd in zip(FEATURES, odds) if rng.random() < odd} if seed % 2 else set(FEATURES[turn:][:1])
    old = int(rng.integers(1, 3)) if on & {"existing", "competitor", "grow", "reallocate"} else 0
    sites, rows = old + int(rng.integers(2, 5 - (old > 1))), int(rng.integers(3, 9 if "mixed" in on else 16))
    case = SimpleNamespace(on=on, new=np.arange(sites) >= old, sites=rng.uniform(0, SIDE, (sites, 2)))
    if old and rng.random() < 0.2:
        case.sites[-1] = case.sites[0]

    def some(feature, values, absent=np.nan):
        return np.where((feature in on) & (rng.random(sites) < 0.6), values, absent)

    case.kept = rng.integers(0, [3, 2], (sites, 2)) * ~case.new[:, None]
    case.competitor = some("competitor", ~case.new, False)
    case.competitor[0] &= "reallocate" not in on
    case.required = some("required", case.new, False) & (rng.random(sites) < 0.7)
    case.min_ports, case.max_ports = int(rng.integers(1, 2 + ("ports" in on))), 3
    case.own_ports = some("ports", rng.integers(2, 5, sites))
    case.own_kw, case.max_kw = (
        some("power", rng.choice([25, 40, 60, 110], sites)),
        65 * ("power" in on) * (seed % 3 > 0),
    )
    case.kw = rng.choice([3.6, 7.2, 11]), rng.choice([22, 50])
    case.prices = np.column_stack([some("prices", rng.uniform(0.3, 2, sites), 1) * one for one in (5500, 2500, 5500)])
    case.square = 200 * ("prices" in on)
    case.budget = round(rng.uniform(5000, 45_000), -2)

    # The first row lies at a new site, so that there is always something to serve.
    case.xy = np.vstack([case.sites[-1], rng.uniform(0, SIDE, (rows - 1, 2))])
    case.kwh, case.sessions = rng.uniform(4, 45, rows), rng.integers(1, 3, rows).astype(float)
    case.fast, case.hour = (rng.random(rows) < 0.3).astype(float), rng.normal(13, 5, rows) % 24
    case.stay = np.where(case.fast, 0.8, rng.uniform(0.5, 9, rows))
    if "mixed" in on:
        case.sessions *= rng.uniform(0.3, 3, rows)
        for column in (case.sessions, case.fast, case.hour, case.stay):
            column[rng.random(rows) < 0.4] = np.nan
    case.boxes = None
    if "polygons" in on:
        half = rng.uniform(100, 500, (rows, 2))
        case.boxes, case.sessions = np.hstack([case.xy - half, case.xy + half]), case.sessions * 1.0137
    case.profile = rng.uniform(0, 1, 24) ** 3
    return case


def points_of(case, row):
    """A box counts as the middles of a lattice of equal pieces, about 4,000 for all boxes together."""
    if case.boxes is None:
        return case.xy[row, None]
    sizes = case.boxes[:, 2:] - case.boxes[:, :2]
    counts = np.ceil(sizes[row] / min(RADIUS / 6, np.sqrt(sizes.prod(axis=1).sum() / 4000)) - 0.01).astype(int)
    return case.boxes[row, :2] + (np.indices(counts).reshape(2, -1).T + 0.5) * sizes[row] / counts


def port_hours(hour, stay, is_fixed):
    """By hour of the day, for one car that comes at this time."""
    since = np.maximum(np.arange(24 * (2 + int(stay * (1 if is_fixed else 1.5))) + 1) - hour, 0)
    spent = np.minimum(since, stay) if is_fixed else stay * (1 - np.exp(-since / stay))
    return np.diff(spent).reshape(-1, 24).sum(axis=0)


def wants(case, row):
    """The kind, the kWh and the ports held in each hour."""
    fast = 0.33 if np.isnan(case.fast[row]) else case.fast[row]
    kwh = case.kwh[row] * np.array([1 - fast, fast])
    sessions, hour, is_fixed = kwh / SESSION_KWH, case.hour[row], not np.isnan(case.stay[row])
    if not np.isnan(case.sessions[row]):
        sessions *= case.sessions[row] / sessions.sum()
    for kind in np.flatnonzero(kwh):
        stay = max(case.stay[row] if is_fixed else STAY_H[kind], kwh[kind] / sessions[kind] / case.kw[kind])
        if np.isnan(hour):
            early = np.mean([port_hours((step + 0.5) / 12, stay, is_fixed) for step in range(12)], axis=0)
            held = sum(share * np.roll(early, late) for late, share in enumerate(case.profile / case.profile.sum()))
        elif is_fixed and abs(sessions[kind] - round(sessions[kind])) < 1e-9:
            held = np.bincount(np.arange(int(hour), int(np.ceil(hour + stay))) % 24, minlength=24)
        else:
            held = port_hours(hour, stay, is_fixed)
        yield kind, kwh[kind], held * sessions[kind]


def served(case, kind, ports):
    """The kWh of one kind for each row of `ports`, which are by site."""
    count, lots = len(case.sites), []
    sets = np.arange(2**count)
    for row in range(len(case.xy)):
        near = np.linalg.norm(points_of(case, row)[:, None] - case.sites, axis=2) <= RADIUS
        reaches_another = ((near @ 2 ** np.arange(count))[:, None] & ~sets > 0).mean(axis=0)
        lots += [(kwh / held.sum(), held[:, None] * reaches_another) for k, kwh, held in wants(case, row) if k == kind]
    in_set = ports @ (sets >> np.arange(count)[:, None] & 1)
    total, before, outside = np.zeros(len(ports)), 0, 0
    for worth, amounts in sorted(lots, key=lambda lot: -lot[0]):
        outside = outside + amounts
        given = (in_set[:, None] + outside).min(axis=2).sum(axis=1)
        total, before = total + worth * (given - before), given
    return total


def values_of(case, layouts):
    rated = case.kept @ case.kw
    share = np.where(rated > case.own_kw, case.own_kw / np.maximum(rated, 1), 1)
    total = 0
    for kind in (0, 1):
        _, first, back = np.unique(layouts[..., kind] @ 8 ** np.arange(len(share)), True, True)
        total = total + served(case, kind, layouts[first, :, kind] * share)[back]
    return total


def price(case, site, mix):
    return case.prices[site] @ [1, *mix] + case.square * sum(mix) ** 2


def options(case, site):
    """Each mix that a site may have, with its cost."""
    kept = tuple(case.kept[site].tolist())
    if not case.new[site] and "reallocate" in case.on and not case.competitor[site]:
        return {(0, 0): 0.0}
    found = {} if case.required[site] else {kept: 0.0}
    if case.new[site] or ("grow" in case.on and not case.competitor[site]):
        most = case.max_ports if np.isnan(case.own_ports[site]) else case.own_ports[site]
        most_kw = (case.max_kw or np.inf) if np.isnan(case.own_kw[site]) else case.own_kw[site]
        for mix in product(range(kept[0], 5), range(kept[1], 5)):
            if case.min_ports * case.new[site] <= sum(mix) <= most and np.dot(mix, case.kw) <= most_kw + 1e-9:
                found[mix] = price(case, site, mix) - (0 if case.new[site] else price(case, site, kept))
    return found


def plan_for(case):
    columns = {"sessions": case.sessions, "fast": case.fast, "hour": case.hour, "stay_h": case.stay}
    boxes = None if case.boxes is None else engine.Polygons.boxes(case.boxes)
    sites = engine.Stations(
        case.sites,
        case.new,
        *case.kept.T,
        *case.prices.T,
        case.own_ports,
        required=case.required,
        competitor=case.competitor,
        max_kw=case.own_kw,
        ids=range(len(case.new)),
    )
    given = engine.Assumptions(
        min_ports=case.min_ports,
        max_ports=case.max_ports,
        max_kw=case.max_kw,
        slow_kw=case.kw[0],
        fast_kw=case.kw[1],
        square_cost=case.square,
        profile=tuple(case.profile),
    )
    return engine.optimize_hourly_coverage(
        engine.Demand(case.xy, case.kwh, polygons=boxes, **columns),
        sites.take(np.flatnonzero(case.new)),
        sites.take(np.flatnonzero(~case.new)),
        budget=case.budget,
        grow_existing="grow" in case.on,
        reallocate="reallocate" in case.on,
        assumptions=given,
        progress=engine.Progress(on_warning=lambda message: None),
    )


def verify(case, plan, choices, budget):
    ports = np.zeros((len(case.sites), 2), dtype=int)
    ports[plan.stations.ids.astype(int)] = plan.stations.ports
    mixes = list(map(tuple, ports.tolist()))
    assert all(mix in allowed for mix, allowed in zip(mixes, choices)), f"Ports that are not allowed: {mixes}"
    cost = sum(allowed[mix] for mix, allowed in zip(mixes, choices))
    assert np.isclose(plan.cost, cost) and cost <= budget + 1e-6, f"A cost of {plan.cost}, truly {cost}, of {budget}"
    today = np.array([min(allowed) for allowed in choices]) * ~case.new[:, None]
    truth = values_of(case, np.array([ports, today]))
    assert np.allclose([plan.objective_value, plan.baseline], truth, rtol=1e-7), f"The values are truly {truth}"
    assert plan.whole_kwh <= plan.objective_value * (1 + 1e-7), "Whole sessions serve more than split ones"


def check(seed):
    """Whether the bound was false, and the share of the optimum that the plan falls short.

    Every seventh seed also checks the bound of the solver for large cases, which small ones never reach.
    """
    case = draw(seed)
    choices, budget = [options(case, site) for site in range(len(case.sites))], case.budget
    if "reallocate" in case.on:
        budget += sum(price(case, site, case.kept[site]) for site in np.flatnonzero(~case.new & ~case.competitor))
    picks = np.indices([len(one) for one in choices]).reshape(len(choices), -1)
    costs = sum(np.array(list(one.values()))[pick] for one, pick in zip(choices, picks))
    layouts = np.stack([np.array(list(one))[pick[costs <= budget]] for one, pick in zip(choices, picks)], axis=1)
    try:
        # So small a tree would fit in one batch, and no node would be pruned.
        with patch.object(enumeration, "_NODES_AT_ONCE", [1, 256, 2][seed % 3]):
            plans = [plan_for(case)]
    except engine.InfeasibleError:
        assert not ((costs > 0) & (costs <= budget)).any(), "Refused, though the budget buys something"
        return False, 0.0
    if seed % 7 == 0:
        with patch.object(enumeration, "_FEW_SITES", -1):
            plans.append(plan_for(case))
    for plan in plans:
        verify(case, plan, choices, budget)
    best = values_of(case, layouts).max()
    shortfall = 1 - plans[0].objective_value / best if best else 0.0
    return any(plan.bound < best * (1 - 1e-7) for plan in plans), float(shortfall) * (shortfall > 1e-7)
