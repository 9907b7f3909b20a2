"""Finished runs on disk, one file each, named for everything that the answer depends on."""

import json
import logging
import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from benchmarks.campaign.job import Job, Run, digest
from ptds_opt import InputError, Result, check
from ptds_opt.io import result_json
from ptds_opt.io.atomic import write_atomically
from ptds_opt.model.timetable import makespan

FORMAT, VERSION = "ptds-run", 1


class Store:
    """Several campaigns may use one store at the same time."""

    def __init__(self, directory: Path) -> None:
        try:
            directory.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{directory}: cannot be used as a store: {error.strerror}") from error
        if not os.access(directory, os.W_OK):
            raise InputError(f"{directory}: cannot be used as a store: it is not writable")
        self._directory = directory

    def save(self, job: Job, versions: Mapping[str, str], run: Run) -> None:
        assert run.result is not None
        record = {
            "format": FORMAT,
            "version": VERSION,
            "job": job.description,
            "versions": versions,
            "peak_memory": run.peak_memory,
            "result": json.loads(result_json.dumps(run.result)),
        }
        write_atomically(self._path(job, versions), (json.dumps(record) + "\n").encode())

    def load(self, job: Job, versions: Mapping[str, str]) -> Run | None:
        """The stored run, checked again. A damaged one counts as missing."""
        path = self._path(job, versions)
        try:
            record = json.loads(path.read_bytes())
            version = record["version"]
            if version == VERSION:
                return _checked_run(record, job, path)
        except FileNotFoundError:
            return None
        except (OSError, ValueError, KeyError, TypeError, RecursionError):
            logging.getLogger("ptds_opt").warning("%s is damaged; that run is done again.", path)
            return None
        raise InputError(f"{path}: is a stored run of version {version!r}; this ptds-opt reads {VERSION}")

    def _path(self, job: Job, versions: Mapping[str, str]) -> Path:
        return self._directory / f"{digest([job.description, versions])[:32]}.json"


def _checked_run(record: Any, job: Job, path: Path) -> Run:
    result = result_json.loads(json.dumps(record["result"]), str(path))
    if digest(record["job"]) != job.key or not _holds(result, job):
        raise ValueError("the record does not answer the job")
    return Run(result, record["peak_memory"])


def _holds(result: Result, job: Job) -> bool:
    if result.plan is None or result.makespan is None:
        return result.plan is None and result.makespan is None
    return not check(job.instance, result.plan) and math.isclose(
        result.makespan, makespan(job.instance, result.plan)
    )
