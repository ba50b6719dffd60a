"""Simulate Daily Trips."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from .. import engine
from .framework import parameters as p
from .framework.base import Algorithm
from .framework.run import Run
from .framework.writing.fields import columns
from .framework.writing.outputs import Outputs
from .inputs.people import TRAIT_FIELDS, purposes_of, read_diaries, read_drivers
from .inputs.roads import declare_traffic_roads, read_curve, read_network
from .inputs.zones import (
    declare_driver_count,
    declare_od,
    declare_zones,
    drivers_from_zones,
    read_od,
    read_zones,
    zone_ids,
)

if TYPE_CHECKING:
    from ..engine.demand.people.simulate import SimulatedTrips

_XML = "MATSim files (*.xml.gz *.xml)"


class SimulateTrips(Algorithm):
    """Simulates a synthetic weekday for every driver: when they leave, where they go, and how far they drive.

    Days follow American time-use diaries, or your own. Each stop is placed by travel time, by your table of trips if
    you have one, and at a point of interest that suits its purpose. The trips congest the roads that they use.

    Zones, points of interest and roads are enough. Give the result to Estimate Demand (Daily Trips).
    """

    ID, TITLE, GROUP = "simulatetrips", "Simulate Daily Trips", "Demand"
    NUMBERS = (
        ("TRIPS", "Trips"),
        ("DRIVERS", "Drivers who drive that day"),
        ("VEHICLE_KM", "Distance driven (km)"),
        ("UNMAPPED", "Share of days with a drive that fitted no zone"),
    )

    def declare(self) -> Iterator[p.Parameter]:
        yield from declare_zones("Where people live and go.", optional=False)
        yield p.layer(
            "POIS", "Points of interest", "Where stops are made. If empty, anywhere in a zone.", [p.POINTS, p.POLYGONS]
        )
        yield from declare_traffic_roads()
        yield p.layer(
            "POPULATION",
            "Drivers",
            "Such as the output of Synthesize Population. If empty, they are drawn from the zones.",
            [p.POINTS],
        )
        yield from declare_od("Makes some destinations likelier than others.")
        text = "Episodes with the fields person, start, activity (drive, home, work, shop, dine, other) and weight."
        yield from p.advanced(
            p.field("PURPOSE_FIELD", "Purpose field", "Work, shop, dine or other. By default activity.", "POIS"),
            p.layer(
                "OD_ZONES",
                "Zones of the table of trips",
                "If they differ from the zones, such as districts.",
                [p.POLYGONS],
            ),
            p.field("OD_ZONE_ID_FIELD", "Their id fields", "By default id.", "OD_ZONES", several=True),
            p.layer("DIARIES", "Your own diaries", text, [p.TABLE]),
            *declare_driver_count(),
            p.seed(),
        )
        yield p.sink("OUTPUT", "Trips (synthetic)", "A point at the end of each trip.", p.POINTS)
        yield p.sink(
            "OUTPUT_SHARES", "Activities by time", "The share of people in each, every ten minutes.", p.TABLE, False
        )
        yield p.file("OUTPUT_PLANS", "MATSim plans", "The same days, for running in MATSim.", _XML)
        yield p.file("OUTPUT_NETWORK", "MATSim network", "The roads, in the coordinates of the plans.", _XML)

    def compute(self, run: Run, outputs: Outputs) -> dict[str, float | None]:
        from ..engine.demand.people.diary import FIRST_H, STATES, STEP_H

        zones, has_residents = read_zones(run)
        roads, pois = read_network(run, run.stage("Building the road network", 0, 0.05)), run.table_with_rows("POIS")
        areas = engine.Zones(run.table("OD_ZONES").polygons()) if run.given("OD_ZONES") else None
        found = engine.simulate_trips(
            roads,
            zones,
            read_drivers(run) if run.given("POPULATION") else drivers_from_zones(run, zones, has_residents)[0],
            pois=None if pois is None else pois.points(),
            poi_purpose=None
            if pois is None
            else purposes_of(
                pois.texts(run.field(pois, "PURPOSE_FIELD", "activity", "purpose", "category", "type", "amenity"))
            ),
            table=read_od(
                run, zones.ids if areas is None else zone_ids(run, run.table("OD_ZONES"), "OD_ZONE_ID_FIELD")
            ),
            table_zones=areas,
            chain=read_diaries(run),
            curve=read_curve(run),
            seed=run.whole("SEED"),
            assumptions=run.assumptions(),
            progress=run.stage("Simulating days", 0.05, 0.6),
        )
        trips, purpose = found.trips, np.array(STATES, dtype=object)[found.purpose]
        made = columns(
            person=trips.person + 1,
            trip=trips.number + 1,
            depart_h=trips.depart_h.round(4),
            arrive_h=trips.arrive_h.round(4),
            km=trips.km.round(3),
        )
        made += columns(purpose=purpose, zone=np.array(zones.ids, dtype=object)[found.zone])
        made += columns(
            **{name: values[trips.person] for (name, _, _), values in zip(TRAIT_FIELDS, trips.drivers.traits.T)}
        )
        run.stage("Writing trips", 0.6, 1).step(0)
        outputs.layer("OUTPUT", trips.xy, made, "trips")
        step, state = np.indices(found.shares.shape).reshape(2, -1)
        outputs.layer(
            "OUTPUT_SHARES",
            None,
            columns(hour=(FIRST_H + step * STEP_H) % 24, activity=np.array(STATES)[state], share=found.shares.ravel()),
        )
        _write_matsim(run, outputs, found)
        if found.unmapped > 0.02:
            run.progress.warn(
                f"{found.unmapped:.1%} of the days hold a drive too long or too short for any zone. They go to the "
                f"nearest in time, so distances are understated."
            )
        run.progress.info(
            f"{len(trips.drivers):,} drivers make {len(trips):,} trips, and drive "
            f"{trips.km.sum() / len(trips.drivers):,.1f} km each."
        )
        return {
            "TRIPS": len(trips),
            "DRIVERS": len(trips.drivers),
            "VEHICLE_KM": trips.km.sum(),
            "UNMAPPED": found.unmapped,
        }


def _write_matsim(run: Run, outputs: Outputs, found: SimulatedTrips) -> None:
    """In the working frame, as MATSim needs metres."""
    plans, network = (
        outputs.file(name) if outputs.wanted(name) else None for name in ("OUTPUT_PLANS", "OUTPUT_NETWORK")
    )
    crs = run.frame.crs.authid() or run.frame.crs.toProj()
    engine.write_matsim(found, crs, plans=plans, network=network, progress=run.progress)
