"""Opening the tables that a run is given.

A text table that is given as a file is read here: QGIS opens none in UTF-16 or with a title, garbles legacy encodings,
and drops the values that overrun the header. A layer of the project is read as its user set it up.
"""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from qgis.core import (
    QgsFeatureSource,
    QgsProcessingAlgorithm,
    QgsProperty,
    QgsProviderRegistry,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ....engine import InputError
from ....engine.formats.delimited import is_delimited, read_delimited, separator_of, under_header
from ..opened import references
from .joins import ids_of
from .table import Table

if TYPE_CHECKING:
    from ..run import Run


def _listed(value: object) -> list[object]:
    return value if isinstance(value, list) else [value]


def _text_file(value: object) -> Path | None:
    return Path(value) if isinstance(value, str) and is_delimited(Path(value)) else None


def passing_text_tables(algorithm: QgsProcessingAlgorithm, parameters: dict[str, object]) -> dict[str, object]:
    """The parameters for QGIS's own check, which would say "not found" of a text table that it cannot open."""
    passed = dict(parameters)
    for one in algorithm.parameterDefinitions():
        value = parameters.get(one.name())
        if one.type() in ("source", "layer") and _text_file(value):
            # The check accepts any expression.
            passed[one.name()] = QgsProperty.fromExpression("''")
        elif one.name() == "CONTROL_TABLES" and value:
            passed[one.name()] = [item for item in _listed(value) if not _text_file(item)] or None
    return passed


def _from_file(run: Run, value: object, name: str, layer: QgsVectorLayer | None) -> Table | None:
    """None unless the value is a text file, of whose types, shapes and settings QGIS knows nothing."""
    path = _text_file(value)
    if path is None:
        return None
    if layer is not None:
        is_users = layer.project() is not None
        if is_users or layer.wkbType() != QgsWkbTypes.Type.NoGeometry or path.with_suffix(".csvt").exists():
            return None
    return Table(read_delimited(path, run.progress), f'Layer "{path.stem}" ({name})', run.frame, run.progress)


def _with_header(run: Run, table: Table) -> Table:
    """GDAL numbers the fields of a sheet that has a title, or only text. Those names stay usable."""
    names = table.fields.names()
    if table.is_placed or not len(table) or names != [f"Field{number + 1}" for number in range(len(names))]:
        return table
    sheet = under_header([list(row) for row in zip(*(ids_of(table, name) for name in names))]) if names else None
    if sheet is None:
        return table
    table = Table(sheet, table.title, run.frame, run.progress)
    for name, own in zip(names, sheet.names):
        table.derive(name, table.values(own))
    return table


def table_of(run: Run, name: str, source: QgsFeatureSource, layer: QgsVectorLayer | None) -> Table:
    """From what QGIS opened: a feature source or a layer."""
    title = f'Layer "{source.sourceName()}" ({name})'
    if any("\0" in field for field in source.fields().names()):
        raise InputError(f"{title} is UTF-16 text. Load it again with that encoding, or give the file itself.")
    table = _with_header(run, Table(source, title, run.frame, run.progress))
    if layer is not None and layer.isModified():
        run.progress.info(f"{title} has unsaved edits, which are used.")
    if layer is not None and (provider := layer.providerType()) in ("delimitedtext", "ogr"):
        path = _text_file(QgsProviderRegistry.instance().decodeUri(provider, layer.source()).get("path"))
        table.separator = separator_of(path) if path else ""
        table.typed_from = path if provider == "delimitedtext" else None
    return table


def open_table(run: Run, name: str) -> Table | None:
    """The table of a parameter; None if it names none."""
    source, layers = run.source(name), run.opened.layers.get(name, [])
    layer = next((one for one in layers if isinstance(one, QgsVectorLayer)), None)
    table = _from_file(run, run.value(name), name, layer)
    return table_of(run, name, source, layer) if table is None and source is not None else table


def open_tables(run: Run, name: str) -> list[Table]:
    """The tables of a parameter that takes several."""
    tables, layers = [], iter(run.opened.layers[name])
    for value in references(run.parameters.get(name), run.context):
        layer = None if str(value) in run.opened.unopened[name] else next(layers)
        table = _from_file(run, value, name, layer)
        if table is None and not isinstance(layer, QgsVectorLayer):
            raise InputError(f"{value} could not be opened as a table. Check the path given for {name}.")
        tables.append(table_of(run, name, layer, layer) if table is None else table)
    return tables
