"""Placing the rows of a table that has no coordinates, such as a log of sessions, by a list of its stations."""

from __future__ import annotations

from collections import defaultdict
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..errors import InputError, first_few
from ..progress import Progress
from .coordinates import find_coordinates
from .devices import RowError
from .own_sheet import ID, NAME
from .sheets import Sheet, key_of

KEYS = f"{NAME} {ID} station site location"


def placed_by(sheet: Sheet, locations: Sheet, name: str, progress: Progress) -> Sheet:
    """Match by the pair of name or id columns that places the most rows. Case, spaces and punctuation are ignored."""
    coordinates = find_coordinates(locations, {}, "LOCATIONS", progress)
    if coordinates is None:
        raise InputError("LOCATIONS has no geometry, and no columns for latitude and longitude. Choose another layer.")
    matches = []
    for theirs in locations.find_all(KEYS):
        places = defaultdict(set)
        for row, cells in enumerate(locations.rows):
            with suppress(RowError):
                places[key_of(cells[theirs])].add(coordinates.at(row))
        # A name that stands at two places cannot say which is meant.
        known = {key: np.array(list(found)) for key, found in places.items() if key and len(found) == 1}
        for ours in sheet.find_all(KEYS):
            found = {text: known.get(key_of(text)) for text in {row[ours] for row in sheet.rows}}
            matches.append((sum(found[row[ours]] is not None for row in sheet.rows), ours, theirs, found))
    if not any(match[0] for match in matches):
        raise InputError(
            f"No station of {name} is in LOCATIONS. Give both a column named name or id, with like values."
        )
    _, ours, theirs, found = max(matches, key=lambda match: match[0])
    progress.info(f'{name}: placed by matching "{sheet.header[ours]}" with "{locations.header[theirs]}" in LOCATIONS.')
    if missing := sorted(text for text, place in found.items() if place is None):
        progress.warn(f"{name}: {len(missing):,} stations have no one place in LOCATIONS: {first_few(missing)}.")
    shapes = [np.empty((0, 2)) if (place := found[row[ours]]) is None else place for row in sheet.rows]
    return replace(sheet, shapes=shapes, in_degrees=locations.in_degrees and not coordinates.columns)
