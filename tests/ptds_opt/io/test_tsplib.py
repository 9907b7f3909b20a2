import pytest

from ptds_opt import InputError, Point, read
from tests.support.files import read_with_warnings, saved

VRP = """NAME : THEREOF
TYPE : CVRP
DIMENSION : 3
EDGE_WEIGHT_TYPE : EUC_2D
CAPACITY : 9
NODE_COORD_SECTION
1 1 1
3 3.30 4
2 0 0
DEMAND_SECTION
1 4
2 0
3 5
DEPOT_SECTION
2
-1
EOF
"""


def test_nodes_keep_their_numbers_and_what_is_ignored_is_said(tmp_path):
    instance, said = read_with_warnings(saved(tmp_path, VRP, "a.txt"), technicians=2)
    assert instance.places == (Point(0, 0), Point(1, 1), Point(3.3, 4))
    assert list(instance.node_of) == ["1", "3"]
    assert instance.technician_times[0, 1] == pytest.approx(2**0.5)
    assert instance.max_wait is None
    assert "not rounded; assuming --technician-speed 1; ignored: CAPACITY, DEMAND" in said


def test_geo_is_degrees_and_minutes_and_the_first_node_is_the_center(tmp_path):
    text = VRP.replace("EUC_2D", "GEO").partition("DEMAND")[0]
    instance, _ = read_with_warnings(saved(tmp_path, text, "a.tsp"), technicians=1, technician_speed="9 km/h")
    assert instance.center == (1, 1)
    assert instance.customers[0].place == pytest.approx((3.5, 4))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("DIMENSION : 3", "DIMENSION : 4", "DIMENSION is 4, but .* 3 nodes"),
        ("3 3.30 4", "3 3.30", "line 8: expected a node's number, x and y"),
        ("3 3.30 4", "1 3.30 4", "line 8: node 1 is in line 7 too"),
        ("3 3.30 4", "3 nan 4", "node 3: a coordinate must lie"),
        ("EUC_2D", "MAN_2D", "EDGE_WEIGHT_TYPE is 'MAN_2D'"),
        ("NODE_COORD", "EDGE_WEIGHT", "only files with coordinates"),
        ("2\n-1", "2\n1\n-1", "2 depots"),
        ("2\n-1", "8\n-1", "node 8, which has no coordinates"),
        ("CAPACITY : 9", "CAPACITY 9", "not a valid TSPLIB"),
    ],
)
def test_faults_are_named(tmp_path, old, new, message):
    with pytest.raises(InputError, match=f"a.vrp: .*{message}"):
        read(saved(tmp_path, VRP.replace(old, new), "a.vrp"), technicians=1)


def test_a_cvrplib_file(third_party):
    instance, said = read_with_warnings(third_party / "samples" / "A-n32-k5.vrp", technicians=5)
    assert (instance.size, instance.customers[0].id) == (31, "2")
    assert "ignored: CAPACITY, DEMAND" in said
