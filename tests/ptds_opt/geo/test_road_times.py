import datetime
import json
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ptds_opt import InputError, read, solve
from tests.support.files import read_with_warnings, saved, workbook
from tests.support.roads import DAY, IDS, MINUTES, NO_PLACES, as_csv, labelled, listed, read_times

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
        ("0,1\n1,0\n", "2 rows, but the laboratory and 2 visits need a square matrix of 3 by 3"),
        ("0,1,2,3\n1,0,2,3\n1,2,0,3\n1,2,3,0\n", "4 by 4"),
        ("0,1,2\n0,5,6\n5,0,7\n", "row 1 is a header with 2 rows under it"),
        ("0,1,2\n1,0\n1,2,0\n", "row 2 has 2 times"),
        ("0,1,2\n1,0,far\n1,2,0\n", "row 2, column 3: cannot read 'far'"),
        ("0;1,5;2\n1;0;1.200\n1;2;0\n", "row 2, column 3: .*decimals or thousands"),
        ("0,1,2\n1,0,-2\n1,2,0\n", "row 2, column 3: .*negative"),
        (",007,B\n007,0,1\nB,1,0\n", "the laboratory has no row"),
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


def shortest_tour(folder, content, visits=DAY, **overrides):
    instance, _ = with_times(folder, content, visits, **overrides)
    return solve(instance).makespan


def clock(minutes):
    return str(datetime.timedelta(seconds=round(60 * minutes)))


def test_an_island_keeps_its_columns(tmp_path):
    visits = "id,lat,lon,technician only\ncenter,52.63,-1.13,\n1,52.645,-1.0711,yes\n2,52.596,-1.0933,yes\n"
    matrix = ",0,1,2,3\n0,0,11,12,\n1,11,0,15,\n2,12,15,0,\n3,,,,\n"
    drone = {"drones": 1, "drone_speed": "60km/h", "max_flight": 35}
    assert shortest_tour(tmp_path, matrix, visits + "3,52.661,-1.152,no\n", **drone) == 38


def test_the_first_row_may_end_in_a_blank(tmp_path):
    rows = labelled(np.floor(MINUTES + 0.4).astype(int))
    rows[2][5], rows[5][2], rows[1][5] = 21, 21, ""
    assert shortest_tour(tmp_path, as_csv(rows)) == 66


@pytest.mark.parametrize("ids", [["0", "1", "2", "3"], ["lab", "A", "B", "C"]])
@pytest.mark.parametrize("header", ["corner", "no corner", None])
@pytest.mark.parametrize("has_labels", [True, False])
@pytest.mark.parametrize("form", [",", ";", "\t", "padded", "workbook"])
def test_blanks_stay_in_their_cells(tmp_path, ids, header, has_labels, form):
    for blank in [np.s_[0, 3], np.s_[0, 2:], np.s_[:3, 3], np.s_[1:, 0], np.s_[3, :3]]:
        times = np.array([[0, 5, 6, 7], [1, 0, 8, 9], [2, 4, 0, 10], [3, 11, 12, 0]], dtype=float)
        times[blank] = math.inf
        rows = [
            [name] * has_labels + ["" if time == math.inf else int(time) for time in row]
            for name, row in zip(ids, times, strict=True)
        ]
        rows[:0] = [[""] * (header == "corner" and has_labels) + ids] if header else []
        if form == "workbook":
            content = workbook(rows)
        else:
            content = as_csv([[*row, "", ""] for row in rows]) if form == "padded" else as_csv(rows, form)
        found, said = read_times(tmp_path, content, "\n".join(["id", *ids[1:]]))
        assert found.tolist() == times.tolist()
        assert f"{np.isinf(times).sum()} empty cell" in said


@pytest.mark.parametrize("content", ["0,5,\n6,0,\n,,\n", ",lab,A,B\nlab,0,5\nA,6,0\nB\n"])
def test_an_island_may_have_no_cells_at_all(tmp_path, content):
    found, _ = read_times(tmp_path, content, "id\nA\nB")
    assert found.tolist() == [[0, 5, math.inf], [6, 0, math.inf], [math.inf, math.inf, 0]]


@pytest.mark.parametrize("filler", [0, "", "NA", "-"])
@pytest.mark.parametrize("lower", [True, False])
@pytest.mark.parametrize("visits", [DAY, NO_PLACES], ids=["places", "ids"])
def test_a_triangle_serves_both_directions(tmp_path, filler, lower, visits):
    kept = np.tri(5, dtype=bool) if lower else np.tri(5, dtype=bool).T
    found, said = read_times(
        tmp_path, as_csv(labelled(np.where(kept, MINUTES.astype(object), filler))), visits
    )
    assert np.array_equal(found, MINUTES)
    assert said.endswith("used for both directions")
    assert "\n" not in said


@pytest.mark.parametrize("diagonal", [0, 1])
def test_a_triangle_may_have_short_rows(tmp_path, diagonal):
    head, *body = labelled(MINUTES)
    rows = [head, *(row[: 1 + index + diagonal] for index, row in enumerate(body))]
    assert np.array_equal(read_times(tmp_path, as_csv(rows))[0], MINUTES)


SPELLINGS = {
    "h:mm:ss": clock,
    "hh:mm:ss": lambda minutes: "0" + clock(minutes),
    "mm:ss": lambda minutes: clock(minutes)[2:],
    "mm:ss.0": lambda minutes: clock(minutes)[2:] + ".0",
    "pandas": lambda minutes: "0 days 0" + clock(minutes),
    "with a date": lambda minutes: "1899-12-30 0" + clock(minutes),
    "twelve hours": lambda minutes: f"12{clock(minutes)[1:]} AM",
    "words": lambda minutes: "{} min {} s".format(*divmod(round(60 * minutes), 60)),
    "iso": lambda minutes: "PT{}M{}S".format(*divmod(round(60 * minutes), 60)),
    "seconds": lambda minutes: f"{round(60 * minutes)}s",
    "minutes": lambda minutes: f"{minutes} mins",
}


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize("shape", [labelled, listed, lambda times: times])
def test_durations_may_be_spelled_out(tmp_path, spelling, shape):
    texts = [list(map(SPELLINGS[spelling], row)) for row in MINUTES]
    assert read_times(tmp_path, as_csv(shape(texts))) == (pytest.approx(MINUTES), "")


@pytest.mark.parametrize("corner", ["h:mm:ss", "hours", "seconds", "minutes", "mm:ss"])
def test_a_full_clock_time_needs_no_unit(tmp_path, corner):
    texts = [list(map(clock, row)) for row in MINUTES]
    assert read_times(tmp_path, as_csv(labelled(texts, corner))) == (pytest.approx(MINUTES), "")


@pytest.mark.parametrize("shape", [labelled, listed])
@pytest.mark.parametrize(
    "cell",
    [
        float,
        lambda minutes: datetime.timedelta(minutes=minutes),
        lambda minutes: datetime.time(0, *divmod(round(60 * minutes), 60)),
    ],
)
def test_a_workbook_holds_numbers_or_times(tmp_path, shape, cell):
    content = workbook(shape([list(map(cell, row)) for row in MINUTES]))
    assert read_times(tmp_path, content) == (pytest.approx(MINUTES), "")


def test_minutes_and_seconds_that_a_spreadsheet_took_for_hours(tmp_path):
    typed = [[datetime.time(*divmod(round(60 * minutes), 60)) for minutes in row] for row in MINUTES]
    found, said = read_times(tmp_path, workbook(labelled(typed)))
    assert found == pytest.approx(MINUTES)
    assert "read as minutes and seconds" in said
    assert read_times(tmp_path, workbook(labelled(typed, "mm:ss")), NO_PLACES) == (pytest.approx(MINUTES), "")


@pytest.mark.parametrize(
    ("corner", "there", "back", "visits", "minutes"),
    [
        ("", "0:11", "0:12", "id\nA", [11, 12]),
        ("h:mm", "1:30", "1:45", "id\nA", [90, 105]),
        ("mm:ss", "0:30", "0:45", "id\nA", [0.5, 0.75]),
        ("", "59:30", "1:00:30", "id\nA", [59.5, 60.5]),
        ("", "1:30", "1:45", "id,lat,lon\nlab,50,8\nA,50.2,8", [90, 105]),
        ("", "1:30", "1:45", "id,lat,lon\nlab,50,8\nA,50.005,8", [1.5, 1.75]),
        ("", "1 hour 5 mins", "1h06", "id\nA", [65, 66]),
        ("seconds", "-0.1", "6", "id\nA", [0, 0.1]),
        ("driver's times at 30 km/h", "5", "6", "id\nA", [5, 6]),
    ],
)
def test_what_a_short_time_means(tmp_path, corner, there, back, visits, minutes):
    found, said = read_times(tmp_path, f"{corner},lab,A\nlab,0,{there}\nA,{back},0", visits)
    assert ([found[0, 1], found[1, 0]], said) == (pytest.approx(minutes), "")


def test_titles_notes_and_a_margin_are_passed_over(tmp_path):
    body = [["", *row] for row in labelled(60 * MINUTES)]
    rows = [["Road times in seconds"], ["Date", "05.01.2026"], [], *body, [], ["Source: the fleet office"]]
    for content in (as_csv(rows), as_csv(rows, ";"), workbook(rows)):
        assert read_times(tmp_path, content) == (pytest.approx(MINUTES), "")


def test_the_sheet_of_times_is_found(tmp_path):
    def add_sheets(book):
        for name, times in (("km", MINUTES / 2), ("Monday", MINUTES)):
            sheet = book.create_sheet(name)
            for row in labelled(times.tolist()):
                sheet.append(row)

    found, said = read_times(tmp_path, workbook([line.split(",") for line in DAY.split()], add_sheets))
    assert np.array_equal(found, MINUTES)
    assert "reading the sheet 'Monday'" in said


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("from,to,minutes", "{a},{b},{minutes}"),
        ("", "{a},{b},{minutes}"),
        ("odkud;kam;čas", "{a};{b};{minutes}"),
        ("Destination ID\tOrigin ID\tDuration (s)", "{b}\t{a}\t{seconds}"),
        ("Times for Monday\nfrom_id,to_id,distance_km,travel_time", "{a},{b},1,{minutes}"),
        (",from_name,from_id,to_name,to_id,departure_time,seconds", "7,Ann,{a},Bob,{b},08:00,{seconds}"),
        ("InputID,TargetID,Total_Time", "{a},{b},{minutes}"),
    ],
)
def test_a_from_to_list_keeps_its_directions(tmp_path, header, row):
    times = MINUTES + np.triu(MINUTES) / 2
    lines = [
        row.format(a=IDS[a].lower(), b=IDS[b], minutes=minutes, seconds=60 * minutes)
        for (a, b), minutes in np.ndenumerate(times)
        if a != b
    ]
    assert read_times(tmp_path, "\n".join([header, *reversed(lines)])) == (pytest.approx(times), "")


def test_a_list_may_count_places_or_hold_more_of_them(tmp_path):
    counted = listed(MINUTES, ids=range(5))
    more = [*listed(MINUTES), ["A1", "B7", 3], ["B7", "center", 4], ["A1", "A2", 14.7]]
    for rows in (counted, more):
        assert read_times(tmp_path, as_csv(rows)) == (pytest.approx(MINUTES), "")


def test_a_list_may_be_longer_than_a_list_of_visits(tmp_path):
    times = np.random.default_rng(0).integers(5, 60, (120, 120)) * (1 - np.eye(120))
    visits = "\n".join(["id", *map(str, range(1, 120))])
    assert np.array_equal(read_times(tmp_path, as_csv(listed(times, ids=range(120))), visits)[0], times)


def test_pairs_that_a_list_leaves_out(tmp_path):
    head, *rows = listed(MINUTES)
    found, said = read_times(tmp_path, as_csv([head, *(row for row in rows if row[0] < row[1])]))
    assert np.array_equal(found, MINUTES)
    assert "each time is used for both" in said
    found, said = read_times(tmp_path, as_csv([head, *(row for row in rows if row[:2] != ["A1", "A2"])]))
    assert (found[1, 2], found[2, 1]) == (math.inf, 14.7)
    assert "no time from 'A1' to 'A2'" in said


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("from,to,min\nlab,A,5\nA,lab,5\nlab,A,6", "rows 2 and 4 give different times from 'lab' to 'A'"),
        ("from,to,min\nlab,B,5\nB,lab,5", "lacks the visit 'A'"),
        ("from,to,min\nX,A,5\nY,A,5", "both 'x' and 'y' are no visit's id"),
        ("from,to,min\nA,A,0", "no label for the laboratory"),
        ("from,to,min\nlab,A,5,5", "row 2 has more cells"),
        ("from,to,min\nlab,,5", "row 2 lacks its origin or its destination"),
        ("from,to,min\nlab,A,far", "row 2, column 3: cannot read 'far'"),
        ("from,to,distance\nlab,A,5", "no column .* names travel times"),
        ("from,to,km\nlab,A,5", "'km' says that these are distances"),
        ("Distances in miles\n0,5\n5,0", "'miles' says that these are distances"),
        ("0,5 km\n5 km,0", "'5 km' is a distance"),
        ("0,11:12\n11:12,0", "'11:12' may be h:mm or mm:ss"),
        ("seconds,lab,A\nlab,0,-1\nA,5,0", "negative"),
        ("Ann,Bob\n0,5\n5,0", "lacks the visit 'A'"),
    ],
)
def test_more_faults_name_their_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read_times(tmp_path, content, "id\nA")


@pytest.mark.parametrize(
    "rows", [listed(MINUTES), labelled(np.vectorize(clock)(MINUTES)), labelled(np.tril(MINUTES))]
)
def test_lists_clocks_and_triangles_give_the_same_tour(tmp_path, rows):
    assert shortest_tour(tmp_path, as_csv(rows)) == pytest.approx(66)
