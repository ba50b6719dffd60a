"""The zones and residents that a plan is judged for, and its results by zone and by group."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from ...engine import InputError, Polygons
from ...engine.demand.inputs import Quantity
from ..framework import parameters as p
from ..framework.reading.table import Table
from ..framework.run import Run
from ..framework.writing.fields import columns
from ..framework.writing.outputs import Outputs
from ..framework.writing.passthrough import with_user_columns
from .surroundings import amounts, declare_population, read_population
from .zones import POPULATION_FIELDS, zone_names

if TYPE_CHECKING:
    from ...engine.assess.evaluate import Evaluation
    from ...engine.assess.plan_page import Breakdown

_SQUARE_M = 2000


def declare_fairness() -> Iterator[Any]:
    text = "For results by zone. If they have a population field, it is used where no population layer is given."
    yield p.layer("ZONES", "Zones", text, [p.POLYGONS])
    text = "Such as income, or the share of homes without parking. Numbers are cut into fifths of the residents."
    yield p.field("GROUP_FIELD", "Compare groups of zones by", text, "ZONES")
    yield from p.advanced(
        p.field("NAME_FIELD", "Zone name field", "By default name, or else id.", "ZONES"),
        *declare_population(),
        p.area("Only residents in this count. If empty, all do."),
    )


def read_residents(run: Run) -> Quantity | None:
    if run.given("POPULATION"):
        return read_population(run, run.area())
    table = run.table_with_rows("ZONES")
    name = None if table is None else run.field(table, "POPULATION_FIELD", *POPULATION_FIELDS)
    if table is None or name is None:
        run.progress.info("Residents near a charger are not counted. Give POPULATION for that.")
        return None
    return amounts(run, table, name)


def _groups(table: Table, name: str) -> list[Any]:
    """Each zone's number, or its label if the field holds other text."""
    signed = table.is_score(name)
    if table.readings(name, signed, thousands=False)[1].any() or set(table.texts(name)) <= {"", "c", "n", "x"}:
        return table.values(name)
    return [None if np.isnan(one) else one for one in table.numbers(name, least=-np.inf, signed=signed).tolist()]


def write_fairness(run: Run, outputs: Outputs, found: Evaluation) -> tuple[Polygons | None, list[Breakdown]]:
    """Also give the user's zones, and the tables for the report."""
    from ...engine.assess.fairness import by_group, by_zone, with_shares
    from ...engine.assess.plan_page import Breakdown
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
        totals, _groups(table, group_field) if table and group_field else ["All zones"] * len(zones)
    )
    outputs.layer("OUTPUT_GROUPS", None, columns(group=names, **with_shares(grouped)))
    if table is None:
        return None, []
    groups = [Breakdown(f"Who gains: zones by {group_field}", names, grouped)] if group_field else []
    return zones, [*groups, Breakdown("Results by zone", zone_names(run, table), totals)]
