"""A script with the engine's public names alone gets what the toolbox gets."""

import numpy as np
import pytest
from processing_support import run
from pytest import approx
from recorded_results import read_record
from sample_runs import SAMPLES
from shapely import wkb, wkt

from chargeplanner import engine
from chargeplanner.algorithms.inputs.osm import in_any_order, read_objects

QUIET = engine.Progress(on_warning=lambda message: None)
DEMAND = engine.Demand([[0, 0], [3000, 0], [6000, 0], [9000, 0]], [10, 20, 30, 40])


def test_a_register_is_imported_with_the_dialogs_defaults():
    found, theirs = engine.import_stations(SAMPLES / "afdc.csv", progress=QUIET), read_record()["importstations"]
    stations = found.stations(lambda degrees: degrees * 1e5)
    assert (len(stations), len(found.rejected)) == (theirs["SITES"], theirs["REJECTED"])
    assert stations.ports.sum(axis=0).tolist() == [theirs["SLOW_PORTS"], theirs["FAST_PORTS"]]
    assert not stations.new.any()


def test_a_list_without_coordinates_is_placed_by_another(tmp_path):
    (tmp_path / "list.csv").write_text("name,plugs\nMill,3\nQuay,2\n")
    (tmp_path / "places.csv").write_text("name,lat,lon\nQuay,50.1,8.2\nMill,50.2,8.3\n")
    found = engine.import_stations(
        tmp_path / "list.csv",
        locations=tmp_path / "places.csv",
        columns={"slow": "plugs"},
        row_kind="station",
        progress=QUIET,
    )
    assert found.degrees.tolist() == [[8.3, 50.2], [8.2, 50.1]] and found.slow_ports == 5


def test_openstreetmap_gives_the_same_rows_with_shapely_as_with_gdal():
    def read(is_sorted):
        objects = []

        def take(osm_id, tags, shape):
            objects.append((osm_id, tags, wkb.loads(bytes(shape.ExportToWkb()))))

        read_objects(SAMPLES / "town.osm", None, take, QUIET, is_sorted)
        return objects

    ours = engine.import_osm(in_any_order(read, QUIET), progress=QUIET)
    names = ("roads", "pois", "land_use", "parking", "stations")
    theirs = run(
        "importosm", INPUT=str(SAMPLES / "town.osm"), **{f"OUTPUT_{name.upper()}": "memory:" for name in names}
    )
    for name in names:
        assert list(getattr(ours, name).columns["id"]) == theirs.column("id", f"OUTPUT_{name.upper()}") != []
    assert ours.parking.columns["capacity"] == theirs.column("capacity", "OUTPUT_PARKING")
    assert len(ours.roads.places) == len(ours.roads.columns["id"])


def test_an_outline_that_crosses_itself_keeps_both_loops():
    shapes = ("POLYGON((0 0, 2 2, 2 0, 0 2, 0 0))", "POLYGON((0 0, 1 1, 0 0, 0 0))")
    said = []
    objects = [("way/1", {"landuse": "residential"}, wkt.loads(one)) for one in shapes]
    found = engine.import_osm(objects, progress=engine.Progress(on_warning=said.append))
    assert found.land_use.places.areas == approx([2]) and "repaired" in said[0] and "left out" in said[1]


def test_the_sample_city_goes_from_layers_to_a_report():
    city, stages = engine.create_sample_city(), []
    progress = engine.Progress(on_stage=stages.append, on_warning=lambda message: None)
    sites = city.candidates.take(np.arange(8))
    network = engine.plan_network(
        city.surroundings, sites, city.existing, ev_count=300, cell_size_m=1000, count=1, progress=progress
    )
    assert stages == ["Estimating demand", "Choosing and sizing sites", "Building service areas"]
    assert network.added_kwh > 0 and len(network.areas.polygons) == len(city.existing) + 1
    page = engine.report_html(network, warnings=["Mind the lake."], progress=QUIET)
    assert "Build 1 new station" in page and "Mind the lake." in page


def test_candidates_from_an_area_are_a_grid_that_an_optimiser_takes():
    found = engine.generate_candidates(area=engine.Polygons.boxes(np.array([[-400.0, -400, 400, 400]])))
    assert len(found.stations) == 16
    assert engine.optimize_sites(DEMAND, found.stations, count=1, progress=QUIET).stations.ids[0].startswith("grid")


def test_use_in_proportion_to_demand_validates_perfectly():
    found = engine.validate_demand(DEMAND, DEMAND.xy.tolist(), [5, 10, 15, 20])
    assert (found.by_station.spearman, found.by_station.scale, found.by_station.mae) == approx((1, 0.5, 0))
    assert "Demand against observed use" in engine.report_html(found)


def test_the_load_on_the_grid_grows_with_the_ev_share():
    stations = engine.Stations([[0, 0]], slow_ports=[10], fast_ports=[0])
    grid = engine.Grid(["a"], np.zeros((1, 2)), spare_kw=1)
    found = engine.assess_grid(stations, grid, kwh_day=48, ev_shares=[0.2, 0, 0.1])
    assert found.scenarios["kwh_day"] == approx([0, 48, 96]) and found.scenarios["violations"].tolist() == [0, 1, 1]
    assert "Bus a: over capacity" in engine.report_html(found)


def test_results_by_zone_add_up_and_reach_the_report():
    plan = engine.optimize_sites(DEMAND, count=1)
    found = engine.evaluate_plan(plan.stations, DEMAND, days=1, progress=QUIET)
    zones = engine.Polygons.boxes(np.array([[-1.0, -500, 5000, 500], [5000, -500, 9500, 500]]))
    results = engine.results_by_zone(found, zones, groups=["rich", "poor"])
    assert results.by_zone["demand_kwh"] == approx([30, 70]) and results.by_group["kwh_after"] == approx([40, 0])
    assert "Eastside" in engine.report_html(found, plan=plan, zones=results, zone_names=["Westside", "Eastside"])


def test_synthetic_people_meet_their_totals():
    zones = engine.Zones(np.array([[0.0, 0], [900, 0]]), homes=np.array([10, 30]))
    assert np.bincount(engine.synthesize_drivers(zones, count=8).zone).tolist() == [2, 6]
    households = engine.Control("households", np.ones(2), np.array([4.0, 6]), np.arange(2))
    cars = engine.Control("cars", np.array([1.0, 2]), np.array([4.0, 12]), np.arange(2))
    found = engine.synthesize_population([households, cars], [1, 1], traits=[[40, 3, 2, 1], [40, 3, 2, 2]], zones=zones)
    assert found.errors == [0, 0] and np.unique(found.drivers.xy[:, 0], return_counts=True)[1].tolist() == [4, 12]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: engine.import_stations(SAMPLES / "own.csv", columns={"kw": "x"}), 'the key "kw"'),
        (lambda: engine.import_stations(SAMPLES / "own.csv", row_kind="plug"), "port, device"),
        (lambda: engine.import_stations(SAMPLES / "absent.csv"), "absent.csv"),
        (lambda: engine.generate_candidates(pois=[1, 2, 3]), "pois is not a list of points"),
        (lambda: engine.validate_demand(DEMAND, DEMAND.xy, [1, 2]), "use_kwh has 2 values for 4 rows"),
        (lambda: engine.assess_grid(engine.Stations([[0, 0]], ids=["Mill"])), "stations Mill is unknown"),
        (lambda: engine.fit_diaries([0, 2], [8, 9], [1, 2]), "without gaps"),
        (lambda: engine.report_html(DEMAND), "no report on a Demand"),
    ],
)
def test_a_wrong_argument_is_named(call, message):
    with pytest.raises(engine.InputError, match=message):
        call()
