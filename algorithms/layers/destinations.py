"""Where a run's outputs are to go, checked before any work is done."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
)

from ...engine import InputError
from .files import Address, address_of, addresses_behind, same_file
from .opened import Opened
from .values import plain_value


@dataclass(frozen=True, eq=False)
class Destination:
    """`definition` holds the options of the dialog: the encoding, and whether to load the result."""

    name: str
    label: str
    text: str
    address: Address
    definition: QgsProcessingOutputLayerDefinition

    @property
    def can_be_staged(self) -> bool:
        """A server, rows that are appended, or a device such as /dev/null can only be written in place."""
        path = self.address.path
        if path is None or self.definition.useRemapping() or self.text.startswith("spatialite:"):
            return False
        return not path.exists() or path.is_file() or path.is_dir()

    @property
    def source(self) -> str:
        """What QGIS opens the result by."""
        path, table = self.address.path, self.address.table
        name = self.text if path == Path(self.text) else str(path)
        return f"{name}|layername={table}" if table else name

    def redirected(self, path: Path) -> QgsProcessingOutputLayerDefinition:
        definition = QgsProcessingOutputLayerDefinition(str(path))
        definition.createOptions = self.definition.createOptions
        return definition

    def load_on_completion(self, context: QgsProcessingContext) -> None:
        if self.definition.destinationProject is not None:
            title, hint = self.definition.destinationName or self.label, QgsProcessingUtils.LayerHint.UnknownType
            details = QgsProcessingContext.LayerDetails(title, self.definition.destinationProject, self.name, hint)
            context.addLayerToLoadOnCompletion(self.source, details)


class Destinations:
    """The outputs that have an address, by parameter. None of them replaces an input or another output."""

    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        opened: Opened,
    ) -> None:
        self._inputs = _inputs(opened, context)
        self.named: dict[str, Destination] = {}
        for parameter in algorithm.destinationParameterDefinitions():
            name, given = parameter.name(), parameters.get(parameter.name())
            text = str(plain_value(given, context) or "")
            address = address_of(text, parameter.type() == "sink")
            if address is not None:
                is_defined = isinstance(given, QgsProcessingOutputLayerDefinition)
                definition = given if is_defined else QgsProcessingOutputLayerDefinition(text)
                self._add(Destination(name, parameter.description(), text, address, definition))

    def _add(self, new: Destination) -> None:
        others = [(f"is written as {name}", one.address) for name, one in self.named.items() if one.can_be_staged]
        for role, address in [(f"this run reads as {name}", address) for name, address in self._inputs] + others:
            if new.address.overlaps(address):
                raise InputError(f"{new.name} would overwrite {address}, which {role}. Choose another file or table.")
        if new.address.path is not None and new.can_be_staged:
            _check_writable(new.name, new.address.path)
        self.named[new.name] = new

    def shares_style_with_input(self, path: Path) -> bool:
        """Files of one name with different endings have one .qml file between them."""
        style = path.with_suffix(".qml")
        return any(one.path is not None and same_file(one.path.with_suffix(".qml"), style) for _, one in self._inputs)


def _inputs(opened: Opened, context: QgsProcessingContext) -> list[tuple[str, Address]]:
    found = []
    for name, layers in opened.layers.items():
        addresses = [address for layer in layers for address in addresses_behind(layer, context.project())]
        found += [(name, one) for one in (*addresses, *map(address_of, opened.unopened[name])) if one is not None]
    return found


def _check_writable(name: str, path: Path) -> None:
    try:
        if not path.parent.is_dir():
            fault = "its folder does not exist"
        elif path.is_dir() and path.suffix.lower() != ".gdb":
            fault = "that is a folder"
        elif path.exists() and not os.access(path, os.W_OK):
            fault = "it is read-only"
        else:
            return
    except OSError as error:
        fault = str(error.strerror)
    raise InputError(f"{name} cannot be written to {path}: {fault}. Choose another file.")
