import matplotlib.pyplot as plt
import pytest

from maintlab import InputError, systems
from maintlab.systems import FaultTree, Gate, plots


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def texts(ax):
    ax.figure.canvas.draw()
    return [text.get_text() for text in ax.texts]


def test_a_repeated_gate_is_opened_once_and_names_stay_text():
    gates = {
        "top": Gate("atleast", ["left", "shared", "c"], 2),
        "left": Gate("and", ["shared", "c"]),
        "shared": Gate("or", [r"$\a$", "b"]),
    }
    tree = FaultTree("top", gates, dict.fromkeys([r"$\a$", "b", "c"]))
    drawn = texts(plots.fault_tree(tree))
    assert [drawn.count(x) for x in ("shared", r"\$\a\$", "c", "2/3", "and")] == [2, 1, 2, 1, 1]
    assert sorted(texts(plots.fault_tree(tree, depth=1))) == ["2/3", "c", "left", "shared", "top"]


def test_a_tree_too_large_to_read_is_refused():
    events = dict.fromkeys(f"e{i}" for i in range(400))
    with pytest.raises(InputError, match="300 rows"):
        plots.fault_tree(FaultTree("top", {"top": Gate("or", list(events))}, events))


def test_figures_show_their_data(pumps):
    problem = systems.pm_problem(pumps)
    front = systems.pareto_front(problem)
    ax = plots.points(front.table[:2], label="two", named=True, ax=plots.front(front))
    assert list(ax.lines[0].get_xdata()) == front.table["cost"].tolist()
    assert texts(ax) == ["0", "1"]
    schedule = systems.evaluate(problem, {"left": 5, "right": 3})
    lines = plots.schedule(schedule, interval=100, until=1000).lines
    assert [list(x.get_xdata()) for x in lines] == [[], [500, 1000], [300, 600, 900], []]
    importance = pumps.fault_tree().importance()
    assert plots.importance(importance).patches[0].get_width() == importance["fussell_vesely"].max()
    progress = systems.nsga2(problem, generations=3).progress(front)
    assert list(plots.progress(progress).lines[0].get_ydata()) == list(100 * progress["reached"])
