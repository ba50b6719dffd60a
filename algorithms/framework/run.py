"""One run of an algorithm: its parameter values, its log, and the layers that it reads."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any, cast

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsMapLayer,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSource,
    QgsProcessingFeedback,
)

from ...engine import Assumptions, InputError, Polygons, Progress
from ...engine.assumptions import DECLARED
from ...engine.formats.numbers import parse_numbers
from ...engine.report.page import Footing
from .frame import Frame
from .opened import Opened
from .reading.sources import open_table
from .reading.table import Table
from .translation import tr
from .values import plain_value

# What a thousands mark leaves in a list: 1,500 among spaces, or the 000 of 250,000 and of 250 000.
_THOUSANDS = re.compile(r"[1-9]\d{0,2},\d{3}|0\d\d")


class Run:
    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: dict[str, object],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
        opened: Opened,
    ) -> None:
        self.opened = opened
        self.algorithm, self.parameters, self.context, self._feedback = algorithm, parameters, context, feedback
        self.warnings: list[str] = []
        self.last_said = ""
        self._said: set[str] = set()
        self.progress = Progress(
            on_fraction=self._advance,
            on_info=self._inform,
            on_warning=self._warn,
            is_cancelled=feedback.isCanceled,
            on_stage=lambda title: feedback.setProgressText(tr(title)),
        )
        self.frame = Frame(context, self.progress)
        self._tables: dict[str, Table] = {}
        self._percent = 0

    def _advance(self, fraction: float) -> None:
        if int(100 * fraction) > self._percent:
            self._percent = int(100 * fraction)
            self._feedback.setProgress(self._percent)

    def _inform(self, message: str) -> None:
        if message not in self._said:
            self._said.add(message)
            self.last_said = message
            self._feedback.pushInfo(tr(message))

    def _warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)
            self._feedback.pushWarning(tr(message))

    def stage(self, text: str, start: float, end: float) -> Progress:
        return self.progress.stage(text, start, end)

    def declares(self, name: str) -> bool:
        return self.algorithm.parameterDefinition(name) is not None

    def value(self, name: str) -> object:
        return plain_value(self.parameters.get(name), self.context)

    def given(self, name: str) -> bool:
        value = self.value(name)
        return self.declares(name) and value is not None and not (isinstance(value, (str, list)) and not value)

    def label(self, name: str) -> str:
        return self.algorithm.parameterDefinition(name).description()

    def number(self, name: str) -> float:
        if self.given(name):
            return float(cast("float | str", self.value(name)))
        return self.algorithm.parameterAsDouble({}, name, self.context)

    def whole(self, name: str) -> int:
        """QGIS's own reading would turn a number above 2³¹ into 0."""
        number = self.number(name)
        whole = int(number + 0.5)
        if abs(whole - number) > 1e-6:
            self.progress.warn(f"{name} takes a whole number, so {number:g} counts as {whole}.")
        return whole

    def number_or_none(self, name: str) -> float | None:
        return self.number(name) if self.given(name) else None

    def numbers(self, name: str) -> tuple[float, ...]:
        text = self.text(name).strip() or self.algorithm.parameterDefinition(name).defaultValue() or ""
        separator = r"[;,]?\s+|;" if re.search(r"[\s;]", text) else ","
        pieces = re.split(separator, text)
        values, _ = parse_numbers(pieces, thousands=False)
        if np.isnan(values).any() or any(map(_THOUSANDS.fullmatch, pieces)):
            raise InputError(
                f'"{self.label(name)}" holds "{text}". Give {name} as numbers with spaces between them, and no '
                "thousands marks."
            )
        return tuple(values.tolist())

    def choice(self, name: str) -> int:
        return int(self.number(name)) if self.given(name) else self.algorithm.parameterAsEnum({}, name, self.context)

    def switch(self, name: str) -> bool:
        return self.algorithm.parameterAsBoolean(self.parameters, name, self.context)

    def text(self, name: str) -> str:
        return self.algorithm.parameterAsString(self.parameters, name, self.context) if self.declares(name) else ""

    def declared_assumptions(self) -> list[str]:
        return [name for name, about in DECLARED.items() if self.declares(about.parameter)]

    def assumptions(self) -> Assumptions:
        values: dict[str, Any] = dict(self.algorithm.OWN_DEFAULTS)
        for name in self.declared_assumptions():
            about = DECLARED[name]
            if self.given(about.parameter):
                read = {tuple: self.numbers, int: self.whole, float: self.number}[type(about.default)]
                values[name] = read(about.parameter)
        if "max_ports" not in values and "min_ports" in values:
            values["max_ports"] = max(DECLARED["max_ports"].default, values.get("min_ports", 0))
        return Assumptions(**values)

    def footing(self, unless: Sequence[str] = ()) -> Footing:
        """`unless` names assumptions that played no part."""
        unless = (*unless, *(() if self.choice("TRAVEL_MODE") > 1 else ("radius_min",)))
        used = [name for name in self.declared_assumptions() if name not in unless]
        return Footing(self.assumptions(), used, self.warnings)

    def source(self, name: str) -> QgsProcessingFeatureSource | None:
        """The features of a vector parameter; or of any other layer parameter, if it holds a vector layer."""
        return self.opened.sources.get(name)

    def layers(self, name: str) -> list[QgsMapLayer]:
        for source in self.opened.unopened[name]:
            raise InputError(f'"{self.label(name)}" could not be opened: {source}. Check the path given for {name}.')
        return self.opened.layers[name]

    def crs(self, name: str) -> QgsCoordinateReferenceSystem:
        return self.opened.crss[name]

    def table(self, name: str) -> Table:
        """The first layer whose geometry is read is the main input: it sets the working frame and the outputs' CRS."""
        if name not in self._tables:
            table = open_table(self, name)
            if table is None:
                raise InputError(
                    f'"{self.label(name)}" could not be opened as a vector layer: {self.parameters.get(name)}. '
                    f"Check the path given for {name}."
                )
            self._tables[name] = table
        return self._tables[name]

    def table_with_rows(self, name: str) -> Table | None:
        """An optional layer. One that is empty counts as not given, with a warning."""
        if self.given(name) and not len(self.table(name)):
            self.progress.warn(f"{self.table(name).title} is empty, and plays no part.")
        return self.table(name) or None if self.given(name) else None

    def field(self, table: Table, parameter: str, *usual: str) -> str | None:
        """The field that the user chose; or else the first of the usual names that the layer has."""
        chosen = self.text(parameter) if self.given(parameter) else ""
        if chosen and not (chosen in usual and chosen == self.algorithm.parameterDefinition(parameter).defaultValue()):
            return table.require(chosen, parameter)
        found = table.find(*usual)
        if found is not None and found.lower() != usual[0]:
            self.progress.info(f'{table.title}: using the field "{found}". Set {parameter} to choose another.')
        return found

    def value_field(self, table: Table, parameter: str, *usual: str) -> str:
        """As `field`, but one is needed: failing the usual names, the layer's only numeric field."""
        found = self.field(table, parameter, *usual)
        numeric = table.numeric_fields()
        if found is None and len(numeric) != 1:
            wanted = f' has no field "{usual[0]}"' if usual else " needs a field to be chosen"
            raise InputError(f"{table.title}{wanted}. Set {parameter} to one of: {table.listed(numeric)}.")
        if found is None:
            self.progress.warn(f'{table.title}: using "{numeric[0]}", its only numeric field, as {parameter}.')
        return found or numeric[0]

    def area(self) -> Polygons | None:
        return self.table("AREA").polygons() if self.given("AREA") else None
