import json
import math
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ptds_opt import InputError, read
from ptds_opt.io import osrm
from tests.support.files import read_with_warnings, saved

VISITS = "id,lat,lon\nlab,50,8\n007,50.01,8\nB,50,8.02\n"
TIMES = [[0, 2.5, 4], [3, 0, math.inf], [5, 6, 0]]
SECONDS = [[0, 150, 240], [180, 0, None], [300, 360, 0]]
ONE = {"technicians": 1, "max_wait": 60}


def with_times(folder, content, visits=VISITS, **overrides):
    times = saved(folder, content, "times.txt")
    return read_with_warnings(saved(folder, visits), technician_times=times, **ONE, **overrides)


@pytest.mark.parametrize(
    "content",
    [
        "0,2.5,4\n3,0,null\n5,6,0\n",
        "0;2,5;4;\r\n3;0;-;\r\n5;6;0;\r\n",
        "0  2.5 4\n3 0   inf\n5 6 0\n",
        ",2.5,4\n3,,NA\n5,6,\n",
        "Road times\n\n,lab,007,B\nlab,0,2.5,4\n007,3,0,\nB,5,6,0\n",
        "lab,007,B\n0,2.5,4\n3,0,x\n5,6,0\n",
        "lab,0,2.5,4\n7,3,0,x\nB,5,6,0\n",
        ",B,depot,007\n007,x,3,0\nB,0,5,6\ndepot,4,0,2.5\n",
        ",0,1,2\n0,0,2.5,4\n1,3,0,x\n2,5,6,0\n",
        "from/to (seconds)\tlab\t007\tB\nlab\t0\t150\t240\n007\t180\t0\tx\nB\t300\t360\t0\n".encode("utf-16"),
        json.dumps({"code": "Ok", "durations": SECONDS}),
    ],
)
def test_every_form_gives_the_same_minutes(tmp_path, content):
    instance, _ = with_times(tmp_path, content)
    assert instance.technician_times == pytest.approx(np.array(TIMES))


@given(st.permutations(range(4)), st.permutations(range(4)), st.integers(0, 99))
def test_labels_may_come_in_any_order(tmp_path_factory, rows, columns, seed):
    times = np.random.default_rng(seed).uniform(1, 9, (4, 4)) * (1 - np.eye(4))
    lines = [["", *columns], *([row, *times[row, columns].tolist()] for row in rows)]
    content = "\n".join(",".join(map(str, line)) for line in lines)
    instance, _ = with_times(tmp_path_factory.getbasetemp(), content, visits="id\n1\n2\n3\n")
    assert np.array_equal(instance.technician_times, times)


def test_drones_still_fly_geodesics(tmp_path):
    instance, _ = with_times(tmp_path, json.dumps({"durations": SECONDS}), drones=1, drone_speed="60 km/h")
    assert instance.drone_times[0, 1] == pytest.approx(1.1123, abs=1e-4)


def test_a_list_needs_no_coordinates_and_a_tick_is_not_its_header(tmp_path):
    instance, _ = with_times(tmp_path, "0,1,1\n1,0,1\n1,1,0", visits="name,tech only\nA,x\nB,\n")
    assert instance.technician_only.tolist() == [False, True, False]


def test_a_matrix_may_be_passed_in_code(tmp_path):
    assert read(saved(tmp_path, VISITS), technician_times=TIMES, **ONE).technician_times.tolist() == TIMES


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("0,1\n1,0\n", "2 rows, but the center and 2 visits need a square matrix of 3 by 3"),
        ("0,1,2,3\n1,0,2,3\n1,2,0,3\n1,2,3,0\n", "4 by 4"),
        ("0,1,2\n1,0\n1,2,0\n", "row 2 has 2 times"),
        ("0,1,2\n1,0,far\n1,2,0\n", "row 2, column 3: cannot read 'far'"),
        ("0;1,5;2\n1;0;1.200\n1;2;0\n", "row 2, column 3: .*decimals or thousands"),
        ("0,1,2\n1,0,-2\n1,2,0\n", "row 2, column 3: .*negative"),
        (",007,B\n007,0,1\nB,1,0\n", "the center has no row"),
        (",lab,007,C\nlab,0,1,2\n007,1,0,2\nC,1,2,0\n", "lacks the visit 'B'"),
        (json.dumps({"durations": [[0, 1], [1, 0], [1, 1]]}), "not square: it has 3 rows of 2"),
        (json.dumps({"durations": [[0, 1], [1, 0]]}), "wrong size"),
        (json.dumps({"durations": [[0, 1, -1]] * 3}), r"durations\[0\]\[2\] is negative"),
        (json.dumps({"code": "NoTable"}), "OSRM answered 'NoTable'"),
        (json.dumps({"code": "Ok", "distances": []}), "no 'durations'"),
    ],
)
def test_faults_name_the_matrix_file(tmp_path, content, message):
    with pytest.raises(InputError, match=f"times.txt: .*{message}"):
        with_times(tmp_path, content)


def test_labels_counted_from_one_are_not_taken_for_ids(tmp_path):
    with pytest.raises(InputError, match="counts from 1"):
        with_times(tmp_path, ",1,2,3\n1,0,1,2\n2,1,0,2\n3,1,2,0\n", visits="id\n1\n2\n")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("0,0,0\n0,0,0\n0,0,0\n", "all travel times of the technicians are zero"),
        ("0,150,240\n180,0,9\n300,360,0\n", "are they seconds"),
        ("0,,\n1,0,\n1,2,0\n", "3 empty cells"),
        (
            json.dumps({"durations": SECONDS, "sources": [{"location": [8, 50]}] * 3}),
            "visit '007' .* 1.1 km away",
        ),
    ],
)
def test_doubtful_times_are_warned_about(tmp_path, content, message):
    with pytest.warns(match=message):
        read(saved(tmp_path, VISITS), technician_times=saved(tmp_path, content, "times"), **ONE)


def test_real_replies(tmp_path, third_party):
    square, oblong = (third_party / "samples" / f"osrm_table_{shape}.json" for shape in ("5x5", "5x4"))
    visits = saved(tmp_path, "id\nA\nB\nC\nD\n")
    seconds = np.array(json.loads(square.read_bytes())["durations"])
    assert np.array_equal(read(visits, technician_times=square, **ONE).technician_times, seconds / 60)
    with pytest.raises(InputError, match="not square"):
        read(visits, technician_times=oblong, **ONE)


def road_seconds(origin, target):
    """Asymmetric, and different for every pair of the tests' places."""
    return 0 if origin == target else round((origin[0] - 8) * 1e7 + (target[1] - 50) * 1e4)


class StandIn(BaseHTTPRequestHandler):
    """OSRM's table service as its documentation describes it."""

    def do_GET(self):
        self.server.asked.append(self.path)
        if self.server.stalls:
            self.server.ended.wait()
            return
        status, body = self.server.fixed or self.table()
        self.send_response(status)
        self.send_header("Location", "/elsewhere")
        self.end_headers()
        with suppress(OSError):
            self.wfile.write(body.encode())

    def table(self):
        path, _, query = self.path.partition("?")
        places = [list(map(float, pair.split(","))) for pair in path.rpartition("/")[2].split(";")]
        if not 2 <= len(places) <= self.server.limit:
            return 400, json.dumps({"code": "TooBig" if len(places) > 1 else "InvalidOptions"})
        chosen = {key: [places[int(i)] for i in value.split(";")] for key, [value] in parse_qs(query).items()}
        origins, targets = chosen.get("sources", places), chosen.get("destinations", places)
        durations = [[road_seconds(origin, target) for target in targets] for origin in origins]
        sources = [{"location": place} for place in origins]
        return 200, json.dumps({"code": "Ok", "durations": durations, "sources": sources})

    def log_message(self, *_):
        pass


@pytest.fixture
def server():
    with ThreadingHTTPServer(("127.0.0.1", 0), StandIn) as server:
        server.url = f"http://127.0.0.1:{server.server_port}"
        server.asked, server.limit, server.fixed = [], 100, None
        server.stalls, server.ended = False, threading.Event()
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.ended.set()
        server.shutdown()


@pytest.mark.parametrize(("size", "limit", "requests"), [(100, 100, 1), (101, 100, 8), (9, 6, 12)])
def test_a_server_is_asked_in_blocks_within_its_limit(tmp_path, server, size, limit, requests):
    server.limit = limit
    lon_lat = [[round(8 + node / 1e4, 6), round(50 + node / 1e4, 6)] for node in range(size)]
    visits = saved(tmp_path, "lon,lat\n" + "\n".join(f"{lon},{lat}" for lon, lat in lon_lat[1:]))
    instance, said = read_with_warnings(visits, center="50,8", osrm=server.url, **ONE)
    assert instance.technician_times.tolist() == [[road_seconds(a, b) / 60 for b in lon_lat] for a in lon_lat]
    assert (len(server.asked), said) == (requests, "")
    assert server.asked[0].startswith("/table/v1/driving/8.000000,50.000000;")


def test_the_address_may_name_a_profile(tmp_path, server):
    read(saved(tmp_path, VISITS), osrm=f"{server.url}/maps/table/v1/bike/", **ONE)
    assert server.asked[0].startswith("/maps/table/v1/bike/8.0")


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        ((400, '{"code": "NoSegment", "message": "no road near"}'), "'NoSegment': no road near"),
        ((200, "<html>"), "the answer is not OSRM's"),
        ((200, '{"code": "Ok", "durations": [[0]]}'), "wrong size"),
        ((200, " " * 11_000_000), "over the limit of 10 MB"),
        ((302, ""), "HTTP status 302"),
        ((500, ""), "HTTP status 500"),
    ],
    ids=range(6),
)
def test_a_bad_answer_is_named_and_not_followed(tmp_path, server, answer, message):
    server.fixed = answer
    with pytest.raises(InputError, match=f"{server.url}: .*{message}"):
        read(saved(tmp_path, VISITS), osrm=server.url, **ONE)
    assert len(server.asked) == 1


def test_a_silent_server_times_out(tmp_path, server, monkeypatch):
    server.stalls = True
    monkeypatch.setattr(osrm, "TIME_OUT", 0.05)
    with pytest.raises(InputError, match="timed out"):
        read(saved(tmp_path, VISITS), osrm=server.url, **ONE)


def test_nothing_is_sent_for_a_bad_list_or_address(tmp_path, server):
    for visits, url, message in [
        (VISITS + "B,50,8\n", server.url, "duplicate id"),
        ("id,x,y\nlab,0,0\nA,1,1\n", server.url, "needs lat and lon"),
        (VISITS, server.url.removeprefix("http://"), "plain address"),
        (VISITS, server.url + "?key=1", "plain address"),
    ]:
        with pytest.raises(InputError, match=message):
            read(saved(tmp_path, visits), osrm=url, **ONE)
    assert server.asked == []
