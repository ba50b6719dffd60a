"""The best plans that the searches have found."""

from __future__ import annotations

from .evaluate import SocialSolution


class Incumbents:
    """`best` holds the best plan for each count of new stations, and `history` each improvement."""

    def __init__(self) -> None:
        self.best: dict[int, SocialSolution] = {}
        self.history: list[tuple[int, int, float]] = []

    def offer(self, outcome: SocialSolution) -> None:
        count = outcome.count
        if count not in self.best or outcome.merit < self.best[count].merit:
            self.best[count] = outcome
            if not outcome.remedies:
                self.history.append((count, sum(one[0] == count for one in self.history), outcome.total))

    def ranked(self) -> list[SocialSolution]:
        return sorted(self.best.values(), key=lambda outcome: outcome.merit)

    def contenders(self, margin: float) -> list[SocialSolution]:
        """The plans that cost no more than this fraction above the best."""
        ranked = self.ranked()
        return [one for one in ranked if not one.total > ranked[0].total * (1 + margin)]
