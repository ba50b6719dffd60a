"""The report of a demand estimate."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .page import Footing, Page

if TYPE_CHECKING:
    from ..demand.estimate import DemandEstimate
from .sentences import demand_lines, demand_sentence


def demand_page(estimate: DemandEstimate, footing: Footing) -> str:
    page = Page("Charging demand", demand_sentence(estimate))
    page.items("The fit", demand_lines(estimate))
    return page.close(footing)
