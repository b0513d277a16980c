"""The advice on a standby generator, whose downtime has a closed form."""

import math
from datetime import datetime

import pytest

from maintlab import InputError, advice, systems, tables

GENSET = """\
version: 2
top: O-genset.out
interval: 30
mission_time: 360
components:
  genset:
    logic: {O-out: no_start}
    failures: {no_start: {rate: 1e-3, hidden: true}}
    perfect_pm: {cost: 150}
"""


def share(interval):
    return 1 + math.expm1(-interval / 1000) / (interval / 1000)


@pytest.fixture
def read(tmp_path):
    def equipment(text=GENSET):
        (tmp_path / "genset.yaml").write_text(text)
        return systems.read_equipment(tmp_path / "genset.yaml")

    return equipment


def test_the_plan_for_a_budget(read):
    result = advice.recommend_system(read(), budget=500, start="2027-01-01", currency="$")
    assert result.schedule.unavailability == pytest.approx(share(90))
    assert "$450 over 360 days, and the system down for 383 hours a year (4.37%" in str(result)
    assert "not proven" not in str(result) and "only a PM finds: genset" in str(result.basis)
    days = [datetime(2027, 4, 1), datetime(2027, 6, 30), datetime(2027, 9, 28)]
    assert result.work_list["start"].tolist() == days
    assert result.plan.iloc[0].tolist() == ["genset", "every 90 days", days[0], 3, 450]
    assert result.causes.iloc[0].tolist() == ["genset: no_start", 382.9, "100%"]
    hours = result.options.set_index("plan")["hours down a year"] / 8766
    expected = [share(90), share(360), share(30)]
    assert hours.tolist() == pytest.approx(expected, rel=1e-3)
    assert result.plot().lines[1].get_xydata().tolist() == [[450, pytest.approx(8766 * share(90))]]


def test_the_plan_for_a_target_and_for_none(read):
    target = advice.recommend_system(read(), max_downtime=share(60) * 1.0001, time_unit="Hour")
    assert target.schedule.intervals == {"genset": 60}
    assert target.work_list["start"].diff().dropna().dt.total_seconds().tolist() == [216_000] * 4
    knee = advice.recommend_system(read())
    slope = (share(360) - share(30)) / 11  # of the line between the ends, for each test
    tests = min([1, 2, 3, 5], key=lambda count: share(360 / (count + 1)) + slope * count)
    assert knee.schedule.cost == 150 * tests and "No budget or target" in str(knee)


def test_no_pm_is_an_answer(read):
    result = advice.recommend_system(
        read(GENSET.replace(", hidden: true}}", "}}\n    repair: {time: 1}"))
    )
    assert str(result).startswith("Do no PM") and result.work_list.empty
    assert result.plan["PM"].tolist() == ["never"]


def test_a_search_says_that_it_is_not_a_proof(read):
    assert "not proven best" in str(advice.recommend_system(read(), effort=1e-9))


def test_a_file_of_version_1_is_measured_by_downtime_with_notes(read):
    with tables.collect_warnings() as notes:
        equipment = read(GENSET.replace("version: 2", "").replace(", hidden: true", ""))
    assert "measure is downtime" in notes[0] and "lasts until the next PM" in notes[1]
    assert systems.downtime(equipment, {"genset": 30}) == pytest.approx(share(30))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"budget": 1, "max_downtime": 0.1}, "not both"),
        ({"budget": "a lot"}, "budget must be a number"),
        ({"max_downtime": 5}, "a share of the mission"),
        ({"max_downtime": 1e-6}, "the lowest is 0.0148"),
        ({"start": "01/02/2027"}, "a date like 2027-01-31"),
        ({"time_unit": "fortnights"}, "time_unit must be one of"),
        ({"time_unit": "years"}, "check time_unit"),
    ],
)
def test_bad_requests_are_refused(read, settings, message):
    with pytest.raises(InputError, match=message):
        advice.recommend_system(read(), **settings)


@pytest.mark.filterwarnings("ignore:Each common-cause failure")
def test_a_common_cause_is_one_cause(tmp_path):
    (tmp_path / "tree.xml").write_text("""<opsa-mef><define-fault-tree name="t">
<define-gate name="both"><and><basic-event name="a"/><basic-event name="b"/></and></define-gate>
<define-CCF-group name="pumps" model="beta-factor">
<members><basic-event name="a"/><basic-event name="b"/></members>
<distribution><exponential><float value="1e-6"/><system-mission-time/></exponential></distribution>
<factor><float value="0.1"/></factor></define-CCF-group></define-fault-tree></opsa-mef>""")
    (tmp_path / "costs.csv").write_text("events,pm cost\na,1\nb,1\n")
    files = tmp_path / "tree.xml", tmp_path / "costs.csv"
    pumps = systems.read_equipment(*files, mission_time=400, interval=100)
    causes = advice.recommend_system(pumps, slots=1).causes
    hours = causes["hours down a year"]
    assert causes["cause"][0] == "common cause: pumps" and hours[0] > 100 * hours[1]
    assert sorted(causes["cause"][1:]) == ["a", "b"]
