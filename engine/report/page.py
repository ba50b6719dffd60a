"""A self-contained HTML page. The template escapes all text, so a user's markup stays text."""

from __future__ import annotations

import math
from base64 import b64encode
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from ..assumptions import DECLARED, Assumptions

_TEMPLATE = Path(__file__).with_name("page.html.jinja")


class Percent(float):
    """A share that is shown as a percentage."""


class Tenths(float):
    """A number that is shown with one decimal."""


@dataclass(frozen=True)
class Footing:
    """What a result rests on: the assumptions, the names of those that played a part, and the warnings."""

    assumptions: Assumptions
    used: Sequence[str]
    warnings: Sequence[str]


def _is_number(value: Any) -> bool:
    return isinstance(value, (int, float, np.number))


def shown(value: Any) -> str:
    if value is None or (_is_number(value) and math.isnan(value)):
        return ""
    if isinstance(value, Percent):
        return f"{value:.1%}"
    if isinstance(value, Tenths):
        return f"{value:,.1f}"
    if not _is_number(value):
        return str(value)
    return f"{value:,.0f}" if abs(value) >= 100 or value == round(value) else f"{value:.3g}"


class Page:
    def __init__(self, title: str, lead: str) -> None:
        self._title, self._lead = title, lead
        self._parts: list[tuple[str, Any]] = []

    def heading(self, text: str) -> None:
        self._parts.append(("heading", text))

    def paragraph(self, text: str) -> None:
        self._parts.append(("paragraph", text))

    def tiles(self, figures: Iterable[tuple[Any, str]]) -> None:
        self._parts.append(("tiles", [(shown(figure), text) for figure, text in figures if shown(figure)]))

    def items(self, heading: str, texts: Sequence[str]) -> None:
        if texts:
            self.heading(heading)
            self._parts.append(("items", texts))

    def table(self, headers: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
        """A column with nothing in it is left out."""
        rows = list(rows)
        filled = [k for k in range(len(headers)) if any(shown(row[k]) for row in rows)]
        table = {
            "headers": [headers[k] for k in filled],
            "numeric": [any(_is_number(row[k]) for row in rows) for k in filled],
            "rows": [[shown(row[k]) for k in filled] for row in rows],
        }
        self._parts.append(("table", table))

    def chart(self, description: str, draw: Callable[..., bytes], *given: Any) -> None:
        if find_spec("matplotlib") is None:
            self.paragraph(f"{description}: install the Python package matplotlib to see this chart.")
        else:
            self._parts.append(("chart", {"description": description, "svg": b64encode(draw(*given)).decode()}))

    def close(self, footing: Footing) -> str:
        """End with the assumptions and the warnings."""
        rows = []
        for name in footing.used:
            value, about = getattr(footing.assumptions, name), DECLARED[name]
            source = about.source if value == about.default else "Set for this run"
            if about.options:
                rows.append((about.title, about.options[int(value)], source))
            elif isinstance(value, tuple):
                rows.append((about.title, "", f"{', '.join(f'{one:g}' for one in value)}. {source}"))
            else:
                rows.append((about.title, f"{value:,.10g}", source))
        self.heading("Assumptions")
        self.table(["Assumption", "Value", "Source"], rows)
        self.items("Warnings", footing.warnings or ["There were none."])
        return self.html()

    def html(self) -> str:
        from jinja2 import Environment

        template = Environment(autoescape=True, trim_blocks=True).from_string(_TEMPLATE.read_text(encoding="utf-8"))
        return str(template.render(title=self._title, lead=self._lead, parts=self._parts))
