"""Outputs are written aside, and take the place of earlier results only when all of them are whole."""

from __future__ import annotations

import os
import re
import shutil
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from uuid import uuid4

from ....engine import InputError, Progress
from ..files import parts_of
from .destinations import Destination, RunDestinations
from .tables_in_files import TableChanges


def without_staging(message: str) -> str:
    """The user knows a file by its destination, and not by the hidden folder."""
    return re.sub(r"\.chargeplanner-[0-9a-f]{8}[/\\]new[/\\]", "", message)


class Staging:
    def __init__(self, destinations: RunDestinations) -> None:
        self._destinations = destinations
        self._staged: list[tuple[Destination, Path, Path]] = []
        self._in_place: list[Callable[[], None]] = []
        self._stranded: set[Path] = set()

    def place_for(self, destination: Destination) -> Path:
        """The file to write. It lies beside the destination, as only a move within one disk is instant."""
        target = Path(os.path.realpath(str(destination.address.path)))
        folder = target.parent / f".chargeplanner-{uuid4().hex[:8]}"
        try:
            (folder / "new").mkdir(parents=True)
        except OSError as error:
            raise InputError(
                f"{destination.name} cannot be written to {target.parent}: {error.strerror}. Choose another folder."
            ) from None
        staged = folder / "new" / ("table.gpkg" if destination.address.table else target.name)
        self._staged.append((destination, staged, target))
        return staged

    def written_as(self, staged: Path, reported: str) -> Destination:
        """QGIS gives some files an ending of its own, as in plan.json.geojson, or plan.shp for plan.SHP."""
        row = [entry[1] for entry in self._staged].index(staged)
        destination, _, target = self._staged[row]
        names = {one.name.casefold(): one.name for one in staged.parent.iterdir()}
        name = names.get(Path(reported).name.casefold(), staged.name)
        if name != staged.name:
            destination = destination.named(name)
            self._destinations.named[destination.name] = destination
            self._staged[row] = destination, staged.with_name(name), target.with_name(name)
        if name.casefold() not in names:
            raise InputError(f"{destination.name} could not be written to {destination.address}. Choose a GeoPackage.")
        return destination

    def write_last(self, write: Callable[[], None]) -> None:
        """For a destination that cannot be staged."""
        self._in_place.append(write)

    def commit(self, progress: Progress) -> list[Destination]:
        """Put everything in place, or nothing. Returns the destinations that were staged."""
        written = [entry for entry in self._staged if entry[1].exists()]
        for destination, staged, target in written:
            self._destinations.check(destination, () if destination.address.table else _moves(staged, target).values())
        with ExitStack() as undo:
            tables = TableChanges()
            undo.callback(tables.roll_back)
            for destination, staged, target in written:
                if destination.address.table:
                    tables.replace(destination, staged, target, progress)
            progress.check()
            for destination, staged, target in written:
                if not destination.address.table:
                    self._swap(destination, staged, target, undo)
            tables.commit()
            for write in self._in_place:
                write()
            undo.pop_all()
        self.clear()
        return [destination for destination, _, _ in written]

    def _swap(self, destination: Destination, staged: Path, target: Path, undo: ExitStack) -> None:
        new, aside = _moves(staged, target), staged.parent.with_name("old")
        old = {part: aside / part.relative_to(target.parent) for part in (*parts_of(target), *new.values())}
        try:
            for source, goal in (old | new).items():
                # Where case is ignored, one file may be listed under two names.
                if source.exists():
                    goal.parent.mkdir(parents=True, exist_ok=True)
                    os.replace(source, goal)
                    undo.callback(self._move_back, goal, source, aside.parent)
        except OSError as error:
            raise InputError(
                f"{destination.name} could not replace {target}: {error.strerror}. Earlier results are kept. "
                "Remove its layer from the project and close any program that has it open, or choose another file."
            ) from None

    def _move_back(self, source: Path, goal: Path, folder: Path) -> None:
        try:
            os.replace(source, goal)
        except OSError as error:
            self._stranded.add(folder)
            raise InputError(
                f"{goal} could not be put back: {error.strerror}. Earlier results are in {folder}."
            ) from None

    def clear(self) -> None:
        for _, staged, _ in self._staged:
            if staged.parents[1] not in self._stranded:
                with suppress(OSError):
                    shutil.rmtree(staged.parents[1])
        self._staged, self._in_place = [], []


def _moves(staged: Path, target: Path) -> dict[Path, Path]:
    """Where each new file goes. A format may bring a folder, and the user's own of that name must keep its files."""
    files = [staged] if staged.is_dir() else sorted(one for one in staged.parent.rglob("*") if one.is_file())
    return {one: target.parent / one.relative_to(staged.parent) for one in files}
