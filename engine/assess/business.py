"""What each new station earns and costs its operator."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, ratio
from ..assumptions import Assumptions
from ..sizing.costs import DAYS, rated_kw, yearly_capacity_losses, yearly_loss_per_kwh, yearly_rent, yearly_upkeep


@dataclass(frozen=True, eq=False)
class BusinessCase:
    """By station, in the first year. `break_even_kwh` is the steady daily use at which the net present value is zero.

    It is NaN where no use would do, as is `payback_years` where the capital is not earned back within the ports' life.
    """

    revenue: Floats
    energy_cost: Floats
    demand_charge: Floats
    upkeep: Floats
    break_even_kwh: Floats
    payback_years: Floats
    npv: Floats


def business_case(ports: Floats, capital: Floats, kwh: Floats, most_kwh: Floats, given: Assumptions) -> BusinessCase:
    """`ports`, the daily `kwh` and the `most_kwh` that they can grow to are by station and kind.

    Money comes and goes at the end of each year. The demand charge is on the rated power, as all ports will be busy
    together at some time in a month.
    """
    tariff = np.array([given.slow_tariff, given.fast_tariff])
    bought = given.energy_price + sum(yearly_loss_per_kwh(given).values()) / DAYS
    lost = sum(yearly_capacity_losses(ports, given).values())
    demand_charge = 12 * given.demand_charge * rated_kw(ports, given)
    upkeep = yearly_upkeep(capital, ports, given) + yearly_rent(ports, given)
    year = np.arange(given.lifetime_years, dtype=float)
    length = np.minimum(given.lifetime_years - year, 1)
    present = length * (1 + given.discount_rate) ** -(year + length)
    use = np.minimum(kwh * (1 + given.yearly_growth) ** year[:, None, None], np.maximum(most_kwh, kwh))
    margin = DAYS * use @ (tariff - bought) - demand_charge - upkeep - lost

    earned = np.cumsum(margin * length[:, None], axis=0) - capital
    first, every = (earned >= 0).argmax(axis=0), np.arange(len(capital))
    payback = first + length[first] - ratio(earned[first, every], margin[first, every])
    mix = np.where(kwh.any(axis=1)[:, None], kwh, ports * [given.slow_kw, given.fast_kw])
    per_kwh = DAYS * ratio(mix @ (tariff - bought), mix.sum(axis=1))
    return BusinessCase(
        DAYS * kwh @ tariff,
        DAYS * kwh.sum(axis=1) * bought + lost,
        demand_charge,
        upkeep,
        np.where(per_kwh > 0, ratio(capital / present.sum() + demand_charge + upkeep + lost, per_kwh), np.nan),
        np.where((earned >= 0).any(axis=0), payback, np.nan),
        present @ margin - capital,
    )
