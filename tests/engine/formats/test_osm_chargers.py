"""Synthetic objects, in the form in which Overpass gives them."""

import pytest
from register_support import reader_in

from chargeplanner.engine.formats import osm_tags
from chargeplanner.engine.formats.osm_chargers import fault_of

STATION, POINT = {"amenity": "charging_station"}, {"man_made": "charge_point"}
CCS = {"socket:type2_combo": "2", "socket:type2_combo:output": "150 kW"}


def tags_in(text):
    return dict(pair.split("=") for pair in text.split())


@pytest.fixture
def read(tmp_path):
    def nodes(*placed):
        """Each is the metres east of the first, and the tags."""
        elements = [
            {"type": "node", "id": k, "lon": 3 + east_m / 111_195, "lat": 1, "tags": tags}
            for k, (east_m, tags) in enumerate(placed)
        ]
        return reader_in(tmp_path)({"elements": elements})

    return nodes


@pytest.mark.parametrize(
    ("tags", "fault"),
    [
        ("access=private motorcar=yes", "not public"),
        ("motorcar=private", "not public"),
        ("access=customers", ""),
        ("hgv=designated socket:type2_combo=2", "not for cars"),
        ("socket:mcs=2", "not for cars"),
        ("socket:usb=4", "not for cars"),
        ("hgv=yes motorcar=yes", ""),
        ("bicycle=yes socket:schuko=2", "not for cars"),
        ("bicycle=yes socket:type2=2", ""),
        ("disused=yes", "not in service"),
        ("operational_status=broken", "not in service"),
        ("amenity=construction construction=charging_station", "not in service"),
        ("amenity=parking proposed:amenity=charging_station", "not in service"),
    ],
)
def test_who_may_charge(tags, fault):
    assert fault_of(STATION | tags_in(tags)).split(" (")[0] == fault


@pytest.mark.parametrize(
    ("placed", "ports"),
    [
        ([(0, STATION | {"socket:nacs": "8"})], [(0, 8)]),
        ([(0, STATION | {"socket:nacs": "2", "socket:nacs:output": "11.5 kW"})], [(2, 0)]),
        ([(0, STATION | {"socket:nacs": "2", "name": "Synthetic Destination Charger"})], [(2, 0)]),
        ([(0, STATION), (5, POINT | CCS), (45, POINT | CCS)], [(0, 4)]),
        ([(0, STATION | {"capacity": "3"}), (5, POINT | CCS), (9, POINT | CCS)], [(0, 3)]),
        ([(0, STATION | CCS | {"socket:type2_combo": "6"}), (5, POINT | CCS)], [(0, 6)]),
        ([(0, STATION | CCS), (5, POINT), (9, POINT)], [(0, 2)]),
        ([(0, STATION), (5, POINT), (9, POINT)], [(2, 0)]),
        ([(0, STATION | {"access": "private"}), (5, POINT | CCS), (500, POINT | CCS)], [(0, 2)]),
        ([(0, STATION | {"bicycle": "yes"}), (5, POINT | CCS)], [(0, 2)]),
        ([(0, {"disused:amenity": "charging_station"}), (5, POINT | CCS)], [(0, 2)]),
    ],
)
def test_the_ports_of_stations_and_their_charge_points(placed, ports, read):
    assert [site[:2] for site in read(*placed).each] == ports


@pytest.mark.parametrize(
    ("tags", "access"),
    [("motorroad=yes", "car"), ("motorroad=yes foot=yes", "yes"), ("motor_vehicle=psv", "foot"), ("access=no", "no")],
)
def test_who_may_use_a_road(tags, access):
    assert osm_tags.road({"highway": "trunk"} | tags_in(tags))["access"] == access


@pytest.mark.parametrize(
    ("tags", "ports"),
    [
        ("socket:type2=1 socket:type2_combo=1 socket:chademo=1 capacity=2", (1, 1)),
        ("socket:type2=1 socket:type2_combo=1 socket:chademo=1 capacity=3", (1, 2)),
        ("socket:type2_combo=4 socket:chademo=1", (0, 4)),
        ("socket:type2_combo=1 socket:chademo=2", (0, 2)),
        ("socket:tesla_supercharger=8 socket:tesla_supercharger_ccs=8", (0, 8)),
        ("socket:type2=2 socket:schuko=2", (2, 0)),
        ("socket:type2_combo=2 socket:schuko=1", (1, 2)),
    ],
)
def test_a_second_plug_for_older_cars_is_no_port(tags, ports, read):
    assert read((0, STATION | tags_in(tags))).ports == ports
