"""Logs with one departure each, whose truth is known. A repair costs 5,000 and a PM 1,000."""

import functools
import math
from pathlib import Path

import pytest

from maintlab import advice, fitting, records, scheduling
from maintlab.availability import Costs

pytestmark = pytest.mark.filterwarnings("ignore::maintlab.tables.InputWarning")
CASES = Path(__file__).parents[1] / "cases" / "records"
COSTS = Costs(repair=5000, pm=1000)


def read(name, **options):
    return records.read_log(CASES / f"{name}.csv", **options)


def recommend(log, costs=COSTS, **options):
    return advice.recommend(log, costs, **{"resamples": 50} | options)


@functools.cache
def as_it_comes(name):
    return recommend(CASES / f"{name}.csv")


@pytest.mark.parametrize(
    ("name", "check", "option"),
    [
        ("late_dates", "complete records", "records_from"),
        ("late_meter", "complete records", "records_from"),
        ("gaps", "gaps or totals", "gaps=True"),
        ("modes", "alike by failure mode", "by='mode'"),
        ("types", "alike by model", "by='group'"),
        ("followup", "repeat orders", "merge_within=2"),
        ("lube", "effect of PM", "events"),
    ],
)
def test_it_asks_and_names_the_option(name, check, option):
    found = as_it_comes(name)
    assert (found.verdict, found.interval, found.saving_over_today) == ("unclear", math.inf, 0)
    row = found.checks.set_index("check").loc[check]
    assert row["result"] == "failed" and option in row["remedy"] and option in str(found)
    assert check in found.statement.lead and "keep today's practice" in found.statement.lead


@pytest.mark.parametrize(
    ("name", "options", "verdicts"),
    [
        ("late_dates", {"records_from": "2022-01-01"}, {"PM does not pay"}),
        ("late_meter", {"records_from": "first"}, {"PM does not pay", "too little data"}),
        ("downtime", {}, {"PM does not pay"}),
    ],
)
def test_a_constant_rate_gets_no_pm(name, options, verdicts):
    assert recommend(read(name, **options)).verdict in verdicts


def test_a_repair_time_is_taken_out_of_dates_as_a_downtime_column_is():
    column = read("downtime")
    given = recommend(read("downtime", columns={"downtime": ""}), repair_time=12)
    assert given.verdict == "PM does not pay"
    watched = records.totals(column)["watched"]
    assert records.totals(given.log)["watched"].tolist() == pytest.approx(watched, rel=0.01)
    assert watched["Dredge 1"] == pytest.approx(730 - 17 * 12)


def test_downtime_that_nothing_declares_does_not_pass_for_wear():
    found = recommend(read("downtime", columns={"downtime": ""}))
    assert found.verdict == "unclear" and "downtime column" in str(found)


@pytest.mark.parametrize(
    ("name", "shape", "scale"),
    [
        ("late_start", 3.73464, 39.6069),
        ("counts", 2.1298, 6244.29),
        ("life_data", 3.80275, 867.629),
        ("life_range", 2.76228, 1103.61),
    ],
)
def test_lives_fit_alike_as_a_table_and_as_a_log(name, shape, scale):
    for fit in fitting.fit_lives(CASES / f"{name}.csv"), fitting.fit(read(name), "best"):
        assert (fit.lifetime.shape, fit.lifetime.scale) == pytest.approx((shape, scale), rel=1e-5)
        assert not any("add their ends" in note for note in fit.notes)


def test_lives_that_were_watched_from_a_later_age():
    found = recommend(records.read_lives(CASES / "late_start.csv"))
    assert (found.verdict, found.rule) == ("PM pays", "since_stop")
    assert (found.interval, found.saving) == pytest.approx((20.9, 0.53), rel=0.01)


def test_parts_that_fail_once_have_the_range_of_renewals():
    found = recommend(CASES / "life_range.csv", resamples=400)
    assert found.saving_range == pytest.approx((0.31, 0.52), abs=0.02)


def test_a_young_lot_gets_no_interval_beyond_its_ages():
    assert as_it_comes("counts").verdict == "unclear" and "too young" in str(as_it_comes("counts"))


def test_gaps_are_added_up():
    life = fitting.fit(read("gaps", gaps=True), "renewal").lifetime
    assert (life.shape, life.scale) == pytest.approx((4.44887, 456.526), rel=1e-5)
    assert not records.account(read("gaps", gaps=False)).doubts


def test_seals_wear_and_trips_do_not_and_the_table_makes_a_plan():
    found = advice.recommend_each(CASES / "modes.csv", COSTS, by="mode", resamples=50)
    assert found.table["verdict"].to_dict() == {"trip": "PM does not pay", "seal": "PM pays"}
    assert found["seal"].interval == pytest.approx(160, rel=0.1)
    parts = {part.name: part for part in scheduling.read_components(found.components())}
    assert parts["Mixer 1 seal"].lifetime == found["seal"].fit.lifetime
    assert parts["Mixer 1 seal"].age == pytest.approx(1500 - 1229.2)
    assert parts["Mixer 1 trip"].lifetime.scale == pytest.approx(4500 / 47)
    plan = scheduling.solve(scheduling.Problem(list(parts.values()), 6, 100, period_length=60))
    assert set(scheduling.work_list(plan)["component"]) == {f"Mixer {i} seal" for i in (1, 2, 3)}


def test_two_kinds_of_asset_by_their_own_header_and_costs():
    costs = {"Fan": COSTS, "Gearbox": Costs(50_000, 10_000)}
    found = advice.recommend_each(CASES / "types.csv", costs, by="model", resamples=50)
    for each in found.values():  # the truth saves 46%
        assert each.verdict == "PM pays" and 0.3 < each.saving < 0.65
    assert found["Gearbox"].interval > 8 * found["Fan"].interval


def test_merged_repeats_show_the_wear():
    found = recommend(read("followup", merge_within=2))
    assert found.verdict == "PM pays" and found.saving == pytest.approx(0.46, abs=0.04)


def test_greasing_is_seen_not_to_renew_and_the_wear_is_found():
    fit = as_it_comes("lube").fit
    assert fit.pm_age_factor > 0.7 and fit.intervals().loc["shape", "lower"] > 1.5
    assert recommend(read("lube", events={"service": "ignore"})).verdict == "PM pays"


def test_pm_that_plants_failures_is_reported_and_never_stopped():
    found = recommend(CASES / "infant.csv", Costs(1000, 250))
    assert found.verdict != "PM does not pay" and 2000 < found.meanwhile < 4500
    assert found.fit.parameters["planted"] == pytest.approx(0.1, abs=0.04)
    assert "PM plants failures" in str(found) and found.options["failure_rate"].isna()["no PM"]


def test_the_assumed_life_decides_until_it_is_given():
    log, costs = read("dearer_than_now"), Costs(5000, 3000)
    found = recommend(log, costs)
    assert found.verdict == "unclear" and "service life decides" in str(found)
    assert recommend(log, costs, service_life=1000).verdict != "PM pays"
    longer = recommend(log, costs, service_life=2000)
    today = 5000 * longer.fit.lifetime.cumulative_hazard(2000) / 2000
    cost = longer.options.loc["best interval", "cost_rate"]
    assert longer.verdict == "PM pays"
    assert longer.saving_over_today == pytest.approx(1 - cost / today)


def test_a_crane_is_the_unit_and_its_component_a_mode():
    log = read("component", start="2022-01-01")
    assert (log["unit"].nunique(), set(log["mode"])) == (6, {"brake", "rope"})
    assert (
        recommend(log).verdict != "PM pays"
    )  # it would, if each crane stopped at its last failure


def test_cancelled_and_unapproved_orders_are_left_out():
    with pytest.warns(UserWarning, match="left out row"):
        log = read("cancelled", start="2023-01-01")
    assert log["time"].tolist() == [31]
    assert records.account(log).left_out == {"cancelled": [3], "not carried out": [4]}
