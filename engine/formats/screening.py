"""Which rows of a table are no public stations in service, by whichever form the table has."""

from __future__ import annotations

import re
from collections import Counter

from ..errors import first_few
from ..progress import Progress
from . import afdc
from .availability import COLUMNS, meaning_of, reason_for, truth_of
from .devices import RowError, is_unknown
from .national import national_schema
from .osm_chargers import fault_of
from .osm_tables import has_osm_tags, tags_of_rows
from .sheets import Sheet, key_of

_TELLING = re.compile(
    "privat(e(use|access)?(only)?)?|planned|proposed|upcoming|comingsoon|underconstruction|decommissioned|removed"
    "|outofservice|notoperational|geplant"
)
# A private owner or private land may well have a public station.
_OF_OWNERS = re.compile("own|land|operator|provider|sector|fund|betreiber")
_FEW_WORDS = 50


def _warn_of_unread_words(sheet: Sheet, name: str, reasons: list[str], progress: Progress) -> None:
    """A column of any name may say that a station is private or planned. Only the user knows if it means that."""
    read = {index for pattern, _, _ in COLUMNS for index in sheet.find_all(pattern)}
    kept = [row for row, reason in zip(sheet.rows, reasons) if not reason]
    for index, title in enumerate(sheet.header):
        if index in read or _OF_OWNERS.search(key_of(title)):
            continue
        progress.check()
        counts = Counter(row[index] for row in kept)
        telling = [cell for cell in counts if _TELLING.fullmatch(key_of(cell))] if len(counts) <= _FEW_WORDS else []
        if telling:
            listed = first_few(f'{counts[cell]:,} × "{cell}"' for cell in telling)
            progress.warn(
                f'{name}: "{title}" holds {listed}, and those rows are kept. '
                "To leave them out, rename the column to status or access."
            )


def _by_words(sheet: Sheet, name: str, ignored: list[int], progress: Progress) -> list[str]:
    reasons = [""] * len(sheet.rows)
    for pattern, if_yes, if_no in COLUMNS:
        for index in (index for index in sheet.find_all(pattern) if index not in ignored):
            cells, title = [row[index] for row in sheet.rows], sheet.header[index]
            meanings = {cell: meaning_of(cell) for cell in set(cells) if not is_unknown(cell)}
            truths = {cell: truth_of(cell) for cell, meaning in meanings.items() if meaning is None}
            # Among other codes, 0 and 1 need not mean no and yes. "Accessibility: no" speaks of wheelchairs.
            if None not in truths.values() and not title.lower().endswith("ility"):
                meanings |= {cell: if_yes if truth else if_no for cell, truth in truths.items()}
            for row, cell in enumerate(cells):
                reasons[row] = reasons[row] or reason_for(meanings.get(cell), f"{title}: {cell}")
            unknown = Counter(cell for cell, why in zip(cells, reasons) if not why and meanings.get(cell, "") is None)
            if unknown:
                listed = first_few(f'{count:,} × "{cell}"' for cell, count in unknown.most_common())
                progress.warn(
                    f'{name}: "{title}" has values that are not known, whose rows count as public and in service: '
                    f"{listed}. Write private, planned or closed to leave a row out."
                )
    _warn_of_unread_words(sheet, name, reasons, progress)
    return reasons


def reasons_to_leave_out(sheet: Sheet, name: str, progress: Progress, is_log: bool = False) -> list[str]:
    """For each row, why it is private, unbuilt, dead or no charger for cars; or "". A log's status is a session's."""
    if has_osm_tags(sheet):
        return [fault_of(tags) for tags in tags_of_rows(sheet)]
    schema = national_schema(sheet.header) or (afdc.STATIONS if afdc.has_its_codes(sheet.header) else None)
    if schema is None:
        return _by_words(sheet, name, sheet.find_all("status.*") if is_log else [], progress)
    reasons = [""] * len(sheet.rows)
    for row in range(len(sheet.rows)):
        progress.check()
        try:
            schema.screen(sheet.cells_of(row))
        except RowError as fault:
            reasons[row] = str(fault)
    return reasons
