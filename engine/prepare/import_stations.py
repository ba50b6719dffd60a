"""From a register's file to stations."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from pathlib import Path

from ..arrays import Floats
from ..assumptions import DEFAULTS, Assumptions
from ..errors import InputError
from ..formats.register_files import read_locations, read_register
from ..formats.registers import Hints, Register
from ..formats.row_kinds import RowKind
from ..geometry import Polygons
from ..progress import Progress
from .sites import ImportedStations, form_sites

_ROLES = ("latitude", "longitude", "ports", "slow", "fast", "power", "use")


def _hints(columns: Mapping[str, str], row_kind: str | None, locations: str | Path | None, progress: Progress) -> Hints:
    kinds = {kind.name.lower(): kind for kind in RowKind}
    if unknown := [role for role in columns if role not in _ROLES]:
        raise InputError(f'columns has the key "{unknown[0]}". Use these: {", ".join(_ROLES)}.')
    if row_kind is not None and row_kind not in kinds:
        raise InputError(f'row_kind is "{row_kind}". Use one of: {", ".join(kinds)}.')
    return Hints(
        columns, kinds.get(row_kind or ""), None if locations is None else read_locations(Path(locations), progress)
    )


def import_stations(
    source: str | Path | Register,
    *,
    area: Polygons | None = None,
    columns: Mapping[str, str] | None = None,
    row_kind: str | None = None,
    locations: str | Path | None = None,
    encoding: str = "",
    to_degrees: Callable[[Floats], Floats] | None = None,
    from_gcj02: bool | None = None,
    merge_m: float = 30.0,
    fast_from_kw: float = 23.0,
    assumptions: Assumptions = DEFAULTS,
    progress: Progress | None = None,
) -> ImportedStations:
    """Read a register of charging stations, as it was downloaded, into sites with slow and fast ports.

    Args:
        source: The path of a CSV, XLSX, JSON or GeoJSON file. The toolbox passes a register that a GIS has read.
        area: In degrees. Rows outside it are rejected.
        columns: The file's column for "latitude", "longitude", "ports", "slow", "fast", "power" or "use", where it is
            not found by its name.
        row_kind: What one row is: "port", "device", "station" or "session". By default it is told from the file.
        locations: The path of a CSV or XLSX list of stations with coordinates, for a source that has none.
        encoding: Such as "cp1250". By default it is told from the file.
        to_degrees: Turns rows of x and y into longitude and latitude, for a file in another CRS.
        from_gcj02: Whether the coordinates come from a Chinese map. If None, stations in China get a warning.
        merge_m: Rows within this distance form one site.
        fast_from_kw: The least power of a fast port.
        assumptions: Its `slow_kw` and `fast_kw` stand in for unknown power.
        progress: Takes progress and messages, and can cancel. Every value that had to be assumed is a warning.

    Returns:
        Each site's `degrees` and `columns`, the totals `slow_ports` and `fast_ports`, and the `rejected` rows with
        their reasons. Its method `stations(to_metres)` gives `Stations`, where `to_metres` takes one array with a
        row of longitude and latitude for each site, and returns the rows of x and y in metres.
    """
    progress = progress or Progress()
    if not isinstance(source, Register):
        hints = _hints(columns or {}, row_kind, locations, progress)
        source, progress = read_register(Path(source), hints, encoding, progress.part(0, 0.8)), progress.part(0.8, 1)
    return form_sites(
        source,
        area=area,
        to_degrees=to_degrees or (lambda xy: xy),
        from_gcj02=from_gcj02,
        merge_m=merge_m,
        fast_from_kw=fast_from_kw,
        assumptions=assumptions,
        progress=progress,
    )
