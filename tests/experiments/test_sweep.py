import functools
import json
import os
import signal
import subprocess
import sys
import time

import pandas as pd
import pytest

from maintlab import InputError, Weibull, availability
from maintlab.experiments import sweep


def test_local_processes_and_dask_give_one_table(scheduler):
    def best(shape, age_factor):
        return availability.best_pm_age(availability.Unit(Weibull(shape), age_factor, 0.1), 0.02)

    cases = pd.DataFrame({"shape": [2, 3, -1, 1], "age_factor": 0.5}, index=list("abcd"))
    table = sweep(best, cases, workers=2)
    assert list(table) == ["shape", "age_factor", "age", "availability", "cost_rate", "error"]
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


def test_a_checkpoint_is_not_used_for_another_function_or_a_newer_format(tmp_path):
    def times(factor):
        function = functools.partial(lambda x, factor: x * factor, factor=factor)
        return sweep(function, [{"x": 3}], checkpoint=tmp_path)["result"][0]

    assert times(2) == 6
    (stored,) = tmp_path.iterdir()
    stored.write_text(json.dumps({"format": 1, "results": {"result": "stored"}}))
    assert (times(2), times(5)) == ("stored", 15)
    stored.write_text(json.dumps({"format": 2}))
    with pytest.raises(InputError, match="newer maintlab"):
        times(2)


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
