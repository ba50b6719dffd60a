"""Households, diaries, EV ownership and requests."""

import importlib.util
from pathlib import Path

import numpy as np
import pytest
from engine_support import Log

from chargeplanner.engine import (
    Assumptions,
    Drivers,
    InputError,
    Trips,
    estimate_trip_demand,
)
from chargeplanner.engine.demand.people.balance import Control, synthesize_households
from chargeplanner.engine.demand.people.diary import HOME, drives, fit_chain, weekday_chain
from chargeplanner.engine.demand.people.drivers import ev_chances
from chargeplanner.engine.demand.people.mapping import Destinations
from chargeplanner.engine.formats.expressions import evaluate

COLUMNS = {"NP": [1, 2, 3, None], "MODE": ["car", "bus", "car", ""]}


def shares_of(states, weights=None):
    return np.array([np.bincount(step, weights, 6) for step in states]) / (
        states.shape[1] if weights is None else weights.sum()
    )


def test_balancing_a_two_way_table_gives_the_product_of_its_margins():
    row, column = np.divmod(np.arange(6), 3)
    wanted = [
        ("all", np.ones(6), 600),
        ("top", row == 0, 150),
        ("left", column == 0, 300),
        ("middle", column == 1, 200),
    ]
    controls = [Control(name, counts * 1.0, np.array([total]), np.zeros(1, int), 1e9) for name, counts, total in wanted]
    found = synthesize_households(controls, np.ones(6), progress=Log())
    assert found.weight == pytest.approx(np.outer([150, 450], [300, 200, 100]).ravel() / 600, rel=1e-4)
    assert [drawn[0] for drawn in found.drawn] == [600, 150, 300, 200]


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        ("households.NP == 1", [1, 0, 0, 0]),
        ("(households.NP > 1) & (households.NP < np.inf)", [0, 1, 1, 0]),
        ("households.MODE == 'car'", [1, 0, 1, 0]),
        ("households.NP.isin([1, 3]) | households.NP.isna()", [1, 0, 1, 1]),
        ("~households.NP.between(2, 3) & households.NP.notna()", [1, 0, 0, 0]),
        ("households['NP'] * 2 - 1 >= 3", [0, 1, 1, 0]),
    ],
)
def test_expressions_mean_what_they_do_in_pandas(text, wanted):
    assert evaluate(text, "households", COLUMNS.get, 4).tolist() == wanted


@pytest.mark.parametrize(
    "text", ["open('{}', 'w')", "__import__('pathlib').Path('{}').touch()", "households.__class__", "(" * 900]
)
def test_expressions_are_never_run_as_code(text, tmp_path):
    with pytest.raises(InputError):
        evaluate(text.format(tmp_path / "made"), "households", COLUMNS.get, 4)
    assert list(tmp_path.iterdir()) == []


def test_any_run_of_tokens_gives_numbers_or_a_clear_error():
    rng, read = np.random.default_rng(1), 0
    tokens = [
        "households.NP",
        "households.MODE",
        "households",
        "1",
        "0",
        "'car'",
        "np.inf",
        "(",
        ")",
        "[",
        "]",
        ",",
        ".",
        "==",
        "<",
        "&",
        "|",
        "~",
        "-",
        "/",
        "*",
        ".isin(",
        ".between(",
        ".isna()",
    ]
    for _ in range(4000):
        try:
            assert (
                np.isfinite(
                    evaluate(" ".join(rng.choice(tokens, rng.integers(1, 6))), "households", COLUMNS.get, 4)
                ).sum()
                == 4
            )
            read += 1
        except InputError:
            continue
    assert read > 100


def test_a_fitted_chain_keeps_the_weighted_shares_of_its_diaries():
    rng = np.random.default_rng(2)
    states, weights = rng.integers(1, 4, (144, 40)), rng.uniform(0.1, 5, 40)
    chain = fit_chain(states, weights)
    assert chain.moves.sum(axis=2) == pytest.approx(1)
    assert np.abs(shares_of(chain.simulate(40_000, rng, Log())) - shares_of(states, weights)).max() < 0.02


def test_the_shipped_weekday_has_the_surveys_shares_at_noon():
    noon = shares_of(weekday_chain().simulate(50_000, np.random.default_rng(1), Log()))[48]
    assert noon == pytest.approx([0.073, 0.387, 0.332, 0.028, 0.017, 0.163], abs=0.007)


def test_the_shipped_weekday_is_within_two_points_of_the_survey_at_every_step(data):
    spec = importlib.util.spec_from_file_location("fit", Path(__file__).parents[4] / "scripts" / "fit_weekday.py")
    spec.loader.exec_module(script := importlib.util.module_from_spec(spec))
    states, weights = script.read_diaries(*(data / "atus-2014" / f"atus{name}_2014.csv.gz" for name in ("act", "resp")))
    simulated = weekday_chain().simulate(50_000, np.random.default_rng(1), Log())
    assert np.abs(shares_of(simulated) - shares_of(states, weights)).max() < 0.01


def test_every_day_ends_at_home():
    person, start_h, _, purpose = drives(weekday_chain().simulate(3000, np.random.default_rng(1), Log()))
    is_last = np.append(np.diff(person) > 0, True)
    assert (purpose[is_last] == HOME).all() and (np.diff(start_h)[~is_last[:-1]] > 0).all()


def test_long_drives_do_not_all_end_in_the_one_remote_zone():
    at = np.append(np.arange(40) / 2, 60)
    choice = Destinations(np.abs(at[:, None] - at)[None], np.ones((6, 41)), None, np.arange(41))
    short, long = (
        choice.draw(0, 2, np.zeros(2000, int), np.full(2000, time), np.random.default_rng(1))[0] for time in (10, 60)
    )
    assert (at[short].min(), at[short].max()) == (8, 11.5) and (long == 40).mean() == pytest.approx(4 / 41, abs=0.02)


def test_the_logit_has_its_reference_values_and_shifts_to_a_share():
    traits = np.array([[45, 3, 3, 2], [60, 5, 2, 2]], dtype=float)
    assert ev_chances(traits, None, Log()) == pytest.approx([0.02202, 0.09970], abs=5e-6)
    plain, shifted = (ev_chances(traits, share, Log()) for share in (None, 0.3))
    assert shifted.mean() == pytest.approx(0.3)
    assert np.ptp(np.log(shifted / (1 - shifted) / plain * (1 - plain))) < 1e-9


@pytest.mark.parametrize(
    ("km", "stay_h", "wanted"),
    [(60, 2, (0, 10, 2)), (60, 20, (0, 60, 20)), (90, 0.1, (1, 80, 1.6)), (60, 0.4, None), (45, 5, None)],
)
def test_the_papers_rules_for_a_request(km, stay_h, wanted):
    """A full battery of 100 kWh, at 1 kWh a km."""
    given = Assumptions(battery_kwh=100, kwh_per_km=1, start_charge=1, start_spread=0, slow_kw=5)
    depart = np.array([1, 2 + stay_h])
    trips = Trips(
        Drivers(np.zeros((1, 2))),
        np.zeros(2, int),
        depart,
        depart + 1,
        np.array([km, 1]),
        np.eye(2),
        np.array([False, True]),
    )
    if wanted is None:
        with pytest.raises(InputError, match="asks for a public charge"):
            estimate_trip_demand(trips, ev_share=1, assumptions=given, progress=Log())
    else:
        found = estimate_trip_demand(trips, ev_share=1, assumptions=given, progress=Log())
        assert np.hstack([found.demand.fast, found.demand.kwh_day, found.demand.stay_h]) == pytest.approx(wanted)
        assert found.end_charge == pytest.approx([(100 - km - 1 + wanted[1]) / 100])
