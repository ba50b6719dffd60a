"""Assumptions about costs and income."""

from __future__ import annotations

from dataclasses import dataclass

from .declared import LIU, NONE, OURS, WANG_23, declare


@dataclass(frozen=True)
class Money:
    # fmt: off
    station_cost: float = declare(
        "STATION_COST", "Cost of a site", "money", 12000.0,
        "Paid once for each new station: connection, groundworks and permits.", f"{OURS}. In US dollars")
    slow_port_cost: float = declare(
        "SLOW_PORT_COST", "Cost of a slow port", "money", 5000.0,
        "One slow port, installed.", f"{OURS}. In US dollars")
    fast_port_cost: float = declare(
        "FAST_PORT_COST", "Cost of a fast port", "money", 50000.0,
        "One fast port, installed.", f"{OURS}. In US dollars")
    time_value: float = declare(
        "TIME_VALUE", "Value of a driver's time", "money an hour", 15.0,
        "What an hour of travel or waiting costs a driver.", f"{OURS}. In US dollars", least=0.001)
    discount_rate: float = declare(
        "DISCOUNT_RATE", "Discount rate", "0 to 1 a year", 0.08,
        "Turns capital into a yearly cost.", LIU, most=1)
    lifetime_years: float = declare(
        "LIFETIME", "Life of a port", "years", 10.0,
        "Years over which capital is paid off.", OURS, least=1, most=200)
    square_cost: float = declare(
        "SQUARE_COST", "Cost by the square of the ports", "money", 0.0,
        "Paid once, times the square of a station's ports, for equipment that grows faster than they do.", NONE)
    transformer_kw: tuple[float, ...] = declare(
        "TRANSFORMER_KW", "Transformer sizes", "kW, rising", (),
        "A station gets the smallest that carries its ports.", NONE, least=0.1)
    transformer_costs: tuple[float, ...] = declare(
        "TRANSFORMER_COSTS", "Transformer costs", "money", (), "One for each size.", NONE)
    space_m2: float = declare("SPACE_AREA", "Ground for a port", "m²", 12.0, "One parking space.", WANG_23)
    land_rent: float = declare("LAND_RENT", "Rent of land", "money a year per m²", 0.0, "For the ports' ground.", NONE)
    shed_cost: float = declare("SHED_COST", "Cost of a shed", "money per m²", 0.0, "Over the ports' ground.", NONE)
    civil_cost: float = declare(
        "CIVIL_COST", "Cost of civil works", "money", 0.0, "Paid once for each new station, beside its site.", NONE)
    cable_cost: float = declare(
        "CABLE_COST", "Cost of cable", "money per m", 100.0,
        "From a new station to its grid node, where one is known.", f"{OURS}. In US dollars")
    cable_detour: float = declare(
        "CABLE_DETOUR", "Detour of a cable", "factor", 1.5, "Its length over the straight line.", WANG_23, least=1)
    upkeep_share: float = declare(
        "UPKEEP_SHARE", "Upkeep", "0 to 1 a year", 0.05,
        "Operation and repair, as a share of the capital or of its annualised cost.", OURS, most=1)
    energy_price: float = declare(
        "ENERGY_PRICE", "Price of electricity", "money a kWh", 0.13,
        "What the operator pays, and what losses and trips to a station cost.", f"{WANG_23}. In US dollars")
    line_loss: float = declare(
        "LINE_LOSS", "Loss in lines", "0 to 1", 0.08, "As a share of the energy or of the capacity.", WANG_23, most=1)
    charger_loss: float = declare(
        "CHARGER_LOSS", "Loss in chargers", "0 to 1", 0.1,
        "As a share of the energy or of the capacity.", WANG_23, most=1)
    transformer_loss: float = declare(
        "TRANSFORMER_LOSS", "Loss in transformers", "0 to 1", 0.0108,
        "As a share of the energy or of the capacity.", WANG_23, most=1)
    trip_kmh: float = declare(
        "TRIP_SPEED", "Speed on the way to a station", "km/h", 40.0,
        "Turns distance into time, and time into distance.", LIU, least=0.1)
    detour: float = declare(
        "DETOUR", "Detour of a trip", "factor", 1.2,
        "Its length over the straight line. Not used with roads or a cost matrix.", LIU, least=1)
    operator_weight: float = declare(
        "OPERATOR_WEIGHT", "Weight of the operator's costs", "factor", 1.0, "In the total.", WANG_23, least=0.0001)
    driver_weight: float = declare(
        "DRIVER_WEIGHT", "Weight of the drivers' costs", "factor", 1.0, "In the total.", WANG_23)
    slow_tariff: float = declare(
        "SLOW_TARIFF", "Price to drivers, slow", "money a kWh", 0.3, "What they pay.", f"{OURS}. In US dollars")
    fast_tariff: float = declare(
        "FAST_TARIFF", "Price to drivers, fast", "money a kWh", 0.5, "What they pay.", f"{OURS}. In US dollars")
    demand_charge: float = declare(
        "DEMAND_CHARGE", "Demand charge", "money a month per kW", 10.0,
        "What the utility asks for the month's peak power.", f"{OURS}. In US dollars")
    yearly_growth: float = declare(
        "YEARLY_GROWTH", "Growth of use", "fraction a year", 0.0,
        "For the business case. Use grows no further than the ports can serve.", NONE, least=-0.99, most=10)
    # fmt: on
