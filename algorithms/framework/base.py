"""What all the algorithms share."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from html import escape
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputNumber,
)
from qgis.PyQt.QtGui import QIcon

from ...engine import ChargePlannerError
from ...engine.assumptions import DECLARED
from .opened import Opened
from .parameters import Parameter, advanced
from .reading.sources import passing_text_tables
from .run import Run
from .translation import tr
from .values import check_values, fault_in_values
from .writing.destinations import RunDestinations
from .writing.outputs import Outputs
from .writing.staging import without_staging

ICONS = Path(__file__).parents[2] / "icons"
TAGS = ("ev", "electric vehicle", "charging", "charger")


class Algorithm(QgsProcessingAlgorithm):
    """A subclass names itself, lists its parameters and headline numbers, and computes. Its docstring is its help."""

    ID: str
    TITLE: str
    GROUP: str
    NUMBERS: tuple[tuple[str, str], ...] = ()
    # The parameters that the dialog shows before "Advanced", in order, if not as they are declared.
    SHOWN = ""
    # Assumptions whose default differs in this algorithm.
    OWN_DEFAULTS: tuple[tuple[str, float], ...] = ()

    def declare(self) -> Iterable[Parameter]:
        raise NotImplementedError

    def compute(self, run: Run, outputs: Outputs) -> dict[str, float | None]:
        """Write the outputs, and return the headline numbers by their names in NUMBERS."""
        raise NotImplementedError

    def name(self) -> str:
        return self.ID

    def displayName(self) -> str:
        return tr(self.TITLE)

    def group(self) -> str:
        return tr(self.GROUP)

    def groupId(self) -> str:
        return self.GROUP.lower().replace(" ", "")

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def svgIconPath(self) -> str:
        return str(ICONS / f"{self.ID}.svg")

    def tags(self) -> list[str]:
        return list(TAGS)

    def paragraphs(self) -> list[str]:
        return [tr(" ".join(paragraph.split())) for paragraph in (self.__doc__ or "").split("\n\n")]

    def shortDescription(self) -> str:
        return self.paragraphs()[0]

    def shortHelpString(self) -> str:
        return "\n".join(escape(paragraph, quote=False) for paragraph in self.paragraphs())

    def createInstance(self) -> Algorithm:
        return type(self)()

    def canExecute(self) -> tuple[bool, str]:
        missing = [package for package in ("scipy", "shapely") if find_spec(package) is None]
        if not missing:
            return True, ""
        packages = " ".join(f"python3-{package}" for package in missing)
        return False, (
            f"Charge Planner needs the Python package {' and '.join(missing)}. Install {packages} with the OSGeo4W "
            "installer or your system's package manager, then restart QGIS."
        )

    def initAlgorithm(self, config: dict[str, object] | None = None) -> None:
        declared, shown = {one.name(): one for one in self.declare()}, self.SHOWN.split()
        for name in dict.fromkeys([*shown, *declared]):
            is_tucked = shown and name not in shown and not declared[name].isDestination()
            self.addParameter(next(advanced(declared[name])) if is_tucked else declared[name])
        for name, value in self.OWN_DEFAULTS:
            self.parameterDefinition(DECLARED[name].parameter).setDefaultValue(value)
        for name, label in self.NUMBERS:
            self.addOutput(QgsProcessingOutputNumber(name, tr(label)))

    def checkParameterValues(self, parameters: dict[str, object], context: QgsProcessingContext) -> tuple[bool, str]:
        runnable, advice = self.canExecute()
        fault = fault_in_values(self, parameters, context) if runnable else advice
        if fault:
            return False, tr(fault)
        return super().checkParameterValues(passing_text_tables(self, parameters), context)

    def prepareAlgorithm(
        self, parameters: dict[str, object], context: QgsProcessingContext, feedback: QgsProcessingFeedback | None
    ) -> bool:
        self._opened = Opened(self, parameters, context)
        return True

    def processAlgorithm(
        self, parameters: dict[str, object], context: QgsProcessingContext, feedback: QgsProcessingFeedback | None
    ) -> dict[str, object]:
        run = Run(self, parameters, context, feedback or QgsProcessingFeedback(), self._opened)
        del self._opened
        with as_processing_errors(), ExitStack() as undo:
            check_values(self, parameters, context, run.progress)
            outputs = Outputs(run, RunDestinations(self, parameters, context, run.opened))
            undo.callback(outputs.discard)
            numbers = self.compute(run, outputs)
            outputs.commit()
            undo.pop_all()
        self._outputs = outputs
        # QGIS turns a numpy number into an empty string.
        return {
            **outputs.results,
            **{name: np.asarray(value).item() if value == value else None for name, value in numbers.items()},
        }

    def postProcessAlgorithm(self, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> dict[str, object]:
        self._outputs.style(context)
        del self._outputs
        # Anything else would replace the results.
        return {}


@contextmanager
def as_processing_errors() -> Iterator[None]:
    """QGIS shows its own kind of error as a message, and any other as a traceback."""
    try:
        yield
    except ChargePlannerError as error:
        raise QgsProcessingException(tr(without_staging(str(error)))) from None
    except MemoryError:
        raise QgsProcessingException(tr("The computer ran out of memory. Use a smaller area or fewer sites.")) from None
