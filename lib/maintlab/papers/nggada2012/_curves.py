"""The thesis's reliability under imperfect PM, and the worked tables of chapter 5.

Equation 4.25 gives the probability of surviving from age x to age y as 1 - R(x) + R(y). That is
not the conditional probability R(y) / R(x), which `maintlab.systems` uses, and is never below it.
"""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from maintlab import _checks, systems
from maintlab.hazards import as_lifetime


def reliability(lifetime: Any, time: ArrayLike, *, interval: float, age_factor: float) -> Any:
    """Equation 4.30, and so 4.31 and A.6. The arguments are those of `systems.reliability`."""
    steps = reliability_steps(lifetime, time, interval=interval, age_factor=age_factor)
    return steps["reliability"].to_numpy().reshape(np.shape(time))[()]


def curves(
    lifetime: Any, time: ArrayLike, *, interval: float, age_factors: ArrayLike, exact: bool = False
) -> pd.DataFrame:
    """Reliability under perfect PM, each of `age_factors` and no PM, as in Figure 7.2.

    Imperfect PM follows equation 4.30, or conditional survival if `exact`.
    """
    imperfect = systems.reliability if exact else reliability
    columns = {"perfect PM": systems.reliability(lifetime, time, interval=interval)}
    for a in _checks.series("age_factors", age_factors):
        columns[f"a = {a:g}"] = imperfect(lifetime, time, interval=interval, age_factor=a)
    columns["no PM"] = systems.reliability(lifetime, time)
    return pd.DataFrame(columns, index=pd.Index(np.ravel(time), name="t"))


def reliability_steps(
    lifetime: Any, time: ArrayLike, *, interval: float, age_factor: float
) -> pd.DataFrame:
    """Equation 4.30 factor by factor, a row per time, as in Tables 5.1 and 5.2."""
    survival = as_lifetime(lifetime).survival
    t, interval = np.ravel(time), _checks.positive("interval", interval)
    systems.reliability(lifetime, t, interval=interval, age_factor=age_factor)  # checks the rest
    done = systems.whole_intervals(t, interval).astype(int)
    after_pm = age_factor * interval * np.arange(done.max(initial=0) + 1)
    stretches = np.append(1, 1 - survival(after_pm[:-1]) + survival(after_pm[:-1] + interval))
    start, age = after_pm[done], after_pm[done] + np.maximum(t - done * interval, 0)
    to_pm, since_pm = np.cumprod(stretches)[done], 1 - survival(start) + survival(age)
    columns = {
        "PMs": done,
        "age after PM": start,
        "age": age,
        "last interval": stretches[done],
        "to last PM": to_pm,
        "since last PM": since_pm,
        "reliability": to_pm * since_pm,
    }
    return pd.DataFrame(columns, index=pd.Index(t, name="t"))


def unavailability_steps(
    lifetime: Any, pm: systems.ImperfectPM, *, interval: float, count: int
) -> pd.DataFrame:
    """Uptime and downtime added up over `count` intervals (equations 4.38 to 4.40; Table 5.3)."""
    _checks.instance("pm", pm, systems.ImperfectPM)
    t = _checks.positive("interval", interval) * np.arange(_checks.whole("count", count) + 1)
    total = systems.expected_failures(lifetime, t, interval=interval, age_factor=pm.age_factor)
    failures = np.diff(total)
    uptime = np.cumsum(interval - pm.repair_time * failures)
    downtime = np.cumsum(pm.duration + pm.repair_time * failures)
    columns = {
        "failures": failures,
        "uptime": uptime,
        "downtime": downtime,
        "unavailability": downtime / (uptime + downtime),
    }
    return pd.DataFrame(columns, index=pd.Index(t[1:], name="t"))
