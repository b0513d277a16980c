from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from maintlab import InputError, condition
from maintlab.condition import Thresholds, plots


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_pictures_of_a_grid(pair):
    grid = condition.threshold_grid(pair, steps=4)
    table, by_setup = grid.table(), grid.sensitivity("setup_cost", [0, 20, 50])
    profile = plots.cost_profile({"$5 plan": table}, "zeta")
    assert min(profile.lines[0].get_ydata()) == pytest.approx(grid.best().cost_rate)
    assert legend(profile) == [r"\$5 plan"]
    assert legend(plots.best_levels(by_setup)) == [r"$\xi_{1}$", r"$\xi_{2}$", r"$\zeta$"]
    line = plots.sensitivity({"linear": by_setup}, "availability").lines[0]
    assert list(line.get_ydata()) == list(by_setup["availability"])
    bars = plots.family_costs({"linear": grid.best_by_family()}).patches
    assert [bar.get_width() for bar in bars] == list(grid.best_by_family()["cost_rate"])
    down, cost = plots.trade_off(table).lines[1].get_data()
    assert (min(down), min(cost)) == (1 - table["availability"].max(), table["cost_rate"].min())
    with pytest.raises(InputError, match="threshold must be one of"):
        plots.cost_profile({"linear": table}, "xi_3")


@pytest.mark.parametrize(
    ("units", "names"), [(1, ["nothing", "unit 1"]), (2, ["nothing", "unit 1", "unit 2", "both"])]
)
def test_the_decision_map_names_its_regions(pair, units, names):
    system = replace(pair, units=pair.units[:units])
    left, right = plots.decision_map(condition.optimal_policy(system)).axes
    assert (legend(left), legend(right)) == (names, ["1 period", "2 periods"])


def test_a_path_marks_every_replacement(pair):
    rule = Thresholds((0.5, 1.4), 0.8)
    path = condition.sample_path(pair, rule, periods=50)
    lines = [line for ax in plots.sample_path(path, pair, rule).axes for line in ax.lines]
    for action in ("preventive", "opportunistic", "corrective"):
        marked = sum(len(line.get_xdata()) for line in lines if line.get_label() == action)
        assert marked == (path["action"] == action).sum() > 0


def test_readings_are_drawn_unit_by_unit_around_the_fitted_mean(pair):
    table = pd.DataFrame({"unit": list("aabb"), "time": [5, 15, 0, 70], "level": [1, 2, 1, 3]})
    ax = plots.readings(table, pair.units[0], period=10, new_level=1)
    np.testing.assert_array_equal(ax.lines[0].get_xdata(), [0, 10, np.nan, 0, 70, np.nan])
    assert ax.lines[1].get_ydata()[-1] == pytest.approx(3)


def test_the_failure_curve_runs_from_new_to_failed(pair):
    chances = plots.failure_probability(pair.units[0]).lines[0].get_ydata()
    assert chances[0] == 0
    assert chances[-1] > 0.99


def test_results_draw_themselves(pair):
    grid = condition.threshold_grid(pair, steps=3, downtimes=["upper_bound"])
    assert grid.plot().lines[0].get_ydata()[0] == pytest.approx(grid.best("upper_bound").cost_rate)
    alone = condition.optimal_policy(replace(pair, units=pair.units[:1]))
    assert legend(alone.plot()) == ["nothing", "unit 1"]
