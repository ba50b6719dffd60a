from unittest import mock

import pytest
from generate_models import model_files
from processing_support import algorithm, lines, points, run
from qgis.core import Qgis, QgsProcessingException
from with_plugin import start

from chargeplanner import engine
from chargeplanner.algorithms.framework.ready_models import FOLDER


@pytest.mark.skipif(Qgis.QGIS_VERSION_INT // 100 != 322, reason="The models are written by QGIS 3.22.")
def test_the_ready_models_are_current():
    """The files come from another process, so this also fails if two runs differ."""
    written = {path.name: path.read_text(encoding="utf-8") for path in FOLDER.iterdir()}
    fresh = dict(model_files(start()))
    assert [name for name in sorted({*written, *fresh}) if written.get(name) != fresh.get(name)] == [], (
        "run scripts/generate models"
    )


def keywords_of(function, model, tmp_path, **inputs):
    """What a model hands to an engine function. The run ends there."""
    outputs = {
        one.name(): str(tmp_path / f"{number}.{'gpkg' if one.type() == 'sink' else 'html'}")
        for number, one in enumerate(algorithm(model).destinationParameterDefinitions())
    }
    stopping = mock.patch.object(engine, function, side_effect=engine.InputError("Seen."))
    with stopping as called, pytest.raises(QgsProcessingException):
        run(model, **inputs, **outputs)
    return called.call_args.kwargs


@pytest.mark.parametrize("priced", [False, True])
def test_the_price_factor_applies_once_there_are_prices(priced, city, tmp_path):
    given = {"STATIONS": city["STATIONS"]} | ({"PRICE_FIELD": "price"} if priced else {})
    assert keywords_of("estimate_demand", "modelserveddemand", tmp_path, **given)["price_in_cells"] is priced


def test_a_models_own_defaults_hold_in_a_script_and_can_be_changed(city, tmp_path):
    call = "estimate_traffic_demand", "modeltrafficgrid", tmp_path
    layers = {"ROADS": city["ROADS"], "ZONES": city["POPULATION"]}
    given = keywords_of(*call, **layers)["assumptions"]
    assert given.periods == tuple(range(24)) and (given.fast_by_hour[3], given.fast_by_hour[12]) == (0.15, 0.37)
    assert keywords_of(*call, **layers, PERIODS="6 20")["assumptions"].periods == (6, 20)


@pytest.mark.parametrize("given", [{}, {"MAX_PORTS": 21, "TIME_LIMIT": 9, "MIN_VOLTAGE": 0.8}])
def test_a_model_takes_the_limits_that_its_refusals_name(given, city, tmp_path):
    layers = {"ROADS": city["ROADS"], "ZONES": city["POPULATION"], "PERIODS": "6 20"}
    found = keywords_of("optimize_social_cost", "modeltrafficgrid", tmp_path, **layers, **given)
    limits = found["assumptions"].max_ports, found["time_limit_s"], found["assumptions"].min_voltage
    assert limits == (tuple(given.values()) or (20, 300, engine.Assumptions().min_voltage))


@pytest.mark.parametrize(("existing", "method", "slow_kw"), [(False, 3, 30), (True, 0, 7.2)])
def test_the_trip_chain_model_sizes_for_the_high_days(existing, method, slow_kw, tmp_path):
    ends = [[0, 0], [9000, 0]]
    layers = {"ROADS": lines([ends]), "ZONES": points(ends, population=[500, 900]), "CANDIDATES": points(ends)}
    layers["EXISTING"] = points([[50, 0]], slow_ports=[2], fast_ports=[0]) if existing else None
    small = {"CAR_COUNT": 0, "TAXI_COUNT": 10, "DAYS": 2, "MAX_COUNT": 1, "SOLVER": 0}
    found = keywords_of("size_stations", "modeltripchains", tmp_path, **layers, **small)
    assert (found["gamma"], found["method"], found["assumptions"].slow_kw) == (3, method, slow_kw)
    assert found["assumptions"].upkeep_basis == 2 and found["weights"] is not None
