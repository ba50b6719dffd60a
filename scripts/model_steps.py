"""What each ready model does, step by step. scripts/generate models writes the files from this."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any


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
OWN_DEFAULTS = {"GAMMA": 3}
