"""Add today's public names to tests/project/interface.txt. Nothing is ever taken out of it."""

from __future__ import annotations

import inspect
from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from enum import Enum
from typing import Any, get_type_hints

from with_plugin import ROOT, start

from chargeplanner import engine

SNAPSHOT = ROOT / "tests" / "project" / "interface.txt"
# Attributes of results that only the algorithms use.
_INTERNAL = ("links", "flows", "residents", "heat", "heat_extent")


def algorithm_names(provider: Any) -> Iterator[tuple[str, list[str]]]:
    for algorithm in provider.algorithms():
        name, parameters = algorithm.name(), algorithm.parameterDefinitions()
        yield f"{name} parameters", [one.name() for one in parameters]
        yield f"{name} outputs", [one.name() for one in algorithm.outputDefinitions()]
        for one in (one for one in parameters if one.type() == "enum"):
            yield (
                f"{name} choices of {one.name()}",
                [f"{k}={text.split(':')[0].replace(' ', '_')}" for k, text in enumerate(one.options())],
            )


def engine_names() -> Iterator[tuple[str, list[str]]]:
    """Arguments that may be given by position are listed with it."""
    yield "engine names", engine.__all__
    for name in engine.__all__:
        thing = getattr(engine, name)
        if inspect.isclass(thing) and issubclass(thing, Enum):
            yield f"engine.{name} members", [f"{one.value}={one.name}" for one in thing]
        elif name == "Assumptions":
            yield f"engine.{name} arguments", [one.name for one in fields(thing)]
        elif not (inspect.isclass(thing) and issubclass(thing, (Exception, engine.Lines, engine.Polygons))):
            listed = enumerate(inspect.signature(thing).parameters.values())
            yield (
                f"engine.{name} arguments",
                [f"{k}=" * (one.kind == one.POSITIONAL_OR_KEYWORD) + one.name for k, one in listed],
            )
        if inspect.isfunction(thing):
            result = get_type_hints(thing)["return"]
            result = getattr(result, "__args__", [result])[0]
            if not is_dataclass(result):
                continue
            properties = [one for one, _ in inspect.getmembers(result, lambda member: isinstance(member, property))]
            yield (
                f"engine.{name} result",
                [one.name for one in fields(result) if one.name not in _INTERNAL] + properties,
            )


def read_snapshot() -> dict[str, list[str]]:
    lines = (line.partition(": ") for line in SNAPSHOT.read_text(encoding="utf-8").splitlines())
    return {key: names.split() for key, _, names in lines}


def add_to_snapshot(found: dict[str, list[str]]) -> None:
    kept = read_snapshot()
    merged = {key: dict.fromkeys([*kept.get(key, []), *found.get(key, [])]) for key in sorted({*kept, *found})}
    SNAPSHOT.write_text(
        "".join(f"{key}: {' '.join(names)}\n" for key, names in merged.items() if names), encoding="utf-8"
    )


if __name__ == "__main__":
    add_to_snapshot({**dict(algorithm_names(start())), **dict(engine_names())})
