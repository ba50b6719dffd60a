"""The yearly costs of a social-cost plan whose stations have been sized again."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ...engine.sizing.costs import DRIVER_ITEMS, weighted_total, yearly_items
from ..framework.reading.table import Table
from ..framework.run import Run
from ..framework.writing.fields import Column, columns

if TYPE_CHECKING:
    from ...engine.sizing.stations import SizedStations


def yearly_columns(run: Run, table: Table, sized: SizedStations) -> list[Column]:
    """The fields y_… for the new ports, if the stations come with them. The trips, and so their costs, stay."""
    if sized.added_ports is None or not all(table.find(name) for name in ("y_total", *DRIVER_ITEMS)):
        return []
    given, none = run.assumptions(), np.zeros(len(sized.stations))
    kept = sized.stations.ports - sized.added_ports
    items = yearly_items(sized.stations, kept, sized.kwh_day, none, (none, sized.waiting_h), given)
    items |= {name: table.numbers(table.require(name, "STATIONS")) for name in ("y_travel", "y_energy")}
    run.progress.info(
        "These ports replace those that the plan came with, so the yearly costs in the fields y_… are worked out "
        "again for them, at this run's prices. The plan's bound and gaps are those of its own ports."
    )
    return columns(y_total=weighted_total(items, given), **items)
