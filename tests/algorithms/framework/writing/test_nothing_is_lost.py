"""No output replaces an input, and a run that fails leaves earlier results as they were."""

import os
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from processing_support import Feedback, algorithm, points, refusal, rows_of, run, save
from qgis.core import (
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsProperty,
    QgsRemappingSinkDefinition,
    QgsVectorLayer,
    QgsVectorLayerJoinInfo,
)

from chargeplanner.algorithms.framework.writing.outputs import Outputs


def demand():
    return points([[0, 0], [3000, 0], [6000, 0]], kwh_day=[300, 200, 100])


def into(path, table):
    return f"ogr:dbname='{path}' table=\"{table}\" (geom)"


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def tables(path):
    with closing(sqlite3.connect(path)) as database:
        names = [name for (name,) in database.execute("SELECT table_name FROM gpkg_contents")]
        return {name: database.execute(f'SELECT * FROM "{name}"').fetchall() for name in names}


@pytest.fixture
def project():
    yield QgsProject.instance()
    QgsProject.instance().clear()


@pytest.mark.parametrize(
    "output",
    [
        "{folder}/demand.gpkg",
        "{folder}/demand",
        "demand.gpkg",
        "{folder}/../{name}/demand.gpkg",
        "{folder}/symbolic.gpkg",
        "{folder}/hard.gpkg",
        "{folder}/demand.gpkg|layername=demand",
        "ogr:{folder}/demand.gpkg",
        into("{folder}/demand.gpkg", "demand"),
        into("demand.gpkg", "Demand"),
        "ogr:table=\"demand\" dbname='{folder}/hard.gpkg'",
    ],
)
def test_an_input_is_known_under_any_name_of_the_output(output, tmp_path, monkeypatch):
    source = save(demand(), tmp_path / "demand.gpkg")
    (tmp_path / "symbolic.gpkg").symlink_to(source)
    os.link(source, tmp_path / "hard.gpkg")
    monkeypatch.chdir(tmp_path)
    before, output = tables(source), output.format(folder=tmp_path, name=tmp_path.name)
    assert "OUTPUT would overwrite" in refusal("optimizesites", DEMAND=source, COUNT=1, OUTPUT=output)
    assert tables(source) == before


@pytest.mark.parametrize("way", ["layer", "id", "name", "selection", "expression", "virtual", "joined", "vrt"])
def test_an_input_is_known_however_it_is_given(way, tmp_path, project):
    source = save(demand(), tmp_path / "demand.gpkg")
    layer = project.addMapLayer(QgsVectorLayer(source, "my demand"))
    layer.selectByIds([1])
    joining, join = demand(), QgsVectorLayerJoinInfo()
    join.setJoinLayer(layer), join.setJoinFieldName("kwh_day"), join.setTargetFieldName("kwh_day")
    joining.addJoin(join)
    (tmp_path / "view.vrt").write_text(
        f'<OGRVRTDataSource><OGRVRTLayer name="demand"><SrcDataSource>{source}</SrcDataSource></OGRVRTLayer>'
        "</OGRVRTDataSource>"
    )
    given = {
        "layer": lambda: layer,
        "id": layer.id,
        "name": layer.name,
        "selection": lambda: QgsProcessingFeatureSourceDefinition(layer.id(), True),
        "expression": lambda: QgsProperty.fromExpression(f"'{source}'"),
        "virtual": lambda: QgsVectorLayer(f"?layer_ref={layer.id()}:a", "virtual", "virtual"),
        "joined": lambda: joining,
        "vrt": lambda: str(tmp_path / "view.vrt"),
    }[way]()
    assert "which this run reads as DEMAND" in refusal("optimizesites", DEMAND=given, COUNT=1, OUTPUT=source)


def test_the_parts_of_a_shapefile_and_its_style_are_an_inputs_too(tmp_path):
    source = save(demand(), tmp_path / "demand.shp")
    (tmp_path / "demand.qml").write_text("the user's style")
    before = contents(tmp_path)
    assert "would overwrite" in refusal("optimizesites", DEMAND=source, COUNT=1, OUTPUT=str(tmp_path / "demand.dbf"))
    run("optimizesites", DEMAND=source, COUNT=1, OUTPUT=str(tmp_path / "demand.geojson"))
    assert before.items() < contents(tmp_path).items()


def test_two_outputs_may_share_a_geopackage_with_the_input_but_not_a_table(tmp_path):
    path = tmp_path / "all.gpkg"
    given = {"DEMAND": save(demand(), path, "demand"), "COUNT": 1, "OUTPUT": into(path, "plan")}
    before = tables(path)["demand"]
    assert "is written as OUTPUT" in refusal("optimizesites", **given, OUTPUT_UNSERVED=into(path, "PLAN"))
    result = run("optimizesites", **given, OUTPUT_UNSERVED=into(path, "left"))
    assert (len(result.rows()), len(result.rows("OUTPUT_UNSERVED")), tables(path)["demand"]) == (1, 2, before)


def test_a_second_run_replaces_the_table_and_its_style(tmp_path):
    path = tmp_path / "it's.gpkg"
    for count, name in ((1, "plan"), (2, "plan"), (3, "Plan")):
        result = run("optimizesites", DEMAND=demand(), COUNT=count, OUTPUT=into(str(path).replace("'", r"\'"), name))
        written = QgsVectorLayer(result["OUTPUT"])
        assert (written.featureCount(), written.listStylesInDatabase()[0]) == (count, 1)
        assert written.crs() == demand().crs() and written.fields().field("rank").alias() == "Build order"


@pytest.fixture
def earlier(tmp_path):
    """Results of each kind from an earlier run, and the call that would replace them."""
    outputs = {
        "OUTPUT": into(tmp_path / "all.gpkg", "plan"),
        "OUTPUT_ALLOCATION": str(tmp_path / "lines.shp"),
        "OUTPUT_UNSERVED": str(tmp_path / "left.gpkg"),
    }
    run("optimizesites", DEMAND=demand(), COUNT=1, **outputs)
    before, rows = contents(tmp_path), tables(tmp_path / "all.gpkg")
    yield {"DEMAND": demand(), "COUNT": 2, **outputs}
    assert contents(tmp_path) | {"all.gpkg": b""} == before | {"all.gpkg": b""}
    assert tables(tmp_path / "all.gpkg") == rows


def test_a_run_that_is_cancelled_after_writing_keeps_earlier_results(earlier, monkeypatch):
    feedback, commit = Feedback(), Outputs.commit
    monkeypatch.setattr(Outputs, "commit", lambda self: (feedback.cancel(), commit(self)))
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        run("optimizesites", feedback, **earlier)


def test_a_locked_file_is_named_and_earlier_results_are_kept(earlier, monkeypatch):
    def as_on_windows(source, goal, replace=os.replace):
        if Path(source) == Path(earlier["OUTPUT_UNSERVED"]):
            raise PermissionError(13, "The file is being used by another process")
        replace(source, goal)

    monkeypatch.setattr(os, "replace", as_on_windows)
    message = refusal("optimizesites", **earlier)
    assert "left.gpkg" in message and "another process" in message and "Earlier results are kept" in message


def test_a_locked_geopackage_is_named_and_earlier_results_are_kept(earlier, tmp_path, monkeypatch):
    monkeypatch.setenv("SQLITE_BUSY_TIMEOUT", "10")
    with closing(sqlite3.connect(tmp_path / "all.gpkg")) as other:
        other.execute("BEGIN IMMEDIATE")
        assert "Earlier results are kept" in refusal("optimizesites", **earlier)


def test_rows_are_appended_only_by_a_run_that_succeeds(tmp_path):
    path = save(demand(), tmp_path / "kept.gpkg")
    appending, mapping = QgsProcessingOutputLayerDefinition(path), QgsRemappingSinkDefinition()
    mapping.setDestinationFields(QgsVectorLayer(path).fields())
    mapping.setDestinationWkbType(demand().wkbType()), mapping.setDestinationCrs(demand().crs())
    mapping.addMappedField("kwh_day", QgsProperty.fromField("kwh_day"))
    appending.setRemappingDefinition(mapping)
    refusal("optimizesites", DEMAND=demand(), COUNT=1, OUTPUT=appending, OUTPUT_UNSERVED="/vsizip/nowhere/a.zip/b.gpkg")
    assert len(rows_of(QgsVectorLayer(path))) == 3
    run("optimizesites", DEMAND=demand(), COUNT=1, OUTPUT=appending)
    assert len(rows_of(QgsVectorLayer(path))) == 4


def test_a_destination_that_cannot_be_written_is_refused_before_the_work(tmp_path):
    feedback = Feedback()
    with pytest.raises(QgsProcessingException, match="its folder does not exist"):
        run("optimizesites", feedback, DEMAND=demand(), OUTPUT=str(tmp_path / "missing" / "plan.gpkg"))
    assert feedback.infos == feedback.warnings == []


def test_a_ready_model_guards_its_inputs_and_earlier_results_as_a_whole(city, tmp_path):
    outputs = {
        one.description(): one.name() for one in algorithm("modelserveddemand").destinationParameterDefinitions()
    }
    wanted = {name: into(tmp_path / "all.gpkg", label) for label, name in outputs.items()}
    wanted |= {outputs["Report"]: str(tmp_path / "report.html"), outputs["Demand"]: str(tmp_path / "demand.gpkg")}
    source = save(points([[0, 0], [900, 900]], population=[500, 800]), tmp_path / "people.gpkg")
    result = run("modelserveddemand", POPULATION=source, COUNT=1, **wanted)
    assert len(result.rows(outputs["Stations"])) == 1
    assert QgsVectorLayer(result[outputs["Stations"]]).listStylesInDatabase()[0] == 1
    before = tables(tmp_path / "demand.gpkg")
    refusal("modelserveddemand", POPULATION=source, EV_COUNT=9000, BUDGET=5, **wanted)
    assert tables(tmp_path / "demand.gpkg") == before
    assert "would overwrite" in refusal(
        "modelserveddemand", POPULATION=source, **wanted | {outputs["Stations"]: source}
    )
    assert not list(tmp_path.glob(".*"))


def test_a_geopackage_that_was_just_read_can_be_written_again_and_again(tmp_path):
    """QGIS 3.22 can crash over the styles of such a file, in about one run of seven."""
    path, source = str(tmp_path / "plan.gpkg"), demand()
    for _ in range(25):
        assert len(run("optimizesites", DEMAND=source, CANDIDATES=source, COUNT=1, OUTPUT=path).rows()) == 1
