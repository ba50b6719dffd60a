"""PopulationSim's kind of tables: a list of controls, their totals by geography, and a sample of households."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...engine import InputError
from ...engine.arrays import Floats, Ints, sums_by
from ...engine.demand.people.balance import Control
from ...engine.errors import first_few
from ...engine.formats.expressions import evaluate
from ...engine.formats.no_data import no_data_codes
from ...engine.formats.numbers import parse_numbers
from ...engine.ids import respellings
from ..framework.reading.attributes import NO_DATA
from ..framework.reading.joins import matched, respelled, rows_by_id
from ..framework.reading.sources import open_tables
from ..framework.reading.table import Table
from ..framework.run import Run


@dataclass(frozen=True, eq=False)
class Specification:
    """`areas` holds the ids of each control's areas, and `fields` the sample's fields that the controls use."""

    controls: list[Control]
    geographies: list[str]
    areas: list[list[str]]
    fields: list[str]


def _without_codes(table: Table, name: str) -> list[object]:
    """Small codes such as -9 stay, as a sample's controls often ask for them."""
    values = table.values(name)
    coded = no_data_codes(parse_numbers(values)[0], signed=True)
    if coded.any():
        table.progress.warn(table.describe(name, coded, NO_DATA) + " Those count as empty.")
    return [None if is_code else value for value, is_code in zip(values, coded.tolist())]


class ControlTables:
    def __init__(self, run: Run) -> None:
        self._run, self.zones, self.households = run, run.table("ZONES"), run.table("SEED_HOUSEHOLDS")
        self._list, self._crosswalk = run.table("CONTROLS"), run.table_with_rows("CROSSWALK")
        for table in (self.zones, self.households, self._list):
            table.require_rows()
        self._totals = [self.zones, *open_tables(run, "CONTROL_TABLES")]
        for table in self._totals:
            # PopulationSim's own examples keep remarks in rows that start with #.
            table.keep(np.array([not text.startswith("#") for text in table.texts(table.own_fields()[0])], dtype=bool))
        self.persons = run.table_with_rows("SEED_PERSONS")
        self.household_id = run.field(
            self.households, "HOUSEHOLD_ID_FIELD", "hh_id", "hhid", "serialno", "household_id", "id"
        )
        self.geography = self._list.texts(self._list.needs("geography"))[0]

    @cached_property
    def household_of_person(self) -> Ints:
        persons, name = self.persons, self.household_id
        if persons is None or name is None:
            raise InputError("Persons need the id of their household in both tables. Set HOUSEHOLD_ID_FIELD.")
        row_of = rows_by_id(self.households, self.households.texts(name), "households", "Set HOUSEHOLD_ID_FIELD")
        ids = matched(persons, persons.texts(persons.require(name, "HOUSEHOLD_ID_FIELD")), row_of)
        rows = np.array([row_of.get(one, -1) for one in ids])
        if (rows < 0).all():
            raise InputError(
                f"{persons.title}: no person's household ({first_few(dict.fromkeys(ids))}) is in the sample "
                f"({first_few(row_of)}). Set HOUSEHOLD_ID_FIELD."
            )
        if (rows < 0).any():
            self._run.progress.warn(
                persons.describe(persons.find(name), rows < 0, "names no household") + " Those are left out."
            )
        return rows

    def _crossed(self, crosswalk: Table, name: str) -> list[str]:
        """Each zone's value in a field of the crosswalk; "" for a zone that it lacks."""
        zones, field = self.zones.texts(self.zones.needs(self.geography)), crosswalk.needs(self.geography)
        listed, values = matched(crosswalk, crosswalk.texts(field), zones), crosswalk.texts(name)
        of_zone, given = dict(zip(listed, values)), set(zones)
        clash = np.array([one in given and of_zone[one] != value for one, value in zip(listed, values)])
        crosswalk.refuse(field, clash, f'names a zone that has another "{name}" too', "Keep one row for each zone")
        return [of_zone.get(one, "") for one in zones]

    def zone_values(self, geography: str, wanted: set[str], whose: str) -> list[str]:
        """Each zone's area, from the first field of the zones or the crosswalk that is named so and holds such ids."""
        misfits = []
        for table in filter(None, (self.zones, self._crosswalk)):
            for name in sorted((one for one in table.fields.names() if one.lower().startswith(geography)), key=len):
                values = table.texts(name) if table is self.zones else self._crossed(table, name)
                changes = respellings(values, wanted)
                unknown = [one or "empty" for one in dict.fromkeys(values) if changes.get(one, one) not in wanted]
                if not unknown:
                    return respelled(table, values, changes)
                misfits.append(f' The field "{name}" of {table.title} gives {first_few(unknown)}.')
        raise InputError(
            f"No field of ZONES or CROSSWALK puts every zone in a {geography.upper()} of {whose} "
            f"({first_few(sorted(wanted))}).{''.join(misfits[:1])} Add such a field, or correct its ids."
        )

    def _targets(self, geography: str, field: str) -> tuple[list[str], Floats, Ints]:
        own = geography == self.geography
        for table in self._totals[:1] if own else self._totals[1:]:
            ids = (
                table.texts(table.find(geography))
                if table.find(geography) or not own
                else list(map(str, table.row_numbers))
            )
            if table.find(field) and len(set(ids)) == len(ids) and "" not in ids:
                row_of = {one: row for row, one in enumerate(ids)}
                areas = ids if own else self.zone_values(geography, set(ids), table.title)
                if bare := row_of.keys() - set(areas):
                    table.progress.warn(
                        f"{table.title}: no zone lies in {geography.upper()} {first_few(sorted(bare))}, "
                        "so those totals cannot be met."
                    )
                return ids, table.numbers(table.find(field), needed=True), np.array([row_of[one] for one in areas])
        where = "ZONES" if own else "CONTROL_TABLES"
        raise InputError(
            f'No table in {where} has the field "{field}" and one row for each {geography.upper()}. Add it.'
        )

    def read(self) -> Specification:
        """The list's first control is taken as the number of households."""
        table, found, skipped = self._list, Specification([], [], [], []), []
        names, expressions = (table.values(table.needs(name)) for name in ("target", "expression"))
        rest = (table.texts(table.needs(name)) for name in ("geography", "seed_table", "control_field"))
        importance = table.numbers(table.find("importance"))
        for row, (geography, seed_table, field) in enumerate(zip(*rest)):
            if seed_table not in ("households", "persons") or (row == 0 and seed_table != "households"):
                raise InputError(
                    f'{table.title}, row {row + 1}: seed_table is "{seed_table}". '
                    "Write households or persons, and households first."
                )
            if seed_table == "persons" and self.persons is None:
                skipped.append(names[row])
                continue
            ids, targets, area = self._targets(geography, field)
            counts = self._counts(str(expressions[row] or ""), seed_table, found.fields)
            found.controls.append(
                Control(str(names[row]), counts, targets, area, np.nan_to_num(importance[row], nan=1000))
            )
            found.geographies.append(geography.upper())
            found.areas.append(ids)
        if skipped:
            self._run.progress.warn(
                f"{len(skipped)} controls count persons, and are left out as there is no SEED_PERSONS: "
                f"{first_few(skipped)}."
            )
        return found

    def _counts(self, expression: str, seed_table: str, used: list[str]) -> Floats:
        table = self.households if seed_table == "households" or self.persons is None else self.persons

        def column(name: str) -> list[object] | None:
            found = table.find(name)
            if found and table is self.households and found not in used:
                used.append(found)
            return _without_codes(table, found) if found else None

        counts = evaluate(expression, seed_table, column, len(table))
        return (
            counts
            if table is self.households
            else sums_by(self.household_of_person + 1, counts, len(self.households) + 1)[1:]
        )

    def pools(self) -> tuple[Ints | None, Ints | None]:
        """The pool of each sample household, and that on which each zone draws."""
        name = self._run.field(self.households, "SEED_ZONE_FIELD", "puma", self.geography)
        if name is None:
            self._run.progress.info("Every zone draws on the whole sample. SEED_ZONE_FIELD would tie it to a part.")
            return None, None
        labels, pool = np.unique(self.households.texts(name), return_inverse=True)
        of_zone = self.zone_values(name.lower(), set(labels.tolist()), "the sample's SEED_ZONE_FIELD")
        return pool, labels.searchsorted(of_zone)
