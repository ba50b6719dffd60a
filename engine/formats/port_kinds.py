"""What a list's words, such as "Rapid DC 50kW", say of a row's ports where no column gives their power plainly."""

from __future__ import annotations

import re

from .devices import is_unknown, power_in
from .sheets import Sheet, key_of

_KINDS = (
    "kind (port|charger|charge|charging|current)(type|level|speed) speed level current"
    " typeof(charger|charging|port|current) (connector|plug|socket)types? type"
)
_POWERS = (
    "(max|rated)?(power|output|charger|charging)(output|rating|power)(in)?(kw)? (potencia|potenza)(max)?(kw)?"
    " (max|rated)?(power|output)(in)?(w|watts?)"
)
_ONE_POWER = re.compile(r"(?<![\d.,])\d+(?:[.,]\d+)? ?kw\b")
_COMBO = re.compile(r"ccs[ _(-]*type ?[12]|(type ?[12]|j1772)[ _(-]*(combo|ccs)")
_SLOW = re.compile(r"\b(slow\w*|standard|normal\w*|semi ?rapid\w*)\b")
_RAPID = re.compile(r"(?<!semi )\b(rapid\w*|ultra\w*|schnell\w*|hpc|superchargers?)\b")
_AC = re.compile(r"\b(ac\d?|level ?[12]|l[12]|j1772|type ?[12]|mennekes)\b")
_DC = re.compile(r"\b(dc(fc|fast\w*)?|ccs\d?|combo|chademo|level ?3|l3)\b")
_FAST = re.compile(r"\bfast(charg\w*)?\b(?! food)")


def _is_fast(text: str, is_british: bool) -> bool | None:
    """None if the words name neither kind, or both. A word for the speed goes before one for the current."""
    words = re.sub(r"[\W_]+", " ", _COMBO.sub("ccs", text.lower()))
    for slow, fast in ((_SLOW, _RAPID), (_AC, _DC)):
        is_slow, is_fast = bool(slow.search(words)), bool(fast.search(words))
        if is_slow or is_fast:
            return is_fast if is_slow != is_fast else None
    return not is_british if _FAST.search(words) else None


class PortKinds:
    """`columns` are those that say something. They also pass through as they are."""

    def __init__(self, sheet: Sheet, has_power: bool) -> None:
        self._rows = sheet.rows
        self._power = None if has_power else sheet.find(_POWERS)
        in_watts = self._power is not None and re.search("(?<!k)w(atts?)?$", key_of(sheet.header[self._power]))
        self._unit = " w" if in_watts else ""
        self._kinds: dict[int, dict[str, bool | None]] = {}
        for index in sheet.find_all(_KINDS):
            texts = {row[index] for row in sheet.rows}
            # A plain "level" may be a car park's floor.
            level = "level " if re.fullmatch(".+level", key_of(sheet.header[index])) else ""
            is_british = any("rapid" in text.lower() for text in texts)
            kinds = {text: _is_fast(level * text.isdigit() + text, is_british) for text in texts}
            if set(kinds.values()) - {None} or any(_ONE_POWER.search(text.lower()) for text in texts):
                self._kinds[index] = kinds
        self.columns = [*([] if self._power is None else [self._power]), *self._kinds]

    def kw(self, row: int, notes: list[str]) -> float | None:
        cells = self._rows[row]
        if self._power is not None and not is_unknown(text := cells[self._power]):
            return power_in(text + self._unit * text[-1].isdigit(), notes)
        named = {power for index in self._kinds for power in _ONE_POWER.findall(cells[index].lower())}
        return power_in(named.pop(), notes) if len(named) == 1 else None

    def is_fast(self, row: int) -> bool | None:
        said = (kinds[self._rows[row][index]] for index, kinds in self._kinds.items())
        return next((one for one in said if one is not None), None)
