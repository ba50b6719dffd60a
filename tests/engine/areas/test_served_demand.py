from itertools import combinations
from math import pi

import numpy as np
import pytest
from engine_support import Log, distances, even_demand, lattice, town
from pytest import approx
from shapely.geometry import Point, box

from chargeplanner.engine import Assumptions, Demand, Polygons, Stations, build_service_areas
from chargeplanner.engine.space import shapes


@pytest.mark.parametrize("cell_m", [250, 1000, 6000])
@pytest.mark.parametrize("where", [(0, 0), (500, 500), (123, -321)])
def test_lone_station_serves_a_sixth_of_its_disc(cell_m, where):
    assert build_service_areas(Stations([where]), even_demand(600, cell_m)).served_kwh == approx(100 * pi, rel=1e-4)


@pytest.mark.parametrize("decay", [0, 0.5, 1, 3.5])
def test_lone_station_follows_the_closed_form_at_any_decay(decay):
    areas = build_service_areas(
        Stations([[70, 30]]), even_demand(50), assumptions=Assumptions(radius_m=1500, decay=decay)
    )
    assert areas.served_kwh == approx(2 * pi * 50 * 1.5**2 / ((decay + 1) * (decay + 2)), rel=1e-3)


def _summed(xy, kwh, stations, weights=1):
    apart = distances(xy, stations)
    owner = np.where(apart <= 1000, apart / weights, np.inf).argmin(axis=1)
    served = kwh * np.maximum(1 - apart[np.arange(len(xy)), owner] / 1000, 0) ** 2
    return np.bincount(owner, served, len(stations))


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_polygon_demand_equals_a_fine_sum(seed, weighted):
    rng = np.random.default_rng(seed)
    ring = Point(0, 0).buffer(1400).difference(Point(200, 100).buffer(500))
    zones, kwh = shapes.from_shapes([ring, box(-300, -900, 1900, 400)]), np.array([700.0, 300.0])
    stations, weights = rng.uniform(-1200, 1200, (6, 2)), rng.uniform(1, 2, 6) if weighted else None
    xy = lattice(450, 8) - 1596
    fine = sum(shapes.contains(zones.take(np.array([k])), xy) * kwh[k] * 64 / zones.areas[k] for k in (0, 1))
    areas = build_service_areas(Stations(stations), Demand.over(zones, kwh), weights=weights)
    assert areas.kwh_day == approx(_summed(xy, fine, stations, 1 if weights is None else weights), rel=0.01)


def test_point_demand_goes_to_its_nearest_station():
    demand, stations = town(1), town(2, 12).xy
    assert build_service_areas(Stations(stations), demand).kwh_day == approx(
        _summed(demand.xy, demand.kwh_day, stations)
    )


def _rotated_grid(angle):
    return (lattice(6, 250) - 625) @ [[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]]


AWKWARD = {
    "one": [[0, 0]],
    "two": [[-100, 0], [300, 50]],
    "in a line": [[k * 200, k * 100] for k in range(-3, 4)],
    "duplicates": [[0, 0], [0, 0], [0, 0], [400, 0]],
    "a millimetre apart": [[0, 0], [0.001, 0], [0, 0.001], [500, 500]],
    **{f"grid turned by {angle:.2f}": _rotated_grid(angle) for angle in np.random.default_rng(0).uniform(0, pi, 12)},
}


@pytest.mark.parametrize("radius_m", [0, 5000])
@pytest.mark.parametrize("name", AWKWARD)
def test_areas_tile_the_ground_and_hold_their_stations(name, radius_m):
    offset = np.array([420_000.0, 4_500_000.0])
    xy, area = AWKWARD[name] + offset, Polygons.boxes([*(offset - 1000), *(offset + 1000)])
    found = build_service_areas(Stations(xy), area=area, assumptions=Assumptions(radius_m=radius_m), progress=Log())
    cells = shapes.to_shapes(found.polygons)
    assert all(cell.is_valid and cell.distance(Point(at)) < 1e-6 for cell, at in zip(cells, xy))
    assert sum(one.intersection(other).area for one, other in combinations(cells, 2)) < 0.01
    assert found.polygons.areas.sum() == approx(4e6, abs=1)


def test_demand_outside_the_area_is_reported_and_not_counted():
    log = Log()
    areas = build_service_areas(
        Stations([[0, 0]]), even_demand(600), area=Polygons.boxes([0, -3000, 3000, 3000]), progress=log
    )
    assert areas.served_kwh == approx(50 * pi, rel=1e-4)
    assert "10,800.0 kWh a day of demand lies outside" in log.text
