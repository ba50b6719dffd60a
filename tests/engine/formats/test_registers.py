"""Published forms of register, from the synthetic files in tests/samples and from real ones."""

import json

import pytest
from register_support import Imported, reader_in
from sample_runs import SAMPLES

from chargeplanner.engine.formats.row_kinds import RowKind

PRIVATE, DEAD = "not public", "not in service"


@pytest.fixture
def read(tmp_path):
    return reader_in(tmp_path)


@pytest.mark.parametrize(
    ("name", "kind", "each", "reasons", "said"),
    [
        ("afdc_units.csv", "a port", [(1, 2, 507.2), (2, 0, 23), (2, 0, 13)], {8: PRIVATE}, "so the totals count: 7"),
        ("belib.csv", "a port", [(1, 1, 307)], {3: "for two-wheelers", 5: DEAD}, "a car's plug or power"),
        ("ocpi.json", "a station", [(2, 1, 183.2)], {2: PRIVATE, 3: DEAD}, "3 ports are left out"),
        ("oicp.json", "a port", [(1, 1, 172)], {2: PRIVATE, 4: "outside the register's country"}, "Swiss"),
        ("bnetza.json", "a device", [(1, 1, 150)], {2: DEAD}, "Bundesnetzagentur"),
        ("sessions.csv", "a charging session", [(2, 0, 14.4), (0, 1, 50)], {}, "sessions at once"),
        ("chargers.geojson", "a station", [(0, 2, 300)], {3: PRIVATE, 4: "not a charging station"}, "OpenStreetMap"),
    ],
)
def test_each_form_and_its_traps(name, kind, each, reasons, said):
    found = Imported(SAMPLES / name)
    assert (found.each, found.reasons) == (each, reasons)
    assert f"One row is {kind}" in found.log and said in found.log


def test_afdcs_units_overruled_as_ports_pass_over_the_totals():
    assert Imported(SAMPLES / "afdc_units.csv", RowKind.PORT).ports == (4, 2)


def test_a_station_that_two_downloads_share_counts_once(read):
    lines = (SAMPLES / "afdc.csv").read_text().splitlines()
    assert read(*lines, *lines).ports == (7, 6)
    page = json.loads((SAMPLES / "ocpi.json").read_text())
    assert read([page, page]).ports == (2, 1)
    assert "one page of a longer list" in read(page | {"next": "2"}).warned


def test_a_register_keeps_its_filters_when_columns_are_chosen():
    assert Imported(SAMPLES / "afdc.csv", ports="EV Level2 EVSE Num").reasons[5] == PRIVATE
    assert Imported(SAMPLES / "afdc.csv", latitude="Latitude", longitude="Longitude").ports == (7, 6)


def test_the_german_register_with_units_in_its_header(read):
    header = "Längengrad [DG];Breitengrad [DG];Anschlussleistung [kW];Anzahl Ladepunkte;P1 [kW];P2 [kW]"
    assert read(header, "13,36;52,53;100;2;50;50").each == [(0, 2, 100)]


def test_a_portal_may_write_the_french_pair_latitude_first(read):
    for pair in ("[2.35,48.85]", "48.85, 2.35"):
        assert read("coordonneesxy;puissance_nominale", f"{pair};22").sites.degrees.tolist() == [[2.35, 48.85]]


def test_french_stations_without_a_row_for_each_port(read):
    assert read("lat;lon;nbre_pdc;Puissance", "48.85;2.35;4;22").ports == (4, 0)


def test_dead_connectors_of_the_uk_registry(read):
    header = "latitude,longitude,connector1ID,connector1Status,connector2ID,connector2Status"
    found = read(header, "51.5,-0.1,1,In service,2,Out of service", "51.6,-0.1,1,Out of service,,")
    assert (found.ports, found.reasons) == ((1, 0), {3: DEAD}) and "2 ports are left out" in found.warned


@pytest.mark.parametrize(("points", "ports"), [(None, (2, 0)), (5, (2, 0)), (1, (1, 0))])
def test_planned_and_removed_connections_of_open_charge_map(points, ports, read):
    connections = [
        {"Quantity": 2, "PowerKW": 22, "StatusTypeID": 50},
        {"Quantity": 2, "PowerKW": 150, "StatusTypeID": 150},
        {"PowerKW": 50, "StatusType": {"ID": 200}},
    ]
    station = {"AddressInfo": {"Latitude": 52.4, "Longitude": 4.9}, "NumberOfPoints": points}
    found = read([station | {"Connections": connections}, station | {"Connections": connections[1:]}])
    assert (found.ports, found.reasons) == (ports, {2: DEAD})


ROW = {"status_code": "E", "access_code": "public", "ev_level2_evse_num": 3, "ev_dc_fast_num": None}


@pytest.mark.parametrize(
    "wrap",
    [
        lambda row: {
            "type": "Feature",
            "properties": row,
            "geometry": {"type": "Point", "coordinates": [-111.9, 40.7]},
        },
        lambda row: {"properties": row, "geometry": {"type": "Point", "coordinates": ["-111.9", "40.7"]}},
        lambda row: {"attributes": row, "geometry": {"x": -111.9, "y": 40.7}},
        lambda row: row | {"latitude": 40.7, "longitude": -111.9},
        lambda row: row | {"geo_point_2d": {"lon": -111.9, "lat": 40.7}},
        lambda row: row | {"geo_point_2d": [40.7, -111.9]},
    ],
)
def test_a_portals_json_gets_the_registers_filters(wrap, read):
    found = read({"results": [wrap(ROW), wrap(ROW | {"status_code": "P"}), wrap(ROW | {"access_code": "private"})]})
    assert (found.ports, found.reasons) == ((3, 0), {2: DEAD, 3: PRIVATE})
    assert found.sites.degrees.tolist() == [[-111.9, 40.7]]


@pytest.mark.parametrize(
    ("name", "rows", "ports", "left_out"),
    [
        # 273 ports, less 7 that do not work.
        ("ocpi-ludwigsburg.json", 97, 266, "7 ports are left out"),
        # 551 records, of which one lies in the Pacific.
        ("oicp-switzerland.json", 550, 550, "1 × outside the register's country"),
        ("bnetza-api.json", 918, 1822, ""),
        # 2,084 rows.
        ("belib-paris.csv", 1939, 1939, "93 × for two-wheelers, 52 × not in service"),
    ],
)
def test_real_registers(name, rows, ports, left_out, data):
    found = Imported(data / "registers" / name)
    assert (found.sites.rows, sum(found.ports)) == (rows, ports) and left_out in found.warned


@pytest.mark.parametrize(
    ("plugs", "ports"),
    [
        (["JEVS G105 (CHAdeMO) DC,50", "CCS Type 2 Combo (IEC62196),50", "Type 2 Mennekes (IEC62196),22"], (1, 1)),
        (["CCS Type 2 Combo (IEC62196),150"] * 2 + ["JEVS G105 (CHAdeMO) DC,50"], (0, 2)),
        (["Type 2 Mennekes (IEC62196),7"] * 3, (3, 0)),
    ],
)
def test_a_british_rapid_chargers_plugs_share_a_port(plugs, ports, read):
    titles = ",".join(f"connector{k}ID,connector{k}Type,connector{k}RatedOutputKW" for k in (1, 2, 3))
    cells = ",".join(f"{k},{plug}" for k, plug in enumerate(plugs, 1))
    assert read(f"chargeDeviceID,latitude,longitude,{titles}", f"a,53,-1,{cells}").ports == ports


def test_a_triple_charger_of_open_charge_map_has_a_slow_port_and_a_fast_one(read):
    connections = [{"ConnectionTypeID": code, "PowerKW": kw} for code, kw in ((2, 50), (33, 50), (25, 22))]
    place = {"Latitude": 51.5, "Longitude": -0.1}
    assert read([{"AddressInfo": place, "NumberOfPoints": 2, "Connections": connections}]).ports == (1, 1)
