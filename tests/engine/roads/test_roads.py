import numpy as np
import pytest
from engine_support import Log, lattice, street_grid
from pytest import approx
from scipy.sparse.csgraph import floyd_warshall
from shapely.geometry import Point

from chargeplanner.engine import (
    Assumptions,
    Crossings,
    Demand,
    InputError,
    Lines,
    Mode,
    RoadNetwork,
    Stations,
    build_service_areas,
)
from chargeplanner.engine.roads.attributes import direction_of, speed_of
from chargeplanner.engine.space import shapes
from chargeplanner.engine.space.reach import build_reach, nearest_sites


def costs(network, origins, sites, limit=np.inf):
    reach = build_reach(Demand(origins, 1), Stations(sites), network, limit, Log())
    table = np.full((len(origins), len(sites)), np.inf)
    table[reach.row, reach.site] = reach.cost
    return table


def roads(segments, **options):
    ends = np.array(segments, dtype=float)
    return RoadNetwork(Lines.between(ends[:, :2], ends[:, 2:]), **{"progress": Log(), **options})


def test_streets_that_only_cross_give_manhattan_distances():
    corners = lattice(6, 200)
    found = costs(RoadNetwork(street_grid()), corners, corners)
    assert found == approx(np.abs(corners[:, None] - corners).sum(axis=2), abs=1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_one_way_times_equal_floyd_warshall(seed):
    rng = np.random.default_rng(seed)
    xy = lattice(7, 700) + rng.uniform(-200, 200, (49, 2))
    links = np.array([(k, k + 7) for k in range(42)] + [(k, k + 1) for k in range(49) if k % 7 < 6])
    way, speed = rng.choice([0, 0, 1, -1], len(links)), rng.uniform(20, 90, len(links))
    minutes, table = np.linalg.norm(xy[links[:, 0]] - xy[links[:, 1]], axis=1) * 0.06 / speed, np.zeros((49, 49))
    table[links[:, 0], links[:, 1]], table[links[:, 1], links[:, 0]] = minutes * (way >= 0), minutes * (way <= 0)
    network = roads(xy[links].reshape(-1, 4), mode=Mode.DRIVING_TIME, direction=way, speed_kmh=speed)
    true = floyd_warshall(table)
    assert costs(network, xy, xy) == approx(true, abs=1e-6)
    assert costs(network, xy, xy, 1.5) == approx(np.where(true <= 1.5, true, np.inf), abs=1e-6)
    assert nearest_sites(Demand(xy, 1), Stations(xy[::9]), network, np.inf, Log())[1] == approx(
        true[:, ::9].min(axis=1), abs=1e-6
    )


def test_walkers_ignore_one_way_streets_and_trips_include_the_way_to_the_road():
    street, ends = [[0, 0, 1000, 0]], np.array([[310.0, 30], [315, -40]])
    assert costs(roads(street, direction=1), ends, ends)[[0, 1], [1, 0]] == approx([75, 75])
    assert costs(roads(street, direction=1, mode=Mode.DRIVING_DISTANCE), ends, ends)[[0, 1], [1, 0]] == approx(
        [75, np.inf]
    )
    assert costs(roads(street, mode=Mode.WALKING_TIME), ends, ends)[0, 1] == approx(75 / 80)


CROSS = [[-500, 0, 500, 0], [0, -500, 0, 500]]


@pytest.mark.parametrize(
    ("segments", "options", "metres"),
    [
        (CROSS, {}, 1000),
        (CROSS, {"level": np.array([0, 1])}, np.inf),
        (CROSS, {"crossings": Crossings.KEEP_APART}, np.inf),
        ([[-500, 0, 0, 0], [0, 0, 0, 500]], {"level": np.array([0, 1])}, 1000),
        ([CROSS[0], [0, 0.5, 0, 500]], {}, 1000),
        ([CROSS[0], [0, 5, 0, 500]], {}, np.inf),
        ([CROSS[0], [0, 5, 0, 500]], {"tolerance_m": 6}, 1000),
    ],
    ids=["at grade", "bridge", "kept apart", "foot of a bridge", "undershoot", "gap", "gap within tolerance"],
)
def test_roads_join_only_where_they_meet(segments, options, metres):
    assert costs(roads(segments, **options), [[-500, 0]], [[0, 500]])[0, 0] == approx(metres, rel=0.01)


def test_a_point_above_a_tunnel_takes_the_street_beside_it():
    network = roads([[0, 0, 1000, 0], [0, 30, 1000, 30]], level=np.array([0, -1]))
    assert costs(network, [[500, 25]], [[0, 0]])[0, 0] == approx(525)


def test_an_island_is_reported():
    log = Log()
    assert roads([[0, 0, 3000, 0], [0, 900, 1000, 900]], progress=log).connected_share == approx(0.75)
    assert "75% of the 4.0 km" in log.warnings[0]


def test_a_point_far_from_any_road_is_listed_and_not_snapped():
    network, log = roads([[0, 0, 1000, 0]], max_snap_m=200), Log()
    demand = Demand([[100, 50], [100, 300]], 5, ids=["near", "far"])
    areas = build_service_areas(
        Stations([[0, 0]]), demand, travel=network, assumptions=Assumptions(decay=0), progress=log
    )
    assert areas.served_kwh == 5 and "more than 200 m from any road, so no trip reaches them: far." in log.text
    with pytest.raises(InputError, match="raise MAX_SNAP"):
        build_service_areas(Stations([[0, 900]]), travel=network)


def test_the_area_on_a_dense_grid_is_a_diamond():
    network = RoadNetwork(street_grid(81, 25))
    found = build_service_areas(Stations([[1000, 1000]]), travel=network, assumptions=Assumptions(radius_m=800))
    assert found.polygons.areas[0] == approx(2 * 800**2, rel=0.03)


def test_a_river_without_a_bridge_ends_an_area():
    banks = roads([[0, 0, 2000, 0], [0, 200, 2000, 200]])
    south, north = shapes.to_shapes(build_service_areas(Stations([[500, 0], [1200, 200]]), travel=banks).polygons)
    assert north.contains(Point(500, 190)) and south.contains(Point(1200, 10))
    assert south.is_valid and south.intersection(north).area == 0


def test_attributes_as_people_write_them():
    assert [speed_of(text, 1) for text in ("50", "30 mph", "50;60", "7,5", "walk", "0")] == [
        50,
        approx(48.28, abs=0.01),
        50,
        7.5,
        None,
        None,
    ]
    assert [direction_of(text) for text in ("Yes", " FT", "-1", "B", "", "north")] == [1, 1, -1, 0, 0, None]
