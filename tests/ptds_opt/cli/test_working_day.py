"""Settings, partial plans and re-planning, as a planner types them."""

import json
import shlex
from pathlib import Path

import pytest

from ptds_opt import Plan, read_result, write_instance
from ptds_opt.cli import app
from ptds_opt.cli.errors import run

VISITS = """id,x,y,appointment
center,0,0,
A,10,0,08:10-08:20
B,20,0,09:00-09:30
C,-10,0,08:10-08:20
D,-20,0,09:00-09:30
E,0,30,09:30-10:00
"""
SETTINGS = 'staff = "staff.csv"\ntechnician-speed = 1\ndrones = 1\ndrone-speed = 2\nservice-time = 5\n'
LAB = "--settings lab/lab.toml"
REPLAN = f"replan day.csv plan.json {LAB} --iterations 600 --threads 1 --json -o next.json"


def everyone(instance, options):
    return Plan([["A", "B"], ["C", "D"]], [[["E"]]])


def some(instance, options):
    return options.start or Plan([["A", "B"]])


everyone.supported_rules = some.supported_rules = {
    *("time_windows", "service_time", "max_trips", "shifts", "technician_max_samples", "max_wait"),
    *("partial", "objective_travel"),
}
EVERYONE, SOME = (f"solve day.csv {LAB} --solver {__name__}:{name}" for name in ("everyone", "some"))


def four_in_a_row(instance, options):
    return Plan([["B", "A"]], [[["C"], ["D"]]])


@pytest.fixture
def ptds(tmp_path, monkeypatch, capfd):
    def ptds(command):
        return run(app, "ptds", shlex.split(command)), *capfd.readouterr()

    monkeypatch.chdir(tmp_path)
    Path("lab").mkdir()
    Path("lab/staff.csv").write_text("id\nT1\nT2\n")
    Path("lab/lab.toml").write_text(SETTINGS)
    Path("day.csv").write_text(VISITS)
    assert ptds(f"{EVERYONE} --start-time 07:45 -o plan.json")[0] == 0
    return ptds


def add_settings(text):
    Path("lab/lab.toml").write_text(f"{SETTINGS}{text}\n")


def visits_of(text):
    """For each visit its vehicle and its minute, which counts from 07:45."""
    return {
        name: (route["vehicle"], time)
        for route in json.loads(text)["routes"]
        for trip, times in zip(route["trips"], route["times"], strict=True)
        for name, time in zip(trip, times, strict=True)
    }


def test_a_start_time_alone_leaves_the_result_at_version_1(ptds, four):
    write_instance("four.json", four)
    _, out, _ = ptds(
        f"solve four.json --solver {__name__}:four_in_a_row --start-time 8am --json -o four.out.json"
    )
    assert (json.loads(out)["version"], json.loads(out)["start_time"]) == (1, "08:00")
    assert "08:15" in ptds("check four.json four.out.json -o again.json")[1]
    assert json.loads(Path("again.json").read_text())["version"] == 1


@pytest.mark.parametrize(
    ("flags", "violation"),
    [
        ("--cool-box 1", "collects 2 samples"),
        ("--shift 07:45-09:00", "after the end of the shift"),
        ("--flying-hours 0-60", "after the end of the flying hours"),
    ],
)
def test_the_new_flags_reach_the_instance(ptds, flags, violation):
    status, out, _ = ptds(f"check day.csv plan.json {LAB} {flags}")
    assert status == 1 and violation in out


def test_typed_flags_override_the_settings_even_with_their_defaults(ptds):
    add_settings('seed = 7\njson = true\nobjective = "travel"\ndeadline = 90\noutput = ["a.json", "b.csv"]')
    result = json.loads(ptds(EVERYONE)[1])
    assert (result["seed"], result["parameters"]["objective"]) == (7, "travel")
    assert read_result("lab/a.json").seed == 7
    assert "Last return at 09:50" in ptds(f"{EVERYONE} --seed 1 --no-json -o c.json")[1]
    assert (read_result("c.json").seed, read_result("lab/a.json").seed) == (1, 7)
    assert ptds(f"check day.csv lab/a.json {LAB}")[0] == 0


def test_a_typed_staff_list_sets_aside_the_settings_number(ptds):
    add_settings("technicians = 3")
    for staff, count in (("lab/staff.csv", 2), ("none", 3)):
        assert len(json.loads(ptds(f"{EVERYONE} --staff {staff} --json")[1])["technicians"]) == count


def test_a_typed_speed_sets_aside_the_settings_road_times(ptds):
    Path("lab/lab.toml").write_text(SETTINGS.replace("technician-speed = 1", 'technician-times = "no.csv"'))
    assert "lab.toml: technician_times: there is no file" in ptds(EVERYONE)[2]
    assert ptds(f"{EVERYONE} --technician-speed 1")[0] == 0


@pytest.mark.parametrize(
    ("command", "line", "message"),
    [
        ("solve", 'solver = "best"', "lab.toml: unknown solver 'best'"),
        ("solve", 'objective = "cost"', "lab.toml: objective must be makespan or travel"),
        ("solve", "threads = 0", "lab.toml: threads must lie between"),
        ("solve", 'technicians = "1-3"', "lab.toml: technicians must be a number"),
        ("fleet", 'technicians = "3-1"', "lab.toml: technicians: cannot read '3-1'"),
        ("fleet", 'deadline = "soon"', "lab.toml: deadline: cannot read 'soon'"),
    ],
)
def test_a_value_that_proves_wrong_in_use_names_the_settings(ptds, command, line, message):
    add_settings(line)
    status, _, err = ptds(f"{command} day.csv {LAB}")
    assert status == 2 and message in err


@pytest.mark.parametrize(
    "command",
    ["solve day.csv", "check day.csv plan.json", "replan day.csv plan.json --now 0", "fleet day.csv"],
)
@pytest.mark.parametrize("name", ["lab/staff.csv", "lab/lab.toml"])
def test_no_output_overwrites_the_staff_or_the_settings(ptds, command, name):
    status, _, err = ptds(f"{command} {LAB} -o {name}")
    assert status == 2 and "would overwrite the input" in err


def test_a_partial_plan_is_status_1_and_is_written_checked_and_continued(ptds):
    assert ptds(f"{SOME} --partial -o some.json")[0] == 1
    assert [visit.id for visit in read_result("some.json").unserved] == ["C", "D", "E"]
    status, out, _ = ptds(f"check day.csv some.json {LAB}")
    assert (status, out.count("is not planned")) == (1, 3)
    status, out, _ = ptds(f"check day.csv some.json {LAB} --partial -o checked.json")
    assert status == 0 and "leaves out 3 visits" in out
    assert (read_result("checked.json").status, len(read_result("checked.json").unserved)) == ("partial", 3)
    assert "with --partial it may" in ptds(f"{SOME} --start some.json")[2]
    assert ptds(f"{SOME} --start some.json --partial")[0] == 1
    assert ptds(f"{SOME} --start plan.json --partial")[0] == 0


def test_a_booking_and_a_cancellation_keep_the_clock_and_pass_the_check(ptds):
    Path("day.csv").write_text(VISITS.replace("D,-20,0,09:00-09:30", "F,-12,0,08:00-11:00"))
    status, out, _ = ptds(f"{REPLAN} --now 08:12")
    result, before = json.loads(out), visits_of(Path("plan.json").read_text())
    assert (status, result["start_time"], result["replanned_at"]) == (0, "07:45", 27)
    assert {"D", "F"} <= {change["id"] for change in result["changes"]}
    assert [visits_of(out)[name] for name in "AC"] == [before[name] for name in "AC"]
    assert ptds(f"check day.csv next.json {LAB} -o checked.json")[0] == 0
    checked = json.loads(Path("checked.json").read_text())
    assert all(checked[key] == result[key] for key in ("routes", "replanned_at", "changes", "makespan"))
    assert "count from 07:45" in ptds(f"check day.csv next.json {LAB} --start-time 07:00")[2]


def test_check_holds_a_replanned_result_to_its_times(ptds):
    result = json.loads(ptds(f"{REPLAN} --now 08:12")[1])
    next(route for route in result["routes"] if "A" in route["trips"][0])["times"][0][0] = 1
    Path("next.json").write_text(json.dumps(result))
    status, out, _ = ptds(f"check day.csv next.json {LAB}")
    assert status == 1 and "after its stated time" in out


def test_a_late_technician_and_grounded_drones(ptds):
    status, out, _ = ptds(f"{REPLAN} --now 07:30 --unavailable t2=08:30 --unavailable drones --partial")
    visits = visits_of(out)
    assert (status, json.loads(out)["replanned_at"], len(visits)) == (1, 0, 4)
    assert all(name != "drone 1" and (name != "T2" or time >= 55) for name, time in visits.values())


def test_someone_who_drops_out_is_not_brought_back_unremarked(ptds):
    status, out, _ = ptds(f"{REPLAN} --now 08:12 --unavailable T2")
    assert (status, [name for name, (by, _) in visits_of(out).items() if by == "T2"]) == (0, ["C"])
    Path("next.json").replace("plan.json")
    assert "unavailable" not in ptds(f"{REPLAN} --now 08:30 --unavailable T2")[2]
    assert "the earlier plan had T2 unavailable" in ptds(f"{REPLAN} --now 08:30")[2]


def test_a_drone_that_stays_grounded_with_the_others_is_not_taken_to_be_back(ptds):
    ptds(f"{REPLAN} --now 08:05 --partial --unavailable 'drone 1'")
    Path("next.json").replace("plan.json")
    assert "unavailable" not in ptds(f"{REPLAN} --now 08:30 --partial --unavailable drones")[2]
    assert "had drone 1 unavailable" in ptds(f"{REPLAN} --now 08:30 --partial")[2]


def test_replan_passes_over_the_solver_of_the_settings_and_doubts_a_clock_without_a_colon(ptds):
    add_settings('solver = "exact"')
    status, _, err = ptds(f"{REPLAN} --now 8.30")
    assert status == 0 and "--now 8.30 is read as 8.3 minutes" in err


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("", "--now is missing"),
        ("--now soon", "--now: cannot read 'soon'"),
        ("--now 25:00", "--now: cannot read '25:00' as a time of day"),
        ("--now 5 --solver tabu", "--solver tabu cannot re-plan"),
        ("--now 5 --backend gurobi", "--backend is for the MILP"),
        ("--now 5 --start plan.json", "--start does not apply"),
        ("--now 5 --param now=3", "see 'ptds replan --help'"),
        ("--now 5 --start-time 07:00", "the times in plan.json count from 07:45"),
        ("--now 5 --unavailable drons", "no vehicle 'drons'; did you mean 'drones'?"),
        ("--now 5 --unavailable T1=later", "--unavailable: cannot read 'later'"),
        ("--now 5 -o plan.json", "would overwrite the input"),
    ],
)
def test_replan_refuses_what_cannot_apply(ptds, flags, message):
    status, out, err = ptds(f"{REPLAN} {flags}")
    assert (status, out) == (2, "") and message in err


def test_a_result_without_a_clock_is_not_put_on_a_chosen_one(ptds):
    result = json.loads(Path("plan.json").read_text())
    Path("plan.json").write_text(json.dumps(result | {"start_time": None}))
    assert "give --start-time" in ptds(f"{REPLAN} --now 5")[2]
    assert ptds(f"{REPLAN} --now 5 --start-time 07:45")[0] == 0


def test_the_default_fleets_lie_around_the_staff(ptds):
    Path("lab/staff.csv").write_text("id\n" + "".join(f"T{number}\n" for number in range(1, 7)))
    _, out, _ = ptds(f"fleet day.csv {LAB} --start-time 07:45 --deadline 10:00 --threads 1 --json")
    study = json.loads(out)
    assert [(row["technicians"], row["drones"]) for row in study["fleets"]] == [(k, 1) for k in range(3, 9)]
    assert (study["deadline"], study["suffices"]) == (135, "yes")


def test_the_example_leaves_a_changed_morning_alone(ptds):
    assert ptds("example")[0] == 0
    Path("morning/lab.toml").write_text("mine")
    Path("example_day.csv").unlink()
    status, _, err = ptds("example")
    assert (status, Path("morning/lab.toml").read_text()) == (2, "mine") and "lab.toml exists" in err
    assert Path("example_day.csv").exists()


@pytest.mark.parametrize(
    "absences",
    [("'drone 1'", "drones=08:20"), ("drones=08:20", "'DRONE 1'"), ("drones", "'drone 1=08:20'")],
)
def test_a_shorter_absence_does_not_end_a_longer_one(ptds, absences):
    assert ptds(f"{EVERYONE} -o plan.json")[0] == 0
    flags = " ".join(f"--unavailable {absence}" for absence in absences)
    assert json.loads(ptds(f"{REPLAN} --now 08:05 --partial {flags}")[1])["drones"] == [[]]
