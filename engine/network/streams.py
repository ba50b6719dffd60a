"""Demand as streams of sessions: each of one row and purpose, with its own hours, stay and energy."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import gammainc

from ..arrays import Bools, Floats, Ints, given_or
from ..assumptions import Assumptions
from ..data import Demand

SLOW, FAST = 0, 1
# A session's stay and energy are both their mean times a gamma variable of this shape. Its coefficient of variation is
# 0.58; those of stays at fast ports are 0.5 to 0.9.
SESSION_SHAPE = 3.0
_STAY_STEP = 1.02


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

    def patterns(self) -> tuple[Ints, Floats]:
        """For each stream a pattern, and for each pattern the share of its port-hours that falls in each hour."""
        stay = np.round(np.log(self.stay_h) / np.log(_STAY_STEP)).astype(np.int64)
        keys = (stay * len(self.arrivals) + self.timing) * 2 + self.varies
        _, first, pattern = np.unique(keys, return_index=True, return_inverse=True)
        held = _held(self.stay_h[first], self.varies[first])
        spread = np.fft.irfft(np.fft.rfft(self.arrivals[self.timing[first]]) * np.fft.rfft(held), 24)
        return pattern, np.where(spread > 1e-12, spread, 0)


def _held(stay_h: Floats, varies: Bools) -> Floats:
    """The share of a stay that falls in each hour after that of its arrival, which is spread over its hour."""
    days, stay_h = 6, np.minimum(stay_h, 30)[:, None]
    ends = np.arange(-1, 24 * days + 1).clip(0)
    # Twice the integral, up to each end, of the expected time held so far: E[t² - (t - stay)₊²].
    k, x = SESSION_SHAPE, ends * SESSION_SHAPE / stay_h
    left = (
        ends**2 * gammainc(k, x) - 2 * ends * stay_h * gammainc(k + 1, x) + stay_h**2 * (1 + 1 / k) * gammainc(k + 2, x)
    )
    twice = ends**2 - np.where(varies[:, None], left, np.maximum(ends - stay_h, 0) ** 2)
    by_hour = np.maximum(np.diff(twice, 2), 0).reshape(-1, days, 24).sum(axis=1)
    return by_hour / by_hour.sum(axis=1, keepdims=True)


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
        timing=given_or(np.floor(demand.hour[row]) + len(profiles), purpose).astype(int),
        arrivals=np.vstack([profiles / profiles.sum(axis=1, keepdims=True), np.eye(24)]),
    )
