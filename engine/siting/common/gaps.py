"""How far a value may be from the best, given a bound."""

from __future__ import annotations

import numpy as np

_ROUNDING = 1e-7


def gap_between(value: float, bound: float) -> float:
    larger = max(abs(bound), abs(value))
    gap = abs(bound - value) / larger if larger else 0.0
    return gap if gap > 1e-9 else 0.0


def added_gap_between(value: float, bound: float, baseline: float) -> float:
    """The share of the best possible gain over `baseline` that the plan may miss, whether it maximises or minimises.

    `baseline` is the value with the existing stations alone. If it is not finite, this is the plain gap.
    """
    gap = gap_between(value, bound)
    return min(gap_between(value - baseline, bound - baseline), 1.0) if gap and np.isfinite(baseline) else gap


def within_rounding(bound: float, value: float, offset: float = 0.0) -> float:
    """The value, if the bound differs from it only by rounding. A bound that is any further off is left as it is."""
    return value if abs(bound - value) <= _ROUNDING * (abs(offset) + abs(value)) else bound
