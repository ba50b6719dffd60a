"""Replacing tables in GeoPackages and SQLite files, in one transaction for each file."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path

from osgeo import gdal, ogr

from ....engine import InputError, Progress
from .destinations import Destination

_BATCH = 2000


class TableChanges:
    def __init__(self) -> None:
        self._open: dict[Path, ogr.DataSource] = {}
        self._created: list[Path] = []

    def replace(self, destination: Destination, staged: Path, target: Path, progress: Progress) -> None:
        """Copy the only layer of the staged file into the target."""
        table = destination.address.table
        try:
            dataset, source = self._dataset(target), ogr.Open(str(staged))
            _delete(dataset, table)
            _copy(source.GetLayer(0), dataset, table, progress)
        except RuntimeError as error:
            raise _refusal(
                f'{destination.name} could not be written to the table "{table}" of {target}', error
            ) from None

    def _dataset(self, path: Path) -> ogr.DataSource:
        if path not in self._open:
            if path.exists() and path.stat().st_size:
                dataset = ogr.Open(str(path), 1)
            else:
                self._created.append(path)
                driver = ogr.GetDriverByName("GPKG" if path.suffix.lower() == ".gpkg" else "SQLite")
                dataset = driver.CreateDataSource(str(path))
            _require(dataset is not None and not dataset.StartTransaction())
            self._open[path] = dataset
        return self._open[path]

    def commit(self) -> None:
        for path in list(self._open):
            try:
                _require(not self._open[path].CommitTransaction())
            except RuntimeError as error:
                raise _refusal(f"{path} could not be changed", error) from None
            # Letting go of a data set closes its file.
            self._open.pop(path).Release()
        self._created = []

    def roll_back(self) -> None:
        while self._open:
            dataset = self._open.popitem()[1]
            with suppress(RuntimeError):
                dataset.RollbackTransaction()
            with suppress(RuntimeError):
                dataset.Release()
        for path in self._created:
            with suppress(OSError):
                path.unlink()


def _require(done: bool) -> None:
    """GDAL raises errors or returns them, as the program around it has chosen."""
    if not done:
        raise RuntimeError(gdal.GetLastErrorMsg() or "it is locked, or is not a GeoPackage")


def _refusal(what: str, error: RuntimeError) -> InputError:
    return InputError(
        f"{what}: {str(error).rstrip('.')}. Earlier results are kept. "
        "Stop editing its layers and close any other program that has it open, or choose another file."
    )


def _delete(dataset: ogr.DataSource, table: str) -> None:
    names = [dataset.GetLayer(number).GetName().casefold() for number in range(dataset.GetLayerCount())]
    if "layer_styles" in names:
        # QGIS 3.22 asks in a message box before it replaces a style, which would hang qgis_process.
        styles, own = dataset.GetLayer(names.index("layer_styles")), [table.casefold()] * 2
        rows = {row.GetFID(): [str(row[key]).casefold() for key in ("f_table_name", "styleName")] for row in styles}
        for number in (number for number, named in rows.items() if named == own):
            _require(not styles.DeleteFeature(number))
    if table.casefold() in names:
        _require(not dataset.DeleteLayer(names.index(table.casefold())))


def _copy(source: ogr.Layer, dataset: ogr.DataSource, table: str, progress: Progress) -> None:
    options = ["LAUNDER=NO"] if dataset.GetDriver().GetDescription() == "SQLite" else []
    layer = dataset.CreateLayer(table, source.GetSpatialRef(), source.GetGeomType(), options)
    _require(layer is not None)
    for field in source.schema:
        _require(not layer.CreateField(field))
    definition = layer.GetLayerDefn()
    for count, row in enumerate(source):
        if not count % _BATCH:
            progress.check()
        feature = ogr.Feature(definition)
        feature.SetFrom(row)
        _require(not layer.CreateFeature(feature))
    _require(not layer.SyncToDisk())
