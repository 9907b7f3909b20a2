"""HiGHS, through highspy."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import Future, wait
from threading import Thread
from typing import Any

import highspy
import numpy as np

from milp.paper.backend import RELATIVE_GAP, Job, Matrix, Outcome
from ptds_opt.errors import SolverError
from ptds_opt.model.budget import Budget

Status = highspy.HighsModelStatus

POLL_SECONDS = 0.02
GRACE_SECONDS = 0.2
EXTRA: dict = {}


def check_size(variables: int, constraints: int) -> None:
    """HiGHS has no licence to outgrow."""


def solve(job: Job) -> Outcome:
    outcome = Outcome()
    reported = []
    highs = _loaded(job.matrix, integral=True)
    _set(highs, threads=job.threads, random_seed=job.seed)
    _set(highs, mip_rel_gap=RELATIVE_GAP, mip_abs_gap=0.0, **EXTRA)
    if job.start is not None:
        columns, values = np.array(list(job.start), dtype=np.int32), np.array(list(job.start.values()))
        highs.setSolution(len(columns), columns, values)

    def take_first(event: Any) -> None:
        if not reported and job.start is not None:
            point = event.data_out.mip_solution
            outcome.start_accepted = all(
                abs(point[column] - value) < 0.5 for column, value in job.start.items()
            )
        reported.append(event.data_out.objective_function_value)

    def poll(event: Any) -> None:
        outcome.nodes, outcome.bound = event.data_out.mip_node_count, event.data_out.mip_dual_bound
        job.on_bound(outcome.bound)
        event.interrupt(job.budget.expired)

    highs.cbMipImprovingSolution += take_first
    highs.cbMipInterrupt += poll
    highs.cbMipImprovingSolution += lambda event: job.on_solution(event.data_out.mip_solution.tolist())
    if not _run(highs, job.budget):
        return outcome

    status, info = highs.getModelStatus(), highs.getInfo()
    if info.primal_solution_status == highspy.kSolutionStatusFeasible:
        job.on_solution(highs.getSolution().col_value)
    outcome.nodes = max(0, info.mip_node_count)
    if status in (Status.kInfeasible, Status.kUnboundedOrInfeasible):
        outcome.finished, outcome.bound = True, math.inf
    elif status in (Status.kOptimal, Status.kTimeLimit, Status.kInterrupt):
        outcome.finished, outcome.bound = status == Status.kOptimal, info.mip_dual_bound
    else:
        outcome.bound = -math.inf
    return outcome


class Relaxation:
    """The linear relaxation, solved again from the last basis as cuts are added."""

    def __init__(self, matrix: Matrix) -> None:
        self._highs = _loaded(matrix, integral=False)
        self._first_cut = matrix.height

    def solve(self, budget: Budget) -> Sequence[float] | None:
        """An optimal point, or None if there is none or time ran out."""
        if not _run(self._highs, budget) or self._highs.getModelStatus() != Status.kOptimal:
            return None
        return self._highs.getSolution().col_value

    def add_cut(self, columns: Sequence[int], coefficients: Sequence[float]) -> None:
        """Require that the weighted sum is at most 0."""
        self._highs.addRow(-math.inf, 0.0, len(columns), np.array(columns, np.int32), np.array(coefficients))


def _loaded(matrix: Matrix, integral: bool) -> Any:
    lp = highspy.HighsLp()
    lp.num_col_, lp.num_row_ = matrix.width, matrix.height
    lp.col_cost_ = np.arange(matrix.width) == matrix.objective
    lp.col_lower_, lp.col_upper_ = matrix.column_low, matrix.column_high
    lp.row_lower_, lp.row_upper_ = matrix.row_low, matrix.row_high
    rows = lp.a_matrix_
    rows.format_ = highspy.MatrixFormat.kRowwise
    rows.start_, rows.index_, rows.value_ = matrix.starts, matrix.columns, matrix.coefficients
    if integral:
        kinds = (highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger)
        lp.integrality_ = [kinds[binary] for binary in matrix.binary]
    highs = highspy.Highs()
    _set(highs, log_to_console=False, output_flag=False, threads=1)
    if highs.passModel(lp) == highspy.HighsStatus.kError:
        raise SolverError("HiGHS refused the model")
    return highs


def _set(highs: Any, **options: object) -> None:
    for name, value in options.items():
        if highs.setOptionValue(name, value) == highspy.HighsStatus.kError:
            raise SolverError(f"HiGHS refused the option {name} = {value}")


def _run(highs: Any, budget: Budget) -> bool:
    """Solve, and say whether HiGHS came back. If it is deaf to the end of the budget, it is left behind.

    HiGHS keeps one pool of workers for each calling thread and refuses to resize it, so each run gets a new
    thread. That also leaves this one free to receive Ctrl-C.
    """
    if budget.expired:
        return False
    _set(highs, time_limit=highs.getRunTime() + budget.remaining)
    run = _in_new_thread(highs.run)
    while not run.done() and not budget.expired:
        wait([run], POLL_SECONDS)
    if not wait([run], GRACE_SECONDS).done:
        return False
    run.result()
    return True


def _in_new_thread(function: Callable[[], object]) -> Future[object]:
    future: Future[object] = Future()

    def work() -> None:
        try:
            future.set_result(function())
        except Exception as error:
            future.set_exception(error)

    Thread(target=work, name="highs", daemon=True).start()
    return future
