"""The check that every plan passes before it leaves the engine. It shares no code with the solver."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ...data import Stations
from ...errors import ChargePlannerError
from ...sizing.costs import Prices
from ...sizing.stations import SizedStations
from .request import Request


def check_plan(
    request: Request, sites: Stations, sized: SizedStations, value: float, bound: float, minimised: bool
) -> None:
    refuse_faults(plan_faults(request, sites, sized) + _bound_faults(value, bound, minimised))


def check_bound(value: float, bound: float, minimised: bool) -> None:
    refuse_faults(_bound_faults(value, bound, minimised))


def _bound_faults(value: float, bound: float, minimised: bool) -> list[str]:
    beyond_bound = bound - value if minimised else value - bound
    return [] if beyond_bound <= 1e-9 * abs(value) else ["its value is beyond its bound"]


def refuse_faults(faults: list[str]) -> None:
    if faults:
        raise ChargePlannerError(
            f"The plan failed its final check and was not written: {'; '.join(faults)}. "
            "This is a fault in Charge Planner. Please report it, and try another SEED meanwhile."
        )


def plan_faults(request: Request, sites: Stations, sized: SizedStations) -> list[str]:
    stations, given, existing = sized.stations, request.assumptions, request.existing
    new = stations.take(np.flatnonzero(stations.new))
    old = stations.take(np.flatnonzero(~stations.new))
    most = np.where(np.isnan(new.max_ports), given.max_ports, new.max_ports)
    most_kw, port_kw = np.where(np.isnan(new.max_kw), given.max_kw, new.max_kw), [given.slow_kw, given.fast_kw]
    cost = float(Prices.of(new, given).capital(new.ports).sum())
    ports = new.slow_ports + new.fast_ports
    apart = cKDTree(stations.xy).query(new.xy, k=2)[0][:, 1] if len(new) else np.empty(0)
    places = set(map(tuple, sites.xy.tolist()))
    kept = len(old) == len(existing) and all(
        np.array_equal(np.nan_to_num(getattr(old, name)), np.nan_to_num(getattr(existing, name)))
        for name in ("xy", "slow_ports", "fast_ports")
    )
    passed = {
        "it has too many new stations": len(new) <= request.count + len(request.built),
        "it is over the budget": cost <= request.budget * (1 + 1e-9),
        "its cost does not add up": abs(cost - sized.cost) <= 1e-9 * cost,
        "a station has too few ports": (ports >= given.min_ports).all(),
        "a station has too many ports": ((ports <= most) | (most < 1)).all(),
        "a station needs too much power": ((new.ports @ port_kw <= most_kw + 1e-6) | (most_kw == 0)).all(),
        "a station has lost ports": (new.ports[: len(request.built)] >= request.built.ports).all(),
        "two stations are too close": (apart >= request.min_spacing_m - 1e-5).all(),
        "a station lies outside the area": request.in_area(new.xy).all(),
        "a station is not on a candidate site": places.issuperset(map(tuple, new.xy.tolist())),
        "a required site is missing": new.required.sum() == sites.required.sum(),
        "an existing station was changed": kept,
        "it serves more than is wanted": sized.kwh_day.sum() <= request.demand.kwh_day.sum() * (1 + 1e-6),
    }
    return [fault for fault, holds in passed.items() if not holds]
