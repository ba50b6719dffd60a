"""The ground that each station serves, and the demand on it."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Ints, norm
from ..assumptions import DEFAULTS, Assumptions
from ..data import Demand, Stations, names_of
from ..errors import InputError
from ..geometry import Polygons, extent_of
from ..progress import Progress
from ..space import shapes
from ..space.cells import nearest_cells, weighted_cells
from ..space.grouping import places_of
from ..space.reach import STRAIGHT_LINE, StraightLine
from ..space.service import drawn_shares, shared_equally, weighted_shares
from ..travel import Travel
from .balance import balanced_weights
from .traced import traced_cells


@dataclass(frozen=True, eq=False)
class ServiceAreas:
    """One polygon for each station, in their order. `kwh_day` is `drawn_kwh` held to the station's `cap_kwh`."""

    polygons: Polygons
    drawn_kwh: Floats
    kwh_day: Floats
    weights: Floats | None

    @property
    def served_kwh(self) -> float:
        return float(self.kwh_day.sum())


def build_service_areas(
    stations: Stations,
    demand: Demand | None = None,
    *,
    area: Polygons | None = None,
    weights: Floats | None = None,
    capacity: Floats | None = None,
    travel: Travel = STRAIGHT_LINE,
    assumptions: Assumptions = DEFAULTS,
    progress: Progress | None = None,
) -> ServiceAreas:
    """Give each place within the radius to its nearest station, or to the least distance ÷ weight.

    A station serves the integral of demand × (1 - d / R) ** decay over its cell (Wang et al., 2025, Eq. 8 and 9).

    Args:
        stations: The stations to draw areas around.
        demand: The energy wanted each day, if it is to be measured in each area.
        area: The areas are cut to it.
        weights: One a station, for weighted areas. They need straight lines.
        capacity: One a station, in any unit. The weights are then found from it and from the demand.
        travel: How trips are measured: in straight lines, or by a `RoadNetwork`.
        assumptions: The radius and the decay.
        progress: Takes progress and messages, and can cancel.

    Returns:
        For each station, its area in `polygons`, the `drawn_kwh` there, the `kwh_day` that it serves, and any
        `weights`.
    """
    progress = progress or Progress()
    if not len(stations):
        raise InputError("There are no stations to build service areas for.")
    if not travel.by_position or (
        (weights is not None or capacity is not None) and not isinstance(travel, StraightLine)
    ):
        raise InputError(
            "Service areas are measured by road or in straight lines, and weighted only in straight lines."
        )
    if demand is not None:
        demand.require_some()
        travel.warn_of_stranded(demand, "demand rows", progress)
    travel.warn_of_stranded(stations, "stations", progress)
    first, place = places_of(stations.xy)
    xy, limit = stations.xy[first], travel.limit(assumptions)
    extent = _extent(stations, demand, area)
    drawing, measuring = progress.part(0, 0.5), progress.part(0.5, 1)
    if demand is not None and area is not None:
        demand = demand_inside(demand, area, progress)
    if weights is not None:
        weights = _by_place(stations, "weight", weights, place, np.maximum)
    elif capacity is not None:
        if demand is None:
            raise InputError("Weights from capacity need DEMAND. Give it, or choose a WEIGHT_FIELD.")
        weights = balanced_weights(
            xy, _by_place(stations, "capacity", capacity, place, np.add), demand, assumptions, drawing
        )
    if weights is not None:
        cells = list(weighted_cells(xy, weights, limit, extent, drawing))
    elif isinstance(travel, StraightLine):
        cells = list(nearest_cells(xy, limit, extent, drawing))
    else:
        cells = traced_cells(xy, travel, assumptions, extent, drawing)

    drawn = np.zeros(len(stations))
    if demand is not None and weights is not None:
        by_place = weighted_shares(demand, xy, weights, shapes.from_shapes(cells), assumptions, measuring)
        drawn = shared_equally(by_place, place) @ demand.kwh_day
    elif demand is not None:
        drawn = drawn_shares(demand, stations, travel, assumptions, measuring) @ demand.kwh_day

    if len(first) < len(stations):
        progress.info(f"{len(stations) - len(first):,} stations stand where another does; they share its cell equally.")
    polygons = shapes.from_shapes(_sectors(cells, xy, place))
    if area is not None:
        polygons = shapes.cut_to(polygons, area, progress)
    empty = np.flatnonzero(polygons.areas <= 0)
    if len(empty):
        progress.warn(f"{len(empty):,} stations serve no ground in the area: {names_of(stations, empty)}.")
    return ServiceAreas(polygons, drawn, np.fmin(drawn, stations.cap_kwh), None if weights is None else weights[place])


def _extent(stations: Stations, demand: Demand | None, area: Polygons | None) -> Floats:
    """Where cells end when there is no radius."""
    if area is not None:
        return extent_of(area.xy)
    extent = extent_of(stations.xy, stations.xy if demand is None else demand.extent.reshape(2, 2))
    if (extent[2:] - extent[:2]).min() < 1:
        extent += np.array([-1, -1, 1, 1]) * DEFAULTS.radius_m
    return extent


def _by_place(stations: Stations, what: str, values: Floats, place: Ints, combine: np.ufunc) -> Floats:
    values = np.asarray(values, dtype=float)
    wrong = np.flatnonzero(~(np.isfinite(values) & (values > 0)))
    if len(wrong):
        raise InputError(f"A station's {what} must be above 0. Correct it for {names_of(stations, wrong)}.")
    combined = np.zeros(place.max() + 1)
    combine.at(combined, place, values)
    return combined


def demand_inside(demand: Demand, area: Polygons, progress: Progress) -> Demand:
    if demand.polygons is None:
        inside = replace(demand, kwh_day=demand.kwh_day * shapes.contains(area, demand.xy))
    else:
        cut = shapes.cut_to(demand.polygons, area, progress)
        rows = np.flatnonzero(cut.areas > 0)
        part = demand.scaled(cut.areas / demand.polygons.areas)
        kept = {name: getattr(part, name)[rows] for name in ("sessions", "fast", "hour", "stay_h", "ids", "home")}
        inside = Demand.over(cut.take(rows), part.kwh_day[rows], **kept)
    if not inside.kwh_day.sum() > 0:
        raise InputError("No demand lies inside the area. Check that AREA and the demand cover the same place.")
    outside = demand.kwh_day.sum() - inside.kwh_day.sum()
    if outside > 1e-6 * demand.kwh_day.sum():
        progress.warn(f"{outside:,.1f} kWh a day of demand lies outside the area and is not counted.")
    return inside


def _sectors(cells: list[shapes.Shape], xy: Floats, place: Ints) -> list[shapes.Shape]:
    """A cell for each station. Those that share a place get equal angles of its cell."""
    sharing, taken = np.bincount(place), np.zeros(len(xy), dtype=int)
    sectors = []
    for here in place:
        cell = cells[here]
        if sharing[here] > 1 and not cell.is_empty:
            angle = (taken[here] + np.linspace(0, 1, 5)) * (2 * np.pi / sharing[here])
            far = 4 * norm(np.reshape(cell.bounds, (2, 2)) - xy[here]).max()
            rim = xy[here] + far * np.column_stack([np.cos(angle), np.sin(angle)])
            cell = cell.intersection(shapes.polygon(np.vstack([xy[here], rim])))
            taken[here] += 1
        sectors.append(cell)
    return sectors
