import math

import numpy as np
import pandas as pd
import pytest

from maintlab import InputError, Weibull, advice, availability, data_path, fitting
from maintlab.advice import _rates
from maintlab.availability import AgePolicy, Costs, Unit

pytestmark = pytest.mark.filterwarnings("ignore::maintlab.tables.InputWarning")
COSTS = Costs(repair=5, pm=1)


def recommend(log, costs=COSTS, **options):
    return advice.recommend(log, costs, **{"resamples": 40} | options)


def simulated(shape, factor, units=30, horizon=3, **options):
    return fitting.simulate_log(Weibull(shape), factor, units=units, horizon=horizon, **options)


@pytest.mark.parametrize(
    ("shape", "factor", "pm_factor"), [(2.5, 0, 0), (2, 0.5, 0), (1.5, 0.8, 0.3)]
)
def test_rates_since_the_last_stop_match_the_exact_ones(shape, factor, pm_factor):
    model, unit = (
        _rates.Model(Weibull(shape, 7), 2, factor, pm_factor),
        Unit(Weibull(shape, 7), factor, 0),
    )
    intervals = np.array([1, 4, 12])
    exact = [
        [
            availability.cost_rate(unit, each, AgePolicy(x, 0, "uptime", pm_factor))
            for x in intervals
        ]
        for each in (Costs(1, 0), Costs(0, 1))
    ]
    found = _rates.rates(model, "since_stop", intervals, 20_000)
    assert found == pytest.approx(np.array(exact), abs=0.005 * np.sum(exact, axis=0).min())
    without = availability.cost_rate(unit, Costs(1, 0))
    assert _rates.rate_without_pm(model, math.inf, 20_000, 7) == pytest.approx(without, rel=0.005)


@pytest.mark.parametrize(("kijima", "pm_factor"), [(1, 0), (2, 0), (1, 0.5)])
def test_rates_since_the_last_pm_match_a_plain_simulation(kijima, pm_factor):
    options = {"kijima": kijima, "pm_interval": 1.5, "pm_age_factor": pm_factor}
    log = simulated(2.5, 0.4, units=500, horizon=30, **options)
    counts = log[(log["event"] == "failure") & (log["time"] > 15)].groupby("unit").size() / 15
    model = _rates.Model(Weibull(2.5), kijima, 0.4, pm_factor)
    failures, pms = _rates.rates(model, "since_pm", np.array([1.5]), 20_000)[:, 0]
    assert failures == pytest.approx(counts.mean(), abs=4 * counts.sem())
    assert pms == 1 / 1.5


def test_minimal_repair_gives_the_classical_interval():
    costs = Costs(repair=3, pm=0.5, downtime=100)
    found = recommend(simulated(2.5, 1), costs, repair_time=0.02, pm_time=0.005, model="nhpp")
    life = found.fit.lifetime
    best = life.scale * (1 / (5 * (life.shape - 1))) ** (1 / life.shape)
    rate = (5 * life.cumulative_hazard(best) + 1) / best - 0.5 / 3  # half a PM less in a life
    assert (found.verdict, found.rule, found.service_life) == ("PM pays", "since_pm", 3)
    assert found.interval == pytest.approx(best, rel=0.005)
    assert found.options.loc["best interval", "cost_rate"] == pytest.approx(rate, rel=0.002)
    assert found.saving == pytest.approx(1 - rate / (5 * life.cumulative_hazard(3) / 3), abs=0.001)
    assert found.interval_range[0] < best < found.interval_range[1]
    assert found.saving_over_today == pytest.approx(found.saving)
    expected = [0.2, found.interval, found.saving]
    assert found.sensitivity([0.2]).iloc[0].tolist() == pytest.approx(expected)


def test_without_costs_renewal_gives_the_age_with_most_availability():
    log = simulated(3, 0, horizon=6)
    found = recommend(log, None, repair_time=0.1, pm_time=0.04, model="renewal")
    unit = Unit(found.fit.lifetime, 0, 0.1)
    best = availability.best_pm_age(unit, 0.04)
    assert (found.rule, found.service_life) == ("since_stop", math.inf)
    assert found.interval == pytest.approx(best.age, rel=0.02)
    shown = found.options["availability"]
    assert shown["best interval"] == pytest.approx(best.availability, abs=1e-4)
    assert shown["no PM"] == pytest.approx(availability.limiting(unit))
    assert "downtime" in found.statement.text


@pytest.mark.parametrize(
    ("shape", "factor", "options", "cause"),
    [
        (0.7, 1, {}, "no clear sign"),
        (3, 0, {"costs": Costs(1, 1.2)}, "The units wear"),
        (2, 1, {"pm_age_factor": 1}, "as old as it was"),
        (2, 1, {"service_life": 0.3}, "kept much longer"),
    ],
)
def test_pm_does_not_pay(shape, factor, options, cause):
    found = recommend(simulated(shape, factor, units=60), **options)
    assert (found.verdict, found.interval, found.saving) == ("PM does not pay", math.inf, 0)
    assert cause in found.statement.text


@pytest.mark.parametrize("times", [[], [4], [4, 6, 7, 7.5, 7.7]])
def test_a_few_failures_are_too_little(times):
    log = pd.DataFrame({"time": [*times, 8], "event": ["failure"] * len(times) + ["end"]})
    found = recommend(log)
    assert (found.verdict, found.interval) == ("too little data", math.inf)
    assert found.sensitivity().empty and "Too little data" in found._repr_html_()


def test_an_undecided_log_is_too_little():
    found = recommend(data_path("examples/mettas_zhao.csv"), resamples=100)
    assert found.verdict == "too little data"
    shares = found.refits["model"].value_counts(normalize=True)
    assert shares[found.models.index].tolist() == pytest.approx(found.models["weight"], abs=0.02)


def test_the_bootstrap_is_as_wide_as_the_likelihood_says():
    found = recommend(simulated(2, 1), model="nhpp", resamples=200)
    _, lower, upper = found.fit.intervals(0.6827).loc["shape"]
    assert found.refits["shape"].std() == pytest.approx((upper - lower) / 2, rel=0.2)


def test_seconds_and_years_give_the_same_advice():
    log = fitting.read_log(data_path("examples/pumps_simulated.csv"))
    base, other = recommend(log), recommend(log.assign(time=log["time"] * 3600))
    assert other.interval == pytest.approx(3600 * base.interval, rel=0.002)
    assert other.saving_range == pytest.approx(base.saving_range, abs=0.002)


def test_a_fitted_pm_factor_is_carried_into_the_advice():
    log = simulated(3, 1, units=10, horizon=5, pm_interval=1, pm_age_factor=0.4)
    found = recommend(log, model="nhpp", pm_age_factor=None, service_life=1e4)
    life, kept = found.fit.lifetime, found.fit.pm_age_factor
    best = availability.best_pm_age(Unit(life, 1, 0), 0, costs=COSTS, age_factor=kept)
    assert found.interval == pytest.approx(best.age * (1 - kept), rel=0.01)
    assert found.refits["pm_age_factor"].std() > 0


def test_cautions_and_users_text():
    found = recommend(simulated(2.5, 1), repair_time=24, time_unit="<b>$^$")
    assert "log's unit of time" in found.notes[-2] and "is an assumption" in found.notes[-1]
    assert "<b>" not in found._repr_html_() and "&lt;b&gt;" in found._repr_html_()
    advice.plots.saving(found, time_unit="$^$").figure.draw_without_rendering()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"costs": None}, "take some time"),
        ({"costs": Costs(5, 0)}, "cost something"),
        ({"costs": (5, 1)}, "of type Costs"),
        ({"repair_time": -1}, "repair_time"),
        ({"service_life": 0}, "service_life"),
        ({"resamples": 10**6}, "resamples"),
        ({"goal": "profit"}, "goal must be one of"),
        ({"goal": "availability"}, "needs repair_time and pm_time"),
        ({"model": "x"}, "model must be one of"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(InputError, match=message):
        recommend(simulated(2, 1), **options)


def test_the_goal_availability_sets_costs_aside():
    log, options = simulated(2.5, 1), {"repair_time": 0.1, "pm_time": 0.05, "model": "nhpp"}
    found = recommend(log, goal="availability", **options)
    assert found.interval == recommend(log, None, **options).interval
    assert found.interval > recommend(log, **options).interval


def test_advice_prints_in_words_and_draws_in_its_unit():
    found = recommend(simulated(2.5, 1), model="nhpp", time_unit="weeks")
    assert str(found).startswith("Do preventive maintenance") and found.notes[-1] in str(found)
    ax = found.plot()
    assert "(weeks)" in ax.get_xlabel()
    assert ax.lines[0].get_ydata() == pytest.approx(100 * found.curve["saving"])


def test_each_note_is_issued_once():
    with pytest.warns(UserWarning) as caught:
        found = recommend(data_path("examples/valve_seats.csv"), Costs(10, 1), model="nhpp")
    assert found.notes and tuple(str(each.message) for each in caught) == found.notes
