"""The report of Plan Charging Network: the plan's page, with how its demand was estimated."""

from __future__ import annotations

from collections.abc import Sequence

from ..planning.network_plan import NetworkPlan
from ..progress import Progress
from .page import Footing
from .plan_page import Context, plan_page
from .sentences import demand_lines, demand_sentence, sites_phrase


def network_page(network: NetworkPlan, labels: Sequence[object], footing: Footing, progress: Progress) -> str:
    plan, estimate = network.plan, network.estimate
    context = Context(
        labels,
        plan.rank,
        plan.gap,
        roads=network.surroundings.roads,
        zones=network.area,
        about_demand=[demand_sentence(estimate), *demand_lines(estimate)],
        added_gap=plan.added_gap,
        sites=sites_phrase(plan, plan.sites_weighed),
    )
    return plan_page(network.evaluate(progress), context, footing, progress)
