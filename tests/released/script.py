"""A user's script, written against version 0.1.0. Its data is synthetic. Never change it to make it pass."""

import numpy as np

from chargeplanner.engine import (
    Assumptions,
    ChargePlannerError,
    Demand,
    Objective,
    Progress,
    Stations,
    build_service_areas,
    evaluate_plan,
    optimize_hourly_coverage,
    optimize_sites,
    optimize_social_cost,
    size_stations,
)

xy = np.mgrid[0:1500:300, 0:1500:300].reshape(2, -1).T.astype(float)
demand = Demand(xy, 5.0 + np.arange(25) * 7 % 23)
sites = Stations([[310, 280], [1190, 320], [590, 930], [1130, 1210], [20, 1100]])
today = Stations([[0, 0]], slow_ports=[2], fast_ports=[1])
given, quiet = Assumptions(radius_m=700), Progress(on_warning=lambda message: None)

plan = optimize_sites(demand, sites, today, objective=Objective.REGIONAL, count=2, assumptions=given, progress=quiet)
areas = build_service_areas(plan.stations, demand, assumptions=given, progress=quiet)
sized = size_stations(plan.stations, demand, assumptions=given, progress=quiet)
judged = evaluate_plan(plan.stations, demand, days=1, assumptions=given, progress=quiet)
hourly = optimize_hourly_coverage(demand, sites, budget=40_000, progress=quiet)
social = optimize_social_cost(demand, sites, min_count=2, max_count=2, progress=quiet)
try:
    optimize_sites(demand, sites, budget=5)
    refused = False
except ChargePlannerError:
    refused = True

results = {
    "chosen": sorted(plan.candidate[plan.stations.new].tolist()),
    "served_kwh": plan.served_kwh,
    "areas_kwh": areas.served_kwh,
    "sized_cost": sized.cost,
    "judged_kwh": judged.served_kwh,
    "hourly_is_within_budget": bool(0 < hourly.cost <= 40_000),
    "social_stations": int(social.stations.new.sum()),
    "refused": refused,
}
