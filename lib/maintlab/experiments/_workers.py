"""Two ways to run numbered jobs. Each yields (number, outcome) as jobs finish."""

import os
import threading
import time
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import FIRST_COMPLETED, wait
from typing import Any

from maintlab._checks import InputError

Jobs = Mapping[int, Callable[[], dict[str, Any]]]
Outcomes = Generator[tuple[int, dict[str, Any]], None, None]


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
        for future in as_completed(futures, loop=client.loop):
            yield futures[future], _outcome(future)


def _outcome(future: Any) -> dict[str, Any]:
    try:
        return future.result()
    except Exception as error:  # jobs catch their own errors, so this one is the worker's
        reason = " ".join(str(error).split())
        return {"error": f"the worker failed ({type(error).__name__}): {reason}"}


def _follow(parent: int) -> None:
    """End this worker when the process that started it is gone, even if that was killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()
