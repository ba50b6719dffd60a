"""Results in plain words."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..data import Stations
from .page import Footing, Page

if TYPE_CHECKING:
    from ..demand.estimate import DemandEstimate
    from ..siting.plan import Plan, PriorityCost
    from ..siting.social.optimize import SocialPlan


def demand_sentence(estimate: DemandEstimate) -> str:
    source = "the use that was observed" if estimate.ev_count is None else f"{estimate.ev_count:,.0f} EVs"
    sentence = f"Demand is {estimate.kwh_day:,.0f} kWh a day in {len(estimate.demand):,} cells, from {source}."
    if estimate.fit is not None and estimate.fit.skill is not None:
        sentence += f" On stations left out of the fit, the rank correlation is {estimate.fit.skill.spearman:.2f}."
    return sentence


def ports_phrase(stations: Stations) -> str:
    slow, fast = stations.slow_ports[stations.new].sum(), stations.fast_ports[stations.new].sum()
    if stations.new.sum() == 1:
        return f"1 new station with {slow:,.0f} slow and {fast:,.0f} fast ports"
    return f"{stations.new.sum():,} new stations with {slow:,.0f} slow and {fast:,.0f} fast ports"


def nearness(gap: float) -> str:
    how = f"is within {np.ceil(gap * 1e4) / 1e4:.2%} of the best" if gap else "is the best"
    return f"The plan {how} that the sites weighed allow."


def social_sentence(plan: SocialPlan) -> str:
    return (
        f"Build {ports_phrase(plan.stations)}; the capital needed is {plan.cost:,.0f}. Operator and drivers together "
        f"pay {plan.total_cost:,.0f} a year. {nearness(plan.gap)}"
    )


def plan_sentence(plan: Plan) -> str:
    new_kwh = plan.sized.kwh_day[plan.stations.new].sum()
    return (
        f"Build {ports_phrase(plan.stations)}, for {plan.cost:,.0f}. They serve {new_kwh:,.0f} kWh a day. "
        f"{nearness(plan.gap)}"
    )


def priority_sentence(priority: PriorityCost) -> str:
    means = "priority" if priority.weight == 1 else f"a weight of {priority.weight:.3g}"
    return (
        f"With {means}, the priority zones get {priority.share:.1%} of the added service, against "
        f"{priority.plain_share:.1%} without. That costs {priority.loss:,.1f} of the {priority.plain_value:,.1f} that "
        "the objective would reach."
    )


def fit_lines(estimate: DemandEstimate) -> list[str]:
    fit = estimate.fit
    if fit is None:
        return []
    lines = [
        f"Regression on {fit.clusters:,} clusters of {fit.stations:,} stations, with use as its {fit.scale} and "
        f"features from 0 to 1: R² {fit.r2:.3f}. Cross-validation keeps {fit.trust:.0%} of it."
    ]
    lines += [
        f"{term}: coefficient {b:.4g}, t-value {t:.2f}" for term, b, t in zip(fit.terms, fit.coefficients, fit.t_values)
    ]
    if fit.skill is not None:
        lines.append(
            f"Out of sample: R² {fit.skill.r2:.3f} and rank correlation {fit.skill.spearman:.3f}. The regression alone "
            f"reaches {fit.skill.paper_spearman:.3f}, and the ten nearest stations {fit.skill.neighbours_spearman:.3f}."
        )
    return lines


def demand_lines(estimate: DemandEstimate) -> list[str]:
    untested = "No use was observed. The pattern is that of Wang et al. (2025), and is untested for this area."
    return fit_lines(estimate) or [untested]


def demand_page(estimate: DemandEstimate, footing: Footing) -> str:
    page = Page("Charging demand", demand_sentence(estimate))
    page.items("The fit", demand_lines(estimate))
    return page.close(footing)
