"""What a planner may know beyond the paper's four layers: EVs by zone, homes without parking, and anything numeric."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from qgis.core import QgsMapLayer, QgsProcessing, QgsProcessingParameterMultipleLayers, QgsRasterLayer

from ...engine import InputError, Polygons
from ...engine.demand.inputs import Quantity, Surroundings
from ..framework import parameters as p
from ..framework.reading.sources import table_of
from ..framework.reading.table import Table
from ..framework.run import Run
from .rasters import read_raster
from .surroundings import amounts

_ZONE_FIELDS = ("EV_FIELD", "NO_PARKING_FIELD", "JOBS_FIELD", "AMOUNT_FIELDS", "RATE_FIELDS")


def declare_predictors() -> Iterator[p.Parameter]:
    yield from p.advanced(
        p.layer(
            "ZONES",
            "Zones with more data",
            "The layer that holds the next four fields. If empty, they are taken from the population layer.",
            [p.POLYGONS, p.POINTS],
        ),
        p.field("EV_FIELD", "EVs in each zone", "Each zone then gets the demand of its own EVs.", "ZONES"),
        p.field(
            "NO_PARKING_FIELD",
            "Share of homes without off-street parking",
            "From 0 to 1, or in percent. EVs at such homes charge mostly in public.",
            "ZONES",
        ),
        p.field("AMOUNT_FIELDS", "Further amounts", "Predictors that add up, such as jobs.", "ZONES", several=True),
        p.field("RATE_FIELDS", "Further rates", "Predictors that are averaged, such as income.", "ZONES", several=True),
        p.helped(
            QgsProcessingParameterMultipleLayers(
                "PREDICTORS", "Further layers", QgsProcessing.SourceType.TypeMapLayer, optional=True
            ),
            "Each becomes a predictor: a raster by its values, and a vector layer by its only numeric field, or by its "
            "count of features if it has none.",
        ),
    )


def _share(run: Run, table: Table, name: str) -> Quantity:
    share = amounts(run, table, name, is_rate=True, most=100)
    if np.nan_to_num(share.values).max(initial=0) <= 1:
        return share
    run.progress.info(f'{table.title}: "{name}" has values above 1, so it is read as a percentage.')
    return replace(share, values=share.values / 100)


def _layer_predictor(run: Run, layer: QgsMapLayer, area: Polygons | None) -> Quantity:
    title = f'Layer "{layer.name()}" (PREDICTORS)'
    if isinstance(layer, QgsRasterLayer):
        return read_raster(run, layer, title, area, is_rate=True)
    table = table_of(run, "PREDICTORS", layer, layer)
    numeric = table.numeric_fields()
    if len(numeric) > 1:
        raise InputError(
            f"{title} has several numeric fields ({table.listed(numeric)}). Keep only the one to use, "
            "or give the layer as ZONES and choose its fields."
        )
    run.progress.info(f"{title}: using " + (f'the field "{numeric[0]}".' if numeric else "the count of its features."))
    return amounts(run, table, numeric[0]) if numeric else Quantity(table.places(), np.ones(1))


def read_predictors(run: Run, known: Surroundings, area: Polygons | None) -> Surroundings:
    predictors = {}
    if any(map(run.given, _ZONE_FIELDS)):
        if not (run.given("ZONES") or run.given("POPULATION")):
            raise InputError(f"{', '.join(filter(run.given, _ZONE_FIELDS))} needs a layer to read from. Give ZONES.")
        table = run.table("ZONES" if run.given("ZONES") else "POPULATION")
        if name := run.field(table, "EV_FIELD"):
            known = replace(known, evs=amounts(run, table, name))
        if name := run.field(table, "NO_PARKING_FIELD"):
            known = replace(known, without_parking=_share(run, table, name))
        if name := run.field(table, "JOBS_FIELD"):
            known = replace(known, jobs=amounts(run, table, name))
        for parameter, is_rate in (("AMOUNT_FIELDS", False), ("RATE_FIELDS", True)):
            for chosen in run.algorithm.parameterAsFields(run.parameters, parameter, run.context):
                name = table.require(chosen, parameter)
                least, signed = (-np.inf, table.is_score(name)) if is_rate else (0, False)
                predictors[f'Field "{name}"'] = amounts(run, table, name, is_rate, least=least, signed=signed)
    elif run.given("ZONES"):
        raise InputError(f"ZONES was given, but none of its fields was chosen. Set one of {', '.join(_ZONE_FIELDS)}.")
    for number, layer in enumerate(run.layers("PREDICTORS"), 1):
        predictors[f'Layer {number}, "{layer.name()}"'] = _layer_predictor(run, layer, area)
    return replace(known, predictors=predictors)
