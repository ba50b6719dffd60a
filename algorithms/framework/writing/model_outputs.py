"""The outputs of a ready model. Its steps write them aside, and they are put in place when the last has succeeded."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsProcessingContext, QgsProcessingOutputLayerDefinition

from ....engine import Progress
from ...styles.apply import apply_when_loaded, look_saved_for, save_beside
from .destinations import RunDestinations
from .staging import Staging


class ModelOutputs:
    def __init__(self, destinations: RunDestinations) -> None:
        self._destinations, self._staging = destinations, Staging(destinations)
        self._paths: dict[str, Path] = {}

    def staged_parameters(self) -> dict[str, QgsProcessingOutputLayerDefinition]:
        named = {name: one for name, one in self._destinations.named.items() if one.can_be_staged}
        self._paths = {name: self._staging.place_for(one) for name, one in named.items()}
        return {name: one.redirected(self._paths[name]) for name, one in named.items()}

    def commit(self, results: dict[str, str], context: QgsProcessingContext, progress: Progress) -> dict[str, str]:
        for name, path in self._paths.items():
            if results.get(name) and (reported := path.with_name(Path(results[name]).name)).exists():
                self._staging.written_as(path, results[name])
                self._paths[name] = reported
        self._close_layers(context)
        for path in self._paths.values():
            path.with_suffix(".qml").unlink(missing_ok=True)
        written = self._staging.commit(progress)
        for destination in written:
            if (look := look_saved_for(str(self._paths[destination.name]))) is not None:
                save_beside(destination.source, look, self._destinations.style_is_taken)
                destination.load_on_completion(context)
                apply_when_loaded({destination.source: look}, "", context)
        self._destinations.reload_layers()
        return {destination.name: destination.source for destination in written}

    def discard(self, context: QgsProcessingContext) -> None:
        self._close_layers(context)
        self._staging.clear()

    def _close_layers(self, context: QgsProcessingContext) -> None:
        """Later steps have opened what earlier ones wrote, and Windows moves no file that is open."""
        store = context.temporaryLayerStore()
        for layer in list(store.mapLayers().values()):
            if Path(layer.source().partition("|")[0]) in self._paths.values():
                store.removeMapLayer(layer)
