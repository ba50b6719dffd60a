"""The share of drivers that a pool of ports turns away, given how many of its ports are free on average.

For slow ports this is Erlang's B formula. For fast ones it is the M/M/c queue whose drivers leave rather than wait
beyond their patience (Baccelli and Hebuterne 1981). Both are tabulated, and read backwards from the free ports.
"""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from scipy.special import gammaincc, gammaln

from ..arrays import Floats, Ints

_NODES, _EXACT_PORTS, _GROWTH = 1024, 64, 1.03


def _erlang_b(ports: int, load: Floats) -> Floats:
    """Far above capacity the incomplete gamma function underflows, and a short series takes over."""
    overloaded = load > 1.2 * ports + 30
    term, series = np.ones(len(load)), np.ones(len(load))
    for step in range(min(ports, 200)):
        term = term * np.where(overloaded, (ports - step) / load, 0)
        series += term
    tail = np.maximum(gammaincc(ports + 1, load), 1e-300)
    exact = np.exp(np.minimum(ports * np.log(load) - load - gammaln(ports + 1) - np.log(tail), 0))
    return np.where(overloaded, 1 / series, exact)


def lost_share(ports: int, load: Floats, patience: float) -> Floats:
    """`load` is offered, in erlangs, and `patience` is in mean stays."""
    excess = (load - ports) * patience
    # Every term is divided by the largest, which would overflow.
    scale, leaving = np.exp(-np.maximum(excess, 0)), load / ports * np.exp(np.minimum(excess, 0))
    size = np.maximum(np.abs(excess), 1e-12)
    waiting = load * patience * -np.expm1(-size) / size
    fewer = _erlang_b(ports - 1, load)
    return leaving * fewer / (scale + (waiting + leaving) * fewer + 1e-300)


def _span(ports: Floats) -> Floats:
    """With more free ports than this, nobody is turned away."""
    return np.minimum(ports, 6 * np.sqrt(ports))


@lru_cache(maxsize=4096)
def _curve(ports: int, patience: float) -> Floats:
    if not ports:
        return np.ones(_NODES + 2)
    near = ports + np.sqrt(ports) * np.linspace(-7, 12, 1200)
    load = np.unique(np.concatenate([near[near > 0], ports * np.geomspace(1e-4, 1e5, 900)]))
    lost = lost_share(ports, load, patience)
    free = np.minimum.accumulate(np.maximum(ports - load * (1 - lost), 0))
    curve = np.interp(np.arange(_NODES + 2) / _NODES * _span(np.array(ports)), free[::-1], lost[::-1])
    curve[0], curve[_NODES:] = 1, 0
    return curve


class Blocking:
    """For pools of up to `most` ports. Above 64 ports, the curve of a size within 2% stands in."""

    def __init__(self, most: float, patience: float) -> None:
        steps = int(np.log(max(most, _EXACT_PORTS) / _EXACT_PORTS) / np.log(_GROWTH)) + 2
        sizes = np.append(np.arange(_EXACT_PORTS), np.round(_EXACT_PORTS * _GROWTH ** np.arange(steps)))
        self._sizes = sizes[: np.searchsorted(sizes, most) + 1]
        table = np.concatenate([_curve(int(ports), round(patience, 3)) for ports in self._sizes])
        parts = table, np.append(np.diff(table), 0), _NODES / np.maximum(_span(self._sizes), 1)
        self._tables = [[one.astype(kind) for one in parts] for kind in (np.float64, np.float32)]

    def pools(self, ports: Floats, rough: bool = False) -> Pools:
        """`rough` ones work in single precision, which is quicker."""
        row = np.searchsorted((self._sizes[1:] + self._sizes[:-1]) / 2, ports)
        table, slopes, nodes_per_port = self._tables[rough]
        return Pools(table, slopes, row * (_NODES + 2), nodes_per_port[row])


class Pools:
    """Pools of given sizes. `free` has them on its last axis."""

    def __init__(self, table: Floats, slopes: Floats, first: Ints, nodes_per_port: Floats) -> None:
        self._table, self._slopes, self._first, self._nodes_per_port = table, slopes, first, nodes_per_port

    def _place(self, free: Floats) -> tuple[Ints, Floats]:
        place: Floats = free * self._nodes_per_port
        np.minimum(place, _NODES, out=place)
        whole = np.floor(np.maximum(place, 0, out=place))
        node = whole.astype(np.intp)
        place -= whole
        node += self._first
        return node, place

    def blocked(self, free: Floats) -> Floats:
        node, beyond = self._place(free)
        beyond *= self._slopes.take(node)
        beyond += self._table.take(node)
        return beyond

    def slope(self, free: Floats) -> Floats:
        """How the blocked share changes with one more free port."""
        return self._slopes.take(self._place(free)[0]) * self._nodes_per_port
