"""Runs jobs here, in parallel or on a Dask cluster, and keeps each result as it comes."""

import concurrent.futures
import contextlib
import json
import multiprocessing
import os
import signal
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from tqdm import tqdm

from gesture_ros.core.errors import InputError, one_line
from gesture_ros.core.files import whole_file
from gesture_training.scoring.jobs import Job, run_job

Result = dict[str, Any]
_CONNECT_S = 15


@contextlib.contextmanager
def _pool(workers: int, scheduler: str) -> Iterator[concurrent.futures.Executor]:
    if scheduler:
        import distributed

        try:
            client = distributed.Client(scheduler, timeout=_CONNECT_S)
        except (OSError, ValueError) as error:
            raise InputError(f"no Dask scheduler at {scheduler}: {one_line(error)}") from error
        with client:
            yield client.get_executor(pure=False)
        return
    context = multiprocessing.get_context("spawn")  # torch does not survive a fork
    with concurrent.futures.ProcessPoolExecutor(
        workers, context, signal.signal, (signal.SIGINT, signal.SIG_IGN)
    ) as pool:
        try:
            yield pool
        except BaseException:
            for child in context.active_children():
                child.terminate()
            raise


def _attempt(job: Job, threads: int) -> Result | str:
    try:
        return run_job(job, threads)
    except InputError as error:
        return f"{job.variant} on {job.subject}: {error}"


def _outcomes(
    jobs: Sequence[Job], workers: int, scheduler: str
) -> Iterator[tuple[Job, Result | str]]:
    if workers == 1 and not scheduler:
        yield from ((job, _attempt(job, 0)) for job in jobs)
        return
    threads = 0 if scheduler else max(1, (os.cpu_count() or 1) // workers)
    with _pool(workers, scheduler) as pool:
        futures = {pool.submit(_attempt, job, threads): job for job in jobs}
        try:
            for future in concurrent.futures.as_completed(futures):
                yield futures[future], future.result()
        except concurrent.futures.BrokenExecutor as error:
            raise InputError(
                "a worker died, perhaps for lack of memory; try fewer --jobs"
            ) from error


def run_jobs(
    jobs: Sequence[Job], folder: Path, workers: int, scheduler: str
) -> tuple[list[Result], list[str]]:
    """The results, and the causes of any failures. Results already in the folder are reused."""
    paths = {job: folder / f"{job.key}.json" for job in jobs}
    waiting, failures = [job for job in jobs if not paths[job].exists()], []
    with tqdm(
        desc="benchmark", total=len(jobs), initial=len(jobs) - len(waiting), unit="job"
    ) as bar:
        for job, outcome in _outcomes(waiting, workers, scheduler):
            if isinstance(outcome, str):
                failures.append(outcome)
            else:
                with whole_file(paths[job]) as scratch:
                    scratch.write_text(json.dumps(outcome))
            bar.update()
    return [json.loads(path.read_text()) for path in paths.values() if path.exists()], failures
