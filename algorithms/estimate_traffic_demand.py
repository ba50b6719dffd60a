"""Estimate Demand (Traffic Flow)."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TypedDict

import numpy as np

from .. import engine
from ..engine.arrays import Floats
from .framework import parameters as p
from .framework.base import Algorithm
from .framework.run import Run
from .framework.writing.fields import columns
from .framework.writing.outputs import Outputs
from .framework.writing.passthrough import with_user_columns
from .inputs.roads import declare_traffic_roads, read_curve, read_flow, read_network
from .inputs.surroundings import amounts
from .inputs.zones import declare_od, declare_zones, read_od, read_zones
from .outputs.demand import write_timed_demand


class EstimateTrafficDemand(Algorithm):
    """Puts demand where vehicles drive, hour by hour. It suits fast charging along main roads.

    Give daily counts on the roads or at junctions. Without counts, give zones: their trips are routed with congestion,
    from your own table or from a gravity model of their population.

    Demand follows the kilometres driven, so it does not matter how the roads are cut into lines. You also get the flow
    and the speed on each road.
    """

    ID, TITLE, GROUP = "estimatetrafficdemand", "Estimate Demand (Traffic Flow)", "Demand"
    NUMBERS = (
        ("KWH_DAY", "Total demand (kWh a day)"),
        ("DRIVEN_KWH", "Energy that the EVs use (kWh a day)"),
        ("VEHICLE_KM", "Distance driven by all vehicles (km a day)"),
        ("RELATIVE_GAP", "Distance from equilibrium (0 to 1)"),
        ("UNROUTED", "Trips with no route (a day)"),
    )

    def declare(self) -> Iterator[p.Parameter]:
        yield from declare_traffic_roads()
        yield p.field("FLOW_FIELD", "Flow field (vehicles a day)", "Counts for both directions together.", "ROADS")
        yield from declare_zones("Where trips begin and end. Not needed with counts.", optional=True)
        yield from declare_od("Daily trips by car. If empty, a gravity model makes them.")
        yield p.ev_share("The share of the traffic that is electric.", 0.1)
        text = "A fixed share of the energy driven; or more as batteries run down, by drivers' willingness to charge."
        yield p.choice("METHOD", "From driving to charging", text, ["Fixed share", "Willingness to charge"])
        yield from p.advanced(
            p.layer("COUNTS", "Counts at junctions", "Points with the vehicles that enter each day.", [p.POINTS]),
            p.field("COUNT_FIELD", "Count field (vehicles a day)", "By default flow.", "COUNTS"),
            p.number("COUNT_REACH", "Reach of a count (m)", "It stands for the roads this near.", 1000, 1),
            p.number(
                "CELL_SIZE",
                "Cell size (m)",
                "Each cell's demand becomes one point. It does not change the total.",
                500,
                10,
            ),
            p.number(
                "CHARGING_SHARE",
                "EVs that charge a full battery (0 to 1 a day)",
                "If given, replaces the share charged in public.",
                most=1,
            ),
            *p.assumed("public_share", "km_per_day", "kwh_per_km", "fast_share", "fast_by_hour"),
            *p.assumed("slow_session_kwh", "fast_session_kwh"),
            *p.assumed("battery_kwh", "start_charge", "charge_to", "weibull_a", "weibull_b", *p.GRAVITY),
            p.field(
                "IMPEDANCE_FIELDS",
                "Impedance factor fields",
                "What else slows a road, such as its signals or bus stops per km. Give each a weight.",
                "ROADS",
                several=True,
            ),
            *p.assumed("impedance_weights"),
            p.number("TARGET_GAP", "Gap to equilibrium (0 to 1)", "Smaller is more exact, and slower.", 0.001, 1e-8, 1),
        )
        yield p.sink("OUTPUT_FLOWS", "Traffic", "Flow and speed on each road between junctions.", p.LINES)
        yield p.sink("OUTPUT", "Demand", "A row for each place, hour and kind, with the traffic's speed.", p.POINTS)

    def compute(self, run: Run, outputs: Outputs) -> dict[str, float | None]:
        from ..engine.demand.traffic.flow_demand import ChargingMethod

        assumptions = run.assumptions()
        roads = read_network(run, run.stage("Building the road network", 0, 0.1))
        found = engine.estimate_traffic_demand(
            roads,
            **_source(run),
            ev_share=run.number("EV_SHARE"),
            method=ChargingMethod(run.choice("METHOD")),
            charging_share=run.number_or_none("CHARGING_SHARE"),
            curve=read_curve(run),
            gap=run.number("TARGET_GAP"),
            cell_size_m=run.number("CELL_SIZE"),
            count_reach_m=run.number("COUNT_REACH"),
            impedance_factors=_impedance_factors(run),
            assumptions=assumptions,
            progress=run.stage("Finding the traffic", 0.1, 0.9),
        )
        flows, total = found.flows, found.demand.kwh_day.sum()
        write_timed_demand(outputs, found.demand, speed_kmh=found.speed_kmh)
        ours = columns(
            veh_day=flows.daily,
            forward=flows.forward,
            peak_load=flows.peak_load,
            free_kmh=flows.free_kmh,
            peak_kmh=flows.peak_kmh,
        )
        outputs.layer(
            "OUTPUT_FLOWS", flows.shapes, with_user_columns([(run.table("ROADS"), flows.line)], ours), "flows"
        )
        run.progress.info(
            f"Vehicles drive {found.vehicle_km:,.0f} km a day. The EVs among them use {found.driven_kwh:,.0f} kWh, "
            f"and want {total:,.0f} kWh from public chargers."
        )
        return {
            "KWH_DAY": total,
            "DRIVEN_KWH": found.driven_kwh,
            "VEHICLE_KM": found.vehicle_km,
            "RELATIVE_GAP": found.gap,
            "UNROUTED": found.unrouted,
        }


def _impedance_factors(run: Run) -> Floats | None:
    table, factors = run.table("ROADS"), []
    for chosen in run.algorithm.parameterAsFields(run.parameters, "IMPEDANCE_FIELDS", run.context):
        name = table.require(chosen, "IMPEDANCE_FIELDS")
        factors.append(table.numbers(name, least=-np.inf))
        if np.isnan(factors[-1]).any():
            run.progress.warn(table.describe(name, np.isnan(factors[-1]), "is empty") + " It counts as 0 there.")
    return np.column_stack(factors) if factors else None


class _TrafficSource(TypedDict, total=False):
    counts: engine.Quantity
    flow: Floats | None
    zones: engine.Zones
    table: engine.OdTable | None


def _source(run: Run) -> _TrafficSource:
    """Counts where they were chosen, else zones, else a field of the roads with a usual name."""
    if run.given("OD") and not run.given("ZONES"):
        raise engine.InputError("OD needs the zones that it names. Give ZONES.")
    given = [name for name in ("FLOW_FIELD", "COUNTS", "ZONES") if run.given(name)]
    if len(given) > 1:
        run.progress.warn(f"The traffic comes from {given[0]}, so {' and '.join(given[1:])} plays no part.")
    if given[:1] == ["COUNTS"]:
        table = run.table("COUNTS")
        table.points()
        return {"counts": amounts(run, table, run.value_field(table, "COUNT_FIELD", "flow", "count", "aadt"))}
    if given[:1] != ["ZONES"]:
        return {"flow": read_flow(run, "flow", "aadt", "veh_day")}
    zones, has_residents = read_zones(run)
    if not (has_residents or run.given("OD")):
        raise engine.InputError("A gravity model needs each zone's residents. Set POPULATION_FIELD, or give OD.")
    return {"zones": zones, "table": read_od(run, zones.ids)}
