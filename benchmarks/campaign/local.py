"""Runs requests on this machine."""

import threading
from concurrent.futures import Future, ThreadPoolExecutor

from benchmarks.campaign.job import Run
from benchmarks.campaign.messages import Request
from benchmarks.campaign.pool import Pool


class Local:
    def __init__(self, cores: int) -> None:
        self._pool = Pool(cores)
        self._supervisors = ThreadPoolExecutor(cores)
        self._closing = threading.Event()

    def submit(self, request: Request) -> Future[Run]:
        return self._supervisors.submit(self._pool.execute, request, self._closing.is_set)

    def close(self) -> None:
        """Drop the waiting jobs and kill the running ones."""
        self._closing.set()
        self._supervisors.shutdown(cancel_futures=True)
        self._pool.close()
