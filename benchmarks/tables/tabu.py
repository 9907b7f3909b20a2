"""Tables III and VI, and what post-optimisation costs and gains."""

from collections.abc import Iterator, Sequence

from benchmarks.campaign import Run
from benchmarks.datasets import SMALL, Dataset
from benchmarks.figures import gap, gap_of_means, grouped, mean, means, partial_means, total
from benchmarks.study import STRATEGIES, Study
from benchmarks.table import Cell, Column, Row, Table
from benchmarks.tables import printed
from benchmarks.tables.sets import (
    CASES,
    KNOWN_COLUMNS,
    SIZE,
    by_size,
    if_published,
    known_cells,
    known_summary,
    paper_cases,
)
from ptds_opt.model.result import OPTIMALITY_GAP

_KNOWN_NOTE = (
    "Best known: the best plan of auto and the tabu search; tabu % is how far the latter lies above it."
)


def _run_columns(prefix: str, group: str) -> list[Column]:
    return [
        Column(f"{prefix}_best", "best", 2, group),
        Column(f"{prefix}_std", "std", 2, group),
        Column(f"{prefix}_seconds", "s", 3, group),
    ]


def strategies(study: Study, dataset: Dataset) -> Iterator[Table]:
    """Table III. The MILP runs with one fleet an instance, as the authors' did at 20 customers."""
    cases = [case for case in paper_cases(dataset) if case.size <= SMALL]
    samples = {selection: study.tabu(cases, selection) for selection in STRATEGIES}
    known = study.known(cases)
    own_fleets = {case.key for case in dataset.cases()}
    milp = study.milp([case for case in cases if case.key in own_fleets])
    rows: list[Row] = [
        {
            **case.cells,
            **samples["cyclic"][case].cells("cyclic"),
            **samples["random"][case].cells("random"),
            **known_cells(known[case]),
            "milp_value": milp[case].makespan if case in milp else None,
            "milp_status": milp[case].status if case in milp else None,
        }
        for case in cases
    ]
    ours = [column for name in STRATEGIES for column in _run_columns(name, name)]

    def summarise(group: Sequence[Row]) -> Row:
        return {
            **means(group, [*(column.key for column in ours), "milp_value"]),
            **known_summary(group, "random_best"),
            "gap1": gap_of_means(group, "random_best", "cyclic_best"),
            "gap2": gap_of_means(group, "random_best", "milp_value"),
            "milp_proved": sum(row["milp_status"] == "optimal" for row in group),
        }

    columns = [
        SIZE,
        CASES,
        *ours,
        Column("gap1", "GAP1", 2, "%"),
        Column("gap2", "GAP2", 2, "%"),
        *if_published(
            dataset,
            *(column for name in STRATEGIES for column in _run_columns(f"paper_{name}", f"paper, {name}")),
            Column("paper_gap1", "GAP1", 2, "paper, %"),
            Column("paper_gap2", "GAP2", 2, "paper, %"),
        ),
        Column("milp_value", "value", 2, "MILP"),
        Column("milp_proved", "optima", 0, "MILP"),
        *KNOWN_COLUMNS,
    ]
    notes = [
        "GAP1 = (random - cyclic) / cyclic and GAP2 = (random - MILP) / MILP, on the set's means. At 20 "
        "customers a row covers 2+2 and 3+3, but the MILP and both sides of GAP2 only 2+2.",
        _KNOWN_NOTE,
        study.tabu_note,
        study.milp_note,
        study.auto_note,
        *partial_means(rows, {"cyclic_best": "cyclic", "random_best": "random"}),
        *partial_means([row for row in rows if row["milp_status"]], {"milp_value": "the MILP"}),
    ]
    summaries = by_size(rows, summarise, dataset, printed.TABLE_3)
    yield Table("table-3", "Table III: cyclic against random selection", columns, summaries, notes)


def details(study: Study, dataset: Dataset) -> Iterator[Table]:
    """Table VI, with any other solvers beside the tabu search."""
    cases = paper_cases(dataset)
    samples = {"tabu": study.tabu(cases), **{solver: study.method(cases, solver) for solver in study.solvers}}
    known = study.known(cases)
    rows: list[Row] = [
        {
            **case.cells,
            **{
                key: cell
                for name, sample in samples.items()
                for key, cell in sample[case].cells(name).items()
            },
            **known_cells(known[case]),
        }
        for case in cases
    ]
    ours = [column for name in samples for column in _run_columns(name, name)]

    def summarise(group: Sequence[Row]) -> Row:
        return {**means(group, (column.key for column in ours)), **known_summary(group, "tabu_best")}

    columns = [SIZE, CASES, *ours, *if_published(dataset, *_run_columns("paper", "paper")), *KNOWN_COLUMNS]
    notes = [_KNOWN_NOTE, study.tabu_note, study.auto_note, *study.solver_notes]
    notes += partial_means(rows, {f"{name}_best": name for name in samples})
    summaries = by_size(rows, summarise, dataset, printed.TABLE_6)
    yield Table("table-6", "Table VI: the tabu search at every size", columns, summaries, notes)


def post_optimisation(study: Study, dataset: Dataset) -> Iterator[Table]:
    samples = study.tabu(paper_cases(dataset))
    rows = [
        {"size": case.size, **_post_cells(run)}
        for case in samples
        for run in samples[case].runs
        if run.result
    ]
    summaries = [_post_summary(group[0]["size"], group) for group in grouped(rows, "size")]
    summaries.append({**_post_summary("all", rows), **printed.POST_OPTIMISATION})
    columns = [
        SIZE,
        Column("runs", "runs", 0),
        Column("improved", "improved", 0),
        Column("time_share", "time %", 2, "ours"),
        Column("gain", "gain %", 2, "ours"),
        *if_published(
            dataset,
            Column("paper_time_share", "time %", 2, "paper"),
            Column("paper_gain", "gain %", 2, "paper"),
        ),
    ]
    note = (
        "Time: its share of the summed time of search and post-optimisation. Gain: the mean, over the runs, "
        "of what it takes off the makespan."
    )
    yield Table("post-optimisation", "Post-optimisation", columns, summaries, [note, study.tabu_note])


def _post_cells(run: Run) -> Row:
    statistics = run.result.statistics if run.result else {}
    change = gap(run.makespan, statistics.get("makespan_before_post"))
    post_seconds = statistics.get("post_seconds", 0.0)
    return {
        "gain": None if change is None else -change,
        "improved": int(change is not None and change < -100 * OPTIMALITY_GAP),
        "post_seconds": post_seconds,
        "seconds": post_seconds + statistics.get("search_seconds", 0.0),
    }


def _post_summary(size: Cell, rows: Sequence[Row]) -> Row:
    post_seconds, seconds = (total(row[key] for row in rows) for key in ("post_seconds", "seconds"))
    return {
        "size": size,
        "runs": len(rows),
        "improved": total(row["improved"] for row in rows),
        "time_share": 100 * post_seconds / seconds if seconds else None,
        "gain": mean(row["gain"] for row in rows),
    }
