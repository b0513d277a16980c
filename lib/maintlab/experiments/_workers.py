"""Two ways to run numbered jobs. Each yields (number, outcome) as jobs finish.

Every wait has a timeout: on Windows, before Python 3.14, Ctrl-C cannot interrupt one that has none.
"""

import contextlib
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import FIRST_COMPLETED, wait
from typing import Any

from maintlab._checks import InputError

Jobs = Mapping[int, Callable[[], dict[str, Any]]]
Outcomes = Generator[tuple[int, dict[str, Any]], None, None]
_NO_WORKERS = (
    "maintlab: the Dask scheduler has no workers, so the sweep is waiting. Start one with "
    "'dask worker {}', or stop with Ctrl-C."
)


def locally(jobs: Jobs, workers: int) -> Outcomes:
    """Run jobs in processes. Each has a pool to itself, so that one that dies fails one job."""
    from loky import BrokenProcessPool, ProcessPoolExecutor

    waiting = list(jobs)[::-1]
    idle: list[Any] = []
    busy: dict[Any, tuple[int, Any]] = {}
    try:
        while waiting or busy:
            while waiting and len(busy) < workers:
                if not idle:
                    idle.append(
                        ProcessPoolExecutor(1, initializer=_follow, initargs=(os.getpid(),))
                    )
                number, pool = waiting.pop(), idle.pop()
                busy[pool.submit(jobs[number])] = number, pool
            for future in wait(busy, timeout=0.5, return_when=FIRST_COMPLETED).done:
                number, pool = busy.pop(future)
                if not isinstance(future.exception(), BrokenProcessPool):
                    idle.append(pool)
                yield number, _outcome(future)
    finally:
        for pool in [*idle, *(pool for _, pool in busy.values())]:
            pool.shutdown(kill_workers=bool(busy))


def on_dask(jobs: Jobs, scheduler: str) -> Outcomes:
    """Run jobs on the cluster of a Dask scheduler, whose workers must have maintlab installed."""
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise InputError('a scheduler needs the "dask" extra: pip install distributed') from None
    try:
        client = Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {scheduler!r}: {error}") from None
    with client:
        futures = {client.submit(job, pure=False): number for number, job in jobs.items()}
        finished, said = as_completed(futures, loop=client.loop), False
        while not finished.is_empty():
            if finished.has_ready():
                future = next(finished)
                yield futures[future], _outcome(future)
                continue
            # Do not give up: a cluster that grows on demand starts its workers only now.
            with contextlib.suppress(OSError):  # a lost scheduler fails the rows by itself
                if not said and not client.nthreads():
                    print(_NO_WORKERS.format(scheduler), file=sys.stderr, flush=True)
                    said = True
            time.sleep(0.2)


def _outcome(future: Any) -> dict[str, Any]:
    try:
        return future.result()
    except Exception as error:  # jobs catch their own errors, so this one is the worker's
        reason = " ".join(str(error).split())
        return {"error": f"the worker failed ({type(error).__name__}): {reason}"}


def _follow(parent: int) -> None:
    """Leave Ctrl-C to the process that started this worker, and end when that one is gone."""
    import psutil

    def watch() -> None:
        # On Windows os.getppid() goes on naming a parent that has ended, so it is of no use here.
        with contextlib.suppress(psutil.NoSuchProcess):
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, lambda *_: None)
    threading.Thread(target=watch, daemon=True).start()
