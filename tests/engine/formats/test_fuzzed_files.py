"""Damaged files are read, or refused with a cause. They never crash a parser, and no row goes missing."""

import io
import zipfile

import numpy as np
import pytest
from engine_support import Log
from sample_runs import SAMPLES, workbook

from chargeplanner.engine import Assumptions, InputError
from chargeplanner.engine.formats import osm_tags
from chargeplanner.engine.formats.numbers import parse_numbers
from chargeplanner.engine.formats.osm_chargers import Charger, charger_devices
from chargeplanner.engine.formats.register_files import read_register
from chargeplanner.engine.formats.registers import Hints
from chargeplanner.engine.prepare.sites import form_sites

SPLINTERS = [
    b'"',
    b",",
    b";",
    b"\n",
    b"\0",
    b"\xff",
    b"-",
    b"1e999",
    b"9" * 400,
    b"null",
    b"[",
    b"}",
    "²٣".encode(),
    b"<",
    b" ",
]


def damaged(raw, rng):
    for _ in range(rng.integers(1, 5)):
        at = rng.integers(len(raw))
        raw = raw[:at] + SPLINTERS[rng.integers(len(SPLINTERS))] + raw[at + rng.choice([0, 0, 1, 9]) :]
    return raw


def damaged_workbook(rng):
    whole, buffer = workbook((SAMPLES / "own.csv").read_text(encoding="utf-8")), io.BytesIO()
    if rng.random() < 0.3:
        return damaged(whole, rng)
    with zipfile.ZipFile(io.BytesIO(whole)) as source, zipfile.ZipFile(buffer, "w") as target:
        for name in source.namelist():
            target.writestr(name, damaged(source.read(name), rng) if "sheet2" in name else source.read(name))
    return buffer.getvalue()


REGISTERS = "afdc.csv afdc_units.csv belib.csv bnetza.csv bnetza.json chargers.geojson irve.csv ncr.csv ocm.json"
REGISTERS += " ocpi.json oicp.json own.csv own.xlsx sessions.csv"


@pytest.mark.parametrize("name", REGISTERS.split())
def test_damaged_registers(name, tmp_path):
    rng, read = np.random.default_rng(len(name)), 0
    for _ in range(100):
        (tmp_path / name).write_bytes(
            damaged_workbook(rng) if "xlsx" in name else damaged((SAMPLES / name).read_bytes(), rng)
        )
        try:
            register = read_register(tmp_path / name, Hints(), "", Log())
            found = form_sites(
                register, area=None, merge_m=30, fast_from_kw=23, assumptions=Assumptions(), progress=Log()
            )
        except InputError as error:
            assert name in str(error)
            continue
        read += 1
        assert found.rows + len(found.rejected) == len(register.devices)
        assert (np.abs(found.degrees) <= [180, 90]).all() and np.isfinite(found.columns["power_kw"]).all()
    assert read > (60 if name.endswith("csv") else 8)


def test_damaged_tags():
    rng = np.random.default_rng(0)
    keys = [
        "capacity",
        "lanes",
        "layer",
        "oneway",
        "building:levels",
        "socket:type2",
        "socket:type2:output",
        "charging_station:output",
    ]
    for _ in range(500):
        tags = {key: damaged(b"22 kW"[: rng.integers(1, 6)], rng).decode(errors="replace") for key in keys}
        assert osm_tags.road(tags | {"highway": "primary"})["oneway"] in ("yes", "no", "-1")
        assert osm_tags.parking(tags | {"amenity": "parking"}, 500)["capacity"] >= 0
        charger = Charger("node/1", tags | {"amenity": "charging_station"}, (3, 2), np.array([[3, 2]]))
        assert all(ports.count >= 0 for ports in charger_devices([charger], Log())[0].ports)


@pytest.mark.parametrize(("group", "mark"), [("", "."), (",", "."), (".", ","), (" ", ","), ("\xa0", ","), ("'", ".")])
def test_numbers_survive_being_written_in_any_style(group, mark):
    numbers = np.random.default_rng(0).normal(0, 10.0 ** np.arange(-1, 9).repeat(20)).round(2)
    texts = [f"{number:,.2f}".translate({ord(","): group, ord("."): mark}) for number in numbers]
    assert parse_numbers(texts)[0].tolist() == numbers.tolist()
