"""Results outlive the thread that made them. Each case has a CRS that no other test uses."""

import threading
import time
from contextlib import contextmanager
from queue import Queue

import pytest
from processing_support import algorithm, centre_of, layer
from pytest import approx
from qgis.core import QgsProcessingContext, QgsProcessingFeedback, QgsVectorLayer


@contextmanager
def on_a_worker(name, **parameters):
    """As a model's step is run: prepared, processed and finished on a worker, which ends with this block."""
    ran, leave = Queue(), threading.Event()

    def work():
        try:
            ran.put(algorithm(name).create().run(parameters, QgsProcessingContext(), QgsProcessingFeedback())[0])
        finally:
            ran.put(None)
        leave.wait()

    worker = threading.Thread(target=work, daemon=True)
    worker.start()
    yield ran.get()
    leave.set()
    worker.join()
    # PROJ's context is freed a moment after Python has let go of the thread.
    time.sleep(0.2)


def test_a_layer_in_the_working_projection_still_transforms():
    place = layer("Point", ["Point(-171 -14)"], "EPSG:4326", kwh_day=[90])
    with on_a_worker("optimizesites", DEMAND=place, COUNT=1, OUTPUT="memory:") as results:
        users = layer("Point", ["Point(500000 10000000)"], "EPSG:32702")
    assert results["COST"] > 0 and centre_of(users) == approx([-171, 0])


@pytest.mark.parametrize(("suffix", "zone"), [("gpkg", 3), ("shp", 4), ("geojson", 5)])
def test_the_crs_of_a_file_that_the_worker_opened_first_still_transforms(suffix, zone, tmp_path):
    source = tmp_path / "demand.geojson"
    source.write_text(
        f'{{"type": "FeatureCollection", "crs": {{"type": "name", "properties": {{"name": "EPSG:{32700 + zone}"}}}}, '
        '"features": [{"type": "Feature", "properties": {"kwh_day": 90}, '
        '"geometry": {"type": "Point", "coordinates": [500000, 9990000]}}]}'
    )
    given = {"DEMAND": str(source), "CANDIDATES": str(source), "OUTPUT": str(tmp_path / f"plan.{suffix}")}
    with on_a_worker("optimizesites", COUNT=1, **given) as results:
        loaded = [QgsVectorLayer(str(source)), QgsVectorLayer(results["OUTPUT"])]
    for one in loaded:
        assert centre_of(one) == approx([6 * zone - 183, -0.09], abs=0.001)
