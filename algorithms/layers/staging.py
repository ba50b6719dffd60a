"""Outputs are written aside, and take the place of earlier results only when all of them are whole."""

from __future__ import annotations

import os
import shutil
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from uuid import uuid4

from ...engine import InputError, Progress
from .destinations import Destination
from .files import parts_of
from .tables_in_files import TableChanges


class Staging:
    def __init__(self) -> None:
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

    def write_last(self, write: Callable[[], None]) -> None:
        """For a destination that cannot be staged."""
        self._in_place.append(write)

    def commit(self, progress: Progress) -> list[Destination]:
        """Put everything in place, or nothing. Returns the destinations that were staged."""
        written = [entry for entry in self._staged if entry[1].exists()]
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
        new, aside = sorted(staged.parent.iterdir()), staged.parent.with_name("old")
        old = dict.fromkeys([*parts_of(target), *(target.with_name(part.name) for part in new)])
        moves = [(part, aside / part.name) for part in old if part.exists()]
        try:
            aside.mkdir()
            for source, goal in moves + [(part, target.with_name(part.name)) for part in new]:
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
