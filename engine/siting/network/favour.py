"""Priority zones: a weight on their drivers, or the least weight that gives them a share of what the plan adds."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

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

_USUAL_WEIGHT, _STEPS, _HALVINGS = 2.0, (1.5, 3.0, 10.0, 100.0), 2


@dataclass(frozen=True, eq=False)
class _WeightedTrial:
    """`value` is without the weight, and `share` is that of the zones in the value that the plan adds."""

    weight: float
    solution: SharedSolution
    value: float
    share: float


def search_with_priority(
    search: Callable[[SharedInstance, Progress], SharedSolution],
    instance: SharedInstance,
    priority: Priority,
    progress: Progress,
) -> tuple[SharedSolution, PriorityCost]:
    """With a weight alone, the solution is of the weighted instance. With a least share, it is of the plain one."""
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
    most = 2 + (len(_STEPS) + _HALVINGS) * bool(wanted)

    def trial(weight: float) -> _WeightedTrial:
        favoured = weighted(instance, (1 + (weight - 1) * inside[0], 1 + (weight - 1) * inside[1]))
        solution = search(favoured, progress.part(len(trials) / most, (len(trials) + 1) / most))
        added, in_zones = (one.values(solution.flows)[0] - one.values(today)[0] for one in (instance, zones_only))
        value = solution.cost if instance.targets is not None else float(instance.values(solution.flows)[0])
        trials.append(_WeightedTrial(weight, solution, value, float(ratio(in_zones, added))))
        return trials[-1]

    plain, weight = trial(1), priority.weight or (1 if wanted else _USUAL_WEIGHT)
    best = plain if weight == 1 else trial(weight)
    if wanted and best.share < wanted:
        low = weight
        for high in (weight * step for step in _STEPS):
            if trial(high).share >= wanted:
                break
            low = high
        else:
            raise InfeasibleError(
                f"No plan was found that gives the priority zones {wanted:.0%} of the added service. Lower "
                f"PRIORITY_SHARE to {np.floor(max(one.share for one in trials) * 100) / 100:g}, or add sites there."
            )
        for _ in range(_HALVINGS):
            middle = (low * high) ** 0.5
            low, high = (low, middle) if trial(middle).share >= wanted else (middle, high)
        best = max((one for one in trials if one.share >= wanted), key=lambda one: one.value)
    loss = (plain.value - best.value) * (1 if instance.targets is None else -1)
    solution = SharedSolution(instance, best.solution.ports, quiet, best.solution) if wanted else best.solution
    return solution, PriorityCost(best.weight, best.share, plain.share, plain.value, max(loss, 0))
