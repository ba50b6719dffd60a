"""Modelled against counted flows in Salt Lake County, and the time of trip chains in Coquimbo and Shenzhen."""

from __future__ import annotations

import numpy as np
from common import data, header, row, timed
from in_qgis import engine_call, run, salt_lake

from chargeplanner.engine.arrays import Floats, Ints, ratio, sums_by
from chargeplanner.engine.demand.skill import rank_correlation
from chargeplanner.engine.demand.traffic.flows import by_stretch
from chargeplanner.engine.roads.links import Links


def salt_lake_flows() -> None:
    roads = {"ROADS": salt_lake("roads"), "SPEED_FIELD": "FF_SPD", "SPEED_UNIT": 1}
    call = "estimate_traffic_demand", "estimatetrafficdemand"
    header("Salt Lake, traffic from", "vehicle-km a day", "kWh a day", "rank correlation with the counts", "seconds")
    (network,), _, counts, counts_s = engine_call(*call, **roads, FLOW_FIELD="AADT2019")
    *_, zones, zones_s = engine_call(*call, **roads, ZONES=salt_lake("taz"))

    def by_line(line: Ints, values: Floats) -> Floats:
        return ratio(*(sums_by(line, one, len(network.lanes)) for one in (values, np.ones(len(line)))))

    counted = by_line(counts.flows.line, counts.flows.daily)

    def skill(line: Ints, guess: Floats) -> str:
        found = rank_correlation(by_line(line, guess)[counted > 0], counted[counted > 0])
        return f"{found:.2f} on {(counted > 0).sum():,} roads"

    for name, found, agreement, seconds in (
        ("counts", counts, "", counts_s),
        ("zones", zones, skill(zones.flows.line, zones.flows.daily), zones_s),
    ):
        row(name, f"{found.vehicle_km:,.0f}", f"{found.demand.kwh_day.sum():,.0f}", agreement, f"{seconds:.0f}")
    # The baselines route no trip: they rank each road by one thing that the model is told about it.
    links = Links(network, np.empty((0, 2)), np.empty(0), 0)
    row("capacity alone", "", "", skill(links.line_of_stretch, by_stretch(links, links.capacity)), "")
    row("free speed alone", "", "", skill(counts.flows.line, counts.flows.free_kmh.round(3)), "")


def chains() -> None:
    coquimbo, shenzhen = f"{data('coquimbo') / 'coquimbo.gpkg'}|layername=", data("shenzhen")
    town = {"ROADS": coquimbo + "links", "ZONES": coquimbo + "zones"}
    futian = {"ROADS": str(shenzhen / "futian_roads.gpkg"), "ZONES": str(shenzhen / "taxi_grid.gpkg"), "MAX_SNAP": 1}
    futian |= {
        "OD": str(shenzhen / "taxi_od_grid.csv.gz"),
        "ZONE_ID_FIELD": ["LONCOL", "LATCOL"],
        "TRIPS_FIELD": "VehicleNum",
    }
    futian |= {"ORIGIN_FIELD": ["SLONCOL", "SLATCOL"], "DESTINATION_FIELD": ["ELONCOL", "ELATCOL"]}
    header("100 days in", "cars", "taxis", "kWh driven a day", "kWh charged in public", "seconds, with reading")
    for name, layers, cars, taxis in (
        ("Coquimbo", town, 3000, 1100),
        ("Coquimbo", town, 30_000, 11_000),
        ("Futian", futian, 0, 1100),
    ):
        found, seconds = timed(run, "estimatechaindemand", **layers, CAR_COUNT=cars, TAXI_COUNT=taxis)
        row(
            name, f"{cars:,}", f"{taxis:,}", f"{found['DRIVEN_KWH']:,.0f}", f"{found['KWH_DAY']:,.0f}", f"{seconds:.0f}"
        )


if __name__ == "__main__":
    salt_lake_flows()
    chains()
