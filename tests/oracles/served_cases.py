"""Small synthetic cases for Optimize Sites and its phases, with each feature drawn by lot."""

import numpy as np

from chargeplanner import engine

SITES, SIDE, ZONE_EDGE = 6, 2400.0, 1000.0
REGIONAL, INDIVIDUAL, COVERAGE, TOTAL_DISTANCE, FEWEST, WORST_DISTANCE, MARKET_SHARE = range(7)
FEATURES = {
    "existing": 0.55,
    "competitors": 0.4,
    "required": 0.2,
    "same_place": 0.3,
    "polygons": 0.25,
    "mixed": 0.35,
    "budget": 0.65,
    "spacing": 0.2,
    "port_limit": 0.3,
    "power_limit": 0.25,
    "full_size": 0.12,
    "by_energy": 0.1,
    "bulk_costs": 0.15,
    "weight": 0.15,
    "least_share": 0.12,
    "years": 0.2,
}


class Case:
    """The `features` are those given, or else a random few."""

    def __init__(self, seed, objective=None, features=None):
        rng = np.random.default_rng([13, seed])
        self.objective = objective = (0, 1, 2, 3, 4, 5, 6, 0, 1, 0)[seed % 10] if objective is None else objective
        has = {name for name, odds in FEATURES.items() if rng.random() < odds} if features is None else set(features)
        has -= {"least_share", "full_size"} if objective > COVERAGE else set()
        has -= {"weight", "years"} if objective in (FEWEST, WORST_DISTANCE) or "least_share" in has else set()
        has |= {"budget"} if has & {"years", "full_size"} else set()
        self.has = has | ({"existing"} if "competitors" in has else set())
        self._draw_demand(rng)
        self._draw_sites(rng)
        self._draw_limits(rng)

    def _draw_demand(self, rng):
        self.boxes, size = None, 24
        if "polygons" in self.has:
            cuts = [np.array([0, rng.uniform(500, 1900), SIDE]), np.array([0, rng.uniform(500, 1900), SIDE])]
            self.boxes = np.array(
                [[*cuts[0][[i]], cuts[1][j], cuts[0][i + 1], cuts[1][j + 1]] for i, j in np.ndindex(2, 2)]
            )
            size = 4
        self.xy, scale = rng.uniform(0, SIDE, (size, 2)), rng.choice([300, 800, 2500]) / size
        self.kwh = scale * rng.lognormal(0, 0.8, size) / (3 if self.objective not in (0, 1, 6) else 1)
        self.fast, self.hour, self.stay = np.full((3, size), np.nan)
        if "mixed" in self.has:
            self.fast = rng.integers(0, 2, size) * 1.0 if rng.random() < 0.7 else rng.random(size)
            self.hour = rng.normal(13, 5, size) % 24 if rng.random() < 0.7 else self.hour
            self.stay = np.where(self.fast > 0.5, 0.7, rng.uniform(0.5, 8, size)) if rng.random() < 0.4 else self.stay

    def _draw_sites(self, rng):
        has, old = self.has, rng.integers(1, 4) if "existing" in self.has else 0
        self.old_xy, self.site_xy = rng.uniform(0, SIDE, (old, 2)), rng.uniform(0, SIDE, (SITES, 2))
        self.old_ports = np.column_stack([rng.integers(1, 4, old), rng.random(old) < 0.3]) * 1.0
        self.rival = (rng.random(old) < 0.6) & ("competitors" in has)
        if "same_place" in has:
            self.site_xy[1] = self.old_xy[0] if old else self.site_xy[2]
            self.site_xy[3] = self.site_xy[rng.choice([1, 3, 4])]
            self.old_xy[-1:] = self.old_xy[:1] if rng.random() < 0.3 else self.old_xy[-1:]
        self.required = (np.arange(SITES) == 0) & ("required" in has)
        self.site_cost, self.attraction = rng.integers(5, 40, SITES) * 1000.0, rng.uniform(1, 3, SITES)
        self.port_cost = np.column_stack([rng.choice([4000, 5000], SITES), rng.choice([15_000, 50_000], SITES)]) * 1.0
        self.site_most = np.where((rng.random(SITES) < 0.3) & ("port_limit" in has), rng.integers(3, 8, SITES), np.nan)
        self.site_kw = np.where((rng.random(SITES) < 0.4) & ("power_limit" in has), rng.uniform(25, 120, SITES), np.nan)

    def _draw_limits(self, rng):
        has, objective = self.has, self.objective
        is_small = objective <= COVERAGE and "full_size" not in has
        self.budget = round(rng.uniform(4e4, 2.4e5) * (1 if is_small else 2), -3) if "budget" in has else None
        has_count = self.budget is None or "least_share" in has or rng.random() < 0.3
        self.count = int(rng.integers(1, 4)) if has_count and objective != FEWEST else None
        self.growths = [0.0, 0.4, 0.2][: rng.integers(2, 4)] if "years" in has else None
        self.spacing, self.cover = 500.0 * ("spacing" in has), rng.choice([0.4, 0.7, 1])
        self.weight, self.share = rng.choice([2, 5]) if "weight" in has else 1, 0.6 * ("least_share" in has)
        endless = objective == WORST_DISTANCE or (objective == TOTAL_DISTANCE and rng.random() < 0.5)
        self.radius = np.inf if endless else rng.choice([700.0, 1000.0])
        self.decay = rng.choice([0, 0.5, 1, 2, 2, 2]) if objective in (REGIONAL, INDIVIDUAL, MARKET_SHARE) else 0
        self.least, self.most = int(rng.choice([1, 2, 2, 3])), int(rng.choice([4, 7, 10]))
        self.most_kw = rng.choice([0, 45, 80]) if "power_limit" in has else 0
        self.square_cost, self.fast_share = 300.0 * ("bulk_costs" in has), rng.choice([0, 0.33, 0.33, 0.6])
        # A limit on power or of a site's own brings the general limit on ports with it, to keep brute force short.
        self.limit_ports = bool(has & {"port_limit", "power_limit"})

    def solve(self, **more):
        """What the engine makes of it: a plan, or the phases."""
        timing = {"fast": self.fast, "hour": self.hour, "stay_h": self.stay}
        demand = engine.Demand(self.xy, self.kwh, **timing)
        if self.boxes is not None:
            demand = engine.Demand.over(engine.Polygons.boxes(self.boxes), self.kwh, **timing)
        sites = engine.Stations(
            self.site_xy,
            station_cost=self.site_cost,
            slow_port_cost=self.port_cost[:, 0],
            fast_port_cost=self.port_cost[:, 1],
            max_ports=self.site_most,
            max_kw=self.site_kw,
            attraction=self.attraction,
            required=self.required,
        )
        old = engine.Stations(self.old_xy, False, *self.old_ports.T, competitor=self.rival)
        zones = engine.Polygons.boxes([-1, -1, ZONE_EDGE, SIDE + 1])
        options = {
            "objective": self.objective,
            "count": self.count,
            "cover_share": self.cover,
            "min_spacing_m": self.spacing,
            "priority": engine.Priority(zones, self.weight, self.share) if self.weight > 1 or self.share else None,
            "sizing": engine.Sizing.ENERGY_CAPACITY if "by_energy" in self.has else engine.Sizing.WAIT_TARGET,
            "limit_ports": self.limit_ports,
            "full_size": "full_size" in self.has,
            "assumptions": self.assumptions,
            "progress": engine.Progress(on_warning=lambda message: None),
        } | more
        if self.growths is None:
            return engine.optimize_sites(demand, sites, old, budget=self.budget, **options)
        budgets = [self.budget / 2] * len(self.growths)
        return engine.plan_phases(demand, sites, old, budgets=budgets, growths=self.growths, **options)

    @property
    def assumptions(self):
        return engine.Assumptions(
            radius_m=0 if np.isinf(self.radius) else self.radius,
            decay=self.decay,
            min_ports=self.least,
            max_ports=self.most,
            max_kw=self.most_kw,
            square_cost=self.square_cost,
            fast_share=self.fast_share,
        )
