"""Destinations that are more than one plain file, or that the project has open."""

import sys
from pathlib import Path

import pytest
from osgeo import gdal
from processing_support import Feedback, points, refusal, reprojected, run, save
from qgis.core import QgsProcessingException, QgsProject, QgsVectorLayer

from chargeplanner.algorithms.framework.files import same_file
from chargeplanner.algorithms.framework.writing.outputs import Outputs


def demand():
    return points([[0, 0], [3000, 0], [6000, 0]], kwh_day=[300, 200, 100])


def plan(output, count=1, **more):
    return {"DEMAND": demand(), "CANDIDATES": demand(), "COUNT": count, "OUTPUT": str(output)} | more


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def project():
    yield QgsProject.instance()
    QgsProject.instance().clear()


@pytest.mark.parametrize("name", ["plan.gpkg", "town.gpkg|layername=plan", "plan.shp", "plan.geojson", "plan.csv"])
def test_a_loaded_layer_shows_the_rows_and_fields_that_replace_it(name, tmp_path, project):
    first = run("optimizesites", **plan(tmp_path / name, CANDIDATES=points([[0, 0]], owner=["town"])))["OUTPUT"]
    layer = project.addMapLayer(QgsVectorLayer(first, "plan"))
    assert layer.featureCount() == 1 and "owner" in layer.fields().names()
    run("optimizesites", **plan(tmp_path / name, 3))
    assert layer.featureCount() == 3 and "owner" not in layer.fields().names()
    assert sorted(int(row["rank"]) for row in layer.getFeatures()) == [1, 2, 3]


def test_a_loaded_layer_takes_the_crs_of_what_replaces_it_and_keeps_its_filter(tmp_path, project):
    layer = project.addMapLayer(QgsVectorLayer(run("optimizesites", **plan(tmp_path / "plan.gpkg"))["OUTPUT"], "mine"))
    layer.setSubsetString("rank < 3")
    run("optimizesites", **plan(tmp_path / "plan.gpkg", 3, DEMAND=reprojected(demand(), "EPSG:4326")))
    assert (layer.crs().authid(), layer.name(), layer.featureCount()) == ("EPSG:4326", "mine", 2)


@pytest.mark.parametrize("name", ["plan.shp", "town.gpkg|layername=plan"])
def test_a_layer_that_is_being_edited_is_not_replaced(name, tmp_path, project, monkeypatch):
    layer = project.addMapLayer(QgsVectorLayer(run("optimizesites", **plan(tmp_path / name))["OUTPUT"], "mine"))
    commit = Outputs.commit
    monkeypatch.setattr(Outputs, "commit", lambda self: (layer.startEditing(), commit(self)))
    for _ in ("editing starts during the run", "and has started before it"):
        assert 'the layer "mine" is being edited' in refusal("optimizesites", **plan(tmp_path / name, 2))
    layer.rollBack()
    assert QgsVectorLayer(layer.source()).featureCount() == 1


@pytest.mark.parametrize("option", ["", "|layername=demand"])
def test_a_folder_of_shapefiles_is_an_input(option, tmp_path):
    source = save(demand(), tmp_path / "demand.shp")
    assert "reads as DEMAND" in refusal("optimizesites", **plan(source, DEMAND=f"{tmp_path}{option}"))


@pytest.mark.skipif(gdal.GetDriverByName("PDS4") is None, reason="This GDAL writes no .xml with a folder.")
def test_a_format_that_brings_a_folder_spares_the_users_folder_of_that_name(tmp_path):
    (tmp_path / "plan").mkdir()
    (tmp_path / "plan" / "minutes.txt").write_text("mine")
    run("optimizesites", **plan(tmp_path / "plan.xml"))
    assert (tmp_path / "plan" / "minutes.txt").read_text() == "mine"


def test_a_file_that_a_format_brings_never_replaces_part_of_an_input(tmp_path):
    source = save(points([[0, 0], [900, 900]], population=[500, 800]), tmp_path / "town.shp")
    before = contents(tmp_path)
    assert "as POPULATION" in refusal("estimatedemand", POPULATION=source, OUTPUT_HEATMAP=str(tmp_path / "town.asc"))
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    "output",
    [
        "{}/book.xlsx|layername=plan",
        "ogr:dbname='{}/book.xlsx' table=\"plan\"",
        "{}/town.gpkg|layerid=1",
        "{}/town.gpkg|layername=Layer_Styles",
    ],
)
def test_a_part_that_cannot_be_replaced_alone_is_refused(output, tmp_path):
    for name in ("book.xlsx", "town.gpkg"):
        run("optimizesites", **plan(tmp_path / name))
    before = contents(tmp_path)
    assert refusal("optimizesites", **plan(output.format(tmp_path), 2)).startswith("OUTPUT ")
    assert contents(tmp_path) == before


def test_a_raster_is_refused_a_table(city, tmp_path):
    output = f"{tmp_path}/town.gpkg|layername=heat"
    assert "a file of its own" in refusal("estimatedemand", POPULATION=city["POPULATION"], OUTPUT_HEATMAP=output)


@pytest.mark.parametrize("name", ["PLAN.SHP", "PLAN.GPKG", "plan.mif", "plan.json", "plan.geojsonl"])
def test_the_result_names_the_file_whatever_ending_qgis_gives_it(name, tmp_path):
    for count in (1, 2):
        written = run("optimizesites", **plan(tmp_path / name, count))["OUTPUT"]
        assert Path(written).is_file() and QgsVectorLayer(written).featureCount() == count
    assert "reads as DEMAND" in refusal("optimizesites", **plan(tmp_path / name, DEMAND=written))


def test_a_ready_model_follows_such_an_ending(tmp_path):
    people, wanted = points([[0, 0], [900, 900]], population=[500, 800]), {"areas:Areas": str(tmp_path / "A.SHP")}
    wanted |= {"demand:Demand": "memory:", "sites:Stations": "memory:", "report:Report": str(tmp_path / "plan.html")}
    written = run("modelserveddemand", POPULATION=people, CANDIDATES=demand(), COUNT=1, **wanted)
    assert Path(written["areas:Areas"]).parent == tmp_path and len(written.rows("areas:Areas")) == 1


def test_the_style_of_a_namesake_is_kept(tmp_path):
    save(demand(), tmp_path / "plan.shp")
    (tmp_path / "plan.qml").write_text("mine")
    run("optimizesites", **plan(tmp_path / "plan.geojson"))
    assert (tmp_path / "plan.qml").read_text() == "mine"


def test_a_format_that_cannot_hold_the_fields_is_named_by_its_destination(tmp_path):
    message = refusal("optimizesites", **plan(tmp_path / "plan.dxf"))
    assert str(tmp_path / "plan.dxf") in message and "GeoPackage" in message


def test_a_file_that_windows_holds_open_is_refused_before_the_work(tmp_path, monkeypatch):
    def as_on_windows(*_):
        error = PermissionError(13, "The file is being used by another process")
        error.winerror = 32
        raise error

    path, feedback = save(demand(), tmp_path / "plan.gpkg"), Feedback()
    monkeypatch.setattr(Path, "rename", as_on_windows)
    with pytest.raises(QgsProcessingException, match="it is open"):
        run("optimizesites", feedback, **plan(path))
    assert feedback.infos == []
    assert len(run("optimizesites", **plan(f"{path}|layername=new")).rows()) == 1


def test_files_are_told_apart_on_a_drive_that_does_not_number_them(tmp_path, monkeypatch):
    unnumbered = type(tmp_path.stat())((0,) * 10)
    with monkeypatch.context() as patch:
        patch.setattr(Path, "stat", lambda *_, **__: unnumbered)
        found = [same_file(tmp_path / "a.gpkg", tmp_path / name) for name in ("a.gpkg", "b.gpkg")]
    assert found == [True, False]


def test_two_new_files_that_differ_in_case_are_one_on_macos(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "platform", "darwin")
    assert same_file(tmp_path / "plan.gpkg", tmp_path / "Plan.gpkg")
