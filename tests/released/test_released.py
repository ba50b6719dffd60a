"""The promise in small. Version 0.1.0 made the files here from synthetic data, and every later version must take them.

results.json holds what that version gave. None of the files is ever written again.
"""

import json
import runpy
import shutil
from pathlib import Path

import pytest
from processing_support import Feedback, rows_of, run
from pytest import approx
from qgis.core import (
    QgsProcessingContext,
    QgsProcessingModelAlgorithm,
    QgsRenderContext,
    QgsVectorLayer,
)

HERE = Path(__file__).parent
RELEASED = json.loads((HERE / "results.json").read_text("utf-8"))
DEMAND, CANDIDATES = str(HERE / "demand.geojson"), str(HERE / "candidates.geojson")


@pytest.fixture
def plan(tmp_path):
    """A copy, as QGIS writes to a GeoPackage that it opens."""
    return str(shutil.copy(HERE / "plan.gpkg", tmp_path))


def test_the_plan_opens_with_its_style(plan):
    layer = QgsVectorLayer(plan)
    assert layer.featureCount() == 2 and layer.fields().field("rank").alias() == "Build order"
    assert layer.renderer().type() == "RuleRenderer"
    assert "status" in layer.renderer().usedAttributes(QgsRenderContext())


@pytest.mark.parametrize("name", ["sizestations", "evaluateplan", "buildserviceareas"])
def test_later_steps_take_the_plan_and_agree_with_it(name, plan):
    result = run(name, STATIONS=plan, DEMAND=DEMAND)
    assert result["SERVED_KWH"] == approx(RELEASED["plan"]["SERVED_KWH"])
    assert name == "buildserviceareas" or result["COST"] == approx(RELEASED["plan"]["COST"])
    assert result.column("id") == [row["id"] for row in rows_of(QgsVectorLayer(plan))]


def test_the_plan_can_be_built_on(plan):
    result = run("optimizesites", DEMAND=DEMAND, CANDIDATES=CANDIDATES, EXISTING=plan, COUNT=1)
    assert result.column("status") == ["existing", "existing", "new"]
    assert result["SERVED_KWH"] > RELEASED["plan"]["SERVED_KWH"]


def test_the_model_is_valid_and_gives_the_same_stations(tmp_path):
    model, output = QgsProcessingModelAlgorithm(), str(tmp_path / "stations.gpkg")
    assert model.fromFile(str(HERE / "model.model3")) and model.validate() == (True, [])
    parameters = {"DEMAND": DEMAND, "CANDIDATES": CANDIDATES, "judge:Stations": output}
    assert model.run(parameters, QgsProcessingContext(), Feedback(), {}, False)[1]
    found = {
        row["id"]: [row["slow_ports"], row["fast_ports"], row["kwh_day"]] for row in rows_of(QgsVectorLayer(output))
    }
    assert found == {name: approx(figures) for name, figures in RELEASED["model"].items()}


def test_the_script_gives_the_same_results():
    found = runpy.run_path(str(HERE / "script.py"))["results"]
    assert found == {name: approx(value) for name, value in RELEASED["script"].items()}
