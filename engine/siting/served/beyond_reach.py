"""The demand that no choice of sites could reach."""

from __future__ import annotations

import numpy as np

from ...arrays import Floats
from ...data import Demand, names_of
from ...errors import InfeasibleError
from ...progress import Progress
from ...space.reach import nearest_sites
from .instance import Instance


def beyond_reach(instance: Instance, progress: Progress) -> Floats:
    """For each sample that no site or station reaches, the radius that it needs; NaN for the others."""
    market, request = instance.market, instance.request
    needed = np.full(len(market.points), np.nan)
    lost = np.flatnonzero((np.diff(instance.reach.starts) == 0) & np.isinf(market.nearest[1]))
    if not len(lost):
        return needed
    points = Demand(market.points.xy[lost], market.points.kwh_day[lost], ids=market.points.ids[lost])
    needed[lost] = nearest_sites(
        points, request.existing.join(instance.sites), request.travel, np.inf, progress.quiet()
    )[1]
    routed = needed[lost][np.isfinite(needed[lost])]
    parameter, unit = request.travel.radius_parameter, request.travel.unit
    if len(lost) == len(needed):
        remedy = (
            f"Raise {parameter} to {np.ceil(routed.min()):,.0f} {unit} or more" if len(routed) else "Check the routes"
        )
        raise InfeasibleError(f"No demand is within reach of any candidate. {remedy}, or add candidates nearer to it.")
    rows = np.unique(instance.sampled.samples.row[lost])
    message = (
        f"{points.kwh_day.sum():,.1f} kWh a day in {len(rows):,} demand rows is beyond the reach of every candidate "
        f"and station: {names_of(request.demand, rows)}. The rest is solved."
    )
    if len(routed):
        message += f" {parameter} would have to be {np.ceil(routed.max()):,.0f} {unit} to reach it."
    if len(routed) < len(lost):
        message += " Some of it has no route to any site."
    progress.warn(message)
    return needed
