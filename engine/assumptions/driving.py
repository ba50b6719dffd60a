"""Assumptions about traffic, and about how drivers spend their days."""

from __future__ import annotations

from dataclasses import dataclass

from .declared import CHAINS, OURS, UNCHECKED, WANG_23, YI, declare


@dataclass(frozen=True)
class Driving:
    # fmt: off
    periods: tuple[float, ...] = declare(
        "PERIODS", "Periods of the day", "starting hours", (6.0, 9.0, 15.0, 19.0),
        "Traffic is steady within each.", OURS, most=24)
    mileage_curve: tuple[float, ...] = declare(
        "MILEAGE_CURVE", "Driving over the day", "height, hour and width of each bell",
        (0.078, 14.86, 5.31, 0.051, 8.75, 3.11), "Spreads daily traffic over the hours.", WANG_23)
    bpr_alpha: float = declare(
        "BPR_ALPHA", "BPR delay at capacity", "fraction", 0.15, "How much longer a full road takes.", UNCHECKED)
    bpr_beta: float = declare(
        "BPR_BETA", "BPR power", "exponent", 4.0, "How steeply delay rises.", UNCHECKED, least=1, most=20)
    main_curve: tuple[float, ...] = declare(
        "MAIN_CURVE", "Speed-flow curve of main roads", "a, b, n", (1.726, 3.15, 3.0),
        "Speed is the free speed over 1 + x^(a + b x^n), where x is flow over capacity.", UNCHECKED, most=10)
    minor_curve: tuple[float, ...] = declare(
        "MINOR_CURVE", "Speed-flow curve of other roads", "a, b, n", (2.076, 2.87, 3.0),
        "As for main roads.", UNCHECKED, most=10)
    trips_per_person: float = declare(
        "TRIPS_PER_PERSON", "Car trips of a resident", "a day", 2.4,
        "Sets the gravity model's total.", f"{YI}: 2.68 million trips in Salt Lake County", least=0.001, most=100)
    origin_power: float = declare(
        "ORIGIN_POWER", "Gravity: power of the origin", "exponent", 1.0, "On its residents.", OURS, most=5)
    destination_power: float = declare(
        "DESTINATION_POWER", "Gravity: power of the destination", "exponent", 1.0, "On its jobs.", OURS, most=5)
    deterrence: float = declare(
        "DETERRENCE", "Gravity: power of travel time", "exponent", 2.0,
        "Larger makes trips shorter.", f"The classic inverse square; {WANG_23} use 1", most=10)
    battery_kwh: float = declare("BATTERY", "Battery of an EV", "kWh", 62.0, "Its usable size.", YI, least=1)
    start_charge: float = declare(
        "START_CHARGE", "Charge at the start of a day", "0 to 1", 0.6, "Its mean.", CHAINS, most=1)
    start_spread: float = declare(
        "START_SPREAD", "Spread of that charge", "0 to 1", 0.1, "Its standard deviation.", CHAINS, most=1)
    charge_to: float = declare(
        "CHARGE_TO", "Charge at the end of a session", "0 to 1", 0.9, "If there is time.", OURS, least=0.1, most=1)
    weibull_a: float = declare(
        "WEIBULL_A", "Willingness to charge: a", "", 6.31,
        "The share willing to charge at level s is exp(-a s^b).", WANG_23, least=0.001)
    weibull_b: float = declare("WEIBULL_B", "Willingness to charge: b", "", 1.67, "See a.", WANG_23, least=0.001)
    paths: int = declare(
        "PATHS", "Paths between two zones", "paths", 3, "The fastest and its alternatives.", OURS, least=1, most=10)
    fastest_share: float = declare(
        "FASTEST_SHARE", "Trips on the fastest path", "0 to 1", 0.9, "The rest take any other.", CHAINS, most=1)
    main_energy: tuple[float, ...] = declare(
        "MAIN_ENERGY", "Energy on main roads", "a, b, c", (-0.179, 0.004, 5.492),
        "kWh per km is a + b v + c / v, with v held between 10 and 100 km/h.", UNCHECKED, least=-100)
    minor_energy: tuple[float, ...] = declare(
        "MINOR_ENERGY", "Energy on other roads", "a, b, c", (0.21, -0.001, 1.531),
        "As for main roads.", UNCHECKED, least=-100)
    home_charging: float = declare(
        "HOME_CHARGING", "Cars with a charger at home", "0 to 1", 0.6, "They start each day charged.", OURS, most=1)
    reserve: float = declare(
        "RESERVE", "Reserve of a car", "0 to 1", 0.2,
        "It charges if its next trip would leave less.", OURS, most=0.9)
    chain_shares: tuple[float, ...] = declare(
        "CHAIN_SHARES", "Shares of the chains", "work, shop, work then shop, shop then work", (50.0, 15.0, 10.0, 10.0),
        "They are scaled to add up to 1.", CHAINS)
    work_departure: tuple[float, ...] = declare(
        "WORK_DEPARTURE", "Leaving home on a working day", "median hour, spread of its logarithm", (7.5, 0.13),
        "A log-normal law.", OURS, most=24)
    shop_departure: tuple[float, ...] = declare(
        "SHOP_DEPARTURE", "Leaving home on other days", "median hour, spread of its logarithm", (11.5, 0.25),
        "A log-normal law.", OURS, most=24)
    work_stay: tuple[float, ...] = declare(
        "WORK_STAY", "Stay at work", "location and scale in hours, shape", (7.3, 2.0, -0.3),
        "A generalised extreme value law.", OURS, least=-5, most=24)
    shop_stay: tuple[float, ...] = declare(
        "SHOP_STAY", "Stay at the shops", "location and scale in hours, shape", (0.7, 0.5, 0.3),
        "A generalised extreme value law.", OURS, least=-5, most=24)
    home_stay: tuple[float, ...] = declare(
        "HOME_STAY", "Stay at home overnight", "scale in hours, shape", (14.0, 6.0), "A Weibull law.", OURS, least=0.1)
    taxi_trigger: float = declare(
        "TAXI_TRIGGER", "Charge at which a taxi stops", "0 to 1", 0.3, "It charges fast below this.", CHAINS, most=0.9)
    taxi_start: tuple[float, ...] = declare(
        "TAXI_START", "Start of a taxi's day", "mean hour, spread in hours", (7.0, 2.5), "A normal law.", OURS)
    taxi_hours: float = declare(
        "TAXI_HOURS", "Length of a taxi's day", "hours", 16.0, "All its shifts.", OURS, least=0.1, most=24)
    taxi_idle_min: float = declare(
        "TAXI_IDLE", "Time between fares", "minutes", 15.0, "Its mean.", OURS, least=0.5)
    slow_below: float = declare(
        "SLOW_BELOW", "Charge slowly below", "0 to 1", 0.5, "If the car is parked long enough.", YI, most=1)
    fast_below: float = declare(
        "FAST_BELOW", "Charge fast below", "0 to 1", 0.15, "However short the stop.", YI, most=1)
    least_stay_min: float = declare(
        "LEAST_STAY", "Shortest stop for a slow charge", "minutes", 30.0, "Drivers do not plug in for less.", YI)
    drivers_per_resident: float = declare(
        "DRIVERS_PER_RESIDENT", "Drivers per resident", "0 to 1", 0.473,
        "Used without a sample of households.", f"{YI}: 532,460 drivers in Salt Lake County", least=0.0001, most=1)
    unknown_ports: int = declare(
        "UNKNOWN_PORTS", "Slow ports of a station that gives none", "ports", 2,
        "For existing stations whose ports are not known.", OURS, most=1000)
    # fmt: on
