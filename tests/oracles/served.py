"""Optimize Sites and its phases against brute force over every choice of sites and of ports."""

from contextlib import ExitStack, contextmanager
from itertools import combinations
from unittest.mock import patch

import numpy as np
from oracles import served_model as model
from oracles.served_cases import (
    COVERAGE,
    FEWEST,
    INDIVIDUAL,
    SITES,
    TOTAL_DISTANCE,
    WORST_DISTANCE,
    ZONE_EDGE,
    Case,
)

from chargeplanner.engine import InfeasibleError
from chargeplanner.engine.siting.served import enumeration
from chargeplanner.engine.siting.served import search as served
from chargeplanner.engine.siting.solver import search


class Truth:
    """One year of a case. `built` gives the ports of the sites that earlier years have built on.

    Values are signed so that more is better.
    """

    def __init__(self, case, budget, growth=1.0, built=None):
        self.case, self.budget, self.built = case, np.inf if budget is None else budget, built or {}
        self.is_serving, self.old = case.objective <= COVERAGE, len(case.old_xy)
        self.sign = -1 if case.objective in (TOTAL_DISTANCE, FEWEST, WORST_DISTANCE) else 1
        self.places, given = np.vstack([case.old_xy, case.site_xy]), case.assumptions
        self.kw = np.array([given.slow_kw, given.fast_kw])
        self.given = {
            "fast_share": case.fast_share,
            "session_kwh": np.array([given.slow_session_kwh, given.fast_session_kwh]),
            "stay_h": (given.slow_stay_h, given.fast_stay_h),
            "kw": self.kw,
            "profile": given.profile,
            "wait_h": given.max_wait_min / 60,
            "by_energy": "by_energy" in case.has,
        }
        self.is_limited = budget is not None or case.limit_ports
        self.most = np.where(np.isnan(case.site_most), case.most, case.site_most)
        self.most_kw = np.where(np.isnan(case.site_kw), case.most_kw or np.inf, case.site_kw)
        self._lay_out_demand(case.kwh * growth)
        self.usable = [s for s in range(SITES) if (model.between(case.site_xy[[s]], case.old_xy) >= case.spacing).all()]
        every = (some for size in range(SITES + 1) for some in combinations(self.usable, size))
        self.choices = [some for some in every if self._is_allowed(some)]
        self._load_stations()

    def _lay_out_demand(self, kwh):
        """Rows to draw from, each wholly in or out of the priority zone; and points to measure distances at."""
        case, row = self.case, np.arange(len(kwh))
        if case.boxes is None:
            self.space, share = model.Points(case.xy, self.places, case.radius, case.decay), 1
            self.points, self.point_kwh, x = case.xy, kwh, case.xy[:, 0]
        else:
            west, east = case.boxes.copy(), case.boxes.copy()
            west[:, 2], east[:, 0] = np.minimum(west[:, 2], ZONE_EDGE), np.maximum(east[:, 0], ZONE_EDGE)
            boxes, row = np.vstack([west, east]), np.tile(row, 2)
            boxes, row = boxes[boxes[:, 2] > boxes[:, 0]], row[boxes[:, 2] > boxes[:, 0]]
            share, x = (boxes[:, 2] - boxes[:, 0]) / (case.boxes[row, 2] - case.boxes[row, 0]), boxes[:, 0]
            self.space = model.Boxes(boxes, self.places, case.radius, case.decay)
            self.points, self.point_kwh = _samples(case.boxes, kwh, case.radius)
        self.rows = model.row_loads(kwh[row] * share, case.fast[row], case.hour[row], case.stay[row], self.given)
        self.inside, self.apart = x < ZONE_EDGE, model.between(self.points, self.places)

    def _is_allowed(self, sites):
        case, xy = self.case, self.case.site_xy[list(sites)]
        is_spaced = (model.between(xy, xy)[np.triu_indices(len(xy), 1)] >= case.spacing).all()
        has_all = {*np.flatnonzero(case.required), *self.built} <= {*sites}
        return is_spaced and has_all and len(sites) <= (case.count or SITES) + len(self.built)

    def _stations(self, sites):
        return np.array([*range(self.old), *(self.old + site for site in sites)], dtype=int)

    def _load_stations(self):
        """For each choice, by station and kind: the energy, that from the zone, and the headroom by count of ports."""
        choices = list(dict.fromkeys([tuple(sorted(self.built)), *self.choices]))
        nothing = np.zeros((0, len(self.inside)))
        shares = [self.space.draw(self._stations(some)) if self.old or some else nothing for some in choices]
        ends, shares = np.cumsum([len(one) for one in shares])[:-1], np.vstack(shares)
        energy, sessions, plugged = (np.tensordot(shares, column, 1) for column in self.rows)
        room = model.headroom(energy, sessions, plugged, 11, self.given)
        columns = energy, (shares * self.inside) @ self.rows[0], room
        self.loads = dict(zip(choices, zip(*(np.split(column, ends) for column in columns))))

    def cost(self, site, ports):
        return (
            self.case.site_cost[site] + ports @ self.case.port_cost[site] + self.case.square_cost * ports.sum(-1) ** 2
        )

    def mixes(self, site):
        ports = np.array(list(np.ndindex(11, 11)))
        fits = (ports.sum(axis=1) >= self.case.least) & (ports.sum(axis=1) <= self.most[site])
        return ports[fits & (ports @ self.kw <= self.most_kw[site]) & (ports >= self.built.get(site, 0)).all(axis=1)]

    def _figures(self, sites, k, ports):
        """For each mix at the choice's station k: its cost, what it serves, and what it serves in the zone."""
        energy, inside, room = (column[self.old + k] for column in self.loads[sites])
        taken = np.minimum(room[[0, 1], ports], 1) if self.is_limited else np.ones(ports.shape)
        return np.column_stack([self.cost(sites[k], ports), taken @ energy, taken @ inside])

    def _standing(self, sites):
        """The same three figures for the existing stations that count."""
        drawn, inside = (column[: self.old].sum(axis=1) for column in self.loads[sites][:2])
        taken = np.minimum(24 * self.case.old_ports @ self.kw / np.maximum(drawn, 1e-300), 1)
        taken *= ~self.case.rival & (self.case.objective != INDIVIDUAL)
        return np.array([0, taken @ drawn, taken @ inside])

    def _served(self, sites, ports=None):
        """The best value of a choice, or that with the given ports."""
        case, sums = self.case, self._standing(sites)[None]
        for k, site in enumerate(sites):
            mixes, is_full = self.mixes(site), "full_size" in case.has and site not in self.built
            if is_full:
                energy, _, room = (column[self.old + k] for column in self.loads[sites])
                is_needed = (mixes == model.ports_by_need(room, case.least, 11, np.inf, self.kw, energy)).all(axis=1)
                mixes = mixes[is_needed] if is_needed.any() else mixes
            figures = self._figures(sites, k, mixes if ports is None else ports[[k]])
            if np.isinf(self.budget) or is_full:
                figures = figures[np.lexsort((figures[:, 0], -figures[:, 1].round(9)))[:1]]
            if np.isfinite(self.budget) and not case.required[site] and site not in self.built:
                figures = figures[figures[:, 1] > 1e-9]
            sums = (sums[:, None] + figures).reshape(-1, 3)
            sums = sums[sums[:, 0] <= self.budget]
            if not case.share:
                sums = _undominated(sums, np.array([0, 1, case.weight - 1]))
        if case.share:
            added = sums - self._standing(())
            slack = 0 if case.boxes is None else 2e-4 if ports is not None else -2e-4
            sums = sums[(added[:, 1] > 1e-6) & (added[:, 2] >= (case.share - slack - 1e-9) * added[:, 1])]
        return (sums @ [0, 1, case.weight - 1]).max(initial=-np.inf)

    def _needed_cost(self, sites):
        energy, _, room = (column[self.old :] for column in self.loads[sites])
        limits = self.case.least, self.most, self.most_kw
        return sum(
            self.cost(
                site, model.ports_by_need(room[k], limits[0], limits[1][site], limits[2][site], self.kw, energy[k])
            )
            for k, site in enumerate(sites)
            if site not in self.built
        )

    def _by_distance(self, sites):
        case, stations = self.case, self._stations(sites)
        if np.isfinite(self.budget) and self._needed_cost(sites) > self.budget:
            return -np.inf
        apart, kwh = self.apart[:, stations], self.point_kwh
        weighted = kwh * np.where(self.points[:, 0] < ZONE_EDGE, case.weight, 1)
        nearest = apart.min(axis=1, initial=np.inf)
        reachable = self.apart[:, self._stations(self.usable)].min(axis=1) <= case.radius
        if case.objective == TOTAL_DISTANCE:
            return -weighted @ np.minimum(nearest, case.radius)
        if case.objective == WORST_DISTANCE:
            return -nearest.max()
        if case.objective == FEWEST:
            is_enough = kwh[nearest <= case.radius].sum() >= min(case.cover * kwh.sum(), kwh[reachable].sum()) - 1e-9
            return -len(sites) if is_enough else -np.inf
        size = np.append(np.ones(self.old), case.attraction)[stations]
        pull = size / np.maximum(apart, 1) ** case.decay * (apart <= case.radius)
        ours = np.append(~case.rival & case.rival.any(), np.ones(len(sites), dtype=bool))
        return weighted @ (pull[:, ours].sum(axis=1) / np.maximum(pull.sum(axis=1), 1e-300))

    def serves_most(self, sites, ports):
        """Whether no other ports at these sites serve more for the money."""
        sums, own = np.zeros((1, 2)), 0.0
        for k, site in enumerate(sites):
            figures, own = self._figures(sites, k, self.mixes(site))[:, :2], own + self._figures(sites, k, ports[[k]])
            sums = (sums[:, None] + figures).reshape(-1, 2)
            sums = _undominated(sums[sums[:, 0] <= self.budget], np.array([0, 1]))
        return not sites or own[0, 1] >= sums[:, 1].max() * (1 - 1e-3)

    def value(self, sites, ports=None):
        """Minus infinity for a choice that breaks a limit."""
        if sites not in self.choices:
            return -np.inf
        if ports is not None and self.is_limited:
            for site, own in zip(sites, ports):
                assert (self.mixes(site) == own).all(axis=1).any(), "A station breaks its limits."
        return self._served(sites, ports) if self.is_serving else self._by_distance(sites)

    def optimum(self):
        return max(map(self.value, self.choices), default=-np.inf)

    def may_refuse(self):
        """Whether no plan with a new station gains anything, or the count cannot be met."""
        case, built = self.case, tuple(sorted(self.built))
        if case.budget is None and case.count and all(len(some) < case.count for some in self.choices):
            return True
        nothing = self.value(built) if built in self.choices else -np.inf
        return not self.optimum() > nothing + 1e-9 * (np.isfinite(nothing) and abs(nothing))


def _undominated(sums, worth):
    """The rows that are worth more than every cheaper one. The cost comes first in a row."""
    values = sums @ worth
    order = np.lexsort((-values, sums[:, 0]))
    return sums[order[values[order] > np.maximum.accumulate(np.append(-1, values[order]))[:-1]]]


def _samples(boxes, kwh, radius):
    """The middles of equal pieces of the boxes, a sixth of the radius wide at most, and 4,000 at least."""
    sizes = boxes[:, 2:] - boxes[:, :2]
    counts = np.ceil(sizes / min(radius / 6, np.sqrt(sizes.prod(axis=1).sum() / 4000)) - 0.01).astype(int)
    middles = [
        box[:2] + (np.argwhere(np.ones(count)) + 0.5) * size / count for box, size, count in zip(boxes, sizes, counts)
    ]
    return np.vstack(middles), np.repeat(kwh / counts.prod(axis=1), counts.prod(axis=1))


def _choice(plan):
    new = np.flatnonzero(plan.stations.new)
    new = new[np.argsort(plan.candidate[new])]
    return tuple(plan.candidate[new].tolist()), plan.stations.ports[new].astype(int)


def judged(truth, plan, gap=None):
    """Whether the bound is false, and the shortfall. A phase gives its bound as a `gap`."""
    case, best, value = truth.case, truth.optimum(), truth.value(*_choice(plan))
    tolerance = (1e-7 if case.boxes is None or not truth.is_serving else 2e-4) * max(abs(best), 1)
    assert np.isfinite(value), "The plan breaks a limit."
    assert np.array_equal(plan.stations.ports[: truth.old], case.old_ports), "An existing station was changed."
    assert not plan.sized.station_costs[: truth.old].any(), "The plan pays for an existing station."
    if gap is None:
        assert abs(truth.sign * plan.objective_value - value) <= tolerance, (plan.objective_value, value)
        if truth.is_limited and not truth.is_serving:
            assert truth.serves_most(*_choice(plan)), "Other ports would serve more for the money."
        bound = truth.sign * plan.bound
    else:
        bound = value * (1 - gap) if truth.sign < 0 else value / (1 - gap) if gap < 1 else np.inf
    return bool(bound < best - tolerance), float(
        (best - value) / max(abs(best), 1e-9)
    ) if best - value > tolerance else 0.0


def _judged_years(case, phases):
    built, verdicts = {}, []
    for year, phase in enumerate(phases, 1):
        money, now = year * case.budget / 2, dict(zip(*_choice(phase)))
        assert phase.cost <= money + 1e-6 and all((now[site] >= ports).all() for site, ports in built.items())
        if case.objective > COVERAGE:
            money -= phase.sized.station_costs[(phase.year > 0) & (phase.year < year)].sum()
        truth = Truth(case, money, np.prod(1 + np.array(case.growths[:year])), built)
        is_refused = np.isnan(phase.year_gap)
        verdicts.append((False, float(not truth.may_refuse())) if is_refused else judged(truth, phase, phase.year_gap))
        built = now
    return any(false for false, _ in verdicts), max(short for _, short in verdicts)


@contextmanager
def searching(branching=False):
    """Make the engine search and bound a small case as it would a large one."""
    with ExitStack() as stack:
        stack.enter_context(patch.multiple(enumeration, _MOST_CHOICES=-1, _MOST_CHOICES_ON_POLYGONS=-1))
        for module in () if branching else (search, served):
            stack.enter_context(patch.object(module, "_BRANCH_WORK", 0))
        yield


def judge(case):
    try:
        found = case.solve()
    except InfeasibleError:
        years = case.growths or [0]
        budget = case.budget and case.budget * (len(years) / 2 if case.growths else 1)
        return False, float(not Truth(case, budget, np.prod(1 + np.array(years))).may_refuse())
    return judged(Truth(case, case.budget), found) if case.growths is None else _judged_years(case, found)


def check(seed):
    """Whether a bound was false, and by what share the plan is short of the optimum.

    One seed in eleven is solved a second time without enumeration or branching, as a large case would be.
    """
    case = Case(seed)
    is_false, short = judge(case)
    if seed % 11 == 0:
        with searching():
            is_false |= judge(case)[0]
    return is_false, short
