"""Priority zones: a weight on their drivers, or the least weight that gives them a share of what the plan adds."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import ratio
from ...errors import InfeasibleError, InputError
from ...progress import Progress
from ...space.zones import zone_shares
from ..common.plan import PriorityCost
from ..common.priority import Priority
from .instance import SharedInstance
from .solution import SharedSolution
from .solve import weighted

_USUAL_WEIGHT, _STEPS, _HALVINGS, _BUDGET_HALVINGS = 2.0, (1.5, 3.0, 10.0, 100.0), 2, 5


@dataclass(frozen=True, eq=False)
class _WeightedTrial:
    """`value` is without the weight, and `share` is that of the zones in the value that the plan adds."""

    weight: float
    solution: SharedSolution
    value: float
    share: float
    budget: float


def search_with_priority(
    search: Callable[[SharedInstance, Progress], SharedSolution],
    instance: SharedInstance,
    priority: Priority,
    progress: Progress,
) -> tuple[SharedSolution, PriorityCost, bool]:
    """With a weight alone, the solution is of the weighted instance. With a least share, it is of the plain one.

    The last result says whether money was held back, as the zones could not use their share of it.
    """
    drivers, wanted, quiet = instance.network.drivers, priority.least_share, progress.quiet()
    inside = [
        np.minimum(zone_shares(one.points.xy, priority.zones, quiet).T @ np.ones(len(priority.zones)), 1)
        for one in drivers.origins
    ]
    if not any(one.any() for one in inside):
        raise InputError("No demand lies in the priority zones. Check PRIORITY_ZONES.")
    if wanted and instance.targets is not None:
        raise InputError("PRIORITY_SHARE shares out a budget. Give BUDGET, or use PRIORITY_WEIGHT.")
    zones_only = weighted(instance, (inside[0], inside[1]))
    today, trials = instance.network.flows(instance.limits.kept, quiet), list[_WeightedTrial]()
    most = 2 + (len(_STEPS) + max(_HALVINGS, 2 * _BUDGET_HALVINGS)) * bool(wanted)

    def trial(weight: float, budget: float = instance.budget) -> _WeightedTrial:
        favoured = weighted(
            replace(instance, budget=budget), (1 + (weight - 1) * inside[0], 1 + (weight - 1) * inside[1])
        )
        solution = search(favoured, progress.part(len(trials) / most, (len(trials) + 1) / most))
        added, in_zones = (one.values(solution.flows)[0] - one.values(today)[0] for one in (instance, zones_only))
        value = solution.cost if instance.targets is not None else float(instance.values(solution.flows)[0])
        trials.append(_WeightedTrial(weight, solution, value, float(ratio(in_zones, added)), budget))
        return trials[-1]

    def spend_less(weight: float) -> None:
        low, high = float(instance.cost(instance.cheapest).sum()), max(one.solution.cost for one in trials)
        for _ in range(_BUDGET_HALVINGS):
            middle = (low + high) / 2
            one = trial(weight, middle)
            is_too_little = (one.solution.ports == instance.cheapest).all()
            low, high = (middle, high) if one.share >= wanted or is_too_little else (low, middle)

    plain, weight = trial(1), priority.weight or (1 if wanted else _USUAL_WEIGHT)
    best = plain if weight == 1 else trial(weight)
    if wanted and best.share < wanted:
        low = weight
        for high in (weight * step for step in _STEPS):
            if trial(high).share >= wanted:
                for _ in range(_HALVINGS):
                    middle = (low * high) ** 0.5
                    low, high = (low, middle) if trial(middle).share >= wanted else (middle, high)
                break
            low = high
        else:
            # A high weight is surest to reach the zones, and a lower one wastes less there.
            spend_less(weight * _STEPS[1])
            spend_less(weight * _STEPS[-1])
        if not any(one.share >= wanted for one in trials):
            raise InfeasibleError(
                f"No plan was found that gives the priority zones {wanted:.0%} of the added service, with weights up "
                f"to {weight * _STEPS[-1]:g} and with smaller budgets. Lower PRIORITY_SHARE to "
                f"{np.floor(max(one.share for one in trials) * 100) / 100:g}, or add sites there."
            )
        best = max((one for one in trials if one.share >= wanted), key=lambda one: one.value)
    loss = (plain.value - best.value) * (1 if instance.targets is None else -1)
    solution = SharedSolution(instance, best.solution.ports, quiet, best.solution) if wanted else best.solution
    return (
        solution,
        PriorityCost(best.weight, best.share, plain.share, plain.value, max(loss, 0)),
        best.budget < instance.budget,
    )
