"""Results outlive the thread that made them. Each case has a CRS that no other test uses."""

import threading
import time

import pytest
from processing_support import algorithm, centre_of, layer
from pytest import approx
from qgis.core import QgsProcessingContext, QgsProcessingFeedback, QgsVectorLayer


def on_a_thread_that_ends(name, **parameters):
    """As a model's step is run: prepared, processed and finished on the worker."""
    results = {}

    def work():
        context = QgsProcessingContext()
        results.update(algorithm(name).create().run(parameters, context, QgsProcessingFeedback(), {}, False)[0])

    worker = threading.Thread(target=work)
    worker.start()
    worker.join()
    # PROJ's context is freed a moment after Python has let go of the thread.
    time.sleep(0.2)
    return results


def test_the_working_projection_still_transforms():
    place = layer("Point", ["Point(-171 -14)"], "EPSG:4326", kwh_day=[90])
    assert on_a_thread_that_ends("optimizesites", DEMAND=place, COUNT=1, OUTPUT="memory:")["COST"] > 0
    assert centre_of(layer("Point", ["Point(500000 10000000)"], "EPSG:32702")) == approx([-171, 0])


@pytest.mark.parametrize(("suffix", "zone"), [("gpkg", 3), ("shp", 4), ("geojson", 5)])
def test_the_crs_of_a_file_that_the_worker_opened_first_still_transforms(suffix, zone, tmp_path):
    source = tmp_path / "demand.geojson"
    source.write_text(
        f'{{"type": "FeatureCollection", "crs": {{"type": "name", "properties": {{"name": "EPSG:{32700 + zone}"}}}}, '
        '"features": [{"type": "Feature", "properties": {"kwh_day": 90}, '
        '"geometry": {"type": "Point", "coordinates": [500000, 9990000]}}]}'
    )
    given = {"DEMAND": str(source), "CANDIDATES": str(source), "OUTPUT": str(tmp_path / f"plan.{suffix}")}
    plan = on_a_thread_that_ends("optimizesites", COUNT=1, **given)["OUTPUT"]
    for path in (str(source), plan):
        assert centre_of(QgsVectorLayer(path)) == approx([6 * zone - 183, -0.09], abs=0.001)
