"""The runs behind the comparison and the paper's tables. Equal settings give equal jobs, so they share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

from benchmarks import command
from benchmarks.campaign import Campaign, Job, Run
from benchmarks.datasets import Case
from benchmarks.figures import deviation, greatest, least, mean
from benchmarks.table import Cell, Column
from ptds_opt import Plan
from ptds_opt.model.result import proves_optimal
from ptds_opt.report.text import counted

STRATEGIES = ("cyclic", "random")
MILP_SECONDS = 40.0
SOLVER_SECONDS = 5.0


@dataclass(frozen=True)
class Sample:
    """Several runs on one case."""

    runs: Sequence[Run]

    @property
    def best(self) -> float | None:
        return least(run.makespan for run in self.runs)

    @property
    def plan(self) -> Plan | None:
        best = self.best
        return next((run.plan for run in self.runs if run.makespan == best), None)

    @property
    def bound(self) -> float | None:
        return None if self._infeasible else greatest(run.lower_bound for run in self.runs)

    @property
    def status(self) -> str:
        """What the runs show together."""
        best, bound = self.best, self.bound
        if best is not None:
            return "optimal" if bound is not None and proves_optimal(bound, best) else "feasible"
        return "infeasible" if self._infeasible else "unknown"

    @property
    def _infeasible(self) -> bool:
        return any(run.status == "infeasible" for run in self.runs)

    def cells(self, prefix: str) -> dict[str, Cell]:
        """The figures of `sample_columns`."""
        makespans = [run.makespan for run in self.runs]
        return {
            f"{prefix}_best": self.best,
            f"{prefix}_mean": mean(makespans),
            f"{prefix}_std": deviation(makespans),
            f"{prefix}_seconds": mean(run.seconds for run in self.runs),
        }


def sample_columns(prefix: str, group: str) -> list[Column]:
    return [
        Column(f"{prefix}_best", "best", 2, group),
        Column(f"{prefix}_mean", "mean", 2, group),
        Column(f"{prefix}_std", "std", 2, group),
        Column(f"{prefix}_seconds", "s", 3, group),
    ]


def add_flags(parser: command.Parser, milp_default: str) -> None:
    parser.add_argument(
        "--time-limit", type=command.seconds, metavar="SEC", help=f"for each MILP run ({milp_default})"
    )
    parser.add_backend()
    parser.add_seeds(10)
    parser.add_argument(
        "--solver",
        type=command.solver_name,
        action="append",
        default=[],
        help="show this solver, or package.module:function, beside ours; may be repeated",
    )
    parser.add_argument(
        "--solver-time-limit",
        type=command.seconds,
        default=SOLVER_SECONDS,
        metavar="SEC",
        help=f"for each run of --solver, and of auto, which gives optima and bounds ({SOLVER_SECONDS:g})",
    )


@dataclass(frozen=True)
class Study:
    campaign: Campaign
    seeds: int
    backend: str
    time_limit: float | None
    solver_time_limit: float
    solvers: Sequence[str]

    @classmethod
    def from_flags(cls, campaign: Campaign, flags: command.Arguments) -> Self:
        solvers = [solver for solver in dict.fromkeys(flags.solver) if solver != "milp"]  # shown anyway
        return cls(campaign, flags.seeds, flags.backend, flags.time_limit, flags.solver_time_limit, solvers)

    def tabu(self, cases: Sequence[Case], selection: str = "random") -> dict[Case, Sample]:
        """The paper's search with its own stopping rule and no time limit, so that it can be repeated."""
        return self._seeded(cases, "tabu", f"tabu, {selection}", parameters={"selection": selection})

    def method(self, cases: Sequence[Case], solver: str) -> dict[Case, Sample]:
        return self._seeded(cases, solver, solver, time_limit=self.solver_time_limit, backend=self.backend)

    def starts(self, cases: Sequence[Case]) -> dict[Case, Plan | None]:
        """The best tabu plan of either strategy."""
        samples = [self.tabu(cases, selection) for selection in STRATEGIES]
        return {case: Sample([run for each in samples for run in each[case].runs]).plan for case in cases}

    def milp_job(self, case: Case, start: Plan | None, seconds: float, parameters: Mapping[str, Any]) -> Job:
        limit = self.time_limit or seconds
        return Job(
            case.instance, "milp", time_limit=limit, backend=self.backend, start=start, parameters=parameters
        )

    def milp(self, cases: Sequence[Case]) -> dict[Case, Run]:
        jobs = [self.milp_job(case, start, MILP_SECONDS, {}) for case, start in self.starts(cases).items()]
        return dict(zip(cases, self.campaign.run(jobs, "MILP"), strict=True))

    def auto(self, cases: Sequence[Case]) -> dict[Case, Run]:
        jobs = [Job(case.instance, "auto", time_limit=self.solver_time_limit) for case in cases]
        return dict(zip(cases, self.campaign.run(jobs, "optima and bounds"), strict=True))

    def known(self, cases: Sequence[Case]) -> dict[Case, Sample]:
        """What `auto` and the tabu search show together: the best known plan, and the best bound."""
        tabu, auto = self.tabu(cases), self.auto(cases)
        return {case: Sample([auto[case], *tabu[case].runs]) for case in cases}

    @property
    def tabu_note(self) -> str:
        return f"Tabu search: {counted(self.seeds, 'seed')} a case; s is the mean time of a run."

    @property
    def milp_note(self) -> str:
        limit = self.time_limit or MILP_SECONDS
        return (
            f"MILP: {self.backend}, one thread, at most {limit:g} s a case, started from the best tabu plan."
        )

    @property
    def auto_note(self) -> str:
        return f"Optima and bounds: the solver auto, one thread, at most {self.solver_time_limit:g} s a case."

    @property
    def solver_notes(self) -> list[str]:
        return [f"{solver}: at most {self.solver_time_limit:g} s a run." for solver in self.solvers]

    def _seeded(self, cases: Sequence[Case], solver: str, title: str, **settings: Any) -> dict[Case, Sample]:
        seeds = range(1, self.seeds + 1)
        jobs = {case: [Job(case.instance, solver, seed=seed, **settings) for seed in seeds] for case in cases}
        return {case: Sample(runs) for case, runs in self.campaign.run_groups(jobs, title).items()}
