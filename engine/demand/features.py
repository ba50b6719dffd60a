"""The area as pixels, and what is measured around each place."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from scipy.special import xlogy

from ..arrays import Bools, Floats, ratio
from ..errors import InputError
from ..geometry import Polygons, extent_of
from ..limits import MAX_CELLS, MAX_LAND_USE_CLASSES, MAX_PIXELS, refuse_above
from ..progress import Progress
from ..space import shapes
from ..space.raster import Raster
from .inputs import Observed, Quantity, Surroundings

PIXEL_M = 125.0
POIS, ENTROPY, POPULATION, ROADS = "POI density", "Land-use entropy", "Population density", "Road density"
EVS, WITHOUT_PARKING, JOBS = "EV density", "Homes without parking", "Job density"
_MARGIN_M = 1000.0
_WIDEST_CELL_M = PIXEL_M * MAX_PIXELS**0.5


@dataclass(frozen=True, eq=False)
class Ground:
    """`cover` is the share of each pixel that lies in the area. A cell is `per_cell` pixels wide."""

    raster: Raster
    per_cell: int
    cover: Floats
    outline: Polygons


@dataclass(frozen=True, eq=False)
class Feature:
    """Pixel values whose sums over any stretch of ground `combine` into the feature's value there."""

    layers: list[Floats]
    combine: Callable[[list[Floats]], Floats]
    is_amount: bool = True


def lay_ground(
    surroundings: Surroundings, observed: Observed | None, area: Polygons | None, cell_m: float, progress: Progress
) -> Ground:
    """Without an area, take the ground that the population or the EV zones cover, or else the extent of the inputs."""
    if not 1 <= cell_m <= _WIDEST_CELL_M:
        raise InputError(f"The cell size is {cell_m:g} m. Set CELL_SIZE from 1 to {_WIDEST_CELL_M:,.0f} m.")
    zones = surroundings.population if surroundings.population is not None else surroundings.evs
    stations = [] if observed is None else [observed.xy]
    if area is not None:
        extent = extent_of(area.xy)
    else:
        extent = extent_of(*([zones.xy] if zones is not None else surroundings.vertices()), *stations)
        if (extent[2:] - extent[:2]).min() < _MARGIN_M / 2 or not surroundings.vertices():
            extent += np.array([-1, -1, 1, 1]) * _MARGIN_M
    origin = np.floor(extent[:2] / cell_m + 1e-7) * cell_m
    cells = np.maximum(np.ceil((extent[2:] - origin) / cell_m - 1e-7), 1)
    per_cell = int(np.ceil(cell_m / PIXEL_M))
    enough = np.ceil(cell_m * np.sqrt(cells.prod() / MAX_CELLS) * 1.02)
    refuse_above(cells.prod(), MAX_CELLS, "cells", f"Raise CELL_SIZE to {enough:,.0f} m, or choose a smaller AREA.")
    refuse_above(cells.prod() * per_cell**2, MAX_PIXELS, "pixels of 125 m", "Choose a smaller AREA or CELL_SIZE.")
    raster = Raster(origin, cell_m / per_cell, (int(cells[1]) * per_cell, int(cells[0]) * per_cell))

    outline = Polygons.boxes(extent) if area is None else shapes.from_shapes([shapes.dissolve(area)])
    cover = np.minimum(raster.of_polygons(outline, np.full(1, raster.step_m**-2), progress), 1)
    if area is None and zones is not None and isinstance(zones.places, Polygons):
        footprint = raster.of_polygons(zones.places, np.ones(len(zones.places)), progress) > 0
        if observed is not None:
            footprint |= raster.of_points(observed.xy, np.ones(len(observed.xy))) > 0
        cover *= _closed(raster, footprint, progress)
    return Ground(raster, per_cell, cover, outline)


def _closed(raster: Raster, footprint: Bools, progress: Progress) -> Bools:
    """Fill narrow gaps and holes, as population grids leave out the cells where people only work or shop."""
    grown = raster.around(footprint * 1.0, _MARGIN_M / 2, progress) > 0
    return ndimage.binary_fill_holes(footprint | (raster.around(~grown * 1.0, _MARGIN_M / 2, progress) == 0))


def spread(ground: Ground, quantity: Quantity, progress: Progress) -> tuple[Floats, Floats]:
    """The pixel values of a quantity inside the area; and for a rate, the weights that go with them."""
    raster, places, known = ground.raster, quantity.places, ~np.isnan(quantity.values)

    def lay(values: Floats) -> Floats:
        if isinstance(places, Polygons):
            per_m2 = values if quantity.is_rate else ratio(values, places.areas)
            laid = raster.of_polygons(places, per_m2, progress)
            # A zone that ends with the area has already been cut; one that runs past its edge has not.
            filled = raster.of_polygons(places, np.full(len(places), raster.step_m**-2), progress)
            return laid * np.minimum(ratio(ground.cover, np.minimum(filled, 1)), 1)
        return raster.of_points(places, values) * (ground.cover > 0)

    values = lay(np.nan_to_num(quantity.values))
    return values, lay(known * 1.0) if quantity.is_rate else values


def _quotient(sums: list[Floats]) -> Floats:
    return ratio(sums[0], sums[1])


def _entropy(sums: list[Floats]) -> Floats:
    total = sum(sums)
    shares = (np.maximum(ratio(area, total), 0) for area in sums)
    return -sum(xlogy(share, share) for share in shares) / np.log(max(len(sums), 2))


def gather_features(ground: Ground, given: Surroundings, progress: Progress) -> dict[str, Feature]:
    """The paper's four features, as far as their layers are given, and then the user's own."""
    raster, km2, inside = ground.raster, ground.cover * ground.raster.step_m**2 / 1e6, ground.cover > 0
    quantities = {
        POIS: None if given.pois is None else Quantity(given.pois, np.ones(1)),
        POPULATION: given.population,
        EVS: given.evs,
        WITHOUT_PARKING: given.without_parking,
        JOBS: given.jobs,
        **given.predictors,
    }
    features = {}
    for done, (name, quantity) in enumerate(quantities.items()):
        progress.step(done / (len(quantities) + 2))
        if quantity is not None:
            values, weights = spread(ground, quantity, progress)
            features[name] = Feature([values, weights if quantity.is_rate else km2], _quotient, not quantity.is_rate)
    if given.roads is not None:
        features[ROADS] = Feature([raster.of_lines(given.roads, progress) * inside / 1000, km2], _quotient)
    if given.land_use is not None:
        labels = [None if label is None else str(label).strip().lower() for label in given.land_use_classes]
        classes = sorted({label for label in labels if label})
        refuse_above(
            len(classes), MAX_LAND_USE_CLASSES, "land-use classes", "Choose a LAND_USE_FIELD with broad classes."
        )
        if len(classes) < 2:
            progress.warn("The land-use layer has fewer than two classes, so it shows no mix and is not used.")
        else:
            members = (np.flatnonzero([label == one for label in labels]) for one in classes)
            areas = [raster.of_polygons(given.land_use.take(rows), np.ones(len(rows)), progress) for rows in members]
            features[ENTROPY] = Feature([(area * inside).astype(np.float32) for area in areas], _entropy)
    for name, feature in list(features.items()):
        if not any(layer.any() for layer in (feature.layers if name == ENTROPY else feature.layers[:1])):
            progress.warn(f"{name} is zero all over the area, so it is not used. Check that its layer covers the area.")
            del features[name]
    return features


def in_neighbourhood(ground: Ground, feature: Feature, radius_m: float, progress: Progress) -> Floats:
    """The feature's value around every pixel. The radius is fixed, so the cell size does not change it."""
    return feature.combine([ground.raster.around(layer.astype(float), radius_m, progress) for layer in feature.layers])
