"""The layers of buses and lines."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TypedDict

import numpy as np

from ... import engine
from ...engine import InputError
from ...engine.arrays import Bools, Floats
from ..framework import parameters as p
from ..framework.reading.joins import ids_of, matched
from ..framework.reading.table import Table
from ..framework.run import Run

# The parameter that chooses each field, its usual names, and what it holds.
_BUS_FIELDS = (
    ("BUS_ID_FIELD", ("bus", "id", "name"), "id"),
    ("BUS_TYPE_FIELD", ("type",), "type, 3 for a source"),
    ("BUS_P_FIELD", ("p_kw",), "base load (kW)"),
    ("BUS_Q_FIELD", ("q_kvar",), "reactive base load (kvar)"),
    ("BUS_KV_FIELD", ("base_kv",), "rated voltage (kV)"),
    ("SPARE_FIELD", ("spare_kw",), "spare capacity (kW)"),
)
_LINE_FIELDS = (
    ("FROM_FIELD", ("from_bus",), "first bus"),
    ("TO_FIELD", ("to_bus",), "second bus"),
    ("R_FIELD", ("r_ohm",), "resistance (ohm)"),
    ("X_FIELD", ("x_ohm",), "reactance (ohm)"),
    ("IN_SERVICE_FIELD", ("in_service",), "in service, 0 if open"),
    ("MAX_KVA_FIELD", ("max_kva",), "rating (kVA)"),
)
_USUAL = {name: usual for name, usual, _ in _BUS_FIELDS + _LINE_FIELDS}


def declare_grid() -> Iterator[p.Parameter]:
    yield p.layer(
        "BUSES",
        "Buses or substations",
        "With spare_kw, or with the fields of a load flow. "
        "A station is fed by the bus that its field bus names, or else by the nearest.",
        [p.TABLE],
    )
    yield p.layer(
        "LINES", "Lines between the buses", "For voltages and losses. They must form radial feeders.", [p.TABLE]
    )
    for parent, listed in (("BUSES", _BUS_FIELDS), ("LINES", _LINE_FIELDS)):
        yield from p.advanced(
            *(
                p.field(name, f"{parent.title()}: {what}", f"By default {usual[0]}.", parent)
                for name, usual, what in listed
            )
        )
    yield from p.advanced(*p.assumed("min_voltage", "max_voltage", "source_voltage", "power_factor"))


def _field(run: Run, table: Table, parameter: str, needed: bool = False) -> str | None:
    found = run.field(table, parameter, *_USUAL[parameter])
    return table.require(_USUAL[parameter][0], parameter) if needed and found is None else found


class _LineArguments(TypedDict, total=False):
    is_source: Bools
    base_kv: Floats
    from_bus: list[str]
    to_bus: list[str]
    r_ohm: Floats
    x_ohm: Floats
    max_kva: Floats


def _lines(run: Run, buses: Table) -> _LineArguments:
    table = run.table("LINES")
    table.require_rows()
    name = _field(run, table, "IN_SERVICE_FIELD")
    states = np.array(table.texts(name))
    is_open = np.isin(states, ("0", "false", "no", "open"))
    table.refuse(name, ~is_open & ~np.isin(states, ("", "1", "true", "yes", "closed")), "is not 0 or 1", "Correct it")
    table.keep(~is_open)
    known = ids_of(buses, _field(run, buses, "BUS_ID_FIELD"))

    def ohms(parameter: str) -> Floats:
        return table.numbers(_field(run, table, parameter, True), needed=True, thousands=False)

    return {
        "is_source": np.isin(buses.texts(_field(run, buses, "BUS_TYPE_FIELD", True)), ("3", "source", "slack")),
        "base_kv": buses.numbers(_field(run, buses, "BUS_KV_FIELD", True), needed=True, least=1e-3, thousands=False),
        "from_bus": matched(table, ids_of(table, _field(run, table, "FROM_FIELD", True)), known),
        "to_bus": matched(table, ids_of(table, _field(run, table, "TO_FIELD", True)), known),
        "r_ohm": ohms("R_FIELD"),
        "x_ohm": ohms("X_FIELD"),
        "max_kva": table.numbers(_field(run, table, "MAX_KVA_FIELD"), least=1e-3),
    }


def read_grid(run: Run) -> engine.Grid | None:
    if not run.given("BUSES"):
        if run.given("LINES"):
            raise InputError("LINES needs the buses that they join. Give BUSES.")
        return None
    table = run.table("BUSES")
    table.require_rows()
    xy, name = table.points() if table.is_placed else None, _field(run, table, "BUS_ID_FIELD", run.given("LINES"))
    table.refuse(name, np.array(table.texts(name)) == ("" if name else None), "is empty", "Give every bus an id")
    spare = table.numbers(_field(run, table, "SPARE_FIELD"))
    if not run.given("LINES") and np.isnan(spare).any():
        run.progress.warn(
            f"{table.title}: {np.isnan(spare).sum():,} nodes have no spare_kw, so their capacity is not checked."
        )
    loads = [_field(run, table, one) for one in ("BUS_P_FIELD", "BUS_Q_FIELD")]
    if run.given("LINES") and loads[0] is None:
        run.progress.warn(f"{table.title} has no field p_kw, so the feeder has no base load.")
    p_kw, q_kvar = (table.numbers(one, needed=one is not None, least=-np.inf) for one in loads)
    ids = table.values(name) if name else table.row_numbers.tolist()
    return engine.Grid(
        ids,
        xy,
        p_kw=p_kw,
        q_kvar=q_kvar,
        spare_kw=spare,
        **(_lines(run, table) if run.given("LINES") else _LineArguments()),
    )
