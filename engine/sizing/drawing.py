"""The demand that comes to each station: to the nearest, or by the stations' weights."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_matrix

from ..arrays import Floats
from ..assumptions import Assumptions
from ..data import Demand, Stations, names_of
from ..errors import InputError
from ..geometry import Polygons, extent_of
from ..progress import Progress
from ..space import shapes
from ..space.cells import weighted_cells
from ..space.grouping import places_of
from ..space.reach import StraightLine
from ..space.service import drawn_shares, shared_equally, weighted_shares
from ..travel import Travel


def shares_by_weight(
    demand: Demand, stations: Stations, weights: Floats | None, travel: Travel, given: Assumptions, progress: Progress
) -> csr_matrix:
    """As `drawn_shares`. With `weights`, demand goes to the least distance ÷ weight."""
    if weights is None or not len(stations):
        return drawn_shares(demand, stations, travel, given, progress)
    if not isinstance(travel, StraightLine):
        raise InputError("Weights hold only in straight lines. Leave out WEIGHT_FIELD, or ROADS and COST_MATRIX.")
    if len(wrong := np.flatnonzero(~(np.isfinite(weights) & (np.asarray(weights) > 0)))):
        raise InputError(f"A station's weight must be above 0. Correct it for {names_of(stations, wrong)}.")
    first, place = places_of(stations.xy)
    xy, by_place = stations.xy[first], np.zeros(len(first))
    np.maximum.at(by_place, place, weights)
    cells = Polygons.boxes(np.empty((0, 4)))
    if demand.polygons is not None:
        extent = extent_of(xy, demand.extent.reshape(2, 2))
        cells = shapes.from_shapes(list(weighted_cells(xy, by_place, travel.limit(given), extent, progress.quiet())))
    return shared_equally(weighted_shares(demand, xy, by_place, cells, given, progress), place)
