"""A synthetic population, its persons, and how well it meets its controls."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ...engine.arrays import Floats, Ints, members, starts_of
from ...engine.demand.people.balance import Synthesis
from ..framework.writing.fields import Column, columns
from ..framework.writing.outputs import Outputs
from ..framework.writing.passthrough import with_user_columns
from ..inputs.controls import ControlTables, Specification
from ..inputs.people import TRAIT_FIELDS

if TYPE_CHECKING:
    from numpy.typing import NDArray


def people_columns(zone: NDArray[np.object_], drivers: Floats, traits: Floats) -> list[Column]:
    named = {name: values for (name, _, _), values in zip(TRAIT_FIELDS, traits.T)}
    return columns(id=range(1, len(zone) + 1), zone=zone, drivers=drivers, **named)


def person_columns(tables: ControlTables, sample: Ints) -> list[Column]:
    if tables.persons is None:
        return columns(household=[])
    owner = tables.household_of_person + 1
    held, counts = members(starts_of(np.bincount(owner, minlength=len(tables.households) + 1)), sample + 1)
    ours = columns(household=np.repeat(np.arange(1, len(sample) + 1), counts))
    return with_user_columns([(tables.persons, np.argsort(owner, kind="stable")[held])], ours)


def write_fit(outputs: Outputs, wanted: Specification, found: Synthesis | None) -> None:
    sizes = [len(ids) for ids in wanted.areas]
    figures = {"target": [one.targets for one in wanted.controls], "balanced": [], "drawn": []}
    if found is not None:
        figures |= {"balanced": found.balanced, "drawn": found.drawn}
    labels = {
        "control": np.repeat([one.name for one in wanted.controls], sizes),
        "geography": np.repeat(wanted.geographies, sizes),
    }
    joined = {name: np.concatenate([[], *parts]) for name, parts in figures.items()}
    outputs.layer("OUTPUT_FIT", None, columns(**labels, zone=[one for ids in wanted.areas for one in ids], **joined))
