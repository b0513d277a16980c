"""Monte Carlo estimates of the availability A(t), as in Alaswad (2012), section 2.3.

Two things make it fast. No history visits the observation points: an outage adds 1 to a counter
where it starts and takes 1 off where it ends, and one cumulative sum counts the histories that
are down. And histories advance in blocks, one stop at a time, so that the lifetime is
evaluated on whole arrays. Each block has its own random stream and all totals are integers, so the
result does not depend on which thread ran which block.
"""

import math
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from maintlab import _checks, _cores
from maintlab._checks import InputError
from maintlab._display import Result
from maintlab._plotting import Axes
from maintlab._progress import progress
from maintlab.availability import _kernels
from maintlab.availability._inverse import fast_inverse
from maintlab.availability._model import AgePolicy, BeyondModelError, Unit, policy
from maintlab.hazards import Weibull

_BLOCK = 32_768
_MAX_POINTS = 10_000_000
_MAX_REPLICATIONS = 1_000_000_000
_MAX_STOPS = 50_000_000_000
_MAX_STOPS_PER_HISTORY = 5_000_000


@dataclass(frozen=True, eq=False)
class Simulation(Result):
    """Estimated availability over time.

    Attributes
    ----------
    time, availability, standard_error
        The observation points, the share of histories running at each, and its standard error.
    failures, pms
        How many started before the horizon, in all histories together.
    steady_availability, steady_standard_error
        The mean availability over the second half of the horizon, and its standard error, taken
        from the spread between histories.
    """

    time: np.ndarray
    availability: np.ndarray
    standard_error: np.ndarray
    replications: int
    failures: int
    pms: int
    steady_availability: float
    steady_standard_error: float

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw A(t)."""
        from maintlab.availability import plots

        return plots.curves(self, ax=ax)

    def settling_time(self, band: float) -> float:
        """When A(t) last strays more than `band` from `steady_availability`.

        It is infinite if that still happens in the second half of the horizon.
        """
        noise = 5 * math.sqrt(self.steady_availability * (1 - self.steady_availability))
        if _checks.positive("band", band) * math.sqrt(self.replications) < noise:
            raise InputError(
                f"band {band} is within the noise of {self.replications:,} replications; "
                f"it needs {math.ceil((noise / band) ** 2):,}"
            )
        outside = self.time[abs(self.availability - self.steady_availability) > band]
        last = float(outside.max(initial=0))
        return last if last <= self.time[-1] / 2 else math.inf


def simulate(
    unit: Unit,
    pm: AgePolicy | None = None,
    horizon: float = 200,
    points: int = 50_000,
    replications: int = 153_664,
    seed: int = 1,
    workers: int | None = None,
) -> Simulation:
    """Simulate `replications` histories of a new unit and observe them at `points` equal steps.

    The defaults are the thesis's. `workers` is the number of threads, by default one per core;
    it does not change the result. A run that heads for more than 5e10 stops, or 5e6 in one
    history, is refused as soon as that shows.
    """
    run = _Run(
        unit,
        policy(unit, pm),
        _checks.positive("horizon", horizon),
        _checks.whole("points", points, at_most=_MAX_POINTS),
        _checks.whole("replications", replications, at_most=_MAX_REPLICATIONS),
        _checks.seed(seed),
    )
    threads, blocks = min(_cores.workers(workers), run.blocks), iter(range(run.blocks))
    with ThreadPoolExecutor(threads) as pool, progress("simulating", run.blocks, "block") as bar:
        try:
            futures = [pool.submit(run.work, blocks, bar) for _ in range(threads)]
            while wait(futures, timeout=0.2).not_done:
                pass
        finally:
            run.stopped.set()
    tallies = [future.result() for future in futures]
    count, late_points = run.replications, run.points - run.points // 2
    up = 1 - np.cumsum(sum(tally.changes for tally in tallies))[:-1] / count
    late, squares = sum(t.late for t in tallies), sum(t.late_squares for t in tallies)
    # With one history there is no spread to measure; a share cannot vary by more than a half.
    variance = (
        (count * squares - late**2) / (count * (count - 1)) if count > 1 else late_points**2 / 4
    )
    return Simulation(
        time=np.arange(1, run.points + 1) * run.horizon / run.points,
        availability=up,
        standard_error=np.sqrt(up * (1 - up) / count),
        replications=count,
        failures=sum(tally.failures for tally in tallies),
        pms=sum(tally.pms for tally in tallies),
        steady_availability=1 - late / (count * late_points),
        steady_standard_error=math.sqrt(variance / count) / late_points,
    )


@dataclass
class _Tally:
    """One thread's totals. `late` counts a history's down points in the second half."""

    changes: np.ndarray
    failures: int = 0
    pms: int = 0
    late: int = 0
    late_squares: int = 0


@dataclass(frozen=True)
class _Run:
    unit: Unit
    pm: AgePolicy
    horizon: float
    points: int
    replications: int
    seed: int
    stopped: threading.Event = field(default_factory=threading.Event)

    @property
    def blocks(self) -> int:
        """An even number of equal blocks, unless the run is small, so that threads end together."""
        return 1 if self.replications < 4096 else 2 * math.ceil(self.replications / (2 * _BLOCK))

    def work(self, blocks: Iterator[int], bar: Any) -> _Tally:
        """Take blocks from the shared iterator until none is left."""
        tally = _Tally(np.zeros(self.points + 1, dtype=np.int32))
        try:
            for block in blocks:
                if self.stopped.is_set():
                    break
                self._block(block, tally)
                bar.update()
        except BaseException:
            self.stopped.set()
            raise
        return tally

    def _block(self, block: int, tally: _Tally) -> None:
        unit, pm, life = self.unit, self.pm, self.unit.lifetime
        generator = np.random.Generator(np.random.SFC64([self.seed, block]))
        size = live = len(range(block, self.replications, self.blocks))
        clock, age, late = np.zeros(size), np.zeros(size), np.zeros(size, dtype=np.int64)
        inputs = [unit.age_factor, unit.repair_time, pm.duration]
        rules = (unit.kijima == 1, pm.age, pm.trigger == "uptime", pm.age_factor, self.horizon)
        # A Weibull unit with constant inputs needs no Python between stops.
        compiled = isinstance(life, Weibull) and all(isinstance(x, float) for x in inputs)
        stream, stops = generator.bit_generator.state["state"]["state"], 0
        while live and not self.stopped.is_set():
            # Three numbers or three arrays: each mixture would be compiled on its own.
            factor, repair, duration = (
                x if compiled else _one_each(x, live, generator) for x in inputs
            )
            state = (clock, age, late, factor, repair, duration, rules, tally.changes)
            if compiled:
                counts = _kernels.advance_weibull(life.shape, life.scale, stream, live, state)
            else:
                counts = _kernels.advance(self._draw(generator, clock[:live], age[:live]), state)
            live, failures, pms = counts
            tally.failures, tally.pms = tally.failures + failures, tally.pms + pms
            stops += _kernels.STOPS_PER_CALL if compiled else 1
            if stops % _kernels.STOPS_PER_CALL == 0 and live:
                self._check_size(stops, float(clock.mean()))
        tally.late += int(late.sum())
        tally.late_squares += int(late @ late)

    def _draw(self, generator: np.random.Generator, clock: Any, age: Any) -> Any:
        """The age at which each history would fail next."""
        life, pm = self.unit.lifetime, self.pm
        if isinstance(life, Weibull):
            return _kernels.failure_ages(life.shape, life.scale, generator, age)
        total = life.cumulative_hazard(age) + generator.standard_exponential(len(age))
        if BeyondModelError.possible(self.unit):
            due = pm.age + age * (pm.trigger == "uptime")
            survives = (total > life.cumulative_hazard(life.max_age)) & (due > life.max_age)
            if np.any(survives & (clock + life.max_age - age < self.horizon)):
                raise BeyondModelError.of(self.unit)
        return fast_inverse(life)(total)

    def _check_size(self, stops: int, reached: float) -> None:
        each = max(stops, stops * self.horizon / max(reached, self.horizon * 1e-99))
        if each > _MAX_STOPS_PER_HISTORY or each * self.replications > _MAX_STOPS:
            raise InputError(
                f"the run is too large to finish: about {each:.2g} stops in each of "
                f"{self.replications:,} replications, where the limits are "
                f"{_MAX_STOPS_PER_HISTORY:.0e} in one and {_MAX_STOPS:.0e} in all; "
                f"shorten the horizon ({self.horizon:g}) or use fewer replications"
            )


def _one_each(value: Any, size: int, generator: np.random.Generator) -> np.ndarray:
    """A constant, or a draw from a distribution, for each history."""
    if isinstance(value, float):
        return np.full(size, value)
    return np.asarray(value.rvs(size=size, random_state=generator), float)
