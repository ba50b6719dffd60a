"""Synthetic lists in no published form: what a row is, which columns count, and which rows are left out."""

import pytest
from register_support import Imported, reader_in
from sample_runs import SAMPLES

from chargeplanner.engine import InputError
from chargeplanner.engine.formats.row_kinds import RowKind


@pytest.fixture
def read(tmp_path):
    return reader_in(tmp_path)


A, B = "A,48.1,11.5", "B,48.2,11.6"


@pytest.mark.parametrize(
    ("more", "rows", "kind", "ports"),
    [
        ("ports", [f"{A},4", f"{B},2"], RowKind.STATION, 6),
        ("ports", [f"{A},3"] * 3 + [f"{B},1"], RowKind.PORT, 4),
        ("ports", [f"{A},2"] * 3 + [f"{B},2"], RowKind.DEVICE, 8),
        ("ports", [f"{A},2"] * 2, RowKind.DEVICE, 4),
        ("ports,EVSE ID", [f"{A},2,DE*1", f"{A},2,DE*2"], RowKind.PORT, 2),
        ("EVSE ID,plug", [f"{A},DE*1,CCS", f"{A},DE*1,CHAdeMO", f"{A},DE*2,CCS"], RowKind.PORT, 2),
        ("evse_id,connector_id", [f"{A},1,1", f"{A},1,2", f"{A},2,1"], RowKind.PORT, 2),
        ("kW", [f"{A},22", f"{A},22", f"{B},22"], RowKind.PORT, 3),
        ("Port number", [f"{A},1", f"{A},2"] * 2, RowKind.PORT, 4),
        ("Port number,month,kWh", [f"{A},{port},{month},9" for port in "12" for month in "123"], RowKind.PORT, 2),
        ("ports,month,kWh", [f"{A},2,1,10", f"{A},2,2,20"], RowKind.STATION, 2),
        ("ports,Start date,kWh", [f"{A},2,2020-01-01,10", f"{A},1,2021-01-01,20"], RowKind.DEVICE, 3),
        ("Start,kWh,Port Number", [f"{A},3/{day}/2024 9:00,10,{day % 2}" for day in range(1, 31)], RowKind.SESSION, 2),
    ],
)
def test_what_a_row_is(more, rows, kind, ports, read):
    found = read(f"name,lat,lon,{more}", *rows)
    assert (found.kind, sum(found.ports)) == (kind, ports) and f"One row is {kind.value}" in found.log


@pytest.mark.parametrize(
    ("kind", "ports"), [(RowKind.PORT, 3), (RowKind.DEVICE, 12), (RowKind.STATION, 4), (RowKind.SESSION, 4)]
)
def test_the_user_overrules_it(kind, ports, read):
    assert read("name,lat,lon,ports", *[f"{A},4"] * 3, kind=kind).ports == (ports, 0)


def test_rows_that_may_repeat_a_station_are_pointed_out(read):
    assert "if wrong, set ROW_KIND: 3" in read("name,lat,lon,ports", *[f"{A},4"] * 2).warned


def test_a_logs_station_stays_one_when_its_coordinates_drift(read):
    rows = ["A,48.1001,11.5,3/1/2024 9:00,3/1/2024 11:00,5 kWh", "A,48.1002,11.5,3/1/2024 10:00,3/1/2024 12:00,5 kWh"]
    found = read("name,lat,lon,start,end,energy", *rows, "A,48.1003,11.5,3/1/2024 23:00,3/2/2024 1:00,5 kWh")
    assert (found.ports, found.column("use_kwh")) == ((2, 0), [15])


def test_a_log_gives_its_total_and_its_daily_use():
    found = Imported(SAMPLES / "sessions.csv")
    assert (found.column("use_kwh"), found.column("use_day")) == ([20, 50], [2, 10])


@pytest.mark.parametrize(
    ("starts", "days"),
    [
        (["3/1/2024 9:00 PM", "3/20/2024 9:00 AM"], 20),
        (["1/3/2024 9:00", "20/3/2024 9:00"], 20),
        (["01.03.2024 9:00", "10.03.2024 9:00"], 10),
        (["1 Mar 2024 9:00", "March 10 2024 9:00 AM"], 10),
        (["45352.375", "45361.375"], 10),
        (["3/1/2024 9:00", "3/10/2024 9:00"], None),
    ],
)
def test_the_dates_of_a_log_are_read_unless_ambiguous(starts, days, read):
    found = read("name,lat,lon,start,kWh", *(f"{A},{start},50" for start in starts))
    assert found.column("use_kwh") == [100]
    assert found.column("use_day") == [100 / days] if days else "the dates cannot be read" in found.warned


@pytest.mark.parametrize(
    ("columns", "cells", "ports", "unused"),
    [
        ("Slow,Fast,Rapid", "1,2,4", (3, 4), ""),
        ("Slow,Fast,Rapid,Ultra-rapid", "0,0,4,8", (0, 12), ""),
        ("Slow,Fast", "1,2", (1, 2), ""),
        ("Level 1,Level 2,DC Fast", "1,2,4", (3, 4), ""),
        ("Slow,Fast,AC,DC", "1,2,1,2", (1, 2), '"AC", "DC"'),
        ("Ports,CCS plugs,Airport,Port type", "2,3,1,DC", (0, 2), '"CCS plugs"'),
        ("Tesla stalls", "8", (1, 0), '"Tesla stalls"'),
    ],
)
def test_columns_of_ports_are_used_or_named(columns, cells, ports, unused, read):
    found = read(f"name,lat,lon,{columns}", f"{A},{cells}")
    assert found.ports == ports
    assert f"were not used: {unused}." in found.warned if unused else "were not used" not in found.warned


@pytest.mark.parametrize(
    ("column", "kept", "left_out"),
    [
        (
            "Status",
            "Operational|Partly operational|In Betrieb|new|",
            "Under construction|Not operational|Außer Betrieb",
        ),
        ("Status", "Available|Currently in use", "Available soon|Currently unavailable|Temporarily closed|geplant"),
        ("Access", "Public|Customers only|Public - Call ahead", "Private|Staff only|Not open to the public|Privé"),
        ("Public", "Yes|1", "No|false"),
        ("Private", "No", "Yes"),
        ("Operational", "TRUE", "FALSE"),
        ("Status", "0|1|7", ""),
    ],
)
def test_private_unbuilt_and_dead_rows(column, kept, left_out, read):
    kept, left_out = kept.split("|"), left_out.split("|") if left_out else []
    found = read(f"lat,lon,{column}", *(f"48.{row},11,{text}" for row, text in enumerate(kept + left_out)))
    assert list(found.reasons) == [len(kept) + 2 + row for row in range(len(left_out))]
    assert ("not known" in found.warned) == (not left_out)


@pytest.mark.parametrize(
    ("title", "cell", "place", "is_assumed"),
    [
        ("coordinates", "[2.35, 48.85]", [2.35, 48.85], True),
        ("coordinates", "48.85, 2.35", [2.35, 48.85], True),
        ("Location", "(-122.3, 47.6)", [-122.3, 47.6], False),
        ("Position", "POINT (2.35 48.85)", [2.35, 48.85], False),
        ("Coordonnées géographiques", "48.85,2.35", [2.35, 48.85], False),
        ("lat_lon", "[48.85, 2.35]", [2.35, 48.85], False),
    ],
)
def test_both_coordinates_in_one_column(title, cell, place, is_assumed, read):
    found = read(f"Name;{title}", f"A;{cell}")
    assert found.sites.degrees.tolist() == [place] and ("is taken to hold" in found.warned) == is_assumed


@pytest.mark.parametrize("chosen", [{"latitude": "Wo"}, {"latitude": "Wo", "longitude": "Wo"}])
def test_a_column_of_pairs_can_be_chosen(chosen, read):
    assert read("Name;Wo", "A;48.85, 2.35", **chosen).sites.degrees.tolist() == [[2.35, 48.85]]


def test_a_column_of_addresses_is_no_place(read):
    with pytest.raises(InputError, match="no columns for latitude and longitude"):
        read("Name,Location", "A,High Street 5")


@pytest.mark.parametrize(("place", "ports"), [("48.3,11.9", 8), (",", 4), ("96.3,23.1", 4), ("48.15,11.55", 4)])
def test_total_is_also_a_brand(place, ports, read):
    assert read("name,lat,lon,ports", f"Total,{place},4", f"{A},2", f"{B},2").ports == (ports, 0)


def test_one_shared_place_does_not_make_a_list_of_ports(read):
    found = read("name,lat,lon,CCS points", f"{A},4", f"{A},2", f"{B},2", "C,48.3,11.7,6")
    assert found.kind is RowKind.DEVICE
    assert "4 rows give no number of ports" in found.warned and 'not used: "CCS points"' in found.warned


def test_a_portals_dates_at_midnight_are_joined_to_their_times(read):
    day = "2017-09-13T00:00:00"
    rows = [f"{k},48.1,11.5,{day},{start}:00,{day},{start + 2}:00,4" for k, start in enumerate((10, 11, 15))]
    found = read("_id,lat,lon,Start Date,Start Time,End Date,End Time,Total kWh", *rows)
    assert (found.kind, found.ports, found.column("use_day")) == (RowKind.SESSION, (2, 0), [12])


@pytest.mark.parametrize(
    ("title", "slow", "fast"),
    [
        ("TYPE OF CHARGER", "Level 2 Charger", "Level 3 Fast Charger"),
        ("Charger type", "Fast AC", "DC Fast"),
        ("Charger type", "Fast", "Rapid AC"),
        ("Charger type", "Semi-rapide", "Rapide"),
        ("Charger type", "Fast 22kW", "Fast 50 kW"),
        ("Connector Type", "Type 2", "CCS Type 2 Combo"),
        ("Connector Type", "Type 2 + CCS", "CHAdeMO"),
        ("Charging Level", "2", "3"),
        ("type", "Fast food", "DC"),
        ("Power Output", "7kW", "50kW"),
        ("Charger_rating", "22 kW", "250 kW"),
        ("Power (W)", "1400", "150000"),
    ],
)
def test_words_and_ratings_tell_fast_ports(title, slow, fast, read):
    found = read(f"name,lat,lon,ports,{title}", f"{A},2,{slow}", f"{B},3,{fast}")
    assert found.ports == (2, 3) and f'kind of port from "{title}"' in found.log


def test_a_floor_is_no_charging_level_and_an_asset_number_no_count(read):
    found = read("name,lat,lon,ports,level,Charging Point Asset Number", f"{A},2,3,7001")
    assert found.ports == (2, 0) and "look like ports" not in found.warned


@pytest.mark.parametrize(
    ("title", "kept", "left_out"),
    [
        ("PUBLIC CHARGER?", "Yes", "No"),
        ("Open to the public", "Y", "N"),
        ("access", "Private land with public access", "Private - no public access"),
        ("status", "Construction complete", "To be installed"),
    ],
)
def test_a_portals_words_leave_out_the_right_station(title, kept, left_out, read):
    found = read(f"name,lat,lon,ports,{title}", f"{A},2,{kept}", f"{B},3,{left_out}")
    assert found.ports == (2, 0) and "not known" not in found.warned


def test_another_column_that_says_planned_or_private_is_named(read):
    found = read("name,lat,lon,ports,Charger_Type,Ownership", f"{A},2,AC,Private", f"{B},3,Upcoming,Public")
    assert found.ports == (5, 0)
    assert '"Charger_Type" holds 1 × "Upcoming"' in found.warned and "Ownership" not in found.warned


def test_an_outline_in_a_cell_does_not_cost_its_row(read):
    assert read("name,lat,lon,ports,outline", f'{A},2,"{"1 2," * 60_000}"').ports == (2, 0)
