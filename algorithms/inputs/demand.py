"""The demand layer."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...engine import Demand, InputError, Polygons
from ...engine.arrays import Floats, ratio
from ..framework import parameters as p
from ..framework.reading.table import Table
from ..framework.run import Run

_KINDS = {"": np.nan, "slow": 0.0, "fast": 1.0}
PURPOSE_FIELDS = "home_kwh", "visit_kwh", "fast_kwh"


def declare_demand(optional: bool = False) -> Iterator[p.Parameter]:
    yield p.layer(
        "DEMAND",
        "Demand",
        "Points or polygons with the energy wanted from public chargers, such as the output of Estimate Demand. "
        "Fields named home_kwh, visit_kwh and fast_kwh, or sessions, kind (slow or fast), hour and stay_h, are used "
        "if present.",
        [p.POINTS, p.POLYGONS],
        optional,
    )
    yield p.field(
        "DEMAND_FIELD", "Demand field (kWh a day)", "The field with each row's daily energy.", "DEMAND", "kwh_day"
    )


def read_ids(run: Run, table: Table, parameter: str, prefix: str = "row ") -> list[object]:
    """Each row's id, or its number in the layer where it has none."""
    values = table.values(run.field(table, parameter, "id"))
    if run.given("COST_MATRIX") and not any(value is not None for value in values):
        raise InputError(f'{table.title} has no "id" field to match with the cost matrix. Set {parameter}.')
    return [f"{prefix}{row}" if value is None else value for row, value in zip(table.row_numbers.tolist(), values)]


def _kinds(table: Table) -> Floats:
    name = table.find("kind")
    texts = table.texts(name)
    table.refuse(
        name, np.array([text not in _KINDS for text in texts]), "is not slow or fast", "Correct or rename the field"
    )
    return np.array([_KINDS[text] for text in texts])


def _purposes(run: Run, table: Table, kwh: Floats, fast: Floats) -> tuple[Floats, Floats]:
    """The share of each row that is fast, and that of the rest which is charged near home."""
    names = [table.find(name) for name in PURPOSE_FIELDS]
    if not all(names):
        if any(names):
            found = " and ".join(filter(None, names))
            run.progress.warn(f"{table.title}: {found} plays no part without all of {', '.join(PURPOSE_FIELDS)}.")
        return fast, np.full(len(kwh), np.nan)
    home, visit, quick = np.nan_to_num([table.numbers(name) for name in names])
    total = home + visit + quick
    if (differs := (total > 0) & (np.abs(total - kwh) > 0.01 * kwh + 1e-6)).any():
        run.progress.warn(
            f"{table.title}: in {differs.sum():,} rows, {', '.join(PURPOSE_FIELDS)} do not add up to the demand. "
            "They only share it out there."
        )
    return np.where(total > 0, ratio(quick, total), fast), np.where(total > 0, ratio(home, home + visit), np.nan)


def read_demand(run: Run) -> Demand:
    table = run.table("DEMAND")
    polygons: Polygons | None = None
    if table.has_polygons():
        polygons = table.polygons(points_too=True)
        xy, row = polygons.centroids, np.arange(len(table))
    else:
        xy, row = table.all_points()
    name = run.value_field(table, "DEMAND_FIELD", "kwh_day")
    kwh = table.numbers(name, needed=True, no_data=0)
    if not kwh.any():
        raise InputError(f'{table.title}: the total of "{name}" is zero, so there is no demand. Check DEMAND_FIELD.')
    stay_h = table.numbers(table.find("stay_h"))
    table.refuse(
        table.find("stay_h"), (stay_h == 0) & (kwh > 0), "is zero", "Give the hours of a stay, or leave it empty"
    )
    high = table.numbers(run.field(table, "HIGH_FIELD", "kwh_high")) if run.declares("HIGH_FIELD") else np.nan * kwh
    table.refuse(
        run.field(table, "HIGH_FIELD", "kwh_high"), high < kwh, f'is below "{name}"', "Give the top of each interval"
    )
    fast, home = _purposes(run, table, kwh, _kinds(table))
    # The parts of a multi-point share its demand equally.
    share = 1 / np.bincount(row)[row]
    return Demand(
        xy,
        kwh[row] * share,
        sessions=table.numbers(table.find("sessions"))[row] * share,
        fast=fast[row],
        home=home[row],
        hour=table.numbers(table.find("hour"), most=24)[row] % 24,
        stay_h=np.where(stay_h == 0, np.nan, stay_h)[row],
        ids=np.array(read_ids(run, table, "DEMAND_ID_FIELD"), dtype=object)[row],
        polygons=polygons,
        high_kwh=high[row] * share,
    )
