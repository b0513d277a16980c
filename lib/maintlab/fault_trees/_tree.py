"""Fault trees of independent basic events."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from maintlab import _checks
from maintlab._checks import InputError, shown
from maintlab._display import Result
from maintlab._networks import MAX_EVENTS, MAX_GATES, ModelError, TooLarge, name_list, named
from maintlab._plotting import Axes
from maintlab._warnings import warn
from maintlab.fault_trees import _importance
from maintlab.fault_trees._build import build, fits
from maintlab.fault_trees._cut_sets import CutSets
from maintlab.fault_trees._diagram import Diagram
from maintlab.fault_trees._failure_models import FailureModel
from maintlab.fault_trees._gates import Gate, bottom_up, coherent
from maintlab.fault_trees._modules import modules

_SMALL = 50  # basic events, up to which modules save nothing
# Nodes. Up to this size `importance()` has always given Fussell-Vesely, and programs rely on that.
_LARGE = 1_000_000


@dataclass(frozen=True, repr=False)
class FaultTree(Result):
    """How a top event follows from basic events. What the top does not depend on is left out.

    Parameters
    ----------
    top
        The name of the top gate.
    gates
        The gates, by name.
    events
        Each basic event's probability, or None if it is to be given later.
    labels
        Descriptions of gates and basic events, by name.
    models, mission_time
        Where the probabilities came from, if from a file.
    patient
        Whether to go on to the limit on nodes with a diagram that seems unlikely to fit.
    """

    top: str
    gates: Mapping[str, Gate]
    events: Mapping[str, float | None]
    labels: Mapping[str, str] = field(default_factory=dict, compare=False)
    models: Mapping[str, FailureModel] = field(default_factory=dict, compare=False)
    mission_time: float | None = field(default=None, compare=False)
    patient: bool = field(default=False, compare=False)

    def __post_init__(self) -> None:
        gates, events = named("gates", self.gates), named("events", self.events)
        _checks.instance("patient", self.patient, bool)
        if len(gates) > MAX_GATES or len(events) > MAX_EVENTS:
            raise InputError(
                f"a tree may have {MAX_GATES:,} gates and {MAX_EVENTS:,} basic events; "
                f"got {len(gates):,} and {len(events):,}"
            )
        for name, gate in gates.items():
            if name in events:
                raise ModelError(f"{name!r} is both a gate and a basic event", name)
            for x in _checks.instance(f"gate {name!r}", gate, Gate).inputs:
                if x not in gates and x not in events:
                    raise ModelError(f"gate {name!r} uses {x!r}, which is not defined", name)
        if _checks.instance("top", self.top, str) not in gates:
            raise InputError(f"top must be one of the gates ({name_list(gates)}); got {self.top!r}")
        gates = {name: gates[name] for name in bottom_up([self.top], gates)}
        used = {x for gate in gates.values() for x in gate.inputs}
        events = {
            name: None if u is None else _checks.share(f"the probability of {name!r}", u)
            for name, u in events.items()
            if name in used
        }
        labels, models = named("labels", self.labels), named("models", self.models)
        labels = {name: labels[name] for name in [*gates, *events] if name in labels}
        models = {name: models[name] for name in events if name in models}
        _checks.store(self, gates=gates, events=events, labels=labels, models=models)

    def __repr__(self) -> str:
        return f"FaultTree({self.top!r}: {len(self.gates)} gates, {len(self.events)} basic events)"

    def probability(self, *, events: Mapping[str, Any] | None = None) -> Any:
        """The exact probability of the top event.

        `events` replaces some of the tree's probabilities. Arrays give an array.
        """
        u = self._probabilities(events)
        return _shaped(self._with_modules(u)[self.top], u)

    def esary_proschan(self, *, events: Mapping[str, Any] | None = None) -> Any:
        """The Esary-Proschan upper bound on `probability` (Nggada 2012, equation 4.46).

        It treats the minimal cut sets as independent, so it is exact if no two share an event.
        """
        u = self._probabilities(events)
        return _shaped(self._cut_sets.esary_proschan(u), u)

    def cut_sets(self, *, max_order: int | None = None) -> list[frozenset[str]]:
        """The minimal cut sets, shortest first: all, or those of up to `max_order` events."""
        order = None if max_order is None else _checks.whole("max_order", max_order)
        sets = sorted(map(sorted, self._cut_sets.to_list(order)))
        return list(map(frozenset, sorted(sets, key=len)))

    def count_cut_sets(self) -> int:
        """The number of minimal cut sets, even if they are too many to list."""
        self._explain_cut_sets()
        counts = dict.fromkeys(self.events, 1)
        for name, diagram in self._parts.items():
            counts[name] = CutSets(diagram).total(counts)
        return counts[self.top]

    def importance(
        self, *, events: Mapping[str, float] | None = None, fussell_vesely: bool | None = None
    ) -> pd.DataFrame:
        """Exact importance measures, a row per basic event, the highest Fussell-Vesely first.

        - ``birnbaum``: the derivative of the top event's probability by the event's.
        - ``fussell_vesely``: given the top event, the probability that a minimal cut set with this
          event has occurred.
        - ``criticality``: the share of the top event's probability that would go if the event
          never occurred. Some risk programs print this under the name Fussell-Vesely.
        - ``raw``, risk achievement worth: the factor by which the top event's probability would
          rise if the event were certain.
        - ``rrw``, risk reduction worth: the factor by which it would fall if the event never
          occurred; infinite for an event that is in every cut set.

        The second and third are 0 if the top event cannot occur.

        Only Fussell-Vesely can be slow. ``fussell_vesely=False`` skips it and ``True`` waits for
        it. By default it is left out, with a warning, only where it is slow and the tree is very
        large, or where there is negation. Its column is then NaN and criticality sorts the rows.
        """
        u = self._probabilities(events)
        if any(map(np.ndim, u.values())):
            raise InputError("importance takes one probability per event, not arrays")
        if fussell_vesely is not None:
            _checks.instance("fussell_vesely", fussell_vesely, bool)
        u = self._with_modules(u)
        table, key = _importance.measures(self._parts, u).loc[list(self.events)], "criticality"
        if fussell_vesely is not False:
            try:
                shares, key = self._fussell_vesely(u, bool(fussell_vesely)), "fussell_vesely"
                table[key] = [float(shares.get(event, 0)) for event in self.events]
            except InputError as reason:
                if fussell_vesely:
                    raise
                warn(f"{reason}, so its column is empty and the rows are sorted by criticality")
        return table.sort_values(key, ascending=False, kind="stable")

    def plot(self, ax: Axes | None = None, *, depth: int | None = None) -> Axes:
        """Draw the tree, as `plots.fault_tree` does."""
        from maintlab.fault_trees import plots

        return plots.fault_tree(self, depth=depth, ax=ax)

    @cached_property
    def coherent(self) -> bool:
        """Whether no basic event is negated, so that no failure can make the top less likely."""
        return coherent(self.gates)

    @cached_property
    def diagram(self) -> Diagram:
        """The whole tree as one binary decision diagram, built on first use."""
        return build(self.gates, self.patient)

    @cached_property
    def _parts(self) -> dict[str, Diagram]:
        """The diagram of each module, after those that it uses."""
        if len(self.events) <= _SMALL:
            return {self.top: self.diagram}
        parts = modules(self.top, self.gates)
        return {name: build(gates, self.patient) for name, gates in parts.items()}

    @cached_property
    def _cut_sets(self) -> CutSets:
        self._explain_cut_sets()
        return CutSets(self.diagram)

    def _fussell_vesely(self, u: Mapping[str, float], asked: bool) -> dict[str, float]:
        if not self.coherent:
            raise InputError("Fussell-Vesely importance is not defined with negation")
        try:
            return _importance.fussell_vesely(self._parts, u, quick=not asked)
        except TooLarge:
            if asked or not fits(self.gates, _LARGE):
                raise
        return _importance.fussell_vesely(self._parts, u, quick=False)

    def _explain_cut_sets(self) -> None:
        if not self.coherent:
            warn(
                "the tree has negation: each cut set causes the top event if no other event has "
                "occurred, and further events may undo that"
            )

    def _with_modules(self, u: Mapping[str, Any]) -> dict[str, Any]:
        u = dict(u)
        for name, diagram in self._parts.items():
            u[name] = diagram.probability(u)
        return u

    def _probabilities(self, given: Mapping[str, Any] | None) -> dict[str, Any]:
        u: dict[str, Any] = dict(self.events)
        for name, value in named("events", {} if given is None else given).items():
            if name not in u:
                raise InputError(f"the tree has no basic event {name!r}; it has {name_list(u)}")
            array = np.asarray(value)
            if array.dtype.kind not in "iuf" or not ((array >= 0) & (array <= 1)).all():
                raise InputError(
                    f"the probability of {name!r} must be from 0 to 1; got {shown(value)}"
                )
            u[name] = array.astype(float) if array.ndim else float(array)
        if missing := [name for name, value in u.items() if value is None]:
            raise InputError(
                f"these basic events have no probability: {name_list(missing)}. Give events=..., "
                "or give the system a mission_time"
            )
        if len({np.shape(value) for value in u.values()} - {()}) > 1:
            raise InputError("the arrays in events must all have the same shape")
        return u

    def _summary(self) -> dict[str, Any]:
        return {"top event": self.top, "gates": len(self.gates), "basic events": len(self.events)}


def _shaped(result: Any, u: Mapping[str, Any]) -> Any:
    """A float, or an array like those in `u` even if their events turned out not to matter."""
    shape = max(map(np.shape, u.values()), default=())
    return result + np.zeros(shape) if shape else float(result)
