import pytest

from maintlab import InputError
from maintlab.fault_trees import FaultTree, Gate, plots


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
    assert sorted(texts(tree.plot(depth=1))) == ["2/3", "c", "left", "shared", "top"]


def test_a_tree_too_large_to_read_is_refused():
    events = dict.fromkeys(f"e{i}" for i in range(400))
    with pytest.raises(InputError, match="300 rows"):
        plots.fault_tree(FaultTree("top", {"top": Gate("or", list(events))}, events))


def test_importance_bars_are_the_highest_first():
    tree = FaultTree("top", {"top": Gate("or", ["a", "b"])}, {"a": 0.1, "b": 0.2})
    widths = [bar.get_width() for bar in plots.importance(tree.importance()).patches]
    assert widths == pytest.approx([0.2 / 0.28, 0.1 / 0.28, 0.9, 0.8])


def test_negation_and_house_events_are_drawn():
    gates = {"top": Gate("and", ["a", "no b", "on"]), "no b": Gate("not", ["b"])}
    tree = FaultTree("top", gates | {"on": Gate("true", [])}, {"a": 0.1, "b": 0.2})
    assert sorted(texts(tree.plot())) == ["a", "and", "b", "no b", "not", "on", "top"]
    bars = plots.importance(tree.importance(fussell_vesely=False)).patches
    assert [bar.get_width() for bar in bars] == pytest.approx([1, -0.25, 0.8, -0.1])
