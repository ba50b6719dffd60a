"""Traffic zones, and tables of trips between them."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ... import engine
from ...engine import InputError
from ...engine.arrays import Floats, Ints
from ...engine.errors import first_few
from ..framework import parameters as p
from ..framework.reading.joins import ids_of, matched, rows_by_id
from ..framework.reading.table import Table
from ..framework.run import Run

POPULATION_FIELDS = ("population", "pop", "totpop", "residents", "inhabitants", "inwoners", "einwohner")
_ID_FIELDS = ("id", "zone_id", "zone", "taz", "tazid")
_AMOUNTS = (
    ("POPULATION_FIELD", POPULATION_FIELDS, ("resid", "home", "hous")),
    ("JOBS_FIELD", ("jobs", "employment", "allemp"), ("work", "indust", "office", "public")),
    ("SHOPS_FIELD", ("shops", "retail", "retl"), ("commerc", "shop", "retail")),
)


def declare_zones(text: str, optional: bool) -> Iterator[p.Parameter]:
    yield p.layer("ZONES", "Zones", text, [p.POLYGONS, p.POINTS], optional)
    yield p.field("POPULATION_FIELD", "Population field", "The number of residents. By default population.", "ZONES")
    yield from p.advanced(
        p.field("JOBS_FIELD", "Jobs field", "Where people drive to. By default jobs, or else the population.", "ZONES"),
        p.field(
            "ZONE_ID_FIELD",
            "Zone id fields",
            "Several form one key, such as column and row. By default id.",
            "ZONES",
            several=True,
        ),
    )


def declare_od(text: str) -> Iterator[p.Parameter]:
    yield p.layer("OD", "Table of trips between zones", text, [p.TABLE])
    yield from p.advanced(
        p.field(
            "ORIGIN_FIELD", "Origin fields", "They match the zone id fields. By default origin_id.", "OD", several=True
        ),
        p.field("DESTINATION_FIELD", "Destination fields", "By default destination_id.", "OD", several=True),
        p.field("TRIPS_FIELD", "Trips field (a day)", "By default trips.", "OD"),
        p.field(
            "HOUR_FIELD",
            "Hour field",
            "Any hour of the period in which the trips start. By default hour, if there is one.",
            "OD",
        ),
        p.switch(
            "OD_BOTH_WAYS",
            "Half of the trips run backwards",
            "For a table that counts both directions from home to work.",
        ),
    )


def keys(run: Run, table: Table, parameter: str, *usual: str) -> list[str] | None:
    """Each row's key, from the fields that the user chose or from the first of the usual ones."""
    chosen = run.algorithm.parameterAsFields(run.parameters, parameter, run.context) if run.given(parameter) else []
    names = [table.require(name, parameter) for name in chosen] or list(filter(None, [table.find(*usual)]))
    return ["_".join(parts) for parts in zip(*(ids_of(table, name) for name in names))] if names else None


def zone_ids(run: Run, table: Table, parameter: str = "ZONE_ID_FIELD") -> list[str]:
    return keys(run, table, parameter, *_ID_FIELDS) or [str(row) for row in table.row_numbers]


def zone_names(run: Run, table: Table, parameter: str = "NAME_FIELD") -> list[str]:
    """What to call each zone in a table."""
    return keys(run, table, parameter, "name", *_ID_FIELDS) or [str(row) for row in table.row_numbers]


def _amount(run: Run, table: Table, name: str | None) -> Floats | None:
    values = table.numbers(name, no_data=0)
    if name and np.isnan(values).any():
        run.progress.warn(table.describe(name, np.isnan(values), "is empty") + " Those count as 0.")
    if name and not np.nansum(values):
        raise InputError(f'{table.title}: the total of "{name}" is zero. Choose another field.')
    return np.nan_to_num(values) if name else None


def read_zones(run: Run) -> tuple[engine.Zones, bool]:
    """Also say whether the zones' homes are numbers of residents."""
    table = run.table("ZONES")
    places = table.places()
    amounts = [
        _amount(run, table, run.field(table, name, *usual) if run.declares(name) else None)
        for name, usual, _ in _AMOUNTS
    ]
    has_residents = amounts[0] is not None
    if run.declares("ZONE_TYPE_FIELD") and (
        name := run.field(table, "ZONE_TYPE_FIELD", "zone_type", "land_use", "type")
    ):
        kinds = np.array(
            [[any(word in text for word in words) for text in table.texts(name)] for _, _, words in _AMOUNTS]
        )
        if not kinds.any(axis=0).all():
            fault = table.describe(name, ~kinds.any(axis=0), "is not residential, work or commercial")
            run.progress.warn(fault + " Those zones have no such trips.")
        size = places.areas if isinstance(places, engine.Polygons) else 1.0
        amounts = [kind * size if amount is None and kind.any() else amount for amount, kind in zip(amounts, kinds)]
    if missing := [name for (name, _, _), amount in zip(_AMOUNTS, amounts) if amount is None and run.declares(name)]:
        outcome = "all zones count alike" if amounts[0] is None else "the other amounts stand in"
        run.progress.info(f"{table.title} gives nothing for {', '.join(missing)}, so {outcome}.")
    return engine.Zones(places, amounts[0], amounts[1], amounts[2], zone_ids(run, table)), has_residents


def declare_driver_count() -> Iterator[p.Parameter]:
    yield p.whole(
        "DRIVER_COUNT", "Number of drivers", "To draw from the zones. If empty, it follows their residents.", least=1
    )
    yield from p.assumed("drivers_per_resident")


def drivers_from_zones(run: Run, zones: engine.Zones, has_residents: bool) -> tuple[engine.Drivers, Ints]:
    if not (has_residents or run.given("DRIVER_COUNT")):
        raise InputError("The zones' residents are not known. Set POPULATION_FIELD, or DRIVER_COUNT.")
    table, means = run.table("ZONES"), {}
    for trait, usual in (("hh_size", ("hh_size", "hhsize")), ("income", ("income", "avgincome", "avg_income"))):
        if name := table.find(*usual):
            run.progress.info(f'{table.title}: each zone\'s mean {trait} is taken from "{name}".')
            means[trait] = table.numbers(name)
    found = engine.synthesize_drivers(
        zones,
        count=run.whole("DRIVER_COUNT") or None,
        hh_size=means.get("hh_size", np.nan),
        income=means.get("income", np.nan),
        seed=run.whole("SEED"),
        assumptions=run.assumptions(),
        progress=run.progress,
    )
    return found.drivers, found.zone


def read_od(run: Run, ids: list[str]) -> engine.OdTable | None:
    if not run.given("OD"):
        return None
    table, zones = run.table("OD"), run.table("ZONES")
    table.require_rows()
    row_of = rows_by_id(zones, ids, "zones", "OD cannot tell them apart: choose other zone id fields")
    if keys(run, zones, "ZONE_ID_FIELD", *_ID_FIELDS) is None:
        run.progress.warn(f"{zones.title} has no id field, so OD is matched with its row numbers. Set ZONE_ID_FIELD.")
    ends = []
    for parameter, usual in (
        ("ORIGIN_FIELD", ("origin_id", "origin")),
        ("DESTINATION_FIELD", ("destination_id", "destination")),
    ):
        ends.append(matched(table, keys(run, table, parameter, *usual) or [table.require(usual[0], parameter)], ids))
    row_of.pop("", None)
    origin, destination = (np.array([row_of.get(key, -1) for key in end]) for end in ends)
    trips, known = (
        table.numbers(run.value_field(table, "TRIPS_FIELD", "trips"), needed=True, no_data=0),
        (origin >= 0) & (destination >= 0),
    )
    unknown = first_few(dict.fromkeys(key or "empty" for end in ends for key in end if key not in row_of))
    if not trips[known].any():
        raise InputError(
            f"{table.title}: no trip runs between zones with known ids ({unknown}; the zones have {first_few(ids)}). "
            "Choose the id fields."
        )
    if not known.all():
        run.progress.warn(
            f"{table.title}: {trips[~known].sum():,.0f} trips name zones that are not given, and are left out: "
            f"{unknown}."
        )
    columns = [
        one[known]
        for one in (origin, destination, trips, table.numbers(run.field(table, "HOUR_FIELD", "hour"), most=24))
    ]
    if run.switch("OD_BOTH_WAYS"):
        origin, destination, trips, hour = columns
        columns = [
            np.append(origin, destination),
            np.append(destination, origin),
            np.tile(trips / 2, 2),
            np.tile(hour, 2),
        ]
    return engine.OdTable(*columns)
