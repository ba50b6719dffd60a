"""A plan's results by zone and by group."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ...engine import InputError, Polygons
from ..framework.run import Run
from ..framework.writing.fields import columns
from ..framework.writing.outputs import Outputs
from ..framework.writing.passthrough import with_user_columns
from ..inputs.fairness import read_groups
from ..inputs.zones import zone_names

if TYPE_CHECKING:
    from ...engine.assess.evaluate import Evaluation
    from ...engine.report.plan_page import Breakdown


_SQUARE_M = 2000


def write_fairness(run: Run, outputs: Outputs, found: Evaluation) -> tuple[Polygons | None, list[Breakdown]]:
    """Also give the user's zones, and the tables for the report."""
    from ...engine.assess.fairness import by_group, by_zone, with_shares
    from ...engine.report.plan_page import Breakdown
    from ...engine.space.zones import squares_around

    table = run.table_with_rows("ZONES")
    if table is None and run.given("GROUP_FIELD"):
        raise InputError("GROUP_FIELD is a field of the zones. Give ZONES, or leave it empty.")
    if table is None and not (outputs.wanted("OUTPUT_ZONES") or outputs.wanted("OUTPUT_GROUPS")):
        return None, []
    zones = squares_around(found.demand.xy, _SQUARE_M) if table is None else table.polygons()
    totals, group_field = (
        by_zone(found, zones, run.stage("Sharing out by zone", 0.8, 0.9)),
        table and run.field(table, "GROUP_FIELD"),
    )
    made = with_user_columns([(table, np.arange(len(zones)))], columns(**with_shares(totals)))
    outputs.layer("OUTPUT_ZONES", zones, made, "served_share")
    names, grouped = by_group(
        totals, read_groups(table, group_field) if table and group_field else ["All zones"] * len(zones)
    )
    outputs.layer("OUTPUT_GROUPS", None, columns(group=names, **with_shares(grouped)))
    if table is None:
        return None, []
    groups = [Breakdown(f"Who gains: zones by {group_field}", names, grouped)] if group_field else []
    return zones, [*groups, Breakdown("Results by zone", zone_names(run, table), totals)]
