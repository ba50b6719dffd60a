"""Choices among the papers' forms of the model, and the numbers that only those forms need."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum

from .declared import NONE, OURS, WANG_23, declare


class UpkeepBasis(IntEnum):
    CAPITAL = 0
    ANNUALISED_COST = 1
    OPERATING_CAPACITY = 2


class LossBasis(IntEnum):
    ENERGY = 0
    CAPACITY = 1


@dataclass(frozen=True)
class Variants:
    """These follow the released fields of `Assumptions`, so that none of those shifts."""

    # fmt: off
    upkeep_basis: int = declare(
        "UPKEEP_BASIS", "Upkeep follows", "", 0,
        "A share of the capital; a share of the annualised capital and rent; or a price on each kWh that the ports "
        "could deliver in their working hours.", f"The second is from {WANG_23}, the third from the trip-chain study",
        options=("Capital", "Annualised cost", "Operating capacity"))
    upkeep_per_kwh: float = declare(
        "UPKEEP_PER_KWH", "Upkeep by operating capacity", "money a kWh", 0.03,
        "Used where upkeep follows operating capacity.", f"{OURS}. In US dollars")
    working_hours: float = declare(
        "WORKING_HOURS", "Working hours of a port", "hours a day", 4.0,
        "Its time at full power, for upkeep and losses that follow capacity.", OURS, most=24)
    loss_basis: int = declare(
        "LOSS_BASIS", "Losses follow", "", 0,
        "Shares of the energy delivered; or of the rated power of the added ports and transformers, through their "
        "working hours.", f"The second is from {WANG_23}", options=("Energy delivered", "Capacity"))
    transformer_losses: tuple[float, ...] = declare(
        "TRANSFORMER_LOSSES", "Loss in each size of transformer", "0 to 1", (),
        "Takes the place of the one loss in transformers, where losses follow capacity.", NONE, most=1)
    fast_by_hour: tuple[float, ...] = declare(
        "FAST_BY_HOUR", "Share charged fast, by hour", "24 shares from midnight", (),
        "Takes the place of the one share charged fast, in demand from traffic.", NONE, most=1)
    impedance_weights: tuple[float, ...] = declare(
        "IMPEDANCE_WEIGHTS", "Weights of the impedance factors", "minutes per km", (),
        "One for each field: how much longer a km takes for each unit of it. Below 0, it speeds a road up.",
        NONE, least=-1000, most=1000)
    # fmt: on
