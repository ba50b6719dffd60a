"""Synthesize Population."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
from qgis.core import QgsProcessingParameterMultipleLayers

from .. import engine
from .framework import parameters as p
from .framework.base import Algorithm
from .framework.run import Run
from .framework.writing.fields import columns
from .framework.writing.outputs import Outputs
from .framework.writing.passthrough import user_columns
from .inputs.controls import ControlTables, Specification
from .inputs.people import TRAIT_FIELDS, read_traits
from .inputs.zones import declare_driver_count, drivers_from_zones, read_zones, zone_ids
from .outputs.population import people_columns, person_columns, write_fit

if TYPE_CHECKING:
    pass


class SynthesizePopulation(Algorithm):
    """Makes up the households of each zone, so that their days can be simulated. All of them are synthetic.

    With zones alone, drivers are drawn from their residents, with each zone's mean income and household size if given.

    With a sample of households and a list of controls, in the layout of PopulationSim, the sample is weighted to meet
    every zone's totals and then drawn as whole households. A table shows how well each control is met.
    """

    ID, TITLE, GROUP = "synthesizepopulation", "Synthesize Population", "Demand"
    NUMBERS = (
        ("HOUSEHOLDS", "Households"),
        ("DRIVERS", "Drivers"),
        ("WORST_ERROR", "Largest error in a control's total (0 to 1)"),
    )

    def declare(self) -> Iterator[p.Parameter]:
        yield p.layer("ZONES", "Zones", "With their residents, or with the totals of their controls.", [p.TABLE], False)
        yield p.field("POPULATION_FIELD", "Population field", "Used without a sample. By default population.", "ZONES")
        yield p.layer("SEED_HOUSEHOLDS", "Sample of households", "Such as a census sample.", [p.TABLE])
        yield p.layer("SEED_PERSONS", "Their persons", "Needed for controls that count persons.", [p.TABLE])
        text = (
            "With the fields target, geography, seed_table, importance, control_field and expression. "
            "The first row counts households."
        )
        yield p.layer("CONTROLS", "List of controls", text, [p.TABLE])
        larger = QgsProcessingParameterMultipleLayers(
            "CONTROL_TABLES", "Totals for larger areas", p.TABLE, optional=True
        )
        yield from p.advanced(
            p.helped(larger, "One table for each further geography, such as tracts."),
            p.layer(
                "CROSSWALK", "Crosswalk", "The larger areas that each zone lies in, unless the zones say.", [p.TABLE]
            ),
            p.field(
                "HOUSEHOLD_ID_FIELD", "Household id field", "In both samples. By default hh_id.", "SEED_HOUSEHOLDS"
            ),
            p.field("WEIGHT_FIELD", "Weight field", "The sample's own weights. By default WGTP.", "SEED_HOUSEHOLDS"),
            p.field(
                "SEED_ZONE_FIELD",
                "Sample area field",
                "A zone draws on its own area. By default PUMA.",
                "SEED_HOUSEHOLDS",
            ),
            *(
                p.field(
                    name,
                    f"Field with the {trait.replace('hh_', 'household ')}",
                    f"By default {usual[0]}.",
                    "SEED_HOUSEHOLDS",
                )
                for trait, name, usual in TRAIT_FIELDS
            ),
            p.number("MIN_FACTOR", "Least change of a weight (factor)", "Relative to its scaled start.", 0, 0, 1),
            p.number("MAX_FACTOR", "Most change of a weight (factor)", "If empty, there is no limit.", None, 1),
            *declare_driver_count(),
            p.seed(),
        )
        yield p.sink(
            "OUTPUT", "Population (synthetic)", "A row for each household; without a sample, for each driver.", p.TABLE
        )
        yield p.sink(
            "OUTPUT_FIT",
            "Fit of the controls",
            "Wanted, weighted and drawn, for each control and area.",
            p.TABLE,
            False,
        )
        yield p.sink("OUTPUT_WEIGHTS", "Weights", "The balanced weight of each sample household.", p.TABLE, False)
        yield p.sink("OUTPUT_PERSONS", "Persons (synthetic)", "The persons of each household.", p.TABLE, False)

    def compute(self, run: Run, outputs: Outputs) -> dict[str, float | None]:
        if run.given("SEED_HOUSEHOLDS") != run.given("CONTROLS"):
            raise engine.InputError(
                "A sample needs controls, and controls a sample. Give both SEED_HOUSEHOLDS and CONTROLS, or neither."
            )
        if run.given("CONTROLS"):
            return self._from_sample(run, outputs)
        zones, has_residents = read_zones(run)
        drivers, zone = drivers_from_zones(run, zones, has_residents)
        run.progress.step(0.5)
        outputs.layer(
            "OUTPUT", drivers.xy, people_columns(np.array(zones.ids)[zone], np.ones(len(zone)), drivers.traits), "pois"
        )
        write_fit(outputs, Specification([], [], [], []), None)
        outputs.layer("OUTPUT_WEIGHTS", None, columns(seed_id=[], weight=[]))
        outputs.layer("OUTPUT_PERSONS", None, columns(household=[]))
        run.progress.info(f"{len(drivers):,} synthetic drivers were drawn from {len(zones):,} zones.")
        return {"HOUSEHOLDS": None, "DRIVERS": len(drivers), "WORST_ERROR": None}

    def _from_sample(self, run: Run, outputs: Outputs) -> dict[str, float | None]:
        places = run.table("ZONES").places() if run.table("ZONES").is_placed else None
        tables = ControlTables(run)
        wanted, sample = tables.read(), tables.households
        weight = run.field(sample, "WEIGHT_FIELD", "wgtp", "hhweight", "weight")
        if weight is None:
            run.progress.warn(f"{sample.title} has no weights, so all its households start alike. Set WEIGHT_FIELD.")
        pool, pool_of_zone = tables.pools()
        population = engine.synthesize_population(
            wanted.controls,
            sample.numbers(weight, needed=True) if weight else np.ones(len(sample)),
            traits=read_traits(run, sample),
            zones=None if places is None else engine.Zones(places),
            pool=pool,
            pool_of_zone=pool_of_zone,
            min_factor=run.number("MIN_FACTOR"),
            max_factor=run.number_or_none("MAX_FACTOR") or np.inf,
            seed=run.whole("SEED"),
            progress=run.stage("Balancing", 0.05, 0.8),
        )
        found, drivers, errors = population.households, population.driver_counts, population.errors
        ids = np.array(sample.values(tables.household_id) if tables.household_id else sample.row_numbers, dtype=object)
        names = np.array(
            tables.zones.values(tables.zones.find(tables.geography))
            if tables.zones.find(tables.geography)
            else zone_ids(run, tables.zones),
            dtype=object,
        )
        made = people_columns(names[found.zone], drivers, population.traits) + columns(seed_id=ids[found.sample])
        made += user_columns([(sample, found.sample)], {column.name for column in made}, wanted.fields)
        outputs.layer("OUTPUT", population.xy, made, "pois")
        outputs.layer("OUTPUT_WEIGHTS", None, columns(seed_id=ids, weight=found.weight))
        if outputs.wanted("OUTPUT_PERSONS"):
            outputs.layer("OUTPUT_PERSONS", None, person_columns(tables, found.sample))
        write_fit(outputs, wanted, found)
        run.progress.info(
            f"{len(drivers):,} synthetic households, with {drivers.sum():,.0f} drivers, meet every control's total "
            f"to {max(errors):.2%}."
        )
        return {"HOUSEHOLDS": len(drivers), "DRIVERS": drivers.sum(), "WORST_ERROR": max(errors)}
