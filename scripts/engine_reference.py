"""The reference page of the engine's public names, from their signatures and docstrings."""

from __future__ import annotations

import inspect
import re
import textwrap
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from enum import Enum

from chargeplanner import engine

# Assumptions have a page of their own, and shapes are built by their class methods.
_NOT_CALLED_DIRECTLY = (engine.Assumptions, engine.Lines, engine.Polygons, Exception, Enum)


@dataclass(frozen=True)
class Docstring:
    """`arguments` pairs the names that share an entry with its text."""

    paragraphs: list[str]
    arguments: list[tuple[list[str], str]]
    returns: str

    @classmethod
    def of(cls, thing: object) -> Docstring:
        rest, _, returns = inspect.cleandoc(thing.__doc__ or "").partition("\nReturns:\n")
        text, _, listed = rest.partition("\nArgs:\n")
        entries = (entry.partition(": ") for entry in re.split(r"^    (?=\w)", listed, flags=re.MULTILINE)[1:])
        return cls(
            [" ".join(paragraph.split()) for paragraph in text.strip().split("\n\n")],
            [(re.split(r",\s+", names), " ".join(meaning.split())) for names, _, meaning in entries],
            " ".join(returns.split()),
        )


def arguments_of(thing: Callable[..., object]) -> list[inspect.Parameter]:
    if inspect.isclass(thing) and issubclass(thing, _NOT_CALLED_DIRECTLY):
        return []
    return list(inspect.signature(thing).parameters.values())


def _default(value: object) -> str:
    """Never an address in memory, which would differ from run to run."""
    if isinstance(value, Enum):
        return f"{type(value).__name__}.{value.name}"
    if isinstance(value, tuple) and len(value) > 3 and len(set(value)) == 1:
        return f"({value[0]},) * {len(value)}"
    if isinstance(value, engine.Assumptions):
        own = (f"{name}={one!r}" for name, one in vars(value).items() if one != getattr(engine.Assumptions(), name))
        return f"Assumptions({', '.join(own)})"
    return repr(value) if value is None or isinstance(value, (int, float, str, tuple)) else "..."


def _call(name: str, arguments: list[inspect.Parameter]) -> str:
    words = [
        "**" * (one.kind == one.VAR_KEYWORD)
        + one.name
        + ("" if one.default is one.empty else f"={_default(one.default)}")
        for one in arguments
    ]
    keywords = [one.kind == one.KEYWORD_ONLY for one in arguments]
    if any(keywords):
        words.insert(keywords.index(True), "*")
    return "```python\n" + textwrap.fill(f"{name}({', '.join(words)})", 100, subsequent_indent="    ") + "\n```"


def _entry(name: str) -> Iterator[str]:
    thing = getattr(engine, name)
    said = Docstring.of(thing)
    yield f"### {name}"
    if arguments := arguments_of(thing):
        yield _call(name, arguments)
    yield from said.paragraphs
    yield "\n".join(f"- {', '.join(f'`{one}`' for one in names)}: {meaning}" for names, meaning in said.arguments)
    yield f"**Returns:** {said.returns}" * bool(said.returns)
    if thing in (engine.Lines, engine.Polygons):
        for method in (getattr(thing, one) for one, kind in vars(thing).items() if isinstance(kind, classmethod)):
            if method.__doc__:
                yield _call(f"{name}.{method.__name__}", arguments_of(method))
                yield from Docstring.of(method).paragraphs


def engine_page() -> Iterator[str]:
    functions = sorted(name for name in engine.__all__ if inspect.isfunction(getattr(engine, name)))
    yield "# Engine reference"
    yield (
        "All of these come from `chargeplanner.engine`. Coordinates are in metres unless said otherwise. "
        "`travel=...` is straight lines, unless you give a `RoadNetwork` or a `CostMatrix`. "
        "[Scripts and models](../scripting.md) has examples, and the [assumptions](assumptions.md) have their own page."
    )
    for heading, names in (("Functions", functions), ("Classes", sorted({*engine.__all__} - {*functions}))):
        yield f"## {heading}"
        yield ", ".join(f"[{name}](#{name.lower()})" for name in names)
        for name in names:
            yield from _entry(name)
