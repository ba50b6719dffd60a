"""What a road's direction, level and speed mean."""

from __future__ import annotations

import re
from collections.abc import Callable, Hashable, Sequence
from typing import Any, TypeVar

KMH_PER_MPH = 1.609344
_Text = TypeVar("_Text", bound=Hashable)

_DIRECTIONS = {
    **dict.fromkeys(("", "0", "no", "n", "false", "b", "both", "bothdirections", "reversible", "alternating"), 0),
    **dict.fromkeys(("1", "yes", "y", "true", "f", "ft", "forward", "indirection"), 1),
    **dict.fromkeys(("-1", "reverse", "t", "tf", "backward", "inoppositedirection"), -1),
}
_AT_GRADE = ("", "0", "no", "n", "false", "f", "building_passage")


def by_text(texts: Sequence[_Text], meaning: Callable[[_Text], Any]) -> list[Any]:
    """The meaning of each text. Few are distinct, and each of those is read once."""
    known = {text: meaning(text) for text in set(texts)}
    return [known[text] for text in texts]


def direction_of(text: str) -> int | None:
    """0 for both ways, 1 along the line, -1 against it; None if the text means none of these."""
    return _DIRECTIONS.get(text.strip().lower())


def level_of(text: str) -> int:
    """The level that a bridge, tunnel or layer value stands for."""
    text = text.strip().lower()
    if re.fullmatch(r"-\d+", text):
        return int(text)
    return 0 if text in _AT_GRADE else int(text) if text.isdigit() else 1


def speed_of(text: str, kmh_per_unit: float) -> float | None:
    """A speed in km/h from text such as "50", "30 mph" or "50;60", of which the first counts."""
    match = re.fullmatch(r"(\d+(?:[.,]\d+)?)\s*(mph|km/?h|kph)?", text.split(";")[0].strip().lower())
    if match is None:
        return None
    unit = kmh_per_unit if match[2] is None else KMH_PER_MPH if match[2] == "mph" else 1
    return float(match[1].replace(",", ".")) * unit or None
