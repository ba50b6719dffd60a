"""Least social cost by brute force, on small random problems. The model is restated here, and shares no code with the
engine: every choice of sites, every pair of port counts, and Erlang C by its recurrence."""

from functools import cache
from itertools import combinations, product
from math import ceil, inf, isnan
from types import SimpleNamespace

import numpy as np

from chargeplanner import engine

FEATURES = [
    "existing",
    "required",
    "competitors",
    "polygons",
    "mixed",
    "ports",
    "power",
    "spacing",
    "counts",
    "radius",
    "twins",
    "prices",
    "bulk",
    "capacity_costs",
    "weighted",
    "port_mix",
    "speeds",
    "detour",
    "grid",
]
QUIET = engine.Progress(on_warning=lambda message: None)
MOST = 16
PAIRS = np.array([(slow, fast) for slow in range(41) for fast in range(MOST + 1)])
HOURS = np.arange(24)


def make_case(seed, features=None):
    """Seeds take turns: one feature alone, a few, and many."""
    rng = np.random.default_rng(seed)
    if features is None:
        share = (0.15, 0.3, 0.5)[seed % 3]
        features = [
            name for name in FEATURES if rng.random() < share * (0.5 if name in ("polygons", "port_mix") else 1)
        ]
        features = [FEATURES[seed // 4 % len(FEATURES)]] if seed % 4 == 0 else features
    has, rows, size = set(features).__contains__, int(rng.integers(4, 10)), int(rng.integers(3, 6))

    def sometimes(feature, values, share=0.6):
        return np.where(has(feature) & (rng.random(len(values)) < share), values, np.nan)

    kwh, xy = rng.uniform(8, 70, rows) * (0.5 if has("ports") else 1), rng.uniform(0, 6000, (rows, 2))
    columns = {
        "fast": sometimes("mixed", rng.choice([0, 0.4, 1], rows)),
        "hour": sometimes("mixed", rng.uniform(0, 24, rows)),
        "stay_h": sometimes("mixed", rng.uniform(0.3, 4, rows), 0.4),
        "sessions": sometimes("mixed", kwh / rng.uniform(6, 35, rows), 0.4),
    }
    demand = engine.Demand(xy, kwh, **columns)
    boxes = np.hstack([xy, xy + rng.uniform(300, 1500, (rows, 2))]) if has("polygons") else None
    if has("polygons"):
        demand, size = engine.Demand.over(engine.Polygons.boxes(boxes), kwh, **columns), 3
    old = int(has("existing") * rng.integers(1, 3)) + (rivals := int(has("competitors") * rng.integers(1, 3)))
    places, count = rng.uniform(0, 6000, (old + size, 2)), old + size
    if has("twins"):
        places[rng.integers(1, count)] = places[0]
    is_new = np.arange(count) >= old
    everything = engine.Stations(
        places,
        new=is_new,
        slow_ports=np.where(is_new, np.nan, rng.integers(0, 6, count)),
        fast_ports=np.where(is_new, np.nan, rng.integers(0, 3, count)),
        competitor=np.arange(count) < rivals,
        required=has("required") & (np.arange(count) == old + rng.integers(size)),
        station_cost=sometimes("prices", rng.uniform(0, 6e4, count)),
        slow_port_cost=sometimes("prices", rng.uniform(1e3, 1e4, count)),
        fast_port_cost=sometimes("prices", rng.uniform(8e3, 6e4, count)),
        max_ports=sometimes("ports", rng.integers(3, 12, count)),
        max_kw=sometimes("power", rng.uniform(40, 200, count)),
    )
    given = {
        "radius_m": rng.uniform(3500, 7000) * has("radius"),
        "station_cost": rng.choice([2000, 12_000, 40_000]),
        "time_value": rng.choice([3, 15, 80]),
        "fast_share": rng.choice([0, 0.33, 0.33, 1]),
        "max_wait_min": rng.choice([3, 10, 40]),
        "min_ports": int(rng.integers(1, 4)),
        "max_ports": int(rng.integers(5, 11) if has("ports") else MOST if has("port_mix") else rng.choice([0, 20])),
        "max_kw": rng.uniform(80, 250) * has("power") * rng.integers(2),
        "fast_kw": rng.choice([22, 50, 150]),
        "driver_weight": rng.choice([0.5, 1, 2]),
    }
    if has("bulk"):
        given |= {"square_cost": rng.uniform(0, 900), "transformer_kw": (60, 160), "transformer_costs": (4000, 7000)}
        given |= {"land_rent": 20, "shed_cost": 50, "civil_cost": 3000, "operator_weight": 1.3}
    if has("capacity_costs"):
        given |= {"upkeep_basis": int(rng.integers(3)), "loss_basis": int(rng.integers(2))}
    options = {
        "min_spacing_m": rng.uniform(500, 2500) * (has("spacing") or has("detour")),
        "weighted_areas": has("weighted"),
        "port_mix": has("port_mix"),
        "spacing_with_detour": has("detour"),
        "hourly_kmh": rng.uniform(12, 60, 24) if has("speeds") else (),
        "speed_kmh": sometimes("speeds", rng.uniform(10, 70, rows), 0.4),
    }
    if has("counts"):
        low = int(rng.integers(0, 3))
        options |= {"min_count": low, "max_count": max(low + int(rng.integers(0, 3)), 1)}
    given = engine.Assumptions(**given)
    case = SimpleNamespace(demand=demand, boxes=boxes, sites=everything, old=old, given=given, options=options)
    case.bus, case.spare_kw, case.total_kw = rng.integers(2, size=count), np.full(2, inf), inf
    if has("grid"):
        add_grid(case, rng)
    return case


def add_grid(case, rng):
    """Two buses with no cables, and limits a little below what the plan would take without them."""
    try:
        plan = solve(case)
    except engine.InfeasibleError:
        return
    sites = np.append(np.arange(case.old), case.old + plan.candidate[plan.stations.new])
    kw = np.bincount(case.bus[sites], plan.sized.added_ports @ [case.given.slow_kw, case.given.fast_kw], 2)
    limited = rng.permutation([True, *(rng.random(2) < 0.5)])
    *spare, case.total_kw = np.where(limited, np.append(kw, kw.sum()) * rng.uniform(0.85, 1, 3) + 0.01, inf)
    case.spare_kw, case.sites = np.array(spare), case.sites.changed(bus=case.bus.astype(str).astype(object))
    grid = engine.Grid(["0", "1"], spare_kw=np.where(limited[:2], spare, np.nan))
    case.options |= {"grid": grid, "total_capacity_kw": case.total_kw / (1 - case.given.grid_margin)}


def solve(case, **more):
    existing, candidates = (case.sites.take(rows) for rows in np.split(np.arange(len(case.sites)), [case.old]))
    options = {"assumptions": case.given, "progress": QUIET, **case.options, **more}
    return engine.optimize_social_cost(case.demand, candidates, existing, **options)


def either(value, default):
    return default if isnan(value) else value


def plugged_in(hour, stay, fixed):
    """The time that a car which comes at this hour spends plugged in during each hour of the day."""
    since = np.maximum(np.arange(24 * (2 + ceil(stay)) + 1) - np.reshape(hour, (-1, 1)), 0)
    spent = np.minimum(since, stay) if fixed else stay * -np.expm1(-since / stay)
    return np.diff(spent).mean(axis=0).reshape(-1, 24).sum(axis=0)


def spread(by_hour, pattern):
    """What follows from arrivals in each hour, where those of hour 0 give this pattern."""
    return pattern[..., (HOURS[:, None] - HOURS) % 24] @ by_hour


def row_loads(case):
    """By row and kind: kWh, sessions, hours of travel a km, cars plugged in by hour, and kWh arriving by hour."""
    demand, given = case.demand, case.given
    profile, loads = np.array(given.profile) / sum(given.profile), np.zeros((len(demand), 2, 51))
    speeds = np.array(case.options["hourly_kmh"]) if len(case.options["hourly_kmh"]) else np.full(24, given.trip_kmh)
    for row, hour in enumerate(demand.hour):
        fast = either(demand.fast[row], given.fast_share)
        kwh = demand.kwh_day[row] * np.array([1 - fast, fast])
        sessions = kwh / [given.slow_session_kwh, given.fast_session_kwh]
        sessions *= either(demand.sessions[row] / sessions.sum(), 1)
        coming = profile if isnan(hour) else int(hour) == HOURS
        pace = either(1 / case.options["speed_kmh"][row], coming @ (1 / speeds))
        for kind in np.flatnonzero(kwh):
            stay = either(demand.stay_h[row], (given.slow_stay_h, given.fast_stay_h)[kind])
            stay = max(stay, kwh[kind] / sessions[kind] / (given.slow_kw, given.fast_kw)[kind])
            held = plugged_in((np.arange(12) + 0.5) / 12 if isnan(hour) else hour, stay, not isnan(demand.stay_h[row]))
            held = spread(profile, held) if isnan(hour) else held
            loads[row, kind] = kwh[kind], *(sessions[kind] * np.array([1, pace, *held])), *(kwh[kind] * coming)
    return loads


def points_of(case):
    """Each point, and its row's loads. Polygons are cut into about 4,000 pieces, each taken at its middle."""
    loads = row_loads(case)
    if case.boxes is None:
        return case.demand.xy, loads
    sides = case.boxes[:, 2:] - case.boxes[:, :2]
    step = min(np.sqrt(sides.prod(axis=1).sum() / 4000), (case.given.radius_m or inf) / 6)
    cuts = np.ceil(sides / step - 0.01).astype(int)
    xy = [box[:2] + (np.array(list(np.ndindex(*n))) + 0.5) * side / n for box, side, n in zip(case.boxes, sides, cuts)]
    return np.vstack(xy), np.repeat(loads / cuts.prod(axis=1)[:, None, None], cuts.prod(axis=1), axis=0)


def queues(load, most):
    """The mean number of cars waiting with 0 to `most` ports (first axis)."""
    blocked, found = np.ones(load.shape), [np.where(load > 0, inf, 0)]
    for ports in range(1, most + 1):
        blocked = load * blocked / (ports + load * blocked)
        spare = np.maximum(ports - load, 1e-300)
        waits = ports * blocked / (spare + load * blocked)
        found.append(np.where(load < ports, waits * load / np.maximum(spare, 1e-100), inf))
    return np.array(found)


class Oracle:
    def __init__(self, case):
        self.case, self.given, self.sites = case, case.given, case.sites
        self.limit, self.kw = (case.given.radius_m or inf) / case.given.detour, [case.given.slow_kw, case.given.fast_kw]
        self.kept, self.rival = (
            np.nan_to_num(np.c_[case.sites.slow_ports, case.sites.fast_ports]),
            case.sites.competitor,
        )
        self.apart = np.hypot(*(case.sites.xy - case.sites.xy[:, None]).T)
        self.spacing = case.options["min_spacing_m"] / (case.given.detour if case.options["spacing_with_detour"] else 1)
        clear = self.apart[: case.old].min(axis=0, initial=inf) >= self.spacing
        self.usable = [site for site in range(case.old, len(case.sites)) if clear[site]]
        xy, loads = points_of(case)
        far = np.hypot(*(xy - case.sites.xy[:, None]).T).round(7)
        far[(far > self.limit) | ~np.isin(np.arange(len(case.sites)), [*range(case.old), *self.usable])] = inf
        self.far, self.loads = self._with_competitors(far, loads)
        self.port_costs = cache(self._port_costs)

    def waiting(self, site, load, pairs):
        """For each pair of port counts: whether it meets the wait, and the hours that drivers wait in a day."""
        target, kwh, sessions = self.given.max_wait_min / 60, load[:, 0], load[:, 1]
        kw = np.multiply(self.kw, min(either(self.sites.max_kw[site], inf) / max(self.kept[site] @ self.kw, 1e-9), 1))
        if not kwh.any():
            return np.ones((2, len(pairs)), bool), np.zeros(len(pairs))
        if self.case.options["port_mix"]:
            each, count = kwh.sum() / sessions.sum(), pairs.sum(axis=1)
            stay = (np.maximum(count, 1) / np.maximum(pairs @ (1 / (each / kw + 0.1)), 0.1 * (count == 0)))[:, None]
            # Cars come evenly within their hour, and stay for an exponential time.
            held = stay**2 * np.expm1(-1 / stay) ** 2 * np.exp(-((HOURS - 1) % 24) / stay) / -np.expm1(-24 / stay)
            held[:, :1] += stay + stay**2 * np.expm1(-1 / stay)
            plugged = spread(load[:, 27:].sum(axis=0) / each, held)
            waiting = queues(plugged, count.max())[count, np.arange(len(pairs))]
            return np.tile(waiting.max(axis=1) * stay[:, 0] <= target * plugged.max(axis=1), (2, 1)), waiting.sum(
                axis=1
            )
        held = np.maximum(load[:, 3:27].sum(axis=1), 1e-300)
        stretch = np.maximum(kwh / kw / held, 1)
        plugged = load[:, 3:27] * stretch[:, None]
        waiting = queues(plugged, pairs.max())
        meets = waiting.max(axis=2) * (held * stretch) <= target * plugged.max(axis=1) * sessions
        return meets[pairs, [0, 1]].T, waiting.sum(axis=2)[pairs, [0, 1]].sum(axis=1)

    def _taken(self, site, loads, kind):
        """The share of each of these loads that a competitor takes, in their order, until its wait is too long."""

        def shares(amount):
            return np.clip(amount - np.arange(len(loads)), 0, 1)

        def fits(amount):
            return self.waiting(site, np.tensordot(shares(amount), loads, 1), self.kept[[site]].astype(int))[0][kind, 0]

        amount = 0
        while amount < len(loads) and fits(amount + 1):
            amount += 1
        for halving in range(1, 27 * (amount < len(loads))):
            amount += 0.5**halving * fits(amount + 0.5**halving)
        return shares(amount)

    def _with_competitors(self, far, loads):
        """Points for what each competitor can take, and points for the rest, which no competitor serves."""
        old, own = self.case.old, np.where(self.rival, inf, far)
        fars, parts, left = [own], [], loads.copy()
        for site in np.flatnonzero(self.rival):
            drawn = np.flatnonzero((far[:, site] == far[:, :old].min(axis=1)) & (far[:, site] < inf))
            drawn = drawn[np.argsort(far[drawn, site], kind="stable")]
            wanted = loads[drawn] / (self.apart[site, :old] == 0).sum()
            parts.append(wanted * np.stack([self._taken(site, wanted, kind) for kind in (0, 1)], axis=1)[..., None])
            left[drawn] -= parts[-1]
            fars.append(np.where(np.arange(far.shape[1]) == site, far[drawn], own[drawn]))
        left[left[..., 0] < 1e-12 * loads[..., 0]] = 0
        far, loads = np.vstack(fars), np.concatenate([left, *parts])
        served = (far.min(axis=1) < inf) & (loads[..., 0].sum(axis=1) > 0)
        return far[served], loads[served]

    def most_ports(self, site):
        return max(
            0 if self.rival[site] else either(self.sites.max_ports[site], self.given.max_ports) or inf,
            self.kept[site].sum(),
        )

    def lacks_room(self, site):
        most_kw, kept = either(self.sites.max_kw[site], self.given.max_kw) or inf, self.kept[site]
        return kept.sum() >= self.most_ports(site) or kept @ self.kw + max(self.kw) > most_kw

    def _port_costs(self, site):
        """The pairs of port counts that a site allows, and the operator's yearly cost of each."""
        given, sites, kept, is_new = self.given, self.sites, self.kept[site], site >= self.case.old
        most_kw = max(either(sites.max_kw[site], given.max_kw) or inf, kept @ self.kw)
        count = PAIRS.sum(axis=1)
        allowed = (kept <= PAIRS).all(axis=1) & (count <= self.most_ports(site)) & (count >= given.min_ports * is_new)
        pairs = PAIRS[allowed & (PAIRS @ self.kw <= most_kw + 1e-9)]

        def transformers(kw, small, large):
            whole = np.maximum(np.ceil(kw / 160 - 1e-9) - 1, 0)
            return whole * large + np.select([kw == 0, kw - 160 * whole <= 60], [0, small], large)

        added, kw, had = pairs - kept, pairs @ self.kw, kept @ self.kw
        prices = [
            either(getattr(sites, name)[site], getattr(given, name)) for name in ("slow_port_cost", "fast_port_cost")
        ]
        capital = added @ prices + given.shed_cost * 12 * added.sum(axis=1)
        capital += is_new * (either(sites.station_cost[site], given.station_cost) + given.civil_cost)
        capital += given.square_cost * (pairs.sum(axis=1) ** 2 - kept.sum() ** 2)
        size = kw - had
        if given.transformer_kw:
            capital += transformers(kw, 4000, 7000) - transformers(had, 4000, 7000)
            size = transformers(kw, 60, 160) - transformers(had, 60, 160)
        yearly = capital * 0.08 / (1 - 1.08**-10) + given.land_rent * 12 * added.sum(axis=1)
        upkeep = (0.05 * capital, 0.05 * yearly, 0.03 * (kw - had) * 4 * 365)[given.upkeep_basis]
        losses = given.loss_basis * 4 * 365 * 0.13 * (0.18 * (kw - had) + 0.0108 * size)
        return pairs, given.operator_weight * (yearly + upkeep + losses)

    def station_costs(self, site, load):
        """The least yearly cost for each added power, up to that of the cheapest ports."""
        pairs, costs = self.port_costs(site)
        meets, hours = self.waiting(site, load, pairs)
        total = costs + 365 * self.given.time_value * self.given.driver_weight * hours
        good, found = meets.all(axis=0) | self.rival[site], [(0, inf)]
        for kw, cost in sorted(zip((pairs[good] - self.kept[site]) @ self.kw, total[good])):
            found += [(kw, cost)] * bool(cost < found[-1][1])
        return found[1:]

    def least_within_grid(self, chosen, menus):
        """Every combination of the stations' ports, unless the cheapest fits."""
        for some in ([menu[-1:] for menu in menus], menus):
            kw, cost = np.reshape(list(product(*some)), (-1, len(chosen), 2)).transpose(2, 0, 1)
            by_bus = kw @ np.eye(2)[self.case.bus[chosen]]
            fits = (by_bus <= self.case.spare_kw).all(axis=1) & (kw.sum(axis=1) <= self.case.total_kw)
            if fits.any():
                return cost[fits].sum(axis=1).min()
        return inf

    def picks(self, chosen):
        """Each point's station. Weights take twenty damped steps towards √(share of capacity ÷ share of demand)."""
        far, own = self.far[:, chosen], ~self.rival[chosen]
        pick, weight, kwh = far.argmin(axis=1), np.ones(len(chosen)), self.loads[..., 0].sum(axis=1)
        capacity = np.array([self.most_ports(site) for site in chosen], float)[own]
        capacity = capacity if capacity.max(initial=0) < inf else np.ones(own.sum())
        for done in range(20 * (self.case.options["weighted_areas"] and own.any())):
            drawn = np.bincount(pick, kwh, len(chosen))[own] + 1e-12
            aim, pull = np.clip(capacity / capacity.sum() / (drawn / drawn.sum()), 1 / 25, 25) ** 0.5, 4 / (10 + done)
            weight[own] = weight[own] ** (1 - pull) * aim**pull
            pick = (far / weight).argmin(axis=1)
        return pick

    def cost(self, new, known):
        """The yearly cost with these new sites; infinite if it breaks a limit."""
        given, chosen = self.given, np.array([*range(self.case.old), *new])
        if any(self.apart[pair] < self.spacing for pair in combinations(new, 2)):
            return inf
        far, pick = self.far[:, chosen], self.picks(chosen)
        km = far[np.arange(len(far)), pick] * given.detour / 1000
        if km.max() == inf:
            return inf
        shares = (self.apart[chosen[pick]][:, chosen] == 0) & (far < inf)
        kwh, sessions, hours = self.loads[..., :3].sum(axis=1).T
        total = 365 * given.driver_weight * km @ (given.time_value * hours + sessions * 0.186 * 0.13)
        total += 365 * given.operator_weight * kwh.sum() * 0.13 * 0.1908 * (1 - given.loss_basis)
        menus = []
        for site, share in zip(chosen, (shares / shares.sum(axis=1, keepdims=True)).T):
            if (key := (site, share.tobytes())) not in known:
                known[key] = self.station_costs(site, np.tensordot(share, self.loads, 1))
            menus.append(known[key])
        return total + self.least_within_grid(chosen, menus)

    def costs(self):
        """The cost of every choice of candidates that the counts and the required sites allow."""
        options, known, required = self.case.options, {}, set(np.flatnonzero(self.sites.required))
        counts = range(max(options.get("min_count", 0), not self.case.old), options.get("max_count", 99) + 1)
        choices = [some for size in counts for some in combinations(self.usable, size) if required <= set(some)]
        return {some: self.cost(some, known) for some in choices} if len(self.far) and self.usable else {}


def as_assumed(case, plan):
    """The case with the plan's full stations as competitors, and its weak ones fed at the power of their ports."""
    oracle, rivals, max_kw = Oracle(case), case.sites.competitor.copy(), case.sites.max_kw.copy()
    assert all(map(oracle.lacks_room, [*plan.full, *plan.weak])), "A station with room counts as full."
    rivals[list(plan.full)], max_kw[list(plan.weak)] = True, oracle.kept[list(plan.weak)] @ oracle.kw
    return SimpleNamespace(**{**vars(case), "sites": case.sites.changed(competitor=rivals, max_kw=max_kw)})


def compare(case, costs, **more):
    """Whether the engine's bound is false, and its plan's shortfall; or None if it finds no plan.

    A plan that makes exceptions for existing stations where none is needed falls wholly short.
    """
    try:
        plan = solve(case, **more)
    except engine.InfeasibleError:
        return None
    needless = (plan.full or plan.weak) and min(costs.values(), default=inf) < inf
    if plan.full or plan.weak:
        case = as_assumed(case, plan)
        costs = Oracle(case).costs()
    stations, best, old = plan.stations, min(costs.values(), default=inf), case.old
    true = costs.get(tuple(old + plan.candidate[stations.new]), inf)
    assert abs(plan.total_cost - true) <= 1e-6 * plan.total_cost, f"The plan costs {true}, not {plan.total_cost}."
    rivals, ports = np.flatnonzero(case.sites.competitor), stations.ports
    assert (ports[rivals] == case.sites.ports[rivals]).all() and not plan.sized.station_costs[rivals].any()
    shortfall = 1.0 if needless else true / best - 1
    return bool(max(plan.bound, plan.baseline) > best * (1 + 1e-6)), shortfall if shortfall > 1e-6 else 0.0


def check(seed, features=None):
    """Whether a bound was false, and how far the plan is from the best as a share of it.

    The automatic solver tries every choice here, so two seeds in five also run a brief swarm:
    its bound is the Lagrangian one.
    """
    case = make_case(seed, features)
    costs = Oracle(case).costs()
    found = compare(case, costs)
    if found is None:
        return False, float(min(costs.values(), default=inf) < inf)
    relaxed = (features is not None or seed % 5 < 2) and compare(case, costs, solver=1, particles=4, iterations=2)
    return found[0] or bool(relaxed and relaxed[0]), found[1]
