import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest

from maintlab import InputError, Weibull, availability
from maintlab.experiments import sweep


def test_local_processes_and_dask_give_one_table(scheduler):
    def best(shape, age_factor):
        return availability.best_pm_age(availability.Unit(Weibull(shape), age_factor, 0.1), 0.02)

    cases = pd.DataFrame({"shape": [2, 3, -1, 1], "age_factor": 0.5}, index=list("abcd"))
    table = sweep(best, cases, workers=2)
    results = ["age", "availability", "cost_rate", "service_life"]
    assert list(table) == ["shape", "age_factor", *results, "error"]
    assert table["age"][["b", "d"]].tolist() == [best(3, 0.5).age, float("inf")]
    assert table["error"].tolist() == ["", "", "shape must be a finite number above 0; got -1", ""]
    pd.testing.assert_frame_equal(sweep(best, cases, scheduler=scheduler), table, check_exact=True)


def test_a_row_that_kills_its_process_fails_alone():
    table = sweep(
        lambda x: {"x": 1 / x} if x < 2 else os._exit(1),
        [{"x": x} for x in (1, 2, 0, -4)],
        workers=1,
    )
    assert table["x_result"].dropna().to_dict() == {0: 1, 3: -0.25}
    assert table["error"][1].startswith("the worker failed")
    assert table["error"][2] == "ZeroDivisionError: division by zero"


SCRIPT = """
import pathlib, sys, time
from maintlab.experiments import sweep

def square(x):
    with open("calls", "a") as calls:
        print(x, file=calls)
    while x == 3 and not pathlib.Path("go").exists():
        time.sleep(0.1)
    return x * x

print(sweep(square, [{"x": x} for x in range(5)], workers=1, checkpoint="rows")["result"].tolist())
"""


@pytest.mark.skipif(os.name != "posix", reason="kills a process group")
def test_a_killed_sweep_resumes(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    command, calls = [sys.executable, "script.py"], tmp_path / "calls"
    with subprocess.Popen(command, cwd=tmp_path, start_new_session=True) as first:
        while first.poll() is None and not (calls.exists() and "3" in calls.read_text()):
            time.sleep(0.05)
        os.killpg(first.pid, signal.SIGKILL)
    (tmp_path / "go").touch()
    assert subprocess.check_output(command, cwd=tmp_path, text=True).strip() == "[0, 1, 4, 9, 16]"
    assert calls.read_text().split() == ["0", "1", "2", "3", "3", "4"]


def test_a_cluster_without_workers_is_announced(capsys):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_port": 0}
    with (
        distributed.LocalCluster(n_workers=0, threads_per_worker=1, **options) as cluster,
        ThreadPoolExecutor(1) as pool,
    ):
        table = pool.submit(sweep, lambda x: -x, [{"x": 2}], scheduler=cluster.scheduler_address)
        said, deadline = "", time.monotonic() + 30
        while "has no workers" not in said and time.monotonic() < deadline:
            said += capsys.readouterr().err
            time.sleep(0.05)
        cluster.scale(1)
        assert table.result()["result"].tolist() == [-2]
    assert f"dask worker {cluster.scheduler_address}" in said


def test_a_worker_ends_with_its_starter_though_getppid_never_changes():
    """As on Windows: the worker here is our child, and follows another process."""
    code = (
        "import sys, time; from maintlab.experiments._workers import _follow; "
        "_follow(int(sys.argv[1])); time.sleep(1.5); print('alive', flush=True); time.sleep(100)"
    )
    with subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE) as starter:
        command = [sys.executable, "-c", code, str(starter.pid)]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as worker:
            assert worker.stdout.readline() == "alive\n"
            starter.kill()
            assert worker.wait(timeout=30) == 1


@pytest.mark.parametrize(
    ("function", "cases", "message"),
    [
        (3, [{"x": 1}], "callable"),
        (abs, [], "number of cases"),
        (abs, {"x": [1, 2]}, "list of dicts"),
        (abs, [{"error": 1}], "column 'error'"),
    ],
)
def test_bad_input_is_named(function, cases, message):
    with pytest.raises(InputError, match=message):
        sweep(function, cases)
