"""Where the pieces of a long job run: in this process, on this machine's cores, or on a cluster."""

import argparse
import contextlib
import functools
import hashlib
import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar

from baotin_edge.errors import InputError

CLUSTER_WAIT_S = 20
WORKERS_FROM_BYTES = 4 * 2**20  # less is done before workers would have started
WORKERS_FROM_FILES = 1000
MOST_JOBS = 1024
CLUSTER_TASKS = 256
PACKAGES = ("baotin_edge", "baotin_hub", "baotin_study", "baotin_sim")
Task = TypeVar("Task")
Result = TypeVar("Result")


def add_worker_options(add: Callable[..., object]) -> None:
    """`add` is the `add_argument` of a parser or of a group."""
    add("--jobs", type=int, metavar="N", help="processes that share the work (one a core)")
    add("--scheduler", metavar="ADDRESS", help="use this Dask cluster, such as tcp://host:8786")


def check_worker_options(args: argparse.Namespace) -> None:
    if args.jobs is not None and not 1 <= args.jobs <= MOST_JOBS:
        raise InputError(f"--jobs must be from 1 to {MOST_JOBS}")
    if args.jobs and args.scheduler:
        raise InputError("--jobs has no effect with --scheduler: the cluster has its own workers")


def workers_from(
    args: argparse.Namespace, files: Sequence[Path], before_fork: Callable[[], object] = lambda: 0
) -> contextlib.AbstractContextManager[Executor]:
    """`files` are those that the workers will read. Local ones inherit `before_fork`'s work."""
    if args.scheduler:
        return cluster_workers(args.scheduler, files[:1])
    is_large = (
        len(files) > WORKERS_FROM_FILES
        or sum(file.stat().st_size for file in files) >= WORKERS_FROM_BYTES
    )
    jobs = args.jobs or (usable_cores() if is_large else 1)
    if jobs == 1:
        return contextlib.nullcontext(InProcess())
    before_fork()
    return local_workers(jobs)


def tasks_ahead(args: argparse.Namespace) -> int:
    """Enough to keep every worker busy."""
    return CLUSTER_TASKS if args.scheduler else 2 * (args.jobs or usable_cores())


def in_order(
    workers: Executor, work: Callable[[Task], Result], tasks: Iterable[Task], ahead: int
) -> Iterator[Result]:
    """Like `Executor.map`, but holds no more than `ahead` tasks and results at a time."""
    running: deque[Future[Result]] = deque()
    for task in tasks:
        running.append(workers.submit(work, task))
        while running and (len(running) >= ahead or running[0].done()):
            yield running.popleft().result()
    while running:
        yield running.popleft().result()


@functools.cache
def code_digest() -> str:
    """The same only for the same source code."""
    total = hashlib.sha256()
    for package in map(import_module, PACKAGES):
        for path in sorted(Path(package.__path__[0]).rglob("*.py"), key=Path.as_posix):
            total.update(path.read_text(encoding="utf-8").encode())
    return total.hexdigest()


class InProcess(Executor):
    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        future: Future[Any] = Future()
        future.set_result(fn(*args, **kwargs))
        return future


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextlib.contextmanager
def local_workers(jobs: int) -> Iterator[Executor]:
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    pool = ProcessPoolExecutor(jobs, context, _follow_parent)
    try:
        pool.submit(int).result()  # fork now, while this process has no thread and little memory
        yield pool
    except BrokenExecutor:
        raise InputError(
            "a worker was killed, perhaps for want of memory. Run again with fewer --jobs"
        ) from None
    finally:
        pool.shutdown(cancel_futures=True)


def _follow_parent() -> None:
    """Leave Ctrl-C to the parent, and end with it however it ends."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)

    def wait() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=wait, daemon=True).start()


@contextlib.contextmanager
def cluster_workers(address: str, sample_files: Sequence[Path]) -> Iterator[Executor]:
    """Each worker must have this version of Baotin, and the files under the same paths."""
    try:
        from distributed import Client, KilledWorker
        from distributed.comm.addressing import get_address_host
    except ModuleNotFoundError:
        raise InputError(
            "--scheduler needs Dask. Install the 'cluster' extra: "
            "pip install '.[cluster]' in Baotin's source folder"
        ) from None
    try:
        get_address_host(address)  # the client would wait long on an unknown scheme
        client = Client(address, timeout=CLUSTER_WAIT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=CLUSTER_WAIT_S)
        except TimeoutError:
            raise InputError(f"the Dask scheduler at {address} has no worker") from None
        for worker, answer in client.run(_look_around, sample_files, on_error="return").items():
            if isinstance(answer, Exception) or answer[0] != code_digest():
                raise InputError(f"the Dask worker {worker} lacks this version of Baotin")
            if not answer[1]:
                raise InputError(f"the Dask worker {worker} cannot see {sample_files[0]}")
        try:
            yield client.get_executor(pure=False)
        except KilledWorker as error:
            raise InputError(f"Dask lost its workers; run again: {error}") from None


def _look_around(files: Sequence[Path]) -> tuple[str, bool]:
    return code_digest(), all(file.exists() for file in files)
