"""Import Stations on layers, and on files that only a GIS can read."""

import zipfile

import pytest
from osgeo import gdal
from processing_support import layer, points, refusal, run, table, xy_of
from pytest import approx
from sample_runs import SAMPLES


def converted(source, target, **options):
    columns = ["X_POSSIBLE_NAMES=Longitude", "Y_POSSIBLE_NAMES=Latitude", "KEEP_GEOM_COLUMNS=NO"]
    dataset = gdal.OpenEx(str(SAMPLES / source), open_options=columns if source.endswith("csv") else [])
    gdal.VectorTranslate(str(target), dataset, srcSRS="EPSG:4326", **({"dstSRS": "EPSG:3857"} | options))
    return str(target)


def counts(result):
    return [result[name] for name in ("SLOW_PORTS", "FAST_PORTS", "REJECTED")]


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "zip", "kml", "geojson", "fgb"])
def test_a_register_reads_alike_in_any_format_and_crs(suffix, tmp_path):
    path = converted("afdc.csv", tmp_path / f"afdc.{suffix.replace('zip', 'shp')}")
    if suffix == "zip":
        parts, path = list(tmp_path.iterdir()), str(tmp_path / "afdc.zip")
        with zipfile.ZipFile(path, "w") as archive:
            for part in parts:
                archive.write(part, part.name)
    if suffix == "kml" and gdal.GetDriverByName("LIBKML") is None:
        assert "LIBKML" in refusal("importstations", INPUT=path)
        return
    result = run("importstations", INPUT=path)
    assert counts(result) == [7, 6, 3] and "Alternative Fuels" in result.log
    assert min(xy_of(result.rows(), 0).tolist()) == approx([-111.8901, 40.7601])


def test_one_layer_of_several_must_be_chosen(tmp_path):
    path = converted("afdc.csv", tmp_path / "both.gpkg", layerName="afdc")
    converted("chargers.geojson", path, layerName="osm", accessMode="update")
    assert "has the layers afdc, osm" in refusal("importstations", INPUT=path)
    for name in ("INPUT", "LAYER"):
        assert counts(run("importstations", **{name: f"{path}|layername=osm"})) == [0, 2, 2]


def test_a_memory_layer_in_metres():
    stations = points([(0, 0), (20, 0), (500, 0)], ports=[2, 3, 4], status=["open", None, "planned"])
    result = run("importstations", LAYER=stations)
    assert (result["SITES"], counts(result)) == (1, [5, 0, 1])
    assert "either a file" in refusal("importstations") and "not both" in refusal(
        "importstations", LAYER=stations, INPUT=str(SAMPLES / "own.csv")
    )


def test_a_table_and_a_layer_with_packed_tags():
    assert counts(run("importstations", LAYER=table(lat=[48.1], lon=[11.5], ports=[2]))) == [2, 0, 0]
    tags = ['"amenity"=>"charging_station","socket:chademo"=>"2"', '"amenity"=>"charging_station","access"=>"no"']
    osm = layer("Point", ["Point(3 1)", "Point(3.1 1)"], "EPSG:4326", other_tags=tags)
    assert counts(run("importstations", LAYER=osm)) == [0, 2, 1]


def test_an_extract_of_openstreetmap():
    assert counts(run("importstations", INPUT=str(SAMPLES / "town.osm"))) == [2, 1, 1]


def test_its_own_output_reads_back_the_same():
    first = run("importstations", INPUT=str(SAMPLES / "own.csv"))
    again = run("importstations", LAYER=first.layer())
    assert all(again.column(name) == first.column(name) for name in ("id", "slow_ports", "fast_ports", "power_kw"))


def test_the_kind_of_row_is_a_choice():
    assert counts(run("importstations", INPUT=str(SAMPLES / "own.csv"), ROW_KIND=1)) == [2, 1, 0]


def test_a_log_without_coordinates_is_placed_by_a_layer(tmp_path):
    lines = (SAMPLES / "sessions.csv").read_text().splitlines()
    (tmp_path / "log.csv").write_text("\n".join(line.rsplit(",", 2)[0] for line in lines))
    log = str(tmp_path / "log.csv")
    assert "Set LOCATIONS" in refusal("importstations", INPUT=log)
    result = run("importstations", INPUT=log, LOCATIONS=points([(0, 0)], name=["SYNTHETIC-HALL"]))
    assert counts(result) == [2, 0, 2] and "no one place in LOCATIONS: Synthetic Stop" in result.warned


def test_boulders_log(data):
    folder = data / "boulder"
    given = {"INPUT": str(folder / "sessions.csv.gz"), "LOCATIONS": str(folder / "afdc_stations.csv")}
    result = run("importstations", **given, MERGE_DISTANCE=0)
    assert (result["SITES"], result["ROWS"] + result["REJECTED"], result["FAST_PORTS"]) == (25, 24_081, 0)
    assert set(result.column("slow_ports")) == {1, 2}
    assert dict(zip(result.column("name"), result.column("use_kwh")))["BOULDER / ALPINE ST1"] == approx(5986.5, abs=0.1)


def test_a_layer_whose_header_stands_below_a_title_is_read():
    titled = table(Register=["As of May", "lat", "48,1"], Field2=["", "lon", "11,5"], Field3=["", "ports", "4"])
    assert counts(run("importstations", LAYER=titled)) == [4, 0, 0]
