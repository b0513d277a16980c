"""A checkpoint gives a row its own result, or none."""

import collections
import dataclasses
import functools
import json
import subprocess
import sys
import threading

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from maintlab import InputError, Weibull, data_path, systems
from maintlab.experiments import sweep
from maintlab.experiments._fingerprint import fingerprint


def test_systems_that_differ_in_a_scale_keep_their_own_results(tmp_path):
    def system(scale):
        path = tmp_path / f"{scale}.yaml"
        path.write_text(
            "version: 1\nmission_time: 100\ntop: O-pump.out\ncomponents:\n  pump:\n"
            f"    logic: {{O-out: worn}}\n    failures: {{worn: {{shape: 2, scale: {scale}}}}}\n"
        )
        return {"system": systems.read_system(path)}

    def probability(system):
        return system.fault_tree().probability()

    scales = np.array([100, 200, 400])
    for _ in range(2):
        table = sweep(probability, map(system, scales), workers=1, checkpoint=tmp_path / "rows")
        assert table["result"].tolist() == pytest.approx(1 - np.exp(-((100 / scales) ** 2)))
    assert len(list((tmp_path / "rows").iterdir())) == 3


def closure(k):
    return lambda x: k * x


def keyword_only(k):
    def times(x, *, factor=k):
        return factor * x

    return times


def reading_a_global(k):
    names = {"K": k, "__name__": "script"}
    exec("def helper(): return K\ndef times(x): return helper() * x", names)
    return names["times"]


def local_class(k):
    class Times:
        factor = k

        def __call__(self, x):
            return self.factor * x

    return Times()


@dataclasses.dataclass
class Quiet:
    value: float = dataclasses.field(repr=False)

    def method(self):
        return self.value


def circle(k):
    items = [k]
    items.append(items)
    return items


MAKERS = [
    closure,
    keyword_only,
    reading_a_global,
    local_class,
    Quiet,
    circle,
    lambda k: Quiet(k).method,
    lambda k: [lambda x: x + 1, lambda x: x - 1][k - 2],
    lambda k: functools.partial(max, closure(k)),
    lambda k: functools.cache(closure(k)),
    lambda k: np.vectorize(closure(k)),
    lambda k: stats.weibull_min(k),
    lambda k: np.random.default_rng(k),
    lambda k: np.r_[np.zeros(5000), k, np.zeros(5000)],
    lambda k: np.array([Quiet(k)]),
    lambda k: pd.DataFrame({"a": [Quiet(k)], "b": "text"}),
    lambda k: pd.Series([1.0], index=[f"unit {k}"]),
    lambda k: collections.defaultdict(list, {(1, 2): {"a", str(k)}}),
    lambda k: [(1, 2), [1, 2]][k - 2],
    lambda k: [{1: 0}, {"1": 0}][k - 2],
    lambda k: [Weibull(2), repr(Weibull(2))][k - 2],
    lambda k: [np.sin, np.cos][k - 2],
    lambda k: [np.int8(1), np.uint8(1)][k - 2],
]


@pytest.mark.parametrize("number", range(len(MAKERS)))
def test_equal_values_share_a_key_and_others_do_not(number):
    first, again, other = (fingerprint("x", MAKERS[number](k)) for k in (2, 2, 3))
    assert first == again != other


def test_keys_are_the_same_in_another_process_and_after_use():
    code = f"""
from scipy import stats
from maintlab import PolynomialHazard, systems
from maintlab.experiments._fingerprint import fingerprint
system = systems.read_system({str(data_path("nggada2012/fuel_oil.yaml"))!r})
row = [system, PolynomialHazard([1, 2]), stats.gamma(2), {{"a", "b", "c", "d"}}, lambda x: system]
print(fingerprint("row", row))
system.fault_tree(time=100).probability(), row[1].hazard(1), row[2].rvs()
print(fingerprint("row", row))
"""
    keys = [subprocess.check_output([sys.executable, "-c", code]).split() for _ in range(2)]
    assert len({*keys[0], *keys[1]}) == 1


@pytest.mark.parametrize("value", [object(), threading.Lock(), (x for x in "ab")], ids=type)
def test_what_has_no_content_is_refused_before_any_row_runs(value, tmp_path):
    with pytest.raises(InputError, match=r"row 2 of cases cannot be recognised.*no content"):
        sweep(lambda x: 1, [{"x": 1}, {"x": [value]}], checkpoint=tmp_path)
    with pytest.raises(InputError, match="function cannot be recognised"):
        sweep(lambda x: value, [{"x": 1}], checkpoint=tmp_path)
    assert not list(tmp_path.iterdir())


def test_a_row_is_done_again_when_a_file_that_it_names_changes(tmp_path):
    path = tmp_path / "x.txt"
    for text in ("old", "new"):
        path.write_text(text)
        table = sweep(lambda p: p.read_text(), [{"p": path}], checkpoint=tmp_path / "rows")
        assert table["result"][0] == text


def test_a_stored_row_is_used_for_its_own_function_unless_its_format_is_newer(tmp_path):
    def times(factor):
        return sweep(keyword_only(factor), [{"x": 3}], checkpoint=tmp_path)["result"][0]

    assert times(2) == 6
    (stored,) = tmp_path.iterdir()
    stored.write_text(json.dumps({"format": 1, "results": {"result": "stored"}}))
    assert (times(2), times(5)) == ("stored", 15)
    stored.write_text(json.dumps({"format": 2}))
    with pytest.raises(InputError, match="newer maintlab"):
        times(2)
