import csv
import shutil

import pytest

from benchmarks.datasets import Fleet, open_dataset
from benchmarks.datasets.published import Published
from benchmarks.datasets.references import read_references
from ptds_opt import InputError, write_instance


def test_the_embedded_suite_has_the_shape_of_the_papers():
    dataset = open_dataset("generated")
    assert (len(dataset.cases()), len(dataset.all_cases()), dataset.published) == (80, 176, {})
    fleets = {case.size: str(case.fleet) for case in dataset.cases()}
    assert list(fleets.items()) == [
        (6, "1+1"),
        (10, "1+1"),
        (12, "1+1"),
        (20, "2+2"),
        (50, "3+3"),
        (100, "4+4"),
    ]


@pytest.mark.parametrize("suite", ["generated", "tight"])
def test_other_sizes_are_generated(suite):
    assert [case.key[1:] for case in open_dataset(suite, [200]).cases()] == [(6, 6)] * 4


def test_published_values_belong_to_a_fleet(checkout):
    cases = open_dataset(checkout, patterns=["*.1"]).cases([Fleet(1, 1), Fleet(2, 2), Fleet(2, 1)])
    assert [case.published for case in cases] == [Published(30, 29, "feasible"), Published(20), Published()]


def test_a_plain_folder_keeps_its_fleets_and_needs_distinct_names(tmp_path, four):
    write_instance(tmp_path / "a.json", four.with_fleet(3, 2))
    (tmp_path / "README.md").write_text("not an instance")
    assert [case.key for case in open_dataset(tmp_path).cases()] == [("four", 3, 2)]
    shutil.copy(tmp_path / "a.json", tmp_path / "b.json")
    with pytest.raises(InputError, match=r"b\.json.*'four'.*a\.json"):
        open_dataset(tmp_path)


@pytest.mark.parametrize(
    "name",
    ["instances/2.20.1.txt", "results/Tabu/result.xlsx", "results/MILP/gurobi_2_1_1/result_2.20.1.json"],
)
def test_a_damaged_file_is_named(checkout, name):
    (checkout / name).write_text("{}")
    with pytest.raises(InputError, match=name):
        open_dataset(checkout)


def test_the_authors_files_give_the_known_values(third_party):
    cases = {case.key: case.published for case in open_dataset(third_party / "paper/authors").all_cases()}
    rows = list(csv.DictReader((third_party / "paper/reference.csv").read_text().splitlines()))
    assert len(cases) == len(rows) == 176
    for row in rows:
        published = cases[row["instance"], int(row["technicians"]), int(row["drones"])]
        assert published.tabu == pytest.approx(float(row["paper_tabu"]), abs=1e-6)
        assert (published.milp or 0) == pytest.approx(float(row["paper_gurobi"] or 0), abs=1e-6)
        assert (published.milp_status or "") == row["gurobi_status"]


def test_references_are_the_columns_of_numbers(tmp_path):
    file = tmp_path / "values.csv"
    file.write_text("instance,technicians,drones,best,note,cpu_seconds\na,1,2,3.5,good,9\nb,1,1,,,9\n")
    assert read_references(file) == {"best": {("a", 1, 2): 3.5}}


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("a,1,x,3", "line 2: technicians and drones"),
        ("a,1,1,3,4", "line 2: it has more cells"),
        ("a,1,1,3\na,1,1,4", "line 3: a at 1.1 comes twice"),
        ("a,1,1,3\nb,1,1,nan", "b at 1.1, column 'best'"),
        ("a,1,1,good", "no column of numbers"),
    ],
)
def test_a_bad_reference_is_placed(tmp_path, rows, cause):
    (tmp_path / "values.csv").write_text(f"instance,technicians,drones,best\n{rows}\n")
    with pytest.raises(InputError, match=cause):
        read_references(tmp_path / "values.csv")
