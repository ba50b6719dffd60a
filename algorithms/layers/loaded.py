"""The project's layers that show a file or table which a run replaces."""

from __future__ import annotations

from qgis.core import QgsMapLayer, QgsProject
from qgis.PyQt.QtCore import QMetaObject

from .files import Address, addresses_of_source


def _shows(layer: QgsMapLayer, address: Address) -> bool:
    return any(map(address.overlaps, addresses_of_source(layer.providerType(), layer.source())))


def _layers(project: QgsProject | None) -> list[QgsMapLayer]:
    return [] if project is None else list(project.mapLayers().values())


def edited_at(address: Address, project: QgsProject | None) -> list[str]:
    """The names of the layers in edit mode. Their edits would be saved into whichever new rows had the same ids."""
    return [layer.name() for layer in _layers(project) if layer.isEditable() and _shows(layer, address)]


def reload_at(address: Address, project: QgsProject | None) -> None:
    """QGIS keeps a layer that it already has, and would show the new values under the old fields."""
    for layer in _layers(project):
        if not layer.isEditable() and _shows(layer, address):
            # A model's step ends on a worker, so Qt is left to make the call on the layer's own thread.
            QMetaObject.invokeMethod(layer, "reload")
            QMetaObject.invokeMethod(layer, "triggerRepaint")
