"""The step that every Lagrangian bound here takes. What is relaxed, and over which sites, is up to each."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats


@dataclass(eq=False)
class SubgradientSteps:
    """Projected subgradient steps with momentum, which keep each multiplier from 0 to its `ceiling`.

    `scale` is how far a step of size 1 moves each multiplier. `blend` weighs the last direction and the subgradient.
    """

    scale: Floats
    ceiling: Floats | float
    blend: tuple[float, float]
    direction: Floats | float = 0.0

    def moved(self, multipliers: Floats, subgradient: Floats, step_size: float) -> Floats:
        self.direction = self.blend[0] * self.direction + self.blend[1] * subgradient
        return np.clip(multipliers + step_size * self.scale * self.direction, 0, self.ceiling)


def averaging_weight(step: int, least: float) -> float:
    """The weight of a step's relaxed answer in the running mean of them all, which is near the linear relaxation's."""
    return max(4 / (step + 5), least)
