"""What the words and codes in an event or status column mean."""

import re
from collections.abc import Mapping
from typing import Any

from maintlab import _checks
from maintlab._checks import InputError, asking, shown
from maintlab._warnings import a_few, warn
from maintlab.tables import Table, word

# In the order that events of one moment are taken to happen.
EVENTS = {
    "start": "start, started, new, install, installed, installation, commissioned, commissioning, "
    "in service, begin, start of observation",
    "failure": "failure, fail, failed, f, fault, breakdown, broke down, repair, repaired, cm, "
    "corrective, corrective maintenance, unplanned, unscheduled, em, emergency, bm, bd, brk, "
    "emergency maintenance, breakdown maintenance, reactive, corr, malfunction, pm01, m2",
    "pm": "pm, preventive, preventative, preventive maintenance, preventative maintenance, "
    "maintenance, planned maintenance, planned, scheduled, service, overhaul, ppm, prev, pm02, "
    "scheduled maintenance",
    "end": "end, e, ended, censored, right censored, suspended, suspension, end of observation, "
    "retired, running, still running, survived, s, working, still working, operating",
    "ignore": "ignore, inspection, insp, cal, calibration, pdm, predictive, cp, capital, project, "
    "modification",
}
_MEANINGS = {word(text): event for event, texts in EVENTS.items() for text in texts.split(",")}
# Under a header such as "failed" or "censored", the event that 1 or "yes" stands for.
_FLAGS = dict.fromkeys(("event", "status", "failed", "failure", "observed"), ("end", "failure"))
_FLAGS |= dict.fromkeys(("censored", "suspended", "rightcensored"), ("failure", "end"))
_TRUTH = dict.fromkeys(("0", "0.0", "no", "n", "false"), 0)
_TRUTH |= dict.fromkeys(("1", "1.0", "yes", "y", "true"), 1)

_CANCELLED = r"\b(can|canc|cancel\w*|void\w*|rejected|deleted|duplicate|dlfl|dlt|ncmp|not done)\b"
_WAITING = r"\b(wappr|appr|wsch|wmatl|wpcond|crtd|rel|draft|open|pending|planned|scheduled|"
_WAITING += r"requested|created|released|approved|waiting|on hold|not \w+)\b"
_DONE = r"\b(close|closed|clsd|teco|cnf|comp|complete\w*|done|finished|resolved|histedit|inprg|"
_DONE += r"in progress)\b|^$"


def meaning(text: str) -> str | None:
    """The event that a word usually stands for. "CM - Corrective" goes by its code."""
    return _MEANINGS.get(word(text)) or _MEANINGS.get(word(re.split(r" [-–(]|:", text)[0]))


def events(table: Table, own: Any) -> list[str]:
    """The meaning of each row's event, by the user's `own` words or else by the usual ones."""
    if not isinstance(own or {}, Mapping):
        raise InputError(f"events must be like {{'Ausfall': 'failure'}}; got {shown(own)}")
    own = {
        " ".join(str(text).casefold().split()): _checks.one_of(f"events[{text!r}]", event, EVENTS)
        for text, event in (own or {}).items()
    }
    texts = table.text("event")
    given = {text: own.get(" ".join(text.casefold().split())) for text in dict.fromkeys(texts)}
    meanings = {text: event or meaning(text) for text, event in given.items()}
    flags = _FLAGS.get(word(table.headers["event"]))
    if flags and not own and all(text.casefold() in _TRUTH for text in given):
        meanings = {text: flags[_TRUTH[text.casefold()]] for text in given}
        if word(table.headers["event"]) in (
            "event",
            "status",
        ):  # some programs write 1 for censored
            warn(f"{table.source}: event 1 was read as a failure and 0 as the end of observation.")
    if unknown := [text for text, event in meanings.items() if event is None]:
        reason = (
            "is not a known event. Write failure, pm, end or start, or say which it is (or "
            f"'ignore'), as in events={{{shown(unknown[0])}: 'failure'}}"
        )
        if unknown[1:]:
            reason += f". Also unknown: {a_few([*map(shown, unknown[1:])])}"
        error = table.error(texts.index(unknown[0]), "event", reason)
        if len(unknown) > 30:
            raise error
        # A log needs failures, so if it has none yet, the commonest unknown word is the best guess.
        commonest = None if "failure" in meanings.values() else max(unknown, key=texts.count)
        raise asking(error, events={t: "failure" if t == commonest else "ignore" for t in unknown})
    if codes := [t for t in given if not given[t] and re.match(r"pm0[12]", word(t))]:
        read = a_few([f"{code} as {meanings[code]}" for code in sorted(codes)])
        warn(f"{table.source}: read {read}. Sites differ in that; the option events changes it.")
    return [str(meanings[text]) for text in texts]


def undone(table: Table) -> list[str]:
    """For each row, "cancelled" or "not carried out" if its status says so, and otherwise ""."""
    texts, reasons, unknown = table.text("status", blank=True), {}, []
    for text in dict.fromkeys(texts):
        words = text.casefold()
        if re.search(_CANCELLED, words):
            reasons[text] = "cancelled"
        elif re.search(_DONE, words) and not words.startswith("not "):
            continue
        elif re.search(_WAITING, words):
            reasons[text] = "not carried out"
        else:
            unknown.append(text)
    if unknown:
        warn(
            f"{table.source}: rows with the status {a_few([*map(shown, unknown)])} were counted as "
            f"work done. To keep only some, pass where={{{table.headers['status']!r}: [...]}}."
        )
    return [reasons.get(text, "") for text in texts]
