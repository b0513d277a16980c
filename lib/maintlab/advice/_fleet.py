"""A fleet's record in a manager's terms: mean times, the worst units and modes, and what is due."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import special

from maintlab import records
from maintlab.advice._advice import Advice
from maintlab.advice._practice import NONE, Practice, means, waited
from maintlab.advice._rates import RULES
from maintlab.advice._statement import Statement, percent, rounded
from maintlab.advice._weighing import DOES_NOT_PAY, PAYS


def short(values: pd.Series) -> pd.Series:
    """Numbers to three significant digits."""
    return values.map(lambda value: float(f"{value:.3g}"))


def chance(share: float) -> str:
    """A chance in percent, never rounded to certainty."""
    return "under 1%" if share < 0.005 else "over 99%" if share > 0.99 else percent(share)


def course(advice: Advice) -> Practice:
    """What to do from now on."""
    rule = {PAYS: advice.rule, DOES_NOT_PAY: NONE}.get(advice.verdict, advice._practice.rule)
    return replace(
        advice._practice,
        rule=rule,
        interval=advice.meanwhile,
        pm_rate=advice._practice.pm_rate * (advice.verdict != DOES_NOT_PAY),
    )


def performance(advice: Advice) -> Statement:
    """MTBF, MTTR and availability as observed; for a life table, how long items last."""
    log, unit, fit = advice.log, advice._time_unit, advice.fit
    total = records.totals(log).sum()
    failures, watched = int(total["failures"]), total["watched"]
    if not failures:
        return Statement(text=f"No unit failed in {rounded(watched)} {unit} of running.")
    if fit and fit.lives:
        oldest = float(log["time"].max())
        age = min(float(fit.lifetime.quantile(0.1)), oldest)
        share, most, least = 1 - fit.reliability(age, 0.9).iloc[0]
        text = f"By age {rounded(age)} {unit}, {share:.1%} of items fail "
        text += f"(90% range: {least:.1%} to {most:.1%})."
        if fit.lifetime.survival(oldest) < 0.5:
            return Statement(
                f"The mean life (MTTF) is about {rounded(fit.lifetime.mean())} {unit}.", text
            )
        return Statement("Most items outlast the records, so their mean life is unknown.", text)
    low, high = watched / special.gammaincinv([failures + 1, failures], [0.95, 0.05])
    lead = f"The mean time between failures (MTBF) is {rounded(watched / failures)} {unit}."
    text = f"By chance alone it could lie between {rounded(low)} and {rounded(high)} (90% range)."
    late = advice._evidence and advice._evidence.departures.get("late start")
    if late and late.found:
        text = "It is overstated if the records begin late, as they seem to."
    if repair := np.nan_to_num(means(log, "downtime")[0]) or advice._times[0]:
        down = (
            total["downtime"] if "downtime" in total else total[["failures", "pm"]] @ advice._times
        )
        text += (
            f" The mean time to repair (MTTR) is {rounded(repair)} {unit}, and the units were "
            f"available {watched / (watched + down):.1%} of the time."
        )
    else:
        text += " The mean time to repair (MTTR) is unknown: the log has no downtime."
    return Statement(lead, text)


def _with_sums(table: pd.DataFrame, sums: pd.DataFrame, unit: str) -> pd.DataFrame:
    for name, header in (("downtime", f"downtime ({unit})"), ("cost", "cost")):
        if name in sums:
            table[header] = short(sums[name])
    return table


def worst_units(log: pd.DataFrame, unit: str) -> pd.DataFrame:
    """Units by their failures beyond those of an average unit that is watched as long."""
    total = records.totals(log)
    if len(total) in (1, len(log)) or not total["failures"].any():
        return pd.DataFrame()
    usual = total["watched"] * total["failures"].sum() / total["watched"].sum()
    table = total[["failures"]].assign(**{"fleet average": usual.round(1)})
    table[f"MTBF ({unit})"] = short(total["watched"] / total["failures"].replace(0, math.nan))
    luck = np.where(total["failures"] > 0, special.pdtrc(total["failures"] - 1, usual), 1)
    table = _with_sums(table, total, unit)
    table["worse than chance"] = np.where(luck < 0.05 / len(total), "yes", "no")
    return table.iloc[np.argsort((usual - total["failures"]).to_numpy(), kind="stable")]


def worst_modes(log: pd.DataFrame, unit: str) -> pd.DataFrame:
    """Failure modes by their cost if the log has that, and otherwise by their number."""
    if "mode" not in log:
        return pd.DataFrame()
    failures = log[log["event"] == "failure"]
    modes = failures.groupby(failures["mode"].replace("", "(blank)"))
    table = modes.size().to_frame("failures")
    table["share"] = (table["failures"] / len(failures)).map(percent)
    table = _with_sums(table, modes.sum(numeric_only=True), unit)
    return table.sort_values("cost" if "cost" in table else "failures", ascending=False)


def next_pm(
    advised: Mapping[str, Advice], units: pd.Index, use_per_year: float | None
) -> pd.DataFrame:
    """The running time left until each PM, and its date or the age at which it falls due."""
    tables = []
    for label, advice in advised.items():
        plan, log, unit = course(advice), advice.log, advice._time_unit
        if plan.rule not in RULES:
            continue
        just_done = log["event"].isin(["pm", "failure"] if plan.rule == "since_stop" else ["pm"])
        last = ((log["unit"] != log["unit"].shift(-1)) & log["unit"].isin(units)).to_numpy(bool)
        left = (plan.interval - waited(log, plan.rule).mask(just_done, 0)[last]).clip(lower=0)
        table = pd.DataFrame({"unit": log["unit"][last], "for": label, "left": left})
        dates = pd.to_datetime(table["unit"].map(records.account(log).last_dates))
        if use_per_year and dates.notna().any():
            days = (left * 365.25 / use_per_year).clip(upper=36_525)
            table["due on"] = (dates + pd.to_timedelta(days, "D")).dt.floor("D")
        if not records.account(log).dated:
            table[f"due at age ({unit})"] = (log["time"][last] + left).map(
                lambda x: float(f"{x:.4g}")
            )
        tables.append(table)
    if not tables:
        return pd.DataFrame()
    table = pd.concat(tables, ignore_index=True).sort_values("left", kind="stable")
    table["state"] = np.where(table["left"] == 0, "overdue", "")
    table = table.assign(left=short(table["left"])).rename(columns={"left": f"due in ({unit})"})
    return table.drop(columns="for" if "" in advised else []).set_index("unit")
