from benchmarks.campaign import Run
from benchmarks.study import Sample
from ptds_opt import Result


def test_a_proof_that_no_plan_exists_outranks_another_runs_bound():
    bounded, refuted = Run(Result("unknown", lower_bound=90.0)), Run(Result("infeasible"))
    assert (Sample([bounded]).status, Sample([bounded]).bound) == ("unknown", 90)
    assert (Sample([bounded, refuted]).status, Sample([bounded, refuted]).bound) == ("infeasible", None)
