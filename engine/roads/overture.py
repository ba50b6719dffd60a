"""The rules of a road segment of Overture Maps. Each may hold for part of its length only."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from .attributes import KMH_PER_MPH

Rule = dict[str, Any]
RULE_FIELDS = ("access_restrictions", "speed_limits", "road_flags", "level_rules", "subclass_rules")
_CONSTANTS = {"None": "null", "nan": "null", "True": "true", "False": "false"}
_BY_CAR, _ON_FOOT = {"car", "motor_vehicle", "vehicle"}, {"foot"}
# Anyone on the way to a charger is such a user.
_PUBLIC_USES = {"at_destination", "as_customer"}


class Stretch(NamedTuple):
    """What holds at one place. `walk` and `drive` are None where the class decides."""

    walk: bool | None
    drive: bool | None
    direction: int
    speed_kmh: float | None
    level: int
    is_link: bool


def _as_json(text: str) -> str:
    """Python prints single quotes and its own constants; numpy adds array(...), and no commas between rules."""
    if '"' in text:
        return text
    text = re.sub(r"array\(|,\s*dtype=\w+\)|(?<=\])\)", "", text.replace("'", '"'))
    text = re.sub(r"(?<=\d)\.(?=\s*[,\]])", "", re.sub(r"\}\s+\{", "}, {", text))
    return re.sub(r"\b(None|nan|True|False)\b", lambda word: _CONSTANTS[word[0]], text)


def rules_in(value: object) -> list[Rule] | None:
    """From a list, its JSON text, or its text as GeoPandas writes it; None for anything else."""
    try:
        found = (json.loads(_as_json(value.strip() or "[]")) if isinstance(value, str) else value) or []
    except ValueError:
        return None
    return found if isinstance(found, list) and all(isinstance(rule, dict) for rule in found) else None


def breaks_of(rules: Mapping[str, list[Rule]]) -> list[float]:
    """The shares of the length at which a rule starts or ends."""
    ends = {float(end) for listed in rules.values() for rule in listed for end in rule.get("between") or ()}
    return sorted(end for end in ends if 0 < end < 1)


def _applies(rule: Rule, modes: set[str], heading: str) -> bool:
    """Rules for some hours, or for vehicles of some size, are passed over."""
    when = rule.get("when") or {}
    return (
        not (when.get("during") or when.get("vehicle"))
        and (when.get("heading") or heading) == heading
        and bool(modes.intersection(when.get("mode") or modes))
    )


def _may_pass(rules: list[Rule], modes: set[str], heading: str) -> bool | None:
    """The last rule that applies decides."""
    passes, is_public, is_wrong_way = None, False, False
    for rule in (rule for rule in rules if _applies(rule, modes, heading)):
        when, is_denied = rule.get("when") or {}, rule.get("access_type") == "denied"
        if when.get("recognized") or (when.get("using") and not _PUBLIC_USES.intersection(when["using"])):
            # A road that is allowed only to its owners, or for deliveries, is closed to the public.
            passes = passes if is_denied or is_public else False
        elif when.get("heading"):
            # One-way streets are written without a mode, and do not bind walkers.
            is_wrong_way = is_denied and (modes != _ON_FOOT or bool(when.get("mode")))
        else:
            is_named = bool(when.get("mode")) and not when.get("using")
            passes, is_public = False if is_denied else is_named or None, not is_denied
    return False if is_wrong_way else passes


def _either(forward: bool | None, backward: bool | None) -> bool | None:
    return backward if forward is False else forward or backward or None


def stretch_at(rules: Mapping[str, list[Rule]], share: float) -> Stretch:
    access, speeds, flagged, levels, subclasses = (
        [rule for rule in rules.get(name, []) if (span := rule.get("between") or (0, 1))[0] <= share <= span[1]]
        for name in RULE_FIELDS
    )
    flags = {flag for rule in flagged for flag in rule.get("values") or ()}
    walk, drive = ([_may_pass(access, modes, way) for way in ("forward", "backward")] for modes in (_ON_FOOT, _BY_CAR))
    if flags & {"is_under_construction", "is_abandoned"}:
        walk = drive = [False, False]
    direction = (drive[1] is False) - (drive[0] is False)
    heading = "backward" if direction < 0 else "forward"
    limits = [rule["max_speed"] for rule in speeds if rule.get("max_speed") and _applies(rule, _BY_CAR, heading)]
    return Stretch(
        _either(*walk),
        _either(*drive),
        direction,
        float(limits[-1]["value"]) * (KMH_PER_MPH if limits[-1].get("unit") == "mph" else 1) if limits else None,
        int(levels[-1]["value"]) if levels else ("is_bridge" in flags) - ("is_tunnel" in flags),
        "is_link" in flags or any(rule.get("value") == "link" for rule in subclasses),
    )
