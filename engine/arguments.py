"""Checks on the arrays that a caller hands to a public function."""

from __future__ import annotations

import numpy as np

from .arrays import Floats
from .errors import InputError


def checked_column(values: Floats | float, size: int, name: str) -> Floats:
    """One number for each row, from that many or from one for all."""
    column = np.asarray(values, dtype=float)
    if column.shape not in ((), (size,)):
        raise InputError(f"{name} has {column.size:,} values for {size:,} rows. Give one for each row, or one for all.")
    return np.broadcast_to(column, size)


def checked_points(xy: Floats, name: str) -> Floats:
    points = np.asarray(xy, dtype=float)
    if points.ndim != 2 or points.shape[1] != 2 or not np.isfinite(points).all():
        raise InputError(f"{name} is not a list of points. Give a finite x and y, in metres, for each row.")
    return points
