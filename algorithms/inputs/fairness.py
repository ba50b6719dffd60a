"""The zones and residents that a plan is judged for."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from ...engine.demand.inputs import Quantity
from ..framework import parameters as p
from ..framework.reading.table import Table
from ..framework.run import Run
from .surroundings import amounts, declare_population, read_population
from .zones import POPULATION_FIELDS

if TYPE_CHECKING:
    pass


def declare_fairness() -> Iterator[p.Parameter]:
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


def read_groups(table: Table, name: str) -> list[object]:
    """Each zone's number, or its label if the field holds other text."""
    signed = table.is_score(name)
    if table.readings(name, signed, thousands=False)[1].any() or set(table.texts(name)) <= {"", "c", "n", "x"}:
        return table.values(name)
    return [None if np.isnan(one) else one for one in table.numbers(name, least=-np.inf, signed=signed).tolist()]
