"""The plots show the plan's own numbers, and names as they were typed."""

import dataclasses

import pytest

from maintlab import InputError, scheduling
from maintlab.papers.alaswad2012 import chapter3
from maintlab.scheduling import plots

RESULT = scheduling.evaluate(chapter3.example(4), ["R-M-", "-R--"])


def points(ax, label):
    (line,) = [line for line in ax.lines if line.get_label() == label]
    return line.get_xydata().tolist()


def test_the_chart_marks_each_action():
    ax = plots.schedule(RESULT)
    assert (points(ax, "Replace"), points(ax, "Maintain")) == ([[1, 0], [2, 1]], [[3, 0]])
    assert len(ax.patches) == 3


def test_ages_rise_and_drop():
    ax = plots.ages(RESULT, components=["1"])
    assert ax.lines[0].get_ydata() == pytest.approx([0, 3, 0, 3, 3, 6, 2.4, 5.4])
    with pytest.raises(InputError, match="components must be one of"):
        plots.ages(RESULT, components=["3"])


def test_the_bars_add_up_to_the_cost():
    assert sum(bar.get_height() for bar in plots.costs(RESULT).patches) == pytest.approx(
        RESULT.cost
    )


def test_unproven_points_are_set_apart():
    curve = scheduling.trade_off(chapter3.example(8), points=3)
    curve.loc[1, "gap"] = 0.01
    assert points(plots.trade_off(curve), "Best found") == [
        [curve["cost"][1], curve["reliability"][1]]
    ]


def test_history_and_chromosomes():
    run = scheduling.genetic_algorithm(chapter3.example(8), population=20, generations=5)
    ax = plots.history({"GA": [run]}, optimum=142)
    assert [cost for _, cost in points(ax, "GA")] == run.history.tolist()
    assert [text.get_text() for text in plots.chromosomes({"a": ("210", range(1))}).texts] == [
        *"210"
    ]


@pytest.mark.parametrize("plot", [plots.schedule, plots.ages])
@pytest.mark.parametrize(("count", "periods"), [(1, 1), (120, 3)])
def test_odd_names_and_sizes_draw(plot, count, periods):
    part = dataclasses.replace(chapter3.COMPONENTS[0], name=r"$\bad{$ pump")
    ax = plot(
        scheduling.evaluate(scheduling.Problem([part] * count, periods), ["-" * periods] * count)
    )
    ax.figure.canvas.draw()
    labels = [label.get_text() for a in [ax, *ax.child_axes] for label in a.get_yticklabels()]
    assert r"\$\bad{\$ pump" in labels


def test_a_result_draws_its_plan_and_prints_briefly():
    ax = RESULT.plot()
    assert points(ax, "Replace") == [[1, 0], [2, 1]]
    assert RESULT.plot(ax) is ax
    assert f"{RESULT.cost:.7g}" in str(RESULT) and repr(RESULT.cost) not in str(RESULT)
