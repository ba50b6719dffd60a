"""Estimate Demand (Daily Trips)."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from .. import engine
from .framework import parameters as p
from .framework.base import Algorithm
from .framework.run import Run
from .framework.writing.fields import columns
from .framework.writing.outputs import Outputs
from .framework.writing.passthrough import with_user_columns
from .inputs.people import PAPER_CHARGE, declare_trips, read_requests
from .outputs.demand import write_timed_demand


class EstimateTripDemand(Algorithm):
    """Follows each EV's battery through its day, and records every time that its driver would want a public charger.

    Who owns an EV follows from age, income and household, scaled to your EV share if you give one. Drivers ask for a
    slow port when they are below half and stay a while, and for a fast one when they are nearly empty.

    Each row is one request, with its hour and stay. Give them to Optimize Sites (Hourly Coverage).
    """

    ID, TITLE, GROUP = "estimatetripdemand", "Estimate Demand (Daily Trips)", "Demand"
    OWN_DEFAULTS = PAPER_CHARGE
    NUMBERS = (
        ("KWH_DAY", "Total demand (kWh a day)"),
        ("REQUESTS", "Requests a day"),
        ("SLOW_SHARE", "Share of requests that are slow"),
        ("EV_COUNT", "EVs"),
    )

    def declare(self) -> Iterator[p.Parameter]:
        yield from declare_trips(optional=False)
        yield p.layer("ZONES", "Zones", "For the EV share by home zone. If empty, squares of 2 km.", [p.POLYGONS])
        yield from p.advanced(*p.assumed("slow_kw", "fast_kw"), p.seed())
        yield p.sink(
            "OUTPUT_ZONES", "EV share by zone", "Drivers, EVs and their mean chance of owning one.", p.POLYGONS, False
        )
        yield p.sink("OUTPUT", "Requests", "One row for each request.", p.POINTS)

    def compute(self, run: Run, outputs: Outputs) -> dict[str, float | None]:
        found, trips, ids = read_requests(run, run.stage("Following the batteries", 0.6, 0.8))
        demand, days, table = found.demand, found.days, run.table_with_rows("ZONES")
        write_timed_demand(outputs, demand, driver=ids[found.person], charge=found.charge)
        if outputs.wanted("OUTPUT_ZONES"):
            homes = engine.evs_by_zone(
                found, trips.drivers, None if table is None else table.polygons(), progress=run.progress
            )
            zones, made = homes.zones, columns(drivers=homes.drivers, evs=homes.evs, ev_share=homes.ev_share)
            outputs.layer("OUTPUT_ZONES", zones, with_user_columns([(table, np.arange(len(zones)))], made), "ev_share")
        slow, count = 1 - demand.fast.mean(), days.is_ev.sum()
        run.progress.info(
            f"{count:,} EVs, {days.is_ev.mean():.1%} of the drivers, make {len(demand):,} requests for "
            f"{demand.kwh_day.sum():,.0f} kWh a day. {slow:.0%} are for a slow port."
        )
        return {"KWH_DAY": demand.kwh_day.sum(), "REQUESTS": len(demand), "SLOW_SHARE": slow, "EV_COUNT": count}
