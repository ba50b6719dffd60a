"""The cost model's forms, against sums done by hand with the prices of Wang et al. (2023), Table 2."""

from dataclasses import fields, replace
from itertools import product

import numpy as np
import pytest
from pytest import approx

from chargeplanner.engine import Assumptions, InputError, Stations
from chargeplanner.engine.sizing.costs import Prices, weighted_total, yearly_items, yearly_loss_per_kwh

YIZHUANG = Assumptions(
    slow_kw=7.7,
    fast_kw=120,
    station_cost=0,
    slow_port_cost=215,
    fast_port_cost=7033.5,
    transformer_kw=(400, 1250, 2000),
    transformer_costs=(6330, 11336, 17651),
    transformer_losses=(0.0108, 0.0096, 0.0073),
    shed_cost=71.8,
    land_rent=30,
    lifetime_years=20,
    upkeep_share=0.09,
    working_hours=2,
)
# The paper's third station has 10 slow and 5 fast ports: 677 kW, on 180 m², behind a transformer of 1,250 kW.
CAPITAL = 2150 + 35_167.5 + 11_336 + 12_924


def items(given, ports=(10, 5), kept=(0, 0), kwh=1000.0):
    station = Stations([[0, 0]], new=not any(kept), slow_ports=ports[0], fast_ports=ports[1])
    nothing = np.zeros(1)
    return yearly_items(station, np.array([kept], float), np.array([kwh]), nothing, (nothing, nothing), given)


@pytest.mark.parametrize(
    ("basis", "expected"), [(0, 0.09 * CAPITAL), (1, 0.09 * (0.1018522 * CAPITAL + 5400)), (2, 0.03 * 677 * 730)]
)
def test_upkeep(basis, expected):
    assert items(replace(YIZHUANG, upkeep_basis=basis))["y_upkeep"] == approx([expected])


def test_losses_by_capacity_ignore_the_energy_and_count_only_what_is_added():
    def lost_kw(given, **station):
        found = items(replace(given, loss_basis=1), **station)
        return [found[name][0] / (730 * 0.13) for name in ("y_lineloss", "y_chgloss", "y_trfloss")]

    assert lost_kw(YIZHUANG) == lost_kw(YIZHUANG, kwh=5.0) == approx([54.16, 67.7, 12])
    assert lost_kw(YIZHUANG, kept=(10, 2)) == approx([28.8, 36, 12 - 4.32])
    assert lost_kw(YIZHUANG, ports=(0, 18))[2] == approx(14.6 + 4.32)
    assert lost_kw(replace(YIZHUANG, transformer_losses=()))[2] == approx(13.5)
    assert lost_kw(Assumptions(working_hours=2), ports=(0, 2)) == approx([8, 10, 1.08])
    assert items(YIZHUANG)["y_chgloss"] == approx([100 * 365 * 0.13])


@pytest.mark.parametrize(("upkeep", "loss", "start"), [*product(range(3), range(2), [YIZHUANG, Assumptions()])])
def test_the_rates_that_searches_use_add_up_to_the_items(upkeep, loss, start):
    given = replace(start, upkeep_basis=upkeep, loss_basis=loss, operator_weight=1.7, square_cost=40, civil_cost=900)
    prices, ports = Prices.of(Stations([[0, 0]]), given), np.array([10.0, 5])
    by_rates = prices.site * prices.yearly_rate + prices.yearly_port @ ports + prices.yearly_bulk(ports)
    by_rates += 1.7 * 1000 * sum(yearly_loss_per_kwh(given).values())
    assert by_rates == approx(weighted_total(items(given), given))


@pytest.mark.parametrize(
    "wrong",
    [
        {"upkeep_basis": 3},
        {"loss_basis": 0.5},
        {"transformer_losses": (0.01,)},
        {"transformer_losses": (0.1, 0.01, 0.01)},
        {"fast_by_hour": (0.5,) * 23},
    ],
)
def test_a_wrong_choice_is_refused_by_name(wrong):
    with pytest.raises(InputError, match=next(iter(wrong)).upper()):
        replace(YIZHUANG, **wrong)


def test_assumptions_keep_their_places():
    names = [one.name for one in fields(Assumptions)]
    assert [names.index(one) for one in ("radius_m", "station_cost", "min_voltage", "unknown_ports")] == [0, 25, 53, 94]
