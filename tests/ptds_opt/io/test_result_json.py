import json
import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ptds_opt import InputError, Plan, Result, check, read, read_result
from ptds_opt.io import result_json

FILES = Path(__file__).parent / "files"

trips = st.lists(st.text(min_size=1), max_size=3)
times = st.floats(0, 1e9)
settings = st.dictionaries(
    st.text(), st.none() | st.booleans() | st.integers() | times | st.text(), max_size=3
)
results = st.builds(
    Result,
    st.sampled_from(["optimal", "feasible"]),
    plan=st.builds(Plan, st.lists(trips, max_size=3), st.lists(st.lists(trips, max_size=2), max_size=3)),
    makespan=times,
    lower_bound=st.none() | times,
    instance_name=st.text(),
    solver=st.text(),
    seed=st.none() | st.integers(0, 99),
    parameters=settings,
    statistics=settings,
    versions=st.dictionaries(st.text(), st.text(), max_size=2),
    run_time=times,
    interrupted=st.booleans(),
) | st.builds(Result, st.sampled_from(["infeasible", "unknown"]), reason=st.text())


@given(results)
def test_round_trip_is_exact(result):
    assert result_json.loads(result_json.dumps(result)) == result


def test_version_1_keeps_opening():
    result = read_result(FILES / "result_v1.json")
    assert (result.status, result.makespan, result.lower_bound) == ("optimal", 28, 28)
    assert (result.instance_name, result.solver, result.seed, result.run_time) == ("frozen", "exact", 1, 0.25)
    assert result.plan == Plan([["007"]], [[["A"]], []])
    assert check(read(FILES / "instance_v1.json"), result.plan) == []


def test_a_minimal_file_with_extra_keys_opens():
    result = result_json.loads('{"technicians": [[1, "B"]], "note": {"by": "hand"}}')
    assert (result.status, result.plan) == ("feasible", Plan([["1", "B"]]))


def test_odd_statistics_become_plain_json():
    odd = {"nodes": np.int64(3), "bound": math.inf, "file": Path("m.lp"), "runs": np.array([1.5, np.nan])}
    written = json.loads(result_json.dumps(Result("unknown", statistics=odd)))
    assert written["statistics"] == {"nodes": 3, "bound": None, "file": "m.lp", "runs": [1.5, None]}
    assert written["makespan"] is None


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"format": "ptds-instance"}', "a 'ptds-result' file is needed"),
        ('{"version": 7, "drones": 1}', "version 7"),
        ('{"routes": []}', "not a result file"),
        ('{"drones": [["A"]]}', r"drones\[0\]\[0\]: expected array"),
        ('{"status": "great"}', "status: invalid"),
        ("[]", "expected a JSON object"),
    ],
)
def test_faults_are_named(text, message):
    with pytest.raises(InputError, match=f"plan.json: .*{message}"):
        result_json.loads(text, "plan.json")
