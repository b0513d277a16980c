"""The verdict that the leading model and its bootstrap give, before any objection is heard."""

import functools
import math
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from maintlab import fitting
from maintlab._progress import progress
from maintlab.advice._evidence import Evidence
from maintlab.advice._outlook import LEAST_SAVING, NOTABLE_SAVING, Outlook, Setting
from maintlab.advice._practice import NONE
from maintlab.advice._rates import RULES, Model

PAYS, DOES_NOT_PAY = "PM pays", "PM does not pay"
TOO_LITTLE_DATA, UNCLEAR = "too little data", "unclear"
STEP = 1.5  # how far past the longest stretch without PM an interval may go
_RANGE = (0.05, 0.95)


class Weighing:
    """The candidate `rule` and `interval`, what they save in each refit, and the `verdict`."""

    def __init__(self, evidence: Evidence, setting: Setting, draws: pd.DataFrame) -> None:
        if draws.empty:
            raise fitting.TooLittleData("no bootstrap refit of the log has a regular maximum")
        fit, self.evidence, self.practice = evidence.fit, evidence, setting.practice
        self.lead = Outlook(Model.of(fit), setting, rough=False)
        self.limit = STEP * fit.longest_without_pm
        self.sees_no_pm = self._sees_no_pm()
        self.others = []
        with progress("Pricing", len(draws), " refits") as bar:
            for row in draws.to_dict("records"):
                self.others.append(other := Outlook(Model.of(fit, row), setting))
                for rule in self.lead.rules:
                    other.rates(rule, setting.top)  # the slow part, which is kept
                bar.update()
        candidates = {rule: self._hedged(rule) for rule in self.lead.rules}
        savings = {
            rule: [1 - o.cost(rule, x) / o.no_pm if x < math.inf else 0.0 for o in self.others]
            for rule, x in candidates.items()
        }
        # The rule that does better over all the refits; the plain one unless the gain is real.
        plain, *rest = (np.mean(np.maximum(each, -1)) for each in savings.values())
        self.rule = RULES[bool(rest and rest[0] > plain + LEAST_SAVING / 2)]
        self.interval = candidates[self.rule]
        self.refits = draws.drop(columns="kijima")
        self.refits[["best_interval", "best_saving"]] = [o.best(self.rule) for o in self.others]
        self.refits["saving"] = savings[self.rule]
        self.chance = float((self.refits["saving"] > 0).mean())
        self.verdict = TOO_LITTLE_DATA
        if self.chance >= 0.9 and evidence.ages:
            self.verdict = PAYS
            self._keep_unless_better()
        elif self.doubt <= (0.25 if fit.failures >= 30 else 0.1):
            self.verdict = DOES_NOT_PAY

    @property
    def doubt(self) -> float:
        """The share of the models in which some interval saves a notable amount.

        In a large log a constant rate counts among them, with its Akaike weight. In a small one it
        would lead for want of evidence.
        """
        fit, share = self.evidence.fit, float((self.refits["best_saving"] >= NOTABLE_SAVING).mean())
        if fit.failures < 100:
            return share
        constant = 2 - 2 * fit.log_likelihood + fit.likelihood_ratio
        return share * float(special.expit((constant - fit.aic) / 2))

    def _hedged(self, rule: str) -> float:
        """The leading model's best interval, unless another does clearly better over the refits."""
        best, grid = self.lead.best(rule)[0], self.lead.grid
        if best > grid[-1]:
            return best
        near = np.clip(best * np.geomspace(0.5, 2, 41), grid[0], grid[-1])  # with `best` at 20
        costs = np.array([other.cost(rule, near) for other in self.others])
        regret = np.minimum(costs / costs.min(axis=1, keepdims=True), 2).mean(axis=0)
        return float(near[regret.argmin()]) if regret[20] > regret.min() + 0.015 else best

    def _sees_no_pm(self) -> bool:
        """Whether the log reaches the ages that units would have without PM."""
        fit, rule = self.evidence.fit, self.practice.rule
        unbroken = fit.longest_without_pm >= 0.75 * self.lead.setting.observed_life
        if rule == NONE or (unbroken and rule != "since_stop"):
            return True
        return self.evidence.settles and fit.lifetime.cumulative_hazard(self.evidence.oldest) > 2.5

    def _keep_unless_better(self) -> None:
        """Stay with today's interval if a change gains next to nothing, or may well lose."""
        rule, interval = self.practice.rule, self.practice.interval
        if rule in RULES and self.interval <= self.limit:
            gain, (least, _) = self.gains(self.rule, self.interval)
            if (gain < 0.02 or least < -0.1) and self.lead.today < self.lead.no_pm:
                self.rule, self.interval = rule, interval

    def gains(self, rule: str, interval: float) -> tuple[float, tuple[float, float]]:
        """What a course saves over today's practice, and the range of that in the refits."""
        lead, *others = (1 - o.cost(rule, interval) / o.today for o in [self.lead, *self.others])
        return float(lead), _range(others)

    def at_ratio(self, ratio: float) -> tuple[float, float]:
        """The best interval at another cost ratio, and its saving over today's practice."""
        interval = self.lead.best(self.rule, ratio)[0]
        if interval > self.limit:
            return math.inf, 0.0
        today = self.lead.cost(self.practice.rule, self.practice.interval, ratio)
        return interval, float(1 - self.lead.cost(self.rule, interval, ratio) / today)

    @property
    def step(self) -> float | None:
        """A longer interval than today's, if the best is beyond the data and that step is safe."""
        if self.practice.rule not in RULES or self.interval <= self.limit:
            return None
        longer = STEP * self.practice.interval
        return longer if self.gains(self.practice.rule, longer)[1][0] > -0.05 else None

    @functools.cached_property
    def _baselines(self) -> np.ndarray:
        """Each outlook's cost of no PM or, if the log does not reach that far, a lower bound."""
        outlooks, oldest = [self.lead, *self.others], self.evidence.oldest
        return np.array(
            [o.no_pm if self.sees_no_pm else min(o.without_pm(oldest), o.no_pm) for o in outlooks]
        )

    def figures(self) -> dict[str, Any]:
        """The fields of an `Advice` that PM pays."""
        course = self.rule, self.interval
        costs = [outlook.cost(*course) for outlook in [self.lead, *self.others]]
        saving, *savings = np.maximum(
            1 - costs / self._baselines, -math.inf if self.sees_no_pm else 0
        )
        gain, gain_range = self.gains(*course)
        return {
            "interval": self.interval,
            "rule": self.rule,
            "interval_range": _range(self.refits["best_interval"]),
            "saving": float(saving),
            "saving_range": _range(savings),
            "chance_of_saving": self.chance,
            "saving_over_today": gain,
            "saving_over_today_range": gain_range,
        }

    def curve(self) -> pd.DataFrame:
        """The savings and rates at each interval, as far as the log reaches."""
        grid = self.lead.grid
        top = min(grid[-1], self.lead.life if self.sees_no_pm else self.limit)
        shown = np.geomspace(grid[0], max(top, 2 * grid[0]), 200)
        outlooks = [self.lead, *self.others]
        costs = np.array([outlook.cost(self.rule, shown) for outlook in outlooks])
        curve = {"interval": shown}
        for names, baselines in (
            (("saving", "lower", "upper"), self._baselines),
            (("saving_over_today", "today_lower", "today_upper"), [o.today for o in outlooks]),
        ):
            savings = 1 - costs / np.array(baselines)[:, None]
            curve |= zip(
                names, [savings[0], *np.quantile(savings[1:], _RANGE, axis=0)], strict=True
            )
            if "failure_rate" not in curve:
                curve["failure_rate"], curve["pm_rate"] = self.lead.rates(self.rule, shown)
        return pd.DataFrame(curve)


def _range(values: Any) -> tuple[float, float]:
    low, high = np.quantile(values, _RANGE, method="nearest")  # some may be infinite
    return float(low), float(high)
