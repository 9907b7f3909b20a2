import json
import math
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs

import numpy as np
import pytest

from ptds_opt import InputError, read
from ptds_opt.geo import osrm
from tests.support.files import read_with_warnings, saved

VISITS = "id,lat,lon\nlab,50,8\n007,50.01,8\nB,50,8.02\n"
ONE = {"technicians": 1, "max_wait": 60}


def road_seconds(origin, target):
    """Asymmetric, and different for every pair of the tests' places."""
    return 0 if origin == target else round(300 + (origin[0] - 8) * 1e7 + (target[1] - 50) * 1e4)


class StandIn(BaseHTTPRequestHandler):
    """The table service, with the habits that osrm-routed 26.10 shows."""

    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def handle(self):
        self.server.connections += 1
        self.answered = 0
        with suppress(OSError):
            super().handle()

    def do_GET(self):
        self.server.asked.append(self.path)
        if self.server.stalls:
            self.server.ended.wait()
            return
        status, body = self.server.fixed or self.table()
        body = body if isinstance(body, str) else json.dumps(body)
        self.send_response(status)
        self.send_header("Location", "/elsewhere")
        self.send_header("Content-Length", len(body))
        self.end_headers()
        self.wfile.write(body.encode())
        self.answered += 1
        self.close_connection = self.answered == self.server.keep_alive  # with no word of it

    def table(self):
        server = self.server
        path, _, query = self.path.partition("?")
        places = [tuple(map(float, pair.split(","))) for pair in path.rpartition("/")[2].split(";")]
        chosen = {key: list(map(int, value.split(";"))) for key, [value] in parse_qs(query).items()}
        rows, columns = (chosen.get(key, range(len(places))) for key in ("sources", "destinations"))
        if len(self.path) > server.longest:
            return 414, ""
        if len(places) < 2:
            return 400, {
                "code": "InvalidOptions",
                "message": "Number of coordinates needs to be at least two.",
            }
        if len(rows) * len(columns) > server.limit**2:
            return 400, {"code": "TooBig", "message": "Too many table coordinates"}
        if server.off_map in places:
            message = f"Could not find a matching segment for coordinate {places.index(server.off_map)}"
            return 400, {"code": "NoSegment", "message": message}
        if not all(place in server.cut_off for place in places):
            places = [server.cut_off.get(place, place) for place in places]
        durations = [[server.seconds(places[row], places[column]) for column in columns] for row in rows]
        return 200, {"code": "Ok", "durations": durations, "sources": [{"location": places[i]} for i in rows]}

    def log_message(self, *_):
        pass


@pytest.fixture
def server():
    with ThreadingHTTPServer(("127.0.0.1", 0), StandIn) as server:
        server.url = f"http://127.0.0.1:{server.server_port}"
        server.asked, server.connections, server.fixed = [], 0, None
        server.limit, server.keep_alive, server.longest = 100, 512, 8000
        server.seconds, server.off_map = road_seconds, None
        server.cut_off = {}  # for places on a disconnected road, the nearest point of the main network
        server.stalls, server.ended = False, threading.Event()
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.ended.set()
        server.shutdown()


def in_a_row(size):
    return [(round(8 + node / 1e4, 6), round(50 + node / 1e4, 6)) for node in range(size)]


def ask(folder, server, lon_lat):
    rows = (f"V{node},{lon},{lat}" for node, (lon, lat) in enumerate(lon_lat[1:], 1))
    visits = saved(folder, "\n".join(["id,lon,lat", *rows]))
    instance, said = read_with_warnings(visits, center=lon_lat[0][::-1], osrm=server.url, **ONE)
    return instance.technician_times.tolist(), said


def minutes_between(lon_lat):
    return [[road_seconds(a, b) / 60 for b in lon_lat] for a in lon_lat]


@pytest.mark.parametrize(
    ("size", "limit", "requests"), [(100, 100, 1), (101, 100, 4), (300, 100, 9), (9, 6, 1 + 4), (3, 1, 2 + 6)]
)
def test_a_server_is_asked_in_blocks_within_its_limit(tmp_path, server, size, limit, requests):
    server.limit = limit
    assert ask(tmp_path, server, in_a_row(size)) == (minutes_between(in_a_row(size)), "")
    assert (len(server.asked), server.connections) == (requests, 1)
    assert all(path.startswith("/table/v1/driving/8.000000,50.000000;") for path in server.asked)


def test_a_long_address_is_shortened(tmp_path, server):
    server.longest = 300
    assert ask(tmp_path, server, in_a_row(20)) == (minutes_between(in_a_row(20)), "")


def test_a_dropped_connection_is_opened_again(tmp_path, server):
    server.limit, server.keep_alive = 6, 2
    assert ask(tmp_path, server, in_a_row(9)) == (minutes_between(in_a_row(9)), "")
    assert (len(server.asked), server.connections) == (5, 3)


def test_a_visit_lands_on_the_same_road_in_every_request(tmp_path, server):
    places = in_a_row(4)
    on_road = [*places[:2], (8.0005, 50.0005), (8.0006, 50.0006)]
    server.limit, server.cut_off = 2, dict(zip(places[2:], on_road[2:], strict=True))
    assert ask(tmp_path, server, places) == (minutes_between(on_road), "")


@pytest.mark.parametrize(("metres", "is_named"), [(200, False), (260, True), (700, True)])
def test_a_visit_moved_far_is_named(tmp_path, server, metres, is_named):
    places = in_a_row(3)
    server.cut_off = {places[2]: (places[2][0], places[2][1] + metres / 111_195)}
    _, said = ask(tmp_path, server, places)
    assert f"the road for visit 'V2' is {metres} m away" in said if is_named else not said


def test_an_error_names_the_visit(tmp_path, server):
    places = in_a_row(150)
    server.off_map = places[120]
    with pytest.raises(InputError, match=r"'NoSegment': Could not find a matching segment for visit 'V120'$"):
        ask(tmp_path, server, places)


@pytest.mark.parametrize("seconds", [-0.1, -2])
def test_a_small_negative_time_between_neighbours_is_zero(tmp_path, server, seconds):
    places = [(7.4197, 43.7311), (7.427935, 43.740666), (7.427939, 43.740663)]
    server.seconds = lambda a, b: 0 if a == b else 180 if places[0] in (a, b) else seconds
    times, said = ask(tmp_path, server, places)
    assert (times, said) == ([[0, 3, 3], [3, 0, 0], [3, 0, 0]], "")
    assert not np.signbit(times).any()


def test_a_saved_reply_may_hold_a_small_negative_time(tmp_path):
    reply = saved(tmp_path, json.dumps({"durations": [[0, 60, None], [60, 0, -0.1], [60, 6, 0]]}), "times")
    times = read(saved(tmp_path, "id\nA\nB"), technician_times=reply, **ONE).technician_times
    assert times.tolist() == [[0, 1, math.inf], [1, 0, 0], [1, 0.1, 0]]


def test_a_negative_time_between_distant_places_names_them(tmp_path, server):
    server.seconds = lambda a, b: -5 if a < b else 0
    with pytest.raises(InputError, match="negative: -5 s from the laboratory to visit '007'"):
        read(saved(tmp_path, VISITS), osrm=server.url, **ONE)


def test_a_servers_times_are_held_against_the_distances(tmp_path, server):
    server.seconds = lambda a, b: 0 if a == b else 2
    assert "km/h in a straight line" in read_with_warnings(saved(tmp_path, VISITS), osrm=server.url, **ONE)[1]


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


@pytest.mark.parametrize("limit", [100, 2, 1])
def test_a_home_is_one_more_source(tmp_path, server, limit):
    server.limit = limit
    staff = saved(tmp_path, "name,lat,lon\nAnn,,\nBen,50.02,8.01", "staff.csv")
    instance, _ = read_with_warnings(saved(tmp_path, VISITS), osrm=server.url, staff=staff)
    places = [(8, 50), (8, 50.01), (8.02, 50)]
    ann, ben = instance.vehicles
    assert ann.start_times is None and ben.max_trips == math.inf
    assert ben.start_times * 60 == pytest.approx([road_seconds((8.01, 50.02), place) for place in places])
    assert ann.travel_times[2] * 60 == pytest.approx([road_seconds(places[2], place) for place in places])


def test_the_road_factor_scales_a_servers_times(tmp_path, server):
    plain, slow = (
        read(saved(tmp_path, VISITS), osrm=server.url, road_factor=x, **ONE) for x in (None, "1,5")
    )
    assert slow.technician_times == pytest.approx(1.5 * plain.technician_times)
    assert "free-flow" in plain.geography.notes[0] and "free-flow" not in slow.geography.notes[0]
