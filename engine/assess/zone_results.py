"""Results added up by zone."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, ratio, sums_by
from ..demand.people.drivers import Drivers
from ..demand.people.requests import TripDemand
from ..errors import InputError
from ..geometry import Polygons
from ..progress import Progress
from ..space.zones import squares_around, zone_of
from .evaluate import Evaluation
from .fairness import by_group, by_zone, with_shares

_SQUARE_M = 2000


@dataclass(frozen=True, eq=False)
class ZoneResults:
    zones: Polygons
    by_zone: dict[str, Floats]
    group_names: list[str]
    by_group: dict[str, Floats]


@dataclass(frozen=True, eq=False)
class Ownership:
    zones: Polygons
    drivers: Floats
    evs: Floats
    ev_share: Floats


def results_by_zone(
    evaluation: Evaluation,
    zones: Polygons | None = None,
    *,
    groups: Sequence[object] | None = None,
    progress: Progress | None = None,
) -> ZoneResults:
    """Show who gains from a plan, by zone and by group of zones.

    Args:
        evaluation: The result of `evaluate_plan`.
        zones: By default, squares of 2 km.
        groups: A label or a number for each zone, such as income. Many numbers are cut into fifths of the residents.
        progress: Takes progress and messages, and can cancel.

    Returns:
        The `zones` and `group_names`, and the tables `by_zone` and `by_group`, whose columns are named as the fields
        of Evaluate Plan's results by zone.
    """
    zones = squares_around(evaluation.demand.xy, _SQUARE_M) if zones is None else zones
    if groups is not None and len(groups) != len(zones):
        raise InputError(f"groups has {len(groups):,} values for {len(zones):,} zones. Give one for each zone.")
    totals = by_zone(evaluation, zones, progress or Progress())
    names, grouped = by_group(totals, ["All zones"] * len(zones) if groups is None else groups)
    return ZoneResults(zones, with_shares(totals), names, with_shares(grouped))


def evs_by_zone(
    requests: TripDemand, drivers: Drivers, zones: Polygons | None = None, *, progress: Progress | None = None
) -> Ownership:
    """Count drivers and their EVs by the zone of their home.

    Args:
        requests: The result of `estimate_trip_demand`.
        drivers: The drivers of the trips that it was given.
        zones: By default, squares of 2 km.
        progress: Takes progress and messages, and can cancel.

    Returns:
        The `zones`, and for each its `drivers`, the `evs` that were drawn, and `ev_share`, their mean chance of one.
    """
    progress, days = progress or Progress(), requests.days
    zones = squares_around(drivers.xy, _SQUARE_M) if zones is None else zones
    zone = zone_of(drivers.xy, zones, progress) + 1
    count, evs, chance = (
        sums_by(zone, one, len(zones) + 1)[1:] for one in (np.ones(len(zone)), days.is_ev, days.chance)
    )
    if (zone == 0).any():
        progress.warn(f"{(zone == 0).sum():,} drivers live in no zone.")
    return Ownership(zones, count, evs, np.where(count > 0, ratio(chance, count), np.nan))
