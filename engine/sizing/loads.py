"""From demand rows to what stations must handle, hour by hour, at slow and at fast ports."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_matrix

from ..arrays import Bools, Floats, Ints, given_or, ratio
from ..assumptions import Assumptions
from ..data import Demand

_STEPS_PER_HOUR = 12
_BLOCK_ROWS = 50_000


@dataclass(frozen=True, eq=False)
class Loads:
    """Arrays by station and kind (slow, fast). `plugged` and `arriving` have a last axis of 24 hours.

    `plugged` is the modified offered load: the mean number of cars plugged in if ports were unlimited.
    `arriving` is the energy wanted by the cars that arrive in each hour.
    """

    kwh: Floats
    sessions: Floats
    plugged: Floats
    arriving: Floats

    @property
    def peak(self) -> Floats:
        return self.plugged.max(axis=-1)

    @property
    def stay_h(self) -> Floats:
        return ratio(self.plugged.sum(axis=-1), self.sessions)

    def scaled(self, factor: Floats) -> Loads:
        """Each station's load times a factor, which broadcasts against (station, kind)."""
        hourly = np.asarray(factor)[..., None]
        return Loads(self.kwh * factor, self.sessions * factor, self.plugged * hourly, self.arriving * hourly)

    def at_power(self, port_kw: Floats) -> Loads:
        """The same cars at ports of this power, by station and kind. They stay until they are charged."""
        longer = np.maximum(ratio(self.kwh / port_kw, self.plugged.sum(axis=-1)), 1)
        return replace(self, plugged=self.plugged * np.where(longer > 1 + 1e-9, longer, 1)[..., None])

    def take(self, rows: Ints) -> Loads:
        return Loads(self.kwh[rows], self.sessions[rows], self.plugged[rows], self.arriving[rows])


def are_whole(demand: Demand, rows: Ints, sessions: Floats) -> Bools:
    """Whether these sessions of these rows are whole ones with an hour and a stay, which come every day as given."""
    return (
        ~np.isnan(demand.hour + demand.stay_h)[rows] & (sessions > 0.5) & (np.abs(sessions - sessions.round()) < 1e-9)
    )


def lingering(arriving: Floats, mean_h: Floats) -> Floats:
    """Spread what arrives in each hour (the last axis) over exponential stays. The sum is kept."""
    mean_h = np.maximum(mean_h, 1e-6)[..., None]
    fading = np.exp(-1 / mean_h)
    shares = mean_h * (1 - fading) ** 2 * fading ** ((np.arange(24) - 1) % 24) / (1 - fading**24)
    shares[..., 0] += 1 - mean_h[..., 0] * (1 - fading[..., 0])
    return np.maximum(np.fft.irfft(np.fft.rfft(arriving) * np.fft.rfft(shares), 24), 0)


def _plugged_in(hour: Floats, stay_h: Floats, varies: Bools) -> Floats:
    """Port-hours that one session spends in each hour of the day, wrapping past midnight.

    A stay that `varies` is exponential about `stay_h`; any other is just that long.
    """
    elapsed, stay_h = np.maximum(np.arange(49) - hour[:, None], 0), stay_h[:, None]
    days, rest = np.divmod(stay_h, 24)
    stated = np.diff(np.minimum(elapsed, rest), axis=1)
    # The first day of an exponential stay, scaled up by the later days, which have the same shape.
    varied = np.diff(-np.exp(-np.minimum(elapsed, 24) / stay_h), axis=1) * stay_h / -np.expm1(-24 / stay_h)
    two_days = np.where(varies[:, None], varied, stated + days / 2)
    return two_days[:, :24] + two_days[:, 24:]


def _patterns(hour: Floats, stay_h: Floats, varies: Bools, profile: Floats) -> Floats:
    """As `_plugged_in`, with an hour of NaN spread over the daily profile."""
    patterns = np.empty((len(hour), 24))
    around = profile[(np.arange(24)[None, :] - np.arange(24)[:, None]) % 24]
    offsets = (np.arange(_STEPS_PER_HOUR) + 0.5) / _STEPS_PER_HOUR
    for first in range(0, len(hour), _BLOCK_ROWS):
        block = np.arange(first, min(first + _BLOCK_ROWS, len(hour)))
        timed, spread = block[~np.isnan(hour[block])], block[np.isnan(hour[block])]
        patterns[timed] = _plugged_in(hour[timed], stay_h[timed], varies[timed])
        in_first_hour = [_plugged_in(np.full(len(spread), at), stay_h[spread], varies[spread]) for at in offsets]
        patterns[spread] = np.mean(in_first_hour, axis=0) @ around
    return patterns


class _Timing:
    """When the sessions of one kind arrive and hold their ports. Rows that are alike share a pattern."""

    def __init__(self, hour: Floats, stay_h: Floats, varies: Bools, profile: Floats) -> None:
        key = given_or(hour, -1) + 1j * np.where(varies, -stay_h, stay_h)
        _, first, self.pattern_of = np.unique(key, return_index=True, return_inverse=True)
        hour = hour[first]
        self.plugged = _patterns(hour, stay_h[first], varies[first], profile)
        self.arriving = np.where(np.isnan(hour)[:, None], profile, np.floor(hour)[:, None] == np.arange(24))

    def by_pattern(self, values: Floats) -> csr_matrix:
        return csr_matrix((values, self.pattern_of, np.arange(len(values) + 1)), (len(values), len(self.plugged)))


class LoadModel:
    """A demand layer with its absent columns filled from the assumptions.

    `kwh`, `sessions` and the mean `stay_h` are by row and kind. A stay lasts at least as long as its charge takes.
    """

    def __init__(self, demand: Demand, assumptions: Assumptions) -> None:
        fast = given_or(demand.fast, assumptions.fast_share)
        split = np.column_stack([1 - fast, fast])
        per_kwh = split / [assumptions.slow_session_kwh, assumptions.fast_session_kwh]
        self.kwh = demand.kwh_day[:, None] * split
        stated = demand.sessions[:, None] * per_kwh / per_kwh.sum(axis=1, keepdims=True)
        # Energy needs sessions, so a count of zero is as good as none.
        self.sessions = np.where(stated > 0, stated, demand.kwh_day[:, None] * per_kwh)
        stay_h = given_or(demand.stay_h[:, None], [assumptions.slow_stay_h, assumptions.fast_stay_h])
        charging_h = ratio(self.kwh, self.sessions) / [assumptions.slow_kw, assumptions.fast_kw]
        # Rounding keeps rows that differ only in size to one pattern.
        self.stay_h = np.maximum(stay_h, np.where(charging_h > stay_h * (1 + 1e-9), charging_h.round(11), 0))
        profile = np.array(assumptions.profile) / sum(assumptions.profile)
        self._timings = [_Timing(demand.hour, stays, np.isnan(demand.stay_h), profile) for stays in self.stay_h.T]
        self._sessions, self._energy = (
            [timing.by_pattern(column) for timing, column in zip(self._timings, values.T)]
            for values in (self.sessions, self.kwh)
        )

    def at_stations(self, shares: csr_matrix) -> Loads:
        """The loads of stations that draw these shares of the demand rows."""
        plugged = np.stack([shares @ table @ one.plugged for table, one in zip(self._sessions, self._timings)], 1)
        arriving = np.stack([shares @ table @ one.arriving for table, one in zip(self._energy, self._timings)], 1)
        return Loads(shares @ self.kwh, shares @ self.sessions, plugged, arriving)

    def plugged_by_hour(self, rows: Ints, kind: int) -> Floats:
        timing = self._timings[kind]
        return self.sessions[rows, kind, None] * timing.plugged[timing.pattern_of[rows]]

    def arriving_by_hour(self, rows: Ints, kind: int) -> Floats:
        timing = self._timings[kind]
        return self.kwh[rows, kind, None] * timing.arriving[timing.pattern_of[rows]]

    def typical(self) -> Loads:
        """The load of one kWh a day of the average demand."""
        return self.at_stations(csr_matrix((self.kwh.sum(axis=1) > 0)[None, :] / self.kwh.sum()))

    def is_uniform(self) -> bool:
        """Whether every kWh loads a station alike, so that its ports follow from its energy alone."""
        total = self.kwh.sum(axis=1)
        rows = total > 0
        mix = np.hstack([self.kwh[rows], self.sessions[rows]]) / total[rows, None]
        alike = all(np.ptp(timing.pattern_of[rows]) == 0 for timing in self._timings)
        return bool(alike and np.allclose(mix, mix[0], rtol=1e-10, atol=0))

    def least_port_hours_per_kwh(self) -> float:
        """The shortest time that any row holds a port for a kWh."""
        used = self.kwh > 0
        return float(((self.sessions * self.stay_h)[used] / self.kwh[used]).min())

    def port_hours(self) -> Floats:
        return (self.sessions * self.stay_h).sum(axis=1)
