"""What stations draw and serve, written out again from the manual. Nothing here comes from the engine."""

from functools import cache

import numpy as np

RAYS = 4096


def between(one, other):
    return np.sqrt(((one[:, None] - other[None]) ** 2).sum(axis=2))


class Points:
    """Demand at points. `draw` gives the share of each row that each station draws."""

    def __init__(self, xy, places, radius, decay):
        self.apart, self.same = between(xy, places), between(places, places) == 0
        self.factor = (self.apart <= radius) * np.maximum(1 - self.apart / radius, 0) ** decay

    def draw(self, stations):
        apart = self.apart[:, stations]
        nearest = self.same[np.ix_(stations, stations)][apart.argmin(axis=1)]
        return (self.factor[:, stations] * nearest / nearest.sum(axis=1)[:, None]).T


class Boxes:
    """Demand over rectangles, integrated along rays from each station, in closed form along each ray."""

    def __init__(self, boxes, places, radius, decay):
        radius, decay = (radius, decay) if np.isfinite(radius) else (1e4, 0)
        angle = (np.arange(RAYS) + 0.5) * 2 * np.pi / RAYS
        ray = np.column_stack([np.cos(angle), np.sin(angle)])

        def up_to(distance):
            rest = 1 - np.clip(distance / radius, 0, 1)
            return radius**2 * ((1 - rest ** (decay + 1)) / (decay + 1) - (1 - rest ** (decay + 2)) / (decay + 2))

        self.same, self.enter, self.leave, self.border = between(places, places) == 0, [], [], []
        for place in places:
            one, other = ((boxes[:, None, side] - place) / ray for side in (slice(2), slice(2, 4)))
            near, far = np.minimum(one, other), np.maximum(one, other)
            self.enter.append(up_to(np.maximum(near[..., 0], near[..., 1])))
            self.leave.append(up_to(np.minimum(far[..., 0], far[..., 1])))
            towards, squared = (places - place) @ ray.T, ((places - place) ** 2).sum(axis=1)[:, None]
            self.border.append(up_to(np.where(towards > 0, squared / 2 / np.maximum(towards, 1e-9), np.inf)))
        self.scale = 2 * np.pi / RAYS / (boxes[:, 2:] - boxes[:, :2]).prod(axis=1)

    def draw(self, stations):
        shares = []
        for station in stations:
            end = np.minimum(self.leave[station], self.border[station][stations].min(axis=0))
            inside = np.maximum(end - self.enter[station], 0).sum(axis=1)
            shares.append(inside * self.scale / self.same[station, stations].sum())
        return np.array(shares)


def _held(hour, stay, varies):
    """The port-hours in each hour of the day of a car that comes at an hour."""
    since = np.maximum(np.arange(24 * 8 + 1) - hour, 0)
    so_far = stay * -np.expm1(-since / stay) if varies else np.minimum(since, stay)
    return np.diff(so_far).reshape(-1, 24).sum(axis=0)


@cache
def _held_all_day(stay, varies, profile):
    first_hour = np.mean([_held((minute + 2.5) / 60, stay, varies) for minute in range(0, 60, 5)], axis=0)
    return sum(share * np.roll(first_hour, hour) for hour, share in enumerate(profile)) / sum(profile)


def row_loads(kwh, fast, hour, stay, given):
    """By row and kind: the energy, the sessions, and the cars plugged in by hour. NaN stands for the assumption."""
    fast = np.where(np.isnan(fast), given["fast_share"], fast)
    energy = kwh[:, None] * np.column_stack([1 - fast, fast])
    sessions, plugged = energy / given["session_kwh"], np.zeros((len(kwh), 2, 24))
    for row, kind in np.argwhere(energy > 0):
        varies = bool(np.isnan(stay[row]))
        hours = max(given["stay_h"][kind] if varies else stay[row], given["session_kwh"][kind] / given["kw"][kind])
        timed = not np.isnan(hour[row])
        held = _held(hour[row], hours, varies) if timed else _held_all_day(hours, varies, given["profile"])
        plugged[row, kind] = sessions[row, kind] * held
    return energy, sessions, plugged


def _mean_wait(ports, load, stay):
    """Erlang C, by the recurrence of Erlang B."""
    blocked = np.ones(load.shape)
    for count in range(1, ports.max() + 1):
        blocked = np.where(count <= ports, load * blocked / (count + load * blocked), blocked)
    return ports * blocked / (ports - load * (1 - blocked)) * stay / (ports - load)


def headroom(energy, sessions, plugged, top, given):
    """By station, kind and 0 to `top` ports: how many times its load the ports can take."""
    ports = np.arange(1, top + 1)
    if given["by_energy"]:
        room, used = np.broadcast_to(24 * given["kw"][:, None] * ports, (*energy.shape, top)), energy
    else:
        stays = np.round(plugged.sum(axis=2) / np.maximum(sessions, 1e-300), 11)
        stay, which = np.unique(stays, return_inverse=True)
        low, high = np.zeros((len(stay), top)), np.zeros((len(stay), top)) + ports
        for _ in range(40):
            middle = (low + high) / 2
            meets = _mean_wait(ports, middle, stay[:, None]) <= given["wait_h"]
            low, high = np.where(meets, middle, low), np.where(meets, high, middle)
        room, used = low[which.reshape(stays.shape)], plugged.max(axis=2)
    room = np.concatenate([np.zeros((*energy.shape, 1)), room], axis=2)
    return np.where(energy[..., None] > 1e-9, room / np.maximum(used, 1e-12)[..., None], np.inf)


def ports_by_need(room, least, most, most_kw, kw, energy):
    """The ports of a station that gets all it needs: each next one is of the kind that is fuller."""
    ports = np.zeros(2, dtype=int)
    while ports.sum() < most and (left := room[[0, 1], ports]).min() < 1:
        ports[left.argmin()] += 1
    ports[int(energy[0] <= 1e-9 < energy[1])] += max(least - ports.sum(), 0)
    if ports @ kw <= most_kw:
        return ports
    mixes = [
        (min(max(ports[0], least - fast), (most_kw - fast * kw[1]) // kw[0]), fast) for fast in range(ports[1] + 1)
    ]
    mixes = [np.array(mix, dtype=int) for mix in mixes if mix[0] >= 0 and sum(mix) >= least]
    return max(mixes, key=lambda mix: round(energy @ np.minimum(room[[0, 1], mix], 1), 9))
