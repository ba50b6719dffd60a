"""Demand as a raster."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from osgeo import gdal
from qgis.core import QgsRasterFileWriter

from ...engine import InputError
from ...engine.arrays import Floats
from ..framework.run import Run
from ..framework.writing.outputs import Outputs
from ..inputs.rasters import NO_DATA
from ..styles.apply import Look


def write_heat_map(run: Run, outputs: Outputs, name: str, heat: Floats, extent: Floats) -> None:
    """`heat` has its rows from the south, and NaN for no data."""
    if not outputs.wanted(name):
        return
    path = outputs.file(name, Look("heat", {}, run.label(name)))
    rows, columns = heat.shape
    step = float(extent[2] - extent[0]) / columns
    image = gdal.GetDriverByName("MEM").Create("", columns, rows, 1, gdal.GDT_Float32)
    image.SetGeoTransform([float(extent[0]), step, 0, float(extent[3]), 0, -step])
    image.SetProjection(run.frame.crs.toWkt())
    image.GetRasterBand(1).SetNoDataValue(NO_DATA)
    image.WriteRaster(0, 0, columns, rows, np.nan_to_num(heat[::-1], nan=NO_DATA).astype(np.float32).tobytes())
    if run.frame.crs != run.frame.output_crs:
        image = gdal.Warp("", image, format="MEM", dstSRS=run.frame.output_crs.toWkt(), resampleAlg="bilinear")
    driver = gdal.GetDriverByName(QgsRasterFileWriter.driverForExtension(Path(path).suffix) or "GTiff")
    try:
        written = driver.CreateCopy(path, image) is not None
    except RuntimeError:
        written = False
    if not written:
        raise InputError(f"The heat map could not be written to {path}. Choose a .tif file in a folder that exists.")
