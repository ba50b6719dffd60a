"""Generate Candidate Sites."""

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
from .inputs.roads import declare_class_field, read_kerbs


class GenerateCandidates(Algorithm):
    """Lists the places where a station could stand: car parks, points of interest, kerbs, or a plain grid.

    Give any of those layers. With only an area, you get a grid. Places in exclusion zones are left out, and the rest
    are thinned to the spacing: car parks come first, the largest before the others.

    The result goes to Optimize Sites as its candidates. You can delete sites, add your own, or give each a site_cost.
    """

    ID, TITLE, GROUP = "generatecandidates", "Generate Candidate Sites", "Prepare"
    NUMBERS = (("CANDIDATES", "Candidate sites"), ("REJECTED", "Places rejected"))

    def declare(self) -> Iterator[p.Parameter]:
        yield p.area("Candidates must lie in this.")
        yield p.layer("PARKING", "Car parks", "Each is a candidate.", [p.POINTS, p.POLYGONS])
        yield p.layer("POIS", "Points of interest", "Each is a candidate.", [p.POINTS, p.POLYGONS])
        yield p.layer(
            "ROADS", "Roads", "For kerbside sites. Motorways, paths, bridges and tunnels get none.", [p.LINES]
        )
        yield p.layer("EXCLUSIONS", "Exclusion zones", "Where nothing may be built, such as flood zones.", [p.POLYGONS])
        yield p.number("SPACING", "Least spacing (m)", "No two candidates are closer than this.", 200)
        yield from p.advanced(
            p.switch("GRID", "Add a grid", "Fills the gaps between the other candidates."),
            p.number("CLEARANCE", "Distance from exclusion zones (m)", "Widens each zone by this much.", 0),
            p.field("CAPACITY_FIELD", "Parking spaces field", "By default capacity.", "PARKING"),
            p.whole("MIN_CAPACITY", "Fewest parking spaces", "Car parks known to be smaller are left out.", 0),
            declare_class_field(),
        )
        yield p.sink("OUTPUT", "Candidate sites", "With the source of each, and its fields.", p.POINTS)
        yield p.sink("OUTPUT_REJECTED", "Rejected sites", "The places left out, with the reason.", p.POINTS, False)

    def compute(self, run: Run, outputs: Outputs) -> dict[str, float | None]:
        from ..engine.prepare.candidates import SOURCES

        area = run.area()
        parking, pois, roads = (run.table_with_rows(name) for name in ("PARKING", "POIS", "ROADS"))
        zones = run.table_with_rows("EXCLUSIONS")
        lines, has_kerb = (None, True) if roads is None else read_kerbs(run)
        found = engine.generate_candidates(
            parking=None if parking is None else parking.points(),
            capacity=None if parking is None else parking.numbers(run.field(parking, "CAPACITY_FIELD", "capacity")),
            pois=None if pois is None else pois.points(),
            roads=lines,
            has_kerb=has_kerb,
            grid=run.switch("GRID"),
            area=area,
            exclusions=None if zones is None else zones.polygons(),
            clearance_m=run.number("CLEARANCE"),
            least_capacity=run.whole("MIN_CAPACITY"),
            spacing_m=run.number("SPACING"),
            progress=run.stage("Placing candidates", 0.1, 0.9),
        )
        reason, source = np.array(found.reason), np.array(SOURCES)[found.source]
        kept = found.kept
        for name, rows, style in (("OUTPUT", kept, "candidates"), ("OUTPUT_REJECTED", ~kept, "rejected")):
            if outputs.wanted(name):
                ids = np.array(found.ids)[rows]
                ours = columns(id=ids, source=source[rows], **({} if name == "OUTPUT" else {"reason": reason[rows]}))
                parts = [
                    (table, found.row[rows & (found.source == k)])
                    for k, table in enumerate((parking, pois, None, None))
                ]
                outputs.layer(name, found.xy[rows], with_user_columns(parts, ours), style)
        for why, count in zip(*np.unique(reason[~kept], return_counts=True)):
            run.progress.info(f"Rejected, {why}: {count:,}.")
        counts = ", ".join(f"{count:,} {name}" for name, count in zip(*np.unique(source[kept], return_counts=True)))
        run.progress.info(f"{kept.sum():,} candidates: {counts}.")
        return {"CANDIDATES": kept.sum(), "REJECTED": (~kept).sum()}
