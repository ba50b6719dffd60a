"""What slows a road besides its traffic: the sum of factors in Eq. 3 of Wang et al. (2023)."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Floats
from ...assumptions import Assumptions
from ...errors import InputError, first_few
from ...roads.links import Links


def hindrance_of(factors: ArrayLike | None, lines: int, given: Assumptions) -> Floats | None:
    """The minutes that a km of each line takes longer. `factors` has a row for each line, and NaN counts as 0.

    It is by the km, so that cutting a road in two changes nothing.
    """
    weights = given.impedance_weights
    table = np.empty((lines, 0)) if factors is None else np.asarray(factors, dtype=float)
    table = table[:, None] if table.ndim == 1 else table
    if table.ndim != 2 or len(table) != lines or np.isinf(table).any():
        raise InputError(f"Give the impedance factors as finite numbers, with a row for each of the {lines:,} roads.")
    if table.shape[1] != len(weights):
        raise InputError(
            f"IMPEDANCE_FIELDS names {table.shape[1]} fields, and IMPEDANCE_WEIGHTS holds {len(weights)} numbers. "
            "Give one weight for each field."
        )
    return np.nan_to_num(table) @ weights if len(weights) else None


def minutes_lost(links: Links, hindrance: Floats) -> Floats:
    """By link. A factor may speed a road up, as its lanes do, but every road must still take some time."""
    line = links.line_of_stretch[links.stretch]
    minutes = np.append(hindrance[line], np.zeros(len(links.km) - links.road_count)) * links.km
    instant = ((minutes < 0) & (links.free_min + minutes <= 0))[: links.road_count]
    if instant.any():
        raise InputError(
            f"With these impedance factors, roads {first_few(np.unique(line[instant]) + 1)} would take no time. "
            "Bring the negative IMPEDANCE_WEIGHTS nearer to 0."
        )
    return minutes
