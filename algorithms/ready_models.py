"""The models in models/, as algorithms of the provider."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsProcessingModelAlgorithm

from .base import TAGS
from .translation import tr

FOLDER = Path(__file__).with_name("models")


class ReadyModel(QgsProcessingModelAlgorithm):
    """Its id is its file's name, which stays the same whatever its title is."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self.path = path
        self.fromFile(str(path))

    def name(self) -> str:
        return self.path.stem

    def displayName(self) -> str:
        return tr(super().displayName())

    def group(self) -> str:
        return tr(super().group())

    def tags(self) -> list[str]:
        return list(TAGS)

    def createInstance(self) -> ReadyModel:
        return ReadyModel(self.path)


def ready_models() -> list[ReadyModel]:
    return [ReadyModel(path) for path in sorted(FOLDER.glob("*.model3"))]


def open_in_modeler(model: ReadyModel) -> Any:
    """A copy is opened, so that saving it never changes the plugin's own."""
    from processing.modeler.ModelerDialog import ModelerDialog

    copy = QgsProcessingModelAlgorithm()
    copy.fromFile(str(model.path))
    # Without a provider, the modeler's Run crashes QGIS 3.22.
    copy.setProvider(QgsApplication.processingRegistry().providerById("model"))
    dialog = ModelerDialog.create(copy)
    dialog.show()
    return dialog


def modeler_action() -> Any:
    """The toolbox offers "Edit Model" only for the user's own models, so ours get an entry of their own."""
    from processing.gui.ContextAction import ContextAction

    class OpenInModeler(ContextAction):
        def isEnabled(self) -> bool:
            return isinstance(self.itemData, ReadyModel)

        def execute(self) -> None:
            open_in_modeler(self.itemData)

    action = OpenInModeler()
    action.name = tr("Open in the Modeler…")
    return action
