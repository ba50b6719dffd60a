"""Fields that are measured in the unit of travel."""

from __future__ import annotations

from ... import engine
from ..framework.run import Run
from ..framework.translation import tr
from ..framework.writing.fields import Column

_ALIASES = {
    "distance": (
        "Distance to the station (m)",
        "Time to the station (minutes)",
        "Cost to the station (as in the matrix)",
    ),
    "radius": (
        "Radius needed to reach a candidate (m)",
        "Time needed to reach a candidate (minutes)",
        "Radius needed to reach a candidate (as in the matrix)",
    ),
}


def in_travel_unit(run: Run, made: list[Column]) -> list[Column]:
    """The columns, with the unit of travel in the aliases of those that are measured in it."""
    by_time = run.given("ROADS") and engine.Mode(run.choice("TRAVEL_MODE")).is_time
    for column in made:
        if column.name in _ALIASES:
            column.field.setAlias(tr(_ALIASES[column.name][2 if run.given("COST_MATRIX") else int(by_time)]))
    return made
