import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.path import Path

from maintlab import InputError, systems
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


def wired(sources):
    """A system in which component k is fed by each of ``sources[k]``."""
    components = [
        systems.Component(
            f"c{k}",
            {"O-out": "wear"},
            systems.Part({"wear": 0.1}),
            inputs=[f"in{j}" for j in range(len(feeding))],
        )
        for k, feeding in enumerate(sources)
    ]
    wires = [f"c{x}.out -> c{k}.in{j}" for k, xs in enumerate(sources) for j, x in enumerate(xs)]
    return systems.System(components, wires, "O-c0.out")


@pytest.mark.parametrize("seed", range(12))
def test_a_schematic_joins_the_right_boxes_and_runs_behind_none(seed):
    generator = np.random.default_rng(seed)
    size = generator.integers(1, 12)
    sources = [generator.integers(size, size=generator.integers(4)) for _ in range(size)]
    ax = wired(sources).plot()
    boxes = {
        text.get_text(): box.get_bbox() for text, box in zip(ax.texts, ax.patches, strict=False)
    }
    assert len(boxes) == size
    assert all(box.count_overlaps(list(boxes.values())) == 1 for box in boxes.values())

    def at(point):
        (name,) = [name for name, box in boxes.items() if box.padded(0.05).contains(*point)]
        return name

    paths = [line.get_xydata() for line in ax.lines]
    expected = [(f"c{x}", f"c{k}") for k, feeding in enumerate(sources) for x in feeding]
    assert [(at(path[0]), at(path[-1])) for path in paths] == expected
    for path in map(Path, paths):
        assert not any(path.intersects_bbox(b.padded(-0.01), filled=False) for b in boxes.values())


def test_only_a_connection_that_closes_a_loop_is_dashed():
    lines = wired([[1], [2], [0]]).plot().lines
    assert [line.get_linestyle() for line in lines] == ["-", "-", "--"]


@pytest.mark.parametrize("sources", [[[]] * 101, [[0] * 301]])
def test_a_schematic_has_limits(sources):
    with pytest.raises(InputError, match="in a drawing must be"):
        wired(sources).plot()
