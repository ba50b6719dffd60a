"""What statistical offices write in place of a number that is unknown or secret."""

from __future__ import annotations

import re

import numpy as np

from ..arrays import Bools, Floats

# The US Census Bureau's annotation values, those of Statistics Netherlands, and the lowest 32-bit integers.
_NEVER_REAL = (
    *(-111_111_111 * digit for digit in (2, 3, 5, 6, 8, 9)),
    *(-99_995, -99_997, -99_998, -99_999, -99_999_997, -99_999_998, -99_999_999, -999_999),
    *(-(2**31), 1 - 2**31),
)
# Germany's Zensus and Statistics Finland write -1, and population rasters the rest.
_SOMETIMES_REAL = (-1, -9, -99, -200, -997, -998, -999, -8888, -9999, -32_767, -32_768)
_LOWEST_FLOAT = -3.4e38
_SIGN = re.compile(
    r"[-\u2010-\u2015\u2212]+|\.{1,3}|\.\.c|\*+|[…·:/xnc]|\(x\)|\[[cxz]\]|#?n/?a|n\.a\.|nan|null|none", re.IGNORECASE
)
_OPEN_ENDED = re.compile(r"(\d{1,3}(?:,\d{3})*)[+-]", re.ASCII)


def is_no_data_sign(text: str) -> bool:
    return _SIGN.fullmatch(text.strip()) is not None


def open_end(text: str) -> float | None:
    """The bound of a median that the US Census Bureau gives as 250,000+ or 2,500-."""
    match = _OPEN_ENDED.fullmatch(text.strip())
    return None if match is None else float(match[1].replace(",", ""))


def no_data_codes(numbers: Floats, signed: bool) -> Bools:
    """Mark the codes. One such as -1 is taken for real if the column is `signed`, or has other negative numbers."""
    coded = np.isin(numbers, _NEVER_REAL) | ((numbers <= _LOWEST_FLOAT) & np.isfinite(numbers))
    doubtful = (numbers < 0) & ~coded
    return coded | doubtful if not signed and np.isin(numbers[doubtful], _SOMETIMES_REAL).all() else coded
