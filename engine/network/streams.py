"""Demand as streams of sessions: each of one row and purpose, with its own hours, stay and energy."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints, given_or
from ..assumptions import Assumptions
from ..data import Demand

SLOW, FAST = 0, 1
# A session's stay and energy are both their mean times a gamma variable of this shape. Its coefficient of variation is
# 0.58; those of stays at fast ports are 0.5 to 0.9.
SESSION_SHAPE = 3.0
# The timings below this are the assumptions' profiles, and the rest are the hours of the day.
PROFILES = 4


@dataclass(frozen=True, eq=False)
class Streams:
    """One entry for each row and purpose that has demand. A stay that `varies` has `stay_h` as its mean.

    `timing` picks a row of `arrivals`, the shares of a day's sessions that start in each hour. `fast_stay_h` is the
    stay at a fast port, which a slow driver may take at the second try.
    """

    row: Ints
    kind: Ints
    kwh_day: Floats
    sessions: Floats
    stay_h: Floats
    fast_stay_h: Floats
    varies: Bools
    timing: Ints
    arrivals: Floats


def streams_of(demand: Demand, given: Assumptions) -> Streams:
    """A row's own sessions, hour and stay take the place of the assumptions for its purposes."""
    fast, by_purpose = given_or(demand.fast, given.fast_share), ~np.isnan(demand.home)
    home = np.nan_to_num(demand.home)
    split = np.column_stack([(1 - fast) * ~by_purpose, (1 - fast) * home, (1 - fast) * (1 - home) * by_purpose, fast])
    session_kwh = np.array(
        [given.slow_session_kwh, given.home_session_kwh, given.visit_session_kwh, given.fast_session_kwh]
    )
    usual_stay_h = np.array([given.slow_stay_h, given.home_stay_h, given.visit_stay_h, given.fast_stay_h])
    profiles = np.array([given.profile, given.home_profile, given.visit_profile, given.fast_profile], dtype=float)

    row, purpose = np.nonzero(demand.kwh_day[:, None] * split > 0)
    kwh, kind = demand.kwh_day[row] * split[row, purpose], (purpose == 3).astype(int)
    usual = kwh / session_kwh[purpose]
    # Energy needs sessions, so a count of zero is as good as none.
    stated = demand.sessions[row] * usual / np.bincount(row, usual, len(demand))[row]
    sessions = np.where(stated > 0, stated, usual)
    charging_h = kwh / sessions / np.array([[given.slow_kw], [given.fast_kw]])
    stay_h = np.maximum(given_or(demand.stay_h[row], usual_stay_h[purpose]), charging_h[kind, np.arange(len(row))])
    return Streams(
        row=row,
        kind=kind,
        kwh_day=kwh,
        sessions=sessions,
        stay_h=stay_h,
        fast_stay_h=np.where(kind == FAST, stay_h, np.maximum(given.fast_stay_h, charging_h[FAST])),
        varies=np.isnan(demand.stay_h[row]),
        timing=given_or(np.floor(demand.hour[row]) + PROFILES, purpose).astype(int),
        arrivals=np.vstack([profiles / profiles.sum(axis=1, keepdims=True), np.eye(24)]),
    )
