"""Reading and writing GeoPackages beside the solve, for 100,000 synthetic points and 20,000 candidates."""

from __future__ import annotations

import numpy as np
from common import header, make_city, row, timed
from in_qgis import CONTEXT, engine_call
from osgeo import gdal
from qgis.core import QgsFeatureRequest, QgsVectorFileWriter, QgsVectorLayer

STATIONS = 500


def bare_loop(layers: dict[str, str], target: str) -> None:
    """Read every feature's place and values, and write as many features as the plan has, with no checks or styles."""
    for path in layers.values():
        layer = QgsVectorLayer(path)
        np.array([[(at := row.geometry().asPoint()).x(), at.y(), *row.attributes()] for row in layer.getFeatures()])
    plan = layer.materialize(QgsFeatureRequest().setLimit(STATIONS))
    options = QgsVectorFileWriter.SaveVectorOptions()
    QgsVectorFileWriter.writeAsVectorFormatV3(plan, target, CONTEXT.transformContext(), options)


def main() -> None:
    folder, layers = make_city(100_000, 20_000), {}
    for name in ("demand", "candidates"):
        layers[name.upper()] = str(folder / f"{name}.gpkg")
        columns = ["X_POSSIBLE_NAMES=x", "Y_POSSIBLE_NAMES=y", "AUTODETECT_TYPE=YES"]
        source = gdal.OpenEx(str(folder / f"{name}.csv"), gdal.OF_VECTOR, open_options=columns)
        gdal.VectorTranslate(layers[name.upper()], source, options="-a_srs EPSG:32612")
    bare = timed(bare_loop, layers, str(folder / "bare.gpkg"))[1]
    header("objective", "solve, seconds", "reading and writing, seconds", "by a bare PyQGIS loop")
    for objective, name in ((0, "regional"), (2, "coverage")):
        given = layers | {"OBJECTIVE": objective, "COUNT": STATIONS, "OUTPUT": str(folder / f"{name}.gpkg")}
        (*_, solve), total = timed(engine_call, "optimize_sites", "optimizesites", **given)
        row(name, f"{solve:.1f}", f"{total - solve:.1f}", f"{bare:.1f}")


if __name__ == "__main__":
    main()
