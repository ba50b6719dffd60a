"""Layers of drivers and of trips."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
from qgis.core import QgsProcessingParameterCrs
from qgis.PyQt.QtCore import QTime

from ... import engine
from ...engine import InputError
from ...engine.arrays import Floats, Ints
from ...engine.errors import first_few
from ...engine.formats.numbers import parse_numbers
from ..framework import parameters as p
from ..framework.reading.joins import ids_of
from ..framework.reading.table import Table
from ..framework.run import Run

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from ...engine.demand.people.diary import Chain
    from ...engine.demand.people.requests import TripDemand

# Our name for each trait of a driver, the parameter that chooses its field, and the usual names of that field.
TRAIT_FIELDS = (
    ("age", "AGE_FIELD", ("age", "agehoh", "agep")),
    ("income", "INCOME_FIELD", ("income", "hhincadj", "hincp", "hhincome", "avgincome")),
    ("hh_size", "SIZE_FIELD", ("hh_size", "np", "hhsize")),
    ("cars", "CARS_FIELD", ("cars", "veh", "hhveh")),
)
PAPER_CHARGE = (("start_charge", 0.85), ("start_spread", 0.3))
BATTERY_RULES = (
    "battery_kwh",
    "kwh_per_km",
    "start_charge",
    "start_spread",
    "slow_below",
    "fast_below",
    "least_stay_min",
    "charge_to",
)
_PURPOSE_WORDS = {
    "drive": "^driv",
    "home": "^h$|home",
    "shop": "shop|store|retail|market|grocer|mall",
    "dine": "din[ei]|restaurant|caf|bar$|pub$|food|eat$",
    "work": "^w$|work|office|business|financ|bank|industr|school|educat|universit",
}
_CLOCK = re.compile(r"(\d+):(\d\d)(?::(\d\d))?", re.ASCII)


def purposes_of(texts: list[str]) -> Ints:
    """The diary's state for each text. What names no other is "other"."""
    from ...engine.demand.people.diary import STATES

    known = {
        text: next((name for name, words in _PURPOSE_WORDS.items() if re.search(words, text)), "other")
        for text in set(texts)
    }
    return np.array([STATES.index(known[text]) for text in texts], dtype=int)


def hours_in(table: Table, name: str) -> Floats:
    """From decimal hours or from hh:mm:ss, which may pass 24."""
    values = [one.toString("HH:mm:ss") if isinstance(one, QTime) else one for one in table.values(name)]
    clocks = {one: _CLOCK.fullmatch(one.strip()) for one in set(values) if isinstance(one, str)}
    hours: dict[object, float] = {
        text: np.dot([int(part) for part in found.groups("0")], [1, 1 / 60, 1 / 3600])
        for text, found in clocks.items()
        if found
    }
    numbers = parse_numbers([hours.get(one, one) for one in values] if hours else values, thousands=False)[0]
    table.refuse(name, ~((numbers >= 0) & (numbers < 1e4)), "is not a time", "Write hours such as 7.5, or 07:30:00")
    return numbers


def read_traits(run: Run, table: Table) -> Floats:
    from ...engine.demand.people.drivers import income_classes

    traits = np.column_stack(
        [table.numbers(run.field(table, name, *usual), least=-np.inf, signed=False) for _, name, usual in TRAIT_FIELDS]
    )
    traits[:, 1] = income_classes(traits[:, 1])
    return traits


def read_drivers(run: Run) -> engine.Drivers:
    """A row stands for as many drivers as its field drivers says, or else for one."""
    table = run.table("POPULATION")
    xy, counts = table.points(), table.numbers(table.find("drivers"), most=100)
    rows = np.repeat(np.arange(len(xy)), np.where(np.isnan(counts), 1, counts).round().astype(int))
    if not len(rows):
        raise InputError(f"{table.title} has no drivers. Check its field drivers.")
    return engine.Drivers(xy[rows], read_traits(run, table)[rows])


def _persons(table: Table, name: str) -> list[str]:
    ids = ids_of(table, name)
    table.refuse(name, np.array(ids) == "", "is empty", "Give every row the id of its person")
    return ids


def read_diaries(run: Run) -> Chain | None:
    if not run.given("DIARIES"):
        return None
    table = run.table("DIARIES")
    table.require_rows()
    person, start, activity = (table.needs(name) for name in ("person", "start", "activity"))
    _, first, people = np.unique(_persons(table, person), return_index=True, return_inverse=True)
    weights = table.numbers(table.find("weight"), needed=bool(table.find("weight")))[first]
    if not np.nan_to_num(weights, nan=1).any():
        raise InputError(f"{table.title}: every weight is zero. Correct the field, or remove it.")
    states = purposes_of(table.texts(activity))
    run.progress.info(
        f"{table.title}: fitted to {len(first):,} diaries. {(states == states.max(initial=5)).mean():.0%} of "
        "episodes count as other."
    )
    return engine.fit_diaries(people, hours_in(table, start), states, weights=np.nan_to_num(weights, nan=1))


def declare_trips(optional: bool) -> Iterator[p.Parameter]:
    text = "The output of Simulate Daily Trips, or MATSim's output_trips.csv (also as .gz or .zst)."
    yield p.layer("TRIPS", "Daily trips", text, [p.TABLE], optional)
    yield p.ev_share("The share of these drivers who have an EV. If empty, the ownership model decides.", None)
    crs = QgsProcessingParameterCrs("CRS", "CRS of MATSim's coordinates", optional=True)
    yield from p.advanced(
        p.helped(crs, "Its files do not say."),
        p.switch("AT_HOME", "Drivers also ask at home", "For areas where few have a charger of their own."),
        *p.assumed(*BATTERY_RULES),
    )


def _matsim_columns(run: Run, table: Table) -> tuple[Floats, Floats, Floats, Floats, str]:
    """Its distances are true metres whatever the CRS, and its main mode may be empty."""
    modes = np.array(
        [
            one or other
            for one, other in zip(*(table.texts(table.find(name)) for name in ("main_mode", "longest_distance_mode")))
        ]
    )
    by_car = np.isin(modes, ("car", ""))
    if not by_car.any():
        raise InputError(f"{table.title} has no trips by car. Choose another file.")
    others = f" ({first_few(np.unique(modes[~by_car]), 10)})" if not by_car.all() else ""
    run.progress.info(
        f"{table.title} is read as MATSim's trips; {(~by_car).sum():,} that are not by car are left out{others}."
    )
    table.keep(by_car)
    crs = run.crs("CRS")
    if not crs.isValid():
        raise InputError(
            f"{table.title} does not say where its coordinates are. Set CRS to that of the MATSim network."
        )
    x, y = (
        table.numbers(table.needs(name), needed=True, least=-np.inf, thousands=False) for name in ("end_x", "end_y")
    )
    table.place(x, y, crs)
    depart = hours_in(table, table.needs("dep_time"))
    km = table.numbers(table.needs("traveled_distance"), needed=True) / 1000
    return (
        table.points(),
        depart,
        depart + hours_in(table, table.needs("trav_time")),
        km,
        table.needs("end_activity_type"),
    )


def read_trips(run: Run) -> tuple[engine.Trips, NDArray[np.object_]]:
    """Also give each driver's id. Home is where a driver's last trip home ends, or else the day's last trip."""
    from ...engine.demand.people.diary import HOME

    table = run.table("TRIPS")
    table.require_rows()
    if table.find("dep_time"):
        xy, depart, arrive, km, purpose = _matsim_columns(run, table)
    else:
        xy, purpose = table.points(), table.needs("purpose")
        depart, arrive = (hours_in(table, table.needs(name)) for name in ("depart_h", "arrive_h"))
        km = table.numbers(table.needs("km"), needed=True)
        table.refuse(table.needs("arrive_h"), arrive < depart, "is before depart_h", "Let hours run on past 24")
    number: dict[object, int] = {}
    person = np.array([number.setdefault(one, len(number)) for one in _persons(table, table.needs("person"))])
    order, to_home = np.lexsort((depart, person)), purposes_of(table.texts(purpose)) == HOME
    homeward = np.lexsort((depart, to_home, person))
    last = homeward[np.append(np.diff(person[homeward]) > 0, True)]
    drivers = engine.Drivers(xy[last], read_traits(run, table)[last])
    return engine.Trips(drivers, *(one[order] for one in (person, depart, arrive, km, xy, to_home))), np.array(
        list(number), dtype=object
    )


def read_requests(run: Run, progress: engine.Progress) -> tuple[TripDemand, engine.Trips, NDArray[np.object_]]:
    """The requests that the trips give; and the trips, with each driver's id."""
    trips, ids = read_trips(run)
    found = engine.estimate_trip_demand(
        trips,
        ev_share=run.number_or_none("EV_SHARE"),
        at_home=run.switch("AT_HOME"),
        seed=run.whole("SEED"),
        assumptions=run.assumptions(),
        progress=progress,
    )
    return found, trips, ids
