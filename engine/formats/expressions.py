"""Conditions on a table's columns, as PopulationSim's controls write them. They are parsed, and never run as code."""

from __future__ import annotations

import operator
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from .numbers import parse_numbers

_TOKEN = re.compile(
    r"""\s*([0-9]+\.?[0-9]*(?:[eE][+-]?[0-9]+)?|\.[0-9]+|[^\W\d]\w*|'[^']*'|"[^"]*"|[<>=!]=|[-+*/<>&|~().,\[\]])"""
)
_COMPARISONS = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
# From the loosest binding to the tightest. Unlike in pandas, comparisons bind before & and |.
_LEVELS: tuple[dict[str, Any], ...] = (
    {"|": np.logical_or, "or": np.logical_or},
    {"&": np.logical_and, "and": np.logical_and},
    _COMPARISONS,
    {"+": operator.add, "-": operator.sub},
    {"*": operator.mul, "/": np.divide},
)
_CONSTANTS = {"inf": np.inf, "True": 1.0, "False": 0.0}
_BLANKS = ("", "NA", "NaN", "nan", "NULL")
_LONGEST = 2000
_DEEPEST = 30


class _Parser:
    def __init__(self, text: str, table: str, column: Callable[[str], list[Any] | None]) -> None:
        self._text, self._table, self._column, self._depth = text, table, column, 0
        self._tokens = _TOKEN.findall(text[:_LONGEST])[::-1]
        if "".join(reversed(self._tokens)).replace(" ", "") != re.sub(r"\s", "", text):
            raise self._fault("is too long, or holds a sign that has no meaning here")

    def _fault(self, what: str) -> InputError:
        return InputError(
            f'The expression "{self._text[:120]}" {what}. Use {self._table}.FIELD, numbers, quoted text, comparisons, '
            "+ - * /, & | ~, .isin([…]), .between(a, b), .isna() and .notna()."
        )

    def _takes(self, *tokens: str) -> str:
        return self._tokens.pop() if self._tokens and self._tokens[-1] in tokens else ""

    def _expect(self, token: str) -> None:
        if not self._takes(token):
            raise self._fault(f"lacks a {token}")

    def _next(self) -> str:
        if not self._tokens:
            raise self._fault("ends too soon")
        return self._tokens.pop()

    def whole(self) -> Any:
        value = self._binary(0)
        if self._tokens:
            raise self._fault(f'has "{self._tokens[-1]}" where it should end')
        return self._number(value)

    def _number(self, value: Any) -> Floats:
        value = np.asarray(value)
        if value.dtype.kind != "U":
            return value.astype(float)
        numbers, unreadable = parse_numbers([None if one in _BLANKS else one for one in value.ravel().tolist()])
        if unreadable.any():
            raise self._fault(f'needs a number, but meets "{value.ravel()[unreadable][0]}"')
        return numbers.reshape(value.shape)

    def _binary(self, level: int) -> Any:
        if level == len(_LEVELS):
            return self._unary()
        if _LEVELS[level] is _COMPARISONS and self._takes("not"):
            # As in Python, not takes in the whole comparison; ~ takes only the next value.
            return self._number(self._deeper(lambda: self._binary(level))) == 0
        left = self._binary(level + 1)
        if _LEVELS[level] is _COMPARISONS:
            # a < b < c means both comparisons.
            found: list[Any] = []
            while sign := self._takes(*_COMPARISONS):
                right = self._binary(level + 1)
                found, left = [*found, self._compare(sign, left, right)], right
            return np.all(np.broadcast_arrays(*found), axis=0) if found else left
        while sign := self._takes(*_LEVELS[level]):
            left = _LEVELS[level][sign](self._number(left), self._number(self._binary(level + 1)))
        return left

    def _compare(self, sign: str, left: Any, right: Any) -> Any:
        as_text = sign in ("==", "!=") and all(np.asarray(side).dtype.kind == "U" for side in (left, right))
        return _COMPARISONS[sign](*(np.asarray(side) if as_text else self._number(side) for side in (left, right)))

    def _deeper(self, parse: Callable[[], Any]) -> Any:
        self._depth += 1
        if self._depth > _DEEPEST:
            raise self._fault("is nested too deeply")
        value = parse()
        self._depth -= 1
        return value

    def _unary(self) -> Any:
        if sign := self._takes("~", "-"):
            value = self._number(self._deeper(self._unary))
            return -value if sign == "-" else value == 0
        return self._deeper(self._with_methods)

    def _with_methods(self) -> Any:
        value = self._atom()
        while self._takes("."):
            value = self._method(value, self._next())
        return value

    def _listed(self, end: str) -> list[Any]:
        values: list[Any] = []
        while not self._takes(end):
            values.append(self._binary(0))
            if self._tokens[-1:] != [end]:
                self._expect(",")
        return values

    def _method(self, value: Any, name: str) -> Any:
        self._expect("(")
        if name == "isin":
            self._expect("[")
            options = self._listed("]")
            self._expect(")")
            return sum((self._compare("==", value, one) for one in options), np.zeros(())) > 0
        given, value = self._listed(")"), np.asarray(value)
        if name == "between" and len(given) == 2:
            return self._compare(">=", value, given[0]) & self._compare("<=", value, given[1])
        if name in ("isna", "isnull", "notna", "notnull") and not given:
            return (
                np.isin(value, _BLANKS) if value.dtype.kind == "U" else np.isnan(self._number(value))
            ) ^ name.startswith("not")
        raise self._fault(f"calls {name}, which is not known")

    def _atom(self) -> Any:
        word = self._next()
        if word == "(":
            value = self._binary(0)
            self._expect(")")
            return value
        if word[0] in "'\"":
            return word[1:-1]
        if word.lstrip(".")[:1].isdecimal():
            return float(word)
        if word in ("np", self._table):
            if self._takes("["):
                word = self._next().strip("'\"")
                self._expect("]")
            else:
                self._expect(".")
                word = self._next()
        return _CONSTANTS[word] if word in _CONSTANTS else self._field(word)

    def _field(self, name: str) -> Any:
        values = self._column(name)
        if values is None:
            raise self._fault(f'names "{name}", which is not a field of the {self._table}')
        if any(isinstance(one, str) for one in values):
            return np.array(["" if one is None else str(one).strip() for one in values])
        return parse_numbers(values)[0]


def evaluate(text: str, table: str, column: Callable[[str], list[Any] | None], rows: int) -> Floats:
    """How much each row counts: 1 or 0 for a condition. `column` gives a field's values, or None if there is none."""
    with np.errstate(all="ignore"):
        return np.nan_to_num(np.broadcast_to(_Parser(text, table, column).whole(), rows), nan=0, posinf=0, neginf=0)
