import numpy as np
import pytest
from engine_support import Log, lattice, street_grid, town
from pytest import approx
from scipy import stats

from chargeplanner.engine import Assumptions, InputError, Observed, Polygons, Quantity, Surroundings, estimate_demand
from chargeplanner.engine.demand import skill
from chargeplanner.engine.demand.inputs import time_weighted_price
from chargeplanner.engine.demand.regression import regress
from chargeplanner.engine.space.grouping import cluster_points

AREA = Polygons.boxes([0, 0, 8000, 8000])
HALVES = Polygons.boxes([[0, 0, 4000, 8000], [4000, 0, 8000, 8000]])
KWH_PER_EV = 40 * 0.186 * 0.2


def estimate(*given, **options):
    return estimate_demand(*given, **{"area": AREA, "progress": Log(), **options})


def west_and_east(found):
    return np.bincount(found.demand.xy[:, 0] > 4000, found.demand.kwh_day)


def stations_whose_use_follows_population(seed=0, noise=0.1):
    rng, corners = np.random.default_rng(seed), lattice(4, 2000)
    people = rng.uniform(500, 9000, 16)
    xy = rng.uniform(0, 8000, (150, 2))
    use = people[(xy // 2000 @ [4, 1]).astype(int)] / 100 * rng.lognormal(0, noise, 150)
    zones = Polygons.boxes(np.hstack([corners, corners + 2000]))
    return Surroundings(Quantity(zones, people), pois=rng.uniform(0, 8000, (400, 2))), Observed(xy, use)


def test_price_factor_is_the_papers_and_capped_at_one():
    observed = Observed(np.zeros((3, 2)), np.ones(3), np.array([1.02, 0.45, np.nan]), fair_price=0.8)
    assert observed.price_factors() == approx([0.1494, 1, 1], abs=1e-4)


def test_time_of_use_prices_count_by_weight_and_duration():
    weighted = (0.56 * 7 * 1.2 + 0.32 * 9 * 0.8 + 0.12 * 8 * 0.4) / (0.56 * 7 + 0.32 * 9 + 0.12 * 8)
    assert time_weighted_price(np.array([[1.2, 0.8, 0.4], [0.7, 0.7, 0.7]])) == approx([weighted, 0.7])


def test_regression_equals_scipys():
    rng = np.random.default_rng(1)
    x = np.append(rng.random(38), [0, 1])
    y = 3 + 2 * x + rng.normal(0, 0.5, 40)
    ours, theirs = regress(x[:, None], y, np.ones(40)), stats.linregress(x, y)
    assert (*ours.coefficients, ours.r2) == approx((theirs.intercept, theirs.slope, theirs.rvalue**2))
    assert ours.t_values[1] == approx(theirs.slope / theirs.stderr)
    without = stats.linregress(x[1:], y[1:])
    assert ours.predict_without(x[:1, None], np.array([0])) == approx(without.intercept + without.slope * x[0])


def test_rank_correlation_equals_scipys_with_ties():
    one, other = np.random.default_rng(0).integers(0, 9, (2, 60))
    assert skill.rank_correlation(one, other) == approx(stats.spearmanr(one, other)[0])


def test_no_cluster_is_wider_than_the_distance():
    xy = town(1, 400).xy
    label = cluster_points(xy, 500, Log())
    apart = np.linalg.norm(xy[:, None] - xy, axis=2)
    assert apart[label[:, None] == label].max() <= 500 and label.max() < 200


LAYERS = {
    "zones": {"population": Quantity(HALVES, [100, 900])},
    "points": {"population": Quantity(town(1, side_m=8000).xy, 10)},
    "pois": {"pois": town(2, side_m=8000).xy},
    "roads": {"roads": street_grid(9, 500)},
    "land use": {"land_use": HALVES, "land_use_classes": ["homes", "shops"]},
}


@pytest.mark.parametrize("name", LAYERS)
def test_any_one_layer_gives_the_fleets_energy(name):
    found = estimate(Surroundings(**LAYERS[name]), ev_count=1000)
    assert found.kwh_day == approx(1000 * KWH_PER_EV) and found.demand.kwh_day.min() >= 0


@pytest.mark.parametrize("with_use", [False, True])
def test_cell_size_changes_neither_the_total_nor_where_it_lies(with_use):
    surroundings, observed = stations_whose_use_follows_population()
    fine, coarse = (estimate(surroundings, observed if with_use else None, cell_size_m=size) for size in (250, 1000))
    assert (len(fine.demand), len(coarse.demand)) == (1024, 64)
    assert west_and_east(fine) == approx(west_and_east(coarse), rel=0.01)


def test_the_papers_pattern_on_two_even_halves():
    heat = estimate(Surroundings(Quantity(HALVES, [500, 1000])), ev_count=10).heat
    intercept = -0.0226 * 0.1801 / (0.1768 + 0.0754 + 0.1801 + 0.1109)
    assert heat[32, 10] / heat[32, 54] == approx((0.5 * 0.1801 + intercept) / (0.1801 + intercept))


def test_the_fit_finds_a_planted_effect():
    fit = estimate(*stations_whose_use_follows_population()).fit
    t_values = dict(zip(fit.terms, fit.t_values))
    assert t_values["Population density"] > 10 and abs(t_values["POI density"]) < 3
    assert fit.skill.spearman > 0.85 and fit.skill.r2 > 0.7


def test_observed_use_alone_keeps_its_total_and_its_side_of_town():
    xy = town(1, 80, 8000).xy
    use = np.where(xy[:, 0] > 4000, 90.0, 10.0)
    found = estimate(None, Observed(xy, use))
    assert found.kwh_day == approx(use.sum())
    # Smoothing carries some of the east's use across the middle.
    assert 0 < use[use > 50].sum() / use.sum() - west_and_east(found)[1] / found.kwh_day < 0.09


def test_dear_stations_hide_demand():
    xy = lattice(8, 1000) + 500
    price = np.where(xy[:, 0] > 4000, 1.02, 0.8)
    west, east = west_and_east(estimate(None, Observed(xy, np.where(price > 0.8, 14.94, 100), price)))
    assert east == approx(west, rel=0.01)


def test_the_price_factor_can_lower_the_cells_that_hold_dear_stations():
    # One cell holds a station at 1.02, one holds two whose mean is that, and one holds a cheap one.
    xy = np.array([[500, 500], [2200, 3500], [2800, 3500], [6500, 6500], [-9000, 0.0]])
    observed = Observed(xy, np.array([9, 5, np.nan, 30, 1]), np.array([1.02, 0.9, 1.14, 0.45, 2]), fair_price=0.8)
    fair, priced = (
        estimate(Surroundings(**LAYERS["zones"]), observed, cell_size_m=1000, price_in_cells=one).demand
        for one in (False, True)
    )
    change = priced.kwh_day / fair.kwh_day
    dear = np.isin(fair.xy.round() @ [1, 1j], [500 + 500j, 2500 + 3500j])
    assert dear.sum() == 2 and change / change.max() == approx(np.where(dear, 0.1494, 1), abs=1e-4)
    assert priced.kwh_day.sum() == approx(fair.kwh_day.sum())
    estimate(Surroundings(**LAYERS["zones"]), price_in_cells=True, progress=(log := Log()))
    assert "PRICE_IN_CELLS changes nothing" in log.text


def test_use_that_is_noise_shows_no_skill_and_says_so():
    surroundings, observed = stations_whose_use_follows_population()
    logs = [Log() for _ in range(5)]
    shuffled = (Observed(observed.xy, np.random.default_rng(k).permutation(observed.kwh_day)) for k in range(5))
    found = [estimate(surroundings, one, progress=log).fit.skill.spearman for one, log in zip(shuffled, logs)]
    assert np.mean(found) < 0.08 and sum("no proven skill" in log.text for log in logs) >= 4


def test_a_stations_own_use_has_no_part_in_its_prediction(monkeypatch):
    surroundings, observed = stations_whose_use_follows_population()
    guesses = []
    monkeypatch.setattr(skill, "rank_correlation", lambda guess, seen: guesses.append(guess) or 1.0)
    for factor in (1, 40):
        estimate(surroundings, Observed(observed.xy, observed.kwh_day * np.where(np.arange(150) == 7, factor, 1)))
    before, after = np.array(guesses[:3]), np.array(guesses[3:])
    assert (before[:, 7] == after[:, 7]).all() and (before != after).any(axis=1).all()


def test_each_zone_gets_the_demand_of_its_own_evs_and_parking():
    given = Surroundings(
        pois=town(1, side_m=8000).xy, evs=Quantity(HALVES, [100, 300]), without_parking=Quantity(HALVES, [1, 0], True)
    )
    assumed = Assumptions(public_share_street=0.8, public_share_driveway=0.1)
    assert west_and_east(estimate(given, assumptions=assumed)) == approx(40 * 0.186 * np.array([80, 30]))


def test_a_further_predictor_joins_the_regression():
    surroundings, observed = stations_whose_use_follows_population()
    fit = estimate(Surroundings(pois=surroundings.pois, predictors={"jobs": surroundings.population}), observed).fit
    assert dict(zip(fit.terms, fit.t_values))["jobs"] > 10


def test_a_billion_cells_are_refused_with_a_size_that_works():
    with pytest.raises(InputError, match=r"1,024,000,000 cells, and the limit is 2,000,000. Raise CELL_SIZE to 24 m"):
        estimate(Surroundings(**LAYERS["pois"]), area=Polygons.boxes([0, 0, 32_000, 32_000]), cell_size_m=1)
