"""The waits that sizing predicts, beside those of Ciw, an independent event simulator, and of the exact equations."""

import numpy as np
from engine_support import Log
from scipy.linalg import expm

from chargeplanner.engine import Assumptions, Demand, Stations, size_stations

LONGEST_QUEUE, STEPS = 80, 20
# The worst hour is taken among those with this share of the day's cars, as a simulation sees too few in the others.
BUSY_SHARE = 0.02


def rates_of(sessions, profile):
    return sessions * np.array(profile) / sum(profile)


def predicted(sessions, stay_h, profile):
    """The ports for a ten-minute target, and the worst hour's mean wait in minutes."""
    given = Assumptions(profile=profile, slow_stay_h=stay_h, fast_share=0, max_ports=0)
    sized = size_stations(
        Stations([[0, 0]]), Demand([[0, 0]], 10, sessions=sessions), assumptions=given, progress=Log()
    )
    return int(sized.stations.slow_ports[0]), sized.wait_min[0]


def worst_hour(came, waited, is_steady):
    """The mean wait in minutes, from each car's arrival and wait in hours."""
    hour = came.astype(int) % (1 if is_steady else 24)
    counts = np.bincount(hour)
    return 60 * (np.bincount(hour, waited) / np.maximum(counts, 1))[counts > BUSY_SHARE * len(came)].max()


def simulated(rates, stay_h, ports, days):
    import ciw

    ciw.seed(1)
    arrivals = ciw.dists.PoissonIntervals(rates.tolist(), list(range(1, 25)), 24 * days)
    network = ciw.create_network(
        [arrivals], service_distributions=[ciw.dists.Exponential(1 / stay_h)], number_of_servers=[ports]
    )
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_time(24 * days)
    came, waited = np.array([(one.arrival_date, one.waiting_time) for one in simulation.get_all_records()]).T
    return worst_hour(came, waited, not np.ptp(rates))


def exact(rates, stay_h, ports):
    """The same wait from Kolmogorov's forward equations for the number of cars, run until each day is like the last."""
    cars = np.arange(ports + LONGEST_QUEUE)
    steps = {}
    for rate in set(rates):
        flows = np.diag(np.full(len(cars) - 1, rate), 1) + np.diag(np.minimum(cars[1:], ports) / stay_h, -1)
        steps[rate] = expm((flows - np.diag(flows.sum(axis=1))) / STEPS / 2)
    chances, waits = 1.0 * (cars == 0), np.zeros((24, STEPS))
    for _ in range(30):
        for hour, step in np.ndindex(24, STEPS):
            midway = chances @ steps[rates[hour]]
            waits[hour, step] = midway @ np.maximum(cars - ports + 1, 0) * stay_h / ports
            chances = midway @ steps[rates[hour]]
    return 60 * waits.mean(axis=1)[rates > BUSY_SHARE * rates.sum()].max()
