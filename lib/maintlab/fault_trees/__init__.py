"""Fault trees: the top event's exact probability, minimal cut sets and importance.

`read` takes a `FaultTree` from Open-PSA files. `Diagram` and `CutSets` are the forms in which it is
solved, for methods that evaluate a tree many times or take it apart.
"""

from maintlab.fault_trees import plots
from maintlab.fault_trees._cut_sets import CutSets
from maintlab.fault_trees._diagram import Diagram
from maintlab.fault_trees._failure_models import FailureModel
from maintlab.fault_trees._gates import Gate
from maintlab.fault_trees._open_psa import read
from maintlab.fault_trees._tree import FaultTree

__all__ = ["CutSets", "Diagram", "FailureModel", "FaultTree", "Gate", "plots", "read"]
