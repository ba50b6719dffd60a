"""The one cost model. Each paper's model is a setting of its assumptions."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Ints, given_or
from ..assumptions import Assumptions
from ..assumptions.variants import LossBasis, UpkeepBasis
from ..data import Stations

DAYS = 365
OPERATOR_ITEMS = {
    "y_site": "Site",
    "y_slow": "Slow ports",
    "y_fast": "Fast ports",
    "y_square": "Square of the ports",
    "y_transf": "Transformer",
    "y_shed": "Shed",
    "y_cable": "Cable",
    "y_civil": "Civil works",
    "y_land": "Land",
    "y_upkeep": "Upkeep",
    "y_lineloss": "Line loss",
    "y_chgloss": "Charger loss",
    "y_trfloss": "Transformer loss",
}
DRIVER_ITEMS = {"y_travel": "Travel time", "y_energy": "Travel energy", "y_wait": "Waiting"}
_LOSS_ITEMS = "y_lineloss", "y_chgloss", "y_trfloss"


def capital_recovery(rate: float, years: float) -> float:
    """The yearly payment that pays off one unit of capital."""
    return 1 / years if rate == 0 else rate / (1 - (1 + rate) ** -years)


def rated_kw(ports: Floats, assumptions: Assumptions) -> Floats:
    return ports[..., 0] * assumptions.slow_kw + ports[..., 1] * assumptions.fast_kw


def _square(ports: Floats, assumptions: Assumptions) -> Floats:
    return assumptions.square_cost * (ports[..., 0] + ports[..., 1]) ** 2


def _by_transformer(ports: Floats, values: ArrayLike, assumptions: Assumptions) -> Floats:
    """The value of the smallest size that carries the ports. Beyond the largest, several of those and one more."""
    if not assumptions.transformer_kw:
        return np.zeros(ports.shape[:-1])
    sizes, by_size = np.array([0, *assumptions.transformer_kw]), np.append(0, values)
    whole, rest = np.divmod(np.maximum(rated_kw(ports, assumptions) - 1e-6, 0), sizes[-1])
    return whole * by_size[-1] + by_size[sizes.searchsorted(rest)]


def _transformer(ports: Floats, assumptions: Assumptions) -> Floats:
    return _by_transformer(ports, assumptions.transformer_costs, assumptions)


def yearly_rent(ports: Floats, assumptions: Assumptions) -> Floats:
    return assumptions.land_rent * assumptions.space_m2 * ports.sum(axis=-1)


def yearly_upkeep(capital: Floats | float, ports: Floats, assumptions: Assumptions) -> Floats:
    """For ports that cost this capital. It is linear in both.

    By annualised cost it is Eq. 15 of Wang et al. (2023), and by operating capacity Eq. 10 of the trip-chain study.
    """
    given = assumptions
    if given.upkeep_basis == UpkeepBasis.OPERATING_CAPACITY:
        return given.upkeep_per_kwh * rated_kw(ports, given) * given.working_hours * DAYS
    if given.upkeep_basis == UpkeepBasis.ANNUALISED_COST:
        recovery = capital_recovery(given.discount_rate, given.lifetime_years)
        return given.upkeep_share * (recovery * capital + yearly_rent(ports, given))
    return given.upkeep_share * np.asarray(capital)


def yearly_loss_per_kwh(assumptions: Assumptions) -> dict[str, float]:
    """For each kWh that a station delivers a day. Nothing where losses follow capacity."""
    shares = assumptions.line_loss, assumptions.charger_loss, assumptions.transformer_loss
    price = assumptions.energy_price * (assumptions.loss_basis == LossBasis.ENERGY)
    return {name: share * DAYS * price for name, share in zip(_LOSS_ITEMS, shares)}


def _lost_kw_price(assumptions: Assumptions) -> float:
    """What a kW that is lost through all the working hours costs in a year. Nothing where losses follow energy."""
    return DAYS * assumptions.working_hours * assumptions.energy_price * (assumptions.loss_basis == LossBasis.CAPACITY)


def _port_losses(ports: Floats, given: Assumptions) -> Floats:
    """The yearly losses that grow with the rated power, by item. With no sizes, a transformer just fits its ports."""
    shares = given.line_loss, given.charger_loss, 0 if given.transformer_kw else given.transformer_loss
    return np.multiply.outer(shares, rated_kw(ports, given) * _lost_kw_price(given))


def _transformer_losses(ports: Floats, given: Assumptions) -> Floats:
    lost_kw = np.multiply(given.transformer_kw, given.transformer_losses or given.transformer_loss)
    return _by_transformer(ports, lost_kw, given) * _lost_kw_price(given)


def yearly_capacity_losses(ports: Floats, assumptions: Assumptions) -> dict[str, Floats]:
    """Eq. 16 of Wang et al. (2023), with a line that is rated as its ports are. Nothing where losses follow energy."""
    line, charger, transformer = _port_losses(ports, assumptions)
    return dict(zip(_LOSS_ITEMS, (line, charger, transformer + _transformer_losses(ports, assumptions))))


def _own_prices(stations: Stations, assumptions: Assumptions) -> dict[str, Floats]:
    """A site that exists is already paid for."""
    return {
        "y_site": given_or(stations.station_cost, assumptions.station_cost) * stations.new,
        "y_cable": given_or(stations.cable_m, 0) * assumptions.cable_cost * stations.new,
        "y_civil": assumptions.civil_cost * stations.new,
        "y_slow": given_or(stations.slow_port_cost, assumptions.slow_port_cost),
        "y_fast": given_or(stations.fast_port_cost, assumptions.fast_port_cost),
    }


@dataclass(frozen=True, eq=False)
class Prices:
    """For each station, all that is paid once for its site, and for each slow and fast port."""

    site: Floats
    port: Floats
    assumptions: Assumptions

    @classmethod
    def of(cls, stations: Stations, assumptions: Assumptions) -> Prices:
        own = _own_prices(stations, assumptions)
        port = np.column_stack([own["y_slow"], own["y_fast"]]) + assumptions.shed_cost * assumptions.space_m2
        return cls(own["y_site"] + own["y_cable"] + own["y_civil"], port, assumptions)

    def take(self, rows: Ints | slice) -> Prices:
        return replace(self, site=self.site[rows], port=self.port[rows])

    def bulk(self, ports: Floats) -> Floats:
        """The capital that does not grow in proportion to the ports."""
        return _square(ports, self.assumptions) + _transformer(ports, self.assumptions)

    def capital(self, ports: Floats, kept: Floats | None = None) -> Floats:
        """The cost of the site, and of going from the ports that are kept to these."""
        kept = np.zeros(2) if kept is None else kept
        return self.site + (self.port * (ports - kept)).sum(axis=-1) + self.bulk(ports) - self.bulk(kept)

    @property
    def yearly_rate(self) -> float:
        """What a unit of capital adds to the weighted yearly cost."""
        given = self.assumptions
        recovery = capital_recovery(given.discount_rate, given.lifetime_years)
        return given.operator_weight * (recovery + float(yearly_upkeep(1.0, np.zeros(2), given)))

    @property
    def yearly_port(self) -> Floats:
        """What a slow and a fast port add to the weighted yearly cost, apart from the bulk."""
        given, each = self.assumptions, np.eye(2)
        running = yearly_rent(each, given) + yearly_upkeep(0.0, each, given) + _port_losses(each, given).sum(axis=0)
        return self.port * self.yearly_rate + given.operator_weight * running

    def yearly_bulk(self, ports: Floats) -> Floats:
        """The weighted yearly cost that does not grow in proportion to the ports. More ports never lower it."""
        given = self.assumptions
        losses = _transformer_losses(ports, given) if given.loss_basis == LossBasis.CAPACITY else 0
        return self.yearly_rate * self.bulk(ports) + given.operator_weight * losses


def yearly_items(
    stations: Stations, kept: Floats, kwh_day: Floats, trip_km: Floats, hours: tuple[Floats, Floats], given: Assumptions
) -> dict[str, Floats]:
    """Each station's cost in a year, unweighted. `trip_km` and the `hours` of travel and of waiting are a day's."""
    ports = stations.ports
    capital, added = _own_prices(stations, given), ports - kept
    capital["y_slow"], capital["y_fast"] = capital["y_slow"] * added[:, 0], capital["y_fast"] * added[:, 1]
    capital["y_square"] = _square(ports, given) - _square(kept, given)
    capital["y_transf"] = _transformer(ports, given) - _transformer(kept, given)
    capital["y_shed"] = given.shed_cost * given.space_m2 * added.sum(axis=1)
    recovery = capital_recovery(given.discount_rate, given.lifetime_years)
    items = {name: recovery * value for name, value in capital.items()}
    items["y_land"] = yearly_rent(added, given)
    items["y_upkeep"] = yearly_upkeep(np.sum(list(capital.values()), axis=0), added, given)
    after, before = yearly_capacity_losses(ports, given), yearly_capacity_losses(kept, given)
    items |= {name: rate * kwh_day + after[name] - before[name] for name, rate in yearly_loss_per_kwh(given).items()}
    items["y_travel"], items["y_wait"] = (DAYS * given.time_value * spent for spent in hours)
    items["y_energy"] = DAYS * trip_km * given.kwh_per_km * given.energy_price
    return {name: items[name] for name in (*OPERATOR_ITEMS, *DRIVER_ITEMS)}


def weighted_total(items: dict[str, Floats], assumptions: Assumptions) -> Floats:
    operator, drivers = (np.sum([items[name] for name in side], axis=0) for side in (OPERATOR_ITEMS, DRIVER_ITEMS))
    return assumptions.operator_weight * operator + assumptions.driver_weight * drivers
