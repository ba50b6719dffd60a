"""The shared network against real ones, from residents and ports alone: [scotland | rotterdam | netherlands]."""

from __future__ import annotations

import csv
import gzip
import json
import sys
from pathlib import Path

import numpy as np
from common import QUIET, apart, data, header, row, timed
from scipy.spatial import cKDTree
from scipy.stats import spearmanr

from chargeplanner.engine import Assumptions, Demand, Measure, Stations, evaluate_plan
from chargeplanner.engine.network.use import used
from chargeplanner.engine.space.reach import STRAIGHT_LINE

GIVEN = Assumptions()
NIGHT, MIDDAY = [22, 23, 0, 1, 2, 3, 4, 5], list(range(10, 16))


def table(name: str) -> dict[str, np.ndarray]:
    with (gzip.open if name.endswith(".gz") else open)(data(name), "rt", encoding="utf-8") as file:
        names, *rows = csv.reader(file)
    return dict(zip(names, map(np.array, zip(*rows))))


def numbers(texts: np.ndarray) -> np.ndarray:
    return np.where(texts == "", "nan", texts).astype(float)


def places(rows: dict[str, np.ndarray]) -> np.ndarray:
    return np.column_stack([numbers(rows["x"]), numbers(rows["y"])])


def stations_of(rows: dict[str, np.ndarray]) -> Stations:
    ports, is_fast = numbers(rows["ports"]), rows["kind"] == "fast"
    return Stations(places(rows), slow_ports=ports * ~is_fast, fast_ports=ports * is_fast)


def of_residents(xy: np.ndarray, residents: np.ndarray, kwh: float, fast: float) -> Demand:
    return Demand(xy, kwh * residents / residents.sum(), fast=fast, home=GIVEN.home_share)


def scotland() -> None:
    rows, people = table("scotland/stations.csv"), table("scotland/population_200m.csv.gz")
    stations, metered, is_fast = stations_of(rows), numbers(rows["kwh_day"]), rows["kind"] == "fast"
    demand = of_residents(
        places(people), numbers(people["residents"]), metered.sum(), metered[is_fast].sum() / metered.sum()
    )
    sized = used(stations, demand, STRAIGHT_LINE, GIVEN, QUIET)
    nearest = np.bincount(cKDTree(stations.xy).query(demand.xy)[1], demand.kwh_day, len(stations))
    header("Scotland", "served", "near", "rank correlation, slow", "fast")
    shares = [f"{one / metered.sum():.1%}" for one in (sized.served_kwh, sized.near_kwh)]
    for name, guess in (
        ("shared network", sized.kwh_day),
        ("ports alone", stations.ports.sum(axis=1)),
        ("nearest residents", nearest),
    ):
        ranks = [f"{spearmanr(guess[kind], metered[kind])[0]:.3f}" for kind in (~is_fast, is_fast)]
        row(name, *(shares if name == "shared network" else ["", ""]), *ranks)


def rotterdam() -> None:
    """In the replay, with demand scaled to the mean occupancy. That mean, a day with no peak, is the baseline."""
    rows, people = table("netherlands/stations.csv.gz"), table("netherlands/population_250m.csv.gz")
    # The feed was not read at every hour, so the model is averaged over the same ones.
    sampled = numbers(table("netherlands/occupancy_by_hour.csv")["hour"]).astype(int)
    header("town", "slow ports", "mean busy", "night: observed", "modelled", "midday: observed", "modelled")
    for town in ("Eindhoven", "Tilburg", "Almere", "Groningen", "Rotterdam"):
        own = (np.char.lower(rows["town"]) == town.lower()) & (rows["kind"] == "slow")
        own &= ~np.isnan(numbers(rows["busy_night"]) + numbers(rows["busy_day"]))
        stations = stations_of({name: values[own] for name, values in rows.items()})
        ports, near = stations.ports.sum(), cKDTree(stations.xy).query(places(people))[0] < GIVEN.slow_reach_m
        mean, night, midday = (numbers(rows[name][own]).sum() / ports for name in ("busy", "busy_night", "busy_day"))
        unit = of_residents(places(people)[near], numbers(people["residents"])[near], ports, 0)

        kwh = 20.0
        for _ in range(4):
            found = evaluate_plan(stations, unit.scaled(kwh), measure=Measure.SHARED_NETWORK, days=7, progress=QUIET)
            by_hour = found.after.replay.in_use.sum(axis=0) / ports
            kwh *= mean / by_hour[sampled].mean()
        row(
            town,
            f"{ports:,.0f}",
            *(
                f"{one:.1%}"
                for one in (mean, night, by_hour[np.intersect1d(NIGHT, sampled)].mean(), midday, by_hour[MIDDAY].mean())
            ),
        )


def netherlands_once() -> None:
    """The demand is that of 20 kWh a day at each slow port, and 150 at each fast one."""
    stations, people = stations_of(table("netherlands/stations.csv.gz")), table("netherlands/population_250m.csv.gz")
    kwh = stations.ports.sum(axis=0) * [20, 150]
    demand = of_residents(places(people), numbers(people["residents"]), kwh.sum(), kwh[1] / kwh.sum())
    found, seconds = timed(evaluate_plan, stations, demand, measure=Measure.SHARED_NETWORK, progress=QUIET)
    print(
        json.dumps(
            {"sites": len(stations), "cells": len(demand), "served": found.served_kwh / kwh.sum(), "seconds": seconds}
        )
    )


def netherlands() -> None:
    header("The Netherlands", "sites", "cells", "served", "seconds", "MB")
    found = apart(Path(__file__), "once")
    figures = f"{found['served']:.1%}", f"{found['seconds']:.0f}", f"{found['mb']:,.0f}"
    row("the formula and the replay", f"{found['sites']:,}", f"{found['cells']:,}", *figures)


if __name__ == "__main__":
    if sys.argv[1:2] == ["once"]:
        netherlands_once()
    else:
        for case in (scotland, rotterdam, netherlands):
            if case.__name__ in sys.argv[1:] or len(sys.argv) == 1:
                case()
