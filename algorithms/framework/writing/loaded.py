"""The project's layers that show a file or table which a run replaces."""

from __future__ import annotations

from collections import deque

from qgis.core import QgsMapLayer, QgsProject
from qgis.PyQt.QtCore import QMetaObject, QObject, pyqtSlot

from ..files import Address, addresses_of_source


def _shows(layer: QgsMapLayer, address: Address) -> bool:
    return any(map(address.overlaps, addresses_of_source(layer.providerType(), layer.source())))


def _layers(project: QgsProject | None) -> list[QgsMapLayer]:
    return [] if project is None else list(project.mapLayers().values())


def edited_at(address: Address, project: QgsProject | None) -> list[str]:
    """The names of the layers in edit mode. Their edits would be saved into whichever new rows had the same ids."""
    return [layer.name() for layer in _layers(project) if layer.isEditable() and _shows(layer, address)]


def reload_at(address: Address, project: QgsProject | None) -> None:
    """QGIS keeps a layer that it already has, and would show the new rows under the old fields and in the old CRS."""
    if project is not None and project.mapLayers():
        _RELOADS.append(reload := _Reload(address, project))
        # A model's step ends on a worker, so Qt is left to make the call on the project's own thread.
        reload.moveToThread(project.thread())
        QMetaObject.invokeMethod(reload, "run")


class _Reload(QObject):
    def __init__(self, address: Address, project: QgsProject) -> None:
        super().__init__()
        self._address, self._project = address, project

    @pyqtSlot()
    def run(self) -> None:
        for layer in _layers(self._project):
            if not layer.isEditable() and _shows(layer, self._address):
                layer.reload()
                layer.setDataSource(layer.source(), layer.name(), layer.providerType())
        del self._project


# Qt drops a call that is waiting if Python lets go of its object.
_RELOADS: deque[_Reload] = deque(maxlen=1000)
