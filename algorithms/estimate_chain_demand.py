"""Estimate Demand (Trip Chains)."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from .. import engine
from .framework import parameters as p
from .framework.base import Algorithm
from .framework.cluster import declare_scheduler, executor_of
from .framework.run import Run
from .framework.writing.outputs import Outputs
from .inputs.roads import declare_traffic_roads, read_curve, read_flow, read_network
from .inputs.zones import declare_od, declare_zones, read_od, read_zones
from .outputs.demand import write_timed_demand

_CARS = ("home_charging", "reserve", "least_stay_min", "chain_shares", "work_departure", "shop_departure")
_STAYS = ("work_stay", "shop_stay", "home_stay")
_TAXIS = ("taxi_trigger", "taxi_start", "taxi_hours", "taxi_idle_min")


class EstimateChainDemand(Algorithm):
    """Simulates many days of private cars and taxis, and records where and when they need to charge.

    Cars go between home, work and shops, and charge when they could not make their next trip with a reserve. Taxis go
    from fare to fare, and charge fast when they run low. Speeds and energy follow the traffic on each road.

    Each place also gets a low and a high day. Size Stations uses the high one if you set its budget of uncertainty.
    """

    ID, TITLE, GROUP = "estimatechaindemand", "Estimate Demand (Trip Chains)", "Demand"
    NUMBERS = (("KWH_DAY", "Total demand (kWh a day)"), ("DRIVEN_KWH", "Energy that the fleet uses (kWh a day)"))

    def declare(self) -> Iterator[p.Parameter]:
        yield from declare_traffic_roads(curve=1)
        yield from declare_zones("With residents, jobs and shops, or with a type for each.", optional=False)
        yield p.whole("CAR_COUNT", "Electric private cars", "The number to simulate.", 3000)
        yield p.whole("TAXI_COUNT", "Electric taxis", "The number to simulate.", 1100)
        yield p.whole("DAYS", "Days to simulate", "More days give steadier figures.", 100, 1)
        yield from declare_od("Taxi trips. If empty, they follow the zones.")
        start = "Settled makes the fleet charge what it drives. The other draws from a normal law, as the paper does."
        yield from p.advanced(
            p.field("SHOPS_FIELD", "Shops field", "Where people shop. By default shops, or else the jobs.", "ZONES"),
            p.field(
                "ZONE_TYPE_FIELD", "Zone type field", "Residential, work or commercial. By default land_use.", "ZONES"
            ),
            p.field(
                "FLOW_FIELD",
                "Flow field (vehicles a day)",
                "Other traffic. If empty, it follows the population.",
                "ROADS",
            ),
            p.number(
                "INTERVAL", "Days between low and high (0 to 1)", "The share of days within the interval.", 0.9, 0, 1
            ),
            p.choice("START", "Charge at the start of a day", start, ["Settled", "Normal"]),
            *p.assumed(
                "start_charge",
                "start_spread",
                "battery_kwh",
                "charge_to",
                "slow_kw",
                "fast_kw",
                *_CARS,
                *_STAYS,
                *_TAXIS,
            ),
            *p.assumed("paths", "fastest_share", "main_energy", "minor_energy", *p.GRAVITY),
            p.seed(),
            declare_scheduler(),
        )
        yield p.sink(
            "OUTPUT",
            "Demand",
            "A row for each zone, type of vehicle, kind and hour, with the traffic's speed.",
            p.POINTS,
        )

    def compute(self, run: Run, outputs: Outputs) -> dict[str, float | None]:
        from ..engine.demand.traffic.chain_demand import check_simulation

        cars, taxis, days = (run.whole(name) for name in ("CAR_COUNT", "TAXI_COUNT", "DAYS"))
        check_simulation(cars, taxis, days, run.assumptions())
        roads = read_network(run, run.stage("Building the road network", 0, 0.1))
        zones, has_residents = read_zones(run)
        with executor_of(run) as executor:
            found = engine.estimate_chain_demand(
                roads,
                zones,
                car_count=cars,
                taxi_count=taxis,
                days=days,
                taxi_table=read_od(run, zones.ids),
                flow=read_flow(run),
                homes_are_residents=has_residents,
                steady_start=run.choice("START") == 0,
                interval=run.number("INTERVAL"),
                curve=read_curve(run),
                seed=run.whole("SEED"),
                executor=executor,
                assumptions=run.assumptions(),
                progress=run.stage("Simulating days", 0.1, 0.95),
            )
        demand, total = found.demand, found.demand.kwh_day.sum()
        more = {"zone": np.array(zones.ids)[found.zone], "vehicle": np.where(found.is_taxi, "taxi", "car")}
        write_timed_demand(
            outputs, demand, kwh_low=found.low_kwh, kwh_high=demand.high_kwh, **more, speed_kmh=found.speed_kmh
        )
        run.progress.info(
            f"The fleet uses {found.driven_kwh:,.0f} kWh a day. It wants {total:,.0f} kWh from public chargers in "
            f"{demand.sessions.sum():,.0f} sessions, and {demand.kwh_day @ found.is_taxi / total:.0%} of that is for "
            "taxis."
        )
        return {"KWH_DAY": total, "DRIVEN_KWH": found.driven_kwh}
