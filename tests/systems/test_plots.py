import matplotlib.pyplot as plt
import pytest

from maintlab import systems
from maintlab.systems import plots


def test_figures_show_their_data(pumps):
    problem = systems.pm_problem(pumps)
    front = systems.pareto_front(problem)
    ax = plots.points(front.table[:2], label="two", named=True, ax=plots.front(front))
    assert list(ax.lines[0].get_xdata()) == front.table["cost"].tolist()
    assert [text.get_text() for text in ax.texts] == ["0", "1"]
    schedule = systems.evaluate(problem, {"left": 5, "right": 3})
    lines = plots.schedule(schedule, interval=100, until=1000).lines
    assert [list(x.get_xdata()) for x in lines] == [[], [500, 1000], [300, 600, 900], []]
    progress = systems.nsga2(problem, generations=3).progress(front)
    assert list(plots.progress(progress).lines[0].get_ydata()) == list(100 * progress["reached"])


def test_results_draw_themselves(pumps):
    problem, (left, right) = systems.pm_problem(pumps), plt.subplots(1, 2)[1]
    front = systems.pareto_front(problem)
    assert front.plot(left) is left
    assert list(left.lines[0].get_ydata()) == front.table["unavailability"].tolist()
    systems.evaluate(problem, {"left": 5, "right": 3}).plot(right)
    assert [list(x.get_xdata()) for x in right.lines] == [[], [500, 1000], [300, 600, 900], []]


@pytest.mark.parametrize(("multiple", "times"), [(10, [20, 40]), (50, [100, 200])])
def test_the_calendar_of_a_long_mission_shows_its_start(multiple, times):
    schedule = systems.Schedule(1, 0.1, {"pump": multiple}, {}, interval=2, mission_time=1e9)
    assert list(schedule.plot().lines[0].get_xdata()) == times
