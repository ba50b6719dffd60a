"""Predicted and replayed waits, against the exact equations of the queue and against Ciw."""

import numpy as np
import pytest
from engine_support import Log
from waits_simulated import exact, predicted, rates_of, simulated, worst_hour

from chargeplanner.engine import Assumptions, Demand, Stations, evaluate_plan
from chargeplanner.engine.sizing.queues import mean_wait_h

STEADY, PEAKED = (1,) * 24, Assumptions().profile
CASES = [(60, 0.6), (200, 0.6), (20, 3.96), (60, 3.96)]


@pytest.mark.parametrize(("sessions", "stay_h"), CASES)
def test_steady_waits_are_exact(sessions, stay_h):
    ports, minutes = predicted(sessions, stay_h, STEADY)
    assert minutes == pytest.approx(exact(rates_of(sessions, STEADY), stay_h, ports), rel=1e-3)


@pytest.mark.parametrize(("sessions", "stay_h"), CASES)
def test_a_peak_is_sized_on_the_safe_side_and_by_one_port_at_most(sessions, stay_h):
    rates, (ports, minutes) = rates_of(sessions, PEAKED), predicted(sessions, stay_h, PEAKED)
    assert 1.1 < minutes / exact(rates, stay_h, ports) < 1.5 and exact(rates, stay_h, ports - 2) > 10


@pytest.mark.parametrize(("sessions", "stay_h"), CASES)
def test_a_peaks_wait_is_that_of_the_cars_plugged_in_at_unlimited_ports(sessions, stay_h):
    """Their number n follows dn/dt = arrivals - n / stay."""
    cars, by_hour = 0.0, np.zeros(24)
    for hour, rate in [*enumerate(rates_of(sessions, PEAKED))] * 4:
        after = rate * stay_h + (cars - rate * stay_h) * np.exp(-1 / stay_h)
        by_hour[hour], cars = stay_h * (rate - after + cars), after
    ports, minutes = predicted(sessions, stay_h, PEAKED)
    assert minutes == pytest.approx(60 * mean_wait_h(ports, by_hour.max(), stay_h), rel=2e-3)


def test_the_replay_waits_as_the_equations_say_at_a_peak():
    given = Assumptions(slow_stay_h=0.6, fast_share=0, patience_min=1e6)
    stations, demand = Stations([[0, 0]], new=True, slow_ports=3), Demand([[0, 0]], 10, sessions=60)
    replay = evaluate_plan(stations, demand, days=1500, assumptions=given, progress=Log()).after.replay
    minutes = worst_hour(replay.start_h - replay.wait_h, replay.wait_h, False)
    assert minutes == pytest.approx(exact(rates_of(60, PEAKED), 0.6, 3), rel=0.08)


def test_ciw_agrees_with_the_equations_at_a_peak():
    pytest.importorskip("ciw")
    rates = rates_of(60, PEAKED)
    assert simulated(rates, 0.6, 3, 500) == pytest.approx(exact(rates, 0.6, 3), rel=0.1)
