"""The dialogs that are open when the plugin is upgraded or switched off."""

from __future__ import annotations

from qgis.core import QgsProcessingProvider
from qgis.gui import QgsProcessingAlgorithmDialogBase
from qgis.PyQt.QtWidgets import QApplication


def close_dialogs_of(provider: QgsProcessingProvider) -> None:
    """Call this before the provider is removed. Their algorithms point to it, so Run would then crash QGIS."""
    for widget in QApplication.topLevelWidgets():
        algorithm = widget.algorithm() if isinstance(widget, QgsProcessingAlgorithmDialogBase) else None
        if algorithm is not None and algorithm.provider() is provider:
            algorithm.setProvider(None)
            widget.cancelButton().click()
            widget.close()
