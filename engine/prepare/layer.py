"""Places with a table of values, as a GIS holds them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, eq=False)
class Layer:
    places: Any
    columns: dict[str, Any]
