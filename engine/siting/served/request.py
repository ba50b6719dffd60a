"""A request with what only this model asks."""

from __future__ import annotations

from dataclasses import dataclass

from ...errors import InputError
from ..common.enums import Objective
from ..common.request import Request


@dataclass(frozen=True, eq=False)
class ServedRequest(Request):
    """`cover_share` is for the fewest sites. With `full_size`, no station is built smaller than its demand wants."""

    objective: Objective = Objective.REGIONAL
    cover_share: float = 1.0
    full_size: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 0 < self.cover_share <= 1:
            raise InputError(f"The share to cover is {self.cover_share:g}. Set COVER_SHARE above 0 and at most 1.")
