"""Starts QGIS with the plugin, for benchmarks that read layers."""

from __future__ import annotations

import sys
from contextlib import ExitStack
from typing import Any
from unittest import mock

from common import data, timed
from qgis.core import QgsApplication, QgsProcessingContext, QgsProcessingFeedback

import chargeplanner
from chargeplanner import engine

APPLICATION = QgsApplication([], False)
APPLICATION.initQgis()
PLUGIN = chargeplanner.classFactory(None)
PLUGIN.initProcessing()
CONTEXT = QgsProcessingContext()


def run(name: str, **parameters: Any) -> dict[str, Any]:
    algorithm = APPLICATION.processingRegistry().createAlgorithmById(f"chargeplanner:{name}")
    return algorithm.run({"OUTPUT": "memory:", **parameters}, CONTEXT, QgsProcessingFeedback(), {}, False)[0]


def engine_call(function: str, name: str, **parameters: Any) -> tuple[tuple[Any, ...], dict[str, Any], Any, float]:
    """Run an algorithm. Give the arguments, the result and the seconds of its call to an engine function."""
    # Every module is loaded now, as one first imported during the run would keep the recorder.
    real, calls = {one: getattr(engine, one) for one in engine.__all__}[function], []

    def record(*given: Any, **options: Any) -> Any:
        calls.append((given, options, *timed(real, *given, **options)))
        return calls[-1][2]

    # A pipeline within the engine has its own reference to the function.
    with ExitStack() as patches:
        for module in [one for name, one in sys.modules.items() if name.startswith(engine.__name__)]:
            if vars(module).get(function) is real:
                patches.enter_context(mock.patch.object(module, function, record))
        run(name, **parameters)
    return calls[0]


def salt_lake(layer: str) -> str:
    return f"{data('salt-lake') / 'salt_lake.gpkg'}|layername={layer}"


def salt_lake_plan(**more: Any) -> dict[str, Any]:
    """The parameters of Plan Charging Network for Salt Lake County."""
    return {
        "POPULATION": salt_lake("taz"),
        "POPULATION_FIELD": "TOTPOP",
        "POIS": salt_lake("poi"),
        "ROADS": salt_lake("roads"),
        "EXISTING": str(data("salt-lake") / "afdc_stations.csv"),
        "EV_COUNT": 80_000,
        "BUDGET": 1_890_000,
        **more,
    }
