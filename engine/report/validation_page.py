"""The report of Validate Demand."""

from __future__ import annotations

from collections.abc import Sequence

from ..assess.validation import Validation
from . import charts
from .page import Page


def validation_sentence(found: Validation) -> str:
    station, zone = found.by_station, found.by_zone
    verdict = "is better than chance" if station.has_skill else "shows no proven skill"
    sentence = (
        f"Over {len(station.observed):,} stations the rank correlation is {station.spearman:.2f}, which {verdict}."
    )
    return sentence + (
        "" if zone.spearman is None else f" Over {len(zone.observed):,} zones it is {zone.spearman:.2f}."
    )


def validation_page(found: Validation, warnings: Sequence[str]) -> str:
    page = Page("Demand against observed use", validation_sentence(found))
    page.paragraph(
        "A rank correlation of 1 puts everything in the right order, and 0 is no better than chance. Demand is scaled "
        "to the observed total before errors are taken. If the demand layer was fitted to these same stations, the "
        "figures flatter it: go by the cross-validated figure of Estimate Demand instead."
    )
    levels = {"Stations": found.by_station, "Zones": found.by_zone, "Hours": found.by_hour}
    page.table(
        ["", "Count", "Rank correlation", "Mean error (kWh)", "RMSE (kWh)", "RMSE of an even guess", "Use ÷ demand"],
        [
            (name, len(one.observed), one.spearman, one.mae, one.rmse, one.flat_rmse, one.scale)
            for name, one in levels.items()
            if one is not None
        ],
    )
    for name, one in (("station", found.by_station), ("zone", found.by_zone)):
        page.heading(f"By {name}")
        page.chart(f"Observed against modelled use, by {name}", charts.against, one.observed, one.modelled, "kWh a day")
    if found.by_hour is not None:
        page.heading("By hour of arrival")
        series = {"Observed": found.by_hour.observed, "Modelled": found.by_hour.modelled}
        page.chart("Observed and modelled use by hour", charts.by_hour, series, "kWh")
    page.items("Warnings", warnings)
    return page.html()
