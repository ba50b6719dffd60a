"""Demand as cells, or as points with their hours."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ...engine import Demand
from ..framework.writing.fields import columns
from ..framework.writing.outputs import Outputs
from ..inputs.demand import PURPOSE_FIELDS


def write_demand(outputs: Outputs, name: str, demand: Demand) -> None:
    if demand.polygons is not None and outputs.wanted(name):
        density = demand.kwh_day / demand.polygons.areas * 1e6
        values = columns(id=range(1, len(demand) + 1), kwh_day=demand.kwh_day, kwh_km2=density)
        if not np.isnan(demand.home).all():
            values += columns(**dict(zip(PURPOSE_FIELDS, demand.by_purpose)))
        outputs.layer(name, demand.polygons, values, "demand")


def write_timed_demand(outputs: Outputs, demand: Demand, **more: Iterable[object] | None) -> None:
    stays = {} if np.isnan(demand.stay_h).all() else {"stay_h": demand.stay_h}
    timing = {"kind": np.where(demand.fast, "fast", "slow"), "hour": demand.hour, **stays}
    known = {name: values for name, values in more.items() if values is not None}
    values = columns(kwh_day=demand.kwh_day, sessions=demand.sessions, **timing, **known)
    outputs.layer("OUTPUT", demand.xy, values, "timed_demand")
