"""Write the ready models. Run it under the oldest QGIS that is supported, as newer ones write what that cannot read."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any
from xml.etree import ElementTree

from qgis.core import (
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
    QgsProcessingModelParameter,
    QgsProcessingParameterDefinition,
    QgsXmlUtils,
)
from qgis.PyQt.QtCore import QPointF
from qgis.PyQt.QtXml import QDomDocument
from with_plugin import start

from chargeplanner.algorithms.ready_models import FOLDER


@dataclass(frozen=True)
class Step:
    """`asks` lists the parameters that are the model's inputs, as NAME or as NAME=INPUT.

    `takes` links parameters to earlier steps' OUTPUT, `fixed` holds values, and `gives` names the outputs that are
    kept.
    """

    name: str
    algorithm: str
    asks: str
    takes: dict[str, str]
    fixed: dict[str, Any]
    gives: dict[str, str]


def least_cost(asks: str = "", **gives: str) -> Step:
    asks += " CANDIDATES EXISTING MIN_COUNT MAX_COUNT"
    return Step(
        "sites", "optimizesocialcost", asks, {"DEMAND": "demand"}, {}, {"OUTPUT_SWEEP": "Yearly costs", **gives}
    )


def report(stations: str, asks: str = "ZONES POPULATION_FIELD", **fixed: Any) -> Step:
    return Step("report", "evaluateplan", asks, {"STATIONS": stations, "DEMAND": "demand"}, fixed, {"REPORT": "Report"})


def areas(**fixed: Any) -> Step:
    takes = {"STATIONS": "sites", "DEMAND": "demand"}
    return Step(
        "areas", "buildserviceareas", "RADIUS" * ("RADIUS" not in fixed), takes, fixed, {"OUTPUT": "Service areas"}
    )


DEMAND, STATIONS, EVERYWHERE = {"OUTPUT": "Demand"}, {"OUTPUT": "Stations"}, {"RADIUS": 0, "DECAY": 0}
TRAFFIC = "ROADS FLOW_FIELD ZONES POPULATION_FIELD OD EV_SHARE"
MODELS = {
    "modelserveddemand": (
        "Served demand (Wang et al. 2025)",
        "Estimates demand from the surroundings, spends a budget where it serves the most, and reports on the plan.",
        Step(
            "demand",
            "estimatedemand",
            "AREA POPULATION POPULATION_FIELD POIS ROADS LAND_USE STATIONS USAGE_FIELD EV_COUNT",
            {},
            {},
            DEMAND,
        ),
        Step(
            "sites",
            "optimizesites",
            "AREA CANDIDATES EXISTING OBJECTIVE COUNT BUDGET RADIUS",
            {"DEMAND": "demand"},
            {},
            STATIONS,
        ),
        areas(),
        report("sites", "AREA POPULATION POPULATION_FIELD RADIUS"),
    ),
    "modeldailytrips": (
        "Daily trips and hourly coverage (Yi et al. 2023)",
        "Simulates drivers and their days, sites ports for the requests that they make, and replays the days.",
        Step("people", "synthesizepopulation", "ZONES POPULATION_FIELD DRIVER_COUNT", {}, {}, {}),
        Step("trips", "simulatetrips", "ZONES POPULATION_FIELD POIS ROADS OD", {"POPULATION": "people"}, {}, {}),
        Step("demand", "estimatetripdemand", "EV_SHARE", {"TRIPS": "trips"}, {}, DEMAND),
        Step(
            "sites",
            "optimizehourlycoverage",
            "CANDIDATES EXISTING BUDGET RADIUS REALLOCATE",
            {"DEMAND": "demand"},
            {},
            STATIONS,
        ),
        Step(
            "report",
            "evaluateplan",
            "ZONES POPULATION_FIELD EV_SHARE RADIUS BASELINE=EXISTING",
            {"STATIONS": "sites", "TRIPS": "trips"},
            {"DECAY": 0},
            {"REPORT": "Report"},
        ),
    ),
    "modelsocialcost": (
        "Social cost from traffic (Liu et al. 2024)",
        "Takes demand as a share of the traffic, and finds the stations that cost operator and drivers the least.",
        Step("demand", "estimatetrafficdemand", TRAFFIC, {}, {"METHOD": 0}, DEMAND),
        least_cost(**STATIONS),
        areas(**EVERYWHERE),
        report("sites", **EVERYWHERE),
    ),
    "modeltrafficgrid": (
        "Hourly traffic and the grid (Wang et al. 2023)",
        "Follows traffic hour by hour, finds the least-cost stations that the grid can feed, and shows their load.",
        Step("demand", "estimatetrafficdemand", TRAFFIC, {}, {"METHOD": 1, "CURVE": 1}, DEMAND),
        least_cost("BUSES LINES", **STATIONS),
        Step(
            "grid",
            "assessgrid",
            "BUSES LINES",
            {"STATIONS": "sites", "DEMAND": "demand"},
            EVERYWHERE,
            {"OUTPUT": "Grid nodes", "REPORT": "Grid report"},
        ),
        report("sites", **EVERYWHERE),
    ),
    "modeltripchains": (
        "Trip chains and robust sizing",
        "Simulates cars and taxis over many days, sites stations at least cost, and sizes them for the high days.",
        Step("demand", "estimatechaindemand", "ROADS ZONES POPULATION_FIELD CAR_COUNT TAXI_COUNT DAYS", {}, {}, DEMAND),
        least_cost(),
        areas(**EVERYWHERE, METHOD=1),
        Step(
            "ports",
            "sizestations",
            "GAMMA",
            {"STATIONS": "sites", "DEMAND": "demand"},
            {**EVERYWHERE, "MAX_PORTS": 0, "GROW_EXISTING": True},
            STATIONS,
        ),
        report("ports", **EVERYWHERE),
    ),
}
_OWN_DEFAULTS = {"GAMMA": 3}


def _add_input(model: Any, parameter: Any, name: str) -> None:
    parameter, component, count = parameter.clone(), QgsProcessingModelParameter(name), len(model.parameterComponents())
    parameter.setName(name)
    parameter.setFlags(parameter.flags() & ~QgsProcessingParameterDefinition.Flag.FlagAdvanced)
    if name in _OWN_DEFAULTS:
        parameter.setDefaultValue(_OWN_DEFAULTS[name])
    component.setPosition(QPointF(130, 40 + 50 * count))
    model.addModelParameter(parameter, component)


def build(provider: Any, title: str, text: str, *steps: Step) -> Any:
    model, source, order = (
        QgsProcessingModelAlgorithm(title, "Ready models"),
        QgsProcessingModelChildParameterSource,
        [],
    )
    for number, step in enumerate(steps):
        algorithm = provider.algorithm(step.algorithm)
        child = QgsProcessingModelChildAlgorithm(algorithm.id())
        child.setChildId(step.name)
        child.setDescription(algorithm.displayName())
        child.setPosition(QPointF(480 + 90 * number, 90 + 160 * number))
        for one in algorithm.parameterDefinitions():
            if not (one.flags() & one.Flag.FlagOptional or one.isDestination()):
                child.addParameterSources(one.name(), [source.fromStaticValue(one.defaultValue())])
        for name, _, given in (one.partition("=") for one in step.asks.split()):
            if (given or name) not in order:
                order.append(given or name)
                _add_input(model, algorithm.parameterDefinition(name), order[-1])
            child.addParameterSources(name, [source.fromModelParameter(given or name)])
        for name, earlier in step.takes.items():
            child.addParameterSources(name, [source.fromChildOutput(earlier, "OUTPUT")])
        for name, value in step.fixed.items():
            child.addParameterSources(name, [source.fromStaticValue(value)])
        outputs = {}
        for row, (name, label) in enumerate(step.gives.items()):
            # One word, so that it needs no quotes on the command line.
            word = label.split()[-1].title()
            outputs[word] = output = QgsProcessingModelOutput(word, label)
            output.setChildId(step.name)
            output.setChildOutputName(name)
            output.setPosition(child.position() + QPointF(290, 45 * row))
        child.setModelOutputs(outputs)
        model.addChildAlgorithm(child)
    model.setParameterOrder(order)
    more = "To change its steps, right-click it in the toolbox and open it in the modeler."
    model.setHelpContent({"SHORT_DESCRIPTION": text, "ALG_DESC": f"{text} {more}"})
    return model


def model_files(provider: Any) -> Iterator[tuple[str, str]]:
    """Each file's name and text. Qt orders attributes by a hash that differs from run to run, so they are sorted."""
    for stem, parts in MODELS.items():
        document = QDomDocument()
        document.appendChild(QgsXmlUtils.writeVariant(build(provider, *parts).toVariant(), document))
        root = ElementTree.fromstring(document.toString())  # noqa: S314
        for element in root.iter():
            element.attrib = dict(sorted(element.attrib.items()))
        ElementTree.indent(root)
        yield f"{stem}.model3", f"<!DOCTYPE model>\n{ElementTree.tostring(root, encoding='unicode')}\n"


if __name__ == "__main__":
    for name, text in model_files(start()):
        (FOLDER / name).write_bytes(text.encode())
