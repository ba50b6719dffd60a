"""Charts under every supported matplotlib. It writes each piece of text into the SVG as a comment."""

import re

import numpy as np

from chargeplanner.engine import Demand, Progress, Stations
from chargeplanner.engine.report import charts
from chargeplanner.engine.report.plan_map import plan_map


def texts(svg):
    return set(re.findall(r"<!-- (.*?) -->", svg.decode()))


def test_the_maps_colour_bar_has_numbers():
    demand = Demand(np.random.default_rng(1).uniform(0, 3000, (400, 2)), 100)
    drawn = texts(plan_map(demand, Stations([[900, 900]]), np.ones(1), None, None, Progress()))
    assert any(re.fullmatch(r"\d+,000", text) for text in drawn) and not any("{" in text for text in drawn)


def test_the_sweeps_panels_have_their_labels_and_numbers():
    panels = [(name, {"Regional": np.array([2000.0, 4000])}) for name in "ABCD"]
    drawn = texts(charts.by_budget_in_panels(np.array([1e6, 2e6]), panels, "kWh a day"))
    assert {"Budget", "kWh a day", "D", "2M", "4,000"} <= drawn
