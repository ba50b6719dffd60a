"""The files and tables behind layers and destinations, so that one is known under any of its names."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from osgeo import gdal
from qgis.core import (
    QgsDataSourceUri,
    QgsMapLayer,
    QgsProject,
    QgsProviderRegistry,
    QgsVectorFileWriter,
    QgsVectorLayer,
    QgsVirtualLayerDefinition,
)
from qgis.PyQt.QtCore import QUrl

_WITH_TABLES = (".gpkg", ".sqlite", ".db")
_WITH_LAYERS = (*_WITH_TABLES, ".xlsx", ".ods", ".gdb", ".kml", ".gml")
_STYLED_BESIDE = (".shp", ".geojson", ".json", ".fgb", ".tab", ".gml", ".kml", ".sqlite", ".gpkg", ".tif", ".asc")
_SHAPEFILE = (".shp", ".dbf", ".shx", ".prj", ".cpg", ".qix", ".sbn", ".sbx", ".qpj")
_PARTS = {
    ".shp": _SHAPEFILE,
    ".dbf": _SHAPEFILE,
    ".tab": (".dat", ".id", ".map", ".ind"),
    ".mif": (".mid",),
    ".csv": (".csvt",),
    ".gml": (".xsd", ".gfs"),
}
_ENDINGS = ("-wal", "-shm", "-journal", ".aux.xml", ".ovr")


@dataclass(frozen=True)
class Address:
    """A whole file, a table in a file, or a table in a database on a server."""

    path: Path | None
    table: str = ""
    server: str = ""

    def __str__(self) -> str:
        return f'the table "{self.table}" of {self.path or "the database"}' if self.table else str(self.path)

    def overlaps(self, other: Address) -> bool:
        if self.table and other.table and self.table.casefold() != other.table.casefold():
            return False
        if self.path is None or other.path is None:
            return self.server == other.server != ""
        return any(same_file(ours, theirs) for ours in parts_of(self.path) for theirs in parts_of(other.path))


def same_file(one: Path, other: Path) -> bool:
    """Links, and file systems that ignore case, give a file several names."""
    with suppress(OSError, ValueError):
        # Some network and cloud drives on Windows give every file the number 0.
        if one.stat().st_ino:
            return one.samefile(other)
    ours, theirs = os.path.realpath(one), os.path.realpath(other)
    return ours.casefold() == theirs.casefold() if sys.platform in ("win32", "darwin") else ours == theirs


def parts_of(path: Path) -> list[Path]:
    """A file, and those beside it that make one data set with it. They need not exist."""
    suffixes = _PARTS.get(path.suffix.lower(), ())
    beside = [path.with_suffix(one.upper() if path.suffix.isupper() else one) for one in suffixes]
    return list(dict.fromkeys([path, *beside, *(Path(f"{path}{ending}") for ending in _ENDINGS)]))


def address_of(text: str, is_sink: bool = False) -> Address | None:
    """What a destination or a path names; None for a temporary layer or one of GDAL's virtual files."""
    if not text or text == "TEMPORARY_OUTPUT" or text.startswith(("memory:", "/vsi")):
        return None
    name, _, options = text.partition("|")
    table = found[1] if (found := re.search(r"layername=([^|]+)", options, re.IGNORECASE)) else ""
    if found := re.match(r"(ogr|spatialite|postgres|postgis|mssql|oracle|hana):(.*)", text, re.DOTALL):
        uri = QgsDataSourceUri(found[2])
        if found[1] not in ("ogr", "spatialite"):
            return _on_server(uri)
        name, table = (uri.database(), uri.table()) if uri.database() else (name.partition(":")[2], table)
        table = table or Path(name).stem
    if is_sink and not QgsVectorFileWriter.driverForExtension(Path(name).suffix) and not table:
        name += ".gpkg"
    return Address(Path(name), table if Path(name).suffix.lower() in _WITH_TABLES else "")


def names_part_of_file(text: str) -> bool:
    """Whether it asks for one sheet or layer of a file that may hold others."""
    name = str(address.path or "") if (address := address_of(text)) else ""
    return Path(name).suffix.lower() in _WITH_LAYERS and bool(re.search(r"\|layer|\btable=", text, re.IGNORECASE))


def has_namesake(path: Path) -> bool:
    """Whether another layer's file lies beside this one, with the same name but for its ending."""
    own = {part.name.casefold() for part in parts_of(path)}
    return any(
        one.stem == path.stem and one.name.casefold() not in own and one.suffix.lower() in _STYLED_BESIDE
        for one in path.parent.iterdir()
    )


def _on_server(uri: QgsDataSourceUri) -> Address:
    """The host is left out, as it has many names too."""
    return Address(None, uri.table(), f"{uri.database() or uri.service()}/{uri.schema() or 'public'}")


def addresses_behind(layer: QgsMapLayer, project: QgsProject | None, depth: int = 5) -> Iterator[Address]:
    """All that is read for a layer: its source, and what it joins or is a view of."""
    yield from addresses_of_source(layer.providerType(), layer.source())
    if not isinstance(layer, QgsVectorLayer) or not depth:
        return
    others = [join.joinLayer() for join in layer.vectorJoins()]
    if layer.providerType() == "virtual":
        definition = QgsVirtualLayerDefinition.fromUrl(QUrl.fromEncoded(layer.source().encode()))
        for source in definition.sourceLayers():
            yield from addresses_of_source(source.provider(), source.source())
        ids = [source.reference() for source in definition.sourceLayers()]
        ids += [dependency.layerId() for dependency in layer.dependencies()]
        others += [project.mapLayer(one) for one in ids if project is not None]
    for other in others:
        if other is not None:
            yield from addresses_behind(other, project, depth - 1)


def addresses_of_source(provider: str, source: str) -> Iterator[Address]:
    if provider in ("postgres", "mssql", "oracle", "hana"):
        yield _on_server(QgsDataSourceUri(source))
        return
    parts = QgsProviderRegistry.instance().decodeUri(provider, source) if provider else {}
    if not parts.get("path"):
        return
    path, table = Path(parts["path"]), ""
    if path.is_dir() and path.suffix.lower() != ".gdb":
        # A folder of shapefiles opens as one source, with a layer for each.
        name = str(parts.get("layerName") or "").casefold()
        yield from (Address(one) for one in path.iterdir() if name in ("", one.stem.casefold()))
        return
    is_query = str(parts.get("subset") or "").lstrip().lower().startswith(("select", "with"))
    if path.suffix.lower() in _WITH_TABLES and provider != "gdal" and not is_query:
        table = table_read(path, parts.get("layerName") or "", parts.get("layerId") or 0)
    yield Address(path, table)
    if path.with_suffix(".prj").exists() and not path.with_suffix(".shp").exists():
        yield Address(path.with_suffix(".prj"))
    if path.suffix.lower() == ".vrt":
        with suppress(RuntimeError, AttributeError):
            yield from (Address(Path(name)) for name in gdal.OpenEx(str(path)).GetFileList())


def table_read(path: Path, name: str = "", number: int = 0) -> str:
    """A layer that names no table reads the first. A view may read any, which is said by no name."""
    with suppress(RuntimeError, AttributeError):
        dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR)
        name = name or dataset.GetLayerByIndex(int(number)).GetName()
        found = dataset.ExecuteSQL("SELECT name FROM sqlite_master WHERE type = 'view'")
        views = [row.GetField(0).casefold() for row in found]
        dataset.ReleaseResultSet(found)
        return "" if name.casefold() in views else name
    return ""
