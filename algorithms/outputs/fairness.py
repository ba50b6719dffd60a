"""A plan's results by zone and by group."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ... import engine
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


def write_fairness(run: Run, outputs: Outputs, found: Evaluation) -> tuple[Polygons | None, list[Breakdown]]:
    """Also give the user's zones, and the tables for the report."""
    from ...engine.report.plan_page import Breakdown

    table = run.table_with_rows("ZONES")
    if table is None and run.given("GROUP_FIELD"):
        raise InputError("GROUP_FIELD is a field of the zones. Give ZONES, or leave it empty.")
    if table is None and not (outputs.wanted("OUTPUT_ZONES") or outputs.wanted("OUTPUT_GROUPS")):
        return None, []
    zones, group_field = (None, None) if table is None else (table.polygons(), run.field(table, "GROUP_FIELD"))
    results = engine.results_by_zone(
        found,
        zones,
        groups=read_groups(table, group_field) if table and group_field else None,
        progress=run.stage("Sharing out by zone", 0.8, 0.9),
    )
    made = with_user_columns([(table, np.arange(len(results.zones)))], columns(**results.by_zone))
    outputs.layer("OUTPUT_ZONES", results.zones, made, "served_share")
    outputs.layer("OUTPUT_GROUPS", None, columns(group=results.group_names, **results.by_group))
    if table is None:
        return None, []
    groups = (
        [Breakdown(f"Who gains: zones by {group_field}", results.group_names, results.by_group)] if group_field else []
    )
    return zones, [*groups, Breakdown("Results by zone", zone_names(run, table), results.by_zone)]
