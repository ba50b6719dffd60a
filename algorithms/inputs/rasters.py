"""Reading a raster as a quantity."""

from __future__ import annotations

import numpy as np
from osgeo import gdal
from qgis.core import QgsRasterLayer

from ... import engine
from ...engine import InputError, Polygons
from ...engine.arrays import Bools, Floats, Ints
from ...engine.errors import first_few
from ...engine.formats.no_data import no_data_codes
from ...engine.geometry import extent_of
from ...engine.limits import MAX_RASTER_PIXELS, refuse_above
from ..framework.frame import require_crs
from ..framework.run import Run

_MOST_BLOCKS = 500_000
NO_DATA = -9999.0
_FILLS = (2**15 - 1, 2**16 - 1, 2**31 - 1, 2**32 - 1)
# NetCDF fills with 1e20 or 9.97e36, and others with the largest 32-bit float.
_LEAST_FILL = 9.9e19
_SET_NO_DATA = "If that means no data, add it under Layer Properties, Transparency, Additional no data value."


def read_raster(
    run: Run, layer: QgsRasterLayer, title: str, area: Polygons | None, is_rate: bool = False
) -> engine.Quantity:
    """The first band, as one polygon for each pixel, or for each block of pixels where there are very many."""
    dataset = gdal.Open(layer.source()) if layer.providerType() == "gdal" else None
    if dataset is None:
        raise InputError(f"{title} is not a raster file. Save it as a GeoTIFF first.")
    require_crs(layer.crs(), title)
    placing = np.reshape(dataset.GetGeoTransform(), (2, 3))
    origin, axes = placing[:, 0], placing[:, 1:].T
    low, high = np.zeros(2, dtype=int), np.array([dataset.RasterXSize, dataset.RasterYSize])
    if area is not None:
        box = extent_of((run.frame.convert(area.xy, run.frame.crs, layer.crs()) - origin) @ np.linalg.inv(axes))
        low, high = (np.clip(np.nan_to_num(edge), 0, high).astype(int) for edge in (box[:2] - 1, box[2:] + 2))
    if (high <= low).any():
        raise InputError(f"{title} does not overlap the area. Check its CRS, and that of AREA.")
    refuse_above(
        np.prod(high - low, dtype=float), MAX_RASTER_PIXELS, f"pixels of {title}", "Give an AREA, or clip the raster."
    )
    side = int(np.ceil(np.sqrt(np.prod(high - low, dtype=float) / _MOST_BLOCKS)))
    totals, counts = _block_sums(run, _Band(dataset.GetRasterBand(1), layer, title, is_rate), low, high, side)
    row, column = np.nonzero(counts)
    if not len(row):
        raise InputError(f"{title} has no values in the area. Choose another raster.")
    first = low + side * np.column_stack([column, row])
    pixels = Polygons.boxes(np.hstack([first, np.minimum(first + side, high)]))
    corners = run.frame.to_metres(origin + pixels.xy @ axes, layer.crs(), title).reshape(-1, 4, 2)
    if Polygons(corners[0], pixels.starts[:2], pixels.owner[:1], 1).areas[0] < 0:
        corners = corners[:, ::-1]
    values = totals[row, column] / (counts[row, column] if is_rate else 1)
    return engine.Quantity(Polygons(corners.reshape(-1, 2), pixels.starts, pixels.owner, len(pixels)), values, is_rate)


class _Band:
    """Pixels without those that the file, the layer's properties or a well-known code mark as no data."""

    def __init__(self, band: gdal.Band, layer: QgsRasterLayer, title: str, is_rate: bool) -> None:
        provider = layer.dataProvider()
        self._band, self._title, self._is_rate = band, title, is_rate
        self._ranges = [(one.min(), one.max()) for one in provider.userNoDataValues(1)]
        self._is_masked = band.GetMaskFlags() != gdal.GMF_NODATA or provider.useSourceNoDataValue(1)
        self._codes: set[float] = set()
        self._fills: set[float] = set()

    def read(self, window: tuple[int, int, int, int]) -> tuple[Floats, Bools]:
        band = self._band
        stored = np.frombuffer(band.ReadRaster(*window, buf_type=gdal.GDT_Float64)).reshape(-1, window[2])
        values = stored * (band.GetScale() or 1) + (band.GetOffset() or 0)
        valid = np.isfinite(values)
        if self._is_masked:
            valid &= np.frombuffer(band.GetMaskBand().ReadRaster(*window), np.uint8).reshape(valid.shape) > 0
        for low, high in self._ranges:
            # A value is typed with more or fewer digits than a 32-bit pixel has. An end of NaN is open.
            valid &= (values < low - 1e-7 * abs(low)) | (values > high + 1e-7 * abs(high))
        values = np.where(valid, values, 0)
        if values.min() < 0 or values.max() >= _LEAST_FILL:
            coded = no_data_codes(values, signed=self._is_rate) | (values == NO_DATA) | (np.abs(values) >= _LEAST_FILL)
            self._codes.update(np.unique(values[coded]).tolist())
            values, valid = np.where(coded, 0, values), valid & ~coded
        if not self._is_rate and values.min() < 0:
            raise InputError(f"{self._title} holds {values.min():g}. {_SET_NO_DATA}")
        if values.max() in _FILLS:
            self._fills.add(values.max())
        return values, valid

    def report(self, run: Run) -> None:
        if self._codes:
            listed = first_few(f"{code:.10g}" for code in sorted(self._codes))
            run.progress.warn(f"{self._title} holds {listed}, a code for no data. Those pixels are left out.")
        if self._fills:
            run.progress.warn(f"{self._title} holds {max(self._fills):.0f}, which is counted. {_SET_NO_DATA}")


def _block_sums(run: Run, band: _Band, low: Ints, high: Ints, side: int) -> tuple[Floats, Floats]:
    width, totals, counts = int(high[0] - low[0]), [], []
    for top in range(low[1], high[1], side):
        run.progress.check()
        values, valid = band.read((int(low[0]), top, width, int(min(side, high[1] - top))))
        totals.append(np.add.reduceat(values.sum(axis=0), np.arange(0, width, side)))
        counts.append(np.add.reduceat(valid.sum(axis=0), np.arange(0, width, side)))
    band.report(run)
    return np.array(totals), np.array(counts)
