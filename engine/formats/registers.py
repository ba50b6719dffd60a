"""Reading a station register, whichever it is."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

from ..errors import InputError
from ..progress import Progress
from .devices import Device, RowError
from .national import IRVE, NATIONAL, Layout
from .open_charge_map import open_charge_map_devices
from .own_sheet import OwnSheet
from .sheets import Sheet, find_column, read_sheet
from .text import decode, read_bytes

_JSON = re.compile(rb"[\s\0\xef\xbb\xbf\xff\xfe]*(\{|\[[\s\0]*[\{\]])")


@dataclass(frozen=True, eq=False)
class Register:
    """One device for every row of the file, rejected or not."""

    name: str
    devices: list[Device]
    home: tuple[tuple[float, float, float, float], ...] = ()


def _national(header: list[str]) -> Layout | None:
    return next((one for one in NATIONAL if all(find_column(header, need) is not None for need in one.needs)), None)


def _devices(sheet: Sheet, layout: Layout, progress: Progress) -> list[Device]:
    find, devices = cache(sheet.find), [Device(line) for line in sheet.lines]

    def cell(row: list[str], pattern: str) -> str:
        index = find(pattern)
        return "" if index is None else row[index]

    for done, (row, device) in enumerate(zip(sheet.rows, devices)):
        progress.step(done / len(devices))
        try:
            layout.read(partial(cell, row), device)
        except RowError as fault:
            device.rejected = str(fault)
    return devices


def _reject_repeats(devices: list[Device], updated: list[str]) -> None:
    """Rows with one id are one port. The row that was updated last stands for it."""
    kept: dict[str, Device] = {}
    for device, _ in sorted(zip(devices, updated), key=lambda pair: pair[1], reverse=True):
        if device.id and not device.rejected and (first := kept.setdefault(device.id.upper(), device)) is not device:
            device.rejected = f"the same port as another row (line {first.line})"


def read_register(path: Path, columns: Mapping[str, str], encoding: str, progress: Progress) -> Register:
    """`columns` names the columns of a list of the user's own, where they are not the usual ones."""
    raw, own = read_bytes(path), OwnSheet(columns)
    if _JSON.match(raw):
        progress.info(f"{path.name} is read as Open Charge Map.")
        return Register(
            path.name, open_charge_map_devices(decode(raw, path.name, encoding, progress), path.name, progress)
        )

    def is_national(header: list[str]) -> bool:
        return not own.is_chosen and _national(header) is not None

    wanted = "columns for latitude and longitude. Name them so, or set LATITUDE_FIELD and LONGITUDE_FIELD."
    sheet = read_sheet(
        raw,
        path.name,
        [lambda cells: is_national(cells) or own.is_header(cells)],
        wanted,
        progress,
        encoding,
        is_national,
    )
    national = None if own.is_chosen else _national(sheet.header)
    layout = national or own.layout(sheet, path.name, progress)
    progress.info(f"{path.name} is read as {layout.name}.")
    devices = _devices(sheet, layout, progress)
    if national is IRVE:
        _reject_repeats(devices, sheet.column("datemaj"))
    if national is None:
        own.add_fields(sheet, devices)
    elif columns.get("use"):
        raise InputError(f"{path.name} is {layout.name}, which holds no use. Leave USAGE_FIELD out.")
    reason = "more cells than the header has; quote any text or number that holds the separator"
    devices += [Device(line, name=" ".join(cells)[:80], rejected=reason) for line, cells in sheet.overfull]
    if not devices:
        raise InputError(f"{path.name} has a header but no rows. Choose another file.")
    return Register(path.name, sorted(devices, key=lambda device: device.line), layout.home)
